"""Figures of many changes: by choice, region, window, generation length and year of assessment."""

import math
from dataclasses import replace
from functools import partial
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Interval
from jara_core.base.formatting import chance, percent, typeset
from jara_core.diagnostics.retrospective import Retrospective
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.present.charts.axes import Axis, abundance_axis, change_axis, linear_axis, year_axis
from jara_core.present.charts.panels import (
    BADGE_WIDTH,
    Rows,
    band_opacity,
    band_table,
    band_words,
    draw_badges,
    with_colours,
)
from jara_core.present.charts.plot import (
    AREA,
    DASHES,
    LINE,
    UPRIGHT,
    Column,
    Drawing,
    Entry,
    Plot,
    band_entries,
    stack,
)
from jara_core.present.charts.theme import Canvas, shorten, spread, text_width
from jara_core.present.summaries import ChangeScale, peel_densities
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import CATEGORY_COLOURS, Bands

# --- Many changes over the category bands: in labelled rows, or along an axis.


_BADGE = BADGE_WIDTH + 4
_LIMITS = ("median", "lower", "upper", "future_lower", "future_upper")


def _placed(table: pd.DataFrame) -> tuple[pd.DataFrame, ChangeScale]:
    """The changes as positions on a scale that holds their upper limits."""
    # The calibrated forecast can reach so high that it would flatten the categories.
    calibrated = "future_projection" in table and (table["future_projection"] == "calibrated").any()
    uppers = table.filter(["upper", *["future_upper"] * (not calibrated)]).max(axis=1).to_numpy(float)
    scale = ChangeScale.covering(Interval().estimate(uppers))
    positions = {name: scale.position(table[name].to_numpy(float)) for name in _LIMITS if name in table}
    return table.assign(**positions), scale


def overflow_words(table: pd.DataFrame) -> str:
    """What a caption must say of the scale."""
    placed, scale = _placed(table)
    cut = (placed.filter(["upper", "future_upper"]) > scale.end).any(axis=None)
    return " Increases are on a log scale." * scale.compressed + " Some intervals run off the axis." * bool(
        cut
    )


def rows_plot(
    table: pd.DataFrame, bands: Bands, canvas: Canvas, meaning: str = "the most probable category"
) -> tuple[Rows, list[Entry]]:
    """A row for each ``label``, with its median, ``category`` and ``remark``. The ``leading`` one is ruled through."""
    rows, scale = _placed(table)
    limits, palette = band_table(bands, scale), canvas.palette
    remarks = dict(zip(table["label"], table["remark"], strict=True))
    plot = Rows(remarks, canvas, partial(change_axis, scale, limits["most"].iloc[:-1]))
    lettering, plot.layers = plot.layers, []
    plot.add("rect", limits, x="least", x2="most", color=Column("colour"), opacity=band_opacity(canvas))
    plot.layers += lettering
    centres = [plot.x.pixel(middle) for middle in (limits["least"] + limits["most"]) / 2]
    places = spread(centres, _BADGE, _BADGE / 2, plot.x.length - _BADGE / 2)
    heads = limits.assign(centre=centres, left=places, top=-16)
    draw_badges(plot, heads)
    plot.add("rule", heads, x=Column("left"), x2=Column("centre"), y=-8, y2=0, color=palette.muted)
    plot.upright(rows["median"][rows["leading"]].iloc[0], palette.muted)
    rows = with_colours(plot.placed(rows, "label"))
    plot.add("rule", rows, x="lower", x2="upper", y=Column("top"), color=palette.ink, strokeWidth=1.6)
    dots: dict[str, Any] = {"color": Column("colour"), "stroke": palette.ink, "strokeWidth": 1, "size": 80}
    plot.add("circle", rows, x="median", y=Column("top"), opacity=1, **dots)
    key = [
        Entry(f"Median, coloured as {meaning}", palette.muted),
        Entry(canvas.credible, palette.ink, LINE),
    ]
    return plot, key


def profile_width(canvas: Canvas) -> int:
    """The length of a profile's horizontal axis, which leaves room for the categories' letters."""
    return canvas.plot_width - _BADGE + 8


