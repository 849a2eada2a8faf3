"""All series in one plot: about their common trend, or each with its own."""

from dataclasses import replace

import pandas as pd

from jara_core.charts.axes import abundance_axis, year_axis
from jara_core.charts.drawing import Drawing
from jara_core.charts.fits import zero_note
from jara_core.charts.key import LINE, MOST_NAMED, Entry, band_entries, with_symbols
from jara_core.charts.lettering import number, shorten, spread, text_width
from jara_core.charts.plot import Column, Plot
from jara_core.charts.theme import Canvas
from jara_core.models.result import Fit
from jara_core.summaries.abundance import common_trend_table, fits_table

_LABEL_HEIGHT, _LEADER = 12, 14


def trend(fit: Fit, canvas: Canvas, compact: bool = False) -> Drawing:
    """``compact`` keeps the plot at the usual height, and names only the series that then have room."""
    shared = fit.specification.shares_state
    drawing = _common_trend(fit, canvas) if shared else _separate_trends(fit, canvas, compact)
    return replace(drawing, caption=drawing.caption + zero_note(fit))


def _common_trend(fit: Fit, canvas: Canvas) -> Drawing:
    model, colour = fit.specification, canvas.palette.muted
    table = common_trend_table(fit, canvas.interval)
    years = table.drop_duplicates("year")
    y = abundance_axis(
        table[["observed", "median"]],
        table["predictive_upper"],
        canvas.plot_height,
        "Abundance index" if len(model.scaled) else "Abundance",
    )
    plot = Plot(year_axis(model.years, canvas.plot_width), y)
    plot.band(years, colour, predictive=True)
    plot.band(years, colour)
    plot.line(years, canvas.palette.ink)
    points, names = with_symbols(table.dropna(subset="observed"), model.names, canvas)
    plot.points(
        points, Column("colour"), "observed", shape=Column("shape"), size=38 if len(points) < 150 else 20
    )
    first, last = years["median"].iloc[[0, -1]]
    finding = (
        f"The median goes from {number(first)} in {model.years[0]} to {number(last)} in "
        f"{model.years[-1]}, in the units of {shorten(model.state_names[0], 300)}."
    )
    caption = f"The fitted trend: its median, {canvas.credible} and {canvas.predictive}."
    if len(model.names) > 1:
        caption += (
            " Each series is divided by its estimated scale (q), and the predictive interval is that of a "
            "series picked at random."
        )
    bands = band_entries(canvas, colour, predictive=True)[1:]
    key = [names, [Entry("Median", canvas.palette.ink, LINE), *bands]]
    title = "Common trend" if len(model.names) > 1 else "Fitted trend"
    return Drawing(title, finding, caption, table, plot.chart(), key)


def _separate_trends(fit: Fit, canvas: Canvas, compact: bool) -> Drawing:
    table, palette = fits_table(fit, canvas.interval), canvas.palette
    ends = table.groupby("series", sort=False)["median"].agg(["first", "last"])
    ranked = list(ends["last"].sort_values(ascending=False).index)
    leading = ranked[: len(palette.series)]
    named = ranked if len(ranked) <= MOST_NAMED and not compact else leading
    banded = ranked == leading
    order = {name: row for row, name in enumerate(fit.specification.names if banded else leading)}
    symbols = {
        name: canvas.symbol(order[name]) if name in order else (palette.muted, "circle") for name in ranked
    }
    drawn = table.join(pd.DataFrame(symbols.values(), index=ranked, columns=["colour", "shape"]), on="series")
    drawn["line"] = pd.factorize(drawn["series"])[0]
    labels = {name: shorten(name, 0.26 * canvas.width) for name in named}
    width = canvas.plot_width - round(max(map(text_width, labels.values()))) - _LEADER + 8
    height = max(canvas.plot_height, (_LABEL_HEIGHT + 3) * len(named))
    estimates = table[["observed", "median"]]
    limits = table[["predictive_lower", "predictive_upper"]] if banded else estimates
    y = abundance_axis(estimates, limits, height, "Abundance (log scale)", logarithmic=True)
    plot = Plot(year_axis(table["year"], width), y)
    _draw_trends(plot, drawn, leading, banded)
    _label_ends(plot, drawn.drop_duplicates("series", keep="last"), labels)
    finding = (
        f"The fitted median ends lower than it began in {(ends['last'] < ends['first']).sum()} of {len(ends)} "
        f"series. The largest in {table['year'].max()} is {shorten(ranked[0], 300)}, at {number(ends['last'].max())}."
    )
    caption = "Each series' observations and fitted median, in the units of the data, on a log scale"
    key = [Entry("Observation", palette.muted), *band_entries(canvas, palette.muted, predictive=True)]
    if banded:
        caption += f", with the {canvas.credible} and {canvas.predictive}."
    else:
        caption += (
            f". The {len(leading)} that end largest are coloured. The figure of fits has the intervals."
        )
        key = [
            *key[:2],
            Entry(f"In colour: the {len(leading)} largest of {len(ranked)}", palette.series[0], LINE),
        ]
    return Drawing("Trend of each series", finding, caption, table, plot.chart(), [key])


def _draw_trends(plot: Plot, table: pd.DataFrame, leading: list[str], banded: bool) -> None:
    colour, line = Column("colour"), Column("line")
    front, back = table[table["series"].isin(leading)], table[~table["series"].isin(leading)]
    plot.line(back, colour, detail=line, strokeWidth=1, opacity=0.45)
    if back["series"].nunique() <= MOST_NAMED:
        plot.points(back.dropna(subset="observed"), colour, "observed", size=7, opacity=0.45)
    if banded:
        plot.band(front, colour, predictive=True, detail=line, opacity=0.09)
        plot.band(front, colour, detail=line, opacity=0.2)
    plot.line(front, colour, detail=line, strokeWidth=1.7)
    size = 22 if plot.x.length > 350 else 12
    plot.points(front.dropna(subset="observed"), colour, "observed", shape=Column("shape"), size=size)


def _label_ends(plot: Plot, ends: pd.DataFrame, labels: dict[str, str]) -> None:
    """Name each line where it ends, so that no one has to match colours."""
    ends = ends[ends["series"].isin(labels)]
    wanted = [plot.y.length - plot.y.pixel(value) for value in ends["median"]]
    placed = spread(wanted, _LABEL_HEIGHT, 0, plot.y.length)
    ends = ends.assign(end=wanted, top=placed, label=ends["series"].map(labels))
    start, stop = plot.x.pixel(ends["year"].max()) + 3, plot.x.length + _LEADER
    plot.add("rule", ends, x=start, x2=stop - 2, y=Column("end"), y2=Column("top"), color=Column("colour"))
    plot.add("text", ends, x=stop, y=Column("top"), text=Column("label"), align="left")
