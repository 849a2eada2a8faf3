"""The first pages of a report: the assessor's words, the checklist, the warnings and the table of criteria."""

import json

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.estimates import Interval
from jara_core.base.formatting import chance
from jara_core.base.settings import AssessorTexts
from jara_core.dossier.sections import SECTIONS, parts
from jara_core.present import blocks, review
from jara_core.present.checklist import checklist
from jara_core.redlist.outcome import median_change, size_words
from jara_core.redlist.thresholds import Bands

# Each would be changed if it were taken for JARA's own words.
TEXTS = {
    "scientific_name": "Sula simulata",
    "common_name": "Simulated booby",
    "assessor": "Group -1",
    "credit": "Simulated. Use freely.",
    "generation_source": "A guess; compare {@model} with a 95% equal-tailed interval.",
    "threats": "Nets have risen by -5%. Use of gillnets continues.",
    "assumption_reasons": "All colonies are counted.\nCheck the second line.",
}
TWO = "Year,Adults\n1961,20000\n1981,14000"
STATED = {"generation_length": 20, "assessment_year": 2001, "pattern": "exponential"}


@pytest.fixture
def printed(findings_of):
    def lines(file, *sections, **options):
        findings = findings_of(file, **options)
        found = [part for section in sections for part in parts(findings, section) if isinstance(part, dict)]
        return [blocks.plain(block["words"]) for block in blocks.walk(found) if "words" in block]

    return lines


def rows_of(found):
    rows = [list(map(blocks.plain, row)) for row in review.criteria_table(found)["rows"]]
    return {row[0].partition(",")[0]: row[1:] for row in rows}


@pytest.fixture(scope="module")
def fit(counts):
    return jara.fit(jara.read_series(counts), model="census", draws=400)


@pytest.fixture
def two(tmp_path):
    (tmp_path / "two.csv").write_text(TWO)
    return tmp_path / "two.csv"


def test_the_assessors_words_stand_as_they_were_typed(printed, two):
    reason = "It was lost. Use of the site ended."
    lines = printed(
        two, "finding", "justification", "criteria", basis="a", assessor_reason=reason, **STATED | TEXTS
    )
    words = "\n".join(lines)
    assert lines[0] == "Simulated booby (Sula simulata)"
    assert all(text in words for text in TEXTS.values()) and words.count(reason) == 2
    assert "Still to be supplied" not in words and "draft" not in words


def test_what_is_missing_is_one_list(printed, two):
    lines = printed(two, "finding", "justification", threats="Nets.", assessor="  ", **STATED)
    listed = [line.partition(".")[0] for line in lines[lines.index("Still to be supplied") + 1 :]]
    assert listed == [
        "Scientific name", "Assessors", "Data sources", "Source of the generation length",
        "Reasons for the assumptions", "Basis of the evidence",
    ]  # fmt: skip
    assert "A draft" in lines[1] and "[" not in " ".join(lines)


def test_the_checklist_follows_the_result():
    def missing(table, **options):
        found = jara.apply_criteria(jara.reduction(table, basis="a", **STATED | options))
        return {item.setting: item.words for item in checklist(AssessorTexts(), found)}

    assert "threats" in missing(TWO) and "threats" not in missing(TWO.replace("14000", "21000"))
    assert "reversible" in missing(TWO, criterion="A1")["assumption_reasons"]
    assert "change_reason" in missing(TWO, previous_listing="VU A2a")
    assert "change_reason" not in missing(TWO, previous_listing="EN A2a")


def test_two_estimates_are_set_against_the_other_patterns(printed, two):
    """The Guidelines' own example in 4.5.1."""
    words = " ".join(printed(two, "finding", **STATED))
    assert "−69% (EN) if it was linear and −30% (VU) if nothing changed" in words


def test_the_published_window_is_shown_only_under_its_convention(findings_of, counts, quick):
    def headings(**options):
        shown = SECTIONS["assessment"]["criteria"](findings_of(counts, **quick | options))
        return " ".join(blocks.plain(block["words"]) for block in shown if block["kind"] == "heading")

    assert "JARA's window" in headings(convention="r-jara") and "JARA's window" not in headings()


def test_the_table_has_each_criterion_with_its_probability(fit):
    stated = {"mature_factor": 2, "quasi_extinction": 50, "other_criteria": "VU D2"}
    found = jara.apply_criteria(jara.assess(fit, generation_length=3.5, **stated))
    rows, past = rows_of(found), found.reductions["A2"].change
    assert list(rows) == ["A2", "A3", "A4", "C1", "C2", "D", "E", "D2"]
    assert rows["A2"][1] == f"{past.median:.0f}% ({past.lower:.0f}% to {past.upper:.0f}%)"
    # There are far fewer than 2,500, so only the fall of 20% is in doubt.
    falls = np.mean(found.evaluation.small_population.declines["EN"].change.draws <= -20)
    assert falls > 0.9 and rows["C1"][3:] == ["EN", f"EN or higher: {chance(falls)}"] and rows["D"][3] == "VU"
    ceased = jara.apply_criteria(jara.assess(fit, generation_length=3.5, criterion="A1"))
    assert rows_of(ceased)["A3"][3:] == ["Does not count", ""]
    close = np.mean(ceased.reductions["A1"].change.draws <= -50)
    assert 0.1 < close < 0.9 and rows_of(ceased)["A1"][4] == f"VU or higher: {close:.0%}"


def test_rounding_crosses_no_threshold():
    assert [median_change(change, Bands(), 0) for change in (-78.1, -79.6, -80.2)] == [
        "-78%",
        "-79.6%",
        "-80%",
    ]
    sizes = [
        size_words(Interval().estimate(np.array([0.5, 1, 2]) * size))[0] for size in (19807, 9998.5, 249.7)
    ]
    assert sizes == ["19,800", "9,998", "249"]
    assert size_words(Interval().estimate(np.full(3, 12345.0))) == ("12,345", "")


def test_a_notice_keeps_its_finding_and_loses_its_advice(findings_of):
    table = "year,St. Check\n2000,900\n2001,0.1\n2002,0.1\n2003,700\n2004,650\n2005,\n"
    found = findings_of(table, generation_length=2, draws=200, zeros="small")
    shown = json.dumps([part for part in parts(found, "data") if isinstance(part, dict)])
    assert "'St. Check'" in shown and "seems to change." in shown
    assert "write 0" in str(found.notices) and "write 0" not in shown
