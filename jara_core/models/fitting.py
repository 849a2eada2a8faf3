"""Fit the state-space model with either engine, and find any reason to doubt the fit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from jara_core.base.estimates import Flags, Floats, Integers, percent_change, read_only
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import ModelSettings
from jara_core.base.settings.group import described
from jara_core.base.trajectories import log_sum, require_memory
from jara_core.models.exact import needs_chains, sample_exact
from jara_core.models.inference_data import FEWEST_EFFECTIVE_DRAWS
from jara_core.models.linked import linked_notices
from jara_core.models.posterior import Fit, Posterior, Sampling
from jara_core.models.specification import WITHOUT_A_MODEL, Specification, specify
from jara_core.reading.series import Series

if TYPE_CHECKING:
    import pymc as pm


# --- Does the fitted trend run the same way as the raw data?


# The raw data have a direction once their slope is this many standard errors, and moves them by a tenth.
_CLEAR_ERRORS, _CLEAR_CHANGE = 2.5, 0.1
# A short series says little of its own scatter, so each is given two more residuals of this size.
_USUAL_SCATTER = 0.2
_DRAWS = 500


@dataclass(frozen=True)
class Direction:
    """Slopes of log abundance from ``start`` to ``end``, and the standard error of the raw one."""

    start: int
    end: int
    raw: float
    raw_error: float
    fitted: float

    @property
    def clear(self) -> bool:
        return abs(self.raw) > max(_CLEAR_ERRORS * self.raw_error, _CLEAR_CHANGE / (self.end - self.start))

    @property
    def disagrees(self) -> bool:
        return self.clear and self.raw * self.fitted < 0

    def __str__(self) -> str:
        raw, fitted = percent_change(np.array([self.raw, self.fitted]))
        return (
            f"from {self.start} to {self.end} the raw data change by {raw:+.1f}% a year, and the fitted trend by "
            f"{fitted:+.1f}%"
        )


def direction(model: Specification, posterior: Posterior) -> Direction:
    """Fit one straight line to the raw data, pooled without the model, and one to the fitted log total.

    Each series is joined up across its gaps and held level beyond its ends. A census adds them. Otherwise each
    year's steps are averaged, so neither units nor a series' arrival can move the result. Steps that no series
    spans count on neither side.
    """
    years = np.flatnonzero(model.observed.any(1))[-1] + 1
    observed, centred = model.observed[:years], model.centred[:years]
    before, after, onward = _neighbours(observed)
    columns = np.arange(len(model.names))
    filled = (1 - onward) * centred[before, columns] + onward * centred[after, columns]
    spanned = np.logical_or.accumulate(observed)[:-1] & np.logical_or.accumulate(observed[::-1])[-2::-1]
    states = posterior.log_abundance[:years, :, :_DRAWS].mean(-1)
    if model.model == "census":
        sizes = (filled[1:] + filled[:-1]) / 2 + model.centres
        shares, total = np.exp(sizes - log_sum(sizes.T)[:, None]), log_sum(states.T)
    else:
        counted = np.maximum(spanned.sum(1, keepdims=True), 1) if model.shares_state else len(columns)
        shares, total = spanned / counted, states.mean(1)
    # A least-squares slope is a mean of the steps, weighted towards the middle years.
    steps = np.arange(1, years)
    weights = 6 * steps * (years - steps) / (years**3 - years) * spanned.any(1)
    by_year = -np.diff(weights[:, None] * shares, axis=0, prepend=0, append=0)
    influence = np.zeros(observed.shape)
    np.add.at(influence, (before, columns), by_year * (1 - onward))
    np.add.at(influence, (after, columns), by_year * onward)
    error = np.sqrt((influence**2).sum(0) @ series_lines(observed, centred)[1])
    raw, fitted = (influence * centred).sum(), weights @ np.diff(total)
    return Direction(
        int(model.years[0]), int(model.years[years - 1]), float(raw), float(error), float(fitted)
    )


def series_lines(observed: Flags, log_values: Floats) -> tuple[Floats, Floats]:
    """Each series' least-squares slope over its observed years (0 if only one), and its variance about that."""
    counts = observed.sum(0)
    time, values = (
        observed * (item - (observed * item).sum(0) / counts)
        for item in (np.arange(len(observed))[:, None], log_values)
    )
    slopes = (time * values).sum(0) / np.maximum((time**2).sum(0), 0.5)
    return slopes, (((values - slopes * time) ** 2).sum(0) + 2 * _USUAL_SCATTER**2) / counts


