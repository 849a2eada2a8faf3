"""A batch's indicators: what it keeps for them, how it resumes, and what it shows."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jara_core as jara

SAMPLES = Path(__file__).parent / "samples"
THREE = "name,file,group\n<b>,steep.csv,=x\ngentle,gentle.csv,=x\nrising,rising.csv,y\n"


@pytest.fixture
def run(write, worked, tmp_path):
    def batch(content=THREE, **options):
        worked.clear()
        usual = {"summary_only": True, "draws": 400, "generation_length": 5}
        return jara.run_batch(write("list.csv", content), out=tmp_path / "out", **usual | options)

    return batch


def test_the_folder_gives_what_the_batch_found_and_each_species_alone(run, tmp_path, jara_command):
    batch = run(listing_every=1)
    assert jara_command("indicator", batch.folder, "--json").json == batch.indicators.to_dict()
    index, listings = batch.indicators.red_list_index, batch.indicators.listings_by_year
    assert batch.table["listing_category"].tolist() == ["EN", "VU", "LC"]
    assert (index["year"].tolist(), index["as_listed"].iloc[-1]) == (list(range(2001, 2021)), 1 - 5 / 15)
    alone = jara.assess(jara.fit(jara.read_series(tmp_path / "gentle.csv"), draws=400), generation_length=5)
    pd.testing.assert_frame_equal(
        listings[listings["name"] == "gentle"].drop(columns="name").reset_index(drop=True),
        alone.by_year,
    )
    as_table = jara.indicator(batch.folder / "listings-by-year.csv").red_list_index
    assert as_table["value"].tolist() == index["as_listed"].tolist()
    rate = (np.log(0.93 * 0.968) / 2 + np.log(1.02)) / 2
    assert batch.indicators.abundance_index["value"].iloc[-1] == pytest.approx(np.exp(29 * rate), rel=0.02)
    page = batch.index.read_text(encoding="utf-8")
    assert page.index("<svg") < page.index('id="assessments"')
    assert (page.count("<svg"), "back-calculation" in page, "<td class" in page) == (2, True, True)
    assert "&lt;b&gt;" in page.split('id="assessments"')[0]


def test_a_coarser_step_reuses_a_finer_one_and_gives_the_same_in_its_years(run, worked):
    coarse = run().indicators.red_list_index
    assert coarse["year"].tolist() == [2001, 2005, 2010, 2015, 2020]
    fine = run(listing_every=1).indicators.red_list_index
    assert len(worked) == 3
    pd.testing.assert_frame_equal(fine[fine["year"].isin(coarse["year"])].reset_index(drop=True), coarse)
    pd.testing.assert_frame_equal(run().indicators.red_list_index, coarse)
    assert run(listing_every=0).indicators.red_list_index["year"].tolist() == [2020]
    assert worked == []


def test_only_the_species_and_groups_of_the_last_run_count(run, write, worked):
    run()
    write("gentle.csv", "nothing")
    found = jara.indicator(run("name,file\ngentle,gentle.csv\nrising,rising.csv\n").folder)
    assert worked == []
    assert found.abundance_drivers["name"].tolist() == ["rising"]
    assert found.abundance_index_by_group is None
    assert "leave out 'gentle'" in found.notices[0].message


def test_goals_alone_give_abundance_and_a_few_estimates_give_a_category(run, write):
    found = run(goals_only=True, baseline=1991, generation_length=None).indicators
    assert (found.red_list_index, len(found.abundance_index)) == (None, 30)
    write("few.csv", "year,count\n2000,1000\n2020,100\n")
    found = run("file,pattern\nfew.csv,exponential\nrising.csv,\n").indicators
    assert found.red_list_index["as_listed"].tolist() == pytest.approx([0.6] * 5)
    # In the first year, a third of the rising species' window was never counted.
    assert found.red_list_index["value"].tolist()[1:] == pytest.approx([0.6] * 4, abs=0.001)
    assert found.abundance_drivers["name"].tolist() == ["rising"]
    assert "species-uncounted" in [notice.code for notice in found.notices]


@pytest.mark.parametrize(
    ("sample", "words"), [(1, "earlier release"), (2, "earlier release"), (None, "not the folder of a batch")]
)
def test_a_folder_without_yearly_results_says_what_to_do(tmp_path, sample, words):
    if sample:
        shutil.copy(SAMPLES / f"batch-format-{sample}.jsonl", tmp_path / "batch.jsonl")
    with pytest.raises(jara.JaraError, match=words):
        jara.indicator(tmp_path)


def test_a_batch_under_way_or_a_setting_of_tables_is_refused(run, tmp_path):
    def look(done, total):
        with pytest.raises(jara.JaraError, match="still running"):
            jara.indicator(tmp_path / "out")

    run()
    with pytest.raises(jara.JaraError, match="add a column group"):
        jara.indicator(run(progress=look), group_by="family")


def test_the_third_format_still_opens(tmp_path):
    shutil.copy(SAMPLES / "batch-format-3.jsonl", tmp_path / "batch.jsonl")
    found = jara.indicator(tmp_path)
    lines = map(json.loads, (tmp_path / "batch.jsonl").read_text().splitlines())
    (line,) = (line for line in lines if "course" in line)
    assert found.abundance_index["value"].iloc[-1] == pytest.approx(np.exp(sum(line["course"]["changes"])))
    assert found.listings_by_year["category"].iloc[-1] == line["rows"]["summary"]["listing_category"]
    assert (found.abundance_index["lower"] < found.abundance_index["value"])[1:].all()
