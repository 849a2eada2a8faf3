"""The Red List Index from a table of categories, as people save such tables."""

import io

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.storage.spreadsheets import xlsx_bytes

WIDE = "species,2000,2020\nAus bus,LC,VU\nAus cus,EN,EX\nDus eus,DD,DD\nFus gus,NT,NT\n"
# The weights are 0 + 3 + 1 and then 2 + 5 + 1, among three species.
VALUES = [1 - 4 / 15, 1 - 8 / 15]
FRAME = pd.read_csv(io.StringIO(WIDE))
LONG = FRAME.melt("species", var_name="year", value_name="category")


def values(source, **options):
    return jara.indicator(source, **options).red_list_index["value"].tolist()


def said(found):
    return {notice.code: notice.message for notice in found.notices}


@pytest.mark.parametrize(
    "source",
    [
        WIDE,
        FRAME.set_index("species").rename(columns=int),
        FRAME.to_csv(),
        FRAME[["2020", "species", "2000"]],
        "Sharks, 2000 to 2020\n\n" + WIDE.replace(",", ";") + "\nSource: our own workshop\n",
        WIDE.replace("2000,2020", "X2000,RL_2020").replace(",", "\t").lower(),
        WIDE.replace("LC", "LR/lc").replace("VU", "VU° A2bd+4bd; C1").replace("EN", "Endangered (EN)"),
        WIDE.replace("EX", "Extinct in the Wild").replace("NT", "Quasi menacée").replace("DD", "NE"),
        "Genus,Species,2000,2020,Criteria 2020\nAus,bus,LC,VU,A2b\nAus,cus,EN,RE,\nFus,bus,NT,NT,\n",
        LONG,
        LONG[::-1]
        .assign(id=range(2000, 2008))
        .rename(columns={"year": "yearPublished", "species": "Espèce"}),
        LONG.assign(year=LONG["year"] + "-03-01", code=LONG["category"]),
        FRAME.set_index("species").T.rename_axis("Year"),
        io.BytesIO(xlsx_bytes({"Read me": pd.DataFrame({"About": ["Our list"]}), "List": FRAME})),
    ],
    ids=lambda source: type(source).__name__,
)
def test_every_layout_gives_the_index_worked_by_hand(source):
    index = jara.indicator(source).red_list_index
    assert index["value"].tolist() == pytest.approx(VALUES)
    assert (index["year"].tolist(), index["species"].tolist()) == ([2000, 2020], [3, 3])


def test_the_sharks_give_their_published_index(jara_command, shared):
    outcome = jara_command("indicator", shared / "data/field/shark_categories.csv", "--json")
    index = {row["year"]: row["value"] for row in outcome.json["red_list_index"]}
    # The published 0.899042 for 1980 does not follow from the published table.
    assert index == pytest.approx({1970: 0.962261, 1980: 0.899234, 2005: 0.795594, 2020: 0.768774}, abs=5e-7)


def test_possibly_extinct_is_a_stated_choice():
    table = "species,2020\nA,CR (PE)\nB,Critically Endangered (Possibly Extinct in the Wild)\n"
    assert values(table) == pytest.approx([0.2])
    assert values(table, possibly_extinct="ex") == [0]
    assert "would be 0.0000" in said(jara.indicator(table))["possibly-extinct"]


def test_a_category_stands_until_the_next_assessment_and_a_changing_set_is_reported():
    found = jara.indicator(
        "species,year,category\nA,2000,VU\nB,2000,LC\nB,2010,NT\nC,2010,CR\nD,2000,EN\nD,2010,DD\n"
    )
    assert found.red_list_index["value"].tolist() == pytest.approx([1 - 5 / 15, 1 - 7 / 15])
    assert found.red_list_index["assessed"].tolist() == [3, 2]
    assert "'A'" in said(found)["category-held"]
    assert "'C' and 'D'" in said(found)["species-change"]
    assert "0.800 in 2000 and 0.700 in 2010" in said(found)["species-change"]
    assert found.red_list_drivers["contribution"].sum() == pytest.approx(-2 / 15)


def test_drivers_groups_and_years():
    table = FRAME.assign(family=["Aidae", "aidae", "Didae", None])
    found = jara.indicator(table, group_by="Family")
    drivers = found.red_list_drivers
    assert drivers["name"].tolist() == ["Aus bus", "Aus cus", "Fus gus"]
    np.testing.assert_allclose(drivers["contribution"], [-2 / 15, -2 / 15, 0])
    groups = found.red_list_index_by_group
    assert groups["group"].tolist() == ["Aidae", "Aidae", "No group", "No group"]
    np.testing.assert_allclose(groups["value"], [0.7, 0.3, 0.8, 0.8])
    assert values(WIDE, start_year=2001) == pytest.approx(VALUES[1:])


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (WIDE.replace("VU", "VU/EN"), {}, "row 2, column 3: 'VU/EN' is not a Red List category"),
        (WIDE.replace("VU", "CR*"), {}, r"'CR\*' is not a Red List category"),
        (
            WIDE + "aus_bus,LC,EN\n",
            {},
            "row 6, column 3: 'aus_bus' is EN in 2020, but row 2, column 3 says VU",
        ),
        (WIDE + ",LC,LC\n", {}, "row 6, column 1: the row names no species"),
        (WIDE + "Hus, ius,LC,LC\n", {}, "row 6: 'LC' stands under no heading"),
        (WIDE.replace("2000", "Global 2020"), {}, "repeat a year"),
        ("species,year,category\nA,2000,LC\nA,,VU\n", {}, "row 3, column 2: the empty cell is not a year"),
        ("species,year,global,national\nA,2000,LC,VU\n", {}, "each hold categories"),
        ("species,year,count\nA,2000,12\n", {}, "assess them as a batch first"),
        ("species,2000\nA,DD\n", {}, "every category is DD or NE"),
        (WIDE, {"start_year": 2021}, "The data run from 2000 to 2020"),
        (WIDE, {"group_by": "order"}, "no column is headed 'order'"),
        (io.BytesIO(xlsx_bytes({"A": FRAME, "B": LONG})), {}, "several sheets could hold the categories"),
    ],
    ids=lambda item: type(item).__name__,
)
def test_a_doubtful_table_is_refused(source, options, words):
    with pytest.raises(jara.JaraError, match=words):
        jara.indicator(source, **options)
