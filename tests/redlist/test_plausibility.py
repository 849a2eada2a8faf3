"""Warnings about projections that the data would not lead one to expect."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.trajectories import Growth

RISE_THEN_FALL = np.concatenate([np.geomspace(100, 1000, 21), np.geomspace(1000, 500, 11)[1:]])


def said(result, code):
    return " ".join(notice.message for notice in result.notices if notice.code == code)


def census(sigma=0.0, draws=400, **parts):
    logs = np.repeat(np.log(np.array(list(parts.values()))).T[:, :, None], draws, 2)
    expected = (logs[-1] - logs[0]) / (len(logs) - 1)
    return jara.Trajectories(
        1990 + np.arange(len(logs)),
        tuple(parts),
        logs,
        np.ones(logs.shape[:2], dtype=bool),
        growth=Growth(expected, np.full(draws, sigma)),
    )


@pytest.mark.parametrize(("power", "recent", "ahead"), [(1, "-50%", "+400%"), (-1, "+100%", "-80%")])
def test_a_projection_against_the_last_generation(known, power, recent, ahead):
    past = known(RISE_THEN_FALL**power)
    result = jara.assess(
        past, generation_length=10, ceiling="none", window_ends="single-year", project_to=2031
    )
    assert not said(result, "projection-reverses")
    message = said(result.but(projection="constant"), "projection-reverses")
    assert f"{recent} from 1991 to 2001, but {ahead} from then to 2031" in message
    assert not said(
        result.but(projection="constant", projection_rate="last-generation"), "projection-reverses"
    )


def test_the_colony_behind_a_projected_rise_is_named():
    past = census(old=np.geomspace(50_000, 500, 21), new=np.geomspace(1, 200, 21))
    message = said(
        jara.assess(past, generation_length=14, ceiling="none", project_by="colony"), "projection-reverses"
    )
    assert "most of the rise is in new." in message


@pytest.mark.parametrize("projection", ["constant", "stochastic"])
@pytest.mark.parametrize(("sigma", "warned"), [(0.02, False), (0.3, True)])
def test_variation_that_lifts_a_total(projection, sigma, warned):
    past = census(sigma, **{name: np.geomspace(1000, 500, 11) for name in "abcdefgh"})
    result = jara.assess(past, generation_length=10, projection=projection, convention="r-jara")
    assert bool(said(result, "variation-lifts-total")) == warned
    assert len(said(jara.apply_criteria(result), "variation-lifts-total").split("Allowing")) == 1 + warned
