"""Whether two sets of draws give the same answer but for Monte Carlo error, and the cross-check of the engines."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from jara_core.base.estimates import Estimate
from jara_core.base.messages import JaraError, Message, joined
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.convergence import convergence_check
from jara_core.models.fitting import is_extended
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.outcome import Outcome

# --- Whether two sets of draws give the same answer, but for Monte Carlo error.


# Some thirty figures are compared at once, so that a lower bar would often fail by chance.
STANDARD_ERRORS = 4.5


class Comparison(NamedTuple):
    """``keys`` lead to the figure. ``theirs`` agrees if it lies from ``least`` to ``most``."""

    keys: tuple[str, ...]
    ours: float
    theirs: float
    least: float
    most: float

    @property
    def agrees(self) -> bool:
        slack = 1e-9 * max(abs(self.ours), 1)
        return self.least - slack <= self.theirs <= self.most + slack


def _reach(share: float, effective: float) -> float:
    """How far two estimates of a share may differ, each from this many independent draws."""
    return STANDARD_ERRORS * math.sqrt(2 * max(share * (1 - share), 1 / effective) / effective)


def compare(
    ours: Assessment | Outcome | Estimate, theirs: Mapping[str, Any], effective: float
) -> Iterator[Comparison]:
    """Set a result beside another's ``to_dict()``. ``effective`` is the lesser number of effective draws."""
    if isinstance(ours, Estimate) and ours.interval.is_range:
        yield from (Comparison((name,), own, theirs[name], own, own) for name, own in ours.to_dict().items())
        return
    if not isinstance(ours, Estimate):
        # Zeros measure no change, and only the assessor gives an extinct category.
        for found in (
            () if math.isnan(ours.change.median) else compare(ours.change, theirs["change"], effective)
        ):
            yield found._replace(keys=("change", *found.keys))
        for category, share in () if ours.change.interval.is_range else ours.probabilities.items():
            if math.isnan(share):
                continue
            other = theirs["probabilities"][category]
            reach = _reach(min(max((share + other) / 2, 0), 1), effective)
            yield Comparison(("probabilities", category), share, other, share - reach, share + reach)
        return
    for name, value in ours.to_dict().items():
        # A quantile is uncertain in its rank. The ends of the shortest interval wander further.
        rank = float(np.mean(ours.draws < value))
        reach = _reach(rank, effective) * (
            1 if name == "median" or ours.interval.kind == "equal-tailed" else 3
        )
        least, most = np.quantile(ours.draws, np.clip([rank - reach, rank + reach], 0, 1))
        yield Comparison((name,), value, theirs[name], float(least), float(most))


# --- The same model through the other engine.


_LIMITS = {"median": "Median change", "lower": "Lower limit", "upper": "Upper limit"}
_COLUMNS = ["quantity", "kind", "exact", "pymc", "agrees"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossCheck(Check):
    """The table sets the engines side by side. ``chains`` has ArviZ's figures for each parameter under PyMC."""

    chains: pd.DataFrame


def cross_check(result: Assessment) -> CrossCheck:
    """Fit with whichever engine was not used. A model that only PyMC can sample has its chains checked alone."""
    from jara_core.models.nuts import obstacle

    fit = result.fit
    if fit is None:
        raise JaraError(
            Message("{@cross_check} needs one fit of counts, and this result has none. Leave it out.")
        )
    if problem := obstacle(fit.specification):
        raise JaraError(problem + Message("Leave out {@cross_check}."))
    by_engine = {fit.sampling.engine: result}
    if "exact" in by_engine:
        by_engine["pymc"] = result.but(engine="pymc")
    elif not is_extended(fit):
        by_engine["exact"] = result.but(engine="exact")
    sampled = by_engine["pymc"].fit
    assert sampled is not None
    mixing, rows = convergence_check(sampled), []
    words = "Only PyMC can sample this model, so there is no second engine to compare."
    if "exact" in by_engine:
        effective = min(own.fit.sampling.effective_draws for own in by_engine.values() if own.fit)
        rows = [
            (
                _LIMITS.get(item.keys[1], f"Probability of {item.keys[1]}"),
                item.keys[0],
                item.ours,
                item.theirs,
                item.agrees,
            )
            for item in compare(
                by_engine["exact"], by_engine["pymc"].to_dict(), min(effective, fit.settings.draws)
            )
        ]
        words = "The exact engine and PyMC agree on every figure, within Monte Carlo error."
    if apart := [row[0][0].lower() + row[0][1:] for row in rows if not row[-1]]:
        words = f"The exact engine and PyMC differ by more than Monte Carlo error in the {joined(apart)}."
    chains = mixing.table.drop_duplicates(["parameter", "of"])[
        ["parameter", "of", "r_hat", "effective_draws"]
    ]
    return CrossCheck(
        "cross_check",
        "Cross-check with PyMC",
        "caution" if apart else mixing.verdict,
        pd.DataFrame(rows, columns=_COLUMNS),
        f"{words} {mixing.finding}",
        mixing.statistics,
        advice=mixing.advice,
        chains=chains,
    )
