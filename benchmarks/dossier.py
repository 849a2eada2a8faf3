"""How long a dossier takes from the command line, and how long a reviewer waits to verify it.

python benchmarks/dossier.py [gannet] [skate] [penguins]

Seconds are the median and range of five runs, each a new process.
"""

import resource
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import compile_package, print_table, real_data, run_process

TARGET_SECONDS, RUNS = 15, 5
CASES = {
    "gannet": ("published/Cape_gannet.csv", "--model census --generation-length 20.2 --fixed-error 0.1"),
    "skate": ("published/Yellowspot_skate.csv", "--model relative --generation-length 12 --fixed-error 0.1"),
    "penguins": ("field/Afr_penguin_2023_JARAinput.csv", "--model census --generation-length 10"),
}
JARA = (sys.executable, "-m", "jara_core")


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def rows(names: list[str], scratch: Path) -> Iterator[list[str]]:
    for name in names:
        file, settings = real_data(CASES[name][0]), CASES[name][1].split()
        se = file.with_stem(f"{file.stem}_se")
        command = [*JARA, "dossier", file, *(["--se", se] * se.exists()), *settings, "--out"]
        folder, before = scratch / f"{name}-0", processor_seconds()
        made = [run_process([*command, scratch / f"{name}-{run}"]) for run in range(RUNS)]
        busy = (processor_seconds() - before) / RUNS
        times = sorted(process.seconds for process in made)
        verified = run_process([*JARA, "verify", folder])
        megabytes = sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
        zipped = Path(shutil.make_archive(str(folder), "zip", folder)).stat().st_size / 1e6
        figures = (busy, max(process.peak_megabytes for process in made), megabytes, zipped, verified.seconds)
        spread = f"{times[RUNS // 2]:.1f} ({times[0]:.1f} to {times[-1]:.1f})"
        yield [name, spread, *(f"{figure:.0f}" for figure in figures)]


def main() -> None:
    names = sys.argv[1:] or list(CASES)
    if not set(names) <= CASES.keys():
        sys.exit(f"Give any of {', '.join(CASES)}.")
    print(
        f"Every section but the cross-check, with 4,000 draws. The target for the gannet is {TARGET_SECONDS} s."
    )
    compile_package()
    with tempfile.TemporaryDirectory() as scratch:
        headings = [
            "Dossier",
            "Seconds",
            "Processor seconds",
            "Largest process, MB",
            "Folder, MB",
            "Zipped, MB",
            "Seconds to verify",
        ]
        print_table(headings, rows(names, Path(scratch)))


if __name__ == "__main__":
    main()
