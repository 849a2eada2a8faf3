"""The criteria: the category and its code, the steps that lead there, and a draft justification."""

from collections.abc import Iterator

from jara_core.base.formatting import chance
from jara_core.base.messages import convergence_caveat, joined
from jara_core.present import blocks, listing
from jara_core.present.blocks import Block, Blocks, Run, Words, chip, name, run, text
from jara_core.present.data import evidence
from jara_core.present.outcomes import (
    forecast_meaning,
    forecast_title,
    limits,
    outcome_table,
)
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.codes import criteria_code, own_criteria
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import CATEGORY_NAMES, THREATENED, highest

_DRAFT = "A draft, to check and complete. This report supports the assessor's decision, and does not make it."
_OTHER_EVIDENCE = (
    "Describe the threats, how well these data represent the species, and any criteria not evaluated."
)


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
        observed.append(f"{reduction.window.observed_share:.0%}")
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
    yield blocks.bullets(found.steps, start=1)
    if found.assessment.interval.is_range:
        return
    yield from outcome_table(
        f"Criterion A in {found.year}. Observed is the share of a window between the first and last observation. Met "
        f"is the category at a risk tolerance of {found.settings.risk_tolerance:g}." + meaning,
        "Criterion",
        rows,
        found.assessment.bands,
        {"Observed": observed, "Met": met},
    )
    yield blocks.figure("windows", found)


def windows(found: Criteria) -> Blocks:
    rows = found.windows.to_dict("records")
    yield from outcome_table(
        f"Every window of criterion A, with the {found.assessment.interval} of its change.",
        "Criterion",
        [(row["criterion"], row) for row in rows],
        found.assessment.bands,
        {"Observed": [f"{row['observed_share']:.0%}" for row in rows]},
    )


# --- The draft justification.


def _blank(words: str) -> Run:
    """What only the assessor can write."""
    return run(f"[{words}]", "blank")


def _draft(words: list[str | Run]) -> list[Block]:
    return [text(_DRAFT, small=True), blocks.box([blocks.paragraph([*words, _blank(_OTHER_EVIDENCE)])])]


def justification(species: str, found: Criteria, warned: bool) -> list[Block]:
    result = found.assessment
    words: list[str | Run] = [
        "The trend of ",
        name(species),
        f" was estimated from {evidence(result.fit or result.outlook.past)}. With a generation length of "
        f"{result.generation_length:g} years ",
        _blank("give its source"),
        f", {' '.join([*_reductions(found), *_numbers(found), _conclusion(found)])} ",
    ]
    if not found.listing.complete:
        words += [_blank("Add the letters a to e for the evidence."), " "]
    if result.settings.criterion == "A1":
        words += [_blank("Show that the causes are understood, reversible and have ceased."), " "]
    if warned:
        words += [_blank("Address the warnings above."), " "]
    return _draft(words)


def regions_justification(species: str, whole: Composite) -> list[Block]:
    assessed = [label for label, part in whole.parts.items() if not part.assumption]
    return _draft(
        [
            name(f"The trend of {species} was estimated for {joined(assessed, len(assessed))}"),
            f" with JARA (Winker et al. 2020), and the regions were {whole.method}. {whole.sentence} "
            f"This is a window of criterion {whole.window.criterion}. ",
            _blank("Give the sources of the generation lengths and the weights."),
            " ",
        ]
    )


def _reductions(found: Criteria) -> Iterator[str]:
    for criterion, reduction in found.reductions.items():
        if not reduction.counts:
            continue
        rising, window = reduction.change.median > 0, reduction.window
        years = f"from {window.start} to {window.end}"
        size = f"{median_change(reduction.change.median, reduction.bands)[1:]}"
        kind = reduction.change.interval
        interval = f"{kind if kind.is_range else f'{100 * kind.level:g}% credible interval'} of the change: "
        interval += limits(reduction.change.lower, reduction.change.upper)
        if criterion == "A3":
            words = f"It is projected to {'rise' if rising else 'fall'} by {size} {years}"
        elif criterion == "A4":
            words = (
                f"In the worst window of both past and future, {years}, it "
                f"{'rises' if rising else 'falls'} by {size}"
            )
        else:
            words = f"the population is estimated to have {'risen' if rising else 'fallen'} by {size} {years}"
        partly = f"; observations span {window.observed_share:.0%} of these years" * (
            criterion != "A3" and window.observed_share < 1
        )
        if wider := reduction.forecast:
            within = limits(wider.change.lower, wider.change.upper)
            calibrated = wider.projection == "calibrated"
            interval += f", or {within} " + (
                "as a calibrated forecast" if calibrated else "allowing for good and bad years"
            )
        yield f"{words} ({interval}{partly}), which {_meets(criterion, reduction)}."


def _meets(criterion: str, reduction: Reduction) -> str:
    if reduction.met in THREATENED:
        share = reduction.reaches(reduction.met)
        higher = " or higher" * (reduction.met != "CR")
        if reduction.change.interval.is_range:
            return f"meets {CATEGORY_NAMES[reduction.met]} under {criterion}"
        return f"meets {CATEGORY_NAMES[reduction.met]}{higher} under {criterion} with a probability of {chance(share)}"
    return (
        f"comes near the threshold of {criterion}" if reduction.met == "NT" else f"does not meet {criterion}"
    )


def _numbers(found: Criteria) -> Iterator[str]:
    met, small, risk = found.evaluation.met, found.small_population, found.extinction
    if found.evaluation.trend.ceased:
        yield "The decline has ceased, so no further decline is counted."
    by_size = {name: category for name, category in met.items() if name[0] == "C" or name == "D"}
    if small and (category := highest("LC", *by_size.values())) != "LC":
        code = criteria_code(by_size)[3:]
        verb = (
            f"comes near the threshold of {code}"
            if category == "NT"
            else f"meets {CATEGORY_NAMES[category]} under {code}"
        )
        decline = " and a continuing decline" * ("C" in code)
        yield f"With about {small.size.median:,.0f} mature individuals{decline}, it {verb}."
    if risk and met.get("E") in THREATENED:
        yield (
            f"Its risk of falling below {risk.level:,g} mature individuals within {risk.years[risk.met]} years is "
            f"{chance(risk.risks[risk.met])}, which meets {CATEGORY_NAMES[risk.met]} under E."
        )
    if own := own_criteria(found.settings.other_criteria):
        yield f"Its range gives {criteria_code(own)}."


def _conclusion(found: Criteria) -> str:
    listed, moved = found.listing, found.listing.reassessment
    coded = CATEGORY_NAMES[listed.category] + f", {listed.headline}" * (listed.headline != listed.category)
    words = [
        f"The current trend is {listed.current_trend}.",
        f"These data therefore support {coded} (plausible range: {listing.plausible(listed)}; risk tolerance: "
        f"{found.settings.risk_tolerance:g}).",
        f"The previous category was {moved.previous}." if moved else "",
        "The degree sign marks a national adjustment." * ("°" in listed.code),
        found.settings.assessor_reason or "",
        listing.forecast_sentence(found),
    ]
    return " ".join(filter(None, words)) + convergence_caveat(found.notices)
