"""``jara dossier`` and ``jara template``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import jara_core as jara
from jara_core.cli.inputs import ExampleOption, FileArgument, SeOption
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.settings import ASSESSING, CriteriaSettings
from jara_core.settings.dossier import DossierSettings
from jara_core.settings.regions import CombinationSettings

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
        help="assessment (the default), goals, regions (FILE is then a table of regions), or your own .ipynb file.",
    ),
]


def say_stage(stage: str) -> None:
    say(f"{stage}...", sys.stderr)


@with_flags(*ASSESSING, CriteriaSettings, DossierSettings, CombinationSettings)
def dossier_command(
    out: _OutOption,
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    name: _NameOption = None,
    template: _TemplateOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> None:
    """Write a report, as a web page and a PDF, in a folder with all that a reviewer needs to rerun it."""

    made = jara.make_dossier(
        file, se, out=out, example=example, name=name, template=template, progress=say_stage, **options
    )
    if json:
        say_json(made.summary)
    else:
        say(f"\n{wrapped(made.sentence)}\n")
    say_notices(notice for notice in made.notices if notice.level == "warning")
    say(f"Wrote the dossier to {out}. Open report.html or report.pdf in it.", sys.stderr)


def template_command(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="assessment, goals or regions.", show_default=False)
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new .ipynb file.", show_default=False)],
) -> None:
    """Copy a dossier's notebook template, to change it or to run it with papermill."""
    say(
        f"Wrote {jara.copy_template(name, file)}. Edit it in Jupyter, and give it to jara dossier as --template."
    )
