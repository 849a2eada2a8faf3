"""Figures of the data and the fit: a panel for each series, all series together, and a survey's indices."""

from dataclasses import replace

import pandas as pd

from jara_core.base.formatting import counted, number, percent, typeset
from jara_core.models.posterior import Fit
from jara_core.present.charts.axes import Axis, abundance_axis, year_axis
from jara_core.present.charts.panels import Panels
from jara_core.present.charts.plot import (
    CREDIBLE_OPACITY,
    MOST_NAMED,
    PREDICTIVE_OPACITY,
    Column,
    Drawing,
    Plot,
    Swatch,
    band_swatches,
    with_symbols,
)
from jara_core.present.charts.theme import Canvas, shorten, spread, text_width
from jara_core.present.summaries import common_trend_table, data_table, fits_table
from jara_core.present.zeros import none_in
from jara_core.reading.series import Series
from jara_core.survey.counts import STRATUM, WHOLE
from jara_core.survey.indices import SurveyFit

# --- A panel for each series: the data alone, and with the fit on either scale.


_OWN_AXES = "Each panel has its own vertical axis, and a very wide interval stops at its edge."


def _units(series: Series) -> str:
    return "Value, in each series' units" if series.effort is None else "Count at mean effort"


def data(series: Series, canvas: Canvas) -> Drawing:
    table, colour = data_table(series, canvas.interval.level), canvas.palette.fitted
    panels = _abundance_panels(table, ["value"], ["upper"], _units(series), canvas)
    # A line across a gap would suggest data that are not there.
    runs = table.assign(run=(table["year"].diff() != 1).cumsum())
    panels.line(runs, colour, "value", detail=Column("run"), strokeWidth=1, opacity=0.5)
    with_errors = table.dropna(subset="se")
    panels.limits(with_errors, colour, opacity=0.7)
    panels.points(table, colour, "value", size=panels.point_size)
    panels.headings()
    key = [Swatch("Observation", colour)]
    errors = "The data have no standard errors, so no intervals are drawn."
    if len(with_errors):
        level = f"{100 * canvas.interval.level:g}% log-normal interval"
        key.append(Swatch(f"{level}, from the standard error", colour, "upright"))
        errors = f"Bars are the {level} of each standard error."
    finding = (
        f"{counted(len(table), 'observation')} of {len(panels.axes)} series from {table['year'].min()} to "
        f"{table['year'].max()}, with data in {counted(table['year'].nunique(), 'year')}."
    )
    shown = (
        "The data as they were read" if series.effort is None else "The counts at each series' mean effort"
    )
    caption = f"{shown}. Lines join consecutive years. {errors} {_OWN_AXES}"
    return Drawing("The data", finding, caption, table, panels.chart(), [key])


def _abundance_panels(
    table: pd.DataFrame, held: list[str], limits: list[str], title: str, canvas: Canvas
) -> Panels:
    """Each axis holds its series' values of some columns, and their ``limits`` as far as it can."""
    return Panels(table, canvas, lambda rows, height: abundance_axis(rows[held], rows[limits], height, title))


def fits(fit: Fit, canvas: Canvas) -> Drawing:
    table, palette = fits_table(fit, canvas.interval), canvas.palette
    panels = _abundance_panels(
        table, ["observed", "median"], ["predictive_upper"], _units(fit.series), canvas
    )
    panels.band(table, palette.fitted, predictive=True)
    _draw_fit(panels, table)
    inside = table["observed"].between(table["predictive_lower"], table["predictive_upper"]).sum()
    finding = f"{inside:,} of {table['observed'].count():,} observations lie inside the {canvas.predictive}."
    caption = (
        f"Each series (points) with its fitted median, the {canvas.credible} of the true value, and the "
        f"{canvas.predictive} of a new observation. {_OWN_AXES}{_zero_note(fit)}"
    )
    key = [Swatch("Observation", palette.ink), *band_swatches(canvas, palette.fitted, predictive=True)]
    return Drawing("Fit to each series", finding, caption, table, panels.chart(), [key])


