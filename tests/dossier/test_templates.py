import base64
import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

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
    assert open_template(jara.copy_template("regions", tmp_path / "regions.ipynb")).kind == "assessment"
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


@pytest.mark.parametrize("kind", ["assessment", "goals", "regions"])
def test_a_template_of_an_earlier_release_names_the_step_to_take(kind):
    with pytest.raises(jara.JaraError, match="Copy the template anew"):
        open_template(Path(__file__).parent / "samples" / "templates" / f"{kind}.ipynb")
    with pytest.raises(jara.JaraError, match="Copy the template anew"):
        jara.open_report({"example": "short"}, kind)


def test_a_templates_own_parameters_are_checked_and_converted(template):
    own = open_template(template(parameters="reviewer = None\nyear: int = 1\nmaps = False\nbays = []"))
    typed = {"reviewer": "007", "year": "2020", "maps": "true", "bays": '["a"]'}
    assert own.checked(typed) == {"reviewer": "007", "year": 2020, "maps": True, "bays": ["a"]}
    assert own.checked({"reviewer": Path("a"), "year": "1.5"}) == {"reviewer": "a", "year": 1.5}
    for parameters, message in (({"reveiwer": "A"}, "Did you mean reviewer"), ({"year": "soon"}, "like 1")):
        with pytest.raises(jara.JaraError, match=message):
            own.checked(parameters)


def test_a_misspelt_section_is_refused(run_cells):
    with pytest.raises(jara.JaraError, match="one of finding"):
        run_cells(None, example="short", draws=200).show("findings")


def test_a_users_additions_reach_the_page_and_the_pdf(counts, quick, template, tmp_path):
    pasted = {"map.png": {"image/png": DOT}}
    path = template(
        "import pandas as pd, os, warnings\nprint('Read by', reviewer, 'in', year + 1)",
        new_markdown_cell(
            "## Threats\n\n- *Oil* spills\n\n![The range](attachment:map.png)", attachments=pasted
        ),
        new_markdown_cell("Private", metadata={"tags": ["remove-cell"]}),
        "print('Printed in', os.getcwd()); warnings.warn(jara.__file__)",
        new_code_cell("pd.DataFrame({'Pairs lost': [4321]})", metadata={"caption": "Losses to oil"}),
        "report.show(jara.figure('state', report.project.assessment))",
        parameters="seed = 5\nreviewer = None\nyear = 2000",
    )
    own = {"reviewer": "1e3", "year": "2020"}
    folder = jara.make_dossier(
        counts, out=tmp_path / "out", template=path, parameters=own, sections="none", **quick
    ).folder
    page = BeautifulSoup((folder / "report.html").read_bytes(), "html.parser")
    texts = [page.main.text]
    if shutil.which("pdftotext"):
        texts.append(subprocess.check_output(["pdftotext", folder / "report.pdf", "-"], encoding="utf-8"))
    for text in texts:
        for words in (
            "Threats",
            "Read by 1e3 in 2021",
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


def papermill(template, folder, **parameters):
    words = [sys.executable, "-m", "papermill", template, "out.ipynb", "--start-timeout", "300"]
    words += [word for name, value in parameters.items() for word in ("-p", name, str(value))]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.slow
def test_the_papermill_command_makes_the_whole_dossier(tmp_path, files_with):
    book = Path(__file__).parent / "samples" / "private-workbook.xlsx"
    template = shipped("templates") / "assessment.ipynb"
    options = {"species": "Made-up gull", "generation_length": 4, "draws": 200, "sections": "none"}
    done = papermill(template, tmp_path, file=book, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    folder = tmp_path / "dossier"
    assert {"report.pdf", "report.docx", "report.html", "notebook.ipynb"} < {
        own.name for own in folder.iterdir()
    }
    assert not files_with(folder, "PRIVATE") and not files_with(folder, str(book.parent))
    found = jara.verify_dossier(folder)
    assert found.numbers == "identical" and not found.notices


@pytest.mark.slow
def test_a_dossiers_notebook_runs_again_in_its_folder(counts, quick, template, tmp_path):
    path = template("print(reviewer)", parameters="reviewer = None\nexclude_series = 'North'")
    options = {"parameters": {"reviewer": "A. B."}, "sections": "none"}
    made = jara.make_dossier(counts, out=tmp_path / "out", template=path, **options, **quick)
    done = papermill("notebook.ipynb", made.folder)
    assert done.returncode == 0, done.stderr[-2000:]
    again = json.loads((made.folder / "dossier/summary.json").read_bytes())
    assert again["change"] == pytest.approx(made.summary["change"])
    assert "A. B." in (made.folder / "dossier/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_papermill_command_refuses_a_misspelt_parameter(template, tmp_path):
    done = papermill(template().rename(tmp_path / "mine.ipynb"), tmp_path, example="short", fixed_eror=0.1)
    assert done.returncode and "Did you mean fixed_error" in done.stderr
    assert not (tmp_path / "dossier").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("last", "message"), [("", "never saves"), ("report.save()", "code below report.save")]
)
def test_a_template_ends_by_saving(template, tmp_path, last, message):
    path = template(last, "1 + 1", saves=False)
    with pytest.raises(jara.JaraError, match=message):
        jara.make_dossier(example="short", out=tmp_path / "out", template=path, draws=200)


def test_a_script_gets_a_report_of_the_sections_that_it_showed(run_cells, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dossier").mkdir()
    report = run_cells(None, example="short", draws=200, sections="none")
    for section in ("justification", "methods", "justification"):
        report.show(section)
    report.save()
    page = BeautifulSoup((tmp_path / "dossier-2/report.html").read_bytes(), "html.parser")
    assert [heading.text for heading in page("h2")] == ["Justification", "Still to be supplied", "Methods"]
