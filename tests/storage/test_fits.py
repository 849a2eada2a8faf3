"""Saved fits open whole, or are refused."""

import io
import json
import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import jara_core as jara
from jara_core.models import fitting
from jara_core.storage import fits

SAMPLES = Path(__file__).parent / "samples"
OLD_CENSUS = SAMPLES / "fit-format-3-short-census.nc"


def codes(result):
    return [notice.code for notice in result.notices]


@pytest.fixture(scope="module")
def result(make_series):
    series = make_series(
        **{"Île =1+1": [90, 80, 0, 70, None, 60, 50, 55], "<b>": [9, None, 8, 7, 6, 6, 5, 4]}, se=0.1
    )
    fit = jara.fit(
        series,
        model="relative",
        time_block=2004,
        variance_groups="2,1",
        growth="autocorrelated",
        draws=402,
        seed=7,
    )
    return jara.assess(fit, generation_length=5, convention="r-jara", level=0.9)


@pytest.fixture
def saved(result, tmp_path):
    jara.save_fit(result, tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_a_saved_assessment_opens_with_the_same_numbers(result, saved):
    opened = jara.open_assessment(saved)
    assert opened.to_dict() == result.to_dict()
    assert opened.fit.series.to_frame().equals(result.fit.series.to_frame())
    assert opened.fit.series.se_frame().equals(result.fit.series.se_frame())
    assert opened.fit.parameter_table().equals(result.fit.parameter_table())
    assert jara.open_assessment(saved, generation_length=4).window.end == result.window.end - 3


@pytest.mark.parametrize(
    "options", [{"model": "census", "variance_groups": "none"}, {"model": "mixed", "process_error": 0.1}]
)
def test_other_models_survive_a_trip_through_memory(simulated_series, options):
    fit, stream = jara.fit(simulated_series(), draws=400, **options), io.BytesIO()
    jara.save_fit(fit, stream)
    assert np.array_equal(jara.open_fit(stream).trajectories.log_total, fit.trajectories.log_total)


def test_format_1_still_opens():
    opened = jara.open_assessment(SAMPLES / "fit-format-1.nc")
    expected = json.loads((SAMPLES / "fit-format-1.json").read_text(encoding="utf-8"))
    assert opened.change.to_dict() == pytest.approx(expected["change"])
    assert opened.probabilities == pytest.approx(expected["probabilities"])
    assert opened.fit.to_dict().items() >= expected["fit"].items()
    assert [notice.to_dict() for notice in opened.fit.notices] == expected["notices"]


@pytest.fixture
def no_sampling(monkeypatch):
    def broken(*_):
        raise AssertionError("a sampler was called")

    monkeypatch.setattr(fitting, "sample_exact", broken)
    monkeypatch.setattr("jara_core.models.gibbs.sample_gibbs", broken)


def stored_total(path):
    with h5py.File(path) as file:
        by_chain = file["posterior/log_total"][:]
    return by_chain.reshape(-1, by_chain.shape[-1]).T


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("**/fit*.nc")), ids=lambda path: path.name)
def test_every_format_opens_with_its_stored_total_and_no_sampling(path, no_sampling):
    assert np.array_equal(jara.open_fit(path).trajectories.log_total, stored_total(path))


def test_a_short_fit_of_one_series_is_whole(no_sampling):
    opened = jara.open_assessment(SAMPLES / "fit-format-3.nc")
    assert (opened.generation_length, opened.fit.settings.seed) == (4, 3)
    assert np.isfinite(opened.fit.pointwise_log_likelihood()).all()
    assert "only-total" not in codes(opened)


def test_a_short_census_of_format_3_gives_the_category_that_it_gave(no_sampling, jara_command):
    """Release 0.2.0 gave the expected figures. The counts fall steadily from 2005 to 2015, and 2016 has none."""
    found = jara_command("assess", OLD_CENSUS, "--json").json
    expected = json.loads(OLD_CENSUS.with_suffix(".json").read_text(encoding="utf-8"))
    assert found["listing"]["category"] == expected["code"][:2] == "EN"
    assert found["change"]["median"] == pytest.approx(expected["change"]["median"], abs=0.1)
    total = stored_total(OLD_CENSUS)
    twelve_years = 100 * np.expm1(np.median(total[10] - total[0]) * 12 / 10)
    assert found["change"]["median"] == pytest.approx(twelve_years, abs=0.1)
    assert "only-total" in [notice["code"] for notice in found["notices"]]
    assert jara_command("assess", OLD_CENSUS).status == 0


@pytest.mark.parametrize(
    "step",
    [
        jara.break_down,
        lambda result: result.but(convention="r-jara").checked(),
        lambda result: result.but(project_by="colony").checked(),
        lambda result: result.but(mature_factor=2, subpopulations="each").checked(),
        lambda result: jara.diagnose(result.fit, checks="loo"),
        lambda result: jara.save_fit(result, io.BytesIO()),
    ],
)
def test_what_needs_the_series_of_that_census_says_so(step):
    result = pickle.loads(pickle.dumps(jara.open_assessment(OLD_CENSUS)))
    with pytest.raises(jara.JaraError, match=r"needs the draws of each series.*Fit the counts again"):
        step(result)


