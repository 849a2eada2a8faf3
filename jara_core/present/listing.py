"""The listing, as every front end leads with it: key figures, the sentence beneath, and a cell of a table."""

from collections.abc import Mapping
from typing import Any

from jara_core.base.choices import CHOICES
from jara_core.base.formatting import percent_range
from jara_core.base.messages import joined
from jara_core.present import blocks, zeros
from jara_core.present.blocks import Block, Blocks, Fact, Run, chip
from jara_core.redlist import grounds
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.listing import Listing
from jara_core.redlist.outcome import median_change, size_words
from jara_core.redlist.regions.whole import Regions
from jara_core.redlist.thresholds import CATEGORY_NAMES, EXTINCT

# The codes of two kinds of note on a listing.
CHOICE, INCOMPLETE = "your-choice", "code-incomplete"


def coded(code: str) -> list[str | Run]:
    """A code or a headline, with its category in colour."""
    return [chip(code[:2]), code[2:]] if code[:2] in CATEGORY_NAMES else [code]


def source(result: Assessment) -> list[str | Run]:
    """The name of its data, to open a line. Regions have no one name."""
    population = result.population
    return [] if isinstance(population, Regions) else [blocks.name(population.past.source), ": "]


def _range(listing: Listing) -> str:
    worst, best = listing.plausible_range
    return f"{worst} only" if worst == best else f"{worst} to {best}"


def row(listing: Listing) -> dict[str, str]:
    """The listing's columns in any table of several results."""
    return {
        "listing": listing.code,
        "listing_category": listing.category,
        "listing_in_words": listing.headline,
        "plausible_range": _range(listing),
        "current_trend": "" if listing.category in EXTINCT else listing.current_trend,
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


def current_trend(listing: Listing) -> str:
    """A sentence, except for a taxon that is listed as extinct."""
    return "" if listing.category in EXTINCT else f"The current trend is {listing.current_trend}."


def key_facts(result: Assessment, digits: int = 1) -> list[Fact]:
    """The listing, then the figures that decide it."""
    listing = result.listing
    note = CATEGORY_NAMES[listing.category]
    if listing.code.startswith("CR("):
        note += f" ({CHOICES['extinct'][listing.extinct or '']})"
    elif not (grounds.is_wide_open(listing) or listing.category in EXTINCT):
        note += f"; plausible range {_range(listing)}"
    facts = [Fact(f"Listing in {listing.year}", coded(listing.headline), note)]
    if deciding := result.evaluation.deciding:
        window, change = deciding.window, deciding.change
        note = f"{str(change.interval).capitalize()}: {percent_range(change, digits)}"
        if change.interval.is_range and change.lower == change.upper:
            note = "No range was given"
        if result.evaluation.vanished:
            note = "It ends with none counted"
        label = f"Change under {window.criterion}, {window.start} to {window.end}"
        if words := zeros.of_whole(result, window.start):
            note = "It starts with none counted"
        facts.append(
            Fact(label, words.capitalize() or median_change(change.median, deciding.bands, digits), note)
        )
    if small := result.evaluation.small_population:
        size, spread = size_words(small.size)
        note = f"{str(small.size.interval).capitalize()}: {spread}" if spread else "As stated"
        when = "at a low point" if grounds.at_low_point(result.evaluation) else f"in {listing.year}"
        facts.append(Fact(f"Mature individuals {when}", size, note))
    return facts


def lead(result: Assessment, choices: bool = True) -> Blocks:
    """The key figures and the result in words, with or without the assessor's ``choices``."""
    yield blocks.facts(key_facts(result))
    yield from in_words(result, choices)
    yield from incomplete(result)


def in_words(result: Assessment, choices: bool = True) -> Blocks:
    """The change and how sure it is. Then whatever the listing assumes, and what is still to be considered."""
    listing = result.listing
    trend = current_trend(listing)
    if result.published:
        yield blocks.text(trend, *listing.assumptions, forecast_sentence(result) if listing.so_far else "")
    else:
        yield blocks.text(*result.findings(), *result.parts.sentences(), trend)
        if assumed := assumptions(result):
            yield blocks.text(*assumed)
    hidden = (INCOMPLETE,) if choices else (INCOMPLETE, CHOICE, "none-counted")
    yield from (blocks.text(note.message) for note in listing.notes if note.code not in hidden)


def assumptions(result: Assessment) -> list[str]:
    """What the listing assumes. Where the category turns on whether a trend is carried, the reason comes first."""
    listing = result.listing
    matters = listing.so_far or any(own.setting == "continuing_decline" for own in listing.choices)
    why = grounds.carried(result.evaluation, listing) if matters or result.stated.continuing_decline else ""
    return [why, *listing.assumptions] if why else list(listing.assumptions)


def incomplete(result: Assessment) -> Blocks:
    yield from (blocks.text(note.message) for note in result.listing.notes if note.code == INCOMPLETE)


def forecast_sentence(result: Assessment) -> str:
    """As published, each deciding window with good and bad years, where projected years decide or keep it at LC."""
    category = result.evaluation.category
    if not (result.listing.so_far or category == "LC"):
        return ""
    deciding = {name: own for name, own in result.reductions.items() if own.counts and own.met == category}
    if not (forecasts := {name: own.forecast for name, own in deciding.items() if own.forecast}):
        return ""
    leaders = joined(f"{own.category.most_probable} under {name}" for name, own in forecasts.items())
    return f"Allowing for good and bad years, the most probable category is {leaders}."
