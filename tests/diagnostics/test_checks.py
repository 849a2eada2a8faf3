"""Each check fires on simulated faults, and stays quiet on data simulated from the model."""

import json
import re
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy import signal, stats

import jara_core as jara
from jara_core.base.messages import as_flag, spell
from jara_core.base.settings.diagnostics import CheckName
from jara_core.diagnostics.check import adjusted
from jara_core.diagnostics.convergence import heidelberger_welch
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.residuals import runs_test
from jara_core.models.posterior import Sampling


def check(result, name, **options):
    return diagnose(result, checks=name, **options)[name]


@pytest.fixture(scope="module")
def falling(series):
    """A precise fall of 5% a year over 1990 to 2009."""
    return jara.fit(series(1000 * 0.95 ** np.arange(20)), fixed_error=0.01, draws=1000)


@pytest.mark.pymc
@pytest.mark.parametrize("model", ["relative", "census", "mixed"])
def test_every_check_has_one_shape(series, simulate, model):
    fit = jara.fit(series(simulate(1, count=3)), model=model, time_block=2005, draws=200)
    sizes = "equal,year=2005" if model == "mixed" else None
    checks = diagnose(jara.assess(fit, generation_length=12, criterion="A1", relative_sizes=sizes))
    assert tuple(checks) == get_args(CheckName)
    for name, found in checks.items():
        content = json.loads(json.dumps(found.to_dict(), allow_nan=False))
        assert content["name"] == name
        assert content["verdict"] in ("ok", "info")
        assert len(content["table"]) == len(found.table) > 0
        assert "nan" not in content["sentence"].split()


@pytest.mark.pymc
@pytest.mark.parametrize("values", [[10, 5], [7] * 8, [9, np.nan, 4, 0, np.nan], [1e-200, 3e-200, 2e-200]])
@pytest.mark.parametrize("options", [{}, {"process_error": 0.1, "variance_groups": "none"}])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_scant_data_give_checks_not_crashes(series, values, options):
    checks = diagnose(jara.fit(series(values), draws=100, **options))
    assert set(get_args(CheckName)) - set(checks) == {"support", "time_block", "hindcast"}
    assert json.dumps([found.to_dict() for found in checks.values()], allow_nan=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"checks": "time_block"}, "needs a fit with --time-block"),
        ({"checks": "support"}, "needs an assessment, and so a --generation-length"),
        ({"checks": "run"}, "--checks cannot be"),
        ({"reference_years": (1980, 1995)}, "from 1990 to 2009"),
        ({"reference_years": (1999, 1995)}, "a first and a last year"),
    ],
)
def test_refusals(falling, options, words):
    with pytest.raises(jara.JaraError) as refusal:
        diagnose(falling, **options)
    assert re.search(words, spell(refusal.value, as_flag))


def test_draws_without_data_are_refused(falling):
    with pytest.raises(jara.JaraError, match="need a Fit"):
        diagnose(jara.assess(falling.trajectories, generation_length=5))


def test_holm_adjustment():
    assert adjusted([0.04, np.nan, 0.01, 0.03, 0.9]) == pytest.approx(
        [0.09, np.nan, 0.04, 0.09, 0.9], nan_ok=True
    )


def test_one_run_is_the_worst_result():
    assert runs_test(np.linspace(0.1, 0.2, 8)).p_value == 1 / 128


def test_26_good_series_rarely_raise_an_alarm(series, simulate):
    alarms, failures_alone = 0, 0
    for seed in range(10):
        fit = jara.fit(series(simulate(seed, count=26, years=20)), model="relative", draws=200)
        checks = diagnose(fit, checks="direction,runs,predictive")
        alarms += sum(found.verdict == "caution" for found in checks.values())
        failures_alone += (checks["runs"].table["p_value"] < 0.05).any()
    assert alarms <= 1
    assert failures_alone >= 5


def test_runs_test_finds_the_series_that_goes_its_own_way(series, simulate):
    values = simulate(1, count=8)
    values[:, 5] *= np.exp(0.06 * np.arange(30))
    found = check(jara.fit(series(values), model="relative", draws=400), "runs")
    assert found.verdict == "caution"
    assert found.table["series"][found.table["flagged"]].tolist() == ["S6"]


