"""The calibrated forecast, and the hindcast of a user's own series."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jara_core as jara
from jara_core.redlist.forecast import LEARNED, error_quantiles

YEARS = np.arange(25)
NOISE = np.random.default_rng(4).standard_normal(25)


@pytest.fixture(scope="module")
def smooth(make_series):
    """Simulated: 4% down each year, well counted."""
    return jara.fit(make_series(2000, n=1000 * np.exp(-0.04 * YEARS + 0.03 * NOISE)))


@pytest.fixture(scope="module")
def swinging(make_series):
    """Simulated: wide swings, the last of them down."""
    return jara.fit(make_series(2000, n=1000 * np.exp(np.cos(YEARS / 2.55) + 0.2 * NOISE)))


def ahead(fit, years=20, projection="calibrated", **options):
    result = jara.assess(fit, generation_length=3, projection=projection, **options)
    return result.change_between(2024, 2024 + years)


def test_the_error_is_student_t():
    shares = np.array([1e-5, 0.025, 0.3, 0.5, 0.75, 0.999])
    np.testing.assert_allclose(error_quantiles(shares), stats.t.ppf(shares, 4), atol=1e-6)


def test_a_smooth_decline_persists_and_a_swing_does_not(smooth, swinging):
    assert -56 < ahead(smooth).median < -45
    assert ahead(swinging, projection="constant").median < -60
    assert ahead(swinging).median > 0
    assert ahead(swinging).upper > 10 * abs(ahead(smooth).upper)


def test_it_depends_on_neither_units_nor_draws_nor_the_horizon(smooth, make_series):
    other = jara.fit(make_series(2000, n=smooth.series.values[:, 0] * 1e4), draws=400, seed=9)
    assert list(ahead(other).to_dict().values()) == pytest.approx(
        list(ahead(smooth).to_dict().values()), rel=0.1
    )
    np.testing.assert_allclose(ahead(smooth, project_to=2100).draws, ahead(smooth).draws)


def test_its_median_stays_under_the_ceiling(make_series):
    growing = jara.fit(make_series(2000, n=np.exp(0.08 * YEARS)), draws=400)
    assert ahead(growing, 80, ceiling=0.5).median == pytest.approx(100, abs=8)
    assert ahead(growing, 80, ceiling="none").median > 1000


@pytest.mark.parametrize("name", ["smooth", "swinging"])
def test_the_default_interval_holds_the_forecasts_and_keeps_the_assumed_median(request, name):
    fit = request.getfixturevalue(name)
    result = jara.assess(fit, generation_length=10, fluctuation="no", assessor_reason="A test.")
    ours, forecast = result.change_between(2024, 2044), ahead(fit)
    assert ours.lower <= forecast.lower + 0.1 and 100 + ours.upper >= 0.99 * (100 + forecast.upper)
    carry, total = result.evaluation.population.carry, fit.trajectories.log_total
    rate = np.median(total[-1] - total[carry.start - 2000]) / (2024 - carry.start) if carry.later else 0
    assert ours.median == pytest.approx(100 * np.expm1(20 * rate), abs=0.01)
    assert result.with_future_variation is None and "forecast" not in result.sentence


def test_it_never_lowers_the_category(make_series):
    """Simulated: a short, rough fall, which ends in CR only if it goes on for 45 years."""
    counts = 1000 * np.exp(-0.06 * YEARS[:12] + 0.15 * np.sin(YEARS[:12] * np.pi / 2.75))
    fit = jara.fit(make_series(n=counts), fixed_error=0.02, variance_groups="none")
    assumed, forecast = (
        jara.assess(fit, generation_length=15, projection=name) for name in ("constant", "calibrated")
    )
    assert (assumed.category, assumed.change) == ("CR", forecast.change)
    assert forecast.change_between(2000, 2045).median > assumed.change_between(2000, 2045).median
    rougher = make_series(n=counts * np.exp(0.25 * np.sin(YEARS[:12] * np.pi / 2.75)))
    rougher = jara.fit(rougher, fixed_error=0.02, variance_groups="none")
    published = jara.assess(rougher, generation_length=15, projection="calibrated", convention="r-jara")
    assert "forecast-lower" in [notice.code for notice in published.notices]
    found = jara.apply_criteria(forecast)
    assert found.to_dict()["criteria"] == jara.apply_criteria(assumed).to_dict()["criteria"]
    assert "trend-decides" in [notice.code for notice in found.notices]
    ours, theirs = (
        jara.combine_regions([jara.Region("All", result, start_abundance=1)], window="future")
        for result in (forecast, assumed)
    )
    assert ours.change == theirs.change


@pytest.mark.parametrize("model", ["relative", "census"])
def test_empty_last_years_do_not_change_the_forecast(simulated_series, model):
    series = simulated_series(years=20, count=2, shared=True)
    padded = jara.Series(np.arange(1990, 2020), series.names, np.r_[series.values, np.full((10, 2), np.nan)])
    short, long = (
        jara.apply_criteria(
            jara.assess(jara.fit(data, model=model), generation_length=8), assessment_year=2019
        )
        .reductions["A2"]
        .change
        for data in (series, padded)
    )
    for limit, value in short.to_dict().items():
        assert 100 + getattr(long, limit) == pytest.approx(100 + value, rel=0.1)


@pytest.fixture(scope="module")
def calibration(shared):
    folder = Path(__file__).resolve().parents[2] / "benchmarks"
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        code = runpy.run_path(str(folder / "calibration.py"))
    return code, *code["hindcasts"](shared / "data/hindcast", ["calibrated, as shipped"])


@pytest.mark.slow
def test_the_constants_are_those_learned(calibration):
    code, cases, _ = calibration
    assert code["learn"](cases) == pytest.approx(LEARNED, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["single", "census"])
def test_it_holds_on_real_sources_that_it_has_not_seen(calibration, kind):
    code, cases, quantiles = calibration
    own = (cases["kind"] == kind).to_numpy()
    plain = code["scores"](cases, quantiles["no change"])[0][own].mean()
    for forecast in (code["left_out"](cases), quantiles["calibrated, as shipped"]):
        score, below = (found[own].mean(0) for found in code["scores"](cases, forecast))
        assert 0.91 <= below[-1] - below[0] <= 0.98
        assert 0.43 <= below[29] - below[9] <= 0.57
        assert 0.43 <= below[19] <= 0.57
        assert score <= 0.95 * plain


# --- The hindcast.


def hindcast(fit, **options):
    return jara.diagnose(jara.assess(fit, generation_length=5, **options), checks="hindcast")["hindcast"]


def test_a_hindcast_is_the_projection_of_a_shorter_fit(smooth):
    table = hindcast(smooth).table.set_index(["origin", "projection"])
    assert table.index.levels[0].tolist() == [2009, 2014, 2019]
    short = jara.assess(jara.fit(smooth.series, end_year=2014), generation_length=5)
    row = table.loc[2014, "default"]
    assert row["median"] == pytest.approx(short.change_between(2014, 2024).median)
    assert row["followed"] == pytest.approx(100 * np.expm1(-0.4), abs=3)
    assert table["held"].all()


def test_a_hindcast_shows_a_crash_that_nothing_foretold(make_series):
    fit = jara.fit(
        make_series(2000, n=1000 * np.exp(-0.7 * np.maximum(YEARS - 19, 0) + 0.03 * NOISE)), draws=400
    )
    found = hindcast(fit)
    assert found.verdict == "caution" and not found.table["held"].any()
    assert "Something has changed" in jara.figure("hindcast", found).to_bytes("svg").decode()


def test_a_colony_that_began_later_is_not_a_miss(make_series):
    late = np.where(YEARS < 21, np.nan, 50000.0)
    found = hindcast(
        jara.fit(make_series(2000, old=1000 * np.exp(0.03 * NOISE), new=late), model="census", draws=400)
    )
    assert found.table["followed"].abs().max() < 10


def test_a_hindcast_starts_only_from_years_with_counts(make_series):
    counts = np.where((YEARS < 3) | (YEARS > 17), 100.0, np.nan)
    assert set(hindcast(jara.fit(make_series(2000, n=counts), draws=400)).table["origin"]) <= {
        2019,
        2020,
        2021,
    }


def test_a_hindcast_leaves_out_what_was_not_yet_known(smooth):
    found = hindcast(jara.fit(smooth.series, time_block=2018, draws=400), projection_rate=2018)
    assert found.table["origin"].nunique() == 3
    assert "left out: `time_block` and `projection_rate`" in found.sentence


def test_a_short_series_says_why_it_has_no_hindcast():
    found = hindcast(jara.fit(jara.example("short").read(), draws=400))
    assert found.table.empty and "at least 13 years" in found.sentence
