"""Ways of keeping a spreadsheet that could be read as something they are not. In the texts, | ends a row."""

import io
import math
import shlex
from statistics import NormalDist

import pandas as pd
import pytest
from pytest import approx

from jara_core import JaraError
from jara_core.base.messages import as_flag, spell
from jara_core.reading.reader import pair_tables, read_series


def lines(text):
    return text.replace("|", "\n")


def wide(**columns):
    return pd.DataFrame(columns, index=pd.RangeIndex(2001, 2006, name="Year"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("North|Year,N|2001,420|2002,400||South|Year,N|2003,42", r"row 6 \('South'\) seems to start"),
        ("Year,N|North,|2001,420|2002,400|South,|2003,42", r"row 5 \('South'\) seems to start"),
        ("Year,A|2001,420|2002,400||Standard errors|2001,.1|2002,.1", "second table starts in row 5"),
        ("Terns,2001,2002|A,40,44||Gulls,2001,2002|C,140,144", "second table starts in row 4"),
        ("Site,2001,2002,2003|A,4,5,4||Site,2004,2005,2006|A,1,2,1", "second table starts in row 4"),
        ("Site,2001,,2002,,2003,|A,40,4,42,3,41,2", "each year has several columns"),
        ("Site,Year,N|A,2001,4|ditto,2002,5|B,2003,6|ditto,2004,7", "row 3, column 1, 'Site' is 'ditto'"),
        ("Site,Year,N|A,2001,4|#N/A,2002,5|A,2003,6", "row 3, column 1, 'Site' is '#N/A'"),
        ('Year,A,Notes|2001,420,storm|2002,400,"|2003,300,"|2004,200,', "row 3 opens a quotation"),
        ("Year,A|2001,420|2002,400|2003 (max count),300", r"'2003 \(max count\)' is not a year"),
        ("Year,A|2001,420|2002,400|2003 mean of two,300", "'2003 mean of two' is not a year"),
        ("Year,A|1995,420|2001-05,400|2010,300", "row 3, column 1, '2001-05' may be a month or a span"),
        ("Year,A|1905-06-23,5|1905-06-24,6", "year shown as a date"),
        ("Date,A|10/01/2003,380|20/12/2003,333", "different winters"),
        ("Year,A|2001,2-3000|2002,2400", "'2-3000' at row 2.*both ends"),
        ("Year,A|2001,<10|2002,500+", "A limit is not a count"),
        ("Year,A|2001,400 ± 20|2002,5", "a column of its own"),
        ("Year,A|2001,nil|2002,5", "Write 0"),
        ("Year,A,B|2001,#REF!,3|2002,#REF!,4", "A formula has failed"),
        ("Year,A,B|2001,min. 400,3|2002,min. 300,4", "text among the numbers"),
        ("Year,A min,A max,B|2001,10,20,5|2002,12,22,6", "could be series, or interval bounds"),
        ("Year,A low,A high,B low,B high|2001,1,2,5,7|2002,2,3,6,9", "could be series, or interval bounds"),
        ("Year,Count,2 SE|2001,1200,200|2002,1100,150", "'2 SE' could be"),
        ("Year,A,B,No. of sites|2001,420,30,7|2002,400,31,12", "If that is the effort"),
        ("Year,A,B,Km walked|2001,420,30,7|2002,400,31,12", "If that is the effort"),
    ],
)
def test_refused(text, words):
    with pytest.raises(JaraError, match=words):
        read_series(lines(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Site,Year,N|A,2001,40|*B,2001,4|*B,2002,5|* From Smith, 2019", {"A": [40], "*B": [4, 5]}),
        ("Site,2001,2002|A,40,44|*B,4,5|*Estimated", {"A": [40, 44], "*B": [4, 5]}),
        ("Year,A|2001,4|2002,5|Mean 2001-2002,4.5|% change,25", {"A": [4, 5]}),
        ("Terns|Year,A|2001,4|Terns (continued)|Year,A|2002,5", {"A": [4, 5]}),
        ('Year,A,Notes|2001,4,"storm|in 2001, 3 days"|2002,5,', {"A": [4, 5]}),
        (",A,,B,|Year,Min,Max,Min,Max|2001,10,20,30,40|2002,12,22,30,50", {"A": [15, 17], "B": [35, 40]}),
        ("Site,Count 2001,Count 2002|A,4,5", {"A": [4, 5]}),
        ("Season,A|Winter 2001/02,4|Winter 2002/03,5", {"A": [4, 5]}),
        ("Date,A|2001-05,4|2002-05,5", {"A": [4, 5]}),
        ("Site,2001,2002,2003|A,2000,2010,1990", {"A": [2000, 2010, 1990]}),
        ("Year,Weather,A|2001,wet,4|2002,wet,5|2003,dry,6|2004,dry,7", {"A": [4, 5, 6, 7]}),
    ],
)
def test_read(text, expected, observed):
    assert observed(read_series(lines(text))) == {n: dict(enumerate(v, 2001)) for n, v in expected.items()}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            "Wetland,Year,Nests|Aa,2001,40|Aa,2002,44|Bb,2003,4|Bb,2004,5",
            [("Aa", "Bb"), ("Nests",), ("Nests",), ("Nests",)],
        ),
        (
            "Bird,Site,Year,N|x,A,2001,40|x,A,2002,44|y,A,2003,4|y,A,2004,5",
            [("A / x", "A / y"), ("A",), ("A",), ("A",)],
        ),
        (
            "Year,A,B,Mainland,Isle|2001,1,20,21,7|2002,3,22,25,9|2003,5,18,23,4|2004,2,10,12,8",
            [("A", "B", "Isle"), ("Mainland",), ("A", "B", "Mainland", "Isle")],
        ),
        ("Year,A,A chicks|2001,40,9|2002,44,3", [("A",), ("A chicks",), ("A", "A chicks")]),
    ],
)
def test_each_choice_gives_its_series(text, names, question):
    asked = question(lines(text))
    assert [read_series(lines(text), **{asked.setting: v}).names for v in asked.choices.values()] == names


