"""Results in words, the same in the terminal, the app and a dossier."""

from jara_core.estimates import Estimate
from jara_core.redlist.thresholds import CATEGORY_NAMES, Bands, Category
from jara_core.redlist.windows import Window


def percent(change: float, digits: int = 1) -> str:
    """A signed percentage."""
    return f"{change:+.2e}%" if abs(change) >= 1e7 else f"{change:+,.{digits}f}%"


def percent_range(estimate: Estimate, digits: int = 1) -> str:
    return f"{percent(estimate.lower, digits)} to {percent(estimate.upper, digits)}"


def chance(share: float) -> str:
    """A probability. Draws can show that something is unlikely, never that it is impossible or certain."""
    return "<1%" if share < 0.005 else ">99%" if share >= 0.995 else f"{share:.0%}"


def median_change(change: float, bands: Bands) -> str:
    """A change with enough digits that rounding does not carry it over a threshold."""
    digits = next((d for d in range(1, 6) if bands.category(round(change, d)) == bands.category(change)), 6)
    return percent(change, digits)


def finding(
    change: Estimate, window: Window, category: Category, probabilities: dict[str, float], bands: Bands
) -> str:
    rising = change.median > 0
    if window.criterion == "A4":
        verb = f"is projected to {'rise' if rising else 'fall'}"
    else:
        verb = f"is estimated to have {'risen' if rising else 'fallen'}"
    leader = category.most_probable
    if leader == "NT" and "NT" not in bands.declines:
        support = f"as Least Concern leads with only {chance(probabilities['LC'])}"
    else:
        support = f"with a probability of {chance(probabilities[leader])}"
    return (
        f"From {window.start} to {window.end} the population {verb} by {median_change(change.median, bands)[1:]} "
        f"({change.interval} of the change: {percent_range(change)}), and the most probable category is "
        f"{CATEGORY_NAMES[leader]} ({leader}), {support}."
    )
