"""Every page, against the library's own answers."""

import io
import re
import zipfile

import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.messages import as_label, spell
from jara_core.dashboard.navigation import SECTIONS, script


def test_every_page_is_in_the_menu():
    listed = {script(name) for pages in SECTIONS.values() for name, _, _ in pages}
    assert listed == set(script("result").parent.glob("[a-z]*.py"))


def test_it_opens_on_a_finished_example(newcomer):
    fit = jara.fit(jara.example("seabird").read(), model="census")
    result = jara.assess(fit, generation_length=13)
    assert newcomer.says("Simulated seabird census") and newcomer.shows(result)
    assert newcomer.says(f"Listing in 2024  {result.listing.headline}  Endangered")
    change, window = result.change, result.window
    assert newcomer.metrics == {f"Change under A2, {window.start} to {window.end}": f"{change.median:.1f}%"}
    assert newcomer.says(f"95% interval: {change.lower:.1f}% to {change.upper:.1f}%")
    assert newcomer.figures == ["Population trajectory", f"Change under A2, {window.start}–{window.end}"]
    assert not newcomer.app.main.subheader, "there is nothing to choose"


@pytest.mark.slow
def test_only_the_published_convention_has_a_second_verdict(visitor, library):
    def words(page):
        visitor.app.session_state["rates"] = True
        tables = [table.value.to_csv() for table in visitor.go(page).app.dataframe]
        return " ".join(
            [visitor.text, *visitor.figures, *tables, *(item.value for item in visitor.app.caption)]
        )

    visitor.pin("One").set(generation_length=9.0).pin("Two")
    for page in ("result", "criteria", "report", "compare", "sensitivity", "retrospective", "regions"):
        assert not re.search("(?i)JARA's window|most probable", words(page)), page
    published = library(generation_length=9, convention="r-jara")
    visitor.set(convention="r-jara")
    assert f"JARA's window, {published.window.start} to {published.window.end}" in words("result")
    assert visitor.shows(published) and visitor.says("most probable category")


def test_the_rules_redraw_without_a_refit(visitor, library, fits):
    rules = {"generation_length": 9.0, "criterion": "A1", "projection": "stochastic"}
    assert visitor.set(**rules).shows(library(**rules))
    assert fits == []
    assert visitor.set(fixed_error=0.3).shows(library({"fixed_error": 0.3}, **rules))
    assert len(fits) == 1
    assert visitor.says("Fixed error: 0.3")


def test_the_model_is_from_the_data_until_one_is_named(visitor, library):
    for name in ("colonies", "likelihood", "zeros", "missing_se"):
        control = visitor.control(f"study.{name}")
        assert (control.value, control.placeholder) == (None, "From the data")
    assert visitor.text.count("The model links the colonies, because the census has gaps.") == 1
    named = library({"colonies": "independent"})
    assert visitor.set(colonies="independent").shows(named) and visitor.says(named.fit.sentence)
    assert visitor.says("Colonies: Independent") and not visitor.shows(library())
    assert visitor.set(colonies=None).shows(library())


def test_another_convention_has_its_own_model(visitor, library, fits):
    published = library(convention="r-jara")
    assert visitor.set(convention="r-jara").shows(published) and len(fits) == 1
    assert visitor.says("Under the r-jara convention, the model is the published one.")
    assert visitor.set(convention="iucn").shows(library()) and len(fits) == 1


def test_a_projected_window_shows_its_cautions_and_no_second_forecast(visitor, library):
    result = library(generation_length=12)
    assert visitor.set(generation_length=12.0).shows(result) and "forecast" not in visitor.text
    cautions = [notice for notice in result.notices if notice.level == "warning"]
    assert cautions and all(visitor.says(notice.message[:40]) for notice in cautions)


@pytest.mark.slow
def test_rates_and_simpler_estimates(visitor, library):
    visitor.app.session_state["rates"] = True
    rates, estimators = (table.value for table in visitor.run().app.dataframe[1:])
    yearly = library().rates["all"].percent.median
    assert rates.set_index("Change")["Median"]["A year, all years"] == f"−{-yearly:.2f}%"
    assert estimators["Method"].tolist() == jara.compare_estimators(library())["title"].tolist()


def test_settings_survive_a_page_without_them(visitor, library):
    visitor.set(generation_length=3.5, convention="r-jara").go("lab").go("result")
    assert visitor.control("study.generation_length").value == 3.5
    assert visitor.shows(library(generation_length=3.5, convention="r-jara"))


