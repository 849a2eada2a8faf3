"""From a table with a row for each region to assessed regions."""

from dataclasses import replace
from typing import Any

from jara_core.manifest import Row, read_manifest
from jara_core.messages import JaraError, Notice
from jara_core.redlist.regions import Region
from jara_core.series.sources import Source
from jara_core.settings import ASSESSING
from jara_core.settings.regions import RegionSettings
from jara_core.workflow import open_work

_MOST_REFUSALS = 10


def assess_regions(table: Source, **defaults: Any) -> list[Region]:
    """Read, fit and assess every region of a table, ready for ``combine_regions``.

    The keywords are those of ``read_series``, ``fit`` and ``assess``, and serve wherever a cell is empty. A total
    without one of its regions would be wrong, so any faulty row refuses the whole table.
    """
    manifest = read_manifest(table, defaults, steps=ASSESSING, extra=RegionSettings)
    if refusals := [str(row.refusal) for row in manifest.rows if row.refusal]:
        more = [f"{len(refusals) - _MOST_REFUSALS} more rows have faults."] * (len(refusals) > _MOST_REFUSALS)
        raise JaraError("\n".join([*refusals[:_MOST_REFUSALS], *more]))
    # What was noticed of the table itself travels with its first region that has data.
    first = next((row for row in manifest.rows if row.file), None)
    return [_region(row, manifest.notices if row is first else ()) for row in manifest.rows]


def _region(row: Row, notices: tuple[Notice, ...]) -> Region:
    try:
        if row.file is None:
            return Region(row.name, **row.extra)
        result = open_work(row.file, row.se, **row.options).assessment
        return Region(row.name, replace(result, notices=(*notices, *result.notices)), **row.extra)
    except JaraError as refusal:
        raise JaraError(f"{row.place}: {refusal}") from None
