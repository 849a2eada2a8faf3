"""Figures of many changes: by choice, region, window, generation length and year of assessment."""

import math
from dataclasses import replace
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Interval
from jara_core.base.formatting import chance, percent, typeset
from jara_core.base.messages import joined
from jara_core.diagnostics.retrospective import Retrospective
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.present import zeros
from jara_core.present.charts.axes import Axis, abundance_axis, linear_axis, year_axis
from jara_core.present.charts.bands import BADGE_ROOM, Backdrop, draw_badges, short_tailed, with_colours
from jara_core.present.charts.panels import Rows
from jara_core.present.charts.plot import Column, Drawing, Plot, Swatch, band_swatches, stack
from jara_core.present.charts.theme import Canvas, shorten, spread
from jara_core.present.summaries import ChangeScale, peel_densities
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.grounds import carried
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import Bands

# --- Many changes over the category bands.


_LIMITS = ("median", "lower", "upper")
_A1_IS_HIGHER = " A1 is judged by higher thresholds than those drawn."


def _scale_for(table: pd.DataFrame) -> ChangeScale:
    """One that holds each row's upper limit, unless that lies so far above the medians as to flatten the bands."""
    furthest = 100 + 2 * max(table["median"].max(), 0)
    uppers = table.filter(["upper", "future_upper"]).max(axis=1).dropna().clip(upper=furthest)
    return ChangeScale.covering(Interval().estimate(uppers.to_numpy(float)))


def _placed(table: pd.DataFrame, scale: ChangeScale) -> pd.DataFrame:
    """The changes as positions on a scale."""
    changes = table.filter([*_LIMITS, "future_lower", "future_upper"])
    return table.assign(**{name: scale.position(changes[name].to_numpy(float)) for name in changes.columns})


def _overflow(table: pd.DataFrame, scale: ChangeScale) -> str:
    cut = (table.filter(["upper", "future_upper"]) > scale.upper).any(axis=None)
    return " Some intervals run off the axis." if cut else ""


def _by_reduction(result: Assessment) -> bool:
    """Whether criterion A gives the listing's category."""
    return any(own.counts and own.met == result.listing.category for own in result.reductions.values())


def _of_listings(
    table: pd.DataFrame, result: Assessment, canvas: Canvas, scale: ChangeScale | None = None
) -> tuple[pd.DataFrame, Backdrop, str]:
    """Changed copies of a ``result``: each listing's ``category`` and change, their bands, and words on those."""
    rows = table.drop(columns=["future_lower", "future_upper"], errors="ignore").assign(
        category=table["listing_category"], **{name: table[f"reduction_{name}"] for name in _LIMITS}
    )
    rows = rows.dropna(subset="median")
    criteria, own = set(table["reduction_criterion"]), result.evaluation.deciding
    bands = Bands("A1" if criteria == {"A1"} else "A2", result.settings.convention)
    if criteria == {"C1"} and own and own.bands.only and (rows["category"] == result.listing.category).all():
        bands = own.bands
    backdrop = Backdrop(bands, scale or _scale_for(rows), canvas, _by_reduction(result))
    words = (
        " The change is that over the window that decides the listing, or over the past window where size alone "
        f"does. So a listing can differ from the band of its change. {backdrop.words}"
    )
    if "A1" in criteria and bands.criterion != "A1":
        words += _A1_IS_HIGHER
    if "C1" in criteria and not bands.only:
        words += " C1 is judged by lower thresholds than those drawn."
    return rows, backdrop, words + _overflow(rows, backdrop.scale)


# --- Changes in rows: under other choices, and by region or group.


_MOST_ROWS = 40


