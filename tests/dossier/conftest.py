import hashlib
import json
import shutil
import zipfile

import nbformat
import pytest
import xarray as xr
from nbformat.v4 import new_code_cell, new_notebook

import jara_core as jara
from jara_core.dossier.report import Report
from jara_core.dossier.sections import SECTIONS
from jara_core.dossier.templates import open_template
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
        peels=2, vary="projection_rate,fixed_error", baseline="2008-2010", groups="N=North", credit="Simulated.",
        **quick,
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
    """A user's own small template, with cells or their code between the opening of its report and the saving."""

    def write(*cells, parameters="", saves=True):
        opening = (
            "import jara_core as jara\ngiven = jara.read_parameters(globals())\n"
            "report = jara.open_report(given, given.project.assessment)"
        )
        cells = [opening, *cells, "report.save()" if saves else ""]
        cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        path = tmp_path / "mine {z}.ipynb"
        first = new_code_cell(parameters, metadata={"tags": ["parameters"]})
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(new_notebook(cells=[first, *cells], metadata={"kernelspec": kernel}), path)
        return path

    return write


@pytest.fixture(scope="session")
def run_cells():
    """Run a shipped template up to its report in this process, after some ``edits`` of its code."""

    def run(file, edits=None, kind="assessment", **parameters):
        namespace, edits = {}, dict(edits or {})
        for cell in (cell for cell in open_template(kind).cells if cell["cell_type"] == "code"):
            source = "".join(cell["source"])
            for old in [old for old in edits if old in source]:
                source = source.replace(old, edits.pop(old))
            exec(source, namespace)
            if cell["id"] == "parameters":
                namespace |= parameters | {"file": file}
            if cell["id"] == "report":
                break
        assert not edits
        return namespace["report"]

    return run


@pytest.fixture
def saved(run_cells, tmp_path, monkeypatch):
    """The folder of such a report, without the slow parts: its figures and documents."""
    monkeypatch.setattr(Report, "_write_documents", lambda *_: None)

    def save(file, edits=None, kind="assessment", out="out", **parameters):
        if kind == "assessment":
            parameters.setdefault("sections", "none")
        run_cells(file, edits, kind, out=tmp_path / out, **parameters).save()
        return tmp_path / out

    return save


@pytest.fixture(scope="session")
def findings_of(run_cells):
    return lambda file, **options: run_cells(file, **options)._findings


@pytest.fixture(scope="session")
def words_of(findings_of):
    """The text of some sections, without a kernel."""

    def read(file, *sections, **options):
        found = findings_of(file, **options)
        parts = [part for name in sections for part in SECTIONS[found.kind][name](found)]
        cells = [cell for part in parts for row in part.get("rows", ()) for cell in row]
        return " ".join(map(blocks.plain, [part.get("words", ()) for part in blocks.walk(parts)] + cells))

    return read


@pytest.fixture(scope="session")
def files_with():
    """The files of a folder, and the members of its zipped files, that hold some text in any usual encoding."""

    def search(folder, text):
        contents = {}
        for path in (path for path in folder.rglob("*") if path.is_file()):
            contents[path.name] = path.read_bytes()
            if zipfile.is_zipfile(path):
                with zipfile.ZipFile(path) as archive:
                    contents |= {f"{path.name}/{name}": archive.read(name) for name in archive.namelist()}
            if path.suffix == ".nc":
                with xr.open_datatree(path) as tree:
                    contents[f"{path.name}/"] = repr(
                        [node.to_dataset().to_dict() for node in tree.subtree]
                    ).encode()
        spellings = [text.encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-16-be")]
        return [name for name, content in contents.items() if any(own in content for own in spellings)]

    return search
