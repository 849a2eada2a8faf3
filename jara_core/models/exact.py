"""The exact engine: draw the few variances, then everything else given them."""

from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Floats
from jara_core.base.messages import JaraError, Message
from jara_core.base.trajectories import generator, log_sum, name_order
from jara_core.models.kalman import conditionals, log_likelihood
from jara_core.models.posterior import Posterior, Sampling, Variances
from jara_core.models.specification import Specification

# --- Draw from a density whose logarithm is a straight line between evenly spaced nodes.


_NEGLIGIBLE = -500.0


def _draw_piecewise(log_density: Floats, uniform: Floats) -> tuple[Floats, Floats]:
    """Invert the distribution function at ``uniform``.

    ``log_density`` has a row for each node, and one column, or one for each draw. Returns positions,
    counted in nodes from the first, and the normalised log density there.
    """
    heights = np.maximum(log_density - log_density.max(0), _NEGLIGIBLE)
    slopes = np.diff(heights, axis=0)
    slopes[np.abs(slopes) < 1e-9] = 1e-9
    masses = np.exp(heights[:-1]) * np.expm1(slopes) / slopes
    running = masses.cumsum(0)
    wanted = uniform * running[-1]
    cell = (running[:-1] < wanted).sum(0)
    height, slope, mass, upto = (
        np.take_along_axis(table, cell[None], 0)[0] for table in (heights, slopes, masses, running)
    )
    share = np.clip(1 - (upto - wanted) / mass, 1e-12, 1 - 1e-12)
    offset = np.log1p(share * np.expm1(slope)) / slope
    return cell + offset, height + slope * offset - np.log(running[-1])


# --- Draw σ and τ from an adaptive grid.
#
# This serves wherever the groups' τ are independent given σ: any census or mixed model, and a relative model
# with one group. One table of σ against τ for each group then holds the whole posterior.


_FIRST_RANGE = np.log([0.007, 2.0])
_FIRST_NODES, _GRID_NODES, _MOST_NODES, _MOST_PASSES = 11, 24, 400, 40
# The grid reaches to where the density has fallen by exp(−12).
_DEPTH = 12.0
# The mean second difference of the log density is (spacing / posterior SD)².
_COARSEST = 0.6


class _Grid:
    """The log posterior at every σ node, τ node and group. A fixed or absent parameter has one node."""

    def __init__(self, model: Specification, bounds: Floats, nodes: int) -> None:
        groups = len(model.group_names)
        fixed = model.process_error
        self.log_sigma = np.linspace(bounds[0, 0], bounds[0, 1], nodes) if fixed is None else np.log([fixed])
        self.log_tau = np.linspace(bounds[1:, 0], bounds[1:, 1], nodes) if groups else np.zeros((1, 1))
        rows, columns = len(self.log_sigma), len(self.log_tau)
        tau = np.exp(np.tile(self.log_tau.T[:groups], rows))
        by_state = log_likelihood(model, Variances(np.exp(self.log_sigma).repeat(columns), tau))
        by_group = np.zeros((max(groups, 1), rows * columns))
        np.add.at(by_group, model.groups[: len(by_state)], by_state)
        table = by_group.T.reshape(rows, columns, -1) + model.priors.log_tau(self.log_tau)
        evidence = log_sum(np.swapaxes(table, 0, 1))
        self.conditional = table - evidence[:, None]
        marginal = evidence.sum(1) + model.priors.log_sigma(self.log_sigma)
        self.marginal = marginal - log_sum(marginal)
        self.joint = self.conditional + self.marginal[:, None, None]

    def reach(self, bounds: Floats) -> tuple[Floats, bool]:
        """Bounds that just hold the posterior, and whether the present ones held it."""
        profiles = [self.marginal, *self.joint.max(0).T]
        wanted, held = bounds.copy(), True
        for limits, profile in zip(wanted, profiles, strict=False):
            if len(profile) > 1:
                inside = np.flatnonzero(profile > profile.max() - _DEPTH)
                last = len(profile) - 1
                low = inside[0] - 1 if inside[0] > 0 else -last / 3
                high = inside[-1] + 1 if inside[-1] < last else last * 4 / 3
                held &= low >= 0 and high <= last
                limits[:] = limits[0] + np.array([low, high]) * (limits[1] - limits[0]) / last
        return wanted, held

    def coarseness(self) -> float:
        mass = np.exp(self.joint)
        across = (mass[1:-1] * np.abs(np.diff(self.joint, 2, axis=0))).sum((0, 1))
        along = (mass[:, 1:-1] * np.abs(np.diff(self.joint, 2, axis=1))).sum((0, 1))
        return float(max(across.max(), along.max()))


