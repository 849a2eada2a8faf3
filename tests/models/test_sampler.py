"""The sampler, on a computer with no C compiler."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.pymc

FIT = """
import io, json
import jara_core as jara
series = jara.read_series("Year,a\\n2000,100\\n2001,90\\n2002,95\\n2003,70\\n2004,72\\n2005,60")
options = {"process_error": 0.3, "fixed_error": 0.01, "variance_groups": "none", "draws": 2000}
jara.save_fit(jara.fit(series, engine="pymc", **options), saved := io.BytesIO())
fit = jara.open_fit(saved)
import pytensor
print(json.dumps([fit.posterior.trend.mean(), pytensor.config.cxx, pytensor.config.mode]))
"""


@pytest.mark.slow
def test_a_fit_by_nutpie_needs_no_compiler(tmp_path):
    bare = os.environ | {"PATH": str(tmp_path), "PYTENSOR_FLAGS": ""}
    done = subprocess.run([sys.executable, "-c", FIT], env=bare, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    r_bar, compiler, mode = json.loads(done.stdout)
    # The mean step, log(60 / 100) / 5, plus σ²/2.
    assert r_bar == pytest.approx(-0.1022 + 0.045, abs=0.02)
    assert (compiler, mode) == ("", "Mode")


@pytest.fixture
def sample():
    from jara_core.models.sampler import pm, run_nuts

    with pm.Model() as built:
        pm.Normal("kept", 3, 1)
        pm.Normal("dropped", 0, 1)
    return lambda progress: run_nuts(built, 2000, 1, tuning=200, keep=["kept"], progress=progress)[0]


@pytest.mark.slow
def test_nutpies_progress_changes_no_draw(sample):
    calls = []
    found = sample(lambda *call: calls.append(call))
    assert list(found) == ["kept"]
    assert found["kept"].mean() == pytest.approx(3, abs=0.15)
    assert calls == sorted(calls) and calls[0][0] < 2800 and calls[-1] == (2800, 2800)
    assert (found["kept"] == sample(None)["kept"]).all()


@pytest.mark.slow
def test_an_interrupted_run_of_nutpie_gives_no_result(sample):
    calls = []

    def interrupt_once(done, total):
        calls.append(done)
        if len(calls) == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample(interrupt_once)
    assert len(calls) == 1