def _neighbours(observed: Flags) -> tuple[Integers, Integers, Floats]:
    """For each cell, the rows of the observations on each side, and how far it lies towards the later one."""
    rows = np.arange(len(observed))[:, None]
    before = np.maximum.accumulate(np.where(observed, rows, -1))
    after = np.minimum.accumulate(np.where(observed, rows, len(rows))[::-1])[::-1]
    before, after = np.where(before < 0, after, before), np.where(after == len(rows), before, after)
    return before, after, np.where(after > before, (rows - before) / np.maximum(after - before, 1), 0.0)


# --- Reasons to doubt a fit, found from the fit alone.


_FEW_YEARS = 5
# The prior's quartiles of r̄ lie 43 apart; any information at all brings them within 1 or so.
_UNINFORMED_SPREAD = 10.0
_SCOPES = {"bias_correction": "census", "average": "mixed", "backcast": "mixed"}


def _require_informed_trends(model: Specification, posterior: Posterior) -> None:
    """Refuse a fit in which some trend is only its vague prior, whose draws would swamp the total."""
    low, high = np.quantile(posterior.trend[..., :200], [0.25, 0.75], axis=-1)
    blind = (high - low > _UNINFORMED_SPREAD).any(0)
    if blind.any():
        names = joined(np.array(model.state_names)[blind])
        raise JaraError(
            Message(
                "{}: there are too few observations of {} to estimate a trend on each side of {}. Choose another "
                "year, or use {@exclude_series}.",
                model.source,
                names,
                mention("time_block", model.time_block),
            )
            if model.time_block is not None
            else Message(
                "{}: the observations say nothing of the trend of {}. Check their errors, or use "
                "{@exclude_series}. {}",
                model.source,
                names,
                WITHOUT_A_MODEL,
            )
        )


def cautions(
    model: Specification, settings: ModelSettings, posterior: Posterior, sampling: Sampling
) -> Iterator[Notice]:
    """Notices about the data, the settings and the sampler."""
    yield from _coverage(model)
    yield from _links(model) if model.shares_state else _backcasts(model, settings, posterior)
    yield from _scales(model, settings)
    yield from linked_notices(model, settings)
    if (found := direction(model, posterior)).disagrees:
        yield opposite_direction(model, found)
    yield from _sampler(sampling, len(posterior.variances))
    if model.counts is not None and model.zero.any() and settings.zeros not in (None, "small"):
        yield Notice("setting-unused", Message("Whole counts keep their zeros, so {@zeros} was not used."))
    for name, scope in _SCOPES.items():
        if name in settings.changed() and model.model != scope:
            yield Notice("setting-unused", Message("{} affects only a {} model.", mention(name), scope))


def opposite_direction(model: Specification, found: Direction) -> Notice:
    """The warning for a fit that runs against its data."""
    cause = (
        "The fit may be following one precise series against the others"
        if model.shares_state and len(model.names) > 1
        else "The fit may rest on a few precise counts, or on years in which a series was not counted"
    )
    return Notice(
        "direction-differs",
        f"The fit runs against the data: {found}. {cause}.",
        "warning",
        "Look at each series before relying on the result.",
    )


def _coverage(model: Specification) -> Iterator[Notice]:
    years = model.years[model.observed.any(1)]
    if years[-1] < model.years[-1]:
        yield Notice(
            "trailing-gap",
            f"The table runs to {model.years[-1]}, but its last observation is from {years[-1]}. The later "
            "years are filled by the model.",
            "warning",
            Message("To stop earlier, give {}.", mention("end_year", years[-1])),
        )
    if len(years) < _FEW_YEARS:
        yield Notice(
            "few-years",
            f"Only {len(years)} years have observations, too few to tell real change from counting error. "
            "The result rests largely on the priors.",
            "warning",
            WITHOUT_A_MODEL,
        )


def _links(model: Specification) -> Iterator[Notice]:
    """Indices are put on one scale through the years that they share."""
    names, observed = np.array(model.names), model.observed
    single = observed.sum(0) == 1
    if single.any():
        message = f"One observation says nothing of a trend, so {joined(names[single])} had no influence."
        yield Notice("single-observation", message)
    spans = np.logical_or.accumulate(observed) & np.logical_or.accumulate(observed[::-1])[::-1]
    years = np.flatnonzero(observed[:, ~single].any(1))
    unbridged = [row for row in years[:-1] if not (spans[row] & spans[row + 1]).any()]
    if unbridged:
        yield Notice(
            "no-overlap",
            f"No series reaches across the end of {joined(model.years[unbridged])}, so the data cannot show "
            "whether abundance rose or fell there. The model assumes that the mean trend went on.",
            "warning",
        )


