"""The assessment as it would have stood in earlier years."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from jara_core.charts.axes import Axis, abundance_axis, change_axis, linear_axis, year_axis
from jara_core.charts.categories import band_opacity, band_table, band_words, draw_badges, with_colours
from jara_core.charts.drawing import Drawing, stack
from jara_core.charts.key import AREA, DASHES, LINE, UPRIGHT, Entry, band_entries
from jara_core.charts.lettering import spread, typeset
from jara_core.charts.plot import Column, Plot
from jara_core.charts.theme import Canvas
from jara_core.diagnostics import Retrospective
from jara_core.redlist.wording import chance, percent
from jara_core.summaries.change import ChangeScale
from jara_core.summaries.checks import peel_densities

_MOST_KEYED, _BADGE_ROOM, _VIOLIN_OPACITY = 10, 34, 0.4
_LEAD_IN = 3


def retrospective(history: Retrospective, canvas: Canvas) -> Drawing:
    palette, paths = canvas.palette, history.trajectories
    table = paths[paths["year"] <= paths["last_year"] + (paths["peel"] > 0)].reset_index(drop=True)
    years = table["last_year"].unique().tolist()[1:]
    colours = dict(zip(years, palette.sequence(len(years)), strict=True))
    drawn, full = table.assign(colour=table["last_year"].map(colours)), table[table["peel"] == 0]
    late = drawn[drawn["year"] >= table["last_year"].min() - _LEAD_IN]
    # The refits differ only in their last years, which the whole span would leave too small to read.
    enlarged = bool(years) and 2 * late["year"].nunique() < len(full)
    y = abundance_axis(
        table["median"], full["upper"], (0.7 if enlarged else 1) * canvas.plot_height, "Abundance"
    )
    plots = [_peels(drawn, y, "Year", canvas)]
    if enlarged:
        held = pd.concat(
            [late["median"], *(late.loc[late["peel"] == 0, name] for name in ("lower", "upper"))]
        )
        y = linear_axis(0.97 * held.min(), 1.03 * min(held.max(), y.high), y.length, y.title)
        plots.append(_peels(late, y, "The last years, enlarged", canvas))
    title = "Retrospective trajectories"
    if pd.notna(history.rho):
        title += typeset(f", Mohn's ρ = {history.rho:+.2f}")
    caption = (
        "The fitted median, in the units of the data, when the latest years are left out one by one. A dot marks "
        f"each refit's last year, and dashes its forecast of the next. The band is the full fit's {canvas.credible}."
    )
    key = [
        Entry(f"All data, to {full['year'].max()}", palette.ink, LINE),
        replace(band_entries(canvas, palette.muted)[1], opacity=0.2),
        Entry("Forecast, one year on", palette.muted, DASHES),
    ]
    keyed = years[:: max(math.ceil(len(years) / _MOST_KEYED), 1)]
    peels = [Entry(f"Data to {year}", colours[year]) for year in keyed]
    return Drawing(title, history.check.sentence, caption, table, stack(plots), [key, peels])


def _peels(table: pd.DataFrame, y: Axis, title: str, canvas: Canvas) -> Any:
    plot, colour = Plot(year_axis(table["year"], canvas.plot_width, title), y), Column("colour")
    full, peeled = table[table["peel"] == 0], table[table["peel"] > 0]
    plot.band(full, canvas.palette.muted, opacity=0.2)
    plot.line(full, canvas.palette.ink, strokeWidth=2.4)
    plot.line(peeled[~peeled["projected"]], colour, detail=Column("peel"), strokeWidth=1.3)
    ahead = peeled[peeled["year"] >= peeled["last_year"]]
    plot.line(ahead, colour, detail=Column("peel"), strokeWidth=1.3, strokeDash=[2, 2])
    plot.points(ahead[~ahead["projected"]], colour, "median", size=40)
    return plot.chart()


def retrospective_status(history: Retrospective, canvas: Canvas) -> Drawing:
    scale, densities = peel_densities(history)
    table, bands, palette = history.status, band_table(history.bands, scale), canvas.palette
    years, length = sorted(table["last_year"]), canvas.plot_width - _BADGE_ROOM + 4
    step = length / len(years)
    labelled = years[:: -math.ceil(_BADGE_ROOM / step)]
    x = replace(year_axis(years, length, "Last year of data"), low=years[0] - 0.5, high=years[-1] + 0.5)
    x = replace(x, ticks={year: str(year) for year in reversed(labelled)})
    plot = Plot(x, change_axis(scale, bands["most"].iloc[:-1], canvas.plot_height, upright=True))
    plot.add("rect", bands, color=Column("colour"), opacity=band_opacity(canvas), y="least", y2="most")
    middles = [plot.y.length - plot.y.pixel(middle) for middle in (bands["least"] + bands["most"]) / 2]
    draw_badges(plot, bands.assign(left=length + 20, top=spread(middles, 18, 8, plot.y.length - 8)))
    fitted = table[table["fitted"]]
    _draw_changes(plot, fitted, densities, scale, min(0.4 * step, 30), canvas)
    _draw_leaders(plot, fitted[fitted["last_year"].isin(labelled)])
    failed = table[~table["fitted"] & table["last_year"].isin(labelled)].assign(label="no fit")
    plot.add("text", failed, x="last_year", y=-10, text=Column("label"))
    caption = (
        f"The change as it would have been assessed in each year: its density, median and {canvas.credible}. "
        f"Above stand the most probable category and its probability. {band_words(history.bands)}"
    )
    key = [
        Entry("Median", palette.ink),
        Entry(canvas.credible, palette.ink, UPRIGHT),
        Entry("Density", palette.muted, AREA, _VIOLIN_OPACITY),
    ]
    if share := densities["share_beyond"].max():
        beyond = f"At most {chance(share)} lies beyond {percent(scale.upper, 0)}".replace(
            "At most <", "Under "
        )
        key.append(Entry(beyond, palette.ink, "triangle-up"))
    return Drawing("Retrospective status", history.check.sentence, caption, table, plot.chart(), [key])


def _draw_changes(
    plot: Plot,
    fitted: pd.DataFrame,
    densities: pd.DataFrame,
    scale: ChangeScale,
    reach: float,
    canvas: Canvas,
) -> None:
    half = reach * densities["density"] / densities.groupby("last_year")["density"].transform("max")
    centres = densities["last_year"].map(plot.x.pixel)
    sides = {"x": Column("left"), "x2": Column("right"), "detail": Column("last_year")}
    violins = densities.assign(left=centres - half, right=centres + half)
    plot.add(
        "area",
        violins,
        y="position",
        orient="horizontal",
        color=canvas.palette.muted,
        opacity=_VIOLIN_OPACITY,
        **sides,
    )
    places = pd.DataFrame(
        {name: scale.position(np.array(fitted[name])) for name in ("median", "lower", "upper")}
    )
    places["year"] = fitted["last_year"].to_numpy()
    plot.add("rule", places, x="year", y="lower", y2="upper", color=canvas.palette.ink, strokeWidth=1.5)
    plot.add("circle", places, x="year", y="median", color=canvas.palette.ink, size=45, opacity=1)


def _draw_leaders(plot: Plot, fitted: pd.DataFrame) -> None:
    # Under r-jara, NT stands for a weak lead of LC and has no probability of its own.
    shares = [row[row["most_probable"]] for row in fitted.to_dict("records")]
    leaders = fitted.assign(
        category=fitted["most_probable"],
        left=fitted["last_year"].map(plot.x.pixel),
        top=-28,
        chance=[chance(share) if share else "" for share in shares],
    )
    draw_badges(plot, with_colours(leaders))
    plot.add("text", leaders, x=Column("left"), y=-10, text=Column("chance"), fontWeight="bold")
