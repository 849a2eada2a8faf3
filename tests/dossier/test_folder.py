"""What one whole dossier holds."""

import hashlib
import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import docx
import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import jara_core as jara
from jara_core.base.formatting import percent
from jara_core.base.messages import as_flag, as_label, spell

HEADINGS = [
    "What could change the answer", "Justification", "Still to be supplied", "Technical appendix",
    "The criteria, step by step", "The data", "The fit", "Where the change comes from",
    "Diagnostics", "Retrospective analysis", "Sensitivity to choices", "Generation length", "Simpler estimators",
    "Interim recovery goals", "Methods", "Citations", "Rerunning this dossier",
]  # fmt: skip


@pytest.fixture(scope="module")
def folder(dossier):
    return dossier[0].folder


@pytest.fixture(scope="module")
def page(folder):
    return BeautifulSoup((folder / "report.html").read_bytes(), "html.parser")


def test_the_summary_has_all_that_assess_prints(dossier, folder, counts, jara_command):
    flags = ["--model", "census", "--generation-length", 3.5, "--draws", 400, "--json"]
    printed = jara_command("assess", counts, *flags).json
    summary = json.loads((folder / "summary.json").read_bytes())
    codes = [{notice["code"] for notice in own["notices"]} for own in (printed, summary)]
    assert codes[0] <= codes[1]
    assert all(summary[key] == printed[key] for key in printed.keys() - {"notices"})
    assert summary == dossier[0].summary
    assert summary["criteria"]["code"].encode() in zipfile.ZipFile(folder / "tables/sis.zip").read(
        "assessments.csv"
    )
    assert jara.open_assessment(folder / "fit.nc").change.to_dict() == pytest.approx(printed["change"])
    assert pd.read_csv(folder / "tables/summary.csv")["median"][0] == pytest.approx(
        printed["change"]["median"]
    )
    assert jara.open_goals(folder / "goals.json").statement == summary["goals"]["statement"]


def test_the_record_has_a_checksum_of_every_other_file(folder, counts):
    record = json.loads((folder / "record.json").read_bytes())
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    del files["record.json"]
    assert record["files"] == {
        name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()
    }
    assert {
        "notebook.ipynb",
        "report.pdf",
        "report.docx",
        "figures/summary.svg",
        "figures/summary.png",
    } < files.keys()
    assert record["sources"] == {counts.name: hashlib.sha256(counts.read_bytes()).hexdigest()}
    assert (record["seed"], record["settings"]["projection"], record["template"]["own"]) == (
        1,
        None,
        False,
    )
    assert record["versions"]["jara-core"] == jara.__version__
    assert {path.name for path in folder.parent.iterdir()} == {folder.name, counts.name}


def test_no_file_names_a_folder_of_this_machine(folder, files_with):
    places = [str(folder.parents[1]), sys.prefix, str(Path(jara.__file__).parents[1])]
    assert not [
        name for place in [*places, tempfile.gettempdir() + "/"] for name in files_with(folder, place)
    ]


def test_the_page_reads_as_a_report(dossier, page):
    assert [heading.text for heading in page("h2")] == HEADINGS
    assert page.h1.text == page.title.text == "Sula <i>{x}</i> #$*_ \\ é"
    assert percent(dossier[0].summary["change"]["median"], 0).replace("-", "−") in page.dl.text
    assert dossier[0].summary["listing"]["headline"] in page.dl.text
    assert all(
        len(image["alt"]) > 30 and len(image.find_next("figcaption").text) > 60 for image in page("img")
    )
    assert "report.show" not in page.text
    *shown, reminder = dossier[0].notices
    assert "--assessor" in spell(reminder, as_flag) and "--credit" not in spell(reminder, as_flag)
    for notice in shown:
        assert spell(notice.finding, as_label) in page.text.replace("−", "-")
        assert not notice.advice or spell(notice.advice, as_label) not in page.text
    assert "JARA's window" not in page.text and "most probable" not in page.text.lower()
    assert any("--goal-year" in spell(notice, as_flag) for notice in dossier[0].notices)


