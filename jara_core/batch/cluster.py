"""Work through jobs on a Dask cluster, whose workers share no disk with this computer."""

import pickle
import queue
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any

from jara_core.batch.jobs import LOST, Answer, Job
from jara_core.batch.task import run_job
from jara_core.batch.worker import Worker
from jara_core.messages import JaraError, Notice

_WAIT_SECONDS = 1.0
_CONNECT_SECONDS = 10
# A cluster that grows on demand may have no workers for a while.
_PATIENCE_SECONDS = 600
# Tasks sent ahead for each thread, so that none waits on the network.
_AHEAD = 2
# Dask spends a good part of a quick species' time on each task.
_LARGEST_BUNDLE = 16
_REMEDY = "What was finished is kept: run the same command again to go on."


def run_packed(packed: bytes) -> list[Answer]:
    """One task, as a Dask worker runs it."""
    return [_run(job) for job in pickle.loads(packed)]


def _run(job: Job) -> Answer:
    """A notebook or PyMC gets a process of its own, since neither is safe in a thread."""
    if not job.heavy:
        return run_job(job)
    worker = Worker()
    try:
        return worker.run(job)
    finally:
        worker.close()


def run_on_cluster(
    jobs: Sequence[Job], address: str, notify: Callable[[Notice], object]
) -> Generator[Answer, None, None]:
    """Answers as they come. Dask gives the job of a worker that dies to another."""
    with _connect(address) as client:
        try:
            yield from _answers(client, jobs, address, notify)
        except OSError as error:
            raise _lost(address) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise JaraError(
            '--scheduler needs Dask. Install it with pip install "distributed>=2025.1", or as the extra cluster.'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise JaraError(
            f"No Dask scheduler answered at {address} ({error}). Check that it is running, and give the address that "
            "it printed, as tcp://HOST:8786."
        ) from None


def _lost(address: str) -> JaraError:
    return JaraError(f"The connection to the Dask scheduler at {address} was lost. {_REMEDY}")


def _answers(
    client: Any, jobs: Sequence[Job], address: str, notify: Callable[[Notice], object]
) -> Generator[Answer, None, None]:
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    waiting, suspects, running = list(reversed(jobs)), list[Job](), dict[Any, list[Job]]()
    threads, counted, staffed, warned = 0, -_WAIT_SECONDS, time.monotonic(), False
    while waiting or suspects or running:
        if client.status != "running":
            raise _lost(address)
        if (now := time.monotonic()) - counted >= _WAIT_SECONDS:
            threads, counted = sum(client.nthreads().values()), now
            staffed = now if threads else staffed
        if now - staffed > _PATIENCE_SECONDS:
            raise JaraError(
                f"The Dask scheduler at {address} has had no workers for too long. Start some. {_REMEDY}"
            )
        if not threads and not warned:
            warned = True
            notify(Notice("no-workers", f"The Dask scheduler at {address} has no workers. Waiting for some."))
        while (waiting or suspects) and len(running) < _AHEAD * (threads + 1):
            bundle = [suspects.pop()] if suspects else _next_bundle(waiting, threads)
            try:
                future = client.submit(run_packed, pickle.dumps([job.loaded() for job in bundle]), pure=False)
            except JaraError as refusal:
                yield Answer.failed(bundle[0].name, refusal)
            else:
                running[future] = bundle
                future.add_done_callback(ended.put)
        with suppress(queue.Empty):
            future = ended.get(timeout=_WAIT_SECONDS)
            bundle, answers = running.pop(future), _result(future, address)
            if answers is None and len(bundle) > 1:
                # One of these kills its workers. Each now goes alone, so that the others are not blamed.
                suspects += bundle
            else:
                yield from answers or [Answer.failed(bundle[0].name, LOST)]


def _next_bundle(waiting: list[Job], threads: int) -> list[Job]:
    """Take quick jobs several at a time, but fewer near the end, so that all workers finish together."""
    size = min(_LARGEST_BUNDLE, len(waiting) // (_AHEAD * (threads + 1)))
    bundle = [waiting.pop()]
    while len(bundle) < size and not any(job.heavy or job.files for job in (bundle[0], waiting[-1])):
        bundle.append(waiting.pop())
    return bundle


def _result(future: Any, address: str) -> list[Answer] | None:
    """None if the task killed every worker that tried it."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return future.result()
    except CancelledError:
        raise _lost(address) from None
    except KilledWorker:
        return None
    except Exception as error:
        # A job catches its own faults, so this one is the cluster's.
        raise JaraError(
            f"The Dask cluster at {address} could not run JARA ({type(error).__name__}: {error}). Install this "
            f"release on the scheduler and on every worker. {_REMEDY}"
        ) from None
