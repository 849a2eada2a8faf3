"""Rewrite the lower part of reference.md, and the stub that editors read: ``python docs/write_reference.py``."""

import ast
import builtins
import inspect
import textwrap
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import ModuleType, NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import typer

import jara_core as jara
from jara_core.cli.program import program

PAGE = Path(__file__).with_name("reference.md")
STUB = PAGE.parents[1] / "jara_core" / "__init__.pyi"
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
    found = {name: getattr(jara, name) for name in jara.__all__}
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


# --- The stub. An editor that only reads the source would see ``**options``, and none of the settings.


_STUB_HEAD = (
    "# Written by docs/write_reference.py, from the functions and their settings.\n# fmt: off\n# ruff: noqa"
)


@cache
def _imports(module: ModuleType) -> dict[str, str]:
    """The statement that gives each name that a module imports, even if only for its annotations."""
    found = dict[str, str]()
    for node in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"from {node.module} import" if isinstance(node, ast.ImportFrom) else "import"
            found |= {alias.asname or alias.name: f"{start} {ast.unparse(alias)}" for alias in node.names}
    return found


def _setting_type(kind: Any) -> str:
    """In a fixed order, since that of a union depends on what Python has seen before."""
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)
    choices = sorted(choice for item in members if get_origin(item) is Literal for choice in get_args(item))
    others = sorted(
        item.__name__ + (f"[{', '.join(map(_setting_type, get_args(item)))}]" if get_args(item) else "")
        for item in members
        if item is not NoneType and get_origin(item) is not Literal
    )
    return " | ".join([f"Literal{choices}"] * bool(choices) + others + ["None"] * (NoneType in members))


def _docstring(item: Any) -> str:
    text = (inspect.getdoc(item) or "").replace("\\", "\\\\").replace('"""', '\\"\\"\\"')
    return textwrap.indent(f'"""{text}\n"""', "    ")


def _methods_with_settings(kind: type) -> list[Any]:
    return [
        item for item in vars(kind).values() if inspect.isfunction(item) and hasattr(item, "__signature__")
    ]


class _Stub:
    """A class whose methods take settings is declared as a subclass. Functions take the class, and give that."""

    def __init__(self) -> None:
        self.public = {name: getattr(jara, name) for name in jara.__all__}
        classes = {name: item for name, item in self.public.items() if inspect.isclass(item)}
        self.subclassed = {name for name, item in classes.items() if _methods_with_settings(item)}
        self.imports = {
            name: f"from {item.__module__} import {name} as {'_' * (name in self.subclassed)}{name}"
            for name, item in classes.items()
        } | {
            "__version__": "from jara_core.version import __version__ as __version__",
            "Iterable": "from collections.abc import Iterable",
            "Mapping": "from collections.abc import Mapping",
            "Literal": "from typing import Literal",
        }

    def text(self) -> str:
        functions = [self._function(item) for item in self.public.values() if inspect.isfunction(item)]
        classes = [self._subclass(name) for name in sorted(self.subclassed)]
        names = "".join(f'    "{name}",\n' for name in self.public)
        head = [f'{_STUB_HEAD}\n"""{inspect.getdoc(jara)}\n"""', "\n".join(sorted(self.imports.values()))]
        return "\n\n".join([*head, f"__all__ = [\n{names}]", *classes, *functions]) + "\n"

    def _subclass(self, name: str) -> str:
        kind = self.public[name]
        methods = [
            self._function(method, "  # type: ignore[override]") for method in _methods_with_settings(kind)
        ]
        return f"class {name}(_{name}):\n{_docstring(kind)}\n" + textwrap.indent("\n".join(methods), "    ")

    def _function(self, function: Any, remark: str = "") -> str:
        """Its own arguments keep their annotations as written, and the settings follow."""
        written = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
        assert isinstance(written, ast.FunctionDef)
        own = {node.arg: node.annotation for node in ast.walk(written.args) if isinstance(node, ast.arg)}
        lines = list[str]()
        for name, item in inspect.signature(function).parameters.items():
            if item.kind is item.KEYWORD_ONLY and not any(line.startswith("*") for line in lines):
                lines.append("*")
            line = {item.VAR_POSITIONAL.name: "*", item.VAR_KEYWORD.name: "**"}.get(item.kind.name, "") + name
            if name not in own:
                line += f": {_setting_type(item.annotation)}"
            elif annotation := own[name]:
                line += f": {self._annotation(annotation, function, taken=True)}"
            if item.default is not item.empty:
                line += (
                    f" = {item.default!r}"
                    if isinstance(item.default, str | int | float | tuple | None)
                    else " = ..."
                )
            lines.append(line)
        assert written.returns is not None
        returns = self._annotation(written.returns, function, taken=False)
        listed = "".join(f"    {line},\n" for line in lines)
        return f"def {written.name}({remark}\n{listed}) -> {returns}:\n{_docstring(function)}"

    def _annotation(self, annotation: ast.expr, function: Any, taken: bool) -> str:
        """An annotation's text. Whatever it names is imported from where the function's module has it."""
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            annotation = ast.parse(annotation.value, mode="eval").body
        module = inspect.getmodule(function)
        for node in ast.walk(annotation):
            if not isinstance(node, ast.Name) or hasattr(builtins, node.id):
                continue
            if node.id not in self.public:
                found = _imports(module).get(node.id, f"from {function.__module__} import {node.id}")
                # Two modules may mean different things by one name.
                while self.imports.setdefault(node.id, found) != found:
                    node.id += "_"
                    found = f"{found.partition(' as ')[0]} as {node.id}"
            elif taken and node.id in self.subclassed:
                node.id = f"_{node.id}"
        return ast.unparse(annotation)


def current_stub() -> str:
    """``jara_core/__init__.pyi`` as it should be."""
    return _Stub().text()


if __name__ == "__main__":
    STUB.write_text(current_stub(), encoding="utf-8", newline="\n")
    PAGE.write_text(current(), encoding="utf-8", newline="\n")
