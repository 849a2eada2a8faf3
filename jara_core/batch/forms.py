"""The tables that list a batch's species: a manifest, R JARA's ``jara.examples``, and generation lengths."""

import os
import re
from collections.abc import Collection, Mapping
from types import MappingProxyType

from jara_core.manifest import Form, Table
from jara_core.messages import JaraError
from jara_core.series.cells import Cell, as_text
from jara_core.series.labels import same_name
from jara_core.series.report import quoted

_TRUTHS = dict.fromkeys(("true", "t", "yes", "1"), True) | dict.fromkeys(("false", "f", "no", "0"), False)
# Each of R's switches, the setting that it becomes, and that setting's value for TRUE and for FALSE.
_SWITCHES = {
    "sigma_obs_est": ("variance_groups", "shared", "none"),
    "stochastic_projection": ("projection", "stochastic", "constant"),
    "a1": ("criterion", "A1", "A2"),
}
_R_WORDS = {("model", "mixed.trends"): "mixed", ("projection_rate", "gl1"): "last-generation"}


class BatchForm(Form):
    """Names that differ only in case are two species."""

    def marks(self, headings: Collection[str]) -> bool:
        return "file" in headings or ("name" in headings and "example" in headings)

    def name(self, cells: Mapping[str, Cell]) -> str:
        species = as_text(cells.get("species", ""))
        unnamed = species if species != "NA" else ""
        return (
            as_text(cells.get("name", ""))
            or unnamed
            or super().name(cells)
            or as_text(cells.get("example", ""))
        )

    def identity(self, name: str) -> str:
        return name


class RForm(BatchForm):
    """``assessment`` names a data set, and ``run`` tells apart several runs on it."""

    key = "assessment"
    columns = (*Form.columns, "row_number", "assessment", "run", "index_se", *_SWITCHES)
    aliases = MappingProxyType(
        {
            "abundance": "model",
            "sigma_obs_add": "fixed_error",
            "sigma_proc_fixed": "process_error",
            "project_r": "projection_rate",
        }
    )
    nameless = "the row names no assessment"

    def marks(self, headings: Collection[str]) -> bool:
        return self.key in headings and "generation_length" in headings

    def name(self, cells: Mapping[str, Cell]) -> str:
        data, run = (as_text(cells.get(column, "")) for column in ("assessment", "run"))
        usual = data if re.fullmatch(r"|NA|1([.,]0+)?", run) or not data else f"{data}, run {run}"
        return as_text(cells.get("name", "")) or usual

    def translate(self, cells: dict[str, Cell], table: Table) -> dict[str, Cell]:
        ours = {
            column: _R_WORDS.get((column, as_text(cell).casefold()), cell) for column, cell in cells.items()
        }
        for column, (setting, on, off) in _SWITCHES.items():
            if column in cells:
                if setting in cells:
                    raise JaraError(
                        f"column {setting}: {_in_r(column)} says the same thing. Keep one of them."
                    )
                ours[setting] = on if _truth(cells, column) else off
        if _TRUTHS.get(as_text(cells.get("process_error", "")).casefold()) is False:
            del ours["process_error"]
        return _data(cells, table) | ours


def _in_r(column: str) -> str:
    return column.replace("_", ".").replace("a1", "A1")


def _truth(cells: Mapping[str, Cell], column: str) -> bool:
    text = as_text(cells[column])
    if text.casefold() not in _TRUTHS:
        raise JaraError(f"column {_in_r(column)}: it cannot be {quoted(text)}. Write TRUE or FALSE.")
    return _TRUTHS[text.casefold()]


def _data(cells: Mapping[str, Cell], table: Table) -> dict[str, Cell]:
    """Where R keeps a data set: in the list jrdat, or as NAME.csv and NAME_se.csv, loose or in a folder NAME."""
    name = as_text(cells.get("assessment", ""))
    errors = _truth(cells, "index_se") if "index_se" in cells else None
    found: dict[str, Cell] = {"uncertainty": "none"} if errors is False else {}
    if "file" not in cells and table.path and f"jrdat/{name}/I" in table.sheets:
        found |= {"file": table.path.name, "sheet": f"jrdat/{name}/I"}
        return found | {"se_sheet": f"jrdat/{name}/SE"} if errors else found

    def exists(file: str) -> bool:
        return os.path.isfile(table.folder / file)  # noqa: PTH113 Never raises.

    nested = f"{name}/{name}.csv"
    file = as_text(cells.get("file", "")) or (nested if exists(nested) else f"{name}.csv")
    if "file" not in cells and not exists(file):
        raise JaraError(
            f"column assessment: there is no file {quoted(file)} beside the table, nor in a folder of that name. "
            "Put it there, or add a column file."
        )
    se = f"{file.rpartition('.')[0]}_se.csv"
    if errors and "se" not in cells and not exists(se):
        raise JaraError(
            f"column index.se: it is TRUE, but there is no file {quoted(se)}. Add it, or write FALSE."
        )
    return found | {"file": file} | ({"se": se} if errors is not False and exists(se) else {})


class LengthsForm(Form):
    """A row for each species of a file of counts. Names match as they do within that file."""

    key = "species"
    columns = ("name", "notes")
    aliases = MappingProxyType(
        dict.fromkeys(("species", "binomial", "scientific_name", "species_name", "taxon"), "name")
        | dict.fromkeys(("gl", "generation_time"), "generation_length")
    )
    open_ended = True
    nameless = "the row names no species"
    missing = (
        "no column is headed species. This table needs the columns species and generation_length, with a row for "
        "each species in the counts."
    )

    def marks(self, headings: Collection[str]) -> bool:
        return len(set(headings) - {""}) > 1 and any(self.aliases.get(key, key) == "name" for key in headings)

    def identity(self, name: str) -> str:
        return same_name(name)
