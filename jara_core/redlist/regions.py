"""Combine the assessments of several regions into one."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, Integers, percent_change
from jara_core.base.formatting import percent
from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, joined, mention, spell
from jara_core.base.settings import CombinationSettings, RegionSettings
from jara_core.base.settings.group import takes
from jara_core.base.trajectories import Trajectories, generator, log_sum, name_order
from jara_core.redlist.assessment import (
    Assessment,
)
from jara_core.redlist.breakdown import Composite, Part
from jara_core.redlist.cautions import moved_to, window_cautions
from jara_core.redlist.outcome import forecast_of, outcome_of
from jara_core.redlist.projection import (
    Outlook,
    Outlooks,
)
from jara_core.redlist.thresholds import Bands
from jara_core.redlist.windows import (
    FURTHEST_AHEAD,
    Span,
    Spans,
    Timeframe,
    Window,
    draw_generations,
    labelled,
)

# --- Bring one region's assessment to the years and the draws that all regions share.


class Frame(NamedTuple):
    """What the regions share. ``window`` is past, future or a last year."""

    now: int
    window: str | int
    criterion: str
    draws: int
    seed: int


class Levels(NamedTuple):
    """Draws of log abundance at the window's start, in the assessment year, and at the window's end."""

    start: Floats
    present: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class Aligned:
    """``wider`` follows the forecast, where a constant rate fills more than a year of the window."""

    window: Window
    levels: Levels
    wider: Levels | None = None
    notices: tuple[Notice, ...] = ()


def align(name: str, result: Assessment, frame: Frame) -> Aligned:
    result = result.if_trend_continues()
    past, settings = result.outlook.past, result.settings
    # One stream serves all regions: a species whose generations are long in one is so in the others too.
    generations = draw_generations(settings, name, frame.draws, frame.seed)
    shown, own = _spans(name, past, Timeframe(frame.now, generations, settings.convention), frame.window)
    extent = Span(min(int(shown.start), int(np.min(own.start))), max(int(shown.end), int(np.max(own.end))))
    order = _dealt(name, past.draws, frame)

    def levels(outlook: Outlook) -> Levels:
        totals = _totals(outlook, order)
        return Levels(*(totals.level(year, settings.window_ends) for year in (own.start, frame.now, own.end)))

    outlooks, window = Outlooks(past, extent, settings), labelled(past, shown, frame.criterion)
    outlook, varied = outlooks.assumed, outlooks.forecast(own)
    notices = (
        *moved_to(frame.now, outlook, result.notices),
        *window_cautions(outlook, [window], [window], settings),
    )
    return Aligned(
        window,
        levels(outlook),
        levels(varied) if varied else None,
        tuple(notice.of(name) for notice in notices),
    )


def _spans(name: str, past: Trajectories, years: Timeframe, window: str | int) -> Spans:
    first, last = past.years[[0, -1]]
    if not first < years.now <= last + FURTHEST_AHEAD:
        raise JaraError(
            f"Region {name}: the data run from {first} to {last}, too far from the assessment year {years.now}. "
            + Message(
                "Check the years, or give an {@assessment_year} from {} to {}.",
                first + 1,
                last + FURTHEST_AHEAD,
            )
        )
    if not isinstance(window, int):
        return years.past() if window == "past" else years.future()
    if window not in (ends := years.moving_ends):
        raise JaraError(
            f"Region {name}: a window of {years.steps} years that holds both past and future must end from "
            f"{ends.start} to {ends.stop - 1}, not in {window}. "
            + Message("Give such a {@window}, or past or future.")
        )
    return years.ending(window)


def _dealt(name: str, held: int, frame: Frame) -> Integers:
    """A shuffle of the region's own, with its draws repeated evenly if it has too few.

    Fits with one seed share their random numbers. Paired as they come, their errors would never cancel.
    """
    rng = generator(frame.seed, f"region {name}")
    return rng.permutation(np.resize(rng.permutation(held), frame.draws))


def _totals(outlook: Outlook, order: Integers) -> Outlook:
    def total(piece: Trajectories) -> Trajectories:
        observed = piece.observed.max(1, keepdims=True)
        return Trajectories(piece.years, ("total",), piece.log_total[:, None, order], observed)

    return Outlook(total(outlook.past), total(outlook.future), outlook.earlier and total(outlook.earlier))


# --- Combine the assessments of several regions into one.


_SHARED_SETTINGS = ("criterion", "convention", "level", "interval", "method_version")
# Stands for the ratio of zero in an assumed extirpation, which has no logarithm.
_LEAST_RATIO = 1e-15


class Region:
    """A named part of a species' range, with its assessment or else an assumption, and its weight."""

    @takes(RegionSettings)
    def __init__(self, name: str, assessment: Assessment | None = None, **options: Any) -> None:
        """Only a census needs no stated abundance, since its own total is one.

        Parameters
        ----------
        name : str
            What the region is called in results.
        assessment : Assessment, optional
            The result of ``assess`` for its data. Without one, give ``assumed_change`` or ``same_as``.
        """
        self.name, self.assessment = str(name), assessment
        try:
            self.settings = RegionSettings.parse(options)
            self._check()
        except JaraError as refusal:
            # These settings are columns of a table in every front end, so they keep their keywords.
            raise JaraError(f"Region {name}: {spell(refusal, lambda setting: setting.name)}") from None

    def __repr__(self) -> str:
        return f"<Region {self.name}: {self.assumption or 'assessed'}>"

    def _check(self) -> None:
        settings = self.settings
        if not isinstance(self.assessment, Assessment | None):
            raise JaraError(
                f"it needs an Assessment, not a {type(self.assessment).__name__}. Call assess first."
            )
        if self.assessment and self.assessment.interval.is_range:
            raise JaraError(
                "a few estimates have no draws to combine. Give their result as an assumed_change."
            )
        if (
            sum(item is not None for item in (self.assessment, settings.assumed_change, settings.same_as))
            != 1
        ):
            raise JaraError(
                "give it exactly one of: data to assess, an assumed_change, or a region it is the same_as."
            )
        if settings.start_abundance and settings.present_abundance:
            raise JaraError("give start_abundance or present_abundance, not both.")
        if settings.present_abundance and settings.assumed_change and settings.assumed_change[0] == -100:
            raise JaraError("a present_abundance cannot be carried back through -100%. Give start_abundance.")

    @property
    def assumption(self) -> str:
        """What stands in for data, in words."""
        if self.settings.assumed_change:
            return " to ".join(map(percent, dict.fromkeys(self.settings.assumed_change)))
        return "" if self.settings.same_as is None else f"the same as in {self.settings.same_as}"

    @property
    def stated_abundance(self) -> float | None:
        return self.settings.start_abundance or self.settings.present_abundance


