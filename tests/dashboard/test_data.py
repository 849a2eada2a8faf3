"""Bringing data in, and mending it."""

import io
import json
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import jara_core as jara

SURVEY = Path(__file__).parents[1] / "survey" / "samples" / "survey-1.nc"
SPECIES = "species,year,count\n" + "".join(
    f"{name},{2000 + n},{round(size * rate**n) + n % 3}\n"
    for name, size, rate in (("Avis exempli", 900, 0.95), ("Mus exempli", 200, 1.03))
    for n in range(14)
)


def series_of(visitor):
    return jara.open_project(visitor.go("take_away").file("project")).series


def test_an_upload_is_explained_and_inherits_no_settings(visitor, messy):
    visitor.upload("again.csv", messy)
    assert visitor.says("2 series, 2001 to 2015.")
    assert all(visitor.says(words) for words in ("300-320", "2001/02"))
    assert visitor.control("study.generation_length").value is None
    assert visitor.app.main.subheader[0].value == "Your choice: kind of data"
    visitor.choose("ensus").set("asked.next", generation_length=4.0)
    assert "Next: see the result" in [link.proto.label for link in visitor.app.get("page_link")]
    assert visitor.control("study.generation_length").value == 4


def test_pasted_text_in_doubt_becomes_a_choice_that_can_be_changed(visitor):
    text = "Year\tPairs\n2001\t1,200\n2002\t1,150\n2003\t1,010\n2004\t1,020\n"
    with pytest.raises(jara.AmbiguityError) as question:
        jara.read_series(io.StringIO(text))
    words = {value: words for words, value in question.value.choices.items()}
    visitor.go("data").control("pasted").set_value(text)
    visitor.click("read pasted").choose(words["point"])
    assert series_of(visitor).values[0, 0] == 1200
    visitor.go("data").set("answer", decimal=words["comma"])
    assert series_of(visitor).values[0, 0] == 1.2


def test_a_likely_slip_is_corrected_by_one_choice(visitor):
    visitor.upload("slip.csv", "Year,Pairs\n2000,40\n2001,50\n2020,60\n2003,70\n").choose("correct the slip")
    assert series_of(visitor).years.tolist() == [2000, 2001, 2002, 2003]
    visitor.go("data").set("answer", corrections="the table is right")
    assert series_of(visitor).years[-1] == 2020


@pytest.mark.slow
def test_each_species_of_a_file_keeps_its_own_generation_length(visitor):
    visitor.upload("many.csv", SPECIES).choose("Avis").set(generation_length=4.0)
    visitor.set("answer", species="Mus exempli")
    assert visitor.control("study.generation_length").value is None
    assert series_of(visitor).values[0, 0] == 200
    visitor.go("data").set("answer", species="Avis exempli")
    assert visitor.control("study.generation_length").value == 4


def test_edits_are_used_declared_and_undone(visitor):
    visitor.go("data").edit("values", {0: {"0": 1300}}, added=[{"year": 2016, "1": 180}])
    assert visitor.says("Île Nord in 2001 from 1200 to 1300") and visitor.says(
        "Skerry in 2016 from empty to 180"
    )
    edited = series_of(visitor)
    assert (edited.values[0, 0], edited.values[-1, 1]) == (1300, 180)
    result = jara.assess(jara.fit(edited, model="census", draws=400), generation_length=4)
    assert visitor.go("result").shows(result)
    assert series_of(visitor.go("data").click("undo")).values[0, 0] == 1200


def test_series_and_years_are_left_out(visitor, library):
    left_out = {"exclude_series": ["Long Skerry"], "exclude_years": [2009], "start_year": 2002}
    assert visitor.go("data").set(**left_out).go("result").shows(library(left_out))


@pytest.mark.slow
def test_errors_come_from_a_second_file(visitor):
    visitor.upload("index.csv", "year,A\n2001,90\n2002,80\n2003,85\n2004,70\n")
    visitor.upload("se.csv", "year,A\n2001,0.1\n2002,0.2\n2003,0.1\n2004,0.3\n", "se")
    assert series_of(visitor).se[:, 0].tolist() == [0.1, 0.2, 0.1, 0.3]
    assert series_of(visitor.go("data").click("remove se")).se is None


