"""The reasoning from the criteria to the listing, in words. Each step cites its section of the Guidelines."""

from collections.abc import Iterator

import numpy as np

from jara_core.base.formatting import chance, percent, percent_range
from jara_core.base.messages import Message, Notice, convergence_caveat, join, joined
from jara_core.redlist.carrying import CLEAR_TREND
from jara_core.redlist.codes import criteria_code
from jara_core.redlist.criteria_c_d_e import Extinction, SmallPopulation, Structure
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.evidence import ESTIMATED
from jara_core.redlist.listing import Listing
from jara_core.redlist.outcome import category_name, forecast_finding, median_change, size_words
from jara_core.redlist.reassessment import ERRORS, WAITING_YEARS, Reassessment
from jara_core.redlist.thresholds import EXTINCT, EXTINCTION, SMALL_POPULATION, THREATENED, VERY_SMALL
from jara_core.redlist.trend import SWINGS, stated_decline
from jara_core.redlist.windows import FURTHEST_AHEAD, window_steps
from jara_core.redlist.zero_runs import rise_from_none

_SPANS = {
    "A1": "the past, with causes that are understood, reversible and ceased",
    "A2": "the past",
    "A3": "the future",
    "A4": "the worst window of both past and future",
}
_NO_DECLINE = "It does not count, because there is no continuing decline."
CHANGE_REASONS = {
    "genuine-recent": "a genuine change since the previous assessment",
    "genuine-since-first": "a genuine change since the first assessment",
    "criteria-revision": "a revision of the criteria",
    "new-information": "new information",
    "taxonomy": "a change of taxonomy",
    "misinterpretation": "an earlier misreading of the criteria",
    "incorrect-data": "incorrect data in the earlier assessment",
    "other": "another reason",
}


def reasoning(found: Evaluation, listing: Listing) -> Iterator[Notice]:
    """Each step, under the code of its criterion or topic."""
    yield Notice("time-frame", _time_frame(found))
    for words in found.course.fluctuations():
        yield Notice("fluctuation", words)
    yield _trend(found)
    for name, reduction in found.reductions.items():
        yield Notice(name, reduction_step(name, reduction))
    if found.small_population and not found.vanished:
        yield Notice("C1", _c1(found, found.small_population))
    if found.structure:
        yield _c2(found, found.structure)
    if found.very_small:
        limits = joined(f"{size:,} for {name}" for name, size in VERY_SMALL.items())
        yield Notice(
            "D", f"D, the size alone, which must be under {limits} (§8). {_meets(found.very_small.met)}"
        )
    if found.absent:
        yield Notice("D", f"D, the size alone (§8, §11.2). {found.absence}. {_meets('CR')}")
    if found.extinction:
        yield _e(found, found.extinction)
    if own := found.settings.other_criteria:
        yield Notice("B", f"From data on the range, the assessor states {own} (§6, §8).")
    if listing.category not in EXTINCT and (missing := list(not_evaluated(found))):
        needs, remedies = zip(*missing, strict=True)
        words = f"Not evaluated, although they could {could_add(found)} (§2.3): {'; '.join(needs)}."
        advice = Message("Give {}.", join("; ", filter(None, remedies))) if any(remedies) else ""
        yield Notice("not-evaluated", words, advice=advice)
    if listing.reassessment:
        yield _reassessed(found, listing.reassessment)
    if steps := found.settings.national_steps:
        yield Notice(
            "national",
            f"For a national list, the assessor moves the category {'up' if steps > 0 else 'down'} by {abs(steps)}, "
            "because of the populations outside (Regional Guidelines, part IV).",
        )
    if found.settings.assessor_reason:
        yield Notice("reason", f"The assessor's reason: {found.settings.assessor_reason}")
    yield from (choice.notice for choice in listing.choices)
    yield _conclusion(found, listing)


def _meets(category: str) -> str:
    if category in THREATENED:
        return f"This meets {category}."
    return (
        "This comes near a threatened category (NT)."
        if category == "NT"
        else "This meets no threatened category."
    )


def _time_frame(found: Evaluation) -> str:
    population = found.population
    lengths = population.generation_lengths
    steps = window_steps(np.array(lengths), population.settings.convention).tolist()
    cap = f", of which at most {FURTHEST_AHEAD} may lie ahead" if max(steps) > FURTHEST_AHEAD else ""
    generation = f"A generation of {lengths[0]:g} years gives windows of {steps[0]}"
    if len(lengths) > 1:
        generation = (
            f"The regions' generations of {lengths[0]:g} to {lengths[-1]:g} years give windows of "
            f"{steps[0]} to {steps[-1]}"
        )
    words = f"The present is {found.year}. {generation} years{cap} (§5.2). "
    tolerance = f"{100 * found.settings.risk_tolerance:g}%"
    if population.past.stated:
        return words + f"The risk tolerance is {tolerance}, where 50% takes the best estimate (§3.2.3)."
    return words + f"A category is met once it or a higher one has a probability of {tolerance} (§3.2.3)."


