"""The criteria: the category and its code, the steps that lead there, and a draft justification."""

from collections.abc import Iterator

from jara_core.base.formatting import chance
from jara_core.base.messages import convergence_caveat, joined
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Fact, Run, Words, chip, name, run, text
from jara_core.present.data import evidence
from jara_core.present.outcomes import (
    forecast_meaning,
    forecast_title,
    limits,
    outcome_table,
)
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.outcome import NEVER_LOWERS, Forecast, median_change, threshold_tested
from jara_core.redlist.thresholds import CATEGORY_NAMES, THREATENED

_DRAFT = "A draft, to check and complete. This report supports the assessor's decision, and does not make it."
_OTHER_EVIDENCE = "Describe the threats, how well these data represent the species, and criteria B, C2 and D."


def summary(found: Criteria) -> Blocks:
    yield blocks.paragraph([name(found.assessment.outlook.past.source), f": {found.code}"])
    yield from reasoning(found)


def key_fact(found: Criteria) -> Fact:
    met: list[str | Run] = [chip(found.category), found.code.removeprefix(found.category)]
    return Fact(
        f"Highest category met, in {found.year}",
        met,
        f"{CATEGORY_NAMES[found.category]}. Plausible range: {_plausible(found)}",
    )


def reasoning(found: Criteria) -> Blocks:
    rows, observed, met, meaning = [], list[Words](), list[Words](), ""
    for criterion, reduction in found.reductions.items():
        rows.append((run(criterion, "bold"), reduction.to_row(reduction.window)))
        observed.append(f"{reduction.window.observed_share:.0%}")
        met.append(chip(reduction.met))
        if forecast := reduction.forecast:
            unnamed = {"most_probable": "", "by_median": ""} if forecast.projection == "calibrated" else {}
            rows.append(
                (
                    run(f"{criterion}, {forecast_title(forecast).lower()}"),
                    forecast.to_row(reduction.window) | unnamed,
                )
            )
            observed.append("")
            met.append("")
            meaning = forecast_meaning(forecast)
    yield blocks.bullets(found.steps, start=1)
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


def _plausible(found: Criteria) -> str:
    worst, best = found.plausible_range
    words = f"{worst} only" if worst == best else f"{worst} to {best}"
    return words + ", if the trend continues" * bool(_projected(found))


def _projected(found: Criteria) -> dict[str, Forecast]:
    """The windows that decide the category but rest on a constant projection, each with its forecast."""
    deciding = {criterion: item for criterion, item in found.reductions.items() if item.met == found.category}
    wider = {criterion: item.forecast for criterion, item in deciding.items() if item.forecast}
    return wider if len(wider) == len(deciding) or found.category == "LC" else {}


def contrast(found: Criteria) -> str:
    """A sentence to follow the assessment's own, where the criteria give another category."""
    if found.category == found.assessment.category.most_probable:
        return ""
    if found.projection != found.assessment.settings.projection:
        return f" The criteria give another category, {found.code}: they assume that the trend continues."
    return (
        f" The criteria give another category, {found.code}: they look at every window of the past and future, at a "
        f"risk tolerance of {found.settings.risk_tolerance:g}."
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
    if not found.settings.basis and found.category != "LC":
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
        rising, window = reduction.change.median > 0, reduction.window
        years = f"from {window.start} to {window.end}"
        size = f"{median_change(reduction.change.median, reduction.bands)[1:]}"
        interval = f"{100 * reduction.change.interval.level:g}% credible interval of the change: "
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
        return f"meets {CATEGORY_NAMES[reduction.met]}{higher} under {criterion} with a probability of {chance(share)}"
    return (
        f"comes near the threshold of {criterion}" if reduction.met == "NT" else f"does not meet {criterion}"
    )


def _numbers(found: Criteria) -> Iterator[str]:
    if (small := found.small_population) and small.met in THREATENED:
        yield (
            f"With about {small.size.median:,.0f} mature individuals and a continuing decline, it meets "
            f"{CATEGORY_NAMES[small.met]} under C1."
        )
    if (risk := found.extinction) and risk.met in THREATENED:
        yield (
            f"Its risk of falling below {risk.level:,g} mature individuals within {risk.years[risk.met]} years is "
            f"{chance(risk.risks[risk.met])}, which meets {CATEGORY_NAMES[risk.met]} under E."
        )


def _conclusion(found: Criteria) -> str:
    coded = CATEGORY_NAMES[found.category] + f", {found.code}" * (found.code != found.category)
    words = f"These data therefore support {coded} (plausible range: {_plausible(found)})."
    wider = _projected(found)
    if wider and found.assessment.settings.forecast == "stochastic":
        leaders = joined(f"{outcome.category.most_probable} under {name}" for name, outcome in wider.items())
        words += f" Allowing for good and bad years, the most probable category is {leaders}."
    elif wider:
        tested = threshold_tested(found.category)
        chances = joined(f"{chance(outcome.reaches(tested))} under {name}" for name, outcome in wider.items())
        words += (
            f" From real populations that looked like this one, the chance of really reaching the threshold of "
            f"{tested} is {chances}. {NEVER_LOWERS}"
        )
    return words + convergence_caveat(found.notices)
