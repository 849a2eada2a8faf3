"""Every example in a docstring is run, each docstring in an empty folder of its own."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import jara_core as jara

ROOT = Path(__file__).resolve().parents[2]
MODULES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for file in sorted((ROOT / "jara_core").rglob("*.py"))
    if ">>>" in file.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", MODULES)
def test_examples_in_docstrings(module, tmp_path, monkeypatch):
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    found = [test for test in doctest.DocTestFinder().find(import_module(module)) if test.examples]
    assert found
    report = []
    for number, test in enumerate(found):
        (tmp_path / str(number)).mkdir()
        monkeypatch.chdir(tmp_path / str(number))
        runner.run(test, out=report.append)
    assert not report, "".join(report)


@pytest.mark.parametrize("name", [name for name in jara.__all__ if name[0].islower()])
def test_a_public_function_describes_its_parameters_and_has_an_example(name):
    function = getattr(jara, name)
    _, *parts = re.split(r"\n\n(.+)\n-{3,}\n", inspect.getdoc(function))
    sections, signature = dict(zip(parts[::2], parts[1::2], strict=True)), inspect.signature(function)
    entries = re.findall(r"^(\w[\w, ]*) : .+\n    \S", sections.get("Parameters", ""), re.MULTILINE)
    named = {item.name for item in signature.parameters.values() if item.kind is not item.VAR_KEYWORD}
    assert named - {word for entry in entries for word in entry.split(", ")} == set()
    assert "Returns" in sections or signature.return_annotation is None
    assert f"jara.{name}(" in sections.get("Examples", "")
