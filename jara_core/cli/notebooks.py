"""``jara notebooks``."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from jara_core.cli.output import say
from jara_core.messages import JaraError, listing
from jara_core.shipped import shipped
from jara_core.storage.files import write_new

_FolderArgument = Annotated[
    Path, typer.Argument(metavar="FOLDER", help="Where your copy of the course is kept.")
]
_CopyOnlyFlag = Annotated[
    bool, typer.Option("--copy-only", help="Do not start Jupyter, as when you use another editor.")
]
_NoBrowserFlag = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


def notebooks_command(
    folder: _FolderArgument = Path("jara-course"),
    copy_only: _CopyOnlyFlag = False,
    no_browser: _NoBrowserFlag = False,
) -> None:
    """Copy the course to a folder and open it in Jupyter. Your work there is never overwritten."""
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
            write_new(folder / lesson.name, lesson.read_bytes())
    say(f"The course is in {folder}", sys.stderr)
    if kept:
        which = "every lesson" if len(kept) == len(lessons) else listing(kept)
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
