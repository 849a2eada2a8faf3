"""The quality of the evidence for a decline, which limits the criteria (Table 3.1) and the qualifiers (Table 5.1)."""

import numpy as np

from jara_core.base.trajectories import Trajectories
from jara_core.redlist.population import Course
from jara_core.redlist.windows import Window

ESTIMATED, PROJECTED, INFERRED, SUSPECTED = "Estimated", "Projected", "Inferred", "Suspected"


def quality(past: Trajectories, basis: str) -> str:
    """The best that the letters allow. Catches are in the population's own units, and habitat or disease is not (§3.1).

    Without letters, the data are taken for counts. A change that is merely stated is not.
    """
    if not basis:
        return INFERRED if _mostly_stated(past) else ESTIMATED
    return ESTIMATED if set(basis) & set("ab") else INFERRED if "d" in basis else SUSPECTED


def _mostly_stated(past: Trajectories) -> bool:
    """Whether over half of the fall is in subpopulations with one estimate, whose change is the assessor's."""
    if not past.stated:
        return False
    best = np.exp(past.log_abundance[..., 0])
    falls, estimates = best.max(0) - best[-1], past.observed.sum(0)
    return bool(falls[estimates == 1].sum() > falls[estimates > 1].sum())


def qualifier(course: Course, window: Window, now: int, basis: str) -> str:
    """How the change over a window is known. It is empty where only the assessor can say.

    A change that is mostly extrapolated is not called estimated. Nor can it be called inferred under C1, or from
    the letters a and b alone.
    """
    past = course.outlook.past
    if (best := quality(past, basis)) != ESTIMATED:
        return best
    if window.end > now:
        return PROJECTED
    if course.estimated is not course and window.criterion != "C1":
        return INFERRED
    if _spanned(past, window) >= 0.5:
        return ESTIMATED
    return "" if window.criterion == "C1" or (basis and set(basis) <= set("ab")) else INFERRED


def _spanned(past: Trajectories, window: Window) -> float:
    """The share of a window's years that the data span. Of a few estimates, the shortest series decides."""
    if not past.stated:
        return window.observed_share
    spans = (past.years[own] if own.any() else past.years[-1:] for own in past.observed.T)
    years = min(min(own[-1], window.end) - max(own[0], window.start) for own in spans)
    return float(years / (window.end - window.start))
