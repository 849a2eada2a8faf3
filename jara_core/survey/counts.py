"""Read a survey: its counts by stratum, route, observer and year, and the areas and regions of its strata."""

import os
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from jara_core.base.estimates import Flags, Floats, Integers
from jara_core.base.files import shipped
from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import SurveyReadSettings
from jara_core.base.settings.group import described
from jara_core.base.trajectories import log_sum
from jara_core.reading.cells import MARKS, Cell, Grid, Strip, as_text, is_missing, is_numeric, number
from jara_core.reading.examples import SIMULATED_NOTICE
from jara_core.reading.headed import Headed, Rows, Top, find_headed, no_table
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.sources import Source
from jara_core.reading.words import key
from jara_core.survey.release import is_release, read_release

# --- Groups of strata, and the index of each.


WHOLE, STRATUM = "all", "stratum"


@dataclass(frozen=True, eq=False)
class SurveyRegion:
    """``grouping`` is ``all``, ``stratum`` or a column of the table of areas. ``members`` are strata's positions."""

    grouping: str
    name: str
    members: Integers

    @property
    def address(self) -> str:
        """What selects this region and no other."""
        return WHOLE if self.grouping == WHOLE else f"{self.grouping}={self.name}"

    def __str__(self) -> str:
        return "all strata" if self.grouping == WHOLE else f"{self.grouping} {self.name}"

    def log_parts(self, log_indices: Floats, areas: Floats) -> Floats:
        """Each member's share of the log index, by member, year and draw."""
        weights = areas[self.members] / areas[self.members].sum()
        return log_indices[self.members] + np.log(weights)[:, None, None]

    def log_index(self, log_indices: Floats, areas: Floats) -> Floats:
        """log(Σ area · index / Σ area) by year and draw, from log indices by stratum, year and draw."""
        return log_sum(self.log_parts(log_indices, areas))


def regions_of(groupings: pd.DataFrame) -> list[SurveyRegion]:
    """The whole, the regions of each grouping, and then each stratum. The table is indexed by stratum."""
    labels = {
        **{str(name): column for name, column in groupings.items()},
        STRATUM: groupings.index.to_series(),
    }
    return [SurveyRegion(WHOLE, WHOLE, np.arange(len(groupings)))] + [
        SurveyRegion(grouping, name, np.flatnonzero(column == name))
        for grouping, column in labels.items()
        for name in sorted(set(column) - {""})
    ]


def find_region(regions: list[SurveyRegion], wanted: str | None, source: str) -> SurveyRegion:
    """By its address, or by its name alone where that leaves no doubt: CA may be a country and a state."""
    if wanted is None:
        return regions[0]
    found = (
        [region for region in regions if region.address == wanted]
        or [region for region in regions if region.name == wanted]
        or [item for item in regions if wanted.casefold() in (item.name.casefold(), item.address.casefold())]
    )
    if len({tuple(region.members) for region in found}) == 1:
        return found[0]
    problem = "several regions are" if found else "no modelled region or stratum is"
    choices = {region.address: region.address for region in found or regions}
    raise Reporter(source).question(f"{problem} called {quoted(wanted)}.", "region", choices)


# --- Find named columns in a sheet, and read their cells as labels or numbers.


_ROWS_SEARCHED = 50
# The headings that each needed column may have, the preferred one first.
Headings = Mapping[str, Sequence[str]]


