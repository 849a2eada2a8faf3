"""What the manual shows is the interface: its names, keywords, flags and JSON keys."""

import dataclasses
import inspect
import json
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import jara_core as jara
from jara_core.base import settings

ROOT = Path(__file__).resolve().parents[1]
WRITER = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))
# The notes on upgrading also name what is gone, and the other two pages run the project's own scripts.
MANUAL = {
    page.name: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if page.stem not in ("upgrading", "code", "validation")
}


def rows(heading):
    """The names in each cell of the reference page's table that has this first heading."""
    (table,) = re.findall(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", MANUAL["reference.md"], re.MULTILINE)
    return [[re.findall(r"`(\w+)`", cell) for cell in line.split("|")[1:-1]] for line in table.splitlines()]


def test_the_reference_is_current():
    current = MANUAL["reference.md"] == WRITER["current"]()
    assert current, "run docs/write_reference.py"


@pytest.mark.parametrize("page", MANUAL)
def test_the_names_and_flags_of_a_page_exist(page):
    every = [item for _, command in WRITER["commands"]() for item in command.params]
    # The last is Dask's.
    flags = {"--help", "--version", "--no-nanny"}.union(*(item.opts + item.secondary_opts for item in every))
    ours = " ".join(re.findall(r"`(?:jara |--)[^`]*`", MANUAL[page]))
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", ours)) - flags == set()
    assert set(re.findall(r"(?:`|\(|= )jara\.(\w+)\(", MANUAL[page])) - set(jara.__all__) == set()


def test_every_class_is_in_the_reference_and_has_its_attributes():
    shown = {name: attributes for (name,), _, attributes in rows("Class")}
    assert set(shown) == {name for name in jara.__all__ if name[0].isupper()}
    for name, attributes in shown.items():
        kind = getattr(jara, name)
        fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        assert set(attributes) - {*fields, *dir(kind)} == set(), name


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (
            "assess",
            "--example surveys --model mixed --relative-sizes data --estimators --between 2014,2020 --threshold 1",
        ),
        ("regions", "--example seabird --group Rock=Gull\\ Rock"),
        ("goals", "--example recovering --goal-year 2008 --baseline 1970-1974"),
    ],
)
def test_the_json_keys_of_the_reference_exist(command, words, jara_command):
    printed = jara_command(command, *shlex.split(words), "--draws", 200, "--json").json
    assert {key for keys, _ in rows(f"Key of `jara {command}`") for key in keys} - set(printed) == set()


def test_the_columns_of_the_reference_exist():
    result = jara.assess(jara.fit(jara.example("short").read(), draws=200), generation_length=8)
    columns = {name for names, _ in rows("Column") for name in names}
    history = jara.retrospective(result, peels=1)
    for table in (
        jara.sensitivity(result, vary="fixed_error").table,
        jara.scan_generations(result).table,
        history.status,
    ):
        assert columns - set(table) == set()
    assert [name for names, _ in rows("Part") for name in names if not hasattr(history, name)] == []


WRITTEN_OUT = {
    jara.assess: (settings.AssessmentSettings, settings.CriteriaSettings),
    jara.diagnose: (settings.DiagnosticSettings,),
    jara.estimate_generation_length: (settings.LifeHistorySettings,),
    jara.export: (settings.ExportSettings,),
    jara.fit: (settings.ModelSettings,),
    jara.fit_survey: (settings.SurveySettings,),
    jara.indicator: (settings.IndicatorSettings,),
    jara.read_series: (settings.ReadSettings,),
    jara.read_survey: (settings.SurveyReadSettings,),
    jara.read_trajectories: (settings.TrajectorySettings,),
    jara.Region: (settings.RegionSettings,),
    jara.scan_generations: (settings.GenerationScanSettings,),
    jara.sensitivity: (settings.SensitivitySettings,),
    jara.set_goals: (settings.GoalSettings,),
    jara.simulate: (settings.SimulationSettings,),
    jara.simulate_population: (settings.PopulationSettings,),
    jara.SurveyFit.select: (settings.SurveyReportSettings,),
}


@pytest.mark.parametrize("function", WRITTEN_OUT, ids=lambda function: function.__name__)
def test_a_signature_agrees_with_its_settings(function):
    wanted = {
        name: field.default for group in WRITTEN_OUT[function] for name, field in group.model_fields.items()
    }
    every = inspect.signature(function).parameters.values()
    own = ("extend", "progress", "years", "far_counts")
    shown = {
        # Where a setting that is not given stays as it was, the default is an ellipsis.
        item.name: wanted.get(item.name) if item.default is ... else item.default
        for item in every
        if item.name in wanted or (item.kind is item.KEYWORD_ONLY and item.name not in own)
    }
    assert shown == wanted


# --- The public names load when they are first used.


AT_ONCE = """
import sys, time
from concurrent.futures import ThreadPoolExecutor
import jara_core as jara

class Dawdle:
    def find_spec(self, name, path, target=None):
        time.sleep(0.002 * name.startswith("jara_core"))

sys.meta_path.insert(0, Dawdle())
with ThreadPoolExecutor(len(jara.__all__)) as threads:
    print(sum(map(callable, threads.map(lambda name: getattr(jara, name), jara.__all__))) - len(jara.__all__))
"""


def test_threads_may_ask_for_every_name_at_once():
    """All can be called but ``__version__``."""
    assert subprocess.check_output([sys.executable, "-c", AT_ONCE], text=True) == "-1\n"


LOADED = """
import sys
import jara_core as jara

def loaded(*names):
    print(sorted(set(names) & set(sys.modules)))

loaded("numpy", "pandas", "pydantic")
fit = jara.fit(jara.example("short").read(), draws=400)
jara.assess(fit, generation_length=8).to_dict()
loaded("altair", "arviz", "arviz_stats", "pymc", "pytensor", "streamlit")
for name in jara.__all__:
    getattr(jara, name)
loaded("arviz", "arviz_stats", "pymc", "pytensor", "streamlit")
"""


def test_large_libraries_load_only_when_used():
    assert subprocess.check_output([sys.executable, "-c", LOADED], text=True).split() == ["[]"] * 3


# --- A type checker, which reads the source without running it, knows them too.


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
    scripts = {"right": [RIGHT, *(f"jara.{name}" for name in jara.__all__)], "wrong": [RIGHT, *WRONG]} | {
        f"page_{name}": code for name, code in examples()
    }
    for name, code in scripts.items():
        (tmp_path / f"{name.replace('-', '_')}.py").write_text("\n".join(code), encoding="utf-8")
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nfollow_imports = silent\nignore_missing_imports = True\ncheck_untyped_defs = True\n"
        # An example need not test for None what its own data are sure to give.
        "strict_optional = False\n"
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
