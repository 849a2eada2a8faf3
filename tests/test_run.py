"""run.py, in a copy, with real environments and stand-ins for pip, pytest and jara. .ci/run installs for real."""

import ast
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[1] / "run.py"
REPORT = """
import json, os, sys
print(json.dumps({"module": __package__, "words": sys.argv[1:], "folder": os.getcwd(), "prefix": sys.prefix}))
sys.exit(int(os.environ.get("COMMAND_STATUS", 0)))
"""
PIP = """
import json, os, sys
if __name__ == "__main__":
    print("Collecting")
    with open(os.environ["PIP_CALLS"], "a", encoding="utf-8") as calls:
        print(json.dumps(sys.argv[1:]), file=calls)
    sys.exit(int(os.environ.get("PIP_STATUS", 0)))
"""
PREPARING = """
def prepare_sampler():
    with open("prepared", "a", encoding="utf-8") as calls:
        calls.write("once")
"""
KILLED = 137


def posing(
    version=(3, 13), built_for="linux-x86_64", system="Linux", machine="x86_64", name="CPython", free=0
):
    """Code after which Python describes itself as another."""
    return (
        "import hashlib, platform, subprocess, sys, sysconfig; "
        f"sysconfig.get_config_vars()['Py_GIL_DISABLED'] = {free}; "
        f"sys.version_info = {(*version, 0)}; sysconfig.get_platform = lambda: {built_for!r}; "
        f"platform.system = lambda: {system!r}; platform.machine = lambda: {machine!r}; "
        f"platform.python_implementation = lambda: {name!r}"
    )


class Project:
    def __init__(self, folder):
        self.root, self.desk, self.stand_ins = (
            folder / name for name in ("JARA für [mich]", "my data", "stand-ins")
        )
        self.calls = folder / "calls"
        for module, code in {"pip": PIP, "pytest": REPORT, "jara_core": REPORT}.items():
            (self.stand_ins / module).mkdir(parents=True)
            (self.stand_ins / module / "__init__.py").touch()
            (self.stand_ins / module / "__main__.py").write_text(code, encoding="utf-8")
        (self.stand_ins / "jara_core" / "models").mkdir()
        (self.stand_ins / "jara_core" / "models" / "preparing.py").write_text(PREPARING, encoding="utf-8")
        for made in (self.root / "tests", self.root / "jara_core", self.desk):
            made.mkdir(parents=True)
        for name in ("pyproject.toml", "constraints.txt", "jara_core/module.py"):
            (self.root / name).touch()
        self.calls.touch()
        shutil.copy(SCRIPT, self.root)

    def run(self, *words, before="", **variables):
        start = f"import os, runpy, sys; {before}\nrunpy.run_path(sys.argv.pop(1), run_name='__main__')"
        environment = {**os.environ, "PYTHONPATH": str(self.stand_ins), "PIP_CALLS": str(self.calls)}
        return subprocess.run(
            [sys.executable, "-Pc", start, self.root / "run.py", *words],
            cwd=self.desk,
            env=environment | {name: str(value) for name, value in variables.items()},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )

    @property
    def installs(self):
        return [json.loads(line) for line in self.calls.read_text(encoding="utf-8").splitlines()]


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path.resolve())


def test_the_first_run_installs_and_hands_over_words_folder_and_status(project):
    (project.desk / "json.py").write_text(
        "raise SystemExit('the working folder was imported')", encoding="utf-8"
    )
    outcome = project.run("assess", "my counts.csv", "--json", COMMAND_STATUS=2)
    assert outcome.returncode == 2
    assert json.loads(outcome.stdout) == {
        "module": "jara_core",
        "words": ["assess", "my counts.csv", "--json"],
        "folder": str(project.desk),
        "prefix": str(project.root / ".venv"),
    }
    assert [words[-6:] for words in project.installs] == [
        ["--compile", "--prefer-binary", "--constraint", "constraints.txt", "--editable", "."]
    ]
    assert list((project.root / "jara_core").rglob("*.pyc"))


def test_it_installs_again_only_when_something_changed(project):
    for command in ("app", "app", "test", "test", "app"):
        project.run(command)
    assert [words[-1] for words in project.installs] == [".", ".[test]"]
    assert (project.desk / "prepared").read_text(encoding="utf-8") == "once" * 2
    (project.root / "pyproject.toml").write_text("# a new library", encoding="utf-8")
    project.run("app")
    assert len(project.installs) == 3
    (project.root / "constraints.txt").write_text("pandas==3.0.0", encoding="utf-8")
    project.run("app")
    assert len(project.installs) == 4
    project.root = project.root.rename(project.root.with_name("moved"))
    project.run("app")
    assert len(project.installs) == 5


def test_jupyter_is_installed_once_and_only_for_the_course(project):
    for command in ("app", "notebooks", "app", "notebooks", "test"):
        project.run(command)
    assert json.loads(project.run("notebooks", "my course").stdout)["words"] == ["notebooks", "my course"]
    assert [words[-1] for words in project.installs] == [".", ".[notebooks]", ".[test]"]


