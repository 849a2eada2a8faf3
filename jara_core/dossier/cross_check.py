"""The same model through the other engine."""

from dataclasses import dataclass

import pandas as pd

from jara_core.diagnostics import Check
from jara_core.diagnostics.convergence import convergence_check
from jara_core.diagnostics.sensitivity import reassess
from jara_core.dossier.agreement import compare
from jara_core.messages import listing
from jara_core.models.exact import obstacle
from jara_core.models.fitting import refit
from jara_core.redlist.assessment import Assessment

_LIMITS = {"median": "Median change", "lower": "Lower limit", "upper": "Upper limit"}
_COLUMNS = ["quantity", "kind", "exact", "pymc", "agrees"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossCheck(Check):
    """The table sets the engines side by side. ``chains`` has ArviZ's figures for each parameter under PyMC."""

    chains: pd.DataFrame


def cross_check(result: Assessment) -> CrossCheck:
    """Fit with whichever engine was not used. A model that only PyMC can sample has its chains checked alone."""
    fit = result.fit
    assert fit is not None
    by_engine = {fit.sampling.engine: result}
    if "exact" in by_engine:
        by_engine["pymc"] = reassess(result, refit(fit, engine="pymc"))
    elif not obstacle(fit.specification) and all(notice.code != "model-extended" for notice in fit.notices):
        by_engine["exact"] = reassess(result, refit(fit, engine="exact"))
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
        words = "The exact engine and PyMC agree on the change and on every probability, within Monte Carlo error."
    if apart := [row[0][0].lower() + row[0][1:] for row in rows if not row[-1]]:
        words = f"The exact engine and PyMC differ by more than Monte Carlo error in the {listing(apart)}."
    chains = mixing.table.drop_duplicates(["parameter", "of"])[
        ["parameter", "of", "r_hat", "effective_draws"]
    ]
    return CrossCheck(
        "cross_check",
        "Cross-check with PyMC",
        "caution" if apart else mixing.verdict,
        pd.DataFrame(rows, columns=_COLUMNS),
        f"{words} {mixing.sentence}",
        mixing.statistics,
        chains=chains,
    )
