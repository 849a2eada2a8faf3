"""``jara sensitivity``."""

import sys
from typing import Any

from jara_core.cli.exporting import exporting
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, assessed
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.outcomes import outcome_table
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.diagnostics.sensitivity import Sensitivity, sensitivity
from jara_core.settings import ASSESSING
from jara_core.settings.sensitivity import SensitivitySettings


@exporting
@with_flags(SensitivitySettings, *ASSESSING)
def sensitivity_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Sensitivity:
    """Repeat the assessment with one choice changed at a time, to see which of them change the category."""
    vary = SensitivitySettings.parse({"vary": options.pop("vary", None)}).vary
    result = assessed(file, se, example, options)
    found = sensitivity(result, vary=vary, progress=_progress)
    if json:
        say_json(found.to_dict() | {"assessment": result.to_dict()})
    else:
        _describe(found)
    say_notices(result.notices)
    return found


def _progress(done: int, total: int) -> None:
    say(f"Variation {done} of {total}", sys.stderr)


def _describe(found: Sensitivity) -> None:
    table = found.table[found.table["assessed"]]
    marks = table["changes_category"].map({True: "changed", False: ""})
    say(wrapped(found.sentence) + "\n")
    say(outcome_table(table, found.bands, table["label"].rename("Choice"), Category=marks))
    say(f"\n  Changes are medians, each with its {found.interval}.")
    for row in found.table.to_dict("records"):
        if not (row["assessed"] and row["converged"]):
            say(wrapped(f"{row['label']}: {row['note']}", "  "))
    say()