def _trend(found: Evaluation) -> Notice:
    trend, stated, advice = found.trend, found.outlook.past.stated, ""
    evidence = f"the probability of a fall from {trend.start} to {trend.end} is {chance(trend.falling)}"
    if stated:
        evidence = f"it is judged from {trend.start} to {trend.end}, by the stated pattern"
    current = f"{trend.current}, as stated" if found.settings.current_trend else trend.current
    if found.vanished:
        return Notice("trend", f"The current trend is {current}. {found.absence}, so no trend is carried on.")
    if stated_decline(found.settings):
        decline = f"The assessor states that there is {'no' if trend.ceased else 'a'} continuing decline"
    elif trend.ceased:
        decline = "Under A1 the decline has ceased, so there is no continuing decline"
        advice = Message("If a threat continues or is expected, give {@continuing_decline=yes}.")
    elif stated and trend.continuing_decline == "yes":
        decline = "The estimates show a decline, which is taken to continue"
    else:
        decline = {
            "yes": "The counts show a clear decline, which is taken to continue",
            "no": "The counts show no continuing decline",
            "unclear": "The counts neither show nor rule out a continuing decline",
        }[trend.continuing_decline]
    words = f"The current trend is {current}; {evidence}. {decline} (§4.6).{_carried(found)}"
    return Notice("trend", words, advice=advice)


def _carried(found: Evaluation) -> str:
    if not (carry := found.population.carry) or found.none_since:
        return ""
    words = (
        f" Allowing for good and bad years, the trend of {carry.start} to {carry.end} is a decline with a probability "
        f"of {chance(carry.falling)}, and {CLEAR_TREND:.0%} makes it clear."
    )
    if not carry.later:
        ended = (
            ", because it is not still going on," if carry.falling >= CLEAR_TREND and not carry.clear else ""
        )
        return f"{words} No trend is carried{ended} and the years beyond the counts are level (§4.5.1)."
    years = "before and after" if carry.earlier else "after"
    return f"{words} Its rate is carried to the years {years} the counts (§4.5.2)."


def reduction_step(name: str, found: Reduction) -> str:
    window = found.window
    carry = found.course.population.carry
    extrapolated = ", start taken as level" if carry and not carry.earlier else ", start extrapolated"
    extrapolated = extrapolated if window.extrapolated else ""
    if not found.measured or rise_from_none(found.course.population.fit, window):
        return f"{name}, {_SPANS[name]} ({window.start} to {window.end}): it starts with none, so it has no change."
    spread = "to none" if found.course.population.gone_by(window.end) else percent_range(found.change)
    words = (
        f"{name}, {_SPANS[name]} ({window.start} to {window.end}, {window.coverage}"
        f"{extrapolated}; {'§5.3' if name == 'A4' else '§5'}): a change of "
        f"{median_change(found.change.median, found.bands)} ({spread})"
    )
    if not found.counts:
        return words + _why_not(name, found)
    words += f". {_meets(found.met)}"
    return words if found.forecast is None else f"{words} {forecast_finding(found.forecast, found.bands)}"


def _why_not(name: str, found: Reduction) -> str:
    population = found.course.population
    if not population.carry:
        return f", if the earlier trend went on. {_NO_DECLINE}"
    if population.settings.criterion == "A1":
        return ". It does not count, because under A1 the causes have ceased."
    if name == "A4" and found.category.by_median != "LC":
        return ". It does not count, because the peak from which it starts may be chance."
    return ". It does not count, because no decline is carried beyond the counts (§5.5)."


def _c1(found: Evaluation, small: SmallPopulation) -> str:
    size, spread = size_words(small.size)
    changes = "; ".join(
        f"{percent(own.change.median)} from {own.window.start} to {own.window.end} "
        f"({name}: under {SMALL_POPULATION[name].size:,} and {percent(-SMALL_POPULATION[name].decline, 0)})"
        for name, own in small.declines.items()
    )
    verdict = _meets(small.met) if small.counts else _NO_DECLINE
    if not found.continues and found.trend.continuing_decline == "unclear":
        verdict = "It counts only with a continuing decline."
    elif found.evidence != ESTIMATED and found.continues:
        verdict = _too_weak(found)
    spread = f" ({spread})" if spread else ""
    return f"C1 (§4.6, §7): {size} mature individuals{spread}, with changes of {changes}. {verdict}"


def _too_weak(found: Evaluation) -> str:
    return f"It does not count, because the decline is only {found.evidence.lower()} (Table 3.1)."


def _c2(found: Evaluation, structure: Structure) -> Notice:
    trend = found.trend
    facts = []
    if structure.largest and structure.share:
        facts.append(
            f"the largest subpopulation has {size_words(structure.largest)[0]} mature individuals "
            f"({structure.share.median:.4g}% of all)"
        )
    has = "has" if trend.extreme_fluctuation else "has no"
    shown = f"tenfold moves in the counts: {trend.swings}, where {SWINGS} are needed"
    facts.append(
        f"the total {has} extreme fluctuations ({'as stated' if found.settings.extreme_fluctuation else shown})"
    )
    verdict, advice = _meets(structure.met), ""
    if trend.continuing_decline == "no":
        verdict = _NO_DECLINE
    elif trend.continuing_decline == "unclear":
        verdict = "It counts only with a continuing decline."
        advice = Message("If you know of one, give {@continuing_decline=yes}.")
    elif not structure.parts:
        verdict = _too_weak(found)
        advice = Message("If you can infer that it continues, give {@continuing_decline=yes}.")
    return Notice("C2", f"C2 (§4.7, §7): {', and '.join(facts)}. {verdict}", advice=advice)


