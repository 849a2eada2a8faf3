"""Run every check that needs no refit."""

from collections.abc import Callable
from functools import cache
from typing import Any

from jara_core.diagnostics.check import Check
from jara_core.diagnostics.convergence import convergence_check, monte_carlo_check
from jara_core.diagnostics.evidence import direction_check, support_check
from jara_core.diagnostics.predictive import predictive_check
from jara_core.diagnostics.residuals import joint_index_check, log_residuals, residuals_check
from jara_core.diagnostics.runs import runs_check
from jara_core.diagnostics.scores import dic_check, loo_check
from jara_core.diagnostics.state import reference_span, state_check
from jara_core.diagnostics.time_block import time_block_check
from jara_core.estimates import Interval
from jara_core.messages import JaraError
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.settings.base import takes
from jara_core.settings.diagnostics import DiagnosticSettings


@takes(DiagnosticSettings)
def diagnose(result: Assessment | Fit, **options: Any) -> dict[str, Check]:
    """Check a fit against its data, and return each check under its name. Nothing is refitted.

    An assessment adds the checks of its window, its projection and its probabilities.
    """
    settings = DiagnosticSettings.parse(options)
    assessment = result if isinstance(result, Assessment) else None
    fit = result.fit if isinstance(result, Assessment) else result
    if not isinstance(fit, Fit):
        raise JaraError(
            "Diagnostics compare a fit with its data, so they need a Fit or an Assessment made from one. "
            "Call fit first."
        )
    checks = _applicable(fit, assessment, reference_span(fit, settings.reference_years))
    for name in settings.checks:
        if name not in checks:
            needed = "a fit with --time-block" if name == "time_block" else "an Assessment: call assess first"
            raise JaraError(f"{fit.specification.source}: the {name} check needs {needed}.")
    return {name: checks[name]() for name in dict.fromkeys(settings.checks or checks)}


def _applicable(
    fit: Fit, assessment: Assessment | None, span: tuple[int, int]
) -> dict[str, Callable[[], Check]]:
    interval = Interval() if assessment is None else assessment.interval
    residuals = cache(lambda: log_residuals(fit))
    checks: dict[str, Callable[[], Check] | None] = {
        "direction": lambda: direction_check(fit),
        "support": None if assessment is None else lambda: support_check(fit, assessment),
        "residuals": lambda: residuals_check(fit, residuals()),
        "runs": lambda: runs_check(fit, residuals()),
        "predictive": lambda: predictive_check(fit),
        "loo": lambda: loo_check(fit),
        "dic": lambda: dic_check(fit),
        "convergence": lambda: convergence_check(fit),
        "monte_carlo": lambda: monte_carlo_check(fit, assessment),
        "state": lambda: state_check(fit, assessment, span, interval),
        "time_block": None
        if fit.specification.time_block is None
        else lambda: time_block_check(fit, interval),
        "joint_index": lambda: joint_index_check(fit, residuals(), interval),
    }
    return {name: check for name, check in checks.items() if check is not None}
