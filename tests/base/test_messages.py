"""Settings stay data in what is stored, and each kind of file spells them in its own way."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.formatting import json_rows
from jara_core.base.messages import (
    Message,
    as_flag,
    as_keyword,
    as_label,
    mention,
    message_from,
    message_record,
    spell,
)
from jara_core.storage.spreadsheets import csv_bytes, xlsx_bytes

ADVICE = Message(
    "{}: give {@model=census}{}, or {@end_year} and {}.",
    "a {@b} --c",
    mention("x", False),
    mention("sheet", "2 b"),
)


def test_a_message_comes_back_from_json_in_every_spelling():
    back = message_from(json.loads(json.dumps(message_record(ADVICE))))
    assert back == ADVICE
    assert spell(back, as_flag) == 'a {@b} --c: give --model census--no-x, or --end-year and --sheet "2 b".'
    assert spell(back, as_label) == spell(ADVICE, as_label)


@pytest.mark.parametrize("text", ["", "Give --model census or {@end_year}.", Message("No {}.", "setting")])
def test_words_without_settings_are_stored_as_plain_text_and_never_parsed(text):
    record = message_record(text)
    assert type(record) is str
    assert spell(message_from(record), as_label) == text


@pytest.mark.parametrize(
    "record",
    [None, 3, [3], [{}], [{"setting": 1}], [{"setting": "a", "value": 1}], [{"setting": "a", "b": "c"}]],
)
def test_a_damaged_message_is_refused(record):
    with pytest.raises(ValueError, match="must be text"):
        message_from(record)


def test_json_spells_flags_and_spreadsheets_spell_labels():
    table = pd.DataFrame({"note": [Message("=See {@end_year}."), "--end-year"]}, dtype=object)
    assert json_rows(table) == [{"note": "=See --end-year."}, {"note": "--end-year"}]
    assert list(pd.read_csv(io.BytesIO(csv_bytes(table))).note) == ["'=See “End year”.", "'--end-year"]
    assert list(pd.read_excel(io.BytesIO(xlsx_bytes({"a": table})), engine="calamine").note) == [
        "=See “End year”.",
        "--end-year",
    ]


SAMPLES = Path(__file__).parents[1]
# Each format's way to save, its way to open, where its notices are, and its frozen sample of format 2.
STORED = {
    "fit": (jara.save_fit, jara.open_fit, lambda fit: fit.notices, "storage/samples/fit-format-2.nc"),
    "fitted series": (
        jara.save_fit,
        jara.open_fit,
        lambda fit: fit.series.notices,
        "storage/samples/fit-format-2.nc",
    ),
    "project": (
        jara.save_project,
        jara.open_project,
        lambda project: project.series.notices,
        "storage/samples/project-format-2.json",
    ),
    "survey": (
        jara.save_survey,
        jara.open_survey,
        lambda survey: survey.fit_notices,
        "survey/samples/survey-2.nc",
    ),
}


def spellings(notices):
    (zeros,) = (notice for notice in notices if notice.code == "zeros")
    return [spell(zeros, spelling).rpartition(". ")[2] for spelling in (as_keyword, as_flag, as_label)]


AS_DATA = ["`missing=0` changes this.", "--missing 0 changes this.", "“Codes for no count: 0” changes this."]


@pytest.mark.parametrize("kind", STORED)
def test_format_2_keeps_settings_as_data_when_opened_and_saved_again(kind, tmp_path):
    save, reopen, notices, sample = STORED[kind]
    opened, path = reopen(SAMPLES / sample), tmp_path / Path(sample).name
    save(opened, path)
    assert spellings(notices(opened)) == spellings(notices(reopen(path))) == AS_DATA


def test_goals_keep_settings_as_data(tmp_path):
    assert spellings(jara.open_goals(SAMPLES / "goals/samples/simulated_goals_2.json").notices) == AS_DATA
    goals = jara.set_goals(jara.open_fit(SAMPLES / STORED["fit"][-1]), baseline=2001)
    jara.save_goals(goals, tmp_path / "goals.json")
    assert spellings(jara.open_goals(tmp_path / "goals.json").notices) == AS_DATA


def test_goals_that_format_1_holds_can_be_saved_again_without_a_refusal(tmp_path):
    goals, path = (
        jara.set_goals(jara.open_fit(SAMPLES / STORED["fit"][-1]), baseline=2001),
        tmp_path / "goals.json",
    )
    jara.save_goals(goals, path)
    old = json.dumps(json.loads(path.read_bytes()) | {"format": 1, "notices": goals.to_dict()["notices"]})
    path.write_text(old)
    jara.save_goals(goals, path)
    assert path.read_text() == old
    assert spellings(jara.open_goals(path).notices) == ["--missing 0 changes this."] * 3


def test_flags_in_format_1_stay_plain_text_through_another_save(tmp_path):
    old = jara.open_project(SAMPLES / "storage/samples/project-format-1-flags.json")
    jara.save_project(old, tmp_path / "again.json")
    for project in (old, jara.open_project(tmp_path / "again.json")):
        assert spellings(project.series.notices) == ["--missing 0 changes this."] * 3
    fresh = jara.open_project(SAMPLES / STORED["project"][-1])
    assert set(old.series.notices) == set(fresh.series.notices)


def test_a_bad_setting_in_a_project_is_named_as_data():
    text = (
        (SAMPLES / STORED["project"][-1]).read_text(encoding="utf-8").replace('"draws": 200', '"draws": -1')
    )
    with pytest.raises(jara.JaraError) as raised:
        jara.open_project(io.BytesIO(text.encode()))
    assert "under settings: --draws cannot be -1" in spell(raised.value, as_flag)