@pytest.mark.parametrize("word", [{}, {"continuing_decline": "no"}, {"fluctuation": "yes"}])
def test_that_census_is_listed_as_its_total_would_be(word, no_sampling):
    rules = {"generation_length": 4, "assessor_reason": "It is a test.", **word}
    total = jara.read_trajectories(np.exp(stored_total(OLD_CENSUS)[:11].T), years=range(2005, 2016))
    opened, expected = jara.open_assessment(OLD_CENSUS, **rules), jara.assess(total, **rules)
    assert opened.listing.category == expected.listing.category
    assert opened.evaluation.population.carry == pytest.approx(expected.evaluation.population.carry)
    assert opened.reductions["A2"].change.median == pytest.approx(
        expected.reductions["A2"].change.median, abs=0.01
    )


def test_that_census_can_be_fitted_again():
    again = jara.open_assessment(OLD_CENSUS).but(seed=2)
    assert list(jara.break_down(again).parts) == ["North", "South", "Stack"]


def test_a_fit_saved_with_the_earlier_method_says_which_release_repeats_it():
    notices = jara.open_assessment(SAMPLES / "fit-format-3-method-1.nc").notices
    assert "release 0.2.0" in next(notice for notice in notices if notice.code == "earlier-method").advice
    assert "earlier-method" not in codes(jara.open_assessment(SAMPLES / "fit-format-3.nc"))


@pytest.mark.parametrize("name", ["2", "3", "3-short-census", "4"])
def test_an_earlier_fit_takes_todays_defaults_and_says_so_once(name):
    path = SAMPLES / f"fit-format-{name}.nc"
    opened = jara.open_assessment(path)
    assert (opened.settings.projection, opened.settings.projection_rate) == (None, None)
    assert codes(opened).count("earlier-rule") == 1
    assert "earlier-rule" not in codes(jara.open_fit(path))


def test_the_rule_is_not_mentioned_where_it_changes_nothing_or_after_saving_again(tmp_path):
    jara.save_fit(jara.open_assessment(SAMPLES / "fit-format-4.nc"), tmp_path / "again.nc")
    for path in (tmp_path / "again.nc", SAMPLES / "fit-format-1.nc", SAMPLES / "fit-format-5.nc"):
        assert "earlier-rule" not in codes(jara.open_assessment(path))


def test_from_format_5_the_former_defaults_are_a_choice(tmp_path):
    first = jara.open_assessment(SAMPLES / "fit-format-5.nc")
    jara.save_fit(first, tmp_path / "again.nc")
    for opened in (first, jara.open_assessment(tmp_path / "again.nc")):
        assert (opened.settings.projection, opened.settings.projection_rate) == ("constant", "all")
        assert opened.stated.fluctuation == "no"


def test_format_4_keeps_advice_apart():
    notices = {notice.code: notice for notice in jara.open_fit(SAMPLES / "fit-format-4.nc").notices}
    assert notices["trailing-gap"].advice == "To stop earlier, give `end_year=2015`."


@pytest.mark.parametrize(
    "model",
    [{"model": "census"}, {"model": "census", "colonies": "linked"}, {"model": "mixed", "average": "median"}],
)
@pytest.mark.parametrize("rules", [{}, {"convention": "r-jara"}, {"generation_range": "4,7"}])
def test_a_rounded_fit_gives_the_same_results(model, rules, simulated_series, monkeypatch):
    monkeypatch.setattr(fits, "_MOST_UNROUNDED_BYTES", 0)
    fit, stream = jara.fit(simulated_series(), draws=400, **model), io.BytesIO()
    if model["model"] == "mixed":
        rules = rules | {"convention": "r-jara"}
    result = jara.assess(fit, generation_length=5, **rules)
    fit = result.fit
    fits.save_short_fit(fit, stream, result.options, result)
    opened = jara.open_assessment(stream)
    assert np.array_equal(opened.fit.trajectories.log_total, fit.trajectories.log_total)
    assert 0 < np.abs(opened.fit.posterior.log_abundance - fit.posterior.log_abundance).max() < 0.004
    assert (opened.listing.code, opened.probabilities) == (result.listing.code, result.probabilities)
    assert opened.change.to_dict() == pytest.approx(result.change.to_dict(), abs=1e-4)
    if model["model"] == "census":
        # A colony's trend line rests on every year's mean, which 400 draws rounded to 0.2% give to about 0.006%.
        slack = 1e-2 if result.evaluation.population.fluctuates else 1e-3
        for name, part in jara.break_down(opened).parts.items():
            assert part.change.median == pytest.approx(
                jara.break_down(result).parts[name].change.median, abs=slack
            )


