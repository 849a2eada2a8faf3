"""One species' row of the summary table."""

from typing import Any

from jara_core.redlist.assessment import Assessment
from jara_core.redlist.outcome import future_columns
from jara_core.redlist.thresholds import CATEGORIES

# Each column and its type. They are the same in every batch.
COLUMNS = {
    **dict.fromkeys(("name", "status", "most_probable", "by_median"), "str"),
    **dict.fromkeys(("median", "lower", "upper", *CATEGORIES), "float64"),
    **dict.fromkeys(("start", "end"), "Int64"),
    "criterion": "str",
    "observed_share": "float64",
    "extrapolated": "boolean",
    **dict.fromkeys(("future_lower", "future_upper"), "float64"),
    **dict.fromkeys(("future_most_probable", "criteria_code"), "str"),
    "generation_length": "float64",
    **dict.fromkeys(("interval", "thresholds", "convention", "model"), "str"),
    **dict.fromkeys(("series", "first_year", "last_year", "draws", "seed"), "Int64"),
    **dict.fromkeys(("source", "warnings", "reason", "dossier"), "str"),
}


def assessment_row(result: Assessment) -> dict[str, Any]:
    past, fit = result.outlook.past, result.fit
    return {
        **result.to_row(result.window),
        **future_columns(result.with_future_variation),
        "generation_length": result.generation_length,
        "interval": str(result.interval),
        "thresholds": result.settings.criterion,
        "convention": result.settings.convention,
        "model": fit.specification.model if fit else "",
        "series": len(fit.specification.names if fit else past.names),
        "first_year": past.years[0],
        "last_year": past.years[-1],
        "draws": past.draws,
        "seed": past.seed,
        "source": past.source,
    }
