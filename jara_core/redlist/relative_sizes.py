"""Weight separate series by the relative sizes that the assessor states for one year (Guidelines 4.5.4 and 4.5.5).

Each series is scaled to its size in that year, and the series are added up. So over any window, each one's change
counts by its size at the start of that window.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from jara_core.base.estimates import Floats, Integers
from jara_core.base.messages import AmbiguityError, Message, Notice, joined, mention
from jara_core.base.settings import AssessmentSettings
from jara_core.base.settings.estimates import EQUAL, IN_DATA, sizes_in
from jara_core.base.trajectories import (
    Trajectories,
    generator,
    lognormal_correction,
    name_ranks,
    trajectories_of,
)
from jara_core.models.posterior import Fit
from jara_core.reading.columns import same_name
from jara_core.reading.report import quoted_list

_NAMED_IN_ADVICE = 4


class Size(NamedTuple):
    """The ends of one series' relative size in a year."""

    year: int
    low: float
    high: float

    def __str__(self) -> str:
        return " to ".join(f"{end:,.10g}" for end in dict.fromkeys(self[1:]))


def sizes_of(text: str, names: Sequence[str], source: str, years: Mapping[str, int]) -> dict[str, Size]:
    """The size of each of the ``names``, then of any others that are stated. ``years`` are offered if none is."""
    year, stated = sizes_in(text)
    spelt = {same_name(name): name for name in names}
    found = {spelt.get(same_name(name), name): ends for name, ends in stated.items()}
    found = found or dict.fromkeys(names, (1.0, 1.0))
    if lacking := [name for name in names if name not in found]:
        raise AmbiguityError(
            Message(
                "{}: {@relative_sizes} leaves out {}. Give a size for each of {}, spelt as it stands there.",
                source,
                quoted_list(lacking),
                quoted_list(names, 30),
            ),
            "relative_sizes",
        )
    if year is None:
        choices = {f"{own}, {words}": f"{text},year={own}" for words, own in years.items()}
        raise AmbiguityError(
            f"{source}: in which year did the series have these relative sizes? It is never guessed, because one "
            "that has fallen was once a larger part of the whole.",
            "relative_sizes",
            choices,
            remedy=Message(
                " Add their year, such as {}, in this form: {}.",
                " or ".join(f"{own} for {words}" for words, own in years.items()),
                mention("relative_sizes", f"{text},year=YEAR"),
            ),
        )
    return {name: Size(year, *found[name]) for name in dict.fromkeys([*names, *found])}


def which_sizes(names: Sequence[str], source: str, first: int) -> AmbiguityError:
    """The question for separate series that have no weights."""
    example = [f"{name.replace(',', ' ')}=SIZE" for name in names[:_NAMED_IN_ADVICE]]
    example += [*(["..."] if len(names) > _NAMED_IN_ADVICE else []), "year=YEAR"]
    equal = f"{EQUAL},year={first}"
    return AmbiguityError(
        f"{source}: how large are {joined(names, _NAMED_IN_ADVICE)} relative to one another? A listing must count "
        "each by its size, because a plain average lets small subpopulations hide the fall of a large one "
        "(Guidelines 4.5.4).",
        "relative_sizes",
        {
            "The values are in the same units, and add up": IN_DATA,
            f"They were all about the same size in {first}": equal,
        },
        remedy=Message(
            " Give {} if the values are in the same units and add up, or {} if the sizes were alike then. Otherwise "
            "state rough sizes or shares for one year, as {}. A size may be a range, as 40-70.",
            mention("relative_sizes", IN_DATA),
            mention("relative_sizes", equal),
            mention("relative_sizes", example),
        ),
    )


def sizes_notice(sizes: Mapping[str, Size], more: str = "") -> Notice:
    words = "The values were taken to show the relative sizes of the series, which were added up."
    if sizes:
        words = (
            f"The series were scaled to their stated relative sizes in {next(iter(sizes.values())).year}, and added "
            f"up: {joined((f'{name} {size}' for name, size in sizes.items()), 12)}."
        )
    return Notice("relative-sizes", f"{words} The total is not taken as a number of individuals.{more}")


# --- The series of a mixed model.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Weighted(Trajectories):
    """A sum of separate series. ``log_scale``, by part and draw, was added to each to give it its size."""

    log_scale: Floats
    # It is None where the values themselves add up.
    size_year: int | None

    @property
    def log_series(self) -> Floats:
        return self.log_abundance - self.log_scale