def _rows_plot(table: pd.DataFrame, backdrop: Backdrop, median: str) -> tuple[Rows, list[Swatch]]:
    """A row for each ``label``, with its change, ``category`` and ``remark``. The ``leading`` one is ruled through."""
    rows, canvas, palette = _placed(table, backdrop.scale), backdrop.canvas, backdrop.canvas.palette
    plot = Rows(dict(zip(table["label"], table["remark"], strict=True)), canvas, backdrop.axis)
    backdrop.draw_across(plot)
    plot.upright(rows["median"][rows["leading"]].iloc[0], palette.muted)
    rows = with_colours(plot.placed(rows.dropna(subset="median"), "label"))
    plot.mark("rule", rows, x="lower", x2="upper", color=palette.ink, strokeWidth=1.6)
    dots: dict[str, Any] = {"stroke": palette.ink, "strokeWidth": 1, "size": 80, "opacity": 1}
    plot.mark("circle", rows, x="median", color=Column("colour"), **dots)
    return plot, [Swatch(median, palette.muted), Swatch(canvas.credible, palette.ink, "line"), *backdrop.key]


def sensitivity(found: Sensitivity, canvas: Canvas) -> Drawing:
    rows, backdrop, words = _of_listings(found.table[found.table["assessed"]], found.assessment, canvas)
    rows = rows.assign(
        label=rows["label"] + rows["converged"].map({True: "", False: " (not converged)"}),
        leading=rows["choice"] == "none",
        remark=[shorten(code, 0.3 * canvas.width) for code in rows["listing"]],
    )
    importance = (rows["median"] - rows["median"].iloc[0]).abs().mask(rows["changes_listing"], math.inf)
    rows, omitted = _first(rows, importance, "move the result most")
    plot, key = _rows_plot(rows, backdrop, "Median, coloured as the listing")
    caption = (
        f"The listing, on the right, with one choice changed at a time, and the median change and {canvas.credible}. "
        f"The dashed line is the assessment's own median.{words}{omitted}"
    )
    return Drawing(found.title, found.sentence, caption, found.table, plot.chart(), [key], plot.indent)


def regions(whole: Assessment, canvas: Canvas) -> Drawing:
    """Only the whole has a listing, so only the published method gives each part a category."""
    table, window = whole.table, whole.window
    labels = [
        f"{name} ({chance(part.share.median)}{', assumed' if part.assumption else ''})"
        for name, part in whole.parts.items()
    ]
    categories = table["most_probable"]
    if not whole.published:
        categories = categories.where(table["whole"], "")
    words = pd.Series([*zeros.of_parts(whole).values(), ""])
    remarks = [
        f"{own or median_change(median, whole.bands)} {category}".strip()
        for own, median, category in zip(words, table["median"], categories, strict=True)
    ]
    rows = table.assign(
        label=[*labels, "Combined"], leading=table["whole"], category=categories, remark=remarks
    )
    rows.loc[words == zeros.TO_NONE, list(_LIMITS)] = -100.0
    rows.loc[words.isin([zeros.FROM_NONE, zeros.NONE]), [*_LIMITS, "future_lower", "future_upper"]] = nan
    rows, omitted = _first(rows, table["share"], "weigh most")
    if rows["median"].isna().any():
        omitted += " A part that starts from none has no percentage, and no dot."
    backdrop = Backdrop(whole.bands, _scale_for(rows), canvas, whole.published or _by_reduction(whole))
    if whole.published:
        median = "Median, coloured as the most probable category"
        right = "The most probable category for this window stands on the right."
    else:
        median = "Median, with the whole coloured as its listing"
        right = f"The bands are those of {window.criterion} alone, and only the whole has a listing."
    plot, key = _rows_plot(rows, backdrop, median)
    caption = (
        f"The median change and {canvas.credible} of each part, whose label gives its share of {whole.parts.shared}. "
        f"{right} The dashed line is the combined median. {backdrop.words}{_overflow(rows, backdrop.scale)}{omitted}"
    )
    by_abundance = whole.parts.weighting == "abundance"
    subject = "The change and its parts" if by_abundance else f"Regions {whole.parts.method}"
    title = f"{subject}, {window.start}–{window.end}"
    return Drawing(title, whole.sentence, caption, table, plot.chart(), [key], plot.indent)


def _first(rows: pd.DataFrame, importance: pd.Series, reason: str) -> tuple[pd.DataFrame, str]:
    """As many rows as can be read, in their own order, and the words that own up to any left out."""
    others = importance[~rows["leading"]]
    if len(others) <= _MOST_ROWS:
        return rows, ""
    kept = rows["leading"] | rows.index.isin(others.nlargest(_MOST_ROWS).index)
    return rows[kept], f" Of {len(others)} rows, only the {_MOST_ROWS} that {reason} are drawn."


