"""``jara assess`` and ``jara criteria``, as a user runs them."""

import math
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.settings import Settings
from jara_core.project import Project
from jara_core.reading.examples import example
from jara_core.storage.projects import save_project

SEABIRD = example("seabird").path
CENSUS = ("--model", "census", "--generation-length", 12)


def test_json_is_the_librarys_result_and_notices_go_to_standard_error(jara_command):
    done = jara_command(
        "assess", SEABIRD, *CENSUS, "--seed", 5, "--no-bias-correction", "--between", "1990,2020", "--json"
    )
    fit = jara.fit(jara.read_series(SEABIRD), model="census", seed=5, bias_correction=False)
    assert done.status == 0
    assert done.json == jara.assess(fit, generation_length=12, between=(1990, 2020)).to_dict()
    assert sum(done.json["probabilities"].values()) == pytest.approx(1)
    assert "Note:" in done.err


def test_the_summary_shows_the_same_numbers(jara_command):
    numbers = jara_command("assess", "--example", "short", "--estimators", "--json").json
    text = jara_command("assess", "--example", "short", "--estimators").out
    for value in (
        numbers["change"]["lower"],
        numbers["change"]["upper"],
        numbers["estimators"][1]["change"],
    ):
        assert f"{value:+.1f}%" in text


def test_the_assessor_may_say_that_a_cycle_is_no_fluctuation(jara_command, tmp_path):
    """Simulated counts in five cycles of ten years with no trend, which end at a low point."""
    rows = (f"{1970 + n},{1000 * math.exp(math.cos(math.pi * n / 5)):.0f}\n" for n in range(46))
    (tmp_path / "cycle.csv").write_text("year,count\n" + "".join(rows))
    given = ("assess", tmp_path / "cycle.csv", "--generation-length", 5, "--draws", 400)
    listing = jara_command(*given, "--json").json["listing"]
    assert listing["category"] == "LC"
    assert ("fluctuation", "no") in [(own["setting"], own["value"]) for own in listing["choices"]]
    assert "--fluctuation no" in " ".join(jara_command(*given).out.split())
    refused = jara_command(*given, "--fluctuation", "no")
    assert refused.status == 2 and "--assessor-reason" in refused.err
    told = jara_command(*given, "--fluctuation", "no", "--assessor-reason", "It is hunted.", "--json").json
    # Fifteen years run from a peak to a trough, which is a fall of 1 - exp(-2), or 86%, between single years.
    assert told["listing"]["category"] in ("EN", "CR")


def test_a_saved_fit_and_a_project_stand_in_for_the_table(jara_command, tmp_path):
    first = jara_command(
        "assess", SEABIRD, *CENSUS, "--convention", "r-jara", "--save", tmp_path / "fit.nc", "--json"
    ).json
    settings = Settings(model="census", generation_length=12, convention="r-jara")
    save_project(Project(jara.read_series(SEABIRD), settings), tmp_path / "work.json")
    for name in ("fit.nc", "work.json"):
        assert jara_command("assess", tmp_path / name, "--json").json == first
        other = jara_command("assess", tmp_path / name, "--convention", "iucn", "--json").json
        assert other["window"] == other["listing"]["window"] != first["window"]
    assert jara_command("assess", tmp_path / "fit.nc", "--fixed-error", 0.3).status == 2


def test_a_saved_fit_is_not_passed_off_as_one_with_default_settings(jara_command, tmp_path):
    jara_command("assess", "--example", "short", "--variance-groups", "none", "--save", tmp_path / "fit.nc")
    done = jara_command("assess", tmp_path / "fit.nc", "--variance-groups", "shared")
    assert (done.status, "cannot be changed" in done.err) == (2, True)


def test_draws_made_elsewhere_are_assessed_without_a_fit(jara_command, tmp_path):
    fit = jara.fit(jara.read_series(SEABIRD), model="census", draws=400)
    fit.trajectories.to_frame().to_csv(tmp_path / "draws.csv", index=False)
    found = jara_command(
        "assess", tmp_path / "draws.csv", "--generation-length", 12, "--window-ends", "single-year", "--json"
    ).json
    assert found["fit"] is None
    assert found["change"] == pytest.approx(
        jara.assess(fit, generation_length=12, window_ends="single-year").change.to_dict()
    )


