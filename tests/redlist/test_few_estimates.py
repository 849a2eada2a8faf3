"""A few estimates without a model. The expected values are those printed in the Guidelines, 4.5.1 to 4.5.5."""

import io
import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.opening import open_input

TWO = "Year,Adults\n1961,20000\n1981,14000"


def table(*rows, headings="Subpopulation,Year,Estimate"):
    return "\n".join([headings, *rows])


def reduced(source, pattern="exponential", **options):
    return jara.reduction(
        source, pattern=pattern, **{"generation_length": 20, "assessment_year": 2001} | options
    )


def falls(result, digits=0):
    """The best, least and greatest reduction."""
    return tuple(
        round(-value, digits) for value in (result.change.median, result.change.upper, result.change.lower)
    )


def ends(result):
    rows = result.to_dict()["subpopulations"]
    return [round(row[key]) for row in rows for key in ("start_abundance", "present_abundance")]


EXAMPLE_1 = table(
    *("Pacific,1941,10000", "Pacific,2001,5000", "Atlantic,1941,8000", "Atlantic,2001,9000"),
    *("Indian,1941,12000", "Indian,2001,2000"),
)
EXAMPLE_2 = table(
    "Pacific,1975,10000", "Pacific,1995,7000", "Atlantic,1975,8000", "Indian,1961,10000", "Indian,1981,4000"
)
EXAMPLE_3 = ("Pacific,1990,5000", "Atlantic,1955,8000", "Atlantic,1998,9000", "Indian,1980,2000")
RANGES = [
    *(("Pacific", 1941, 8000, 10000), ("Pacific", 2001, 4000, 6000)),
    *(("Atlantic", 1941, 7000, 8000), ("Atlantic", 2001, 8000, 10000)),
    *(("Indian", 1941, 10000, 15000), ("Indian", 2001, 1500, 2500)),
]
RANGE_CELLS = table(*("{},{},{}-{}".format(*row) for row in RANGES))


@pytest.mark.parametrize(
    ("pattern", "fall", "digits", "sizes", "category"),
    [
        ("none", 30, 0, [20000, 14000], "VU"),
        ("exponential", 65.7, 1, [28571, 9800], "EN"),
        ("linear", 69.2, 1, [26000, 8000], "EN"),
        ("doubling", 76, 0, [23529, 5600], "EN"),
        ("flat-then-exponential", 51, 0, [20000, 9800], "EN"),
        # These two follow by hand: 20,000 / 0.7 to 14,000; and falls of 60, 30 and 15%.
        ("exponential-then-flat", 51, 0, [28571, 14000], "EN"),
        ("halving", 76.2, 1, [50000, 11900], "EN"),
    ],
)
def test_two_estimates_under_each_pattern(pattern, fall, digits, sizes, category):
    result = reduced(TWO, pattern)
    assert falls(result, digits) == (fall, fall, fall)
    assert ends(result) == sizes
    assert (result.window.start, result.window.end, result.listing.code) == (1941, 2001, f"{category} A2")


def test_undecided_patterns_give_a_range():
    assert falls(reduced(TWO, "exponential-or-linear"))[1:] == (66, 69)
    assert falls(reduced(TWO, "none or exponential or linear or doubling"))[1:] == (30, 76)


def test_subpopulations_are_added_up():
    assert falls(reduced(EXAMPLE_1), 1) == (46.7, 46.7, 46.7)


def test_each_subpopulation_has_its_own_pattern():
    named = reduced(EXAMPLE_2, "exponential,Pacific=flat-then-exponential,atlantic=none")
    assert falls(named, 1)[0] == 63.0
    assert ends(named) == [10000, 6290, 8000, 8000, 25000, 1600]
    own = ["Pattern", "Flat then exponential", "", "none", "exponential", "exponential"]
    column = "\n".join(map(",".join, zip(EXAMPLE_2.split("\n"), own, strict=True)))
    assert ends(reduced(column, None)) == ends(reduced(column, "linear")) == ends(named)
    # A flat stretch may also be written as two equal estimates.
    assert ends(reduced(EXAMPLE_2 + "\nPacific,1935,10000\nAtlantic,1995,8000")) == ends(named)


@pytest.mark.parametrize(
    ("heading", "cells", "setting"),
    [
        ("Change", ("-50", "", "", "−70%"), None),
        ("Reduction (%)", ("50", "", "", '"70,0"'), None),
        ("Notes", ("", "", "", ""), {"Pacific": -50, "Indian": -70}),
    ],
)
def test_stated_changes(heading, cells, setting):
    rows = map(",".join, zip(EXAMPLE_3, cells, strict=True))
    result = reduced(table(*rows, headings=f"Subpopulation,Year,Estimate,{heading}"), stated_change=setting)
    assert falls(result, 1)[0] == 29.2
    assert ends(result) == [8807, 4403, 7699, 9074, 4374, 1312]
    assert result.listing.category == "NT"