def test_every_setting_has_a_control_with_help(visitor):
    controls = {}
    for page in ("data", "criteria", "estimates"):
        if page == "estimates":
            # The sidebar has these controls only once a pattern is chosen.
            visitor.app.session_state["session"].choose("pattern", "exponential")
        keyed = [item for item in visitor.go(page).app if str(getattr(item, "key", "")).startswith("study.")]
        controls |= {item.key.removeprefix("study."): item for item in keyed}
    # The basis has a box for each letter, under one help. Corrections have a grid. Only regions have the other two.
    controls = {name: item for name, item in controls.items() if not name.startswith("basis.")}
    named = {name for name in controls if not name.startswith("life.")}
    assert named == jara.Settings.model_fields.keys() - {"basis", "corrections", "weighting", "window"}
    shown = [option for item in controls.values() if item.type == "selectbox" for option in item.options]
    assert "IUCN Guidelines" in shown and [option for option in shown if option[:1].islower()] == []
    assert [name for name, item in controls.items() if not item.help or "--" in item.help] == []


def test_criteria(visitor, library):
    found = jara.apply_criteria(library(), risk_tolerance=0.4, basis="b", mature_factor=2)
    visitor.go("criteria").set(risk_tolerance=0.4, mature_factor=2.0).set("study.basis", b=True)
    assert visitor.says(f"in {found.listing.year}  {found.listing.headline}  ")
    assert all(visitor.says(spell(step, as_label)) for step in found.steps)
    assert visitor.figures == ["Change by window"]
    assert pd.read_csv(visitor.file("sis")).columns.tolist() == jara.tables(found)["sis"].columns.tolist()
    assert found.code.encode() in zipfile.ZipFile(visitor.file("sis-package")).read("assessments.csv")


def test_a_projection_and_the_years_of_the_trend_start_empty_and_can_be_emptied(visitor, library):
    boxes = [visitor.control(f"study.{name}") for name in ("projection", "projection_rate")]
    assert [(box.value, box.placeholder) for box in boxes] == [
        (None, "As for the listing"),
        (None, "Automatic"),
    ]
    assert boxes[1].options == ["All years", "The last generation"]
    visitor.set(projection="calibrated", projection_rate="last-generation")
    assert visitor.says("Years of the trend: The last generation")
    listed = library(projection_rate="last-generation").listing.headline
    assert visitor.figures[-3::2] == [listed.replace("-", "−"), "Population trajectory"]
    visitor.set(projection=None, projection_rate=None)
    assert visitor.shows(library()) and not visitor.says("Years of the trend")


def test_firmness(visitor, library):
    visitor.go("sensitivity").set("generations", lengths="3,4,6")
    assert visitor.says(jara.scan_generations(library(), lengths=(3, 4, 6)).sentence)
    assert visitor.app.dataframe[0].value["Generation"].tolist() == ["3", "4 (stated)", "6"]
    assert visitor.go("sensitivity", "Other choices").says(jara.sensitivity(library()).sentence[:60])
    assert len(visitor.figures) == 1


@pytest.mark.slow
def test_rival_models(visitor, library):
    assert visitor.go("sensitivity", "Rival models").says("Pin the present result")
    visitor.pin("Usual").set(fixed_error=0.4).pin("Noisy").go("sensitivity", "Rival models")
    check = jara.compare_fits({"Usual": library().fit, "Noisy": library({"fixed_error": 0.4}).fit})
    assert visitor.says(check.sentence)


def test_diagnostics_give_verdicts_then_figures(visitor, library):
    visitor.go("diagnostics")
    assert all(visitor.says(check.sentence[:60]) for check in jara.diagnose(library()).values())
    assert visitor.figures == []
    for section, figures in {"Fit": 3, "Residuals": 3, "Rates and state": 4}.items():
        assert len(visitor.go("diagnostics", section).figures) == figures
    shown = visitor.go("diagnostics", "Parameters").app.dataframe[0].value
    medians = library().fit.parameter_table().set_index("parameter")["median"]
    assert shown.set_index("Parameter")["Median"]["Process error, σ"] == f"{medians['sigma']:.3f}"


