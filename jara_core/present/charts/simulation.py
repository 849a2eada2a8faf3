"""One simulated population, and the estimators' record over many."""

from jara_core.base.formatting import counted, percent
from jara_core.base.messages import joined
from jara_core.present.charts.axes import abundance_axis, linear_axis, year_axis
from jara_core.present.charts.checks import about_zero
from jara_core.present.charts.panels import Panels, Rows
from jara_core.present.charts.plot import DASHED, Column, Drawing, Plot, Swatch
from jara_core.present.charts.theme import Canvas
from jara_core.present.charts.trajectory import shade_window
from jara_core.present.summaries import error_boxes, paths_table
from jara_core.simulation.estimators import ESTIMATORS
from jara_core.simulation.experiment import Experiment, SimulatedPopulation

_COMPONENTS = {"natural": "Natural variation", "impact": "Human impact", "observation": "Observation error"}
_BOX, _BOX_OPACITY = 8, 0.45


def population(simulated: SimulatedPopulation, canvas: Canvas) -> Drawing:
    table, palette = paths_table(simulated), canvas.palette
    paths = dict(iter(table.groupby("path")))
    changes = simulated.estimate_table().set_index("estimator")["change"].map(percent)
    shown = table[table["path"].isin(["truth", "observed", "jara", "regression", "two_point"])]
    y = abundance_axis(shown["abundance"], shown["upper"], canvas.plot_height, "Simulated abundance")
    plot = Plot(year_axis(table["year"], canvas.plot_width, "Simulated year"), y)
    window = shade_window(plot, simulated.measured.window, canvas)
    plot.band(paths["jara"], palette.fitted, opacity=0.2)
    plot.line(paths["truth"], palette.ink, "abundance", strokeWidth=1.2)
    key = [Swatch("Truth", palette.ink, "thin-line"), Swatch("Count", palette.ink)]
    styles = {
        "jara": (palette.fitted, "line"),
        "regression": (palette.projected, "line"),
        "two_point": (palette.series[2], "dashes"),
    }
    for name, (colour, shape) in styles.items():
        plot.line(paths[name], colour, "abundance", strokeDash=DASHED if shape == "dashes" else [])
        key.append(Swatch(ESTIMATORS[name], colour, shape))
    plot.points(paths["observed"], palette.ink, "abundance", size=22)
    finding = (
        f"The true change is {percent(simulated.true_change)}. JARA estimates {changes['jara']}, regression "
        f"{changes['regression']} and the two-point method {changes['two_point']}."
    )
    caption = f"A simulated population, its counts and three estimates of its path. JARA's has its {canvas.credible}."
    bands = [Swatch(canvas.credible, palette.fitted, "area", 0.2), window]
    title = f"Simulated population {simulated.replicate}"
    return Drawing(title, finding, caption, table, plot.chart(), [key, bands])


def components(simulated: SimulatedPopulation, canvas: Canvas) -> Drawing:
    table, palette = simulated.error_table(), canvas.palette
    drawn = table.assign(series=table["component"].map(_COMPONENTS), zero=0.0)
    panels = Panels(
        drawn, canvas, lambda rows, height: about_zero(table["deviation"], height, "Log deviation")
    )
    panels.level(0, palette.muted)
    panels.limits(drawn, palette.fitted, ("zero", "deviation"))
    panels.points(drawn, palette.fitted, "deviation", size=panels.point_size)
    panels.headings()
    largest = drawn.iloc[int(drawn["deviation"].abs().argmax())]
    finding = (
        f"Against a mean trend of {simulated.trend:+.3f} a year, the largest deviation is "
        f"{largest['deviation']:+.2f}, of {largest['series'].lower()} in year {largest['year']}."
    )
    caption = (
        "What moves a simulated population and its counts, by year. Each step of log abundance is the mean trend, "
        "plus natural variation, less human impact. Observation error touches only the count."
    )
    title = f"Sources of error in simulated population {simulated.replicate}"
    return Drawing(title, finding, caption, table, panels.chart())


def errors(experiment: Experiment, canvas: Canvas) -> Drawing:
    table, palette = error_boxes(experiment), canvas.palette
    remarks = {title: f"MAE {size:.1f}" for title, size in table[["title", "mae"]].to_numpy()}
    low, high = 1.3 * min(table["whisker_lower"].min(), -1), 1.3 * max(table["whisker_upper"].max(), 1)
    title = "Estimate less truth (percentage points)"
    plot = Rows(remarks, canvas, lambda length: linear_axis(low, high, length, title, room=50), 34)
    placed = plot.placed(table, "title")
    edges = {"y": Column("above"), "y2": Column("below")}
    placed = placed.assign(above=placed["top"] - _BOX, below=placed["top"] + _BOX)
    for whisker, edge in (("whisker_lower", "box_lower"), ("whisker_upper", "box_upper")):
        plot.mark("rule", placed, x=whisker, x2=edge, color=palette.fitted, strokeWidth=1.5)
    plot.add(
        "rect", placed, x="box_lower", x2="box_upper", color=palette.fitted, opacity=_BOX_OPACITY, **edges
    )
    plot.add("rule", placed, x="box_median", color=palette.ink, strokeWidth=2, **edges)
    plot.upright(0, palette.ink)
    runs = experiment.runs[["title", "error"]].merge(placed)
    outlying = runs[~runs["error"].between(runs["whisker_lower"], runs["whisker_upper"])]
    inside = outlying["error"].between(low, high)
    plot.mark("circle", outlying[inside], x="error", color=palette.muted, size=12, opacity=0.6)
    key = [
        Swatch("Median", palette.ink, "upright"),
        Swatch("Middle half", palette.fitted, "area", _BOX_OPACITY),
        Swatch("Outlier", palette.muted),
    ]
    if hidden := int((~inside).sum()):
        key.append(
            Swatch(f"Off the axis: {hidden:,} of {len(runs):,} estimates", palette.ink, "triangle-right")
        )
    best = table.iloc[int(table["mae"].argmin())]
    finding = f"The median absolute error (MAE) is least for {best['title']}, at {best['mae']:.1f} percentage points."
    caption = (
        "Each estimator's error in the percentage change. Left of the dashed line it overstates a decline. "
        "Whiskers reach the furthest errors within 1.5 boxes."
    )
    title = f"Error over {_populations(experiment)}"
    return Drawing(title, finding, caption, table, plot.chart(), [key], plot.indent)


def accuracy(experiment: Experiment, canvas: Canvas) -> Drawing:
    table = experiment.summary_table()
    remarks = {title: f"{share:.1%}" for title, share in table[["title", "correct"]].to_numpy()}
    title = "Share put in the true category"
    plot = Rows(remarks, canvas, lambda length: linear_axis(0, 1, length, title, "{:.0%}".format, 50), 30)
    bars, colour = plot.placed(table, "title").assign(zero=0.0), canvas.palette.fitted
    plot.mark("rule", bars, x="zero", x2="correct", color=colour, strokeWidth=2 * _BOX)
    best, worst = table["correct"].max(), table["correct"].min()
    finding = (
        f"The share classed rightly runs from {worst:.1%} to {best:.1%}, and is highest for "
        f"{joined(table['title'][table['correct'] == best])}."
    )
    caption = "How often each estimator's change lay in the same Red List category as the true change."
    title = f"Right category in {_populations(experiment)}"
    return Drawing(title, finding, caption, table, plot.chart(), indent=plot.indent)


def _populations(experiment: Experiment) -> str:
    return counted(experiment.settings.replicates, "simulated population")
