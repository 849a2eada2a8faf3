"""A Fit from its file: the model that it had, and draws whose total is exact even where its series are rounded."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace

import numpy as np

from jara_core.base.estimates import Floats, read_only
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import ModelSettings
from jara_core.base.trajectories import Trajectories, lognormal_correction
from jara_core.models.choice import PUBLISHED, Choice
from jara_core.models.posterior import Fit, Posterior
from jara_core.models.specification import Specification, specify
from jara_core.reading.series import Series

# --- The model that it had.


EARLIER_MODEL, REVISED_MODEL = "earlier-model", "revised-model"


def as_chosen(
    series: Series, settings: ModelSettings, published: bool, choice: Choice, reason: str
) -> Specification:
    """The model of stored draws, whatever would be chosen for their data now."""
    named = settings.but(colonies="linked" if choice.linked else "independent", likelihood=choice.likelihood)
    return replace(specify(series, named, published), choice=choice, reason=reason)


def earlier_model(series: Series, settings: ModelSettings, published: bool) -> tuple[Notice, ...]:
    """For a file from when the published model was the default: a notice, if today's default is another."""

    def fitted(freed: list[str]) -> object:
        with suppress(JaraError):
            model = specify(series, settings.but(**dict.fromkeys(freed)), published)
            return model.choice, model.names
        return None

    freed = [name for name, value in PUBLISHED.items() if getattr(settings, name) == value]
    if (today := fitted(freed)) is None or fitted([]) in (today, None):
        return ()
    for name in list(freed):
        if fitted(fewer := [other for other in freed if other != name]) == today:
            freed = fewer
    finding = (
        "This file was saved before the model followed from the data, and it keeps the model that it had. "
        "Today's default is another model, which may give another result."
    )
    steps = joined(mention(name, "auto") for name in freed)
    return (Notice(EARLIER_MODEL, finding, "warning", Message("To take today's default, give {}.", steps)),)


def revised_model(series: Series, settings: ModelSettings) -> tuple[Notice, ...]:
    """For such a file without draws: a notice, if the model that it names is no longer quite what it was."""
    with suppress(JaraError):
        model = specify(series, settings)
        if model.linked or model.leaps.any():
            part = "linked colonies" if model.linked else "a sudden run of zeros"
            finding = f"The model of {part} was revised after this file was saved, so the figures may differ."
            advice = "A saved fit keeps its draws, and the release that saved the file repeats them."
            return (Notice(REVISED_MODEL, finding, "warning", advice),)
    return ()


# --- The short form.


_FIT_AGAIN = (
    "Fit the counts again: a dossier holds them in its folder input, and an opened fit as its series."
)
_ONLY_TOTAL = Notice(
    "only-total",
    "This fit was saved with the draws of its total, but not of each series. Each series' share of the total is "
    "therefore taken from its counts.",
    advice=f"A breakdown, and the figures and checks of each series, need a new fit. {_FIT_AGAIN}",
)
_SAME_LOG = 1e-13


def _lacking(source: str, step: str) -> JaraError:
    return JaraError(
        f"{source}: {step} needs the draws of each series, and this fit was saved with only those of the total. "
        + _FIT_AGAIN
    )


@dataclass(frozen=True, eq=False, repr=False)
class OnlyTotal(Trajectories):
    """The total is true. The parts only share it out, so that the coverage of the counts can be measured."""

    def require_parts(self, step: str) -> None:
        raise _lacking(self.source, step)


class _OnlyParameters(Posterior):
    source: str

    def __init__(self, posterior: Posterior, source: str) -> None:
        vars(self).update(vars(posterior), source=source)

    @property
    def log_abundance(self) -> Floats:  # type: ignore[override]
        raise _lacking(self.source, "this step")


def stand_in_states(model: Specification, total: Floats) -> Floats:
    """For a file without states: the total itself, or each series' counts joined up across its gaps."""
    if len(model.state_names) == 1:
        return total[:, None]
    filled = [
        np.interp(model.years, model.years[seen], np.log(values[seen]))
        for values, seen in zip(model.values.T, model.observed.T, strict=True)
    ]
    return np.repeat(np.array(filled).T[..., None], total.shape[1], axis=2)


def with_total(fit: Fit, log_total: Floats) -> Fit:
    """Shift the series of each year and draw together, so that they give the stored total.

    What all the draws of a year lack belongs to the correction of a census.
    """
    found = fit.trajectories
    if fit.specification.linked and found.correction is not None:
        # Before format 6, linked colonies had the correction of independent ones. The stored total shows which it was.
        earlier = replace(found, correction=lognormal_correction(found.log_abundance))
        found = min(found, earlier, key=lambda own: (log_total - own.log_total).std(1).sum())
    shift = log_total - found.log_total
    if found.correction is not None and np.abs(shift).max() > _SAME_LOG:
        yearly = shift.mean(1, keepdims=True)
        found, shift = replace(found, correction=found.correction - yearly), shift - yearly
    if np.abs(shift).max() > _SAME_LOG:
        states = read_only(found.log_abundance + shift[:, None])
        found = replace(found, log_abundance=states)
        fit = replace(fit, posterior=replace(fit.posterior, log_abundance=states))
    # Adding them up again would change the last digit, so the stored total takes the place of the cached one.
    vars(fit)["trajectories"] = found.with_total(log_total)
    return fit


def with_only_total(fit: Fit, log_total: Floats) -> Fit:
    """A fit whose states are stand-ins, which must never pass for draws."""
    notices, shared = tuple(dict.fromkeys([*fit.notices, _ONLY_TOTAL])), fit.trajectories
    states = read_only(shared.log_abundance + (log_total - shared.log_total)[:, None])
    parts = {field.name: getattr(shared, field.name) for field in fields(shared)}
    trajectories = OnlyTotal(**parts | {"log_abundance": states, "notices": notices})
    fit = replace(fit, posterior=_OnlyParameters(fit.posterior, shared.source), notices=notices)
    vars(fit)["trajectories"] = trajectories.with_total(log_total)
    return fit
