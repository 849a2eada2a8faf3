"""The one real fit, of the simulated example."""

import io
import runpy

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.files import shipped
from jara_core.storage.fits import open_survey, save_survey
from jara_core.survey.counts import example_survey
from jara_core.survey.fitting import fit_survey

DATA = shipped("data") / "survey"


def test_the_script_reproduces_the_shipped_tables(tmp_path):
    runpy.run_path(str(DATA / "simulate.py"))["write_example"](tmp_path)
    made, kept = (
        {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.csv")}
        for folder in (tmp_path, DATA)
    )
    assert len(made) == 3
    assert made == kept


@pytest.mark.pymc
@pytest.mark.slow
def test_the_true_trend_of_the_simulated_survey_is_recovered():
    survey, calls = example_survey(), []
    fitted = fit_survey(survey, draws=2000, tuning=400, progress=lambda *call: calls.append(call))
    done = [call[0] for call in calls]
    assert done == sorted(done) and len(set(done)) > 2 and calls[-1] == (3600, 3600)
    assert fitted.convergence.r_hat < 1.02 and fitted.convergence.effective_draws > 400

    truth = pd.read_csv(DATA / "simulated_truth.csv")
    for index in ("full", "smooth"):
        true = truth.pivot(index="year", columns="stratum", values=index) @ survey.areas
        rate, found = (
            100 * ((true[2024] / true[1995]) ** (1 / 29) - 1),
            fitted.select(index=index).trend.annual,
        )
        assert found.lower < rate < found.upper < found.lower + 2.2
        both = fitted.indices[fitted.indices["index"] == index].merge(
            truth, left_on=["region", "year"], right_on=["stratum", "year"]
        )
        assert len(both) == 180
        assert both[index].between(both["lower"], both["upper"]).mean() > 0.85
        assert np.log(both["median"] / both[index]).abs().mean() < 0.1
    parameters = fitted.parameters.set_index("parameter")
    for name, value in {
        "first_year_effect": -0.15,
        "sigma_route": 0.6,
        "sigma_observer": 0.2,
        "dispersion": 10,
    }.items():
        median, lower, upper = parameters.loc[name, ["median", "lower", "upper"]]
        assert abs(median - value) < 0.75 * (upper - lower)  # Three posterior standard deviations.

    assert "simulated-data" in {notice.code for notice in jara.assess(fitted, generation_length=4).notices}
    assert fitted.to_arviz().posterior["log_full"].shape == (4, 500, 6, 30)
    save_survey(fitted, buffer := io.BytesIO())
    assert open_survey(buffer).to_dict() == fitted.to_dict()
