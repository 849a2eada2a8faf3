"""From trajectories to the change over three generations and the probability of each category."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jara_core.base.estimates import Estimate, Floats, Integers, Interval, percent_change
from jara_core.base.formatting import Displayed, percent, percent_range
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, mention
from jara_core.base.settings import AssessmentSettings
from jara_core.base.settings.group import takes
from jara_core.base.trajectories import Trajectories, log_sum
from jara_core.models.posterior import Fit
from jara_core.redlist import projection
from jara_core.redlist.outcome import Outcome, finding, outcome_of, wider_finding
from jara_core.redlist.projection import Outlook, project, with_future_variation
from jara_core.redlist.thresholds import Bands, Category
from jara_core.redlist.windows import (
    FURTHEST_AHEAD,
    Generations,
    Span,
    Window,
    draw_generations,
    generation_steps,
    jara_span,
    labelled,
    window_steps,
)
from jara_core.version import __version__

# --- Annual rates of change of the total, over all years and the latest generations.


SPANS = {
    "all": "All years",
    "1GL": "Last generation",
    "2GL": "Last 2 generations",
    "3GL": "Last 3 generations",
}


@dataclass(frozen=True)
class Rate:
    """Change a year from ``start`` to ``end``, as a percentage and as the log rate r."""

    start: int
    end: int
    percent: Estimate
    r: Estimate

    def to_dict(self) -> dict[str, Any]:
        return {"start": self.start, "end": self.end, **self.percent.to_dict(), "r": self.r.to_dict()}


def annual_rates(
    years: Integers,
    log_total: Floats,
    now: int,
    generation_length: float,
    convention: str,
    interval: Interval,
) -> dict[str, Rate]:
    """A rate for each span that the data are long enough for.

    ``iucn`` takes each draw's mean step. ``r-jara`` follows the R package's results: the median step, with
    the generations ending a year past the data and the last generation a step longer.
    """
    as_r = convention == "r-jara"
    steps, first = np.diff(log_total, axis=0), int(years[0])
    last = now + as_r
    spans = [
        (first, now),
        *((last - generation_steps(generation_length, count), last) for count in (1, 2, 3)),
    ]
    spans[1] = (spans[1][0] - as_r, last)
    rates = {}
    for name, (start, end) in zip(SPANS, spans, strict=True):
        if start >= first:
            chosen = steps[start - first : end - first]
            r = np.median(chosen, axis=0) if as_r else chosen.mean(0)
            rates[name] = Rate(start, end, interval.estimate(percent_change(r)), interval.estimate(r))
    return rates


# --- Reasons to doubt an assessment, and what the rules did to its window.


# The census correction is worth a warning once it moves the abundance ratio by a tenth.
_NOTABLE_CORRECTION = 0.1
# What an assessment says of its own window, and so does not hold for any other.
OF_THE_JARA_WINDOW = (
    "window-projected",
    "a1-in-future",
    "categories-differ",
    "hundred-year-cap",
    "mostly-projected",
    "mostly-backcast",
    "mostly-lapsed",
    "correction-matters",
    *projection.CODES,
)


def cautions(
    outlook: Outlook,
    window: Window,
    category: Category,
    settings: AssessmentSettings,
    generations: Generations,
) -> Iterator[Notice]:
    yield from _length(outlook, window, settings, generations.central)
    if generations.uncertain:
        low, high = np.quantile(generations.lengths, [0.025, 0.975])
        yield Notice(
            "generation-uncertain",
            f"Each draw has its own generation length (95% of them from {low:.1f} to {high:.1f} years) and its own "
            f"window. The years shown are those for {generations.central:g}.",
        )
    yield from _future(outlook, window, settings)
    yield from unobserved_ends(outlook, window)
    yield from projection.implausible(outlook, window.end, settings, generations.central)
    yield from notable_correction(outlook, window, settings.window_ends)
    if category.most_probable != category.by_median:
        yield Notice(
            "categories-differ",
            f"The most probable category is {category.most_probable}, but the median change lies in "
            f"{category.by_median}. The evidence is spread over several categories.",
            "warning",
        )


def _length(
    outlook: Outlook, window: Window, settings: AssessmentSettings, length: float
) -> Iterator[Notice]:
    first, last = outlook.past.years[outlook.past.observed.any(1)][[0, -1]]
    if last - first < length:
        yield Notice(
            "shorter-than-generation",
            f"The observations ({first} to {last}) span less than one generation of {length:g} years, so "
            "the change over three is mostly extrapolation.",
            "warning",
        )
    steps = window_steps(length, settings.convention)
    if steps > generation_steps(length, 3):
        yield Notice("ten-year-floor", "Three generations are under ten years, so the window is ten years.")
    yield from capped(window, int(steps))


def capped(window: Window, steps: int) -> Iterator[Notice]:
    """Say so where a window is shorter than the ``steps`` of three generations."""
    if window.end - window.start < steps:
        yield Notice(
            "hundred-year-cap",
            f"The window stops {FURTHEST_AHEAD} years ahead, so it holds {window.end - window.start} of the "
            f"{steps} years in three generations.",
        )


def _future(outlook: Outlook, window: Window, settings: AssessmentSettings) -> Iterator[Notice]:
    ahead = window.end - outlook.now
    if ahead <= 0:
        return
    yield Notice(
        "window-projected",
        f"The data are too short for a window in the past, so it runs {ahead} year{'s' * (ahead > 1)} past "
        f"{outlook.now}. That makes it an A4 window, of which {window.observed_share:.0%} was observed.",
    )
    if settings.criterion == "A1":
        yield Notice(
            "a1-in-future",
            "A1's thresholds were applied as asked, but A1 concerns only a past reduction, and this window "
            "runs into the future.",
            "warning",
        )


def unobserved_ends(outlook: Outlook, window: Window) -> Iterator[Notice]:
    """Warn where most of the total at an end of the window, or of its years, had no data around it."""
    past = outlook.past
    if window.observed_share < 0.5:
        message = f"Only {window.observed_share:.0%} of the years from {window.start} to {window.end} were observed."
        yield Notice("mostly-projected", message, "warning")
    begun = np.logical_or.accumulate(past.observed)
    continuing = np.logical_or.accumulate(past.observed[::-1])[::-1]
    last_observed = int(past.years[past.observed.any(1)][-1])
    for year, covered, code, wording in (
        (
            max(window.start, int(past.years[0])),
            begun,
            "mostly-backcast",
            "had not yet been counted, and are carried back",
        ),
        (
            min(window.end, last_observed),
            continuing,
            "mostly-lapsed",
            "were no longer counted, and are carried on",
        ),
    ):
        # The level at an end of the window is a median of three years, so a neighbouring count will do.
        row = year - past.years[0]
        outside = ~covered[max(row - 1, 0) : row + 2].any(0)
        if year > last_observed or not outside.any():
            continue
        sizes = outlook.parts(year)[0].mean(1)
        weights = np.exp(sizes - sizes.max()) if past.rule == "sum" else np.ones(len(sizes))
        weights *= True if past.active is None else past.active[row]
        if (share := weights[outside].sum() / weights.sum()) > 0.5:
            message = f"In {year}, {share:.0%} of the total comes from series that {wording} by the model."
            yield Notice(code, message, "warning")


def notable_correction(outlook: Outlook, window: Window, ends: str) -> Iterator[Notice]:
    """Warn where the census correction, which grows with each year beyond the data, moves a window's change."""
    if outlook.past.correction is None:
        return

    def uncorrected(year: int) -> Floats:
        years = [year] if ends == "single-year" else [year - 1, year, year + 1]
        return np.median([log_sum(outlook.parts(each)[0]) for each in years], axis=0)

    plain = float(np.median(percent_change(uncorrected(window.end) - uncorrected(window.start))))
    corrected = float(np.median(outlook.span_change(Span(window.start, window.end), ends)))
    if abs(corrected - plain) > max(_NOTABLE_CORRECTION * (100 + plain), 1):
        yield Notice(
            "correction-matters",
            (
                f"Some series are so uncertain in {window.start} or {window.end} that the census bias correction "
                f"moves the median change between those years from about {percent(plain, 0)} to "
                f"{percent(corrected, 0)}. " + Message("Compare with {@bias_correction=False}.")
            ),
            "warning",
        )


