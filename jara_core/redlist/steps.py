"""The reasoning from the criteria to the listing, in words. Each step cites its section of the Guidelines."""

from collections.abc import Iterator

from jara_core.base.formatting import chance, percent, percent_range
from jara_core.base.messages import Message, join, joined
from jara_core.redlist.codes import criteria_code
from jara_core.redlist.criteria_c_d_e import Extinction, SmallPopulation, Structure
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.listing import ERRORS, WAITING_YEARS, Listing, Reassessment
from jara_core.redlist.outcome import category_name, forecast_finding, median_change, size_words
from jara_core.redlist.thresholds import EXTINCTION, SMALL_POPULATION, THREATENED, VERY_SMALL
from jara_core.redlist.trend import SWINGS, stated_decline
from jara_core.redlist.windows import FURTHEST_AHEAD, window_steps

_SPANS = {
    "A1": "the past, with causes that are understood, reversible and ceased",
    "A2": "the past",
    "A3": "the future",
    "A4": "the worst window of both past and future",
}
_NO_DECLINE = "It does not count, because there is no continuing decline."
REASON = "The assessor's reason: "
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


def reasoning(found: Evaluation, listing: Listing) -> Iterator[str]:
    yield _time_frame(found)
    yield _trend(found)
    for name, reduction in found.reductions.items():
        yield reduction_step(name, reduction)
    if found.small_population:
        yield _c1(found.small_population)
    if found.structure:
        yield _c2(found, found.structure)
    if found.very_small:
        limits = joined(f"{size:,} for {name}" for name, size in VERY_SMALL.items())
        yield f"D, the size alone, which must be under {limits} (§8). {_meets(found.very_small.met)}"
    if found.extinction:
        yield _e(found.extinction)
    if own := found.settings.other_criteria:
        yield f"From data on the range, the assessor states {own} (§6, §8)."
    if missing := list(not_evaluated(found)):
        needs, remedies = zip(*missing, strict=True)
        words = f"Not evaluated, although they could {could_add(found)} (§2.3): {'; '.join(needs)}."
        yield words + Message(" Give {}.", join("; ", filter(None, remedies))) * any(remedies)
    if listing.reassessment:
        yield _reassessed(found, listing.reassessment)
    if steps := found.settings.national_steps:
        yield (
            f"For a national list, the assessor moves the category {'up' if steps > 0 else 'down'} by {abs(steps)}, "
            "because of the populations outside (Regional Guidelines, part IV)."
        )
    if found.settings.assessor_reason:
        yield REASON + found.settings.assessor_reason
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
    result = found.result
    steps = int(window_steps(result.generation_length, result.settings.convention))
    cap = f", of which at most {FURTHEST_AHEAD} may lie ahead" if steps > FURTHEST_AHEAD else ""
    words = (
        f"The present is {found.year}. A generation of {result.generation_length:g} years gives windows of {steps} "
        f"years{cap} (§5.2). "
    )
    tolerance = f"{100 * found.settings.risk_tolerance:g}%"
    if result.outlook.past.stated:
        return words + f"The risk tolerance is {tolerance}, where 50% takes the best estimate (§3.2.3)."
    return words + f"A category is met once it or a higher one has a probability of {tolerance} (§3.2.3)."


def _trend(found: Evaluation) -> str:
    trend, settings = found.trend, found.settings
    evidence = f"the probability of a fall from {trend.start} to {trend.end} is {chance(trend.falling)}"
    if found.outlook.past.stated:
        evidence = f"it is judged from {trend.start} to {trend.end}, by the stated pattern"
    words = (
        f"The current trend is {trend.current}{', as stated' * bool(settings.current_trend)}; {evidence}. "
    )
    if found.first_rules:
        return words.strip()
    if stated_decline(settings):
        return (
            words
            + f"The assessor states that there is {'no' if trend.ceased else 'a'} continuing decline (§4.6)."
        )
    if trend.ceased:
        return words + Message(
            "Under A1 the decline has ceased, so there is no continuing decline (§4.6). If a threat continues or is "
            "expected, give {@continuing_decline=yes}."
        )
    if found.outlook.past.stated and trend.continuing_decline == "yes":
        return words + "The estimates show a decline, which is taken to continue (§4.6)."
    return (
        words
        + {
            "yes": "The counts show a clear decline, which is taken to continue (§4.6).",
            "no": "The counts show no continuing decline (§4.6).",
            "unclear": "The counts neither show nor rule out a continuing decline (§4.6).",
        }[trend.continuing_decline]
    )


