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
    assert visitor.app.button(key="see result")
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
    assert visitor.go("result").says(result.sentence)
    assert series_of(visitor.go("data").click("undo")).values[0, 0] == 1200


def test_series_and_years_are_left_out(visitor, library):
    left_out = {"exclude_series": ["Long Skerry"], "exclude_years": [2009], "start_year": 2002}
    assert visitor.go("data").set(**left_out).go("result").says(library(left_out).sentence)


@pytest.mark.slow
def test_errors_come_from_a_second_file(visitor):
    visitor.upload("index.csv", "year,A\n2001,90\n2002,80\n2003,85\n2004,70\n")
    visitor.upload("se.csv", "year,A\n2001,0.1\n2002,0.2\n2003,0.1\n2004,0.3\n", "se")
    assert series_of(visitor).se[:, 0].tolist() == [0.1, 0.2, 0.1, 0.3]
    assert series_of(visitor.go("data").click("remove se")).se is None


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
    assert visitor.click(back).go("result").says(library().sentence)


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
    assert json.loads(project.getvalue())["format"] == 3
    later = visit().run().upload(project.name, project.getvalue())
    assert later.go("result").says(library(criterion="A1").sentence)
    assert later.go("goals").says(jara.set_goals(library().fit, baseline="2001-2004", target=2).statement)


@pytest.mark.slow
def test_a_saved_fit_opens_without_fitting_until_a_refit_is_asked_for(visitor, library, fits):
    saved = visitor.set(criterion="A1").go("take_away").file("fit")
    visitor.upload(saved.name, saved.getvalue())
    assert visitor.go("result").says(library(criterion="A1").sentence)
    assert fits == [] and visitor.control("study.fixed_error").disabled
    visitor.go("data").click("refit").set(fixed_error=0.3)
    assert visitor.go("result").says(library({"fixed_error": 0.3}, criterion="A1").sentence)


@pytest.mark.slow
def test_a_saved_survey_feeds_the_assessment_and_goals(visitor):
    survey = jara.open_survey(SURVEY)
    region = survey.posterior.regions[-1].address
    part = survey.select(region=region, index="smooth")
    visitor.upload("survey.nc", SURVEY.read_bytes()).set("survey", region=region, index="smooth")
    assert visitor.says(part.sentence) and len(visitor.figures) == 2
    assert (
        visitor.go("result").set(generation_length=3.0).says(jara.assess(part, generation_length=3).sentence)
    )
    baseline = f"{part.trajectories.years[0]}-{part.trajectories.years[2]}"
    visitor.go("goals").set("goals", baseline=baseline)
    assert visitor.says(jara.set_goals(part, baseline=baseline).statement)
