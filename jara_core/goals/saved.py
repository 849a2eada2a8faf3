"""Goals as a JSON file that a person can read, and that later data never move."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from jara_core.goals.plan import Plan
from jara_core.goals.result import Goals
from jara_core.goals.tables import COLUMNS, LIMITS, SCENARIOS, one_curve
from jara_core.messages import JaraError, Notice
from jara_core.storage.files import (
    Place,
    damaged,
    name_of,
    reading,
    require_suffix,
    require_version,
    write_bytes,
)
from jara_core.version import __version__

FORMAT = 1
_KIND = "jara-goals"
_LARGEST_BYTES = 5_000_000
_Percent = Annotated[float, Field(ge=0)]
_Rows = Annotated[list[tuple[int, _Percent, _Percent, _Percent]], Field(min_length=1)]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class _Data(_Record):
    source: str
    first_year: int
    last_year: int
    draws: int


class _Interval(_Record):
    level: float = Field(ge=0.5, lt=1)
    kind: Literal["equal-tailed", "highest-density"]


class SavedGoals(_Record):
    """Goals as they were set.

    ``status_quo`` and ``recovery`` have a row for each year: the year, then the median, lower and upper
    limit in percent of the baseline. Percentages hold whatever the units of a later index.
    """

    statement: str
    plan: Plan
    data: _Data
    interval: _Interval
    headlines: dict[str, Any]
    notices: list[Notice]
    status_quo: _Rows
    recovery: _Rows

    def __repr__(self) -> str:
        return f"<SavedGoals: {self.statement}>"

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        plan, last = self.plan, self.recovery[-1][0]
        for rows in (self.status_quo, self.recovery):
            years = [row[0] for row in rows]
            if years != list(range(plan.trend_from, plan.trend_from + len(rows))) or years[-1] != last:
                raise ValueError("each scenario needs one row for each year from the start of the trend")
        if (
            not plan.trend_from < plan.goal_year < plan.report_year <= last
            or plan.baseline[0] > plan.baseline[1]
        ):
            raise ValueError("the years of its plan are out of order, or beyond its scenarios")
        return self

    @property
    def curves(self) -> pd.DataFrame:
        """Both scenarios in percent of the baseline, laid out like ``Goals.curves``."""
        tables = [
            pd.DataFrame(getattr(self, name), columns=["year", *LIMITS]).assign(curve=name)
            for name in SCENARIOS
        ]
        return pd.concat(tables, ignore_index=True).assign(scale="percent_of_baseline")[COLUMNS]


def as_saved(goals: Goals) -> SavedGoals:
    content, curves = goals.to_dict(), goals.curves
    rows = {
        name: [
            (year, *(float(f"{value:.6g}") for value in row))
            for year, *row in one_curve(curves, name).itertuples()
        ]
        for name in SCENARIOS
    }
    kept = {name: content[name] for name in ("statement", "data", "interval", "notices")}
    return SavedGoals.model_validate(
        kept | rows | {"plan": asdict(goals.plan), "headlines": goals.headlines()}
    )


def save_goals(goals: Goals, place: Place) -> None:
    """Freeze goals in a ``.json`` file. A file that holds anything else is never written over."""
    require_suffix(place, ".json", "a file of goals")
    saved = as_saved(goals)
    if isinstance(place, str | os.PathLike) and Path(place).exists():
        if not _holds(place, saved):
            raise JaraError(
                f"{name_of(place)} already exists, and saved goals are never written over. Choose another name."
            )
        return
    content = {"kind": _KIND, "format": FORMAT, "saved_by": __version__} | saved.model_dump(mode="json")
    write_bytes(place, _laid_out(content).encode())


def _holds(place: Place, saved: SavedGoals) -> bool:
    try:
        return open_goals(place) == saved
    except JaraError:
        return False


def _laid_out(content: dict[str, Any]) -> str:
    """JSON with a line for each setting, figure and year."""

    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: object) -> str:
        if isinstance(value, dict):
            return (
                "{" + ",".join(f"\n    {line(name)}: {line(item)}" for name, item in value.items()) + "\n  }"
            )
        if isinstance(value, list):
            return "[" + ",".join(f"\n    {line(item)}" for item in value) + "\n  ]"
        return line(value)

    return "{\n" + ",\n".join(f"  {line(name)}: {block(value)}" for name, value in content.items()) + "\n}\n"


def open_goals(place: Place) -> SavedGoals:
    """Open saved goals. A damaged file, or one from a newer release, is refused."""
    name = name_of(place)
    with reading(place) as stream:
        raw = stream.read(_LARGEST_BYTES)
    try:
        content = json.loads(raw)
    except (ValueError, RecursionError):
        if _KIND.encode() in raw[:100]:
            raise damaged(name, "it is not valid JSON in UTF-8") from None
        content = None
    if not isinstance(content, dict) or content.pop("kind", None) != _KIND:
        raise JaraError(
            f"{name} is not a file of saved goals. Make one with jara goals --save, or save_goals."
        )
    require_version(name, content.pop("format", None), FORMAT)
    content.pop("saved_by", None)
    try:
        return SavedGoals.model_validate(content)
    except ValidationError as error:
        problem = error.errors()[0]
        where = f"at {'.'.join(map(str, problem['loc']))}, " if problem["loc"] else ""
        raise damaged(name, where + problem["msg"].removeprefix("Value error, ")) from None
