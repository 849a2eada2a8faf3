"""Figures of the total over the years, with the window and the levels that decide the listing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, from_log
from jara_core.base.formatting import number
from jara_core.base.messages import joined
from jara_core.diagnostics.projections import RivalProjections
from jara_core.present.charts.axes import abundance_axis, linear_axis, year_axis
from jara_core.present.charts.bands import BADGE_WIDTH, draw_badges
from jara_core.present.charts.plot import CREDIBLE_OPACITY, DASHED, Drawing, Plot, Swatch
from jara_core.present.charts.theme import Canvas
from jara_core.present.summaries import abundance_table, forecast_tables, share_table, total_table
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.codes import met_at
from jara_core.redlist.criteria_c_d_e import individuals
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.outcome import median_change, threshold_tested
from jara_core.redlist.projection import Outlook
from jara_core.redlist.reduction import Stated
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.thresholds import SMALL_POPULATION, VERY_SMALL
from jara_core.redlist.windows import Window, generation_steps, observed_years

# --- The parts of such a figure.


_WINDOW_OPACITY = 0.09
# A size limit further above the largest median than this would flatten the trajectory.
_FURTHEST_LIMIT = 5
_DRAW_BY_DRAW = "The change is worked out draw by draw, so it can differ from that between the two dots."


class _Level(NamedTuple):
    """An ``abundance`` that marks a ``category`` from the year ``start`` to ``end``."""

    abundance: float
    start: int
    end: int
    category: str
    label: str
    of_size: bool = True


def _total_name(result: Assessment) -> tuple[str, str]:
    """What the parts amount to, for an axis, and its units."""
    past = result.population.past
    if result.population.weighting != "abundance":
        return "Abundance index", "multiples of its level at the start of the regions' windows"
    if result.fit is not None and len(result.fit.specification.scaled) > 0:
        return "Abundance index", f"the units of {past.names[0]}"
    if any(notice.code == "relative-sizes" for notice in past.notices):
        return "Abundance index", "the units of the relative sizes"
    if past.rule != "sum":
        return f"{past.rule.replace('-', ' ').capitalize()} of the series", "the units of the data"
    source = "regions' sizes" if isinstance(result.population, Regions) else "data"
    return "Total abundance" if len(past.names) > 1 else "Abundance", f"the units of the {source}"


def _total_plot(
    table: pd.DataFrame, name: str, canvas: Canvas, levels: Sequence[float] = ()
) -> tuple[Plot, list[Swatch]]:
    """Axes that hold the total and some ``levels``. A strip below zero marks the years with data."""
    palette = canvas.palette
    y = abundance_axis(pd.Series([*table["median"], *levels]), table["upper"], canvas.plot_height, name)
    plot = Plot(year_axis(table["year"], canvas.plot_width), replace(y, low=-y.high * 11 / y.length))
    size, counted = min(max(plot.x.length / len(table), 1.5), 4) ** 2, table[table["has_data"]]
    plot.add("square", counted, x="year", y=y.length - 5, color=palette.muted, size=size, opacity=1)
    key = [Swatch("Year with data", palette.muted, "dots")]
    if (top := table["upper"].max()) > y.high:
        key.append(Swatch(f"The interval runs off the top, to {number(top)}", palette.ink, "triangle-up"))
    return plot, key


def shade_window(plot: Plot, window: Window, canvas: Canvas, name: str = "Assessed window") -> Swatch:
    plot.span(window.start, window.end, canvas.palette.muted, _WINDOW_OPACITY)
    return Swatch(f"{name}, {window.start}–{window.end}", canvas.palette.muted, "area", 1.5 * _WINDOW_OPACITY)


def _draw_periods(plot: Plot, table: pd.DataFrame, canvas: Canvas) -> list[Swatch]:
    """The fitted years, and in dashes any that lie before or after them."""
    palette, years = canvas.palette, table["year"]
    fitted = table[table["period"] == "fitted"]
    beyond = {
        "Extrapolated": table[years <= fitted["year"].min()],
        "Projected": table[years >= fitted["year"].max()],
    }
    beyond = {name: rows for name, rows in beyond.items() if len(rows) > 1}
    plot.band(fitted, palette.fitted)
    for rows in beyond.values():
        plot.band(rows, palette.projected)
        plot.line(rows, palette.projected, strokeDash=DASHED)
    plot.line(fitted, palette.fitted)
    key = [Swatch("Fitted median", palette.fitted, "line")]
    if beyond:
        key.append(Swatch(f"{' or '.join(beyond).capitalize()} median", palette.projected, "dashes"))
    return [*key, Swatch(canvas.credible, palette.fitted, "area", CREDIBLE_OPACITY)]


def draw_forecast(
    plot: Plot, stretches: list[pd.DataFrame], canvas: Canvas, name: str = "Calibrated forecast"
) -> list[Swatch]:
    """In outline, so that it hides nothing. Each stretch runs away from the data, and may leave the plot."""
    colour = canvas.palette.series[2]
    for rows in stretches:
        plot.line(rows, colour, strokeWidth=1.6)
        for limit in ("lower", "upper"):
            shown = rows[(rows[limit] <= plot.y.high).cummin()]
            plot.line(shown, colour, limit, strokeWidth=1.2, strokeDash=[2, 2])
    return [Swatch(name, colour, "line"), Swatch("Its interval", colour, "dashes")]


def _draw_level(plot: Plot, level: _Level, canvas: Canvas) -> Swatch:
    ink = canvas.palette.ink
    if level.abundance > plot.y.high:
        return Swatch(f"{level.label}, far above the plot", ink, "triangle-up")
    row, dashes = pd.DataFrame([level._asdict()]), [2, 2] if level.of_size else []
    plot.add("rule", row, x="start", x2="end", y="abundance", color=ink, strokeDash=dashes)
    left, top = plot.x.pixel(level.start) + BADGE_WIDTH / 2, plot.y.length - plot.y.pixel(level.abundance)
    draw_badges(plot, row.assign(left=left, top=top))
    return Swatch(level.label, ink, "dots" if level.of_size else "thin-line")


def _draw_total(
    table: pd.DataFrame,
    name: str,
    dots: list[int],
    window: tuple[Window, str] | None,
    levels: list[_Level],
    canvas: Canvas,
) -> tuple[Plot, list[list[Swatch]]]:
    """The total with ``dots`` in some years, any ``window`` with its name, and the ``levels``."""
    near = [level.abundance for level in levels if level.abundance <= _FURTHEST_LIMIT * table["median"].max()]
    plot, marks = _total_plot(table, name, canvas, [1.08 * level for level in near])
    shading = [shade_window(plot, window[0], canvas, window[1])] if window else []
    key = _draw_periods(plot, table, canvas) + shading + marks
    plot.points(table[table["year"].isin(dots)], canvas.palette.ink, "median", size=45)
    return plot, [key, [_draw_level(plot, level, canvas) for level in levels]]


def _threshold(result: Assessment, shift: Floats | float = 0) -> list[_Level]:
    """Where the decline of the category would take the total. Least Concern has none, and is set against VU's.

    Regions with windows of their own share no year from which to measure it.
    """
    found = result.evaluation
    if (own := found.deciding) is None or len(result.population.generation_lengths) > 1:
        return []
    window, declines = own.window, own.bands.declines
    category = found.category if found.category in declines else threshold_tested(found.category)
    start = float(np.median(from_log(found.outlook.level(window.start, result.settings.window_ends) + shift)))
    label = f"{category} under {window.criterion}: {declines[category]:g}% below {window.start}"
    return [_Level(start * (1 - declines[category] / 100), window.start, window.end, category, label, False)]


def _years_in_words(result: Assessment, table: pd.DataFrame, how: str) -> Iterator[str]:
    """Which years are not fitted, and ``how`` the later ones are projected."""
    counted = table["year"][table["period"] == "fitted"]
    if (table["period"] == "extrapolated").any():
        yield f"The years before {counted.min()} are extrapolated."
    if (table["period"] == "projected").any():
        yield f"The years after {counted.max()} are projected{how}."
    if isinstance(result.population, Regions):
        yield "Each region is carried on through any years in which only others were counted."
        if assumed := [name for name, part in result.parts.items() if part.assumption]:
            yield f"The total includes the assumed change in {joined(assumed)}."
        if len(result.population.generation_lengths) > 1:
            yield "Each region has a window of its own, and the shading spans them all."


# --- The listing: only the years that it uses, in mature individuals where these are known.


def listing(result: Assessment, canvas: Canvas) -> Drawing:
    found, window = result.evaluation, result.listing.window
    deciding, outlook = met_at(found.met, found.category), found.outlook
    last = max(found.year, window.end if window else found.year)
    if canvas.in_report:
        # Its table of the criteria quotes every window.
        last = max(last, *(item.window.end for item in found.reductions.values() if item.counts))
    risk = found.extinction if window is None and "E" in deciding else None
    if risk:
        outlook, last = found.course.stochastic, found.year + risk.years[found.category]
    table = _listed_table(found, outlook, window, last)
    levels = _threshold(result, _in_individuals(found, outlook))
    levels += _size_limits(found, int(table["year"].min()), int(table["year"].max()))
    if risk:
        label = f"Lost under E: fewer than {risk.level:,.0f}"
        levels.append(_Level(risk.level, found.year, last, found.category, label))
    name, units = _total_name(result)
    name, described = (name, f"{name}, in {units}") if found.size is None else ("Mature individuals",) * 2
    how = ", with good and bad years" if risk else ", as if the trend continues"
    caption = [f"{described}: the median and {canvas.credible}.", *_years_in_words(result, table, how)]
    if window:
        ends, shaded = [window.start, window.end], (window, f"{window.criterion} window")
        line = ", and the line across it marks the threshold" if levels and not levels[0].of_size else ""
        caption += [f"The window is shaded{line}.", _DRAW_BY_DRAW]
    else:
        ends, shaded = [found.year], None
        caption.append("The dot marks the assessment year.")
    plot, key = _draw_total(table, name, ends, shaded, levels, canvas)
    title = "The trajectory behind the listing" if canvas.in_report else result.listing.headline
    return Drawing(title, " ".join(_finding(result)), " ".join(caption), table, plot.chart(), key)


def _in_individuals(found: Evaluation, outlook: Outlook) -> Floats | float:
    """What to add to each draw's log total for mature individuals, where these are known."""
    if found.size is None:
        return 0
    size = individuals(outlook, found.year, found.present, found.settings)
    return np.log(size) - outlook.log_total[outlook.row(found.year)]