class Columns:
    """The columns of one table. ``named`` holds the needed ones, and ``others`` the rest that have a heading."""

    def __init__(self, table: Headed, headings: Headings, decimal: str | None) -> None:
        self.report, self._decimal, self._separator = table.report, decimal, table.grid.separator
        places = {name: self._place(name, table.headings, headings) for name in headings}
        if len(set(places.values())) < len(places):
            raise self.report.refusal(f"one column cannot serve twice. Give one each for {joined(places)}.")
        strips = table.columns(self._body(table))
        self.named = {name: strips[place] for name, place in places.items()}
        self.others = [strip for strip in strips if strip.heading and strip.number - 1 not in places.values()]

    def _place(self, name: str, titles: list[str], headings: Headings) -> int:
        for wanted in headings[name]:
            found = [place for place, title in enumerate(titles) if _matches(title, wanted)]
            if len(found) > 1:
                alike = quoted_list(titles[place] for place in found)
                raise self.report.refusal(f"{alike} could each be the {name}. Keep one, and rename the rest.")
            if found:
                if not _matches(titles[found[0]], name + "*"):
                    self.report.note("column", f"The {name} is read from {quoted(titles[found[0]])}.")
                return found[0]
        # Only the table of counts has settings for its headings.
        remedy = Message(", or name it with {}", mention(name + "_column")) if "count" in headings else ""
        raise self.report.refusal(
            f"no column is headed {quoted(headings[name][0].rstrip('*'))}; the headings are "
            f"{quoted_list(filter(None, titles), 12) or 'missing'}. "
            + Message("Give a column that heading{}.", remedy)
        )

    def _body(self, table: Headed) -> Rows:
        """Remarks of one cell may stand below the table."""
        end = max((line for line, row in table.body.items() if len(row) - row.count("") > 1), default=0)
        if skipped := [line for line in table.body if line > end]:
            self.report.note(
                "rows-skipped", f"Not read as data in {self.report.source}: row {joined(skipped)}."
            )
        body, width = {line: row for line, row in table.body.items() if line <= end}, len(table.headings)
        if not body:
            raise self.report.refusal("the table has headings, but no rows of data. Add them.")
        for line, row in body.items():
            if self._separator and (len(row) < width or any(cell != "" for cell in row[width:])):
                raise self.report.refusal(
                    f"row {line} has {len(row)} cells, but there are {width} headings. Give it one for each, with "
                    f"quotation marks round any that holds a {self._separator}."
                )
        return body

    def fault(self, strip: Strip, index: int, problem: str) -> Exception:
        cell = as_text(strip.cells[index])
        held = f"holds {quoted(cell)}" if cell else "is empty"
        return self.report.refusal(f"{strip.place(index)} ({quoted(strip.name)}) {held}. {problem}")

    def labels(self, strip: Strip, optional: Flags | None = None) -> list[str]:
        """Names, which only ``optional`` rows may lack. Initials such as NS and ND are names."""
        labels = [as_text(cell) for cell in strip.cells]
        for index, label in enumerate(labels):
            if _is_unnamed(label) and (optional is None or not optional[index]):
                raise self.fault(
                    strip, index, "Every row needs a name or a number there: add it, or delete the row."
                )
        self.warn_of_twins(strip, labels)
        return labels

    def warn_of_twins(self, strip: Strip, labels: list[str]) -> None:
        """A slip of spelling would split one route, observer or region in two."""
        spellings: dict[str, str] = {}
        for label in dict.fromkeys(labels):
            plain = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
            if (first := spellings.setdefault(plain, label)) != label:
                self.report.warn(
                    "similar-names",
                    f"{quoted(first)} and {quoted(label)} in {quoted(strip.name)} are taken to be different.",
                    "If they are the same, spell them alike.",
                )

    def numbers(self, strip: Strip, whole: bool = False) -> Floats:
        """NaN where a cell is missing."""
        cells = [cell for cell in dict.fromkeys(strip.cells) if not is_missing(cell)]
        values = self._reading(strip, cells, whole)
        for cell, value in values.items():
            if value is None or (whole and value % 1):
                problem = (
                    f"It should be a {'whole number' if whole else 'number'}. Correct it, or delete the row."
                )
                raise self.fault(strip, list(strip.cells).index(cell), problem)
        return np.array([values.get(cell) for cell in strip.cells], dtype=float)

    def _reading(self, strip: Strip, cells: list[Cell], whole: bool) -> dict[Cell, float | None]:
        """The cells' values under the decimal mark that reads the most of them."""
        readings = {mark: {cell: number(cell, mark) for cell in cells} for mark in MARKS}
        point, comma = readings.values()
        faults = {mark: list(values.values()).count(None) for mark, values in readings.items()}
        if self._decimal or point == comma or faults["point"] != faults["comma"] or faults["point"]:
            return readings[self._decimal or min(MARKS, key=faults.__getitem__)]
        doubtful = [as_text(cell) for cell in cells if point[cell] != comma[cell]]
        if self._separator == "comma" and not whole and "," not in "".join(doubtful):
            return point
        choices = {f"{doubtful[0]} is {readings[mark][doubtful[0]]:.10g}": mark for mark in MARKS}
        message = f"nothing shows whether the mark in {quoted(strip.name)} is for decimals or thousands."
        raise self.report.question(message, "decimal", choices)


