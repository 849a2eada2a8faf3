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

_FEWEST_VARIANCES, _MOST_REPEATS = 500, 8


def _needs_importance(model: Specification) -> bool:
    return model.autocorrelated or (model.shares_state and len(model.group_names) > 1)


def obstacle(model: Specification) -> str | None:
    """Why the exact engine cannot fit this model, if it cannot."""
    if model.likelihood != "normal" or model.heavy_tailed:
        return "it handles only normal errors"
    if _needs_importance(model) and len(model.group_names) > MOST_GROUPS:
        return f"it takes at most {MOST_GROUPS} variance groups in this model, not {len(model.group_names)}"
    return None


def _repeats(model: Specification, draws: int) -> int:
    """How many draws of the states share each value of the variances, and so one pass of the filter.

    One or two variances can be spread so evenly over their posterior that some hundreds of values describe
    it better than thousands drawn at random. With more of them that fails, and each draw has its own.
    """
    if _needs_importance(model) or len(model.group_names) > 1:
        return 1
    most = max(min(draws // _FEWEST_VARIANCES, _MOST_REPEATS), 1)
    return next(count for count in range(most, 0, -1) if draws % count == 0)


def sample_exact(model: Specification, draws: int, seed: int) -> tuple[Posterior, Sampling]:
    """Draws that need no warm-up, and that depend on the seed but not on the order of the columns."""
    rng = generator(seed, "variances")
    ordered = model.reordered(name_order(model.names))
    repeats, effective = _repeats(model, draws), float(draws)
    if not model.group_names and model.process_error is not None and not model.autocorrelated:
        method = "direct"
        variances = Variances(np.full(draws // repeats, model.process_error), np.empty((0, draws // repeats)))
    elif _needs_importance(model):
        method = "importance"
        variances, effective = draw_by_importance(ordered, draws, rng)
    else:
        method = "grid"
        variances = draw_from_grid(ordered, draws // repeats, rng)
    posterior = complete(model, _regrouped(variances, ordered, model), seed, repeats=repeats)
    return posterior, Sampling("exact", method, effective)


def _regrouped(variances: Variances, source: Specification, target: Specification) -> Variances:
    rows = {name: row for row, name in enumerate(source.group_names)}
    return replace(variances, tau=variances.tau[[rows[name] for name in target.group_names]])


def complete(
    model: Specification,
    variances: Variances,
    seed: int,
    coefficients: tuple[Floats, Floats] | None = None,
    repeats: int = 1,
) -> Posterior:
    """Add the states to draws of the variances, and the trend and centred log q unless they are given."""
    rng = generator(seed, "states")
    order = name_order(model.names)
    ordered = model.reordered(order)
    states = order if not model.shares_state else np.zeros(1, dtype=np.int64)
    reordered = replace(
        _regrouped(variances, model, ordered),
        error_factors=None if variances.error_factors is None else variances.error_factors[:, order],
        step_factors=None if variances.step_factors is None else variances.step_factors[:, states],
    )
    shape = (repeats, len(variances))
    trend = np.empty((model.trend_columns.shape[1], len(states), *shape))
    log_q = np.empty((len(order), *shape))
    log_abundance = np.empty((len(model.years), len(states), *shape))
    for part, batch in conditionals(ordered, reordered):
        if coefficients is None:
            slopes, scales = batch.draw_coefficients(rng, repeats)
        else:
            slopes, scales = coefficients[0][:, None, states, part], coefficients[1][None, order, part]
        trend[:, states, :, part], log_q[order, :, part] = (
            np.swapaxes(slopes, 1, 2),
            np.swapaxes(scales, 0, 1),
        )
        drawn = batch.draw_states(slopes, scales, rng)
        for place, state in enumerate(states):
            np.add(drawn[:, :, place], model.priors.first_mean[state], out=log_abundance[:, state, :, part])
    log_q += model.log_units[:, None, None]
    flat = (item.reshape(*item.shape[:-2], -1) for item in (trend, log_q, log_abundance))
    return Posterior(variances.tiled(repeats), *flat)
