"""Small made-up tables for the tests of reading. In the texts, | ends a row."""

import csv
import io
import math
from pathlib import Path

import jara_core as jara

CASES = Path(__file__).parent / "cases"
Z = 1.959964
COUNTS, ERRORS = "Year,A,B|2001,400,90|2002,300,80", "Year,A,B|2001,0.2,0.1|2002,0.3,0.1"


def case(name):
    return CASES / f"{name}.csv"


def lines(text):
    return text.replace("|", "\n")


def table(headings, rows):
    stream = io.StringIO()
    csv.writer(stream).writerows([headings, *rows])
    return stream.getvalue()


def warnings(series):
    return sorted(notice.code for notice in series.notices if notice.level == "warning")


def of_cv(cv):
    return math.sqrt(math.log(1 + cv**2))


def change(series, generation_length=6, model="census", **options):
    return jara.assess(
        jara.fit(series, model=model, draws=1000, **options), generation_length=generation_length
    )


def named(text, name):
    stream = io.BytesIO(lines(text).encode())
    stream.name = name
    return stream
