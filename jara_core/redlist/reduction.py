"""The reduction from a few estimates: each subpopulation is carried to the window's ends, and the sums compared.

This follows the Guidelines, 4.5.1 to 4.5.5. Nothing is sampled. The draws are the courses with the steepest and the
mildest change, those with the least and the most now, and more copies of the best course than of these together. So
the median of any quantity is its best estimate, and the extremes of the change are its plausible range.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.formatting import counted, percent
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import AssessmentSettings, EstimateSettings, ModelSettings, ReductionSettings
from jara_core.base.trajectories import Trajectories
from jara_core.reading.report import quoted
from jara_core.reading.series import Series
from jara_core.redlist.subpopulations import Subpopulation, subpopulations
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import FURTHEST_AHEAD, Generations, required_generation_length, window_steps

COPIES_OF_BEST, _NOTABLE_POINTS = 5, 5
# Stands in for zero, which has no logarithm, as a share of the largest abundance. A fall to it is −100% exactly.
NOTHING = 1e-30
_USED = (*ReductionSettings.model_fields, "convention", "between", "model")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stated(Trajectories):
    """Trajectories from a few estimates. Each draw has its own one of ``generations``, and the first is the best."""

    parts: tuple[Subpopulation, ...]
    generations: Generations
    series: Series
    settings: EstimateSettings
    model: ModelSettings
    assessing: AssessmentSettings
    year: int | None
    # For each draw, its generation length and which course each part takes.
    chosen: tuple[tuple[float, list[int]], ...]

    @property
    def start(self) -> int:
        """The first year of the window."""
        return int(self.years[-1] - window_steps(self.generations.central, self.assessing.convention))

    def under(self, assessing: AssessmentSettings) -> "Stated":
        """The same estimates under other rules, such as another generation length."""
        if assessing == self.assessing:
            return self
        return state(self.series, self.settings, self.model, assessing, self.year)

    def require_counts(self) -> None:
        if self.assessing.relative_sizes:
            raise JaraError(
                Message(
                    "{}: {@mature_factor} needs counts, and {@relative_sizes} are no numbers of individuals. Give "
                    "{@present_size}.",
                    self.source,
                )
            )

    def totals(self, years: Integers) -> Floats:
        """The total by year and draw, as the patterns carry it to ``years``, which must hold the past window."""
        frame = _Frame(list(self.parts), int(self.years[-1]), self.assessing.convention, self.source)
        return np.column_stack([frame.sizes(years, length, picks).sum(1) for length, picks in self.chosen])

    def rows(self) -> list[dict[str, Any]]:
        """Each subpopulation's estimates, and its best abundance at each end of the window."""
        length, start, now, rows = self.generations.central, self.start, int(self.years[-1]), []
        for part in self.parts:
            first, last = part.courses(np.array([start, now]), start, now, length)[:, 0].tolist()
            estimates = zip(
                *(own.tolist() for own in (part.years, part.best, part.low, part.high)), strict=True
            )
            rows.append(
                {
                    "name": part.name,
                    "estimates": [
                        dict(zip(("year", "best", "low", "high"), own, strict=True)) for own in estimates
                    ],
                    "pattern": "-or-".join(part.patterns),
                    "stated_change": part.change and list(part.change),
                    "relative_size": part.size and part.size._asdict(),
                    "start_abundance": first,
                    "present_abundance": last,
                    "change": 100 * (last / first - 1) if first else None,
                }
            )
        return rows


def state(
    series: Series,
    settings: EstimateSettings,
    model: ModelSettings,
    assessing: AssessmentSettings,
    year: int | None,
) -> Stated:
    """Trajectories that cover the whole past window, and end in the assessment ``year``."""
    parts, notices = subpopulations(series, settings, model, assessing, year)
    source, now = series.source, _now(parts, year, series.source)
    central = required_generation_length(assessing, source)
    lengths = _lengths(assessing, central)
    first = min(now - int(window_steps(max(lengths), "iucn")) - 1, *(int(part.years[0]) for part in parts))
    years, frame = np.arange(first, now + 1), _Frame(parts, now, assessing.convention, source)
    chosen = frame.draws(central, lengths)
    sizes = np.stack([frame.sizes(years, length, picks) for length, picks in chosen], axis=-1)
    notices += [
        *_assumptions(frame, central, year),
        *_smoothed(frame, central, assessing),
        *_unused(model, assessing),
    ]
    return Stated(
        years=years,
        names=tuple(part.name for part in parts),
        log_abundance=np.log(np.maximum(sizes, NOTHING * sizes.max())),
        observed=np.column_stack([np.isin(years, part.years) for part in parts]),
        notices=tuple(notices),
        source=source,
        stated=True,
        parts=tuple(parts),
        generations=Generations(
            central, np.array([own for own, _ in chosen] if len(lengths) > 1 else lengths)
        ),
        series=series,
        settings=settings,
        model=model,
        assessing=assessing,
        year=year,
        chosen=tuple(chosen),
    )


