"""How long do recovery goals take, and how well does a bootstrap stand in for real draws?

    python benchmarks/goals.py [--draws 4000] [--compare DRAWS.csv ...]

Times are the least CPU seconds of five runs, on simulated draws of 57 years. ``--compare`` reduces files of
draws to medians and 95% intervals, bootstraps those, and divides the width of the trend's interval by the
width that the draws themselves give.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from jara_core.base.trajectories import Trajectories
from jara_core.goals.setting import set_goals
from jara_core.reading.draws import read_trajectories

YEARS = np.arange(1966, 2023)
SPANS = ((1980, 2010), (1980, 2022), (2011, 2022))
CORRELATIONS = (0, 0.5, 0.8, 0.95)


def cpu_seconds(job: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def timings(draws: int) -> dict[str, float]:
    rng = np.random.default_rng(1)
    shape = (draws, len(YEARS))
    values = 12 * np.exp(rng.normal(-0.012, 0.02, shape).cumsum(1) + rng.normal(0, 0.03, shape))
    text = pd.DataFrame(values, columns=YEARS).to_csv(index=False, float_format="%.5g")
    past = read_trajectories(values, years=YEARS)
    return {
        "set_goals": cpu_seconds(lambda: set_goals(past, baseline="1980-1984")),
        "with every curve to 2200": cpu_seconds(lambda: set_goals(past, baseline="1980-1984").to_dict()),
        "reading the draws from CSV": cpu_seconds(lambda: read_trajectories(text)),
    }


def trend_width(past: Trajectories, start: int, end: int) -> float:
    trend = set_goals(past, trend_from=start, goal_year=end, baseline=start).trend
    return trend.upper - trend.lower


def width_ratios(path: Path) -> pd.DataFrame:
    past = read_trajectories(path)
    summary = past.to_frame().quantile([0.5, 0.025, 0.975]).T.set_axis(["index", "lower", "upper"], axis=1)
    redrawn = {value: read_trajectories(summary, year_correlation=value) for value in CORRELATIONS}
    ratios = {
        value: {span: trend_width(draws, *span) / trend_width(past, *span) for span in SPANS}
        for value, draws in redrawn.items()
    }
    return pd.DataFrame(ratios).rename_axis(columns="correlation")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--draws", type=int, default=4000)
    parser.add_argument("--compare", type=Path, nargs="*", default=[])
    arguments = parser.parse_args()
    for name, seconds in timings(arguments.draws).items():
        print(f"{name:<28}{seconds:.2f} s")
    for path in arguments.compare:
        print(f"\n{path.name}\n{width_ratios(path).round(2)}")


if __name__ == "__main__":
    main()