@takes(CombinationSettings)
def combine_regions(regions: Iterable[Region], **options: Any) -> Composite:
    """Give the change of a whole species from those of its regions. Nothing is refitted.

    By abundance, each draw's change is Σ N(i)·change(i) / Σ N(i), where N(i) is the region's size at the
    start of its window. By area, its area stands for N(i). Pooled, each draw is one region's, chosen in
    proportion to area; ``area`` means that too under ``method_version=1`` or the r-jara convention. Every window
    has its region's own three generations, counted from one assessment year. The regions are taken as independent.

    Parameters
    ----------
    regions : iterable of Region
        Each with its assessment or an assumed change, and its weight.

    Returns
    -------
    Composite
        The change and probabilities of the whole, and its ``parts``, which ``table`` lists.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> north = jara.Region("North", result, start_abundance=3000)
    >>> south = jara.Region("South", assumed_change=-10, start_abundance=1000)
    >>> round(jara.combine_regions([north, south]).change.median, -1)
    -40.0
    """
    settings, regions = CombinationSettings.parse(options), list(regions)
    assessed = _assessed(regions)
    _require_weights(regions, settings.weighting)
    first = next(iter(assessed.values()))
    frame, interval = _frame(list(assessed.values()), settings), first.interval
    bands = Bands(frame.criterion, first.settings.convention)
    aligned = _with_assumptions(
        regions, {name: align(name, item, frame) for name, item in assessed.items()}, frame
    )
    rule = (
        "pooled"
        if settings.weighting == "area" and first.settings.projects_as_published
        else settings.weighting
    )
    total, shares, changes = _combined(regions, [item.levels for item in aligned], rule)
    wider = None
    if any(item.wider for item in aligned):
        varied = _combined(regions, [item.wider or item.levels for item in aligned], rule)
        wider = forecast_of(varied[0], bands, interval, first.settings.forecast)
    parts = {
        region.name: Part(
            **vars(outcome_of(change, bands, interval)),
            window=item.window,
            share=interval.estimate(share),
            contribution=None if rule == "pooled" else interval.estimate(share * change),
            generation_length=region.assessment.generation_length if region.assessment else None,
            forecast=item.wider
            and forecast_of(
                percent_change(item.wider.end - item.wider.start), bands, interval, first.settings.forecast
            ),
            assumption=region.assumption,
        )
        for region, item, share, change in zip(regions, aligned, shares, changes, strict=True)
    }
    windows = [item.window for item in aligned]
    return Composite(
        **vars(outcome_of(total, bands, interval)),
        window=_enclosing(windows, shares.mean(1)),
        parts=parts,
        weighting=settings.weighting,
        bands=bands,
        forecast=wider,
        notices=(
            *(notice for item in aligned for notice in item.notices),
            *_notices(regions, parts),
            *_weight_notices(regions, rule, settings.weighting),
        ),
    )


