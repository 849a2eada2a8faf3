"""Settings that say what a file holds and how it is read. Each overrides a guess, or answers a question."""

import codecs
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from jara_core.base.settings.group import CommaSeparated, SettingsGroup, same_as
from jara_core.base.settings.model import ModelSettings, Seed, Year


def accuracy_table(text: str) -> dict[str, float]:
    """The error that each accuracy word stands for.

    >>> accuracy_table("High=0.05, low=0.3")
    {'high': 0.05, 'low': 0.3}
    """
    try:
        pairs = (item.split("=") for item in text.split(","))
        table = {" ".join(word.casefold().split()): float(error) for word, error in pairs}
    except ValueError:
        raise ValueError("it should be pairs of word=number between commas") from None
    if not all(math.isfinite(error) and error >= 0 for error in table.values()):
        raise ValueError("each error should be zero or more")
    return table


def _accuracy_text(value: Any) -> Any:
    if isinstance(value, Mapping):
        value = ",".join(f"{word}={error}" for word, error in value.items())
    if isinstance(value, str):
        accuracy_table(value)
    return value


def _known_encoding(name: str) -> str:
    try:
        b"    ".decode(name, "replace")
        known = codecs.lookup(name).name not in ("punycode", "unicode-escape", "raw-unicode-escape")
    except (LookupError, ValueError):
        known = False
    if not known:
        raise ValueError("it should name a text encoding")
    return name


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _corrections(value: Any) -> Any:
    if isinstance(value, str):
        pairs = [item.partition("=") for item in value.split(";") if item.strip()]
        if not all(sign for _, sign, _ in pairs):
            raise ValueError("it should be pairs of cell=text between semicolons")
        value = {cell: text for cell, _, text in pairs}
    if not isinstance(value, Mapping):
        return value
    if odd := [cell for cell in value if not CELL_NAME.fullmatch(str(cell).strip())]:
        raise ValueError(f"{odd[0]!r} is not the name of a cell")
    return {cell.strip(): str(_as_text(text)).strip() for cell, text in value.items()} or None


def _row_choices(value: tuple[str, ...]) -> tuple[str, ...]:
    if not all("=" in item for item in value):
        raise ValueError("it should be pairs of column=value between commas")
    return value


CELL_NAME = re.compile(r"(?i)(se:)?([A-Z]{1,3})([1-9][0-9]{0,6})")
_Name = Annotated[str, BeforeValidator(_as_text)]
_Names = Annotated[tuple[_Name, ...], CommaSeparated]


