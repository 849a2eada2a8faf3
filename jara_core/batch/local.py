"""Work through jobs on this computer's cores."""

import os
import queue
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice

import psutil

from jara_core.batch.jobs import Answer, Job
from jara_core.batch.worker import Worker
from jara_core.messages import JaraError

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
