"""Results as Jupyter shows them at the end of a cell: sentences, tables and warnings, without figures."""

from collections.abc import Iterable

from jara_core.base.messages import as_keyword
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.retrospective import Retrospective
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.goals.saved import GoalCheck
from jara_core.goals.setting import Goals
from jara_core.indicators.result import Indicators
from jara_core.models.posterior import Fit
from jara_core.present import assessment, blocks, criteria, data, diagnostics, goals, indicators
from jara_core.present.blocks import Block
from jara_core.present.documents import fragment
from jara_core.present.outcomes import has, warnings
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.criteria import Criteria, apply_criteria
from jara_core.simulation.experiment import Experiment
from jara_core.survey.indices import SurveyFit

_MOST_ROWS = 30
# These classes keep MathJax from reading the dollar signs in a name as a formula.
_FRAME = '<div class="jara tex2jax_ignore mathjax_ignore">{}{}</div>'
_STYLE = """<style>
.jara figure { margin: .8em 0; }
.jara figcaption, .jara .note, .jara .small { font-size: .9em; opacity: .8; }
.jara table { margin-left: 0; }
.jara table :is(.l, .w) { text-align: left; }
.jara .category { padding: 0 .3em; border-radius: 3px; font-weight: bold; }
.jara .alarm { color: #d0352b; }
.jara .facts { display: flex; gap: 2em; }
.jara .facts :is(dt, dd) { float: none; width: auto; margin: 0; padding: 0; }
</style>"""


def html(result: object) -> str:
    found = apply_criteria(result) if isinstance(result, Assessment) else None
    notices = found.every_notice if found else getattr(result, "notices", ())
    summary = assessment.summary(found) if found else _summary(result)
    simulated = [blocks.text("The data are simulated.", small=True)] * has(notices, "simulated-data")
    shown = [block for block in (*summary, *simulated, *warnings(notices)) if block["kind"] != "figure"]
    return _FRAME.format(_STYLE, fragment(blocks.for_print(shown, as_keyword)))


def _summary(result: object) -> Iterable[Block]:
    match result:
        case Series():
            return data.series_summary(result, _MOST_ROWS)
        case Fit():
            return data.fit_summary(result)
        case SurveyFit():
            return data.survey_summary(result)
        case Composite():
            return assessment.composite_summary(result)
        case Criteria():
            return criteria.summary(result)
        case Goals() | GoalCheck():
            return goals.summary(result)
        case Retrospective():
            return diagnostics.retrospective(result)
        case Sensitivity():
            return diagnostics.sensitivity(result)
        case GenerationScan():
            return diagnostics.generations(result)
        case Experiment():
            return diagnostics.experiment(result)
        case Indicators():
            return indicators.summary(result)
        case Check():
            title = blocks.heading(result.title, 4)
            return [title, blocks.verdict(result), diagnostics.numbers(result.table, _MOST_ROWS)]
        case dict():
            return [blocks.text(diagnostics.caution_count(result)), diagnostics.verdict_table(result)]
    raise TypeError(f"A {type(result).__name__} has no summary.")
