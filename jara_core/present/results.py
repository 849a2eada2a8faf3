"""Any result in one shape: its summary as blocks, its tidy tables and its notices."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from jara_core.base.messages import Notice
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.retrospective import Retrospective
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.goals.saved import GoalCheck
from jara_core.goals.setting import Goals
from jara_core.indicators.result import Indicators
from jara_core.models.posterior import Fit
from jara_core.present import assessment, blocks, criteria, data, diagnostics, goals, indicators, tidy
from jara_core.present.blocks import Block
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.criteria import Criteria
from jara_core.simulation.experiment import Experiment
from jara_core.survey.indices import SurveyFit

_MOST_ROWS = 30


class _Shape(NamedTuple):
    summary: Callable[[Any], Iterable[Block]]
    tables: Callable[[Any], dict[str, pd.DataFrame]] = tidy.held_by


def _check(check: Check) -> list[Block]:
    return [
        blocks.heading(check.title, 4),
        blocks.verdict(check),
        diagnostics.numbers(check.table, _MOST_ROWS),
    ]


def _checks(checks: dict[str, Check]) -> list[Block]:
    return [blocks.text(diagnostics.caution_count(checks)), diagnostics.verdict_table(checks)]


_SHAPES: dict[type, _Shape] = {
    Series: _Shape(data.series_summary),
    Fit: _Shape(data.fit_summary),
    SurveyFit: _Shape(data.survey_summary),
    Assessment: _Shape(assessment.summary, tidy.of_assessment),
    Criteria: _Shape(criteria.summary, tidy.of_assessment),
    Goals: _Shape(goals.summary),
    GoalCheck: _Shape(goals.summary),
    Check: _Shape(_check),
    dict: _Shape(_checks, tidy.of_checks),
    Retrospective: _Shape(diagnostics.retrospective),
    Sensitivity: _Shape(diagnostics.sensitivity),
    GenerationScan: _Shape(diagnostics.generations),
    Experiment: _Shape(diagnostics.experiment, tidy.of_experiment),
    Indicators: _Shape(indicators.summary),
    object: _Shape(lambda result: ()),
}


def _shape(result: object) -> _Shape:
    return next(_SHAPES[kind] for kind in type(result).__mro__ if kind in _SHAPES)


def summary(result: object) -> Iterable[Block]:
    """What Jupyter and the command line show of a result."""
    return _shape(result).summary(result)


def notices(result: object) -> Sequence[Notice]:
    return getattr(result, "notices", ())


def tables(result: object) -> dict[str, pd.DataFrame]:
    """Any result's tidy tables, by name.

    Parameters
    ----------
    result : object
        An assessment, goals, checks, or the result of any other analysis.

    Returns
    -------
    dict
        A DataFrame under each name. It is empty if the result has no tables.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=13)
    >>> jara.tables(result)["rates"]["span"].tolist()[0]
    'All years'
    """
    return _shape(result).tables(result)
