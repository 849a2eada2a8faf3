"""The figure of the listing, on simulated trajectories whose course is known."""

import json

import numpy as np
import pytest

import jara_core as jara

FALLING = 1000 * 0.95 ** np.arange(21)


def drawn(counts, stated=False, **options):
    logs = np.tile(np.log(counts)[:, None, None], (1, 1, 50))
    years, seen = np.arange(2000, 2000 + len(counts)), np.ones((len(counts), 1), dtype=bool)
    draws = jara.Trajectories(years, ("All",), logs, seen, stated=stated)
    return jara.figure(
        "listing", jara.apply_criteria(jara.assess(draws, window_ends="single-year", **options))
    )


def levels(figure):
    """The height of each threshold's line."""
    layers = figure.chart.to_dict()["concat"][-2]["layer"]
    rows = [row for layer in layers for row in json.loads(layer["data"]["values"])]
    return [row["abundance"] for row in rows if "abundance" in row]


def test_projected_years_reach_the_end_of_the_deciding_window(picture):
    counts = np.r_[np.full(15, 1000), 1000 * 0.9 ** np.arange(6)]
    figure = drawn(counts, generation_length=4, projection_rate=2015)
    table = figure.table.set_index("year")
    assert figure.title == "EN A3+4 if the trend continues; VU A2 so far"
    assert table.index[table["period"] == "projected"].tolist() == list(range(2021, 2028))
    assert table.loc[2027, "median"] == pytest.approx(1000 * 0.9**12)
    assert levels(figure) == pytest.approx([500])
    assert {"A4 window, 2015–2027", "Projected median"} <= set(picture(figure).texts)


def test_a_ceased_decline_is_not_continued(picture):
    figure = drawn(FALLING, generation_length=10, criterion="A1")
    assert figure.title == "EN A1"
    assert figure.table["period"].tolist() == ["extrapolated"] * 10 + ["fitted"] * 21
    assert levels(figure) == pytest.approx([0.3 * 1000 / 0.95**10])
    assert "Projected" not in picture(figure).words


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
    figure = drawn(FALLING, stated=True, generation_length=5)
    assert (figure.title, figure.table["year"].max()) == ("EN A2", 2020)
    assert set(figure.table["period"]) == {"stated"}


def test_a_listing_by_range_says_that_the_counts_do_not_decide_it():
    figure = drawn(np.full(21, 800), generation_length=3, other_criteria="EN B1ab(iii)")
    assert "rests on the range" in figure.alt
    assert not levels(figure)


def test_a_listing_by_risk_shows_the_years_and_the_level_of_that_risk():
    figure = drawn(1e6 * 0.99 ** np.arange(21), generation_length=3, mature_factor=1, quasi_extinction=5e5)
    assert (figure.title[:4], figure.table["year"].max(), levels(figure)) == ("VU E", 2120, [5e5])


def test_a_short_series_window_is_not_called_a4(colonies, picture):
    assert colonies.window.criterion == "A4"
    for name in ("status", "trajectory"):
        words = picture(jara.figure(name, colonies)).words
        assert "JARA's window" in words
        assert "A4" not in words
