"""Reasons to doubt a fit, found from the fit alone."""

from collections.abc import Iterator

import numpy as np

from jara_core.messages import JaraError, Notice, listing
from jara_core.models.direction import Direction, direction
from jara_core.models.exact import obstacle
from jara_core.models.posterior import Posterior, Sampling
from jara_core.models.specification import Specification
from jara_core.settings.model import ModelSettings

LARGEST_R_HAT, FEWEST_EFFECTIVE_DRAWS = 1.01, 400
_FEW_YEARS = 5
# The prior's quartiles of r̄ lie 43 apart; any information at all brings them within 1 or so.
_UNINFORMED_SPREAD = 10.0
_SCOPES = {"bias_correction": "census", "average": "mixed", "backcast": "mixed"}


def require_informed_trends(model: Specification, posterior: Posterior) -> None:
    """Refuse a fit in which some trend is only its vague prior, whose draws would swamp the total."""
    low, high = np.quantile(posterior.trend[..., :200], [0.25, 0.75], axis=-1)
    blind = (high - low > _UNINFORMED_SPREAD).any(0)
    if blind.any():
        names = listing(np.array(model.state_names)[blind])
        raise JaraError(
            f"{model.source}: there are too few observations of {names} to estimate a trend on each side of "
            f"--time-block {model.time_block}. Choose another year, or use --exclude-series."
            if model.time_block is not None
            else f"{model.source}: the observations say nothing of the trend of {names}. Check their errors, "
            "or use --exclude-series."
        )


def cautions(
    model: Specification, settings: ModelSettings, posterior: Posterior, sampling: Sampling
) -> Iterator[Notice]:
    """Notices about the data, the settings and the sampler."""
    yield from _coverage(model)
    yield from _links(model) if model.shares_state else _backcasts(model, settings, posterior)
    yield from _scales(model, settings)
    if (found := direction(model, posterior)).disagrees:
        yield opposite_direction(model, found)
    yield from _sampler(model, sampling, len(posterior.variances))
    for name, scope in _SCOPES.items():
        if name in settings.changed() and model.model != scope:
            yield Notice(
                "setting-unused", f"The {name.replace('_', ' ')} setting affects only a {scope} model."
            )


def opposite_direction(model: Specification, found: Direction) -> Notice:
    """The warning for a fit that runs against its data."""
    cause = (
        "The fit may be following one precise series against the others"
        if model.shares_state and len(model.names) > 1
        else "The fit may rest on a few precise counts, or on years in which a series was not counted"
    )
    return Notice(
        "direction-differs",
        f"The fit runs against the data: {found}. {cause}. Look at each series before relying on the result.",
        "warning",
    )


def _coverage(model: Specification) -> Iterator[Notice]:
    years = model.years[model.observed.any(1)]
    if years[-1] < model.years[-1]:
        yield Notice(
            "trailing-gap",
            f"The table runs to {model.years[-1]}, but its last observation is from {years[-1]}. The later "
            f"years are filled by the model and count as the present; to stop earlier, give --end-year {years[-1]}.",
            "warning",
        )
    if len(years) < _FEW_YEARS:
        yield Notice(
            "few-years",
            f"Only {len(years)} years have observations, too few to tell real change from counting error. "
            "The result rests largely on the priors.",
            "warning",
        )


def _links(model: Specification) -> Iterator[Notice]:
    """Indices are put on one scale through the years that they share."""
    names, observed = np.array(model.names), model.observed
    single = observed.sum(0) == 1
    if single.any():
        message = f"One observation says nothing of a trend, so {listing(names[single])} had no influence."
        yield Notice("single-observation", message)
    spans = np.logical_or.accumulate(observed) & np.logical_or.accumulate(observed[::-1])[::-1]
    years = np.flatnonzero(observed[:, ~single].any(1))
    unbridged = [row for row in years[:-1] if not (spans[row] & spans[row + 1]).any()]
    if unbridged:
        yield Notice(
            "no-overlap",
            f"No series reaches across the end of {listing(model.years[unbridged])}, so the data cannot show "
            "whether abundance rose or fell there. The model assumes that the mean trend went on.",
            "warning",
        )


def _backcasts(model: Specification, settings: ModelSettings, posterior: Posterior) -> Iterator[Notice]:
    """The first-year prior matters where a series' own trend would have carried it well outside it."""
    if settings.first_year_prior == "vague":
        return
    first, last = model.observed.argmax(0), len(model.years) - 1 - model.observed[::-1].argmax(0)
    states, columns = posterior.log_abundance, np.arange(len(first))
    rate = (states[last, columns] - states[first, columns]).mean(1) / (last - first)
    pulled = np.flatnonzero(np.abs(rate) * first > model.priors.first_sd)
    if len(pulled):
        late = listing(f"{model.names[column]} ({model.years[first[column]]})" for column in pulled)
        yield Notice(
            "backcast-pulled",
            f"First counted well after {model.years[0]}: {late}. The model assumes that abundance in "
            f"{model.years[0]} was near that first count, which flattens the years in between. To extend each "
            "trend backwards instead, try --first-year-prior vague.",
        )


def _scales(model: Specification, settings: ModelSettings) -> Iterator[Notice]:
    if model.model == "mixed" and not settings.backcast and not model.observed[0].all():
        yield Notice(
            "series-join",
            "Without backcasts, the average moves whenever a series joins it. That is a real change only if "
            "all series share one scale.",
            "warning",
        )


def _sampler(model: Specification, sampling: Sampling, draws: int) -> Iterator[Notice]:
    faults = []
    if sampling.divergences:
        faults.append(f"{sampling.divergences} of {draws} draws diverged")
    if sampling.r_hat is not None and not sampling.r_hat <= LARGEST_R_HAT:
        faults.append(f"its chains disagree (R-hat {sampling.r_hat:.3f})")
    if sampling.effective_draws < FEWEST_EFFECTIVE_DRAWS:
        faults.append(f"its draws are worth only {sampling.effective_draws:.0f} independent ones")
    if not faults:
        return
    if sampling.method in ("direct", "grid"):
        yield Notice(
            "few-draws", f"With only {draws} draws, the figures will vary from seed to seed.", "warning"
        )
        return
    other = "" if obstacle(model) else f", or --engine {'exact' if sampling.engine == 'pymc' else 'pymc'}"
    yield Notice(
        "not-converged",
        f"The sampler has not converged: {listing(faults)}. Do not rely on these figures; try more --draws "
        f"or a simpler model{other}.",
        "warning",
    )
