"""The justification of a listing in plain paragraphs, with the assessor's own words where they belong."""

from collections.abc import Iterable, Iterator, Sequence

from jara_core.base.formatting import chance
from jara_core.base.messages import Notice, convergence_caveat, joined
from jara_core.base.settings import AssessorTexts
from jara_core.present import blocks, estimates
from jara_core.present.blocks import Blocks, Run, heading, name, run
from jara_core.present.checklist import Missing
from jara_core.present.data import evidence
from jara_core.present.outcomes import limits
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.codes import criteria_code, own_criteria
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.outcome import median_change, size_words
from jara_core.redlist.reduction import Stated
from jara_core.redlist.sis import qualifier
from jara_core.redlist.steps import CHANGE_REASONS
from jara_core.redlist.thresholds import CATEGORY_NAMES, THREATENED, highest
from jara_core.redlist.windows import observed_years

_MISSING = "Still to be supplied"


def of_listing(subject: list[Run], found: Criteria, texts: AssessorTexts) -> Blocks:
    result = found.assessment
    yield heading("Justification")
    yield blocks.paragraph(["For ", *subject, ", these data support ", " ".join(_conclusion(found))])
    past = result.outlook.past
    source = f"The trend rests on {evidence(result.fit or past)}."
    if isinstance(past, Stated):
        source = " ".join([source, *estimates.patterns(past)])
    yield from _topic("Data", source, texts.credit or _published(result.notices), "Sources: ")
    yield from _topic("Generation length", _generation(found), texts.generation_source, "Source: ")
    yield from _topic("Change", " ".join(_reductions(found)))
    yield from _topic("Size and range", " ".join(_numbers(found)))
    yield from _topic("Threats", "", texts.threats)
    reasons = "\n".join(filter(None, [texts.assumption_reasons, found.settings.assessor_reason]))
    yield from _topic("Assumptions", " ".join(found.listing.assumptions), reasons)


def of_regions(subject: list[Run], whole: Composite, texts: AssessorTexts) -> Blocks:
    assessed = [label for label, part in whole.parts.items() if not part.assumption]
    yield heading("Justification")
    yield blocks.paragraph(
        [
            "The trend of ",
            *subject,
            name(f" was estimated for {joined(assessed, len(assessed))}"),
            f" with JARA (Winker et al. 2020), and the regions were {whole.method}. {whole.sentence} "
            f"This is a window of criterion {whole.window.criterion}.",
        ]
    )
    yield from _topic("Data", "", texts.credit)
    yield from _topic("Generation lengths and weights", "", texts.generation_source)
    yield from _topic("Threats", "", texts.threats)
    yield from _topic("Assumptions", "", texts.assumption_reasons)


def draft(missing: Sequence[Missing]) -> list[Run]:
    """Words for the head of a report that is not yet complete."""
    return [run(f" A draft: see “{_MISSING}”.", "alarm")] if missing else []


def still_missing(missing: Sequence[Missing]) -> Blocks:
    if missing:
        yield heading(_MISSING)
        yield blocks.bullets([run(f"{item.label}. ", "bold"), item.words] for item in missing)


def _topic(title: str, ours: str, theirs: str | None = None, between: str = "") -> Blocks:
    """A paragraph of our words and then the assessor's. Each further line of theirs is a paragraph too."""
    first, *further = [line.strip() for line in (theirs or "").splitlines() if line.strip()] or [""]
    if ours or first:
        link = (" " * bool(ours) + between) * bool(first)
        yield blocks.paragraph([run(f"{title}. ", "bold"), ours + link, name(first)])
        yield from (blocks.paragraph(name(line)) for line in further)


def _published(notices: Iterable[Notice]) -> str:
    return " ".join(notice.message for notice in notices if notice.code == "data-credit")


