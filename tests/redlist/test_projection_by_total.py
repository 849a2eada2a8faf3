"""What if the trend continues: a census is carried on by its total, and the correction invents nothing."""

import numpy as np
import pytest

import jara_core as jara
from jara_core.base.messages import as_flag, spell

YEARS = np.arange(31)
# Simulated: a large colony that falls 8% a year, and a newcomer that boomed and now falls with it.
OLD = 20000 * np.exp(-0.08 * YEARS)
NEW = np.where(YEARS < 12, 3000 * np.exp(0.75 * (YEARS - 12)), 3000 * np.exp(-0.07 * (YEARS - 12)))
NO_TREND = [5000, 5800, 4500, 6100, 4300, 5500, 5500, 4300, 6100, 4500, 5800, 5000]


@pytest.fixture(scope="module")
def census(make_series):
    return jara.fit(make_series(1990, old=OLD, new=NEW), model="census", draws=1000)


def criteria(fit, length=10, **options):
    return jara.apply_criteria(jara.assess(fit, generation_length=length, **options))


def codes(result):
    return [notice.code for notice in result.notices]


def test_each_draw_goes_on_at_the_rate_of_its_total(census):
    total = census.trajectories.log_total
    expected = 100 * (np.exp((total[-1] - total[0]) / 30 * 20) - 1)
    result = jara.assess(
        census, generation_length=10, ceiling="none", projection="constant", projection_rate="all"
    )
    np.testing.assert_allclose(result.change_between(2020, 2040).draws, expected, rtol=1e-9)


def test_years_before_the_data_follow_the_total_too(census):
    total = census.trajectories.log_total
    expected = 100 * (np.exp((total[-1] - total[0]) / 30 * 45) - 1)
    found = criteria(census, 15, window_ends="single-year", projection_rate="all").reductions["A2"]
    assert found.window.start == 1975
    assert found.change.median == pytest.approx(np.median(expected))


@pytest.mark.parametrize("projection", ["constant", "stochastic"])
def test_a_newcomer_does_not_reverse_a_collapse(census, projection):
    assert criteria(census, projection=projection).reductions["A3"].change.median < -75
    assert criteria(census, projection=projection, project_by="colony").reductions["A3"].change.median > 0


def test_r_jara_projects_by_colony_unless_asked(census):
    assert criteria(census, convention="r-jara").reductions["A3"].change.median > 0
    assert criteria(census, convention="r-jara", project_by="total").reductions["A3"].change.median < -75


def test_extinction_follows_the_total(census):
    def risk(**options):
        result = jara.assess(census, generation_length=10, **options)
        return jara.apply_criteria(result, mature_factor=1, quasi_extinction=50).evaluation.extinction.risks[
            "VU"
        ]

    assert risk() > 0.7
    assert risk(project_by="colony") < 0.4


def test_the_colonies_share_the_projected_total(census):
    result = jara.assess(census, generation_length=15)
    parts = jara.break_down(result).parts
    assert np.median(sum(part.contribution.draws for part in parts.values())) == pytest.approx(
        result.change.median
    )
    assert parts["old"].change.median < result.change.median < parts["new"].change.median


def test_a_stable_colony_stays_stable_in_a_breakdown(make_series):
    fit = jara.fit(make_series(old=OLD[:21], safe=np.full(21, 3000.0)), model="census", draws=400)
    whole = jara.break_down(jara.assess(fit, generation_length=15))
    assert whole.parts["safe"].change.median == pytest.approx(0, abs=5)
    assert whole.parts["old"].change.median == pytest.approx(100 * np.expm1(-0.08 * 45), abs=1)
    assert "parts-projected-alone" in codes(whole)


def test_a_ceiling_for_each_colony_caps_their_total(make_series):
    growing = jara.fit(make_series(a=OLD[::-1], b=OLD[::-1] / 4), model="census", draws=400)
    one, each = (
        jara.assess(growing, generation_length=5, projection="constant", ceiling=ceiling)
        .change_between(2030, 2120)
        .median
        for ceiling in (0.5, (0.5, 0.1))
    )
    assert one == pytest.approx(100, abs=12)
    assert each == pytest.approx(100 * (0.8 * 2 + 0.2 * 10 - 1), abs=25)


