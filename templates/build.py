"""Write the templates from the settings, so that their parameters keep the same names and help.

Run `python templates/build.py` after changing a setting or a section. A test fails until that is done.
"""

from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from jara_core.base.settings import (
    ASSESSING,
    CombinationSettings,
    CreditSettings,
    CriteriaSettings,
    DossierSettings,
    GoalSettings,
)
from jara_core.base.settings.group import as_typed
from jara_core.dossier.sections import SECTIONS
from jara_core.dossier.templates import KINDS

GROUPS = {
    "assessment": (*ASSESSING, CriteriaSettings, GoalSettings, DossierSettings),
    "goals": (GoalSettings, *ASSESSING[1:], CreditSettings),
    "regions": (CombinationSettings, *ASSESSING, CreditSettings),
}
TITLES = {
    "assessment": "A Red List assessment",
    "goals": "Interim recovery goals",
    "regions": "Regions combined",
}
RUNS = {
    "assessment": "-p file counts.csv -p model census -p generation_length 9",
    "goals": "-p file draws.csv -p baseline 1980-1984",
    "regions": "-p file regions.csv",
}
RESULTS = {
    "assessment": "`report.fit`, `report.assessment`, `report.criteria` and `report.goals`",
    "goals": "`report.goals` and `report.fit`",
    "regions": "`report.regions`",
}
INPUTS = {
    "file": "A table of counts or indices, a project file, a saved fit, or draws.",
    "se": "A table of standard errors of the logs.",
    "example": "The name of an example, such as seabird, in place of a file.",
    "name": "The species' name, which heads the report.",
}
STAGES = {
    "finding": "Fitting and assessing",
    "data": "Drawing the figures",
    "regions": "Describing each region",
}
INTRODUCTION = """# Template: {title}

Set the parameters below and run every cell, or use either of these commands:

    jara dossier FILE --template THIS.ipynb --out DIR
    papermill THIS.ipynb out.ipynb {run}

Add, move or delete cells as you like. Your Markdown, tables, pictures and printed text reach both the page and
the PDF of a dossier; code does not, nor does a cell tagged `remove-cell`, as this one is.
The results are in {results}.

A parameter left as `None` takes its value from the example, project or saved fit, or else its default."""


def parameters(kind: str) -> str:
    """papermill reads the comment beside a parameter as its help, but gives up at a second equals sign."""
    inputs = INPUTS
    if kind == "regions":
        inputs = {"file": "A table with a row for each region.", "name": INPUTS["name"]}
    lines = [
        "# fmt: off",
        "# ruff: noqa: E501",
        *(f"{name} = None  # {words}" for name, words in inputs.items()),
    ]
    left = dict(KINDS[kind].model_fields)
    for group in GROUPS[kind]:
        lines += ["", f"# {group.model_config['title']}"]
        for name in (name for name in group.model_fields if name in left):
            field = left.pop(name)
            words = str(field.description)
            default = "" if field.default in (None, ()) else f" Default: {as_typed(field.default)}."
            beside = f"{name} = None  # {words}{default}"
            lines += [f"# {words}{default}", f"{name} = None"] if "=" in words else [beside]
    assert not left, left
    return "\n".join(lines)


def template(kind: str) -> Any:
    introduction = INTRODUCTION.format(title=TITLES[kind], run=RUNS[kind], results=RESULTS[kind])
    opening = f'import jara_core as jara\n\nreport = jara.open_report(globals(), "{kind}")'
    cells = [
        new_markdown_cell(introduction, id="introduction", metadata={"tags": ["remove-cell"]}),
        new_code_cell(parameters(kind), id="parameters", metadata={"tags": ["parameters"]}),
        new_code_cell(opening, id="report"),
    ]
    for name in SECTIONS[kind]:
        metadata = {"stage": STAGES[name]} if name in STAGES else {}
        cells.append(new_code_cell(f'report.show("{name}")', id=name, metadata=metadata))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    about = {"jara": {"kind": kind}, "kernelspec": kernel, "language_info": {"name": "python"}}
    notebook = new_notebook(cells=cells, metadata=about)
    nbformat.validate(notebook)
    return notebook


if __name__ == "__main__":
    for kind in KINDS:
        Path(__file__).with_name(f"{kind}.ipynb").write_bytes(
            (nbformat.writes(template(kind)) + "\n").encode()
        )
