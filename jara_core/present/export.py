"""The tables that users take away, and their export with the figures to a folder."""

from collections.abc import Iterable, Mapping
from functools import singledispatch
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from jara_core.base.files import require_empty, write_bytes, write_new
from jara_core.base.messages import JaraError, Notice, as_label, spell
from jara_core.base.settings import ExportSettings
from jara_core.base.settings.group import as_typed, described
from jara_core.diagnostics.check import Check
from jara_core.present import listing
from jara_core.present.sis_package import notices_of, package_bytes
from jara_core.present.summaries import fits_table, share_table, total_table
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.rates import SPANS
from jara_core.redlist.sis import sis_table
from jara_core.simulation.estimators import compare_estimators
from jara_core.simulation.experiment import Experiment
from jara_core.storage.spreadsheets import csv_bytes, xlsx_bytes

# --- The tables that users take away.


@singledispatch
def tables(result: object) -> dict[str, pd.DataFrame]:
    """Any result's tidy tables, by name.

    Parameters
    ----------
    result : object
        An assessment, criteria, goals, checks, or the result of any other analysis.

    Returns
    -------
    dict
        A DataFrame under each name. It is empty if the result has no tables.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> jara.tables(result)["rates"]["span"].tolist()[0]
    'All years'
    """
    held = {name.replace("_", "-"): getattr(result, name) for name in dir(result) if not name.startswith("_")}
    found = {name: table for name, table in held.items() if isinstance(table, pd.DataFrame)}
    return found | {"notices": notices_table(held["notices"])} if "notices" in held else found


def notices_table(notices: Iterable[Notice]) -> pd.DataFrame:
    rows = [(notice.level, notice.code, spell(notice, as_label)) for notice in notices]
    return pd.DataFrame(rows, columns=["level", "code", "message"])


@tables.register
def _of_assessment(result: Assessment) -> dict[str, pd.DataFrame]:
    """Tidy tables by name: the summary, rates, trajectory, draws of the change, notices and settings.

    The assessment of a fit also has its parameters, fitted values and the simple estimators.
    """
    content = result.to_dict()
    outcomes = [
        (result.settings.projection, result),
        (result.settings.forecast, result.forecast),
    ]
    rows = [
        {"projection": name, **outcome.to_row(result.window), "interval": str(result.interval)}
        for name, outcome in outcomes
        if outcome
    ]
    rates = [
        {
            "span": SPANS[span],
            "start": rate.start,
            "end": rate.end,
            **rate.percent.to_dict(),
            "median_r": rate.r.median,
        }
        for span, rate in result.rates.items()
    ]
    settings = [(name, as_typed(value)) for name, value in content["settings"].items()]
    found = {
        "summary": pd.DataFrame(rows),
        "listing": pd.DataFrame([listing.row(result.listing)]),
        "rates": pd.DataFrame(rates),
        "trajectory": total_table(result),
        "change-draws": pd.DataFrame({"change": result.change.draws}),
        "notices": notices_table(result.notices),
        "settings": pd.DataFrame(settings, columns=["setting", "value"]),
    }
    if "between" in content:
        found["between"] = pd.DataFrame([content["between"]])
    if result.settings.threshold:
        found["share-above"] = share_table(result, result.settings.threshold)
    if result.fit is not None:
        found["parameters"] = result.fit.parameter_table(result.interval)
        found["fitted"] = fits_table(result.fit, result.interval)
        found["estimators"] = compare_estimators(result)
    return found


@tables.register
def _of_criteria(found: Criteria) -> dict[str, pd.DataFrame]:
    rows = [
        item.to_row(item.window) | {"met": item.met, "counts": item.counts}
        for item in found.reductions.values()
    ]
    return {
        "criteria": pd.DataFrame(rows),
        "listing": pd.DataFrame([listing.row(found.listing)]),
        "windows": found.windows,
        "reasoning": pd.DataFrame({"step": [spell(step, as_label) for step in found.steps]}),
        "sis": sis_table(_by_species(found)),
        "notices": notices_table(found.notices),
    }


def _by_species(found: Criteria) -> dict[str, Criteria]:
    series = found.assessment.fit and found.assessment.fit.series
    return {(series and series.species) or "": found}


@tables.register(dict)
def _of_checks(checks: dict[str, Check]) -> dict[str, pd.DataFrame]:
    verdicts = [(check.name, check.verdict, spell(check.sentence, as_label)) for check in checks.values()]
    found = {name.replace("_", "-"): check.table for name, check in checks.items()}
    return {"verdicts": pd.DataFrame(verdicts, columns=["check", "verdict", "sentence"])} | found


@tables.register
def _of_experiment(experiment: Experiment) -> dict[str, pd.DataFrame]:
    return {
        "summary": experiment.summary_table(),
        "confusion": experiment.confusion_table(),
        "runs": experiment.runs,
    }


# --- Write any result's tables and figures to a folder.


@described(ExportSettings)
def export(result: object, folder: str | PathLike[str], **options: Any) -> Path:
    """Fill a new or empty folder with ``tables.xlsx``, the same tables as CSV, and the result's figures.

    Beside each figure goes the table behind it.

    Parameters
    ----------
    result : object
        An assessment, criteria, goals, checks, or the result of any other analysis.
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
    >>> result = jara.assess(fit, generation_length=12)
    >>> folder = jara.export(result, "seabird", formats="none")
    >>> (folder / "tables" / "summary.csv").is_file()
    True
    """
    from jara_core.present.charts.figures import figure, figure_names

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


# --- Write the listing for SIS Connect.


def export_sis(
    criteria: Criteria | Mapping[str, Criteria],
    file: str | PathLike[str],
    taxon_ids: Mapping[str, str | int] | None = None,
) -> tuple[Notice, ...]:
    """Write the package for SIS Connect, and return what is left to fill in. No import into SIS has been tried.

    Parameters
    ----------
    criteria : Criteria or mapping
        The result of ``apply_criteria``, or several by the species' names.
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
    >>> criteria = jara.apply_criteria(jara.assess(fit, generation_length=12), basis="b")
    >>> notices = jara.export_sis({"Simulated seabird": criteria}, "seabird-sis.zip")
    >>> [notice.code for notice in notices][:2]
    ['sis-untried', 'sis-taxon']
    """
    table = sis_table(_by_species(criteria) if isinstance(criteria, Criteria) else criteria, taxon_ids)
    path = Path(file)
    write_new(path, package_bytes(table) if path.suffix.lower() == ".zip" else csv_bytes(table))
    return notices_of(table)