def _settled_grid(model: Specification) -> _Grid:
    """Close in on the posterior with cheap grids, then refine until the spacing is small beside its spread."""
    bounds, nodes = np.tile(_FIRST_RANGE, (1 + len(model.group_names), 1)), _FIRST_NODES
    for passes in range(_MOST_PASSES):
        grid = _Grid(model, bounds, nodes)
        wanted, held = grid.reach(bounds)
        if held and nodes >= _GRID_NODES and grid.coarseness() < _COARSEST:
            return grid
        # A coarse grid can step over a narrow peak, and then narrow and widen in turn for ever.
        circling = passes >= _MOST_PASSES // 2 and nodes < _GRID_NODES
        if circling or (held and (np.diff(wanted) > 0.6 * np.diff(bounds)).all()):
            nodes = min(max(nodes * 3 // 2, _GRID_NODES), _MOST_NODES)
        bounds = wanted
    raise JaraError(
        Message(
            "{}: these data cannot separate process error from observation error. Fix one of them, with "
            "{@process_error} or {@variance_groups=none}.",
            model.source,
        )
    )


def _even_uniforms(rows: int, draws: int, rng: np.random.Generator) -> Floats:
    """Uniform numbers whose first two rows form a randomly shifted lattice, which fills the square evenly."""
    uniform = rng.random((rows, draws))
    steps = np.array([[1 / draws], [(np.sqrt(5) - 1) / 2]])[:rows]
    uniform[:2] = (uniform[:2, :1] + steps * rng.permutation(draws)) % 1
    return uniform


def _draw_from_grid(model: Specification, draws: int, rng: np.random.Generator) -> Variances:
    """σ from its marginal, then each τ given σ, in random order."""
    grid = _settled_grid(model)
    rows = np.arange(len(grid.log_sigma))
    uniform = _even_uniforms(1 + len(model.group_names), draws, rng)
    place = _draw_piecewise(grid.marginal[:, None], uniform[0])[0] if len(rows) > 1 else np.zeros(draws)
    below = place.astype(int)
    above, share = np.minimum(below + 1, rows[-1]), place - below
    log_tau = np.empty((len(model.group_names), draws))
    for group, nodes in enumerate(grid.log_tau.T[: len(log_tau)]):
        table = grid.conditional[:, :, group].T
        position, _ = _draw_piecewise(
            table[:, below] * (1 - share) + table[:, above] * share, uniform[1 + group]
        )
        log_tau[group] = nodes[0] + position * (nodes[1] - nodes[0])
    return Variances(np.exp(np.interp(place, rows, grid.log_sigma)), np.exp(log_tau))


def _pilot_points(model: Specification, draws: int, rng: np.random.Generator) -> Floats:
    """Draws of log σ (unless fixed) and each log τ, under the nearest model that a grid can do."""
    simple = replace(model, autocorrelated=False)
    if model.shares_state:
        simple = replace(simple, groups=np.zeros_like(model.groups), group_names=model.group_names[:1])
    pilot = _draw_from_grid(simple, draws, rng)
    tau = np.broadcast_to(pilot.tau, (len(model.group_names), draws))
    return np.log(np.vstack([pilot.sigma[None][: int(model.process_error is None)], tau]))


# --- Draw the variances by adaptive importance sampling, where they are too entangled for a grid.
#
# The proposal is a product of one free-form density for each parameter, refitted a few times to its own
# weighted draws. Free-form margins follow the long flat shelf that a barely needed τ has, and cover both
# modes when either of two conflicting series could be the noisy one.


_MOST_GROUPS = 50
_PROPOSAL_NODES = 160
_ADAPTING_DRAWS, _FEWEST_ROUNDS, _MOST_ROUNDS, _MOST_BATCHES = 1000, 2, 12, 32
_DEFENSIVE_SHARE = 0.01


class _Target:
    """The posterior over points whose rows are log σ (unless fixed), each log τ, and the autocorrelation."""

    def __init__(self, model: Specification) -> None:
        self.model = model
        first = int(model.process_error is None)
        self.taus = slice(first, first + len(model.group_names))

    def variances(self, points: Floats) -> Variances:
        fixed = self.model.process_error
        sigma = np.exp(points[0]) if fixed is None else np.full(points.shape[1], fixed)
        return Variances(sigma, np.exp(points[self.taus]), points[-1] if self.model.autocorrelated else None)

    def log_density(self, points: Floats) -> Floats:
        variances = self.variances(points)
        return log_likelihood(self.model, variances).sum(0) + self.log_prior(variances)

    def log_prior(self, variances: Variances) -> Floats:
        priors = self.model.priors
        return priors.log_sigma(np.log(variances.sigma)) + priors.log_tau(np.log(variances.tau)).sum(0)

    def start(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Nodes for each parameter and a first guess at its density."""
        model = self.model
        points = _pilot_points(model, _ADAPTING_DRAWS, rng)
        low = np.minimum(points.min(1) - 1, np.log(0.005))
        high = np.maximum(points.max(1) + 1, np.log(2 * model.priors.tau_limit))
        if model.autocorrelated:
            largest = model.priors.largest_autocorrelation
            points = np.vstack([points, rng.uniform(0, largest, _ADAPTING_DRAWS)])
            low, high = np.append(low, 0), np.append(high, largest)
        nodes = np.linspace(low, high, _PROPOSAL_NODES).T
        margins = _margins(nodes, points, np.ones(_ADAPTING_DRAWS))
        return nodes, (margins + self.slices(nodes, np.median(points, axis=1))) / 2

    def slices(self, nodes: Floats, centre: Floats) -> Floats:
        """The density along each axis through a point, flattened to be too wide sooner than too narrow."""
        coarse = np.linspace(nodes[:, 0], nodes[:, -1], _PROPOSAL_NODES // 5).T
        points = np.tile(centre[:, None, None], (1, *coarse.shape))
        points[range(len(centre)), range(len(centre))] = coarse
        heights = self.log_density(points.reshape(len(centre), -1)).reshape(coarse.shape) / 3
        fine = np.array([np.interp(*axis) for axis in zip(nodes, coarse, heights, strict=True)])
        density = np.exp(fine - fine.max(1, keepdims=True))
        return density / density.sum(1, keepdims=True)


def _effective(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def _weights(log_weights: Floats) -> Floats:
    return np.exp(log_weights - log_weights.max())


def _margins(nodes: Floats, points: Floats, weights: Floats) -> Floats:
    """A kernel estimate of each parameter's density at its nodes."""
    margins = np.empty_like(nodes)
    steps = np.arange(_PROPOSAL_NODES)
    for margin, axis, values in zip(margins, nodes, points, strict=True):
        place = (values - axis[0]) / (axis[1] - axis[0])
        spread = np.sqrt(np.cov(place, aweights=weights, ddof=0))
        width = max(0.9 * spread * _effective(weights) ** -0.2, 0.7)
        kernel = np.exp(-(((steps[:, None] - steps) / width) ** 2) / 2)
        margin[:] = kernel @ np.bincount(np.rint(place).astype(int), weights, _PROPOSAL_NODES) / kernel.sum(1)
    return margins / margins.sum(1, keepdims=True)


def _propose(
    target: _Target, nodes: Floats, margins: Floats, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    points, log_proposal = np.empty((len(nodes), draws)), np.zeros(draws)
    floor = _DEFENSIVE_SHARE / _PROPOSAL_NODES
    for values, axis, margin in zip(points, nodes, margins, strict=True):
        place, height = _draw_piecewise(np.log(margin + floor)[:, None], rng.random(draws))
        values[:] = axis[0] + place * (axis[1] - axis[0])
        log_proposal += height
    return points, target.log_density(points) - log_proposal


def _adapted(target: _Target, rng: np.random.Generator) -> tuple[Floats, Floats]:
    nodes, margins = target.start(rng)
    draws = max(_ADAPTING_DRAWS, 80 * len(nodes))
    steady = 0
    for _ in range(_MOST_ROUNDS):
        points, log_weights = _propose(target, nodes, margins, draws, rng)
        # While a few draws hold all the weight, move only part of the way towards the target.
        power = 1.0
        while _effective(weights := _weights(power * log_weights)) < draws / 10:
            power *= 0.8
        margins = 0.8 * _margins(nodes, points, weights) + 0.2 * margins
        steady += power == 1
        if steady == _FEWEST_ROUNDS:
            break
    return nodes, margins


def _draw_by_importance(target: _Target, draws: int, rng: np.random.Generator) -> tuple[Variances, float]:
    """Resampled draws, and how many independent draws they are worth."""
    nodes, margins = _adapted(target, rng)
    points, log_weights = np.empty((len(nodes), 0)), np.empty(0)
    for _ in range(_MOST_BATCHES):
        more, more_weights = _propose(target, nodes, margins, max(draws // 4, _ADAPTING_DRAWS), rng)
        points, log_weights = np.hstack([points, more]), np.append(log_weights, more_weights)
        if _effective(_weights(log_weights)) >= draws:
            break
    running = _weights(log_weights).cumsum()
    chosen = np.searchsorted(running, (np.arange(draws) + rng.random()) / draws * running[-1])
    # Repeats make the kept draws worth less than their number, and never more than the weighted ones.
    worth = min(_effective(np.bincount(chosen).astype(float)), _effective(_weights(log_weights)))
    return target.variances(points[:, rng.permutation(chosen)]), worth


# --- Choose how to draw the variances, and complete the posterior.


_FEWEST_VARIANCES, _MOST_REPEATS = 500, 8


def _needs_importance(model: Specification) -> bool:
    return model.autocorrelated or (model.shares_state and len(model.group_names) > 1)


def needs_chains(model: Specification) -> bool:
    """Whether the variances are too many, or the rest too far from Gaussian, for draws that are independent."""
    return (
        model.linked
        or not model.gaussian
        or (_needs_importance(model) and len(model.group_names) > _MOST_GROUPS)
    )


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
        variances, effective = _draw_by_importance(_Target(ordered), draws, rng)
    else:
        method = "grid"
        variances = _draw_from_grid(ordered, draws // repeats, rng)
    posterior = complete(model, regrouped(variances, ordered, model), seed, repeats=repeats)
    return posterior, Sampling("exact", method, effective)


def regrouped(variances: Variances, source: Specification, target: Specification) -> Variances:
    """The same draws, with the groups in the order of another arrangement of the series."""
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
        regrouped(variances, model, ordered),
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
