"""Tables that are read unaided, or with the setting that describes them."""

import io

import numpy as np
import pandas as pd
import pytest

from jara_core.reading.reader import read_each, read_series
from jara_core.reading.series import Series

TWO = {"A": {2001: 10, 2002: 12}, "B": {2001: 30, 2002: 25}}
UNAIDED = {
    "years last": "B,A,Year\n25,12,2002\n30,10,2001",
    "title and footnote": "Terns, 2001 to 2002\n\nYear,A,B\n2001,10,30\n2002,12,25\n\nSource: Smith, 2019",
    "export details": "Date,2024-03-01\nYear,2024\nYear,A,B\n2001,10,30\n2002,12,25",
    "row of units": "Year,A,B\nyear,pairs,pairs\n2001,10,30\n2002,12,25",
    "row of totals": "Year,A,B\n2001,10,30\n2002,12,25\nTotal,22,55",
    "repeated headings": "Year,A,B\n2001,10,30\nYear,A,B\n2002,12,25",
    "notes": "Year,A,B,Notes,Weather\n2001,10,30,2 visits,fine\n2002,12,25,,wet",
    "write.csv": '"","Year","A","B"\n"7",2001,10,30\n"9",2002,12,25',
    "write.table": '"Year" "A" "B"\n"1" 2001 10 30\n"2" 2002 12 25',
    "years as row names": "A B\n2001 10 30\n2002 12 25",
    "unheaded years": ",A,B\n2001,10,30\n2002,12,25",
    "markdown": "```\n| Year | A | B |\n|---|--:|--:|\n| 2001 | 10 | 30 |\n| 2002 | 12 | 25 |\n```",
    "sep line": "sep=;\nJahr;A;B\n2001;10,0;30\n2002;12;25",
    "spaces and decimal commas": "Año A B\n2001 10,0 30,0\n2002 12,0 25,0",
    "dates": "Date,A,B\n21/03/2001,10,30\n2002-04-01 10:30:00,12,25",
    "month names": "Date,A,B\n21 mars 2001,10,30\nApr-2002,12,25",
    "year beside date": "Date,Year,A,B\n2002-01-05,2001,10,30\n2002-12-05,2002,12,25",
    "long": "Sitio,Año,Conteo\nA,2001,10\nB,2001,30\na ,2002,12\nB,2002,25",
    "long, unknown headings": "reef,yr,fish\nA,2001,10\nB,2001,30\nA,2002,12\nB,2002,25",
    "long, record numbers": "ID,Site,Year,N\n7,A,2001,10\n8,B,2001,30\n9,A,2002,12\n11,B,2002,25",
    "long, Population as counts": "Site,Year,Population\nA,2001,10\nB,2001,30\nA,2002,12\nB,2002,25",
    "long, with region": "Region,Site,Year,N\nW,A,2001,10\nW,B,2001,30\nW,A,2002,12\nW,B,2002,25",
    "long, no headings": "A,2001,10\nB,2001,30\nA,2002,12\nB,2002,25",
    "across": "Year,2002,2001\nA,12,10\nB,25,30\n\nCounts by the wardens",
    "across, from R": '"","site","lat","X2001","X2002"\n"1","A",-33.1,10,12\n"2","B",-34.2,30,25',
    "two rows of headings": ",A,,B,\nYear,count,notes,count,notes\n2001,10,,30,\n2002,12,,25,",
}


@pytest.mark.parametrize("case", UNAIDED)
def test_read_unaided(case, observed):
    assert observed(read_series(UNAIDED[case])) == TWO


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t,A,B\n2000/01,10,30\n2001-2002,12,25", {"season_year": "second"}),
        ("Year,Season,A,B\n2002,2001/02,10,30\n2003,2002/03,12,25", {"year_column": "Season"}),
        ("Year,A,B,C\n2001,10,30,x\n2002,12,25,4", {"ignore": "c"}),
        ("Year,C,A,B\n2001,1,10,30\n2002,2,12,25", {"columns": "3,B"}),
        ("Year,old,older\nYear,A,B\n2001,10,30\n2002,12,25", {"header_row": 2}),
        ("Year,A,B\n2001,10,30\n2002,12,25\n2003,9999,x", {"missing": "9999,X"}),
        ("Site,Year,N\nA,2001,10\nB,2001,30\nA,2002,12\nB,2002,25\nC,2001,?!", {"sites": "a,b"}),
        ("Site,Year,N\nA,2001,10\nB,2001,30\nA,2002,12\nB,2002,25\nC,2001,", {"ignore": "C"}),
        (
            "Bird,Year,A,B\ntern,2001,10,30\ntern,2002,12,25\ngull,2001,1,2",
            {"species_column": 1, "species": "tern"},
        ),
    ],
)
def test_overrides(text, options, observed):
    assert observed(read_series(text, **options)) == TWO


@pytest.mark.parametrize(
    "headings",
    [
        "NE,SE,SW",
        "Upper Bay,Lower Bay,Point",
        "TWN_NE,TWN_SE,JPN",
        "Area 1,Area 2,Area 3",
        "554,1990,2001",
        "Winter,Spring,Summer",
    ],
)
def test_places_that_sound_like_something_else(headings):
    series = read_series(f"Year,{headings}\n2001,10,30,17\n2002,12,25,40\n2003,15,21,33")
    assert (series.names, series.se) == (tuple(headings.split(",")), None)