# --- The change against the window's last year, and against generation length.


def _profile_width(canvas: Canvas) -> int:
    """The length of the horizontal axis, which leaves room for the categories' letters."""
    return canvas.plot_width - BADGE_ROOM + 8


def _profile(rows: pd.DataFrame, x: Axis, along: str, backdrop: Backdrop) -> Plot:
    """The median and interval of placed ``rows``, against the column ``along``."""
    plot, colour = backdrop.upright_plot(x), backdrop.canvas.palette.fitted
    plot.band(rows, colour, x=along)
    plot.line(rows, colour, x=along)
    return plot


def _mark(plot: Plot, rows: pd.DataFrame, along: str, canvas: Canvas) -> None:
    """Dots on the median, each with its ``label`` above the plot."""
    plot.flag(dict(zip(rows["label"], rows[along], strict=True)), canvas.palette.ink, bold=True)
    plot.add("point", rows, x=along, y="median", filled=True, opacity=1, size=55, color=canvas.palette.ink)


def windows(result: Assessment, canvas: Canvas) -> Drawing:
    table, reductions, year = _window_table(result), result.reductions, result.listing.year
    bands = [own.bands for own in reductions.values() if own.counts][-1]
    backdrop = Backdrop(bands, _scale_for(table), canvas, _by_reduction(result))
    x = year_axis(table["end"], _profile_width(canvas), "Last year of the window")
    counted, rows = table[table["counts"] & (table["criterion"] != "A1")], _placed(table, backdrop.scale)
    stacked, palette = len(counted) > 1, canvas.palette
    plot = _profile(rows, replace(x, ticks={}) if stacked else x, "end", backdrop)
    key = band_swatches(canvas, palette.fitted)
    if len(wider := rows.dropna(subset="future_lower")):
        plot.limits(wider, palette.ink, ("future_lower", "future_upper"), x="end", strokeWidth=2)
        key.append(Swatch("Interval with future variation", palette.ink, "upright"))
    projection = result.evaluation.population.settings.projection or "constant"
    ahead = carried(result.evaluation) or f"The years to come follow the {projection} projection."
    caption = (
        f"The median change and {canvas.credible} for every window, from the one that ends in {year} to the one that "
        f"starts there. {ahead} A4 is the window with the worst median. "
        f"{backdrop.words}{_overflow(table, backdrop.scale)}"
    )
    if idle := [name for name, own in reductions.items() if not own.counts]:
        for name in idle:
            ends = table["end"][table["criterion"] == name]
            plot.span(ends.min() - 1, x.high if name == "A3" else ends.max(), palette.background, 0.6)
        why = "The decline has ceased" if result.evaluation.trend.ceased else "No decline is carried on"
        caption += f" {why}, so the pale part, under {joined(idle)}, does not count."
    if "A1" in reductions and bands.criterion != "A1":
        caption += _A1_IS_HIGHER
    labels = {name: name if own.counts else f"{name}, not used" for name, own in reductions.items()}
    _mark(plot, rows[rows["reported"]].assign(label=table["criterion"].map(labels)), "end", canvas)
    chart, categories = plot.chart(), backdrop.key
    if stacked:
        shares, categories = _shares(counted, x, backdrop)
        chart = stack([chart, shares], 14)
        caption += " Beneath is the share of draws in each band, for that window alone."
    finding = "; ".join(
        f"{name} ({own.window.start}–{own.window.end}, {own.window.coverage}): "
        f"{median_change(own.change.median, own.bands)}{'' if own.counts else ', which does not count'}"
        for name, own in reductions.items()
    )
    finding = f"The listing is {result.listing.headline}. {finding}."
    return Drawing("Change by window", finding, caption, table, chart, [key, categories])


