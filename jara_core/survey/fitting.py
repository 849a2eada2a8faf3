"""Fit the survey model, having first refused whatever would fail minutes later."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import psutil

from jara_core.base.estimates import Floats, read_only
from jara_core.base.messages import JaraError, Message, Notice, joined
from jara_core.base.settings import SurveyReportSettings, SurveySettings
from jara_core.base.settings.group import described
from jara_core.models.inference_data import by_chain, convergence
from jara_core.survey.counts import Survey, find_region, regions_of
from jara_core.survey.design import Design, Filtered, design_of, filtered
from jara_core.survey.indices import INDICES, Convergence, SurveyDraws, SurveyFit, trend_span

_CHAINS, _DEEPEST_TREE = 4, 11
# The R-hat of chains that never moved, which is undefined, as a number that JSON can hold.
_STUCK = 99.0
# The sampler's own record, the arrays made from it, and the result's.
_COPIES = 3


@described(SurveySettings)
def fit_survey(
    survey: Survey,
    *,
    progress: Callable[[int, int], object] | None = None,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    fewest_routes: int | str | None = 3,
    overdispersion: str | None = "negative-binomial",
    draws: int | str | None = 4000,
    tuning: int | str | None = 1000,
    target_acceptance: float | str | None = 0.8,
    seed: int | str | None = 1,
) -> SurveyFit:
    """Fit the hierarchical GAMYE model with PyMC. This takes minutes, and longest the first time.

    Each stratum has a smooth trend and its own good and bad years. The model allows for differences between
    routes and between observers, and for an observer's first year on a route.

    Parameters
    ----------
    survey : Survey
        The counts and areas, from ``read_survey``.
    progress : callable, optional
        Called now and then with the number of draws made and the number needed, warm-up included.

    Returns
    -------
    SurveyFit
        The indices and trends of every stratum and region. Pass it to ``assess`` or ``set_goals``.

    Raises
    ------
    JaraError
        If there are too few years or strata, or the fit would not have enough memory.

    Examples
    --------
    >>> import jara_core as jara
    >>> survey = jara.example_survey()
    >>> result = jara.fit_survey(survey)  # doctest: +SKIP
    >>> print(result.select(region="North").sentence)  # doctest: +SKIP
    """
    settings = SurveySettings.of(locals())
    kept, design = _prepared(survey, settings)
    from jara_core.models.sampler import run_nuts
    from jara_core.survey.model import build_model, reported

    built = build_model(design, settings.overdispersion)
    found, sampling = run_nuts(
        built,
        settings.draws,
        settings.seed,
        tuning=settings.tuning,
        target_acceptance=settings.target_acceptance,
        depth=_DEEPEST_TREE,
        keep=reported(built),
        progress=progress,
    )
    posterior = _draws(found, design, kept, survey.regions)
    mixing = _convergence(posterior, sampling.chains, sampling.divergences)
    notices = (*survey.notices, *kept.notices, *_unassigned(posterior.groupings))
    return SurveyFit(survey.source, survey.species, settings, mixing, posterior, notices)


def check_survey(
    survey: Survey, settings: SurveySettings, selection: SurveyReportSettings
) -> tuple[Notice, ...]:
    """Refuse now whatever a fit, or a selection from it, would refuse minutes later. Return the notices so far."""
    kept, design = _prepared(survey, settings)
    find_region(regions_of(survey.regions.loc[kept.strata.index]), selection.region, survey.source)
    trend_span(design.years, selection.between, survey.source)
    return (*survey.notices, *kept.notices)


def _prepared(survey: Survey, settings: SurveySettings) -> tuple[Filtered, Design]:
    if not isinstance(survey, Survey):
        raise JaraError(f"This step needs a Survey, not a {type(survey).__name__}. Call read_survey first.")
    kept = filtered(survey, settings)
    design = design_of(kept.counts, kept.occupied)
    _require_memory(design, settings, survey.source)
    return kept, design


def _require_memory(design: Design, settings: SurveySettings, source: str) -> None:
    errors = 0 if settings.overdispersion == "negative-binomial" else len(design.count)
    per_stratum = (1 + len(INDICES)) * len(design.years) + design.basis.shape[1]
    per_draw = len(design.strata) * per_stratum + design.routes + design.observers + errors
    needed = 8 * _COPIES * per_draw * (settings.draws + _CHAINS * settings.tuning)
    if needed > (available := psutil.virtual_memory().available):
        raise JaraError(
            f"{source}: sampling {len(design.strata):,} strata over {len(design.years)} years needs about "
            f"{needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is free. "
            + Message("Give fewer {@draws} and {@tuning}, or a later {@start_year}.")
        )


def _draws(found: dict[str, Floats], design: Design, kept: Filtered, regions: pd.DataFrame) -> SurveyDraws:
    strata = kept.strata.loc[list(design.strata)]
    # Rounded as a saved file rounds them, so that reopening it changes no figure.
    log_indices = {
        index: read_only(found.pop(f"log_{index}").astype(np.float32).astype(float)) for index in INDICES
    }
    return SurveyDraws(
        years=design.years,
        groupings=regions.loc[strata.index],
        areas=strata["area"].to_numpy(float),
        routes=strata["routes"].to_numpy(np.int64),
        routes_surveyed=strata["routes_surveyed"].to_numpy(np.int64),
        surveys=design.by_cell(np.ones(len(design.count))).astype(np.int64),
        totals=design.by_cell(design.count.astype(float)).astype(np.int64),
        log_indices=log_indices,
        parameters={name: read_only(values) for name, values in found.items()},
    )


def _convergence(draws: SurveyDraws, chains: int, divergences: int) -> Convergence:
    def worst(arrays: Iterable[Floats]) -> tuple[float, float]:
        effective, r_hat = np.transpose([convergence([by_chain(values, chains)]) for values in arrays])
        r_hat, effective = np.nan_to_num(r_hat, nan=_STUCK, posinf=_STUCK), np.nan_to_num(effective)
        return float(r_hat.max()), float(effective.min())

    indices = (draws.log_index(region, index) for region in draws.regions for index in INDICES)
    return Convergence(chains, divergences, *worst(indices), *worst(draws.parameters.values()))


def _unassigned(groupings: pd.DataFrame) -> list[Notice]:
    return [
        Notice(
            "region-missing",
            f"The table of areas gives no {name} for {joined(strata)}, so no {name} includes them.",
            "warning",
        )
        for name, labels in groupings.items()
        if len(strata := groupings.index[labels == ""])
    ]
