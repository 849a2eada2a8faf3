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
from jara_core.dossier.templates import FORMAT, KINDS

GROUPS = {
    "assessment": (
        *ASSESSING,
        CriteriaSettings,
        EstimateSettings,
        CombinationSettings,
        GoalSettings,
        AssessorTexts,
        DossierSettings,
    ),
    "goals": (GoalSettings, *ASSESSING[1:], CreditSettings),
}
TITLES = {"assessment": "A Red List assessment", "goals": "Interim recovery goals"}
RUNS = {
    "assessment": "-p file counts.csv -p model census -p generation_length 9",
    "goals": "-p file draws.csv -p baseline 1980-1984",
}
_READ = (
    """series = given.series
if given.is_table:
    series = jara.read_series(file, se=se, **given.keywords(jara.read_series))""",
    "**Read** the counts or indices. Any other input, such as an example or a project, is already read.",
)
_FIT = (
    """fit = given.fit
if given.needs_fit:
    fit = jara.fit(series, **given.keywords(jara.fit))""",
    "**Fit** the state-space model, which separates the true trend from the error of counting. Keywords such as "
    "`fixed_error=0.1` or `extend=` change the model. A saved fit, draws and a few estimates need no fit.",
)
# The code of each step, and the words above it.
STEPS = {
    "assessment": {
        "read": _READ,
        "fit": _FIT,
        "assess": (
            """if given.project.regions:
    regions = given.project.assessed_regions()
    assessment = jara.combine_regions(regions, **given.keywords(jara.combine_regions))
else:
    assessment = jara.assess(fit, **given.keywords(jara.assess))""",
            "**Assess** every criterion in every draw. Only a clear decline that is still going on is carried beyond "
            "the counts, unless you give `continuing_decline` and an `assessor_reason`. Regions are each read "
            "and fitted "
            "here, with the settings of their own row, and then combined.",
        ),
        "set-goals": (
            """goals = None
if given.project.goals.baseline:
    goals = jara.set_goals(fit, **given.keywords(jara.set_goals))""",
            '**Set recovery goals**, but only if the parameters have a baseline, such as `"1980-1984"`.',
        ),
    },
    "goals": {
        "read": (
            _READ[0],
            f"{_READ[1]} A single series is taken as it is, unless the parameters name a `model`.",
        ),
        "fit": _FIT,
        "set-goals": (
            "goals = jara.set_goals(fit, **given.keywords(jara.set_goals))",
            "**Set the goals**: smooth each draw, and carry its trend on unchanged and in recovery. For example, "
            "`target=2` aims for growth of 2% a year.",
        ),
    },
}
METHOD = """## The method

These cells are ordinary Python, and the report follows whatever they make. `given.keywords(jara.fit)` gathers the
parameters for that function. Add your own inside it, as in `given.keywords(jara.fit, fixed_error=0.1)`."""
SHOWING = """## The report

Each cell below shows one section. The last one writes the dossier, so put your own cells above it."""
INPUTS = {
    "file": "A table of counts or of regions, a project file, a saved fit, draws, or the folder of a dossier.",
    "se": "A table of standard errors of the logs.",
    "example": "The name of an example, such as seabird, in place of a file.",
    "name": "The species' name, which heads the report.",
    "out": "The new or empty folder to write. By default it is dossier, or dossier-2 and so on.",
}
STAGES = {
    "fit": "Fitting and assessing",
    "data": "Drawing the figures",
    "save": "Saving the fit and tables",
}
INTRODUCTION = """# Template: {title}

Either of these commands makes the whole dossier. You can also set the parameters below and run every cell.

    jara dossier FILE --template THIS.ipynb --out DIR
    papermill THIS.ipynb out.ipynb {run} -p out DIR

Add, move or delete cells as you like. Your Markdown, tables, pictures and printed text reach the PDF, the Word
file and the page of a dossier; code does not, nor does a cell tagged `remove-cell`, as the notes here are.

A parameter left as `None` takes its value from the example, project or saved fit, or else its default."""


def parameters(kind: str) -> str:
    """papermill reads the comment beside a parameter as its help, but gives up at a second equals sign."""
    lines = [
        "# fmt: off",
        "# ruff: noqa: E501",
        *(f"{name} = None  # {words}" for name, words in INPUTS.items()),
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
    opening = f'import jara_core as jara\n\ngiven = jara.read_parameters(globals(), "{kind}")'
    cells = [
        note("introduction", introduction),
        new_code_cell(parameters(kind), id="parameters", metadata={"tags": ["parameters"]}),
        note("method", METHOD),
        code("given", opening),
    ]
    for name, (source, words) in STEPS[kind].items():
        cells += [note(f"about-{name}", words), code(name, source)]
    result = "assessment" if kind == "assessment" else "fit"
    cells += [note("sections", SHOWING), code("report", f"report = jara.open_report(given, {result}, goals)")]
    cells += [code(name, f'report.show("{name}")') for name in SECTIONS[kind]]
    cells.append(code("save", "report.save()"))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    about = {
        "jara": {"kind": kind, "format": FORMAT},
        "kernelspec": kernel,
        "language_info": {"name": "python"},
    }
    notebook = new_notebook(cells=cells, metadata=about)
    nbformat.validate(notebook)
    return notebook


if __name__ == "__main__":
    for kind in KINDS:
        Path(__file__).with_name(f"{kind}.ipynb").write_bytes(
            (nbformat.writes(template(kind)) + "\n").encode()
        )
