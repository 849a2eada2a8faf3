"""The model that suits the counts, wherever the user has named none, and the sentence that says why."""

from typing import Any, NamedTuple

import numpy as np

from jara_core.base.messages import joined
from jara_core.base.settings import ModelSettings
from jara_core.models.observations import COUNT_LIKELIHOODS, are_whole, as_counted
from jara_core.reading.series import Series

# The published model, which the r-jara convention keeps.
PUBLISHED: dict[str, Any] = {
    "colonies": "independent",
    "likelihood": "normal",
    "zeros": "small",
    "missing_se": 0.01,
}
# Below this number, chance alone moves a count by over a fifth, which is more than the fixed error allows for.
_SMALL_COUNT = 20


class Choice(NamedTuple):
    """What is fitted. ``zeros`` is None if there are none, and ``counted`` under a count likelihood.

    ``largest_se`` says that some value lacks its standard error, and takes the largest of its series.
    """

    linked: bool
    likelihood: str
    zeros: str | float | None
    largest_se: bool

    @property
    def is_published(self) -> bool:
        return self.likelihood == "normal" and not (
            self.linked or self.zeros == "undetected" or self.largest_se
        )


def as_published(settings: ModelSettings) -> ModelSettings:
    """With the published model wherever these settings leave the choice to the data."""
    return settings.but(
        **{name: value for name, value in PUBLISHED.items() if getattr(settings, name) is None}
    )


def choose(series: Series, model: str, settings: ModelSettings) -> Choice:
    """For the series and years that are to be fitted."""
    values, zero = series.values, (series.values == 0).any()
    gaps = np.isnan(values[: np.flatnonzero(~np.isnan(values).all(1))[-1] + 1]).any()
    linked = settings.colonies == "linked" if settings.colonies else bool(gaps)
    likelihood = settings.likelihood
    if likelihood is None:
        matter = settings.zeros is None if zero else _small(series, model)
        likelihood = "negative-binomial" if are_whole(series) and matter else "normal"
    zeros = "counted" if likelihood in COUNT_LIKELIHOODS else settings.zeros or "undetected"
    lacking = (
        series.se is not None and likelihood != "poisson" and np.isnan(series.se[~np.isnan(values)]).any()
    )
    return Choice(
        linked and model == "census" and len(series.names) > 1,
        likelihood,
        zeros if zero else None,
        bool(lacking) and settings.missing_se is None,
    )


def _small(series: Series, model: str) -> bool:
    """Whether few were counted in some year. A small colony beside large ones hardly bears on their total."""
    counts = np.array(
        [
            np.interp(series.years, series.years[~np.isnan(own)], own[~np.isnan(own)])
            for own in as_counted(series).T
        ]
    )
    return bool((counts if model == "mixed" else counts.sum(0)).min() < _SMALL_COUNT)


_ERRORS = {
    "student-t": "allows for outliers (Student-t errors)",
    "poisson": "fits whole counts (Poisson)",
    "negative-binomial": "fits whole counts (negative binomial)",
}


def _what(choice: Choice) -> str:
    does = ["links the colonies"] if choice.linked else []
    if choice.likelihood in _ERRORS:
        does.append(_ERRORS[choice.likelihood])
    if choice.zeros == "undetected":
        does.append("takes a zero as too small to detect")
    elif choice.zeros not in (None, "counted"):
        does.append("leaves out zeros" if choice.zeros == "missing" else "replaces zeros by a small number")
    if choice.largest_se:
        does.append("gives little weight to a value of unknown precision")
    return joined(["is the published one"] * choice.is_published + does)


def _why(choice: Choice) -> str:
    reasons = ["the census has gaps"] if choice.linked else []
    if choice.zeros:
        reasons.append(
            "some counts are zero" if choice.zeros == "counted" else "an index or estimate has zeros"
        )
    elif choice.likelihood in COUNT_LIKELIHOODS:
        reasons.append("some counts are small")
    if choice.largest_se:
        reasons.append("some standard errors are missing")
    return joined(reasons) if reasons else "there are no zeros, small counts or uncounted colonies to fit"


def sentence(used: Choice, default: Choice, settings: ModelSettings, published: bool) -> str:
    """Which model was used and why. A model that was named is set beside the ``default``, if they differ."""
    what = _what(used)
    if settings.growth != "independent":
        what = f"has {settings.growth} growth, and {'otherwise ' if used.is_published else ''}{what}"
    if used == default:
        return f"The model {what}, because {_why(used)}."
    if published:
        return f"Under the r-jara convention, the model {what}."
    return (
        f"As its settings ask, the model {what}; today's default {_what(default)}, because {_why(default)}."
    )
