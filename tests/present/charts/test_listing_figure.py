"""The figures that follow the listing, on simulated trajectories whose course is known."""

import json
import re

import numpy as np
import pytest

import jara_core as jara
from jara_core.present.charts.figures import for_report

FALLING = 1000 * 0.95 ** np.arange(21)
LATE_FALL = np.r_[np.full(15, 1000), 1000 * 0.9 ** np.arange(6)]
# It doubles up to 2014, falls for eight years, and is then level.
PEAKED = 1000 * np.r_[2 ** np.linspace(0, 1, 15), 2 * 0.9 ** np.minimum(np.arange(1, 21), 8)]
CYCLING = 1000 * np.exp(np.cos(np.arange(41) * np.pi / 4) + np.random.default_rng(1).normal(0, 0.01, 41))
ENDED = {"continuing_decline": "no", "assessor_reason": "It has ended."}


def assessed(counts, stated=False, **options):
    logs = np.tile(np.log(counts)[:, None, None], (1, 1, 50))
    years, seen = np.arange(2000, 2000 + len(counts)), np.ones((len(counts), 1), dtype=bool)
    draws = jara.Trajectories(years, ("All",), logs, seen, stated=stated)
    return jara.assess(draws, window_ends="single-year", **options)


def drawn(counts, **options):
    return jara.figure("listing", assessed(counts, **options))


def rows_of(figure):
    """Every row that is drawn in the figure's first plot."""
    plot = figure.chart.to_dict()["concat"][-2]
    return [
        row for layer in plot.get("concat", [plot])[0]["layer"] for row in json.loads(layer["data"]["values"])
    ]


def levels(figure):
    """The height of each threshold's line."""
    return [row["abundance"] for row in rows_of(figure) if "abundance" in row]


def test_projected_years_reach_the_end_of_the_deciding_window(picture):
    figure = drawn(LATE_FALL, generation_length=4, projection_rate=2015)
    table = figure.table.set_index("year")
    assert figure.title == "EN A3+4 if the trend continues; VU A2 so far"
    assert table.index[table["period"] == "projected"].tolist() == list(range(2021, 2028))
    assert table.loc[2027, "median"] == pytest.approx(1000 * 0.9**12)
    assert levels(figure) == pytest.approx([500])
    assert {"A4 window, 2015–2027", "Projected"} <= set(picture(figure).texts)


def test_a_ceased_decline_is_not_continued(picture):
    figure = drawn(FALLING, generation_length=10, criterion="A1")
    assert figure.title.startswith("VU A1"), "the 64% that was counted, with nothing added before it"
    assert figure.table["period"].tolist() == ["extrapolated"] * 10 + ["fitted"] * 21
    assert levels(figure) == pytest.approx([0.5 * 1000])
    assert "Taken as level" in picture(figure).texts
    assert "The years before 2000 are taken as level." in figure.caption
    assert not re.search("(?i)projected|extrapolated", picture(figure).words + figure.caption)


@pytest.mark.parametrize("name", ["listing", "trajectory"])
def test_a_level_future_is_called_level_and_has_a_wider_band(picture, name):
    figure = jara.figure(name, assessed(PEAKED, generation_length=10, **ENDED))
    table = figure.table.set_index("year")
    assert table.loc[2035:, "median"].tolist() == pytest.approx([PEAKED[-1]] * 10)
    assert table.loc[2034, ["lower", "upper"]].tolist() == pytest.approx([PEAKED[-1]] * 2)
    assert table.loc[2044, "lower"] < 0.8 * PEAKED[-1] and table.loc[2044, "upper"] > 1.25 * PEAKED[-1]
    assert "The years after 2034 are taken as level." in figure.caption
    assert not re.search("(?i)projected|forecast|continues", picture(figure).words + figure.caption)


def test_over_a_level_future_only_the_windows_that_do_not_count_are_pale(picture):
    figure = jara.figure("windows", assessed(PEAKED, generation_length=10, **ENDED))
    table = figure.table.set_index("end")
    assert table.loc[[2044, 2064], "median"].tolist() == pytest.approx([100 * (0.9**8 - 1), 0])
    assert table.index[~table["counts"]].tolist() == [2064]
    assert [(row["start"], row["end"] > 2064) for row in rows_of(figure) if "start" in row] == [(2063, True)]
    assert {"A4", "A3, not used"} <= set(picture(figure).texts)
    assert "taken as level" in figure.caption and "the pale part, under A3, does not count" in figure.caption


