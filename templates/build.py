"""Write the templates from the settings, so that their parameters keep the same names and help.

Run `python templates/build.py` after changing a setting or a section. A test fails until that is done.
"""

from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from jara_core.base.settings import (
    ASSESSING,
    AssessorTexts,
    CombinationSettings,
    CreditSettings,
    CriteriaSettings,
    DossierSettings,
    EstimateSettings,
    GoalSettings,
)
from jara_core.base.settings.group import as_typed
from jara_core.dossier.sections import SECTIONS
from jara_core.dossier.templates import KINDS

GROUPS = {
    "assessment": (
        *ASSESSING,
        CriteriaSettings,
        EstimateSettings,
        GoalSettings,
        AssessorTexts,
        DossierSettings,
    ),
    "goals": (GoalSettings, *ASSESSING[1:], CreditSettings),
    "regions": (CombinationSettings, *ASSESSING, AssessorTexts),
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
_READ = (
    "series = report.run(jara.read_series, file, se)",
    "**Read** the counts or indices. An example, a project, a saved fit or a file of draws is opened as it is.",
)
_FIT = (
    "fit = report.run(jara.fit, series)",
    "**Fit** the state-space model, which separates the true trend from the error of counting. Keywords such as "
    "`fixed_error=0.1` or `extend=` change the model. A saved fit or draws pass through, and cannot be changed.",
)
_GOALS = "goals = report.run(jara.set_goals, fit)"
# The code of each step, and the words above it.
STEPS = {
    "assessment": {
        "read": _READ,
        "fit": _FIT,
        "assess": (
            "assessment = report.run(jara.assess, fit)",
            "**Assess** the change over three generations in every draw, projecting where the data are too short. "
            'For example, `projection_rate="last-generation"` carries the recent trend forward.',
        ),
        "apply-criteria": (
            "criteria = report.run(jara.apply_criteria, assessment)",
            "**Apply the criteria** to past and future windows, and find the highest category met. "
            "`mature_factor=2`, for counts of pairs, adds criterion C1.",
        ),
        "set-goals": (
            _GOALS,
            '**Set recovery goals**, but only if there is a baseline, such as `baseline="1980-1984"`.',
        ),
    },
    "goals": {
        "read": (_READ[0], f"{_READ[1]} So is a single series, unless a setting of the model is given."),
        "fit": _FIT,
        "set-goals": (
            _GOALS,
            "**Set the goals**: smooth each draw, and carry its trend on unchanged and in recovery. For example, "
            "`target=2` aims for growth of 2% a year.",
        ),
    },
    "regions": {
        "assess-regions": (
            "regions = report.run(jara.assess_regions, file)",
            "**Read, fit and assess** each region of the table. Keywords such as `fixed_error=0.1` serve every row "
            "that leaves its cell empty.",
        ),
        "combine": (
            "whole = report.run(jara.combine_regions, regions)",
            '**Combine** the regions\' changes draw by draw, by abundance, or with `weighting="area"` by area.',
        ),
    },
}
METHOD = """## The method

`report.run(function, ...)` calls that function with the parameters above, and the report follows its result.
Add any of the function's keywords to change a step: they outrank the parameters, and enter the dossier's record.
For a comparison that the report should not follow, call the function directly and give its result a new name."""
SHOWING = """## The report

Each cell below shows one section. Keep them below the last step."""
INPUTS = {
    "file": "A table of counts or indices, a project file, a saved fit, or draws.",
    "se": "A table of standard errors of the logs.",
    "example": "The name of an example, such as seabird, in place of a file.",
    "name": "The species' name, which heads the report.",
}
STAGES = {
    "fit": "Fitting and assessing",
    "assess-regions": "Fitting and assessing",
    "data": "Drawing the figures",
    "regions": "Describing each region",
}
INTRODUCTION = """# Template: {title}

Set the parameters below and run every cell, or use either of these commands:

    jara dossier FILE --template THIS.ipynb --out DIR
    papermill THIS.ipynb out.ipynb {run}

Add, move or delete cells as you like. Your Markdown, tables, pictures and printed text reach the PDF, the Word
file and the page of a dossier; code does not, nor does a cell tagged `remove-cell`, as the notes here are.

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


def note(name: str, words: str) -> Any:
    """Words for whoever edits the template, which stay out of the report."""
    return new_markdown_cell(words, id=name, metadata={"tags": ["remove-cell"]})


def code(name: str, source: str) -> Any:
    return new_code_cell(source, id=name, metadata={"stage": STAGES[name]} if name in STAGES else {})


def template(kind: str) -> Any:
    introduction = INTRODUCTION.format(title=TITLES[kind], run=RUNS[kind])
    opening = f'import jara_core as jara\n\nreport = jara.open_report(globals(), "{kind}")'
    cells = [
        note("introduction", introduction),
        new_code_cell(parameters(kind), id="parameters", metadata={"tags": ["parameters"]}),
        note("method", METHOD),
        code("report", opening),
    ]
    for name, (source, words) in STEPS[kind].items():
        cells += [note(f"about-{name}", words), code(name, source)]
    cells += [note("sections", SHOWING), *(code(name, f'report.show("{name}")') for name in SECTIONS[kind])]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    about = {"jara": {"kind": kind, "steps": True}, "kernelspec": kernel, "language_info": {"name": "python"}}
    notebook = new_notebook(cells=cells, metadata=about)
    nbformat.validate(notebook)
    return notebook


if __name__ == "__main__":
    for kind in KINDS:
        Path(__file__).with_name(f"{kind}.ipynb").write_bytes(
            (nbformat.writes(template(kind)) + "\n").encode()
        )
