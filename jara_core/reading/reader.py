"""Files and frames to a Series, with a notice of every interpretation made."""

import difflib
from dataclasses import dataclass, replace
from typing import Any, Literal

from jara_core.base.messages import JaraError, Message, mention
from jara_core.base.settings import ReadSettings
from jara_core.base.settings.group import takes
from jara_core.reading.assembly import Parsed, assemble, wanted_tracks
from jara_core.reading.columns import same_name
from jara_core.reading.layouts import Track, read_layout
from jara_core.reading.report import Report, quoted, quoted_list
from jara_core.reading.series import Series
from jara_core.reading.sources import Sheets, Source, open_source
from jara_core.reading.tables import has_table
from jara_core.reading.uncertainty import KINDS, ErrorTable
from jara_core.reading.words import hint, key

# --- Choose the sheet of counts, and the sheet of their standard errors.


def choose_sheet(
    sheets: Sheets, wanted: str | None, setting: str, settings: ReadSettings, report: Report
) -> str:
    """The sheet that ``setting`` names, or else the only one that could be meant."""
    if not sheets:
        raise report.refusal("it holds no table. Save the counts as a sheet, a data frame or a CSV file.")
    if wanted is not None and list(sheets) == [""]:
        raise report.refusal(Message("it has no sheets, so leave out {}.", mention(setting)))
    if wanted in sheets:
        return str(wanted)
    names = list(sheets) if wanted is None else _matching(sheets, wanted)
    if len(names) > 1:
        names = [name for name in names if has_table(sheets[name](), settings)] or names
        names = [name for name in names if _holds_errors(name) == (setting == "se_sheet")] or names
    if len(names) == 1:
        return names[0]
    problem = "several tables could be meant" if names else f"no sheet is called {quoted(wanted)}"
    raise report.question(f"{problem}.", setting, {name: name for name in names or sheets})


def _matching(sheets: Sheets, wanted: str) -> list[str]:
    whole = [name for name in sheets if key(name) == key(wanted)]
    inside = [name for name in sheets if key(wanted) in map(key, name.split("/"))]
    numbered = [name for position, name in enumerate(sheets, 1) if str(position) == wanted]
    return whole or inside or numbered


def _holds_errors(name: str) -> bool:
    found = hint(name.rpartition("/")[2])
    return found is not None and found.kind in ("se", "log-se", "cv", "cv-percent")


def _error_sheet(sheets: Sheets, counts: str, settings: ReadSettings, report: Report) -> str | None:
    """The sheet of errors that goes with the sheet of counts, in the same file."""
    if settings.se_sheet == "none" or settings.uncertainty == "none":
        return None
    if settings.se_sheet is not None:
        return choose_sheet(sheets, settings.se_sheet, "se_sheet", settings, report)
    folder, _, own = counts.rpartition("/")
    beside = [name for name in sheets if name != counts and name.rpartition("/")[0] == folder]
    tables = [name for name in beside if has_table(sheets[name](), settings)]
    stems = {n: found.stem for n in tables if _holds_errors(n) and (found := hint(n.rpartition("/")[2]))}
    if named := [name for name, stem in stems.items() if stem == key(own)]:
        return named[0]
    bare = [name for name, stem in stems.items() if not stem]
    if len(bare) == len(tables) == 1:
        return bare[0]
    if unclaimed := [name for name, stem in stems.items() if stem not in map(key, beside)]:
        choices = {name: name for name in unclaimed} | {"No standard errors": "none"}
        message = f"{quoted_list(unclaimed)} may hold the standard errors of {quoted(counts)}."
        raise report.question(message, "se_sheet", choices)
    return None


# --- The whole way: source -> sheets -> table -> tracks (the unread cells of each series) -> numbers -> Series


@dataclass(frozen=True)
class Reading:
    """One species or population of a file: its ``series``, or else the ``refusal`` that it met.

    ``name`` is unique within the file. ``options`` are the keywords with which ``read_series`` reads this
    one alone.
    """

    name: str
    series: Series | None
    refusal: JaraError | None
    options: dict[str, Any]


