"""Every row has one verdict, the listing, whether the species is one population or several regions."""

import json

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import jara_core as jara
from jara_core.opening import open_input

CATEGORIES = ["CR", "EN", "VU", "NT", "LC"]
REGIONS = "name,file,assumed_change,start_abundance\nWest,../steep.csv,,900\nEast,../gentle.csv,,100\nIsle,,-30,50\n"


@pytest.fixture
def run(write, worked, tmp_path):
    def batch(content, **options):
        worked.clear()
        usual = {"summary_only": True, "draws": 300, "generation_length": 5}
        return jara.run_batch(write("list.csv", content), out=tmp_path / "out", **usual | options)

    return batch


@pytest.fixture
def turned(write):
    """Simulated counts that rise and then fall as fast, so that the past window shows almost no change."""
    counts = {year: round(90_000 * 0.93 ** abs(year - 2012.5)) for year in range(1991, 2021)}
    return write(
        "turned.csv", "year,count\n" + "".join(f"{year},{count}\n" for year, count in counts.items())
    )


def test_the_change_beside_a_listing_is_the_one_that_decides_it(run, turned):
    rules = {"projection_rate": "last-generation", "fixed_error": 0.01}
    batch = run("file\nturned.csv\n", **rules)
    row, alone = batch.table.iloc[0], open_input(turned, generation_length=5, draws=300, **rules).assessment
    assert abs(alone.reductions["A2"].change.median) < 5
    assert list(row[["listing_category", "most_probable", "by_median"]]) == ["EN"] * 3
    assert (row["criterion"], row["start"], row["end"]) == (
        alone.window.criterion,
        alone.window.start,
        alone.window.end,
    )
    assert row["median"] == alone.change.median < -50
    assert (row["future_projection"], row["future_most_probable"]) == ("calibrated", "")
    assert row["interval"] == "95% equal-tailed interval"
    assert dict(row[CATEGORIES]) == alone.probabilities
    page = batch.index.read_text(encoding="utf-8")
    assert f"{row['median']:.1f}%" in page
    assert "JARA's window" not in page and "most probable" not in page.lower()
    names, cells = (
        CalamineWorkbook.from_path(batch.folder / "summary.xlsx").get_sheet_by_name("summary").to_python()
    )
    assert cells[names.index("most_probable")] == "EN"


def test_under_r_jara_the_columns_are_those_of_the_published_window(run, turned):
    batch = run(
        "file\nturned.csv\n", projection_rate="last-generation", convention="r-jara", fixed_error=0.01
    )
    row = batch.table.iloc[0]
    assert (row["most_probable"], row["end"] <= 2020, row["NT"], abs(row["median"]) < 20) == (
        "LC",
        True,
        0,
        True,
    )
    assert "JARA's window alone" in batch.index.read_text(encoding="utf-8")


def test_size_alone_and_a_small_decline_decide_their_rows(run, write):
    write("slow.csv", "year,count\n" + "".join(f"{1991 + n},{round(9000 * 0.988**n)}\n" for n in range(30)))
    table = run("file,present_size\nrising.csv,40\nslow.csv,6000\n", fixed_error=0.01).table
    assert list(table["listing"]) == ["CR D", "VU C1"]
    assert list(table["most_probable"]) == ["CR", "VU"]
    assert (list(table["criterion"]), table["CR"][0], table["end"][0]) == (["A2", "C1"], 1, 2020)


def test_a_statement_that_is_refused_leaves_no_figures(run):
    batch = run("file,mature_factor,model\nsteep.csv,2,relative\n")
    assert "needs a complete count" in batch.failed["steep"]
    assert (batch.table["status"][0], batch.table["most_probable"][0]) == ("failed", "")


def test_a_table_of_regions_is_one_species(run, write):
    table = write("whole/regions.csv", REGIONS)
    batch = run("name,file,taxon_id,baseline\nWhole,whole/regions.csv,7,1991\nAlone,rising.csv,,\n")
    alone = open_input(table, generation_length=5, draws=300).assessment
    assert list(batch.table.loc[0, ["listing", "median", "series"]]) == [
        alone.listing.code,
        alone.change.median,
        3,
    ]
    pd.testing.assert_frame_equal(batch.sis[:1], jara.sis_table({"Whole": alone}, {"Whole": 7}))
    assert "Isle has no data" in batch.table["warnings"][0]
    assert "not for regions" in batch.failed["Whole"]
    assert batch.indicators.red_list_index["species"].iloc[-1] == 2
    assert set(batch.indicators.abundance_drivers["name"]) == {"Whole", "Alone"}