def test_the_hindcast(visitor, library):
    found = jara.diagnose(library(), checks="hindcast")["hindcast"]
    assert visitor.go("diagnostics", "Hindcast").says(found.sentence)
    assert visitor.figures == ["Hindcast"]
    assert len(visitor.app.dataframe[0].value) == len(found.table)


def test_retrospective(visitor, library):
    found = jara.retrospective(library(), 2)
    visitor.go("retrospective").set("retrospective", peels=2)
    assert visitor.says(found.check.sentence)
    assert visitor.metrics["Mohn's rho"] == f"{found.rho:+.2f}"
    assert len(visitor.figures) == 2


def test_pinned_scenarios_keep_their_own_settings(visitor, library):
    visitor.pin("Short").set(generation_length=5.0).pin()
    listings, outcomes, differences = (table.value for table in visitor.app.dataframe)
    assert listings["Listing"][0] == library().listing.headline
    expected = [library().change.median, library(generation_length=5).change.median]
    assert outcomes["Median change"].tolist() == [f"−{-change:.1f}%" for change in expected]
    assert differences.columns.tolist() == ["Scenario", "Generation length (years)"]
    assert pd.read_excel(visitor.file("scenarios"), engine="calamine")["median"].tolist() == pytest.approx(
        expected
    )
    assert visitor.pin("Short").says("already called")
    assert visitor.click("reopen.0").control("study.generation_length").value == 4
    assert visitor.click("remove.0").app.dataframe[0].value["Scenario"].tolist() == ["Scenario 2"]


def test_goals_are_set_saved_and_checked(visitor, library):
    assert visitor.go("goals").says("full recovery?")
    visitor.set("goals", baseline="2001-2004", goal_year=2012)
    goals = jara.set_goals(library().fit, baseline="2001-2004", goal_year=2012)
    assert visitor.says(goals.statement) and len(visitor.figures) == 2
    saved = visitor.file("goals")
    visitor.go("goals", "Check against saved goals")
    visitor.app.session_state["section.goals"] = "Check against saved goals"
    visitor.upload(saved.name, saved.getvalue(), "goals")
    assert visitor.says(jara.check_goals(jara.open_goals(saved), library().fit).progress_sentence)


def test_the_lab_shows_three_estimators_against_the_truth(visitor):
    visitor.go("lab").set("lab", observation_error=0.3).set("lab.trend", **{"1": -0.04}).click("another")
    found = jara.simulate_population(2, observation_error=0.3, trend=-0.04)
    truth, *estimates = (float(value.split("%")[0]) for value in visitor.metrics.values())
    assert truth == round(found.true_change, 1)
    assert len(estimates) == 3 and set(estimates) <= set(found.estimate_table()["change"].round(1))


def test_the_lab_runs_an_experiment_when_asked(visitor):
    visitor.go("lab", "Many populations").set("lab", replicates=4)
    assert not visitor.app.dataframe
    errors = jara.simulate(replicates=4, trend=-0.025).summary_table()["mae"]
    shown = visitor.click("start.experiment").app.dataframe[0].value
    assert shown["Typical error"].tolist() == [f"{error:.2f}" for error in errors]


def test_take_away(visitor, library):
    visitor.go("take_away")
    summary = pd.read_excel(visitor.file("tables"), "summary", engine="calamine")
    assert summary["median"][0] == pytest.approx(library().change.median, rel=1e-12)
    assert jara.open_assessment(visitor.file("fit")).change.median == library().change.median


def test_a_figure_downloads_with_its_table(visitor, library):
    assert visitor.download("figure.status.svg")[1].startswith(b"<svg")
    table = pd.read_csv(io.BytesIO(visitor.download("figure.trajectory.csv")[1]))
    assert table["median"].tolist() == pytest.approx(
        jara.figure("trajectory", library()).table["median"].tolist()
    )


@pytest.mark.slow
def test_one_zip_holds_every_figure_and_table(visitor, library):
    visitor.go("retrospective").go("goals").set("goals", baseline="2001-2004")
    names = zipfile.ZipFile(visitor.go("take_away").click("start.bundle").file("bundle")).namelist()
    assert {name.split("/")[0] for name in names} == {
        *("assessment", "generations", "goals", "retrospective", "diagnostics.xlsx")
    }
    drawn = {name.split("/")[-1] for name in names}
    assert {f"{name}.png" for name in jara.figure_names(library())} <= drawn
    assert "not-made.txt" not in drawn
