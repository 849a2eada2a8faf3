"""Agreement with R JARA 1.1.3 and coda 0.19-4."""

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.diagnostics.convergence import geweke, heidelberger_welch
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.residuals import runs_test
from jara_core.diagnostics.retrospective import retrospective
from jara_core.models.choice import PUBLISHED


@pytest.mark.parametrize("name", ["Au.NG", "Au.OG", "Sp.NG", "Sp.OG"])
def test_runs_test_to_rounding(reference, name):
    case = reference["runs"][name]
    found = runs_test(np.array(case["residuals"]))
    assert [-found.limit, found.limit] == pytest.approx(case["result"]["sig3lim"], abs=3e-6)
    assert found.p_value == pytest.approx(case["result"]["p.runs"] or np.nan, abs=5e-4, nan_ok=True)


@pytest.mark.parametrize("name", ["stationary", "drifting"])
def test_coda_to_rounding(reference, name):
    case = reference["coda"][name]
    chain, expected = np.array(case["chain"]), case["heidelberger"]
    found = heidelberger_welch(chain)
    assert geweke(chain) == pytest.approx(case["geweke_z"], abs=1e-6)
    assert [found.start, found.p_value, found.mean, found.half_width] == pytest.approx(
        [expected[key] for key in ("start", "pvalue", "mean", "halfwidth")], abs=1e-6
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("skate", {}),
        ("smoothhound", {}),
        ("gannet", {}),
        ("blue_marlin_cpue", {}),
        ("blue_marlin_biomass", {}),
        ("zebra_capacity", {}),
        ("skate_variance_per_series", {"variance_groups": "per-series"}),
        ("skate_fixed_variances", {"variance_groups": "none", "fixed_error": 0.2, "process_error": 0.1}),
        ("skate_time_block", {"time_block": 2005}),
    ],
)
def test_rmse(r_case, name, options):
    data, case = r_case(name)
    fit = jara.fit(data, model=case["r_arguments"]["model.type"], **PUBLISHED, **options)
    found = diagnose(fit, checks="residuals")["residuals"].statistics
    assert found["observations"] == case["fit"]["Nobs"]
    # R's chains mix slowly between the skate's σ and τ: two of its runs of one case give 20.2 and 21.2.
    tolerance = 0.08 if name in ("skate", "skate_time_block") else 0.03
    assert found["rmse"] == pytest.approx(case["fit"]["RMSE"], rel=tolerance)


def test_residuals(skate, reference):
    found = diagnose(skate, checks="residuals")["residuals"]
    expected = np.concatenate([case["residuals"] for case in reference["runs"].values()])
    assert found.statistics["rmse"] == pytest.approx(100 * np.sqrt((expected**2).sum() / 27), rel=0.03)
    for name, rows in found.table.groupby("series"):
        assert rows["residual"].tolist() == pytest.approx(reference["runs"][name]["residuals"], abs=0.03)


def test_joint_index(skate, reference):
    found = diagnose(skate, checks="joint_index")["joint_index"].table
    expected = pd.DataFrame(reference["joint_index"])
    for ours, theirs, tolerance in [
        ("year", "year", 0),
        ("trend", "trend", 0.02),
        ("index", "index", 0.02),
        ("log_se", "log.se", 0.05),
        ("lower", "lci", 0.05),
        ("upper", "uci", 0.05),
    ]:
        np.testing.assert_allclose(found[ours], expected[theirs], rtol=tolerance, err_msg=ours)


def test_predictive_check_singles_out_the_same_series(skate, reference):
    found = diagnose(skate, checks="predictive")["predictive"].table.set_index("series")["p_value"]
    # R's discrepancy is defined differently, so only the side of a half can be compared.
    assert (found < 0.5).to_dict() == {name: value < 0.5 for name, value in reference["ppc"].items()}


def test_retrospective(skate, reference):
    found = retrospective(skate)
    ratios = [100 + change for change in reference["retro_change"].values()]
    assert (100 + found.status["median"]).tolist() == pytest.approx(ratios, rel=0.03)
    for ours, theirs in [("rho", "rho"), ("forecast_rho", "hcrho")]:
        expected = [row[theirs] for row in reference["retro_rho"]]
        assert found.status[ours].tolist()[1:] == pytest.approx(expected[:-1], abs=0.03)
        assert getattr(found, ours) == pytest.approx(expected[-1], abs=0.02)
    assert found.thresholds.dropna().set_index("category")["year"].to_dict() == {"EN": 2019, "VU": 2015}
