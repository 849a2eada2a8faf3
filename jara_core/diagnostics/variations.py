"""The other reasonable choices that an assessor might have made."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment

_FIXED_ERRORS = (0.05, 0.15, 0.25)
_ZERO_RULES = {
    "small": "Zeros as small values",
    "r-jara": "Zeros as in R JARA",
    "missing": "Zeros as missing",
}
_GROWTHS = {"independent": "Independent growth", "autocorrelated": "Autocorrelated growth"}
_RULES = {
    "projection": {"constant": "Constant projection", "stochastic": "Stochastic projection"},
    "projection_rate": {"all": "Rate of all years", "last-generation": "Rate of the last generation"},
    "convention": {"iucn": "IUCN convention", "r-jara": "R JARA convention"},
}


@dataclass(frozen=True)
class Variation:
    """One ``choice`` given another ``value``, as keywords for ``fit`` (if it needs one) and for ``assess``."""

    choice: str
    value: str
    label: str
    model: dict[str, Any] = field(default_factory=dict)
    rules: dict[str, Any] = field(default_factory=dict)


def variations(result: Assessment) -> Iterator[Variation]:
    """Draws made elsewhere cannot be refitted, so only their rules vary."""
    if result.fit is not None:
        yield from _series(result, result.fit)
        yield from _models(result.fit)
    for choice, labels in _RULES.items():
        for value, label in labels.items():
            if value != getattr(result.settings, choice):
                yield Variation(choice, value, label, rules={choice: value})


def _series(result: Assessment, fit: Fit) -> Iterator[Variation]:
    names, groups, ceiling = fit.specification.names, fit.settings.variance_groups, result.settings.ceiling
    for column, name in enumerate(names if len(names) > 1 else ()):
        model: dict[str, Any] = {"exclude_series": [*fit.settings.exclude_series, name]}
        if not isinstance(groups, str) and len(groups) == len(names):
            model["variance_groups"] = np.delete(groups, column).tolist()
        by_series = ceiling != "none" and len(ceiling) > 1
        rules = {"ceiling": np.delete(ceiling, column).tolist()} if by_series else {}
        yield Variation("series", name, f"Without {name}", model, rules)


def _models(fit: Fit) -> Iterator[Variation]:
    model = fit.specification
    for error in _FIXED_ERRORS if model.likelihood != "poisson" else ():
        if error != model.fixed_error:
            yield Variation("fixed_error", f"{error:g}", f"Fixed error {error:g}", {"fixed_error": error})
    has_zeros = any(notice.code == "zeros-replaced" for notice in fit.notices)
    for choice, labels, applies in (("zeros", _ZERO_RULES, has_zeros), ("growth", _GROWTHS, True)):
        for value, label in labels.items():
            if applies and value != getattr(fit.settings, choice):
                yield Variation(choice, value, label, {choice: value})
