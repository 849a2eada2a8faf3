"""Set up JARA for Python in .venv, beside this file, and run it. Only Python itself is needed.

python run.py app            open the app
python run.py notebooks      open the course in Jupyter
python run.py manual         build the manual as a searchable site, and open it
python run.py test [WORDS]   run the tests; the words go to pytest
python run.py WORDS          any other jara command, such as: assess --example seabird
"""

import hashlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

# This file keeps to what Python 3.6 can run, so that an old version gets as far as saying which one is needed.
OLDEST = (3, 11)
# Beyond these, some library has no wheel, and would have to be compiled. .ci/versions.py checks up to them.
NEWEST, NEWEST_ON_INTEL_MACS = (3, 14), (3, 13)

WINDOWS = os.name == "nt"
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
# -P keeps the working folder off the import path, where a user's own random.py would break everything.
PYTHON = [str(VENV / ("Scripts/python.exe" if WINDOWS else "bin/python")), "-P"]
INSTALLED = VENV / "jara-installed.txt"
UNFINISHED = VENV / "jara-unfinished.txt"
EXTRAS = {"test": "[test]", "notebooks": "[notebooks]", "manual": "[manual]"}
WITHOUT_WHEELS = {"win32": "32-bit Windows", "win-arm64": "ARM"}


def objection() -> str:
    """Why the Python that runs this cannot take the libraries, and which one to get. Empty if it can."""
    intel_mac = (platform.system(), platform.machine()) == ("Darwin", "x86_64")
    newest = NEWEST_ON_INTEL_MACS if intel_mac else NEWEST
    oldest_name, newest_name, own_name = (
        "{}.{}".format(*each) for each in (OLDEST, newest, sys.version_info)
    )
    built_for = sysconfig.get_platform()
    if built_for in WITHOUT_WHEELS:
        fault = f"Some of JARA's libraries are not made for this Python, which is for {WITHOUT_WHEELS[built_for]}."
    elif platform.python_implementation() != "CPython" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        fault = "Some of JARA's libraries are made only for the standard Python, and this is a special build."
    elif not OLDEST <= sys.version_info[:2] <= newest:
        where = " on an Intel Mac" if intel_mac else ""
        fault = f"JARA needs Python {oldest_name} to {newest_name}{where}. This is Python {own_name}."
    else:
        return ""
    windows = built_for.startswith("win")
    which = ' Choose "Windows installer (64-bit)", also on an ARM computer.' if windows else ""
    start = f"py -{newest_name}" if windows else f"python{newest_name}"
    return (
        f"{fault}\nInstall Python {newest_name} from python.org, unless you have it.{which} You can keep both.\n"
        f"Then type the same command, beginning with: {start} run.py"
    )


def is_sound() -> bool:
    """Run by the environment's Python. An upgrade of the system can leave that without its folder of libraries."""
    return sys.prefix != sys.base_prefix and Path(sysconfig.get_path("purelib")).is_dir() and not objection()


def works(code: str) -> bool:
    try:
        return (
            subprocess.call([*PYTHON, "-c", code], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) == 0
        )
    except OSError:
        return False


def step(command: "list[str]", remedy: str) -> None:
    """Set-up talks on standard error, which leaves standard output to ``--json``."""
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit(f"Set-up failed, for the reason above. {remedy}")


def set_up(extra: str) -> None:
    """Install, unless this folder's present pyproject.toml and constraints.txt were installed to the end."""
    script = str(ROOT / Path(__file__).name)
    if not works(f"import runpy, sys; sys.exit(not runpy.run_path({script!a})['is_sound']())"):
        if objection():
            sys.exit(objection())
        print(f"Making a new Python environment in {VENV}", file=sys.stderr)
        step(
            [sys.executable, "-Pm", "venv", "--clear", "--without-pip", str(VENV)],
            f"Can you write to {ROOT}?",
        )
    wanted = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    state = hashlib.sha256(os.fsencode(ROOT) + wanted).hexdigest()
    done = INSTALLED.read_text(encoding="utf-8") if INSTALLED.exists() else ""
    # The tests' libraries include Jupyter and Sphinx, and every extra includes the rest.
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
    tested = ["--prefer-binary", "--constraint", "constraints.txt"]
    status = subprocess.call([*pip, *tested, "--editable", f".{extra}"], cwd=ROOT, stdout=sys.stderr)
    # When pip gives up by itself, as it does offline, an earlier whole install is still whole.
    if status == 0 or (status == 1 and INSTALLED.exists() and not repair):
        UNFINISHED.unlink()
    if status:
        sys.exit(
            "Set-up failed, for the reason above. Check the internet connection and the free disk space, and run "
            f"the same command again. To start afresh, delete {VENV}"
        )
    subprocess.call([*PYTHON, "-m", "compileall", "-q", str(ROOT / "jara_core")], stdout=sys.stderr)
    # Should this fail, the first fit that needs the sampler compiles it, or shows the fault.
    print("Preparing the sampler. This takes about 20 seconds.", file=sys.stderr)
    works("from jara_core.models.preparing import prepare_sampler; prepare_sampler()")


def pytest_words(words: "list[str]") -> "list[str]":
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


def main(words: "list[str]") -> None:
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
    if words[0] == "manual":
        command = [*PYTHON, str(ROOT / "docs" / "build_site.py"), *words[1:]]
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl+C reaches the command too, so wait for it to end.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main(sys.argv[1:])