def _listed_table(found: Evaluation, outlook: Outlook, window: Window | None, last: int) -> pd.DataFrame:
    """The years with data, and only those others that the listing uses."""
    counted, shift = observed_years(outlook.past), _in_individuals(found, outlook)
    table = abundance_table(outlook, found.population.interval, counted, window, shift)
    first = min(counted[0], window.start if window else found.year)
    return table[table["year"].between(first, max(counted[1], last))].reset_index(drop=True)


def _size_limits(found: Evaluation, first: int, last: int) -> Iterator[_Level]:
    category, deciding = threshold_tested(found.category), met_at(found.met, found.category)
    limits = {"C": SMALL_POPULATION[category].size, "D": VERY_SMALL[category]}
    for letter in dict.fromkeys(name[0] for name in deciding if name[0] == "C" or name == "D"):
        label = f"{category} under {letter}: fewer than {limits[letter]:,}"
        yield _Level(limits[letter], first, last, category, label)


def _change_in_words(own: Reduction) -> str:
    window = own.window
    words = f"the median change from {window.start} to {window.end} is {median_change(own.change.median, own.bands)}"
    return f"{words}, and over these years {window.coverage}." if window.counted_share < 1 else f"{words}."


def _finding(result: Assessment) -> Iterator[str]:
    found = result.evaluation
    own, deciding = found.deciding, met_at(found.met, found.category)
    if own:
        nearest = "" if deciding else ", the nearest to a threshold"
        yield f"Under {own.window.criterion}{nearest}, {_change_in_words(own)}"
    if found.size is not None:
        yield f"There are about {number(float(np.median(found.size)))} mature individuals in {found.year}."
    if own is None and "E" in deciding and (risk := found.extinction):
        yield f"The risk of extinction within {risk.years[risk.met]} years is {risk.risks[risk.met]:.0%}."
    elif own is None and all(name[0] == "B" or name == "D2" for name in deciding):
        yield f"The listing in {found.year} rests on the range, as the assessor stated it, and not on these counts."
    if found.trend.ceased:
        yield "The decline has ceased, so no further decline counts."
    if result.listing.category != found.category:
        yield f"The criteria alone give {found.category}, which is what is drawn."


