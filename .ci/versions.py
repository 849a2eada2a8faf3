"""Choose and check the versions of the libraries. This needs uv, which the extra `ci` installs.

python .ci/versions.py pin [WORDS]   rewrite constraints.txt, moving only the pins that have to move;
                                     the words go to uv, such as: --upgrade, or --upgrade-package pandas
python .ci/versions.py check         check that the pins install from wheels on every supported system
python .ci/versions.py lowest        print the lowest versions that pyproject.toml allows
"""

import os
import runpy
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONSTRAINTS = ROOT / "constraints.txt"
RUN = runpy.run_path(str(ROOT / "run.py"))
_, OLDEST = RUN["OLDEST"]
HEADER = "# The tested versions, which run.py installs. Written by: python .ci/versions.py pin\n"
# Each system by uv's name for it, with its newest Python. Windows on ARM runs the Python that is made for x86-64.
SYSTEMS = {
    "x86_64-pc-windows-msvc": RUN["NEWEST"],
    "aarch64-apple-darwin": RUN["NEWEST"],
    "x86_64-apple-darwin": RUN["NEWEST_ON_INTEL_MACS"],
    "x86_64-manylinux_2_28": RUN["NEWEST"],
    "aarch64-manylinux_2_28": RUN["NEWEST"],
}
OLDEST_MACOS = "13.0"


def resolve(minor: int, *words: str) -> subprocess.CompletedProcess[str]:
    """The project with every extra, as lines of name==version."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--all-extras"]
    plain = ["--no-header", "--no-annotate", "--no-python-downloads"]
    return subprocess.run(
        [*command, *plain, "--python-version", f"3.{minor}", *words],
        cwd=ROOT,
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS},
        capture_output=True,
        encoding="utf-8",
    )


def pin(words: list[str]) -> None:
    outcome = resolve(OLDEST, "--universal", "--output-file", CONSTRAINTS.name, *words)
    if outcome.returncode:
        sys.exit(outcome.stderr)
    CONSTRAINTS.write_text(HEADER + outcome.stdout, encoding="ascii", newline="\n")


def faults() -> Iterator[str]:
    pins = {line.partition(" ;")[0] for line in CONSTRAINTS.read_text(encoding="ascii").splitlines()}
    pinned_wheels = ["--constraint", CONSTRAINTS.name, "--only-binary", ":all:"]
    for system, (_, newest) in SYSTEMS.items():
        for minor in range(OLDEST, newest + 1):
            outcome = resolve(minor, "--python-platform", system, *pinned_wheels)
            python, found = f"Python 3.{minor} on {system}", outcome.stdout.split()
            if outcome.returncode:
                yield f"{python} cannot install the pins from wheels.\n{outcome.stderr}"
            elif loose := sorted(set(found) - pins):
                yield f"{python} needs {', '.join(loose)}. Run: python .ci/versions.py pin"
            else:
                print(f"{python}: {len(found)} libraries, all pinned, all wheels", flush=True)


def lowest() -> list[str]:
    """Exact versions, since a resolver would pass in silence over a bound that cannot be installed."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    needs = [*project["dependencies"], *extras["cluster"], *extras["notebooks"]]
    return [need.replace(">=", "==", 1) for need in needs]


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["pin", *words]:
            pin(words)
        case ["check"]:
            sys.exit("\n".join(faults()) or None)
        case ["lowest"]:
            print(*lowest(), sep="\n")
        case _:
            sys.exit(__doc__)
