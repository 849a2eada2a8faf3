"""Compare fits of the same observations by how well each predicts those that it has not seen."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from jara_core.diagnostics.check import Check, Verdict
from jara_core.diagnostics.scores import loo_check
from jara_core.messages import JaraError, listing
from jara_core.models.result import Fit
from jara_core.models.specification import Specification
from jara_core.redlist.wording import convergence_caveat

# A smaller difference in elpd matters little, and its standard error cannot be trusted.
_LEAST_DIFFERENCE, _STANDARD_ERRORS = 4, 2


def compare_fits(fits: Mapping[str, Fit]) -> Check:
    """Rank named fits by their leave-one-out score, best first.

    Columns: ``name``, ``elpd``, ``elpd_se``; the ``difference`` from the best and its ``difference_se``, taken
    observation by observation; ``clearly_worse``; how many observations are ``unreliable`` by Pareto k, and the
    ``largest_pareto_k``; whether the states were ``integrated`` out; and whether the fit ``converged``.
    Log-normal and Student-t errors can be compared, and so can Poisson and negative-binomial counts.
    """
    if (
        not isinstance(fits, Mapping)
        or len(fits) < 2
        or not all(isinstance(fit, Fit) for fit in fits.values())
    ):
        raise JaraError(
            'A comparison needs two or more fits by name, as {"normal": fit, "student-t": other}.'
        )
    require_comparable({name: fit.specification for name, fit in fits.items()})
    checks = {name: loo_check(fit) for name, fit in fits.items()}
    # An observation that some fit cannot predict at all is scored for none.
    scores = pd.DataFrame(
        {name: check.table.set_index(["series", "year"])["elpd"] for name, check in checks.items()}
    ).dropna()
    ranked = list(scores.sum().sort_values(ascending=False, kind="stable").index)
    table = pd.DataFrame(
        {"name": name, **_score(scores[name], scores[ranked[0]]), **_trust(checks[name], fits[name])}
        for name in ranked
    )
    verdict, sentence = _finding(table, len(scores))
    return Check("comparison", "Model comparison", verdict, table, sentence, {"observations": len(scores)})


def require_comparable(models: Mapping[str, Specification]) -> None:
    """Refuse models whose scores would not be of the same things. This needs no sampling."""
    counts = [name for name, model in models.items() if model.counts is not None]
    if counts and (logs := [name for name in models if name not in counts]):
        raise JaraError(
            f"The probability of a count ({listing(counts)}) cannot be compared with the density of a log "
            f"({listing(logs)}). Compare normal with student-t, or poisson with negative-binomial."
        )
    (first, ours), *others = ((name, _observations(model)) for name, model in models.items())
    for name, theirs in others:
        if differing := sorted({place for place, _ in ours.items() ^ theirs.items()}):
            raise JaraError(
                f"The fits {first!r} and {name!r} are not of the same observations: they differ at "
                f"{listing((f'{series} in {year}' for series, year in differing), 4)}. Give every fit the same "
                "data, years, series and --zeros rule."
            )


def _observations(model: Specification) -> dict[tuple[str, int], float]:
    values = model.values if model.counts is None else model.counts
    return {
        (model.names[column], int(model.years[row])): float(values[row, column])
        for row, column in np.argwhere(model.observed)
    }


def _score(own: pd.Series, best: pd.Series) -> dict[str, Any]:
    difference, spread = (own - best).sum(), _standard_error(own - best)
    return {
        "elpd": own.sum(),
        "elpd_se": _standard_error(own),
        "difference": difference,
        "difference_se": spread,
        "clearly_worse": bool(-difference > max(_LEAST_DIFFERENCE, _STANDARD_ERRORS * spread)),
    }


def _standard_error(terms: pd.Series) -> float:
    return float(np.sqrt(len(terms) * terms.to_numpy().var()))


def _trust(check: Check, fit: Fit) -> dict[str, Any]:
    return {
        "unreliable": check.statistics["unreliable"],
        "largest_pareto_k": check.table["pareto_k"].max(),
        "integrated": check.statistics["exact"],
        "converged": not convergence_caveat(fit.notices),
    }


def _finding(table: pd.DataFrame, observations: int) -> tuple[Verdict, str]:
    best, *others = table.to_dict("records")
    words = [f"Best at predicting left-out observations: {best['name']}."]
    for worse, lead in ((True, "Clearly behind"), (False, "Too close to tell apart from it")):
        gaps = [
            f"{row['name']} (by {abs(row['difference']):.1f}, standard error {row['difference_se']:.1f})"
            for row in others
            if row["clearly_worse"] == worse
        ]
        words += [f"{lead}: {listing(gaps)}."] if gaps else []
    doubts = []
    if shaky := [f"{row['unreliable']} for {row['name']}" for row in (best, *others) if row["unreliable"]]:
        doubts.append(
            f"Take the ranking as a hint only: of {observations} observations, some sway a fit too much to be left "
            f"out without a refit (high Pareto k: {listing(shaky)}), which tends to flatter that fit."
        )
    if not table["converged"].all():
        doubts.append(f"Not converged, and so unreliable: {listing(table['name'][~table['converged']])}.")
    return "caution" if doubts else "info", " ".join([*words, *doubts])