@pytest.mark.parametrize(
    "text",
    [
        'Year,A|2001,"over 1,200"|2002,200',
        "Year,A|2001,none|2002,200",
        'Year,"Bird I., Algoa",A|2001,,|2002,,200',
    ],
)
def test_the_remedy_works_as_it_is_printed(text, question, observed):
    asked = question(lines(text))
    typed = shlex.split(spell(asked, as_flag).rpartition(" Give ")[2])[1]
    assert observed(read_series(lines(text), **{asked.setting: typed})) == {"A": {2002: 200}}


COUNTS = [420, 400, 310, 350, 280]


def answers(source, asked):
    return [read_series(source, **{asked.setting: value}) for value in asked.choices.values()]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ([7.2, 12.1, 9.3, 8, 6.6], "'x2' has fractions"),
        (range(5), "'x2' rises by one"),
        (55, "'x2' never changes"),
        ([1344, 1280, 992, 1120, 896], "multiple of 'A'"),
    ],
)
def test_a_column_that_does_not_behave_as_counts_is_asked_about(other, words, question):
    asked = question(source := wide(A=COUNTS, x2=other))
    assert words in asked.question
    assert [series.names for series in answers(source, asked)] == [("A",), ("A", "x2")]


@pytest.mark.parametrize(
    ("text", "meant", "written"),
    [
        ("Year,A|2001,1.2|2002,950|2003,1.034", {2001: 1200, 2003: 1034}, {2001: 1.2, 2003: 1.034}),
        ("Site,2001,2002,2003|A,1.2,950,1.034", {2001: 1200, 2003: 1034}, {2001: 1.2, 2003: 1.034}),
        ("Year,A|2000,4|2001,5|2020,6|2003,7", {2002: 6}, {2020: 6}),
        ("Title||Date,A|2000-05-01,4|2001-05-02,5|2020-05-03,6|2003-05-01,7", {2002: 6}, {2020: 6}),
    ],
)
def test_a_likely_slip_in_a_cell_is_asked_about(text, meant, written, question, observed):
    asked = question(lines(text))
    corrected, kept = (observed(series)["A"] for series in answers(lines(text), asked))
    assert meant.items() <= corrected.items() and written.items() <= kept.items()
    typed = shlex.split(spell(asked.remedy, as_flag))[2]
    assert observed(read_series(lines(text), corrections=typed))["A"] == corrected


def test_the_answer_keeps_earlier_corrections(question):
    asked = question(lines("Year,A|2000,4|2001,5|2020,6|2003,7"), corrections="B2=9")
    assert asked.advice == {"corrections": {"B2": "9", "A4": "2002"}}


def test_a_stated_decimal_mark_settles_the_thousands():
    series = read_series(lines("Year,A|2001,1.2|2002,950|2003,1.034"), decimal="point")
    assert [notice.code for notice in series.notices if notice.level == "warning"] == ["lost-thousands"]


@pytest.mark.parametrize("names", [("Île", "Ile*"), ("North Stack", "Nort Stack")])
def test_like_names_that_share_no_year_are_asked_about(names, question):
    asked = question(text := lines("Site,Year,N|{0},2001,4|{1},2002,5|{0},2003,6".format(*names)))
    assert "'{}' and '{}'".format(*names) in asked.question
    assert [series.names for series in answers(text, asked)] == [names]


