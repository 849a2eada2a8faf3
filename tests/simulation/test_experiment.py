import numpy as np
import pandas as pd
import pytest
from scipy import stats

from jara_core import JaraError
from jara_core.simulation.estimators import ESTIMATORS, compare_estimators
from jara_core.simulation.experiment import simulate, simulate_population


@pytest.fixture(scope="module")
def experiment():
    return simulate(replicates=200, draws=400)


def test_one_population_follows_the_papers_formulas():
    population = simulate_population(3)
    table = population.population_table().set_index("year")
    truth, counts = table["truth"], table["observed"]
    line = stats.linregress(counts.index, np.log(counts))
    limits = line.slope + stats.t.ppf([0.025, 0.975], 33) * line.stderr
    estimates = population.estimate_table().set_index("estimator")
    ratios = 1 + estimates[["change", "lower", "upper"]] / 100
    assert population.true_change == pytest.approx(100 * (truth[35] / truth[6] - 1))
    assert ratios.loc["two_point", "change"] == pytest.approx(counts[35] / counts[6])
    assert ratios.loc["first_last", "change"] == pytest.approx((counts[35] / counts[1]) ** (30 / 35))
    assert list(ratios.loc["regression"]) == pytest.approx(
        np.exp(34 * np.r_[line.slope, limits]) ** (30 / 35)
    )
    assert estimates.loc["jara", "change"] == population.assessment.change.median
    assert population.assessment.notices[0].code == "simulated-data"


def test_the_tables_of_one_population_fit_together():
    population = simulate_population(2, cap="none")
    table = population.population_table().set_index("year")
    errors = population.error_table().pivot(index="year", columns="component", values="deviation")
    steps = population.trend + errors["natural"] - errors["impact"]
    np.testing.assert_allclose(np.log(table["truth"]).diff(), steps)
    np.testing.assert_allclose(np.log(table["observed"] / table["truth"]), errors["observation"])
    paths = population.fitted_table().pivot(index="year", columns="estimator", values="abundance")
    np.testing.assert_allclose(paths.loc[[6, 35], "two_point"], table.loc[[6, 35], "observed"])
    assert np.log(paths["jara"] / table["truth"]).std() < errors["observation"].std()


def test_results_agree_with_an_independent_trial(experiment):
    """The trial had 1,500 runs. The margins are about three standard errors of 200."""
    summary = experiment.summary_table().set_index("estimator")
    for name, error in {"jara": 3.9, "regression": 7.7, "two_point": 5.2, "first_last": 9.4}.items():
        assert summary.loc[name, "mae"] == pytest.approx(error, rel=0.35)
    for name, share in {"jara": 0.875, "regression": 0.77, "two_point": 0.834}.items():
        assert summary.loc[name, "correct"] == pytest.approx(share, abs=0.08)
    assert summary["mae"].idxmin() == summary["correct"].idxmax() == "jara"
    assert summary.loc["jara", "coverage"] == pytest.approx(0.95, abs=0.05)
    assert summary.loc["regression", "coverage"] < 0.75


def test_regression_intervals_are_right_where_their_assumptions_hold():
    steady = simulate(replicates=100, draws=100, natural_variation=0, impact_variation=0, convention="iucn")
    coverage = steady.summary_table().set_index("estimator")["coverage"]
    assert coverage["regression"] == pytest.approx(0.95, abs=0.06)
    assert np.isnan(coverage["two_point"])


def test_the_confusion_table_counts_true_categories_by_row(experiment):
    runs = experiment.runs.query("estimator == 'regression'")
    truth, estimate = (
        pd.cut(runs[column], [-100, -80, -50, -30, np.inf], labels=["CR", "EN", "VU", "LC"])
        for column in ("true_change", "change")
    )
    assert experiment.to_dict()["estimators"]["regression"]["confusion"] == pd.crosstab(
        truth, estimate
    ).to_dict("index")


def test_a_population_depends_on_its_seed_and_number_alone(experiment):
    seventh = experiment.runs.query("replicate == 7").reset_index(drop=True)
    pd.testing.assert_frame_equal(simulate_population(7, draws=400).estimate_table(), seventh)
    assert simulate_population(7, observation_error=0.5).true_change == seventh["true_change"][0]
    assert simulate_population(7, seed=2).true_change != seventh["true_change"][0]


def test_a_short_series_is_scored_against_years_that_were_never_counted():
    steady = {"natural_variation": 0, "impact_variation": 0, "observation_error": 0}
    population = simulate_population(years=12, trend=-0.03, convention="iucn", **steady)
    table = population.population_table()
    assert (len(table), table["observed"].count()) == (32, 12)
    assert population.true_change == pytest.approx(100 * np.expm1(-0.03 * 30))
    assert list(population.estimate_table()["error"][1:]) == pytest.approx([0] * 4, abs=1e-9)


def test_a_stochastic_projection_widens_the_interval_of_a_short_series():
    constant, stochastic = (
        simulate_population(years=12, projection=projection).assessment.change
        for projection in ("constant", "stochastic")
    )
    assert stochastic.lower < constant.lower < constant.upper < stochastic.upper


def test_the_experiment_scores_the_estimators_that_users_get():
    population = simulate_population(convention="iucn")
    np.testing.assert_allclose(
        population.estimate_table()["change"], compare_estimators(population.assessment)["change"]
    )


def test_json_stands_alone_and_progress_goes_to_standard_error(jara_command):
    outcome = jara_command("simulate", "--replicates", 3, "--seed", 5, "--trend", "-0.04,-0.02", "--json")
    assert outcome.json == simulate(replicates=3, seed=5, trend=(-0.04, -0.02)).to_dict()
    assert {"mae", "me", "correct"} <= outcome.json["estimators"]["jara"].keys()
    assert outcome.json["estimators"]["two_point"]["coverage"] is None
    assert outcome.err.splitlines()[-1] == "Simulated 3 of 3 populations"


def test_the_summary_shows_every_estimator_twice(jara_command):
    text = jara_command("simulate", "--replicates", 1, "--convention", "iucn").out
    assert [text.count(title) for title in ESTIMATORS.values()] == [2] * 5
    assert "truly NT" in text and "nan" not in text


@pytest.mark.parametrize(
    "words",
    [("--replicates", 0), ("--replicates", 10**9), ("--trend", "0,-0.05"), ("--cap", 0.5), ("--years", 2)],
)
def test_bad_settings_are_refused_by_name(words, jara_command):
    outcome = jara_command("simulate", *words)
    assert (outcome.status, outcome.out) == (2, "")
    assert f"{words[0]} cannot be" in outcome.err


def test_populations_are_numbered_from_one():
    with pytest.raises(JaraError, match="numbered 1, 2, 3"):
        simulate_population(0)
