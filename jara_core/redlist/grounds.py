"""What a listing rests on besides the counts, in the sentences that the terminal, a report and SIS share."""

from collections.abc import Iterator

from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.headline import level_after
from jara_core.redlist.listing import Listing


def level_before(found: Evaluation) -> bool:
    """Whether the years before the counts are taken as level."""
    carry = found.population.carry
    return carry is not None and not carry.earlier


def at_low_point(found: Evaluation) -> bool:
    """Whether the number of mature individuals is that of a fluctuation's low point, and not the latest."""
    return found.size is not None and bool(found.outlook.low) and not found.settings.present_size


def only_zeros(found: Evaluation) -> bool:
    """Whether every window of criterion A lies within a last run of zeros, so that no change is measured."""
    return not any(own.measured for own in found.reductions.values())


def is_wide_open(listing: Listing) -> bool:
    """Whether the headline itself gives the plausible range, as it does for anything from LC to CR."""
    return listing.headline.endswith(" is plausible")


def fluctuations(found: Evaluation) -> Iterator[str]:
    yield from found.course.fluctuations()
    if at_low_point(found):
        yield "Its size is taken at a low point (§4.3)."


def carried(found: Evaluation, listing: Listing | None = None) -> str:
    """Why a trend is carried beyond the counts, or is not. What follows is left to a ``listing`` that assumes it."""
    population = found.population
    if (carry := population.carry) is None or found.vanished:
        return ""
    if found.settings.continuing_decline == "yes":
        why = "The assessor states that a decline continues"
        why += "" if carry.later else ", but the counts give it no rate"
    elif found.settings.continuing_decline == "no":
        why = "The assessor states that no decline continues"
    elif found.trend.ceased:
        why = "Under A1 the decline has ceased"
    else:
        why = f"The counts show {'a' if carry.later else 'no'} clear decline that is still going on"
    if listing and (listing.so_far or (found.year > carry.end and not carry.later)):
        # An assumed trend names the assessor's word itself.
        return "" if carry.later and found.settings.continuing_decline else f"{why}."
    if carry.later:
        return f"{why}, so the rate of {carry.start} to {carry.end} is carried on."
    where = "" if level_after(found) else ", except where a change is stated"
    return f"{why}, so numbers are taken as level after {carry.end}{where}."


def grounds(found: Evaluation, listing: Listing) -> Iterator[str]:
    """All of these, and then what the listing assumes."""
    yield from fluctuations(found)
    if words := carried(found, listing):
        yield words
    yield from listing.assumptions


def open_choices(listing: Listing) -> list[str]:
    """Each word of the assessor's that would give a category which the headline does not name."""
    return [own.sentence for own in listing.choices if own.code[:2] != (listing.so_far or "")[:2]]
