"""Against bbsBayes2's own output for the Pacific Wren."""

import numpy as np
import pandas as pd
import pytest

from jara_core.base.settings import SurveySettings
from jara_core.survey.counts import read_survey
from jara_core.survey.design import filtered, year_basis

NAMES = {"continent": "all", "Canada": "CA", "United States of America": "US"}


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "data" / "survey"


@pytest.fixture(scope="module")
def shipped(folder, fit_of):
    strata = pd.read_csv(folder / "shipped_strata.csv", index_col="stratum")
    table = pd.read_csv(folder / "shipped_firstdiff_stratum_draws.csv", index_col=["stratum", "draw"])
    draws = np.array([table.loc[name].to_numpy().T for name in strata.index])
    return fit_of(table.columns.astype(int).to_numpy(), strata[["country"]], strata["area_sq_km"], draws)


def test_the_filters_keep_exactly_the_reference_counts(folder):
    survey = read_survey(folder / "wren_unfiltered_surveys.csv", folder / "bbs_usgs_strata_all.csv")
    kept = filtered(survey, SurveySettings())
    expected = pd.read_csv(folder / "wren_counts.csv", dtype={"observer": str})
    assert sorted(kept.counts[expected.columns].to_numpy().tolist()) == sorted(expected.to_numpy().tolist())
    strata = pd.read_csv(folder / "wren_strata.csv", index_col="stratum")
    assert list(kept.strata.index) == list(strata.index)
    assert list(kept.strata["routes_surveyed"]) == list(strata["n_routes_all"])
    np.testing.assert_allclose(kept.occupied, strata["non_zero_weight"], rtol=1e-12)
    np.testing.assert_allclose(kept.strata["area"], strata["area_sq_km"], rtol=1e-12)
    assert list(survey.regions) == ["country", "prov_state", "bcr"]


def test_the_basis_is_the_reference_up_to_rotation(folder):
    expected = pd.read_csv(folder / "wren_year_basis.csv", index_col="year").to_numpy()
    basis = year_basis(54)
    assert basis.shape == expected.shape
    assert basis.std() == pytest.approx(expected.std(), abs=5e-4)
    basis *= expected.std() / basis.std()
    np.testing.assert_allclose(basis @ basis.T, expected @ expected.T, atol=1e-8)


@pytest.mark.parametrize(
    ("years", "scale"), [(8, 0.181), (30, 0.181), (40, 0.143), (57, 0.126), (200, 0.132)]
)
def test_the_basis_is_centred_and_scaled_at_any_length(years, scale):
    basis = year_basis(years)
    assert np.linalg.matrix_rank(basis) == years // 4
    np.testing.assert_allclose(basis.mean(0), 0, atol=1e-12)
    assert np.sqrt((basis**2).mean()) == pytest.approx(scale)


def test_regions_weight_strata_by_area(folder, shipped):
    expected = pd.read_csv(folder / "shipped_firstdiff_indices.csv").replace({"region": NAMES})
    both = expected.merge(
        shipped.indices.query("index == 'full'").drop(columns="index"), on=["region", "year"]
    )
    assert len(both) == len(expected) == 22 * 57
    np.testing.assert_allclose(
        both[["median", "lower", "upper"]], both[["index", "index_q_0.025", "index_q_0.975"]], rtol=1e-5
    )


@pytest.mark.parametrize("between", [(1968, 2024), (1980, 2022), (2014, 2024)])
def test_trends_are_the_reference(folder, shipped, between):
    expected = pd.read_csv(folder / "shipped_firstdiff_trends.csv").replace({"region": NAMES})
    expected = expected[expected["start_year"] == between[0]].set_index("region")
    ends, slopes = (
        shipped.select(between=between, trend=kind)
        .trends.query("index == 'full'")
        .set_index("region")
        .loc[expected.index]
        for kind in ("end-points", "slope")
    )
    assert len(expected) == 22
    annual = ends[["annual_median", "annual_lower", "annual_upper"]]
    np.testing.assert_allclose(annual, expected[["trend", "trend_q_0.025", "trend_q_0.975"]], atol=2e-4)
    np.testing.assert_allclose(ends["change_median"], expected["percent_change"], atol=3e-3)
    np.testing.assert_allclose(ends["decline_over_30"], expected["prob_decrease_30_percent"])
    np.testing.assert_allclose(slopes["annual_median"], expected["slope_trend"], atol=2e-4)
