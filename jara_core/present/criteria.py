"""The criteria: the category and its code, and the steps that lead there."""

from jara_core.base.formatting import portion
from jara_core.present import blocks
from jara_core.present.blocks import Blocks, Words, chip, name, run
from jara_core.present.outcomes import (
    forecast_meaning,
    forecast_title,
    outcome_table,
)
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.steps import REASON

COVERED = "Covered is the share of the total that the data cover, on average over these years."


def summary(found: Criteria) -> Blocks:
    yield blocks.paragraph([name(found.assessment.outlook.past.source), f": {found.listing.headline}"])
    yield from reasoning(found)


def reasoning(found: Criteria) -> Blocks:
    rows, observed, met, meaning = [], list[Words](), list[Words](), ""
    for criterion, reduction in found.reductions.items():
        unnamed = {"most_probable": "", "by_median": ""}
        rows.append(
            (
                run(criterion, "bold"),
                reduction.to_row(reduction.window) | ({} if reduction.counts else unnamed),
            )
        )
        observed.append(reduction.window.counted)
        met.append(chip(reduction.met) if reduction.counts else "does not count")
        if reduction.counts and (forecast := reduction.forecast):
            rows.append(
                (
                    run(f"{criterion}, {forecast_title(forecast).lower()}"),
                    forecast.to_row(reduction.window)
                    | (unnamed if forecast.projection == "calibrated" else {}),
                )
            )
            observed.append("")
            met.append("")
            meaning = forecast_meaning(forecast)
    yield blocks.bullets((name(step) if step.startswith(REASON) else step for step in found.steps), start=1)
    if found.assessment.interval.is_range:
        return
    yield from outcome_table(
        f"Criterion A in {found.year}. {COVERED} Met is "
        f"the category at a risk tolerance of {found.settings.risk_tolerance:g}." + meaning,
        "Criterion",
        rows,
        found.assessment.bands,
        {"Covered": observed, "Met": met},
    )
    yield blocks.figure("windows", found)


def windows(found: Criteria) -> Blocks:
    rows = found.windows.to_dict("records")
    yield from outcome_table(
        f"Every window of criterion A, with the {found.assessment.interval} of its change. {COVERED}",
        "Criterion",
        [(row["criterion"], row) for row in rows],
        found.assessment.bands,
        {"Covered": [portion(row["counted_share"]) for row in rows]},
    )
