"""The share of the total that the data cover."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.trajectories import Trajectories
from jara_core.redlist.windows import Span, labelled


def steady(sizes, last_years, rule="sum"):
    years = np.arange(2000, 2021)
    draws = np.broadcast_to(np.log(sizes)[:, None], (len(years), len(sizes), 5))
    return Trajectories(years, ("large", "small"), draws, years[:, None] <= last_years, rule)


@pytest.mark.parametrize(
    ("rule", "span", "share"),
    [
        ("sum", (2000, 2010), 1),
        ("sum", (2010, 2020), 0.17),
        ("sum", (2000, 2020), 0.585),
        ("sum", (2010, 2030), 0.085),
        ("sum", (2020, 2030), 0),
        ("geometric-mean", (2010, 2020), 0.5),
    ],
)
def test_a_series_covers_its_own_part_of_the_total(rule, span, share):
    window = labelled(steady([830.0, 170.0], [2010, 2020], rule), Span(*span), "A2")
    assert window.counted_share == pytest.approx(share)


def test_a_lapsed_colony_is_not_reported_as_counted(make_series):
    series = make_series(large=[8300] * 6 + [None] * 15, small=[1700] * 21)
    found = jara.apply_criteria(jara.assess(jara.fit(series, model="census", draws=400), generation_length=4))
    window = found.reductions["A2"].window
    assert "mostly-lapsed" in [notice.code for notice in found.notices]
    assert (window.observed_share, window.counted_share) == (1, pytest.approx(0.17, abs=0.02))
    assert f"data cover {window.counted_share:.0%} of the total" in found.steps[2]
    assert "100%" not in found.steps[2]
