"""The simulation experiment: how close each estimator comes to a known truth."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import Floats, Integers, Interval, from_log, percent_change, read_only
from jara_core.base.messages import JaraError
from jara_core.base.settings import PopulationSettings, SimulationSettings
from jara_core.base.settings.group import described
from jara_core.base.trajectories import generator
from jara_core.models.choice import PUBLISHED
from jara_core.models.fitting import fit
from jara_core.reading.examples import SIMULATED_NOTICE
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment, assessment_of
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.projection import Outlook
from jara_core.redlist.published import published_window
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import Span, Window, window_steps
from jara_core.simulation.estimators import CHOICES, ESTIMATORS, Lines, fit_lines, slope_limits
from jara_core.version import __version__

# --- The operating model: a population whose truth is known, and noisy counts of it.


@dataclass(frozen=True, eq=False)
class TrueHistory:
    """One population, year by year. ``natural`` and ``impact`` act on the step into a year."""

    trend: float
    natural: Floats
    impact: Floats
    observation: Floats
    log_abundance: Floats


def _autoregressive(shocks: Floats, deviation: float, correlation: float) -> Floats:
    """A stationary AR(1) series with this standard deviation, from standard normal shocks."""
    fresh = np.sqrt(1 - correlation**2)
    return deviation * np.array(
        list(accumulate(shocks, lambda last, shock: correlation * last + fresh * shock))
    )


def draw_history(settings: PopulationSettings, length: int, rng: np.random.Generator) -> TrueHistory:
    """log N(t) = min(log N(t−1) + r̄ + v(t) − u(t), log cap), with v natural variation and u human impact.

    The shocks depend on neither the settings nor the length, so changing a setting changes only what it governs.
    """
    trend = rng.uniform(settings.trend[0], settings.trend[-1])
    shocks = rng.standard_normal((length, 3)).T
    natural = _autoregressive(shocks[0], settings.natural_variation, settings.natural_autocorrelation)
    impact = _autoregressive(shocks[1], settings.impact_variation, settings.impact_autocorrelation)
    highest = np.inf if settings.cap == "none" else np.log(settings.cap)
    steps = (trend + natural - impact)[1:]
    relative = np.array(list(accumulate(steps, lambda level, step: min(level + step, highest), initial=0.0)))
    columns = (
        natural,
        impact,
        settings.observation_error * shocks[2],
        np.log(settings.initial_size) + relative,
    )
    return TrueHistory(trend, *map(read_only, columns))


# --- One simulated population, assessed by every estimator.


@dataclass(frozen=True, eq=False)
class SimulatedPopulation:
    """A population whose truth is known, its counts (``series``), and JARA's ``assessment`` of them.

    Every estimator is ``measured`` over the paper's window, which need not decide the listing of that assessment.
    As in the paper, any trend is carried on to the window's end.
    Years are numbered from 1. The tables run to the last count or the window's end, whichever is later.
    """

    replicate: int
    settings: PopulationSettings
    series: Series
    assessment: Assessment
    measured: Reduction
    _history: TrueHistory
    _lines: dict[str, Lines]

    def __repr__(self) -> str:
        return f"<SimulatedPopulation {self.replicate}: a true change of {self.true_change:+.1f}%>"

    @property
    def outlook(self) -> Outlook:
        """JARA's trajectory over the counts and the window."""
        return self.assessment.population.course(Span(2, int(self._years()[-1]))).outlook

    @property
    def trend(self) -> float:
        """The mean yearly change of log abundance that was drawn for this population."""
        return self._history.trend

    @property
    def true_change(self) -> float:
        """The percentage change of true abundance between the window's ends."""
        window, truth = self.measured.window, self._history.log_abundance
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
        years = self._years()
        posterior = self.assessment.interval.table(from_log(self.outlook.log_total[: len(years)]))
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
        return pd.DataFrame(_estimate_rows(self))

    def _years(self) -> Integers:
        return np.arange(1, max(self.settings.years, self.measured.window.end) + 1)

    def _changes(self) -> dict[str, Floats]:
        """Each estimator's change, with its lower and upper limit."""
        change, window = self.measured.change, self.measured.window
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


def _estimate_rows(population: SimulatedPopulation) -> list[dict[str, Any]]:
    truth, bands = population.true_change, population.measured.bands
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


