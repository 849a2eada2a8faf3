import numpy as np
import pandas as pd
import pytest

from jara_core.base.settings import SurveySettings
from jara_core.survey.indices import Convergence, SurveyDraws, SurveyFit

CONVERGED = Convergence(4, 0, 1.003, 900.0, 1.004, 700.0)


@pytest.fixture(scope="session")
def fit_of():
    """A result that holds given indices (by stratum, year and draw), made without sampling."""

    def make(years, groupings, areas, full, smooth=None, surveys=None, convergence=CONVERGED):
        surveys = np.full(full.shape[:2], 3) if surveys is None else surveys
        routes = np.full(len(areas), 3)
        indices = {"full": np.log(full), "smooth": np.log(full if smooth is None else smooth)}
        spread = np.linspace(0.1, 0.2, full.shape[-1])
        parameters = {"sigma_route": spread, "sigma_year": np.outer(np.arange(1, len(areas) + 1), spread)}
        draws = SurveyDraws(
            years,
            groupings,
            np.array(areas, float),
            routes,
            routes + 1,
            surveys,
            2 * surveys,
            indices,
            parameters,
        )
        return SurveyFit("simulated.csv", "Simulated wren", SurveySettings(), convergence, draws)

    return make


@pytest.fixture(scope="session")
def steady(fit_of):
    """Three simulated strata whose smooth indices change by -4%, -4% and +2% a year, from 2000 to 2019."""

    def make(**changes):
        years = np.arange(2000, 2020)
        groupings = pd.DataFrame(
            {"country": ["CA", "CA", "US"], "state": ["BC", "<b>Yukon & é</b>", "CA"]},
            pd.Index(["=Coast", "Hills", "Valley"], name="stratum"),
        )
        curves = np.array([10, 2, 5])[:, None] * np.array([0.96, 0.96, 1.02])[:, None] ** (years - 2000)
        smooth = curves[..., None] * np.linspace(0.9, 1.1, 100)
        full = smooth * np.where(years == 2019, 0.5, 1)[:, None]
        return fit_of(years, groupings, [1, 3, 4], full, smooth, **changes)

    return make


@pytest.fixture
def small_counts():
    """Two strata of three routes, each surveyed by one observer for five years and by another for five more."""
    return pd.DataFrame(
        [
            (
                year,
                stratum,
                f"{stratum}{route}",
                f"{'Ann' if year < 2005 else 'Zoë'} {route}",
                (year * route) % 7,
            )
            for stratum in "AB"
            for route in (1, 2, 3)
            for year in range(2000, 2010)
        ],
        columns=["year", "stratum", "route", "observer", "count"],
    )


@pytest.fixture
def small_areas():
    return pd.DataFrame({"stratum": ["A", "B"], "area": [10.5, 30], "region": ["North", "South"]})
