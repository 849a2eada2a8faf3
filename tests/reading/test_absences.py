"""An empty count beside a recorded absence is zero."""

import pytest
from made_up import case, change, lines, warnings

from jara_core import read_series


def test_a_recorded_absence_is_zero(observed):
    series = read_series(case("absent-status"))
    assert [observed(series)["Reed Mere"][year] for year in (2010, 2012, 2018)] == [82, 0, 0]
    assert change(series).category.most_probable == "EN"
    assert 2012 not in observed(read_series(case("absent-status"), absent="none"))["Reed Mere"]


STATUS = "Site,Year,N,{}|A,2001,40,{}|A,2002,30,{}|A,2003,,{}"


@pytest.mark.parametrize(
    ("words", "last"),
    [
        (("estado", "presente", "presente", "ausente"), 0),
        (("OCCURRENCESTATUS", "PRESENT", "PRESENT", "ABSENT"), 0),
        (("Occupied", "yes", "yes", "no"), 0),
        (("Surveyed", "yes", "yes", "no"), None),
        (("Status", "counted", "counted", "not surveyed"), None),
        (("Ice", "absent", "present", "absent"), None),
    ],
)
def test_other_statuses(words, last, observed):
    assert observed(read_series(lines(STATUS.format(*words))))["A"].get(2003) == last


def test_an_unfamiliar_word_beside_empty_counts_is_asked_about(question, observed):
    text = lines(STATUS.format("tila", "havaittu", "havaittu", "puuttuu"))
    lasts = [
        observed(read_series(text, absent=value))["A"].get(2003) for value in question(text).choices.values()
    ]
    assert lasts == [0, None]
    noted = lines(STATUS.format("Notes", "", "", "colony abandoned"))
    assert observed(read_series(noted, **question(noted).advice))["A"][2003] == 0
    assert warnings(read_series(noted, absent="nil")) == ["absence-unused"]
    assert read_series(lines("Year,A|2001,4|2002,nil"), absent="nil").values.tolist() == [[4], [0]]


def test_a_word_for_zero_leaves_recorded_absences_as_they_are():
    text = lines("Site,Year,N,Status|A,2001,4,present|A,2002,nil,present|A,2003,,absent")
    assert read_series(text, absent="nil").values.tolist() == [[4], [0], [0]]


def test_the_word_none_can_be_answered_both_ways(question, observed):
    text = lines(STATUS.format("Seen", "some", "some", "none"))
    answers = question(text).choices.values()
    assert [observed(read_series(text, absent=value))["A"].get(2003) for value in answers] == [0, None]