def _window_table(result: Assessment) -> pd.DataFrame:
    """Every window. Those that are ``reported`` also have the limits of any forecast."""
    table = result.windows.assign(reported=False, future_lower=nan, future_upper=nan)
    table["counts"] = table["criterion"].map({name: own.counts for name, own in result.reductions.items()})
    for name, own in result.reductions.items():
        row = (table["criterion"] == name) & (table["end"] == own.window.end)
        table.loc[row, "reported"] = True
        if own.counts and (wider := own.forecast):
            table.loc[row, ["future_lower", "future_upper"]] = [wider.change.lower, wider.change.upper]
    return table


def _shares(table: pd.DataFrame, x: Axis, backdrop: Backdrop) -> tuple[Any, list[Swatch]]:
    """The stacked shares of the bands, the most threatened at the foot."""
    plot = Plot(x, Axis(0, 1, 96, {0.0: "0%", 0.5: "50%", 1.0: "100%"}, "Share of draws"))
    tops, key = table[list(backdrop.names)].cumsum(axis=1), []
    for (name, called), colour in zip(backdrop.names.items(), backdrop.table["colour"], strict=True):
        layer = {"end": table["end"], "top": tops[name], "foot": tops[name] - table[name]}
        plot.add("area", layer, x="end", y="top", y2="foot", color=colour)
        key.append(Swatch(called, colour, "area"))
    return plot.chart(), key[:-1] + (backdrop.key or key[-1:])


def generations(scan: GenerationScan, canvas: Canvas) -> Drawing:
    table, backdrop, words = _of_listings(scan.table, scan.assessment, canvas)
    along = "generation_length"
    several = len(scan.assessment.population.generation_lengths) > 1
    title = "Longest generation length (years)" if several else "Generation length (years)"
    x = linear_axis(table[along].min(), table[along].max(), _profile_width(canvas), title, room=44)
    rows = _placed(table, backdrop.scale)
    plot = _profile(rows, replace(x, ticks={}), along, backdrop)
    stated = rows[rows["stated"]].assign(label=f"Stated: {scan.assessment.generation_length:g}")
    _mark(plot, stated, along, canvas)
    caption = (
        f"The median change and {canvas.credible} at each generation length, without a new fit; beneath, the "
        f"listing. The line can step where another window takes over.{words}"
    )
    chart = stack([plot.chart(), _listings(table, x, along)], 8)
    key = band_swatches(canvas, canvas.palette.fitted) + backdrop.key
    return Drawing(scan.title, scan.sentence, caption, scan.table, chart, [key])


def _listings(table: pd.DataFrame, x: Axis, along: str) -> Any:
    """A strip with each row's ``category``. A run of one category reaches halfway to the next."""
    plot = Plot(x, Axis(0, 1, 24, {0.5: "Listing"}))
    places, categories = table[along].to_numpy(), table["category"].to_numpy()
    turns = np.flatnonzero(categories[1:] != categories[:-1])
    edges = np.r_[places[0], (places[turns] + places[turns + 1]) / 2, places[-1]]
    runs = pd.DataFrame({"category": categories[np.r_[0, turns + 1]], "least": edges[:-1], "most": edges[1:]})
    plot.add("rect", with_colours(runs), x="least", x2="most", color=Column("colour"), opacity=0.6)
    centres = [x.pixel(middle) for middle in (runs["least"] + runs["most"]) / 2]
    runs = runs.assign(
        left=spread(centres, BADGE_ROOM, BADGE_ROOM / 2, x.length - BADGE_ROOM / 2), top=12, middle=0.5
    )
    plot.add("point", runs, x="least", y="middle", opacity=0)
    draw_badges(plot, runs)
    return plot.chart()


# --- The assessment as it would have stood in earlier years.


_MOST_KEYED, _LEAD_IN, _VIOLIN_OPACITY = 10, 3, 0.4


