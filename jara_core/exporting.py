"""Write any result's tables and figures to a folder."""

from os import PathLike
from pathlib import Path
from typing import Any

from jara_core.messages import JaraError
from jara_core.settings.base import takes
from jara_core.settings.export import ExportSettings
from jara_core.storage.files import require_empty, write_bytes
from jara_core.storage.tables import csv_bytes, xlsx_bytes
from jara_core.summaries.results import tables


@takes(ExportSettings)
def export(result: object, folder: str | PathLike[str], **options: Any) -> Path:
    """Fill a new or empty folder with ``tables.xlsx``, the same tables as CSV, and the result's figures.

    Beside each figure goes the table behind it.
    """
    from jara_core.charts import figure, figure_names

    formats = [item for item in ExportSettings.parse(options).formats if item != "none"]
    folder, found, names = Path(folder), tables(result), figure_names(result)
    if not found and not names:
        raise JaraError(
            f"A {type(result).__name__} has no tables or figures. Give the result of assess, say."
        )
    require_empty(folder)
    files = {f"tables/{name}.csv": csv_bytes(table) for name, table in found.items()}
    if found:
        files["tables.xlsx"] = xlsx_bytes(found)
    for drawn in (figure(name, result) for name in names if formats):
        files[f"figures/{drawn.name}.csv"] = csv_bytes(drawn.table)
        files |= {f"figures/{drawn.name}.{ending}": drawn.to_bytes(ending) for ending in formats}
    for name, content in files.items():
        write_bytes(folder / name, content)
    return folder
