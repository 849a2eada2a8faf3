"""How long does a summary-only batch take, does its memory stay flat, and what does Dask add?

    python benchmarks/batch.py [palearctic] [speed] [scale] [dask] [--species 10000] [--workers 2] [--against DIR]

palearctic  All 481 populations of the reference data, then the same command again with nothing to do.
speed       A tenth of the simulated species, with and without their listings in earlier years. With --against, the
            checkout of another release in that folder does the same species too.
scale       A tenth of the simulated species, then all of them, from one long file and a table of generation
            lengths. Each has one series of 30 years, with a fifth of them missing.
dask        A tenth of those species on this computer's own workers, and then through a scheduler and as many
            workers, without nannies, on loopback.
            The CPU time of the client and scheduler for each species limits how many
            workers a larger cluster could keep busy.

Each time is that of the whole command, from starting Python to the index page. Memory is the greatest resident
size seen, five times a second.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
from common import print_table, real_data

YEARS = np.arange(1995, 2025)
HEADINGS = [
    "Batch",
    "Done",
    "Wall time, s",
    "CPU, s",
    "Species a CPU second",
    "Batch's memory, MB",
    "Largest worker, MB",
]


class Run(NamedTuple):
    counts: dict[str, int]
    seconds: float
    own_cpu: float
    workers_cpu: float
    own_megabytes: float
    worker_megabytes: float
    # The part of own_cpu between the first answer and the first table.
    steady_cpu: float

    def row(self, label: str) -> list[str]:
        taken = self.own_cpu + self.workers_cpu
        figures = (taken, self.counts["done"] / taken, self.own_megabytes, self.worker_megabytes)
        done = f"{self.counts['done']:,} of {sum(self.counts.values()):,}"
        return [label, done, f"{self.seconds:.1f}", *(f"{figure:.0f}" for figure in figures)]


def cpu(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def batch(
    words: list[Any], out: Path, workers: list[psutil.Process] | None = None, checkout: Path | None = None
) -> Run:
    """``workers`` are those of a cluster. Left out, they are the command's own."""
    command = [
        sys.executable,
        "-m",
        "jara_core",
        "batch",
        *map(str, words),
        "--out",
        str(out),
        "--summary-only",
    ]
    before = {process.pid: cpu(process) for process in workers or ()}
    used: dict[int, float] = {}
    peaks: dict[int, float] = {}
    steady: list[float] = []
    journal, start = out / "batch.jsonl", time.perf_counter()
    with tempfile.TemporaryFile() as log:
        own = psutil.Popen(command, cwd=checkout, stdout=subprocess.DEVNULL, stderr=log)
        while own.poll() is None:
            with suppress(psutil.Error):
                for process in (own, *(workers or own.children())):
                    used[process.pid] = cpu(process) - before.get(process.pid, 0)
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss / 2**20)
            if journal.exists() and journal.stat().st_size > 200 and not (out / "summary.csv").exists():
                steady.append(used[own.pid])
            time.sleep(0.2)
        taken = time.perf_counter() - start
        if own.returncode not in (0, 1) or not (out / "summary.csv").exists():
            log.seek(0)
            sys.exit(log.read().decode()[-2000:])
    counts: dict[Any, int] = {"done": 0} | pd.read_csv(out / "summary.csv")["status"].value_counts().to_dict()
    own_cpu, own_peak = used.pop(own.pid), peaks.pop(own.pid)
    return Run(
        counts,
        taken,
        own_cpu,
        sum(used.values()),
        own_peak,
        max(peaks.values(), default=0),
        np.ptp(steady or [0]),
    )


def simulated(count: int, folder: Path) -> list[Any]:
    """The words that name a file of simulated counts and their generation lengths."""
    rng = np.random.default_rng(1)
    shape, names = (count, len(YEARS)), [f"Simulated species {number}" for number in range(1, count + 1)]
    growth = rng.normal(rng.uniform(-0.06, 0.03, (count, 1)), 0.08, shape)
    values = np.exp(rng.uniform(7, 11, (count, 1)) + growth.cumsum(1) + rng.normal(0, 0.15, shape))
    counts = pd.DataFrame({"species": np.repeat(names, len(YEARS)), "year": np.tile(YEARS, count)})
    counts["count"] = np.ceil(values).ravel().astype(int)
    files = folder / f"counts-{count}.csv", folder / f"lengths-{count}.csv"
    counts[rng.random(len(counts)) > 0.2].to_csv(files[0], index=False)
    lengths = pd.DataFrame({"species": names, "generation_length": rng.uniform(2, 12, count).round(1)})
    lengths.to_csv(files[1], index=False)
    return [files[0], "--generation-lengths", files[1]]


