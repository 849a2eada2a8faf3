"""``jara regions``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core.cli.exporting import exporting
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.outcomes import future_column, outcome_table
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.redlist.composite import Composite
from jara_core.redlist.regions import combine_regions
from jara_core.redlist.wording import chance
from jara_core.region_table import assess_regions
from jara_core.settings import ASSESSING
from jara_core.settings.regions import CombinationSettings

_TableArgument = Annotated[
    Path,
    typer.Argument(
        metavar="TABLE",
        help="A CSV or Excel table with a row for each region. Its columns are name, file, se, start_abundance, "
        "present_abundance, area, assumed_change, same_as, and any setting of jara assess.",
        show_default=False,
    ),
]


@exporting
@with_flags(CombinationSettings, *ASSESSING)
def regions_command(table: _TableArgument, json: JsonFlag = False, **options: Any) -> Composite:
    """Assess each region in a table and combine them. A flag serves every row that leaves its cell empty."""
    own = {name: options.pop(name) for name in CombinationSettings.model_fields if name in options}
    CombinationSettings.parse(own)
    return report(combine_regions(assess_regions(table, **options), **own), "Region", json)


def report(whole: Composite, heading: str, json: bool) -> Composite:
    if json:
        say_json(whole.to_dict())
    else:
        say(f"{wrapped(whole.sentence)}\n\n{_table(whole, heading)}\n")
        weight = "the area" if whole.weighting == "area" else "the total at the window's start"
        say(
            wrapped(f"Changes are medians, each with its {whole.interval}. Share is of {weight}.", "  ")
            + "\n"
        )
    say_notices(whole.notices)
    return whole


def _table(whole: Composite, heading: str) -> str:
    table = whole.table
    further = {"Share": [*map(chance, table["share"][:-1]), ""]}
    if whole.weighting != "area":
        further["Points"] = [*map("{:+,.1f}".format, table["contribution"][:-1]), ""]
    labels = table["name"] + table["assumption"].map(lambda words: " (assumed)" if words else "")
    return outcome_table(table, whole.bands, labels.rename(heading), **further, **future_column(table))
