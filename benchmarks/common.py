"""What the benchmarks share: the real data, clocks and tables."""

import compileall
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jara_core as jara
from jara_core.redlist.assessment import assessment_of

# The eight data sets of the R package, each with a model and a generation length.
R_PACKAGE = {
    "Yellowspot_skate": ("relative", 12.0),
    "SmoothhoundShark": ("relative", 13.7),
    "Bluemarlin_ICCAT": ("relative", 6.0),
    "Bluemarlin_Atl_CPUE": ("relative", 6.0),
    "StripedMarlin_IO_CPUE": ("relative", 5.5),
    "Cape_gannet": ("census", 20.2),
    "Mountain_zebra": ("census", 15.0),
    "Afr_penguin": ("census", 10.0),
}


def real_data(name: str) -> Path:
    """A file of the reference data, which the project does not hold."""
    default = Path(__file__).resolve().parents[2] / "shared"
    path = Path(os.environ.get("JARA_REFERENCE_DATA", default)) / "data" / name
    if not path.exists():
        sys.exit(f"{path} is missing. Set JARA_REFERENCE_DATA to the folder that holds data/.")
    return path


def r_package_series(name: str) -> jara.Series:
    path = real_data(f"r-package/{name}.csv")
    se = path.with_stem(f"{name}_se")
    return jara.read_series(path, se=se if se.exists() else None)


def as_counted(fit: jara.Fit, **settings: Any) -> jara.Assessment:
    """As ``assess``, but with every far count taken as real, since nobody is there to be asked."""
    return assessment_of(fit, jara.Settings.parse(settings).changed()).checked()


def seconds(
    job: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> float:
    """The median time, on the wall unless another clock is given."""
    times = []
    for _ in range(repeats):
        start = clock()
        job()
        times.append(clock() - start)
    return sorted(times)[repeats // 2]


def compile_package() -> None:
    """Before timing a whole process. An installed package has its bytecode, but a checkout may have none."""
    compileall.compile_dir(Path(jara.__file__).parent, quiet=1)


class Process(NamedTuple):
    seconds: float
    peak_megabytes: float
    output: str
    cpu_seconds: float


# A child's peak memory starts from its parent's, so a small launcher stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print("\\n", time.perf_counter() - start, used.ru_maxrss / 1024, used.ru_utime + used.ru_stime)
sys.exit(status)
"""


def run_process(command: Sequence[object], folder: Path | None = None) -> Process:
    """Run a command to its end. The peak is that of its largest process; reading it needs Linux."""
    words = [sys.executable, "-Sc", _LAUNCHER, *map(str, command)]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    *output, measured = done.stdout.splitlines()
    taken, peak, cpu = map(float, measured.split())
    return Process(taken, peak, "\n".join(output).strip(), cpu)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is known."""
    print(f"\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
