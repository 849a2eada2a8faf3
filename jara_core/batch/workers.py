"""Where a batch's jobs run: in processes on this computer's cores, or on a Dask cluster."""

import json
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from typing import IO, Any, cast

import psutil

from jara_core.base.messages import JaraError, Message, Notice
from jara_core.base.processes import APART, KEEP_MEMORY, ONE_THREAD, end_tree, end_with
from jara_core.batch.jobs import LOST, Answer, Job, run_job

# --- One process that works on species, one after another.
#
# ``multiprocessing`` is not used. On Windows it runs the user's script again in every worker, and its pools do not
# say which task a dead worker held.


# The pipes are moved aside first, so that nothing which a library prints or reads can touch them.
_START = """
import json, os, sys
pipes = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = json.loads(sys.argv[1])
from jara_core.batch.workers import serve
serve(*pipes, int(sys.argv[2]), sys.argv[3])
"""
_ATTEMPTS = 2


class Worker:
    """The process starts with the first job, and starts again if it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] | None = None
        self._scratch = ""
        self._stopped = False
        self._guard = threading.Lock()

    def run(self, job: Job) -> Answer:
        """Raises only if no process can be started at all, which is no fault of the species."""
        started, last_words = False, ""
        for _ in range(_ATTEMPTS):
            try:
                fresh = self._process is None
                process = self._process or self._start()
                jobs, answers = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
                if fresh:
                    pickle.load(answers)
                started = True
                pickle.dump(job, jobs)
                jobs.flush()
                return pickle.load(answers)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                last_words = self.close() or str(error)
        if not started:
            raise JaraError(
                f"No worker process could be started ({last_words}). Check the installation of JARA."
            )
        return Answer.failed(job.name, LOST)

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._guard:
            if self._stopped:
                raise OSError("the batch was stopped")
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            # A process that is killed cannot clear up after itself.
            self._scratch = tempfile.mkdtemp(prefix="jara-")
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-Pc",
                    _START,
                    json.dumps(list(map(str, sys.path))),
                    str(os.getpid()),
                    self._scratch,
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env={**KEEP_MEMORY, **os.environ, **ONE_THREAD, "TMPDIR": self._scratch},
                **APART,
            )
            return self._process

    def stop(self) -> None:
        """End the process for good. Any thread may call this."""
        with self._guard:
            self._stopped = True
            self._kill()

    def _kill(self) -> None:
        if self._process:
            end_tree(self._process)

    def close(self) -> str:
        """End the process, free what it held, and give the last line that it printed."""
        with self._guard:
            self._kill()
            process, log, self._process, self._log = self._process, self._log, None, None
        if process:
            with suppress(OSError), process:
                pass
        shutil.rmtree(self._scratch, ignore_errors=True)
        if not log:
            return ""
        with log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - 500))
            return log.read().decode(errors="replace").strip().rpartition("\n")[2]


def serve(jobs: int, answers: int, batch: int, scratch: str) -> None:
    """The worker's own side. Its first answer says only that it has started."""
    end_with(batch, scratch)
    with suppress(EOFError, OSError), open(jobs, "rb") as incoming, open(answers, "wb") as outgoing:
        answer = None
        while True:
            pickle.dump(answer, outgoing)
            outgoing.flush()
            answer = run_job(pickle.load(incoming))
    shutil.rmtree(scratch, ignore_errors=True)


# --- Work through jobs on this computer's cores.


# Roughly what a worker needs, in bytes: for numbers alone, and with PyMC or a notebook's kernel.
_LIGHT, _HEAVY = 0.3e9, 1.2e9
# On Windows, Ctrl-C is felt only between waits.
_WAIT_SECONDS = 0.25


def usual_workers(jobs: Sequence[Job]) -> int:
    """One for each core that this process may use, as far as memory allows."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    need = _HEAVY if any(job.heavy for job in jobs) else _LIGHT
    return max(1, min(cores, int(psutil.virtual_memory().available / need)))


def run_here(jobs: Sequence[Job], count: int | None) -> Generator[Answer, None, None]:
    """Answers as they come. Only a few jobs are under way at once, so memory does not grow with their number."""
    workers = [Worker() for _ in range(min(count or usual_workers(jobs), len(jobs)))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> Answer:
        try:
            job = job.loaded()
        except JaraError as refusal:
            return Answer.failed(job.name, refusal)
        worker = idle.get()
        try:
            return worker.run(job)
        finally:
            idle.put(worker)

    waiting, running = iter(jobs), set[Future[Answer]]()
    threads = ThreadPoolExecutor(len(workers))
    try:
        while running := running | {
            threads.submit(run, job) for job in islice(waiting, 2 * len(workers) - len(running))
        }:
            done, running = wait(running, _WAIT_SECONDS, FIRST_COMPLETED)
            yield from (future.result() for future in done)
    finally:
        for worker in workers:
            worker.stop()
        threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close()


# --- Work through jobs on a Dask cluster, whose workers share no disk with this computer.


_CLUSTER_WAIT_SECONDS = 1.0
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
            Message(
                '{@scheduler} needs Dask. Install it with pip install "distributed>=2025.1", or as the extra '
                "cluster."
            )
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
    threads, counted, staffed, warned = 0, -_CLUSTER_WAIT_SECONDS, time.monotonic(), False
    while waiting or suspects or running:
        if client.status != "running":
            raise _lost(address)
        if (now := time.monotonic()) - counted >= _CLUSTER_WAIT_SECONDS:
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
            future = ended.get(timeout=_CLUSTER_WAIT_SECONDS)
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