# --- The same in the units of the data, with the generations, the forecast and any years up to ``project_to``.


def trajectory(result: Assessment, canvas: Canvas) -> Drawing:
    if result.interval.is_range:
        return _stated_course(result, canvas)
    table, window, (name, units) = total_table(result), result.window, _total_name(result)
    called = f"{window.criterion} window" if result.listing.window else "Past window"
    called, levels = ("JARA's window", []) if result.published else (called, _threshold(result))
    plot, key = _draw_total(table, name, [window.start, window.end], (window, called), levels, canvas)
    caption = [f"{name}, in {units}: the median and {canvas.credible}.", *_years_in_words(result, table, "")]
    caption.append(f"The window is shaded{', and the line across it marks the threshold' if levels else ''}.")
    if len(result.population.generation_lengths) == 1:
        _mark_generations(plot, result, canvas)
        caption.append(f"Dotted lines mark generations (GL) of {result.generation_length:g} years.")
    caption.append(_DRAW_BY_DRAW)
    if stretches := forecast_tables(result):
        key.insert(1, draw_forecast(plot, stretches, canvas))
        table = table.join(pd.concat(stretches).set_index("year").add_prefix("forecast_"), on="year")
        caption.append(
            "The projection assumes that the trend continues. The forecast is from real populations like this."
        )
    first, last = map(number, table["median"][table["year"].isin([window.start, window.end])])
    finding = (
        f"The median is {first} in {window.start} and {last} in {window.end}. The change for this window is "
        f"{median_change(result.change.median, result.bands)}, and over it {window.coverage}."
    )
    return Drawing("Population trajectory", finding, " ".join(caption), table, plot.chart(), key)


