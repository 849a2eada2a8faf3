"""``jara compare``."""

import sys
from typing import Annotated, Any

import pandas as pd
import typer

from jara_core import Assessment, assess, fit
from jara_core.cli.exporting import exporting
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, load
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.outcomes import aligned, future_column, outcome_table
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.comparison import compare_fits, require_comparable
from jara_core.messages import JaraError, Notice
from jara_core.models.exact import obstacle
from jara_core.models.specification import specify
from jara_core.redlist.generations import required_generation_length
from jara_core.redlist.outcome import future_columns
from jara_core.settings import ASSESSING, AssessmentSettings, ModelSettings

_PAIRS = (("normal", "student-t"), ("poisson", "negative-binomial"))
_SIBLINGS = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}
_AgainstOption = Annotated[
    list[str] | None,
    typer.Option(
        "--against",
        metavar="SETTING=VALUE",
        help="A rival model, as growth=autocorrelated, with spaces between several settings. Repeat it for more "
        "rivals. Left out, normal meets student-t, and poisson meets negative-binomial.",
    ),
]


@exporting
@with_flags(*ASSESSING)
def compare_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    against: _AgainstOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Check:
    """Compare models of the same data by how well they predict left-out observations, and assess each."""
    series, settings = load(file, se, example, options)
    required_generation_length(settings, series.source)
    given = settings.keywords(ModelSettings)
    rivals = against or [f"likelihood={_SIBLINGS[settings.likelihood]}"]
    models = {"as given": given} | {text: given | _changes(text) for text in rivals}
    specified = {name: specify(series, ModelSettings.parse(model)) for name, model in models.items()}
    require_comparable(specified)
    fits = {}
    for name, model in models.items():
        slow = obstacle(specified[name]) or model.get("engine") == "pymc"
        say(f"Fitting {name}" + (" with PyMC, which takes about a minute" if slow else ""), sys.stderr)
        fits[name] = fit(series, **model)
    check = compare_fits(fits)
    results = {
        name: assess(fits[name], **settings.keywords(AssessmentSettings)) for name in check.table["name"]
    }
    if json:
        say_json(check.to_dict() | {"assessments": {name: item.to_dict() for name, item in results.items()}})
    else:
        say(f"{wrapped(check.sentence)}\n\n{_scores(check)}\n\n{_outcomes(results)}\n")
    say_notices(_notices(results))
    return check


def _changes(text: str) -> dict[str, str]:
    pairs = [word.partition("=") for word in text.split()]
    if not pairs or not all(name and value for name, _, value in pairs):
        raise JaraError(
            f"--against cannot be {text!r}. Give a setting and its value, as likelihood=student-t."
        )
    return {name.lstrip("-").replace("-", "_"): value for name, _, value in pairs}


def _notices(results: dict[str, Assessment]) -> list[Notice]:
    """What holds for every model is said once. The rest stands under its model's name."""
    first, *others = (result.notices for result in results.values())
    shared = [notice for notice in first if all(notice in notices for notices in others)]
    own = (notice.of(name) for name in results for notice in results[name].notices if notice not in shared)
    return [*shared, *own]


def _scores(check: Check) -> str:
    figures = ("elpd", "elpd_se", "difference", "difference_se")
    rows = [
        [row["name"], *(f"{row[name]:.1f}" for name in figures), str(row["unreliable"])]
        for row in check.table.to_dict("records")
    ]
    return aligned([["Model", "elpd", "SE", "Difference", "SE", "High Pareto k"], *rows])


def _outcomes(results: dict[str, Assessment]) -> str:
    first = next(iter(results.values()))
    table = pd.DataFrame(
        result.to_row(result.window) | future_columns(result.with_future_variation)
        for result in results.values()
    )
    lines = outcome_table(table, first.bands, pd.Series(list(results), name="Model"), **future_column(table))
    return f"{lines}\n\n  Changes are medians, each with its {first.interval}."
