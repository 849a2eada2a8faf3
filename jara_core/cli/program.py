"""The ``jara`` program: its list of commands, and those that open the app, the examples and the course."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from jara_core.base.files import shipped, write_bytes
from jara_core.base.messages import JaraError, flag, joined
from jara_core.cli import assess, batch, diagnose, dossier, goals
from jara_core.cli.help import add_commands
from jara_core.cli.options import JsonFlag
from jara_core.present.terminal import say, say_json, wrapped
from jara_core.reading.examples import EXAMPLES, Example, cache_folder, download_examples
from jara_core.version import __version__

# --- ``jara app``.


_PortOption = Annotated[
    int | None,
    typer.Option(
        "--port",
        metavar="N",
        min=1,
        max=65535,
        help="The port to listen on. By default, it is the first free one from 8501.",
    ),
]
_NoBrowserFlag = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


def app_command(port: _PortOption = None, no_browser: _NoBrowserFlag = False) -> None:
    """Open the app in your browser.

    Only this computer can reach it. Press Ctrl+C to stop it.
    """
    from jara_core.dashboard.server import serve

    serve(port, open_browser=not no_browser)


# --- ``jara examples``.


examples_program = typer.Typer()

FromOption = Annotated[
    Path | None,
    typer.Option(
        "--from", metavar="FOLDER", help="Take the files from this folder, without using the network."
    ),
]


@examples_program.callback(invoke_without_command=True)
def list_command(context: typer.Context, json: JsonFlag = False) -> None:
    """List the example data, or download more."""
    if context.invoked_subcommand:
        context.obj = json
    elif json:
        _say_catalogue()
    else:
        say("\n\n".join(map(_entry, EXAMPLES.values())))
        say("\nTry one: jara assess --example seabird")
        if not all(item.available for item in EXAMPLES.values()):
            say("Get the published ones: jara examples download")


@examples_program.command("download")
def download_command(context: typer.Context, folder: FromOption = None, json: JsonFlag = False) -> None:
    """Fetch the published case studies from the repository of the R package, and check them."""
    if folder is None:
        say("Fetching the published examples that are not here yet.", sys.stderr)
    ready = download_examples(folder)
    if json or context.obj:
        _say_catalogue()
        return
    for item in ready:
        say(wrapped(item.credit, f"{item.name:<16}"))
    if ready:
        say(f"\nThey are kept in {cache_folder()}\nTry one: jara assess --example {ready[0].name}")
    if absent := [item.name for item in EXAMPLES.values() if not item.available]:
        say(wrapped(f"Still missing, because the folder lacks their files: {joined(absent)}."))


def _say_catalogue() -> None:
    say_json({"examples": [item.to_dict() for item in EXAMPLES.values()]})


def _entry(item: Example) -> str:
    state = "" if item.simulated else " (published)" if item.available else " (published, not downloaded)"
    flags = " ".join(f"{flag(name)} {value}" for name, value in item.settings.items())
    indent = " " * 16
    return "\n".join(
        [f"{item.name:<16}{item.title}{state}", wrapped(item.description, indent), indent + flags]
    )


# --- ``jara notebooks``.


_FolderArgument = Annotated[
    Path, typer.Argument(metavar="FOLDER", help="Where your copy of the course is kept.")
]
_CopyOnlyFlag = Annotated[
    bool, typer.Option("--copy-only", help="Do not start Jupyter, as when you use another editor.")
]


def notebooks_command(
    folder: _FolderArgument = Path("jara-course"),
    copy_only: _CopyOnlyFlag = False,
    no_browser: _NoBrowserFlag = False,
) -> None:
    """Open the course in Jupyter.

    The lessons are copied to a folder. Your work there is never overwritten.
    """
    folder = Path(os.path.expanduser(folder)).resolve()  # noqa: PTH111 Path's own raises for an unknown user.
    _copy_course(folder)
    if not copy_only:
        _serve(folder, open_browser=not no_browser)


def _copy_course(folder: Path) -> None:
    course = shipped("notebooks")
    if folder == course.resolve():
        raise JaraError(f"{folder} holds the course's originals. Give another FOLDER for your own copy.")
    if os.path.isfile(folder):  # noqa: PTH113 Never raises.
        raise JaraError(f"{folder} is a file. Give a FOLDER for the course.")
    lessons = sorted(course.glob("*.ipynb"))
    kept = [lesson.name for lesson in lessons if os.path.lexists(folder / lesson.name)]
    for lesson in lessons:
        if lesson.name not in kept:
            write_bytes(folder / lesson.name, lesson.read_bytes())
    say(f"The course is in {folder}", sys.stderr)
    if kept:
        which = "every lesson" if len(kept) == len(lessons) else joined(kept)
        say(f"Kept your copy of {which}. For a fresh one, rename yours and run this again.", sys.stderr)


def _serve(folder: Path, open_browser: bool) -> None:
    if find_spec("notebook") is None:
        raise JaraError(
            "Jupyter is not installed, so the course was copied but not opened. Run `python run.py notebooks`, or "
            "`pip install notebook matplotlib` and then this command again."
        )
    from notebook.app import JupyterNotebookApp

    # Otherwise the kernel could be that of another Python on this computer, which lacks JARA.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    say(
        "Starting Jupyter. Leave this window open while you work, and press Ctrl+C twice to stop.", sys.stderr
    )
    # Flags outrank every configuration file. In a container, root is often the only user.
    JupyterNotebookApp.launch_instance(
        [
            "--ServerApp.ip=127.0.0.1",
            "--ServerApp.allow_remote_access=False",
            "--ServerApp.allow_root=True",
            f"--ServerApp.root_dir={folder}",
            f"--JupyterNotebookApp.open_browser={open_browser}",
            f"--ServerApp.open_browser={open_browser}",
        ]
    )


# --- The subcommands, as one program.


program = typer.Typer(
    help="JARA for Python: from a table of counts to an IUCN Red List category and a report.",
    epilog="Try it: jara assess --example seabird\n\nEach command has examples: jara assess --help",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
add_commands(
    program,
    {
        "app": app_command,
        "assess": assess.assess_command,
        "criteria": assess.criteria_command,
        "reduction": assess.reduction_command,
        "dossier": dossier.dossier_command,
        "verify": dossier.verify_command,
        "template": dossier.template_command,
        "inspect": assess.inspect_command,
        "diagnose": diagnose.diagnose_command,
        "retrospective": diagnose.retrospective_command,
        "sensitivity": diagnose.sensitivity_command,
        "generations": diagnose.generations_command,
        "generation-length": assess.generation_length_command,
        "compare": diagnose.compare_command,
        "regions": assess.regions_command,
        "breakdown": assess.breakdown_command,
        "batch": batch.batch_command,
        "indicator": batch.indicator_command,
        "goals": goals.goals_command,
        "survey": goals.survey_command,
        "simulate": diagnose.simulate_command,
        "notebooks": notebooks_command,
        "examples": examples_program,
    },
)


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