def test_rows_of_zero_counts_are_not_runs(series):
    means = np.repeat([20, 0.05], 30)
    counts = np.random.default_rng(1).poisson(means)[:, None].astype(float)
    fit = jara.fit(series(counts), likelihood="poisson", draws=400)
    truth = np.broadcast_to(np.log(means)[:, None, None], (60, 1, 400))
    fit = replace(fit, posterior=replace(fit.posterior, log_abundance=truth))
    checks = diagnose(fit, checks="residuals,runs")
    assert checks["residuals"].table["observed"].tolist() == counts[:, 0].tolist()
    assert runs_test(counts[:, 0] - means).p_value < 0.05
    assert checks["runs"].verdict == "ok"


def test_predictive_check_finds_a_noisy_series_and_its_remedy_works(series, simulate):
    values = simulate(2, count=6, shared=False)
    values[:, 1] *= np.exp(np.random.default_rng(2).normal(0, 0.6, 30))
    options = {"model": "census", "colonies": "independent", "draws": 1000}
    found = check(jara.fit(series(values), **options), "predictive")
    assert found.verdict == "caution"
    assert found.table["series"][found.table["scatter"] == "more"].tolist() == ["S2"]
    assert "--variance-groups per-series" in found.to_dict()["sentence"]
    refit = jara.fit(series(values), variance_groups="per-series", **options)
    assert check(refit, "predictive").verdict == "ok"


def test_predictive_check_notes_data_that_are_too_smooth(series, simulate):
    found = check(jara.fit(series(simulate(3, sigma=0.01, error=0.01)), draws=400), "predictive")
    assert (found.verdict, found.statistics["p_value"] > 0.99) == ("info", True)


def test_dic(series, simulate):
    values = simulate(4, gaps=0)
    fit = jara.fit(series(values), draws=400)
    spread = np.hypot(0.15, fit.posterior.variances.tau[0])
    deviance = -2 * stats.norm.logpdf(np.log(values), fit.posterior.log_abundance[:, 0], spread).sum(0)
    assert check(fit, "dic").statistics["dic"] == pytest.approx(deviance.mean() + deviance.var(ddof=1) / 2)


def test_state(falling):
    result = jara.assess(falling, generation_length=5, project_to=2120, projection="constant")
    table = check(result, "state").table
    assert table[["year", "projected"]].to_numpy().tolist() == [[2009, False], [2120, True]]
    expected = 0.95 ** np.array([19, 130]) / np.mean(0.95 ** np.arange(3))
    assert table["median"].tolist() == pytest.approx(expected, rel=0.03)
    assert table["probability_under_1_percent"].tolist() == [0, 1]
    chosen = check(jara.assess(falling, generation_length=5), "state", reference_years="2000,2000").table
    assert chosen["median"].tolist() == pytest.approx([0.95**9], rel=0.01)


def test_the_state_to_come_is_the_listings_with_its_doubt(series):
    result = jara.assess(
        jara.fit(series(np.full(20, 1000)), draws=1000), generation_length=5, project_to=2050
    )
    found = check(result, "state", reference_years="2009,2009")
    later, change = found.table.iloc[1], result.change_between(2009, 2050)
    assert later[["median", "lower", "upper"]].tolist() == pytest.approx(
        [1, 1 + change.lower / 100, 1 + change.upper / 100], rel=0.01
    )
    assert later["lower"] < 0.7 and "with no trend carried on it is 100% in 2050" in found.sentence


def test_a_run_of_zeros_is_not_passed_off_as_a_share_that_remains(series):
    result = jara.assess(jara.fit(series([900] * 15 + [0] * 10), draws=400), generation_length=3)
    assert "Every count from 2005 on was zero" in check(result, "state").sentence
    assert "Every count from 2005 on was zero." in jara.compare_estimators(result)["basis"][0]


