"""What a fit does with the data that people have, and what it refuses."""

import re
from dataclasses import replace

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell

STEADY = list(1000 * 0.97 ** np.arange(12))
INDEPENDENT = {"model": "census", "colonies": "independent"}


def codes(fit):
    return {notice.code: notice for notice in fit.notices}


def changes(series, **options):
    sizes = f"equal,year={series.years[-1]}" if options.get("model") == "mixed" else None
    fit = jara.fit(series, draws=500, **options)
    return jara.assess(fit, generation_length=12, relative_sizes=sizes).change.draws


def test_the_seed_alone_decides_the_draws(simulated_series):
    series = simulated_series()
    assert np.array_equal(changes(series, model="census", seed=3), changes(series, model="census", seed=3))
    assert not np.allclose(changes(series, model="census", seed=3), changes(series, model="census", seed=4))


@pytest.mark.parametrize("model", ["relative", "census", "mixed"])
@pytest.mark.parametrize("groups", ["shared", "per-series", (1, 2, 2)])
def test_column_order_does_not_move_the_answer(simulated_series, model, groups):
    series, order = simulated_series(), [2, 0, 1]
    shuffled = replace(series, names=tuple(series.names[i] for i in order), values=series.values[:, order])
    moved = groups if isinstance(groups, str) else [groups[i] for i in order]
    expected = changes(series, model=model, variance_groups=groups)
    assert changes(shuffled, model=model, variance_groups=moved) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("model", "factors"), [("relative", [1e-6, 1e5, 3]), ("mixed", [1e-6, 1e5, 3]), ("census", 1e-3)]
)
def test_units_do_not_move_the_answer(simulated_series, model, factors):
    values = simulated_series(shared=True).values.copy()
    values[0, 1:] = np.nan
    values[7, 0] = 0
    series = replace(simulated_series(), values=values)
    assert changes(replace(series, values=values * factors), model=model) == pytest.approx(
        changes(series, model=model), rel=1e-6
    )


def test_units_that_change_the_reference_series_barely_move_it(simulated_series):
    series = simulated_series(shared=True)
    fits = [
        jara.fit(replace(series, values=series.values * units), model="relative")
        for units in np.eye(3) * 1e6 + 1
    ]
    assert [fit.specification.reference for fit in fits] == [0, 1, 2]
    assert np.ptp([jara.assess(fit, generation_length=8).change.median for fit in fits]) < 1


def test_a_clean_exponential_decline_is_recovered(make_series):
    fit = jara.fit(make_series(count=1000 * 0.97 ** np.arange(40)), fixed_error=0.01)
    assert jara.assess(fit, generation_length=10).change.median == pytest.approx(
        100 * (0.97**30 - 1), abs=0.2
    )


@pytest.mark.parametrize(
    ("colonies", "links"), [("independent", []), ("linked", ["shared_sigma", "trend_spread", "colony_sigma"])]
)
def test_fixed_variances_are_not_estimated(simulated_series, colonies, links):
    fit = jara.fit(
        simulated_series(), model="census", colonies=colonies, process_error=0.07, variance_groups="none"
    )
    assert set(fit.posterior.variances.sigma) == {0.07}
    assert set(fit.parameter_table()["parameter"]) == {"r_bar", *links}


def test_fixed_error_defaults_by_whether_there_are_standard_errors(make_series):
    assert jara.fit(make_series(a=STEADY), draws=400).specification.known_variance[0, 0] == pytest.approx(
        0.15**2
    )
    errors = [[0.2]] * 10 + [[0.3], [None]]
    for missing_se, assumed in ((None, 0.3), (0.01, 0.01)):
        fit = jara.fit(make_series(a=STEADY, se=errors), missing_se=missing_se, draws=400)
        assert fit.specification.known_variance[[0, 11], 0] == pytest.approx(
            np.square([0.2, assumed]) + 0.01**2
        )
        assert "a (2011)" in codes(fit)["se-assumed"].message


@pytest.mark.parametrize(
    ("rule", "stand_in"), [("small", 2.0), ("r-jara", 4.0), (0.5, 0.5), ("missing", np.nan)]
)
def test_zero_rules(make_series, rule, stand_in):
    fit = jara.fit(make_series(a=[100, 76, 20, 0, 4]), zeros=rule, draws=400)
    assert fit.specification.values[3, 0] == pytest.approx(stand_in, nan_ok=True)
    assert "a (2003)" in codes(fit)["zeros-replaced"].message
    assert fit.series.values[3, 0] == 0


def test_years_and_series_can_be_left_out(make_series):
    series = make_series(a=STEADY, b=[5, 6] + [None] * 10, c=STEADY)
    fit = jara.fit(
        series, model="census", start_year=2002, end_year=2009, exclude_series="c", exclude_years=[2002, 2005]
    )
    assert fit.specification.names == ("a",)
    assert fit.specification.years[fit.specification.observed[:, 0]].tolist() == [
        2003,
        2004,
        2006,
        2007,
        2008,
        2009,
    ]
    assert {"series-emptied", "series-excluded", "years-cut", "years-excluded", "late-start"} <= codes(
        fit
    ).keys()


def test_the_first_year_prior_pulls_a_late_colony_unless_it_is_vague(make_series):
    decline = 1000 * 0.9 ** np.arange(30)
    series = make_series(old=decline, late=np.where(np.arange(30) < 20, np.nan, decline))
    usual, vague = (jara.fit(series, **INDEPENDENT, first_year_prior=prior) for prior in (None, "vague"))
    assert np.exp(np.median(vague.posterior.log_abundance[0, 1])) == pytest.approx(1000, rel=0.05)
    assert np.exp(np.median(usual.posterior.log_abundance[0, 1])) < 600
    assert "late (2020)" in codes(usual)["backcast-pulled"].message
    assert "backcast-pulled" not in codes(vague)


