"""The commands that write and check a report: dossier, template and verify."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import jara_core as jara
from jara_core.base.messages import JaraError
from jara_core.base.settings import (
    ASSESSING,
    CombinationSettings,
    CriteriaSettings,
    DossierSettings,
    EstimateSettings,
)
from jara_core.cli.answers import Answer
from jara_core.cli.options import ExampleOption, FileArgument, SeOption, answering
from jara_core.present import blocks
from jara_core.present.checklist import INCOMPLETE
from jara_core.present.terminal import say

_OutOption = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The new or empty folder to write.", show_default=False)
]
_NameOption = Annotated[
    str | None, typer.Option("--name", metavar="TEXT", help="The species' name, which heads the report.")
]
_TemplateOption = Annotated[
    str | None,
    typer.Option(
        "--template",
        metavar="NAME",
        help="assessment (the default), goals, regions, or your own .ipynb file.",
    ),
]
ParameterOption = Annotated[
    list[str] | None,
    typer.Option(
        "--parameter", metavar="NAME=VALUE", help="A parameter of your own template. Repeat it for each one."
    ),
]
_MOST_SHOWN = 12


def parameters(given: list[str] | None) -> dict[str, str]:
    found = dict[str, str]()
    for text in given or ():
        name, sign, value = text.partition("=")
        if not (sign and name) or name in found:
            raise JaraError(
                f"--parameter cannot be {text!r}. Give each name once with its value, as NAME=VALUE."
            )
        found[name] = value
    return found


def _say_stage(stage: str) -> None:
    say(f"{stage}...", sys.stderr)


@answering(
    *ASSESSING, CriteriaSettings, EstimateSettings, DossierSettings, CombinationSettings, exports=False
)
def dossier_command(
    out: _OutOption,
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    name: _NameOption = None,
    template: _TemplateOption = None,
    parameter: ParameterOption = None,
    **options: Any,
) -> Answer:
    """Write a report in Word, PDF and HTML.

    The folder also holds all that a reviewer needs to run the assessment again.
    """
    options |= {"name": name, "template": template, "parameters": parameters(parameter)}
    made = jara.make_dossier(file, se, out=out, example=example, progress=_say_stage, **options)
    notices = [notice for notice in made.notices if notice.level == "warning" or notice.code == INCOMPLETE]
    where = f"Wrote the dossier to {out}. Open report.pdf, report.docx or report.html in it."
    return Answer(made, [blocks.text(made.sentence)], made.summary, notices, where)


def template_command(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="assessment, goals or regions.", show_default=False)
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new .ipynb file.", show_default=False)],
) -> None:
    """Copy the notebook that makes a dossier.

    You can then change it, or run it with papermill.
    """
    say(
        f"Wrote {jara.copy_template(name, file)}. Edit it in Jupyter, and give it to jara dossier as --template."
    )


@answering(exports=False)
def verify_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A dossier's folder.", show_default=False)],
) -> Answer:
    """Check a dossier by running it again.

    The exit status is 1 if its numbers do not hold.
    """
    found = jara.verify_dossier(folder, progress=_say_stage)
    shown = [blocks.text(found.sentence)]
    if rows := [list(map(_shown, row.values())) for row in found.differences[:_MOST_SHOWN]]:
        more = "--json lists them all." if len(found.differences) > _MOST_SHOWN else ""
        shown.append(blocks.table(more, ["Result", "Recorded", "Rerun"], rows, "l"))
    return Answer(found, shown, failed=not found.holds)


def _shown(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)
