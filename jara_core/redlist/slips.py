"""The question about a count that is far from the rest, and on which the category turns."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, median
from jara_core.base.messages import AmbiguityError, JaraError, Message, join, joined, mention
from jara_core.base.settings.model import CountAnswer, count_answers
from jara_core.models.far_counts import FarCount, cells_of, in_words
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.far_answers import Sources, cells, name_in_answer, unanswered
from jara_core.redlist.population import Population

SETTING = "far_counts"
# Each set of the weightiest far counts costs one more fit.
_MOST_TRIED = 3
# Without the count, what is left after some window, or the size, must differ by this share.
_LEAST_MOVE = 0.05


class _Doubt(NamedTuple):
    region: str
    far: FarCount


def require_answers(
    population: Population,
    category: str,
    found: Evaluation,
    verdict: Callable[[Population], tuple[str, Evaluation]],
) -> None:
    """Ask about the fewest far counts without which the category would be another."""
    sources = {region: (fit.series, fit.settings) for region, fit in population.fits.items()}
    doubts = [_Doubt(region, own) for region, source in sources.items() for own in unanswered(*source)]
    doubts = sorted(doubts, key=lambda own: -own.far.weight)[:_MOST_TRIED]
    for number in range(1, len(doubts) + 1):
        for chosen in combinations(doubts, number):
            try:
                other, without = verdict(population.but({SETTING: _answers(chosen, chosen, sources)}))
            except JaraError:
                # Too little is left to assess, or the model was extended and then saved. The notice names the count.
                continue
            if other != category and _moves(found, without):
                raise _question(sorted(chosen, key=lambda own: own.far.year), sources, category, other)


def _moves(one: Evaluation, other: Evaluation) -> bool:
    """On a threshold, any count could tip the category, and so could the seed. That is no question about a count."""

    def figures(found: Evaluation) -> Floats:
        size = found.size
        left = [100 + own.change.median for own in found.reductions.values()]
        return np.array([*left, 0 if size is None else median(size)])

    first, second = figures(one), figures(other)
    return first.shape != second.shape or not np.allclose(first, second, rtol=_LEAST_MOVE)


def _answers(asked: Sequence[_Doubt], slips: Sequence[_Doubt], sources: Sources) -> str:
    """The whole value of the setting, so that earlier answers are not lost."""
    answers = list[CountAnswer]()
    for region, (series, settings) in sources.items():
        for own in count_answers(settings.far_counts):
            names = [series.names[column] for column in np.flatnonzero(cells_of(series, own).any(0))]
            named = [own._replace(name=name_in_answer(region, name, sources)) for name in names]
            answers += named if region else [own]
    for doubt in asked:
        region, far = doubt
        names = [name_in_answer(region, name, sources) for name in far.names]
        names = [""] if len(names) > 1 and not region else names
        answers += [CountAnswer(name, far.year, "slip" if doubt in slips else "real") for name in names]
    return ",".join(map(str, answers))


def _named(doubt: _Doubt, sources: Sources) -> str:
    (region, far), series = doubt, sources[doubt.region][0]
    words = f"the zeros of {far.year}" if len(far.names) > 1 else in_words(series, cells(series, far))
    return f"{words} in the region {region}" if region else words


def _finding(doubt: _Doubt, sources: Sources) -> str:
    far, named = doubt.far, _named(doubt, sources)
    if len(far.names) > 1:
        return f"{named} are all the counts of that year, and follow years with animals"
    return (
        f"{named} is far from the counts beside it, which suggest about {float(f'{far.expected:.2g}'):,.10g}"
    )


def _question(asked: Sequence[_Doubt], sources: Sources, category: str, other: str) -> AmbiguityError:
    first, several = asked[0], len(asked) > 1
    series = sources[first.region][0]
    last = series.years[np.isfinite(series.values).any(1)][-1]
    crash = first.far.year == last and first.far.value < first.far.expected and not several
    wrong, true = "a slip", "a real crash" if crash else "real"
    if not any(own.far.value for own in asked):
        wrong, true = "a missed survey", "real, and none were found"
    subject = "they are" if several or len(first.far.names) > 1 else "it is"
    wrong = "all slips" if several else wrong
    as_slips, as_real = _answers(asked, asked, sources), _answers(asked, (), sources)
    choices = {
        f"{subject.capitalize()} {wrong}, to be left out. The category is {other}.": as_slips,
        f"{subject.capitalize()} {true}. The category is {category}.": as_real,
    }
    for own in asked if several else ():
        words = f"Only {_named(own, sources)} is a slip. The category is {category}."
        choices[words] = _answers(asked, [own], sources)
    findings = join(", and ", (_finding(own, sources) for own in asked))
    return AmbiguityError(
        f"{joined(dict.fromkeys(sources[own.region][0].source for own in asked))}: {findings}. "
        f"This decides the category. If {subject} {wrong}, the category is {other}. If {subject} {true}, the "
        f"category is {category}.",
        SETTING,
        choices,
        remedy=Message(
            " Check the source, and correct the table if you can. Otherwise give {} for {}, or {} for {}.",
            mention(SETTING, as_slips),
            other,
            mention(SETTING, as_real),
            category,
        ),
    )