def test_the_tests_libraries_include_those_of_the_course():
    settings = tomllib.loads(SCRIPT.with_name("pyproject.toml").read_text(encoding="utf-8"))
    extras = settings["project"]["optional-dependencies"]
    assert set(extras["notebooks"]) <= set(extras["test"])


def test_a_failed_install_is_explained_and_spoils_nothing(project):
    project.run("app")
    outcome = project.run("test", PIP_STATUS=1)
    assert (outcome.returncode, outcome.stdout) == (1, "")
    assert "internet connection" in outcome.stderr and "Traceback" not in outcome.stderr
    assert project.run("app", PIP_STATUS=1).returncode == 0


def test_an_install_that_was_cut_short_is_redone_until_it_succeeds(project):
    project.run("app", PIP_STATUS=KILLED)
    libraries = next(project.root.glob(".venv/**/site-packages"))
    for name in ("half-1.0.dist-info", "whole-1.0.dist-info"):
        (libraries / name).mkdir()
    (libraries / "whole-1.0.dist-info" / "RECORD").touch()
    for status in (1, 0, 0):
        outcome = project.run("app", PIP_STATUS=status)
    assert outcome.returncode == 0
    assert ["--force-reinstall" in words for words in project.installs] == [False, True, True]
    assert [path.name for path in libraries.iterdir()] == ["whole-1.0.dist-info"]


@pytest.mark.parametrize("lost", ["Scripts" if os.name == "nt" else "bin", "pyvenv.cfg", "**/site-packages"])
def test_an_environment_that_lost_a_part_is_made_again(project, lost):
    project.run("app")
    next((project.root / ".venv").glob(lost)).rename(project.desk / "lost")
    assert json.loads(project.run("app").stdout)["prefix"] == str(project.root / ".venv")
    assert len(project.installs) == 2


def test_an_environment_of_the_wrong_python_is_made_again_but_only_by_a_right_one(project):
    project.run("app")
    pose = next(project.root.glob(".venv/**/site-packages")) / "pose.pth"
    pose.write_text(posing((3, 15)), encoding="utf-8")
    assert project.run("app", before=posing((3, 15))).returncode == 1
    assert pose.exists() and len(project.installs) == 1
    assert project.run("app").returncode == 0
    assert not pose.exists() and len(project.installs) == 2


@pytest.mark.parametrize("version", [(3, 10), (3, 14), (3, 15)])
def test_a_good_environment_is_kept_whichever_python_starts_it(project, version):
    project.run("app")
    assert project.run("app", before=posing(version)).returncode == 0
    assert len(project.installs) == 1


def test_tests_are_found_from_any_folder(project):
    words = json.loads(project.run("test", "-k", "reader").stdout)["words"]
    assert words[0] == str(project.root / "tests")
    assert words[-6:] == ["-n", "2", "--dist", "loadfile", "-k", "reader"]
    chosen = f"../{project.root.name}/tests/test_one.py::test_it"
    words = json.loads(project.run("test", chosen).stdout)["words"]
    assert words[-1] == chosen and str(project.root / "tests") not in words


@pytest.mark.parametrize(
    ("python", "fault", "remedy"),
    [
        (posing((3, 9)), "needs Python 3.11 to 3.14. This is Python 3.9.", "python3.14 run.py"),
        (posing((3, 15), "win-amd64", "Windows", "AMD64"), "This is Python 3.15.", "py -3.14 run.py"),
        (
            posing((3, 14), "macosx-10.15-universal2", "Darwin"),
            "to 3.13 on an Intel Mac",
            "python3.13 run.py",
        ),
        (posing((3, 13), "win-arm64", "Windows", "ARM64"), "is for ARM", "Windows installer (64-bit)"),
        (posing((3, 13), "win32", "Windows", "AMD64"), "32-bit", "Windows installer (64-bit)"),
        (posing(free=1), "standard Python", "python3.14 run.py"),
        (posing(name="PyPy"), "standard Python", "python3.14 run.py"),
    ],
    ids=["old", "new", "Intel Mac", "Windows on ARM", "32-bit", "free-threaded", "PyPy"],
)
def test_a_python_without_wheels_is_told_at_once_which_to_get(project, python, fault, remedy):
    outcome = project.run("app", before=python)
    assert outcome.returncode == 1
    assert fault in outcome.stderr and remedy in outcome.stderr and "Traceback" not in outcome.stderr
    assert not (project.root / ".venv").exists()


@pytest.mark.parametrize(
    "python",
    [
        posing((3, 14), "win-amd64", "Windows", "ARM64"),
        posing((3, 14), "macosx-10.15-universal2", "Darwin", "arm64"),
        posing((3, 13), "macosx-10.13-universal2", "Darwin"),
    ],
    ids=["emulated on Windows on ARM", "Apple silicon", "Intel Mac"],
)
def test_the_python_that_is_advised_is_accepted(project, python):
    assert project.run("app", before=python).returncode == 0
    assert len(project.installs) == 1


def test_an_old_python_can_read_the_script():
    assert ast.parse(SCRIPT.read_text(encoding="utf-8"), feature_version=(3, 6)).body


def test_without_words_it_explains_itself_and_installs_nothing(project):
    assert "python run.py app" in project.run().stdout
    assert not (project.root / ".venv").exists()
