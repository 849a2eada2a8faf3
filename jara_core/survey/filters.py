"""Keep the strata and routes that can show a trend, by the rules of bbsBayes2."""

from dataclasses import dataclass

import pandas as pd

from jara_core.messages import Notice, listing
from jara_core.series.report import Report, quoted_list
from jara_core.settings.survey import SurveySettings
from jara_core.survey.basis import YEARS_PER_KNOT
from jara_core.survey.reader import Survey

FEWEST_YEARS, MOST_YEARS = 2 * YEARS_PER_KNOT, 200
_POSITIVE_YEARS, _YEARS_BEFORE_END = 3, 2
_ROUTE = ["stratum", "route"]


@dataclass(frozen=True, eq=False)
class Filtered:
    """The counts to model, now with ``first_year``; and the modelled strata, in alphabetical order.

    ``strata`` has the columns area, routes (those occupied) and routes_surveyed.
    """

    counts: pd.DataFrame
    strata: pd.DataFrame
    notices: tuple[Notice, ...]

    @property
    def occupied(self) -> pd.Series:
        return self.strata["routes"] / self.strata["routes_surveyed"]


def filtered(survey: Survey, settings: SurveySettings) -> Filtered:
    """Routes that never held the species are dropped, and come back only as their stratum's occupied share."""
    report = Report(survey.source)
    counts = _within_years(survey.counts, settings, report)
    positive_years = (
        counts["year"].where(counts["count"] > 0).groupby([counts[name] for name in _ROUTE]).nunique()
    )
    by_stratum = positive_years.groupby("stratum")
    strata = pd.DataFrame(
        {"routes": (positive_years > 0).groupby("stratum").sum(), "routes_surveyed": by_stratum.size()}
    )
    enough = (
        (strata["routes"] >= settings.fewest_routes)
        & (by_stratum.max() >= _POSITIVE_YEARS)
        & (counts.groupby("stratum")["year"].min() <= counts["year"].max() - _YEARS_BEFORE_END)
    )
    _check_strata(strata, enough, survey, settings, report)
    strata = strata[enough].assign(area=survey.areas)
    occupied = pd.MultiIndex.from_frame(counts[_ROUTE]).isin(positive_years.index[positive_years > 0])
    counts = counts[occupied & counts["stratum"].isin(strata.index)]
    _check_years(counts["year"], report)
    if dropped := int((strata["routes_surveyed"] - strata["routes"]).sum()):
        report.note(
            "routes-unoccupied",
            f"The species was never found on {dropped:,} of the {strata['routes_surveyed'].sum():,} routes in the "
            "modelled strata. They are not fitted, but count as zeros in their stratum's index.",
        )
    first = counts["year"] == counts.groupby([*_ROUTE, "observer"])["year"].transform("min")
    return Filtered(counts.assign(first_year=first.astype(int)), strata, tuple(report.notices))


def _within_years(counts: pd.DataFrame, settings: SurveySettings, report: Report) -> pd.DataFrame:
    years = counts["year"]
    kept = years.between(
        settings.start_year or 0, years.max() if settings.end_year is None else settings.end_year
    )
    if not kept.any():
        raise report.refusal(
            f"its surveys run from {years.min()} to {years.max()}, and --start-year and --end-year leave none. "
            "Widen them."
        )
    if not kept.all():
        report.note("years-excluded", f"{(~kept).sum():,} surveys outside the chosen years are left out.")
    return counts[kept]


def _check_strata(
    strata: pd.DataFrame, enough: pd.Series, survey: Survey, settings: SurveySettings, report: Report
) -> None:
    rule = (
        f"A stratum needs the species on {settings.fewest_routes} routes, on one of them in {_POSITIVE_YEARS} "
        f"years, and a survey at least {_YEARS_BEFORE_END} years before the last."
    )
    if enough.sum() < 2:
        raise report.refusal(
            f"the model needs two strata with enough data, and found {enough.sum()} among {len(enough)}. {rule} "
            "Draw the strata differently, or lower --fewest-routes."
        )
    if unknown := [name for name in strata.index[enough] if name not in survey.areas.index]:
        raise report.refusal(
            f"the table of areas has no area for {quoted_list(unknown)}. Add each, spelt as here, or delete its "
            "counts."
        )
    if sparse := list(strata.index[~enough & (strata["routes"] > 0)]):
        report.warn(
            "strata-dropped",
            f"The species occurs in {listing(sparse)}, but too sparsely, so no index covers them. {rule}",
        )
    if empty := list(strata.index[strata["routes"] == 0]):
        report.note(
            "strata-unoccupied",
            f"The species was never found in {listing(empty, 5)}, so no index covers them.",
        )
    if unsurveyed := list(survey.areas.index.difference(strata.index)):
        report.note(
            "strata-unsurveyed",
            f"There is an area but no survey for {listing(unsurveyed, 5)}, so no index covers them.",
        )


def _check_years(years: pd.Series, report: Report) -> None:
    span = f"{years.min()} to {years.max()}"
    if years.nunique() < FEWEST_YEARS:
        raise report.refusal(
            f"it has surveys in {years.nunique()} years ({span}), and the model's smooth needs {FEWEST_YEARS}. "
            "Add years, or give each route as a series to `jara assess`."
        )
    if years.max() - years.min() >= MOST_YEARS:
        raise report.refusal(
            f"its surveys run from {span}, past the limit of {MOST_YEARS} years. Look for a mistyped year, or "
            "give --start-year and --end-year."
        )
    distinct = years.drop_duplicates().sort_values()
    if (gaps := distinct.diff()).max() > 10:
        after = distinct[gaps > 10].iloc[0]
        report.warn(
            "years-gap",
            f"There is no survey between {distinct[distinct < after].max()} and {after}. Check for a mistyped year: "
            "the indices in between rest on the smooth alone.",
        )
