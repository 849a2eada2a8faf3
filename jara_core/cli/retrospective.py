"""``jara retrospective``."""

import math
import sys
from collections.abc import Iterator
from typing import Any

from jara_core.cli.diagnose import described
from jara_core.cli.exporting import exporting
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption, assessed
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.diagnostics import Retrospective, retrospective
from jara_core.diagnostics.history import crossing
from jara_core.redlist.wording import chance, median_change, percent
from jara_core.settings import ASSESSING
from jara_core.settings.diagnostics import RetrospectiveSettings


@exporting
@with_flags(RetrospectiveSettings, *ASSESSING)
def retrospective_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Retrospective:
    """Repeat the assessment without the latest years, to see when it changed and whether it is biased."""
    peels = RetrospectiveSettings.parse({"peels": options.pop("peels", None)}).peels
    result = assessed(file, se, example, options)
    found = retrospective(result, peels, lambda done, total: say(f"Peel {done} of {total}", sys.stderr))
    if json:
        say_json(found.to_dict() | {"assessment": result.to_dict()})
    else:
        sections = ([described(found.check)], _peels(found), _thresholds(found), _statistics(found))
        say("\n\n".join("\n".join(lines) for lines in sections) + "\n")
    say_notices(result.notices)
    return found


def _peels(found: Retrospective) -> Iterator[str]:
    categories = [*found.bands.declines, "LC"]
    heads = "".join(f"{category:>5}" for category in categories)
    yield f"  Data to  Window       Change  {found.interval!s:<29}{heads}  Most probable"
    for row in found.status.to_dict("records"):
        if not row["fitted"]:
            yield wrapped(f"Not assessed: {row['note']}", f"  {row['last_year']:<9}")
            continue
        limits = f"{percent(row['lower'])} to {percent(row['upper'])}"
        shares = "".join(f"{chance(row[category]):>5}" for category in categories)
        yield (
            f"  {row['last_year']:<9}{row['window_start']}-{row['window_end']} "
            f"{median_change(row['median'], found.bands):>9}  {limits:<29}{shares}  {row['most_probable']}"
        )
        if row["note"]:
            yield wrapped(row["note"], " " * 11)


def _thresholds(found: Retrospective) -> Iterator[str]:
    for row in found.thresholds.to_dict("records"):
        yield f"  {row['category']}  decline of {row['decline']:.0f}%: {crossing(row)}"


def _statistics(found: Retrospective) -> Iterator[str]:
    for label, value, style, meaning in (
        ("Mohn's rho", found.rho, "+.2f", "mean relative error of each peel's last year"),
        ("Forecast rho", found.forecast_rho, "+.2f", "the same, one year ahead"),
        ("MASE", found.mase, ".2f", f"under 1 beats repeating the last count (n = {len(found.forecasts)})"),
    ):
        yield f"  {label:<13}{'none' if math.isnan(value) else format(value, style):>6}  {meaning}"
