"""No column that changes the meaning of the counts is passed over, and no harmless one nags."""

import numpy as np
import pytest
from made_up import case, change, lines, table, warnings
from pytest import approx

from jara_core import AmbiguityError, JaraError, read_each, read_series
from jara_core.reading.steps import own_steps, shared_step


@pytest.mark.parametrize(
    ("name", "columns"),
    [("part-site", ["Part site name"]), ("life-stage", ["stage"]), ("count-type", ["type", "citekey"])],
)
def test_a_stable_colony_is_stable_under_every_answer_but_the_last(name, columns, question):
    asked = question(case(name))
    assert all(f"'{column}'" in asked.question for column in columns)
    *careful, together = asked.choices.values()
    for rows in careful:
        assert change(read_series(case(name), rows=rows), model="relative").change.median > -30
    assert "rows-together" in warnings(read_series(case(name), rows=together))


@pytest.mark.parametrize(
    "options",
    [{"site_columns": "site"}, {"rows": "citekey=together"}, {"ignore": "citekey"}, {"repeats": "max"}],
)
def test_settling_one_column_leaves_the_other_open(options, question):
    assert "'type'" in question(case("count-type"), **options).question


def halves(heading, before, after, step, seed, years=12, noise=0.08):
    """One site that declines by 3% a year, and whose counts fall by the step where the column changes."""
    chance = np.random.default_rng(seed)
    return table(
        ["Colonie", "Année", "Effectif", heading],
        [
            [
                "Roc",
                2000 + n,
                round(2000 * 0.97**n / step ** (n >= years / 2) * chance.lognormal(0, noise)),
                label,
            ]
            for n, label in enumerate([before] * (years // 2) + [after] * (years // 2))
        ],
    )


DIVIDING = [
    ("stade", "adulte", "poussin"),
    ("Einheit", "Individuen", "Paare"),
    ("delområde", "", "norra"),
    ("laskentatapa", "ilma", "maa"),
    ("método", "aéreo", "terrestre"),
    ("method", 1, 2),
    ("x7", "P", "Q"),
    ("Notes", "", "chicks only"),
]


@pytest.mark.parametrize(("heading", "before", "after"), DIVIDING)
def test_a_step_is_asked_about_whatever_the_column_is_called(heading, before, after, question):
    for seed in range(10):
        asked = question(halves(heading, before, after, 3, seed))
        assert (asked.setting, heading in asked.question) == ("rows", True)


@pytest.mark.parametrize(("heading", "before", "after"), DIVIDING[:-1])
def test_without_a_step_there_is_a_warning(heading, before, after):
    for seed in range(10):
        text = halves(heading, before, after, 1, seed, noise=0.04)
        assert warnings(read_series(text)) in (["method-changes"], ["column-changes"])
        assert warnings(read_series(text, rows=f"{heading}=together")) == []


@pytest.mark.parametrize(
    ("heading", "before", "after"),
    [
        ("Observer", "One", "Two"),
        ("recordedBy", "One", "Two"),
        ("Beobachter", "Eins", "Zwei"),
        ("kuka", "A. One", "B. Two"),
        ("Notes", "fine", "after the storm"),
        ("Bemerkungen", "", "Sturm"),
    ],
)
def test_notes_and_observers_never_nag(heading, before, after):
    assert warnings(read_series(halves(heading, before, after, 3, 1))) == []


def test_a_column_of_no_meaning_seldom_raises_a_question():
    """Noisy random walks, which have steps of their own, beside labels in two periods or at random."""
    chance, asked = np.random.default_rng(4), {"periods": 0, "random": 0}
    for kind in asked:
        for _ in range(200):
            counts = np.exp(7 + chance.normal(-0.03, 0.15, 14).cumsum() + chance.normal(0, 0.2, 14)).round()
            labels = ["p"] * 7 + ["q"] * 7 if kind == "periods" else chance.choice(["p", "q", "r"], 14)
            try:
                read_series(
                    table(["Year", "Count", "x7"], zip(range(2000, 2014), counts, labels, strict=True))
                )
            except AmbiguityError:
                asked[kind] += 1
    assert asked["periods"] <= 10 and asked["random"] <= 1


def test_stages_on_rows_of_their_own_with_the_years_across(question, observed):
    text = lines("Site,Stage,2001,2002,2003,2004|A,adult,90,80,,|A,chick,,,30,20|B,adult,50,40,45,40")
    assert observed(read_series(text, **question(text).advice)) == {
        "A": {2001: 90, 2002: 80},
        "B": {2001: 50, 2002: 40, 2003: 45, 2004: 40},
    }


def test_sites_in_different_units_are_warned_of():
    text = lines("Site,Year,N,Unit|A,2001,40,pairs|A,2002,44,pairs|B,2001,90,birds|B,2002,80,birds")
    assert warnings(read_series(text)) == ["unlike-series"]


def test_biomass_and_catch_are_not_averaged(question):
    biomass = read_series(case("quantity-as-site"), **question(case("quantity-as-site")).advice)
    assert change(biomass, model="relative").change.median == approx(-66, abs=3)


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Kennzahl", "Laicherbiomasse", "Fang"),
        ("serie", "biomasa", "capturas"),
        ("suure", "kutukanta", "saalis"),
    ],
)
@pytest.mark.parametrize("stocks", [["Nord"], ["Nord", "Sud"]])
def test_other_quantities(heading, first, second, stocks, question):
    rows = [
        [stock, 2000 + n, name, round(size * rate**n)]
        for stock in stocks
        for name, size, rate in ((first, 9000, 0.9), (second, 800, 1.1))
        for n in range(8)
    ]
    text = table(["population", "year", heading, "value"], rows)
    assert heading in question(text).question
    assert read_series(text, rows=f"{heading}={first}").values[0].tolist() == [9000] * len(stocks)


