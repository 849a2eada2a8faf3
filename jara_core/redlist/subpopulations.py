"""Each subpopulation's few estimates, with their ranges and all that the assessor states of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from statistics import NormalDist

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.messages import AmbiguityError, JaraError, Message, Notice, joined, mention
from jara_core.base.settings import AssessmentSettings, EstimateSettings, ModelSettings
from jara_core.base.settings.estimates import IN_DATA, IN_TABLE, PATTERNS, by_name, changes_in, patterns_in
from jara_core.models.observations import select
from jara_core.reading.columns import same_name
from jara_core.reading.report import quoted, quoted_list
from jara_core.reading.series import Series
from jara_core.redlist.patterns import at_stated_change, carried, fewest_estimates
from jara_core.redlist.relative_sizes import Size, sizes_notice, sizes_of, which_sizes
from jara_core.redlist.windows import required_generation_length, window_steps

# Every combination of the ends of the ranges is tried.
_MOST_RANGES = 12
_OF_A_CHANGE = ("exponential", "linear")
# What the reader says of intervals, and of years without a count, is meant for a model.
_OF_A_FIT = (
    "late-start",
    "absent-years",
    "ranges",
    "one-sided-bounds",
    "uncertainty",
    "statements",
    "zeros",
    "year-gap",
)


@dataclass(frozen=True, eq=False)
class Subpopulation:
    """``change`` has the ends of a stated change in percent. Several ``patterns`` are all plausible.

    With a relative ``size``, its estimates give only the shape of its course.
    """

    name: str
    years: Integers
    best: Floats
    low: Floats
    high: Floats
    patterns: tuple[str, ...]
    change: tuple[float, float] | None
    size: Size | None = None

    @cached_property
    def _tried(self) -> Floats:
        """The best values, then each combination of the ends, as columns. Any stated change is the last row."""
        ends = [*zip(self.low, self.high, strict=True), *([self.change] if self.change else [])]
        best = [*self.best, *([np.mean(self.change)] if self.change else [])]
        return np.array([best, *product(*(dict.fromkeys(pair) for pair in ends))]).T

    def courses(self, years: Integers, start: int, end: int, generation: float) -> Floats:
        """Abundance by year in each plausible course. The first is the best: the mean of the patterns' own."""
        tried, size = self._tried, self.size
        years = np.append(years, size.year) if size else years
        if self.change:
            share = (np.append(self.years, years) - start) / (end - start)
            each = [at_stated_change(pattern, tried[0], tried[1], share) for pattern in self.patterns]
        else:
            each = [carried(pattern, self.years, tried, years, generation) for pattern in self.patterns]
        if size:
            with np.errstate(all="ignore"):
                shapes = [found[:-1] / found[-1] for found in each]
            each = [shape * own for shape in shapes for own in (size.low, size.high)]
        return np.column_stack([np.mean([found[:, 0] for found in each], axis=0), *each])


def subpopulations(
    series: Series,
    settings: EstimateSettings,
    model: ModelSettings,
    assessing: AssessmentSettings,
    year: int | None,
) -> tuple[list[Subpopulation], list[Notice]]:
    """Ask for whatever is not stated. Of the ``model``, only what it leaves out is used."""
    if doubt := next((notice for notice in series.notices if notice.code == "names-differ"), None):
        # Single estimates of several subpopulations would pass for a trend.
        remedy = Message(" If they are of one population, give {@site_columns=none}.")
        raise AmbiguityError(f"{series.source}: " + doubt.message, "site_columns", remedy=remedy)
    read, series = series.names, select(_with_middles(series), model)
    sizes = _sizes(series, assessing, year)
    uncounted = [name for name in sizes if same_name(name) not in map(same_name, read)]
    for name in ("pattern", "stated_change"):
        _require_names([*read, *uncounted], series.source, name, getattr(settings, name))
    if model.model == "mixed" and len(series.names) > 1 and not assessing.relative_sizes:
        raise which_sizes(series.names, series.source, int(series.years[0]))
    if model.model == "relative" and len(series.names) > 1:
        raise JaraError(
            Message(
                "{}: with a {@pattern}, the series are added up as subpopulations, but {} says that they do not add "
                "up. Choose one with {@sites}, or put them in the same units and leave that setting out.",
                series.source,
                mention("model", model.model),
            )
        )
    parts = [_subpopulation(series, name, settings, sizes.get(name)) for name in (*series.names, *uncounted)]
    _require_patterns(parts, series.source, settings)
    for part in parts:
        _require_enough(part, series.source, settings)
    if settings.stated_change and not any(part.change for part in parts):
        raise JaraError(
            Message(
                "{}: every subpopulation has two estimates or more, so leave out {@stated_change}.",
                series.source,
            )
        )
    notices = [notice for notice in series.notices if notice.code not in _OF_A_FIT]
    if assessing.relative_sizes:
        notices.append(sizes_notice({part.name: part.size for part in parts if part.size}))
    return parts, [*notices, *_of_errors(series)]


