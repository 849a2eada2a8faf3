"""``jara reduction``: the change from a few estimates, without a model."""

from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core import Assessment, apply_criteria, reduction
from jara_core.base.settings import CriteriaSettings, ReadSettings, ReductionSettings
from jara_core.cli.options import JsonFlag, exporting, with_flags
from jara_core.present import assessment
from jara_core.present.terminal import say_blocks, say_json, say_notices


@exporting
@with_flags(ReductionSettings, CriteriaSettings, ReadSettings)
def reduction_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of estimates, or a project file.")],
    json: JsonFlag = False,
    **options: Any,
) -> Assessment:
    """Assess from only two or three estimates.

    No model is fitted. You state the pattern of change instead.
    """
    result = reduction(file, **options)
    found = apply_criteria(result)
    if json:
        say_json(result.to_dict())
    else:
        say_blocks(assessment.summary(found))
    say_notices(found.every_notice)
    return result