def test_counts_that_look_like_years(observed):
    text = "V1,V2\n2001,1950\n2002,2040\n2003,1870\n2004,1999"
    assert observed(read_series(text))["V2"][2002] == 2040
    across = read_series("Site,2001,2002,2003\nA,1950,2040,1870\nB,1800,1900,2000\nC,1990,1995,1750")
    assert observed(across)["A"][2002] == 2040


def test_sub_sites_are_series_unless_summed(observed):
    text = "site,subsite,year,count\nA,east,2001,4\nA,west,2001,6\nA,east,2002,5"
    assert observed(read_series(text)) == {"A / east": {2001: 4, 2002: 5}, "A / west": {2001: 6}}
    summed = read_series(text, site_columns="site", repeats="sum")
    assert observed(summed) == {"A": {2001: 10, 2002: 5}}
    assert "uneven-sums" in [notice.code for notice in summed.notices]


def test_surveys_that_follow_each_other_stay_apart():
    assert read_series("survey,year,index\nold,2001,4\nold,2002,6\nnew,2003,50\nnew,2004,55").names == (
        "old",
        "new",
    )


def test_aligned_text_may_have_spaces_in_its_names():
    assert read_series("Year  Bird Island  Cape\n2001         1200     4").names == ("Bird Island", "Cape")


def test_trim_with_numbered_time_points(observed):
    series = read_series("1 1 5\n1 2 6\n2 1 7\n2 2 9", year_column=2)
    assert observed(series) == {"1": {1: 5, 2: 6}, "2": {1: 7, 2: 9}}


def test_living_planet_download(observed):
    text = (
        "ID,Binomial,Location,Lat,2001,2002\n7,Avis_a,Bay,3,10,12\n9,Avis_a,Bay,3,NULL,25\n4,Mus_b,Hill,1,2,3"
    )
    assert observed(read_series(text, species="Avis a")) == {"7": TWO["A"], "9": {2002: 25}}


def test_leading_years_go_and_trailing_years_and_zeros_stay():
    series = read_series("Year,A\n1999,\n2001,0\n2003,400-600\n2004,-")
    assert series.years.tolist() == [2001, 2002, 2003, 2004]
    np.testing.assert_array_equal(series.values[:, 0], [0, np.nan, 500, np.nan])
    codes = {notice.code for notice in series.notices}
    assert codes == {"layout", "leading-years", "absent-years", "zeros", "ranges", "missing"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Year,A,B\n2001,10,30\n2002,12", "short-rows"),
        ("Year,A\n1901,10\n2001,12\n2002,12", "year-gap"),
        ("Year,A\n1,10\n2,12", "short-years"),
        ("Year,A\n2001,10\n2002,12\n2003,44107\n2004,9", "spike"),
        ("Year,A\n2001,10\nnew method\n2002,12", "rows-skipped"),
        ("Year,A,Accuracy\n2001,10,high\n2002,12,low", "accuracy-unused"),
    ],
)
def test_warnings(text, code):
    assert [notice.code for notice in read_series(text).notices if notice.level == "warning"] == [code]


def test_frames(observed):
    frame = pd.DataFrame({"Year": [2001, 2002], "A": pd.array([10, 12], dtype="Int64"), "B": ["30", "25"]})
    indexed = frame.set_index("Year")
    long = frame.melt("Year", var_name="site")
    for form in (
        frame,
        frame.set_axis([5, 5]),
        indexed,
        indexed.rename_axis(None),
        indexed.set_axis(pd.to_datetime(["2001-05-01", "2002-05-01"])),
        indexed.T,
        long,
        long.set_index(["site", "Year"]),
        pd.read_csv(io.StringIO("Terns,,\nYear,A,B\n2001,10,30\n2002,12,25")),
    ):
        assert observed(read_series(form)) == TWO


def test_a_series_reads_back_whatever_its_names_suggest(assert_same):
    names = ("Total", "lower", "upper", "SE", "rainfall", "1990", "site", "year", "log", "Notes", "ID")
    values = np.arange(33.0).reshape(3, 11)
    values[1] = 999
    series = Series([2001, 2002, 2003], names, values, np.where(values % 11 == 3, np.nan, 3.0))
    assert_same(read_series(series.to_frame(), se=series.se_frame()), series)


def test_one_bad_species_does_not_stop_the_rest(observed):
    rows = [
        "a,X,2001,1",
        "a,X,2002,2",
        "a,Y,2001,-5",
        "b,X,2001,many",
        "c,X,20015,3",
        "c,X,2001,3",
        "d,X,2001,4",
    ]
    text = "\n".join(["species,site,year,count", *rows, "e,X,20x1,4", "f,,2001,4"])
    refusals = {reading.name: str(reading.refusal or "") for reading in read_each(text)}
    assert "negative" in refusals["a"] and "'many'" in refusals["b"] and "20015" in refusals["c"]
    assert refusals["d"] == "" and "'20x1'" in refusals["e"] and "row 10" in refusals["f"]
    first, second, *_ = read_each(text, unit="series")
    assert (first.name, observed(first.series)) == ("a, X", {"X": {2001: 1, 2002: 2}})
    assert (second.series, second.options) == (None, {"species": "a", "sites": ["Y"]})


def test_a_species_absent_from_a_site_is_read_without_it():
    series = read_series("Species,Year,A,B\ntern,2001,10,\ntern,2002,12,\ngull,2001,1,2", species="tern")
    assert series.names == ("A",)
    assert "series-dropped" in [notice.code for notice in series.notices]
