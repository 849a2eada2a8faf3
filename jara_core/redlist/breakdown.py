"""Break a census down by groups of its series."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from jara_core.arrays import Floats, Integers
from jara_core.estimates import from_log
from jara_core.messages import JaraError, Notice, listing
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import unobserved_ends
from jara_core.redlist.composite import Composite, Part
from jara_core.redlist.outlook import Outlook
from jara_core.redlist.windows import Span, labelled
from jara_core.trajectories import Trajectories

_REST = "All others"


def break_down(assessment: Assessment, groups: Mapping[str, Sequence[str]] | None = None) -> Composite:
    """Give the change of each group of colonies, and what it adds to the total's. Nothing is refitted.

    ``groups`` maps a name to the series in it; series in none form one more group. Left out, each series is a
    group. The whole is ``assessment`` itself, and every group has its window.
    """
    past = _census(assessment)
    members = _members(past, groups)
    ends = [_deciding_rows(assessment, year) for year in assessment.span]
    varied = assessment.varied_outlook()
    parts, notices = {}, list(assessment.notices)
    for name, columns in members.items():
        outlook = Outlook(_only(past, columns), _only(assessment.outlook.future, columns))
        wider = Outlook(outlook.past, _only(varied.future, columns)) if varied else None
        parts[name] = _part(assessment, outlook, wider, ends)
        notices += [notice.of(name) for notice in unobserved_ends(outlook, parts[name].window)]
    if groups and len(members) > len(groups):
        rest = listing((past.names[column] for column in members[_REST]), 30)
        notices.append(Notice("series-ungrouped", f"In no group, and so shown as {_REST!r}: {rest}."))
    return Composite(
        assessment.change,
        assessment.probabilities,
        assessment.category,
        window=assessment.window,
        parts=parts,
        weighting="abundance",
        bands=assessment.bands,
        with_future_variation=assessment.with_future_variation,
        notices=tuple(notices),
    )


def _census(result: object) -> Trajectories:
    if not isinstance(result, Assessment):
        raise JaraError(f"A breakdown needs an Assessment, not a {type(result).__name__}. Call assess first.")
    past = result.outlook.past
    if past.rule != "sum" or len(past.names) < 2:
        raise JaraError(
            f"{past.source}: only a total of two or more parts can be broken down. Give --model census, if the "
            "series count parts that add up."
        )
    return past


def _members(past: Trajectories, groups: Mapping[str, Sequence[str]] | None) -> dict[str, list[int]]:
    """The columns in each group."""
    if not groups:
        return {name: [column] for column, name in enumerate(past.names)}
    named = {group: [names] if isinstance(names, str) else list(names) for group, names in groups.items()}
    times = Counter(name for names in named.values() for name in names)
    if unknown := [repr(name) for name in times if name not in past.names]:
        raise JaraError(
            f"{past.source}: the groups name {listing(unknown)}, but the fitted series are "
            f"{listing(map(repr, past.names), 30)}. Spell each name as it stands there."
        )
    if repeated := [name for name in times if times[name] > 1]:
        raise JaraError(
            f"{past.source}: the groups name {listing(repeated)} twice. Put each series in one group."
        )
    if empty := [group for group, names in named.items() if not names]:
        raise JaraError(f"{past.source}: no series is in {listing(empty)}. Name at least one for each group.")
    if rest := [name for name in past.names if name not in times]:
        if _REST in named:
            raise JaraError(f"{past.source}: {_REST!r} is the name for series in no group. Choose another.")
        named[_REST] = rest
    return {group: [past.names.index(name) for name in names] for group, names in named.items()}


def _only(whole: Trajectories, columns: list[int]) -> Trajectories:
    return replace(
        whole,
        names=tuple(whole.names[column] for column in columns),
        log_abundance=whole.log_abundance[:, columns],
        observed=whole.observed[:, columns],
        correction=None if whole.correction is None else whole.correction[:, columns],
        growth=None,
    )


def _deciding_rows(result: Assessment, year: Integers | int) -> Integers:
    """For each draw, which of the three years around an end of the window gave the total's median.

    Medians do not add up, but the groups' sizes in those years do.
    """
    outlook, draws = result.outlook, np.arange(result.outlook.past.draws)
    rows = np.broadcast_to(year - outlook.years[0], draws.shape) + np.array([[0], [-1], [1]])
    level = outlook.level(year, result.settings.window_ends)
    return rows[(outlook.log_total[rows, draws] == level).argmax(0), draws]


def _part(result: Assessment, group: Outlook, varied: Outlook | None, ends: list[Integers]) -> Part:
    interval, window, draws = result.interval, result.window, np.arange(group.past.draws)

    def share_of_start(rows: Integers) -> Floats:
        return from_log(group.log_total[rows, draws] - result.outlook.log_total[ends[0], draws])

    before, after = map(share_of_start, ends)
    return Part(
        **vars(result.outcome_for(group)),
        window=labelled(group.past, Span(window.start, window.end), window.criterion),
        share=interval.estimate(before),
        contribution=interval.estimate(100 * (after - before)),
        generation_length=result.generation_length,
        with_future_variation=result.outcome_for(varied) if varied else None,
    )
