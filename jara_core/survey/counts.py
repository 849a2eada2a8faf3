"""A table of counts by stratum, route, observer and year."""

from typing import Any

import numpy as np
import pandas as pd

from jara_core.messages import listing
from jara_core.series.report import Report, quoted
from jara_core.series.words import key
from jara_core.settings.survey import SurveyReadSettings
from jara_core.survey.columns import Columns, open_columns

SURVEY = ["year", "stratum", "route", "observer"]
HEADINGS = {
    "year": ("year", "years", "yr"),
    "stratum": ("stratum", "strata", "strata_name", "stratum_name", "stratum_id"),
    "route": ("route", "route_id", "route_name", "site", "site_id", "transect", "plot"),
    "observer": ("observer", "observer_id", "observer_name", "ObsN"),
    "count": ("count", "counts", "SpeciesTotal"),
}
_SPECIES_HEADINGS = ("species", "speciesname", "taxon", "aou")
_RANGES = {"year": (1000, 2999), "count": (0, 999_999_999)}


def read_counts(source: Any, settings: SurveyReadSettings) -> tuple[pd.DataFrame, str | None, Report]:
    """A row for each survey, and the species if the table names it."""
    given = {name: getattr(settings, f"{name}_column") for name in HEADINGS}
    headings = {name: usual if given[name] is None else (given[name],) for name, usual in HEADINGS.items()}
    columns = open_columns(source, "counts", headings, settings)
    year, count = _numbers(columns, "year"), _numbers(columns, "count")
    # A survey that was not made has no observer.
    labels = {name: columns.labels(columns.named[name], np.isnan(count)) for name in SURVEY[1:]}
    table = pd.DataFrame({"year": year, **labels, "count": count}, list(columns.named["year"].positions))
    table, species = _one_species(table, columns, settings)
    table = _counted(table, columns.report)
    _note_repeats(table, columns.report)
    return table.astype({"year": "int64", "count": "int64"}).reset_index(drop=True), species, columns.report


def _numbers(columns: Columns, name: str) -> np.ndarray:
    strip, (least, most) = columns.named[name], _RANGES[name]
    values = columns.numbers(strip, whole=True)
    wrong = (values < least) | (values > most) | (np.isnan(values) & (name == "year"))
    if wrong.any():
        remedy = "Write it in full." if name == "year" else "Leave it empty if no count was made."
        raise columns.fault(strip, int(wrong.argmax()), f"A {name} must lie from {least} to {most}. {remedy}")
    return values


def _one_species(
    table: pd.DataFrame, columns: Columns, settings: SurveyReadSettings
) -> tuple[pd.DataFrame, str | None]:
    report = columns.report
    strip = next((strip for strip in columns.others if key(strip.heading) in _SPECIES_HEADINGS), None)
    if strip is None:
        if settings.species is not None or settings.unlisted is not None:
            raise report.refusal(
                "no column is headed 'species'. Add one, or leave out --species and --unlisted."
            )
        return table, None
    labels = pd.Series(columns.labels(strip), table.index)
    names = list(labels.unique())
    found = [name for name in names if settings.species is None or key(name) == key(settings.species)]
    if len(found) != 1:
        problem = "it holds several species" if found else f"no species is called {quoted(settings.species)}"
        raise report.question(f"{problem}.", "species", {name: name for name in found or names})
    own = labels == found[0]
    listed = pd.MultiIndex.from_frame(table[SURVEY]).isin(pd.MultiIndex.from_frame(table.loc[own, SURVEY]))
    unlisted = table[~listed].drop_duplicates(SURVEY).assign(count=0.0)
    if unlisted.empty:
        return table[own], found[0]
    fact = f"{len(unlisted):,} surveys list other species but not {quoted(found[0])}"
    if settings.unlisted is None:
        choices = {"none was found": "zero", "it was not looked for": "missing"}
        raise report.question(f"{fact}.", "unlisted", choices)
    as_zero = settings.unlisted == "zero"
    report.note("unlisted", f"{fact}. They {'count as zeros' if as_zero else 'are left out'}.")
    return pd.concat([table[own], unlisted]) if as_zero else table[own], found[0]


def _counted(table: pd.DataFrame, report: Report) -> pd.DataFrame:
    missing = table["count"].isna()
    if missing.all():
        raise report.refusal(
            "every count is missing. Add the counts, or name their column with --count-column."
        )
    if missing.any():
        report.warn(
            "missing-counts",
            f"Row {listing(table.index[missing])}: no count, so taken as not surveyed. Write 0 where the species "
            "was looked for and not found.",
        )
    if not (table["count"] == 0).any():
        report.warn(
            "no-zeros",
            "No count is zero. If surveys that found none were left out of the table, add them: without them, "
            "declines look smaller than they are.",
        )
    return table[~missing]


def _note_repeats(table: pd.DataFrame, report: Report) -> None:
    if (repeated := table.duplicated(SURVEY)).any():
        report.warn(
            "repeated-surveys",
            f"Row {listing(table.index[repeated])}: the same route, observer and year as an earlier row. Each is "
            "taken as a separate survey of the whole route. Delete any copies, and add up parts of a route.",
        )
    strata = table.groupby("route")["stratum"].nunique()
    if (strata > 1).any():
        names = listing(map(quoted, strata.index[strata > 1]))
        report.note(
            "route-names", f"Routes called {names} lie in several strata, and count as one route in each."
        )