def _conclusion(found: Criteria) -> Iterator[str]:
    listed, moved = found.listing, found.listing.reassessment
    code, held = listed.code.replace("NT ", "NT, nearly meeting "), moved and moved.held_until
    yield f"a listing as {CATEGORY_NAMES[listed.category]} ({code}) in {listed.year}."
    if held:
        alone = criteria_code(found.evaluation.met, found.settings.basis)
        yield f"The criteria alone give {alone}, but the five-year rule holds the category until {held}."
    elif listed.so_far:
        yield f"That holds if the trend continues; the counts so far give {listed.so_far}."
    worst, best = listed.plausible_range
    if worst != best:
        yield f"The plausible range is {worst} to {best}."
    yield f"The current trend is {listed.current_trend}."
    if moved:
        reason = found.settings.change_reason if moved.category != moved.previous else None
        why = f", and the reason for the change is {CHANGE_REASONS[reason]}" if reason else ""
        yield f"The previous category was {moved.previous}{why}."
    if "°" in listed.code:
        yield "The degree sign marks a national adjustment."
    if caveat := convergence_caveat(found.notices):
        yield caveat.strip()


def _generation(found: Criteria) -> str:
    result = found.assessment
    doubt = ""
    if within := result.settings.generation_range:
        doubt = " ({:g} to {:g})".format(*within)
    elif spread := result.settings.generation_sd:
        doubt = f" (standard deviation {spread:g})"
    window = next(iter(found.reductions.values())).window
    return (
        f"A generation was taken as {result.generation_length:g} years{doubt}, so change is measured over "
        f"{window.end - window.start} years."
    )


def _reductions(found: Criteria) -> Iterator[str]:
    for criterion, reduction in found.reductions.items():
        if not reduction.counts:
            continue
        change, window = reduction.change, reduction.window
        rising, years = change.median > 0, f"{window.start} to {window.end}"
        size = median_change(change.median, reduction.bands, 0)[1:]
        if criterion == "A3":
            words = f"From {years} it is projected to {'rise' if rising else 'fall'} by {size}"
        elif criterion == "A4":
            words = f"Over the worst span of past and future, {years}, it {'rises' if rising else 'falls'} by {size}"
        else:
            known = qualifier(found, window).lower()
            words = (
                f"From {years} the population is {known} to have {'risen' if rising else 'fallen'} by {size}"
            )
        spread = f" (a change of {limits(change.lower, change.upper)})" * (change.lower < change.upper)
        yield f"{words}{spread}, which {_meets(criterion, reduction)}."
        if window.extrapolated and window != found.listing.window:
            yield f"The years before {observed_years(found.evaluation.outlook.past)[0]} are extrapolated."
    if found.evaluation.trend.ceased:
        yield "The decline has ceased, so no further decline is counted."


def _meets(criterion: str, reduction: Reduction) -> str:
    if reduction.met in THREATENED:
        return f"meets {CATEGORY_NAMES[reduction.met]} under {criterion}"
    return (
        f"comes near the threshold of {criterion}" if reduction.met == "NT" else f"does not meet {criterion}"
    )


def _numbers(found: Criteria) -> Iterator[str]:
    met, small, risk = found.evaluation.met, found.small_population, found.extinction
    if small:
        by_size = {name: category for name, category in met.items() if name[0] == "C" or name == "D"}
        category, code = highest("LC", *by_size.values()), ""
        if category == "LC":
            verb = "meets no threatened category by its size"
        else:
            code = criteria_code(by_size)[3:]
            verb = (
                "comes near the threshold of"
                if category == "NT"
                else f"meets {CATEGORY_NAMES[category]} under"
            )
            verb += f" {code}"
        decline = " and a continuing decline" * ("C" in code)
        yield f"With about {size_words(small.size)[0]} mature individuals{decline}, the population {verb}."
    if risk and met.get("E") in THREATENED:
        yield (
            f"Its risk of falling below {risk.level:,g} mature individuals within {risk.years[risk.met]} years is "
            f"{chance(risk.risks[risk.met])}, which meets {CATEGORY_NAMES[risk.met]} under E."
        )
    if own := own_criteria(found.settings.other_criteria):
        yield f"From data on the range, the assessor finds {criteria_code(own)}."
