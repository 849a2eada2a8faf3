"""Settings stay data in what is stored, and each kind of file spells them in its own way."""

import io
import json

import pandas as pd
import pytest

from jara_core.base.formatting import json_rows
from jara_core.base.messages import Message, as_flag, as_label, mention, message_from, message_record, spell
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
