import io
import re

import pandas as pd
import pytest

from jara_core import AmbiguityError, JaraError
from jara_core.base.messages import as_flag, spell
from jara_core.base.settings import SurveySettings
from jara_core.storage.spreadsheets import xlsx_bytes
from jara_core.survey.counts import read_survey
from jara_core.survey.design import design_of, filtered
from jara_core.survey.fitting import fit_survey


def codes(result):
    return {notice.code for notice in result.notices}


def changed(table, row, column, value):
    table = table.astype(object)
    table.loc[row, column] = value
    return table.to_csv(index=False)


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), (";", "cp1252"), ("\t", "utf-16")])
def test_a_table_is_read_as_spreadsheets_save_it(small_counts, small_areas, separator, encoding):
    text = small_counts.rename(columns=str.upper).to_csv(index=False, sep=separator, lineterminator="\r\n")
    content = f"Counts of wrens\r\n\r\n{text}\r\nSource: simulated\r\n".encode(encoding)
    survey = read_survey(io.BytesIO(content), "Stratum;Area (km²);Region\nA;10,5;North\nB;1.030;South\n")
    assert survey.counts.to_numpy().tolist() == small_counts.to_numpy().tolist()
    assert survey.areas.to_dict() == {"A": 10.5, "B": 1030}
    assert "rows-skipped" in codes(survey)


def test_one_workbook_can_hold_both_tables(small_counts, small_areas):
    book = io.BytesIO(xlsx_bytes({"Strata": small_areas, "Birds": small_counts}))
    survey = read_survey(book, book)
    assert survey.counts.to_numpy().tolist() == small_counts.to_numpy().tolist()
    assert survey.regions["region"].to_dict() == {"A": "North", "B": "South"}


@pytest.mark.parametrize(
    ("name", "warned"),
    [("NORTH", True), ("North.", True), ("Ｎｏｒｔｈ", True), ("North", False), ("South", False)],
)
def test_a_region_spelt_in_two_ways_draws_a_warning(small_counts, small_areas, name, warned):
    survey = read_survey(small_counts, small_areas.assign(region=["North", name]))
    assert list(survey.regions["region"]) == ["North", name]
    assert ("similar-names" in codes(survey)) == warned


def test_other_headings_can_be_named(small_counts, small_areas):
    table = small_counts.rename(columns={"count": "Wrens", "route": "Site"})
    with pytest.raises(JaraError) as refusal:
        read_survey(table, small_areas)
    assert re.search(r"no column is headed 'count'.*'Wrens'.*--count-column", spell(refusal.value, as_flag))
    assert list(read_survey(table, small_areas, count_column="wrens").counts["count"]) == list(table["Wrens"])


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("count", 2.5, "column 5.*'2.5'.*whole number"),
        ("count", "many", "column 5.*'many'"),
        ("count", -1, "column 5.*'-1'.*from 0"),
        ("year", 99, "column 1.*in full"),
        ("year", "", "column 1.*is empty"),
        ("observer", "NA", "column 4.*needs a name"),
        ("stratum", "", "column 2.*is empty"),
    ],
)
def test_a_bad_cell_is_refused_by_its_place(small_counts, small_areas, column, value, words):
    with pytest.raises(JaraError, match=f"row 6, {words}"):
        read_survey(changed(small_counts, 4, column, value), small_areas)


def test_a_row_of_the_wrong_length_is_refused(small_counts, small_areas):
    with pytest.raises(JaraError, match="row 62 has 6 cells"):
        read_survey(small_counts.to_csv(index=False) + "2010,A,A1,Smith, J,3\n", small_areas)


def test_a_doubtful_thousands_mark_is_asked_about(small_counts, small_areas):
    text = changed(small_counts, 4, "count", "1.200")
    with pytest.raises(AmbiguityError) as refusal:
        read_survey(text, small_areas)
    assert re.search("--decimal", spell(refusal.value, as_flag))
    assert read_survey(text, small_areas, decimal="comma").counts["count"][4] == 1200


def test_whatever_could_mislead_is_noted(small_counts, small_areas):
    assert codes(read_survey(small_counts, small_areas)) == set()
    gap = read_survey(changed(small_counts, 4, ["observer", "count"], "NA"), small_areas)
    assert (len(gap.counts), codes(gap)) == (59, {"missing-counts"})
    assert codes(read_survey(small_counts.query("count > 0"), small_areas)) == {"no-zeros"}
    assert codes(read_survey(small_counts.iloc[[0, *range(60)]], small_areas)) == {"repeated-surveys"}
    assert codes(read_survey(changed(small_counts, 4, "observer", "ann 1"), small_areas)) == {"similar-names"}


