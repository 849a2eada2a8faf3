"""All that the diagnostics do only for log-normal observations: leaving one out in closed form.

Given the variances, the log observations y are jointly normal with some precision matrix P, once the states,
the trend and log q are integrated out. The prediction of y(i) from all the others then misses by
(P·y)(i) / P(i, i), with variance 1 / P(i, i). A smoother gives both in time linear in the years.
"""

import math

import numpy as np

from jara_core.arrays import Flags, Floats
from jara_core.models.posterior import Variances
from jara_core.models.result import Fit
from jara_core.models.specification import Specification

_MOST_DRAWS, _FEWEST_DRAWS = 2000, 100
_MOST_CELLS, _BATCH_CELLS = 20_000_000, 500_000


def left_out_errors(fit: Fit) -> tuple[Floats, Floats] | None:
    """Each prediction's error and variance, by observation (year first) and for some draws of the variances.

    None where the model is not Gaussian, or is so large that too few draws could be worked through.
    """
    model, variances = fit.specification, fit.posterior.variances
    cells = model.values.size * (model.trend_columns.shape[1] + len(model.scaled) + 1)
    count = min(_MOST_DRAWS, _MOST_CELLS // cells)
    if model.likelihood != "normal" or model.heavy_tailed or count < _FEWEST_DRAWS:
        return None
    chosen = variances[:: math.ceil(len(variances) / count)]
    size = max(_BATCH_CELLS // cells, 1)
    batches = [
        conditional_errors(model, chosen[start : start + size]) for start in range(0, len(chosen), size)
    ]
    errors, spreads = (np.concatenate(part, axis=1) for part in zip(*batches, strict=True))
    return errors, spreads


def conditional_errors(model: Specification, variances: Variances) -> tuple[Floats, Floats]:
    """The same for given variances. A lone observation with a q of its own cannot be predicted, and is NaN."""
    weight = model.observed[:, :, None] / (model.known_variance[:, :, None] + variances.extra(model.groups))
    weight, columns = _by_state(model, weight), _by_state(model, _columns(model, variances))
    solved, diagonal = _solve(weight, columns, model.priors.first_sd, variances)
    # With the coefficients integrated out, P = K⁻¹ − K⁻¹X (XᵀK⁻¹X + prior)⁻¹ XᵀK⁻¹.
    design, solved = _as_matrices(columns[:, :, :, :-1]), _as_matrices(solved)
    products = np.swapaxes(design, -1, -2) @ solved
    terms = range(model.trend_columns.shape[1])
    products[..., terms, terms] += 1 / model.priors.drift_variance
    gain = solved[..., :-1] @ np.linalg.inv(products[..., :-1])
    score = solved[..., -1] - (gain @ products[..., -1:])[..., 0]
    precision = _as_matrices(diagonal[:, :, :, None])[..., 0] - (gain * solved[..., :-1]).sum(-1)
    score, precision = (_by_observation(model, item) for item in (score, precision))
    precision[unpredictable(model)] = np.nan
    # Rounding can take the precision of a wholly uninformed prediction to zero or below.
    precision = np.maximum(precision, 1e-12)
    return score / precision, 1 / precision


def unpredictable(model: Specification) -> Flags:
    """Marks each observation that is the only one of a series whose q is estimated."""
    lone = model.scaled[model.observed.sum(0)[model.scaled] == 1]
    return np.isin(np.nonzero(model.observed)[1], lone)


def _columns(model: Specification, variances: Variances) -> Floats:
    """The trend's columns, one for each q, and the data, by year, series, column and draw."""
    trend, scaled = model.trend_columns, model.scaled
    terms = trend.shape[1]
    columns = np.zeros((*model.values.shape, terms + len(scaled) + 1, len(variances)))
    columns[:, :, :terms] = trend[:, None, :, None]
    columns[:, scaled, terms + np.arange(len(scaled))] = 1
    columns[:, :, -1] = model.centred[:, :, None] + trend[:, :1, None] * variances.sigma**2 / 2
    return columns


def _by_state(model: Specification, by_series: Floats) -> Floats:
    """Split the second axis into states and the series that observe each."""
    return np.expand_dims(by_series, 1 if model.shares_state else 2)


def _as_matrices(columns: Floats) -> Floats:
    """From (year, state, series, column, draw) to (draw, state, year and series, column)."""
    moved = np.ascontiguousarray(columns.transpose(4, 1, 0, 2, 3))
    return moved.reshape(*moved.shape[:2], -1, moved.shape[-1])


def _by_observation(model: Specification, values: Floats) -> Floats:
    by_year = values.reshape(*values.shape[:2], len(model.years), -1).transpose(2, 1, 3, 0)
    return by_year.reshape(*model.values.shape, -1)[model.observed]


def _solve(weight: Floats, columns: Floats, first_sd: float, variances: Variances) -> tuple[Floats, Floats]:
    """K⁻¹ times the columns, and the diagonal of K⁻¹, where K is the covariance of the walk plus error.

    The smoother sees each year's weighted mean; how the series differ from it is independent of the walk.
    """
    total = weight.sum(2, keepdims=True)
    share = weight / np.where(total > 0, total, 1)
    means = (share[:, :, :, None] * columns).sum(2)
    solved, diagonal = _smooth(total, means, first_sd, variances)
    within = weight[:, :, :, None] * (columns - means[:, :, None])
    return within + share[:, :, :, None] * solved[:, :, None], weight * (1 - share) + share**2 * diagonal


def _smooth(weight: Floats, columns: Floats, first_sd: float, variances: Variances) -> tuple[Floats, Floats]:
    """De Jong's disturbance smoother for a level u and its next step d, an AR(1) series of SD σ."""
    phi = 0.0 if variances.autocorrelation is None else variances.autocorrelation
    uu, ud, dd = np.array(first_sd**2), np.array(0.0), variances.sigma**2
    level = step = np.zeros_like(columns[0])
    solved, diagonal, gains = np.empty_like(columns), np.empty_like(weight), []
    for year, precision in enumerate(weight):
        diagonal[year] = informed = precision / (1 + precision * uu)
        error = columns[year] - level
        solved[year] = informed * error
        on_level, on_step = (uu + ud) * informed, phi * ud * informed
        gains.append((on_level, on_step))
        level, step = level + step + on_level * error, phi * step + on_step * error
        uu, ud, dd = uu / (1 + precision * uu), ud / (1 + precision * uu), dd - ud**2 * informed
        uu, ud, dd = uu + 2 * ud + dd, phi * (ud + dd), phi**2 * dd + variances.sigma**2 * (1 - phi**2)
    # Backwards, the same names hold what later years say of u and d, and the variances of that.
    level = step = np.zeros_like(columns[0])
    uu = ud = dd = np.zeros_like(weight[0])
    for year, (on_level, on_step) in reversed(list(enumerate(gains))):
        pull_level, pull_step = uu * on_level + ud * on_step, ud * on_level + dd * on_step
        solved[year] -= on_level * level + on_step * step
        diagonal[year] += on_level * pull_level + on_step * pull_step
        level, step = level + solved[year], level + phi * step
        uu, ud, dd = (
            diagonal[year] + uu - 2 * pull_level,
            uu - pull_level + phi * (ud - pull_step),
            uu + 2 * phi * ud + phi**2 * dd,
        )
    return solved, diagonal
