"""Read a survey: its counts, and the areas of its strata."""

import os
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from jara_core.messages import JaraError, Notice
from jara_core.series.sources import Source
from jara_core.settings.base import takes
from jara_core.settings.survey import SurveyReadSettings
from jara_core.shipped import shipped
from jara_core.survey.areas import read_areas
from jara_core.survey.counts import read_counts
from jara_core.survey.release import read_release
from jara_core.survey.release_files import is_release


@dataclass(frozen=True, eq=False)
class Survey:
    """One species' counts, zeros included, before any filter.

    ``counts`` has the columns year, stratum, route, observer and count. ``areas`` and ``regions`` are
    indexed by stratum, and ``regions`` has a column for each way of grouping the strata.
    """

    counts: pd.DataFrame
    areas: pd.Series
    regions: pd.DataFrame
    source: str
    species: str | None = None
    notices: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        return f"<Survey: {len(self.counts):,} counts in {self.counts['stratum'].nunique()} strata, from {self.source}>"


@takes(SurveyReadSettings)
def read_survey(source: Source, areas: Source | None = None, **options: Any) -> Survey:
    """Read a table of counts, or the folder or zip of a Breeding Bird Survey release.

    The counts need the columns year, stratum, route, observer and count. ``areas`` is a table with the
    columns stratum and area, and any others that group the strata into regions.
    """
    settings = SurveyReadSettings.parse(options)
    if areas is None:
        raise JaraError(
            "Strata are weighted by their areas. Give --areas, a table with the columns stratum and area. To "
            "weight all strata alike, give each an area of 1."
        )
    sizes, regions, of_areas = read_areas(areas, settings)
    if isinstance(source, str | os.PathLike):
        source = os.path.expanduser(source)  # noqa: PTH111 The text may be a pasted table.
    counts, species, report = (read_release if is_release(source) else read_counts)(source, settings)
    notices = tuple(dict.fromkeys([*report.notices, *of_areas.notices]))
    return Survey(counts, sizes, regions, report.source, species, notices)


def example_survey() -> Survey:
    """A simulated survey of a declining songbird: six strata in two regions, 1995 to 2024."""
    folder = shipped("data") / "survey"
    survey = read_survey(folder / "simulated_counts.csv", folder / "simulated_areas.csv")
    notice = Notice("simulated-data", "These data are simulated. They describe no real population.")
    return replace(survey, notices=(notice, *survey.notices))
