"""The sampler's coordinates are unusual, so check that the density in them is that of the stated model."""

import numpy as np
import pytest
from scipy import stats

from jara_core.base.settings import SurveySettings
from jara_core.survey.counts import read_survey
from jara_core.survey.design import design_of, filtered, information_of

pytestmark = pytest.mark.pymc


@pytest.fixture
def design(small_counts, small_areas):
    counts = small_counts[small_counts["year"] != 2003].iloc[:-4].copy()
    counts.loc[counts["route"] == "A1", "count"] *= 20
    counts.loc[counts["route"] == "B1", "count"] = 0
    kept = filtered(read_survey(counts, small_areas), SurveySettings(fewest_routes=2))
    assert list(kept.occupied) == [1, 2 / 3]
    return design_of(kept.counts, kept.occupied)


def evaluator(design, overdispersion):
    """From the sampler's position to every named value and the log density, without compiling."""
    from jara_core.models.sampler import pytensor
    from jara_core.survey.model import build_model

    built = build_model(design, overdispersion)
    named = [*built.free_RVs, *built.deterministics]
    mode = pytensor.compile.Mode("py", None)
    values = pytensor.function(built.value_vars, built.replace_rvs_by_values(named), mode=mode)
    density = pytensor.function(built.value_vars, built.logp(), mode=mode)
    shapes = [variable.type.shape for variable in built.value_vars]
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])

    def split(position):
        return [
            part.reshape(shape) for part, shape in zip(np.split(position, ends[:-1]), shapes, strict=True)
        ]

    def named_values(position):
        return dict(zip([item.name for item in named], values(*split(position)), strict=True))

    return named_values, lambda position: density(*split(position)), ends[-1]


def stated(at, shared_axes):
    """The stated model's parameters, and the means that the sampler carries beside them."""
    means = {name: at[f"{name}_effect"].mean(-1) for name in ("stratum", "year", "route", "observer")}
    centred = {name: at[f"{name}_effect"] - mean[..., None] for name, mean in means.items()}
    overall = at["middle"] + means["stratum"] + means["route"] + means["observer"]
    return at | centred | {"means": means, "A": overall, "b": shared_axes @ at["shared_spline_effect"]}


def coordinates(at):
    names = ["A", "b", "coefficients", "first_year_effect", "nu", "noise", "error", "degrees_of_freedom"]
    free = [at[name] for name in at if name in names or name.startswith("sigma_")]
    effects = [at[name][..., :-1] for name in at["means"]]
    return np.concatenate([np.ravel(values) for values in (*free, *effects, *at["means"].values())])


def log_prior(at):
    total = stats.norm.logpdf([at["A"], at["first_year_effect"]]).sum()
    for name, mean in at["means"].items():
        sigma, size = at[f"sigma_{name}"], at[name].shape[-1]
        total += np.sum(-(size - 1) * np.log(sigma) - (at[name] ** 2).sum(-1) / (2 * sigma**2))
        # Independent of all else given sigma, so it integrates out.
        total += stats.norm.logpdf(mean, 0, sigma / np.sqrt(size)).sum()
    half_t = ["sigma_stratum", "sigma_route", "sigma_shared_spline", "nu" if "nu" in at else "noise"]
    return (
        total
        + stats.t.logpdf([at[name] for name in half_t], 3).sum()
        + stats.norm.logpdf(at["b"], 0, at["sigma_shared_spline"]).sum()
        + stats.norm.logpdf(at["coefficients"], at["b"], at["sigma_stratum_spline"][:, None]).sum()
        + stats.halfnorm.logpdf(at["sigma_stratum_spline"]).sum()
        + stats.halfnorm.logpdf(at["sigma_observer"], scale=0.3)
        + stats.gamma.logpdf(at["sigma_year"], 2, scale=0.1).sum()
    )


def log_likelihood_and_indices(design, at, overdispersion):
    smooth = at["A"] + at["stratum"][:, None] + at["coefficients"] @ design.basis.T
    pairs = at["route"][design.pair_route] + at["observer"][design.pair_observer]
    mean = np.exp(
        (smooth + at["year"]).ravel()[design.cell]
        + pairs[design.pair]
        + at["first_year_effect"] * design.first_year
    )
    if overdispersion == "negative-binomial":
        phi, correction = at["nu"] ** -0.5, 0
        total = stats.nbinom.logpmf(design.count, phi, phi / (phi + mean)).sum()
    else:
        degrees = {"normal": np.inf, "t3": 3}.get(overdispersion) or at["degrees_of_freedom"]
        total = stats.poisson.logpmf(design.count, mean * np.exp(at["noise"] * at["error"])).sum()
        total += stats.t.logpdf(at["error"], degrees).sum()
        total += stats.gamma.logpdf(degrees, 2, scale=10) if overdispersion == "t" else 0
        u = 1.422 * degrees**0.906
        correction = (at["noise"] / (1 if overdispersion == "normal" else u / (1 + u))) ** 2 / 2
    h = np.array(
        [np.exp(pairs[design.route_stratum[design.pair_route] == stratum]).mean() for stratum in (0, 1)]
    )
    base = (design.occupied * h)[:, None] * np.exp(smooth + correction)
    return total, base * np.exp(at["year"]), base * np.exp(at["sigma_year"][:, None] ** 2 / 2)


@pytest.mark.parametrize("overdispersion", ["negative-binomial", "normal", "t3", "t"])
def test_the_density_and_the_indices_are_those_of_the_stated_model(design, overdispersion):
    named_values, density, size = evaluator(design, overdispersion)
    axes = information_of(design).shared_axes

    def natural(position):
        return stated(named_values(position), axes)

    gaps = []
    for position in np.random.default_rng(1).normal(0, 0.6, (3, size)):
        at = natural(position)
        moved = np.array([coordinates(natural(position + step)) for step in 1e-7 * np.eye(size)])
        log_jacobian = np.linalg.slogdet((moved - coordinates(at)) / 1e-7)[1]
        likelihood, full, smooth = log_likelihood_and_indices(design, at, overdispersion)
        gaps.append(density(position) - log_prior(at) - likelihood - log_jacobian)
        np.testing.assert_allclose(np.exp([at["log_full"], at["log_smooth"]]), [full, smooth], rtol=1e-9)
        assert at["intercept"] == pytest.approx(at["A"])
    assert np.ptp(gaps) < 1e-4
