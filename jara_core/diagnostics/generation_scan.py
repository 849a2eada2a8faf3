"""How the category depends on generation length."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from jara_core.diagnostics.sensitivity import Reassessments, reassess, require_assessment
from jara_core.messages import Notice, listing
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.outcome import future_columns
from jara_core.redlist.wording import convergence_caveat
from jara_core.settings.base import takes
from jara_core.settings.sensitivity import GenerationScanSettings

_POINTS, _LONGEST = 21, 300


class GenerationScan(Reassessments):
    """A row for each ``generation_length``, with its window, change, probabilities and categories.

    ``stated`` marks the assessment's own length. ``future_lower``, ``future_upper`` and ``future_most_probable``
    allow for future variation, where a constant projection fills more than a year of that window.
    """

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Here every length is exact, whatever the assessment's was."""
        return tuple(notice for notice in self.assessment.notices if notice.code != "generation-uncertain")


@takes(GenerationScanSettings)
def scan_generations(assessment: Assessment, **options: Any) -> GenerationScan:
    """Assess the same fit at a series of generation lengths, each taken as exact. Nothing is refitted."""
    require_assessment(assessment)
    stated = assessment.generation_length
    lengths = sorted({stated, *(GenerationScanSettings.parse(options).lengths or _around(assessment))})
    table = pd.DataFrame(_row(assessment, length) for length in lengths)
    steady = (table[["most_probable", "by_median"]].nunique() == 1).all()
    return GenerationScan(
        "generation_length",
        "Category against generation length",
        "ok" if steady else "info",
        table,
        _sentence(table) + convergence_caveat(assessment.notices),
        {"generation_length": stated},
        assessment=assessment,
    )


def _around(assessment: Assessment) -> list[float]:
    stated = assessment.generation_length
    reach = [stated / 2, min(1.5 * stated, _LONGEST), *(assessment.settings.generation_range or ())]
    lengths = [float(f"{length:.3g}") for length in np.linspace(min(reach), max(reach), _POINTS)]
    # Under r-jara, less than half a year leaves no window.
    least = 0.5 if assessment.settings.convention == "r-jara" else 0
    return [length for length in lengths if length >= least and abs(length / stated - 1) > 0.01]


def _row(assessment: Assessment, length: float) -> dict[str, Any]:
    result = reassess(assessment, generation_length=length, generation_range=None, generation_sd=None)
    return {
        "generation_length": length,
        "stated": length == assessment.generation_length,
        **result.to_row(result.window),
        **future_columns(result.with_future_variation),
    }


def _sentence(table: pd.DataFrame) -> str:
    words = f"Of the generation lengths tried, the most probable category is {_runs(table, 'most_probable')}."
    if (table["by_median"] != table["most_probable"]).any():
        words += f" The median change lies in {_runs(table, 'by_median')}."
    projected = table["generation_length"][table["criterion"] == "A4"]
    if 0 < len(projected) < len(table):
        words += f" From {projected.min():g} years on, the window runs past the data."
    return words


def _runs(table: pd.DataFrame, column: str) -> str:
    runs = []
    for category, rows in groupby(table.to_dict("records"), lambda row: row[column]):
        lengths = [f"{row['generation_length']:g}" for row in rows]
        runs.append(f"{category} at {' to '.join(dict.fromkeys([lengths[0], lengths[-1]]))} years")
    return listing(runs, len(runs))
