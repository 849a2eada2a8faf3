"""How the model that follows from the data is told and drawn, with made-up counts that hold zeros."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.settings import AssessorTexts
from jara_core.models import leaps, linked
from jara_core.models.choice import PUBLISHED
from jara_core.present import assessment, blocks, criteria, justification, listing, methods, review

YEARS = np.arange(1994, 2024)


def series(se=None, **columns):
    return jara.Series(YEARS, tuple(columns), np.array(list(columns.values()), dtype=float).T, se)


def words(parts):
    parts = list(blocks.walk(parts))
    cells = [cell for part in parts for row in part.get("rows", ()) for cell in row]
    facts = [fact["words"] for part in parts for fact in part.get("facts", ())]
    return " ".join(map(blocks.plain, [part.get("words", ()) for part in parts] + cells + facts))


@pytest.fixture(scope="module")
def counts():
    wobble = 1 + 0.1 * np.sin(YEARS * 2.0)
    return series(
        Main=np.where(YEARS % 4, 4000 * 0.98 ** (YEARS - 1994) * wobble, np.nan).round(),
        Lost=(900 * wobble * (YEARS < 2008)).round(),
        Founded=(60 * wobble * (YEARS >= 2011)).round(),
        Brief=(90 * wobble * (abs(YEARS - 2014) < 4)).round(),
        Once=np.where(YEARS == 2011, 150, np.nan),
    )


@pytest.fixture(scope="module")
def census(counts):
    return jara.assess(jara.fit(counts, model="census", draws=400), generation_length=9)


@pytest.fixture(scope="module")
def index():
    values = (2 * 0.88 ** (YEARS - 1994) * (1 + 0.5 * np.sin(YEARS * 2.0))).round(2)
    return series(Trawl=np.where((values < 0.1) & (YEARS < 2023), 0, values))


def test_the_sentence_is_shown_once(census):
    for result in (census, census.fit):
        assert result._repr_html_().count(census.fit.sentence) == 1


def test_regions_share_a_sentence_where_they_can(counts):
    def region(name, column, times=1):
        fit = jara.fit(series(**{name: times * counts.only([column]).values[:, 0]}), draws=400)
        return jara.Region(name, jara.assess(fit, generation_length=9), start_abundance=1000)

    alike = [region("East", "Main"), region("West", "Main", times=2)]
    plain = alike[0].assessment.fit.sentence
    shown = words(assessment.summary(jara.combine_regions(alike)))
    assert shown.count(plain) == 1 and f": {plain}" not in shown
    shown = words(assessment.summary(jara.combine_regions([*alike, region("North", "Lost")])))
    assert shown.count(f"East and West: {plain}") == shown.count("North: The model fits whole counts") == 1
    assert "to none" in shown


def test_zeros_are_drawn_as_zeros(census, counts, index):
    for fit, given in ((census.fit, counts), (jara.fit(index, draws=400), index)):
        for name in ("fits", "log-fits", "trend"):
            table = jara.figure(name, fit).table.dropna(subset="observed")
            assert sorted(table["observed"]) == pytest.approx(sorted(given.values[given.values >= 0]))
        none = jara.figure("fits", fit).table.query("observed == 0")
        assert (none["predictive_lower"] == 0).all() and none["observed_upper"].isna().all()


def test_a_log_axis_marks_its_foot_as_zero(census):
    for name, panels in (("log-fits", 3), ("trend", 1)):
        drawn = jara.figure(name, census.fit)
        picture = drawn.to_bytes("svg").decode()
        assert "A log scale has no zero" in drawn.caption
        assert picture.count(">0</text>") == panels and ">0.0" not in picture


def test_a_replaced_zero_is_drawn_at_its_stand_in_and_says_so(counts):
    drawn = jara.figure("fits", jara.fit(counts.only(["Lost"]), draws=400, zeros=7))
    assert drawn.table["observed"].min() == 7 and "stands in for them" in drawn.caption


def test_a_colony_that_is_lost_or_founded_has_no_percentage(census):
    whole = jara.break_down(census)
    table = next(assessment.parts(whole))
    changes = {blocks.plain(row[0]): blocks.plain(row[1]) for row in table["rows"]}
    assert [changes[name] for name in ("Lost", "Founded", "Brief")] == [
        "to none",
        "from none",
        "none counted",
    ]
    assert all(changes[name].endswith("%") for name in ("Main", "Once", "Combined"))
    picture = jara.figure("regions", whole).to_bytes("svg").decode()
    assert ">from none<" in picture and "log scale" not in picture
    mixed = jara.break_down(census, {"Both": ["Lost", "Founded"]})
    assert "none" not in words(assessment.parts(mixed))


def test_a_window_that_starts_from_none_has_no_percentage():
    returned = series(Returned=np.where(abs(YEARS - 2010) < 5, 0, 500 + YEARS % 3 * 20))
    result = jara.assess(jara.fit(returned, draws=400), generation_length=4)
    assert listing.key_facts(result)[1].words == "From none"
    for table in (assessment.changes(result), review.criteria_table(result), next(criteria.windows(result))):
        assert "from none" in [blocks.plain(cell).lower() for cell in table["rows"][0]]
    told = words(justification.of_listing([], result, AssessorTexts()))
    assert "From 2011 to 2023 it starts from none, so A2 is not met." in told
    assert set(jara.figure("rates", result).table["end"]) == {2023}
    assert set(jara.figure("rates", result).table["start"]) == {1994, 2015, 2019}
    assert "status" not in jara.figure_names(result)
    with pytest.raises(jara.JaraError, match="starts from none"):
        jara.figure("status", result)


def test_the_methods_tell_what_was_fitted(census, counts, index):
    told = words(methods.of_assessment(census))
    for part in (
        "the series were linked",
        "Counts were negative-binomial",
        "counts of none",
        "sudden change in Lost, Founded and Brief",
        "in 4 chains",
    ):
        assert part in told
    assert "a quarter as many years" in told and linked._TREND_KEPT == 1 / 4
    assert "at most four times" in told and linked._MOST_GAIN == 4
    assert "half the spread" in told and linked._NEW_TREND == 1 / 2
    assert f"under {linked._LEAST_LEAD:.0%} of its size" in told
    assert f"under {linked._SMALL_SHARE:.0%} of the counted" in told and linked._MOST_GAIN_IF_SMALL == 2
    assert f"was {leaps._LEAP**0.5:g} to or from a run of zeros" in told

    def told_of(data, model=None, **rules):
        result = jara.assess(jara.fit(data, draws=400, **model or {}), generation_length=9, **rules)
        return words(methods.of_assessment(result))

    assert "below the limit of detection" in told_of(index)
    told = told_of(counts.only(["Main", "Lost"]), {"model": "census"}, convention="r-jara")
    assert "Zeros were replaced by the lesser" in told and "linked" not in told and "chains" not in told
    values = counts.values[:, 0]
    rough = series(np.where(np.isnan(values) | (YEARS == 2001), np.nan, 0.1)[:, None], Main=values)
    assert "took the largest of its series" in told_of(rough)
    assert "was given one of 0.01" in told_of(rough, PUBLISHED)