def _backcasts(model: Specification, settings: ModelSettings, posterior: Posterior) -> Iterator[Notice]:
    """The first-year prior matters where a series' own trend would have carried it well outside it."""
    if settings.first_year_prior == "vague" or model.linked:
        return
    first, last = model.observed.argmax(0), len(model.years) - 1 - model.observed[::-1].argmax(0)
    states, columns = posterior.log_abundance, np.arange(len(first))
    rate = (states[last, columns] - states[first, columns]).mean(1) / (last - first)
    pulled = np.flatnonzero(np.abs(rate) * first > model.priors.first_sd)
    if len(pulled):
        late = joined(f"{model.names[column]} ({model.years[first[column]]})" for column in pulled)
        yield Notice(
            "backcast-pulled",
            f"First counted well after {model.years[0]}: {late}. The model assumes that abundance in "
            f"{model.years[0]} was near that first count, which flattens the years in between.",
            advice=Message("To extend each trend backwards instead, try {@first_year_prior=vague}."),
        )


def _scales(model: Specification, settings: ModelSettings) -> Iterator[Notice]:
    if model.model == "mixed" and not settings.backcast and not model.observed[0].all():
        yield Notice(
            "series-join",
            "Without backcasts, the average moves whenever a series joins it. That is a real change only if "
            "all series share one scale.",
            "warning",
        )


def _sampler(sampling: Sampling, draws: int) -> Iterator[Notice]:
    faults = []
    if sampling.divergences:
        faults.append(f"{sampling.divergences} of {draws} draws diverged")
    if not sampling.chains_agree:
        faults.append(f"its chains disagree (R-hat {sampling.r_hat:.3f})")
    if sampling.effective_draws < FEWEST_EFFECTIVE_DRAWS:
        faults.append(f"its draws are worth only {sampling.effective_draws:.0f} independent ones")
    # Gibbs chains are judged on a long run, however few of their draws are kept.
    if sampling.method in ("direct", "grid", "gibbs") and sampling.chains_agree:
        if draws < FEWEST_EFFECTIVE_DRAWS:
            yield Notice(
                "few-draws", f"With only {draws} draws, the figures will vary from seed to seed.", "warning"
            )
        return
    if not faults:
        return
    other = mention("engine", "exact" if sampling.engine == "pymc" else "pymc")
    yield Notice(
        "not-converged",
        f"The sampler has not converged: {joined(faults)}. Do not rely on these figures.",
        "warning",
        Message("Try more {@draws} or a simpler model, or {}.", other),
    )


# --- The fit itself.


_Given = TypeVar("_Given")
_EXTENDED = Notice(
    "model-extended", "The PyMC model was extended with further priors or data, given in Python."
)


@described(ModelSettings)
def fit(
    series: Series,
    *,
    extend: "Callable[[pm.Model], object] | None" = None,
    model: str | None = None,
    colonies: str | None = None,
    fixed_error: float | str | None = None,
    missing_se: float | str | None = None,
    variance_groups: Sequence[int] | int | str | None = "shared",
    process_error: float | str | None = None,
    growth: str | None = "independent",
    likelihood: str | None = None,
    time_block: int | str | None = None,
    zeros: float | str | None = None,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    exclude_series: Sequence[str] | str | None = (),
    sparse_series: str | None = "ask",
    exclude_years: Sequence[int] | int | str | None = (),
    far_counts: Sequence[str] | str | None = (),
    first_year_prior: str | None = "near-first-count",
    bias_correction: bool | str | None = True,
    average: str | None = "geometric-mean",
    backcast: bool | str | None = True,
    engine: str | None = "auto",
    draws: int | str | None = 4000,
    seed: int | str | None = 1,
) -> Fit:
    """Fit the JARA state-space model.

    The model separates real change in a population from the error of counting it. Log abundance μ follows
    μ(t+1) = μ(t) + r(t), with r(t) ~ Normal(r̄ − σ²/2, σ²), and each series i observes it as
    log y(t, i) ~ Normal(μ(t) + log q(i), SE² + fixed² + τ²).

    Unless you name a model, it follows from the data. A census with gaps has linked colonies, and zeros and small
    counts are fitted as they are. The fit's ``sentence`` says which model was used, and why.

    Parameters
    ----------
    series : Series
        The counts or indices, from ``read_series``.
    extend : callable, optional
        Called with the PyMC model, inside its context, before sampling. It may add priors or data that bear
        on ``r_bar``, ``block_effect``, ``sigma``, ``tau``, ``autocorrelation`` or ``log_q``.

    Returns
    -------
    Fit
        The posterior draws, for ``assess``, ``diagnose`` or ``set_goals``. Read its ``notices``.

    Raises
    ------
    AmbiguityError
        If there are several series, and ``model`` does not say what they are.
    JaraError
        If the data cannot show a trend, or a setting does not suit them.

    Examples
    --------
    >>> import jara_core as jara
    >>> series = jara.example("seabird").read()  # Simulated counts of colonies.
    >>> fit = jara.fit(series, model="census", draws=400)
    >>> fit.parameter_table()["parameter"].unique().tolist()
    ['r_bar', 'sigma', 'shared_sigma', 'trend_spread', 'colony_sigma', 'tau']
    """
    return fitted(series, ModelSettings.of(locals()), extend=extend)


