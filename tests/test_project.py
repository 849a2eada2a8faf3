"""A Project works each result out once, and a changed copy repeats only what the change bears on."""

import hashlib
import io
import pickle
from dataclasses import replace

import pytest

import jara_core as jara
from jara_core.opening import open_input, open_regions


@pytest.fixture
def project(simulated_series):
    return jara.Project(
        simulated_series(count=4), jara.Settings(model="census", generation_length=8, draws=400)
    )


def test_it_gives_what_the_steps_give(project):
    fit = jara.fit(project.series, model="census", draws=400)
    assert project.assessment.to_dict() == jara.assess(fit, generation_length=8).to_dict()
    planned = project.but(baseline="1990-1994", level=0.9)
    assert planned.recovery.to_dict() == jara.set_goals(fit, baseline="1990-1994", level=0.9).to_dict()


def test_only_a_changed_model_is_fitted_again(project):
    fit = project.fitted
    assert project.but(generation_length=5, basis="b").assessment.fit is fit
    assert project.but(fixed_error=0.3).assessment.fit.settings.fixed_error == 0.3
    assert project.but(basis="b").but(basis=None).settings == project.settings


def test_it_travels_to_another_process(project):
    assert pickle.loads(pickle.dumps(project)).assessment.to_dict() == project.assessment.to_dict()


def test_groups_become_regions_and_follow_its_changes(project):
    split = (
        replace(project, groups={"North": ["site 0", "site 1"]})
        .but(exclude_series="site 3", mature_factor=2)
        .by_region()
    )
    assert {own.name: own.project.series.names for own in split.regions} == {
        "North": ("site 0", "site 1"),
        "All others": ("site 2",),
    }
    changed = split.but(generation_length=4, basis="b").assessment
    assert [part.generation_length for part in changed.parts.values()] == [4, 4]
    assert (changed.stated.basis, changed.stated.mature_factor) == ("b", 2)


def test_indices_are_no_regions(project):
    with pytest.raises(jara.JaraError, match="groups of a census"):
        replace(project, groups={"North": ["site 0"]}).but(model="relative").by_region()


def test_a_weighting_without_regions_is_refused(project):
    with pytest.raises(jara.JaraError, match="only regions have a `weighting`"):
        _ = project.but(weighting="area").assessment


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "west.csv").write_text("Year,Adults\n1990,1000\n2020,400\n")
    (tmp_path / "east.csv").write_text("Year,Adults\n2005,1000\n2020,800\n")

    def write(*rows):
        (tmp_path / "regions.csv").write_text("\n".join(rows))
        return tmp_path / "regions.csv"

    return write


def test_a_table_with_weights_is_known_for_regions(table):
    file = table(
        "name,file,pattern,generation_length,assumed_change,start_abundance",
        "West,west.csv,linear,10,,",
        "East,east.csv,linear,5,,",
        "South,,,,-10,1000",
    )
    opened = open_input(file, basis="a")
    assert (opened.assessment.listing.code, opened.assessment.change.median) == ("VU A2a", pytest.approx(-30))
    assert opened.sources == {"regions.csv": hashlib.sha256(file.read_bytes()).hexdigest()}
    assert list(opened.regions[0].project.sources) == ["west.csv"]


def test_a_list_of_files_may_be_several_species(table):
    file = table("name,file", "West,west.csv", "East,east.csv")
    with pytest.raises(jara.AmbiguityError, match="regions of one species, or several species"):
        open_input(file, pattern="linear", generation_length=5)
    assert len(open_input(file, pattern="linear", generation_length=5, read_as="regions").regions) == 2


def test_an_upload_never_leads_to_files_on_disk(table):
    file = table("name,file,pattern,start_abundance", "West,west.csv,linear,100")
    assert open_input(file, generation_length=5).regions
    with pytest.raises(jara.JaraError):
        open_input(io.BytesIO(file.read_bytes()), generation_length=5)


def test_a_table_that_names_itself_is_refused(table):
    with pytest.raises(jara.JaraError, match="row 2"):
        open_input(table("name,file,area", "West,regions.csv,1"), generation_length=5)


def test_an_option_means_the_same_for_a_table_and_for_its_project(table):
    file = table("name,file,pattern,generation_length", "West,west.csv,linear,10", "East,east.csv,linear,")
    jara.save_project(open_regions(file, generation_length=8), "saved.json")
    for source in (file, "saved.json"):
        parts = open_regions(source, generation_length=5).assessment.parts
        assert [part.generation_length for part in parts.values()] == [10, 5]


def test_a_row_without_data_uses_its_generation_length_and_names_its_other_cells(table):
    rows = ("West,west.csv,linear,10,,", "South,,linear,4,-10,1000")
    result = open_input(
        table("name,file,pattern,generation_length,assumed_change,start_abundance", *rows)
    ).assessment
    assert result.parts["South"].window.start == 2008
    assert "South has no data, so its own `pattern` has no effect." in map(str, result.notices)


def test_a_weighting_is_not_dropped_on_the_way_to_combining(table):
    with pytest.raises(jara.JaraError, match="Give `weighting` to combine_regions"):
        jara.assess_regions(table("name,file", "West,west.csv"), weighting="area")


def test_a_group_where_none_were_ever_counted_adds_nothing(make_series):
    counts = [round(5000 * 0.93**year) for year in range(16)]
    series = make_series(North=counts, South=counts[::-1], Rock=[0] * 16)
    groups = {"West": ["North"], "East": ["South"], "Isles": ["Rock"]}
    settings = jara.Settings(model="census", generation_length=4, draws=400)
    found = jara.Project(series, settings, groups=groups).by_region().assessment
    del groups["Isles"]
    without = jara.Project(series.only(["North", "South"]), settings, groups=groups).by_region().assessment
    assert found.change.to_dict() == without.change.to_dict()
    assert ["Isles" in notice.finding for notice in found.notices if notice.code == "series-empty"] == [True]
