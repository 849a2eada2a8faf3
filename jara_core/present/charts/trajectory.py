"""Figures of the total over the years, with the window and the levels that decide the listing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, from_log
from jara_core.base.formatting import number, typeset
from jara_core.base.messages import joined
from jara_core.present import zeros
from jara_core.present.charts.axes import abundance_axis, linear_axis, year_axis
from jara_core.present.charts.bands import BADGE_WIDTH, draw_badges
from jara_core.present.charts.plot import CREDIBLE_OPACITY, DASHED, Drawing, Plot, Swatch
from jara_core.present.charts.theme import Canvas
from jara_core.present.summaries import abundance_table, share_table, total_table
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.choices import other_words
from jara_core.redlist.codes import met_at
from jara_core.redlist.criteria_c_d_e import log_factor
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.grounds import at_low_point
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
    if source == "data" and result.population.depends_on_effort:
        return "Count at mean effort", "counts at each series' mean effort"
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
        highest = table.nlargest(1, "upper")
        plot.add(
            "point", highest, x="year", y=5, shape="triangle-up", filled=True, opacity=1, color=palette.ink
        )
        key.append(Swatch(f"The interval runs off the top, to {number(top)}", palette.ink, "triangle-up"))
    return plot, key


def shade_window(plot: Plot, window: Window, canvas: Canvas, name: str = "Assessed window") -> Swatch:
    plot.span(window.start, window.end, canvas.palette.muted, _WINDOW_OPACITY)
    return Swatch(f"{name}, {window.start}–{window.end}", canvas.palette.muted, "area", 1.5 * _WINDOW_OPACITY)


def _measured(table: pd.DataFrame) -> str:
    """The column on which windows are measured."""
    return "trend" if "trend" in table else "median"


def _beyond(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Any years before and after those fitted, each joined to the nearest of those."""
    years = table["year"]
    fitted = years[table["period"] == "fitted"]
    found = {"extrapolated": table[years <= fitted.min()], "projected": table[years >= fitted.max()]}
    return {period: rows for period, rows in found.items() if len(rows) > 1}


def _level_periods(table: pd.DataFrame) -> set[str]:
    """The periods beyond the data in which the total is held level."""
    lines = {period: rows[_measured(rows)] for period, rows in _beyond(table).items()}
    return {period for period, line in lines.items() if np.allclose(line, line.iloc[0], atol=0)}


def _draw_periods(plot: Plot, table: pd.DataFrame, level: set[str], canvas: Canvas) -> list[Swatch]:
    """The fitted years, and in dashes any before or after them. Those go on from the trend, if there is one."""
    palette, fitted, beyond = canvas.palette, table[table["period"] == "fitted"], _beyond(table)
    plot.band(fitted, palette.fitted)
    for rows in beyond.values():
        plot.band(rows, palette.projected)
        plot.line(rows, palette.projected, _measured(rows), strokeDash=DASHED)
    plot.line(fitted, palette.fitted)
    key = [Swatch("Fitted median", palette.fitted, "line")]
    if "trend" in table:
        plot.line(fitted, palette.projected, "trend")
        key.append(Swatch("Trend", palette.projected, "line"))
    if names := dict.fromkeys("taken as level" if period in level else period for period in beyond):
        key.append(Swatch(" or ".join(names).capitalize(), palette.projected, "dashes"))
    return [*key, Swatch(canvas.credible, palette.fitted, "area", CREDIBLE_OPACITY)]


def _with_low(table: pd.DataFrame, outlook: Outlook, found: Evaluation) -> pd.DataFrame:
    """Add the ``low`` point of a fluctuation in the assessment year, unless the assessor has stated the size."""
    if not outlook.low or found.settings.present_size:
        return table
    return table.assign(low=(table["trend"] * np.exp(outlook.low)).where(table["year"] == found.year))


