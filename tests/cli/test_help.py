"""Help fits a screen, leads with examples that the command accepts, and hides nothing for good."""

import re
import shlex

import pytest
import typer

from jara_core.cli.help import GROUPS, GUIDES
from jara_core.cli.program import program

COMMANDS = typer.main.get_command(program).commands
PLAIN = [name for name, command in COMMANDS.items() if not hasattr(command, "commands")]


@pytest.fixture(autouse=True)
def screen(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")


def test_the_commands_are_grouped_with_a_line_each(jara_command):
    shown = jara_command("--help").out
    assert [heading for heading in GROUPS if heading not in shown] == []
    assert set(re.findall(r"(?m)^\W ([a-z][a-z-]+) {2,}[A-Z]", shown)) == set(COMMANDS)


@pytest.mark.parametrize("name", PLAIN)
def test_help_is_a_screen_with_examples_first(name, jara_command):
    outcome = jara_command(name, "--help")
    assert outcome.status == 0
    assert len(outcome.out.splitlines()) <= 30
    assert outcome.out.index(f"Examples:\n  jara {name}") < outcome.out.index("Usage:")


@pytest.mark.parametrize("name", PLAIN)
def test_examples_are_accepted(name):
    for example in GUIDES[name].examples:
        assert COMMANDS[name].make_context(name, shlex.split(example)).args == []


@pytest.mark.parametrize("name", ["assess", "dossier", "app"])
def test_help_all_has_every_option(name, jara_command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    shown = jara_command(name, "--help-all").out
    flags = [item.opts[0] for item in COMMANDS[name].params if item.opts[0].startswith("--")]
    assert [flag for flag in flags if flag not in shown] == []