INDEX = "year,A\n2001,90\n2002,80\n2003,85\n2004,70\n"
ERRORS = "year,A\n2001,0.1\n2002,0.2\n2003,0.1\n2004,0.3\n"


def test_counts_and_errors_that_are_dropped_together_are_told_apart(visitor):
    visitor.upload("a.csv", ERRORS, beside={"b.csv": INDEX})
    assert visitor.says("Standard errors are read from a.csv")
    series = series_of(visitor)
    assert (series.values[0, 0], series.se[-1, 0]) == (90, 0.3)


def test_two_files_that_could_each_be_the_counts_are_asked_about(visitor):
    visitor.upload("a.csv", ERRORS, beside={"b.csv": ERRORS.replace("0.", "0.9")})
    assert visitor.says("2 series, 2001 to 2015"), "the open work stays until the question is answered"
    series = series_of(visitor.choose("b.csv holds the counts"))
    assert (series.values[0, 0], series.se[0, 0]) == (0.91, 0.1)
    assert not visitor.go("data").says("holds the counts")
    assert visitor.upload("a.csv", INDEX, beside={"b.csv": INDEX, "c.csv": INDEX}).says("were not opened")


BAD = "year,A,B\n2001,90,7\n2002,8O,6\n2003,85,-4\n2004,70,5\n2005,x1,5\n"


def test_bad_cells_are_mended_in_a_grid_and_stay_on_record(visitor):
    visitor.upload("slips.csv", BAD)
    assert visitor.app.data_editor[0].value.set_index("Cell")["It holds"].to_dict() == {
        "B3": "8O",
        "C4": "-4",
        "B6": "x1",
    }
    rows = visitor.app.data_editor[0].value["Cell"].tolist()
    visitor.edit("bad cells", {rows.index("B3"): {"Correct to": "80"}}, then="mend.next")
    assert sorted(visitor.app.data_editor[0].value["Cell"]) == ["B6", "C4"]
    series = series_of(visitor.click("empty.next"))
    assert series.values[1].tolist() == [80, 6] and pd.isna([series.values[2, 1], series.values[4, 0]]).all()
    assert any("B3 from '8O' to '80'" in notice.message for notice in series.notices)
    assert len(visitor.go("data").click("uncorrect").app.data_editor[0].value) == 3


def test_species_are_sorted_and_shown_with_spaces_too(visitor):
    names = ("Zapus_b", "mus_a", "Émys c", "Avis_d", "Bos e", "Ovis_f", "Lynx_g")
    rows = [f"{name},{2000 + n},{size + 50 - n}" for size, name in enumerate(names) for n in range(3)]
    visitor.upload("many.csv", "\n".join(["species,year,count", *rows]))
    box = next(box for box in visitor.app.main.selectbox if box.label == "Species")
    assert [option[0] for option in box.options] == list("ABÉLmOZ")
    assert box.options[0] == "Avis d (Avis_d)"
    box.set_value("mus_a")
    assert series_of(visitor.run()).values[0, 0] == 51


@pytest.mark.slow
def test_the_blank_template_is_read_once_it_is_filled_in(visitor):
    table = pd.read_csv(visitor.go("data").file("template"))
    table["Site A"] = range(100, 100 + len(table))
    visitor.upload("filled.csv", table.to_csv(index=False)).choose("Site B and Site C")
    assert series_of(visitor).names == ("Site A",)


def test_an_example_opens_with_its_settings_and_earlier_work_waits(visitor, library):
    visitor.go("data").control("example").set_value("short")
    assert visitor.click("open example").control("study.generation_length").value == 8
    back = next(button.key for button in visitor.app.button if button.key.startswith("earlier."))
    assert visitor.click(back).go("result").shows(library())