def _draw_low(plot: Plot, table: pd.DataFrame, colour: str) -> list[Swatch]:
    if "low" not in table or (row := table.dropna(subset="low")).empty:
        return []
    plot.limits(row, colour, ("low", "trend"), strokeDash=[2, 2])
    plot.points(row, colour, "low", shape="diamond", size=110)
    return [Swatch(f"Low point, {number(row['low'].iloc[0])}", colour, "diamond")]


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
    key = _draw_periods(plot, table, _level_periods(table), canvas) + shading + marks
    lines = [_draw_level(plot, level, canvas) for level in levels]
    plot.points(table[table["year"].isin(dots)], canvas.palette.ink, _measured(table), size=45)
    return plot, [key, lines + _draw_low(plot, table, canvas.palette.series[2])]


def _threshold(result: Assessment, shift: Floats | float = 0) -> list[_Level]:
    """Where the decline of the category would take the total. Least Concern has none, and is set against VU's.

    Regions with windows of their own share no year from which to measure it.
    """
    found = result.evaluation
    if (own := found.deciding) is None or len(result.population.generation_lengths) > 1:
        return []
    if zeros.of_whole(result, own.window.start):
        return []
    window, declines = own.window, own.bands.declines
    category = found.category if found.category in declines else threshold_tested(found.category)
    start = float(np.median(from_log(found.outlook.level(window.start, result.settings.window_ends) + shift)))
    label = f"{category} under {window.criterion}: {declines[category]:g}% below {window.start}"
    return [_Level(start * (1 - declines[category] / 100), window.start, window.end, category, label, False)]


def _years_in_words(result: Assessment, table: pd.DataFrame, how: str) -> Iterator[str]:
    """Which years are not fitted, ``how`` any later ones are projected, and what is drawn of a fluctuation."""
    level = _level_periods(table)
    for period, rows in _beyond(table).items():
        first, last = rows["year"].iloc[[0, -1]]
        when, done = (f"after {first}", period + how) if period == "projected" else (f"before {last}", period)
        yield f"The years {when} are {'taken as level' if period in level else done}."
    if "trend" in table:
        yield from result.evaluation.course.fluctuations()
    if "low" in table:
        yield "The diamond marks a low point, which stands for its size."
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
        last = max([last, *(item.window.end for item in found.reductions.values() if item.counts)])
    risk = found.extinction if window is None and "E" in deciding else None
    if risk:
        outlook, last = found.course.stochastic, found.year + risk.years[found.category]
    table = _listed_table(found, outlook, window, last)
    levels = _threshold(result, _in_individuals(found, outlook))
    if found.size is not None:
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
        ends, shaded = [] if "low" in table else [found.year], None
        caption += ["The dot marks the assessment year."] if ends else []
    plot, key = _draw_total(table, name, ends, shaded, levels, canvas)
    title = "The trajectory behind the listing" if canvas.in_report else typeset(result.listing.headline)
    finding = " ".join(_finding(result))
    return Drawing(title, finding, " ".join(caption), table, plot.chart(), key, verdict=_none_counted(found))


def _none_counted(found: Evaluation) -> str:
    return f"{found.absence}. The line shows those zeros, and no estimate." if found.vanished else ""


def _in_individuals(found: Evaluation, outlook: Outlook) -> Floats | float:
    """What to add to each draw's log total for mature individuals, where these are known."""
    return 0 if found.size is None else log_factor(outlook, found.present, found.settings)


def _listed_table(found: Evaluation, outlook: Outlook, window: Window | None, last: int) -> pd.DataFrame:
    """The years with data, and only those others that the listing uses."""
    counted, shift = observed_years(outlook.past), _in_individuals(found, outlook)
    table = abundance_table(outlook, found.population.interval, counted, window, shift)
    return _with_low(_reaching(table, window.start if window else found.year, last), outlook, found)