def sizes_for_fit(
    names: Sequence[str], read: Sequence[str], years: Integers, source: str, rules: AssessmentSettings
) -> dict[str, Size] | None:
    """Those of the fitted ``names`` among all that were ``read``. It is None if the average stands."""
    text, first, last = rules.relative_sizes, int(years[0]), int(years[-1])
    if text is None:
        if len(names) > 1 and not rules.as_published:
            raise which_sizes(names, source, first)
        return None
    if text == IN_DATA:
        return {}
    sizes = sizes_of(text, names, source, {"the first year": first, "the last year": last})
    if unknown := [name for name in sizes if same_name(name) not in map(same_name, read)]:
        raise AmbiguityError(
            Message(
                "{}: {@relative_sizes} names {}, but the series are {}. Spell each name as it stands there. To "
                "include a part without counts, use regions.",
                source,
                quoted_list(unknown),
                quoted_list(read, 30),
            ),
            "relative_sizes",
        )
    if not first <= (year := sizes[names[0]].year) <= last:
        raise AmbiguityError(
            Message(
                "{}: the {@relative_sizes} are for {}, but the fit runs from {} to {}. Give them for one of those "
                "years.",
                source,
                year,
                first,
                last,
            ),
            "relative_sizes",
        )
    return {name: sizes[name] for name in names}


def weighted(given: Any, rules: AssessmentSettings) -> Trajectories:
    """The trajectories of a fit, with a weighted sum in place of a mixed model's average."""
    past, fit = trajectories_of(given), given if isinstance(given, Fit) else None
    if past.rule == "sum":
        if not rules.relative_sizes or past.stated or isinstance(past, Weighted):
            return past
        words = Message(
            "The {@relative_sizes} were not used: they are for {@model=mixed} or a few estimates."
        )
        idle = Notice("setting-unused", words, "warning")
        return replace(past, notices=tuple(dict.fromkeys([*past.notices, idle])))
    sizes = sizes_for_fit(past.names, fit.series.names if fit else past.names, past.years, past.source, rules)
    if sizes is None:
        return past
    past.require_parts("a weighting by relative sizes")
    log_scale, correction, year = np.zeros((len(past.names), 1)), None, None
    if sizes:
        year, (_, low, high) = sizes[past.names[0]].year, np.array(list(sizes.values())).T[..., None]
        places = generator(past.seed, "sizes").random(past.log_abundance.shape[1:])[name_ranks(past.names)]
        log_scale = np.log(low + places * (high - low)) - past.log_abundance[year - past.years[0]]
    elif fit is None or fit.settings.bias_correction:
        # Then it is a census, and must give the same answer as one.
        correction = lognormal_correction(past.log_abundance)
    kept = {field.name: getattr(past, field.name) for field in fields(past)}
    changed = {
        "log_abundance": past.log_abundance + log_scale,
        "rule": "sum",
        "correction": correction,
        "notices": tuple(_notices(past, sizes)),
    }
    return Weighted(**kept | changed, log_scale=log_scale, size_year=year)


def _notices(past: Trajectories, sizes: Mapping[str, Size]) -> Iterator[Notice]:
    yield from (notice for notice in past.notices if notice.code != "series-join")
    ranged = any(size.low < size.high for size in sizes.values())
    yield sizes_notice(sizes, " Each draw took its own sizes, evenly from their ranges." if ranged else "")
    if past.rule != "geometric-mean" or past.active is not None:
        words = Message(
            "A weighted sum holds every series in every year, whatever the {@average} and {@backcast}."
        )
        yield Notice("setting-unused", words)


def restated(past: Trajectories, text: str | None, last_year: int) -> str | None:
    """Sizes for a fit that stops in ``last_year``. Those of a later year are carried back to it by today's fit."""
    if not isinstance(past, Weighted) or past.size_year is None or past.size_year <= last_year:
        return text
    logs = np.median(past.log_abundance[last_year - past.years[0]], axis=1)
    sizes = (np.format_float_positional(size, 6, fractional=False, trim="-") for size in np.exp(logs))
    items = [f"{name.replace(',', ' ')}={size}" for name, size in zip(past.names, sizes, strict=True)]
    return ",".join([*items, f"year={last_year}"])