@takes(ReadSettings)
def read_series(source: Source, se: Source | None = None, **options: Any) -> Series:
    """Read the counts or indices of one species.

    The table may have a column for each series, a row for each count, or a column for each year. Whatever had
    to be interpreted is told in the result's ``notices``. Where a guess could change the answer, none is made.

    Parameters
    ----------
    source : path, DataFrame, file or str
        A CSV file, a workbook, an R data file, a DataFrame, or pasted text of more than one line.
    se : path, DataFrame, file or str, optional
        A second table with the standard errors of the logs. It is matched by year and name.

    Returns
    -------
    Series
        The values by year and series, with any standard errors.

    Raises
    ------
    AmbiguityError
        If the table could be read in more than one way. It names the keyword that settles the question.
    JaraError
        If the table cannot be read. It names the place and the remedy.

    Examples
    --------
    >>> import jara_core as jara
    >>> series = jara.read_series("Year,North,South\\n2001,120,40\\n2003,90,35")
    >>> series
    <Series: 2 from the table, 2001 to 2003>
    >>> series.names
    ('North', 'South')
    """
    settings = ReadSettings.parse(options)
    parsed = _parse(source, se, settings)
    species = _chosen_species(parsed, settings)
    if len(species) > 1:
        message = f"it holds {len(species)} species, and one is read at a time (a batch assesses them all)."
        raise parsed.report.question(message, "species", {name: name for name in species})
    return assemble(parsed, species[0], settings)


@takes(ReadSettings)
def read_each(
    source: Source, se: Source | None = None, unit: Literal["species", "series"] = "species", **options: Any
) -> list[Reading]:
    """Read every species or every population of a file, which is opened only once.

    A fault in one of them does not stop the rest.

    Parameters
    ----------
    source : path, DataFrame, file or str
        The table, in any form that ``read_series`` takes.
    se : path, DataFrame, file or str, optional
        A second table with the standard errors of the logs.
    unit : {"species", "series"}
        Whether to read each species with all its sites, or each site or population alone.

    Returns
    -------
    list of Reading
        Each has a ``name`` that is unique within the file; its ``series``, or else the ``refusal`` that it met;
        and the ``options`` with which ``read_series`` reads it alone.

    Raises
    ------
    JaraError
        If the fault lies in the file as a whole.

    Examples
    --------
    >>> import jara_core as jara
    >>> table = "Species,Year,Count\\nTern,2001,50\\nTern,2002,44\\nGull,2001,9\\nGull,2002,12"
    >>> [(reading.name, reading.series.values.tolist()) for reading in jara.read_each(table)]
    [('Tern', [[50.0], [44.0]]), ('Gull', [[9.0], [12.0]])]
    """
    if unit not in ("species", "series"):
        raise JaraError(f"unit cannot be {unit!r}: it should be 'species' or 'series'.")
    settings = ReadSettings.parse(options)
    parsed = _parse(source, se, settings)
    chosen, errors = _chosen_species(parsed, settings), parsed.error_table
    if len(chosen) > 1 and errors and not errors.layout.tracks[0].species:
        raise parsed.report.refusal(
            f"it holds several species, but {errors.source} names none. Add that column."
        )
    readings = []
    for species in chosen:
        own = settings.model_copy(update={"species": species or None})
        if unit == "species":
            readings.append(_reading(species or parsed.report.source, parsed, species, own))
            continue
        for site in dict.fromkeys(track.name for track in wanted_tracks(parsed.species[species], own)):
            name = f"{species}, {site}" if species and site != species else site
            readings.append(_reading(name, parsed, species, own.model_copy(update={"sites": (site,)})))
    if not readings:
        raise parsed.report.refusal(Message("no series is left to read. Check {@sites} and {@ignore}."))
    return readings


