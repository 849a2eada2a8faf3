"""What the sections share: sentences, figures, and tables of changes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from jara_core.base.formatting import chance, percent, typeset
from jara_core.base.messages import Notice
from jara_core.dossier.analyses import Analysis, AssessmentAnalysis
from jara_core.present import blocks
from jara_core.present.blocks import Block, Words, chip, run
from jara_core.present.charts.figures import Figure
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import Bands
from jara_core.version import __version__

Parts = Iterator[Block | Figure]
_WithResult = Callable[[AssessmentAnalysis, Any], Parts]


def text(*sentences: str, small: bool = False) -> Block:
    return blocks.paragraph(typeset(" ".join(filter(None, sentences))), small)


def blank(words: str) -> blocks.Run:
    """What only the assessor can write."""
    return run(f"[{words}]", "blank")


def span(start: object, end: object) -> str:
    return f"{start}–{end}"


def limits(lower: float, upper: float, digits: int = 0) -> str:
    return typeset(f"{percent(lower, digits)} to {percent(upper, digits)}")


def has(notices: Iterable[Notice], code: str) -> bool:
    return any(notice.code == code for notice in notices)


def opening(analysis: Analysis, subject: str, basis: str) -> Parts:
    """The title, and whatever a reader must know before any number."""
    made = f"Made on {datetime.now(UTC):%Y-%m-%d} with JARA for Python {__version__}."
    yield blocks.title(analysis.name, subject, f"{basis} {made}")
    for notice in analysis.notices:
        if notice.code in ("simulated-data", "not-converged"):
            yield blocks.box([text(notice.message)], warning=True)


def warning_count(notices: Iterable[Notice]) -> list[blocks.Run]:
    count = sum(notice.level == "warning" for notice in notices)
    words = "One warning below bears" if count == 1 else f"{count} warnings below bear"
    return [run(" "), run(f"{words} on this result.", "alarm")] if count else []


def warnings(notices: Iterable[Notice]) -> Parts:
    if found := [typeset(notice.message) for notice in notices if notice.level == "warning"]:
        yield blocks.heading("Warnings", 3)
        yield blocks.box([blocks.bullets(found)], warning=True)


def every_notice(notices: Sequence[Notice]) -> Block:
    if not notices:
        return text("Nothing had to be interpreted, and there are no warnings.")
    ordered = sorted(notices, key=lambda notice: notice.level != "warning")
    return blocks.table(
        "Every notice: how the data were read, what was assumed, and any reason for doubt.",
        ["Kind", "Notice"],
        [
            [run("Warning", "alarm") if notice.level == "warning" else "Note", typeset(notice.message)]
            for notice in ordered
        ],
        "lw",
    )


def optional(name: str, heading: str) -> Callable[[_WithResult], Callable[[AssessmentAnalysis], Parts]]:
    """Make a section of a function that shows a result, which may be unwanted, or have a reason in its place."""

    def decorate(show: _WithResult) -> Callable[[AssessmentAnalysis], Parts]:
        def section(analysis: AssessmentAnalysis) -> Parts:
            if (found := analysis.optional(name)) is None:
                return
            yield blocks.heading(heading)
            if isinstance(found, str):
                yield text("This was not done.", found)
            else:
                yield from show(analysis, found)

        return section

    return decorate


def outcome_table(
    caption: str,
    heading: str,
    rows: Iterable[tuple[Words, Mapping[Any, Any]]],
    bands: Bands,
    further: Mapping[str, Sequence[Words]] | None = None,
    window: bool = True,
) -> Block:
    """A line for each row that ``Outcome.to_row`` made, after its label and before any further columns."""
    categories, further = [*bands.declines, "LC"], further or {}
    headings = [
        heading,
        *["Window"] * window,
        "Median change",
        "Interval",
        *categories,
        "Most probable",
        *further,
    ]
    lines = []
    for number, (label, row) in enumerate(rows):
        more = [column[number] for column in further.values()]
        if pd.isna(row["median"]):
            lines.append([label, "not assessed"])
            continue
        change = [typeset(median_change(row["median"], bands)), limits(row["lower"], row["upper"])]
        years = [span(row["start"], row["end"])] * window
        chances = [chance(row[category]) for category in categories]
        lines.append([label, *years, *change, *chances, chip(row["most_probable"]), *more])
    return blocks.table(caption, headings, lines, "w")
