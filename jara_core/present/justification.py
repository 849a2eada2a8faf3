"""The justification of a listing in plain paragraphs, with the assessor's own words where they belong."""

from collections.abc import Iterator, Sequence

from jara_core.base.formatting import chance, percent_range
from jara_core.base.messages import convergence_caveat, joined
from jara_core.base.settings import AssessorTexts
from jara_core.present import blocks, estimates, listing, zeros
from jara_core.present.blocks import Blocks, Run, heading, name, run
from jara_core.present.checklist import Missing
from jara_core.present.data import evidence
from jara_core.redlist import grounds
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.codes import criteria_code, own_criteria
from jara_core.redlist.extinction import OF_EXTINCTION
from jara_core.redlist.outcome import median_change, size_words
from jara_core.redlist.population import Population
from jara_core.redlist.reduction import Stated
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.sis import qualifier
from jara_core.redlist.steps import CHANGE_REASONS
from jara_core.redlist.thresholds import CATEGORY_NAMES, EXTINCT, THREATENED, highest
from jara_core.redlist.windows import observed_years

_MISSING = "Still to be supplied"


def of_listing(subject: list[Run], result: Assessment, texts: AssessorTexts) -> Blocks:
    credits = dict.fromkeys(notice.finding for notice in result.notices if notice.code == "data-credit")
    reasons = "\n".join(filter(None, [texts.assumption_reasons, result.stated.assessor_reason]))
    yield heading("Justification")
    yield blocks.paragraph(["For ", *subject, _opening(result), " ".join(_conclusion(result))])
    yield from _topic("Data", " ".join(_data(result)), texts.credit or " ".join(credits), "Sources: ")
    yield from _topic("Generation length", _generation(result), texts.generation_source, "Source: ")
    yield from _topic("Change", " ".join(_reductions(result)))
    yield from _topic("Size and range", " ".join(_numbers(result)))
    yield from _topic("Threats", "", texts.threats)
    assumed = [*grounds.grounds(result.evaluation, result.listing), *grounds.open_choices(result.listing)]
    yield from _topic("Assumptions", " ".join(assumed), reasons, "The assessor's reasons: ")


def _opening(result: Assessment) -> str:
    """Counts alone support no extinct category and no tag."""
    by_word = result.evaluation.stated_extinct or result.listing.category in EXTINCT
    return ", these data and the assessor's knowledge support " if by_word else ", these data support "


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
        yield blocks.paragraph(
            [run(f"{title}. ", "bold"), f"{ours} {between}" if ours and first else ours, name(first)]
        )
        yield from (blocks.paragraph(name(line)) for line in further)


def _data(result: Assessment) -> Iterator[str]:
    population = result.population
    yield f"The trend rests on {evidence(result)}."
    if isinstance(population.past, Stated):
        yield from estimates.patterns(population.past)
    for region in population.given if isinstance(population, Regions) else ():
        if region.assessment:
            yield f"That of {region.name} rests on {evidence(region.assessment)}."
        else:
            yield f"{region.name} has no data, and its change is assumed to be {region.assumption}."


def _conclusion(result: Assessment) -> Iterator[str]:
    listed, moved = result.listing, result.listing.reassessment
    code, held = listed.code.replace("NT ", "NT, nearly meeting "), moved and moved.held_until
    caveats = "" if held else listed.headline.removeprefix(code)
    yield f"a listing as {CATEGORY_NAMES[listed.category]} ({code}) in {listed.year}{caveats}."
    if held:
        alone = criteria_code(result.evaluation.met, result.stated.basis)
        yield f"The criteria alone give {alone}, but the five-year rule holds the category until {held}."
    if len(set(listed.range_by_criteria)) > 1 and not grounds.is_wide_open(listed):
        yield listed.range_in_words
    yield from (
        note.finding for note in listed.notes if note.code in OF_EXTINCTION and not listed.may_be_extinct
    )
    if trend := listing.current_trend(listed):
        yield trend
    if moved:
        reason = result.stated.change_reason if moved.category != moved.previous else None
        why = f", and the reason for the change is {CHANGE_REASONS[reason]}" if reason else ""
        yield f"The previous category was {moved.published}{why}."
    if "°" in listed.code:
        yield "The degree sign marks a national adjustment."
    if caveat := convergence_caveat(result.notices):
        yield caveat.strip()


