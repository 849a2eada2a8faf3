"""Set up JARA for Python in .venv, beside this file, and run it. Only Python itself is needed.

python run.py app            open the app
python run.py notebooks      open the course in Jupyter
python run.py test [WORDS]   run the tests; the words go to pytest
python run.py WORDS          any other jara command, such as: assess --example seabird
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

# This comes first, and the file keeps to syntax that Python 3.6 can parse, so that old versions get this far.
OLDEST = (3, 11)
if sys.version_info < OLDEST:
    sys.exit(f"JARA needs Python 3.11 or later, from python.org. This is Python {sys.version.split()[0]}.")

WINDOWS = os.name == "nt"
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
# -P keeps the working folder off the import path, where a user's own random.py would break everything.
PYTHON = [str(VENV / ("Scripts/python.exe" if WINDOWS else "bin/python")), "-P"]
INSTALLED = VENV / "jara-installed.txt"
UNFINISHED = VENV / "jara-unfinished.txt"
EXTRAS = {"test": "[test]", "notebooks": "[notebooks]"}


def works(code: str) -> bool:
    try:
        return subprocess.run([*PYTHON, "-c", code], capture_output=True).returncode == 0
    except OSError:
        return False


def step(command: list[str], remedy: str) -> None:
    """Set-up talks on standard error, which leaves standard output to ``--json``."""
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit(f"Set-up failed, for the reason above. {remedy}")


def set_up(extra: str) -> None:
    """Install, unless this folder's present pyproject.toml was installed to the end."""
    if not works(f"import sys; sys.exit(sys.version_info < {OLDEST})"):
        print(f"Making a new Python environment in {VENV}", file=sys.stderr)
        step(
            [sys.executable, "-Pm", "venv", "--clear", "--without-pip", str(VENV)],
            f"Can you write to {ROOT}?",
        )
    state = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    done = INSTALLED.read_text(encoding="utf-8") if INSTALLED.exists() else ""
    # The tests' libraries include Jupyter, and every extra includes the rest.
    if UNFINISHED.exists() or not (done.startswith(state + extra) or done == state + "[test]"):
        install(extra)
        INSTALLED.write_text(state + extra, encoding="utf-8")


def install(extra: str) -> None:
    print("Installing JARA and its libraries. The first time, this takes a few minutes.", file=sys.stderr)
    if not works("import pip.__main__"):
        step(
            [*PYTHON, "-m", "ensurepip"],
            "On Debian or Ubuntu, install the package python3-venv and try again.",
        )
    # An install that was cut short may have left half a library, which pip would take for a whole one.
    repair = ["--force-reinstall"] if UNFINISHED.exists() else []
    for listed in list(VENV.glob("**/site-packages/*.dist-info")):
        if repair and not (listed / "RECORD").exists():  # Without it, pip refuses to replace the library.
            shutil.rmtree(listed)
    UNFINISHED.touch()
    pip = [*PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--compile", *repair]
    status = subprocess.call([*pip, "--editable", f".{extra}"], cwd=ROOT, stdout=sys.stderr)
    # When pip gives up by itself, as it does offline, an earlier whole install is still whole.
    if status == 0 or (status == 1 and INSTALLED.exists() and not repair):
        UNFINISHED.unlink()
    if status:
        sys.exit(
            "Set-up failed, for the reason above. Check the internet connection and the free disk space, and run "
            f"the same command again. To start afresh, delete {VENV}"
        )
    subprocess.call([*PYTHON, "-m", "compileall", "-q", str(ROOT / "jara_core")], stdout=sys.stderr)


def pytest_words(words: list[str]) -> list[str]:
    """Away from the project's own folder, pytest must be told where the tests are."""
    tests = ROOT / "tests"
    named = any(Path(os.path.realpath(word.split("::")[0])).is_relative_to(tests) for word in words)
    everything = [] if named or Path.cwd().samefile(ROOT) else [str(tests)]
    return [
        "pytest",
        *everything,
        "-c",
        str(ROOT / "pyproject.toml"),
        "-n",
        "2",
        "--dist",
        "loadfile",
        *words,
    ]


def main(words: list[str]) -> None:
    if not words:
        print(__doc__)
        return
    testing = words[0] == "test"
    try:
        set_up(EXTRAS.get(words[0], ""))
    except KeyboardInterrupt:
        sys.exit("Set-up was interrupted. Run the same command again to finish it.")
    except OSError as error:
        sys.exit(
            f"Set-up failed: {error}. Keep run.py in the whole project, in a folder that you can write to."
        )
    command = [*PYTHON, "-m", *(pytest_words(words[1:]) if testing else ["jara_core", *words])]
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl+C reaches the command too, so wait for it to end.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main(sys.argv[1:])
