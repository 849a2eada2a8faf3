"""The figure of a few estimates, and of the course that the stated pattern draws through them."""

import numpy as np
import pandas as pd

from jara_core.base.formatting import number
from jara_core.present.charts.assessment import shade_window, total_name
from jara_core.present.charts.axes import abundance_axis, year_axis
from jara_core.present.charts.plot import DASHED, DASHES, DOTS, LINE, Drawing, Entry, Plot
from jara_core.present.charts.theme import Canvas
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.reduction import Stated
from jara_core.redlist.windows import observed_years


def course(result: Assessment, canvas: Canvas) -> Drawing:
    past, window, palette = result.outlook.past, result.window, canvas.palette
    assert isinstance(past, Stated)
    totals, changes = np.exp(past.log_total), result.change.draws
    draws = {"best": 0, "steepest": int(changes.argmin()), "mildest": int(changes.argmax())}
    table = pd.DataFrame({"year": past.years} | {label: totals[:, draw] for label, draw in draws.items()})
    table = table[table["year"] >= min(window.start, observed_years(past)[0])]
    # An estimate of one part says nothing of the total, unless all the parts have one in that year.
    counted = past.years[past.observed.all(1)]
    sums = [sum(part.best[part.years == year][0] for part in past.parts) for year in counted]
    table = table.assign(estimate=table["year"].map(dict(zip(counted, sums, strict=True))).astype(float))
    highest = table.drop(columns="year").max(axis=1)
    y = abundance_axis(highest, highest, canvas.plot_height, total_name(past))
    plot = Plot(year_axis(table["year"], canvas.plot_width), y)
    key = [Entry("Best course", palette.fitted, LINE), shade_window(plot, window, canvas)]
    if result.change.lower < result.change.upper:
        for limit in ("steepest", "mildest"):
            plot.line(table, palette.projected, y=limit, strokeDash=DASHED, strokeWidth=1.2)
        key.append(Entry("Ends of the plausible range", palette.projected, DASHES))
    plot.line(table, palette.fitted, y="best")
    if len(counted):
        plot.points(table.dropna(), palette.ink, "estimate", size=45)
        key.append(Entry("Estimate", palette.ink, DOTS))
    first, last = map(number, totals[[window.start - past.years[0], -1], 0])
    caption = (
        f"{total_name(past)} under the stated pattern, in the units of the data, with the assessed window shaded. Any "
        "dashed lines are the courses with the steepest and the mildest change. A dot marks each year in which every "
        "subpopulation has an estimate."
    )
    finding = f"The best value is {first} in {window.start} and {last} in {window.end}."
    return Drawing("The estimates and their pattern", finding, caption, table, plot.chart(), [key])