def _generation(result: Assessment) -> str:
    population = result.population
    if isinstance(population, Regions) and len({_length(own) for own in population.own.values()}) > 1:
        lengths = (f"{_length(own)} in {label}" for label, own in population.own.items())
        return (
            f"A generation was taken as {joined(lengths, len(population.own))}, and each region's change is measured "
            "over its own three generations."
        )
    window = result.reductions[result.settings.criterion].window
    years = window.end - window.start
    return f"A generation was taken as {_length(population)}, so change is measured over {years} years."


def _length(population: Population) -> str:
    words = f"{population.generation_length:g} years"
    if within := population.settings.generation_range:
        return f"{words} ({within[0]:g} to {within[1]:g})"
    spread = population.settings.generation_sd
    return f"{words} (standard deviation {spread:g})" if spread else words


def _reductions(result: Assessment) -> Iterator[str]:
    found = result.evaluation
    level, last = grounds.level_after(found), observed_years(result.population.past)[1]
    for criterion, reduction in result.reductions.items():
        if not reduction.counts:
            continue
        change, window = reduction.change, reduction.window
        rising, years = change.median > 0, f"{window.start} to {window.end}"
        if zeros.of_whole(result, window.start):
            yield f"From {years} it starts from none, so {criterion} is not met."
            continue
        size = median_change(change.median, reduction.bands, 0)[1:]
        moves = f"{'rises' if rising else 'falls'} by {size}"
        if level and window.end > last and not found.vanished:
            moves += f" if numbers stay level after {last}"
        if criterion == "A3" and level:
            words = f"From {years} it {moves}"
        elif criterion == "A3":
            words = f"From {years} it is projected to {'rise' if rising else 'fall'} by {size}"
        elif criterion == "A4":
            words = f"Over the worst span of past and future, {years}, it {moves}"
        else:
            known = qualifier(result, window).lower() or (
                "taken" if found.population.carry else "extrapolated"
            )
            words = (
                f"From {years} the population is {known} to have {'risen' if rising else 'fallen'} by {size}"
            )
        spread = f" (a change of {percent_range(change, 0)})" if change.lower < change.upper else ""
        yield f"{words}{spread}, which {_meets(criterion, reduction.met)}."
        if window.extrapolated and window != result.listing.window:
            first = observed_years(result.population.past)[0]
            early = "a region's first count" if isinstance(result.population, Regions) else first
            yield f"The years before {early} are {'taken as level' if grounds.level_before(found) else 'extrapolated'}."
    if found.trend.ceased and not found.population.carry:
        yield "The decline has ceased, so no further decline is counted."


def _meets(criterion: str, category: str) -> str:
    if category in THREATENED:
        return f"meets {CATEGORY_NAMES[category]} under {criterion}"
    return f"comes near the threshold of {criterion}" if category == "NT" else f"does not meet {criterion}"


def _numbers(result: Assessment) -> Iterator[str]:
    met, small, risk = result.evaluation.met, result.evaluation.small_population, result.evaluation.extinction
    if small:
        by_size = {name: category for name, category in met.items() if name[0] == "C" or name == "D"}
        category = highest("LC", *by_size.values())
        code = "" if category == "LC" else criteria_code(by_size)[3:]
        verb = "meets no threatened category by its size" if category == "LC" else _meets(code, category)
        decline = " and a continuing decline" if "C" in code else ""
        low = " at a low point" if grounds.at_low_point(result.evaluation) else ""
        yield f"With about {size_words(small.size)[0]} mature individuals{low}{decline}, the population {verb}."
    elif result.evaluation.absent:
        yield f"{result.evaluation.absence}, which {_meets('D', 'CR')}."
    if risk and met.get("E") in THREATENED:
        yield (
            f"Its risk of falling below {risk.level:,g} mature individuals within {risk.years[risk.met]} years is "
            f"{chance(risk.risks[risk.met])}, which meets {CATEGORY_NAMES[risk.met]} under E."
        )
    if own := own_criteria(result.stated.other_criteria):
        yield f"From data on the range, the assessor finds {criteria_code(own)}."
