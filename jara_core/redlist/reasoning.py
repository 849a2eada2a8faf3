"""The steps from the criteria to a category, in words."""

from jara_core.redlist.absolute import Extinction, SmallPopulation
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.thresholds import EXTINCTION, SMALL_POPULATION, THREATENED
from jara_core.redlist.windows import FURTHEST_AHEAD, window_steps
from jara_core.redlist.wording import (
    category_name,
    chance,
    median_change,
    percent,
    percent_range,
    wider_finding,
)

_SPANS = {
    "A1": "the past, with causes that are understood, reversible and ceased",
    "A2": "the past",
    "A3": "the future",
    "A4": "the worst window of both past and future",
}


def _meets(category: str) -> str:
    if category in THREATENED:
        return f"This meets {category}."
    return (
        "This comes near a threatened category (NT)."
        if category == "NT"
        else "This meets no threatened category."
    )


def time_frame(result: Assessment, year: int, tolerance: float) -> str:
    steps = int(window_steps(result.generation_length, result.settings.convention))
    cap = f", of which at most {FURTHEST_AHEAD} may lie ahead" if steps > FURTHEST_AHEAD else ""
    return (
        f"The present is {year}. A generation of {result.generation_length:g} years gives windows of {steps} "
        f"years{cap}. A category is met once it or a higher one has a probability of {100 * tolerance:g}%."
    )


def reduction(name: str, found: Reduction) -> str:
    window = found.window
    extrapolated = ", start extrapolated" if window.extrapolated else ""
    words = (
        f"{name}, {_SPANS[name]} ({window.start} to {window.end}, {window.observed_share:.0%} observed"
        f"{extrapolated}): a change of {median_change(found.change.median, found.bands)} "
        f"({percent_range(found.change)}). {_meets(found.met)}"
    )
    return (
        words
        if found.with_future_variation is None
        else f"{words} {wider_finding(found.with_future_variation, found.bands)}"
    )


def numbers(small: SmallPopulation | None, risk: Extinction | None) -> list[str]:
    if small is None:
        return ["C1 and E were not evaluated: they need the number of mature individuals."]
    size = small.size
    spread = f" ({size.lower:,.0f} to {size.upper:,.0f})" if size.upper - size.lower >= 1 else ""
    changes = "; ".join(
        f"{percent(small.changes[name].median)} in {small.years[name]} years ({name}: under {rule.size:,} and "
        f"{percent(-rule.decline, 0)})"
        for name, rule in SMALL_POPULATION.items()
    )
    steps = [
        f"C1: {size.median:,.0f} mature individuals{spread}, with projected changes of {changes}. {_meets(small.met)}"
    ]
    if risk is None:
        return [*steps, "E was not evaluated: it needs a quasi-extinction level."]
    risks = "; ".join(
        f"{chance(risk.risks[name])} in {risk.years[name]} years ({name}: {rule.risk:.0%})"
        for name, rule in EXTINCTION.items()
    )
    return [
        *steps,
        f"E: allowing for good and bad years, the risk of falling below {risk.level:,g} is {risks}. {_meets(risk.met)}",
    ]


def conclusion(category: str, code: str, plausible: tuple[str, str], level: float) -> str:
    span = f"only {plausible[0]}" if plausible[0] == plausible[1] else f"{plausible[0]} to {plausible[1]}"
    coded = f", coded {code}" if code != category else ""
    return (
        f"The highest category met is {category_name(category)}{coded}. The plausible range "
        f"({100 * level:g}% of draws) is {span}. Criteria B, C2 and D were not considered."
    )
