"""A batch with species whose made-up counts end in zeros."""

import pytest

import jara_core as jara

MANIFEST = """name,file,extinct,assessor_reason
Open,lost.csv,,
Tagged,lost.csv,PE,Not found.
Gone,lost.csv,EX,Searched throughout.
Rising,rising.csv,,
"""


@pytest.fixture
def batch(write, worked, tmp_path):
    write(
        "lost.csv", "year,count\n" + "".join(f"{y},{(900 + y % 7) * (y < 2006)}\n" for y in range(1991, 2021))
    )
    return jara.run_batch(
        write("list.csv", MANIFEST), out=tmp_path / "out", summary_only=True, draws=300, generation_length=3
    )


def test_a_cell_answers_the_question(batch):
    table = batch.table.set_index("name")
    assert table["listing"].to_dict() == {"Open": "CR D", "Tagged": "CR(PE) D", "Gone": "EX", "Rising": "LC"}
    assert table["your_choice"].str.contains("may be extinct").tolist() == [True, False, False, False]
    assert table["median"].isna().tolist() == [True, True, True, False]
    assert batch.listings == {"EX": 1, "CR": 2, "EN": 0, "VU": 0, "NT": 0, "LC": 1}
    page = (batch.folder / "index.html").read_text(encoding="utf-8")
    assert "For 1 species, none are counted any more." in page and page.count("not measured by zeros") == 3


def test_the_indices_carry_the_answer_and_invent_no_rate(batch):
    last = batch.indicators.red_list_index.iloc[-1]
    assert last[["as_listed", "value", "lower"]].tolist() == pytest.approx([1 - 13 / 20] * 3, abs=0.01)
    assert jara.indicator(batch, possibly_extinct="EX").red_list_index["as_listed"].iloc[-1] == pytest.approx(
        0.3
    )
    assert batch.indicators.abundance_drivers.set_index("name")["end"].to_dict() == {
        **dict.fromkeys(("Open", "Tagged", "Gone"), 2005),
        "Rising": 2020,
    }
    assert "species-vanished" in [notice.code for notice in batch.indicators.notices]
