"""The first pages of a report: the listing in brief, one table of the criteria, and what could change the answer."""

from collections.abc import Iterator, Mapping

from jara_core.base.estimates import Estimate, Interval
from jara_core.base.formatting import chance, percent_range
from jara_core.base.messages import join, joined
from jara_core.diagnostics.check import Check
from jara_core.present import blocks, listing, zeros
from jara_core.present.blocks import Block, Blocks, Words, chip, run, text
from jara_core.present.criteria import COVERED
from jara_core.present.diagnostics import caution_count
from jara_core.present.outcomes import span
from jara_core.redlist import grounds
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.codes import own_criteria
from jara_core.redlist.extinction import OF_EXTINCTION
from jara_core.redlist.listing import Listing
from jara_core.redlist.outcome import NOT_MEASURED, median_change, size_words, threshold_tested
from jara_core.redlist.steps import could_add, not_evaluated
from jara_core.redlist.thresholds import EXTINCT, Bands

PROJECTION = "The projection"
_MEANINGS = {
    "A1": "past reduction, causes ceased",
    "A2": "past reduction",
    "A3": "future reduction",
    "A4": "past and future",
    "C1": "small and declining",
    "C2": "small, with a risky structure",
    "D": "very small",
    "E": "risk of extinction",
}


def lead(result: Assessment) -> Blocks:
    """The key figures, and what they assume."""
    listed, parts = result.listing, [] if result.published else result.parts.sentences()
    yield blocks.facts(listing.key_facts(result, digits=0))
    yield text(
        listing.current_trend(listed),
        *(note.finding for note in listed.notes if note.code in OF_EXTINCTION),
        *result.evaluation.course.fluctuations(),
        *listing.assumptions(result),
        *parts,
        "" if listed.complete else "The code is not yet complete.",
    )


def kind_of(interval: Interval) -> str:
    """The one place where a report says what kind of interval it gives."""
    if interval.is_range:
        return "Each figure is the best estimate, with any plausible range."
    level = f"{100 * interval.level:g}%"
    return f"In this report an estimate is a median, with its {level} interval ({interval.kind})."


def _change_words(change: Estimate, bands: Bands) -> str:
    """A change with its interval, in whole percent unless that would carry it over a threshold."""
    spread = f" ({percent_range(change, 0)})" if change.lower < change.upper else ""
    return median_change(change.median, bands, 0) + spread


# --- One table of the criteria.


def criteria_table(result: Assessment) -> Block:
    found, rows = result.evaluation, list[list[Words]]()
    for name, years, finding, covered in _findings(result):
        met = found.met_under(name)
        tested = threshold_tested(met or "LC")
        reached = "CR" if tested == "CR" else f"{tested} or higher"
        rows.append(
            [
                [run(name, "bold"), f", {_MEANINGS[name]}"],
                years,
                run(finding, "bold") if met == found.category != "LC" else finding,
                covered,
                chip(met) if met else "Does not count",
                f"{reached}: {chance(found.reaches(name, tested))}" if met and name != "E" else "",
            ]
        )
    for name, met in own_criteria(result.stated.other_criteria).items():
        rows.append([[run(name, "bold"), ", range"], "", "As stated by the assessor", "", chip(met), ""])
    headings, kind = ["Criterion", "Years", "Finding", "Covered", "Result"], kind_of(result.interval)
    if not result.interval.is_range:
        headings.append("Probability")
        tolerance = f"{100 * result.stated.risk_tolerance:g}%"
        kind += f" A category is met once it or a higher one has a probability of {tolerance}."
    caption, width = f"The criteria in {found.year}. {kind} {COVERED}", len(headings)
    return blocks.table(caption, headings, [row[:width] for row in rows], "wlwrll"[:width])


