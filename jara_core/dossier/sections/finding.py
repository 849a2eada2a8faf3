"""The answer: the finding, a draft justification, and the steps through the criteria."""

from collections.abc import Iterator

from jara_core.base.formatting import chance, percent, typeset
from jara_core.base.messages import convergence_caveat, joined
from jara_core.dossier.analyses import AssessmentAnalysis
from jara_core.dossier.sections import common
from jara_core.dossier.sections.checks import caution_count
from jara_core.dossier.sections.common import Parts, blank, limits, outcome_table, span, text
from jara_core.dossier.sections.data import basis, evidence
from jara_core.present import blocks
from jara_core.present.blocks import Block, Run, Words, chip, run
from jara_core.present.charts.figures import figure
from jara_core.redlist.assessment import SPANS, Assessment
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.outcome import Outcome, median_change
from jara_core.redlist.thresholds import CATEGORY_NAMES, THREATENED, Bands
from jara_core.redlist.windows import Window

DRAFT = "A draft, to check and complete. This report supports the assessor's decision, and does not make it."
OTHER_EVIDENCE = "Describe the threats, how well these data represent the species, and criteria B, C2 and D."


def key_facts(outcome: Outcome, window: Window, bands: Bands) -> list[tuple[str, Words, str]]:
    change, leader = outcome.change, outcome.category.most_probable
    median = (
        "" if outcome.category.by_median == leader else f"; the median lies in {outcome.category.by_median}"
    )
    # Under r-jara, NT has no band, and so no probability of its own.
    banded = leader in bands.declines or leader == "LC"
    return [
        (
            f"Change, {window.start} to {window.end}",
            typeset(median_change(change.median, bands)),
            f"{100 * change.interval.level:g}% interval {limits(change.lower, change.upper, 1)}",
        ),
        (
            "Most probable for that window",
            [chip(leader), f" {CATEGORY_NAMES[leader]}"],
            (f"Probability {chance(outcome.probabilities[leader])}" if banded else "LC leads with under half")
            + median,
        ),
    ]


def finding(analysis: AssessmentAnalysis) -> Parts:
    result, found = analysis.assessment, analysis.criteria
    about = f"{basis(analysis)} Generation length {result.generation_length:g} years."
    yield from common.opening(analysis, "Red List assessment dossier", about)
    met: list[str | Run] = [chip(found.category), found.code.removeprefix(found.category)]
    yield blocks.facts(
        [
            *key_facts(result, result.window, result.bands),
            (f"Highest category met, in {found.year}", met, f"Plausible range: {_plausible(found)}"),
        ]
    )
    yield blocks.paragraph(
        [typeset(result.sentence + _contrast(found)), *common.warning_count(analysis.red_list_notices)]
    )
    if result.fit is None:
        yield from (figure(name, result) for name in ("status", "trajectory", "rates"))
    else:
        yield figure("summary", result)
    yield from common.warnings(analysis.red_list_notices)
    yield from _firmness(analysis)
    yield blocks.heading("Change and probabilities", 3)
    yield probabilities(result)
    yield _rates(result)
    if result.settings.threshold:
        yield figure("share-above", result)


def _firmness(analysis: AssessmentAnalysis) -> Parts:
    """What the later sections find, for a reader who goes no further."""
    entries: list[Words] = []
    window = span(analysis.assessment.window.start, analysis.assessment.window.end)
    further = {
        "Earlier years": analysis.optional("retrospective"),
        f"Other choices, for {window}": analysis.optional("sensitivity"),
    }
    for label, found in (further | {"Another sampler": analysis.cross_check}).items():
        if not isinstance(found, str | None):
            entries.append([run(f"{label}. ", "bold"), typeset(getattr(found, "check", found).sentence)])
    if other := analysis.other_rate:
        years = "all years" if other.assessment.settings.projection_rate == "all" else "the last generation"
        code = analysis.criteria.code
        gives = f"still give {code}" if other.code == code else f"give {other.code} in place of {code}"
        entries.append([run("Projection. ", "bold"), f"At the growth rate of {years}, the criteria {gives}."])
    # The checks are asked for last, as another process may be at work on them.
    if analysis.checks:
        entries.insert(0, [run("Diagnostics. ", "bold"), caution_count(analysis.checks)])
    if entries:
        yield blocks.heading("How firm it is", 3)
        yield blocks.bullets(entries)


def _plausible(found: Criteria) -> str:
    worst, best = found.plausible_range
    words = f"{worst} only" if worst == best else f"{worst} to {best}"
    return words + ", without future variation" * bool(_projected(found))


def _projected(found: Criteria) -> dict[str, Outcome]:
    """The windows that decide the category but rest on a constant projection, with future variation added."""
    deciding = {name: item for name, item in found.reductions.items() if item.met == found.category}
    wider = {
        name: item.with_future_variation for name, item in deciding.items() if item.with_future_variation
    }
    return wider if len(wider) == len(deciding) or found.category == "LC" else {}


def _contrast(found: Criteria) -> str:
    if found.category == found.assessment.category.most_probable:
        return ""
    return (
        f" The criteria give another category, {found.code}: they look at every window of the past and future, at a "
        f"risk tolerance of {found.settings.risk_tolerance:g}."
    )