@pytest.mark.parametrize(("size", "scale"), [({"mature_factor": 2}, 2), ({"present_size": 5000}, 5), ({}, 1)])
def test_a_fluctuation_is_drawn_about_its_trend(picture, size, scale):
    figure = drawn(CYCLING, generation_length=2, **size)
    table = figure.table.set_index("year").loc[2000:2040]
    assert table["median"].tolist() == pytest.approx(scale * CYCLING, rel=0.02)
    assert table["trend"].tolist() == pytest.approx([scale * 1000] * 41, rel=0.02)
    assert {"Fitted median", "Trend"} <= set(picture(figure).texts)
    if "present_size" in size:
        assert "Low point" not in picture(figure).words, "a stated size is not lowered"
    else:
        assert table["low"].dropna().to_dict() == {2040: pytest.approx(scale * CYCLING.min(), rel=0.02)}
    if not size:
        dots = [row for row in rows_of(figure) if set(row) == {"year", "trend"}][-2:]
        assert [row["trend"] for row in dots] == pytest.approx([1000] * 2, rel=0.02)
        assert [row["year"] for row in dots] == table.index[table["in_window"]][[0, -1]].tolist()


def test_a_chosen_projection_is_not_passed_off_as_the_listings(picture):
    result = assessed(1000 * 1.02 ** np.arange(21), generation_length=3, project_to=2030)
    assert jara.figure("trajectory", result).table["median"].iloc[-1] == pytest.approx(1000 * 1.02**20)
    figure = jara.figure("trajectory", result.but(projection="constant", ceiling="none"))
    assert figure.table.iloc[-1][["year", "median"]].tolist() == pytest.approx([2030, 1000 * 1.02**30])
    assert all("The listing does not use it." in words for words in (picture(figure).words, figure.caption))
    assert not levels(figure) and "window" not in picture(figure).words


def test_a_long_headline_and_a_long_tail_leave_a_narrow_figure_readable(picture):
    result = jara.assess(jara.fit(jara.example("short").read(), draws=1000), generation_length=15)
    assert len(result.listing.headline) > 100 and result.change.upper > 200
    for name in ("listing", "status"):
        shown = picture(jara.figure(name, result, width=400))
        assert shown.width <= 412
        assert result.listing.headline in " ".join(shown.words.replace("−", "-").split())
    positions = jara.figure("status", result).table["position"]
    assert positions.max() < 200, "declines have over a third of the axis"


@pytest.mark.parametrize("name", ["listing", "trajectory"])
def test_a_run_of_zeros_claims_no_size(picture, name):
    counts = np.r_[np.full(10, 900.0), np.zeros(15)][:, None]
    fit = jara.fit(jara.Series(np.arange(2000, 2025), ("Gone",), counts), model="census", draws=400)
    figure = jara.figure(name, jara.assess(fit, generation_length=3, mature_factor=1))
    assert "Every count from 2010 on was zero." in picture(figure).words
    assert not re.search("(?i)mature individuals|fewer than|median is", picture(figure).words)


def test_size_alone_shows_mature_individuals_and_their_limit(picture):
    figure = drawn(np.full(21, 20), generation_length=3, mature_factor=2)
    assert (figure.title, levels(figure)) == ("CR D", [50])
    assert figure.table["median"].tolist() == pytest.approx([40] * 21)
    assert not figure.table["in_window"].any()
    assert "Mature individuals" in picture(figure).texts


def test_least_concern_is_set_against_vulnerable():
    figure = drawn(np.full(21, 800), generation_length=3)
    assert (figure.title, levels(figure)) == ("LC", pytest.approx([560]))


def test_stated_estimates_have_no_future():
    result = assessed(FALLING, stated=True, generation_length=5)
    assert jara.figure_names(result) == ("trajectory",)
    assert jara.figure("trajectory", result).table["best"].tolist() == pytest.approx(FALLING)


def test_a_listing_by_range_says_that_the_counts_do_not_decide_it():
    figure = drawn(np.full(21, 800), generation_length=3, other_criteria="EN B1ab(iii)")
    assert "rests on the range" in figure.alt
    assert not levels(figure)


def test_a_listing_by_risk_shows_the_years_and_the_level_of_that_risk():
    figure = drawn(1e6 * 0.99 ** np.arange(21), generation_length=3, mature_factor=1, quasi_extinction=5e5)
    assert (figure.title[:4], figure.table["year"].max(), levels(figure)) == ("VU E", 2120, [5e5])


def test_the_status_and_the_trajectory_are_of_the_deciding_window(picture):
    result = assessed(LATE_FALL, generation_length=4, projection_rate=2015)
    status, trajectory = (jara.figure(name, result) for name in ("status", "trajectory"))
    assert {
        "Change under A4, 2015–2027",
        "The listing is EN A3+4 if the trend continues; VU A2 so far.",
        "The share of draws in each band of A4 alone:",
        "Median −71.8%",
    } <= set(picture(status).texts)
    assert status.to_bytes("svg") == jara.figure("listing-status", result).to_bytes("svg")
    assert "A4 window, 2015–2027" in picture(trajectory).texts
    assert levels(trajectory) == pytest.approx([500])


def test_years_before_the_data_are_extrapolated_with_their_doubt():
    table = jara.figure("trajectory", assessed(FALLING, generation_length=10)).table.set_index("year")
    assert table.loc[[1990, 1999, 2000], "period"].tolist() == ["extrapolated", "extrapolated", "fitted"]
    assert table.loc[1990, "median"] == pytest.approx(1000 / 0.95**10)
    assert table.loc[1990, "lower"] < 0.9 * table.loc[1990, "median"] < 0.81 * table.loc[1990, "upper"]
    assert table.filter(like="forecast").empty


