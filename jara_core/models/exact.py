"""The exact engine: draw the few variances, then everything else given them."""

from dataclasses import replace

import numpy as np

from jara_core.arrays import Floats
from jara_core.models.conditional import conditionals
from jara_core.models.grid import draw_from_grid
from jara_core.models.importance import MOST_GROUPS, draw_by_importance
from jara_core.models.posterior import Posterior, Sampling, Variances
from jara_core.models.specification import Specification
from jara_core.randomness import generator, name_order


def _needs_importance(model: Specification) -> bool:
    return model.autocorrelated or (model.shares_state and len(model.group_names) > 1)


def obstacle(model: Specification) -> str | None:
    """Why the exact engine cannot fit this model, if it cannot."""
    if model.likelihood != "normal" or model.heavy_tailed:
        return "it handles only normal errors"
    if _needs_importance(model) and len(model.group_names) > MOST_GROUPS:
        return f"it takes at most {MOST_GROUPS} variance groups in this model, not {len(model.group_names)}"
    return None


def sample_exact(model: Specification, draws: int, seed: int) -> tuple[Posterior, Sampling]:
    """Draws that need no warm-up, and that depend on the seed but not on the order of the columns."""
    rng = generator(seed, "variances")
    ordered = model.reordered(name_order(model.names))
    if not model.group_names and model.process_error is not None and not model.autocorrelated:
        method, effective = "direct", float(draws)
        variances = Variances(np.full(draws, model.process_error), np.empty((0, draws)))
    elif _needs_importance(model):
        method = "importance"
        variances, effective = draw_by_importance(ordered, draws, rng)
    else:
        method, effective = "grid", float(draws)
        variances = draw_from_grid(ordered, draws, rng)
    return complete(model, _regrouped(variances, ordered, model), seed), Sampling("exact", method, effective)


def _regrouped(variances: Variances, source: Specification, target: Specification) -> Variances:
    rows = {name: row for row, name in enumerate(source.group_names)}
    return replace(variances, tau=variances.tau[[rows[name] for name in target.group_names]])


def complete(
    model: Specification, variances: Variances, seed: int, coefficients: tuple[Floats, Floats] | None = None
) -> Posterior:
    """Add the states to draws of the variances, and the trend and centred log q unless they are given."""
    rng = generator(seed, "states")
    order = name_order(model.names)
    ordered = model.reordered(order)
    states = order if not model.shares_state else np.zeros(1, dtype=np.int64)
    draws = len(variances)
    trend, log_q = coefficients or (
        np.empty((model.trend_columns.shape[1], len(states), draws)),
        np.empty((len(order), draws)),
    )
    log_abundance = np.empty((len(model.years), len(states), draws))
    reordered = replace(
        _regrouped(variances, model, ordered),
        error_factors=None if variances.error_factors is None else variances.error_factors[:, order],
        step_factors=None if variances.step_factors is None else variances.step_factors[:, states],
    )
    for part, batch in conditionals(ordered, reordered):
        if coefficients is None:
            trend[:, states, part], log_q[order, part] = batch.draw_coefficients(rng)
        log_abundance[:, states, part] = batch.draw_states(trend[:, states, part], log_q[order, part], rng)
    return Posterior(variances.plain(), trend, log_q + model.log_units[:, None], log_abundance)