@pytest.mark.parametrize(
    ("rows", "words"), [("phase=adult", "no such column"), ("stage=egg", "holds only 'adult'")]
)
def test_rows_that_are_not_there(rows, words):
    with pytest.raises(JaraError, match=words):
        read_series(case("life-stage"), rows=rows)


def colonies(heading, cell, step, seed):
    """Noisy counts of 16 years, which fall by the step halfway. ``cell`` fills a column, by year from 0."""
    chance = np.random.default_rng(seed)
    rows = [
        [site, 2000 + n, round(2000 * 0.97**n / step ** (n >= 8) * chance.lognormal(0, 0.2)), cell(n)]
        for site in ("Roc", "Anse", "Cap")
        for n in range(16)
    ]
    return table(["Site", "Year", "Count", heading], rows)


@pytest.mark.parametrize(
    ("heading", "before", "after"),
    [
        ("meth", 1, 3),
        ("Month", 1, 7),
        ("Coverage", "whole", "partial"),
        ("Transects", 12, 4),
        ("Counted by", "boat", "drone"),
        ("Notes", "", "north half only"),
        ("Bemerkung", "", "nur Teilgebiet"),
    ],
)
def test_codes_months_and_extents_divide_noisy_counts_too(heading, before, after, question):
    for seed in range(10):
        text = colonies(heading, lambda n: after if n >= 8 else before, 2.5, seed)
        assert f"'{heading}'" in question(text).question


def test_a_partial_count_among_other_notes_is_warned_of():
    notes = {2: "fog", 5: "late", **dict.fromkeys(range(8, 16), "partial count")}
    warned = {
        step: sum(
            warnings(read_series(colonies("Notes", lambda n: notes.get(n, ""), step, seed)))
            == ["column-changes"]
            for seed in range(40)
        )
        for step in (1, 3)
    }
    assert warned[1] <= 3 and warned[3] == 40


def test_uneven_effort_is_asked_about(question):
    assert question(colonies("Trap nights", lambda n: 400 - 20 * n, 1, 1)).setting == "effort"
    assert warnings(read_series(colonies("Duration", lambda n: 55 + n % 3, 1, 1))) == []