def probabilities(result: Assessment) -> Block:
    rows = [("As assessed", result.to_row(result.window))]
    if wider := result.with_future_variation:
        rows.append(("With future variation", wider.to_row(result.window)))
    declines = ", ".join(f"{name} {decline:g}%" for name, decline in result.bands.declines.items())
    caption = (
        f"The change with its {result.interval}, and the probability of each category (declines of at least: "
        f"{declines}). Observations span {result.window.observed_share:.0%} of the window."
    )
    return outcome_table(
        caption + " Future variation adds good and bad years to come." * bool(wider), "", rows, result.bands
    )


def _rates(result: Assessment) -> Block:
    changes = [
        (f"A year, {SPANS[name].lower()}", rate.start, rate.end, rate.percent)
        for name, rate in result.rates.items()
    ]
    if between := result.settings.between:
        changes.append(("In all, between the chosen years", *between, result.change_between(*between)))
    rows = [
        [label, span(start, end), typeset(percent(change.median, 2)), limits(change.lower, change.upper, 2)]
        for label, start, end, change in changes
    ]
    return blocks.table(
        f"Rates of change, each with its {result.interval}.",
        ["Change", "Years", "Median", "Interval"],
        rows,
        "l",
    )


def justification(analysis: AssessmentAnalysis) -> Parts:
    result, found = analysis.assessment, analysis.criteria
    words: list[str | Run] = [
        f"The trend of {analysis.name} was estimated from {evidence(analysis)}. With a generation length of "
        f"{result.generation_length:g} years ",
        blank("give its source"),
        typeset(f", {' '.join([*_reductions(found), *_numbers(found), _conclusion(found)])} "),
    ]
    if not found.settings.basis and found.category != "LC":
        words += [blank("Add the letters a to e for the evidence."), " "]
    if result.settings.criterion == "A1":
        words += [blank("Show that the causes are understood, reversible and have ceased."), " "]
    if any(notice.level == "warning" for notice in analysis.red_list_notices):
        words += [blank("Address the warnings above."), " "]
    yield blocks.heading("Draft justification")
    yield text(DRAFT, small=True)
    yield blocks.box([blocks.paragraph([*words, blank(OTHER_EVIDENCE)])])


def _reductions(found: Criteria) -> Iterator[str]:
    for name, reduction in found.reductions.items():
        rising, window = reduction.change.median > 0, reduction.window
        years = f"from {window.start} to {window.end}"
        size = f"{median_change(reduction.change.median, reduction.bands)[1:]}"
        interval = f"{100 * reduction.change.interval.level:g}% credible interval of the change: "
        interval += limits(reduction.change.lower, reduction.change.upper)
        if name == "A3":
            words = f"It is projected to {'rise' if rising else 'fall'} by {size} {years}"
        elif name == "A4":
            words = (
                f"In the worst window of both past and future, {years}, it "
                f"{'rises' if rising else 'falls'} by {size}"
            )
        else:
            words = f"the population is estimated to have {'risen' if rising else 'fallen'} by {size} {years}"
        partly = f"; observations span {window.observed_share:.0%} of these years" * (
            name != "A3" and window.observed_share < 1
        )
        if wider := reduction.with_future_variation:
            interval += (
                f", or {limits(wider.change.lower, wider.change.upper)} allowing for good and bad years"
            )
        yield f"{words} ({interval}{partly}), which {_meets(name, reduction)}."


def _meets(name: str, reduction: Reduction) -> str:
    if reduction.met in THREATENED:
        share = sum(
            reduction.probabilities[category]
            for category in THREATENED[: THREATENED.index(reduction.met) + 1]
        )
        higher = " or higher" * (reduction.met != "CR")
        return f"meets {CATEGORY_NAMES[reduction.met]}{higher} under {name} with a probability of {chance(share)}"
    return f"comes near the threshold of {name}" if reduction.met == "NT" else f"does not meet {name}"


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
    if wider := _projected(found):
        leaders = joined(f"{outcome.category.most_probable} under {name}" for name, outcome in wider.items())
        words += f" With that variation, the most probable category is {leaders}."
    return words + convergence_caveat(found.notices)


def criteria(analysis: AssessmentAnalysis) -> Parts:
    found = analysis.criteria
    rows, observed, met = [], list[Words](), list[Words]()
    for name, reduction in found.reductions.items():
        for label, outcome in (
            (run(name, "bold"), reduction),
            (run(f"{name}, with variation"), reduction.with_future_variation),
        ):
            if outcome:
                rows.append((label, outcome.to_row(reduction.window)))
                observed.append(f"{reduction.window.observed_share:.0%}" if outcome is reduction else "")
                met.append(chip(reduction.met) if outcome is reduction else "")
    yield blocks.heading("The criteria, step by step")
    yield blocks.bullets(map(typeset, found.steps), start=1)
    yield outcome_table(
        f"Criterion A in {found.year}. Observed is the share of a window between the "
        "first and last observation. Met is "
        f"the category at a risk tolerance of {found.settings.risk_tolerance:g}."
        + " Variation adds good and bad years beyond the data."
        * (len(rows) > len(found.reductions)),
        "Criterion",
        rows,
        found.assessment.bands,
        {"Observed": observed, "Met": met},
    )
    yield figure("windows", found)
