"""Fixtures that every test folder shares."""

import json
import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import settings

import jara_core as jara
from jara_core.models.preparing import prepare_sampler

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Before any of xdist's workers starts, so that no test sees the announcement of the compilation."""
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        prepare_sampler()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """What may be skipped on a laptop must run in CI."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Tests may not skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference results, which is not part of the project."""
    for folder in (os.environ.get("JARA_REFERENCE_DATA"), ROOT.parent / "shared"):
        if folder and (Path(folder) / "reference").is_dir():
            return Path(folder)
    pytest.skip("needs the reference data: set JARA_REFERENCE_DATA to the folder with data/ and reference/")


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, kept from its own errands on the network.

    Playwright holds an event loop for as long as it runs, so it is closed before the next module's tests.
    """
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    if not (found := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium or Chrome on PATH")
    from playwright.sync_api import sync_playwright

    quiet = ("background-networking", "component-update", "sync", "quic", "gpu")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=found, args=["--no-first-run", *(f"--disable-{name}" for name in quiet)]
        )
        yield chromium
        chromium.close()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def jara_command(capsys):
    """Run ``jara`` in this process."""
    from jara_core.cli import main

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def make_series():
    """Build a Series from named columns, without the reader. None is a gap."""

    def make(first_year=2000, se=None, **columns):
        values = np.array(list(columns.values()), dtype=float).T
        errors = None if se is None else np.broadcast_to(np.array(se, dtype=float), values.shape)
        return jara.Series(
            first_year + np.arange(len(values)), tuple(columns), values, errors, source="counts.csv"
        )

    return make


@pytest.fixture(scope="session")
def simulated_series(make_series):
    """Simulated gappy counts of colonies or, with ``shared``, indices of one population."""

    def make(years=30, count=3, shared=False, rate=-0.03, seed=0, gaps=0.25, se=None):
        rng = np.random.default_rng(seed)
        states = rng.normal(rate, 0.1, (years, 1 if shared else count)).cumsum(0)
        values = np.exp(states + rng.normal(6, 1, count) + rng.normal(0, 0.2, (years, count)))
        values[1:-1][rng.random((years - 2, count)) < gaps] = np.nan
        return make_series(1990, se, **{f"site {number}": column for number, column in enumerate(values.T)})

    return make


@pytest.fixture(scope="session")
def until():
    def wait(condition, seconds=240):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait


@pytest.fixture(scope="session")
def ended():
    def has_ended(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return has_ended


@pytest.fixture(scope="session")
def steady():
    """An assessment of a known population that changes at one rate, from ``start`` to ``end`` in 30 years."""

    def make(start, end, first=1980, last=2020, draws=200, notices=(), **options):
        years = np.arange(first, last + 1)
        logs = np.log(start) + np.multiply.outer((years - 1990) / 30, np.log(end / start) * np.ones(draws))
        observed = np.ones((len(years), 1), dtype=bool)
        trajectories = jara.Trajectories(years, ("all",), logs[:, None], observed, notices=notices)
        return jara.assess(trajectories, **{"generation_length": 10, "ceiling": "none"} | options)

    return make