def _reaching(table: pd.DataFrame, first: int, last: int) -> pd.DataFrame:
    """The fitted years, and the others only as far as these two."""
    fitted = table["year"][table["period"] == "fitted"]
    kept = table["year"].between(min(first, fitted.min()), max(last, fitted.max()))
    return table[kept].reset_index(drop=True)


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


def _from_none(window: Window) -> str:
    return f"The window starts from none in {window.start}, so its change has no percentage."


def _finding(result: Assessment) -> Iterator[str]:
    found = result.evaluation
    own, deciding = found.deciding, met_at(found.met, found.category)
    if own and zeros.of_whole(result, own.window.start):
        yield _from_none(own.window)
    elif own:
        nearest = "" if deciding else ", the nearest to a threshold"
        yield f"Under {own.window.criterion}{nearest}, {_change_in_words(own)}"
    if found.size is not None:
        low = ", at a low point" if at_low_point(found) else ""
        yield f"There are about {number(float(np.median(found.size)))} mature individuals in {found.year}{low}."
    if own is None and "E" in deciding and (risk := found.extinction):
        yield f"The risk of extinction within {risk.years[risk.met]} years is {risk.risks[risk.met]:.0%}."
    elif own is None and all(name[0] == "B" or name == "D2" for name in deciding):
        yield f"The listing in {found.year} rests on the range, as the assessor stated it, and not on these counts."
    if found.trend.ceased:
        yield "The decline has ceased, so no further decline counts."
    if result.listing.category != found.category:
        yield f"The criteria alone give {found.category}, which is what is drawn."


# --- The same in the units of the data, with the generations and any years up to ``project_to``.


def trajectory(result: Assessment, canvas: Canvas) -> Drawing:
    if result.interval.is_range:
        return _stated_course(result, canvas)
    if result.settings.projection and not (result.published or result.population.none_since):
        return _chosen_projection(result, canvas)
    table, window, (name, units) = total_table(result), result.window, _total_name(result)
    if not result.published:
        last = max(window.end, result.listing.year, result.settings.project_to or 0)
        table = _with_low(_reaching(table, window.start, last), result.outlook, result.evaluation)
    called = f"{window.criterion} window" if result.listing.window else "Past window"
    called, levels = ("JARA's window", []) if result.published else (called, _threshold(result))
    plot, key = _draw_total(table, name, [window.start, window.end], (window, called), levels, canvas)
    caption = [f"{name}, in {units}: the median and {canvas.credible}.", *_years_in_words(result, table, "")]
    caption.append(f"The window is shaded{', and the line across it marks the threshold' if levels else ''}.")
    if len(result.population.generation_lengths) == 1:
        _mark_generations(plot, result, canvas)
        caption.append(f"Dotted lines mark generations (GL) of {result.generation_length:g} years.")
    caption += [] if result.evaluation.vanished else [_DRAW_BY_DRAW]
    start, end = map(number, table[_measured(table)][table["year"].isin([window.start, window.end])])
    finding = (
        f"The {_measured(table)} is {start} in {window.start} and {end} in {window.end}. The change for this window "
        f"is {median_change(result.change.median, result.bands)}, and over it {window.coverage}."
    )
    if zeros.of_whole(result, window.start):
        finding = _from_none(window)
    verdict = _none_counted(result.evaluation)
    finding, words = "" if verdict else finding, " ".join(caption)
    return Drawing("Population trajectory", finding, words, table, plot.chart(), key, verdict=verdict)


def _chosen_projection(result: Assessment, canvas: Canvas) -> Drawing:
    """It has no window and no threshold, since the listing is not measured on it."""
    table, (name, units) = total_table(result).drop(columns="in_window"), _total_name(result)
    table = _reaching(table, result.window.start, result.settings.project_to or table["year"].max())
    plot, key = _draw_total(table, name, [], None, [], canvas)
    verdict = _not_the_listings(result)
    caption = [f"{name}, in {units}: the median and {canvas.credible}.", *_years_in_words(result, table, "")]
    now, end = table[table["period"] == "fitted"].iloc[-1], table.iloc[-1]
    finding = f"The median is {number(now['median'])} in {now['year']} and {number(end['median'])} in {end['year']}."
    words = " ".join([*caption, verdict])
    return Drawing("Population trajectory", finding, words, table, plot.chart(), key, verdict=verdict)


