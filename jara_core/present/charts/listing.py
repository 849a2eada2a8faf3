"""The figure of the listing: the abundance on which it rests, with the window and the level that decide it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, from_log
from jara_core.base.formatting import number
from jara_core.diagnostics.projections import RivalProjections
from jara_core.present.charts.assessment import draw_periods, shade_window, total_plot, total_units
from jara_core.present.charts.panels import BADGE_WIDTH, draw_badges, with_colours
from jara_core.present.charts.plot import DASHES, DOTS, THIN_LINE, Drawing, Entry, Plot
from jara_core.present.charts.theme import Canvas
from jara_core.present.summaries import band
from jara_core.redlist.codes import met_at
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.criteria_c_d_e import individuals
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.outcome import median_change, threshold_tested
from jara_core.redlist.projection import Outlook
from jara_core.redlist.thresholds import SMALL_POPULATION, VERY_SMALL
from jara_core.redlist.windows import Window, observed_years

# A size limit further above the largest median than this would flatten the trajectory.
_FURTHEST_LIMIT = 5


class _Level(NamedTuple):
    """An ``abundance`` that marks a ``category`` from the year ``start`` to ``end``."""

    abundance: float
    start: int
    end: int
    category: str
    label: str
    of_size: bool = True


def listing(criteria: Criteria, canvas: Canvas) -> Drawing:
    found, window, past = criteria.evaluation, criteria.listing.window, criteria.evaluation.outlook.past
    canvas, deciding = replace(canvas, interval=found.result.interval), met_at(found.met, found.category)
    outlook, last = found.outlook, max(found.year, window.end if window else observed_years(past)[1])
    if canvas.in_report:
        # Its table of the criteria quotes every window.
        last = max(last, *(item.window.end for item in found.reductions.values() if item.counts))
    if by_risk := window is None and "E" in deciding and found.extinction:
        outlook, last = found.windows.outlooks.stochastic, found.year + by_risk.years[found.category]
    table = _table(found, outlook, window, last)
    levels = list(_size_limits(found, deciding, int(table["year"].min()), int(table["year"].max())))
    if window:
        levels.insert(0, _threshold(found, window, _in_units(found, outlook)))
    elif by_risk:
        label = f"Lost under E: fewer than {by_risk.level:,.0f}"
        levels.append(_Level(by_risk.level, found.year, last, found.category, label))
    name, units = total_units(found.result) if found.size is None else ("Mature individuals", "")
    drawn = [level for level in levels if level.abundance <= _FURTHEST_LIMIT * table["median"].max()]
    plot, marks = total_plot(table, name, canvas, [1.08 * level.abundance for level in drawn])
    key = [shade_window(plot, window, canvas, f"{window.criterion} window")] if window else []
    key = _draw_total(plot, table, past.stated, canvas) + key + marks
    ends = [window.start, window.end] if window else [found.year]
    plot.points(table[table["year"].isin(ends)], canvas.palette.ink, "median", size=45)
    limits = [_draw_level(plot, level, level in drawn, canvas) for level in levels]
    caption = f"{name}{f', in {units}' * bool(units)}: the median and {canvas.credible}."
    caption += "".join(f" {words}" for words in _explained(criteria, table, bool(by_risk)))
    finding = " ".join(_finding(criteria, deciding))
    title = "The trajectory behind the listing" if canvas.in_report else criteria.listing.headline
    return Drawing(title, finding, caption, table, plot.chart(), [key, limits])


def _in_units(found: Evaluation, outlook: Outlook) -> Floats:
    """What to add to each draw's log total for mature individuals, where these are known."""
    if found.size is None:
        return np.zeros(outlook.past.draws)
    size = individuals(outlook, found.year, found.present, found.settings)
    return np.log(size) - outlook.log_total[outlook.row(found.year)]


def _table(found: Evaluation, outlook: Outlook, window: Window | None, last: int) -> pd.DataFrame:
    """The years with data, and only those others that the listing uses."""
    past = outlook.past
    counted = observed_years(past)
    first = min(counted[0], window.start if window else found.year)
    years = np.arange(first, max(last, counted[1]) + 1)
    period = np.select([years < counted[0], years > counted[1]], ["extrapolated", "projected"], "fitted")
    about = {
        "year": years,
        "period": "stated" if past.stated else period,
        "has_data": np.isin(years, past.years[past.observed.any(1)]),
        "in_window": (years >= window.start) & (years <= window.end) if window else False,
    }
    totals = outlook.log_total[years - outlook.years[0]] + _in_units(found, outlook)
    return pd.concat([pd.DataFrame(about), band(totals, found.result.interval)], axis=1)


def _threshold(found: Evaluation, window: Window, shift: Floats) -> _Level:
    """Where the decline of the category would take the total. Least Concern has none, and is set against VU's."""
    category = threshold_tested(found.category)
    if window.criterion == "C1":
        decline = SMALL_POPULATION[category].decline
    else:
        declines = found.reductions[window.criterion].bands.declines
        category = found.category if found.category in declines else category
        decline = declines[category]
    start = np.median(from_log(found.outlook.level(window.start, found.result.settings.window_ends) + shift))
    label = f"{category} under {window.criterion}: {decline:g}% below {window.start}"
    return _Level(float(start) * (1 - decline / 100), window.start, window.end, category, label, False)


