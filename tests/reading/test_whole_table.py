"""The layout, the years and the species are chosen by weighing the whole table."""

import io

import pytest
import xlsxwriter
from made_up import case, change, lines, of_cv, table, warnings
from pytest import approx

from jara_core import read_each, read_series
from jara_core.base.messages import as_flag, spell


def test_the_year_of_a_report_is_not_the_time_axis():
    assert change(read_series(case("across-year-column")), 3).change.median == approx(-55, abs=3)


@pytest.mark.parametrize(
    "text",
    [
        "Colonie,2001,2002,2003,Année|A,40,30,20,2012|B,9,8,7,2012",
        "Jahr der Meldung,Ort,2001,2002,2003|2012,A,40,30,20|2015,B,9,8,7",
        "Site,Year,Survey date,N|A,2020,2001-05-01,40|A,2020,2002-05-01,30|A,2020,2003-05-01,20",
        "Site,Publication year,Survey year,N|A,2009,2001,40|A,2009,2002,30|A,2015,2003,20",
        "Site,eventDate,N|A,2001-05-01/15,40|A,2002-12-01/2003-02-01,30|A,01/05/2003 - 30/06/2003,20",
        "Site,Fecha,N|A,37043.5,40|A,37408,30|A,2003-06-01,20",
    ],
)
def test_the_years_of_the_counts_are_found(text, observed):
    assert observed(read_series(lines(text)))["A"] == {2001: 40, 2002: 30, 2003: 20}


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("Year,2001,2002,2003|2010,40,30,20|2011,9,8,7|2012,5,4,3", "layout"),
        ("Site,Year,Date,N|A,2010,2001-05-01,40|A,2010,2002-05-01,30|A,2015,2003-05-01,20", "year_column"),
        ("taxon,name,year,n|Birds,Dabbler,2001,4|Birds,Piper,2001,5|Birds,Piper,2002,6", "species_column"),
        (
            "laji,year,n|Avis una,2001,4|Avis una,2002,3|Avis altera,2001,5|Avis altera,2002,6",
            "species_column",
        ),
    ],
)
def test_close_readings_are_asked_about(text, setting, question):
    assert question(lines(text)).setting == setting


def test_a_group_is_not_a_species():
    names = ["Avis una", "Avis altera", "Mus fictus"]
    assert [reading.name for reading in read_each(case("group-as-species"))] == names
    text = case("group-as-species").read_text().replace("valid_name,taxon", "nimi,Espèce")
    assert [reading.name for reading in read_each(text)] == names


def test_a_column_for_each_species(observed, assert_same):
    dabbler, piper = read_each(case("species-columns"))
    assert (dabbler.name, piper.name, observed(piper.series)["Harbour"][2007]) == (
        "Grey Dabbler",
        "Red Piper",
        50,
    )
    assert_same(read_series(case("species-columns"), **piper.options), piper.series)
    wide = read_each(
        lines("Year,Snow Goose,Tern,Water level|2001,4,5,1|2002,3,6,2"), species_column="headings"
    )
    assert [reading.name for reading in wide] == ["Snow Goose", "Tern"]


@pytest.mark.parametrize(
    ("name", "names", "first", "last"),
    [
        ("unnamed-rows", ("Row 2", "Row 3"), 1990, 2005),
        ("empty-column-offered", ("North", "South"), 2000, 2005),
        ("date-forms", ("L1",), 2000, 2007),
        ("date-serials", ("West",), 2000, 2007),
        ("unsorted-years", ("Wood A", "Wood B"), 2001, 2011),
    ],
)
def test_read_without_a_word_of_doubt(name, names, first, last):
    series = read_series(case(name))
    assert (series.names, series.years[0], series.years[-1], warnings(series)) == (names, first, last, [])


def test_time_points(question):
    assert "--year-column time" in spell(question(case("time-points")), as_flag)
    assert read_series(case("time-points"), year_column="time").values.shape == (8, 2)


def test_a_heading_of_logs_is_judged_by_its_values(question):
    assert question(case("log-in-name")).setting == "logged"
    assert read_series(lines("Year,Log Island|2001,1020|2002,990")).values[0, 0] == 1020


def merged(rows, spans):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for span in spans:
            sheet.merge_range(span, "")
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                if value != "":
                    sheet.write(number, column, value)
    return stream


