"""Goals as tidy tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from jara_core.arrays import Floats, Integers
from jara_core.estimates import Interval, from_log
from jara_core.goals.history import History
from jara_core.goals.plan import Plan
from jara_core.goals.progress import percent_of

SCENARIOS = ("status_quo", "recovery")
LIMITS = ["median", "lower", "upper"]
COLUMNS = ["curve", "scale", "year", *LIMITS]
_CHECKPOINT_SPACING = 5


def curve_table(
    curves: Mapping[str, tuple[Integers, Floats]], log_baseline: Floats, interval: Interval
) -> pd.DataFrame:
    """A row for each curve, scale and year. Each curve is given as its years and its log draws."""
    tables = [
        interval.table(values).assign(curve=name, scale=scale, year=years)
        for name, (years, draws) in curves.items()
        for scale, values in (
            ("index", from_log(draws)),
            ("percent_of_baseline", percent_of(draws, log_baseline)),
        )
    ]
    return pd.concat(tables, ignore_index=True)[COLUMNS]


def past_curves(history: History) -> dict[str, tuple[Integers, Floats]]:
    return {
        "observed": (history.years[history.observed], history.log_index[history.observed]),
        "smooth": (history.years, history.log_smooth),
    }


def one_curve(curves: pd.DataFrame, curve: str, scale: str = "percent_of_baseline") -> pd.DataFrame:
    """The median and limits of one curve, indexed by year."""
    return curves[(curves["curve"] == curve) & (curves["scale"] == scale)].set_index("year")[LIMITS]


def checkpoint_table(curves: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Percent of the baseline in the goal year, each fifth year and the reporting year."""
    years = np.arange(plan.goal_year, plan.report_year + 1)
    years = years[(years % _CHECKPOINT_SPACING == 0) | np.isin(years, years[[0, -1]])]
    columns = [
        one_curve(curves, name).reindex(years).add_prefix(f"{name}_") for name in ("smooth", *SCENARIOS)
    ]
    return pd.concat(columns, axis=1).rename_axis("year").reset_index()
