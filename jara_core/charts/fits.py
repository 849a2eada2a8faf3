"""A panel for each series: the data alone, and with the fit on either scale."""

import pandas as pd

from jara_core.charts.axes import abundance_axis
from jara_core.charts.drawing import Drawing
from jara_core.charts.key import UPRIGHT, Entry, band_entries
from jara_core.charts.lettering import counted
from jara_core.charts.panels import Panels
from jara_core.charts.plot import Column
from jara_core.charts.theme import Canvas
from jara_core.models.result import Fit
from jara_core.series import Series
from jara_core.summaries.abundance import data_table, fits_table

_UNITS = "Value, in each series' units"
_OWN_AXES = "Each panel has its own vertical axis, and a very wide interval stops at its edge."


def data(series: Series, canvas: Canvas) -> Drawing:
    table, colour = data_table(series, canvas.interval.level), canvas.palette.fitted
    panels = Panels(
        table, canvas, lambda rows, height: abundance_axis(rows["value"], rows["upper"], height, _UNITS)
    )
    # A line across a gap would suggest data that are not there.
    panels.line(
        table.assign(run=(table["year"].diff() != 1).cumsum()),
        colour,
        "value",
        detail=Column("run"),
        strokeWidth=1,
        opacity=0.5,
    )
    with_errors = table.dropna(subset="se")
    panels.add("rule", with_errors, x="year", y="lower", y2="upper", color=colour, opacity=0.7)
    panels.points(table, colour, "value", size=panels.point_size)
    panels.headings()
    key, errors = (
        [Entry("Observation", colour)],
        "The data have no standard errors, so no intervals are drawn.",
    )
    if len(with_errors):
        level = f"{100 * canvas.interval.level:g}% log-normal interval"
        key.append(Entry(f"{level}, from the standard error", colour, UPRIGHT))
        errors = f"Bars are the {level} of each standard error."
    finding = (
        f"{counted(len(table), 'observation')} of {len(panels.axes)} series from {table['year'].min()} to "
        f"{table['year'].max()}, with data in {counted(table['year'].nunique(), 'year')}."
    )
    caption = f"The data as they were read. Lines join consecutive years. {errors} {_OWN_AXES}"
    return Drawing("The data", finding, caption, table, panels.chart(), [key])


def fits(fit: Fit, canvas: Canvas) -> Drawing:
    table, palette = fits_table(fit, canvas.interval), canvas.palette
    panels = Panels(
        table,
        canvas,
        lambda rows, height: abundance_axis(
            rows[["observed", "median"]], rows["predictive_upper"], height, _UNITS
        ),
    )
    panels.band(table, palette.fitted, predictive=True)
    _draw_fit(panels, table)
    caption = (
        f"Each series (points) with its fitted median, the {canvas.credible} of the true value, and the "
        f"{canvas.predictive} of a new observation. {_OWN_AXES}{zero_note(fit)}"
    )
    key = [Entry("Observation", palette.ink), *band_entries(canvas, palette.fitted, predictive=True)]
    return Drawing("Fit to each series", _coverage(table, canvas), caption, table, panels.chart(), [key])


def log_fits(fit: Fit, canvas: Canvas) -> Drawing:
    table, palette = fits_table(fit, canvas.interval), canvas.palette
    limits = ["lower", "upper", "observed_lower", "observed_upper"]
    panels = Panels(
        table,
        canvas,
        lambda rows, height: abundance_axis(
            rows[["observed", "median"]], rows[limits], height, f"{_UNITS} (log scale)", logarithmic=True
        ),
    )
    observed = table.dropna(subset="observed")
    panels.add("rule", observed, x="year", y="observed_lower", y2="observed_upper", color=palette.muted)
    _draw_fit(panels, table)
    bars = f"{100 * canvas.interval.level:g}% log-normal observation interval"
    crossed = observed["median"].between(observed["observed_lower"], observed["observed_upper"]).sum()
    finding = (
        f"The fitted median passes through the intervals of {crossed:,} of {len(observed):,} observations."
    )
    caption = (
        f"Each series on a log scale, where a steady rate of change is a straight line, with its fitted median "
        f"and {canvas.credible}. Bars are the {bars}, from the given, fixed and estimated errors together. "
        f"{_OWN_AXES}{zero_note(fit)}"
    )
    key = [
        Entry("Observation", palette.ink),
        Entry(bars, palette.muted, UPRIGHT),
        *band_entries(canvas, palette.fitted),
    ]
    return Drawing("Fit to each series, on a log scale", finding, caption, table, panels.chart(), [key])


def _coverage(table: pd.DataFrame, canvas: Canvas) -> str:
    """How many of the drawn points lie in the drawn predictive band."""
    inside = table["observed"].between(table["predictive_lower"], table["predictive_upper"]).sum()
    return f"{inside:,} of {table['observed'].count():,} observations lie inside the {canvas.predictive}."


def zero_note(fit: Fit) -> str:
    """For a caption, where zeros are drawn above zero."""
    model = fit.specification
    as_read = fit.series.to_frame().reindex(model.years)[list(model.names)].to_numpy()
    return " Zeros are drawn at the small value that stands in for them." * bool(
        (as_read[model.observed] == 0).any()
    )


def _draw_fit(panels: Panels, table: pd.DataFrame) -> None:
    palette = panels.canvas.palette
    panels.band(table, palette.fitted)
    panels.line(table, palette.fitted, strokeWidth=1.5)
    panels.points(table.dropna(subset="observed"), palette.ink, "observed", size=panels.point_size)
    panels.headings()
