"""The change against the window's last year, and against generation length."""

from dataclasses import replace
from math import nan
from typing import Any

import pandas as pd

from jara_core.charts.axes import linear_axis, year_axis
from jara_core.charts.categories import band_words
from jara_core.charts.changes import overflow_words, profile_plot, profile_width, with_probabilities
from jara_core.charts.drawing import Drawing
from jara_core.charts.key import DASHES, UPRIGHT, Entry, band_entries
from jara_core.charts.lettering import spread, text_width
from jara_core.charts.plot import DASHED, Column, Plot
from jara_core.charts.theme import Canvas
from jara_core.diagnostics.generation_scan import GenerationScan
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.wording import median_change

_FUTURE = "Interval with future variation"


def windows(criteria: Criteria, canvas: Canvas) -> Drawing:
    result, table, reductions = criteria.assessment, _window_table(criteria), criteria.reductions
    canvas, bands = replace(canvas, interval=result.interval), Bands("A4", result.settings.convention)
    x = year_axis(table["end"], profile_width(canvas), "Last year of the window")
    plot, rows = profile_plot(table, x, "end", bands, canvas)
    key, wider, ink = (
        band_entries(canvas, canvas.palette.fitted),
        rows.dropna(subset="future_lower"),
        canvas.palette.ink,
    )
    if not wider.empty:
        plot.add("rule", wider, x="end", y="future_lower", y2="future_upper", color=ink, strokeWidth=2)
        key.append(Entry(_FUTURE, ink, UPRIGHT))
    _mark(plot, rows[rows["reported"]].assign(label=lambda chosen: chosen["criterion"]), "end", canvas)
    chart, categories = with_probabilities(plot, table[table["criterion"] != "A1"], x, "end", bands)
    finding = "; ".join(
        f"{name} ({found.window.start}–{found.window.end}, {found.window.observed_share:.0%} observed): "
        f"{median_change(found.change.median, found.bands)}"
        for name, found in reductions.items()
    )
    caption = (
        f"The median change and {canvas.credible} for every window, from the one that ends in {criteria.year} to "
        f"the one that starts there, under the {result.settings.projection} projection; beneath, the probability of "
        f"each category. A4 is the window with the worst median. {band_words(bands)}{overflow_words(table)}"
    )
    if "A1" in reductions:
        caption += " A1 is judged by higher thresholds than those drawn."
    return Drawing(
        "Change by window", f"{finding}. Result: {criteria.code}.", caption, table, chart, [key, categories]
    )


def _window_table(criteria: Criteria) -> pd.DataFrame:
    """Every window. Those that are ``reported`` also have any limits that allow for future variation."""
    table = criteria.windows.assign(reported=False, future_lower=nan, future_upper=nan)
    for name, found in criteria.reductions.items():
        row = (table["criterion"] == name) & (table["end"] == found.window.end)
        table.loc[row, "reported"] = True
        if wider := found.with_future_variation:
            table.loc[row, ["future_lower", "future_upper"]] = [wider.change.lower, wider.change.upper]
    return table


def generations(scan: GenerationScan, canvas: Canvas) -> Drawing:
    table, along, palette = scan.table, "generation_length", canvas.palette
    x = linear_axis(
        table[along].min(), table[along].max(), profile_width(canvas), "Generation length (years)", room=44
    )
    plot, rows = profile_plot(table, x, along, scan.bands, canvas)
    key, wider = band_entries(canvas, palette.fitted), rows.dropna(subset="future_lower")
    if not wider.empty:
        for limit in ("future_lower", "future_upper"):
            plot.add("line", wider, x=along, y=limit, color=palette.ink, strokeWidth=1.2, strokeDash=DASHED)
        key.append(Entry(_FUTURE, palette.ink, DASHES))
    _mark(
        plot,
        rows[rows["stated"]].assign(label=f"Stated: {scan.assessment.generation_length:g}"),
        along,
        canvas,
    )
    chart, categories = with_probabilities(plot, table, x, along, scan.bands)
    caption = (
        f"The median change and {canvas.credible} at each generation length, from one fit; beneath, the probability "
        f"of each category. {band_words(scan.bands)}{overflow_words(table)}"
    )
    return Drawing(scan.title, scan.sentence, caption, table, chart, [key, categories])


def _mark(plot: Plot, rows: pd.DataFrame, along: str, canvas: Canvas) -> None:
    """Dots on the median, each with its ``label`` above the plot."""
    wanted = [plot.x.pixel(value) for value in rows[along]]
    room = max(text_width(label, bold=True) for label in rows["label"]) + 4
    rows = rows.assign(at=wanted, left=spread(wanted, room, room / 2, plot.x.length - room / 2))
    ink: dict[str, Any] = {"color": canvas.palette.ink}
    plot.add("rule", rows, x=Column("at"), y=0, y2=plot.y.length, strokeDash=[1, 3], **ink)
    plot.add("rule", rows, x=Column("at"), x2=Column("left"), y=0, y2=-5, **ink)
    plot.add("text", rows, x=Column("left"), y=-7, text=Column("label"), baseline="bottom", fontWeight="bold")
    plot.add("point", rows, x=along, y="median", filled=True, opacity=1, size=55, **ink)