@pytest.mark.parametrize("rules", [{}, {"project_by": "colony"}, {"mature_factor": 1}])
@pytest.mark.parametrize("kind", ["cycles", "new fall"])
def test_a_rounded_fit_carries_and_fluctuates_as_it_did(kind, rules, make_series, monkeypatch):
    """Simulated colonies that cycle about a falling trend, or are level until their last six years."""
    monkeypatch.setattr(fits, "_MOST_UNROUNDED_BYTES", 0)
    years = np.arange(40)
    course = np.sin(years) - 0.05 * years if kind == "cycles" else -0.1 * np.maximum(years - 33, 0)
    counts = np.exp(7 + course + np.random.default_rng(1).normal(0, 0.03, (3, 40)))
    series, stream = make_series(1980, **dict(zip("ABC", counts, strict=True))), io.BytesIO()
    fit = jara.fit(series, model="census", fixed_error=0.03, draws=400)
    result = jara.assess(fit, generation_length=6, **rules)
    fits.save_short_fit(fit, stream, result.options, result)
    opened = jara.open_assessment(stream)
    before, after = result.evaluation.population, opened.evaluation.population
    assert before.carry.later and before.fluctuates == after.fluctuates == (kind == "cycles")
    assert after.carry == pytest.approx(before.carry)
    assert (opened.sentence, opened.listing.choices) == (result.sentence, result.listing.choices)
    row = before.carry.start - 1980
    assert after.past.log_abundance[row] == pytest.approx(before.past.log_abundance[row], abs=1e-6)
    for name, own in result.reductions.items():
        assert opened.reductions[name].change.to_dict() == pytest.approx(own.change.to_dict(), abs=0.01)


def test_a_weighted_fit_is_never_rounded(simulated_series, monkeypatch):
    monkeypatch.setattr(fits, "_MOST_UNROUNDED_BYTES", 0)
    fit, stream = jara.fit(simulated_series(), model="mixed", draws=400), io.BytesIO()
    result = jara.assess(fit, generation_length=5, relative_sizes="equal,year=2005")
    fits.save_short_fit(fit, stream, result.options, result)
    assert jara.open_assessment(stream).to_dict() == result.to_dict()


def test_a_small_short_fit_is_not_rounded(result, saved, tmp_path):
    fits.save_short_fit(result.fit, tmp_path / "short.nc", result.options)
    assert (tmp_path / "short.nc").stat().st_size < saved.stat().st_size
    assert jara.open_assessment(tmp_path / "short.nc").to_dict() == result.to_dict()


def test_regions_are_not_saved_as_one_fit(result, tmp_path):
    regions = [jara.Region("West", result, area=2), jara.Region("East", assumed_change=-30, area=1)]
    with pytest.raises(jara.JaraError, match="these are regions"):
        jara.save_fit(jara.combine_regions(regions, weighting="area"), tmp_path / "fit.nc")


def test_a_whole_fit_of_linked_colonies_still_opens():
    fit = jara.open_fit(SAMPLES / "fit-format-3-linked.nc")
    assert fit.specification.linked
    with xr.open_datatree(SAMPLES / "fit-format-3-linked.nc", engine="h5netcdf") as stored:
        states = stored["posterior"]["log_abundance"].transpose("year", "state", "chain", "draw").values
    np.testing.assert_array_equal(fit.posterior.log_abundance.ravel(), states.ravel())
    assert np.median(fit.trajectories.growth.shared_sigma) == pytest.approx(0.1141, abs=1e-4)


@pytest.mark.pymc
def test_arviz_opens_the_file(result, saved):
    import arviz as az

    posterior = az.from_netcdf(saved).posterior
    assert float(posterior["sigma"].mean()) == pytest.approx(result.fit.posterior.variances.sigma.mean())


def test_a_newer_format_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["jara_format"] = 7
    with pytest.raises(jara.JaraError, match=r"fit\.nc was saved in format 7 by a newer"):
        jara.open_fit(saved)


def test_a_changed_draw_is_noticed(saved):
    with h5py.File(saved, "r+") as file:
        file["posterior/log_abundance"][0, 5, 2, 0] += 1e-9
    with pytest.raises(jara.JaraError, match="checksum"):
        jara.open_fit(saved)


@pytest.mark.parametrize("share", [0.001, 0.1, 0.5, 0.999])
def test_a_file_cut_short_is_refused(saved, share):
    content = saved.read_bytes()
    saved.write_bytes(content[: int(share * len(content))])
    with pytest.raises(jara.JaraError, match=r"fit\.nc is damaged"):
        jara.open_fit(saved)


def test_other_files_are_refused(result, tmp_path):
    (tmp_path / "counts.csv").write_text("year,a\n2000,1\n")
    with pytest.raises(jara.JaraError, match="not a fit"):
        jara.open_fit(tmp_path / "counts.csv")
    with pytest.raises(jara.JaraError, match="could not be opened"):
        jara.open_fit(tmp_path / "absent.nc")
    with pytest.raises(jara.JaraError, match=r"must end in \.nc"):
        jara.save_fit(result, tmp_path / "counts.csv")