@pytest.mark.parametrize(
    ("heading", "before", "after"),
    [
        ("Last modified", "2012-03-01", "2021-11-30"),
        ("Licence", "CC-BY", "CC0"),
        ("Decade", "2000s", "2010s"),
        ("Start time", "08:00", "10:00"),
        ("Units", "pair", "pairs"),
    ],
)
def test_how_the_record_was_kept_never_nags(heading, before, after):
    assert warnings(read_series(colonies(heading, lambda n: after if n >= 8 else before, 3, 1))) == []


def test_the_chance_of_a_step_is_what_it_says():
    """Trends, random walks and noise, beside labels that mean nothing."""
    chance, count, length = np.random.default_rng(1), 4000, 20
    series, years = np.repeat(np.arange(count), length), np.tile(np.arange(length), count)
    walks = chance.normal(-0.03, 0.1, (count, length)).cumsum(1).ravel()
    logs = walks + chance.normal(0, 0.18, len(years))
    for labels in (years // 10, chance.integers(0, 3, len(years))):
        assert np.mean(own_steps(series, years, logs, labels).chance < 0.05) == approx(0.05, abs=0.015)
    assert shared_step(series, years, logs + np.log(2) * (years // 10), years // 10).size == approx(
        2, rel=0.02
    )


def test_a_part_beside_its_whole_is_not_added_in_silence(question):
    text = "Site,Plot,Year,N|A,{0},2001,400|A,{0},2002,410|A,east,2001,9|A,east,2002,8"
    choices = question(lines(text.format(""))).choices.values()
    read = [read_series(lines(text.format("")), sites=sites).names for sites in choices]
    assert read == [("A",), ("A / east",), ("A", "A / east")]
    assert warnings(read_series(case("part-site"), rows="Part site name=apart")) == ["rows-apart"]
    assert question(lines(text.format("whole colony"))).setting == "totals"


def test_keeping_methods_apart_leaves_the_quantities_open(question):
    rows = [
        [name, "ground" if year < 2005 else "boat", year, size + year % 3]
        for name, size in (("kutukanta", 900), ("saalis", 80))
        for year in range(2000, 2010)
    ]
    asked = question(table(["variable", "method", "year", "value"], rows), rows="method=apart")
    assert "'variable' may name different quantities" in asked.question


@pytest.mark.parametrize(
    ("heading", "names", "first"),
    [("series", ("F", "Rec", "SSB"), "SSB"), ("tsid", ("R-E00", "SSB-MT"), "SSB-MT")],
)
def test_of_a_stock_the_biomass_is_offered_first(heading, names, first, question):
    rows = [[name, year, 90 * n + year % 7] for n, name in enumerate(names, 1) for year in (2001, 2002, 2003)]
    assert question(table([heading, "year", "value"], rows)).advice == {"rows": [f"{heading}={first}"]}


def test_one_site_kept_apart_is_not_added_up_in_silence():
    text = colonies("Method", lambda n: "boat" if n >= 8 else "ground", 3, 1)
    assert warnings(read_series(text, rows="Method=apart")) == ["rows-apart"]
    plots = "Site,Year,N,x7|A,2001,40,p|A,2002,44,p|A,2001,9,q|A,2002,8,q"
    assert warnings(read_series(lines(plots), rows="x7=apart")) == []


def test_a_species_that_loses_all_its_rows_does_not_vanish():
    text = lines(
        "Species,Class,Year,N,Stage|Tern,Aves,2001,40,adult|Tern,Aves,2002,9,chick|Seal,Mammalia,2001,7,pup"
    )
    tern, seal = read_each(text, rows="Stage=adult")
    assert (tern.series.values[0, 0], seal.name, seal.series) == (40, "Seal", None)
    assert "none of its rows" in str(seal.refusal)
    assert [reading.name for reading in read_each(text, rows="Class=Mammalia")] == ["Seal"]
