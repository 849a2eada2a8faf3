"""``jara assess``."""

from typing import Any

from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, assessed
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, say_notices
from jara_core.cli.summary import summary
from jara_core.settings import AssessmentSettings, ModelSettings, ReadSettings


@with_flags(AssessmentSettings, ModelSettings, ReadSettings)
def assess_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> None:
    """Estimate the change over three generations, and the probability of each Red List category."""
    result = assessed(file, se, example, options)
    if json:
        say_json(result.to_dict())
    else:
        say(summary(result) + "\n")
    say_notices(result.notices)
