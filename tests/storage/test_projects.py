"""Project files, as saved and as people then edit them."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import jara_core as jara
from jara_core import JaraError, fit, make_dossier, set_goals
from jara_core.base.settings import GoalSettings, RegionSettings, Settings
from jara_core.models.choice import PUBLISHED
from jara_core.project import Project, ProjectRegion
from jara_core.storage.projects import open_project, open_stored, save_project, store_project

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
    stored = open_stored(made.folder)
    assert stored.name == "Simulated tern"
    assert stored.texts == {"assessor": "The simulated group", "threats": "Cats"}
    assert "site 0" in stored.groups["West"] and stored.groups["East"] == ["site 1"]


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
    assert project.settings.changed() == PUBLISHED | {
        "model": "census",
        "generation_length": 5,
        "convention": "r-jara",
        "draws": 400,
    }


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 7', "newer"),
        ('"kind": "jara-project"', '"kind": "other"', "not a JARA project"),
        ('"draws": 400', '"draws": 400,,', "line"),
        ('"draws": 400', '"draws": 400, "draws": 500', "given twice"),
        ('"draws": 400', '"drawz": 400', "Did you mean draws"),
        ("[2002, 0.0, 8.0]", "[2002, -1, 8.0]", r"\['values'\]\[2\]\[1\]"),
        ("[2002, 0.0, 8.0]", "[2002, 8.0]", "one entry for each name"),
        ("[2002, 0.0, 8.0]", "[2012, 0.0, 8.0]", "one year after another"),
        ('"format": 1', '"format": 1, "goals": []', "at goals"),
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


def test_a_project_saved_with_the_earlier_method_says_so_where_it_was_used():
    project = open_project(SAMPLE.with_name("project-format-3-method-1.json"))
    found = [[notice.code for notice in own.notices] for own in (project, *project.scenarios.values())]
    assert found == [["earlier-method"], ["earlier-method"], ["earlier-rule"]]
    assert project.notices[0] in project.but(draws=400).assessment.notices


@pytest.fixture
def regions(simulated_series):
    """A fit, a few estimates and an assumed change."""
    counts = Project(simulated_series(), Settings(model="census", generation_length=5, draws=400))
    few = jara.read_series("Year,Adults\n1995,900\n2019,600")
    estimates = Project(few, Settings(pattern="exponential", generation_length=6), sources={"few.csv": "ab"})
    parts = (
        ProjectRegion("West", counts, RegionSettings(area=5)),
        ProjectRegion("East", estimates, RegionSettings(area=2)),
        ProjectRegion("Isles", None, RegionSettings.parse({"area": 1, "assumed_change": "-50 to -20"})),
    )
    notice = jara.Notice("noted", "It was noted.", advice="Look.")
    settings = Settings(weighting="area", window="future", basis="b")
    return Project(None, settings, regions=parts, sources={"regions.csv": "cd"}, notices=(notice,))


def test_regions_come_back_whole(regions, tmp_path):
    save_project(
        replace(regions, scenarios={"Longer": regions.but(generation_length=7)}), tmp_path / "a.json"
    )
    opened = open_project(tmp_path / "a.json")
    assert opened.assessment.to_dict() == regions.assessment.to_dict()
    assert (opened.sources, opened.regions[1].project.sources) == ({"regions.csv": "cd"}, {"few.csv": "ab"})
    assert opened.notices[0].advice == "Look."
    assert opened.scenarios["Longer"].regions[0].project.settings.generation_length == 7


def test_a_folder_holds_the_draws_of_every_region(regions, tmp_path, monkeypatch):
    steps = np.random.default_rng(1).normal(-0.02, 0.05, (400, 30))
    draws = jara.read_trajectories(np.exp(6 + steps.cumsum(1)), years=range(1990, 2020))
    north = ProjectRegion("North", Project.of(draws, {"generation_length": 5}), RegionSettings(area=3))
    project = replace(regions, regions=(*regions.regions, north), scenarios={"Private": regions})
    with pytest.raises(JaraError, match="cannot hold these draws"):
        save_project(project, tmp_path / "work.json")
    assert store_project(project, tmp_path) == ["project.json", "fit-1.nc", "draws-4.nc"]
    expected = project.assessment.to_dict()
    monkeypatch.delattr("jara_core.models.fitting.sample_exact")
    opened = open_stored(tmp_path)
    assert opened.assessment.to_dict() == expected and not opened.scenarios
    with pytest.raises(JaraError, match=r"region 'North' rests on draws, which are in draws-4\.nc"):
        open_project(io.BytesIO((tmp_path / "project.json").read_bytes()))
    assert open_project(tmp_path / "project.json").assessment.to_dict() == expected
    (tmp_path / "fit-1.nc").unlink()
    with pytest.raises(JaraError, match=r"lacks fit-1\.nc"):
        open_stored(tmp_path)


def test_a_folder_holds_a_survey_and_the_growth_of_trajectories(simulated_series, tmp_path):
    survey = jara.open_survey(SAMPLE.parents[2] / "survey" / "samples" / "survey-2.nc")
    # A copy adds up its total afresh, as the opened draws do. A linked fit's own differs in the last digit.
    draws = replace(fit(simulated_series(), model="census", draws=400).trajectories)
    for name, data in {"survey": survey, "draws": draws}.items():
        project = Project.of(data, {"generation_length": 4})
        assert store_project(project, tmp_path / name) == ["project.json", f"{name}.nc"]
        assert open_stored(tmp_path / name).assessment.to_dict() == project.assessment.to_dict()


def test_a_folder_quotes_nothing_that_was_not_read(tmp_path):
    rows = [
        f"{species},{site},{2000 + year},{90 - 3 * year + year % 3},Secret Watcher"
        for species, site in [("Tern", "North"), ("Tern", "Secret Isle"), ("Secret falcon", "Secret Crag")]
        for year in range(12)
    ]
    table = "\n".join(["Secret draft", "Species,Site,Year,Count,Secret observer", *rows])
    series = jara.read_series(table, species="Tern", sites="North")
    assert "Secret Isle" in " ".join(notice.message for notice in series.notices)
    for name in store_project(Project(series, Settings(generation_length=3, draws=400)), tmp_path):
        assert b"Secret" not in (tmp_path / name).read_bytes()


def test_a_census_of_26_colonies_is_small_enough_to_send(shared, tmp_path):
    series = jara.read_series(shared / "data" / "field" / "Afr_penguin_2023_JARAinput.csv")
    project = Project(series, Settings(model="census", generation_length=10))
    store_project(project, tmp_path)
    assert (tmp_path / "fit.nc").stat().st_size < 10_000_000
    opened = open_stored(tmp_path).assessment
    assert opened.sentence == project.assessment.sentence
    assert opened.change.draws == pytest.approx(project.assessment.change.draws, rel=1e-12, abs=1e-9)


@pytest.mark.parametrize(("old", "new"), [('"seed": 1', '"seed": 2'), ("[2013, ", "[2013, 1")])
def test_a_stored_fit_is_not_passed_off_as_that_of_an_edited_project(old, new, tmp_path):
    store_project(Project(jara.example("short").read(), Settings(draws=400)), tmp_path)
    path = tmp_path / "project.json"
    assert open_project(path).sampled is not None
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert open_project(path).sampled is None


def test_format_4_still_opens():
    project = open_stored(SAMPLE.with_name("project-format-4"))
    assert [own.name for own in project.regions] == ["West", "East", "Isles"]
    assert project.settings.changed() == PUBLISHED | {"weighting": "area"}
    assert project.regions[1].project.sampled.names == ("abundance",)
    # It was saved with a change of -40.71%. The fall is clear and still going on, so it is still carried.
    assert project.assessment.change.median == pytest.approx(-40.71, abs=0.2)


@pytest.mark.parametrize("name", ["1.json", "2.json", "3.json", "3-method-1.json", "4/project.json"])
def test_an_earlier_project_takes_todays_defaults_in_every_part(name):
    project = open_project(SAMPLE.parent / f"project-format-{name}")
    for own in (
        project,
        *project.scenarios.values(),
        *filter(None, (own.project for own in project.regions)),
    ):
        assert (own.settings.projection, own.settings.projection_rate) == (None, None)


def test_an_earlier_project_keeps_the_projection_that_was_chosen():
    assert open_project(edited('"constant"', '"stochastic"')).settings.projection == "stochastic"
    assert open_project(edited('_rate": "all"', '_rate": 2002')).settings.projection_rate == 2002


def test_the_new_rule_is_mentioned_once_and_not_after_saving_again(tmp_path):
    def mentions(project):
        return sum("carried any trend" in notice.finding for notice in project.assessment.notices)

    regions = open_stored(SAMPLE.with_name("project-format-4"))
    store_project(regions, tmp_path)
    assert (mentions(regions), mentions(open_stored(tmp_path))) == (1, 0)
    assert (mentions(open_project(edited('"r-jara"', '"iucn"'))), mentions(open_project(SAMPLE))) == (1, 0)


def test_from_format_5_the_former_defaults_are_a_choice(tmp_path):
    first = open_project(SAMPLE.with_name("project-format-5.json"))
    save_project(first, tmp_path / "again.json")
    for project in (first, open_project(tmp_path / "again.json")):
        assert (project.settings.projection, project.settings.projection_rate) == ("constant", "all")
        assert project.scenarios["By default"].settings.follows_counts
        assert "earlier-rule" not in [notice.code for notice in project.notices]
