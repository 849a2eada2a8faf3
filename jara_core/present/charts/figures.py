"""Every figure by name, and what each is drawn from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any, get_args

import altair
import pandas as pd

from jara_core.base.estimates import Interval
from jara_core.base.files import write_bytes
from jara_core.base.messages import JaraError, Message, as_label, joined, spell
from jara_core.diagnostics.diagnose import Checks
from jara_core.diagnostics.hindcast import Hindcast
from jara_core.diagnostics.retrospective import Retrospective
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.goals.saved import GoalCheck
from jara_core.goals.setting import Goals
from jara_core.indicators.result import Indicators
from jara_core.models.posterior import Fit
from jara_core.present import zeros
from jara_core.present.charts import (
    assessment,
    changes,
    checks,
    fits,
    goals,
    indicators,
    simulation,
    trajectory,
)
from jara_core.present.charts.pictures import FORMATS, convert, render, render_apart
from jara_core.present.charts.plot import Drawing, compose, specification
from jara_core.present.charts.theme import DARK, LIGHT, PADDING, Canvas, printable
from jara_core.reading.series import Series
from jara_core.redlist.absence import none_since
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import PROJECTION_WARNINGS
from jara_core.redlist.regions.whole import Regions
from jara_core.simulation.experiment import Experiment, SimulatedPopulation
from jara_core.survey.indices import SurveyFit


@dataclass(frozen=True, eq=False)
class Figure:
    """A finished figure, which ``figure`` makes. A notebook displays it.

    Attributes
    ----------
    name : str
        Its name among ``figure_names``.
    title : str
        The title, as plain text.
    caption : str
        How to read it.
    alt : str
        What it shows of these data, for a reader who cannot see it.
    chart : altair.ConcatChart
        The Altair chart.
    table : pandas.DataFrame
        The tidy table behind it.
    """

    name: str
    title: str
    caption: str
    alt: str
    chart: altair.ConcatChart
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Figure {self.name}: {self.alt}>"

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str]:
        """A notebook shows the finished SVG, which needs neither scripts nor a network."""
        return {"image/svg+xml": self._svg, "text/plain": repr(self)}

    @cached_property
    def _svg(self) -> str:
        return render(*_source(self))

    def to_bytes(self, format: str) -> bytes:
        """Draw the figure as the content of a file.

        Parameters
        ----------
        format : str
            ``svg``, ``png`` (300 dots an inch) or ``pdf``.

        Returns
        -------
        bytes
        """
        if format not in FORMATS:
            raise JaraError(f"A figure cannot be made as {format!r}. The formats are {joined(FORMATS)}.")
        return convert(self._svg, format)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the figure to a file.

        Parameters
        ----------
        path : str or path
            The file, whose ending gives the format: ``.svg``, ``.png`` or ``.pdf``.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        path = Path(path)
        format = path.suffix.lower().removeprefix(".")
        if format not in FORMATS:
            raise JaraError(f"{path.name}: the ending names no format of figure. Use .svg, .png or .pdf.")
        write_bytes(path, self.to_bytes(format), "figure")
        return path


def _source(drawn: Figure) -> tuple[dict[str, Any], str]:
    return specification(drawn.chart), printable(drawn.alt)


def draw_apart(figures: Iterable[Figure], format: str) -> list[bytes]:
    """As ``to_bytes`` for each, but in another process, so that the threads of this one are not held up."""
    return render_apart([_source(drawn) for drawn in figures], format)


NARROWEST, WIDEST = 320, 2400
_WARNINGS = {
    "not-converged": "The sampler has not converged. Do not rely on this figure.",
    "simulated-data": "Simulated data, not a real population.",
}
# These show only years that have data, or else other projections than the listing's.
_WITHOUT_PROJECTION = (
    "rates",
    "log-rates",
    "time-block",
    "joint-index",
    "hindcast",
    "listing-by-year",
    "choices",
)


@dataclass(frozen=True)
class _Kind:
    """What a figure is drawn from, and how.

    ``draw`` takes the subject and a canvas. Where a figure does not always apply, ``needs`` says what it lacks.
    """

    subject: type | UnionType
    draw: Callable[..., Drawing]
    applies: Callable[[Any], object] = lambda subject: True
    needs: str = ""


def _of_draws(draw: Callable[..., Drawing]) -> _Kind:
    needs = "a fit or draws, which a few estimates do not give"
    return _Kind(Assessment, draw, lambda result: not result.interval.is_range, needs)


def _has_panels(result: Assessment) -> bool:
    return bool(result.fit) or (isinstance(result.population, Regions) and not result.interval.is_range)


_KINDS = {
    "data": _Kind(Series, fits.data),
    "trend": _Kind(Fit, fits.trend),
    "fits": _Kind(Fit, fits.fits),
    "log-fits": _Kind(Fit, fits.log_fits),
    "residuals": _Kind(Fit, checks.residuals),
    "trajectory": _Kind(Assessment, trajectory.trajectory),
    "rates": _of_draws(assessment.rates),
    "log-rates": _of_draws(partial(assessment.rates, logarithmic=True)),
    "status": _of_draws(assessment.status),
    "share-above": _Kind(
        Assessment,
        trajectory.share_above,
        lambda result: result.settings.threshold,
        Message("a {@threshold}"),
    ),
    "summary": _Kind(
        Assessment, assessment.summary, _has_panels, "an assessment of a Fit, or of regions with draws"
    ),
    "runs": _Kind(Fit, checks.runs),
    "predictive": _Kind(Fit, checks.predictive),
    "state": _Kind(Fit | Assessment, checks.state, checks.fit_of, "a Fit"),
    "time-block": _Kind(
        Fit | Assessment, checks.time_block, checks.has_time_block, Message("a fit with {@time_block}")
    ),
    "joint-index": _Kind(Fit | Assessment, checks.joint_index, checks.fit_of, "a Fit"),
    "hindcast": _Kind(
        Assessment | Hindcast, checks.hindcasts, checks.can_hindcast, "13 years of data and the exact engine"
    ),
    "retrospective": _Kind(Retrospective, changes.retrospective),
    "retrospective-status": _Kind(Retrospective, changes.retrospective_status),
    "simulated-population": _Kind(SimulatedPopulation, simulation.population),
    "error-components": _Kind(SimulatedPopulation, simulation.components),
    "estimator-errors": _Kind(Experiment, simulation.errors),
    "estimator-accuracy": _Kind(Experiment, simulation.accuracy),
    "listing": _of_draws(trajectory.listing),
    "listing-status": _of_draws(assessment.listing_status),
    "choices": _Kind(
        Assessment,
        trajectory.choices,
        lambda result: result.listing.choices,
        "a listing that the assessor's word would change",
    ),
    "windows": _of_draws(changes.windows),
    "listing-by-year": _of_draws(indicators.listing_by_year),
    "generations": _Kind(GenerationScan, changes.generations),
    "sensitivity": _Kind(Sensitivity, changes.sensitivity),
    "goals": _Kind(Goals | GoalCheck, partial(goals.goals, scale="index")),
    "goals-percent": _Kind(Goals | GoalCheck, partial(goals.goals, scale="percent_of_baseline")),
    "survey-regions": _Kind(SurveyFit, partial(fits.indices, strata=False)),
    "survey-strata": _Kind(SurveyFit, partial(fits.indices, strata=True)),
    "regions": _Kind(
        Assessment, changes.regions, lambda result: result.parts, "regions, or the groups of break_down"
    ),
    "red-list-index": _Kind(
        Indicators, indicators.red_list_index, lambda found: found.red_list_sentence, "listings or categories"
    ),
    "abundance-index": _Kind(
        Indicators, indicators.abundance_index, lambda found: found.abundance_sentence, "a batch of counts"
    ),
}


# A fall to zero has no spread and no rate to draw, and there is no change from zeros.
_OF_A_CHANGE = (
    *("rates", "log-rates", "status", "listing-status", "summary", "windows", "regions", "state", "hindcast"),
    *("retrospective-status", "generations", "sensitivity"),
)


def _no_change(name: str, subject: object) -> str:
    """Why zeros leave this figure nothing to draw, if they do."""
    result = getattr(subject, "assessment", subject)
    if name not in _OF_A_CHANGE or not isinstance(result, Fit | Assessment):
        return ""
    if none_since(result) if isinstance(result, Fit) else result.population.none_since:
        return "this record ends in zeros"
    if isinstance(result, Fit) or name == "hindcast":
        return ""
    if name in ("rates", "log-rates", "summary") and not (zeros.rates(result) or result.interval.is_range):
        return "its years start from none"
    if "rates" not in name and zeros.of_whole(result, result.window.start):
        return "its window starts from none"
    return ""


def figure_names(subject: object) -> tuple[str, ...]:
    """The figures that can be drawn of something. An assessment has those of its fit and its data too.

    Parameters
    ----------
    subject : object
        A Series, a Fit, an Assessment or any other result.

    Returns
    -------
    tuple of str
        The names that ``figure`` takes for it. There are none for an object without figures.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.figure_names(jara.example("short").read())  # simulated counts
    ('data',)
    """
    return tuple(
        name
        for name, kind in _KINDS.items()
        if any(isinstance(item, kind.subject) and kind.applies(item) for item in _lineage(subject))
        and not _no_change(name, subject)
    )


def figure(
    name: str,
    subject: object,
    *,
    width: int = 720,
    dark: bool = False,
    reference_years: Iterable[int] | str | None = None,
) -> Figure:
    """Make a figure of a result, with its caption and the table behind it.

    Bands take their level and kind from an assessment, and are otherwise 95% and equal-tailed.

    Parameters
    ----------
    name : str
        One of ``figure_names(subject)``.
    subject : object
        The result to draw. An assessment also serves for the figures of its fit and its data.
    width : int
        The width in pixels, from 320 to 2400.
    dark : bool
        Draw for a dark background.
    reference_years : list of int, optional
        For the figure ``state`` alone, the first and last of the years to compare with, as in ``diagnose``.

    Returns
    -------
    Figure

    Raises
    ------
    JaraError
        If the subject has no such figure. The message lists those that it has.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)  # simulated counts
    >>> drawn = jara.figure("trend", fit)
    >>> drawn.save("trend.svg").name
    'trend.svg'
    """
    if width not in range(NARROWEST, WIDEST + 1):
        raise JaraError(f"A figure cannot be {width!r} wide. Give {NARROWEST} to {WIDEST} whole pixels.")
    kind, source = _find(name, subject)
    options = {} if reference_years is None else {"reference_years": reference_years}
    if options and name != "state":
        raise JaraError(Message("The figure {!r} does not take {@reference_years}. Leave that out.", name))
    interval = getattr(subject, "interval", Interval())
    canvas = Canvas(int(width) - 2 * PADDING, DARK if dark else LIGHT, interval)
    return _finished(name, source, kind.draw(source, canvas, **options), canvas)


# The figures of a report's first pages are lower, to leave room for its words.
_LOW = {"listing": 220, "listing-status": 180}
# A report has its warnings in words, and repeats those of the projection only where it draws the projection.
_OF_THE_PROJECTION = ("listing", "trajectory", "summary")


def for_report(name: str, subject: object, wording: Callable[[str], str]) -> Figure:
    """A figure to stand above its own caption, whose words pass through ``wording``."""
    kind, source = _find(name, subject)
    canvas = Canvas(
        720 - 2 * PADDING, LIGHT, getattr(subject, "interval", Interval()), True, _LOW.get(name, 270)
    )
    drawn = _finished(name, source, kind.draw(source, canvas), canvas)
    return replace(drawn, caption=wording(drawn.caption), alt=wording(drawn.alt))


def _finished(name: str, source: object, drawing: Drawing, canvas: Canvas) -> Figure:
    projected = name in _OF_THE_PROJECTION if canvas.in_report else name not in _WITHOUT_PROJECTION
    drawing = replace(drawing, finding=spell(drawing.finding, as_label))
    warnings, caption = _warnings(source, projected), spell(drawing.caption, as_label)
    alt = " ".join(filter(None, [f"{drawing.title}.", drawing.finding, drawing.verdict, *warnings]))
    if not canvas.in_report:
        caption = " ".join([caption, *warnings])
    return Figure(name, drawing.title, caption, alt, compose(drawing, canvas, warnings, alt), drawing.table)


def _warnings(source: object, projected: bool) -> list[str]:
    codes = {notice.code for notice in getattr(source, "notices", ())}
    if isinstance(source, SimulatedPopulation | Experiment):
        codes.add("simulated-data")
    warnings = [warning for code, warning in _WARNINGS.items() if code in codes]
    # The windows of regions are judged one by one.
    assessed = getattr(source, "assessment", source)
    where = "In at least one region: " if isinstance(getattr(assessed, "population", None), Regions) else ""
    if projected:
        warnings += [where + warning for code, warning in PROJECTION_WARNINGS.items() if code in codes]
    return warnings


def _lineage(subject: object) -> Iterator[object]:
    """A subject, then what it was made from."""
    yield subject
    if isinstance(subject, Assessment):
        yield from _lineage(subject.fit)
    elif isinstance(subject, Fit):
        yield subject.series
    elif isinstance(subject, Checks):
        yield from subject.values()


def _find(name: str, subject: object) -> tuple[_Kind, object]:
    offered, given = figure_names(subject), type(subject).__name__
    if name in offered:
        kind = _KINDS[name]
        return kind, next(item for item in _lineage(subject) if isinstance(item, kind.subject))
    if name not in _KINDS:
        fault = f"No figure is called {name!r}."
    elif why := _no_change(name, subject):
        fault = f"The figure {name!r} needs a change to draw, and {why}."
    elif any(isinstance(item, _KINDS[name].subject) for item in _lineage(subject)):
        fault = Message("The figure {!r} needs {}.", name, _KINDS[name].needs)
    else:
        wanted = (*get_args(_KINDS[name].subject), _KINDS[name].subject)[0]
        fault = f"The figure {name!r} is drawn from the type {wanted.__name__}."
    if not offered:
        raise JaraError(
            fault + f" The {given} given has no figures: give the result of read_series, fit or assess."
        )
    raise JaraError(fault + f" This {given} has {joined(offered, len(offered))}.")
