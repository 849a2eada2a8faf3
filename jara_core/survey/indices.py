"""A fitted survey: draws of each stratum's indices, and the regional indices and trends made from them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from types import EllipsisType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jara_core.base.display import Displayed
from jara_core.base.estimates import (
    Estimate,
    Flags,
    Floats,
    Integers,
    Interval,
    from_log,
    percent_change,
    read_only,
)
from jara_core.base.formatting import flattened, percent, percent_range
from jara_core.base.messages import JaraError, Message, Notice, convergence_caveat, joined
from jara_core.base.settings import SurveyReportSettings, SurveySettings
from jara_core.base.settings.group import described
from jara_core.base.trajectories import Trajectories, log_sum
from jara_core.models.inference_data import FEWEST_EFFECTIVE_DRAWS, by_chain, end_to_end, for_installed_arviz
from jara_core.survey.counts import STRATUM, SurveyRegion, find_region, regions_of

if TYPE_CHECKING:
    import xarray as xr

# --- How much of an index rests on strata that were not being surveyed at the time.


_NEAR_YEARS, _LARGE_SHARE = 2, 0.25


def _surveyed_near(surveys: Integers, position: int) -> Flags:
    return surveys[:, max(position - _NEAR_YEARS, 0) : position + _NEAR_YEARS + 1].sum(1) > 0


def surveyed_share(surveys: Integers, areas: Floats, span: slice) -> float:
    """The share of the area whose strata have a survey within two years of each end of a span."""
    both = _surveyed_near(surveys, span.start) & _surveyed_near(surveys, span.stop - 1)
    return float(areas[both].sum() / areas.sum())


def extrapolation(
    years: Integers, strata: pd.Index, surveys: Integers, log_parts: Floats
) -> Iterator[Notice]:
    """``log_parts`` is what each stratum adds to the index, by stratum, year and draw."""
    for position, when, pick in ((0, "first", min), (len(years) - 1, "last", max)):
        blind = np.flatnonzero(~_surveyed_near(surveys, position))
        if not len(blind):
            continue
        parts = log_parts[:, position]
        share = float(np.median(np.exp(log_sum(parts[blind]) - log_sum(parts))))
        names = joined(f"{strata[row]} ({pick(years[surveys[row] > 0])})" for row in blind.tolist())
        yield Notice(
            "strata-extrapolated",
            f"{share:.0%} of the index in {years[position]} comes from strata {when} surveyed in other years: "
            f"{names}. For years beyond its surveys, a stratum borrows its trend from the others.",
            "warning" if share >= _LARGE_SHARE else "info",
            "Prefer a span that the surveys cover.",
        )


# --- Whether the chains agree on what is reported.


# These bound the worst of thousands of values, so they are looser than for a handful of parameters.
_LARGEST_INDEX_R_HAT, _LARGEST_PARAMETER_R_HAT = 1.02, 1.05


@dataclass(frozen=True)
class Convergence:
    """The largest R-hat and least bulk effective sample size, over every index and over the parameters."""

    chains: int
    divergences: int
    r_hat: float
    effective_draws: float
    parameter_r_hat: float
    parameter_effective_draws: float

    @property
    def converged(self) -> bool:
        return not any(self._faults())

    def notices(self) -> Iterator[Notice]:
        if faults := list(self._faults()):
            remedy = (
                Message("a higher {@target_acceptance}, such as 0.99")
                if self.divergences
                else Message("more {@draws} and {@tuning}")
            )
            yield Notice(
                "not-converged",
                f"The sampler has not converged: {joined(faults)}. Do not rely on these figures.",
                "warning",
                Message("Fit again with {}.", remedy),
            )

    def _faults(self) -> Iterator[str]:
        if self.divergences:
            yield f"{self.divergences} of its draws diverged"
        if not self.r_hat <= _LARGEST_INDEX_R_HAT:
            yield f"its chains disagree on an index (R-hat {self.r_hat:.3f})"
        if not self.parameter_r_hat <= _LARGEST_PARAMETER_R_HAT:
            yield f"its chains disagree on a parameter (R-hat {self.parameter_r_hat:.3f})"
        if not self.effective_draws >= FEWEST_EFFECTIVE_DRAWS:
            yield f"the draws of one index are worth only {self.effective_draws:.0f} independent ones"


# --- The rate and the size of change between two years, draw by draw.


@dataclass(frozen=True)
class Trend:
    """``annual`` is in percent a year, and ``change`` in percent over the whole span.

    ``declines`` maps a percentage to the probability that the total decline exceeds it.
    """

    start: int
    end: int
    annual: Estimate
    change: Estimate
    declines: dict[float, float]

    def to_dict(self) -> dict[str, Any]:
        return {
            "start": self.start,
            "end": self.end,
            "annual": self.annual.to_dict(),
            "change": self.change.to_dict(),
            "declines": {f"{size:g}": share for size, share in self.declines.items()},
        }

    def to_row(self) -> dict[str, Any]:
        row = self.to_dict()
        row["decline_over"] = row.pop("declines")
        return flattened(row)


def _trend_of(
    years: Integers, log_index: Floats, slope: bool, declines: Sequence[float], interval: Interval
) -> Trend:
    """From the first of ``years`` to the last. With ``slope``, the change is that of the least-squares line."""
    span, centred = years[-1] - years[0], years - years.mean()
    rate = centred @ log_index / (centred @ centred) if slope else (log_index[-1] - log_index[0]) / span
    change = percent_change(rate * span)
    shares = {size: float(np.mean(change < -size)) for size in declines}
    annual = interval.estimate(percent_change(rate))
    return Trend(int(years[0]), int(years[-1]), annual, interval.estimate(change), shares)


def trend_span(years: Integers, between: tuple[int, int] | None, source: str) -> slice:
    """The positions of the years from one to the other, both included."""
    start, end = between or (years[0], years[-1])
    if not years[0] <= start < end <= years[-1]:
        raise JaraError(
            Message(
                "{}: {@between} cannot be {},{}. Give an earlier and a later year from {} to {}, the years of the "
                "modelled surveys.",
                source,
                start,
                end,
                years[0],
                years[-1],
            )
        )
    return slice(start - years[0], end - years[0] + 1)


# --- The result of a fit.


INDICES = ("full", "smooth")


@dataclass(frozen=True, eq=False)
class SurveyDraws:
    """What is stored of a fit. Arrays run by stratum, then year, then draw; chains lie end to end.

    ``groupings`` is indexed by stratum. ``surveys`` and ``totals`` are the number and the sum of the counts.
    """

    years: Integers
    groupings: pd.DataFrame
    areas: Floats
    routes: Integers
    routes_surveyed: Integers
    surveys: Integers
    totals: Integers
    log_indices: dict[str, Floats]
    parameters: dict[str, Floats]

    @cached_property
    def regions(self) -> list[SurveyRegion]:
        return regions_of(self.groupings)

    def log_index(self, region: SurveyRegion, index: str) -> Floats:
        return region.log_index(self.log_indices[index], self.areas)


@dataclass(frozen=True, eq=False)
class SurveyFit(Displayed):
    """The survey model's result.

    ``trajectories`` and ``trend`` are of the full index of all strata, until ``select`` chooses otherwise.
    The tables ``indices`` and ``trends`` always hold both indices of every region and stratum.

    Attributes
    ----------
    sentence : str
        The selected trend in plain words.
    trend : Trend
        Its ``annual`` rate and total ``change`` in percent, from ``start`` to ``end``, and the probabilities
        of ``declines``.
    trends : pandas.DataFrame
        A row for each region and index.
    indices : pandas.DataFrame
        The mean count per survey, for each region, index and year.
    strata : pandas.DataFrame
        The modelled strata, with their areas, routes and surveys.
    parameters : pandas.DataFrame
        The estimated parameters, on the log scale of the counts.
    trajectories : Trajectories
        Draws of the selected index by year.
    convergence : Convergence
        Whether the sampler ``converged``, with its R-hat, effective draws and divergences.
    notices : tuple of Notice
        What was interpreted or left out, and any reason to doubt the result.
    """

    source: str
    species: str | None
    settings: SurveySettings
    convergence: Convergence
    posterior: SurveyDraws = field(repr=False)
    fit_notices: tuple[Notice, ...] = ()
    selection: SurveyReportSettings = field(default_factory=SurveyReportSettings)

    def __post_init__(self) -> None:
        """Refuse a wrong selection now, not when the result is first printed."""
        _ = self._region, self._span

    def __repr__(self) -> str:
        return f"<SurveyFit: {self.sentence}>"

    @described(SurveyReportSettings)
    def select(
        self,
        *,
        region: str | int | EllipsisType | None = ...,
        index: str | EllipsisType | None = ...,
        between: Sequence[int] | str | EllipsisType | None = ...,
        trend: str | EllipsisType | None = ...,
        declines: Sequence[float] | float | str | EllipsisType | None = ...,
        level: float | str | EllipsisType | None = ...,
    ) -> "SurveyFit":
        """The same fit, reporting another region, index or span. Settings not given stay as they are.

        ``None`` restores a default.

        Returns
        -------
        SurveyFit
            A new result. Nothing is refitted.
        """
        given = SurveyReportSettings.among(locals())
        changes = {name: value for name, value in given.items() if value is not ...}
        return replace(self, selection=self.selection.but(**changes))

    @property
    def years(self) -> Integers:
        return self.posterior.years

    @property
    def interval(self) -> Interval:
        return Interval(self.selection.level)

    @cached_property
    def _region(self) -> SurveyRegion:
        return find_region(self.posterior.regions, self.selection.region, self.source)

    @cached_property
    def _span(self) -> slice:
        return trend_span(self.years, self.selection.between, self.source)

    @property
    def label(self) -> str:
        """What is selected, in words."""
        return f"{self.selection.index} index of {self._region}"

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        return (*self.fit_notices, *self._selection_notices(), *self.convergence.notices())

    def _selection_notices(self) -> Iterator[Notice]:
        draws, region = self.posterior, self._region
        if region is not draws.regions[0] or self.selection.index != "full":
            yield Notice("survey-selection", f"The figures are for the {self.label}.")
        parts = region.log_parts(draws.log_indices["smooth"], draws.areas)
        yield from extrapolation(
            self.years, draws.groupings.index[region.members], draws.surveys[region.members], parts
        )

    @cached_property
    def trajectories(self) -> Trajectories:
        """The selected index in every year, for ``assess`` and ``set_goals``."""
        log_index = self.posterior.log_index(self._region, self.selection.index)
        return Trajectories(
            years=self.years,
            names=(self.label,),
            log_abundance=read_only(log_index[:, None]),
            observed=self.posterior.surveys[self._region.members].sum(0)[:, None] > 0,
            seed=self.settings.seed,
            notices=self.notices,
            source=self.source,
        )

    @cached_property
    def trend(self) -> Trend:
        """The trend of the selected index over the selected years."""
        return self._trend(self._region, self.selection.index)

    def _trend(self, region: SurveyRegion, index: str) -> Trend:
        log_index, chosen = self.posterior.log_index(region, index)[self._span], self.selection
        return _trend_of(
            self.years[self._span], log_index, chosen.trend == "slope", chosen.declines, self.interval
        )

    @property
    def sentence(self) -> str:
        trend = self.trend
        fitted = "a line through " if self.selection.trend == "slope" else ""
        return (
            f"From {trend.start} to {trend.end} {fitted}the {self.label} changed by {percent(trend.annual.median, 2)} "
            f"a year ({self.interval}: {percent_range(trend.annual, 2)}), or {percent(trend.change.median)} in "
            f"all.{convergence_caveat(self.notices)}"
        )

    def _each_index(self) -> Iterator[tuple[SurveyRegion, str, dict[str, str]]]:
        for region in self.posterior.regions:
            for index in INDICES:
                yield region, index, {"grouping": region.grouping, "region": region.name, "index": index}

    @cached_property
    def indices(self) -> pd.DataFrame:
        """Mean count per survey, for each region, index and year, with the number of ``surveys`` that year."""
        draws = self.posterior
        return pd.concat(
            [
                pd.DataFrame({**labels, "year": self.years})
                .join(self.interval.table(from_log(draws.log_index(region, index))))
                .assign(surveys=draws.surveys[region.members].sum(0))
                for region, index, labels in self._each_index()
            ],
            ignore_index=True,
        )

    @cached_property
    def trends(self) -> pd.DataFrame:
        """A row for each region and index. ``surveyed_share`` is of its area, as surveyed near both ends."""
        draws = self.posterior
        return pd.DataFrame(
            labels
            | self._trend(region, index).to_row()
            | {
                "routes": draws.routes[region.members].sum(),
                "surveyed_share": surveyed_share(
                    draws.surveys[region.members], draws.areas[region.members], self._span
                ),
            }
            for region, index, labels in self._each_index()
        )

    @property
    def strata(self) -> pd.DataFrame:
        """The modelled strata. ``routes`` are those occupied, and the later columns describe only those."""
        draws = self.posterior
        surveyed = np.where(draws.surveys > 0, self.years, np.nan)
        return pd.DataFrame(
            {
                STRATUM: draws.groupings.index,
                "area": draws.areas,
                "routes_surveyed": draws.routes_surveyed,
                "routes": draws.routes,
                "surveys": draws.surveys.sum(1),
                "mean_count": draws.totals.sum(1) / draws.surveys.sum(1),
                "first_year": np.nanmin(surveyed, 1).astype(int),
                "last_year": np.nanmax(surveyed, 1).astype(int),
            }
        )

    @property
    def parameters(self) -> pd.DataFrame:
        """The intercept, the first-year effect and every scale, on the log scale of the counts."""
        strata = self.posterior.groupings.index
        return pd.DataFrame(
            {"parameter": name, STRATUM: stratum, **self.interval.estimate(values).to_dict()}
            for name, draws in self.posterior.parameters.items()
            for stratum, values in ([("", draws)] if draws.ndim == 1 else zip(strata, draws, strict=True))
        )

    def to_dict(self) -> dict[str, Any]:
        """The result in types that JSON can hold, as ``jara survey`` prints it.

        Returns
        -------
        dict
            The selected trend, the tables, the convergence, the settings and the notices.
        """
        return {
            "source": self.source,
            "species": self.species,
            "region": self._region.address,
            "index": self.selection.index,
            "trend": self.trend.to_dict(),
            "sentence": self.sentence,
            "convergence": {"converged": self.convergence.converged, **asdict(self.convergence)},
            **{name: getattr(self, name).to_dict("records") for name in ("strata", "trends", "indices")},
            "settings": self.settings.model_dump(mode="json") | self.selection.model_dump(mode="json"),
            "notices": [notice.to_dict() for notice in self.notices],
        }

    def to_arviz(self) -> Any:
        """The log indices of each stratum and the parameters, by chain and draw.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The first before ArviZ 1, and the second from then on.
        """
        return for_installed_arviz(survey_tree(self.posterior, self.convergence.chains))


# --- A survey's draws as the labelled arrays that ArviZ reads and NetCDF stores, and back.


_BY_STRATUM, _BY_YEAR = ("areas", "routes", "routes_surveyed"), ("surveys", "totals")


def survey_tree(draws: SurveyDraws, chains: int) -> "xr.DataTree":
    import xarray as xr

    places = {"stratum": list(draws.groupings.index), "year": draws.years}
    named = {
        f"log_{index}": draws.log_indices[index].astype(np.float32) for index in INDICES
    } | draws.parameters
    posterior = xr.Dataset(
        {
            name: (("chain", "draw", *places)[: values.ndim + 1], by_chain(values, chains))  # type: ignore[arg-type]
            for name, values in named.items()
        }
    )
    posterior = posterior.assign_coords(
        {name: np.arange(posterior.sizes[name]) for name in ("chain", "draw")} | places
    )
    constant = {name: ("stratum", getattr(draws, name)) for name in _BY_STRATUM} | {
        name: (tuple(places), getattr(draws, name)) for name in _BY_YEAR
    }
    return xr.DataTree.from_dict({"posterior": posterior, "constant_data": xr.Dataset(constant, places)})


def survey_draws(tree: "xr.DataTree", groupings: dict[str, list[str]], parameters: list[str]) -> SurveyDraws:
    def draws(name: str) -> Floats:
        return read_only(end_to_end(tree.children["posterior"].dataset[name].values.astype(float)))

    constant = tree.children["constant_data"].dataset
    return SurveyDraws(
        years=constant["year"].values.astype(np.int64),
        groupings=pd.DataFrame(groupings, pd.Index(map(str, constant["stratum"].values), name="stratum")),
        log_indices={index: draws(f"log_{index}") for index in INDICES},
        parameters={name: draws(name) for name in parameters},
        **{name: read_only(constant[name].values) for name in (*_BY_STRATUM, *_BY_YEAR)},
    )
