"""What is never guessed, and what is never accepted."""

import json
import math
import re

import pandas as pd
import pytest
from pytest import approx

from jara_core import JaraError
from jara_core.base.messages import as_flag, spell
from jara_core.reading.reader import read_series

PARTS = "Year,A,B,{}\n2001,10,30,40\n2002,12,25,37\n2003,9,20,29"
TWICE = "Site,Year,Count\nA,2001,10\nA,2001,30\nA,2002,5"
# The text, the setting asked for, words of the message, and the first row of values after each choice.
QUESTIONS = {
    "thousands or decimals": (
        'Year,A\n2001,"1,234"\n2002,987',
        "decimal",
        "row 2, column 2",
        [[1234], [1.234]],
    ),
    "points, with semicolons": ("Year;A\n2001;1.234\n2002;2.345", "decimal", "'1.234'", [[1.234], [1234]]),
    "points beside hundreds": ("Year,A\n2001,1.234\n2002,987", "decimal", "'1.234'", [[1.234], [1234]]),
    "date": ("Year,A\n2001,3-Oct\n2002,8", "date_counts", "'3-Oct' at row 2", [[6.5], [8]]),
    "repeats": (TWICE, "repeats", "'30' at row 3", [[20], [30], [40]]),
    "named total": (PARTS.format("Total"), "totals", "'Total'", [[10, 30], [40], [10, 30, 40]]),
    "unnamed total": (PARTS.format("Cape"), "totals", "'Cape'", [[10, 30], [40], [10, 30, 40]]),
    "total row": ("Site,2001,2002\nA,1,2\nB,3,5\nTotal,4,7", "totals", "'Total'", [[1, 3], [4], [1, 3, 4]]),
    "covariate": ("Year,Count,Rain (mm)\n2001,10,300\n2002,12,250", "columns", "Rain", [[10], [10, 300]]),
    "sample size": ("Year,Index,n\n2001,10,30\n2002,12,25", "columns", "'n'", [[10], [30], [10, 30]]),
    "error column": ("Year,Tern,Error\n2001,10,3\n2002,12,2", "columns", "'Error'", [[10], [10, 3]]),
    "two counts": (
        "Site,Year,Adults,Chicks\nA,2001,10,3\nA,2002,9,4",
        "columns",
        "Chicks",
        [[10], [3], [10, 3]],
    ),
    "reaches": ("Year,Lower,Middle,Upper\n2001,1,5,7\n2002,2,4,9", "columns", "between", [[5], [1, 5, 7]]),
    "unheaded bounds": (
        "Year,a,b,c\n2001,80,100,120\n2002,60,90,120\n2003,70,75,80\n2004,40,60,80",
        "columns",
        "'b' lies between",
        [[100], [80, 100, 120]],
    ),
    "stray numbers": ("Year,A,\n2001,10,0.5\n2002,12,", "columns", "Column 3", [[10], [0.5], [10, 0.5]]),
    "code": ("Year,A\n2001,999\n2002,12\n2003,14", "missing", "row 2", [[12], [999]]),
    "negative code": ("Year,A\n2001,-99\n2002,12", "missing", "negative", [[12]]),
    "text": ("Year,A\n2001,> 400\n2002,12", "missing", "'> 400' at row 2, column 2 (A, 2001)", [[12]]),
    "only text": ("Year,A,B\n2001,> 400,1\n2002,12,2", "missing", "text among", [[math.nan, 1]]),
    "raised mark": ("Year,A\n2001,120²\n2002,12", "missing", "'120²'", [[12]]),
    "logs": ("Year,log N\n2001,2\n2002,3", "logged", "'log N'", [[math.e**2], [100], [2]]),
    "no data": ("Year,A,B\n2001,10,NA\n2002,12,", "ignore", "no data for 'B'", [[10]]),
    "two years": ("Year,Season,A\n2002,2001/02,1\n2003,2002/03,2", "year_column", "differ", [[1], [1]]),
    "mistyped heading": ("Site,2001,20015,2003,2004\nA,1,2,3,4", "ignore", "20015", [[1]]),
    "rows of errors": ("Year,Type,N\n2001,count,9\n2001,SE,2\n2002,count,8", "sites", "'SE'", [[9], [9, 2]]),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_each_choice_settles_its_question(case, question):
    text, setting, words, expected = QUESTIONS[case]
    asked = question(text)
    assert asked.setting == setting
    assert words in str(asked)
    choices = json.loads(json.dumps(list(asked.choices.values())))
    results = [read_series(text, **{setting: value}).values[0].tolist() for value in choices]
    assert results == [approx(row, nan_ok=True) for row in expected]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('Year,A\n2001,"1,234"\n2002,"1,234,567"', 1234),
        ('Year,A,B\n2001,"1,234",0.5\n2002,987,1', 1234),
        ("Year;A;B\n2001;1,234;0,5\n2002;2;1", 1.234),
        ("Year;A;B\n2001;1.234;0,5\n2002;987;1", 1234),
        ("Year,A\n2001,9.396\n2002,8.147", 9.396),
        ("Year;A\n2001;1'234\n2002;987", 1234),
    ],
)
def test_a_clue_settles_the_decimal_mark(text, value):
    assert read_series(text).values[0, 0] == value


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("\n", {}, "empty"),
        ("Year,A\n", {}, "empty"),
        ("Year,A\n2001,\n2002,NA", {}, "empty"),
        (pd.DataFrame(), {}, "empty"),
        ("Year\n2001\n2002", {}, "no column of numbers"),
        ("Year,A\n2001,-4\n2002,5", {}, r"negative: '-4' at row 2, column 2 \(A, 2001\)"),
        ("Year,A\n2001,inf\n2002,5", {}, "'inf'"),
        (pd.DataFrame({"Year": [2001, 2002], "A": [math.inf, 5]}), {}, "'inf'"),
        ("Year,A\n2001,600-400\n2002,5", {}, "'600-400'"),
        ("Year,A\n2001,none\n2002,5", {}, "'none'"),
        ("Year,A\n2001,4\n20015,5\n2003,6", {}, "row 3, column 1, the year 20015"),
        ("Year,A\n2001,4\n202,5\n2003,6", {}, "year 202 "),
        ("Year,A\n2001,4\n2202,5\n2003,6", {}, "year 2202 "),
        ("Year,A\n98,4\n99,5\n00,6", {}, "four digits"),
        ("Year,A\n2001,4\n2002,4\n2003-2007,5", {}, "'2003-2007' is not a year"),
        ("Year,A\n2001,4\n,5\n2003,6", {}, "row 3, column 1, the year is empty"),
        ("Date,A\n01/02/98,4\n01/02/99,5", {}, "'01/02/98'"),
        ("Tag,A\n36526,4\n36892,5", {}, "'Tag' could hold a spreadsheet's day numbers"),
        ("A,B\n1,4\n2,5", {}, "--year-column"),
        ("Year,A,B\n2001,1,234,7\n2002,5,6", {}, "row 2 has 4 cells"),
        ("Year A B\n2001 1 2\n2002 5", {}, "row 3 has 2 cells"),
        ('Year,A,Notes\n2001,1,"open\n2002,5,\n2003,6,', {}, "row 2 opens a quotation"),
        ("Year;A\n2001;1,5\n2002;2.5", {}, "mixed"),
        ("Year,A,a\n2001,1,2\n2002,3,4", {}, "columns 2 and 3 share"),
        ("Site,Year,N\nA,2001,1\n,2002,2\nB,2001,1", {}, "row 3, column 1, 'Site' is empty"),
        ("Year,A\n2001,1\n2002,2\n\nYear,B\n2003,3", {}, "second table starts in row 5"),
        ("Year,A,B\n2001,5,4\n2002,3,2\n\n,A,B\n2001,.5,.4", {}, "second table starts in row 5"),
        ("Quadrat,Year,Terns\n1,2001,5\n1,2002,6\n2,2001,7\n2,2002,9", {"repeats": "max"}, "columns Quadrat"),
        ("Year,A,Subtotal,Total\n2001,1,2,3\n2002,1,2,4", {"totals": "only"}, "may include the others"),
        ("Species,Site,2001,2002\nx,A,1,2\nx,,3,4", {}, "row 3, column 2, 'Site' is empty"),
        ("Year,A,,Year,B\n2001,1,,1990,4\n2002,2,,1991,5", {}, "side by side"),
        ("Year,A\n2001,1\n2002,2", {"columns": "B"}, "--columns names 'B'"),
        ("Year,A\n2001,1\n2002,2", {"ignore": "B"}, "--ignore names 'B'"),
        ("Year,A\n2001,1\n2002,2", {"sites": "B"}, "no site is called 'B'"),
        ("Year,A\n2001,1\n2002,2", {"species": "B"}, "no column of species"),
        ("Year,A\n2001,1\n2002,2", {"sheet": "B"}, "no sheets"),
        ("Year,A\n2001,1\n2002,2", {"uncertainty": "cv"}, "no column of cv"),
        ("Year,A\n2001,1\n2002,2", {"encoding": "zlib"}, "text encoding"),
        ("Year,A\n2001,1\n2002,2", {"accuracy": "high"}, "word=number"),
        ("Year,A\n2001,1000\n2002,2", {"logged": "ln"}, "cannot be the log"),
        ("Species,Year,N\nTern,2001,1\nGull,2001,2", {"species": "Gul"}, "Give --species Gull"),
    ],
)
def test_refusal(text, options, words):
    with pytest.raises(JaraError) as raised:
        read_series(text, **options)
    assert re.search(words, spell(raised.value, as_flag))