def _now(parts: list[Subpopulation], year: int | None, source: str) -> int:
    last = max(int(part.years[-1]) for part in parts)
    if year is not None and not last <= year <= last + FURTHEST_AHEAD:
        raise JaraError(
            Message(
                "{}: the last estimate is from {}, so {} cannot be the present. Choose a year from {} to {}, or "
                "leave out later estimates with {@end_year}.",
                source,
                last,
                mention("assessment_year", year),
                last,
                last + FURTHEST_AHEAD,
            )
        )
    return last if year is None else year


def _lengths(assessing: AssessmentSettings, central: float) -> list[float]:
    """The best generation length, then one for every window that its range allows."""
    if assessing.generation_sd:
        raise JaraError(
            Message(
                "A few estimates take ranges, not distributions. Give {@generation_range}, not {@generation_sd}."
            )
        )
    low, high = assessing.generation_range or (central, central)
    return list(dict.fromkeys([central, low, high, *(np.arange(np.ceil(3 * low), 3 * high) / 3).tolist()]))


@dataclass(frozen=True)
class _Frame:
    """The subpopulations, and the year to which they are carried. A pick is one of each one's courses."""

    parts: list[Subpopulation]
    now: int
    convention: str
    source: str

    def start(self, length: float) -> int:
        return self.now - int(window_steps(length, self.convention))

    def _courses(self, years: Integers, length: float) -> Iterator[Floats]:
        for part in self.parts:
            courses = part.courses(years, self.start(length), self.now, length)
            if not np.isfinite(courses[years >= self.start(length)]).all():
                raise JaraError(
                    Message(
                        "{}: the pattern {} cannot carry {} from {} to {}, because it meets a zero or a fall of "
                        "100% on the way. Choose another {@pattern}, such as linear or none.{}",
                        self.source,
                        " or ".join(part.patterns),
                        quoted(part.name),
                        self.start(length),
                        self.now,
                        Message(" The {@relative_sizes} need a year in which it was above zero.")
                        if part.size
                        else "",
                    )
                )
            yield courses

    def sizes(self, years: Integers, length: float, picks: list[int]) -> Floats:
        """By year and part. Years before the window, where a pattern cannot reach them, take its first value."""
        sizes = np.column_stack(
            [own[:, n] for own, n in zip(self._courses(years, length), picks, strict=True)]
        )
        return np.where(np.isfinite(sizes), sizes, sizes[years == self.start(length)])

    def ends(self, length: float) -> list[Floats]:
        """Each part's courses in the window's first and last year."""
        ends = list(self._courses(np.array([self.start(length), self.now]), length))
        if sum(own[0].min() for own in ends) <= 0:
            raise JaraError(
                Message(
                    "{}: the estimates allow a total of zero in {}, and a change from zero has no percentage. Choose "
                    "another {@pattern}, or check the earliest estimates and their ranges. A region that had died "
                    "out by then can be left out.",
                    self.source,
                    self.start(length),
                )
            )
        return ends

    def draws(self, central: float, lengths: list[float]) -> list[tuple[float, list[int]]]:
        """A generation length and picks for each draw."""
        ends = {length: self.ends(length) for length in lengths}
        draws = [(central, [0] * len(self.parts))] * COPIES_OF_BEST
        for sign in (1, -1):
            picks = {length: extreme_picks(ends[length], sign) for length in lengths}
            ratios = [sign * _ratio(ends[length], picks[length]) for length in lengths]
            length = lengths[int(np.argmin(ratios))]
            draws += [
                (length, picks[length]),
                (central, [int(np.argmin(sign * own[1])) for own in ends[central]]),
            ]
        return draws


