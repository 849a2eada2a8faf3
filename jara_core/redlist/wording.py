"""Results in words, the same in the terminal, the app and a dossier."""

from collections.abc import Iterable

from jara_core.estimates import Estimate
from jara_core.messages import Notice
from jara_core.redlist.outcome import Outcome
from jara_core.redlist.thresholds import CATEGORY_NAMES, Bands
from jara_core.redlist.windows import Window


def percent(change: float, digits: int = 1) -> str:
    """A signed percentage."""
    return f"{change:+.2e}%" if abs(change) >= 1e7 else f"{change:+,.{digits}f}%"


def percent_range(estimate: Estimate, digits: int = 1) -> str:
    return f"{percent(estimate.lower, digits)} to {percent(estimate.upper, digits)}"


def chance(share: float) -> str:
    """A probability. Draws can show that something is unlikely, never that it is impossible or certain."""
    return "<1%" if share <= 0.005 else ">99%" if share >= 0.995 else f"{share:.0%}"


def median_change(change: float, bands: Bands) -> str:
    """A change with enough digits that rounding does not carry it over a threshold."""
    digits = next((d for d in range(1, 6) if bands.category(round(change, d)) == bands.category(change)), 6)
    return percent(change, digits)


def category_name(category: str) -> str:
    return f"{CATEGORY_NAMES[category]} ({category})"


def _leader(outcome: Outcome, bands: Bands) -> str:
    leader = outcome.category.most_probable
    if leader == "NT" and "NT" not in bands.declines:
        return (
            f"{category_name(leader)}, as Least Concern leads with only {chance(outcome.probabilities['LC'])}"
        )
    return f"{category_name(leader)}, with a probability of {chance(outcome.probabilities[leader])}"


def finding(outcome: Outcome, window: Window, bands: Bands) -> str:
    change = outcome.change
    rising = change.median > 0
    if window.criterion in ("A3", "A4"):
        verb = (
            f"is {'estimated and ' * (window.criterion == 'A4')}projected to {'rise' if rising else 'fall'}"
        )
    else:
        verb = f"is estimated to have {'risen' if rising else 'fallen'}"
    size = median_change(change.median, bands)[1:]
    return (
        f"From {window.start} to {window.end} the population {verb} by {size} ({change.interval} of the "
        f"change: {percent_range(change)}), and the most probable category is {_leader(outcome, bands)}."
    )


def wider_finding(outcome: Outcome, bands: Bands) -> str:
    return (
        f"Allowing for good and bad years beyond the data, the interval is {percent_range(outcome.change)} and the "
        f"most probable category is {_leader(outcome, bands)}."
    )


def convergence_caveat(notices: Iterable[Notice]) -> str:
    """Words to append to any finding that rests on a fit which has not converged."""
    if any(notice.code == "not-converged" for notice in notices):
        return " The sampler has not converged, so do not rely on these figures."
    return ""
