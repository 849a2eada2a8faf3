"""Pinned scenarios as files, and the code that compares or combines them."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from jara_core import Fit, SurveyFit, save_fit
from jara_core.dashboard.desk import Pin
from jara_core.dashboard.files import file_stem, saved
from jara_core.dashboard.recipes import Files, Recipe, call, command_line, flags, holding, literal, program
from jara_core.dashboard.uploads import Upload
from jara_core.settings import CriteriaSettings
from jara_core.settings.base import as_typed
from jara_core.storage.tables import xlsx_bytes


def _stem(number: int, name: str) -> str:
    return f"{number}-{file_stem(name)}"


def comparison_recipe(fits: Mapping[str, Fit]) -> Recipe:
    """``jara compare`` makes fits of its own, so pinned ones are compared in Python alone."""
    names = {name: f"{_stem(number, name)}.nc" for number, name in enumerate(fits, 1)}
    lines = [
        "fits = {",
        *(f"    {literal(name)}: jara.open_fit({literal(file)})," for name, file in names.items()),
        "}",
        "print(jara.compare_fits(fits).sentence)",
    ]
    return Recipe(
        program(*lines), "", {file: partial(saved, save_fit, fits[name]) for name, file in names.items()}
    )


def regions_recipe(
    rows: Sequence[Mapping[str, Any]], pins: Mapping[str, Pin], options: dict[str, Any]
) -> Recipe:
    """``rows`` hold each region's name and its own settings."""
    files: Files = {}
    table = [
        dict(row)
        | (_inputs(pins[row["name"]], _stem(number, row["name"]), files) if row["name"] in pins else {})
        for number, row in enumerate(rows, 1)
    ]
    lines = [
        call("whole = jara.combine_regions", 'jara.assess_regions("regions.xlsx")', **options),
        "print(whole.sentence)",
    ]
    # In CSV, a name such as =East would gain an apostrophe.
    files = {"regions.xlsx": lambda: xlsx_bytes({"regions": pd.DataFrame(table)})} | files
    return Recipe(program(*lines), command_line("regions", "regions.xlsx", *flags(options)), files)


def _inputs(pin: Pin, stem: str, files: Files) -> dict[str, str]:
    """The cells of a region's row that name its files. Draws keep their own file, so their settings go there too."""
    if pin.assessment.fit is not None:
        files[f"{stem}.nc"] = partial(saved, save_fit, pin.assessment)
        return {"file": f"{stem}.nc"}
    data = pin.data
    settings = pin.study.settings(data).changed()
    cells = {
        name: as_typed(value) for name, value in settings.items() if name not in CriteriaSettings.model_fields
    }
    if isinstance(data, SurveyFit):
        name, files[name] = holding(pin.study, data, stem)
        return cells | {"file": name}
    for column, upload in (("file", pin.study.source), ("se", pin.study.se)):
        if isinstance(upload, Upload):
            cells[column] = f"{stem}-{column}.{file_stem(upload.name.rpartition('.')[2])}"
            files[cells[column]] = partial(bytes, upload.content)
    return cells