def _mark_generations(plot: Plot, result: Assessment, canvas: Canvas) -> None:
    """Count back from the end of a past window, and on from the start of one that runs into the future."""
    window, years = result.window, result.outlook.years
    origin, step, sign = (window.start, 1, "+") if window.end > result.outlook.now else (window.end, -1, "−")
    marked = {
        f"{sign}{count} GL": origin + step * generation_steps(result.generation_length, count)
        for count in (1, 2, 3)
    }
    plot.flag({label: year for label, year in marked.items() if year in years}, canvas.palette.muted)


def _stated_course(result: Assessment, canvas: Canvas) -> Drawing:
    """A few estimates have a best course and two extreme ones, and no interval."""
    outlook, window, palette = result.evaluation.outlook, result.window, canvas.palette
    past, changes, (name, units) = outlook.past, result.change.draws, _total_name(result)
    draws = {"best": 0, "steepest": int(changes.argmin()), "mildest": int(changes.argmax())}
    courses = {label: np.exp(outlook.log_total[:, draw]) for label, draw in draws.items()}
    table = pd.DataFrame({"year": outlook.years, **courses})
    table = table[
        table["year"].between(min(window.start, observed_years(past)[0]), max(window.end, outlook.now))
    ]
    # An estimate of one part says nothing of the total, unless all the parts have one in that year.
    sums = {}
    if isinstance(past, Stated):
        counted = past.years[past.observed.all(1)]
        sums = {year: sum(part.best[part.years == year][0] for part in past.parts) for year in counted}
    table = table.assign(estimate=table["year"].map(sums).astype(float))
    highest = table.drop(columns="year").max(axis=1)
    y = abundance_axis(highest, highest, canvas.plot_height, name)
    plot = Plot(year_axis(table["year"], canvas.plot_width), y)
    key = [Swatch("Best course", palette.fitted, "line"), shade_window(plot, window, canvas)]
    caption = [f"{name} under the stated pattern, in {units}, with the assessed window shaded."]
    if result.change.lower < result.change.upper:
        for limit in ("steepest", "mildest"):
            plot.line(table, palette.projected, y=limit, strokeDash=DASHED, strokeWidth=1.2)
        key.append(Swatch("Ends of the plausible range", palette.projected, "dashes"))
        caption.append("The dashed lines are the courses with the steepest and the mildest change.")
    plot.line(table, palette.fitted, y="best")
    if sums:
        plot.points(table.dropna(), palette.ink, "estimate", size=45)
        key.append(Swatch("Estimate", palette.ink))
        caption.append("A dot marks each year in which every subpopulation has an estimate.")
    first, last = map(number, table["best"][table["year"].isin([window.start, window.end])])
    finding = f"The best value is {first} in {window.start} and {last} in {window.end}."
    return Drawing("The estimates and their pattern", finding, " ".join(caption), table, plot.chart(), [key])


