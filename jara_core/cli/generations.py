"""``jara generations``."""

from typing import Any

from jara_core.cli.exporting import exporting
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, assessed
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.outcomes import future_column, outcome_table
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.diagnostics.generation_scan import GenerationScan, scan_generations
from jara_core.settings import ASSESSING
from jara_core.settings.sensitivity import GenerationScanSettings


@exporting
@with_flags(GenerationScanSettings, *ASSESSING)
def generations_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> GenerationScan:
    """Show how the category depends on generation length, from one fit."""
    lengths = GenerationScanSettings.parse({"lengths": options.pop("lengths", None)}).lengths
    found = scan_generations(assessed(file, se, example, options), lengths=lengths)
    if json:
        say_json(found.to_dict() | {"assessment": found.assessment.to_dict()})
    else:
        say(f"{wrapped(found.sentence)}\n\n{_table(found)}\n")
        say(f"  Changes are medians, each with its {found.interval}.\n")
    say_notices(found.notices)
    return found


def _table(found: GenerationScan) -> str:
    table = found.table
    labels = table["generation_length"].map("{:g}".format) + table["stated"].map(
        {True: " (stated)", False: ""}
    )
    return outcome_table(table, found.bands, labels.rename("Generation"), **future_column(table))
