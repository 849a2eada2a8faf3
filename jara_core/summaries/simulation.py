"""The tables behind the figures of the simulation experiment."""

import pandas as pd

from jara_core.simulation import Experiment, SimulatedPopulation
from jara_core.summaries.smoothing import boxes


def paths_table(population: SimulatedPopulation) -> pd.DataFrame:
    """The ``abundance`` by year along each ``path``: the truth, the counts, the mean trend and each estimate."""
    known = population.population_table().melt("year", var_name="path", value_name="abundance").dropna()
    fitted = population.fitted_table().rename(columns={"estimator": "path"}).drop(columns="title")
    return pd.concat([known, fitted], ignore_index=True)[list(fitted.columns)]


def error_boxes(experiment: Experiment) -> pd.DataFrame:
    """Each estimator's scores, and the box of its errors."""
    return experiment.summary_table().merge(boxes(experiment.runs, "estimator", "error"), on="estimator")
