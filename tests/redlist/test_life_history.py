import io

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core import estimate_generation_length as estimate

HEAD = "age,survivorship,fecundity\n"
# Offspring are 0.4, 0.4 and 0.2 at ages 2, 3 and 4, so their parents' mean age is 2.8.
ROWS = "0,1,0\n1,0.5,0\n2,0.4,1\n3,0.2,2\n4,0.1,2\n5,0,0\n"


def codes(found):
    return {notice.code for notice in found.notices}


@pytest.mark.parametrize(
    "text",
    [
        HEAD + ROWS,
        (HEAD + ROWS).replace(",", ";").replace(".", ","),
        (HEAD + ROWS).replace(",", "\t"),
        "My species\nmx,Age,lx\n10,2,400\n20,3,200\n20,4,100\n0,5,50\n",
    ],
)
def test_a_life_table_by_hand(text):
    found = estimate(io.StringIO(text))
    assert (found.generation_length, found.method) == (2.8, "life-table")
    assert "2.8 years" in found.sentence and "life table with breeding at age 2 to 4" in found.sentence
    assert all(notice.level == "info" for notice in found.notices)


def test_a_published_life_table():
    """The worked table at people.uncw.edu/emslies/ecology/lifetable.htm gives 2.025 / 1.4."""
    table = pd.DataFrame({"age": range(5), "lx": [100, 45, 15, 5, 0], "mx": [0, 2, 2.5, 2.5, 0]})
    assert estimate(table).generation_length == 1.45


@pytest.mark.parametrize(("first", "mortality", "years"), [(4, 0.125, 12), (0, 0.4, 2.5), (0, 1, 1)])
def test_mortality_agrees_with_the_life_table_that_it_assumes(first, mortality, years):
    """The Guidelines' age 0 breeds at a real age of one year."""
    ages = np.arange(first + 1, 200)
    table = pd.DataFrame({"age": ages, "lx": (1 - mortality) ** (ages - ages[0]), "mx": 1})
    found = estimate(first_breeding=first, adult_mortality=mortality)
    assert found.generation_length == estimate(table).generation_length == years
    assert f"mortality ({mortality}) + age at first breeding ({first})" in found.sentence
    assert (found.method, found.notices) == ("adult-mortality", ())


def test_the_breeding_span():
    found = estimate(first_breeding=3, last_breeding=23, z=0.29)
    assert (found.generation_length, found.method) == (8.8, "breeding-span")
    assert "(3) + z (0.29) × the breeding span (20 years" in found.sentence


def test_likely_mistakes_are_pointed_out():
    assert "give 0.1." in estimate(first_breeding=4, adult_mortality=0.9).notices[0].message
    assert codes(estimate(HEAD + "0,1,0\n1,0.9,1\n2,0.8,1\n")) == {"life-table-cut"}
    assert codes(estimate(HEAD + "0,1,1\n1,0.5,1\n2,0,0\n")) == {"parents-aged-zero"}
    assert codes(estimate("age,lx,mx,source\n1,1,1,me\n2,0,0,me\n")) == {"column-unread"}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "exactly one method"),
        ({"first_breeding": 3}, "exactly one method"),
        ({"first_breeding": 3, "adult_mortality": 0.1, "z": 0.3}, "exactly one method"),
        ({"life_table": HEAD + ROWS, "first_breeding": 3}, "exactly one method"),
        ({"adult_mortality": 0.1}, "Give `first_breeding`"),
        ({"first_breeding": 3, "last_breeding": 20}, "Give `z`.*0.29 for mammals"),
        ({"first_breeding": 3, "last_breeding": 2, "z": 0.3}, "cannot end at age 2"),
        ({"first_breeding": 3, "last_breeding": 20, "z": 29}, "cannot be 29"),
        ({"first_breeding": -1, "adult_mortality": 0.1}, "cannot be -1"),
        ({"first_breeding": 3, "adult_mortality": 0}, "cannot be 0"),
        ({"first_breeding": 3, "adult_mortality": 10}, "cannot be 10"),
        ({"first_breeding": 3, "adult_mortality": 0.001}, "1003 years"),
        ({"first_breeding": 0, "last_breeding": 0, "z": 0.3}, "0 years"),
    ],
)
def test_impossible_figures_are_refused(given, message):
    with pytest.raises(jara.JaraError, match=message):
        estimate(**given)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,count\n2000,5\n", "no column is headed age"),
        ("age,survival,fecundity\n" + ROWS, "no column is headed survivorship.*not the survival"),
        ("age,lx,survivorship,mx\n1,1,1,1\n", "more than one column"),
        (HEAD, "no rows"),
        (HEAD + "0,1,0\n1,0.5,\n", "row 3, column fecundity: the empty cell"),
        (HEAD + "0,1,0\n1+,0.5,1\n", r"row 3, column age: '1\+'"),
        (HEAD + "0,1,0\n1,0.5,-1\n", "row 3, column fecundity: '-1'"),
        (HEAD + "0,1,0\n1,0,5,2\n", "row 3: '2' stands under no heading"),
        ("age;lx;mx\n0;1.000;0\n1;1;2\n", "row 2, column survivorship.*two ways"),
        (HEAD + "0,1,0\n1,0.5,1\n5,0.2,1\n", "row 4: age 5 follows 1"),
        (HEAD + "1,1,1\n1,0.5,1\n", "row 3: age 1 follows 1"),
        (HEAD + "0,1,0\n1,0.5,1\n2,0.8,1\n", "row 4: survivorship rises"),
        (HEAD + "0,0.8,0\n1,0.8,1\n", "row 2: survivorship at age 0 is 0.8"),
        (HEAD + "0,1,0\n1,0,3\n", "no age has both"),
        (HEAD + "0,1,3\n1,0,0\n", "only age 0 breeds"),
    ],
)
def test_impossible_tables_are_refused(text, message):
    with pytest.raises(jara.JaraError, match=message):
        estimate(io.StringIO(text))


def test_the_command(jara_command, tmp_path):
    pd.read_csv(io.StringIO(HEAD + ROWS)).to_excel(tmp_path / "life.xlsx", index=False)
    assert (
        jara_command("generation-length", tmp_path / "life.xlsx", "--json").json["generation_length"] == 2.8
    )
    span = ("generation-length", "--first-breeding", 3, "--last-breeding", 23)
    assert "8.8 years" in jara_command(*span, "--z", 0.29).out
    refused = jara_command(*span)
    assert refused.status == 2 and "--z" in refused.err