@pytest.mark.parametrize(
    ("table", "se", "flags", "words"),
    [
        ("year,a\n2000,50\n2001,-3\n2002,40\n", None, CENSUS, "-3"),
        ("year,a\n2000,50\n2001,lots\n2002,40\n", None, CENSUS, "lots"),
        ("", None, CENSUS, "empty"),
        ("year,a,b\n2000,50,\n2001,45,\n2002,40,\n", None, CENSUS, "'b'"),
        ("year,a\n2000,50\n2001,45\n", "year,other\n1980,0.1\n1981,0.1\n", CENSUS, "errors.csv"),
        ("year,a\n2000,50\n2001,45\n", None, (), "--generation-length"),
        ("year,a,b\n2000,50,4\n2001,45,3\n", None, ("--generation-length", 5), "--model census"),
    ],
)
def test_a_refusal_is_one_message_that_names_the_file(jara_command, tmp_path, table, se, flags, words):
    (tmp_path / "counts.csv").write_text(table)
    (tmp_path / "errors.csv").write_text(se or "")
    done = jara_command(
        "assess",
        tmp_path / "counts.csv",
        *flags,
        *(("--se", tmp_path / "errors.csv") if se else ()),
        "--json",
    )
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert words in done.err
    assert "counts.csv" in done.err or "errors.csv" in done.err


def test_out_writes_each_figure_with_its_table(jara_command, tmp_path):
    assert (
        jara_command(
            "criteria", "--example", "short", "--out", tmp_path / "é x", "--formats", "svg,pdf"
        ).status
        == 0
    )
    written = list((tmp_path / "é x/figures").iterdir())
    names = {path.stem for path in written}
    assert names >= {"listing", "listing-by-year", "listing-status", "windows"}
    assert {path.name for path in written} == {
        f"{name}.{kind}" for name in names for kind in ("csv", "pdf", "svg")
    }
    assert pd.read_csv(tmp_path / "é x/tables/criteria.csv")["criterion"].tolist() == ["A2", "A3", "A4"]


def test_criteria_give_a_code_and_a_row_for_sis(jara_command, tmp_path):
    words = ("criteria", "--example", "seabird", "--basis", "b", "--risk-tolerance", 0.4, "--windows")
    found = jara_command(*words, "--sis", tmp_path / "sis.csv", "--json").json
    assert found["code"] == "EN A2b+3b+4b"
    assert found["code"] in jara_command(*words).out
    assert pd.read_csv(tmp_path / "sis.csv")["PopulationReductionPast.direction"].tolist() == ["Reduction"]
    assert jara_command(*words, "--sis", tmp_path / "sis.csv").status == 2
    assert jara_command(*words, "--sis", tmp_path / "sis.zip").status == 0
    with zipfile.ZipFile(tmp_path / "sis.zip") as package, package.open("assessments.csv") as table:
        listing = pd.read_csv(table)
    assert listing["RedListCriteria.manualCategory"].tolist() == [found["category"]]


@pytest.mark.parametrize(("example", "needed"), [("surveys", set()), ("seabird", {"numba", "scipy"})])
def test_an_assessment_loads_no_heavy_library(example, needed):
    """Only the compiled sampler needs Numba, which itself loads SciPy."""
    script = (
        "import sys\nfrom jara_core.cli import main\n"
        f"try: main(['assess', '--example', '{example}'])\n"
        "finally: print('Loaded:', *(set(sys.modules) & "
        "{'pymc', 'arviz', 'altair', 'streamlit', 'xarray', 'numba', 'scipy', 'papermill'}))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert set(done.stdout.splitlines()[-1].split()) - needed == {"Loaded:"}


def test_a_repeated_list_flag_keeps_every_item(jara_command):
    words = ["--exclude-series", "North Stack,Gull Rock", "--exclude-series", "Black Head"]
    outcome = jara_command("assess", "--example", "seabird", "--draws", 200, *words, "--json")
    assert outcome.json["settings"]["exclude_series"] == ["North Stack", "Gull Rock", "Black Head"]


def test_where_size_decides_there_is_still_one_category(jara_command, tmp_path):
    (tmp_path / "counts.csv").write_text(
        "year,adults\n" + "".join(f"{year},40\n" for year in range(2000, 2025))
    )
    words = (
        "assess",
        tmp_path / "counts.csv",
        "--generation-length",
        5,
        "--present-size",
        40,
        "--draws",
        200,
    )
    found, text = jara_command(*words, "--json").json, jara_command(*words).out
    assert (found["listing"]["code"], found["probabilities"]["CR"]) == ("CR D", 1)
    assert set(found["category"].values()) == {"CR"}
    assert "CR D" in text
    assert "JARA's window" not in text
