"""Fit the state-space model with either engine."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from jara_core.arrays import read_only
from jara_core.memory import require_memory
from jara_core.messages import JaraError, Notice
from jara_core.models.cautions import cautions, require_informed_trends
from jara_core.models.exact import obstacle, sample_exact
from jara_core.models.result import Fit
from jara_core.models.specification import Specification, specify
from jara_core.series import Series
from jara_core.settings.base import takes
from jara_core.settings.model import ModelSettings

if TYPE_CHECKING:
    import pymc as pm

_EXTENDED = Notice(
    "model-extended", "The PyMC model was extended with further priors or data, given in Python."
)


@takes(ModelSettings)
def fit(series: Series, *, extend: "Callable[[pm.Model], object] | None" = None, **options: Any) -> Fit:
    """Fit the JARA state-space model.

    Log abundance μ follows μ(t+1) = μ(t) + r(t), with r(t) ~ Normal(r̄ − σ²/2, σ²), and
    log y(t, i) ~ Normal(μ(t) + log q(i), SE² + fixed² + τ²).

    ``extend`` is called with the PyMC model, inside its context, before sampling. It may add priors or data
    that bear on ``r_bar``, ``block_effect``, ``sigma``, ``tau``, ``autocorrelation`` or ``log_q``.
    """
    settings = ModelSettings.parse(options)
    model = _specified(series, settings)
    require_memory(model.source, len(model.years), len(model.state_names), settings.draws)
    hindrance = "only PyMC can sample an extended model" if extend else obstacle(model)
    if hindrance and settings.engine == "exact":
        raise JaraError(f"{model.source}: the exact engine cannot be used: {hindrance}. Give --engine pymc.")
    if hindrance or settings.engine == "pymc":
        from jara_core.models.nuts import sample_nuts
        from jara_core.models.sampler import sampler_notices

        posterior, sampling = sample_nuts(model, settings.draws, settings.seed, extend)
        of_sampler = sampler_notices()
    else:
        posterior, sampling = sample_exact(model, settings.draws, settings.seed)
        of_sampler = ()
    require_informed_trends(model, posterior)
    read_only(posterior.log_abundance)
    notices = (*model.notices, *cautions(model, settings, posterior, sampling), *of_sampler)
    return Fit(series, settings, model, posterior, sampling, notices + (_EXTENDED,) * bool(extend), extend)


def require_refittable(original: Fit) -> None:
    if original.extend is None and any(notice.code == _EXTENDED.code for notice in original.notices):
        raise JaraError(
            f"{original.series.source}: this fit's model was extended in Python, and a saved file cannot hold "
            "the extension. Fit the data again with the same extend function."
        )


def refit(original: Fit, **changes: Any) -> Fit:
    """Fit the same data and model again, with some settings changed."""
    require_refittable(original)
    return fit(original.series, extend=original.extend, **(original.settings.changed() | changes))


@takes(ModelSettings)
def pymc_model(series: Series, **options: Any) -> "pm.Model":
    """The PyMC model that ``fit`` samples with ``engine="pymc"``, to inspect, extend or sample yourself."""
    from jara_core.models.nuts import build_model

    return build_model(_specified(series, ModelSettings.parse(options)))


def _specified(series: object, settings: ModelSettings) -> Specification:
    if not isinstance(series, Series):
        raise JaraError(
            f"A fit needs a Series, not a {type(series).__name__}. Pass it through read_series first."
        )
    return specify(series, settings)
