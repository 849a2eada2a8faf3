"""Results in the columns of SIS Connect's ``allfields`` table. No import into SIS has been tried."""

from collections.abc import Mapping

import pandas as pd

from jara_core.base.estimates import Estimate
from jara_core.base.messages import JaraError, convergence_caveat, joined
from jara_core.redlist.cautions import PROJECTION_WARNINGS
from jara_core.redlist.criteria import Criteria
from jara_core.redlist.criterion_a import Reduction
from jara_core.redlist.outcome import NEVER_LOWERS, median_change
from jara_core.redlist.steps import reduction_step
from jara_core.redlist.thresholds import THREATENED, Bands
from jara_core.version import __version__

_PAST, _FUTURE, _BOTH = (f"PopulationReduction{span}" for span in ("Past", "Future", "PastandFuture"))
_REDUCTIONS = {"A1": _PAST, "A2": _PAST, "A3": _FUTURE, "A4": _BOTH}
_FIELDS = ("range", "direction", "qualifier", "justification")
_CAUSES = tuple(f"{_PAST}{cause}.value" for cause in ("Reversible", "Understood", "Ceased"))
# These two follow the spans of CR, EN and VU.
_DECLINES = tuple(f"PopulationDeclineGenerations{count}.range" for count in (1, 2, 3))
_RISKS = tuple(f"ExtinctionProbability{span}.range" for span in ("Generations3", "Generations5", "Years100"))
COLUMNS = (
    "internal_taxon_id",
    "internal_taxon_name",
    "GenerationLength.range",
    *(f"{span}.{field}" for span in (_PAST, _FUTURE, _BOTH) for field in _FIELDS),
    f"{_BOTH}.numYears",
    *_CAUSES,
    *_DECLINES,
    "PopulationSize.range",
    *_RISKS,
)


def sis_table(
    criteria: Criteria | Mapping[str, Criteria], taxon_ids: Mapping[str, str | int] | None = None
) -> pd.DataFrame:
    """A row of text for each species, given as one ``Criteria`` or as a mapping from names to them.

    ``taxon_ids`` maps the same names to their SIS numbers. What was not evaluated, or not stated, is left empty.

    Parameters
    ----------
    criteria : Criteria or mapping
        The result of ``apply_criteria``, or several by the species' names.
    taxon_ids : mapping, optional
        Each species' number in SIS, by its name.

    Returns
    -------
    pandas.DataFrame
        Text, in the columns of SIS Connect.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> table = jara.sis_table({"Simulated seabird": jara.apply_criteria(result)})
    >>> table["internal_taxon_name"].tolist()
    ['Simulated seabird']
    """
    named, ids = criteria if isinstance(criteria, Mapping) else {"": criteria}, taxon_ids or {}
    if not all(isinstance(found, Criteria) for found in named.values()):
        raise JaraError(
            "SIS rows need a Criteria, or a mapping from names to them. Call apply_criteria first."
        )
    if unknown := [repr(name) for name in ids if name not in named]:
        raise JaraError(
            f"taxon_ids names {joined(unknown)}, which is not among the species. Spell them alike."
        )
    rows = [
        {"internal_taxon_id": str(ids.get(name, "")), "internal_taxon_name": name, **_cells(found)}
        for name, found in named.items()
    ]
    return pd.DataFrame([[row.get(column, "") for column in COLUMNS] for row in rows], columns=list(COLUMNS))


def _cells(criteria: Criteria) -> dict[str, str]:
    cells = {"GenerationLength.range": _generation_length(criteria)}
    for name, found in criteria.reductions.items():
        cells |= {
            f"{_REDUCTIONS[name]}.{field}": text for field, text in _reduction(criteria, name, found).items()
        }
    # A2 says only that not all three need hold, so under it the answers are left to the assessor.
    if "A1" in criteria.reductions:
        cells |= dict.fromkeys(_CAUSES, "Yes")
    if small := criteria.small_population:
        cells["PopulationSize.range"] = _range(small.size.lower, small.size.upper, 0)
        for column, category in zip(_DECLINES, THREATENED, strict=True):
            if small.changes[category].median < 0:
                cells[column] = _unsigned(small.changes[category], criteria.assessment.bands)
    if risk := criteria.extinction:
        cells |= {
            column: f"{100 * risk.risks[category]:.1f}"
            for column, category in zip(_RISKS, THREATENED, strict=True)
        }
    return cells


def _generation_length(criteria: Criteria) -> str:
    result = criteria.assessment
    if result.settings.generation_range:
        return _range(*result.settings.generation_range, 2)
    if result.generations.uncertain:
        lengths = result.interval.estimate(result.generations.lengths)
        return _range(lengths.lower, lengths.upper)
    return f"{result.generation_length:g}"


def _reduction(criteria: Criteria, name: str, found: Reduction) -> dict[str, str]:
    justification = (
        f"{reduction_step(name, found)} Figures are the posterior median and {found.change.interval}, from "
        f"JARA for Python {__version__}.{convergence_caveat(criteria.notices)}{_projection_warnings(name, criteria)}"
    )
    cells = {
        "range": _unsigned(found.change, found.bands),
        "direction": "Increase" if found.change.median > 0 else "Reduction",
        "qualifier": "Estimated" if _REDUCTIONS[name] == _PAST else "Projected",
        "justification": justification,
    }
    return cells | {"numYears": str(found.window.end - found.window.start)} if name == "A4" else cells


def _unsigned(change: Estimate, bands: Bands) -> str:
    """The interval in the median's direction. A limit on the other side of no change becomes zero."""
    sign = 1 if change.median > 0 else -1
    sizes = sorted(max(0.0, sign * limit) for limit in (change.lower, change.upper))
    written = (median_change(sign * size, bands).strip("+-%").replace(",", "") for size in sizes)
    return "-".join(dict.fromkeys(written))


def _range(low: float, high: float, digits: int = 1) -> str:
    # The decimals also keep a spreadsheet from reading 10-12 as a date.
    return "-".join(dict.fromkeys(f"{limit:.{digits}f}" for limit in (low, high)))


def _projection_warnings(name: str, criteria: Criteria) -> str:
    """A row may be read without its report, so what is doubtful about its years stands in it."""
    codes = ["extrapolation-reverses"] if _REDUCTIONS[name] == _PAST else list(PROJECTION_WARNINGS)
    found = {notice.code for notice in criteria.notices}
    forecast = criteria.reductions[name].forecast
    limits = f" {NEVER_LOWERS}" * bool(forecast and forecast.projection == "calibrated")
    return limits + "".join(f" {PROJECTION_WARNINGS[code]}" for code in codes if code in found)
