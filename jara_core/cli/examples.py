"""``jara examples``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from jara_core.cli.options import JsonFlag
from jara_core.cli.output import say, say_json, wrapped
from jara_core.examples import EXAMPLES, Example, download_examples
from jara_core.examples.published import cache_folder
from jara_core.messages import flag, listing

examples_program = typer.Typer()

FromOption = Annotated[
    Path | None,
    typer.Option(
        "--from", metavar="FOLDER", help="Take the files from this folder, without using the network."
    ),
]


@examples_program.callback(invoke_without_command=True)
def list_command(context: typer.Context, json: JsonFlag = False) -> None:
    """List the example data sets, or download the published ones."""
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
        say(wrapped(f"Still missing, because the folder lacks their files: {listing(absent)}."))


def _say_catalogue() -> None:
    say_json({"examples": [item.to_dict() for item in EXAMPLES.values()]})


def _entry(item: Example) -> str:
    state = "" if item.simulated else " (published)" if item.available else " (published, not downloaded)"
    flags = " ".join(f"{flag(name)} {value}" for name, value in item.settings.items())
    indent = " " * 16
    return "\n".join(
        [f"{item.name:<16}{item.title}{state}", wrapped(item.description, indent), indent + flags]
    )