def test_routes_of_one_name_in_two_strata_are_two_routes(small_counts, small_areas):
    survey = read_survey(small_counts.assign(route=small_counts["route"].str[1]), small_areas)
    kept = filtered(survey, SurveySettings())
    design = design_of(kept.counts, kept.occupied)
    assert (design.routes, design.observers, design.first_year.sum()) == (6, 6, 12)
    assert codes(survey) == {"route-names"}


def test_several_species_are_never_pooled(small_counts, small_areas):
    wrens = small_counts.query("count > 0").assign(species="Wren")
    table = pd.concat([wrens, small_counts.assign(species="Robin", count=9)])
    for given, setting in (({}, "species"), ({"species": "wren"}, "unlisted")):
        with pytest.raises(AmbiguityError) as question:
            read_survey(table, small_areas, **given)
        assert question.value.setting == setting
    filled = read_survey(table, small_areas, species="wren", unlisted="zero")
    assert sorted(filled.counts.to_numpy().tolist()) == sorted(small_counts.to_numpy().tolist())
    assert len(read_survey(table, small_areas, species="wren", unlisted="missing").counts) == len(wrens)


@pytest.mark.parametrize(
    ("areas", "words"),
    [
        (None, "Give --areas"),
        ("stratum,size\nA,1\nB,2\n", "no column is headed 'area'"),
        ("stratum,area\nA,1\nA,2\n", "row 3.*earlier row"),
        ("stratum,area\nA,1\nB,0\n", "row 3.*above zero"),
        ("stratum,area\nA,1\nB,NA\n", "no area for 'B'"),
        ("stratum,area_km,area_miles\nA,1,1\nB,2,2\n", "could each be the area"),
    ],
)
def test_bad_areas_are_refused(small_counts, areas, words):
    with pytest.raises(JaraError) as refusal:
        fit_survey(read_survey(small_counts, areas))
    assert re.search(words, spell(refusal.value, as_flag))


def test_numbered_regions_must_be_asked_for(small_counts):
    areas = "stratum,area,zone,BCR\nA,1,1,5\nB,2,2,5\n"
    assert list(read_survey(small_counts, areas).regions) == ["BCR"]
    assert list(read_survey(small_counts, areas, region_columns="zone").regions) == ["zone"]


def test_each_rule_drops_a_stratum(small_counts):
    model = small_counts.query("stratum == 'A'").assign(count=1)
    others = {
        "few routes": model.query("route != 'A1'"),
        "few years": model.assign(count=(model["year"] < 2002).astype(int)),
        "empty": model.assign(count=0),
        "just enough": model.query("year >= 2007"),
    }
    table = pd.concat([small_counts, *(rows.assign(stratum=name) for name, rows in others.items())])
    areas = pd.DataFrame({"stratum": ["A", "B", "just enough", "elsewhere"], "area": 1})
    kept = filtered(read_survey(table, areas), SurveySettings())
    assert list(kept.strata.index) == ["A", "B", "just enough"]
    assert codes(kept) == {"strata-dropped", "strata-unoccupied", "strata-unsurveyed"}


def test_year_limits_apply_before_occupancy_and_first_years(small_counts, small_areas):
    early = small_counts.query("route == 'A1'").assign(route="A4")
    table = pd.concat([small_counts, early.assign(count=(early["year"] == 2000).astype(int))])
    survey = read_survey(table, small_areas)
    assert list(filtered(survey, SurveySettings()).occupied) == [1, 1]
    later = filtered(survey, SurveySettings(start_year=2001))
    assert list(later.occupied) == [0.75, 1]
    assert set(later.counts.query("first_year == 1")["year"]) == {2001, 2005}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fewest_routes": 4}, "needs two strata"),
        ({"end_year": 2006}, "surveys in 7 years"),
        ({"start_year": 2010}, "leave none"),
    ],
)
def test_too_little_data_is_refused(small_counts, small_areas, options, words):
    with pytest.raises(JaraError) as refusal:
        fit_survey(read_survey(small_counts, small_areas), **options)
    assert re.search(words, spell(refusal.value, as_flag))


def test_a_mistyped_year_is_caught(small_counts, small_areas):
    with pytest.raises(JaraError, match="1004 to 2009, past the limit"):
        fit_survey(read_survey(changed(small_counts, 4, "year", 1004), small_areas))
    assert "years-gap" in codes(
        filtered(read_survey(changed(small_counts, 4, "year", 2040), small_areas), SurveySettings())
    )


def test_a_fit_too_large_for_memory_is_refused(small_counts, small_areas, monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: pd.Series({"available": 1e6}))
    with pytest.raises(JaraError, match="GB of memory"):
        fit_survey(read_survey(small_counts, small_areas))
