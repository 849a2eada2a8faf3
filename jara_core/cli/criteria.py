"""``jara criteria``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core import Criteria, tables
from jara_core.cli.exporting import exporting
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, opened
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.outcomes import future_column, outcome_table
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.settings import ASSESSING, CriteriaSettings
from jara_core.storage.files import write_new
from jara_core.storage.tables import csv_bytes

SisOption = Annotated[
    Path | None,
    typer.Option("--sis", metavar="FILE.csv", help="Write a new file in the columns of SIS Connect."),
]
WindowsFlag = Annotated[bool, typer.Option("--windows", help="List every window, not only the worst.")]


@exporting
@with_flags(CriteriaSettings, *ASSESSING)
def criteria_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    sis: SisOption = None,
    windows: WindowsFlag = False,
    json: JsonFlag = False,
    **options: Any,
) -> Criteria:
    """Work through A1 or A2, A3, A4, and with absolute numbers C1 and E, to a category and its code."""
    found = opened(file, se, example, options).criteria
    if sis is not None:
        write_new(sis, csv_bytes(tables(found)["sis"]))
    if json:
        say_json(found.to_dict())
    else:
        say(f"{found.assessment.outlook.past.source}: {found.code}\n")
        say("\n".join(wrapped(step, f"{number}. ") for number, step in enumerate(found.steps, 1)) + "\n")
        if windows:
            say(_windows(found) + "\n")
    say_notices(found.notices)
    return found


def _windows(found: Criteria) -> str:
    table = found.windows
    observed = [f"{share:.0%}" for share in table["observed_share"]]
    return outcome_table(
        table,
        found.assessment.bands,
        table["criterion"].rename("Criterion"),
        Observed=observed,
        **future_column(table),
    )