def _not_the_listings(result: Assessment) -> str:
    if result.published or not (chosen := result.settings.projection):
        return ""
    return f"The {chosen} projection was chosen for this figure. The listing does not use it."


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
    key = _draw_periods(plot, table, _level_periods(total_table(result)), canvas)
    shares = table.set_index("year")["median"]
    finding = f"The median share is {shares.iloc[0]:.0%} in {shares.index[0]} and {shares[now]:.0%} in {now}."
    caption = (
        f"The share of series whose abundance is above {threshold:,g}, in the units of the data: the median and "
        f"{canvas.credible}, which includes the chance in which series were sampled."
    )
    title, verdict = f"Share of series above {threshold:,g}", _not_the_listings(result)
    return Drawing(title, finding, caption, table, plot.chart(), [key], verdict=verdict)


# --- The same counts, under each word of the assessor's that gives another category.


_DASHES = ([7, 4], [2, 3], [10, 3, 2, 3], [4, 6])


def choices(result: Assessment, canvas: Canvas) -> Drawing:
    found, palette, (name, units) = result.evaluation, canvas.palette, _total_name(result)
    codes = {(choice.setting, choice.value): choice.code for choice in result.listing.choices}
    answers = {f"{result.listing.category} as now listed": found} | {
        f"{codes[setting, value][:2]} if {words}": other
        for setting, value, words, other in other_words(found)
        if (setting, value) in codes
    }
    tables = {label: _answer_table(own).assign(answer=label) for label, own in answers.items()}
    table = pd.concat(tables.values(), ignore_index=True)
    fitted = next(iter(tables.values())).query("period == 'fitted'").drop(columns="trend", errors="ignore")
    # Only the fitted years have a band, since those of the answers would hide one another.
    lines = pd.concat([rows[_measured(rows)] for rows in tables.values()], ignore_index=True)
    plot, marks = _total_plot(table.assign(upper=fitted["upper"].max()), name, canvas, [1.04 * lines.max()])
    key, curves = _draw_periods(plot, fitted, set(), canvas) + marks, []
    colours = (palette.projected, *palette.series[2:])
    for (label, own), colour, dashes in zip(answers.items(), colours, _DASHES, strict=False):
        rows = tables[label]
        for stretch in [rows] if "trend" in rows else _beyond(rows).values():
            plot.line(stretch, colour, _measured(rows), strokeDash=dashes)
        ends = [own.deciding.window.start, own.deciding.window.end] if own.deciding else []
        plot.points(rows[rows["year"].isin(ends)], colour, _measured(rows), size=60)
        low = _draw_low(plot, rows, colour) if own.size is not None else []
        curves.append([Swatch(label, colour, "dots" if dashes[0] == 2 else "dashes"), *low])
    caption = (
        f"{name}, in {units}: the fitted median and its {canvas.credible}. Each broken line is the median under one "
        "answer, and its two dots mark the window that then decides. The key gives the category that follows."
    )
    finding = " ".join(choice.sentence for choice in result.listing.choices)
    return Drawing("The population under each answer", finding, caption, table, plot.chart(), [*curves, key])


def _answer_table(found: Evaluation) -> pd.DataFrame:
    """Every year of criterion A's windows, in the units of the data."""
    outlook, windows = found.outlook, [own.window for own in found.reductions.values()]
    window = found.deciding.window if found.deciding else None
    table = abundance_table(outlook, found.population.interval, observed_years(outlook.past), window)
    table = _reaching(table, min(own.start for own in windows), max(own.end for own in windows))
    return _with_low(table, outlook, found)
