"""The checks of counts with effort, and of zeros, which have no log. Counts are simulated."""

from dataclasses import replace

import numpy as np
import pytest

import jara_core as jara
from jara_core.diagnostics.hindcast import origins
from jara_core.diagnostics.residuals import replicates


def at_level(fit, level):
    states = np.full(fit.posterior.log_abundance.shape, np.log(level))
    return replace(fit, posterior=replace(fit.posterior, log_abundance=states))


def test_counts_are_set_beside_what_their_effort_would_find():
    effort, counts = np.array([[4, 0.1, 1, 2, 0.5, 1.0]]).T, np.array([[8, 0, 0, 2, 3, 2.0]]).T
    series = jara.Series(np.arange(2000, 2006), ("birds",), counts / effort, effort=effort)
    fit = at_level(jara.fit(series, likelihood="poisson"), 2)
    table = jara.diagnose(fit, checks="residuals")["residuals"].table
    assert table["observed"].tolist() == counts[:, 0].tolist()
    assert table["fitted"].tolist() == pytest.approx(2 * effort[:, 0])
    assert table["residual"].tolist() == pytest.approx(np.log([1, 1, 0.5 / 2, 2 / 4, 3, 1]))
    assert np.isinf(replicates(fit, 0)).mean(1) == pytest.approx(np.exp(-2 * effort[:, 0]), abs=0.03)


@pytest.mark.parametrize(("level", "residual"), [(0.01, 0), (0.4, np.log(0.5))])
def test_an_undetected_zero_misses_only_a_fit_above_its_limit(series, level, residual):
    fit = jara.fit(series([5.5, 4.1, 3.3, 0.9, 0.2, 0, 0]), draws=400)
    last = jara.diagnose(at_level(fit, level), checks="residuals")["residuals"].table.iloc[-1]
    assert last[["observed", "fitted", "residual"]].tolist() == pytest.approx([0, level, residual])


@pytest.mark.pymc
@pytest.mark.parametrize("unit", [1, 0.013])
def test_a_population_that_returned_gives_no_alarm_and_no_ratio_to_its_zeros(series, unit):
    counts = np.round(200 * np.exp(np.random.default_rng(1).normal(0, 0.17, 32)))
    counts[11:21] = 0
    result = jara.assess(jara.fit(series(unit * counts), draws=1000), generation_length=3)
    checks = jara.diagnose(result)
    assert [name for name, found in checks.items() if found.verdict == "caution"] == []
    assert checks["residuals"].statistics["rmse"] < 20
    assert ((checks["joint_index"].table["index"] == 0) == (counts == 0)).all()
    assert jara.diagnose(result, checks="state", reference_years="2003,2005")["state"].table.empty
    assert counts[np.array(origins(result)) - 1990].all()


def test_the_state_of_a_slow_arrival_is_measured_from_its_first_counts(series):
    fit = jara.fit(series([0] * 12 + [2, 3, 5, 4, 7, 9, 8, 12]), draws=400)
    state = jara.diagnose(fit, checks="state")["state"]
    assert state.statistics["reference_start"] == 2002 and 2 < state.table["median"][0] < 8