def _assessed(regions: Sequence[Region]) -> dict[str, Assessment]:
    """The regions with data, once it is sure that all can be combined."""
    if not all(isinstance(region, Region) for region in regions):
        raise JaraError("combine_regions needs a list of regions, each made as Region(name, assessment).")
    if repeated := [name for name, times in Counter(region.name for region in regions).items() if times > 1]:
        raise JaraError(f"More than one region is called {joined(repeated)}. Give each a name of its own.")
    assessed = {region.name: region.assessment for region in regions if region.assessment}
    if not assessed:
        raise JaraError("No region has data. At least one needs an assessment.")
    for region in regions:
        if region.settings.same_as not in (None, *assessed):
            raise JaraError(
                f"Region {region.name}: same_as names {region.settings.same_as!r}, but the regions with data are "
                f"{joined(map(repr, assessed), 30)}. Spell one of them as it stands there."
            )
    for setting in _SHARED_SETTINGS:
        values = {getattr(result.settings, setting): name for name, result in assessed.items()}
        if len(values) > 1:
            found = joined(f"{value} in {name}" for value, name in values.items())
            raise JaraError(
                Message("The regions differ in {}: {}. Give them all the same.", mention(setting), found)
            )
    return assessed


def _require_weights(regions: Sequence[Region], weighting: str) -> None:
    if weighting != "abundance":
        if lacking := [region.name for region in regions if not region.settings.area]:
            raise JaraError(
                Message(
                    "{} needs every region's area. Give it for {}.",
                    mention("weighting", weighting),
                    joined(lacking),
                )
            )
        return
    lacking = [region.name for region in regions if not (region.stated_abundance or _is_census(region))]
    if not lacking:
        return
    message = (
        f"The size of {joined(lacking)} is not known: only a census gives an abundance, and an index does not. "
        "Give start_abundance or present_abundance, or model census if the series count the whole region"
    )
    if all(region.settings.area for region in regions):
        raise AmbiguityError(
            Message("{}, or {@weighting=area}.", message),
            "weighting",
            {"Let each region's area stand for its size": "area"},
        )
    raise JaraError(f"{message}.")


def _is_census(region: Region) -> bool:
    fit = region.assessment.fit if region.assessment else None
    return fit is not None and fit.specification.model == "census"


def _frame(results: Sequence[Assessment], settings: CombinationSettings) -> Frame:
    pasts, now = [result.outlook.past for result in results], settings.assessment_year
    criteria: dict[str | int, str] = {"past": results[0].settings.criterion, "future": "A3"}
    return Frame(
        now=max(int(past.years[-1]) for past in pasts) if now is None else now,
        window=settings.window,
        criterion=criteria.get(settings.window, "A4"),
        draws=max(past.draws for past in pasts),
        seed=min(past.seed for past in pasts),
    )


def _enclosing(windows: Sequence[Window], weights: Floats) -> Window:
    start, end = min(window.start for window in windows), max(window.end for window in windows)
    extrapolated = any(window.extrapolated for window in windows)
    observed, counted = weights @ [(window.observed_share, window.counted_share) for window in windows]
    return Window(start, end, windows[0].criterion, float(observed), extrapolated, round(float(counted), 12))


