"""``jara diagnose``."""

from typing import Any

from jara_core.cli.exporting import exporting
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, assessed
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.diagnostics import Check, diagnose
from jara_core.settings import ASSESSING
from jara_core.settings.diagnostics import DiagnosticSettings


@exporting
@with_flags(DiagnosticSettings, *ASSESSING)
def diagnose_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> dict[str, Check]:
    """Check how well the model fits the data. Name some with --checks to see their tables too."""
    own = {name: options.pop(name) for name in DiagnosticSettings.model_fields if name in options}
    settings = DiagnosticSettings.parse(own)
    result = assessed(file, se, example, options)
    checks = diagnose(result, **own)
    if json:
        say_json(
            {
                "checks": {name: check.to_dict() for name, check in checks.items()},
                "assessment": result.to_dict(),
            }
        )
    else:
        say(wrapped(result.sentence) + "\n")
        for check in checks.values():
            say(described(check) + "\n")
            if settings.checks:
                say(check.table.to_string(index=False, na_rep="", float_format="{:.5g}".format) + "\n")
    shown = "" if json else " ".join(check.sentence for check in checks.values())
    say_notices(notice for notice in result.notices if notice.message not in shown)
    return checks


def described(check: Check) -> str:
    """A check's verdict, title and sentence, for the terminal."""
    verdict = check.verdict.upper() if check.verdict == "caution" else check.verdict
    return f"{verdict:<9}{check.title} ({check.name})\n{wrapped(check.sentence, ' ' * 9)}"
