"""An assessment: its change, probabilities and rates, the simpler estimates beside it, and its parts by region."""

from collections.abc import Mapping

import pandas as pd

from jara_core.base.estimates import Estimate
from jara_core.base.formatting import chance, percent
from jara_core.base.messages import joined
from jara_core.present import blocks, estimates, listing
from jara_core.present.blocks import Block, Blocks, Words, chip, name, text
from jara_core.present.data import basis
from jara_core.present.outcomes import (
    forecast_meaning,
    forecast_title,
    limits,
    outcome_table,
    span,
)
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.outcome import median_change
from jara_core.redlist.rates import SPANS
from jara_core.redlist.reduction import Stated
from jara_core.redlist.thresholds import CATEGORY_NAMES


def summary(found: Criteria) -> Blocks:
    result = found.assessment
    settings, past = result.settings, result.outlook.past
    yield blocks.paragraph(
        [
            name(past.source),
            f": {basis(result.fit or past)}\nGeneration length {result.generation_length:g} years, "
            f"{settings.criterion} thresholds, {settings.convention} convention"
            + f", {settings.projection} projection"
            * (not past.stated),
        ]
    )
    yield from listing.lead(found)
    yield blocks.heading(window_title(result), 4)
    yield text(result.window_sentence)
    yield from tables(result)
    yield from share_above(result)


def tables(result: Assessment) -> Blocks:
    """A few estimates have their working in place of probabilities and rates."""
    past = result.outlook.past
    yield estimates.table(past) if isinstance(past, Stated) else probabilities(result)
    if not past.stated or result.settings.between:
        yield changes(result)


def window_title(result: Assessment) -> str:
    """On a short series this window is not that of any criterion, so it never takes a criterion's name."""
    title = "The working" if result.interval.is_range else "JARA's window"
    return f"{title}, {result.window.start} to {result.window.end}"


def probabilities(result: Assessment) -> Block:
    """Each category with its band of decline."""
    verdict, wider, above = result.category, result.forecast, None
    rows: list[list[Words]] = []
    for category in [*result.bands.declines, "LC"]:
        least = result.bands.declines.get(category)
        band = (
            f"{least:g}% or more"
            if above is None
            else f"under {above:g}%"
            if least is None
            else f"{least:g} to {above:g}%"
        )
        shares = [chance(outcome.probabilities[category]) for outcome in (result, wider) if outcome]
        rows.append([[chip(category), f" {CATEGORY_NAMES[category]}"], band, *shares])
        above = least
    return blocks.table(
        f"For this window alone, {verdict.most_probable} is the most probable category, and the median change is "
        f"{verdict.by_median}. Over the window, {result.window.coverage}." + forecast_meaning(wider),
        ["Category", "Decline", "Probability", *[forecast_title(wider)] * bool(wider)],
        rows,
        "ll",
    )


def changes(result: Assessment) -> Block:
    """The change over the window and between any chosen years, then the yearly rates."""

    def row(label: str, start: int, end: int, change: Estimate, digits: int, median: str = "") -> list[str]:
        shown = median or percent(change.median, digits)
        return [label, span(start, end), shown, limits(change.lower, change.upper, digits)]

    window, forecast = result.window, result.forecast
    outcomes = {"Over JARA's window": result, forecast_title(forecast): forecast}
    rows = [
        row(
            label, window.start, window.end, found.change, 1, median_change(found.change.median, result.bands)
        )
        for label, found in outcomes.items()
        if found
    ]
    if between := result.settings.between:
        rows.append(row("Between the chosen years", *between, result.change_between(*between), 1))
    rows += [
        row(f"A year, {SPANS[years].lower()}", rate.start, rate.end, rate.percent, 2)
        for years, rate in result.rates.items()
    ]
    caption = f"The change and its yearly rates, each with its {result.interval}."
    return blocks.table(caption, ["Change", "Years", "Median", "Interval"], rows, "l")


def share_above(result: Assessment) -> Blocks:
    if threshold := result.settings.threshold:
        now = result.outlook.now
        share = result.share_above(threshold)[now]
        yield text(
            f"Series above {threshold:g} in {now}: {share.median:.0%} ({share.lower:.0%} to {share.upper:.0%})."
        )


def estimators(result: Assessment, found: pd.DataFrame) -> Blocks:
    """``found`` is the table of ``compare_estimators``."""
    rows, ours = found.to_dict("records"), result.category.by_median
    others = dict.fromkeys(
        row["category"] for row in rows[1:] if not pd.isna(row["change"]) and row["category"] != ours
    )
    yield text(
        "Regression and the two-point method are the usual alternatives. They give no interval, and take each count "
        "as exact.",
        f"Over JARA's window its median lies in {ours}, but some of them give {joined(others)}."
        if others
        else f"None of them leaves {ours}, where JARA's median for this window lies.",
    )
    yield blocks.table(
        f"The change from {result.window.start} to {result.window.end} by each method.",
        ["Method", "Change", "Category", "Basis"],
        [
            [row["title"], "none", "", row["basis"]]
            if pd.isna(row["change"])
            else [
                row["title"],
                median_change(row["change"], result.bands),
                chip(row["category"]),
                row["basis"],
            ]
            for row in rows
        ],
        "lrlw",
    )


# --- Several changes together.


def side_by_side(results: Mapping[str, Assessment], heading: str) -> Blocks:
    """Assessments by name, such as rival models or scenarios. Each keeps its own thresholds."""
    intervals = joined(dict.fromkeys(str(result.interval) for result in results.values()))
    yield listing.table(heading, {label: listing.row(result.listing) for label, result in results.items()})
    yield from outcome_table(
        f"JARA's window alone. Changes are medians, each with its {intervals}.",
        heading,
        [(name(label), result.row()) for label, result in results.items()],
        [result.bands for result in results.values()],
    )


def parts(whole: Composite, heading: str) -> Blocks:
    """The colonies, groups or regions of a whole, and what each adds to its change."""
    table = whole.table
    rows = table.to_dict("records")
    further = {"Share": [*map(chance, table["share"][:-1]), ""]}
    meaning = "Share is of the area."
    if not whole.pooled:
        further["Points"] = [*(f"{points:+,.1f}" for points in table["contribution"][:-1]), ""]
        meaning = (
            f"Share is of {whole.shared}, and points are what it adds to the total's change; as "
            "medians, they add up only nearly."
        )
    yield from outcome_table(
        f"Each part, with the {whole.interval} of its change. {meaning} A part's category only describes its trend, "
        "and is no regional listing.",
        heading,
        [
            (name(row["name"] + " (assumed)" * bool(row["assumption"]), *["bold"] * row["whole"]), row)
            for row in rows
        ],
        whole.bands,
        further,
        window=len(table[["start", "end"]].drop_duplicates()) > 1,
    )
    if assumed := {label: part.assumption for label, part in whole.parts.items() if part.assumption}:
        yield blocks.bullets(
            [name(f"{label}: ", "bold"), f"no data; its change is assumed to be {words}."]
            for label, words in assumed.items()
        )


def composite_summary(whole: Composite, heading: str = "Part") -> Blocks:
    yield text(whole.sentence)
    yield blocks.figure("regions", whole)
    yield from parts(whole, heading)
