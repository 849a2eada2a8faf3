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
    DASHED,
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
from jara_core.present.charts.theme import Canvas, spread, text_width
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


def rows_plot(table: pd.DataFrame, bands: Bands, canvas: Canvas) -> tuple[Rows, list[Entry]]:
    """A row for each ``label``, with its median and most probable category. The ``leading`` one is ruled through."""
    rows, scale = _placed(table)
    limits, palette = band_table(bands, scale), canvas.palette
    remarks = {
        row["label"]: f"{median_change(row['median'], bands)} {row['most_probable']}"
        for row in table.to_dict("records")
    }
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
    rows = with_colours(plot.placed(rows, "label").assign(category=rows["most_probable"]))
    plot.add("rule", rows, x="lower", x2="upper", y=Column("top"), color=palette.ink, strokeWidth=1.6)
    dots: dict[str, Any] = {"color": Column("colour"), "stroke": palette.ink, "strokeWidth": 1, "size": 80}
    plot.add("circle", rows, x="median", y=Column("top"), opacity=1, **dots)
    key = [
        Entry("Median, coloured as the most probable category", palette.muted),
        Entry(canvas.credible, palette.ink, LINE),
    ]
    return plot, key


def profile_width(canvas: Canvas) -> int:
    """The length of a profile's horizontal axis, which leaves room for the categories' letters."""
    return canvas.plot_width - _BADGE + 8


def profile_plot(
    table: pd.DataFrame, x: Axis, along: str, bands: Bands, canvas: Canvas
) -> tuple[Plot, pd.DataFrame]:
    """The median and interval against the column ``along``, and the table as positions on that plot."""
    rows, scale = _placed(table)
    limits = band_table(bands, scale)
    y = change_axis(scale, limits["most"].iloc[:-1], canvas.plot_height, upright=True)
    plot, colour = Plot(Axis(x.low, x.high, x.length, {}), y), canvas.palette.fitted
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


def sensitivity(found: Sensitivity, canvas: Canvas) -> Drawing:
    table = found.table[found.table["assessed"]]
    rows = table.assign(
        label=table["label"] + table["converged"].map({True: "", False: " (not converged)"}),
        leading=table["choice"] == "none",
    )
    rows, omitted = _first(rows, rows["shift"].abs() + 1e9 * rows["changes_category"], "move the result most")
    plot, key = rows_plot(rows, found.bands, canvas)
    caption = _caption("with one choice changed at a time", "the assessment's own", rows, found.bands, canvas)
    return Drawing(
        found.title, found.sentence, caption + omitted, found.table, plot.chart(), [key], plot.indent
    )


def regions(whole: Composite, canvas: Canvas) -> Drawing:
    table = whole.table
    labels = [
        row["name"]
        if row["whole"]
        else f"{row['name']} ({chance(row['share'])}{', assumed' * bool(row['assumption'])})"
        for row in table.to_dict("records")
    ]
    rows, omitted = _first(table.assign(label=labels, leading=table["whole"]), table["share"], "weigh most")
    plot, key = rows_plot(rows, whole.bands, canvas)
    caption = _caption(
        f"of each part, whose label gives its share of {whole.shared}",
        "the combined",
        rows,
        whole.bands,
        canvas,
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


def _caption(subject: str, leader: str, rows: pd.DataFrame, bands: Bands, canvas: Canvas) -> str:
    return (
        f"The median change and {canvas.credible} {subject}, with the most probable category on the right. The "
        f"dashed line is {leader} median. {band_words(bands)}{overflow_words(rows)}"
    )


# --- The change against the window's last year, and against generation length.


def _forecast_key(result: Assessment) -> str:
    calibrated = result.settings.forecast == "calibrated"
    return "Interval of the calibrated forecast" if calibrated else "Interval with future variation"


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
        key.append(Entry(_forecast_key(result), ink, UPRIGHT))
    _mark(plot, rows[rows["reported"]].assign(label=lambda chosen: chosen["criterion"]), "end", canvas)
    chart, categories = with_probabilities(plot, table[table["criterion"] != "A1"], x, "end", bands)
    finding = "; ".join(
        f"{name} ({found.window.start}–{found.window.end}, {found.window.observed_share:.0%} observed): "
        f"{median_change(found.change.median, found.bands)}"
        for name, found in reductions.items()
    )
    caption = (
        f"The median change and {canvas.credible} for every window, from the one that ends in {criteria.year} to "
        f"the one that starts there, under the {criteria.projection} projection; beneath, the probability of "
        f"each category. A4 is the window with the worst median. {band_words(bands)}{overflow_words(table)}"
    )
    if "A1" in reductions:
        caption += " A1 is judged by higher thresholds than those drawn."
    return Drawing(
        "Change by window", f"{finding}. Result: {criteria.code}.", caption, table, chart, [key, categories]
    )


def _window_table(criteria: Criteria) -> pd.DataFrame:
    """Every window. Those that are ``reported`` also have the limits of any forecast."""
    table = criteria.windows.assign(reported=False, future_lower=nan, future_upper=nan)
    for name, found in criteria.reductions.items():
        row = (table["criterion"] == name) & (table["end"] == found.window.end)
        table.loc[row, "reported"] = True
        if wider := found.forecast:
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
        key.append(Entry(_forecast_key(scan.assessment), palette.ink, DASHES))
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
