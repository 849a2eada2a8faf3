"""The annual rate of change, over all years and the latest generations."""

from functools import partial

from jara_core.charts.axes import linear_axis, signed_percent
from jara_core.charts.drawing import Drawing
from jara_core.charts.ridges import ridges
from jara_core.charts.theme import Canvas
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.rates import SPANS, Rate
from jara_core.redlist.wording import percent, percent_range
from jara_core.summaries.change import rates_table


def rates(result: Assessment, canvas: Canvas, logarithmic: bool = False) -> Drawing:
    table = rates_table(result, logarithmic)
    spans = {SPANS[span]: rate for span, rate in result.rates.items()}
    headings = {span: f"{span}, {rate.start}–{rate.end}" for span, rate in spans.items()}
    remarks = {span: rate_words(rate, logarithmic) for span, rate in spans.items()}
    drawn = table.assign(heading=table["span"].map(headings), remark=table["span"].map(remarks))
    units = "Annual log rate of change, r" if logarithmic else "Annual change"
    tick = None if logarithmic else signed_percent
    plot, key = ridges(drawn, "rate", canvas, partial(linear_axis, title=units, label=tick, room=50))
    medians = [remark.split()[0] for remark in remarks.values()]
    finding = f"The median is {medians[0]} a year over all years"
    finding += f", and {medians[1]} over the last generation." if len(medians) > 1 else "."
    caption = (
        f"The posterior density of the population's annual change, with its median and {canvas.credible}. Each "
        "curve is scaled to the same height. Left of the dashed line is a decline. A span longer than the data "
        "is left out."
    )
    return Drawing(
        "Annual rate of change" + ", as r" * logarithmic, finding, caption, table, plot, [key], indent=0
    )


def rate_words(rate: Rate, logarithmic: bool) -> str:
    if logarithmic:
        return f"{rate.r.median:+.3f} ({rate.r.lower:+.3f} to {rate.r.upper:+.3f})"
    return f"{percent(rate.percent.median)} ({percent_range(rate.percent)})"
