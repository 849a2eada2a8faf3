"""Where the assessor's word would change the category, and where a listing lies on a threshold."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jara_core.base.messages import Message, Notice, mention
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.thresholds import category_at, highest
from jara_core.redlist.trend import stated_decline

# Another seed can move a probability near a half by this much, over the root of the number of draws.
_SEEDS, _MOST_MOVED = 2.5, 0.1


@dataclass(frozen=True)
class Choice:
    """Giving a ``setting`` this ``value``, with a reason, leads to another ``code``. ``sentence`` says when."""

    setting: str
    value: str
    code: str
    sentence: str

    @property
    def notice(self) -> Notice:
        advice = Message("To say so, give {} and {@assessor_reason}.", mention(self.setting, self.value))
        return Notice("your-choice", self.sentence, advice=advice)


def other_words(found: Evaluation) -> Iterator[tuple[str, str, str, Evaluation]]:
    """Each word that the assessor has not given and could: its setting and value, what it says, and what follows."""
    population, stated = found.population, found.settings
    if (carry := population.carry) is None or found.absent or found.vanished:
        return
    if stated_decline(stated) is None and carry.later:
        words = "the trend does not hold beyond the counts" if carry.earlier else "the decline has ended"
        yield "continuing_decline", "no", words, found.but(continuing_decline="no")
    elif stated.continuing_decline is None and not carry.later:
        other = found.but(continuing_decline="yes")
        words = "a decline continues or is expected"
        if (then := other.population.carry) and then.later:
            words += f", at the rate of {then.start} to {then.end}"
        if found.size is not None or (then and then.later):
            yield "continuing_decline", "yes", words, other
    if stated.fluctuation is None and population.fluctuates:
        chance = population.fluctuation and population.fluctuation.scatter
        words = (
            f"the rises and falls are real changes, and not {'counting error' if chance else 'a fluctuation'}"
        )
        yield "fluctuation", "no", words, found.but(fluctuation="no")
    if stated.fluctuation is None and population.may_fluctuate:
        other = found.but(fluctuation="yes")
        if highest(other.category, found.category) == found.category:
            fall = "the turn in its trend" if population.fluctuates else "the latest fall"
            yield "fluctuation", "yes", f"{fall} is part of a natural fluctuation", other


def leaning(found: Evaluation, sign: int) -> dict[str, str]:
    """What each criterion could meet with another seed: the highest category if ``sign`` is −1, or else the lowest."""
    met, population, tolerance = found.met, found.population, found.settings.risk_tolerance
    if population.interval.is_range:
        return met
    moved = sign * min(_SEEDS / np.sqrt(population.past.draws), _MOST_MOVED)
    for name, ranks in found.ranks_by_criterion.items():
        if own := found.reductions.get(name):
            # The doubt of uncounted years is the same for every seed.
            middle, beside = np.quantile(found.course.log_change(own.spans), [0.5, 0.5 + moved])
            change = own.change.interval.quantile(own.change.draws, tolerance)
            met[name] = own.bands.category(change + (100 + change) * float(np.expm1(beside - middle)))
        elif isinstance(ranks, np.ndarray) and category_at(ranks, tolerance) == met[name]:
            met[name] = category_at(ranks, float(np.clip(tolerance + moved, 0, 1)))
    return met