def test_a_published_example_is_fetched_only_on_a_click(visitor, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("JARA_EXAMPLES_FOLDER", str(tmp_path))
    monkeypatch.setattr(jara, "download_examples", partial(jara.download_examples, shared / "data/published"))
    visitor.go("data").control("example").set_value("gannet")
    assert visitor.run().app.button(key="open example").label == "Download and open"
    assert not list(tmp_path.iterdir())
    assert visitor.click("open example").says("6 series, 1956 to 2016")


@pytest.mark.slow
def test_a_project_file_reopens_the_work(visitor, visit, library):
    visitor.set(criterion="A1").go("goals").set("goals", baseline="2001-2004", target=2.0)
    project = visitor.go("take_away").file("project")
    assert json.loads(project.getvalue())["kind"] == "jara-project"
    later = visit().run().upload(project.name, project.getvalue())
    assert later.go("result").shows(library(criterion="A1"))
    assert later.go("goals").says(jara.set_goals(library().fit, baseline="2001-2004", target=2).statement)


@pytest.mark.slow
def test_a_project_file_keeps_the_words_groups_and_scenarios(visitor, visit, library):
    visitor.pin("Short").set(generation_length=5.0, fixed_error=0.3).pin("Long")
    visitor.go("regions").edit("groups", {0: {"Group": "North"}})
    project = visitor.go("report").set("report", name="My tern", threats="Rats").file("sidebar.project")
    later = visit().run().upload(project.name, project.getvalue()).upload(project.name, project.getvalue())
    outcomes = later.go("compare").app.dataframe[1].value
    expected = [library(), library({"fixed_error": 0.3}, generation_length=5)]
    assert outcomes["Scenario"].tolist() == ["Short", "Long"], "a second opening pins nothing twice"
    assert outcomes["Median change"].tolist() == [f"−{-own.change.median:.1f}%" for own in expected]
    assert later.go("regions").app.data_editor[0].value["Group"].tolist() == ["North", ""]
    assert [later.go("report").control(f"report.{name}").value for name in ("name", "threats")] == [
        "My tern",
        "Rats",
    ]


def test_a_scenario_that_cannot_be_assessed_is_named_and_can_be_removed(visitor):
    content = json.loads(visitor.pin("Mine").file("sidebar.project").getvalue())
    content["scenarios"]["Mine"]["settings"]["exclude_series"] = ["Nowhere"]
    visitor.upload("edited.json", json.dumps(content))
    assert visitor.go("compare").says("The scenario “Mine (2)” cannot be assessed")
    assert visitor.click("remove.pending").app.dataframe[0].value["Scenario"].tolist() == ["Mine"]


@pytest.mark.slow
def test_a_saved_fit_opens_without_fitting_until_a_refit_is_asked_for(visitor, library, fits):
    saved = visitor.set(criterion="A1").go("take_away").file("fit")
    visitor.upload(saved.name, saved.getvalue())
    assert visitor.go("result").shows(library(criterion="A1"))
    assert fits == [] and visitor.control("study.fixed_error").disabled
    visitor.go("data").click("refit").set(fixed_error=0.3)
    assert visitor.go("result").shows(library({"fixed_error": 0.3}, criterion="A1"))


@pytest.mark.slow
def test_a_saved_survey_feeds_the_assessment_and_goals(visitor):
    survey = jara.open_survey(SURVEY)
    region = survey.posterior.regions[-1].address
    part = survey.select(region=region, index="smooth")
    visitor.upload("survey.nc", SURVEY.read_bytes()).set("survey", region=region, index="smooth")
    assert visitor.says(part.sentence) and len(visitor.figures) == 2
    assert visitor.go("result").set(generation_length=3.0).shows(jara.assess(part, generation_length=3))
    baseline = f"{part.trajectories.years[0]}-{part.trajectories.years[2]}"
    visitor.go("goals").set("goals", baseline=baseline)
    assert visitor.says(jara.set_goals(part, baseline=baseline).statement)


def test_effort_is_asked_about_and_outlasts_an_edit(visitor):
    text = "year,count,hours\n2001,120,10\n2002,150,20\n2003,180,30\n2004,100,20\n"
    visitor.upload("walks.csv", text).choose("effort in hours")
    assert visitor.says("as counts at the mean effort") and visitor.says("That mean is 20 for count")
    visitor.edit("values", {0: {"0": 130}}).edit("effort", {1: {"0": 0.5}, 2: {"0": 2}})
    assert visitor.says("count in 2001 from 120 to 130")
    assert series_of(visitor).values.ravel().tolist() == [260, 300, 90, 100]
