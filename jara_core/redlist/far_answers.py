"""Which far counts have an answer, and how an answer reaches its fit or its region."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from jara_core.base.estimates import Flags
from jara_core.base.messages import JaraError, Message, Notice, joined
from jara_core.base.settings.model import CountAnswer, ModelSettings, count_answers
from jara_core.models.far_counts import FarCount, answered, far_counts, in_words
from jara_core.models.observations import select
from jara_core.models.posterior import Fit
from jara_core.reading.series import Series

# The counts of each region with the settings of its model. One population is a region without a name.
Sources = Mapping[str, tuple[Series, ModelSettings]]


def unanswered(series: Series, settings: ModelSettings) -> list[FarCount]:
    """The far counts that a fit would use, and that have no answer."""
    used, settled = select(series, settings), answered(series, settings, "real", "unasked")
    if settings.zeros == "missing":
        used = replace(used, values=np.where(used.values > 0, used.values, np.nan))
    found = far_counts(used, settings.model == "census")
    return [own for own in found if not settled[cells(series, own)].all()]


def cells(series: Series, count: FarCount) -> Flags:
    return (series.years == count.year)[:, None] & np.isin(series.names, count.names)


def as_unasked(series: Series, settings: ModelSettings) -> list[str]:
    """Its answers, and one that keeps each other far count without the assessor's word."""
    found = [(name, own.year) for own in unanswered(series, settings) for name in own.names]
    several = len(series.names) > 1
    return [
        *settings.far_counts,
        *(str(CountAnswer(name * several, year, "unasked")) for name, year in found),
    ]


def without_new_draws(fit: Fit, settings: ModelSettings) -> Fit | None:
    """The same draws under these settings, if they differ only in which counts are said to be real."""
    if settings.but(far_counts=None) != fit.settings.but(far_counts=None):
        return None
    if (answered(fit.series, settings, "slip") != answered(fit.series, fit.settings, "slip")).any():
        return None
    select(fit.series, settings)
    same = replace(fit, settings=settings)
    # A saved fit has its stored total there.
    vars(same)["trajectories"] = fit.trajectories
    # The app knows a fit by its identity, so one answer always gives one object.
    return (
        fit if settings == fit.settings else vars(fit).setdefault("_answered", {}).setdefault(settings, same)
    )


def among(notices: Sequence[Notice], fits: Mapping[str, Fit]) -> list[Notice]:
    """With what is said of the far counts that were kept. That takes the place of the reader's warning of a spike."""
    own = [item.of(name) if name else item for name, fit in fits.items() for item in _of_kept(fit)]
    said = own or any(fit.settings.far_counts for fit in fits.values())
    return [*(item for item in notices if not (said and item.code == "spike")), *own]


def _of_kept(fit: Fit) -> Iterator[Notice]:
    series, settings = fit.series, fit.settings
    if (real := answered(series, settings, "real")).any():
        yield Notice("far-count-real", f"The assessor confirmed as real {in_words(series, real)}.")
    if (unasked := answered(series, settings, "unasked")).any():
        yield Notice(
            "far-count-unasked",
            f"Far from the rest, and taken as real: {in_words(series, unasked)}. The file was saved before JARA "
            "asked about such counts.",
            "warning",
            Message("Check the source, and answer slip or real in {@far_counts}."),
        )
    if others := [cells(series, own) for own in unanswered(series, settings)]:
        words = f"Far from the rest, and taken as real: {in_words(series, np.any(others, axis=0))}."
        yield Notice("far-count", words, advice="Check for a slip.")


# --- Regions. An answer for the whole names a series, a region, or both as in ``North/Trawl``.


def _owners(name: str, sources: Sources) -> list[str]:
    return [region for region, (series, _) in sources.items() if name in series.names]


def name_in_answer(region: str, name: str, sources: Sources) -> str:
    """The shortest name that leads to one series."""
    several = len(sources[region][0].names) > 1
    if not region:
        return name * several
    if _owners(name, sources) == [region]:
        return name
    return f"{region}/{name}" if several or len(_owners(region, sources)) == 1 else region


def routed(answers: Sequence[str] | str | None, sources: Sources) -> dict[str, list[str]]:
    """Each region's own answers, with those for the whole that concern it. None withdraws them all."""
    found = {
        region: count_answers(settings.far_counts) if answers else []
        for region, (_, settings) in sources.items()
    }
    for answer in count_answers(ModelSettings.parse({"far_counts": answers}).far_counts):
        region, name = _place(answer, sources)
        name *= len(sources[region][0].names) > 1
        replaced = (name, *sources[region][0].names) if not name else (name,)
        kept = [own for own in found[region] if own.year != answer.year or own.name not in replaced]
        found[region] = [*kept, answer._replace(name=name)]
    return {region: list(map(str, own)) for region, own in found.items()}


def _place(answer: CountAnswer, sources: Sources) -> tuple[str, str]:
    if len(owners := _owners(answer.name, sources)) == 1:
        return owners[0], answer.name
    for region, (series, _) in sources.items():
        for name in ("", *series.names):
            if answer.name == (f"{region}/{name}" if name else region):
                return region, name
    raise JaraError(
        Message(
            "{@far_counts} has {!r}, which does not lead to the counts of one region. Put the region's name before "
            "the year, and any series after a slash. The regions with counts are: {}.",
            str(answer),
            joined(map(repr, sources), 30) or "none",
        )
    )


def within(settings: ModelSettings, series: Series) -> list[str]:
    """Those of its answers that concern a part of the counts."""
    return [
        str(own)
        for own in count_answers(settings.far_counts)
        if any(
            own.name in ("", name) and np.isfinite(values[series.years == own.year]).any()
            for name, values in zip(series.names, series.values.T, strict=True)
        )
    ]
