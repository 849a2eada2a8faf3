"""Project files, as saved and as people then edit them."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from jara_core import JaraError, fit, make_dossier, set_goals
from jara_core.base.settings import GoalSettings, Settings
from jara_core.storage.projects import Project, open_project, save_project

SAMPLE = Path(__file__).parent / "samples" / "project-format-1.json"


def edited(old, new):
    text = SAMPLE.read_text(encoding="utf-8")
    assert old in text
    return io.BytesIO(text.replace(old, new, 1).encode())


def test_a_project_comes_back_exactly(simulated_series, tmp_path):
    project = Project(simulated_series(se=0.1), Settings(model="census", ceiling="0.2,0.3,0.4", basis="b"))
    save_project(project, tmp_path / "work.json")
    opened = open_project(tmp_path / "work.json")
    assert opened.settings == project.settings
    assert opened.series.to_frame().equals(project.series.to_frame())
    assert opened.series.se_frame().equals(project.series.se_frame())


def test_format_3_keeps_the_name_texts_groups_and_scenarios(tmp_path):
    first = open_project(SAMPLE.with_name("project-format-3.json"))
    save_project(first, tmp_path / "again.json")
    for project in (first, open_project(tmp_path / "again.json")):
        assert project.name == "Simulated tern <i>"
        assert project.texts == {"assessor": "The simulated group", "threats": "Rats.\nAnd [1, 2] cats."}
        assert project.groups == {"North, all": ["Île Nord"]}
        longer, other = project.scenarios.values()
        assert list(project.scenarios) == ["Longer", "South alone"]
        assert longer.settings.generation_length == 7 and longer.series.names == ("Île Nord", "South")
        assert other.series.names == ("South",) and other.series.values[2].tolist() == [8]
    assert (tmp_path / "again.json").read_text(encoding="utf-8").count('"values"') == 2


def test_a_project_that_would_not_open_again_is_not_saved(simulated_series, tmp_path):
    plain = Project(simulated_series(), Settings())
    for faulty, words in (
        (replace(plain, groups={"West": ["Nowhere"]}), "'Nowhere'"),
        (replace(plain, texts={"threat": "Oil"}), "Did you mean threats"),
        (replace(plain, scenarios=dict.fromkeys("abcdefghijklm", plain)), "at most 12"),
    ):
        with pytest.raises(JaraError, match=words):
            save_project(faulty, tmp_path / "work.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_dossier_takes_the_projects_words_and_groups_where_none_are_given(simulated_series, tmp_path):
    settings = Settings(model="census", generation_length=5, draws=400, exclude_series=["site 2"])
    texts = {"assessor": "The simulated group", "threats": "Rats"}
    groups = {"West": ["site 0", "site 2"], "East": ["site 1"]}
    project = Project(simulated_series(), settings, name="Simulated tern", texts=texts, groups=groups)
    save_project(project, tmp_path / "work.json")
    made = make_dossier(tmp_path / "work.json", out=tmp_path / "out", threats="Cats", sections="breakdown")
    record = json.loads((made.folder / "record.json").read_text(encoding="utf-8"))
    assert record["name"] == "Simulated tern"
    assert {name: record["settings"][name] for name in (*texts, "groups")} == {
        "assessor": "The simulated group",
        "threats": "Cats",
        "groups": {"West": ["site 0"], "East": ["site 1"]},
    }


def test_a_project_carries_its_goals_to_the_command(simulated_series, tmp_path, jara_command):
    series, path = simulated_series(count=1), tmp_path / "work.json"
    goals = GoalSettings.parse({"baseline": "1990-1994", "target": 2, "years_to_target": 8})
    save_project(Project(series, Settings(draws=400, level=0.8), goals), path)
    assert open_project(path).goals == goals
    fitted, common = fit(series, draws=400), {"baseline": "1990-1994", "target": 2, "level": 0.8}
    assert (
        jara_command("goals", path, "--json").json == set_goals(fitted, **common, years_to_target=8).to_dict()
    )
    # A schedule that is given replaces the project's, as the two cannot be had together.
    found = jara_command("goals", path, "--improvement", "1", "--json").json
    assert found == set_goals(fitted, **common, improvement=1).to_dict()


def test_goals_with_an_interval_of_their_own_are_not_saved_without_it(simulated_series, tmp_path):
    with pytest.raises(JaraError, match="share level"):
        save_project(Project(simulated_series(), Settings(), GoalSettings(level=0.8)), tmp_path / "work.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_still_opens_however_an_editor_saved_it(encoding):
    project = open_project(
        io.BytesIO(SAMPLE.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    )
    assert project.series.names == ("Île Nord", "South")
    assert project.series.values[2].tolist() == [0, 8]
    assert np.isnan(project.series.values[1, 1])
    assert project.series.notices[0].code == "simulated-data"
    assert project.settings.changed() == {
        "model": "census",
        "generation_length": 5,
        "convention": "r-jara",
        "draws": 400,
    }


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 4', "newer"),
        ('"kind": "jara-project"', '"kind": "other"', "not a JARA project"),
        ('"draws": 400', '"draws": 400,,', "line"),
        ('"draws": 400', '"draws": 400, "draws": 500', "given twice"),
        ('"draws": 400', '"drawz": 400', "Did you mean draws"),
        ("[2002, 0.0, 8.0]", "[2002, -1, 8.0]", r"\['values'\]\[2\]\[1\]"),
        ("[2002, 0.0, 8.0]", "[2002, 8.0]", "one entry for each name"),
        ("[2002, 0.0, 8.0]", "[2012, 0.0, 8.0]", "one year after another"),
        ('"format": 1', '"format": 1, "goals": []', "goals are not a set of settings"),
        ('"format": 1', '"format": 1, "goals": {"targt": 2}', "under goals.*Did you mean target"),
        ('"format": 1', '"format": 1, "goals": {"level": 0.8}', "Give that under settings"),
        ('"level": "info"', '"level": "loud"', r"\['notices'\]\[0\].*info or warning"),
        ('"format": 1', '"format": 3, "texts": {"threat": "Oil"}', "under texts.*Did you mean threats"),
        (
            '"format": 1',
            '"format": 3, "groups": {"West": ["Nord"]}',
            "groups name 'Nord', which the data do not",
        ),
        ('"format": 1', '"format": 3, "groups": {"A": ["South"], "B": ["South"]}', "a series twice"),
        ('"format": 1', '"format": 3, "name": 7', "at name"),
        ('"format": 1', '"format": 3, "scenarios": {"A": {"settings": {"draws": 1}}}', "scenario 'A'"),
        ('"format": 1', '"format": 3, "scenarios": {"A": {"setings": {}}}', r"at scenarios\['A'\]"),
        ('"South"', '"Île Nord"', "same name"),
    ],
)
def test_a_bad_edit_is_refused(old, new, words):
    with pytest.raises(JaraError, match=words):
        open_project(edited(old, new))