def _e(found: Evaluation, risk: Extinction) -> Notice:
    risks = "; ".join(
        f"{chance(risk.risks[name])} in {risk.years[name]} years ({name}: {rule.risk:.0%})"
        for name, rule in EXTINCTION.items()
    )
    words = f"E (§9): allowing for good and bad years, the risk of falling below {risk.level:,g} is {risks}."
    if risk.counts:
        return Notice("E", f"{words} {_meets(risk.met)}")
    if found.population.fluctuates:
        return Notice("E", f"{words} It does not count, because it takes each swing for a lasting change.")
    return Notice(
        "E",
        f"{words} It does not count, because it carries on a decline that has ceased.",
        advice=Message("Give the year when it did as {@projection_rate}."),
    )


def could_add(found: Evaluation) -> str:
    """What a criterion that was not evaluated could do."""
    return "add to the code" if found.category == "CR" else "give a higher category"


def not_evaluated(found: Evaluation) -> Iterator[tuple[str, str]]:
    """What each criterion that was left out would need, and the settings that give it."""
    if not found.ahead:
        yield "A3, A4 and E need a projection, which a few estimates do not give", ""
    if found.size is None and not found.absent:
        these = "C, D and E" if found.ahead else "C and D"
        yield (
            f"{these} need the number of mature individuals",
            Message("{@mature_factor} or {@present_size} for {}", these),
        )
    elif found.structure and not found.structure.largest:
        yield (
            "C2a needs the sizes of the subpopulations",
            Message("{@subpopulations} or {@largest_subpopulation} for C2a"),
        )
    if found.size is not None and found.ahead and not (found.extinction or found.vanished):
        yield "E needs a level at which the population counts as lost", Message("{@quasi_extinction} for E")
    if not found.settings.other_criteria:
        yield "B and D2 need data on the range", Message("{@other_criteria} for B and D2")


def _reassessed(found: Evaluation, moved: Reassessment) -> Notice:
    reason = found.settings.change_reason
    today = "" if moved.published == moved.previous else f", which counts as {moved.previous}"
    words = [f"The previous category was {moved.published}{today} (§2.2.1)."]
    if moved.held_until and moved.category == "EW":
        words.append(
            f"The criteria give {criteria_code(found.met, found.settings.basis)}, but these data do not show five "
            f"years in the wild: it stays EW until {moved.held_until} at least."
        )
    elif moved.held_until:
        start = moved.held_until - WAITING_YEARS
        when = "now" if start == found.year else f"in {start}"
        why = f"These data cannot show when its criteria stopped being met, so the five years start {when}"
        if moved.last_met:
            why = f"These data met {moved.category} as late as {moved.last_met}"
            why += ", and there is no later count" if moved.last_met < start - 1 else ""
        words.append(
            f"The criteria now give {criteria_code(found.met, found.settings.basis)}, but a category is lowered only "
            f"after five years. {why}: it stays {moved.category} until {moved.held_until}."
        )
    elif moved.category == moved.previous:
        words.append("The category has not changed.")
    else:
        words.append(
            f"It moves to {moved.category} {'at once, as it was an error' if reason in ERRORS else 'now'}."
        )
    if moved.suggested and not moved.back_calculated:
        words.append(f"Some were counted since then, which points to {CHANGE_REASONS[moved.suggested]}.")
    if moved.back_calculated:
        points = f", which points to {CHANGE_REASONS[moved.suggested]}" if moved.suggested else ""
        words.append(
            f"For {found.settings.previous_year}, today's data give {moved.back_calculated}{points}."
        )
    advice = ""
    if moved.category != moved.previous and reason:
        words.append(f"The reason for the change is given as {CHANGE_REASONS[reason]}.")
    elif moved.category != moved.previous:
        words.append("The change needs a reason.")
        advice = Message("Give it as {@change_reason}.")
    return Notice("reassessment", " ".join(words), advice=advice)


def _conclusion(found: Evaluation, listing: Listing) -> Notice:
    coded = f", coded {listing.code}" if listing.code != listing.category else ""
    section = "§11" if listing.category in EXTINCT else "§2.3"
    words = [f"The listing is {category_name(listing.category)}{coded} ({section})."]
    if listing.so_far:
        words.append(
            f"That rests on years beyond the counts. Without them, the criteria give {listing.so_far}."
        )
    if listing.code.startswith("NT "):
        words.append("NT has no criteria of its own, so the code names those nearly met (§10.1).")
    words.append(listing.range_in_words)
    # The choices are steps of their own.
    notes = listing.notes[len(listing.choices) :]
    words += [note.finding for note in notes]
    advice = join(" ", (note.advice for note in notes if note.advice))
    return Notice("listing", " ".join(words) + convergence_caveat(found.population.notices), advice=advice)