def _reading(name: str, parsed: Parsed, species: str, settings: ReadSettings) -> Reading:
    try:
        return Reading(name, assemble(parsed, species, settings), None, settings.changed())
    except JaraError as refusal:
        return Reading(name, None, refusal.with_traceback(None), settings.changed())


def _chosen_species(parsed: Parsed, settings: ReadSettings) -> list[str]:
    if settings.species is None:
        return list(parsed.species)
    if "" in parsed.species:
        raise parsed.report.refusal(
            Message(
                "no column of species was found. Name it with {@species_column}; or, if each species has a "
                "column of its own, choose with {@columns}."
            )
        )
    if found := [name for name in parsed.species if same_name(name) == same_name(settings.species)]:
        return found
    close = difflib.get_close_matches(settings.species, parsed.species)
    choices = {name: name for name in (*close, *parsed.species)}
    raise parsed.report.question(f"no species is called {quoted(settings.species)}.", "species", choices)


def _parse(source: Source, se: Source | None, settings: ReadSettings) -> Parsed:
    sheets, report = open_source(source, settings, "the table")
    sheet = choose_sheet(sheets, settings.sheet, "sheet", settings, report)
    grid = sheets[sheet]()
    own = _for_sheet(sheets, sheet, report)
    if se is not None and settings.uncertainty == "none":
        own.note("uncertainty", "The table of standard errors is not read, as asked.")
        se = None
    if se is not None:
        others, other_report = open_source(se, settings, "the SE table")
        second: str | None = choose_sheet(others, settings.se_sheet, "se_sheet", settings, other_report)
    else:
        others, other_report = sheets, Report(report.source)
        second = _error_sheet(sheets, sheet, settings, report)
    # A table of errors takes the place of any columns of them.
    layout = read_layout(
        grid, settings if second is None else settings.model_copy(update={"uncertainty": "none"}), own
    )
    errors = None if second is None else _error_table(others, second, other_report, settings, own)
    species: dict[str, list[Track]] = {}
    for track in layout.tracks:
        species.setdefault(track.species, []).append(track)
    if errors is None and not any(track.measure.errors for track in layout.tracks):
        _refuse_unmet_uncertainty(settings, own)
    return Parsed(layout, species, errors, own)


def _for_sheet(sheets: Sheets, sheet: str, report: Report) -> Report:
    if len(sheets) == 1:
        return report
    own = report.branch(sheet)
    own.note("sheet", f"Read {quoted(sheet)}, of {quoted_list(sheets, 5)}.")
    return own


def _refuse_unmet_uncertainty(settings: ReadSettings, report: Report) -> None:
    if settings.uncertainty != "none" and (settings.uncertainty or settings.accuracy):
        raise report.refusal(
            Message(
                "no column of {} was found for the counts. Name it with {@uncertainty_columns}.",
                settings.uncertainty or "accuracy words",
            )
        )


def _error_table(
    sheets: Sheets, sheet: str, opened: Report, settings: ReadSettings, report: Report
) -> ErrorTable:
    if settings.uncertainty not in (None, *KINDS) or settings.uncertainty_columns or settings.accuracy:
        raise report.refusal(
            Message(
                "there is a table of standard errors as well as settings for columns of uncertainty. Leave out "
                "one or the other; {@se_sheet=none} leaves a sheet unread."
            )
        )
    grid = sheets[sheet]()
    source = f"{opened.source}, {sheet}" if len(sheets) > 1 else opened.source
    # The second table may be laid out like the first, or in a way of its own.
    alike = ("season_year", "layout", "header_row", "year_column", "site_columns", "species_column")
    for names in (alike, alike[:1]):
        own = Report(source, list(opened.notices))
        try:
            layout = read_layout(
                grid, ReadSettings(**{n: getattr(settings, n) for n in names}), own, errors=True
            )
            break
        except JaraError:
            if names != alike:
                raise
    report.notices += [
        replace(notice, message=f"In {source}: " + notice.message)
        for notice in own.notices
        if notice.code != "layout" and notice not in report.notices
    ]
    return ErrorTable(layout, source, sheet.rpartition("/")[2])
