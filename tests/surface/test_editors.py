"""Editors and type checkers, which read the source without running it, know every keyword."""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import jedi
import pytest

import jara_core as jara

ROOT = Path(__file__).resolve().parents[2]
CALLS = {f"jara.{name}": getattr(jara, name) for name in jara.__all__ if name[0].islower()} | {
    "jara.Region": jara.Region,
    "jara.open_survey('survey.nc').select": jara.SurveyFit.select,
}


@pytest.fixture
def editor(tmp_path, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))
    project, python = jedi.Project(ROOT), jedi.InterpreterEnvironment()
    return lambda line: jedi.Script(f"import jara_core as jara\n{line}", project=project, environment=python)


def test_jedi_completes_the_names(editor):
    assert set(jara.__all__) <= {item.name for item in editor("jara.").complete()}


def test_jedi_completes_every_keyword(editor):
    for call, function in CALLS.items():
        keywords = {f"{name}=" for name in inspect.signature(function).parameters if name != "self"}
        offered = {item.name for item in editor(f"{call}(").complete() if item.name.endswith("=")}
        assert offered == keywords, call


def test_jedi_shows_the_help_of_a_setting(editor):
    (signature,) = editor("jara.fit(").get_signatures()
    assert "draws : int, default 4000\n    How many posterior draws" in signature.docstring()


RIGHT = """
import jara_core as jara

series = jara.read_series("counts.csv", columns=[2, "North"], missing=999, accuracy={"high": 0.05})
fit = jara.fit(series, model="census", draws="400", exclude_years=range(1990, 1993), time_block=None)
result: jara.Assessment = jara.assess(fit, generation_length=12, between=[1990, 2020], ceiling="none")
regions: list[jara.Region] = [jara.Region("North", result), jara.Region("South", assumed_change=-30)]
jara.combine_regions(regions)
jara.assess(jara.open_survey("survey.nc").select(index="smooth").trajectories, generation_length=4)
"""
WRONG = {
    "jara.fit(series, fixed_eror=0.1)": 'Unexpected keyword argument "fixed_eror"',
    "jara.fit(series, generation_length=12)": 'Unexpected keyword argument "generation_length"',
    "jara.assess(fit, generation_length=[12])": 'Argument "generation_length" to "assess" has incompatible type',
    "jara.Region('North', aera=1)": 'Unexpected keyword argument "aera"',
    "jara.asess(fit)": 'Module has no attribute "asess"',
}


def examples():
    """The Python of each page and lesson, with the lessons' folded answers."""
    fence = re.compile(r"^```python.*?\n(.*?)^```$", re.DOTALL | re.MULTILINE)
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        yield page.stem, fence.findall(page.read_text(encoding="utf-8"))
    for lesson in ROOT.glob("notebooks/*.ipynb"):
        cells = json.loads(lesson.read_text(encoding="utf-8"))["cells"]
        texts = [(cell["cell_type"], "".join(cell["source"])) for cell in cells]
        yield (
            lesson.stem,
            [text if kind == "code" else "\n".join(fence.findall(text)) for kind, text in texts],
        )


@pytest.mark.slow
def test_mypy_flags_wrong_calls_and_none_that_the_manual_makes(tmp_path):
    pytest.importorskip("mypy")
    scripts = {"right": [RIGHT], "wrong": [RIGHT, *WRONG]} | {
        f"page_{name}": code for name, code in examples()
    }
    for name, code in scripts.items():
        (tmp_path / f"{name.replace('-', '_')}.py").write_text("\n".join(code), encoding="utf-8")
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nfollow_imports = silent\nignore_missing_imports = True\ncheck_untyped_defs = True\n"
        "[mypy-arviz.*,matplotlib.*,nutpie.*,pymc.*,pytensor.*,scipy.*]\nfollow_imports = skip\n"
    )
    run = subprocess.run(
        [sys.executable, "-m", "mypy", "."],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    errors = re.findall(r"^(\w+)\.py:\d+: error: (.*)", run.stdout, re.MULTILINE)
    flagged = [words for script, words in errors if script == "wrong"]
    assert len(flagged) == len(WRONG), run.stdout + run.stderr
    assert all(map(str.startswith, flagged, WRONG.values())), flagged
    of_a_call = re.compile(
        rf'\b(?:to|for|of) "(?:{"|".join(jara.__all__)}|select)".*\[(?:arg-type|call-arg)\]'
    )
    assert [
        (script, words)
        for script, words in errors
        if script == "right" or (script != "wrong" and of_a_call.search(words))
    ] == []