def profile_plot(
    table: pd.DataFrame, x: Axis, along: str, bands: Bands, canvas: Canvas, alone: bool = False
) -> tuple[Plot, pd.DataFrame]:
    """The median and interval against the column ``along``, and the table as positions on that plot.

    Unless it stands ``alone``, the labels of the horizontal axis are left to the plot beneath.
    """
    rows, scale = _placed(table)
    limits = band_table(bands, scale)
    y = change_axis(scale, limits["most"].iloc[:-1], canvas.plot_height, upright=True)
    plot, colour = Plot(x if alone else Axis(x.low, x.high, x.length, {}), y), canvas.palette.fitted
    across: dict[str, Any] = {"x": 0, "x2": x.length}
    plot.add(
        "rect", limits, y="least", y2="most", color=Column("colour"), opacity=band_opacity(canvas), **across
    )
    centres = [y.length - y.pixel(middle) for middle in (limits["least"] + limits["most"]) / 2]
    draw_badges(plot, limits.assign(left=x.length + _BADGE / 2 + 4, top=spread(centres, 17, 8, y.length - 8)))
    plot.add("area", rows, x=along, y="lower", y2="upper", color=colour, opacity=0.28)
    plot.add("line", rows, x=along, y="median", color=colour, strokeWidth=2)
    return plot, rows


def with_probabilities(
    plot: Plot, table: pd.DataFrame, x: Axis, along: str, bands: Bands
) -> tuple[Any, list[Entry]]:
    """A profile above the stacked probabilities of its categories, the most threatened at the foot."""
    names = [*bands.declines, "LC"]
    tops = table[names].cumsum(axis=1)

    below = Plot(x, Axis(0, 1, 96, {0.0: "0%", 0.5: "50%", 1.0: "100%"}, "Probability"))
    for name in names:
        layer = {along: table[along], "top": tops[name], "foot": tops[name] - table[name]}
        below.add("area", layer, x=along, y="top", y2="foot", color=CATEGORY_COLOURS[name])
    return stack([plot.chart(), below.chart()], 14), [
        Entry(name, CATEGORY_COLOURS[name], AREA) for name in names
    ]


# --- Changes in rows: under other choices, and by region or group.


_MOST_ROWS = 40


def _of_listing(table: pd.DataFrame, convention: str) -> tuple[pd.DataFrame, Bands, str]:
    """Rows with the listing's category and reduction in place of JARA's window, their bands, and words on those."""
    rows = table.drop(columns=list(_LIMITS), errors="ignore").assign(
        category=table["listing_category"], **{name: table[f"reduction_{name}"] for name in _LIMITS[:3]}
    )
    ceased = table["reduction_criterion"] == "A1"
    bands = Bands("A1" if ceased.all() else "A2", convention)
    words = (
        " The change is that over the window of criterion A that decides the listing, or comes nearest; other "
        f"criteria can give a higher category than its band. {band_words(bands)}"
        + " A1 is judged by higher thresholds than those drawn."
        * bool(ceased.any() and not ceased.all())
    )
    return rows, bands, words


def sensitivity(found: Sensitivity, canvas: Canvas) -> Drawing:
    rows, bands, words = _of_listing(found.table[found.table["assessed"]], found.bands.convention)
    rows = rows.assign(
        label=rows["label"] + rows["converged"].map({True: "", False: " (not converged)"}),
        leading=rows["choice"] == "none",
        remark=[shorten(code, 0.3 * canvas.width) for code in rows["listing"]],
    )
    importance = (rows["median"] - rows["median"].iloc[0]).abs() + 1e9 * rows["changes_listing"]
    rows, omitted = _first(rows, importance, "move the result most")
    plot, key = rows_plot(rows, bands, canvas, "the listing")
    caption = (
        f"The listing, on the right, with one choice changed at a time, and the median change and {canvas.credible}. "
        f"The dashed line is the assessment's own median.{words}{overflow_words(rows)}{omitted}"
    )
    return Drawing(found.title, found.sentence, caption, found.table, plot.chart(), [key], plot.indent)