def _sizes(series: Series, assessing: AssessmentSettings, year: int | None) -> dict[str, Size]:
    if assessing.relative_sizes is None or assessing.relative_sizes == IN_DATA:
        return {}
    now = year or int(series.years[~np.isnan(series.values).all(1)][-1])
    steps = int(window_steps(required_generation_length(assessing, series.source), assessing.convention))
    offered = {"the start of the window": now - steps, "the present": now}
    sizes = sizes_of(assessing.relative_sizes, series.names, series.source, offered)
    if (stated := sizes[series.names[0]].year) > now:
        raise JaraError(
            Message(
                "{}: the {@relative_sizes} are for {}, but the present is {}. Check their year, or give a later "
                "{@assessment_year}.",
                series.source,
                stated,
                now,
            )
        )
    return sizes


def _with_middles(series: Series) -> Series:
    """A range without a best value has its middle as one."""
    ranges = [found for found in series.ranges if found.name in series.names]
    first = min([series.years[0], *(found.year for found in ranges)])

    def padded(table: Floats) -> Floats:
        return np.pad(table, ((series.years[0] - first, 0), (0, 0)), constant_values=np.nan)

    values = padded(series.values)
    for name, year, low, high in ranges:
        if np.isnan(values[cell := (year - first, series.names.index(name))]):
            values[cell] = (low + high) / 2
    se = None if series.se is None else padded(series.se)
    effort = None if series.effort is None else np.nan_to_num(padded(series.effort), nan=1)
    return replace(series, years=np.arange(first, series.years[-1] + 1), values=values, se=se, effort=effort)


def _estimates(series: Series, name: str, size: Size | None) -> tuple[Integers, Floats, Floats, Floats]:
    """The years, the best values and their ends. One that is not in the table has only its size."""
    if size and name not in series.names:
        low, high = np.array([size.low]), np.array([size.high])
        return np.array([size.year]), (low + high) / 2, low, high
    column = series.names.index(name)
    seen = ~np.isnan(series.values[:, column])
    years, best = series.years[seen], series.values[seen, column]
    reach = NormalDist().inv_cdf(0.975) * (0 if series.se is None else np.nan_to_num(series.se[seen, column]))
    low, high = best * np.exp(-reach), best * np.exp(reach)
    for found in series.ranges:
        if found.name == name:
            low[years == found.year], high[years == found.year] = max(found.low, 0), found.high
    return years, best, low, high


def _subpopulation(series: Series, name: str, settings: EstimateSettings, size: Size | None) -> Subpopulation:
    years, best, low, high = _estimates(series, name, size)
    pattern = _stated(series, name, settings.pattern, "pattern")
    # One change for all serves those that have no second estimate.
    change = _stated(series, name, settings.stated_change, "change", "reduction", general=len(years) == 1)
    try:
        patterns = patterns_in(pattern[1]) if pattern else ()
        ends = changes_in(change[1], -1 if change[0] == "reduction" else 1) if change else None
    except ValueError as error:
        cells = quoted_list(found[1] for found in (pattern, change) if found)
        raise JaraError(
            Message(
                "{}: the table states {} for {}, but {}. Correct it, or leave the column out with {@ignore}.",
                series.source,
                cells,
                quoted(name),
                error,
            )
        ) from None
    return Subpopulation(name, years, best, low, high, patterns, ends, size)


