"""pyproject.toml declares what is imported, and constraints.txt pins it. .ci/run installs both for real."""

import ast
import json
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
PINS = (ROOT / "constraints.txt").read_text(encoding="ascii").splitlines()[1:]
ANSWER = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def requirements(*extras):
    return [
        Requirement(line) for lines in (PROJECT["dependencies"], *map(EXTRAS.get, extras)) for line in lines
    ]


def code_in(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        yield text
        return
    for cell in json.loads(text)["cells"]:
        source = "".join(cell["source"])
        yield from [source] if cell["cell_type"] == "code" else ANSWER.findall(source)


def imports_of(path):
    for code in code_in(path):
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.fixture(scope="module")
def providers():
    return packages_distributions()


@pytest.mark.parametrize(
    ("files", "extras"),
    [
        ("jara_core/**/*.py", ["cluster", "notebooks"]),
        ("app.py", []),
        ("templates/*.ipynb", []),
        ("notebooks/*.ipynb", ["notebooks"]),
    ],
)
def test_every_library_that_is_imported_is_declared(files, extras, providers):
    declared = {canonicalize_name(need.name) for need in requirements(*extras)}
    imported = {module: path.name for path in ROOT.glob(files) for module in imports_of(path)}
    assert "jara_core" in imported
    undeclared = {
        module: place
        for module, place in imported.items()
        if module not in {"jara_core", *sys.stdlib_module_names}
        and declared.isdisjoint(map(canonicalize_name, providers.get(module, [module])))
    }
    assert not undeclared


def test_every_library_that_users_get_has_a_lower_bound():
    needs = requirements("cluster", "notebooks")
    assert [need.name for need in needs if not need.marker and ">=" not in str(need.specifier)] == []


def test_the_pins_are_exact_and_name_no_address():
    assert [line for line in PINS if not re.fullmatch(r"[a-z0-9-]+==[\w.]+( ; [^/\\@]+)?", line)] == []


def test_every_declared_library_is_pinned_within_its_bounds():
    pins = [pin for pin in map(Requirement, PINS) if not pin.marker or pin.marker.evaluate()]
    versions = {pin.name: next(iter(pin.specifier)).version for pin in pins}
    for need in requirements(*EXTRAS):
        if not need.marker or need.marker.evaluate():
            version = versions.get(canonicalize_name(need.name))
            assert version and version in need.specifier, f"{need}: run python .ci/versions.py pin"