def regions(whole: Composite, canvas: Canvas) -> Drawing:
    table = whole.table
    labels = [
        row["name"]
        if row["whole"]
        else f"{row['name']} ({chance(row['share'])}{', assumed' * bool(row['assumption'])})"
        for row in table.to_dict("records")
    ]
    remarks = [
        f"{median_change(row['median'], whole.bands)} {row['most_probable']}"
        for row in table.to_dict("records")
    ]
    rows = table.assign(label=labels, leading=table["whole"], category=table["most_probable"], remark=remarks)
    rows, omitted = _first(rows, table["share"], "weigh most")
    plot, key = rows_plot(rows, whole.bands, canvas)
    caption = (
        f"The median change and {canvas.credible} of each part, whose label gives its share of {whole.shared}, with "
        "the most probable category for this window on the right. The dashed line is the combined median. "
        f"{band_words(whole.bands)}{overflow_words(rows)}"
    )
    subject = "The change and its parts" if whole.weighting == "abundance" else f"Regions {whole.method}"
    title = f"{subject}, {whole.window.start}–{whole.window.end}"
    return Drawing(title, whole.sentence, caption + omitted, table, plot.chart(), [key], plot.indent)


def _first(rows: pd.DataFrame, importance: pd.Series, reason: str) -> tuple[pd.DataFrame, str]:
    """As many rows as can be read, in their own order, and the words that own up to any left out."""
    others = importance[~rows["leading"]]
    if len(others) <= _MOST_ROWS:
        return rows, ""
    kept = rows["leading"] | rows.index.isin(others.nlargest(_MOST_ROWS).index)
    return rows[kept], f" Of {len(others)} rows, only the {_MOST_ROWS} that {reason} are drawn."


# --- The change against the window's last year, and against generation length.


def _forecast_key(result: Assessment) -> str:
    calibrated = result.settings.forecast == "calibrated"
    return "Interval of the calibrated forecast" if calibrated else "Interval with future variation"


def windows(criteria: Criteria, canvas: Canvas) -> Drawing:
    result, table, reductions = criteria.assessment, _window_table(criteria), criteria.reductions
    canvas = replace(canvas, interval=result.interval)
    bands = [found.bands for found in reductions.values() if found.counts][-1]
    x = year_axis(table["end"], profile_width(canvas), "Last year of the window")
    counted = table[table["counts"] & (table["criterion"] != "A1")]
    alone = len(counted) < 2
    plot, rows = profile_plot(table, x, "end", bands, canvas, alone)
    key, wider, ink = (
        band_entries(canvas, canvas.palette.fitted),
        rows.dropna(subset="future_lower"),
        canvas.palette.ink,
    )
    if not wider.empty:
        plot.add("rule", wider, x="end", y="future_lower", y2="future_upper", color=ink, strokeWidth=2)
        key.append(Entry(_forecast_key(result), ink, UPRIGHT))
    labels = {name: name + ", not counted" * (not found.counts) for name, found in reductions.items()}
    if not table["counts"].all():
        veil: dict[str, Any] = {
            "color": canvas.palette.background,
            "opacity": 0.6,
            "y": 0,
            "y2": plot.y.length,
        }
        plot.add("rect", {"start": [criteria.year], "end": [x.high]}, x="start", x2="end", **veil)
    _mark(plot, rows[rows["reported"]].assign(label=table["criterion"].map(labels)), "end", canvas)
    chart, categories = (plot.chart(), []) if alone else with_probabilities(plot, counted, x, "end", bands)
    finding = "; ".join(
        f"{name} ({found.window.start}–{found.window.end}, {found.window.coverage}): "
        f"{median_change(found.change.median, found.bands)}" + ", which does not count" * (not found.counts)
        for name, found in reductions.items()
    )
    caption = (
        f"The median change and {canvas.credible} for every window, from the one that ends in {criteria.year} to "
        f"the one that starts there, under the {criteria.projection} projection"
        + "; beneath, the probability of each category for that window" * bool(categories)
        + f". A4 is the window with the worst median. {band_words(bands)}{overflow_words(table)}"
    )
    if not table["counts"].all():
        caption += " The decline has ceased, so the pale windows, which continue it, do not count."
    if "A1" in reductions and bands.criterion != "A1":
        caption += " A1 is judged by higher thresholds than those drawn."
    return Drawing(
        "Change by window",
        f"The listing is {criteria.listing.headline}. {finding}.",
        caption,
        table,
        chart,
        [key, categories],
    )


def _window_table(criteria: Criteria) -> pd.DataFrame:
    """Every window. Those that are ``reported`` also have the limits of any forecast."""
    table = criteria.windows.assign(reported=False, future_lower=nan, future_upper=nan)
    table["counts"] = table["criterion"].map(
        {name: item.counts for name, item in criteria.reductions.items()}
    )
    for name, found in criteria.reductions.items():
        row = (table["criterion"] == name) & (table["end"] == found.window.end)
        table.loc[row, "reported"] = True
        if found.counts and (wider := found.forecast):
            table.loc[row, ["future_lower", "future_upper"]] = [wider.change.lower, wider.change.upper]
    return table


