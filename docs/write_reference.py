"""Rewrite the lower part of reference.md: ``python docs/write_reference.py``."""

import inspect
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

import jara_core as jara
from jara_core.cli.program import program

PAGE = Path(__file__).with_name("reference.md")
MARK = "<!-- The rest is written by docs/write_reference.py. -->\n"
# Past this many, a function's keywords are left to the tables of settings.
_MOST_KEYWORDS = 5


def commands(group: Any = None, prefix: str = "jara") -> Iterator[tuple[str, Any]]:
    """Each command under its full name, as Typer has built it."""
    for name, command in getattr(group or typer.main.get_command(program), "commands", {}).items():
        yield f"{prefix} {name}", command
        yield from commands(command, f"{prefix} {name}")


def _table(headings: tuple[str, ...], rows: Iterable[Iterable[str]]) -> str:
    lines = [
        " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in row) for row in (headings, *rows)
    ]
    return "\n".join(
        [f"| {lines[0]} |", "|---" * len(headings) + "|", *(f"| {line} |" for line in lines[1:])]
    )


def _call(name: str, function: Any) -> str:
    every = inspect.signature(function).parameters.values()
    words = [item.name for item in every if item.kind is item.POSITIONAL_OR_KEYWORD]
    keywords = [f"{item.name}=" for item in every if item.kind is item.KEYWORD_ONLY]
    words += keywords[:_MOST_KEYWORDS]
    if len(keywords) > _MOST_KEYWORDS or any(item.kind is item.VAR_KEYWORD for item in every):
        words.append("…")
    return f"`{name}({', '.join(words)})`"


def _functions() -> str:
    found = {name: getattr(jara, name) for name in dir(jara)}
    rows = [
        (_call(name, item), (inspect.getdoc(item) or "").split("\n\n")[0].replace("``", "`"))
        for name, item in found.items()
        if inspect.isfunction(item)
    ]
    return _table(("Function", "Purpose"), rows)


def _commands_and_settings() -> Iterator[str]:
    rows, groups = [], dict[str, dict[str, str]]()
    for name, command in commands():
        own, panels = [], dict[str, None]()
        for item in command.params:
            if panel := getattr(item, "rich_help_panel", None):
                panels[panel] = None
                groups.setdefault(panel, {}).setdefault(item.opts[0], item.help or "")
            elif item.opts[0].startswith("--") and item.opts[0] != "--help-all":
                own.append(f"`{item.opts[0]}`")
        rows.append((f"`{name}`", (command.help or "").split("\n\n")[0], ", ".join(own), "; ".join(panels)))
    yield "## Commands\n\n" + _table(("Command", "Purpose", "Own flags", "Groups of settings"), rows)
    yield "## Settings"
    for panel, flags in groups.items():
        yield f"### {panel}\n\n" + _table(
            ("Flag", "Meaning"), ((f"`{flag}`", text) for flag, text in flags.items())
        )


def current() -> str:
    """The page as it should be."""
    head = PAGE.read_text(encoding="utf-8").split(MARK)[0]
    return "\n\n".join([head + MARK + "\n## Functions", _functions(), *_commands_and_settings()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(current(), encoding="utf-8", newline="\n")
