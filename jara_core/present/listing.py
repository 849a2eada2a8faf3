"""The listing, as every front end leads with it: key figures, the sentence beneath, and a cell of a table."""

from collections.abc import Mapping
from typing import Any

from jara_core.base.formatting import chance
from jara_core.base.messages import join, joined
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Fact, Run, chip
from jara_core.present.outcomes import limits
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.listing import Listing
from jara_core.redlist.outcome import NEVER_LOWERS, Forecast, median_change, size_words, threshold_tested
from jara_core.redlist.thresholds import CATEGORY_NAMES


def coded(code: str) -> list[str | Run]:
    """A code or a headline, with its category in colour."""
    return [chip(code[:2]), code[2:]] if code[:2] in CATEGORY_NAMES else [code]


def _range(listing: Listing) -> str:
    worst, best = listing.plausible_range
    return f"{worst} only" if worst == best else f"{worst} to {best}"


def plausible(listing: Listing) -> str:
    return _range(listing) + ", if the trend continues" * bool(listing.so_far)


def row(listing: Listing) -> dict[str, str]:
    """The listing's columns in any table of several results."""
    return {
        "listing": listing.code,
        "listing_category": listing.category,
        "listing_in_words": listing.headline,
        "plausible_range": _range(listing),
        "current_trend": listing.current_trend,
    }


def table(heading: str, rows: Mapping[str, Mapping[Any, Any]]) -> Block:
    """Several listings by name, each as ``row`` made it."""
    return blocks.table(
        "The listing under the Red List criteria.",
        [heading, "Listing", "Plausible range", "Current trend"],
        [
            [blocks.name(label), coded(own["listing_in_words"]), own["plausible_range"], own["current_trend"]]
            for label, own in rows.items()
        ],
        "wwll",
    )


def forecasts(found: Criteria) -> dict[str, Forecast]:
    """The forecast for each window that decides the category, where projected years decide it or keep it at LC."""
    category = found.evaluation.category
    if not (found.listing.so_far or category == "LC"):
        return {}
    deciding = {name: item for name, item in found.reductions.items() if item.counts and item.met == category}
    return {name: item.forecast for name, item in deciding.items() if item.forecast}


def key_facts(found: Criteria, digits: int = 1) -> list[Fact]:
    """The listing, then the figures that decide it."""
    listing, small = found.listing, found.small_population
    facts = [
        Fact(
            f"Listing in {listing.year}",
            coded(listing.headline),
            f"{CATEGORY_NAMES[listing.category]}. The plausible range is {_range(listing)}."
            + " The code is not yet complete." * (not listing.complete),
        )
    ]
    if window := listing.window:
        if small and window.criterion == "C1":
            change = next(small.changes[name] for name, own in small.windows.items() if own == window)
        else:
            change = found.reductions[window.criterion].change
        facts.append(
            Fact(
                f"Change under {window.criterion}, {window.start} to {window.end}",
                median_change(
                    change.median, found.reductions.get(window.criterion, found.assessment).bands, digits
                ),
                (
                    "No range was given"
                    if change.interval.is_range and change.lower == change.upper
                    else f"{str(change.interval).capitalize()}: {limits(change.lower, change.upper, digits)}"
                ),
            )
        )
    if small:
        size, spread = size_words(small.size)
        note = f"{str(small.size.interval).capitalize()}: {spread}" if spread else "As stated"
        facts.append(Fact(f"Mature individuals in {listing.year}", size, note))
    return facts


def lead(found: Criteria) -> Blocks:
    yield blocks.facts(key_facts(found))
    yield blocks.paragraph([grounds(found)])


def grounds(found: Criteria) -> str:
    """What the listing assumes, how a forecast bears on it, and what the assessor should still consider."""
    listing = found.listing
    words = [f"The current trend is {listing.current_trend}."]
    if listing.so_far:
        words.append("The listing rests on projected years.")
    words += listing.assumptions
    if listing.so_far and (forecast := forecast_sentence(found)):
        words.append(forecast)
    return join(" ", [*words, *listing.advice])


def forecast_sentence(found: Criteria) -> str:
    if not (wider := forecasts(found)):
        return ""
    if found.assessment.settings.forecast == "stochastic":
        leaders = joined(f"{outcome.category.most_probable} under {name}" for name, outcome in wider.items())
        return f"Allowing for good and bad years, the most probable category is {leaders}."
    tested = threshold_tested(found.evaluation.category)
    chances = joined(f"{chance(outcome.reaches(tested))} under {name}" for name, outcome in wider.items())
    return (
        f"From real populations that looked like this one, the chance of really reaching the threshold of {tested} is "
        f"{chances}. {NEVER_LOWERS}"
    )