# --- From trajectories to the change over three generations and the probability of each category.


@dataclass(frozen=True, eq=False)
class Assessment(Outcome, Displayed):
    """The answer to one set of Red List settings.

    ``change`` is in percent, negative for a decline. ``probabilities`` holds a share for each of CR, EN, VU,
    NT and LC. ``fit`` is None where trajectories were assessed directly.
    """

    window: Window
    notices: tuple[Notice, ...]
    settings: AssessmentSettings
    generations: Generations
    outlook: Outlook
    fit: Fit | None

    def __repr__(self) -> str:
        return f"<Assessment: {self.sentence}>"

    @property
    def sentence(self) -> str:
        """The finding in plain words."""
        words = finding(self, self.window, self.bands)
        if wider := self.with_future_variation:
            words += " " + wider_finding(wider, self.bands)
        return words + convergence_caveat(self.notices)

    @property
    def generation_length(self) -> float:
        return self.generations.central

    @cached_property
    def with_future_variation(self) -> Outcome | None:
        """The same under a stochastic projection, where a constant one fills more than a year of the window."""
        varied = self.varied_outlook()
        return self.outcome_for(varied) if varied else None

    @property
    def span(self) -> Span:
        """The window of each draw."""
        return jara_span(self.outlook.past, self.generations.lengths, self.settings.convention)

    def varied_outlook(self) -> Outlook | None:
        """The trajectories behind ``with_future_variation``."""
        if self.settings.projection == "stochastic" or np.max(self.span.end) <= self.outlook.now + 1:
            return None
        return Outlook.covering(self.outlook.past, self.span, with_future_variation(self.settings))

    def outcome_for(self, outlook: Outlook) -> Outcome:
        """Other trajectories, measured over this window and by these rules."""
        return outcome_of(
            outlook.span_change(self.span, self.settings.window_ends), self.bands, self.interval
        )

    @property
    def bands(self) -> Bands:
        return Bands(self.settings.criterion, self.settings.convention)

    @property
    def interval(self) -> Interval:
        return self.change.interval

    @cached_property
    def rates(self) -> dict[str, Rate]:
        """Annual change over ``all`` years and, where the data reach, the last ``1GL``, ``2GL`` and ``3GL``."""
        outlook, convention = self.outlook, self.settings.convention
        return annual_rates(
            outlook.years, outlook.log_total, outlook.now, self.generation_length, convention, self.interval
        )

    def change_between(self, start: int, end: int) -> Estimate:
        """The percentage change of the total between two single years, projecting further if need be."""
        if start >= end:
            raise JaraError(f"A change runs from an earlier year to a later one, not from {start} to {end}.")
        outlook = self.outlook
        if end > outlook.years[-1]:
            outlook = Outlook(outlook.past, project(outlook.past, end, self.settings))
        return self.interval.estimate(outlook.change(start, end))

    def share_above(self, threshold: float) -> dict[int, Estimate]:
        """For each year, the share of a mixed model's series whose abundance is above a value."""
        past, future = self.outlook.past, self.outlook.future
        if past.rule == "sum":
            raise JaraError(
                Message("{}: a share of series above a {@threshold} needs {@model=mixed}.", past.source)
            )
        shares = np.concatenate([past.share_above(threshold), future.share_above(threshold)])
        return dict(zip(self.outlook.years.tolist(), map(self.interval.estimate, shares), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """What ``jara assess --json`` prints."""
        wider = self.with_future_variation
        content = super().to_dict() | {
            "interval": asdict(self.interval),
            "window": asdict(self.window),
            "with_future_variation": None if wider is None else wider.to_dict(),
            "rates": {span: rate.to_dict() for span, rate in self.rates.items()},
        }
        if self.settings.between:
            start, end = self.settings.between
            content["between"] = {"start": start, "end": end, **self.change_between(start, end).to_dict()}
        if self.settings.threshold:
            shares = self.share_above(self.settings.threshold)
            content["share_above"] = [{"year": year, **share.to_dict()} for year, share in shares.items()]
        model_settings = {} if self.fit is None else self.fit.settings.model_dump(mode="json")
        return content | {
            "fit": None if self.fit is None else self.fit.to_dict(),
            "settings": model_settings | self.settings.model_dump(mode="json"),
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
        }


def trajectories_of(source: object) -> Trajectories:
    """The trajectories of a fit, or the trajectories themselves."""
    found = getattr(source, "trajectories", source)
    if not isinstance(found, Trajectories):
        raise JaraError(
            f"This step needs a Fit or Trajectories, not a {type(source).__name__}. Call fit first."
        )
    return found


@takes(AssessmentSettings)
def assess(fit: Fit | Trajectories, **options: Any) -> Assessment:
    """Measure the change over three generations and give each Red List category its probability.

    For each draw, change = 100 · (median of the three years around the window's end / median of the three
    around its start − 1). Nothing is refitted, so this is quick to repeat with other settings.
    """
    settings = AssessmentSettings.parse(options)
    result = measure(fit, settings)
    notices = [
        *result.notices,
        *cautions(result.outlook, result.window, result.category, settings, result.generations),
    ]
    # Refuse these now, not when the result is first printed.
    if settings.between:
        result.change_between(*settings.between)
        notices += _projected_between(result, *settings.between)
    if settings.threshold:
        result.share_above(settings.threshold)
    return replace(result, notices=tuple(notices))


def measure(fit: Fit | Trajectories, settings: AssessmentSettings) -> Assessment:
    """An assessment's numbers, with the fit's notices alone. Its own cautions take as long again to find."""
    past = trajectories_of(fit)
    generations = draw_generations(settings, past.source, past.draws, past.seed)
    central = jara_span(past, generations.central, settings.convention)
    window = labelled(past, central, "A4" if central.end > past.years[-1] else settings.criterion)
    if settings.project_to is not None and settings.project_to <= past.years[-1]:
        raise JaraError(
            f"{past.source}: "
            + Message(
                "{} is not after the data, which end in {}. Give a later year, or cut the data with {@end_year}.",
                mention("project_to", settings.project_to),
                past.years[-1],
            )
        )
    span = jara_span(past, generations.lengths, settings.convention)
    last = max(int(np.max(span.end)), window.end, (settings.project_to or 0) - 1)
    outlook = Outlook.covering(past, Span(span.start, last), settings)
    outcome = outcome_of(
        outlook.span_change(span, settings.window_ends),
        Bands(settings.criterion, settings.convention),
        Interval(settings.level, settings.interval),
    )
    return Assessment(
        **vars(outcome),
        window=window,
        notices=past.notices,
        settings=settings,
        generations=generations,
        outlook=outlook,
        fit=fit if isinstance(fit, Fit) else None,
    )


def _projected_between(result: Assessment, start: int, end: int) -> Iterator[Notice]:
    """Like the window, a chosen span that is projected at a constant rate needs its wider interval beside it."""
    past, settings = result.outlook.past, result.settings
    if settings.projection == "constant" and end > result.outlook.now + 1:
        outlook = Outlook(past, project(past, end, with_future_variation(settings)))
        wider = percent_range(result.interval.estimate(outlook.change(start, end)))
        yield Notice(
            "between-projected",
            f"The change from {start} to {end} is projected after {result.outlook.now}. Allowing for good and bad "
            f"years beyond the data, its interval is {wider}.",
        )