def _is_unnamed(label: str) -> bool:
    return label in ("", "NA", "N/A", "#N/A", "NULL", "NaN", "nan", "?", "-")


def _matches(title: str, wanted: str) -> bool:
    """A closing * stands for anything that may follow, such as a unit."""
    return key(title).startswith(wanted[:-1]) if wanted.endswith("*") else key(title) == key(wanted)


def _found(row: list[Cell], headings: Headings) -> int:
    titles = [cell for cell in row if isinstance(cell, str) and cell]
    found = {
        next((title for wanted in choices for title in titles if _matches(title, wanted)), None)
        for choices in headings.values()
    }
    return len(found - {None})


def _open_columns(source: Any, what: str, headings: Headings, settings: SurveyReadSettings) -> Columns:
    """Open the table of ``counts`` or of ``areas``. In a workbook, that is the sheet with most of its headings."""

    def top_of(grid: Grid) -> Top:
        scores = [_found(row, headings) for row in grid.rows[:_ROWS_SEARCHED]] or [0]
        return Top(scores.index(max(scores)), max(scores))

    setting, unnamed = "sheet" if what == "counts" else "areas_sheet", f"the table of {what}"
    table = find_headed(
        source,
        top_of,
        f"the {what}",
        sheet=getattr(settings, setting),
        setting=setting,
        separators=[None],
        encoding=settings.encoding,
        unnamed=unnamed,
    )
    if table is None:
        raise no_table(source, f"it holds no table. Save the {what} as a sheet or a CSV file.", unnamed)
    return Columns(table, headings, settings.decimal)


# --- A table of counts by stratum, route, observer and year.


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


def _read_counts(source: Any, settings: SurveyReadSettings) -> tuple[pd.DataFrame, str | None, Reporter]:
    """A row for each survey, and the species if the table names it."""
    given = {name: getattr(settings, f"{name}_column") for name in HEADINGS}
    headings = {name: usual if given[name] is None else (given[name],) for name, usual in HEADINGS.items()}
    columns = _open_columns(source, "counts", headings, settings)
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
                Message("no column is headed 'species'. Add one, or leave out {@species} and {@unlisted}.")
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


def _counted(table: pd.DataFrame, report: Reporter) -> pd.DataFrame:
    missing = table["count"].isna()
    if missing.all():
        raise report.refusal(
            Message("every count is missing. Add the counts, or name their column with {@count_column}.")
        )
    if missing.any():
        report.warn(
            "missing-counts",
            f"Row {joined(table.index[missing])}: no count, so taken as not surveyed.",
            "Write 0 where the species was looked for and not found.",
        )
    if not (table["count"] == 0).any():
        report.warn(
            "no-zeros",
            "No count is zero. If surveys that found none were left out, declines look smaller than they are.",
            "Add any such surveys to the table.",
        )
    return table[~missing]


def _note_repeats(table: pd.DataFrame, report: Reporter) -> None:
    if (repeated := table.duplicated(SURVEY)).any():
        report.warn(
            "repeated-surveys",
            f"Row {joined(table.index[repeated])}: the same route, observer and year as an earlier row. Each is "
            "taken as a separate survey of the whole route.",
            "Delete any copies, and add up parts of a route.",
        )
    strata = table.groupby("route")["stratum"].nunique()
    if (strata > 1).any():
        names = joined(map(quoted, strata.index[strata > 1]))
        report.note(
            "route-names", f"Routes called {names} lie in several strata, and count as one route in each."
        )


# --- The table of strata: their areas, and the regions that they belong to.


_NUMBERED_REGIONS = ("region", "bcr")


def _read_areas(source: Any, settings: SurveyReadSettings) -> tuple[pd.Series, pd.DataFrame, Reporter]:
    """The area of each stratum, and its region under each grouping ("" if it has none)."""
    own = () if settings.stratum_column is None else (settings.stratum_column,)
    headings = {"stratum": (*own, *HEADINGS["stratum"]), "area": ("area", "area*")}
    columns = _open_columns(source, "areas", headings, settings)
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
        regions[strip.heading] = ["" if _is_unnamed(label) else label for label in map(as_text, strip.cells)]
        columns.warn_of_twins(strip, regions[strip.heading])
    return pd.Series(areas, strata, name="area").dropna(), pd.DataFrame(regions, strata), columns.report