def palearctic(folder: Path, _species: int, workers: int) -> Iterator[list[str]]:
    file = real_data("field/T_Palearctic_mammalia_pops.txt")
    words = [file, "--each", "series", "--generation-length", 6, "--workers", workers]
    for label in ("Palearctic populations", "The same again"):
        yield batch(words, folder / "palearctic").row(label)


def speed(folder: Path, species: int, workers: int, against: Path | None) -> Iterator[list[str]]:
    words = [*simulated(species // 10, folder), "--workers", workers]
    if against:
        yield batch(words, folder / "other", checkout=against).row("The other release")
    yield batch([*words, "--listing-every", 0], folder / "today").row("Today's listing alone")
    yield batch(words, folder / "fifth").row("Listed every fifth year")
    yield batch([*words, "--listing-every", 1], folder / "yearly").row("Listed every year")


def scale(folder: Path, species: int, workers: int) -> Iterator[list[str]]:
    for count in (species // 10, species):
        yield batch([*simulated(count, folder), "--workers", workers], folder / f"scale-{count}").row(
            "Simulated"
        )


def dask(folder: Path, species: int, workers: int) -> Iterator[list[str]]:
    from distributed import Client

    count, started = species // 10, []
    words = simulated(count, folder)
    here = batch([*words, "--workers", workers], folder / "here")
    yield here.row("Simulated, own workers")

    def start(*given: Any) -> psutil.Process:
        quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *map(str, given), *quiet]
        started.append(
            psutil.Popen(
                command,
                cwd=folder,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        )
        return started[-1]

    file = folder / "scheduler.json"
    try:
        scheduler = start("scheduler", "--port", 0, "--scheduler-file", file)
        members = [
            start("worker", "--scheduler-file", file, "--nthreads", 1, "--no-nanny") for _ in range(workers)
        ]
        with Client(scheduler_file=str(file), timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
        through = ["--scheduler", json.loads(file.read_text())["address"]]
        # A cluster that is in use has JARA loaded already.
        batch([*simulated(8 * workers, folder), *through], folder / "first", members)
        before = cpu(scheduler)
        there = batch([*words, *through], folder / "there", members)
        scheduling = cpu(scheduler) - before
    finally:
        for process in started:
            with suppress(psutil.Error):
                process.kill()
    yield there._replace(workers_cpu=there.workers_cpu + scheduling).row("Simulated, Dask")
    if (folder / "here/summary.csv").read_bytes() != (folder / "there/summary.csv").read_bytes():
        sys.exit("The two summary tables differ.")
    fixed = there.own_cpu - there.steady_cpu
    work, sending, scheduling = (
        1000 * taken / count for taken in (there.workers_cpu, there.steady_cpu, scheduling)
    )
    print(
        f"\nOn Dask, the summary table is the same to the byte, and took {there.seconds / here.seconds - 1:+.0%} wall "
        f"time.\nCPU for each species: {work:.1f} ms on a worker ({1000 * here.workers_cpu / count:.1f} ms without "
        f"Dask), {sending:.1f} ms in the client and {scheduling:.1f} ms in the scheduler.\nSo one batch like this "
        f"could keep about {work / max(sending, scheduling):.0f} workers busy, after {fixed:.1f} s of starting, "
        "checking and writing that no cluster shortens."
    )


def main() -> None:
    parts: dict[str, Callable[[Path, int, int], Iterator[list[str]]]] = {
        "palearctic": palearctic,
        "speed": lambda folder, species, workers: speed(folder, species, workers, given.against),
        "scale": scale,
        "dask": dask,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", default=list(parts))
    parser.add_argument("--species", type=int, default=10_000)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--against", type=Path)
    given = parser.parse_args()
    if unknown := set(given.parts) - parts.keys():
        parser.error(f"there is no part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        chosen = (part for name, part in parts.items() if name in given.parts)
        print_table(
            HEADINGS, (row for part in chosen for row in part(Path(folder), given.species, given.workers))
        )


if __name__ == "__main__":
    main()
