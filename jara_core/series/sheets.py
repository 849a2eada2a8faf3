"""Choose the sheet of counts, and the sheet of their standard errors."""

from jara_core.series.headers import has_table
from jara_core.series.report import Report, quoted, quoted_list
from jara_core.series.sources import Sheets
from jara_core.series.words import hint, key
from jara_core.settings.reading import ReadSettings


def choose_sheet(
    sheets: Sheets, wanted: str | None, setting: str, settings: ReadSettings, report: Report
) -> str:
    """The sheet that ``setting`` names, or else the only one that could be meant."""
    if not sheets:
        raise report.refusal("it holds no table. Save the counts as a sheet, a data frame or a CSV file.")
    if wanted is not None and list(sheets) == [""]:
        raise report.refusal(f"it has no sheets, so leave out --{setting.replace('_', '-')}.")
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


def error_sheet(sheets: Sheets, counts: str, settings: ReadSettings, report: Report) -> str | None:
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