def _groupings(columns: Columns, wanted: tuple[str, ...]) -> list[Strip]:
    report, offered = columns.report, {key(strip.heading): strip for strip in columns.others}
    if wanted == ("none",):
        return []
    if unknown := [name for name in wanted if key(name) not in offered]:
        others = quoted_list(strip.heading for strip in columns.others) or "none"
        raise report.refusal(
            Message("{@region_columns} cannot use {}. Choose from: {}.", quoted_list(unknown), others)
        )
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
            f"Not used from {report.source}: {joined(unused)}.",
            Message("To group strata by one, give {@region_columns}."),
        )
    return chosen


def _groups(strip: Strip) -> bool:
    text = any(not is_numeric(cell) and not is_missing(cell) for cell in strip.cells)
    return text or key(strip.heading) in _NUMBERED_REGIONS


# --- Both tables together.


@dataclass(frozen=True, eq=False)
class Survey:
    """One species' counts, zeros included, before any filter.

    Attributes
    ----------
    counts : pandas.DataFrame
        A row for each survey: ``year``, ``stratum``, ``route``, ``observer`` and ``count``.
    areas : pandas.Series
        The area of each stratum.
    regions : pandas.DataFrame
        A row for each stratum, and a column for each way of grouping the strata.
    notices : tuple of Notice
        How the tables were interpreted, and anything in them that could mislead.
    """

    counts: pd.DataFrame
    areas: pd.Series
    regions: pd.DataFrame
    source: str
    species: str | None = None
    notices: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        return f"<Survey: {len(self.counts):,} counts in {self.counts['stratum'].nunique()} strata, from {self.source}>"


@described(SurveyReadSettings)
def read_survey(
    source: Source,
    areas: Source | None = None,
    *,
    species: str | int | None = None,
    unlisted: str | None = None,
    year_column: str | int | None = None,
    stratum_column: str | int | None = None,
    route_column: str | int | None = None,
    observer_column: str | int | None = None,
    count_column: str | int | None = None,
    region_columns: Sequence[str | int] | str | int | None = (),
    sheet: str | int | None = None,
    areas_sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Survey:
    """Read a table of counts, or the folder or zip of a Breeding Bird Survey release.

    Parameters
    ----------
    source : str, path, file or pandas.DataFrame
        The counts, with the columns year, stratum, route, observer and count, or a release. Keep the surveys
        that found none: without those zeros, declines look smaller than they are.
    areas : str, path, file or pandas.DataFrame
        A table with the columns stratum and area, and any others that group the strata into regions. It is
        required, because strata are weighted by their areas.

    Returns
    -------
    Survey
        The counts and areas, for ``fit_survey``.

    Raises
    ------
    AmbiguityError
        If a table can be read in several ways. The message names the setting that settles it.
    JaraError
        If a column is missing, or a cell cannot be read.

    Examples
    --------
    >>> import jara_core as jara
    >>> simulated = jara.example_survey()
    >>> simulated.counts.to_csv("counts.csv", index=False)
    >>> simulated.areas.to_csv("areas.csv")
    >>> jara.read_survey("counts.csv", "areas.csv")
    <Survey: 1,898 counts in 6 strata, from counts.csv>
    """
    settings = SurveyReadSettings.of(locals())
    if areas is None:
        raise JaraError(
            Message(
                "Strata are weighted by their areas. Give {@areas}, a table with the columns stratum and area. "
                "To weight all strata alike, give each an area of 1."
            )
        )
    sizes, regions, of_areas = _read_areas(areas, settings)
    if isinstance(source, str | os.PathLike):
        source = os.path.expanduser(source)  # noqa: PTH111 The text may be a pasted table.
    counts, species, report = (read_release if is_release(source) else _read_counts)(source, settings)
    notices = tuple(dict.fromkeys([*report.notices, *of_areas.notices]))
    return Survey(counts, sizes, regions, report.source, species, notices)


def example_survey() -> Survey:
    """A simulated survey of a declining songbird: six strata in two regions, 1995 to 2024.

    Returns
    -------
    Survey
        The counts and areas, for ``fit_survey``.

    Examples
    --------
    >>> import jara_core as jara
    >>> list(jara.example_survey().counts)
    ['year', 'stratum', 'route', 'observer', 'count']
    """
    folder = shipped("data") / "survey"
    survey = read_survey(folder / "simulated_counts.csv", folder / "simulated_areas.csv")
    return replace(survey, notices=(SIMULATED_NOTICE, *survey.notices))
