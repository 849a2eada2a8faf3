"""A change made up of parts, and the breakdown of a census by groups of its series."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from math import nan
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Estimate, Floats, Integers, Interval, from_log
from jara_core.base.formatting import Displayed, chance
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, joined
from jara_core.base.trajectories import Trajectories
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.cautions import unobserved_ends
from jara_core.redlist.outcome import (
    Forecast,
    Measured,
    finding,
    forecast_sentences,
)
from jara_core.redlist.projection import Outlook, Outlooks, beyond
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import Span, Window, labelled
from jara_core.version import __version__

# --- A change made up of parts: the result of combining regions, or of breaking a census down.


@dataclass(frozen=True, eq=False)
class Part(Measured):
    """One region or group, with its own change and probabilities.

    ``share`` is its part of the total at the window's start, or of the area. ``contribution`` is the
    percentage points that it adds to the whole change: in every draw, these sum to that change. Pooling by
    area adds nothing up, and has none. ``assumption`` is empty where there are data.
    """

    window: Window
    share: Estimate
    contribution: Estimate | None
    generation_length: float | None
    forecast: Forecast | None
    assumption: str = ""

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "share": self.share.to_dict(),
            "contribution": None if self.contribution is None else self.contribution.to_dict(),
            "generation_length": self.generation_length,
            "assumption": self.assumption,
        }


@dataclass(frozen=True, eq=False)
class Composite(Measured, Displayed):
    """The change of the whole, and its ``parts`` by name.

    Where regions differ in generation length, ``window`` runs from their earliest start to their latest end.
    """

    window: Window
    parts: Mapping[str, Part]
    weighting: str
    bands: Bands
    forecast: Forecast | None
    notices: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Composite: {self.sentence}>"

    @property
    def interval(self) -> Interval:
        return self.change.interval

    @property
    def pooled(self) -> bool:
        """Whether the parts' draws were mixed, and not averaged."""
        return all(part.contribution is None for part in self.parts.values())

    @property
    def method(self) -> str:
        """How the parts were combined, to follow "the regions were"."""
        return "pooled by area" if self.pooled else f"weighted by {self.weighting}"

    @property
    def shared(self) -> str:
        """What each part has a share of."""
        return "the total at the window's start" if self.weighting == "abundance" else "the area"

    @property
    def sentence(self) -> str:
        """The finding in plain words."""
        words = [finding(self, self.window, self.bands)]
        if self.category.by_median != self.category.most_probable:
            words.append(f"The median change, however, lies in {self.category.by_median}.")
        words += forecast_sentences(self, self.forecast, self.bands)
        if len(self.parts) > 1:
            words.append(self._largest())
        if assumed := {name: part for name, part in self.parts.items() if part.assumption}:
            share = sum(part.share.median for part in assumed.values())
            words.append(f"The change in {joined(assumed)} ({chance(share)} of the weight) is assumed.")
        return " ".join(words) + convergence_caveat(self.notices)

    def _largest(self) -> str:
        if self.pooled:
            name = max(self.parts, key=lambda name: self.parts[name].share.median)
            return (
                f"Draws are pooled by area, of which {name} has {chance(self.parts[name].share.median)}, so this "
                "describes the spread of the regions and not their total."
            )
        points = {name: part.contribution.median for name, part in self.parts.items() if part.contribution}
        name = (max if self.change.median > 0 else min)(points, key=points.__getitem__)
        most = (
            f"{name} contributes most: {points[name]:+,.1f} percentage points, from "
            f"{chance(self.parts[name].share.median)} of the"
        )
        if self.weighting == "area":
            return f"This is the mean of the regions' changes, weighted by area. {most} area."
        return f"{most} starting total."

    @property
    def table(self) -> pd.DataFrame:
        """A row for each part, then one for the ``whole``: window, change, probabilities, share and contribution.

        The last two are medians, so they add up only nearly.
        """
        rows = [
            {
                "name": name,
                "whole": False,
                "generation_length": part.generation_length or nan,
                **part.row(),
                "share": part.share.median,
                "contribution": part.contribution.median if part.contribution else nan,
                "assumption": part.assumption,
            }
            for name, part in self.parts.items()
        ]
        last = {"name": "Combined", "whole": True, **self.row(), "assumption": ""}
        return pd.DataFrame([*rows, last])

    def to_dict(self) -> dict[str, Any]:
        """What ``jara regions --json`` and ``jara breakdown --json`` print."""
        return super().to_dict() | {
            "interval": asdict(self.interval),
            "weighting": self.weighting,
            "thresholds": asdict(self.bands),
            "parts": [{"name": name, **part.to_dict()} for name, part in self.parts.items()],
            "sentence": self.sentence,
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
        }


# --- Break a census down by groups of its series.


_REST = "All others"


