"""Where a batch's jobs run: in processes on this computer's cores, or on a Dask cluster."""

import multiprocessing
import pickle
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import psutil

from jara_core.base.messages import JaraError, Message, Notice
from jara_core.base.processes import own_process
from jara_core.batch.jobs import Species, SpeciesAnswer, SpeciesJob, reason_for, run_job
from jara_core.models.preparing import prepare_sampler
from jara_core.version import __version__

LOST = Message(
    "The process working on it ended without an answer, more than once, perhaps for lack of memory. "
    "Give fewer {@workers} or {@draws}, or run this species alone to see more."
)
# On Windows, Ctrl-C is felt only between waits.
_WAIT_SECONDS = 0.25

Answers = Generator[SpeciesAnswer, None, None]


def _answers(
    jobs: Sequence[SpeciesJob],
    executor: Executor,
    task: Callable[[bytes], list[SpeciesAnswer]],
    room: Callable[[], int],
    largest_bundle: int = 1,
    deaths: tuple[type[Exception], ...] = (BrokenExecutor,),
) -> Answers:
    """Answers as they come. Only as many tasks as there is ``room`` for are under way, so memory stays flat.

    The jobs of a worker that dies go once more, each alone, so that no species is blamed for another.
    """
    waiting, suspects, running = (
        list(reversed(jobs)),
        set[str](),
        dict[Future[list[SpeciesAnswer]], list[SpeciesJob]](),
    )

    def goes_alone(job: SpeciesJob) -> bool:
        return job.heavy or job.project is None or job.name in suspects

    while waiting or running:
        places = room()
        while waiting and len(running) < places:
            # Bundles shrink near the end, so that all workers finish together.
            size, bundle = min(largest_bundle, len(waiting) // places), [waiting.pop()]
            while len(bundle) < size and not (goes_alone(bundle[0]) or goes_alone(waiting[-1])):
                bundle.append(waiting.pop())
            try:
                packed = pickle.dumps([job.loaded() for job in bundle])
            except Exception as error:
                yield from (SpeciesAnswer(Species.failed(job.name, reason_for(error))) for job in bundle)
            else:
                running[executor.submit(task, packed)] = bundle
        for future in wait(running, _WAIT_SECONDS, FIRST_COMPLETED).done:
            bundle = running.pop(future)
            if not isinstance(future.exception(), deaths):
                yield from future.result()
            elif bundle[0].name in suspects:
                yield SpeciesAnswer(Species.failed(bundle[0].name, LOST))
            else:
                suspects.update(job.name for job in bundle)
                waiting += reversed(bundle)


def run_packed(packed: bytes) -> list[SpeciesAnswer]:
    return [run_job(job) for job in pickle.loads(packed)]


# --- On this computer's cores.


# Roughly what a worker needs, in bytes: for numbers alone, and with PyMC or a notebook's kernel.
_LIGHT, _HEAVY = 0.3e9, 1.2e9


class _Worker:
    """One process, which starts again if it dies. ``last`` is its latest task."""

    def __init__(self) -> None:
        self.ending = ExitStack()
        self.last: Future[Any] | None = None

    def start(self) -> None:
        self.ending.close()
        self.pool = self.ending.enter_context(own_process())


class _Cores(Executor):
    """Each worker is a pool of its own, since a pool that loses a process loses the work of all the others too."""

    def __init__(self, workers: list[_Worker]) -> None:
        self.workers = workers

    def submit(self, task: Callable[..., Any], /, *given: Any, **named: Any) -> Future[Any]:
        """There must be an idle worker."""
        worker = next(own for own in self.workers if own.last is None or own.last.done())
        with suppress(BrokenExecutor):
            worker.last = worker.pool.submit(task, *given, **named)
            return worker.last
        worker.start()
        return self.submit(task, *given, **named)


def usual_workers(jobs: Sequence[SpeciesJob]) -> int:
    """One for each core that this process may use, as far as memory allows."""
    from loky import cpu_count

    need = _HEAVY if any(job.heavy for job in jobs) else _LIGHT
    return max(1, min(cpu_count(), int(psutil.virtual_memory().available / need)))


def run_here(jobs: Sequence[SpeciesJob], count: int | None) -> Answers:
    workers = [_Worker() for _ in range(min(count or usual_workers(jobs), len(jobs)))]
    try:
        with ThreadPoolExecutor(len(workers)) as together:
            started = together.map(_Worker.start, workers)
            # A dossier's checks try other models.
            if any(job.chains or job.dossier is not None for job in jobs):
                prepare_sampler()
            list(started)
        yield from _answers(jobs, _Cores(workers), run_packed, workers.__len__)
    finally:
        for worker in workers:
            worker.ending.close()


# --- On a Dask cluster, whose workers share no disk with this computer.


_CONNECT_SECONDS = 10
# A cluster that grows on demand may have no workers for a while.
_PATIENCE_SECONDS = 600
# Tasks sent ahead for each thread, so that none waits on the network.
_AHEAD = 2
# Dask spends a good part of a quick species' time on each task.
_LARGEST_BUNDLE = 16
_REMEDY = "What was finished is kept: run the same command again to go on."


def run_on_worker(release: str, packed: bytes) -> list[SpeciesAnswer]:
    """One of Dask's tasks. A notebook or PyMC gets a process of its own, since neither is safe in a thread."""
    if release != __version__:
        raise RuntimeError(f"a worker has JARA {__version__}, not {release}")
    jobs = pickle.loads(packed)
    if not jobs[0].heavy:
        return [run_job(job) for job in jobs]
    # A nanny's worker is a daemon, which may start no process lest it leave an orphan. Ours ends with its caller.
    multiprocessing.current_process().daemon = False
    with own_process() as pool:
        return pool.submit(run_packed, packed).result()


def run_on_cluster(jobs: Sequence[SpeciesJob], address: str, notify: Callable[[Notice], object]) -> Answers:
    """Dask itself gives the task of a worker that dies to another, a few times."""
    client, staffed, warned = _connect(address), time.monotonic(), False
    from distributed import KilledWorker

    def room() -> int:
        nonlocal staffed, warned
        if client.status != "running":
            raise ConnectionError
        if threads := sum(client.nthreads().values()):
            staffed = time.monotonic()
        elif not warned:
            warned = True
            notify(Notice("no-workers", f"The Dask scheduler at {address} has no workers. Waiting for some."))
        elif time.monotonic() - staffed > _PATIENCE_SECONDS:
            raise JaraError(
                f"The Dask scheduler at {address} has had no workers for too long. Start some. {_REMEDY}"
            )
        return _AHEAD * (threads + 1)

    with client:
        executor, task = client.get_executor(pure=False), partial(run_on_worker, __version__)
        try:
            yield from _answers(jobs, executor, task, room, _LARGEST_BUNDLE, (BrokenExecutor, KilledWorker))
        except JaraError:
            raise
        except (OSError, CancelledError) as error:
            raise JaraError(
                f"The connection to the Dask scheduler at {address} was lost. {_REMEDY}"
            ) from error
        except Exception as error:
            # A job catches its own faults, so this one is the cluster's.
            raise JaraError(
                f"The Dask cluster at {address} could not run JARA ({type(error).__name__}: {error}). Install this "
                f"release on the scheduler and on every worker. {_REMEDY}"
            ) from None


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