def _with_assumptions(regions: Sequence[Region], known: dict[str, Aligned], frame: Frame) -> list[Aligned]:
    def unobserved(windows: list[Window]) -> Window:
        return replace(_enclosing(windows, np.zeros(len(windows))), extrapolated=False)

    def aligned(region: Region) -> Aligned:
        if region.settings.same_as is not None:
            model = known[region.settings.same_as]
            return Aligned(unobserved([model.window]), model.levels, model.wider)
        if region.settings.assumed_change is None:
            return known[region.name]
        window = unobserved([item.window for item in known.values()])
        rng = generator(frame.seed, f"assumed {region.name}")
        end = np.log(
            np.maximum(1 + rng.uniform(*region.settings.assumed_change, frame.draws) / 100, _LEAST_RATIO)
        )
        elapsed = (frame.now - window.start) / (window.end - window.start)
        return Aligned(window, Levels(np.zeros_like(end), elapsed * end, end))

    return [aligned(region) for region in regions]


def _combined(
    regions: Sequence[Region], levels: Sequence[Levels], weighting: str
) -> tuple[Floats, Floats, Floats]:
    """The whole change by draw, and the shares and changes by region and draw."""
    changes = np.array([percent_change(item.end - item.start) for item in levels])
    if weighting == "abundance":
        sizes = np.array([_log_start(region, item) for region, item in zip(regions, levels, strict=True)])
        shares = np.exp(sizes - log_sum(sizes))
        return (shares * changes).sum(0), shares, changes
    areas = np.array([region.settings.area for region in regions], dtype=float)
    areas, draws = areas / areas.sum(), np.arange(changes.shape[1])
    shares = np.broadcast_to(areas[:, None], changes.shape)
    if weighting == "area":
        return areas @ changes, shares, changes
    order = name_order([region.name for region in regions])
    chosen = order[np.searchsorted(areas[order].cumsum(), (draws + 0.5) / len(draws))]
    return changes[chosen, draws], shares, changes


def _log_start(region: Region, levels: Levels) -> Floats:
    if region.settings.start_abundance:
        return np.full_like(levels.start, np.log(region.settings.start_abundance))
    if region.settings.present_abundance:
        return np.log(region.settings.present_abundance) + levels.start - levels.present
    return levels.start


def _notices(regions: Sequence[Region], parts: dict[str, Part]) -> Iterator[Notice]:
    for region in regions:
        if region.assumption:
            message = f"{region.name} has no data. Its change is assumed to be {region.assumption}."
            yield Notice("region-assumed", message, "warning")
    if len({(part.window.start, part.window.end) for part in parts.values()}) > 1:
        spans = joined(f"{name} {part.window.start} to {part.window.end}" for name, part in parts.items())
        yield Notice("windows-differ", f"Each region has its own three generations: {spans}.")


def _weight_notices(regions: Sequence[Region], rule: str, asked: str) -> Iterator[Notice]:
    if rule == "pooled":
        remedy = (
            Message("For the weighted mean, give {@weighting=area}.")
            if asked == rule
            else Message(
                "{@weighting=area} pools under {@convention=r-jara} or {@method_version=1}, and otherwise gives "
                "the weighted mean."
            )
        )
        yield Notice(
            "pooled-by-area",
            "Pooled by area, each probability is the share of the range expected in that category. It is not the "
            "change of the total. The interval shows differences between regions as uncertainty, which section "
            "4.5.5 of the Red List Guidelines advises against. " + remedy,
            "warning",
        )
        return
    if rule == "area":
        yield Notice(
            "weighted-by-area",
            Message(
                "Area stands for abundance, so the regions are taken to have had the same density at the window's "
                "start. The interval does not allow for an error in that. If their sizes are known even roughly, "
                "give them, with {@weighting=abundance} (Red List Guidelines, section 4.5.4)."
            ),
        )
        return
    counted = [region.name for region in regions if not region.stated_abundance]
    if counted and len(regions) > 1:
        mixed = len(counted) < len(regions)
        message = (
            f"The weight of {joined(counted)} is the census total itself. Check that every region"
            f"{', and every stated abundance,' * mixed} is in the same units."
        )
        yield Notice("units-shared", message, "warning" if mixed else "info")