# --- The share of series above a threshold.


def share_above(result: Assessment, canvas: Canvas) -> Drawing:
    threshold, now = result.settings.threshold, result.outlook.now
    assert threshold is not None
    table = share_table(result, threshold)
    y = linear_axis(0, 1, canvas.plot_height, "Share of series", "{:.0%}".format)
    plot = Plot(year_axis(table["year"], canvas.plot_width), y)
    key = _draw_periods(plot, table, canvas)
    shares = table.set_index("year")["median"]
    finding = f"The median share is {shares.iloc[0]:.0%} in {shares.index[0]} and {shares[now]:.0%} in {now}."
    caption = (
        f"The share of series whose abundance is above {threshold:,g}, in the units of the data: the median and "
        f"{canvas.credible}, which includes the chance in which series were sampled."
    )
    return Drawing(f"Share of series above {threshold:,g}", finding, caption, table, plot.chart(), [key])


# --- The same counts, carried on under each assumption that gives another category.


_DASHES = ([7, 4], [2, 3], [10, 3, 2, 3])
_RIVAL_OPACITY = 0.13


def projections(rivals: RivalProjections, canvas: Canvas) -> Drawing:
    result, found = rivals.options[0].assessment, [option.assessment.evaluation for option in rivals.options]
    canvas, counted = replace(canvas, interval=result.interval), observed_years(result.population.past)[1]
    last = max(item.window.end for own in found for item in own.reductions.values())
    tables = [
        _listed_table(own, own.outlook, None, last).drop(columns="in_window").assign(assumption=option.label)
        for option, own in zip(rivals.options, found, strict=True)
    ]
    table = pd.concat(tables, ignore_index=True)
    name = _total_name(result)[0] if found[0].size is None else "Mature individuals"
    plot, marks = _total_plot(table, name, canvas)
    key = _draw_periods(plot, tables[0][tables[0]["year"] <= counted], canvas)
    palette, curves = canvas.palette, []
    colours = (palette.projected, palette.series[2], palette.series[3])
    for option, rows, colour, dashes in zip(rivals.options, tables, colours, _DASHES, strict=False):
        ahead = rows[rows["year"] >= counted]
        plot.band(ahead, colour, opacity=_RIVAL_OPACITY)
        plot.line(ahead, colour, strokeDash=dashes)
        curves.append([Swatch(f"{option.assessment.listing.category}: {option.label}", colour, "dashes")])
    finding = " ".join(
        f"{option.label}: a median of {number(rows['median'].iloc[-1])} in {rows['year'].iloc[-1]}."
        for option, rows in zip(rivals.options, tables, strict=True)
    )
    caption = (
        f"{name}: the median and {canvas.credible}, fitted to {counted}. Each broken line carries the same fit on "
        "under one assumption, and the key gives the category that follows."
    )
    title = "The projection under each assumption"
    return Drawing(title, finding, caption, table, plot.chart(), [*curves, key + marks])