def _findings(result: Assessment) -> Iterator[tuple[str, str, str, str]]:
    """Each criterion that was evaluated, its years, what was found, and how much of that the data cover."""
    found = result.evaluation
    for name, item in found.reductions.items():
        window = item.window
        level = name == "A3" and not (item.counts or window.observed_share) and grounds.level_after(found)
        words = "Taken as level" if level else _change_words(item.change, item.bands)
        words = (
            zeros.of_whole(result, window.start) if item.measured else NOT_MEASURED
        ).capitalize() or words
        yield name, span(window.start, window.end), words, window.counted
    now = str(found.year)
    if (small := found.small_population) and not found.vanished:
        own, window = small.deciding, small.deciding.window
        change = zeros.of_whole(result, window.start) or median_change(own.change.median, own.bands, 0)
        words = f"{size_words(small.size)[0]} mature individuals; change {change}"
        yield "C1", span(window.start, window.end), words, window.counted
    if parts := found.structure:
        facts = [f"{size_words(parts.largest)[0]} in the largest subpopulation"] if parts.largest else []
        facts.append("extreme fluctuations" if found.trend.extreme_fluctuation else "no extreme fluctuations")
        words = "; ".join(facts)
        yield "C2", now, words[0].upper() + words[1:], ""
    if found.very_small:
        size, spread = size_words(found.very_small.size)
        words = f"{size} mature individuals" + (" at a low point" if grounds.at_low_point(found) else "")
        yield "D", now, words + (f" ({spread})" if spread else ""), ""
    elif found.absent:
        yield "D", now, found.absence, ""
    if risk := found.extinction:
        tested = threshold_tested(risk.met)
        years = span(found.year, found.year + risk.years[tested])
        yield "E", years, f"{chance(risk.risks[tested])} risk of falling below {risk.level:,g}", ""


# --- What could change the answer.


def what_could_change(result: Assessment, further: Mapping[str, str]) -> Blocks:
    """``further`` holds what the analyses of the appendix found, by topic."""
    own, found = result.listing, result.evaluation
    worst, best = own.plausible_range
    spread = (
        f"Only {worst} is plausible" if worst == best else f"Categories from {worst} to {best} are plausible"
    )
    projected = []
    if result.interval.is_range:
        spread += " under the stated pattern"
    elif own.so_far and not found.population.carry:
        spread += " if the trend continues"
        projected.append(f"Without projected years, the listing would be {own.so_far}.")
        if found.population.settings.projection != "stochastic":
            projected.append("The intervals allow for doubt about the trend, but not for a change in it.")
    notes = [
        note for note in own.notes if note.code not in (listing.INCOMPLETE, listing.CHOICE, *OF_EXTINCTION)
    ]
    # The note on Data Deficient gives that range itself.
    ranged = (
        [] if grounds.is_wide_open(own) and own.plausible_range == own.range_by_criteria else [f"{spread}."]
    )
    entries = {
        "Extinction": [_what_would_settle(own)],
        "Uncertainty": [*([] if own.category in EXTINCT else ranged), *(note.finding for note in notes)],
        "The assessor's word": [choice.sentence for choice in own.choices],
        PROJECTION: [*projected, further.get(PROJECTION, ""), listing.forecast_sentence(result)],
    }
    entries |= {topic: [words] for topic, words in further.items() if topic not in entries}
    if own.category not in EXTINCT and (left := [need for need, _ in not_evaluated(found)]):
        entries["Criteria not evaluated"] = [f"{'; '.join(left)}. Any of these could {could_add(found)}."]
    yield blocks.heading("What could change the answer")
    yield blocks.bullets(
        [run(f"{topic}. ", "bold"), *text(*words)["words"]] for topic, words in entries.items() if any(words)
    )


def _what_would_settle(own: Listing) -> str:
    if own.may_be_extinct:
        return "The assessor has not yet said whether it is possibly extinct, or is EX, EW or RE (§11)."
    return (
        "One confirmed record in the wild would change the listing."
        if own.last_seen and own.extinct != "no"
        else ""
    )


def cautions(checks: Mapping[str, Check]) -> str:
    """How many checks call for caution, and what each of those found."""
    found = (check.brief for check in checks.values() if check.verdict == "caution")
    return join(" ", [caution_count(checks), *found])


def other_rate(result: Assessment, other: Assessment) -> str:
    years = "all years" if other.settings.projection_rate == "all" else "the last generation"
    ours, theirs = result.listing.code, other.listing.code
    gives = f"still give {ours}" if theirs == ours else f"give {theirs} in place of {ours}"
    return f"At the growth rate of {years}, the criteria {gives}."


def other_patterns(others: Mapping[str, Assessment]) -> str:
    results = (
        f"{median_change(own.change.median, own.bands, 0)} ({own.listing.category}) {_PATTERNS[name]}"
        for name, own in others.items()
    )
    return f"The change would be {joined(results)}."


_PATTERNS = {
    "exponential": "if it was exponential",
    "linear": "if it was linear",
    "none": "if nothing changed beyond the years of the estimates",
}
