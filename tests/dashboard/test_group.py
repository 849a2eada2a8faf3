"""Many species in the app: the same numbers as a batch, and a way through to each species."""

import io
import zipfile

import pandas as pd
import pytest

import jara_core as jara
from jara_core.batch import running
from jara_core.batch.jobs import run_job

RATES = {"Simulated <b>hare": 0.9, "Simulated ibex": 1.02}
COUNTS = "species,year,count\nSimulated vole,2000,5\n" + "".join(
    f"{name},{2000 + step},{round(5000 * rate**step)}\n" for name, rate in RATES.items() for step in range(15)
)
LENGTHS = "species,generation_length\nSimulated <b>hare,3\nSimulated ibex,6\nSimulated vole,1\n"


@pytest.fixture
def group(newcomer, monkeypatch):
    """A visitor on the page. Batches work in this process, which saves starting others."""
    monkeypatch.setattr(running, "run_here", lambda jobs, count: (run_job(job) for job in jobs))
    return newcomer.go("group")


def test_a_file_of_many_species_gives_the_batch_and_its_indicators(group, tmp_path):
    group.upload("counts.csv", COUNTS, "counts")
    assert group.says("Give one generation length")
    group.upload("lengths.csv", LENGTHS, "lengths").set("batch", draws=400).click("start.batch")
    alone = jara.run_batch(
        COUNTS, generation_lengths=LENGTHS, out=tmp_path, summary_only=True, listing_every=1, draws=400
    )
    assert group.figures == ["Red List Index", "Abundance index"]
    assert group.says("Simulated vole: ")
    assert group.app.dataframe[-1].value["Listing"].tolist() == alone.table["listing_in_words"][1:].tolist()
    files = zipfile.ZipFile(group.file("batch.all"))
    assert files.read("red-list-index.csv") == (tmp_path / "red-list-index.csv").read_bytes()
    assert "index.html" in files.namelist()
    book = group.set("indicators", start_year=2012).file("indicators.tables")
    pd.testing.assert_frame_equal(
        pd.read_excel(book, "abundance-index", engine="calamine"),
        jara.indicator(alone, start_year=2012).abundance_index,
    )


def test_an_uploaded_manifest_opens_no_file_of_the_server(group, tmp_path):
    (own := tmp_path / "own.csv").write_text("year,count\n2000,90\n2005,70\n2010,50\n")
    group.upload("list.csv", f"name,file\nA,{own}\n", "counts").set("batch", generation_length=3)
    group.click("start.batch")
    assert (group.figures, group.says("list.csv: ")) == ([], True)


def test_a_question_about_the_file_is_answered_for_the_group_alone(group):
    group.upload("counts.csv", COUNTS + "Simulated ibex,2003,10 000\n", "counts")
    group.set("batch", generation_length=3, draws=400, repeats="max").click("start.batch")
    assert group.says("Listings: 1 EN, 1 LC")
    study = group.app.session_state["session"].study
    assert ("repeats" in study.options, study.questions) == (False, {})
    group.click("remove.counts").upload("other.csv", COUNTS, "counts")
    assert group.control("batch.repeats").value != "max"


def test_a_table_of_categories_gives_the_red_list_index(group):
    group.go("group", "From Red List categories")
    group.upload("list.csv", "species,2000,2020\nA,LC,CR(PE)\n", "categories")
    assert group.figures == ["Red List Index"]
    book = group.set("categories", possibly_extinct="EX").file("indicators.tables")
    assert pd.read_excel(io.BytesIO(book.read()), "red-list-index", engine="calamine")["value"].tolist() == [
        1,
        0,
    ]
