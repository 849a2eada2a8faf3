"""Counts are read in proportion to their effort, and a change in effort is never passed over. All data are made up."""

from pathlib import Path

import numpy as np
import pytest
from made_up import lines, warnings
from pytest import approx

import jara_core as jara
from jara_core import JaraError, read_each, read_series

CASE = Path(__file__).parents[1] / "models" / "cases" / "effort.csv"
WALKS = lines("year,count,hours|2001,120,10|2002,150,20|2003,180,30")
AT_20_HOURS = {2001: approx(240), 2002: approx(150), 2003: approx(120)}


def finding(series, code):
    return next(notice.message for notice in series.notices if notice.code == code)


@pytest.mark.parametrize("options", [{}, {"columns": "count"}])
def test_a_rise_that_comes_from_more_hours_is_asked_about_and_is_a_fall(options, question):
    asked = question(CASE, **options)
    assert list(asked.choices.values()) == [["party hours"], ["none"]] and asked.setting == "effort"
    result = jara.assess(jara.fit(read_series(CASE, effort="party hours", **options)), generation_length=8)
    years, counts, hours = np.loadtxt(CASE, delimiter=",", skiprows=1).T
    by_regression = 100 * np.expm1(24 * np.polyfit(years, np.log(counts / hours), 1)[0])
    assert result.change.median == approx(by_regression, abs=3) and result.listing.category == "VU"


@pytest.mark.parametrize("answer", [{"effort": "none", "columns": "count"}, {"ignore": "hours"}])
def test_a_column_that_is_not_effort_leaves_the_counts_alone(answer):
    series = read_series(WALKS, **answer)
    assert series.values.ravel().tolist() == [120, 150, 180] and series.effort is None


@pytest.mark.parametrize(
    "text",
    [
        "year,count,Nets|2001,120,10|2002,150,20|2003,180,30",
        "Année;Effectif;Heures|2001;120;0,5|2002;150;1|2003;180;1,5",
        "year,catch,effort|2001,120,10|2002,150,20|2003,180,30",
        "site,year,birds,Distance (km)|A,2003,180,3|A,2001,120,1|A,2002,150,2",
        "site,year,count,number of traps|A,2001,120,10|A,2002,150,20|A,2003,180,30",
        "eventDate,individualCount,sampleSizeValue,sampleSizeUnit|2001-06-01,120,1,hour|2002-06-01,150,2,hour"
        "|2003-06-01,180,3,hour",
        "eventDate,individualCount,samplingEffort|2001-06-01,120,1 trap night|2002-06-01,150,2 trap nights"
        "|2003-06-01,180,3 trap-nights",
        "Year,2001,2002,2003|Birds,120,150,180|Hours,10,20,30",
        ",2001,,2002,,2003,|Site,count,hours,count,hours,count,hours|A,120,10,150,20,180,30",
    ],
)
def test_the_first_answer_gives_counts_at_the_mean_effort_in_any_layout(text, question, observed):
    series = read_series(lines(text), **question(lines(text)).advice)
    assert list(observed(series).values()) == [AT_20_HOURS]
    assert series.effort.ravel() == approx([0.5, 1, 1.5]) and not warnings(series)


@pytest.mark.parametrize(
    "text",
    [
        "year,count,hours|2001,120,10|2002,150,10|2003,180,10",
        "site,year,count,hours|A,2001,12,1|A,2002,15,1|B,2001,70,9|B,2002,80,9",
        "year,count,hours|2001,120,10|2002,,2|2003,180,10",
        "year,CPUE,hooks|2001,12,1000|2002,15,2000",
        "year,birds per hour,hours|2001,12,10|2002,15,20",
        "site,year,density,transects|A,2001,12,10|A,2002,15,20",
        "site,year,index,visits|A,2001,100,10|A,2002,90,20",
        "year,Roc,hours|2001,1.25,10|2002,1.52,20",
        "site,year,count,unit,km|A,2001,12,birds/km,10|A,2002,15,birds/km,20",
        "year,Km 12,Km 40|2001,12,10|2002,15,20",
        "year,Nests surveyed|2001,12|2002,25",
    ],
)
def test_rates_and_constant_effort_are_not_asked_about(text):
    series = read_series(lines(text))
    assert series.effort is None and series.values[0, 0] in (120, 12, 100, 1.25)


def test_a_rate_is_not_divided_again(observed):
    with pytest.raises(JaraError, match="'birds/km' is already a rate"):
        read_series(lines("year,birds/km,km|2001,12,1|2002,15,2"), effort="km")
    text = lines("year,Roc,Trawl CPUE,hours|2001,120,5,10|2002,150,4,20|2003,180,3,30")
    assert observed(read_series(text, effort="hours")) == {
        "Roc": AT_20_HOURS,
        "Trawl CPUE": {2001: 5, 2002: 4, 2003: 3},
    }