def log_fits(fit: Fit, canvas: Canvas) -> Drawing:
    table, palette = fits_table(fit, canvas.interval), canvas.palette
    ends, title = ["observed_lower", "observed_upper"], f"{_units(fit.series)} (log scale)"
    drawn = pd.concat(_on_log_scale(rows) for _, rows in table.groupby("series", sort=False))

    def axis(rows: pd.DataFrame, height: float) -> Axis:
        limits = rows[["lower", "upper", *ends]]
        return abundance_axis(rows[["observed", "median"]], limits, height, title, True, rows["foot"].max())

    panels = Panels(drawn, canvas, axis)
    panels.limits(drawn.dropna(subset=ends), palette.muted, ends)
    _draw_fit(panels, drawn)
    observed = table.dropna(subset=ends)
    bars = f"{100 * canvas.interval.level:g}% log-normal observation interval"
    crossed = observed["median"].between(observed["observed_lower"], observed["observed_upper"]).sum()
    which = "observations above zero" if drawn["foot"].any() else "observations"
    finding = f"The fitted median passes through the intervals of {crossed:,} of {len(observed):,} {which}."
    caption = (
        f"Each series on a log scale, where a steady rate of change is a straight line, with its fitted median "
        f"and {canvas.credible}. Bars are the {bars}, from the given, fixed and estimated errors together. "
        f"{_OWN_AXES}{_zero_note(fit, logarithmic=True)}"
    )
    key = [Swatch("Observation", palette.ink), Swatch(bars, palette.muted, "upright")]
    key += band_swatches(canvas, palette.fitted)
    return Drawing("Fit to each series, on a log scale", finding, caption, table, panels.chart(), [key])


def _on_log_scale(table: pd.DataFrame) -> pd.DataFrame:
    """For one axis. If it has zeros, they and all lower estimates stand at a ``foot`` well below the other values."""
    observed, values = table["observed"], table.columns.difference(["series", "year"])
    if not (observed == 0).any():
        # A new count may still be zero, and then stops at the edge.
        return table.assign(
            foot=0.0, value=observed, predictive_lower=table["predictive_lower"].clip(lower=1e-300)
        )
    least = observed[observed > 0].min()
    foot = min(least / 4, observed.max() / 100, 0.25 if (observed.dropna() % 1 == 0).all() else least)
    return table.assign(foot=foot, value=observed, **{name: table[name].clip(lower=foot) for name in values})


def _zero_note(fit: Fit, logarithmic: bool = False) -> str:
    """For a caption, where zeros cannot be drawn as they are."""
    model = fit.specification
    if not model.zero.any():
        return ""
    if not model.fits_zeros:
        return " Zeros are drawn at the small value that stands in for them."
    return (
        " A log scale has no zero, so zeros stand at a line marked 0, with any estimate below it."
        * logarithmic
    )


def _tips(table: pd.DataFrame) -> tuple[str, ...]:
    """What a point shows on hover. One that was raised to the foot of an axis shows its true value."""
    return "series", "year", "value" if "value" in table else "observed"


def _draw_fit(panels: Panels, table: pd.DataFrame) -> None:
    palette = panels.canvas.palette
    panels.band(table, palette.fitted)
    panels.line(table, palette.fitted, strokeWidth=1.5)
    seen = table.dropna(subset="observed")
    panels.points(seen, palette.ink, "observed", size=panels.point_size, tips=_tips(seen))
    panels.headings()


# --- All series in one plot: about their common trend, or each with its own.


_LABEL_HEIGHT, _LEADER = 12, 14


def trend(fit: Fit, canvas: Canvas, compact: bool = False) -> Drawing:
    """``compact`` keeps the plot at the usual height, and names only the series that then have room."""
    shared = fit.specification.shares_state
    drawing = _common_trend(fit, canvas) if shared else _separate_trends(fit, canvas, compact)
    return replace(drawing, caption=drawing.caption + _zero_note(fit, logarithmic=not shared))


