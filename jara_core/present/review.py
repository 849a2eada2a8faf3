"""The first pages of a report: the listing in brief, one table of the criteria, and what could change the answer."""

from collections.abc import Iterator, Mapping

from jara_core.base.estimates import Estimate, Interval
from jara_core.base.formatting import chance, percent
from jara_core.base.messages import as_label, joined, spell
from jara_core.diagnostics.check import Check
from jara_core.present import blocks, listing
from jara_core.present.advice import sentences
from jara_core.present.blocks import Block, Blocks, Words, chip, run, text
from jara_core.present.criteria import COVERED
from jara_core.present.diagnostics import caution_count
from jara_core.present.outcomes import limits, span
from jara_core.redlist.codes import own_criteria
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.outcome import median_change, size_words, threshold_tested
from jara_core.redlist.steps import could_add, not_evaluated
from jara_core.redlist.thresholds import SMALL_POPULATION, Bands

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


def lead(found: Criteria) -> Blocks:
    """The key figures, and what they assume."""
    yield blocks.facts(listing.key_facts(found, digits=0))
    yield text(f"The current trend is {found.listing.current_trend}.", *found.listing.assumptions)


def kind_of(interval: Interval) -> str:
    """The one place where a report says what kind of interval it gives."""
    if interval.is_range:
        return "Each figure is the best estimate, with any plausible range."
    level = f"{100 * interval.level:g}%"
    return f"In this report an estimate is a median, with its {level} interval ({interval.kind})."


def _change_words(change: Estimate, bands: Bands) -> str:
    """A change with its interval, in whole percent unless that would carry it over a threshold."""
    spread = f" ({limits(change.lower, change.upper)})" * (change.lower < change.upper)
    return median_change(change.median, bands, 0) + spread


# --- One table of the criteria.


def criteria_table(found: Criteria) -> Block:
    evaluation, ranged = found.evaluation, found.assessment.interval.is_range
    rows: list[list[Words]] = []
    for name, years, finding, covered in _findings(evaluation):
        met = evaluation.met_under(name)
        tested = threshold_tested(met or "LC")
        likely = f"{tested}{' or higher' * (tested != 'CR')}: {chance(evaluation.reaches(name, tested))}"
        rows.append(
            [
                [run(name, "bold"), f", {_MEANINGS[name]}"],
                years,
                run(finding, *["bold"] * (met == evaluation.category != "LC")),
                covered,
                chip(met) if met else "Does not count",
                likely if met and name != "E" and not ranged else "",
            ]
        )
    for name, met in own_criteria(found.settings.other_criteria).items():
        rows.append([[run(name, "bold"), ", range"], "", "As stated by the assessor", "", chip(met), ""])
    headings = ["Criterion", "Years", "Finding", "Covered", "Result", *["Probability"] * (not ranged)]
    kind = kind_of(found.assessment.interval)
    if not ranged:
        tolerance = f"{100 * found.settings.risk_tolerance:g}%"
        kind += f" A category is met once it or a higher one has a probability of {tolerance}."
    return blocks.table(
        f"The criteria in {found.year}. {kind} {COVERED}",
        headings,
        [row[: len(headings)] for row in rows],
        "wlwrll"[: len(headings)],
    )


def _findings(found: Evaluation) -> Iterator[tuple[str, str, str, str]]:
    """Each criterion that was evaluated, its years, what was found, and how much of that the data cover."""
    for name, item in found.reductions.items():
        window = item.window
        yield name, span(window.start, window.end), _change_words(item.change, item.bands), window.counted
    now = str(found.year)
    if small := found.small_population:
        tested = threshold_tested(small.met)
        window, change = small.windows[tested], small.changes[tested]
        size = size_words(small.size)[0]
        fall = percent(change.median, int(round(change.median) == -SMALL_POPULATION[tested].decline))
        yield (
            "C1",
            span(window.start, window.end),
            f"{size} mature individuals; change {fall}",
            window.counted,
        )
    if parts := found.structure:
        facts = [f"{size_words(parts.largest)[0]} in the largest subpopulation"] if parts.largest else []
        facts.append(f"{'no ' * (not found.trend.extreme_fluctuation)}extreme fluctuations")
        words = "; ".join(facts)
        yield "C2", now, words[0].upper() + words[1:], ""
    if found.very_small:
        size, spread = size_words(found.very_small.size)
        yield "D", now, f"{size} mature individuals" + f" ({spread})" * bool(spread), ""
    if risk := found.extinction:
        tested = threshold_tested(risk.met)
        years = span(found.year, found.year + risk.years[tested])
        yield "E", years, f"{chance(risk.risks[tested])} risk of falling below {risk.level:,g}", ""


# --- What could change the answer.


def what_could_change(found: Criteria, further: Mapping[str, str]) -> Blocks:
    """``further`` holds what the analyses of the appendix found, by topic."""
    own, stated = found.listing, found.assessment.interval.is_range
    worst, best = own.plausible_range
    spread = (
        f"Only {worst} is plausible" if worst == best else f"Categories from {worst} to {best} are plausible"
    )
    entries = {
        "Uncertainty": [
            f"{spread}{' under the stated pattern' if stated else ' if the trend continues' * bool(own.so_far)}.",
            *own.advice[: len(own.advice) - (not own.complete)],
        ],
        PROJECTION: [
            f"Without projected years, the listing would be {own.so_far}." * bool(own.so_far),
            "The intervals allow for doubt about the trend, but not for a change in it."
            * (bool(own.so_far) and found.projection == "constant"),
            further.get(PROJECTION, ""),
            listing.forecast_sentence(found),
        ],
    }
    entries |= {topic: [words] for topic, words in further.items() if topic not in entries}
    if left := [need for need, _ in not_evaluated(found.evaluation)]:
        entries["Criteria not evaluated"] = [
            f"{'; '.join(left)}. Any of these could {could_add(found.evaluation)}."
        ]
    yield blocks.heading("What could change the answer")
    yield blocks.bullets(
        [run(f"{topic}. ", "bold"), *text(*words)["words"]] for topic, words in entries.items() if any(words)
    )


def in_brief(check: Check, found: Criteria) -> str:
    """What a check found, without the listing itself, or the figures of a retrospective that gave no concern."""
    words = spell(check.sentence, as_label).removeprefix(f"The listing is {found.listing.headline}. ")
    return sentences(words)[0] if check.name == "retrospective" and check.verdict != "caution" else words


def cautions(checks: Mapping[str, Check]) -> str:
    """How many checks call for caution, and the first thing that each of those found."""
    found = (
        sentences(spell(check.sentence, as_label))[0]
        for check in checks.values()
        if check.verdict == "caution"
    )
    return " ".join([caution_count(checks), *found])


def other_rate(found: Criteria, other: Criteria) -> str:
    years = "all years" if other.assessment.settings.projection_rate == "all" else "the last generation"
    gives = (
        f"still give {found.code}"
        if other.code == found.code
        else f"give {other.code} in place of {found.code}"
    )
    return f"At the growth rate of {years}, the criteria {gives}."


def other_patterns(others: Mapping[str, Criteria]) -> str:
    results = (
        f"{median_change(own.assessment.change.median, own.assessment.bands, 0)} ({own.category}) {_PATTERNS[name]}"
        for name, own in others.items()
    )
    return f"The change would be {joined(results)}."


_PATTERNS = {
    "exponential": "if it was exponential",
    "linear": "if it was linear",
    "none": "if nothing changed beyond the years of the estimates",
}
