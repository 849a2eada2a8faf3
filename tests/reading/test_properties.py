"""One table in any mix of forms gives one Series; and nothing gives a traceback."""

import csv
import io
import json
import random
import warnings

import numpy as np
import pandas as pd
import pytest

from jara_core import AmbiguityError, JaraError
from jara_core.reading.reader import read_each, read_series

YEARS = [1998, 1999, 2000, 2002, 2003]
VALUES = {
    "Île Nord": [12500.5, None, 9800, 1500, 720],
    "South Bay": [35.25, 0, None, 500, 41],
    "Höhe": [None, 1234567, 1100000, 990000, None],
}
ERRORS = {
    "Île Nord": [0.2, None, 0.15, None, 0.3],
    "South Bay": [0.1, 0.5, None, 0.25, 0.1],
    "Höhe": [None, 0.05, 0.12, 0.4, None],
}
HEADINGS = [
    ("Year", "Site", "Count"),
    ("Année", "Colonie", "Effectif"),
    ("Año", "Sitio", "Conteo"),
    ("Ano", "Local", "Contagem"),
    ("Jahr", "Standort", "Anzahl"),
]


class Writer:
    """Writes the table with each of its habits drawn at random."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        pick = self.random.choice
        self.container = pick(["text", "text", "bytes", "bytes", "xlsx", "frame"])
        self.layout = pick(["wide", "long", "across"])
        self.beside = self.layout != "across" and pick([True, False])
        self.separator = pick(",;\t ")
        self.decimal, self.thousands = pick([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u202f")])
        self.missing = pick(["", "NA", "n/a", "-", "ND", "999"])
        if self.separator == " " and self.container in ("text", "bytes"):
            self.missing = self.missing or "NA"
        self.year_form = pick(["{}", "{}", "{}/{:02}", "{}-{:02}", "15/06/{}", "{}-06-15"])
        case, pad = pick([str, str.upper, str.lower]), pick(["", " "])
        self.headings = [case(word) + pad for word in pick(HEADINGS)]
        self.stored_as_numbers = self.container in ("xlsx", "frame") and pick([True, False])

    def number(self, value):
        if value is None:
            return self.missing
        if value == 500 and self.random.random() < 0.5:
            return "400-600"
        if self.stored_as_numbers:
            return value
        return f"{value:,}".translate({ord(","): self.thousands, ord("."): self.decimal})

    def rows(self, table, beside):
        year, site, count = self.headings
        order, names = (self.random.sample(list(items), len(items)) for items in (range(len(YEARS)), table))
        dates = [self.year_form.format(value, (value + 1) % 100) for value in YEARS]

        def cells(name, n):
            return [self.number(source[name][n]) for source in ([table, ERRORS] if beside else [table])]

        if self.layout == "across":
            return [[site, *(dates[n] for n in order)]] + [
                [name, *(cells(name, n)[0] for n in order)] for name in names
            ]
        if self.layout == "long":
            body = [[name, dates[n], *cells(name, n)] for name in names for n in order]
            return [[site, year, count, *["log SE"] * beside], *self.random.sample(body, len(body))]
        header = [year, *(word for name in names for word in [name, *[f"{name} log SE"] * beside])]
        return [header] + [[dates[n], *(cell for name in names for cell in cells(name, n))] for n in order]

    def decorated(self, rows):
        def chance():
            return self.random.random() < 0.3

        if chance():
            rows = [["", *rows[0]]] + [[str(n), *row] for n, row in enumerate(rows[1:], 1)]
        if self.container == "frame":
            return rows
        if chance() and self.separator != " ":
            rows = [["", *row, ""] for row in rows]
        if chance():
            rows = [*rows[:2], [], *rows[2:]]
        if chance():
            rows = [["Simulated counts, 1998 to 2003"], [], *rows]
        return [*rows, [], ["Source: simulated in 2020"]] if chance() else rows

    def source(self, table, beside, workbook):
        rows = self.decorated(self.rows(table, beside))
        if self.container == "xlsx":
            return workbook(Counts=rows)
        if self.container == "frame":
            return pd.DataFrame(rows[1:], columns=rows[0])
        stream, pick = io.StringIO(), self.random.choice
        quoting = csv.QUOTE_ALL if self.separator == " " else pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        ending = pick(["\n", "\r\n", "\r"])
        csv.writer(stream, delimiter=self.separator, quoting=quoting, lineterminator=ending).writerows(rows)
        if self.container == "text":
            return stream.getvalue()
        encoding = pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        text = stream.getvalue()
        return io.BytesIO((text.replace("\u202f", "\xa0") if encoding == "cp1252" else text).encode(encoding))


def as_dictionary(table):
    return {
        name: {year: value for year, value in zip(YEARS, values, strict=True) if value is not None}
        for name, values in table.items()
    }


def test_every_form_gives_the_same_series(workbook, observed):
    for seed in range(250):
        writer = Writer(seed)
        counts = writer.source(VALUES, writer.beside, workbook)
        errors = None if writer.beside else writer.source(ERRORS, False, workbook)
        series = read_series(counts, se=errors, missing="999" if writer.missing == "999" else None)
        assert series.years.tolist() == list(range(1998, 2004)), seed
        assert observed(series) == as_dictionary(VALUES), seed
        assert observed(series, errors=True) == as_dictionary(ERRORS), seed


PIECES = (
    *[
        "Year",
        "site",
        "species",
        "Count",
        "SE",
        "CV",
        "lower",
        "upper",
        "min",
        "max",
        "Total",
        "ID",
        "Accuracy",
        "Date",
        "log",
        "rain",
        "subsite",
        "Notes",
    ],
    *(
        "",
        "",
        "NA",
        "0",
        "-1",
        "999",
        "1e308",
        "1e999",
        "1,234",
        "1.5",
        "3-Oct",
        "4-6",
        "2001",
        "2002",
        "2001/02",
    ),
    *("20015", '"', "\n", "\n\n", ",", ";", "\t", " ", "\0", "#", "*", "é", "٣", "²", "=1+1", "9" * 400),
)
OPTIONS = {
    "layout": ["wide", "long", "across"],
    "header_row": [0, 1, 2, 99],
    "year_column": [1, 2, "Year"],
    "columns": ["2", "3,4"],
    "ignore": ["1", "2", "Höhe"],
    "site_columns": ["1", "none", "1,2"],
    "species_column": ["1", "3"],
    "uncertainty": ["cv", "bounds", "accuracy", "none"],
    "uncertainty_columns": ["3", "3,4"],
    "accuracy": ["high=0.1"],
    "logged": ["ln"],
    "separator": ["space", "comma"],
    "date_counts": ["range"],
}


def damaged(chance):
    writer = Writer(chance.random())
    writer.stored_as_numbers = False
    rows = writer.rows(VALUES, writer.beside)[: chance.choice([2, 3, 99, 99])]
    for _ in range(chance.randint(0, 5)):
        row = chance.choice([rows[0], chance.choice(rows)])
        at = chance.randint(0, len(row))
        row[at : at + chance.choice([0, 1, 1, 1, 1, 2])] = chance.sample(
            PIECES, chance.choice([0, 1, 1, 1, 1])
        )
    return (
        "\n".join(
            chance.choice(";;\t").join(row) if chance.random() < 0.02 else ";".join(row) for row in rows
        )
        + "\n"
    )


def fuzz(seed):
    """Read a damaged table, answering each question at random. Returns whether a Series came of it."""
    chance = random.Random(seed)
    text, errors = damaged(chance), damaged(chance) if chance.random() < 0.15 else None
    options = {
        name: chance.choice(OPTIONS[name])
        for name in chance.sample(list(OPTIONS), chance.choice([0, 0, 1, 2]))
    }
    for _ in range(5):
        try:
            if seed % 5:
                results = [read_series(text, errors, **options)]
            else:
                results = [one.series for one in read_each(text, errors, "series", **options) if one.series]
        except JaraError as refusal:
            assert str(refusal).startswith(("the table", "the SE table")), seed
            if not (isinstance(refusal, AmbiguityError) and refusal.choices):
                return False
            options[refusal.setting] = chance.choice(json.loads(json.dumps(list(refusal.choices.values()))))
            continue
        for series in results:
            assert all(series.names) and len(set(series.names)) == len(series.names), seed
            assert (np.diff(series.years) == 1).all() and np.isfinite(series.values[0]).any(), seed
            assert np.isfinite(series.values).any(0).all() and not (series.values < 0).any(), seed
            assert series.se is None or np.isnan(series.se[np.isnan(series.values)]).all(), seed
        return True
    return False


def test_damaged_tables_are_read_or_refused():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read = sum(map(fuzz, range(800)))
    assert 100 < read < 700


@pytest.mark.parametrize("seed", range(3))
def test_damaged_bytes_are_read_or_refused(seed, workbook):
    chance, refused = random.Random(seed), 0
    text = b"Year,A\n2001,1\n2002,2\n"
    whole = [text, text.decode().encode("utf-16"), workbook(Counts=[["Year", "A"], [2001, 1]]).getvalue()][
        seed
    ]
    for _ in range(100):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            read_series(io.BytesIO(data[: chance.choice([len(data), chance.randrange(len(data))])]))
        except JaraError:
            refused += 1
    assert refused > 20
