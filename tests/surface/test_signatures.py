"""What a public function shows is what it takes, and its docstring describes just that."""

import doctest
import inspect
import re
from pathlib import Path
from typing import Annotated, Literal

import pytest
from pydantic import Field

import jara_core as jara
from jara_core.base import settings
from jara_core.base.settings.group import CommaSeparated, SettingsGroup, takes

ROOT = Path(__file__).resolve().parents[2]
FUNCTIONS = {name: getattr(jara, name) for name in jara.__all__ if name[0].islower()}
TAKERS = {name: item for name, item in FUNCTIONS.items() if hasattr(item, "__signature__")} | {
    "Region": jara.Region.__init__,
    "select": jara.SurveyFit.select,
}
GROUPS = [getattr(settings, name) for name in settings.__all__ if name.endswith("Settings")]
SETTINGS = {name for group in GROUPS for name in group.model_fields}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_keyword_is_hidden(name):
    every = inspect.signature(FUNCTIONS[name]).parameters.values()
    assert [str(item) for item in every if item.kind in (item.VAR_KEYWORD, item.VAR_POSITIONAL)] == []
    assert [item.name for item in every if item.annotation is item.empty] == []


@pytest.fixture(scope="module")
def arguments(tmp_path_factory):
    """For each function that takes settings, what else it needs."""
    folder, counts = tmp_path_factory.mktemp("signatures"), ROOT / "data" / "simulated_short.csv"
    fit = jara.fit(jara.read_series(counts), draws=100)
    result = jara.assess(fit, generation_length=8)
    jara.save_fit(result, folder / "fit.nc")
    (folder / "table.csv").write_text("name,file\nNorth,counts.csv\nSouth,counts.csv\n")
    (folder / "counts.csv").write_bytes(counts.read_bytes())
    survey, out = ROOT / "data" / "survey", {"out": folder / "out"}
    of_an_assessment = ("apply_criteria", "scan_generations", "sensitivity")
    return {name: {"assessment": result} for name in of_an_assessment} | {
        "assess": {"fit": fit},
        "assess_regions": {"table": folder / "table.csv"},
        "combine_regions": {"regions": [jara.Region(name, result, start_abundance=1) for name in "AB"]},
        "diagnose": {"result": result},
        "estimate_generation_length": {},
        "export": {"result": result, "folder": folder / "out"},
        "fit": {"series": fit.series},
        "fit_survey": {"survey": jara.example_survey()},
        "indicator": {"source": counts},
        "make_dossier": {"source": counts} | out,
        "open_assessment": {"place": folder / "fit.nc"},
        "pymc_model": {"series": fit.series},
        "read_each": {"source": counts},
        "read_series": {"source": counts},
        "read_survey": {"source": survey / "simulated_counts.csv", "areas": survey / "simulated_areas.csv"},
        "read_trajectories": {"source": counts},
        "reduction": {"source": counts},
        "run_batch": {"manifest": folder / "table.csv"} | out,
        "set_goals": {"fit": fit},
        "simulate": {},
        "simulate_population": {},
        "Region": {"self": object.__new__(jara.Region), "name": "North"},
        "select": {"self": jara.open_survey(ROOT / "tests" / "survey" / "samples" / "survey-1.nc")},
    }


@pytest.mark.parametrize("name", TAKERS)
def test_the_settings_shown_are_those_accepted(name, arguments):
    """A setting is accepted if its value is looked at. The value given suits none, so nothing runs."""
    function, accepted = TAKERS[name], set()
    own = set(inspect.getargs(function.__code__).args)
    shown = set(inspect.signature(function).parameters) - own
    for keyword in (SETTINGS | shown) - own:
        with pytest.raises(jara.JaraError) as refusal:
            function(**arguments[name], **{keyword: ...})
        if re.search(rf"\b{keyword}`? cannot be Ellipsis", str(refusal.value)):
            accepted.add(keyword)
    assert accepted == shown


def sections(docstring):
    _, *parts = re.split(r"\n\n(.+)\n-{3,}\n", docstring)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_is_complete(name):
    function = FUNCTIONS[name]
    found, signature = sections(inspect.getdoc(function)), inspect.signature(function)
    entries = re.findall(r"^(\w[\w, ]*) : .+\n    \S", found.get("Parameters", ""), re.MULTILINE)
    assert sorted(word for entry in entries for word in entry.split(", ")) == sorted(signature.parameters)
    assert "Returns" in found or signature.return_annotation is None
    examples = doctest.DocTestParser().get_examples(found.get("Examples", ""))
    assert any(f"jara.{name}(" in example.source for example in examples)


def test_settings_join_a_functions_own_parameters():
    class First(SettingsGroup):
        kind: Literal["a", "b"] = Field("a", description="Which kind.")
        size: int = Field(3, description="Unseen, since the function has its own.")

    class Second(SettingsGroup):
        kind: int = Field(1, description="Unseen, since the first group has it.")
        years: Annotated[tuple[int, int], CommaSeparated] | None = Field(None, description="Two years.")

    @takes(First, Second)
    def step(size=2, **options):
        """Take a step.

        Parameters
        ----------
        size : int
            How far.

        Returns
        -------
        int
        """

    assert [(item.name, item.default) for item in inspect.signature(step).parameters.values()] == [
        ("size", 2),
        ("kind", "a"),
        ("years", None),
    ]
    assert sections(step.__doc__) == {
        "Parameters": 'size : int\n    How far.\nkind : {"a", "b"}, default "a"\n    Which kind.\n'
        "years : list of int, optional\n    Two years.",
        "Returns": "int",
    }
