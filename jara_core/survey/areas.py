"""The table of strata: their areas, and the regions that they belong to."""

from typing import Any

import pandas as pd

from jara_core.messages import listing
from jara_core.series.cells import Strip, as_text
from jara_core.series.numerals import is_missing, is_numeric
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.series.words import key
from jara_core.settings.survey import SurveyReadSettings
from jara_core.survey.columns import Columns, is_unnamed, open_columns
from jara_core.survey.counts import HEADINGS
from jara_core.survey.regions import STRATUM, WHOLE

_NUMBERED_REGIONS = ("region", "bcr")


def read_areas(source: Any, settings: SurveyReadSettings) -> tuple[pd.Series, pd.DataFrame, Report]:
    """The area of each stratum, and its region under each grouping ("" if it has none)."""
    own = () if settings.stratum_column is None else (settings.stratum_column,)
    headings = {"stratum": (*own, *HEADINGS["stratum"]), "area": ("area", "area*")}
    columns = open_columns(source, "areas", headings, settings)
    strata = pd.Index(columns.labels(columns.named["stratum"]), name="stratum")
    if strata.has_duplicates:
        problem = "An earlier row has that stratum too. Keep one row for each, with its whole area."
        raise columns.fault(columns.named["stratum"], int(strata.duplicated().argmax()), problem)
    areas = columns.numbers(columns.named["area"])
    if (areas <= 0).any():
        problem = "An area must be above zero. To leave a stratum out, delete its counts."
        raise columns.fault(columns.named["area"], int((areas <= 0).argmax()), problem)
    regions = {}
    for strip in _groupings(columns, settings.region_columns):
        regions[strip.heading] = ["" if is_unnamed(label) else label for label in map(as_text, strip.cells)]
        columns.warn_of_twins(strip, regions[strip.heading])
    return pd.Series(areas, strata, name="area").dropna(), pd.DataFrame(regions, strata), columns.report


def _groupings(columns: Columns, wanted: tuple[str, ...]) -> list[Strip]:
    report, offered = columns.report, {key(strip.heading): strip for strip in columns.others}
    if wanted == ("none",):
        return []
    if unknown := [name for name in wanted if key(name) not in offered]:
        others = quoted_list(strip.heading for strip in columns.others) or "none"
        raise report.refusal(f"--region-columns cannot use {quoted_list(unknown)}. Choose from: {others}.")
    chosen = [
        strip
        for strip in columns.others
        if (key(strip.heading) in map(key, wanted) if wanted else _groups(strip))
    ]
    taken = [WHOLE, STRATUM]
    for strip in chosen:
        if key(strip.heading) in taken:
            raise report.refusal(
                f"the heading {quoted(strip.heading)} is already in use. Rename that column."
            )
        taken.append(key(strip.heading))
    if not wanted and (unused := [quoted(strip.heading) for strip in columns.others if strip not in chosen]):
        report.note(
            "columns-unused",
            f"Not used from {report.source}: {listing(unused)}. To group strata by one, give --region-columns.",
        )
    return chosen


def _groups(strip: Strip) -> bool:
    text = any(not is_numeric(cell) and not is_missing(cell) for cell in strip.cells)
    return text or key(strip.heading) in _NUMBERED_REGIONS
