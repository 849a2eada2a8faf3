import base64
import runpy
import shutil
import subprocess

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import jara_core as jara
from jara_core.base.files import shipped
from jara_core.dossier.outline import from_html, from_markdown
from jara_core.dossier.templates import KINDS, open_template
from jara_core.present import blocks
from jara_core.present.documents import fragment, pdf

DOT = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="


@pytest.mark.parametrize("kind", KINDS)
def test_templates_follow_the_settings(kind):
    import papermill

    path = shipped("templates") / f"{kind}.ipynb"
    built = runpy.run_path(str(shipped("templates") / "build.py"))["template"](kind)
    assert nbformat.read(path, 4) == built, "run python templates/build.py"
    assert not any(cell.get("outputs") for cell in built.cells)
    parameters = papermill.inspect_notebook(str(path))
    assert parameters.keys() >= {"file", "name", *KINDS[kind].model_fields}
    assert parameters["seed"]["help"].startswith("Fixes the random numbers")


def test_a_template_is_copied_but_never_over_a_file(tmp_path, jara_command):
    path = tmp_path / "mine.ipynb"
    assert jara_command("template", "goals", path).status == 0
    assert (open_template(path).kind, open_template(path).own) == ("goals", False)
    assert "not overwritten" in jara_command("template", "assessment", path).err
    assert "must end in .ipynb" in jara_command("template", "goals", tmp_path / "x.csv").err
    assert "The templates are" in jara_command("template", "other", tmp_path / "x.ipynb").err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year,count", "not a valid Jupyter"),
        ("[1]", "not a valid Jupyter"),
        ('{"nbformat": 4}', "not a valid Jupyter"),
        (nbformat.writes(new_notebook(cells=[new_code_cell(id="a")])), "no cell tagged parameters"),
    ],
)
def test_a_faulty_template_is_refused(tmp_path, content, message):
    (tmp_path / "mine.ipynb").write_text(content)
    with pytest.raises(jara.JaraError, match=message):
        open_template(tmp_path / "mine.ipynb")


def test_a_misspelt_parameter_or_section_is_refused():
    with pytest.raises(jara.JaraError, match="Did you mean fixed_error"):
        jara.open_report({"example": "short", "fixed_eror": 0.1})
    report = jara.open_report({"example": "short", "assessor": "A parameter of the user's own", "draws": 200})
    assert report.assessment.fit is report.fit and report.goals is None
    with pytest.raises(jara.JaraError, match="one of finding"):
        report.show("findings")


def test_a_users_additions_reach_the_page_and_the_pdf(counts, quick, template, tmp_path):
    pasted = {"map.png": {"image/png": DOT}}
    path = template(
        "import jara_core as jara, pandas as pd, os, warnings\nseed = 5\nreport = jara.open_report(globals())",
        new_markdown_cell(
            "## Threats\n\n- *Oil* spills\n\n![The range](attachment:map.png)", attachments=pasted
        ),
        new_markdown_cell("Private", metadata={"tags": ["remove-cell"]}),
        "print('Printed in', os.getcwd()); warnings.warn(jara.__file__)",
        new_code_cell("pd.DataFrame({'Pairs lost': [4321]})", metadata={"caption": "Losses to oil"}),
        "report.show(jara.figure('state', report.assessment))",
    )
    folder = jara.make_dossier(counts, out=tmp_path / "out", template=path, sections="none", **quick).folder
    page = BeautifulSoup((folder / "report.html").read_bytes(), "html.parser")
    texts = [page.main.text]
    if shutil.which("pdftotext"):
        texts.append(subprocess.check_output(["pdftotext", folder / "report.pdf", "-"], encoding="utf-8"))
    for text in texts:
        for words in (
            "Threats",
            "Oil spills",
            "Figure 1. The range",
            "Printed in .",
            "Table 1. Losses",
            "4321",
            "Figure 2.",
        ):
            assert words in text
        assert "Private" not in text and "import" not in text
    assert jara.__file__ not in (folder / "notebook.ipynb").read_text(encoding="utf-8")
    assert (folder / "figures/state.svg").exists()
    assert jara.open_fit(folder / "fit.nc").settings.seed == 5
    assert jara.verify_dossier(folder).numbers == "identical"


def test_markup_brings_no_script_and_nothing_remote():
    found = from_markdown(
        "<script>x()</script>\n\n![Map](map.png) [a](javascript:x) <b onclick=x>bold</b> <iframe src=a></iframe>"
    )
    page = BeautifulSoup(fragment(found), "html.parser")
    assert {tag.name for tag in page(True)} == {"p", "blockquote", "strong"}
    assert "x()" not in page.text and "'Map' cannot be shown" in page.text


def test_spanning_cells_stay_under_their_headings():
    rows = (
        "<tr><th>a</th><th>b</th><th>c</th></tr><tr><td rowspan=2>x</td><td "
        "colspan=2>y</td></tr><tr><td>1</td><td>2</td></tr>"
    )
    (table,) = from_html(f"<table>{rows}</table>")
    assert [list(map(blocks.plain, row)) for row in table["rows"]] == [["x", "y", ""], ["", "1", "2"]]


def test_odd_markdown_is_typeset():
    text = "#\n\n##\n\n| a |\n|---|\n\n3. x\n   - `#y` $z$\n-\n\n> q\n\n```\n\n```\n\n---\n\n" + "w" * 300
    wide = blocks.table("", list("abcdefghij" * 4), [["1234567"] * 40])
    assert pdf([*from_markdown(text), wide], "#", "$").startswith(b"%PDF")
    with pytest.raises(jara.JaraError, match="could not be typeset"):
        pdf([blocks.picture(base64.b64decode(DOT)[:20], "image/png", "Cut short")], "", "")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("assessment", {"example": "short", "sections": "none"}),
        ("goals", {"example": "recovering", "baseline": "1970-1974"}),
    ],
)
def test_templates_run_directly_and_write_nothing_else(kind, parameters, tmp_path, monkeypatch):
    import papermill

    monkeypatch.chdir(tmp_path)
    template = str(shipped("templates") / f"{kind}.ipynb")
    done = papermill.execute_notebook(
        template, "out.ipynb", parameters, progress_bar=False, start_timeout=300
    )
    shown = next(cell.outputs for cell in done.cells if cell.id == "finding")
    assert any("image/svg+xml" in output.get("data", {}) for output in shown)
    assert [path.name for path in tmp_path.iterdir()] == ["out.ipynb"]