def test_a_change_without_its_sign_is_a_rise_and_is_warned_of():
    result = reduced("Year,N\n1990,5000", stated_change=50)
    assert result.change.median == pytest.approx(50)
    assert [notice.code for notice in result.notices if notice.level == "warning"] == ["stated-rise"]


def test_several_estimates_by_regression():
    rows = [
        "Pacific,1935,10000",
        "Pacific,1956,10200",
        "Pacific,1977,8000",
        "Pacific,1994,5000",
        *EXAMPLE_3[1:3],
    ]
    rows += ["Indian,1946,13000", "Indian,1953,9000", "Indian,1965,5000", "Indian,1980,3500"]
    result = reduced(table(*rows), "quadratic-regression,Atlantic=exponential")
    assert ends(result) == [10389, 3942, 7699, 9074, 18481, 3538]
    assert falls(result, 1)[0] == 54.7


def test_a_regression_is_named_where_it_differs():
    three, years, counts = "Year,N\n1950,9000\n1995,5000\n1997,5600", [1950, 1995, 1997], [9000, 5000, 5600]
    expected = 100 * math.expm1(60 * np.polyfit(years, np.log(counts), 1)[0])
    assert reduced(three, "exponential-regression").change.median == pytest.approx(expected)
    first, last = np.polyval(np.polyfit(years, counts, 1), [1941, 2001])
    assert reduced(three, "linear-regression").change.median == pytest.approx(100 * (last / first - 1))
    notice = next(notice for notice in reduced(three).notices if notice.code == "regression-differs")
    assert notice.level == "warning"
    assert f"{expected:.1f}%" in notice.message


@pytest.mark.parametrize(
    "source",
    [
        RANGE_CELLS,
        'Site,1941,2001\nPacific,"8,000 - 10,000",4000–6000\n'
        "Atlantic,7000-8000,8000 to 10000\nIndian,10000-15000,1500-2500",
        "Year,Pacific,Atlantic,Indian\n1941,8000-10000,7000-8000,10000-15000\n2001,4000-6000,8000-10000,1500-2500",
        *(
            table(*("{},{},{},{}".format(*row) for row in RANGES), headings=f"Subpopulation,Year,{bounds}")
            for bounds in ("Low,High", "Min,Max", "Lower,Upper")
        ),
        pd.DataFrame(
            [(*row, None if n % 3 == 0 else (row[2] + row[3]) / 2) for n, row in enumerate(RANGES)],
            columns=["Site", "Year", "Low", "High", "Best"],
        ),
    ],
)
def test_ranges_in_any_layout(source):
    result = reduced(source, **{"decimal": "point"} if '"' in str(source) else {})
    assert falls(result) == (45, 26, 59)
    change = result.change
    exact = [100 * (16 / 29 - 1), 100 * (13.5 / 33 - 1), 100 * (18.5 / 25 - 1)]
    assert [change.median, change.lower, change.upper] == pytest.approx(exact, abs=1e-9)
    assert result.listing.code == "VU A2"


def test_one_subpopulations_range_and_its_best_values():
    assert falls(reduced(RANGE_CELLS, sites="Pacific")) == (44, 25, 60)
    best = "Year,Best,Low,High\n1941,10000,8000,10000\n2001,4500,4000,6000"
    assert falls(reduced(best)) == (55, 25, 60)


def test_standard_errors_become_ranges():
    change = reduced("Year,Count,log SE\n1941,1000,0.1\n2001,500,0.2").change
    assert change.lower == pytest.approx(100 * (0.5 * math.exp(-0.3 * 1.959964) - 1))


def test_the_range_is_that_of_every_combination():
    """A stable subpopulation deepens the total's fall by being small, though its own change is always nil."""
    rows = table("A,1961,9000-11000", "A,1981,3000-5000", "B,1990,2000-20000", "C,1985,500-900")
    result = reduced(rows, "exponential,B=none", stated_change="C=-80 to -20")
    every = []
    for first, second, stable, third, kept in product(
        (9e3, 11e3), (3e3, 5e3), (2e3, 2e4), (500, 900), (0.2, 0.8)
    ):
        start = third / kept ** (44 / 60)
        every.append((second**2 / first + stable + start * kept) / (first**2 / second + stable + start))
    assert [result.change.lower, result.change.upper] == pytest.approx(
        [100 * min(every) - 100, 100 * max(every) - 100]
    )


def test_worked_cases():
    pacific = reduced("Year,N\n1975,10000\n1995,7000", "flat-then-exponential")
    assert round(pacific.change_between(1995, 1996).median, 2) == -1.77
    assert (ends(pacific)[1], falls(pacific)[0]) == (6290, 37)
    assert falls(reduced("Year,N\n1961,10000\n1981,4000"), 1)[0] == 93.6


