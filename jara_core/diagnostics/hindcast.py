"""The hindcast: project from earlier years of the user's own series, and set that against what followed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jara_core.base.estimates import from_log, percent_change
from jara_core.base.formatting import percent
from jara_core.base.messages import JaraError, Message, Notice, join, joined, mention
from jara_core.diagnostics.check import Check, Verdict
from jara_core.diagnostics.retrospective import as_of, comparable_total
from jara_core.redlist.absence import years_seen
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.forecast import FEWEST_YEARS
from jara_core.redlist.population import Word
from jara_core.redlist.projection import Outlook, project
from jara_core.redlist.windows import Span, observed_years

FITTED, DEFAULT = "all data", "default"
PROJECTION_NAMES = {
    DEFAULT: "listing's assumption",
    "constant": "constant projection",
    "stochastic": "stochastic projection",
    "calibrated": "calibrated forecast",
}
_ORIGINS, _NEAREST, _FURTHEST, _FEWEST_COUNTS = 3, 3, 30, 5
_COLUMNS = ["origin", "year", "projection", "carried", "median", "lower", "upper", "followed", "held"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Hindcast(Check):
    """A row for each ``origin`` and ``projection``, with the change in percent up to the last ``year``.

    The ``default`` projection is what a listing would have assumed by the counts alone: a decline that is ``carried``
    on, or else level years. ``followed`` is the change by the fit to all the data, and ``held`` says that the interval
    holds it.
    ``trajectories`` has the abundance of every year, under each projection and by that fit.
    """

    trajectories: pd.DataFrame
    assessment: Assessment

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.assessment.fit.notices if self.assessment.fit else ()


def origins(assessment: Assessment) -> list[int]:
    """Up to three years with counts above zero, each with enough data before it and at least three years after."""
    past = assessment.population.past
    counted = past.years[past.observed.any(1)]
    usable = counted[_FEWEST_COUNTS - 1 :]
    usable = usable[(usable - counted[0] + 1 >= FEWEST_YEARS) & (counted[-1] - usable >= _NEAREST)]
    usable = usable[usable < (past.none_since or np.inf)]
    if assessment.fit:
        usable = np.intersect1d(usable, years_seen(past, assessment.fit)[0])
    if not usable.size:
        return []
    wanted = counted[-1] - min(counted[-1] - usable[0], _FURTHEST) * np.arange(1, _ORIGINS + 1) / _ORIGINS
    return sorted({int(usable[np.abs(usable - year).argmin()]) for year in wanted})


def _later_settings(assessment: Assessment, origin: int) -> list[str]:
    """Settings that name years which an assessor at the origin had not yet seen."""
    assert assessment.fit is not None
    settings, block = assessment.settings, assessment.fit.settings.time_block
    later = {
        "time_block": block is not None and block > origin - _NEAREST,
        "projection_rate": isinstance(settings.projection_rate, int) and settings.projection_rate >= origin,
        "ceiling_years": settings.ceiling_years and settings.ceiling_years[0] > origin,
    }
    return [name for name in later if later[name]]


def hindcast(assessment: Assessment, through_pymc: bool = False) -> Hindcast:
    """Refit up to each origin with the same model, and go on from there as a listing would have done."""
    assert assessment.fit is not None
    years, notes, advice = origins(assessment), [], ""
    if not years:
        notes.append(
            f"A hindcast needs at least {FEWEST_YEARS + _NEAREST} years of data, with {_FEWEST_COUNTS} counts before "
            "the last three years, and cannot start from a zero."
        )
    elif assessment.fit.used_pymc and not through_pymc:
        years = []
        notes.append("It was not run, because each refit through PyMC takes about a minute.")
        advice = Message("Give {@checks=hindcast} to run it.")
    rows, paths = [], []
    for origin in years:
        try:
            found = list(_from(assessment, origin))
        except JaraError as refusal:
            notes.append(Message("It could not be projected from {}. {}", origin, refusal))
            continue
        rows += [row for row, _ in found if row]
        paths += [path for _, path in found]
    if later := dict.fromkeys(name for origin in years for name in _later_settings(assessment, origin)):
        names = joined(map(mention, later))
        notes.append(Message("Where their years still lay ahead, these were left out: {}.", names))
    if rows and not assessment.settings.as_published and assessment.evaluation.population.word.decline:
        notes.append(
            "Whether a decline continued was judged by the counts alone, not by what is stated for today."
        )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    verdict, sentences = _finding(table, assessment) if rows else ("info", [])
    if verdict == "caution":
        advice = "Rely little on any projection of it."
    return Hindcast(
        "hindcast",
        "Hindcast",
        verdict,
        table,
        join(" ", [*sentences, *notes]),
        advice=advice,
        brief=sentences[0] if sentences else "",
        trajectories=pd.concat(paths, ignore_index=True) if paths else pd.DataFrame(),
        assessment=assessment,
    )


def _from(assessment: Assessment, origin: int) -> Iterator[tuple[dict[str, object], pd.DataFrame]]:
    """The fit to all data, of the series that had begun by then; then each projection's row and trajectory."""
    earlier = as_of(assessment, origin, _later_settings(assessment, origin))
    whole, interval = assessment.population.past, assessment.interval
    past = earlier.population.past
    last = observed_years(whole)[1]
    hindsight = comparable_total(assessment, earlier)[
        past.years[0] - whole.years[0] : last - whole.years[0] + 1
    ]
    followed = float(np.median(percent_change(hindsight[-1] - hindsight[origin - past.years[0]])))

    def path(name: str, first: int, log_total: np.ndarray) -> pd.DataFrame:
        about = {"origin": origin, "projection": name, "year": first + np.arange(len(log_total))}
        return pd.concat([pd.DataFrame(about), interval.table(from_log(log_total))], axis=1)

    yield {}, path(FITTED, int(past.years[0]), hindsight)
    for name, carried, outlook in _outlooks(earlier, last):
        change = interval.estimate(outlook.change(origin, last))
        row = {"origin": origin, "year": last, "projection": name, "carried": carried, **change.to_dict()}
        yield (
            row | {"followed": followed, "held": change.lower <= followed <= change.upper},
            path(
                name,
                origin,
                outlook.plausible(outlook.log_total)[outlook.row(origin) : outlook.row(last) + 1],
            ),
        )


