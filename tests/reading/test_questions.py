"""One refusal gives every question, and order and harmless columns change nothing."""

import csv
import io
import random
import shlex

import numpy as np
import pytest
from made_up import CASES, lines, table, warnings

from jara_core import AmbiguityError, read_series
from jara_core.base.messages import as_flag, spell


def troubled(chance):
    """A long table with some of the troubles that each raise a question."""
    troubles = set(
        chance.sample(["text", "date", "code", "repeat", "stage", "total", "species", "status"], 3)
    )
    rows = []
    for species in ["Tern", "Gull"][: 1 + ("species" in troubles)]:
        for site, size in (("Aa", 300), ("Bb", 120), ("Total", 420))[: 2 + ("total" in troubles)]:
            for n in range(10):
                young = "stage" in troubles and site == "Aa" and n > 5
                count = round(size * 0.97**n * chance.uniform(0.95, 1.05) / (4 if young else 1))
                rows.append([species, site, 2000 + n, count, "chick" if young else "adult", "seen"])
    for trouble, row, cell in (
        ("text", 11, "many"),
        ("date", 12, "3-Oct"),
        ("code", 13, 9999),
        ("status", 14, ""),
    ):
        if trouble in troubles:
            rows[row][3] = cell
            rows[row][5] = "puuttuu" if trouble == "status" else "seen"
    rows += [[*rows[2][:3], 280, *rows[2][4:]]] * ("repeat" in troubles)
    return ["species", "site", "year", "count", "stage", "tila"], rows


def test_one_refusal_gives_every_question_and_its_advice_works(question):
    chance = random.Random(1)
    for _ in range(60):
        text = table(*troubled(chance))
        asked = question(text)
        assert len(asked.questions) >= 3
        typed = shlex.split(spell(asked, as_flag).rpartition("that is ")[2].removesuffix("."))
        options = {
            flag[2:].replace("-", "_"): value for flag, value in zip(typed[::2], typed[1::2], strict=True)
        }
        assert read_series(text, **options).names == read_series(text, **asked.advice).names


def test_the_terminal_asks_about_the_file_the_model_and_the_generation_at_once(jara_command, tmp_path):
    (tmp_path / "counts.csv").write_text(lines("Year,A,B,C|2001,many,4,|2002,5,6,1|2003,4,7,"))
    outcome = jara_command("assess", tmp_path / "counts.csv")
    assert all(flag in outcome.err for flag in ("--missing many", "--model census", "--generation-length"))


def outcome(text):
    """What a reading comes to, apart from the order of things."""
    try:
        series = read_series(text)
    except AmbiguityError as asked:
        return asked.setting, len(asked.choices)
    errors = np.zeros_like(series.values) if series.se is None else series.se
    cells = sorted(
        np.column_stack([series.years, values, own.round(9)])[~np.isnan(values)].tolist()
        for values, own in zip(series.values.T, np.nan_to_num(errors).T, strict=True)
    )
    return cells, warnings(series)


HARMLESS = {
    "Notes": lambda chance, n: chance.choice(["", "", "windy", "2 visits", f"see page {n}"]),
    "Observer": lambda chance, n: "One" if n < 5 else "Two",
    "Project": lambda chance, n: "Coastal watch",
    "recordID": lambda chance, n: f"r{n}",
    "Weather": lambda chance, n: chance.choice(["wet", "dry"]),
    "Comment": lambda chance, n: "",
}


@pytest.mark.parametrize("path", sorted(CASES.glob("*.csv")), ids=lambda path: path.stem)
def test_order_and_harmless_columns_change_nothing(path):
    chance, expected = random.Random(path.stem), outcome(path.read_text())
    for _ in range(12):
        headings, *rows = csv.reader(io.StringIO(path.read_text()))
        for name in chance.sample(sorted(HARMLESS), chance.choice([0, 1, 2])):
            headings, rows = (
                [*headings, name],
                [[*row, HARMLESS[name](chance, n)] for n, row in enumerate(rows)],
            )
        order = chance.sample(range(len(headings)), len(headings))
        headings, *rows = ([row[n] for n in order] for row in (headings, *chance.sample(rows, len(rows))))
        assert outcome(table(headings, rows)) == expected, table(headings, rows)
