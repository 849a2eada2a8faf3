"""A fitted survey: draws of each stratum's indices, and all that is made from them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jara_core.arrays import Floats, Integers, read_only
from jara_core.estimates import Interval, from_log
from jara_core.messages import Notice
from jara_core.redlist.wording import convergence_caveat, percent, percent_range
from jara_core.settings.base import takes
from jara_core.settings.survey import SurveyReportSettings, SurveySettings
from jara_core.survey.convergence import Convergence
from jara_core.survey.coverage import extrapolation, surveyed_share
from jara_core.survey.regions import STRATUM, Region, find_region, regions_of
from jara_core.survey.trends import Trend, trend_of, trend_span
from jara_core.trajectories import Trajectories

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
    def regions(self) -> list[Region]:
        return regions_of(self.groupings)

    def log_index(self, region: Region, index: str) -> Floats:
        return region.log_index(self.log_indices[index], self.areas)


@dataclass(frozen=True, eq=False)
class SurveyFit:
    """The survey model's result.

    ``trajectories`` and ``trend`` are of the full index of all strata, until ``select`` chooses otherwise.
    The tables ``indices`` and ``trends`` always hold both indices of every region and stratum.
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

    @takes(SurveyReportSettings)
    def select(self, **options: Any) -> "SurveyFit":
        """The same fit, reporting another region, index or span. Settings not given stay as they are."""
        return replace(self, selection=SurveyReportSettings.parse(self.selection.changed() | options))

    @property
    def years(self) -> Integers:
        return self.posterior.years

    @property
    def interval(self) -> Interval:
        return Interval(self.selection.level)

    @cached_property
    def _region(self) -> Region:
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

    def _trend(self, region: Region, index: str) -> Trend:
        log_index, chosen = self.posterior.log_index(region, index)[self._span], self.selection
        return trend_of(
            self.years[self._span], log_index, chosen.trend == "slope", chosen.declines, self.interval
        )

    @property
    def sentence(self) -> str:
        trend = self.trend
        fitted = "a line through " * (self.selection.trend == "slope")
        return (
            f"From {trend.start} to {trend.end} {fitted}the {self.label} changed by {percent(trend.annual.median, 2)} "
            f"a year ({self.interval}: {percent_range(trend.annual, 2)}), or {percent(trend.change.median)} in "
            f"all.{convergence_caveat(self.notices)}"
        )

    def _each_index(self) -> Iterator[tuple[Region, str, dict[str, str]]]:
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
        """What ``jara survey --json`` prints."""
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
        """The log indices of each stratum and the parameters, by chain and draw."""
        from jara_core.models.inference_data import for_installed_arviz
        from jara_core.survey.data_tree import to_data_tree

        return for_installed_arviz(to_data_tree(self.posterior, self.convergence.chains))