def test_only_the_published_convention_draws_jaras_window(colonies, picture):
    published = colonies.but(convention="r-jara")
    for name in ("status", "trajectory", "summary"):
        figure = jara.figure(name, colonies)
        assert not re.search("JARA's window|most probable", picture(figure).words + figure.caption)
        assert "JARA's window, 1996–2025" in picture(jara.figure(name, published)).words
    window = published.listing.window
    assert jara.figure("listing-status", published).title.endswith(f"{window.start}–{window.end}")


@pytest.mark.parametrize(
    ("name", "subject"),
    [
        ("status", lambda result: result),
        ("summary", lambda result: result),
        ("windows", lambda result: result),
        ("regions", jara.break_down),
        ("sensitivity", lambda result: jara.sensitivity(result, vary="series")),
        ("generations", lambda result: jara.scan_generations(result, lengths="4,12")),
        ("retrospective-status", lambda result: jara.retrospective(result, 1)),
    ],
)
def test_no_figure_says_least_concern_where_size_decides(colonies, picture, name, subject):
    result = colonies.but(generation_length=3, present_size=20)
    assert result.listing.code == "CR D"
    figure = jara.figure(name, subject(result))
    shown = picture(figure)
    assert "none: the change meets no threshold here" in shown.texts
    assert not re.search(r"\bLC\b|Least Concern", shown.words + figure.caption + figure.alt)


@pytest.mark.parametrize(
    ("statements", "verdict"),
    [
        ({"present_size": 40}, "The listing is CR D. It does not rest on this change."),
        ({"previous_listing": "VU B1ab(iii)"}, "The listing is VU B1ab(iii), held by the five-year rule."),
    ],
)
def test_the_status_of_a_report_names_a_listing_that_its_change_does_not_give(picture, statements, verdict):
    result = assessed(np.full(21, 800), generation_length=3, **statements)
    figure = for_report("status", result, str)
    assert verdict in picture(figure).texts
    assert verdict in figure.alt
    assert list(figure.table["category"].unique()) == ["CR", "EN", "VU", "NT", "none"]


def test_a_retrospective_puts_no_criterion_under_a_listing_by_size(colonies, picture):
    history = jara.retrospective(colonies.but(generation_length=3, present_size=20), 1)
    texts = picture(jara.figure("retrospective-status", history)).texts
    assert (texts.count("past"), texts.count("A2")) == (2, 0)


def test_each_answer_is_drawn_with_its_category(picture):
    result = assessed(LATE_FALL, generation_length=3, projection_rate=2015)
    figure = jara.figure("choices", result)
    ends = figure.table.query("year == 2030").set_index("answer")["median"].to_dict()
    expected = {
        "EN as now listed": 1000 * 0.9**15,
        "VU if the trend does not hold beyond the counts": 1000 * 0.9**5,
    }
    assert ends == pytest.approx(expected)
    assert set(expected) <= set(picture(figure).texts)
    with pytest.raises(jara.JaraError, match="needs a listing that the assessor's word would change"):
        jara.figure("choices", result.but(**ENDED))


def test_a_listing_by_c1_has_one_band_and_both_its_limits(picture):
    result = assessed(2500 * 0.975 ** np.arange(21), generation_length=5, mature_factor=1)
    assert result.listing.code == "EN C1"
    shares = jara.figure("status", result).table.groupby("category")["probability"].first()
    assert shares.to_dict() == {"EN": 1, "none": 0}
    start = 2500 * 0.975 ** (result.window.start - 2000)
    assert levels(jara.figure("listing", result)) == pytest.approx([0.8 * start, 2500])
    scan = jara.figure("generations", jara.scan_generations(result, lengths="5,6"))
    assert "C1 needs a decline of 20% (EN)" in scan.caption


def test_regions_are_drawn_as_their_total_and_only_the_whole_has_a_category(picture):
    north = jara.Region("North", assessed(FALLING, generation_length=5), start_abundance=3000)
    whole = jara.combine_regions([north, jara.Region("South", assumed_change=-10, start_abundance=1000)])
    figure = jara.figure("listing", whole)
    totals = figure.table.set_index("year")["median"]
    assert totals[[2005, 2020]].tolist() == pytest.approx([4000, 3000 * 0.95**15 + 900])
    assert levels(figure) == pytest.approx([2800])
    assert "the assumed change in South" in figure.caption
    assert {"−53.7%", "−10.0%", "−42.8% VU"} <= set(picture(jara.figure("regions", whole)).texts)


def test_regions_with_their_own_windows_share_no_threshold_and_no_warning(picture):
    regions = [
        jara.Region(name, assessed(FALLING, generation_length=length), start_abundance=size)
        for name, length, size in (("North", 5, 9000), ("South", 20, 1000))
    ]
    figure = jara.figure("trajectory", jara.combine_regions(regions))
    assert not levels(figure)
    assert "GL" not in picture(figure).words
    assert "In at least one region: Less than half" in figure.alt
