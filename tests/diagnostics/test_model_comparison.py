from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import jara_core as jara
from jara_core.diagnostics.comparison import compare_fits

pytestmark = pytest.mark.pymc
KNOWN = {"variance_groups": "none", "process_error": 0.1, "draws": 400}


@pytest.fixture(scope="module")
def series(simulated_series):
    return simulated_series(40, count=1, gaps=0)


def left_out_scores(series, error):
    """From the dense joint normal distribution: log p(all) − log p(all but one)."""
    logs = np.log(series.values[:, 0])
    steps = np.arange(len(logs))
    centred = logs - logs[0] + steps * 0.1**2 / 2
    covariance = 1 + 1000 * np.outer(steps, steps) + 0.1**2 * np.minimum.outer(steps, steps)
    covariance += error**2 * np.eye(len(logs))

    def density(kept):
        return multivariate_normal.logpdf(centred[kept], cov=_by_root(covariance[np.ix_(kept, kept)]))

    return np.array([density(steps) - density(np.delete(steps, step)) for step in steps])


def _by_root(covariance):
    from scipy.stats import Covariance

    return Covariance.from_cholesky(np.linalg.cholesky(covariance))


def test_scores_and_differences_match_a_dense_calculation(series):
    errors = {"wide": 0.8, "true": 0.2, "near": 0.22}
    check = compare_fits(
        {name: jara.fit(series, fixed_error=error, **KNOWN) for name, error in errors.items()}
    )
    scores = {name: left_out_scores(series, error) for name, error in errors.items()}
    table = check.table.set_index("name")
    assert table["elpd"].to_dict() == pytest.approx(
        {name: own.sum() for name, own in scores.items()}, abs=1e-3
    )
    gap = scores["wide"] - scores[table.index[0]]
    assert table.loc["wide", "difference_se"] == pytest.approx(np.sqrt(40) * gap.std(), abs=1e-3)
    assert table["clearly_worse"].to_dict() == {"true": False, "near": False, "wide": True}
    assert "Clearly behind: wide" in check.sentence
    assert check.verdict == "info"


def test_high_pareto_k_and_poor_convergence_are_owned_up_to(series):
    normal = jara.fit(series, fixed_error=0.2, **KNOWN)
    # Student-t errors are scored given the states, and with so small an error each state is its observation.
    tight = jara.fit(series, **KNOWN | {"fixed_error": 0.02, "process_error": 0.3}, likelihood="student-t")
    student = replace(tight, notices=(jara.Notice("not-converged", "", "warning"),))
    check = compare_fits({"normal": normal, "student": student})
    assert check.verdict == "caution"
    assert "high Pareto k" in check.sentence
    assert "Not converged, and so unreliable: student." in check.sentence
    assert check.table.set_index("name")["integrated"].to_dict() == {"normal": True, "student": False}


def test_other_observations_are_refused(series):
    whole = jara.fit(series, **KNOWN)
    with pytest.raises(jara.JaraError, match="they differ at site 0 in 1995"):
        compare_fits({"a": whole, "b": jara.fit(series, exclude_years=[1995], **KNOWN)})
    with pytest.raises(jara.JaraError, match="two or more"):
        compare_fits({"a": whole})


def test_an_undetected_zero_is_not_the_number_that_is_its_limit(make_series):
    series = make_series(index=[9.5, 8.1, 7.7, 0, 6.2, 5.8, 6.1])
    default = jara.fit(series, draws=400)
    replaced = jara.fit(series, zeros=default.specification.values[3, 0], draws=400)
    with pytest.raises(jara.JaraError, match="they differ at index in 2003"):
        compare_fits({"undetected": default, "replaced": replaced})


def test_the_usual_rival_of_counts_is_poisson_and_loses_where_they_scatter(
    jara_command, make_series, tmp_path
):
    counts = np.random.default_rng(3).negative_binomial(2, 2 / (2 + 12), 100)
    make_series(1920, birds=counts).to_frame().to_csv(path := tmp_path / "simulated.csv")
    found = jara_command("compare", path, "--generation-length", 5, "--draws", 400, "--json").json
    rows = [(row["name"], row["clearly_worse"], row["integrated"]) for row in found["table"]]
    assert rows == [("as given", False, True), ("likelihood=poisson", True, True)]


def test_the_command(jara_command):
    words = ("compare", "--example", "seabird", "--draws", 400, "--against")
    found = jara_command(*words, "fixed-error=0.6 variance_groups=none", "--json").json
    assert [row["clearly_worse"] for row in found["table"]] == [False, True]
    assert list(found["assessments"]) == ["as given", "fixed-error=0.6 variance_groups=none"]
    assert "Clearly worse" in jara_command(*words, "fixed_error=0.6").out
    for rival, message in [
        ("likelihood=poisson", "cannot be compared"),
        ("student-t", "--against cannot be"),
    ]:
        outcome = jara_command(*words, rival)
        assert (outcome.status, message in outcome.err, "Fitting" in outcome.err) == (2, True, False)
