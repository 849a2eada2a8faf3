"""The criteria: the category and its code, and the steps that lead there."""

from math import nan

from jara_core.base.formatting import portion
from jara_core.present import blocks, listing, zeros
from jara_core.present.blocks import Blocks, Words, chip, name, run
from jara_core.present.outcomes import VARIATION, VARIATION_MEANS, Row, outcome_table
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.grounds import level_after, only_zeros
from jara_core.redlist.thresholds import CATEGORIES, Bands

COVERED = "Covered is the share of the total that the data cover, on average over these years."


def _coverage(result: Assessment) -> str:
    level = " The years after the counts are taken as level." if level_after(result.evaluation) else ""
    return COVERED + level


def summary(result: Assessment) -> Blocks:
    yield blocks.paragraph([*listing.source(result), result.listing.headline])
    yield from reasoning(result)


def reasoning(result: Assessment) -> Blocks:
    steps = [
        name(step.finding) if step.code == "reason" else blocks.advised(step.finding, step.advice)
        for step in result.reasoning
    ]
    yield blocks.bullets(steps, start=1)
    if not (result.interval.is_range or only_zeros(result.evaluation)):
        yield from _criterion_a(result)
        yield blocks.figure("windows", result)


def _criterion_a(result: Assessment) -> Blocks:
    lines, meaning = list[tuple[tuple[Words, Row], Bands, Words, Words]](), ""
    for criterion, own in result.reductions.items():
        unnamed: dict[str, object] = {} if own.counts else {"most_probable": "", "by_median": ""}
        if unnamed and result.evaluation.population.carry:
            unnamed |= dict.fromkeys(CATEGORIES, nan)
        row = (
            run(criterion, "bold"),
            own.to_row(own.window) | unnamed | {"words": zeros.of_whole(result, own.window.start)},
        )
        lines.append((row, own.bands, own.window.counted, chip(own.met) if own.counts else "does not count"))
        if own.counts and (forecast := own.forecast):
            label, meaning = f"{criterion}, {VARIATION.lower()}", f" {VARIATION_MEANS}"
            lines.append(((label, forecast.to_row(own.window)), own.bands, "", ""))
    rows, bands, covered, met = zip(*lines, strict=True)
    return outcome_table(
        f"Criterion A in {result.listing.year}. {_coverage(result)} Met is the category at a risk tolerance of "
        f"{result.stated.risk_tolerance:g}.{meaning}",
        "Criterion",
        rows,
        bands,
        {"Covered": covered, "Met": met},
    )


def windows(result: Assessment) -> Blocks:
    rows = result.windows.to_dict("records")
    return outcome_table(
        f"Every window of criterion A, with the {result.interval} of its change. {_coverage(result)}",
        "Criterion",
        [(row["criterion"], row | {"words": zeros.of_whole(result, row["start"])}) for row in rows],
        [Bands(row["criterion"], result.settings.convention) for row in rows],
        {"Covered": [portion(row["counted_share"]) for row in rows]},
    )