def _outlooks(earlier: Assessment, last: int) -> Iterator[tuple[str, bool, Outlook]]:
    """What a listing assumes, then any projection that was chosen. Under r-jara, a constant rate and its forecast."""
    past, settings = earlier.population.past, earlier.settings
    names = [settings.projection] if settings.projection else []
    if settings.as_published:
        names = ["constant", "calibrated" if settings.projection == "calibrated" else "stochastic"]
    else:
        listed = earlier.population.as_listed().told(Word(fluctuation=earlier.stated.fluctuation))
        assert listed.carry
        yield DEFAULT, listed.carry.later, listed.course(Span(int(past.years[1]), last)).outlook
    for name in names:
        yield name, True, Outlook(past, project(past, last, settings.but(projection=name)))


def _finding(table: pd.DataFrame, assessment: Assessment) -> tuple[Verdict, list[str]]:
    """A constant rate often misses, so under r-jara only the forecast's misses call for caution."""
    first, *others = rows = table[table["origin"] == table["origin"][0]].to_dict("records")
    held, count = table.groupby("projection")["held"].sum(), table["origin"].nunique()
    gave = f"the {PROJECTION_NAMES[first['projection']]} gave"
    if first["projection"] == DEFAULT:
        gave = (
            f"a listing would have carried {'the decline' if first['carried'] else 'no trend'} on, which gave"
        )
    median, lower, upper = (percent(first[name], 0) for name in ("median", "lower", "upper"))
    gave += f" {median} by {first['year']} ({lower} to {upper})"
    holds = f"the {assessment.interval} held what followed in {held[first['projection']]} of {count}"
    for other in others:
        name = PROJECTION_NAMES[other["projection"]]
        gave += f", and the {name} gave {percent(other['median'], 0)}"
        holds += f", and that of the {name} in {held[other['projection']]}"
    sentences = [
        f"With data up to {first['origin']}, {gave}; what followed was {percent(first['followed'], 0)}.",
        f"From {joined(table['origin'].unique())}, {holds}.",
    ]
    tested = rows[-1] if assessment.settings.as_published else first
    if missed := 2 * held[tested["projection"]] < count:
        sentences.append("Something has changed in this population.")
    return "caution" if missed else "info", sentences
