"""Files and frames to a Series, with a notice of every interpretation made."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

from jara_core.base.messages import AmbiguityError, JaraError, Message, mention
from jara_core.base.settings import ReadSettings
from jara_core.base.settings.group import described
from jara_core.reading.assembly import Parsed, assemble, wanted_tracks
from jara_core.reading.cells import rough
from jara_core.reading.columns import same_name
from jara_core.reading.corrections import corrected
from jara_core.reading.layouts import read_layout
from jara_core.reading.questions import asking_at_once
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.series import EFFORT_MARK, Series
from jara_core.reading.slips import EVERY_COLUMN
from jara_core.reading.sources import Sheets, Source, open_source
from jara_core.reading.starts import has_table
from jara_core.reading.tracks import Layout, grouped
from jara_core.reading.uncertainty import KINDS, ErrorTable
from jara_core.reading.words import ERRORS, hint, key, mentions, words

# --- Choose the sheet of counts, and the sheet of their standard errors.


def choose_sheet(
    sheets: Sheets, wanted: str | None, setting: str, settings: ReadSettings, report: Reporter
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


def _error_sheet(sheets: Sheets, counts: str, settings: ReadSettings, report: Reporter) -> str | None:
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


_Result = TypeVar("_Result")
# The settings that can be tried on one species without reading the whole file again.
_OF_ONE_SPECIES = ("missing", "repeats", "totals", "date_counts", "logged", "decimal", "sites")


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


@described(ReadSettings)
def read_series(
    source: Source,
    se: Source | None = None,
    *,
    species: str | int | None = None,
    sites: Sequence[str | int] | str | int | None = (),
    columns: Sequence[str | int] | str | int | None = (),
    ignore: Sequence[str | int] | str | int | None = (),
    effort: Sequence[str | int] | str | int | None = (),
    rows: Sequence[str | int] | str | int | None = (),
    sheet: str | int | None = None,
    se_sheet: str | int | None = None,
    layout: str | None = None,
    header_row: int | str | None = None,
    year_column: str | int | None = None,
    site_columns: Sequence[str | int] | str | int | None = (),
    species_column: str | int | None = None,
    season_year: str | None = "first",
    missing: Sequence[str | int] | str | int | None = (),
    absent: Sequence[str | int] | str | int | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: str | None = None,
    totals: str | None = None,
    date_counts: str | None = None,
    logged: str | None = None,
    uncertainty: str | None = None,
    uncertainty_columns: Sequence[str | int] | str | int | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
) -> Series:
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
    return _asking(partial(_read_one, _Inputs(source, se)), ReadSettings.of(locals()))


def _asking(
    step: Callable[[ReadSettings], _Result], settings: ReadSettings, among: Collection[str] = ()
) -> _Result:
    return asking_at_once(
        lambda answers: step(ReadSettings.parse(settings.changed() | answers) if answers else settings),
        among or ReadSettings.model_fields,
    )


def _read_one(inputs: "_Inputs", settings: ReadSettings) -> Series:
    parsed = _parse(inputs, settings)
    species = _chosen_species(parsed, settings)
    if len(species) > 1:
        message = f"it holds {len(species)} species, and one is read at a time (a batch assesses them all)."
        raise parsed.report.question(message, "species", {name: name for name in species})
    return assemble(parsed, species[0], settings)


@described(ReadSettings)
def read_each(
    source: Source, se: Source | None = None, unit: Literal["species", "series"] = "species", **settings: Any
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
    return _read_each(_Inputs(source, se), unit, ReadSettings.parse(settings))


def _read_each(inputs: "_Inputs", unit: str, settings: ReadSettings) -> list[Reading]:
    parsed = _asking(partial(_parse, inputs), settings)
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
    for species in parsed.layout.emptied if settings.species is None else ():
        refusal = parsed.report.branch(species).refusal(
            Message("none of its rows has what {@rows} asks for.")
        )
        readings.append(Reading(species, None, refusal, settings.changed() | {"species": species}))
    if not readings:
        raise parsed.report.refusal(Message("no series is left to read. Check {@sites} and {@ignore}."))
    return readings


def _reading(name: str, parsed: Parsed, species: str, settings: ReadSettings) -> Reading:
    try:
        series = _asking(partial(assemble, parsed, species), settings, _OF_ONE_SPECIES)
        return Reading(name, series, None, settings.changed())
    except JaraError as refusal:
        return Reading(name, None, refusal.with_traceback(None), settings.changed())


def _chosen_species(parsed: Parsed, settings: ReadSettings) -> list[str]:
    if settings.species is None:
        return list(parsed.species)
    if "" in parsed.species:
        raise parsed.report.refusal(
            Message(
                "no column of species was found. Name it with {@species_column}; or, if each species has a "
                "column of its own, give {@species_column=headings}."
            )
        )
    if found := [name for name in parsed.species if same_name(name) == same_name(settings.species)]:
        return found
    close = difflib.get_close_matches(settings.species, parsed.species)
    choices = {name: name for name in (*close, *parsed.species)}
    raise parsed.report.question(f"no species is called {quoted(settings.species)}.", "species", choices)


class _Inputs:
    """The counts and any table of errors. Each is opened once, however many answers are tried on it."""

    def __init__(self, source: Source, se: Source | None) -> None:
        self.source, self.se = source, se
        self._opened: dict[str, tuple[Sheets, Reporter]] = {}

    def open(self, source: Source, settings: ReadSettings, unnamed: str) -> tuple[Sheets, Reporter]:
        if unnamed not in self._opened:
            self._opened[unnamed] = open_source(source, settings, unnamed)
        sheets, report = self._opened[unnamed]
        return sheets, report.branch()


def _parse(inputs: _Inputs, settings: ReadSettings) -> Parsed:
    (sheets, report), se = inputs.open(inputs.source, settings, "the table"), inputs.se
    sheet = choose_sheet(sheets, settings.sheet, "sheet", settings, report)
    own = _for_sheet(sheets, sheet, report)
    grid = corrected(sheets[sheet](), settings, own)
    if se is not None and settings.uncertainty == "none":
        own.note("uncertainty", "The table of standard errors is not read, as asked.")
        se = None
    if se is not None:
        others, other_report = inputs.open(se, settings, "the SE table")
        second: str | None = choose_sheet(others, settings.se_sheet, "se_sheet", settings, other_report)
    else:
        others, other_report = sheets, Reporter(report.source)
        second = _error_sheet(sheets, sheet, settings, report)
    # A table of errors takes the place of any columns of them.
    layout = read_layout(
        grid, settings if second is None else settings.model_copy(update={"uncertainty": "none"}), own
    )
    errors = None if second is None else _error_table(others, second, other_report, settings, own)

    if errors is None and not any(track.measure.errors for track in layout.tracks):
        _refuse_unmet_uncertainty(settings, own)
        _question_table_of_errors(layout, (report.source, sheet), settings, own)
    if errors is None and any(name.casefold().startswith("se:") for name in settings.corrections or ()):
        raise own.refusal(Message("{@corrections} names a cell in a table of errors, but none is read."))
    effort = getattr(inputs.source, "attrs", {}).get(EFFORT_MARK, {}) if layout.ours else {}
    if effort and settings.effort not in ((), ("none",)):
        raise own.refusal(Message("its values already allow for their effort, so leave out {@effort}."))
    return Parsed(layout, grouped(layout.tracks, lambda track: track.species), errors, own, effort)


def _for_sheet(sheets: Sheets, sheet: str, report: Reporter) -> Reporter:
    if len(sheets) == 1:
        return report
    own = report.branch(sheet)
    own.note(
        "sheet",
        f"Read {quoted(sheet)}, one of {len(sheets)} sheets.",
        f"Check that the others are not needed: {quoted_list((name for name in sheets if name != sheet), 5)}.",
    )
    return own


def _question_table_of_errors(
    layout: Layout, names: tuple[str, str], settings: ReadSettings, report: Reporter
) -> None:
    """Standard errors have years and names too, and would be fitted without complaint."""
    if settings.uncertainty == "none" or layout.ours:
        return
    headings = {track.measure.counts.heading for track in layout.tracks}
    named = [name for name in names if _is_named_for_errors(name, layout)]
    if not named and not settings.columns and all(map(_holds_errors, headings)):
        named = sorted(headings)
    if named:
        raise report.question(
            Message(
                "by the name {}, this table holds standard errors and not counts. If so, open the table of counts, "
                "and add this one as {@se}. Otherwise, say that it holds counts.",
                quoted(named[0]),
            ),
            "uncertainty",
            {"they are counts or indices": "none"},
        )


def _is_named_for_errors(name: str, layout: Layout | None = None) -> bool:
    """As gannet_se.csv is, but not counts_with_se.csv. Over whole numbers, SE in capitals is the south-east."""
    stem = re.sub(r"(?: ?\(\d+\)| - Copy)?(?:\.\w{3,5})?(?:\.gz)?$", "", name.rpartition("/")[2])
    if not {"with", "and", "no", "without"}.isdisjoint(words(stem)):
        return False
    values = (
        rough(cell) for track in (layout.tracks if layout else ()) for cell in track.measure.counts.cells
    )
    if _holds_errors(stem):
        return layout is None or "SE" not in stem or any(value % 1 > 0 for value in values)
    # Other words for errors are believed only of numbers as small as errors are.
    return layout is not None and mentions(stem, ERRORS) and not any(value > 2 for value in values)


def _every_column(table: Source) -> Series:
    """Errors do not behave as counts do. They may well never change."""
    try:
        return read_series(table, uncertainty="none")
    except AmbiguityError as asked:
        return read_series(table, uncertainty="none", columns=asked.choices.get(EVERY_COLUMN, ()))  # type: ignore[arg-type]


def pair_tables(first: Source, second: Source) -> tuple[Source, Source] | None:
    """Two tables as the counts and their errors, in that order, or None if they are not plainly such a pair.

    A name such as gannet_se.csv tells. So does a twin with the same series, whose values alone are all small.
    """
    tables, sizes, names = (first, second), [], []
    named = [_is_named_for_errors(open_source(table, ReadSettings(), "")[1].source) for table in tables]
    if named[0] != named[1]:
        return (second, first) if named[0] else (first, second)
    for table in tables:
        try:
            series = _every_column(table)
        except JaraError:
            return None
        names.append({found.stem if (found := hint(name)) else key(name) for name in series.names})
        sizes.append(np.nanmedian(series.values))
    if names[0] != names[1] or not min(sizes) < 1 or not max(sizes) > 2:
        return None
    return (second, first) if sizes[0] < sizes[1] else (first, second)


def _refuse_unmet_uncertainty(settings: ReadSettings, report: Reporter) -> None:
    if settings.uncertainty != "none" and (settings.uncertainty or settings.accuracy):
        raise report.refusal(
            Message(
                "no column of {} was found for the counts. Name it with {@uncertainty_columns}.",
                settings.uncertainty or "accuracy words",
            )
        )


def _error_table(
    sheets: Sheets, sheet: str, opened: Reporter, settings: ReadSettings, report: Reporter
) -> ErrorTable:
    if settings.uncertainty not in (None, *KINDS) or settings.uncertainty_columns or settings.accuracy:
        raise report.refusal(
            Message(
                "there is a table of standard errors as well as settings for columns of uncertainty. Leave out "
                "one or the other; {@se_sheet=none} leaves a sheet unread."
            )
        )
    source = f"{opened.source}, {sheet}" if len(sheets) > 1 else opened.source
    grid = corrected(sheets[sheet](), settings, opened, of_errors=True)
    # The second table may be laid out like the first, or in a way of its own.
    alike = ("season_year", "layout", "header_row", "year_column", "site_columns", "species_column", "rows")
    for names in (alike, alike[:1]):
        own = Reporter(source, list(opened.notices))
        try:
            layout = read_layout(
                grid, ReadSettings(**{n: getattr(settings, n) for n in names}), own, errors=True
            )
            break
        except JaraError:
            if names != alike:
                raise
    report.notices += [
        notice.of(f"In {source}")
        for notice in own.notices
        if notice.code != "layout" and notice not in report.notices
    ]
    return ErrorTable(layout, source, sheet.rpartition("/")[2])