def _abundance(fit: Fit) -> str:
    return "Abundance" if fit.series.effort is None else _units(fit.series)


def _common_trend(fit: Fit, canvas: Canvas) -> Drawing:
    model, colour = fit.specification, canvas.palette.muted
    table = common_trend_table(fit, canvas.interval)
    years = table.drop_duplicates("year")
    title = "Abundance index" if len(model.scaled) else _abundance(fit)
    y = abundance_axis(table[["observed", "median"]], table["predictive_upper"], canvas.plot_height, title)
    plot = Plot(year_axis(model.years, canvas.plot_width), y)
    plot.band(years, colour, predictive=True)
    plot.band(years, colour)
    plot.line(years, canvas.palette.ink)
    points, names = with_symbols(table.dropna(subset="observed"), model.names, canvas)
    plot.points(
        points, Column("colour"), "observed", shape=Column("shape"), size=38 if len(points) < 150 else 20
    )
    first, last = (
        "none" if none_in(fit, year) else number(median)
        for year, median in zip(model.years[[0, -1]], years["median"].iloc[[0, -1]], strict=True)
    )
    finding = (
        f"The median goes from {first} in {model.years[0]} to {last} in "
        f"{model.years[-1]}, in the units of {shorten(model.state_names[0], 300)}."
    )
    caption = f"The fitted trend: its median, {canvas.credible} and {canvas.predictive}."
    if len(model.names) > 1:
        caption += (
            " Each series is divided by its estimated scale (q), and the predictive interval is that of a "
            "series picked at random."
        )
    bands = band_swatches(canvas, colour, predictive=True)[1:]
    key = [names, [Swatch("Median", canvas.palette.ink, "line"), *bands]]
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
    drawn = _on_log_scale(table).join(
        pd.DataFrame(symbols.values(), index=ranked, columns=["colour", "shape"]), on="series"
    )
    drawn["line"] = pd.factorize(drawn["series"])[0]
    labels = {name: shorten(name, 0.26 * canvas.width) for name in named}
    width = canvas.plot_width - round(max(map(text_width, labels.values()))) - _LEADER + 8
    height = max(canvas.plot_height, (_LABEL_HEIGHT + 3) * len(named))
    estimates = drawn[["observed", "median"]]
    limits = drawn[["predictive_lower", "predictive_upper"]] if banded else estimates
    y = abundance_axis(estimates, limits, height, f"{_abundance(fit)} (log scale)", True, drawn["foot"].max())
    plot = Plot(year_axis(table["year"], width), y)
    _draw_trends(plot, drawn, leading, banded)
    _label_ends(plot, drawn.drop_duplicates("series", keep="last"), labels)
    finding = (
        f"The fitted median ends lower than it began in {(ends['last'] < ends['first']).sum()} of {len(ends)} "
        f"series. The largest in {table['year'].max()} is {shorten(ranked[0], 300)}, at {number(ends['last'].max())}."
    )
    caption = "Each series' observations and fitted median, in the units of the data, on a log scale"
    key = [Swatch("Observation", palette.muted), *band_swatches(canvas, palette.muted, predictive=True)]
    if banded:
        caption += f", with the {canvas.credible} and {canvas.predictive}."
    else:
        caption += (
            f". The {len(leading)} that end largest are coloured. The figure of fits has the intervals."
        )
        coloured = f"In colour: the {len(leading)} largest of {len(ranked)}"
        key = [*key[:2], Swatch(coloured, palette.series[0], "line")]
    return Drawing("Trend of each series", finding, caption, table, plot.chart(), [key])


