"""The Report page: the assessor's words, what is missing, and a report that is never out of date."""

import hashlib
import json
import zipfile

import pytest

import jara_core as jara
from jara_core.base.settings import AssessorTexts

WORDS = {name: f"Simulated {name}" for name in AssessorTexts.model_fields}


def test_the_checklist_shortens_as_the_words_and_letters_are_given(visitor, library):
    visitor.go("report")
    assert visitor.says("Assessors: Name those") and visitor.says("Basis of the evidence: Add")
    assert not visitor.set("report", assessor="A. Group").says("Assessors: Name those")
    visitor.set("report", **WORDS).set("study.basis", d=True, b=True, e=True).set("study.basis", e=False)
    assert visitor.says("None of the words") and visitor.says(library(basis="bd").listing.headline)


def test_a_click_that_arrives_with_a_new_text_makes_the_report_with_that_text(visitor, dossiers):
    visitor.go("report").control("report.scientific_name").set_value("Avis exempli")
    visitor.click("start.dossier")
    assert [given["project"].texts["scientific_name"] for given in dossiers] == ["Avis exempli"]
    assert visitor.download("download.docx") == ("comptages-report.docx", b"docx 1")
    assert visitor.download("download.pdf") == ("comptages-report.pdf", b"pdf 1")
    assert "comptages-dossier/report.html" in zipfile.ZipFile(visitor.file("dossier")).namelist()


def test_a_click_that_met_a_refusal_starts_nothing_later(visitor, dossiers):
    visitor.go("report").control("report.scientific_name").set_value("x" * 201)
    assert visitor.click("start.dossier").app.error
    assert visitor.set("report", scientific_name="Avis").app.button(key="start.dossier") and not dossiers


def test_a_report_is_not_given_out_once_a_text_has_changed(visitor, dossiers):
    visitor.go("report").click("start.dossier")
    late_click = visitor.downloads[visitor.app.download_button(key="download.docx").proto.deferred_file_id]
    visitor.set("report", threats="Rats")
    with pytest.raises(jara.JaraError, match="out of date"):
        late_click()
    assert visitor.click("start.dossier").download("download.docx")[1] == b"docx 2"


def test_a_dossier_holds_neither_pinned_scenarios_nor_words_that_were_removed(visitor, dossiers):
    project = visitor.pin("Private").go("report").set("report", threats="Rats").file("sidebar.project")
    assert list(json.loads(project.getvalue())["scenarios"]) == ["Private"]
    visitor.upload(project.name, project.getvalue()).go("report").set("report", threats="").click(
        "start.dossier"
    )
    assert not (dossiers[0]["project"].scenarios or dossiers[0]["project"].texts)


def test_the_dossier_is_of_the_fit_on_the_screen_and_names_its_source(visitor, dossiers, messy, fits):
    visitor.go("report").click("start.dossier")
    project = dossiers[0]["project"]
    assert project.sources == {"comptages.csv": hashlib.sha256(messy).hexdigest()}
    assert project.sampled and not fits and visitor.go("result").shows(project.assessment)
