"""Windows, projections and rates, on trajectories whose answers can be worked by hand."""

import json

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.base.estimates import Interval
from jara_core.base.trajectories import Growth


def codes(result):
    return {notice.code for notice in result.notices}


@pytest.mark.parametrize(
    ("years", "length", "convention", "window", "notice"),
    [
        (50, 10, "iucn", (1990, 2020, "A2", 1.0), None),
        (50, 10, "r-jara", (1991, 2020, "A2", 1.0), None),
        (32, 10, "iucn", (1972, 2002, "A2", 1.0), None),
        (31, 10, "iucn", (1971, 2001, "A2", 1.0), None),
        (30, 10, "r-jara", (1972, 2001, "A4", 28 / 29), "window-projected"),
        (50, 2, "iucn", (2010, 2020, "A2", 1.0), "ten-year-floor"),
        (50, 2, "r-jara", (2015, 2020, "A2", 1.0), None),
        (8, 10, "iucn", (1948, 1978, "A2", 7 / 30), "shorter-than-generation"),
        (22, 60, "iucn", (1812, 1992, "A2", 21 / 180), "window-extrapolated"),
    ],
)
def test_windows(known, years, length, convention, window, notice):
    result = jara.assess(
        known(0.98 ** np.arange(years)), generation_length=length, convention=convention, ceiling="none"
    )
    found = result.window
    assert (found.start, found.end, found.criterion, found.observed_share) == window
    assert result.change.median == pytest.approx(100 * (0.98 ** (found.end - found.start) - 1))
    assert notice in codes(result) if notice else all(own.level == "info" for own in result.notices)


def test_the_ends_are_medians_of_three_years(known):
    values = np.full(40, 100.0)
    values[9] = 400
    assert jara.assess(known(values), generation_length=10).change.median == 0
    assert jara.assess(
        known(values), generation_length=10, window_ends="single-year"
    ).change.median == pytest.approx(-75)


def test_rates_cover_only_spans_that_the_data_hold(known):
    steps = [-0.1] * 15 + [0.02] * 10
    rates = jara.assess(known(np.exp(np.cumsum([0, *steps]))), generation_length=10).rates
    assert {span: rate.r.median for span, rate in rates.items()} == pytest.approx(
        {"all": -0.052, "1GL": 0.02, "2GL": -0.04}
    )
    assert rates["1GL"].percent.median == pytest.approx(100 * np.expm1(0.02))


@pytest.mark.parametrize(("choice", "rate"), [("all", -0.052), ("last-generation", 0.02), (1984, 0.0)])
def test_projection_rates(known, choice, rate):
    past = known(np.exp(np.cumsum([0] + [-0.1] * 15 + [0.02] * 10)))
    result = jara.assess(
        past, generation_length=10, projection="constant", projection_rate=choice, ceiling="none"
    )
    assert result.change_between(1996, 2016).median == pytest.approx(100 * np.expm1(20 * rate), abs=1e-9)


def test_growth_stops_at_the_ceiling(known):
    past = known(np.exp(0.3 * np.arange(10)), draws=4000)
    result = jara.assess(past, generation_length=3, projection="constant", project_to=2050)
    room = result.outlook.log_total[-1] - past.log_total[-1]
    assert result.outlook.years[-1] == 2050
    assert (room.mean(), room.std()) == pytest.approx((np.log(4), 0.1), abs=0.005)
    assert (np.diff(result.outlook.log_total, axis=0) >= -1e-12).all()


def test_a_logistic_ceiling_follows_the_formula(known):
    past = known(np.exp(0.1 * np.arange(10)), draws=20_000)
    step = jara.assess(
        past, generation_length=3, projection="constant", ceiling=0.5, ceiling_shape=1
    ).change_between(1980, 1981)
    assert step.median == pytest.approx(100 * np.expm1(0.1 * (1 - 0.5)), abs=0.02)


def test_above_the_ceiling_growth_falls_back_to_it_and_a_decline_goes_on(known):
    options = {"generation_length": 3, "projection": "constant", "ceiling": 5, "project_to": 2000}
    rising = jara.assess(known(np.exp(0.1 * np.arange(10)), draws=2000), **options)
    assert rising.change_between(1980, 2000).median == pytest.approx(-80, abs=0.3)
    falling = jara.assess(known(np.exp(-0.01 * np.arange(10)), draws=100), **options)
    assert falling.change_between(1980, 2000).median == pytest.approx(100 * np.expm1(-0.2))


def test_the_ceiling_can_come_from_chosen_years(known):
    past = known([1000, 10, 20, 40, 80, 160], draws=2000)
    result = jara.assess(
        past,
        generation_length=3,
        projection="constant",
        projection_rate=1972,
        ceiling=0.5,
        ceiling_years=(1972, 1976),
    )
    assert result.change_between(1976, 2000).median == pytest.approx(100, abs=2)


@pytest.mark.parametrize("rate", [-40, 40])
def test_a_collapse_or_an_explosion_gives_numbers(known, rate):
    result = jara.assess(known(np.exp(rate * np.arange(5.0))), generation_length=30, ceiling="none")
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["category"]["by_median"] == (
        "CR" if rate < 0 else "LC"
    )