def test_users_text_stays_text(page, folder):
    assert "<b>{x}#y</b>" in [cell.text for cell in page("td")]
    assert not page(["script", "b", "i"])
    assert "'=1+1" in pd.read_csv(folder / "tables/data.csv").columns


def test_the_pdf_says_what_the_page_does(folder, page):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    raw = subprocess.check_output(["pdftotext", "-raw", folder / "report.pdf", "-"], encoding="utf-8")
    text = "".join(raw.split())
    for part in [page.h1, *page("h2"), *page("figcaption"), *page("td", string="<b>{x}#y</b>")]:
        assert "".join(part.text.split()) in text
    pages = raw.split("\f")
    assert "Table 1. The criteria" in pages[0] and "Figure 1. The trajectory" in pages[0]
    start = next(number for number, words in enumerate(pages) if words.startswith("Technical appendix"))
    assert start in (2, 3)
    methods = int(re.search(r"Methods[\W]+(\d+)", pages[start])[1])
    assert "Methods" in pages[methods - 1].splitlines()


def test_the_report_speaks_to_a_reviewer(page):
    words = " ".join([page.main.get_text(" "), *(image["alt"] for image in page("img"))])
    assert not re.findall(r"--\w+|`|\[\w|jara \w+|\b[Yy]our?\b|\b[Gg]ive “", words)
    assert "equal-tailed" in words
    assert [link.text for link in page.select(".contents a")] == HEADINGS[4:]
    assert all(page.select_one(link["href"]).text == link.text for link in page.select(".contents a"))


def test_the_word_file_says_what_the_page_does(folder, page):
    document = docx.Document(folder / "report.docx")
    styled = [(paragraph.style.name, paragraph.text) for paragraph in document.paragraphs]
    assert ("Title", page.h1.text) in styled
    assert [words for style, words in styled if style in ("Heading 1", "TOC Heading")] == HEADINGS
    assert [words for style, words in styled if style == "Caption"] == [
        item.text for item in page("figcaption")
    ]
    assert document.element.xpath("//wp:docPr/@descr") == [image["alt"] for image in page("img")]
    cells = [
        [cell.text.replace("\xa0", "") for row in table.rows for cell in row.cells]
        for table in document.tables
        if len(table.rows) > 1
    ]
    assert cells == [[cell.text for cell in table(["th", "td"])] for table in page("table")]
    assert len(document.element.xpath("//w:tblHeader")) == len(cells)
    written = " ".join(words for _, words in styled).replace("\xa0", "")
    assert all(paragraph.text in written for paragraph in page.select("main > p, li > p"))


def test_the_notebook_is_valid_and_was_run(folder):
    notebook = nbformat.read(folder / "notebook.ipynb", 4)
    nbformat.validate(notebook)
    *ran, saving = (cell for cell in notebook.cells if cell.cell_type == "code")
    assert all(cell.execution_count for cell in ran) and saving.source == "report.save()"
    assert notebook.metadata.papermill.parameters == {
        "file": ".",
        "peels": 2,
        "vary": ["projection_rate", "fixed_error"],
    }


def test_progress_is_told_in_order(dossier):
    stages = dossier[1]
    assert (stages[0], stages[-1]) == ("Reading the data", "Writing the report")
    assert stages.index("Fitting and assessing") < stages.index("Trying other choices")


@pytest.mark.browser
@pytest.mark.parametrize("width", [1280, 390])
def test_chromium_asks_for_nothing_else(browser, folder, width):
    tab, asked, errors = browser.new_page(viewport={"width": width, "height": 800}), [], []
    tab.on("request", lambda request: asked.append(request.url))
    tab.on("console", lambda message: errors.append(message.text))
    tab.goto((folder / "report.html").as_uri())
    assert [url for url in asked if not url.startswith("data:")] == [tab.url]
    assert not errors
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 300)")
    assert tab.evaluate("document.images.length") == len(list((folder / "figures").glob("*.svg")))
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