def retrospective(history: Retrospective, canvas: Canvas) -> Drawing:
    palette, paths = canvas.palette, history.trajectories
    table = paths[paths["year"] <= paths["last_year"] + (paths["peel"] > 0)].reset_index(drop=True)
    years = table["last_year"].unique().tolist()[1:]
    colours = dict(zip(years, palette.sequence(len(years)), strict=True))
    drawn, full = table.assign(colour=table["last_year"].map(colours)), table[table["peel"] == 0]
    late = drawn[drawn["year"] >= table["last_year"].min() - _LEAD_IN]
    # The refits differ only in their last years, which the whole span would leave too small to read.
    enlarged = bool(years) and 2 * late["year"].nunique() < len(full)
    height = 0.7 * canvas.plot_height if enlarged else canvas.plot_height
    y = abundance_axis(table["median"], full["upper"], height, "Abundance")
    plots = [_peels(drawn, y, "Year", canvas)]
    if enlarged:
        held = pd.concat([late["median"], late.loc[late["peel"] == 0, ["lower", "upper"]].stack()])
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
        Swatch(f"All data, to {full['year'].max()}", palette.ink, "line"),
        Swatch(canvas.credible, palette.muted, "area", 0.2),
        Swatch("Forecast, one year on", palette.muted, "dashes"),
    ]
    keyed = years[:: max(math.ceil(len(years) / _MOST_KEYED), 1)]
    peels = [Swatch(f"Data to {year}", colours[year]) for year in keyed]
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
    (scale, densities), table, palette = peel_densities(history), history.status, canvas.palette
    scale = short_tailed(scale, max(table["reduction_upper"].median(), table["reduction_median"].max()))
    fitted, backdrop, words = _of_listings(table[table["fitted"]], history.assessment, canvas, scale)
    years, length = sorted(table["last_year"]), _profile_width(canvas)
    step = length / len(years)
    labelled = years[:: -math.ceil(BADGE_ROOM / step)]
    ticks = {year: str(year) for year in reversed(labelled)}
    plot = backdrop.upright_plot(Axis(years[0] - 0.5, years[-1] + 0.5, length, ticks, "Last year of data"))
    _draw_violins(plot, densities[densities["position"] <= scale.end], min(0.4 * step, 30), canvas)
    rows = _placed(fitted, scale)
    plot.limits(rows, palette.ink, x="last_year", strokeWidth=1.5)
    plot.add("circle", rows, x="last_year", y="median", color=palette.ink, size=45, opacity=1)
    rows = rows[rows["last_year"].isin(labelled)]
    draw_badges(plot, rows.assign(left=rows["last_year"].map(plot.x.pixel), top=-28))
    named = table[table["last_year"].isin(labelled)]
    named = named.assign(label=[_window_name(row) for _, row in named.iterrows()])
    plot.add("text", named, x="last_year", y=-10, text=Column("label"))
    caption = (
        f"The listing as it would have stood in each year, above the change's density, median and {canvas.credible}. "
        f"The window of the change stands under the listing.{words}"
    )
    key = [
        Swatch("Median", palette.ink),
        Swatch(canvas.credible, palette.ink, "upright"),
        Swatch("Density", palette.muted, "area", _VIOLIN_OPACITY),
        *backdrop.key,
    ]
    if (
        share := (history.changes["reduction"] > scale.upper)
        .groupby(history.changes["last_year"])
        .mean()
        .max()
    ):
        most = f"At most {chance(share)}".replace("At most <", "Under ")
        key.append(Swatch(f"{most} lies beyond {percent(scale.upper, 0)}", palette.ink, "triangle-up"))
    title = "The listing in earlier years"
    return Drawing(title, history.check.sentence, caption, table, plot.chart(), [key])


def _window_name(row: pd.Series) -> str:
    """Beneath a category, a criterion reads as its code. So one that is not in the code is only the past window."""
    if not row["fitted"]:
        return "no fit"
    criterion = str(row["reduction_criterion"])
    return criterion if row["listing_category"] == "LC" or criterion[0] in row["listing"][2:] else "past"


def _draw_violins(plot: Plot, densities: pd.DataFrame, reach: float, canvas: Canvas) -> None:
    half = reach * densities["density"] / densities.groupby("last_year")["density"].transform("max")
    centres = densities["last_year"].map(plot.x.pixel)
    violins = densities.assign(left=centres - half, right=centres + half)
    sides = {"x": Column("left"), "x2": Column("right"), "detail": Column("last_year")}
    look = {"color": canvas.palette.muted, "opacity": _VIOLIN_OPACITY, "orient": "horizontal"}
    plot.add("area", violins, y="position", **sides, **look)
