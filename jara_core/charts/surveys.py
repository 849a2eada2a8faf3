"""A survey's full and smooth indices, with a panel for each region or each stratum."""

import pandas as pd

from jara_core.charts.axes import abundance_axis
from jara_core.charts.drawing import Drawing
from jara_core.charts.key import AREA, LINE, Entry
from jara_core.charts.panels import Panels
from jara_core.charts.plot import CREDIBLE_OPACITY, PREDICTIVE_OPACITY
from jara_core.charts.theme import Canvas
from jara_core.redlist.wording import percent
from jara_core.survey import SurveyFit
from jara_core.survey.regions import STRATUM, WHOLE

_UNITS = "Index: mean count per survey"
_FULL_OPACITY = 1.5 * PREDICTIVE_OPACITY


def indices(fit: SurveyFit, canvas: Canvas, strata: bool) -> Drawing:
    grey, blue = canvas.palette.muted, canvas.palette.fitted
    table = fit.indices[(fit.indices["grouping"] == STRATUM) == strata].reset_index(drop=True)
    drawn = table.assign(series=_headings(table))
    full, smooth = (drawn[drawn["index"] == name] for name in ("full", "smooth"))
    panels = Panels(
        drawn, canvas, lambda rows, height: abundance_axis(rows["median"], rows["upper"], height, _UNITS)
    )
    panels.band(full, grey, opacity=_FULL_OPACITY)
    panels.band(smooth, blue)
    panels.points(full[full["surveys"] > 0], grey, "median", size=0.7 * panels.point_size)
    panels.line(smooth, blue)
    trends = fit.trends[((fit.trends["grouping"] == STRATUM) == strata) & (fit.trends["index"] == "smooth")]
    rates = [f"{percent(rate)}".replace("-", "−") for rate in trends["annual_median"]]
    panels.headings(pd.DataFrame({"series": _headings(trends), "remark": rates, "colour": blue}))
    span = f"from {fit.trend.start} to {fit.trend.end}"
    finding = f"Beside each name is the smooth trend {span}, in percent a year. " + (
        f"It is downward in {(trends['annual_median'] < 0).sum()} of {len(trends)} strata."
        if strata
        else f"Over all strata it is {percent(trends['annual_median'].iloc[0])}."
    )
    caption = (
        "The count expected on an average route, with an average observer. Dots are the full index in years with "
        f"surveys, and the line is the smooth, each with its {canvas.credible}. "
        + "Regions weight their strata by area. " * (not strata)
        + "Each panel has its own vertical axis, and a very wide interval stops at its edge."
    )
    key = [
        [Entry("Full index, in years with surveys", grey), Entry(canvas.credible, grey, AREA, _FULL_OPACITY)],
        [Entry("Smooth index", blue, LINE), Entry(canvas.credible, blue, AREA, CREDIBLE_OPACITY)],
    ]
    title = f"Survey indices by {'stratum' if strata else 'region'}"
    return Drawing(title, finding, caption, table, panels.chart(), key)


def _headings(table: pd.DataFrame) -> pd.Series:
    """A region's name needs its grouping, since CA may be both a country and a state."""
    named = (table["grouping"] + ": " + table["region"]).where(table["grouping"] != STRATUM, table["region"])
    return named.where(table["grouping"] != WHOLE, "All strata")
