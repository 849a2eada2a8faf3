"""Regions in the app: from a census, from pinned scenarios and from a project file, on every page."""

import io
import json
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

import jara_core as jara
from jara_core.dashboard.navigation import SECTIONS
from jara_core.dashboard.session import Session
from jara_core.dashboard.study import Study, Upload

OTHERS = {"South": "Île Nord", "North": "Long Skerry"}
BOTH = {0: {"use": True}, 1: {"use": True}}


def pinned(visitor):
    for name, other in OTHERS.items():
        visitor.go("data").set(exclude_series=[other]).pin(name)
    return visitor.go("regions", "Combine regions")


@pytest.fixture(scope="module")
def parts(library):
    return {name: library({"exclude_series": [other]}) for name, other in OTHERS.items()}


def combined(parts, **stated):
    return jara.combine_regions([jara.Region(name, own) for name, own in parts.items()], **stated)


def test_a_census_is_broken_down(visitor, library):
    assert visitor.go("regions").says(jara.break_down(library()).sentence)
    visitor.edit("groups", {0: {"Group": "North"}, 1: {"Group": "South"}})
    groups = {"North": ["Île Nord"], "South": ["Long Skerry"]}
    assert visitor.go("result").go("regions").says(jara.break_down(library(), groups).sentence)


def test_indices_are_told_calmly_that_they_have_no_parts(visitor):
    assert visitor.go("regions").set(model="relative").says("can be broken down")
    assert not visitor.app.error


def test_pinned_regions_become_the_open_study_without_a_refit(visitor, parts, fits):
    assert pinned(visitor).click("combine").says("at least two regions")
    fits.clear()
    whole = combined(parts)
    assert visitor.edit("regions", BOTH, then="combine").shows(whole)
    assert visitor.go("result").shows(whole) and visitor.control("study.generation_length").value == 4
    assert visitor.set(generation_length=3.0).shows(whole.but(generation_length=3))
    stated = whole.but(generation_length=3, basis="b")
    assert visitor.go("criteria").set("study.basis", b=True).says(stated.listing.headline)
    assert stated.listing.code.encode() in zipfile.ZipFile(visitor.file("sis-package")).read(
        "assessments.csv"
    )
    assert fits == []


@pytest.mark.slow
def test_weights_and_generation_lengths_are_changed_in_the_table(visitor, parts):
    pinned(visitor).edit("regions", BOTH, then="combine")
    visitor.edit("regions", {0: {"area": 3, "generation_length": 5}, 1: {"area": 1}})
    assert visitor.says("The tables have changed") and visitor.shows(combined(parts))
    visitor.go("result").go("regions").click("combine")
    assert visitor.says("The regions differ in: Generation length") and not visitor.says("have changed")
    regions = [
        jara.Region("South", parts["South"].but(generation_length=5), area=3),
        jara.Region("North", parts["North"], area=1),
    ]
    for weighting in ("area", "pooled"):
        assert visitor.set(weighting=weighting).shows(jara.combine_regions(regions, weighting=weighting))


def test_what_the_regions_state_alike_shows_for_the_whole_and_can_be_cleared(visitor, parts):
    pinned(visitor.go("criteria").set("study.basis", b=True)).edit("regions", BOTH, then="combine")
    assert visitor.go("criteria").control("study.basis.b").value
    assert visitor.says(f"  {combined(parts, basis='b').listing.headline}  ")
    assert visitor.set("study.basis", b=False).says(f"  {combined(parts).listing.headline}  ")


def test_the_same_colonies_are_not_counted_twice(visitor):
    visitor.pin("One").set(fixed_error=0.3).pin("Two").go("regions", "Combine regions")
    assert visitor.edit("regions", BOTH, then="combine").says("would count twice") and not visitor.metrics


@pytest.mark.slow
def test_counts_estimates_and_an_assumption_work_on_every_page_and_in_a_project_file(
    visitor, visit, library, dossiers
):
    table, name = "Year,Adults\n1990,900\n2015,500", "**ZZ** <b>"
    visitor.pin(name).upload("two.csv", table).go("estimates")
    visitor.set("estimates", pattern="exponential", generation_length=6.0).pin("East")
    visitor.go("regions", "Combine regions").edit("regions", BOTH).go("regions", "Combine regions")
    assumed = {"name": "Far", "assumed_change": "-50 to -10", "start_abundance": 300}
    visitor.edit("assumed", added=[assumed], then="combine")
    east = jara.reduction(table, pattern="exponential", generation_length=6)
    whole = jara.combine_regions(
        [jara.Region(name, library()), jara.Region("East", east), jara.Region(**assumed)]
    )
    for page, _, _ in (page for pages in SECTIONS.values() for page in pages):
        assert not visitor.go(page).app.error, visitor.text
        marked = [*visitor.app.markdown, *visitor.app.caption, *visitor.app.button, *visitor.app.expander]
        assert not any("ZZ" in str(item.proto) for item in marked), page
    assert visitor.go("sensitivity").says(jara.scan_generations(whole).sentence)
    assert visitor.go("sensitivity", "Other choices").says(jara.sensitivity(whole).sentence[:60])
    assert len(visitor.go("diagnostics", "Fit").figures) == 3
    visitor.go("report").click("start.dossier")
    assert dossiers[0]["project"].assessment.sentence == whole.sentence
    project = visitor.pin("Whole").file("sidebar.project")
    later = visit().run().upload(project.name, project.getvalue())
    assert later.go("result").shows(whole) and not later.go("regions").says("have changed")
    assert later.go("compare").app.dataframe[0].value["Listing"].iloc[-1] == whole.listing.headline
    assert later.go("retrospective").choose(name).go("result").shows(library())


@pytest.mark.slow
def test_the_dossier_of_regions_holds_the_whole(visitor):
    visitor.go("regions").click("by region")
    summary = pd.read_excel(visitor.go("take_away").file("tables"), "summary", engine="calamine")
    files = zipfile.ZipFile(visitor.go("report").click("start.dossier").file("dossier"))
    made = json.loads(files.read(next(name for name in files.namelist() if name.endswith("/summary.json"))))
    assert [part["name"] for part in made["parts"]] == ["Île Nord", "Long Skerry"]
    assert made["change"]["median"] == pytest.approx(summary["median"][0], rel=1e-6)


def test_the_penguin_in_two_regions_is_critically_endangered(visit, shared):
    file = shared / "data/field/Afr_penguin_2023_JARAinput.csv"
    series, options = jara.read_series(file), {"model": "census", "generation_length": 10.0, "draws": 1000}
    groups = {"First": series.names[:13], "Second": series.names[13:]}
    project = replace(jara.Project(series, jara.Settings(**options)), groups=groups).by_region()
    assert project.assessment.category == "CR"
    visitor, members = visit(), {name: group for group, names in groups.items() for name in names}
    study = Study(Upload(file.name, file.read_bytes()), options=dict(options), groups=members)
    visitor.app.session_state["session"] = Session(study)
    assert visitor.run().go("regions").click("by region").shows(project.assessment)
    jara.save_project(project, stream := io.BytesIO())
    visitor.upload("penguin.json", stream.getvalue())
    assert visitor.go("result").shows(project.assessment) and visitor.says("Critically Endangered")
