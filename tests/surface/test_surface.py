"""The public surface, pinned in released.json.

Nothing may leave that file. To add to it on purpose, run `JARA_PIN=1 pytest tests/surface`, which never removes.
"""

import dataclasses
import inspect
import json
import os
import re
import runpy
from pathlib import Path

import papermill
import pytest

import jara_core as jara

ROOT = Path(__file__).resolve().parents[2]
PINNED = Path(__file__).with_name("released.json")
REFERENCE = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))
QUICK = "--draws 400"
RUNS = {
    "assess": f"--example short --estimators --between 2014,2020 {QUICK}",
    "criteria": f"--example seabird --mature-factor 2 --quasi-extinction 50 {QUICK}",
    "inspect": "counts.csv",
    "reduction": "few.csv --generation-length 20 --assessment-year 2001 --pattern exponential",
    "diagnose": f"--example surveys --time-block 2005 {QUICK}",
    "retrospective": f"--example surveys --peels 2 {QUICK}",
    "sensitivity": f"--example short --vary fixed_error {QUICK}",
    "generations": f"--example short --lengths 6,8 {QUICK}",
    "generation-length": "--first-breeding 4 --adult-mortality 0.9",
    "compare": f"--example short --against fixed_error=0.3 {QUICK}",
    "regions": f"regions.csv --generation-length 12 --model census {QUICK}",
    "breakdown": f"--example seabird {QUICK}",
    "goals": f"--example recovering --goal-year 2008 --baseline 1970-1974 {QUICK}",
    "indicator": "categories.csv",
    "survey": "survey.nc",
    "simulate": "--replicates 4",
    "batch": f"regions.csv --generation-length 12 --model census --baseline 1980-1984 --sis --summary-only "
    f"--workers 1 --out group {QUICK}",
}


def hold(section, name, found):
    pinned = json.loads(PINNED.read_text(encoding="utf-8"))
    released = set(pinned[section].get(name, "").split())
    assert not released - set(found), "users' programs may rely on these"
    if os.environ.get("JARA_PIN"):
        pinned[section][name] = " ".join(sorted(found))
        PINNED.write_text(json.dumps(pinned, indent=1, sort_keys=True) + "\n", encoding="utf-8")
    else:
        assert not set(found) - released, "these would be public for good: pin them if that is meant"


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path + "[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}.{key}".lstrip(".").replace(" ", "_"): item for key, item in value.items()}
    return set(paths).union(*(key_paths(item, inner) for inner, item in paths.items()))


def test_names():
    hold("python", "jara_core", jara.__all__)


@pytest.mark.parametrize("name", [name for name in jara.__all__ if name[0].islower()])
def test_arguments(name):
    every = inspect.signature(getattr(jara, name)).parameters.values()
    placed = [f"{at}:{item.name}" for at, item in enumerate(every) if item.kind is item.POSITIONAL_OR_KEYWORD]
    hold("python", name, placed + [item.name for item in every if item.kind is item.KEYWORD_ONLY])


@pytest.mark.parametrize("name", [name for name in jara.__all__ if name[0].isupper()])
def test_attributes(name):
    (cell,) = re.findall(rf"^\| `{name}` \|.*\|(.*)\|$", REFERENCE["current"](), re.MULTILINE)
    kind, documented = getattr(jara, name), re.findall(r"`(\w+)`", cell)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    assert set(documented) <= {*fields, *dir(kind)}
    hold("python", name, documented)


def test_flags():
    commands = dict(REFERENCE["commands"]())
    hold("flags", "jara", [name.removeprefix("jara ").replace(" ", "/") for name in commands])
    for name, command in commands.items():
        flags = [flag for item in command.params for flag in item.opts + item.secondary_opts]
        hold("flags", name, [flag for flag in flags if flag.startswith("-")])


@pytest.mark.parametrize("command", RUNS)
def test_json_keys(command, jara_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("counts.csv").write_bytes((ROOT / "data" / "simulated_seabird.csv").read_bytes())
    Path("survey.nc").write_bytes((ROOT / "tests" / "survey" / "samples" / "survey-1.nc").read_bytes())
    Path("categories.csv").write_text("species,group,2000,2020\nA,x,LC,VU\nB,y,EN,CR\n")
    Path("few.csv").write_text("Year,N\n1961,20000\n1981,14000\n")
    Path("regions.csv").write_text("name,file\nNorth,counts.csv\nSouth,counts.csv\n")
    outcome = jara_command(command, *RUNS[command].split(), "--json")
    assert outcome.status == 0, outcome.err
    hold("json", command, key_paths(outcome.json))


@pytest.mark.slow
def test_json_keys_of_a_dossier(jara_command, tmp_path):
    made = jara_command("dossier", "--example", "short", "--draws", 400, "--out", tmp_path / "d", "--json")
    hold("json", "dossier", made.json)
    hold("json", "verify", key_paths(jara_command("verify", tmp_path / "d", "--json").json))


@pytest.mark.parametrize("name", ["assessment", "goals", "regions"])
def test_template_parameters(name):
    hold("templates", name, papermill.inspect_notebook(str(ROOT / "templates" / f"{name}.ipynb")))


@pytest.mark.parametrize(("file", "wanted"), [("PAGE", "current"), ("STUB", "current_stub")])
def test_the_reference_and_the_stub_are_current(file, wanted):
    current = REFERENCE[file].read_text(encoding="utf-8") == REFERENCE[wanted]()
    assert current, "run docs/write_reference.py"
