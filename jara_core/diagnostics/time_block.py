"""Did mean growth change at the time block?"""

import numpy as np
import pandas as pd

from jara_core.diagnostics.check import Check
from jara_core.diagnostics.multiplicity import SIGNIFICANCE, adjusted
from jara_core.estimates import Interval, percent_change
from jara_core.messages import listing
from jara_core.models.result import Fit
from jara_core.redlist.wording import chance, percent


def time_block_check(fit: Fit, interval: Interval) -> Check:
    """A row for each state.

    Columns: ``series``; the median expected growth ``before`` and ``after``, in percent a year; the ``median``,
    ``lower`` and ``upper`` of the effect on r; ``probability_increase``; and ``clear``, which allows for the
    number of states. Statistic: ``year``.
    """
    model, (drift, effect) = fit.specification, fit.posterior.trend
    assert model.time_block is not None
    before = drift - fit.posterior.variances.sigma**2 / 2
    rising = (effect > 0).mean(1)
    table = pd.DataFrame(
        {
            "series": model.state_names,
            "before": percent_change(np.median(before, axis=1)),
            "after": percent_change(np.median(before + effect, axis=1)),
            **interval.table(effect).to_dict("series"),
            "probability_increase": rising,
            "clear": adjusted(2 * np.minimum(rising, 1 - rising)) < SIGNIFICANCE,
        }
    )
    sentence = _one(table.iloc[0], model.time_block) if len(table) == 1 else _many(table, model.time_block)
    if not table["clear"].any():
        sentence += " The data do not show a clear change, so compare the result without --time-block."
    return Check("time_block", "Time-block effect", "info", table, sentence, {"year": model.time_block})


def _one(row: pd.Series, year: int) -> str:
    rose = row["probability_increase"]
    return (
        f"Mean growth was {percent(row['before'])} a year before {year} and {percent(row['after'])} from then on; "
        f"the chance that it {'improved' if rose > 0.5 else 'worsened'} is {chance(max(rose, 1 - rose))}."
    )


def _many(table: pd.DataFrame, year: int) -> str:
    better = table["median"] > 0
    sentence = (
        f"From {year} on, mean growth is estimated to be higher in {better.sum()} of {len(table)} series."
    )
    for word, side in (("improved", better), ("worsened", ~better)):
        if len(names := table["series"][side & table["clear"]]):
            sentence += f" It clearly {word} in {listing(names)}."
    return sentence