def _ratio(ends: list[Floats], picks: list[int] | None = None) -> float:
    first, last = np.sum([own[:, n] for own, n in zip(ends, picks or [0] * len(ends), strict=True)], axis=0)
    return float(last / first)


def extreme_picks(ends: list[Floats], sign: int) -> list[int]:
    """The picks that make the ratio of the sums least, or greatest if ``sign`` is −1, by Dinkelbach's method.

    Each part's own extreme would not do: a part that is stable deepens the total's fall by being small.
    """
    picks = [0] * len(ends)
    while True:
        ratio = _ratio(ends, picks)
        better = [int(np.argmin(sign * (own[1] - ratio * own[0]))) for own in ends]
        if not sign * _ratio(ends, better) < sign * ratio:
            return picks
        picks = better


# --- What was assumed, and reasons for doubt.


def _assumptions(frame: _Frame, length: float, year: int | None) -> Iterator[Notice]:
    parts, now, start = frame.parts, frame.now, frame.start(length)
    yield Notice(
        "stated",
        f"No model was fitted. The change rests on {counted(sum(len(part.years) for part in parts), 'estimate')} and "
        "on the pattern that the assessor states, which needs a reason from the threats (Guidelines 4.5.1). Its "
        "plausible range holds only the ranges and alternatives that were given, and has no probability.",
    )
    if len(parts) > 1:
        needs = "must not overlap" if parts[0].size else "must be in the same units, must not overlap"
        yield Notice(
            "parts-added",
            f"The {len(parts)} subpopulations are added up. They {needs}, and must together hold the whole taxon "
            "(Guidelines 4.5.3).",
        )
    if year is None:
        yield Notice(
            "present-year",
            f"The present is {now}, the last estimate's year.",
            advice=Message("{@assessment_year} changes this."),
        )
    if rising := [part.name for part in parts if part.change and part.change[0] > 0]:
        message = f"The stated change of {joined(rising)} is read as a rise."
        yield Notice("stated-rise", message, "warning", "Under Change, a fall needs its minus sign.")
    far = [
        part.name
        for part in parts
        if len(part.years) > 1
        and part.patterns != ("none",)
        and 4 * (min(part.years[-1], now) - max(part.years[0], start)) < now - start
    ]
    if far:
        yield Notice(
            "mostly-stated",
            f"The estimates of {joined(far)} span under a quarter of the years from {start} to {now}, so the "
            "pattern decides most of the change.",
            "warning",
            "Compare another pattern.",
        )


def _smoothed(frame: _Frame, length: float, assessing: AssessmentSettings) -> Iterator[Notice]:
    """Two estimates that are close together can set a rate that the others do not bear out."""
    smoothed = [
        replace(part, patterns=(f"{part.patterns[0]}-regression",))
        if len(part.years) > 2 and part.patterns in (("exponential",), ("linear",))
        else part
        for part in frame.parts
    ]
    try:
        ours, theirs = (
            100 * (_ratio(own.ends(length)) - 1) for own in (frame, replace(frame, parts=smoothed))
        )
    except JaraError:
        return
    bands = Bands(assessing.criterion, assessing.convention)
    if abs(ours - theirs) >= 0.05:
        yield Notice(
            "regression-differs",
            "The pattern passes through every estimate, and goes on at the rate between the nearest two. A regression "
            f"through them all gives {percent(theirs)} ({bands.category(theirs)}) in place of {percent(ours)}.",
            "info"
            if bands.category(ours) == bands.category(theirs) and abs(ours - theirs) < _NOTABLE_POINTS
            else "warning",
            Message(
                "Prefer it, with {} or the like, if the estimates are imprecise or nothing shows that the rate "
                "changed (Guidelines 4.5.1).",
                mention("pattern", next(new.patterns[0] for new in smoothed if new not in frame.parts)),
            ),
        )


def _unused(model: ModelSettings, assessing: AssessmentSettings) -> Iterator[Notice]:
    if idle := [mention(name) for name in model.changed() | assessing.changed() if name not in _USED]:
        yield Notice("setting-unused", Message("With a {@pattern}, {} can have no effect.", joined(idle)))