def fitted(
    series: Series,
    settings: ModelSettings,
    published: bool = False,
    extend: "Callable[[pm.Model], object] | None" = None,
) -> Fit:
    """What the settings leave open follows from the data, or is as ``published``."""
    model = _specified(series, settings, published)
    require_memory(model.source, len(model.years), len(model.state_names), settings.draws)
    if extend and settings.engine == "exact":
        raise JaraError(
            Message("{}: only PyMC can sample an extended model. Give {@engine=pymc}.", model.source)
        )
    # Numba and PyMC are slow to load.
    if extend or settings.engine == "pymc":
        from jara_core.models.nuts import sample_nuts

        posterior, sampling = sample_nuts(model, settings.draws, settings.seed, extend)
    elif needs_chains(model):
        from jara_core.models.gibbs import sample_gibbs

        posterior, sampling = sample_gibbs(model, settings.draws, settings.seed)
    else:
        posterior, sampling = sample_exact(model, settings.draws, settings.seed)
    _require_informed_trends(model, posterior)
    read_only(posterior.log_abundance)
    notices = (*model.notices, *cautions(model, settings, posterior, sampling))
    if extend:
        notices += (_EXTENDED,)
    return Fit(series, settings, model, posterior, sampling, notices, extend)


def under_convention(given: _Given, published: bool) -> _Given:
    """A fit with the model of a convention. Only one whose model followed from the data can need fitting again."""
    if not isinstance(given, Fit) or given.specification.published == published:
        return given
    old, new = given.specification, specify(given.series, given.settings, published)
    if old.choice == new.choice and old.names == new.names and np.array_equal(old.years, new.years):
        return given
    require_refittable(given)
    return cast(_Given, fitted(given.series, given.settings, published, given.extend))


def is_extended(fit: Fit) -> bool:
    """Whether its model is more than its settings say."""
    return any(notice.code == _EXTENDED.code for notice in fit.notices)


def require_refittable(original: Fit) -> None:
    if original.extend is None and is_extended(original):
        raise JaraError(
            f"{original.series.source}: this fit's model was extended in Python, and a saved file cannot hold "
            "the extension. Fit the data again with the same extend function."
        )


def refit(original: Fit, **changes: Any) -> Fit:
    """Fit the same data and model again, with some settings changed."""
    require_refittable(original)
    settings = original.settings.but(**changes)
    return fitted(original.series, settings, original.specification.published, original.extend)


@described(ModelSettings)
def pymc_model(series: Series, **settings: Any) -> "pm.Model":
    """The PyMC model that ``fit`` samples with ``engine="pymc"``, to inspect, extend or sample yourself.

    Parameters
    ----------
    series : Series
        The counts or indices, from ``read_series``.

    Returns
    -------
    pymc.Model
        Its parameters have the names of ``Fit.parameter_table``. Unless counts or zeros are fitted, the yearly
        states are integrated out, and so are not among its variables.

    Examples
    --------
    >>> import jara_core as jara
    >>> model = jara.pymc_model(jara.example("short").read())
    >>> sorted(variable.name for variable in model.deterministics)
    ['r_bar', 'sigma', 'tau']
    """
    from jara_core.models.nuts import build_model

    return build_model(_specified(series, ModelSettings.parse(settings)))


def _specified(series: object, settings: ModelSettings, published: bool = False) -> Specification:
    if not isinstance(series, Series):
        raise JaraError(
            f"A fit needs a Series, not a {type(series).__name__}. Pass it through read_series first."
        )
    return specify(series, settings, published)