@pytest.mark.parametrize("phi", [0.0, 0.6])
def test_a_stochastic_projection_has_the_spread_of_its_process(known, phi):
    draws, ahead = 40_000, np.arange(1, 11)
    growth = Growth(np.full((1, draws), -0.02), np.full(draws, 0.1), np.full(draws, phi))
    past = known(np.exp([0, -0.02, 0.16]), draws=draws, growth=growth)
    result = jara.assess(past, generation_length=4, projection="stochastic", ceiling="none")
    steps = np.log1p(result.change_between(1973, 1983).draws / 100)
    # The last step lay 0.2 above the mean, and fades by φ a year. A shock is felt in every later step.
    assert steps.mean() == pytest.approx(-0.2 + 0.2 * (phi**ahead).sum(), abs=0.01)
    assert steps.var() == pytest.approx(
        0.01 * (1 - phi**2) * (((1 - phi**ahead) / (1 - phi)) ** 2).sum(), rel=0.03
    )


def test_under_r_jara_a_projected_window_also_shows_future_variation(simulated_series):
    fit = jara.fit(simulated_series(15), model="census")
    constant, stochastic = (
        jara.assess(fit, generation_length=10, projection=kind, convention="r-jara")
        for kind in ("constant", "stochastic")
    )
    assert constant.with_future_variation.change == stochastic.change
    assert stochastic.change.upper - stochastic.change.lower > 1.1 * (
        constant.change.upper - constant.change.lower
    )
    assert "Allowing for good and bad years" in constant.sentence
    assert (
        stochastic.with_future_variation
        is jara.assess(fit, generation_length=4).with_future_variation
        is None
    )


def test_projecting_further_does_not_move_the_answer(simulated_series):
    fit, options = (
        jara.fit(simulated_series(15), model="census"),
        {"generation_length": 8, "projection": "stochastic"},
    )
    assert jara.assess(fit, project_to=2100, **options).change == jara.assess(fit, **options).change


def test_an_uncertain_generation_length_gives_each_draw_its_window(known):
    past = known(0.98 ** np.arange(80), draws=20_000)
    even = jara.assess(past, generation_range=(8, 12), window_ends="single-year")
    steps = np.log1p(even.change.draws / 100) / np.log(0.98)
    assert set(np.round(steps, 6)) == set(range(24, 37))
    assert even.reductions["A2"].probabilities["EN"] == pytest.approx((36 - 34.5) / 12, abs=0.01)
    lengths = jara.assess(past, generation_length=10, generation_sd=2).population.generations.lengths
    assert (lengths.mean(), lengths.std()) == pytest.approx((10, 2), abs=0.05)


def test_intervals_of_a_skewed_distribution():
    draws = stats.expon.ppf(np.linspace(0, 1, 20_001)[:-1])
    tailed, densest = Interval(0.9).estimate(draws), Interval(0.9, "highest-density").estimate(draws)
    assert (tailed.lower, tailed.upper) == pytest.approx((-np.log(0.95), -np.log(0.05)), abs=0.002)
    assert (densest.lower, densest.upper) == pytest.approx((0, -np.log(0.1)), abs=0.002)
    assert str(densest.interval) == "90% highest-density interval"


@pytest.mark.parametrize(
    ("kept", "code"), [(slice(15, None), "mostly-backcast"), (slice(0, 20), "mostly-lapsed")]
)
def test_a_total_that_rests_on_uncounted_colonies_is_flagged(make_series, kept, code):
    large = np.full(35, np.nan)
    large[kept] = 1000
    fit = jara.fit(make_series(small=[10] * 35, large=large), model="census")
    assert codes(jara.assess(fit, generation_length=10)) == {code}


def test_a_correction_that_makes_the_decline_is_flagged(make_series):
    fit = jara.fit(make_series(a=[100, 160, 70, 130, 100], b=[50, 30, 70, 40, 50]), model="census")
    assert "correction-matters" in codes(jara.assess(fit, generation_length=6, convention="r-jara"))
    assert "correction-matters" not in codes(jara.assess(fit, generation_length=6))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"generation_length": None}, "never guessed"),
        ({"generation_length": 0}, "`generation_length` cannot be 0"),
        ({"generation_length": float("nan")}, "`generation_length` cannot be nan"),
        ({"generation_length": 0.3, "convention": "r-jara"}, "leaves no window"),
        ({"generation_range": "12,8"}, "from low to high"),
        ({"generation_range": "8,12", "generation_sd": 1}, "not both"),
        ({"projection_rate": 1990}, "from 1971 to 1989"),
        ({"ceiling": "0.2,0.3"}, "2 shares"),
        ({"ceiling_years": "1960,1980"}, "from 1971 to 1990"),
        ({"project_to": 1980}, "not after the data"),
        ({"project_to": 9000}, "more than 1000 years"),
        ({"between": "1950,1980"}, "does not hold 1950"),
        ({"between": "1980,1975"}, "earlier year"),
        ({"threshold": 1}, 'model="mixed"'),
    ],
)
def test_refusals_name_the_cause(known, options, words):
    with pytest.raises(jara.JaraError, match=words):
        jara.assess(known(np.ones(20)), **({"generation_length": 10} | options))


def test_a_chosen_span_in_the_future_is_given_its_wider_interval(simulated_series):
    fit = jara.fit(simulated_series(count=1), draws=400)
    wider = jara.assess(fit, generation_length=5, projection="calibrated", between=(2010, 2040))
    change = wider.change_between(2010, 2040)
    said = (
        jara.assess(fit, generation_length=5, projection="constant", between=(2010, 2040)).notices[-1].message
    )
    assert said.endswith(f"({change.lower:+.0f}% to {change.upper:+.0f}%).")
    assert "between-projected" not in codes(wider) | codes(
        jara.assess(fit, generation_length=5, between=(2000, 2010))
    )