def break_down(assessment: Assessment, groups: Mapping[str, Sequence[str]] | None = None) -> Composite:
    """Give the change of each group of colonies, and what it adds to the total's. Nothing is refitted.

    Parameters
    ----------
    assessment : Assessment
        The assessment of a census. It is the whole, and every group has its window.
    groups : mapping, optional
        Each group's name and the series in it. Series in no group form one more. By default each series is a group.

    Returns
    -------
    Composite
        The whole and its ``parts``, which ``table`` lists.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> whole = jara.break_down(result, {"Stacks": ["North Stack", "Gull Rock"]})
    >>> list(whole.parts)
    ['Stacks', 'All others']
    """
    past = _census(assessment)
    assessment.outlook.past.require_draws("a breakdown")
    members = _members(past, groups)
    ends = [_deciding_rows(assessment, year) for year in assessment.span]
    settings, parts, notices = assessment.settings, {}, list(assessment.notices)
    scaled = settings.by_total or "calibrated" in (settings.projection, settings.forecast)
    apart = scaled and beyond(past, assessment.span, settings) > 1
    varied = None if apart else assessment.forecast_outlook()
    for name, columns in members.items():
        outlook = own = Outlook(_only(past, columns), _only(assessment.outlook.future, columns))
        wider = Outlook(outlook.past, _only(varied.future, columns)) if varied else None
        if apart:
            alone = _alone(assessment, columns)
            own, wider = alone.assumed, alone.forecast(assessment.span)
        parts[name] = _part(assessment, outlook, own, wider, ends)
        notices += [notice.of(name) for notice in unobserved_ends(outlook, parts[name].window)]
    if apart:
        message = (
            "Each part's change and category follow its own trend, and the whole follows the total's. Over the "
            "projected years they need not add up. The points share out the total's change."
        )
        notices.append(Notice("parts-projected-alone", message))
    if assessment.fit is not None and assessment.fit.specification.linked:
        message = "The series were linked, so each part's change rests partly on the counts of the others."
        notices.append(Notice("parts-linked", message))
    if groups and len(members) > len(groups):
        rest = joined((past.names[column] for column in members[_REST]), 30)
        notices.append(Notice("series-ungrouped", f"In no group, and so shown as {_REST!r}: {rest}."))
    return Composite(
        assessment.change,
        assessment.probabilities,
        assessment.category,
        window=assessment.window,
        parts=parts,
        weighting="abundance",
        bands=assessment.bands,
        forecast=assessment.forecast,
        notices=tuple(notices),
    )


def _census(result: object) -> Trajectories:
    if not isinstance(result, Assessment):
        raise JaraError(f"A breakdown needs an Assessment, not a {type(result).__name__}. Call assess first.")
    past = result.outlook.past
    if past.rule != "sum" or len(past.names) < 2:
        raise JaraError(
            Message(
                "{}: only a total of two or more parts can be broken down. Give {@model=census}, if the series "
                "count parts that add up.",
                past.source,
            )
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
            f"{past.source}: the groups name {joined(unknown)}, but the fitted series are "
            f"{joined(map(repr, past.names), 30)}. Spell each name as it stands there."
        )
    if repeated := [name for name in times if times[name] > 1]:
        raise JaraError(
            f"{past.source}: the groups name {joined(repeated)} twice. Put each series in one group."
        )
    if empty := [group for group, names in named.items() if not names]:
        raise JaraError(f"{past.source}: no series is in {joined(empty)}. Name at least one for each group.")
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


def _alone(result: Assessment, columns: list[int]) -> Outlooks:
    """A group projected by itself. Its share of a projected total would make a stable colony seem to fall."""
    past, settings = result.outlook.past, result.settings
    growth = past.growth and past.growth.of(columns)
    if settings.ceiling != "none" and len(settings.ceiling) > 1:
        settings = settings.but(ceiling=tuple(settings.ceiling[column] for column in columns))
    return Outlooks(replace(_only(past, columns), growth=growth), result.span, settings)


def _deciding_rows(result: Assessment, year: Integers | int) -> Integers:
    """For each draw, which of the three years around an end of the window gave the total's median.

    Medians do not add up, but the groups' sizes in those years do.
    """
    outlook, draws = result.outlook, np.arange(result.outlook.past.draws)
    rows = np.broadcast_to(year - outlook.years[0], draws.shape) + np.array([[0], [-1], [1]])
    level = outlook.level(year, result.settings.window_ends)
    return rows[(outlook.log_total[rows, draws] == level).argmax(0), draws]


def _part(
    result: Assessment, group: Outlook, own: Outlook, varied: Outlook | None, ends: list[Integers]
) -> Part:
    """``group`` is its share of the whole's trajectory, and ``own`` gives its change."""
    interval, window, draws = result.interval, result.window, np.arange(group.past.draws)

    def share_of_start(rows: Integers) -> Floats:
        return from_log(group.log_total[rows, draws] - result.outlook.log_total[ends[0], draws])

    before, after = map(share_of_start, ends)
    return Part(
        **vars(result.outcome_for(own)),
        window=labelled(group.past, Span(window.start, window.end), window.criterion),
        share=interval.estimate(before),
        contribution=interval.estimate(100 * (after - before)),
        generation_length=result.generation_length,
        forecast=result.forecast_for(varied) if varied else None,
    )