def _stated(
    series: Series, name: str, setting: str | None, *kinds: str, general: bool = True
) -> tuple[str, str] | None:
    """The kind and the text: from the setting by name, or else from the table, or else from the setting for all."""
    given = {same_name(key): text for key, text in by_name(setting).items()}
    if same_name(name) in given:
        return kinds[0], given[same_name(name)]
    cells = list({(r.kind, r.text.casefold()) for r in series.remarks if r.name == name and r.kind in kinds})
    if len(cells) > 1:
        raise JaraError(
            Message(
                "{}: the table states more than one {} for {}: {}. Keep one, or leave the column out with {@ignore}.",
                series.source,
                kinds[0],
                quoted(name),
                quoted_list(sorted(text for _, text in cells), 4),
            )
        )
    if cells:
        return cells[0]
    return (kinds[0], given[""]) if general and given.get("", IN_TABLE) != IN_TABLE else None


def _require_names(names: list[str], source: str, setting: str, text: str | None) -> None:
    known = {"", *map(same_name, names)}
    if unknown := [name for name in by_name(text) if same_name(name) not in known]:
        raise JaraError(
            Message(
                "{}: {} names {}, but the subpopulations are {}. Spell each name as it stands there.",
                source,
                mention(setting),
                quoted_list(unknown),
                quoted_list(names, 30),
            )
        )


def _require_patterns(parts: list[Subpopulation], source: str, settings: EstimateSettings) -> None:
    if not (lacking := [part.name for part in parts if not part.patterns]):
        return
    own = [f"{name}={text}" for name, text in by_name(settings.pattern).items() if name]
    which = f" for {quoted_list(lacking)}" if len(lacking) < len(parts) else ""
    raise AmbiguityError(
        f"{source}: no pattern of change was given{which}. It is never guessed, because it decides the abundance "
        "at the ends of the window. Choose it from what is known of the threats.",
        "pattern",
        {f"{words} ({name})": ",".join([name, *own]) for name, words in PATTERNS.items()},
        remedy=Message(
            " Give {@pattern=exponential} if the same share is lost each year, {@pattern=linear} if the same number "
            "is, or {@pattern=none} if nothing changed outside the estimates. The others are {}.",
            joined(list(PATTERNS)[3:]),
        ),
    )


def _require_enough(part: Subpopulation, source: str, settings: EstimateSettings) -> None:
    count, name = len(part.years), quoted(part.name)
    if part.change and count > 1:
        problem = Message(
            "{} has both a stated change and {} estimates, which could disagree. Keep one estimate, or leave out "
            "the change.",
            name,
            count,
        )
    elif part.change and not set(part.patterns) <= set(_OF_A_CHANGE):
        problem = Message(
            "the stated change of {} needs a pattern that is exponential or linear. Give it one, as in {}.",
            name,
            mention("pattern", _with_own(settings, part, "exponential")),
        )
    elif not part.change and count == 1 and part.patterns != ("none",):
        raise AmbiguityError(
            f"{source}: {name} has only one estimate, which shows no change. Add another, or state its change.",
            "stated_change",
            remedy=Message(
                " Give {} for a fall of 50% over the window, or {} if it was stable.",
                mention("stated_change", f"{same_name(part.name)}=-50"),
                mention("pattern", _with_own(settings, part, "none")),
            ),
        )
    elif not part.change and count < max(map(fewest_estimates, part.patterns)):
        problem = Message(
            "{} has two estimates, and a quadratic regression needs three. Give it another pattern, as in {}.",
            name,
            mention("pattern", _with_own(settings, part, "exponential")),
        )
    elif (part.low < part.high).sum() > _MOST_RANGES:
        problem = Message(
            "{} has over {} estimates with ranges, which is enough for a model. Assess it without a {@pattern}, or "
            "give {@uncertainty=none}.",
            name,
            _MOST_RANGES,
        )
    else:
        return
    raise JaraError(problem).at(source)


def _with_own(settings: EstimateSettings, part: Subpopulation, pattern: str) -> str:
    others = {
        key: text for key, text in by_name(settings.pattern).items() if same_name(key) != same_name(part.name)
    }
    items = others | {part.name.replace(",", " "): pattern}
    return ",".join(f"{key}={text}" if key else text for key, text in items.items())


def _of_errors(series: Series) -> Iterator[Notice]:
    if series.se is None:
        return
    ranged = {(found.name, found.year) for found in series.ranges}
    if any((series.names[c], series.years[r]) not in ranged for r, c in np.argwhere(series.se > 0)):
        yield from (notice for notice in series.notices if notice.code == "uncertainty")
        yield Notice(
            "errors-as-ranges", "An estimate with a standard error has its 95% interval as its range."
        )
