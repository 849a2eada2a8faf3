"""Draw σ and τ from an adaptive grid.

This serves wherever the groups' τ are independent given σ: any census or mixed model, and a relative model
with one group. One table of σ against τ for each group then holds the whole posterior.
"""

import numpy as np

from jara_core.arrays import Floats
from jara_core.messages import JaraError
from jara_core.models.conditional import log_likelihood
from jara_core.models.piecewise import draw_piecewise
from jara_core.models.posterior import Variances
from jara_core.models.specification import Specification
from jara_core.trajectories import log_sum

_FIRST_RANGE = np.log([0.007, 2.0])
_FIRST_NODES, _NODES, _MOST_NODES, _MOST_PASSES = 11, 24, 400, 40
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
    for _ in range(_MOST_PASSES):
        grid = _Grid(model, bounds, nodes)
        wanted, held = grid.reach(bounds)
        if held and nodes >= _NODES and grid.coarseness() < _COARSEST:
            return grid
        if held and (np.diff(wanted) > 0.6 * np.diff(bounds)).all():
            nodes = min(max(nodes * 3 // 2, _NODES), _MOST_NODES)
        bounds = wanted
    raise JaraError(
        f"{model.source}: these data cannot separate process error from observation error. Fix one of "
        "them, with --process-error or --variance-groups none."
    )


def _even_uniforms(rows: int, draws: int, rng: np.random.Generator) -> Floats:
    """Uniform numbers whose first two rows form a randomly shifted lattice, which fills the square evenly."""
    uniform = rng.random((rows, draws))
    steps = np.array([[1 / draws], [(np.sqrt(5) - 1) / 2]])[:rows]
    uniform[:2] = (uniform[:2, :1] + steps * rng.permutation(draws)) % 1
    return uniform


def draw_from_grid(model: Specification, draws: int, rng: np.random.Generator) -> Variances:
    """σ from its marginal, then each τ given σ, in random order."""
    grid = _settled_grid(model)
    rows = np.arange(len(grid.log_sigma))
    uniform = _even_uniforms(1 + len(model.group_names), draws, rng)
    place = draw_piecewise(grid.marginal[:, None], uniform[0])[0] if len(rows) > 1 else np.zeros(draws)
    below = place.astype(int)
    above, share = np.minimum(below + 1, rows[-1]), place - below
    log_tau = np.empty((len(model.group_names), draws))
    for group, nodes in enumerate(grid.log_tau.T[: len(log_tau)]):
        table = grid.conditional[:, :, group].T
        position, _ = draw_piecewise(
            table[:, below] * (1 - share) + table[:, above] * share, uniform[1 + group]
        )
        log_tau[group] = nodes[0] + position * (nodes[1] - nodes[0])
    return Variances(np.exp(np.interp(place, rows, grid.log_sigma)), np.exp(log_tau))