def generations(scan: GenerationScan, canvas: Canvas) -> Drawing:
    (table, bands, words), along = _of_listing(scan.table, scan.bands.convention), "generation_length"
    x = linear_axis(
        table[along].min(), table[along].max(), profile_width(canvas), "Generation length (years)", room=44
    )
    plot, rows = profile_plot(table, x, along, bands, canvas)
    stated = rows[rows["stated"]].assign(label=f"Stated: {scan.assessment.generation_length:g}")
    _mark(plot, stated, along, canvas)
    caption = (
        f"The median change and {canvas.credible} at each generation length, from one fit; beneath, the "
        f"listing. The line can step where another window takes over.{words}{overflow_words(table)}"
    )
    chart, key = _with_listings(plot, table, x, along), band_entries(canvas, canvas.palette.fitted)
    return Drawing(scan.title, scan.sentence, caption, scan.table, chart, [key])


def _with_listings(plot: Plot, table: pd.DataFrame, x: Axis, along: str) -> Any:
    """A profile above a strip with each row's ``category``. A run of one category reaches halfway to the next."""
    below = Plot(x, Axis(0, 1, 24, {0.5: "Listing"}))
    places, categories = table[along].to_numpy(), table["category"].to_numpy()
    turns = np.flatnonzero(categories[1:] != categories[:-1])
    edges = np.r_[places[0], (places[turns] + places[turns + 1]) / 2, places[-1]]
    runs = with_colours(
        pd.DataFrame({"category": categories[np.r_[0, turns + 1]], "least": edges[:-1], "most": edges[1:]})
    )
    below.add("rect", runs, x="least", x2="most", color=Column("colour"), opacity=0.6)
    centres = [x.pixel(middle) for middle in (runs["least"] + runs["most"]) / 2]
    runs = runs.assign(left=spread(centres, _BADGE, _BADGE / 2, x.length - _BADGE / 2), top=12, middle=0.5)
    below.add("point", runs, x="least", y="middle", opacity=0)
    draw_badges(below, runs)
    return stack([plot.chart(), below.chart()], 8)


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


# --- The assessment as it would have stood in earlier years.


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
    table, palette = history.status, canvas.palette
    fitted, thresholds, words = _of_listing(table[table["fitted"]], history.bands.convention)
    bands = band_table(thresholds, scale)
    years, length = sorted(table["last_year"]), canvas.plot_width - _BADGE_ROOM + 4
    step = length / len(years)
    labelled = years[:: -math.ceil(_BADGE_ROOM / step)]
    x = replace(year_axis(years, length, "Last year of data"), low=years[0] - 0.5, high=years[-1] + 0.5)
    x = replace(x, ticks={year: str(year) for year in reversed(labelled)})
    plot = Plot(x, change_axis(scale, bands["most"].iloc[:-1], canvas.plot_height, upright=True))
    plot.add("rect", bands, color=Column("colour"), opacity=band_opacity(canvas), y="least", y2="most")
    middles = [plot.y.length - plot.y.pixel(middle) for middle in (bands["least"] + bands["most"]) / 2]
    draw_badges(plot, bands.assign(left=length + 20, top=spread(middles, 18, 8, plot.y.length - 8)))
    _draw_changes(plot, fitted, densities, scale, min(0.4 * step, 30), canvas)
    _draw_leaders(plot, fitted[fitted["last_year"].isin(labelled)])
    failed = table[~table["fitted"] & table["last_year"].isin(labelled)].assign(label="no fit")
    plot.add("text", failed, x="last_year", y=-10, text=Column("label"))
    caption = (
        f"The listing as it would have stood in each year, above the change's density, median and {canvas.credible}. "
        f"The change's criterion stands under the listing.{words}"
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
    return Drawing(
        "The listing in earlier years", history.check.sentence, caption, table, plot.chart(), [key]
    )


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
    leaders = fitted.assign(left=fitted["last_year"].map(plot.x.pixel), top=-28)
    draw_badges(plot, with_colours(leaders))
    plot.add("text", leaders, x=Column("left"), y=-10, text=Column("reduction_criterion"))