@pytest.mark.parametrize(
    ("source", "code", "words"),
    [
        ("Year,A,B|,pairs,birds|2001,4,9|2002,5,7", "unlike-columns", "'pairs' and 'birds'"),
        (",Terns,,Gulls|Year,A,B,C|2001,4,9,2|2002,5,7,4", "unlike-columns", "'Terns' and 'Gulls'"),
        ("Site,Year,Sign,Count|A,2001,>,40|A,2002,,80", "limits-unused", "'Sign'"),
    ],
)
def test_warned_of(source, code, words):
    series = read_series(lines(source) if isinstance(source, str) else source)
    assert [(n.code, words in n.message) for n in series.notices if n.level == "warning"] == [(code, True)]


@pytest.mark.parametrize(
    "source",
    [
        wide(A=COUNTS, B=[30, 31.5, 35, 28.5, 20.5]),
        wide(A=[1.21, 0.93, 1.04, 0.88, 0.7], B=[31.3, 22.8, 25.1, 29.9, 18.2]),
        wide(A=[950, 400, 150, 60, 2.5]),
        lines("Year,A|2003,4|2001,5|2020,6|2002,7"),
        lines("Site,Year,N|East,2001,4|West,2002,5|Plot 1.1,2003,6|Plot 11,2004,6|East,2005,3"),
    ],
)
def test_not_warned_of(source):
    assert [notice for notice in read_series(source).notices if notice.level == "warning"] == []


def test_a_species_spelt_in_two_ways():
    series = read_series(lines("Species,Year,N|Tern,2001,3|Tern*,2002,4|Tern,2003,5"), species="Tern")
    assert "The rows of 'Tern*' are not read" in " ".join(map(str, series.notices))


def of_cv(cv):
    return math.sqrt(math.log(1 + cv**2))


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("N,SE log10", "1000,0.1", [0.1 * math.log(10)]),
        ("N,SE (%)", "1000,20%", [of_cv(0.2)]),
        ("N,Lower 50% CI,Upper 50% CI", "1000,500,2000", [math.log(2) / NormalDist().inv_cdf(0.75)]),
        ("N,90% CI", "1000,500-2000", [math.log(2) / NormalDist().inv_cdf(0.95)]),
        ("A,A CI,B,B CI", '100,"(50, 200)",30,10–90', [math.log(2) / 1.959964, math.log(3) / 1.959964]),
        ("A,A CV,B,B CV,C,C CV", "900,10,700,20,400,0.1", [of_cv(0.1), of_cv(0.2), of_cv(0.1)]),
        ("A,A SE,B,B SE,C,C SE", "900,90,700,70,400,0.1", [of_cv(0.1), of_cv(0.1), 0.1]),
    ],
)
def test_errors(headings, cells, expected):
    series = read_series(f"Year,{headings}\n2001,{cells}\n2002,{cells}")
    assert series.se[0].tolist() == approx(expected)
    assert "columns-ignored" not in [notice.code for notice in series.notices]


@pytest.mark.parametrize(("heading", "stored", "kind"), [("CV (%)", 0.2, "cv"), ("SE (%)", 20, "cv-percent")])
def test_a_percentage_that_could_be_a_share_is_asked_about(heading, stored, kind, workbook, question):
    stream = workbook(Counts=[["Year", "Count", heading], [2001, 1200, stored], [2002, 1100, stored]])
    assert kind in question(stream).choices.values()
    assert read_series(stream, uncertainty=kind).se[0, 0] == approx(of_cv(0.2))


def test_tables_of_errors_in_percent_or_of_mixed_kinds():
    counts = lines("Year,A,B|2001,1200,40|2002,1100,30")
    assert read_series(counts, lines("Year,A,B|2001,20%,|2002,15%,9%")).se[0, 0] == approx(of_cv(0.2))
    with pytest.raises(JaraError, match="mix CVs with standard errors"):
        read_series(counts, lines("Year,A CV,B SE|2001,.9,.1|2002,.8,.1"))


def test_headings_that_pandas_numbered():
    frame = pd.read_csv(io.StringIO(lines("Year,A,SE,B,SE|2001,300,30,400,20|2002,310,30,390,22")))
    assert read_series(frame).se[0].tolist() == approx([of_cv(0.1), of_cv(0.05)])


def test_errors_that_never_change_still_pair_with_their_counts():
    counts, errors = wide(A=COUNTS, B=[31, 22, 25, 29, 18]), wide(A=[0.2] * 5, B=[0.3] * 5)
    first, second = pair_tables(errors, counts)
    assert first is counts and second is errors
