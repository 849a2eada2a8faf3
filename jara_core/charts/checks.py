"""The predictive check, the state, the time-block effect and the joint index."""

from functools import partial

from jara_core.charts.axes import abundance_axis, linear_axis, log_axis, year_axis
from jara_core.charts.drawing import Drawing
from jara_core.charts.key import LINE, THIN_LINE, UPRIGHT, Entry
from jara_core.charts.lettering import number
from jara_core.charts.plot import Plot
from jara_core.charts.residuals import p_words
from jara_core.charts.ridges import ridges
from jara_core.charts.rows import Rows
from jara_core.charts.theme import Canvas
from jara_core.diagnostics import Check, diagnose
from jara_core.models.result import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.wording import chance
from jara_core.summaries.checks import block_densities, predictive_table, state_table
from jara_core.summaries.densities import range_around

_MOST_RIDGES, _ROOM = 4, 50


def _checked(subject: Assessment | Fit, name: str, **options: object) -> tuple[Fit, Check]:
    """An assessment is passed on whole, because it sets the kind of interval."""
    fit = fit_of(subject)
    assert fit is not None
    return fit, diagnose(subject, checks=[name], **options)[name]


def fit_of(subject: Assessment | Fit) -> Fit | None:
    return subject.fit if isinstance(subject, Assessment) else subject


def has_time_block(subject: Assessment | Fit) -> bool:
    fit = fit_of(subject)
    return fit is not None and fit.specification.time_block is not None


def predictive(subject: Fit, canvas: Canvas) -> Drawing:
    (fit, check), palette = _checked(subject, "predictive"), canvas.palette
    table = predictive_table(fit, check, canvas.interval)
    remarks = {
        row["series"]: p_words(row["p_value"])
        + ("" if row["scatter"] == "as expected" else f", {row['scatter']}")
        for row in check.table.to_dict("records")
    }
    high, title = 1.04 * table["upper"].max(), "χ² discrepancy per observation"
    plot = Rows(
        remarks,
        canvas,
        lambda length: linear_axis(0, high, length, title, room=_ROOM),
        24 if len(remarks) > 8 else 36,
    )
    key = [Entry("Observed data", palette.projected), Entry("Replicated data", palette.fitted, "square")]
    for entry, data, shift in zip(key, ("observed", "replicated"), (-4, 4), strict=True):
        plot.intervals(plot.placed(table[table["data"] == data], "series", shift), entry.colour, entry.shape)
    caption = (
        "The scatter of each series about the fit, beside that of data replicated from the fit: the median and "
        f"{canvas.credible}. p is the share of draws in which the replicate scatters more. Near 0 the model "
        "trusts the series too much, and near 1 too little."
    )
    key.append(Entry(canvas.credible, palette.muted, THIN_LINE))
    return Drawing("Predictive check", check.sentence, caption, table, plot.chart(), [key], plot.indent)


def state(
    subject: Assessment | Fit, canvas: Canvas, reference_years: tuple[int, int] | None = None
) -> Drawing:
    fit, check = _checked(subject, "state", reference_years=reference_years)
    table = state_table(fit, subject if isinstance(subject, Assessment) else None, check)
    limits = ["median", "lower", "upper"]
    drawn = table.assign(**{name: 100 * table[name] for name in ("ratio", *limits)})
    drawn["heading"] = drawn["year"].astype(str) + drawn["projected"].map({True: ", projected", False: ""})
    drawn["remark"] = ["{}% ({}% to {}%)".format(*map(number, row)) for row in drawn[limits].to_numpy()]
    span = (check.statistics[name] for name in ("reference_start", "reference_end"))
    years = "–".join(f"{year:.0f}" for year in dict.fromkeys(span))
    title = f"Abundance as % of {years} (log scale)"
    plot, key = ridges(drawn, "ratio", canvas, partial(log_axis, title=title, room=_ROOM), mark=100)
    caption = (
        f"The posterior density of abundance as a percentage of its mean in {years}, with its median and "
        f"{canvas.credible}. The dashed line is no change."
    )
    return Drawing("State of the population", check.sentence, caption, table, plot, [key], indent=0)


def time_block(subject: Assessment | Fit, canvas: Canvas) -> Drawing:
    (fit, check), palette = _checked(subject, "time_block"), canvas.palette
    table, year = check.table, fit.specification.time_block
    remarks = {
        name: f"{chance(share)} chance of a rise"
        for name, share in table[["series", "probability_increase"]].to_numpy()
    }
    title = "Change in the annual log rate, r"
    if len(table) <= _MOST_RIDGES:
        table, indent = block_densities(fit, check), 0
        heading = "Common trend" if len(fit.specification.scaled) else table["series"]
        drawn = table.assign(heading=heading, remark=table["series"].map(remarks))
        chart, key = ridges(drawn, "effect", canvas, partial(linear_axis, title=title, room=_ROOM))
    else:
        plot = Rows(
            remarks, canvas, lambda length: linear_axis(*range_around(table, 0.1), length, title, room=_ROOM)
        )
        plot.upright(0, palette.ink)
        plot.intervals(plot.placed(table, "series"), palette.fitted)
        chart, indent = plot.chart(), plot.indent
        key = [Entry("Median", palette.fitted), Entry(canvas.credible, palette.fitted, THIN_LINE)]
    caption = (
        f"How much mean growth from {year} on differs from that before it: the median and {canvas.credible}. "
        "Right of the dashed line growth improved, and 0.01 is about one percentage point a year."
    )
    return Drawing(
        f"Effect of the time block from {year}", check.sentence, caption, table, chart, [key], indent
    )


def joint_index(subject: Assessment | Fit, canvas: Canvas) -> Drawing:
    table, palette = _checked(subject, "joint_index")[1].table, canvas.palette
    y = abundance_axis(
        table[["trend", "index"]], table["upper"], canvas.plot_height, "Index (mean of the trend = 1)"
    )
    plot, seen = Plot(year_axis(table["year"], canvas.plot_width), y), table.dropna()
    plot.add("rule", seen, x="year", y="lower", y2="upper", color=palette.muted)
    plot.line(table, palette.fitted, "trend")
    plot.points(seen, palette.ink, "index", size=24)
    (first, start), (last, end) = seen[["year", "index"]].to_numpy()[[0, -1]]
    finding = f"The index goes from {number(start)} in {first:.0f} to {number(end)} in {last:.0f}."
    caption = (
        "All series as one index: the fitted total over its mean, moved by each year's mean residual. Bars are "
        f"the total's {canvas.credible}, moved likewise. A year without data has only the trend."
    )
    key = [
        Entry("Joint index", palette.ink),
        Entry(canvas.credible, palette.muted, UPRIGHT),
        Entry("Fitted trend", palette.fitted, LINE),
    ]
    return Drawing("Joint index", finding, caption, table, plot.chart(), [key])
