"""The listing year by year, and both indices, against values that are known."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jara_core as jara
from jara_core.base.settings import IndicatorSettings
from jara_core.indicators.members import GroupMember, SpeciesCourse
from jara_core.indicators.result import of_courses
from jara_core.redlist.back_calculation import Listed

RANKED = ["CR", "EN", "VU", "NT", "LC"]


def draws(start, steps, spread=0.0):
    """Every species is given the same random numbers, as in a batch."""
    steps = np.array(steps, dtype=float)[:, None]
    noise = np.random.default_rng(1).standard_normal((len(steps), 2000))
    logs = np.vstack([np.zeros(2000), (steps + spread * (noise - noise.mean(1, keepdims=True))).cumsum(0)])
    return jara.Trajectories(
        start + np.arange(len(logs)), ("All",), 8 + logs[:, None], np.ones((len(logs), 1), bool)
    )


def combined(courses, **options):
    by_name = {member.name: course for member, course in courses.items()}
    return of_courses("test", list(courses), by_name.__getitem__, 1, IndicatorSettings.parse(options))


def of_counts(pasts, **options):
    return combined(
        {member: SpeciesCourse.of(member.name, past, ()) for member, past in pasts.items()}, **options
    )


def criteria(steps, **options):
    result = jara.assess(draws(1980, steps), generation_length=3, window_ends="single-year")
    return jara.apply_criteria(result, **options)


@pytest.mark.parametrize(
    ("counts", "first", "change", "code"),
    [
        ([200] * 8 + [0] * 10 + [200] * 2, 2000, 0, "species-absent"),
        ([400] * 8 + [0] * 4 + [100] * 8, 2000, -75, "species-absent"),
        ([200] * 18 + [0] * 2, 2000, 0, "species-vanished"),
    ],
)
def test_what_is_fitted_to_a_run_of_zeros_stays_out_of_the_index(make_series, counts, first, change, code):
    fit = jara.fit(make_series(birds=counts), draws=400)
    course = SpeciesCourse.from_record(SpeciesCourse.of("Tern", fit.trajectories, (), fit).record())
    found = combined({GroupMember("Tern", "Tern"): course})
    index = found.abundance_index
    assert index["year"][0] == first and index["value"].between(0.2, 1.2).all()
    assert 100 * (index["value"].iloc[-1] - 1) == pytest.approx(change, abs=6)
    assert code in [notice.code for notice in found.notices]


def test_an_earlier_year_knows_nothing_of_the_decline_that_followed():
    """Stable to 2000, then 10% down each year. The worst ten years are the last."""
    table = criteria([0] * 20 + [np.log(0.9)] * 10).by_year.set_index("year")
    assert list(table.index) == list(range(1990, 2011))
    assert set(table.loc[:2000, "category"]) == {"LC"}
    # By 2004 the new rate is clear, and ten years of it make 65%.
    assert set(table.loc[2004:, "category"]) == {"EN"}
    # The falls so far are 34% in 2004 and 52% in 2007.
    ended = criteria([0] * 20 + [np.log(0.9)] * 10, continuing_decline="no", assessor_reason="Protected")
    table = ended.by_year.set_index("year")
    assert table.loc[[2001, 2004, 2007, 2010], "category"].tolist() == ["LC", "VU", "EN", "EN"]
    assert table.loc[2004, RANKED].tolist() == pytest.approx([0, 0, 1, 0, 0], abs=0.01)


def test_a_recovering_species_lifts_the_index_once_its_fall_has_left_the_window():
    """A fall of 90% up to 1990, then growth. The mean rate of all years stays a steep decline."""
    table = criteria([np.log(0.1) / 10] * 10 + [0.01] * 20).by_year.set_index("year")
    assert table.loc[1990, "category"] == "CR"
    assert set(table.loc[2000:, "category"]) == {"LC"}


def test_a_stated_size_is_carried_back_along_the_trend():
    table = criteria([np.log(1.1)] * 30, present_size=1100).by_year.set_index("year")
    # There were 1,100 / 1.1¹⁶ = 239 in 1994, and 263 a year later.
    assert table.loc[[1994, 1995, 2008, 2010], "category"].tolist() == ["EN", "VU", "VU", "NT"]


@pytest.mark.parametrize(
    "stated",
    [
        {},
        {"national_steps": -1, "assessor_reason": "Rescue"},
        {"previous_listing": "CR B1ab(iii)", "previous_year": 2005},
        {"assessment_year": 2015},
    ],
)
def test_the_last_year_is_the_listing(stated):
    found = criteria([np.log(0.95)] * 30, **stated)
    last = found.by_year.iloc[-1]
    assert (last["year"], last["category"]) == (found.listing.year, found.category)
    assert last[RANKED].to_dict() == found.probabilities
    assert last[RANKED].astype(float).idxmax() == found.category
    held = found.by_year.set_index("year")["category"]
    assert set(held.loc[2005:]) == {found.category}
    if moved := found.listing.reassessment:
        assert held[2004] == moved.back_calculated == "VU"


def test_species_enter_and_leave_without_moving_the_abundance_index():
    found = of_counts(
        {GroupMember("a", "a"): draws(2000, [0.1] * 3), GroupMember("b", "b"): draws(2002, [-0.3] * 2)}
    )
    index = found.abundance_index
    np.testing.assert_allclose(np.log(index["value"]), [0, 0.1, 0.2, 0.1, -0.2], atol=1e-9)
    assert index["species"].tolist() == [1, 1, 1, 2, 1]
    drivers = found.abundance_drivers.set_index("name")
    np.testing.assert_allclose(np.log1p(drivers["contribution"] / 100)[["a", "b"]], [0.25, -0.45])
    assert drivers.loc["b", "change"] == pytest.approx(100 * np.expm1(-0.6))


def test_the_mean_is_over_populations_then_species_then_groups():
    rates = {("a1", "a", "x"): 0.1, ("a2", "a", "x"): 0.3, ("b", "b", "x"): 0.4, ("c", "c", "y"): -0.5}
    pasts = {GroupMember(*member): draws(2000, [rate] * 4) for member, rate in rates.items()}
    found = of_counts(pasts, start_year=2001, end_year=2002)
    np.testing.assert_allclose(np.log(found.abundance_index["value"]), [0, -0.1], atol=1e-9)
    np.testing.assert_allclose(np.log(found.abundance_index_by_group["value"]), [0, 0.3, 0, -0.5], atol=1e-9)
    assert found.abundance_index["species"].tolist() == [3, 3]


def test_a_year_without_any_species_is_reported():
    found = of_counts({GroupMember("a", "a"): draws(2000, [0.1]), GroupMember("b", "b"): draws(2002, [0.2])})
    assert found.abundance_index["species"].tolist() == [1, 1, 0, 1]
    assert [notice.code for notice in found.notices] == ["years-empty"]


def test_species_that_share_a_seed_are_combined_as_independent_in_any_order():
    pasts = {GroupMember(str(n), str(n)): draws(2000, [0] * 4, 0.1) for n in range(100)}
    index = of_counts(pasts).abundance_index
    # Four steps of 0.1 have a standard deviation of 0.2, and the mean of a hundred a tenth of that.
    np.testing.assert_allclose(np.log(index.iloc[-1][["lower", "upper"]]), [-0.0392, 0.0392], rtol=0.12)
    pd.testing.assert_frame_equal(of_counts(dict(reversed(pasts.items()))).abundance_index, index)


def test_the_doubt_in_each_category_is_carried_into_the_red_list_index():
    listed = [Listed(2000, "LC", (0, 0, 0, 0, 1)), Listed(2001, "VU", (0, 0, 0.5, 0, 0.5))]
    courses = {
        GroupMember(str(n), str(n)): SpeciesCourse.of(str(n), draws(2000, [0]), listed) for n in range(100)
    }
    first, last = combined(courses).red_list_index[["value", "lower", "upper", "as_listed"]].to_numpy()
    assert first.tolist() == [1, 1, 1, 1]
    # The number that are VU is binomial, and 95% of it lies from 40 to 60.
    np.testing.assert_allclose(last, [0.8, 1 - 2 * 60 / 500, 1 - 2 * 40 / 500, 0.6], atol=0.005)


def test_a_species_that_enters_late_does_not_move_the_red_list_index():
    steady = {"a": ("LC", 2000, 2003), "b": ("CR", 2002, 2004)}
    courses = {
        GroupMember(name, name): SpeciesCourse.of(
            name,
            draws(2000, [0]),
            [Listed(year, category, tuple(np.equal(RANKED, category))) for year in range(first, last + 1)],
        )
        for name, (category, first, last) in steady.items()
    }
    index = combined(courses).red_list_index
    assert index["value"].tolist() == [0.6] * 5
    assert index["assessed"].tolist() == [1, 1, 2, 2, 1]


def test_the_abundance_index_covers_the_truth_of_simulated_groups(monkeypatch):
    folder = Path(__file__).resolve().parents[2] / "benchmarks"
    monkeypatch.syspath_prepend(folder)
    benchmark, rng = runpy.run_path(str(folder / "indicators.py")), np.random.default_rng(2)
    years = pd.concat(
        benchmark["one_group"](benchmark["SCENARIOS"]["Usual counts"], 12, rng) for _ in range(30)
    )
    assert 0.9 < years["truth"].between(years["lower"], years["upper"]).mean() < 0.99


def test_earlier_years_carry_on_the_trend_of_a_time_block_as_today_does():
    """Numbers rose until 2015, and then fell by 10% a year. Over all the years they are still rising."""
    years = np.arange(1990, 2021)
    logs = 8 + np.where(years < 2015, 0.05, np.log(0.9)) * (years - 2015)
    fit = jara.fit(jara.Series(years, ("count",), np.exp(logs)[:, None]), time_block=2015, draws=400)
    table = jara.apply_criteria(jara.assess(fit, generation_length=3)).by_year.set_index("year")
    assert table.loc[[2014, 2018, 2019, 2020], "category"].tolist() == ["LC", "EN", "EN", "EN"]


def test_a_year_in_a_gap_before_the_chosen_rate_takes_the_trend_of_all_years():
    counts = 5000 * 0.95 ** np.arange(30.0)
    counts[11:16] = np.nan
    fit = jara.fit(jara.Series(np.arange(1990, 2020), ("count",), counts[:, None]), draws=400)
    found = jara.apply_criteria(jara.assess(fit, generation_length=3, projection_rate=2002))
    assert set(found.by_year["category"]) == {"VU"}


def test_a_quarter_of_the_draws_gives_nearly_the_probabilities_of_them_all():
    result = jara.assess(jara.fit(jara.example("surveys").read(), model="relative"), generation_length=9)
    found = jara.apply_criteria(result)
    table = found.by_year.iloc[:-1:4]
    whole = [
        np.bincount(found.evaluation.as_it_stood(year).ranks, minlength=5) / 4000 for year in table["year"]
    ]
    np.testing.assert_allclose(table[RANKED], whole, atol=0.05)
