"""``jara inspect``."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from jara_core.arrays import Floats
from jara_core.cli.inputs import SeOption
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, say_notices
from jara_core.messages import AmbiguityError
from jara_core.series import Series, read_series
from jara_core.series.report import NAMES_SHOWN
from jara_core.settings import ReadSettings

_SERIES_SHOWN = 60


@with_flags(ReadSettings)
def inspect_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of counts or indices.")],
    se: SeOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> None:
    """Show what is understood of a file, without fitting anything."""
    try:
        series = read_series(file, se=se, **options)
    except AmbiguityError as question:
        raise _with_every_name(question) from None
    if json:
        say_json(_contents(series))
    else:
        say(_overview(series) + "\n")
    say_notices(series.notices)


def _with_every_name(question: AmbiguityError) -> AmbiguityError:
    """A refusal has room for a few names. Someone who is inspecting the file wants to see them all."""
    if question.setting not in ("species", "sheet") or len(question.choices) <= NAMES_SHOWN + 1:
        return question
    names = "".join(f"\n  {name}" for name in sorted(question.choices, key=str.casefold))
    return AmbiguityError(f"{question} The full list:{names}", question.setting, question.choices)


def _contents(series: Series) -> dict[str, Any]:
    def column(cells: Floats | None, number: int) -> list[float | None] | None:
        return (
            None
            if cells is None
            else [None if np.isnan(cell) else cell for cell in cells[:, number].tolist()]
        )

    return {
        "source": series.source,
        "species": series.species,
        "years": series.years.tolist(),
        "series": [
            {"name": name, "values": column(series.values, number), "se": column(series.se, number)}
            for number, name in enumerate(series.names)
        ],
        "notices": [notice.to_dict() for notice in series.notices],
    }


def _overview(series: Series) -> str:
    rows = [["Series", "Values", "First", "Last", "Lowest", "Highest", "" if series.se is None else "Log SE"]]
    rows += [_row(series, number) for number in range(min(len(series.names), _SERIES_SHOWN))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]
    if (more := len(series.names) - _SERIES_SHOWN) > 0:
        lines.append(f"  and {more} more, which --json lists")
    title = f"{series.source}: {len(series.names)} series, {series.years[0]} to {series.years[-1]}"
    return "\n".join([title, "", *lines])


def _row(series: Series, number: int) -> list[str]:
    observed = ~np.isnan(series.values[:, number])
    years, values = series.years[observed], series.values[observed, number]
    errors = np.empty(0) if series.se is None else series.se[~np.isnan(series.se[:, number]), number]
    return [
        series.names[number],
        str(len(values)),
        *(f"{_plain(values[end])} in {years[end]}" for end in (0, -1)),
        _plain(values.min()),
        _plain(values.max()),
        f"{errors.min():.2g} to {errors.max():.2g}" if len(errors) else "",
    ]


def _plain(value: float) -> str:
    # No thousands separator, which could be taken for the very decimal mark that is being checked.
    return f"{value:.0f}" if 1e5 <= value < 1e15 else f"{value:.6g}"
