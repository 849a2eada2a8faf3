"""``jara assess``."""

import json as json_text
from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core import Assessment, save_fit
from jara_core.cli.exporting import exporting
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, assessed
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, say_notices
from jara_core.cli.summary import summary
from jara_core.settings import ASSESSING
from jara_core.simulation import compare_estimators
from jara_core.storage.files import require_suffix

SaveOption = Annotated[
    Path | None,
    typer.Option("--save", metavar="FILE.nc", help="Save the fit and these settings, to use as FILE later."),
]
EstimatorsFlag = Annotated[
    bool, typer.Option("--estimators", metavar="", help="Also give the two-point and regression estimates.")
]


@exporting
@with_flags(*ASSESSING)
def assess_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    save: SaveOption = None,
    estimators: EstimatorsFlag = False,
    json: JsonFlag = False,
    **options: Any,
) -> Assessment:
    """Estimate the change over three generations, and the probability of each Red List category."""
    if save is not None:
        require_suffix(save, ".nc", "a saved fit")
    result = assessed(file, se, example, options)
    simple = compare_estimators(result) if estimators else None
    if save is not None:
        save_fit(result, save)
    if json:
        extra = {} if simple is None else {"estimators": json_text.loads(simple.to_json(orient="records"))}
        say_json(result.to_dict() | extra)
    else:
        say(summary(result, simple) + "\n")
    say_notices(result.notices)
    return result
