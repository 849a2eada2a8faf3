"""Saved fits open whole, or are refused."""

import io
import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import jara_core as jara
from jara_core.base import files
from jara_core.storage.fits import read_stored, save_short_fit

SAMPLES = Path(__file__).parent / "samples"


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
    assert opened.fit.to_dict() == expected["fit"]
    assert [notice.to_dict() for notice in opened.fit.notices] == expected["notices"]


def test_the_short_form_opens_with_the_same_numbers(result, saved, tmp_path):
    save_short_fit(result, tmp_path / "short.nc")
    assert (
        tmp_path / "short.nc"
    ).stat().st_size < saved.stat().st_size - result.fit.posterior.log_abundance.nbytes
    assert jara.open_assessment(tmp_path / "short.nc").to_dict() == result.to_dict()


def test_a_short_form_that_gives_other_draws_says_so(result, tmp_path):
    other = jara.fit(result.fit.series, **result.fit.settings.changed() | {"seed": 8})
    save_short_fit(replace(other, settings=result.fit.settings), tmp_path / "short.nc")
    assert jara.open_fit(tmp_path / "short.nc").notices[-1].code == "other-draws"


def test_draws_from_pymc_are_all_kept(result, tmp_path):
    save_short_fit(
        replace(result.fit, sampling=replace(result.fit.sampling, engine="pymc")), tmp_path / "fit.nc"
    )
    assert read_stored(tmp_path / "fit.nc").fit.used_pymc


def test_format_3_still_opens():
    """Its draws are made anew, so only the stored ones are the same everywhere."""
    stored, opened = (
        read_stored(SAMPLES / "fit-format-3.nc"),
        jara.open_assessment(SAMPLES / "fit-format-3.nc"),
    )
    assert stored.fit is None and (opened.generation_length, opened.fit.settings.seed) == (4, 3)
    medians = (np.median(draws, axis=1) for draws in (stored.log_total, opened.fit.trajectories.log_total))
    assert np.allclose(*medians, atol=0.03)


def test_a_whole_fit_of_linked_colonies_still_opens():
    fit = jara.open_fit(SAMPLES / "fit-format-3-linked.nc")
    assert fit.specification.linked
    assert np.median(fit.trajectories.growth.shared_sigma) == pytest.approx(0.1141, abs=1e-4)


@pytest.mark.pymc
def test_arviz_opens_the_file(result, saved):
    import arviz as az

    posterior = az.from_netcdf(saved).posterior
    assert float(posterior["sigma"].mean()) == pytest.approx(result.fit.posterior.variances.sigma.mean())


def test_a_newer_format_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["jara_format"] = 4
    with pytest.raises(jara.JaraError, match=r"fit\.nc was saved in format 4 by a newer"):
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


def test_an_interrupted_write_leaves_the_old_file_and_no_other(saved):
    before = saved.read_bytes()
    with pytest.raises(KeyboardInterrupt), files.writing(saved) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
