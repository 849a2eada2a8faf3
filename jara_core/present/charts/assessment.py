"""Figures of an assessment: the status plot, the rates, and the summary that joins them to the trajectory."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.formatting import chance, percent, percent_range, typeset
from jara_core.present import zeros
from jara_core.present.charts.axes import Axis, linear_axis, signed_percent
from jara_core.present.charts.bands import Backdrop, short_tailed, with_colours
from jara_core.present.charts.changes import regions
from jara_core.present.charts.fits import trend
from jara_core.present.charts.panels import ridges
from jara_core.present.charts.plot import Column, Drawing, Plot, Swatch, concatenated, lettered, stack
from jara_core.present.charts.theme import RIGHT, TEXT_SIZE, Canvas, text_width
from jara_core.present.charts.trajectory import listing, trajectory
from jara_core.present.summaries import ChangeScale, rates_table, status_table
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.outcome import median_change
from jara_core.redlist.rates import SPANS, Rate
from jara_core.redlist.thresholds import Bands

# --- The status plot: the density of the change over the category bands.


_HEADER, _FOOT, _HEADROOM = 49, 14, 28
_BOLD: dict[str, Any] = {"fontSize": TEXT_SIZE, "fontWeight": "bold"}


def status(result: Assessment, canvas: Canvas) -> Drawing:
    if not result.published:
        return listing_status(result, canvas)
    window = result.window
    title = f"Change over JARA's window, {window.start}–{window.end}"
    if result.bands.declines != Bands(window.criterion, result.bands.convention).declines:
        title += f", with the thresholds of {result.bands.criterion}"
    drawing = _status(result, result.deciding, canvas, True, "the probability above it")
    return replace(drawing, title=title, finding=" ".join(result.findings()))


def listing_status(result: Assessment, canvas: Canvas) -> Drawing:
    """One criterion's shares are not the listing's probabilities, so the listing stands above them in the picture."""
    found, listed = result.evaluation, result.listing
    own = found.deciding or found.reductions[result.settings.criterion]
    verdict = f"The listing is {listed.headline}."
    if not found.deciding:
        verdict += " It does not rest on this change."
    lead = "The share of draws with the decline that C1 needs:"
    if not own.bands.only:
        lead = f"The share of draws in each band of {own.window.criterion} alone:"
    share = "the share above it, which leaves out every other criterion"
    drawing = _status(result, own, canvas, own.met == listed.category, share)
    return replace(drawing, verdict=verdict, lead=lead)


def _status(result: Assessment, own: Reduction, canvas: Canvas, decide: bool, share: str) -> Drawing:
    """``share`` says what the area in a band is."""
    scale, window = short_tailed(ChangeScale.covering(own.change), own.change.upper), own.window
    backdrop = Backdrop(own.bands, scale, canvas, decide)
    table = status_table(own, scale).replace({"category": backdrop.names})
    plot = Plot(backdrop.axis(canvas.width - 2 * RIGHT - 4), Axis(0, 1, canvas.plot_height, {}))
    tallest = _tallest(table, own)
    _draw_density(plot, table, tallest, canvas)
    limit: dict[str, Any] = {"color": canvas.palette.muted, "strokeWidth": 0.6}
    plot.add("rule", backdrop.table[1:], x="least", y=_HEADER, y2=plot.y.length, **limit)
    heads = backdrop.draw_across(plot, _HEADER, rise=41, gap=14)
    heads["chance"] = [chance(own.probabilities[name]) for name in backdrop.names]
    plot.add("text", heads, x=Column("left"), y=27, text=Column("chance"), **_BOLD)
    _draw_estimate(plot, own, scale, canvas)
    length = f"a generation length of {result.generation_length:g} years"
    if len(result.population.generation_lengths) > 1:
        length = "each region's own generations"
    caption = (
        f"The posterior density of the change from {window.start} to {window.end}, for {length}. "
        f"The area in each band is {share}. {backdrop.words}"
    )
    key = [
        Swatch("Median", canvas.palette.ink, "upright"),
        Swatch(canvas.credible, canvas.palette.ink, "line"),
    ]
    if hidden := scale.share_beyond(own.change):
        beyond = f"{chance(hidden)} lies off the axis, beyond {percent(scale.upper, 0)}"
        key.append(Swatch(beyond, canvas.palette.ink, "triangle-right"))
        caption += f" Of the probability, {beyond}; it counts towards the last band."
    if tallest < table["density"].max():
        key.append(Swatch("The peak at −100% is cut off", canvas.palette.ink, "triangle-up"))
        caption += " The peak at −100% is too tall to draw, so the first band holds more than its area shows."
    title = f"Change under {window.criterion}, {window.start}–{window.end}"
    words = (
        f"The median change is {median_change(own.change.median, own.bands)} ({own.change.interval}: "
        f"{percent_range(own.change)})."
    )
    table = table.assign(criterion=own.bands.criterion)
    return Drawing(title, words, caption, table, plot.chart(), [key + backdrop.key], indent=RIGHT)


def _tallest(table: pd.DataFrame, own: Reduction) -> float:
    """The greatest density to draw. A spike at −100% may not flatten the other bands."""
    first = table["category"].iloc[0]
    peak, others = table["density"].max(), table["density"][table["category"] != first].max()
    spiked = table["density"].iloc[0] == peak and own.probabilities[first] < 0.9
    return float(min(peak, 6 * others) if spiked else peak)


def _draw_density(plot: Plot, table: pd.DataFrame, tallest: float, canvas: Canvas) -> None:
    base = plot.y.length - _FOOT
    heights = (base - _HEADER - _HEADROOM) * (table["density"] / tallest).clip(upper=1)
    table = with_colours(table).assign(top=base - heights, base=base)
    curve: dict[str, Any] = {"x": "position", "y": Column("top")}
    plot.add("area", table, y2=Column("base"), color=Column("colour"), orient="vertical", **curve)
    plot.add("line", table, color=canvas.palette.ink, strokeWidth=1, strokeJoin="round", **curve)


def _draw_estimate(plot: Plot, own: Reduction, scale: ChangeScale, canvas: Canvas) -> None:
    change, ink = own.change, canvas.palette.ink
    label = typeset(f"Median {median_change(change.median, own.bands, 0 if canvas.in_report else 1)}")
    median, lower, upper = scale.position(np.array([change.median, change.lower, change.upper]))
    half = text_width(label, TEXT_SIZE, bold=True) / 2 + 3
    left = min(max(plot.x.pixel(median), half), plot.x.length - half)
    table = {"median": [median], "lower": [lower], "upper": [upper], "label": [label]}
    level = plot.y.length - _FOOT / 2
    plot.add("rule", table, x="lower", x2="upper", y=level, color=ink, strokeWidth=3)
    plot.add("rule", table, x="median", y=_HEADER + 19, y2=level + 4, color=ink, strokeWidth=1.5)
    box: dict[str, Any] = {"x": left - half, "x2": left + half, "y": _HEADER + 3, "y2": _HEADER + 19}
    plot.add("rect", {"at": [0]}, detail=Column("at"), color=canvas.palette.background, cornerRadius=3, **box)
    plot.add("text", table, x=left, y=_HEADER + 11.5, text=Column("label"), **_BOLD)


# --- The annual rate of change, over all years and the latest generations.


def rates(result: Assessment, canvas: Canvas, logarithmic: bool = False) -> Drawing:
    table = rates_table(result, logarithmic)
    spans = {SPANS[span]: rate for span, rate in zeros.rates(result).items()}
    headings = {span: f"{span}, {rate.start}–{rate.end}" for span, rate in spans.items()}
    remarks = {span: _rate_words(rate, logarithmic) for span, rate in spans.items()}
    drawn = table.assign(heading=table["span"].map(headings), remark=table["span"].map(remarks))
    units = "Annual log rate of change, r" if logarithmic else "Annual change"
    tick = None if logarithmic else signed_percent
    plot, key = ridges(drawn, "rate", canvas, partial(linear_axis, title=units, label=tick, room=50))
    over = {SPANS["all"]: "all years", SPANS["1GL"]: "the last generation"}
    medians = [
        f"{remarks[span].split()[0]} a year over {years}" for span, years in over.items() if span in spans
    ]
    words = f"The median is {', and '.join(medians)}." if medians else ""
    caption = (
        f"The posterior density of the population's annual change, with its median and {canvas.credible}. Each "
        "curve is scaled to the same height. Left of the dashed line is a decline. A span longer than the data "
        "is left out."
    )
    if len(spans) < len(result.rates):
        caption += " So is one that starts from none."
    if len(result.population.generation_lengths) > 1:
        caption += " A generation is the longest of the regions'."
    title = "Annual rate of change, as r" if logarithmic else "Annual rate of change"
    return Drawing(title, words, caption, table, plot, [key], indent=0)


def _rate_words(rate: Rate, logarithmic: bool) -> str:
    if logarithmic:
        return f"{rate.r.median:+.3f} ({rate.r.lower:+.3f} to {rate.r.upper:+.3f})"
    return f"{percent(rate.percent.median)} ({percent_range(rate.percent)})"


# --- The four panels that go with a submission.


_GAP, _LEAST_PANEL = 20, 320


def summary(result: Assessment, canvas: Canvas) -> Drawing:
    half = (canvas.width - _GAP) // 2
    panel = replace(canvas, width=half) if half >= _LEAST_PANEL else canvas
    by_size = result.evaluation.size is not None and not result.published
    parts = trend(result.fit, panel, compact=True) if result.fit else regions(result, panel)
    total = listing(result, panel) if by_size else trajectory(result, panel)
    drawings = {
        "trend" if result.fit else "regions": parts,
        "rates": rates(result, panel),
        "trajectory": replace(total, title="Mature individuals") if by_size else total,
        "status": status(result, panel),
    }
    by_letter = dict(zip("abcd", drawings.values(), strict=True))
    charts = [lettered(drawing, letter, panel) for letter, drawing in by_letter.items()]
    if panel is not canvas:
        charts = [concatenated(charts[row : row + 2], _GAP) for row in (0, 2)]
    caption = " ".join(f"({letter}) {drawing.caption}" for letter, drawing in by_letter.items())
    tables = {name: drawing.table for name, drawing in drawings.items()}
    table = pd.concat(tables, names=["panel"]).reset_index("panel").reset_index(drop=True)
    table = table.astype(dict.fromkeys(("year", "start", "end"), "Int64"))
    title = f"Assessment for a generation length of {result.generation_length:g} years"
    if not result.fit:
        title = "Assessment of the regions together"
    words = drawings["status"].finding if result.published else result.sentence
    return Drawing(title, words, caption, table, stack(charts, _GAP), indent=0)