def _draw_trends(plot: Plot, table: pd.DataFrame, leading: list[str], banded: bool) -> None:
    colour, line = Column("colour"), Column("line")
    front, back = table[table["series"].isin(leading)], table[~table["series"].isin(leading)]
    plot.line(back, colour, detail=line, strokeWidth=1, opacity=0.45)
    if back["series"].nunique() <= MOST_NAMED:
        plot.points(
            back.dropna(subset="observed"), colour, "observed", size=7, opacity=0.45, tips=_tips(table)
        )
    if banded:
        plot.band(front, colour, predictive=True, detail=line, opacity=0.09)
        plot.band(front, colour, detail=line, opacity=0.2)
    plot.line(front, colour, detail=line, strokeWidth=1.7)
    size = 22 if plot.x.length > 350 else 12
    plot.points(
        front.dropna(subset="observed"),
        colour,
        "observed",
        shape=Column("shape"),
        size=size,
        tips=_tips(table),
    )


def _label_ends(plot: Plot, ends: pd.DataFrame, labels: dict[str, str]) -> None:
    """Name each line where it ends, so that no one has to match colours."""
    ends = ends[ends["series"].isin(labels)]
    wanted = [plot.y.length - plot.y.pixel(value) for value in ends["median"]]
    placed = spread(wanted, _LABEL_HEIGHT, 0, plot.y.length)
    ends = ends.assign(end=wanted, top=placed, label=ends["series"].map(labels))
    start, stop = plot.x.pixel(ends["year"].max()) + 3, plot.x.length + _LEADER
    plot.add("rule", ends, x=start, x2=stop - 2, y=Column("end"), y2=Column("top"), color=Column("colour"))
    plot.add("text", ends, x=stop, y=Column("top"), text=Column("label"), align="left")


# --- A survey's full and smooth indices, with a panel for each region or each stratum.


_SURVEY_UNITS = "Index: mean count per survey"
_FULL_OPACITY = 1.5 * PREDICTIVE_OPACITY


def indices(fit: SurveyFit, canvas: Canvas, strata: bool) -> Drawing:
    grey, blue = canvas.palette.muted, canvas.palette.fitted
    table = fit.indices[(fit.indices["grouping"] == STRATUM) == strata].reset_index(drop=True)
    drawn = table.assign(series=_headings(table))
    full, smooth = (drawn[drawn["index"] == name] for name in ("full", "smooth"))
    panels = _abundance_panels(drawn, ["median"], ["upper"], _SURVEY_UNITS, canvas)
    panels.band(full, grey, opacity=_FULL_OPACITY)
    panels.band(smooth, blue)
    panels.points(full[full["surveys"] > 0], grey, "median", size=0.7 * panels.point_size)
    panels.line(smooth, blue)
    trends = fit.trends[((fit.trends["grouping"] == STRATUM) == strata) & (fit.trends["index"] == "smooth")]
    rates = [typeset(percent(rate)) for rate in trends["annual_median"]]
    panels.headings(pd.DataFrame({"series": _headings(trends), "remark": rates, "colour": blue}))
    span = f"from {fit.trend.start} to {fit.trend.end}"
    finding = f"Beside each name is the smooth trend {span}, in percent a year. " + (
        f"It is downward in {(trends['annual_median'] < 0).sum()} of {len(trends)} strata."
        if strata
        else f"Over all strata it is {percent(trends['annual_median'].iloc[0])}."
    )
    weights = "" if strata else "Regions weight their strata by area. "
    caption = (
        "The count expected on an average route, with an average observer. Dots are the full index in years with "
        f"surveys, and the line is the smooth, each with its {canvas.credible}. {weights}{_OWN_AXES}"
    )
    key = [
        [
            Swatch("Full index, in years with surveys", grey),
            Swatch(canvas.credible, grey, "area", _FULL_OPACITY),
        ],
        [Swatch("Smooth index", blue, "line"), Swatch(canvas.credible, blue, "area", CREDIBLE_OPACITY)],
    ]
    title = f"Survey indices by {'stratum' if strata else 'region'}"
    return Drawing(title, finding, caption, table, panels.chart(), key)


def _headings(table: pd.DataFrame) -> pd.Series:
    """A region's name needs its grouping, since CA may be both a country and a state."""
    named = (table["grouping"] + ": " + table["region"]).where(table["grouping"] != STRATUM, table["region"])
    return named.where(table["grouping"] != WHOLE, "All strata")
