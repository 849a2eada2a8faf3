"""The subcommands, as one program."""

from typing import Annotated

import typer

from jara_core.cli.app import app_command
from jara_core.cli.assess import assess_command
from jara_core.cli.batch import batch_command
from jara_core.cli.breakdown import breakdown_command
from jara_core.cli.compare import compare_command
from jara_core.cli.criteria import criteria_command
from jara_core.cli.diagnose import diagnose_command
from jara_core.cli.dossier import dossier_command, template_command
from jara_core.cli.examples import examples_program
from jara_core.cli.generations import generations_command
from jara_core.cli.goals import goals_command
from jara_core.cli.inspect import inspect_command
from jara_core.cli.notebooks import notebooks_command
from jara_core.cli.output import say
from jara_core.cli.regions import regions_command
from jara_core.cli.retrospective import retrospective_command
from jara_core.cli.sensitivity import sensitivity_command
from jara_core.cli.simulate import simulate_command
from jara_core.cli.survey import survey_command
from jara_core.cli.verify import verify_command
from jara_core.version import __version__

program = typer.Typer(
    help="JARA for Python: from a table of counts to IUCN Red List probabilities.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
program.command("app")(app_command)
program.command("assess")(assess_command)
program.command("criteria")(criteria_command)
program.command("dossier")(dossier_command)
program.command("verify")(verify_command)
program.command("template")(template_command)
program.command("inspect")(inspect_command)
program.command("diagnose")(diagnose_command)
program.command("retrospective")(retrospective_command)
program.command("sensitivity")(sensitivity_command)
program.command("generations")(generations_command)
program.command("compare")(compare_command)
program.command("regions")(regions_command)
program.command("breakdown")(breakdown_command)
program.command("batch")(batch_command)
program.command("goals")(goals_command)
program.command("survey")(survey_command)
program.command("simulate")(simulate_command)
program.command("notebooks")(notebooks_command)
program.add_typer(examples_program, name="examples")


def _show_version(asked: bool) -> None:
    if asked:
        say(f"JARA for Python {__version__}")
        raise typer.Exit


@program.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", callback=_show_version, is_eager=True, help="Show the release."
        ),
    ] = False,
) -> None:
    pass