@described(PopulationSettings)
def simulate_population(
    replicate: int = 1,
    *,
    years: int | str | None = 35,
    generation_length: float | str | None = 10.0,
    initial_size: float | str | None = 10_000.0,
    cap: float | str | None = 1.5,
    trend: Sequence[float] | float | str | None = (-0.05, 0.0),
    natural_variation: float | str | None = 0.1,
    natural_autocorrelation: float | str | None = 0.3,
    impact_variation: float | str | None = 0.05,
    impact_autocorrelation: float | str | None = 0.7,
    observation_error: float | str | None = 0.15,
    fixed_error: float | str | None = 0.15,
    convention: str | None = "r-jara",
    projection: str | None = "constant",
    draws: int | str | None = 1000,
    seed: int | str | None = 1,
) -> SimulatedPopulation:
    """Simulate and assess one population: the one of this number in ``simulate`` with the same settings.

    Parameters
    ----------
    replicate : int, default 1
        The number of the population, counted from 1.

    Returns
    -------
    SimulatedPopulation
        Its ``true_change`` in percent, its counts (``series``) and JARA's ``assessment`` of them.
        ``estimate_table()`` sets every estimator beside the truth.

    Examples
    --------
    >>> import jara_core as jara
    >>> population = jara.simulate_population(trend=-0.03, natural_variation=0, impact_variation=0, draws=400)
    >>> round(population.true_change)
    -58
    """
    if not isinstance(replicate, int | np.integer) or replicate < 1:
        raise JaraError(f"replicate cannot be {replicate!r}: populations are numbered 1, 2, 3 and so on.")
    return _run_replicate(int(replicate), PopulationSettings.of(locals()))


def _run_replicate(replicate: int, settings: PopulationSettings) -> SimulatedPopulation:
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
    fitted = fit(series, fixed_error=settings.fixed_error, draws=settings.draws, seed=fit_seed, **PUBLISHED)
    result = assessment_of(fitted, dict(settings))
    measured = published_window(result.population)
    lines = {name: fit_lines(name, years, counts, measured.window) for name in CHOICES}
    return SimulatedPopulation(replicate, settings, series, result, measured, history, lines)


# --- Many populations.


@dataclass(frozen=True, eq=False)
class Experiment(Displayed):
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


@described(SimulationSettings)
def simulate(
    *,
    replicates: int | str | None = 200,
    years: int | str | None = 35,
    generation_length: float | str | None = 10.0,
    initial_size: float | str | None = 10_000.0,
    cap: float | str | None = 1.5,
    trend: Sequence[float] | float | str | None = (-0.05, 0.0),
    natural_variation: float | str | None = 0.1,
    natural_autocorrelation: float | str | None = 0.3,
    impact_variation: float | str | None = 0.05,
    impact_autocorrelation: float | str | None = 0.7,
    observation_error: float | str | None = 0.15,
    fixed_error: float | str | None = 0.15,
    convention: str | None = "r-jara",
    projection: str | None = "constant",
    draws: int | str | None = 1000,
    seed: int | str | None = 1,
    progress: Callable[[int, int], object] | None = None,
) -> Experiment:
    """Run the experiment of the JARA paper: simulate populations, count them with error, and score each estimator.

    A population depends only on the seed and its own number, so a longer experiment begins with the shorter
    one.

    Parameters
    ----------
    progress : callable, optional
        Called after each population, with the number done and the number in all.

    Returns
    -------
    Experiment
        ``runs`` has every estimate beside the truth. ``summary_table()`` gives each estimator's errors, and
        ``confusion_table()`` the true against the estimated categories.

    Examples
    --------
    >>> import jara_core as jara
    >>> experiment = jara.simulate(replicates=3, draws=400)
    >>> list(experiment.summary_table())
    ['estimator', 'title', 'mae', 'me', 'correct', 'coverage']
    """
    settings = SimulationSettings.of(locals())
    rows = []
    for replicate in range(1, settings.replicates + 1):
        population = _run_replicate(replicate, settings)
        rows += _estimate_rows(population)
        if progress:
            progress(replicate, settings.replicates)
    last = population.measured
    return Experiment(settings, pd.DataFrame(rows), last.window, last.bands, last.change.interval)
