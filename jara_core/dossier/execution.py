"""Run a template through papermill, and turn whatever goes wrong into one refusal."""

import copy
import os
import re
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import closing
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from jara_core.base.messages import JaraError, Message
from jara_core.dossier.templates import Template
from jara_core.kernels import errands
from jara_core.kernels.run import PACKAGE_PARENT, Outcome, start

_STARTS = 3
# These take seconds to load, which is done while the kernel starts.
_FOR_ERRANDS, _FOR_DOCUMENTS = "arviz_stats", "jara_core.dossier.outline"


def execute(
    template: Template, parameters: Mapping[str, Any], folder: Path, progress: Callable[[str], object]
) -> Any:
    """The executed notebook. A last cell, which is not kept, has the report write its results into ``folder``."""
    notebook = _with_saving(template, parameters, folder)
    chores = [partial(import_module, name) for name in [_FOR_ERRANDS] * errands.welcome + [_FOR_DOCUMENTS]]
    # Over TCP, another kernel that starts at the same moment can take a port.
    for _ in range(_STARTS):
        with closing(start()) as run:
            outcome = run.execute(notebook, parameters, folder, progress, chores)
        if outcome.began:
            _require_success(outcome, template.name)
            outcome.notebook.cells.pop()
            return _without_places(outcome.notebook, folder)
    raise JaraError(
        f"The notebook's kernel did not start ({outcome.failure}). Check that ipykernel is installed, and that a "
        "firewall lets Python talk to itself."
    )


def _with_saving(template: Template, parameters: Mapping[str, Any], folder: Path) -> Any:
    from nbformat.v4 import new_code_cell

    notebook = copy.deepcopy(template.notebook)
    saving = (
        "from jara_core.dossier.report import finish\nfinish(globals(), "
        f"{dict(parameters)!a}, {template.kind!r}, {str(folder)!a})"
    )
    notebook.cells.append(new_code_cell(saving, metadata={"stage": "Saving the fit and tables"}))
    return notebook


def _require_success(outcome: Outcome, name: str) -> None:
    executed = outcome.notebook.cells if outcome.notebook else []
    cells = [cell for cell in executed if "injected-parameters" not in cell.metadata.tags]
    for number, cell in enumerate(cells, 1):
        if not cell.metadata.papermill.get("exception"):
            continue
        for output in (output for output in cell.outputs if output.output_type == "error"):
            if output.ename in ("JaraError", "AmbiguityError"):
                raise JaraError(output.evalue)
            place = f"cell {number}" if number < len(cells) else "while saving its results"
            raise JaraError(
                f"{name}, {place}: {output.ename}: {output.evalue}. No dossier was written. Run the template in "
                "Jupyter to see the whole error."
            )
    if outcome.failure:
        raise JaraError(
            Message(
                "{} stopped before its end ({}), perhaps for want of memory. No dossier was written. Try again "
                "with fewer {@draws}.",
                name,
                outcome.failure,
            )
        )


def _without_places(notebook: Any, folder: Path) -> Any:
    """Warnings and printed text name the author's folders, which are no business of a reviewer."""
    places = {str(folder): ".", str(PACKAGE_PARENT): "…", sys.prefix: "…", sys.base_prefix: "…"}
    places |= {tempfile.gettempdir(): "…", os.path.expanduser("~"): "~"}  # noqa: PTH111 Never raises.
    places |= {repr(place)[1:-1]: short for place, short in places.items()}
    places |= {Path(place).as_posix(): short for place, short in places.items()}
    ordered = sorted((place for place in places if len(place) > 3), key=len, reverse=True)
    pattern = re.compile(rf"(?<![\w/])({'|'.join(map(re.escape, ordered))})(?![\w-])")
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            texts = output.get("data", output)
            for key in (key for key in texts if key.startswith("text") or key == "evalue"):
                texts[key] = pattern.sub(lambda found: places[found[1]], texts[key])
            if "traceback" in output:
                output["traceback"] = [f"{output['ename']}: {output['evalue']}"]
    return notebook
