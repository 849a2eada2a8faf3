"""Series, notices and settings as JSON, for every stored format."""

from collections.abc import Iterable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from jara_core.arrays import Floats
from jara_core.messages import Notice
from jara_core.series import Series
from jara_core.settings.base import SettingsGroup

_Rows = list[list[Annotated[float, Field(ge=0)] | None]]


class SeriesRecord(BaseModel):
    """A Series. Each row of ``values`` and ``se`` is a year, then a number or null for each name."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    source: str
    species: str | None = None
    names: Annotated[list[Annotated[str, Field(min_length=1)]], Field(min_length=1)]
    values: Annotated[_Rows, Field(min_length=1)]
    se: _Rows | None = None
    notices: list[Notice] = []

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if len(set(self.names)) < len(self.names):
            raise ValueError("two series have the same name")
        for table in filter(None, (self.values, self.se)):
            if len(table) != len(self.values) or any(len(row) != len(self.names) + 1 for row in table):
                raise ValueError("each row of values and se needs a year and one entry for each name")
            first = int(self.values[0][0] or 0)
            if [row[0] for row in table] != list(range(first, first + len(table))) or first > 9999:
                raise ValueError("the rows need one year after another; fill a gap with null")
        return self

    def to_series(self) -> Series:
        table = np.array(self.values, dtype=float)
        se = np.array(self.se, dtype=float)[:, 1:] if self.se else None
        return Series(
            years=table[:, 0].astype(np.int64),
            names=tuple(self.names),
            values=table[:, 1:],
            se=se,
            notices=tuple(self.notices),
            source=self.source,
            species=self.species,
        )


def series_record(series: Series) -> dict[str, Any]:
    def rows(table: Floats) -> list[list[float | None]]:
        cells = np.where(np.isnan(table), np.array(None), table).tolist()
        return [[year, *row] for year, row in zip(series.years.tolist(), cells, strict=True)]

    return {
        "source": series.source,
        "species": series.species,
        "names": list(series.names),
        "values": rows(series.values),
        "se": None if series.se is None else rows(series.se),
        "notices": notice_records(series.notices),
    }


def notice_records(notices: Iterable[Notice]) -> list[dict[str, str]]:
    return [notice.to_dict() for notice in notices]


def settings_record(settings: SettingsGroup) -> dict[str, Any]:
    """Every setting, defaults too, so that a stored result does not depend on what the defaults are."""
    return settings.model_dump(mode="json")
