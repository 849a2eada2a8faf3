import hashlib
import json
import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import jara_core as jara
from jara_core.dossier.analyses import open_analysis
from jara_core.dossier.sections import SECTIONS
from jara_core.dossier.templates import Request, checked_options
from jara_core.present import blocks

COUNTS = """year,North,=1+1,<b>{x}#y</b>
2008,510,210,95
2009,470,,99
2010,455,190,84
2011,,171,90
2012,400,176,
2013,372,150,71
2014,360,,75
2015,318,139,62
2016,,120,66
2017,290,124,55
2018,262,108,
2019,251,99,50
2020,230,101,44
"""


@pytest.fixture(scope="session")
def counts(tmp_path_factory):
    """Simulated counts of three colonies, in an awkward place."""
    path = tmp_path_factory.mktemp("données {x} ") / "côte {0}.csv"
    path.write_text(COUNTS, encoding="utf-8")
    return path


@pytest.fixture(scope="session")
def quick():
    return {"model": "census", "generation_length": 3.5, "draws": 400}


@pytest.fixture(scope="session")
def dossier(counts, quick):
    """One whole dossier, which tests may read but not change."""
    stages = []
    made = jara.make_dossier(
        counts, out=counts.parent / "sortie é {y}", name="Sula <i>{x}</i> #$*_ \\ é", progress=stages.append,
        peels=2, vary="projection,fixed_error", baseline="2008-2010", groups="N=North", credit="Simulated.", **quick,
    )  # fmt: skip
    return made, stages


@pytest.fixture
def moved(dossier, tmp_path):
    return shutil.copytree(dossier[0].folder, tmp_path / "elsewhere")


@pytest.fixture(scope="session")
def forge():
    """Change a JSON file of a dossier, and its checksum with it."""

    def change(folder, name, edit):
        content = json.loads((folder / name).read_bytes())
        edit(content)
        (folder / name).write_text(json.dumps(content))
        if name != "record.json":
            digest = hashlib.sha256((folder / name).read_bytes()).hexdigest()
            change(folder, "record.json", lambda record: record["files"].update({name: digest}))

    return change


@pytest.fixture
def template(tmp_path):
    """A user's own small template, from cells or their code."""

    def write(*cells):
        cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        path = tmp_path / "mine {z}.ipynb"
        nbformat.write(new_notebook(cells=[new_code_cell(metadata={"tags": ["parameters"]}), *cells]), path)
        return path

    return write


@pytest.fixture(scope="session")
def words_of():
    """The text of some sections, without a kernel."""

    def read(file, *sections, kind="assessment", **options):
        analysis = open_analysis(Request(kind, str(file), options=checked_options(kind, options)))
        parts = [
            part for name in sections for part in SECTIONS[kind][name](analysis) if isinstance(part, dict)
        ]
        cells = [cell for part in parts for row in part.get("rows", ()) for cell in row]
        return " ".join(map(blocks.plain, [part.get("words", ()) for part in blocks.walk(parts)] + cells))

    return read
