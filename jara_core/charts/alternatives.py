"""Changes in rows: under other choices, and by region or group."""

import pandas as pd

from jara_core.charts.categories import band_words
from jara_core.charts.changes import overflow_words, rows_plot
from jara_core.charts.drawing import Drawing
from jara_core.charts.theme import Canvas
from jara_core.diagnostics.sensitivity import Sensitivity
from jara_core.redlist.composite import Composite
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.wording import chance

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
    weight = "the area" if whole.weighting == "area" else "the total at the window's start"
    caption = _caption(
        f"of each part, whose label gives its share of {weight}", "the combined", rows, whole.bands, canvas
    )
    title = f"The change and its parts, {whole.window.start}–{whole.window.end}"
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
