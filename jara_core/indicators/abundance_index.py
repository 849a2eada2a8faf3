"""The multi-species abundance index: the mean of yearly log changes, chained from 1 in the first year.

The mean is taken over the populations of a species, then over the species of a group, and then over the groups, each
time among those that have data on both sides of the year. So a species enters and leaves without moving the index.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from jara_core.base.estimates import Floats, Integers, Interval, from_log, percent_change
from jara_core.indicators.members import INDEX_DRAWS, GroupMember, SpeciesCourse, own_stream

# The first and last year of each member's counts.
Spans = Mapping[GroupMember, tuple[int, int]]


class AbundanceIndex(NamedTuple):
    overall: pd.DataFrame
    by_group: dict[str, pd.DataFrame]
    drivers: pd.DataFrame


def _gathered(members: Iterable[GroupMember], field: str) -> dict[str, list[GroupMember]]:
    found: dict[str, list[GroupMember]] = {}
    for member in sorted(members):
        found.setdefault(getattr(member, field), []).append(member)
    return dict(sorted(found.items()))


def abundance_index(spans: Spans, course_of: Callable[[str], SpeciesCourse]) -> AbundanceIndex:
    """The ``spans`` may be shorter than the courses, which are taken one at a time so that few draws are held."""
    years = np.arange(min(span[0] for span in spans.values()), max(span[1] for span in spans.values()) + 1)

    def steps(member: GroupMember) -> slice:
        return slice(spans[member][0] - years[0], spans[member][1] - years[0])

    def count(parts: Iterable[list[GroupMember]]) -> Integers:
        """How many of these parts have a member behind each yearly change."""
        found = np.zeros(len(years) - 1, dtype=np.int64)
        for members in parts:
            present = np.zeros(len(found), dtype=bool)
            for member in members:
                present[steps(member)] = True
            found += present
        return found

    groups = _gathered(spans, "group")
    group_count = np.maximum(count(groups.values()), 1)
    # The first column holds the mean, and the others hold draws.
    overall, behind = np.zeros((len(years) - 1, 1 + INDEX_DRAWS)), np.zeros(len(years) - 1, dtype=np.int64)
    by_group, drivers = {}, []
    for group, members in groups.items():
        species = _gathered(members, "species")
        species_count, changes = count(species.values()), np.zeros(overall.shape)
        for populations in species.values():
            sharing = species_count * count([member] for member in populations)
            for member in populations:
                course, own, (start, end) = course_of(member.name), steps(member), spans[member]
                used, weight = slice(start - course.start, end - course.start), 1 / sharing[own]
                means, departures = course.changes[used], course.departures[used] * weight[:, None]
                picks = own_stream(member.name, "index").integers(departures.shape[1], size=INDEX_DRAWS)
                changes[own] += (weight * means)[:, None]
                changes[own, 1:] += departures.take(picks, axis=1)
                part = (weight * means / group_count[own]).sum()
                drivers.append((member.name, group, start, end, means.sum(), part))
        by_group[group] = _table(years, changes, species_count)
        overall += changes / group_count[:, None]
        behind += species_count
    table = pd.DataFrame(drivers, columns=["name", "group", "start", "end", "change", "contribution"])
    table = table.assign(
        **{name: percent_change(table[name].to_numpy()) for name in ("change", "contribution")}
    )
    return AbundanceIndex(
        _table(years, overall, behind),
        by_group,
        table.sort_values(["contribution", "name"], ignore_index=True),
    )


def _table(years: Integers, changes: Floats, species: Integers) -> pd.DataFrame:
    """From the first year with data to the last. A year's ``species`` are those behind the change that led to it."""
    first, last = np.flatnonzero(species)[[0, -1]]
    kept = slice(first, last + 1)
    levels = from_log(np.vstack([np.zeros(changes.shape[1]), changes[kept].cumsum(0)]))
    _, lower, upper = Interval().summarise(levels[:, 1:])
    columns = {"year": years[first : last + 2], "value": levels[:, 0], "lower": lower, "upper": upper}
    return pd.DataFrame(columns | {"species": [species[first], *species[kept]]})
