"""Every row has one verdict, the listing, whether the species is one population or several regions."""

import json
import math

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
    assert (row["future_projection"], row["future_most_probable"]) == ("", "")
    assert row["interval"] == "95% equal-tailed interval"
    assert dict(row[CATEGORIES]) == alone.probabilities
    page = batch.index.read_text(encoding="utf-8")
    assert f"{row['median']:.1f}%" in page
    assert "JARA's window" not in page and "most probable" not in page.lower()
    names, cells = (
        CalamineWorkbook.from_path(batch.folder / "summary.xlsx").get_sheet_by_name("summary").to_python()
    )
    assert cells[names.index("most_probable")] == "EN"


@pytest.fixture
def unsettled(write):
    """Simulated counts: a short gentle fall, a few noisy years, a fall of half in 15 years, cycles, and a loss."""
    for name, counts in {
        "short": [9000 * 0.98**n for n in range(10)],
        "noisy": [900, 300, 1400, 500, 1100, 450, 1000],
        "half": [9000 * 0.5 ** (n / 15) * 1.1 ** (-1) ** n for n in range(30)],
        "cycle": [1000 * math.exp(math.cos(math.pi * n / 5)) for n in range(46)],
        "lost": [900, 700, 650, 400, 380, 200, 90, 40] + [0] * 15,
    }.items():
        rows = (f"{2021 - len(counts) + n},{count:.0f}\n" for n, count in enumerate(counts))
        write(f"{name}.csv", "year,count\n" + "".join(rows))


def test_a_listing_that_is_not_settled_says_so_wherever_its_category_is(run, unsettled):
    batch = run(
        "file,generation_length,fixed_error\nshort.csv,15,0.01\nnoisy.csv,,\nhalf.csv,,\nrising.csv,,\n"
    )
    short, noisy, half, rising = batch.table.to_dict("records")
    # 2% a year is 60% in 45 years, but only 17% was counted.
    assert (short["listing_category"], short["listing_so_far"]) == ("EN", "LC")
    assert "years never counted" in short["listing_in_words"]
    assert short["your_choice"] == "If the trend does not hold beyond the counts, the criteria give LC."
    assert "anything from LC to CR" in noisy["listing_in_words"]
    assert "on the threshold between VU and EN" in half["listing_in_words"]
    assert [rising[column] for column in ("listing_in_words", "listing_so_far", "your_choice")] == [
        "LC",
        "",
        "",
    ]
    page = batch.index.read_text(encoding="utf-8")
    sheet = CalamineWorkbook.from_path(batch.folder / "summary.xlsx").get_sheet_by_name("summary").to_python()
    for row, cells in zip((short, noisy, half), sheet[1:], strict=False):
        assert cells[4:6] == [row["listing_in_words"], row["your_choice"]]
        assert row["listing_in_words"][2:] in page and row["your_choice"] in page
    for words in (
        "1 species, the category rests on",
        "1 species, the listing lies on",
        "species, anything from",
    ):
        assert words in page
    assert "forecast" not in page and "project" not in page


def test_the_assessors_word_may_be_a_column(run, unsettled):
    batch = run(
        "name,file,generation_length,continuing_decline,fluctuation,assessor_reason\n"
        "Ended,short.csv,15,No,,Hunting has stopped.\nCycling,cycle.csv,,,,\n"
        "Falling,cycle.csv,,,no,It is hunted.\nUnexplained,short.csv,15,no,,\n",
        fixed_error=0.01,
    )
    assert list(batch.table["listing_category"]) == ["LC", "LC", "CR", ""]
    assert "not a fluctuation" in batch.table["your_choice"][1]
    assert batch.table["your_choice"][0] == ""
    assert "assessor_reason" in batch.failed["Unexplained"]


def test_relative_sizes_may_be_a_column(run, write):
    rows = (f"{1991 + n},{900 * 0.93**n:.1f},900\n" for n in range(30))
    write("two.csv", "year,Main,Islet\n" + "".join(rows))
    batch = run(
        'name,file,relative_sizes\nMost,two.csv,"Main=95,Islet=5,year=2005"\n'
        'Few,two.csv,"Main=5,Islet=95,year=2005"\nUnweighted,two.csv,\n',
        model="mixed",
        columns="Main,Islet",
        fixed_error=0.01,
    )
    fall = 100 * (0.93**15 - 1)
    assert batch.table["median"][0] == pytest.approx(0.95 * fall, abs=2)
    assert list(batch.table["listing_category"]) == ["EN", "LC", ""]
    assert "relative_sizes" in batch.failed["Unweighted"]


def test_a_record_that_ends_in_zeros_has_a_row(run, unsettled):
    batch = run("file,model,mature_factor\nlost.csv,census,1\n", generation_length=3)
    assert list(batch.table.loc[0, ["status", "listing_category"]]) == ["done", "CR"]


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
