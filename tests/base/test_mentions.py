"""Messages hold the settings that they name as data, and name only real ones."""

import ast
import inspect
import re
import runpy
from pathlib import Path
from string import Formatter

import pytest

import jara_core as jara
from jara_core.base.messages import flag
from jara_core.base.settings.group import SettingsGroup

ROOT = Path(__file__).resolve().parents[2]
SOURCES = {
    file.relative_to(ROOT / "jara_core").as_posix(): file.read_text(encoding="utf-8")
    for file in sorted((ROOT / "jara_core").rglob("*.py"))
}
# These speak to the terminal alone, write commands for it, or define how a flag is spelt.
TERMINAL = ("cli/", "dashboard/recipes.py", "dashboard/server.py", "base/messages.py")
FLAG = re.compile(r"(?<![\w-])--[a-z{][\w-]*")


def spelt_flags(source):
    """Docstrings aside, and the arguments of another program, which are a list that begins with Python."""
    tree = ast.parse(source)
    exempt = {
        inner
        for node in ast.walk(tree)
        if (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
        or (isinstance(node, ast.List | ast.Tuple) and ast.unparse(node)[1:].startswith("sys.executable"))
        for inner in ast.walk(node)
    }
    texts = [node for node in ast.walk(tree) if isinstance(node, ast.Constant | ast.JoinedStr)]
    return sorted(
        {found for node in texts if node not in exempt for found in FLAG.findall(ast.unparse(node))}
    )


def subclasses(group):
    return [found for child in group.__subclasses__() for found in (child, *subclasses(child))]


@pytest.fixture(scope="module")
def real():
    """Every setting, every public function, and every argument of one or of a command."""
    commands = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))["commands"]()
    functions = [getattr(jara, name) for name in jara.__all__ if name[0].islower()]
    return (
        {flag(name) for group in subclasses(SettingsGroup) for name in group.model_fields}
        | {flag(name) for function in functions for name in inspect.signature(function).parameters}
        | {flag(function.__name__) for function in functions}
        | {name for _, command in commands for item in command.params for name in item.opts}
    )


def faults(source, real):
    tree, templates = ast.parse(source), set()
    for call in ast.walk(tree):
        if not (isinstance(call, ast.Call) and ast.unparse(call.func) in ("Message", "mention")):
            continue
        first, *values = call.args
        if not isinstance(first, ast.Constant):
            if ast.unparse(call.func) == "Message" and isinstance(first, ast.JoinedStr):
                yield f"line {call.lineno}: a template is an f-string"
            continue
        templates.add(first)
        text = (
            first.value if ast.unparse(call.func) == "Message" else f"{{@{first.value}}}" + "{}" * len(values)
        )
        fields = [field for _, field, _, _ in Formatter().parse(text) if field is not None]
        if fields.count("") != len(values) and not any(isinstance(value, ast.Starred) for value in values):
            yield f"line {call.lineno}: {fields.count('')} places for {len(values)} values"
        for field in filter(None, fields):
            if field[0] != "@" or flag(field[1:].partition("=")[0]) not in real:
                yield f"line {call.lineno}: {field} is no setting"
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and node not in templates and re.search(r"\{@\w", str(node.value)):
            yield f"line {node.lineno}: a mention stands outside a Message"


def test_only_the_terminal_spells_flags():
    found = {name: spelt_flags(source) for name, source in SOURCES.items() if not name.startswith(TERMINAL)}
    assert {name: texts for name, texts in found.items() if texts} == {}


def test_every_template_is_sound(real):
    sources = {name: source for name, source in SOURCES.items() if name != "base/messages.py"}
    assert [f"{name}, {fault}" for name, source in sources.items() for fault in faults(source, real)] == []


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ('Message("Give {@draws} or {@model=census}, not {!r}.", value)', 0),
        ('Message("Give {@drawz}.")', 1),
        ('mention("drawz", 5)', 1),
        ('Message("{} and {}", value)', 1),
        ('Message("{}", value, other)', 1),
        ('Message("{name}")', 1),
        ('Message(f"{name}")', 1),
        ('JaraError("Give {@draws}.")', 1),
        ('JaraError("Give --draws.")', 1),
        ('JaraError(f"Give --{name}.")', 1),
        ('run([sys.executable, "-m", "other", "--quiet"])', 0),
    ],
)
def test_faults_are_found(source, count, real):
    assert len([*faults(source, real), *spelt_flags(source)]) == count