def _size_limits(found: Evaluation, deciding: list[str], first: int, last: int) -> Iterator[_Level]:
    category = threshold_tested(found.category)
    limits = {"C": SMALL_POPULATION[category].size, "D": VERY_SMALL[category]}
    for letter in dict.fromkeys(name[0] for name in deciding if name[0] == "C" or name == "D"):
        label = f"{category} under {letter}: fewer than {limits[letter]:,}"
        yield _Level(limits[letter], first, last, category, label)


def _draw_total(plot: Plot, table: pd.DataFrame, stated: bool, canvas: Canvas) -> list[Entry]:
    counted = table["year"][table["period"].isin(["fitted", "stated"])]
    fitted, *others = draw_periods(plot, table, int(counted.max()), canvas, int(counted.min()))
    return [replace(fitted, label="Median, by the stated pattern") if stated else fitted, *others]


def _draw_level(plot: Plot, level: _Level, fits: bool, canvas: Canvas) -> Entry:
    ink = canvas.palette.ink
    if not fits:
        return Entry(f"{level.label}, far above the plot", ink, "triangle-up")
    row = pd.DataFrame([level._asdict()])
    plot.add(
        "rule", row, x="start", x2="end", y="abundance", color=ink, strokeDash=[2, 2] if level.of_size else []
    )
    place = {
        "left": plot.x.pixel(level.start) + BADGE_WIDTH / 2,
        "top": plot.y.length - plot.y.pixel(level.abundance),
    }
    draw_badges(plot, with_colours(row.assign(**place)))
    return Entry(level.label, ink, DOTS if level.of_size else THIN_LINE)


def _finding(criteria: Criteria, deciding: list[str]) -> Iterator[str]:
    found, listing = criteria.evaluation, criteria.listing
    if window := listing.window:
        if small := found.small_population if window.criterion == "C1" else None:
            change, bands = small.changes[threshold_tested(small.met)], found.result.bands
        else:
            change, bands = (
                found.reductions[window.criterion].change,
                found.reductions[window.criterion].bands,
            )
        observed = f", and over these years {window.coverage}" * (window.counted_share < 1)
        yield (
            f"Under {window.criterion}{', the nearest to a threshold' * (not deciding)}, the median change from "
            f"{window.start} to {window.end} is {median_change(change.median, bands)}{observed}."
        )
    if found.size is not None:
        yield f"There are about {number(float(np.median(found.size)))} mature individuals in {found.year}."
    if window is None and "E" in deciding and (risk := found.extinction):
        yield f"The risk of extinction within {risk.years[risk.met]} years is {risk.risks[risk.met]:.0%}."
    elif window is None and all(name[0] == "B" or name == "D2" for name in deciding):
        yield f"The listing in {found.year} rests on the range, as the assessor stated it, and not on these counts."
    if found.trend.ceased:
        yield "The decline has ceased, so no further decline counts."
    if listing.category != found.category:
        yield f"The criteria alone give {found.category}, which is what is drawn."


def _explained(criteria: Criteria, table: pd.DataFrame, by_risk: bool) -> Iterator[str]:
    counted = table["year"][table["period"] == "fitted"]
    if (table["period"] == "extrapolated").any():
        yield f"The years before {counted.min()} are extrapolated."
    if (table["period"] == "projected").any():
        how = "with good and bad years" if by_risk else "as if the trend continues"
        yield f"The years after {counted.max()} are projected, {how}."
    if criteria.listing.window:
        yield (
            "The window is shaded, and the line across it marks the threshold. The change is worked out draw by "
            "draw, so it can differ from that between the two dots."
        )
    else:
        yield "The dot marks the assessment year."


# --- The same counts, carried on under each assumption that gives another category.


_DASHES = ([7, 4], [2, 3], [10, 3, 2, 3])
_RIVAL_OPACITY = 0.13


def projections(rivals: RivalProjections, canvas: Canvas) -> Drawing:
    found = [option.criteria for option in rivals.options]
    result = found[0].assessment
    canvas, counted = replace(canvas, interval=result.interval), observed_years(result.outlook.past)[1]
    last = max(item.window.end for own in found for item in own.reductions.values())
    tables = []
    for option in rivals.options:
        own = option.criteria.evaluation
        rows = _table(own, own.outlook, None, min(last, int(own.outlook.years[-1])))
        tables.append(rows.drop(columns="in_window").assign(assumption=option.label))
    table = pd.concat(tables, ignore_index=True)
    name = total_units(result)[0] if found[0].evaluation.size is None else "Mature individuals"
    plot, marks = total_plot(table, name, canvas)
    key = draw_periods(plot, tables[0][tables[0]["year"] <= counted], counted, canvas)
    palette, curves = canvas.palette, []
    colours = (palette.projected, palette.series[2], palette.series[3])
    for option, rows, colour, dashes in zip(rivals.options, tables, colours, _DASHES, strict=False):
        ahead = rows[rows["year"] >= counted]
        plot.band(ahead, colour, opacity=_RIVAL_OPACITY)
        plot.line(ahead, colour, strokeDash=dashes)
        curves.append([Entry(f"{option.criteria.category}: {option.label}", colour, DASHES)])
    finding = " ".join(
        f"{option.label}: a median of {number(rows['median'].iloc[-1])} in {rows['year'].iloc[-1]}."
        for option, rows in zip(rivals.options, tables, strict=True)
    )
    caption = (
        f"{name}: the median and {canvas.credible}, fitted to {counted}. Each broken line carries the same fit on "
        "under one assumption, and the key gives the category that follows."
    )
    return Drawing(
        "The projection under each assumption", finding, caption, table, plot.chart(), [*curves, key + marks]
    )
