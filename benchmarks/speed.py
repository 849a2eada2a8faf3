"""How long does an assessment take, and how does that grow?

python benchmarks/speed.py [cases] [process] [scale]

Times are wall seconds, the median of five runs (of one, at scale), for 4,000 draws.
"""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from common import R_PACKAGE, compile_package, print_table, r_package_series, real_data, run_process, seconds

import jara_core as jara

VARIANTS: list[dict[str, Any]] = [{}, {"variance_groups": "per-series"}, {"growth": "autocorrelated"}]
SIZES = [(26, 45), (260, 45), (26, 450)]


def assess(series: jara.Series, generation_length: float, **model: Any) -> None:
    jara.assess(jara.fit(series, **model), generation_length=generation_length)


def cases() -> None:
    sets = {name: (r_package_series(name), *settings) for name, settings in R_PACKAGE.items()}
    sets["26 penguin colonies"] = (
        jara.read_series(real_data("field/Afr_penguin_2023_JARAinput.csv")),
        "census",
        10,
    )

    def rows() -> Iterator[list[str]]:
        for name, (series, model, length) in sets.items():
            default, *others = (
                seconds(partial(assess, series, length, model=model, **more)) for more in VARIANTS
            )
            yield [name, f"{default:.3f}", *(f"{taken:.2f} ({taken / default:.1f}×)" for taken in others)]

    print_table(["Data", "Default", "Per-series τ", "Autocorrelated growth"], rows())


def process() -> None:
    compile_package()
    command = [sys.executable, "-m", "jara_core", "assess", real_data("published/Cape_gannet.csv")]
    taken = seconds(partial(run_process, [*command, "--model", "census", "--generation-length", 20.2]))
    print(f"\njara assess on the gannet, as a whole process: {taken:.2f} s")


def scale() -> None:
    def rows() -> Iterator[list[object]]:
        for model in ("census", "relative"):
            for count, years in SIZES:
                done = run_process([sys.executable, __file__, "--simulated", model, count, years])
                yield [model, count, years, done.output.split()[-1], f"{done.peak_megabytes:.0f}"]

    print_table(["Simulated", "Series", "Years", "Seconds", "Peak MB of the process"], rows())


def simulated(model: str, count: int, years: int) -> None:
    rng = np.random.default_rng(1)
    states = rng.normal(-0.01, 0.1, (years, count if model == "census" else 1)).cumsum(0)
    values = np.exp(7 + states + rng.normal(0, 0.2, (years, count)))
    values[1:][rng.random((years - 1, count)) < 0.3] = np.nan
    series = jara.Series(2025 - years + np.arange(years), tuple(map(str, range(count))), values)
    print(f"{seconds(partial(assess, series, 10, model=model), 1):.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--simulated"]:
        simulated(sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
    else:
        for part in (cases, process, scale):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part()
