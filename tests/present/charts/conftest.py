"""Small simulated subjects for the figures, and a way to read a figure's SVG."""

from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import pytest

import jara_core as jara


@pytest.fixture(scope="session")
def simulated_series():
    def make(names, years=24, se=False):
        rng = np.random.default_rng(4)
        path = rng.normal(-0.03, 0.05, (years, 1)).cumsum(0)
        values = np.exp(rng.normal(6, 1, len(names)) + path + rng.normal(0, 0.15, (years, len(names))))
        values[1:-1][rng.random((years - 2, len(names))) < 0.2] = np.nan
        errors = np.where(np.isnan(values), np.nan, rng.uniform(0.1, 0.2, values.shape)) if se else None
        return jara.Series(np.arange(1995, 1995 + years), tuple(names), values, errors)

    return make


@pytest.fixture(scope="session")
def indices(simulated_series):
    fit = jara.fit(simulated_series(["North", "South", "West"], se=True), model="relative", time_block=2007)
    return jara.assess(fit, generation_length=6)


@pytest.fixture(scope="session")
def colonies(simulated_series):
    fit = jara.fit(simulated_series(["North", "South", "West"]), model="census", draws=1000)
    return jara.assess(fit, generation_length=10)


@pytest.fixture(scope="session")
def ending_in():
    """An assessment whose draws of the ratio over its ten-year window are known."""

    def make(ratios, **options):
        progress = np.clip((np.arange(14) - 4) / 8, 0, 1)
        logs = progress[:, None, None] * np.log(ratios)
        draws = jara.Trajectories(np.arange(2000, 2014), ("All",), logs, np.ones((14, 1), dtype=bool))
        return jara.assess(draws, generation_length=3, window_ends="single-year", **options)

    return make


@dataclass
class Picture:
    root: ElementTree.Element

    @property
    def texts(self):
        return [" ".join(item.itertext()) for item in self.root.findall(".//{*}text")]

    @property
    def words(self):
        return "\n".join(self.texts)

    @property
    def width(self):
        return float(self.root.get("width"))

    def place(self, text):
        """The x and y of the one label that reads so, within its plot."""
        (label,) = (item for item in self.root.findall(".//{*}text") if item.text == text)
        return [float(part) for part in label.get("transform").removeprefix("translate(")[:-1].split(",")]


@pytest.fixture(scope="session")
def picture():
    return lambda figure: Picture(ElementTree.fromstring(figure.to_bytes("svg")))