@pytest.mark.parametrize(
    ("rows", "spans"),
    [
        (
            [
                ["Site", 2001, "", 2002, ""],
                ["", "N", "SE", "N", "SE"],
                ["A", 400, 40, 300, 60],
                ["B", 90, 9, 80, 8],
            ],
            ["A1:A2", "B1:C1", "D1:E1"],
        ),
        (
            [
                ["", "Count", "", "SE", ""],
                ["Site", 2001, 2002, 2001, 2002],
                ["A", 400, 300, 40, 60],
                ["B", 90, 80, 9, 8],
            ],
            ["B1:C1", "D1:E1"],
        ),
        ([["Site", 2001, "2001 SE", 2002, "2002 SE"], ["A", 400, 40, 300, 60], ["B", 90, 9, 80, 8]], []),
        (
            [
                ["Year", "A", "", "B", ""],
                ["", "Count", "SE", "Count", "SE"],
                [2001, 400, 40, 90, 9],
                [2002, 300, 60, 80, 8],
            ],
            ["A1:A2", "B1:C1", "D1:E1"],
        ),
    ],
)
def test_two_rows_of_headings(rows, spans, observed):
    series = read_series(merged(rows, spans))
    assert observed(series) == {"A": {2001: 400, 2002: 300}, "B": {2001: 90, 2002: 80}}
    assert series.se[:, 0].tolist() == approx([of_cv(0.1), of_cv(0.2)])
    assert warnings(series) == []


def test_a_title_merged_over_the_years():
    rows = [["Species", "Site", "Pairs", ""], ["", "", 2001, 2002], ["Tern", "A", 4, 3], ["Gull", "A", 9, 8]]
    assert read_series(merged(rows, ["C1:D1"]), species="Gull").values.tolist() == [[9], [8]]


@pytest.mark.parametrize("headings", ["Visit 1,Visit 2", "Jan,Feb", "Ground,Aerial", "Nord,Sud"])
def test_visits_methods_and_parts_are_not_species(headings, question):
    assert (
        question(lines(f"Year,Site,{headings}|2001,A,4,5|2002,A,3,6|2001,B,9,8|2002,B,7,9")).setting
        == "columns"
    )


def test_a_series_is_named_by_its_site_and_then_its_plot():
    text = lines("Site,Plot,Year,N|A,a1,2001,4|A,a1,2002,3|A,a2,2001,5|A,a2,2002,6")
    assert read_series(text).names == ("A / a1", "A / a2")


@pytest.mark.parametrize("date", ["{0}-05/{0}-06", "12-14 June {0}"])
def test_spans_of_months_and_days(date):
    rows = [[date.format(year), 40] for year in (2003, 2004, 2005)]
    assert read_series(table(["eventDate", "N"], rows)).years.tolist() == [2003, 2004, 2005]


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        (
            "site_name,cammlr_region,latitude_epsg_4326,day,year,penguin_count",
            "A,48.1,-62.3,{day},{year},{count}",
        ),
        (
            "STUDY_ID,YEAR,SAMPLE_DESC,PLOT,ID_SPECIES,sum.allrawdata.ABUNDANCE",
            "39,{year},43.9_{year},A,412,{count}",
        ),
        ("eventDate,locationID,organismQuantity,sampleSizeValue", "{year}-06-01,A,{count},25"),
        ("year,region,index,obs_mean,n_routes", "{year},A,{count},0.{day},{day}"),
    ],
    ids=["MAPPPD", "BioTIME", "Darwin Core", "bbsBayes"],
)
def test_the_counts_are_found_among_the_columns_of_a_database(headings, row, observed):
    counts = {2001: 40, 2002: 30, 2003: 20}
    rows = [row.format(year=year, count=count, day=year - 1990) for year, count in counts.items()]
    assert observed(read_series("\n".join([headings, *rows]))) == {"A": counts}


def test_a_year_in_a_heading_far_from_the_years_is_no_slip(question):
    text = "ID,Binomial,Included in LPR2024,Location,{},2002,2003,2004,2005|7,Avis_una,1,Roc,40,30,20,9,8"
    assert read_series(lines(text.format(2001))).values.tolist() == [[40], [30], [20], [9], [8]]
    assert question(lines(text.format("20011"))).setting == "ignore"


def test_the_catch_of_a_stock_is_not_one_of_its_series(question):
    assert question(lines("year,TBbest,TCbest|2001,900,80|2002,800,95")).advice == {"columns": ["TBbest"]}