def test_a_generation_range_widens_the_range_but_keeps_the_best():
    change = reduced(TWO, generation_range="15,30").change
    assert [change.median, change.lower, change.upper] == pytest.approx(
        [100 * (0.7 ** (years / 20) - 1) for years in (60, 90, 45)]
    )


def test_the_window_is_at_least_ten_years_and_ends_with_the_last_estimate():
    result = jara.reduction("Year,N\n2015,100\n2020,80", generation_length=1, pattern="exponential")
    assert (result.window.start, result.window.end) == (2010, 2020)
    assert result.change.median == pytest.approx(-36)


def test_another_generation_length_restates_the_same_estimates():
    again = jara.assess(reduced(TWO).outlook.past, generation_length=30)
    assert again.change.median == pytest.approx(100 * (0.7**4.5 - 1))


def test_zeros():
    lost = reduced("Year,N\n1961,20000\n1981,5000", "linear", mature_factor=1)
    assert (lost.change.median, lost.listing.category) == (-100, "CR")
    assert falls(reduced(table("A,1941,600", "A,1981,0", "B,1941,400", "B,2001,400")))[0] == 60
    with pytest.raises(jara.JaraError, match="meets a zero"):
        reduced("Year,N\n1961,20000\n1981,0")
    with pytest.raises(jara.JaraError, match="total of zero in 1941"):
        reduced("Year,N\n1961,100\n1981,900", "linear")


def test_a_range_is_never_a_probability():
    result = reduced(RANGE_CELLS)
    content = result.to_dict()
    assert set(content["probabilities"].values()) == {None}
    assert (content["interval"]["kind"], content["with_future_variation"]) == ("range", None)
    assert "plausible range" in result.sentence
    assert "probab" not in result.sentence
    found = jara.apply_criteria(result)
    assert list(found.reductions) == ["A2"]
    assert found.plausible_range == ("EN", "NT")
    assert all(map(math.isnan, found.probabilities.values()))


def test_risk_tolerance_moves_evenly_from_the_best_estimate_to_an_end():
    """From 44.8% at 0.5 to 59.1% at 0, the fall passes 50% at a tolerance of 0.319."""
    categories = [
        reduced(RANGE_CELLS, risk_tolerance=tolerance).listing.category for tolerance in (0.33, 0.31)
    ]
    assert categories == ["VU", "EN"]


def test_a_decline_that_is_stated_to_have_ended_is_not_continuing():
    small = "Year,N\n1961,3000\n1981,2200"
    assert reduced(small, "none", mature_factor=1).listing.code == "NT A2"
    assert reduced(small, "flat-then-exponential", mature_factor=1).listing.code == "EN C1"


def test_the_other_criteria_use_the_carried_size():
    found = reduced("Year,N\n1961,60\n1981,50", mature_factor=1, basis="a")
    assert found.listing.code.startswith("CR")
    assert found.listing.code.endswith("D")


@pytest.mark.parametrize(
    ("source", "options", "setting"),
    [
        (TWO, {"pattern": None}, "pattern"),
        (EXAMPLE_1, {"pattern": "Pacific=linear"}, "pattern"),
        (TWO, {"generation_length": None}, "generation_length"),
        (EXAMPLE_2, {}, "stated_change"),
        (table("Pacific,1990,5000", "Indian,1980,2000"), {"pattern": "none"}, "site_columns"),
    ],
)
def test_nothing_is_guessed(source, options, setting):
    with pytest.raises(jara.AmbiguityError) as asked:
        reduced(source, **options)
    assert asked.value.setting == setting


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (TWO, {"pattern": "steep"}, "a pattern is one of"),
        (TWO, {"pattern": "linear,Arctic=none"}, "names 'Arctic'"),
        (TWO, {"pattern": "quadratic-regression"}, "needs three"),
        (TWO, {"stated_change": "Adults=-50"}, "both a stated change and 2 estimates"),
        (TWO, {"stated_change": -50}, "every subpopulation has two"),
        (TWO, {"stated_change": "-70-30"}, "needs its sign"),
        ("Year,N,Change\n1990,5000,-0.5", {}, "a change is in percent"),
        (TWO, {"assessment_year": 1970}, "last estimate is from 1981"),
        (TWO, {"generation_sd": 2}, "take ranges"),
        (TWO, {"between": "1990,2010"}, "does not hold 2010"),
        (EXAMPLE_1, {"model": "relative"}, "do not add up"),
        ("Year,N,Pattern\n1961,90,linear\n1981,50,none", {}, "more than one pattern"),
        ("Year,N,Pattern\n1961,90,steep\n1981,50,", {}, "states 'steep'"),
    ],
)
def test_refusals(source, options, words):
    with pytest.raises(jara.JaraError, match=words):
        if options.keys() & {"generation_sd", "between", "model"}:
            # Only the commands of a fit take these.
            stated = {"pattern": "exponential", "generation_length": 20, "assessment_year": 2001}
            open_input(source, read_as="counts", **stated | options).assessment.to_dict()
        else:
            reduced(source, **options)


