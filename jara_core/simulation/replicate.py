"""One simulated population, assessed by every estimator."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jara_core.arrays import Floats, Integers
from jara_core.estimates import from_log, percent_change
from jara_core.examples.catalogue import SIMULATED_NOTICE
from jara_core.messages import JaraError
from jara_core.models.fitting import fit
from jara_core.randomness import generator
from jara_core.redlist.assessment import Assessment, assess
from jara_core.redlist.windows import window_steps
from jara_core.series import Series
from jara_core.settings.base import takes
from jara_core.settings.simulation import PopulationSettings
from jara_core.simulation.comparison import ESTIMATORS
from jara_core.simulation.estimators import CHOICES, Lines, fit_lines, slope_limits
from jara_core.simulation.operating_model import History, draw_history


@dataclass(frozen=True, eq=False)
class SimulatedPopulation:
    """A population whose truth is known, its counts (``series``), and JARA's ``assessment`` of them.

    Years are numbered from 1. The tables run to the last count or the window's end, whichever is later.
    """

    replicate: int
    settings: PopulationSettings
    series: Series
    assessment: Assessment
    _history: History
    _lines: dict[str, Lines]

    def __repr__(self) -> str:
        return f"<SimulatedPopulation {self.replicate}: a true change of {self.true_change:+.1f}%>"

    @property
    def trend(self) -> float:
        """The mean yearly change of log abundance that was drawn for this population."""
        return self._history.trend

    @property
    def true_change(self) -> float:
        """The percentage change of true abundance between the window's ends."""
        window, truth = self.assessment.window, self._history.log_abundance
        return float(percent_change(truth[window.end - 1] - truth[window.start - 1]))

    def population_table(self) -> pd.DataFrame:
        """By ``year``: the ``truth``, what was ``observed``, and the path that the mean ``trend`` alone would take."""
        years = self._years()
        truth = self._history.log_abundance[years - 1]
        return pd.DataFrame(
            {
                "year": years,
                "truth": from_log(truth),
                "observed": self.series.to_frame().reindex(years).to_numpy()[:, 0],
                "trend": from_log(truth[0] + self.trend * (years - 1)),
            }
        )

    def error_table(self) -> pd.DataFrame:
        """By ``year`` and ``component``, a ``deviation`` on the log scale.

        The step into a year is trend + natural − impact, unless the cap stops it. Its count is off by observation.
        """
        history, steps = self._history, self._years()[1:]
        parts = {
            "natural": (steps, history.natural),
            "impact": (steps, history.impact),
            "observation": (self.series.years, history.observation),
        }
        tables = [
            pd.DataFrame({"year": years, "component": name, "deviation": deviations[years - 1]})
            for name, (years, deviations) in parts.items()
        ]
        return pd.concat(tables, ignore_index=True)

    def fitted_table(self) -> pd.DataFrame:
        """By ``estimator`` and ``year``, the estimated ``abundance``, with ``lower`` and ``upper`` limits for JARA."""
        years, result = self._years(), self.assessment
        posterior = result.interval.table(from_log(result.outlook.log_total[: len(years)]))
        paths = {"jara": posterior.rename(columns={"median": "abundance"})}
        for name, lines in self._lines.items():
            paths[name] = pd.DataFrame({"abundance": from_log(lines.at(years)[0])})
        tables = [
            path.assign(estimator=name, title=ESTIMATORS[name], year=years) for name, path in paths.items()
        ]
        return pd.concat(tables, ignore_index=True)[
            ["estimator", "title", "year", "abundance", "lower", "upper"]
        ]

    def estimate_table(self) -> pd.DataFrame:
        """A row for each estimator, in the columns of ``Experiment.runs``."""
        return pd.DataFrame(estimate_rows(self))

    def _years(self) -> Integers:
        return np.arange(1, max(self.settings.years, self.assessment.window.end) + 1)

    def _changes(self) -> dict[str, Floats]:
        """Each estimator's change, with its lower and upper limit."""
        change, window = self.assessment.change, self.assessment.window
        changes = {"jara": np.array([change.median, change.lower, change.upper])}
        for name, lines in self._lines.items():
            steps: float = window.end - window.start
            if self.settings.convention == "r-jara" and name in ("regression", "first_last"):
                # The paper raises the ratio over n years to the power 3·GL / n: 29.14 steps where the truth has 29.
                steps = (steps + 1) * (self.settings.years - 1) / self.settings.years
            changes[name] = percent_change(
                steps * np.r_[lines.slope, slope_limits(lines, change.interval.level)]
            )
        return changes


def estimate_rows(population: SimulatedPopulation) -> list[dict[str, Any]]:
    truth, bands = population.true_change, population.assessment.bands
    return [
        {
            "replicate": population.replicate,
            "estimator": name,
            "title": ESTIMATORS[name],
            "change": change,
            "lower": lower,
            "upper": upper,
            "category": bands.category(change),
            "true_change": truth,
            "true_category": bands.category(truth),
            "error": change - truth,
        }
        for name, (change, lower, upper) in population._changes().items()
    ]


@takes(PopulationSettings)
def simulate_population(replicate: int = 1, **options: Any) -> SimulatedPopulation:
    """Simulate and assess one population: the one of this number in ``simulate`` with the same settings."""
    if not isinstance(replicate, int | np.integer) or replicate < 1:
        raise JaraError(f"replicate cannot be {replicate!r}: populations are numbered 1, 2, 3 and so on.")
    return run_replicate(int(replicate), PopulationSettings.parse(options))


def run_replicate(replicate: int, settings: PopulationSettings) -> SimulatedPopulation:
    rng = generator(settings.seed, f"population {replicate}")
    fit_seed = int(rng.integers(2**63))
    # A short series is assessed from its second year, and so into years that are never counted.
    length = max(settings.years, 2 + int(window_steps(settings.generation_length, settings.convention)))
    history = draw_history(settings, length, rng)
    years = np.arange(1, settings.years + 1)
    counts = from_log(history.log_abundance + history.observation)[: settings.years, None]
    series = Series(
        years, ("Simulated count",), counts, None, (SIMULATED_NOTICE,), f"simulated population {replicate}"
    )
    fitted = fit(series, fixed_error=settings.fixed_error, draws=settings.draws, seed=fit_seed)
    result = assess(
        fitted,
        generation_length=settings.generation_length,
        convention=settings.convention,
        projection=settings.projection,
    )
    lines = {name: fit_lines(name, years, counts, result.window) for name in CHOICES}
    return SimulatedPopulation(replicate, settings, series, result, history, lines)