class ReadSettings(SettingsGroup):
    """The keywords of ``read_series``."""

    model_config = ConfigDict(title="Reading the file")

    species: _Name | None = Field(
        default=None, description="The species to read from a file that holds several."
    )
    sites: _Names = Field(
        default=(), description="Read only these sites or populations, separated by commas."
    )
    columns: _Names = Field(
        default=(),
        description="The columns that hold the counts or indices, separated by commas. Any column may be given by "
        "its heading or by its number from the left.",
    )
    ignore: _Names = Field(
        default=(), description="Columns or sites not to read at all, separated by commas."
    )
    effort: _Names = Field(
        default=(),
        description="The column of effort, such as hours, nets or distance; or none. Each count is taken in "
        "proportion to its effort. Name one column for all the counts, or one for each, separated by commas.",
    )
    rows: Annotated[_Names, AfterValidator(_row_choices)] = Field(
        default=(),
        description="What to do where a column divides the rows of a site. stage=adult reads only those rows, "
        "stage=apart makes a series of each stage, and stage=together says that the counts can be compared. Put "
        "commas between several.",
    )
    sheet: _Name | None = Field(
        default=None, description="The sheet of a workbook, or the table in an R file, that holds the counts."
    )
    se_sheet: _Name | None = Field(
        default=None,
        description="The sheet that holds the standard errors, or none. One called SE is found unaided.",
    )
    layout: Literal["wide", "long", "across"] | None = Field(
        default=None,
        description="wide: a row for each year and a column for each series. long: a row for each count, "
        "with its site and year. across: a column for each year.",
    )
    header_row: Annotated[int, Field(ge=0)] | None = Field(
        default=None, description="The number of the row that holds the headings, or 0 if there are none."
    )
    year_column: _Name | None = Field(default=None, description="The column of years, seasons or dates.")
    site_columns: _Names = Field(
        default=(),
        description="The columns that together name a series, such as site,subsite; or none if all rows "
        "belong to one.",
    )
    species_column: _Name | None = Field(
        default=None,
        description="The column that names the species; headings if each species "
        "has a column of its own; or none.",
    )
    season_year: Literal["first", "second"] = Field(
        default="first",
        description="Whether a season such as 2014/15 counts as its first year or its second.",
    )
    missing: _Names = Field(
        default=(),
        description="Codes that mean no count was made, such as 999, separated by commas; or none if every number "
        "is real. Empty cells, NA and the like need no mention.",
    )
    absent: _Names = Field(
        default=(),
        description="Words that mean a search found nothing, separated by commas; or none. They are read as zero "
        "in place of a count, or beside an empty one.",
    )
    corrections: Annotated[dict[str, str] | None, BeforeValidator(_corrections)] = Field(
        default=None,
        description='New contents for single cells, as "B7=400; C9=". Write se:B7 for a cell of the table of '
        "errors. The file itself is not changed.",
    )
    repeats: Literal["mean", "max", "sum"] | None = Field(
        default=None,
        description="How to combine several counts of one site in one year: mean or max for repeat visits, "
        "sum for parts of the site.",
    )
    totals: Literal["drop", "only", "keep"] | None = Field(
        default=None,
        description="What to do with a total that stands beside its parts, and would count each animal "
        "twice: drop it, read only the total, or keep it because it is really a separate series.",
    )
    date_counts: Literal["range", "missing"] | None = Field(
        default=None,
        description="How to read a count that a spreadsheet turned into a date: range takes 3-Oct as 3 to "
        "10, and missing leaves it out.",
    )
    logged: Literal["no", "ln", "log10"] | None = Field(
        default=None,
        description="Whether the values are already logarithms: ln for natural logs, log10, or no.",
    )
    uncertainty: (
        Literal[
            "log-se",
            "natural-se",
            "cv",
            "cv-percent",
            "half-width",
            "half-width-percent",
            "bounds",
            "accuracy",
            "none",
        ]
        | None
    ) = Field(
        default=None,
        description="What the stated errors are: standard errors of the logs (log-se) or in the units "
        "of the counts (natural-se), coefficients of variation (0.2 is cv, 20 is cv-percent), the plus or "
        "minus of an interval (half-width, or half-width-percent of the count), interval bounds, or "
        "accuracy words. none leaves them unread.",
    )
    uncertainty_columns: _Names = Field(
        default=(),
        description="The columns that hold those errors, separated by commas: one for each column of counts, or "
        "its lower and then its upper bound.",
    )
    bounds_level: Annotated[float, Field(ge=0.5, lt=1)] | None = Field(
        default=None,
        description="The probability that the file's intervals hold, such as 0.9. By default, it is taken from "
        "their headings, or else is 0.95.",
    )
    accuracy: Annotated[str, BeforeValidator(_accuracy_text)] | None = Field(
        default=None,
        description="The standard error of the log count that each accuracy word stands for, as "
        "high=0.05,medium=0.15,low=0.3.",
    )
    decimal: Literal["point", "comma"] | None = Field(
        default=None,
        description="The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.",
    )
    separator: Literal["comma", "semicolon", "tab", "space", "bar"] | None = Field(
        default=None, description="What stands between the cells of a text file."
    )
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        default=None,
        description="The encoding of a text file, such as cp1250. Give it if accented names look wrong.",
    )


# --- Trajectories that need no fit.


class DrawSettings(SettingsGroup):
    """The settings that only draws and unfitted series have."""

    model_config = ConfigDict(title="Draws made elsewhere, and series taken as they are")

    read_as: Literal["auto", "counts", "draws", "exact", "bootstrap", "regions"] = Field(
        default="auto",
        description="What the table holds. counts: data for JARA to fit. draws: a posterior or bootstrap made "
        "elsewhere. exact: one series, taken as it is. bootstrap: one series, redrawn within its intervals "
        "or errors. regions: a row for each region of one species. auto tells from the file, and asks where it cannot.",
    )
    year_correlation: float = Field(
        default=0.8,
        ge=0,
        le=1,
        description="In a bootstrap, the correlation between the errors of neighbouring years, which "
        "intervals do not show. It is 0 for separate surveys, and high for indices that come from one model.",
    )
    variable: str | None = Field(
        default=None, description="The variable of a NetCDF file that holds the draws."
    )


class TrajectorySettings(DrawSettings, ReadSettings):
    """The keywords of ``read_trajectories``."""

    start_year: Year | None = same_as(ModelSettings, "start_year")
    end_year: Year | None = same_as(ModelSettings, "end_year")
    draws: int = same_as(ModelSettings, "draws")
    seed: Seed = same_as(ModelSettings, "seed")


class OpenSettings(DrawSettings, ModelSettings, ReadSettings):
    """The keywords of ``open_data``."""