def test_what_needs_draws_or_a_future_is_refused():
    result = reduced(EXAMPLE_1)
    assert (
        jara.apply_criteria(result, assessment_year=2005).listing
        == reduced(EXAMPLE_1, assessment_year=2005).listing
    )
    for step in (jara.break_down, jara.sensitivity, jara.scan_generations):
        with pytest.raises(jara.JaraError, match="needs a fit or draws"):
            step(result)
    with pytest.raises(jara.JaraError, match="needs a fit or draws"):
        jara.set_goals(result.outlook.past, baseline="1941,1945")


def test_too_few_counts_for_a_model_lead_here():
    with pytest.raises(jara.JaraError, match="`reduction`"):
        jara.fit(jara.read_series("Year,N\n2000,50"))
    with pytest.raises(jara.AmbiguityError, match="`reduction`"):
        jara.fit(jara.read_series(EXAMPLE_2), model="census", colonies="independent")
    for few in (TWO, EXAMPLE_2):
        fit = jara.fit(jara.read_series(few), model="census", draws=400)
        assert any(notice.level == "warning" and "`reduction`" in notice.message for notice in fit.notices)


def test_a_project_keeps_ranges_and_statements():
    series = jara.read_series("Site,Year,Count,Pattern,Change\nA,1990,4000-6000,linear,-50")
    stream = io.BytesIO()
    jara.save_project(jara.Project(series, jara.Settings(generation_length=20)), stream)
    stream.seek(0)
    # A straight fall of 50% from 1941 to 2001 stands at 71/120 of its start in 1990.
    result = jara.reduction(stream, assessment_year=2001)
    assert ends(result) == [round(5000 * 120 / 71), round(2500 * 120 / 71)]
    assert result.to_dict()["subpopulations"][0]["estimates"] == [
        {"year": 1990, "best": 5000, "low": 4000, "high": 6000}
    ]


# --- The same answer by every way in.


FLAGS = ("--generation-length", "20", "--assessment-year", "2001", "--pattern", "exponential")


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "ranges.csv").write_text(RANGE_CELLS, encoding="utf-8")
    return path


def test_the_commands(jara_command, file, tmp_path):
    content = jara_command("reduction", file, *FLAGS, "--json").json
    assert [round(content["change"][key]) for key in ("median", "lower", "upper")] == [-45, -59, -26]
    assert content["listing"]["code"] == "VU A2"
    assert jara_command("assess", file, *FLAGS, "--json").json == content
    assert jara_command("criteria", file, *FLAGS, "--json").json["code"] == "VU A2"
    words = jara_command("reduction", file, *FLAGS, "--out", tmp_path / "out", "--formats", "svg").out
    assert "29,000" in words
    assert "robabilit" not in words
    assert "--pattern exponential" in " ".join(jara_command("reduction", file, *FLAGS[:4]).err.split())


def test_a_batch_of_estimates(file, tmp_path):
    (tmp_path / "two.csv").write_text(TWO, encoding="utf-8")
    manifest = tmp_path / "species.csv"
    manifest.write_text(
        "name,file,pattern\nRay,ranges.csv,exponential\nSkate,two.csv,linear", encoding="utf-8"
    )

    def run():
        options = {"generation_length": 20, "assessment_year": 2001, "summary_only": True, "workers": 1}
        return jara.run_batch(manifest, out=tmp_path / "out", **options).table.set_index("name")

    rows = run()
    assert rows["median"].round(1).to_dict() == {"Ray": -44.8, "Skate": -69.2}
    assert rows["listing"].to_dict() == {"Ray": "VU A2", "Skate": "EN A2"}
    assert rows["EN"].isna().all()
    # A range that widens about the same middle is a change of the data.
    file.write_text(RANGE_CELLS.replace("4000-6000", "3000-7000"), encoding="utf-8")
    assert run()["lower"]["Ray"] == pytest.approx(100 * (12.5 / 33 - 1))


@pytest.mark.slow
def test_a_dossier_of_estimates(file, tmp_path):
    out = tmp_path / "dossier"
    made = jara.make_dossier(file, out=out, generation_length=20, assessment_year=2001, pattern="exponential")
    assert round(made.summary["change"]["median"], 1) == -44.8
    assert jara.verify_dossier(out).holds