def test_empty_last_years_follow_the_total(make_series):
    gap = np.full(15, np.nan)
    series = make_series(1990, old=np.r_[OLD, gap], new=np.r_[NEW, gap])
    result = jara.assess(jara.fit(series, model="census", draws=1000), generation_length=10)
    rate = np.log((OLD + NEW)[-1] / (OLD + NEW)[0]) / 30
    assert result.change_between(2020, 2035).median == pytest.approx(100 * np.expm1(15 * rate), abs=5)


@pytest.mark.parametrize("columns", [{"n": NO_TREND}, {"n": NO_TREND, "m": NO_TREND[::-1]}])
@pytest.mark.parametrize("project_by", ["total", "colony"])
def test_no_trend_stays_no_trend(make_series, columns, project_by):
    fit = jara.fit(make_series(2013, **columns), model="census")
    found = criteria(fit, 20, project_by=project_by)
    assert found.code == "LC"
    if project_by == "total" or len(columns) == 1:
        assert all(abs(reduction.change.median) < 5 for reduction in found.reductions.values())


def test_one_series_is_assessed_without_the_correction(make_series):
    series = make_series(2000, n=[*NO_TREND, *[np.nan] * 6])
    corrected, plain = (jara.fit(series, model="census", bias_correction=on) for on in (True, False))
    assert criteria(corrected).to_dict()["criteria"] == criteria(plain).to_dict()["criteria"]


@pytest.mark.parametrize("options", [{}, {"ceiling": 1}, {"projection_rate": "last-generation"}])
def test_advice_is_never_what_was_given_and_removes_the_turn(census, options):
    options = {"project_by": "colony", "ceiling": 0.25} | options
    turns = [notice for notice in criteria(census, **options).notices if notice.code == "projection-reverses"]
    assert bool(turns) == ("projection_rate" not in options)
    for notice in turns:
        advised = [part for part in notice.message.parts if not isinstance(part, str)]
        assert "--project-by total" in spell(notice, as_flag)
        for name, value in advised:
            assert str(options.get(name)) != value
            assert "projection-reverses" not in codes(criteria(census, **options | {name: value}))


@pytest.mark.parametrize("asked", [{"project_to": 2050}, {"between": (2010, 2050)}])
def test_years_that_are_only_drawn_or_quoted_get_their_warning(census, asked):
    options = {"generation_length": 5, "project_by": "colony", "criterion": "A1", "projection": "constant"}
    assert "projection-reverses" not in codes(jara.assess(census, **options))
    result = jara.assess(census, **options, **asked)
    assert "projection-reverses" in codes(result)
    assert "goes against the recent trend" in jara.figure("trajectory", result).caption


def test_the_african_penguin_is_critically_endangered(shared):
    series = jara.read_series(shared / "data/field/Afr_penguin_2023_JARAinput.csv")
    found = criteria(jara.fit(series, model="census", draws=1000))
    assert found.category == found.reductions["A3"].met == found.reductions["A4"].met == "CR"
    # The published figure is -77.9%, from independent colonies. It lies near the threshold of CR.
    assert found.reductions["A2"].change.median == pytest.approx(-77.9, abs=2.5)
    assert not found.evaluation.population.fluctuates
    assert "zeros-typed" in {notice.code for notice in found.notices}


@pytest.mark.parametrize(
    ("values", "noticed"),
    [
        ([0.1, 0.1, 12, 340, 2100, 3000], True),
        ([1, 1, 850, 1200, 990, 1500], True),
        ([1e-6, 0.8, 1.3, 0.4, 2.2, 1.1], True),
        ([1, 3, 12, 340, 2100, 3000], False),
        ([0.1, 0.25, 0.4, 1.3, 2.2, 1.1], False),
        ([0.5, 4, 12, 34, 21, 30], False),
    ],
)
def test_stand_ins_for_zero(values, noticed):
    series = jara.read_series("year,count\n" + "".join(f"{2000 + n},{v:f}\n" for n, v in enumerate(values)))
    assert ("zero-stand-in" in codes(series)) == noticed
