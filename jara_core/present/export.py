"""Write a result's tables and figures to a folder, and a listing for SIS Connect."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from jara_core.base.files import require_empty, write_bytes
from jara_core.base.messages import JaraError, Notice
from jara_core.base.settings import ExportSettings
from jara_core.base.settings.group import described
from jara_core.present.results import tables
from jara_core.present.sis_package import notices_of, package_bytes
from jara_core.present.tidy import by_species
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.sis import sis_table
from jara_core.storage.spreadsheets import csv_bytes, xlsx_bytes


@described(ExportSettings)
def export(
    result: object, folder: str | PathLike[str], *, formats: Sequence[str] | str | None = ("png",)
) -> Path:
    """Fill a new or empty folder with ``tables.xlsx``, the same tables as CSV, and the result's figures.

    Beside each figure goes the table behind it.

    Parameters
    ----------
    result : object
        An assessment, goals, checks, or the result of any other analysis.
    folder : str or path
        A new or empty folder.

    Returns
    -------
    pathlib.Path
        The folder.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=13)
    >>> folder = jara.export(result, "seabird", formats="none")
    >>> (folder / "tables" / "summary.csv").is_file()
    True
    """
    from jara_core.present.charts.figures import figure, figure_names

    formats = [item for item in ExportSettings.of({"formats": formats}).formats if item != "none"]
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


def export_sis(
    criteria: Assessment | Mapping[str, Assessment],
    file: str | PathLike[str],
    taxon_ids: Mapping[str, str | int] | None = None,
) -> tuple[Notice, ...]:
    """Write the package for SIS Connect, and return what is left to fill in. No import into SIS has been tried.

    Parameters
    ----------
    criteria : Assessment or mapping
        The result of ``assess``, ``reduction`` or ``combine_regions``, or several by the species' names.
    file : str or path
        A new file. One that ends in ``.zip`` gets the package, and any other gets ``sis_table`` as one CSV.
    taxon_ids : mapping, optional
        Each species' number in SIS, by its name.

    Returns
    -------
    tuple of Notice
        What you still have to state or check.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=13, basis="b")
    >>> notices = jara.export_sis({"Simulated seabird": result}, "seabird-sis.zip")
    >>> [notice.code for notice in notices][:2]
    ['sis-untried', 'sis-taxon']
    """
    table = sis_table(by_species(criteria) if isinstance(criteria, Assessment) else criteria, taxon_ids)
    path = Path(file)
    if path.suffix.lower() == ".zip":
        write_bytes(path, package_bytes(table), "SIS package")
    else:
        write_bytes(path, csv_bytes(table))
    return notices_of(table)