def test_constant_effort_leaves_plain_counts():
    series = read_series(lines("year,count,hours|2001,7,0.1|2002,5,0.1|2003,3,0.1"), effort="hours")
    assert series.effort is None and series.values.ravel().tolist() == [7, 5, 3]


def test_columns_of_effort_find_their_counts(question, observed):
    text = lines("year,North,South,South hours,North hours|2001,120,8,4,10|2002,150,6,4,20|2003,180,5,4,30")
    expected = {"North": AT_20_HOURS, "South": {2001: 8, 2002: 6, 2003: 5}}
    assert observed(read_series(text, **question(text).advice)) == expected
    assert observed(read_series(text, effort="South hours,North hours")) == expected
    assert observed(read_series(text, effort="North hours", ignore="South hours")) == expected
    assert (
        observed(read_series(text.replace("North hours", "e1").replace("South hours", "e2"), effort="e1,e2"))
        == expected
    )
    assert read_series(text, columns="South").effort is None
    with pytest.raises(JaraError, match="Give one for all, or one for each"):
        read_series(text, columns="North", effort="4,5")


def test_one_column_serves_every_species_and_each_site_has_its_own_mean(observed):
    text = lines(
        "site,year,hours,Tern,Gull|A,2001,10,120,4|A,2002,20,150,4|A,2003,30,180,3|B,2001,1,5,|B,2002,3,9,6|B,2003,8,,4"
    )
    assert [reading.refusal.setting for reading in read_each(text)] == ["effort", "effort"]
    tern, gull = (observed(reading.series) for reading in read_each(text, effort="hours"))
    assert tern == {"A": AT_20_HOURS, "B": approx({2001: 10, 2002: 6})}
    assert gull["B"] == approx({2002: 11, 2003: 2.75})


@pytest.mark.parametrize("rule", ["sum", "mean"])
def test_visits_are_pooled(rule, question):
    text = lines("year,count,hours|2001,100,9|2001,20,1|2001,,5|2002,150,20|2003,180,30")
    series = read_series(text, effort="hours", repeats=rule)
    assert series.values.ravel() == approx([240, 150, 120]) and not warnings(series)
    assert (series.values * series.effort).ravel() == approx([120, 150, 180])
    assert list(question(text, effort="hours", repeats="max").choices.values()) == ["sum"]


def test_more_visits_of_the_same_length_are_more_effort_if_they_are_added_up(question):
    text = lines("year,count,hours|2001,10,2|2002,9,2|2002,11,2")
    assert question(text, repeats="sum").setting == "effort"
    assert read_series(text, repeats="mean").values.ravel().tolist() == [10, 10]


def test_an_index_is_not_dropped_for_its_heading():
    series = read_series(lines("year,Trawl,Gill nets|2001,1.5,0.4|2002,1.2,0.3"))
    assert series.names == ("Trawl", "Gill nets")


def test_errors_and_ranges_belong_to_what_was_counted():
    errors = lines("year,count|2001,24|2002,15|2003,18")
    beside = lines("year,count,SE,hours|2001,120,24,10|2002,150,15,20|2003,180,18,30")
    for series in (
        read_series(beside, effort="hours"),
        read_series(WALKS, se=errors, effort="hours", uncertainty="natural-se"),
    ):
        assert series.se.ravel() == approx(np.sqrt(np.log([1.04, 1.01, 1.01])))
    assert read_series(WALKS.replace("120", "100-140"), effort="hours").ranges == (("count", 2001, 200, 280),)


@pytest.mark.parametrize(
    ("count", "effort"), [(5, ""), (0, "NA"), (5, 0), (5, -2), (0, -2), (5, "lots"), (5, "2 days"), (5, 999)]
)
def test_a_count_without_usable_effort_is_refused(count, effort):
    with pytest.raises(JaraError, match=r"no usable effort: .* row 5, column 3 \(count, 2004\)") as raised:
        read_series(f"{WALKS}\n2004,{count},{effort}", effort="hours", missing=999)
    assert [cell.key for cell in raised.value.cells] == ["C5"]


@pytest.mark.parametrize("count", [0, ""])
def test_no_effort_is_no_survey(count, observed):
    series = read_series(f"{WALKS}\n2004,{count},0", effort="hours")
    assert observed(series) == {"count": AT_20_HOURS}
    assert finding(series, "no-effort") == "Read as not surveyed, because the effort is 0: count in 2004."


def test_zeros_beside_no_effort_are_asked_about_though_the_rest_is_constant(question):
    assert question(lines("year,count,hours|2001,120,10|2002,150,10|2003,0,0")).setting == "effort"


def test_a_frame_keeps_its_effort():
    series = read_series(WALKS, effort="hours")
    again = read_series(series.to_frame())
    assert np.array_equal(again.values, series.values) and np.array_equal(again.effort, series.effort)
    assert read_series(series.to_frame().loc[2002:]).effort.ravel().tolist() == [1, 1.5]