def test_a_time_block_starts_with_the_step_out_of_its_year(make_series):
    logs = np.concatenate([[0], np.cumsum([-0.1] * 8 + [0.05] * 8)])
    fit = jara.fit(
        make_series(a=np.exp(logs)),
        time_block=2008,
        process_error=0.001,
        fixed_error=0.001,
        variance_groups="none",
    )
    assert np.median(fit.posterior.trend[:, 0], axis=1) == pytest.approx([-0.1, 0.15], abs=1e-3)
    later = jara.assess(fit, generation_length=5, ceiling="none", projection="constant").change_between(
        2016, 2026
    )
    assert later.median == pytest.approx(100 * np.expm1(0.5), abs=0.5)


@pytest.mark.parametrize(
    ("columns", "code"),
    [
        ({"a": [*STEADY, None, None]}, "trailing-gap"),
        ({"a": [9, 8, 7]}, "few-years"),
        ({"old": STEADY[:6] + [None] * 6, "new": [None] * 6 + STEADY[6:]}, "no-overlap"),
        ({"a": STEADY, "once": [5] + [None] * 11}, "single-observation"),
    ],
)
def test_weak_data_get_a_notice(make_series, columns, code):
    assert list(codes(jara.fit(make_series(**columns), model="relative"))) == [code]


def test_interleaved_indices_get_no_notice(make_series):
    odd = np.arange(12) % 2 == 1
    series = make_series(a=np.where(odd, np.nan, STEADY), b=np.where(odd, STEADY, np.nan))
    assert not jara.fit(series, model="relative").notices


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"a": STEADY, "b": STEADY}, {}, "--model relative"),
        ({"a": [5, None]}, {}, "two or more years"),
        ({"a": [0, 0, 0]}, {}, "every value is zero"),
        ({"a": STEADY, "b": [3] + [None] * 11}, INDEPENDENT, "only one observation of b"),
        (
            {"a": STEADY, "b": STEADY[:4] + [None] * 8},
            INDEPENDENT | {"time_block": 2006},
            "observations of b",
        ),
        ({"a": STEADY}, {"time_block": 2002}, "from 2003 to 2009"),
        ({"a": STEADY}, {"time_block": 2010}, "from 2003 to 2009"),
        ({"a": STEADY}, {"variance_groups": "1,2"}, "2 entries"),
        ({"a": STEADY}, {"variance_groups": "none", "fixed_error": 0}, "no observation error"),
        ({"a": STEADY}, {"start_year": 2050}, "no observation is left"),
        ({"a": STEADY}, {"exclude_series": "A"}, "'A'"),
        ({"a": STEADY}, {"exclude_years": 1999}, "1999"),
        ({"a": STEADY}, {"fixed_error": -1}, "--fixed-error cannot be -1"),
        ({"a": STEADY}, {"likelihood": "poisson"}, "needs whole counts"),
        ({"a": STEADY}, {"extend": print, "engine": "exact"}, "--engine pymc"),
    ],
)
def test_refusals_name_the_cause(make_series, columns, options, words):
    with pytest.raises(jara.JaraError) as refusal:
        jara.fit(make_series(**columns), **options)
    assert re.search(words, spell(refusal.value, as_flag))


def test_a_fit_too_large_for_memory_is_refused_with_a_number_of_draws(simulated_series):
    with pytest.raises(jara.JaraError) as refusal:
        jara.fit(simulated_series(500, 2000), model="census", draws=1_000_000)
    assert re.search(r"Give --draws \d+ or fewer", spell(refusal.value, as_flag))


@pytest.mark.parametrize(
    ("average", "combine"), [("geometric-mean", None), ("mean", np.mean), ("median", np.median)]
)
def test_mixed_averages_are_those_of_a_resample(make_series, average, combine):
    levels = np.array([1.0, 10.0, 100.0, 1000.0])
    series = make_series(**{f"s{level}": [level] * 6 for level in levels})
    exact = {"fixed_error": 0.0001, "variance_groups": "none", "process_error": 0.001}
    fit = jara.fit(series, model="mixed", average=average, draws=20_000, **exact)
    resamples = np.array(np.meshgrid(*[levels] * 4)).reshape(4, -1)
    expected = np.log(combine(resamples, axis=0)) if combine else np.log(resamples).mean(0)
    found = fit.trajectories.log_total[3]
    assert (found.mean(), found.std()) == pytest.approx((expected.mean(), expected.std()), abs=0.04)
    share = jara.assess(fit, generation_length=3, convention="r-jara").share_above(5)[2003]
    assert share.draws.mean() == pytest.approx(0.75, abs=0.01)


def test_a_mixed_model_can_leave_out_backcasts(make_series):
    series = make_series(a=[10] * 10, b=[None] * 5 + [1000] * 5)
    fit = jara.fit(series, model="mixed", backcast=False, fixed_error=0.01)
    assert np.exp(np.median(fit.trajectories.log_total[[2, 7]], axis=1)) == pytest.approx([10, 100], rel=0.02)
    assert "series-join" in codes(fit)


def test_the_census_correction_makes_the_mean_total_the_sum_of_medians(simulated_series):
    series = simulated_series(gaps=0.85)
    fit, plain = (
        jara.fit(series, **INDEPENDENT, process_error=0.3, bias_correction=on, draws=20_000)
        for on in (True, False)
    )
    medians = np.exp(np.median(fit.posterior.log_abundance, axis=-1)).sum(1)
    assert fit.trajectories.to_frame().mean().to_numpy() == pytest.approx(medians, rel=0.02)
    assert (plain.trajectories.to_frame().mean() / medians).max() > 1.08
