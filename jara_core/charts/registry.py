"""Every figure by name, and what each is drawn from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from types import UnionType
from typing import Any, get_args

from jara_core.charts import (
    alternatives,
    checks,
    fits,
    goals,
    profiles,
    rates,
    residuals,
    retrospective,
    simulation,
    status,
    summary,
    surveys,
    trajectory,
    trend,
)
from jara_core.charts.drawing import Drawing, compose
from jara_core.charts.result import Figure
from jara_core.charts.theme import DARK, LIGHT, PADDING, Canvas
from jara_core.diagnostics import Retrospective
from jara_core.diagnostics.generation_scan import GenerationScan
from jara_core.diagnostics.sensitivity import Sensitivity
from jara_core.estimates import Interval
from jara_core.goals import GoalCheck, Goals
from jara_core.messages import JaraError, listing
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.composite import Composite
from jara_core.redlist.criteria import Criteria
from jara_core.series import Series
from jara_core.simulation import Experiment, SimulatedPopulation
from jara_core.survey import SurveyFit

NARROWEST, WIDEST = 320, 2400
_WARNINGS = {
    "not-converged": "The sampler has not converged. Do not rely on this figure.",
    "simulated-data": "Simulated data, not a real population.",
}


@dataclass(frozen=True)
class Recipe:
    """What a figure is drawn from, and how.

    ``draw`` takes the subject, a canvas and any of the keywords in ``options``. Where a figure does not always
    apply, ``needs`` says what it lacks.
    """

    subject: type | UnionType
    draw: Callable[..., Drawing]
    applies: Callable[[Any], object] = lambda subject: True
    needs: str = ""
    options: tuple[str, ...] = ()


RECIPES = {
    "data": Recipe(Series, fits.data),
    "trend": Recipe(Fit, trend.trend),
    "fits": Recipe(Fit, fits.fits),
    "log-fits": Recipe(Fit, fits.log_fits),
    "residuals": Recipe(Fit, residuals.residuals),
    "trajectory": Recipe(Assessment, trajectory.trajectory),
    "rates": Recipe(Assessment, rates.rates),
    "log-rates": Recipe(Assessment, partial(rates.rates, logarithmic=True)),
    "status": Recipe(Assessment, status.status),
    "share-above": Recipe(
        Assessment, trajectory.share_above, lambda result: result.settings.threshold, "a --threshold"
    ),
    "summary": Recipe(Assessment, summary.summary, lambda result: result.fit, "an assessment of a Fit"),
    "runs": Recipe(Fit, residuals.runs),
    "predictive": Recipe(Fit, checks.predictive),
    "state": Recipe(Fit | Assessment, checks.state, checks.fit_of, "a Fit", ("reference_years",)),
    "time-block": Recipe(
        Fit | Assessment, checks.time_block, checks.has_time_block, "a fit with --time-block"
    ),
    "joint-index": Recipe(Fit | Assessment, checks.joint_index, checks.fit_of, "a Fit"),
    "retrospective": Recipe(Retrospective, retrospective.retrospective),
    "retrospective-status": Recipe(Retrospective, retrospective.retrospective_status),
    "simulated-population": Recipe(SimulatedPopulation, simulation.population),
    "error-components": Recipe(SimulatedPopulation, simulation.components),
    "estimator-errors": Recipe(Experiment, simulation.errors),
    "estimator-accuracy": Recipe(Experiment, simulation.accuracy),
    "windows": Recipe(Criteria, profiles.windows),
    "generations": Recipe(GenerationScan, profiles.generations),
    "sensitivity": Recipe(Sensitivity, alternatives.sensitivity),
    "goals": Recipe(Goals | GoalCheck, partial(goals.goals, scale="index")),
    "goals-percent": Recipe(Goals | GoalCheck, partial(goals.goals, scale="percent_of_baseline")),
    "survey-regions": Recipe(SurveyFit, partial(surveys.indices, strata=False)),
    "survey-strata": Recipe(SurveyFit, partial(surveys.indices, strata=True)),
    "regions": Recipe(Composite, alternatives.regions),
}


def figure_names(subject: object) -> tuple[str, ...]:
    """The figures that can be drawn of something. An assessment has those of its fit and its data too."""
    return tuple(
        name
        for name, recipe in RECIPES.items()
        if any(isinstance(item, recipe.subject) and recipe.applies(item) for item in _lineage(subject))
    )


def figure(name: str, subject: object, *, width: int = 720, dark: bool = False, **options: Any) -> Figure:
    """Draw one of ``figure_names(subject)``, ``width`` pixels wide, for a light or a ``dark`` background.

    Bands take their level and kind from an assessment, and are otherwise 95% and equal-tailed. The figure
    ``state`` also takes ``reference_years``, as ``diagnose`` does.
    """
    if width not in range(NARROWEST, WIDEST + 1):
        raise JaraError(f"A figure cannot be {width!r} wide. Give {NARROWEST} to {WIDEST} whole pixels.")
    recipe, source = _find(name, subject)
    if unknown := [option for option in options if option not in recipe.options]:
        known = listing(["width", "dark", *recipe.options])
        raise JaraError(f"The figure {name!r} does not take {listing(unknown)}. It takes {known}.")
    interval = getattr(subject, "interval", Interval())
    canvas = Canvas(int(width) - 2 * PADDING, DARK if dark else LIGHT, interval)
    drawing = recipe.draw(source, canvas, **options)
    warnings = _warnings(source)
    alt = " ".join([f"{drawing.title}.", drawing.finding, *warnings])
    caption = " ".join([drawing.caption, *warnings])
    return Figure(name, drawing.title, caption, alt, compose(drawing, canvas, warnings, alt), drawing.table)


def _warnings(source: object) -> list[str]:
    codes = {notice.code for notice in getattr(source, "notices", ())}
    if isinstance(source, SimulatedPopulation | Experiment):
        codes.add("simulated-data")
    return [warning for code, warning in _WARNINGS.items() if code in codes]


def _lineage(subject: object) -> Iterator[object]:
    """A subject, then what it was made from."""
    yield subject
    if isinstance(subject, Assessment):
        yield from _lineage(subject.fit)
    elif isinstance(subject, Fit):
        yield subject.series


def _find(name: str, subject: object) -> tuple[Recipe, object]:
    offered, given = figure_names(subject), type(subject).__name__
    if name in offered:
        recipe = RECIPES[name]
        return recipe, next(item for item in _lineage(subject) if isinstance(item, recipe.subject))
    if name not in RECIPES:
        fault = f"No figure is called {name!r}."
    elif any(isinstance(item, RECIPES[name].subject) for item in _lineage(subject)):
        fault = f"The figure {name!r} needs {RECIPES[name].needs}."
    else:
        wanted = (*get_args(RECIPES[name].subject), RECIPES[name].subject)[0]
        fault = f"The figure {name!r} is drawn from the type {wanted.__name__}."
    if not offered:
        raise JaraError(
            f"{fault} The {given} given has no figures: give the result of read_series, fit or assess."
        )
    raise JaraError(f"{fault} This {given} has {listing(offered, len(offered))}.")
