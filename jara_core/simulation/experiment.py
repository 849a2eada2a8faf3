"""The simulation experiment: how close each estimator comes to a known truth."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from jara_core.estimates import Interval
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import Window
from jara_core.settings.base import takes
from jara_core.settings.simulation import SimulationSettings
from jara_core.simulation.comparison import ESTIMATORS
from jara_core.simulation.replicate import estimate_rows, run_replicate
from jara_core.version import __version__


@dataclass(frozen=True, eq=False)
class Experiment:
    """Every estimator's result on many simulated populations.

    ``runs`` has a row for each ``replicate`` and ``estimator``: its ``change`` in percent with ``lower`` and
    ``upper`` limits (none for two-point methods), its ``category``, the ``true_change`` and ``true_category``,
    and the ``error``, which is the estimate less the truth.
    """

    settings: SimulationSettings
    runs: pd.DataFrame
    window: Window
    bands: Bands
    interval: Interval

    def __repr__(self) -> str:
        return f"<Experiment: {self.settings.replicates} simulated populations>"

    def summary_table(self) -> pd.DataFrame:
        """A row for each estimator.

        ``mae`` and ``me`` are the median absolute error and the median error, in percentage points. ``correct``
        is the share of populations put in their true category, and ``coverage`` the share whose interval held
        the truth (NaN where there is no interval).
        """
        runs = self.runs
        scores = runs.assign(
            size=runs["error"].abs(),
            correct=runs["category"] == runs["true_category"],
            held=runs["true_change"]
            .between(runs["lower"], runs["upper"])
            .astype(float)
            .mask(runs["lower"].isna()),
        )
        return scores.groupby(["estimator", "title"], sort=False, as_index=False).agg(
            mae=("size", "median"),
            me=("error", "median"),
            correct=("correct", "mean"),
            coverage=("held", "mean"),
        )

    def confusion_table(self) -> pd.DataFrame:
        """The ``count`` of populations for each ``estimator``, ``true_category`` and estimated ``category``."""
        keys, categories = ["estimator", "true_category", "category"], [*self.bands.declines, "LC"]
        cells = pd.MultiIndex.from_product([list(ESTIMATORS), categories, categories], names=keys)
        return self.runs.value_counts(keys).reindex(cells, fill_value=0).reset_index()

    def to_dict(self) -> dict[str, Any]:
        """What ``jara simulate --json`` prints. A confusion table is keyed by the true category first."""
        summary = self.summary_table().set_index("estimator")[["mae", "me", "correct", "coverage"]]
        estimators: dict[Any, dict[Any, Any]] = {
            name: {key: None if np.isnan(score) else score for key, score in scores.items()}
            | {"confusion": {}}
            for name, scores in summary.to_dict("index").items()
        }
        for name, truth, category, count in self.confusion_table().itertuples(index=False):
            estimators[name]["confusion"].setdefault(truth, {})[category] = count
        return {
            "estimators": estimators,
            "interval": asdict(self.interval),
            "window": asdict(self.window),
            "settings": self.settings.model_dump(mode="json"),
            "version": __version__,
        }


@takes(SimulationSettings)
def simulate(*, progress: Callable[[int, int], object] | None = None, **options: Any) -> Experiment:
    """Run the experiment of the JARA paper: simulate populations, count them with error, and score each estimator.

    ``progress`` is called after each population with the number done and the number in all. A population depends
    only on the seed and its own number, so a longer experiment begins with the shorter one.
    """
    settings = SimulationSettings.parse(options)
    rows = []
    for replicate in range(1, settings.replicates + 1):
        population = run_replicate(replicate, settings)
        rows += estimate_rows(population)
        if progress:
            progress(replicate, settings.replicates)
    last = population.assessment
    return Experiment(settings, pd.DataFrame(rows), last.window, last.bands, last.interval)