def test_a_change_to_any_region_is_a_change_to_the_species(run, write, worked, tmp_path):
    manifest = "file\nwhole/regions.csv\nrising.csv\n"
    write("whole/regions.csv", REGIONS)
    run(manifest)
    assert run(manifest).reused == 2
    changes = [
        ("gentle.csv", (tmp_path / "rising.csv").read_text()),
        ("whole/regions.csv", REGIONS.replace("900", "800")),
        ("whole/regions.csv", REGIONS.replace("900", "800").replace("-30", "-40")),
    ]
    for name, content in changes:
        write(name, content)
        run(manifest)
        assert worked == ["regions"]


def test_regions_may_be_draws_or_a_few_estimates_or_come_from_a_project(run, write, worked, tmp_path):
    def draws(rate):
        rows = (f"{d},{2001 + y},{(100 + d) * rate**y}\n" for d in range(120) for y in range(20))
        write("draws.csv", "draw,year,value\n" + "".join(rows))

    draws(0.9)
    write("few.csv", "year,count\n2000,1000\n2020,100\n")
    mixed = write("mixed.csv", "file,pattern,start_abundance\ndraws.csv,,50\nfew.csv,exponential,50\n")
    saved = open_input(write("whole/regions.csv", REGIONS), generation_length=5, draws=300)
    jara.save_project(saved, tmp_path / "saved.json")
    manifest = "file\nmixed.csv\nsaved.json\n"
    batch = run(manifest, draws=None)
    expected = [open_input(mixed, generation_length=5).assessment, saved.assessment]
    assert list(batch.table["median"]) == [result.change.median for result in expected]
    draws(0.95)
    run(manifest, draws=None)
    assert worked == ["mixed"]


def test_a_series_that_the_batch_leaves_out_need_not_be_in_every_region(run, write):
    write("two.csv", "year,A,B\n" + "".join(f"{1991 + n},{900 - 20 * n},{500 + 90 * n}\n" for n in range(30)))
    write("regions.csv", "file,start_abundance\ntwo.csv,900\nsteep.csv,100\n")
    own = write("own.csv", "file,start_abundance,exclude_series\ntwo.csv,900,B\nsteep.csv,100,\n")
    batch = run("file\nregions.csv\n", exclude_series="B,Z", model="census")
    expected = open_input(own, generation_length=5, draws=300, model="census").assessment
    assert batch.table["median"][0] == expected.change.median
    assert [(notice.code, "'Z'" in notice.finding, notice.advice) for notice in batch.notices] == [
        ("series-unknown", True, "Check the spelling.")
    ]


@pytest.mark.slow
def test_the_penguin_in_two_regions_is_critically_endangered(shared, write, worked, tmp_path):
    counts = jara.read_series(shared / "data" / "field" / "Afr_penguin_2023_JARAinput.csv")
    for name, colonies in {"south-africa": counts.names[:-7], "namibia": counts.names[-7:]}.items():
        counts.only(colonies).to_frame().to_csv(tmp_path / f"{name}.csv")
    write("regions.csv", "file\nsouth-africa.csv\nnamibia.csv\n")
    manifest = write("list.csv", "name,file,read_as\nAfrican penguin,regions.csv,regions\n")
    options = {"model": "census", "generation_length": 10, "draws": 400, "sections": "none", "sis": True}
    options |= {"fixed_error": 0.15, "projection_rate": "last-generation"}
    batch = jara.run_batch(manifest, out=tmp_path / "out", **options)
    row = batch.table.iloc[0]
    assert list(row[["status", "listing_category", "most_probable"]]) == ["done", "CR", "CR"]
    summary = json.loads((batch.folder / row["dossier"]).with_name("summary.json").read_bytes())
    assert (summary["listing"]["code"], summary["change"]["median"]) == (row["listing"], row["median"])
    assert batch.indicators.listings_by_year["category"].iloc[-1] == "CR"