def test_time_block(series):
    values = 1000 * np.exp(np.abs(np.arange(30) - 15)[:, None] * [0.08, 0])
    found = check(jara.fit(series(values), model="census", time_block=2005, draws=1000), "time_block")
    assert found.table["clear"].tolist() == [True, False]
    assert found.table.loc[0, ["before", "after"]].tolist() == pytest.approx([-7.7, 8.3], abs=0.6)
    assert "clearly improved in S1" in found.sentence


def test_support_repeats_the_warnings_of_the_assessment(series, falling):
    assert check(jara.assess(falling, generation_length=5), "support").verdict == "ok"
    assert check(jara.assess(falling, generation_length=20), "support").verdict == "caution"
    values = np.ones((20, 1)) * [10, 1000]
    values[:12, 1] = values[5, 0] = np.nan
    found = check(
        jara.assess(
            jara.fit(series(values), model="census", draws=400), generation_length=7, convention="r-jara"
        ),
        "support",
    )
    assert found.verdict == "caution"
    assert "carried back" in found.sentence
    table = found.table.set_index("year")
    assert table.loc[[1995, 2009, 2010]].to_numpy().tolist() == [[0, 1, 1, 0], [2, 0, 0, 0], [0, 0, 0, 2]]


@pytest.mark.parametrize("convention", ["iucn", "r-jara"])
def test_monte_carlo_error_is_the_spread_between_seeds(series, simulate, convention):
    data = series(simulate(5, years=12))
    fits = (jara.fit(data, draws=400, seed=seed) for seed in range(50))
    results = [jara.assess(fit, generation_length=5, convention=convention) for fit in fits]
    tables = [check(result, "monte_carlo").table.set_index("quantity") for result in results]
    for quantity in ("change", results[0].category.most_probable):
        estimates, errors = np.array([table.loc[quantity] for table in tables]).T
        if quantity == "change" or convention == "r-jara":
            assert errors.mean() == pytest.approx(estimates.std(), rel=0.25)
        else:
            # The doubt of uncounted years is the same for every seed, so this error is an upper limit.
            assert estimates.std() < errors.mean() <= 0.5 / np.sqrt(400)


def test_a_category_that_the_seed_decides_is_called_borderline(series, falling):
    on_the_line = jara.fit(series(1000 * 0.5 ** (np.arange(20) / 15)), fixed_error=0.01, draws=1000)
    published = jara.assess(on_the_line, generation_length=16 / 3, convention="r-jara")
    assert "borderline" in check(published, "monte_carlo").sentence
    assert "borderline" not in check(jara.assess(falling, generation_length=4), "monte_carlo").sentence


def with_chains(fit, drift, sampling):
    """Put four autocorrelated chains in place of r̄, the first of them drifting."""
    chains = signal.lfilter([1], [1, -0.5], np.random.default_rng(1).standard_normal((4, 250)))
    chains[0] += np.linspace(drift, 0, 250) ** 3
    return replace(fit, posterior=replace(fit.posterior, trend=chains.reshape(1, 1, -1)), sampling=sampling)


@pytest.mark.pymc
def test_a_drifting_chain_is_an_alarm_only_under_nuts(falling):
    nuts = Sampling("pymc", "nuts", 500, chains=4, r_hat=1.0)
    assert check(with_chains(falling, 0, nuts), "convergence").verdict == "ok"
    found = check(with_chains(falling, 2, nuts), "convergence")
    assert found.verdict == "caution"
    flagged = found.table[found.table["flagged"]]
    assert flagged[["parameter", "chain"]].to_numpy().tolist() == [["r_bar", 1]]
    assert flagged["r_hat"].item() > 1.01
    assert check(with_chains(falling, 2, falling.sampling), "convergence").verdict == "ok"


def test_the_samplers_own_warning_is_passed_on(falling):
    notice = jara.Notice("not-converged", "It diverged.", "warning")
    found = check(replace(falling, notices=(notice,)), "convergence")
    assert (found.verdict, found.sentence) == ("caution", "It diverged.")


def test_a_chain_that_never_settles_is_not_stationary():
    chain = np.random.default_rng(1).standard_normal(1000) + 50 * (np.arange(1000) < 480)
    assert heidelberger_welch(chain).start is None