def reduction_step(name: str, found: Reduction) -> str:
    window = found.window
    extrapolated = ", start extrapolated" if window.extrapolated else ""
    words = (
        f"{name}, {_SPANS[name]} ({window.start} to {window.end}, {window.coverage}"
        f"{extrapolated}; {'§5.3' if name == 'A4' else '§5'}): a change of "
        f"{median_change(found.change.median, found.bands)} ({percent_range(found.change)})"
    )
    if not found.counts:
        return f"{words}, if the earlier trend went on. {_NO_DECLINE}"
    words += f". {_meets(found.met)}"
    return (
        words
        if found.forecast is None
        else f"{words} {forecast_finding(found.forecast, found.bands, found.met)}"
    )


def _c1(small: SmallPopulation) -> str:
    size, spread = size_words(small.size)
    changes = "; ".join(
        f"{percent(small.changes[name].median)} from {small.windows[name].start} to {small.windows[name].end} "
        f"({name}: under {rule.size:,} and {percent(-rule.decline, 0)})"
        for name, rule in SMALL_POPULATION.items()
    )
    verdict = _meets(small.met) if small.counts else _NO_DECLINE
    return (
        f"C1 (§4.6, §7): {size} mature individuals{f' ({spread})' * bool(spread)}, "
        f"with changes of {changes}. {verdict}"
    )


def _c2(found: Evaluation, structure: Structure) -> str:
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
    verdict = _meets(structure.met)
    if trend.continuing_decline == "no":
        verdict = _NO_DECLINE
    elif trend.continuing_decline == "unclear":
        verdict = Message(
            "It counts only with a continuing decline. If you know of one, give {@continuing_decline=yes}."
        )
    return f"C2 (§4.7, §7): {', and '.join(facts)}. " + verdict


def _e(risk: Extinction) -> str:
    risks = "; ".join(
        f"{chance(risk.risks[name])} in {risk.years[name]} years ({name}: {rule.risk:.0%})"
        for name, rule in EXTINCTION.items()
    )
    ceased = Message(
        "It does not count, because it carries on a decline that has ceased. Give the year when it did as "
        "{@projection_rate}."
    )
    words = f"E (§9): allowing for good and bad years, the risk of falling below {risk.level:,g} is {risks}. "
    return words + (_meets(risk.met) if risk.counts else ceased)


def could_add(found: Evaluation) -> str:
    """What a criterion that was not evaluated could do."""
    return "add to the code" if found.category == "CR" else "give a higher category"


def not_evaluated(found: Evaluation) -> Iterator[tuple[str, str]]:
    """What each criterion that was left out would need, and the settings that give it."""
    if not found.ahead:
        yield "A3, A4 and E need a projection, which a few estimates do not give", ""
    if found.size is None:
        these = "C, D and E" if found.ahead else "C and D"
        yield (
            f"{these} need the number of mature individuals",
            Message("{@mature_factor} or {@present_size} for {}", these),
        )
    elif found.first_rules:
        yield "C2 and D are not part of the first version of the method", ""
    elif found.structure and not found.structure.largest:
        yield (
            "C2a needs the sizes of the subpopulations",
            Message("{@subpopulations} or {@largest_subpopulation} for C2a"),
        )
    if found.size is not None and found.ahead and not found.extinction:
        yield "E needs a level at which the population counts as lost", Message("{@quasi_extinction} for E")
    if not found.settings.other_criteria:
        yield "B and D2 need data on the range", Message("{@other_criteria} for B and D2")


def _reassessed(found: Evaluation, moved: Reassessment) -> str:
    reason = found.settings.change_reason
    words = [f"The previous category was {moved.previous} (§2.2.1)."]
    if moved.held_until:
        why = (
            f"These data met {moved.category} as late as {moved.held_until - WAITING_YEARS - 1}"
            if moved.traced
            else "These data cannot show when its criteria stopped being met, so the five years start now"
        )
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
    if moved.back_calculated:
        points = f", which points to {CHANGE_REASONS[moved.suggested]}" if moved.suggested else ""
        words.append(
            f"For {found.settings.previous_year}, today's data give {moved.back_calculated}{points}."
        )
    if moved.category != moved.previous:
        words.append(
            f"The reason for the change is given as {CHANGE_REASONS[reason]}."
            if reason
            else Message("The change needs a reason. Give it as {@change_reason}.")
        )
    return join(" ", words)


def _conclusion(found: Evaluation, listing: Listing) -> str:
    worst, best = listing.plausible_range
    coded = f", coded {listing.code}" if listing.code != listing.category else ""
    so_far = f" That rests on projected years; the counts so far give {listing.so_far}." * bool(
        listing.so_far
    )
    near = (
        " NT has no criteria of its own, so the code names those nearly met (§10.1)."
        * listing.code.startswith("NT ")
    )
    return join(
        " ",
        [
            f"The listing is {category_name(listing.category)}{coded} (§2.3).{so_far}{near}",
            f"The plausible range under the criteria is {f'only {worst}' if worst == best else f'{worst} to {best}'}.",
            *listing.advice,
        ],
    )
