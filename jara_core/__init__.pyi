# Written by docs/write_reference.py, from the functions and their settings.
# fmt: off
# ruff: noqa
"""JARA for Python: from a table of counts to Red List probabilities.

    import jara_core as jara

    series = jara.read_series("counts.csv")
    fit = jara.fit(series, model="census")
    result = jara.assess(fit, generation_length=20.2)

The names in ``__all__`` are the public interface, and are kept in every later release.
"""

from collections.abc import Callable
from collections.abc import Iterable
from collections.abc import Mapping
from collections.abc import Sequence
from jara_core.base.files import Place
from jara_core.base.messages import AmbiguityError as AmbiguityError
from jara_core.base.messages import JaraError as JaraError
from jara_core.base.messages import Notice as Notice
from jara_core.base.settings.redlist import Settings as Settings
from jara_core.base.trajectories import Trajectories as Trajectories
from jara_core.batch.result import Batch as Batch
from jara_core.batch.running import Progress
from jara_core.diagnostics.check import Check as Check
from jara_core.diagnostics.retrospective import Retrospective as Retrospective
from jara_core.diagnostics.sensitivity import GenerationScan
from jara_core.diagnostics.sensitivity import Sensitivity
from jara_core.dossier.making import Dossier as Dossier
from jara_core.dossier.report import Report
from jara_core.dossier.verification import Verification
from jara_core.goals.saved import GoalCheck
from jara_core.goals.saved import SavedGoals
from jara_core.goals.setting import Goals as Goals
from jara_core.indicators.result import Indicators as Indicators
from jara_core.models.posterior import Fit as Fit
from jara_core.present.charts.figures import Figure as Figure
from jara_core.reading.examples import Example
from jara_core.reading.reader import Reading
from jara_core.reading.series import Series as Series
from jara_core.reading.sources import Source
from jara_core.redlist.assessment import Assessment as Assessment
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.criteria import Criteria as Criteria
from jara_core.redlist.life_history import GenerationEstimate
from jara_core.redlist.listing import Listing as Listing
from jara_core.redlist.regions import Region as _Region
from jara_core.simulation.experiment import Experiment
from jara_core.simulation.experiment import SimulatedPopulation
from jara_core.storage.projects import Project as Project
from jara_core.survey.counts import Survey as Survey
from jara_core.survey.indices import SurveyFit as _SurveyFit
from jara_core.version import __version__ as __version__
from os import PathLike
from pathlib import Path
from typing import Any
from typing import Literal
import os
import pandas as pd
import pymc as pm

__all__ = [
    "AmbiguityError",
    "Assessment",
    "Batch",
    "Check",
    "Criteria",
    "Dossier",
    "Figure",
    "Fit",
    "Goals",
    "Indicators",
    "JaraError",
    "Listing",
    "Notice",
    "Project",
    "Region",
    "Retrospective",
    "Series",
    "Settings",
    "Survey",
    "SurveyFit",
    "Trajectories",
    "__version__",
    "apply_criteria",
    "assess",
    "assess_regions",
    "break_down",
    "check_goals",
    "combine_regions",
    "compare_estimators",
    "compare_fits",
    "copy_template",
    "diagnose",
    "download_examples",
    "estimate_generation_length",
    "example",
    "example_survey",
    "export",
    "export_sis",
    "figure",
    "figure_names",
    "fit",
    "fit_survey",
    "indicator",
    "make_dossier",
    "open_assessment",
    "open_fit",
    "open_goals",
    "open_project",
    "open_report",
    "open_survey",
    "pymc_model",
    "read_each",
    "read_series",
    "read_survey",
    "read_trajectories",
    "reduction",
    "retrospective",
    "run_batch",
    "save_fit",
    "save_goals",
    "save_project",
    "save_survey",
    "scan_generations",
    "sensitivity",
    "set_goals",
    "simulate",
    "simulate_population",
    "sis_table",
    "tables",
    "verify_dossier",
]

class Region(_Region):
    """A named part of a species' range, with its assessment or else an assumption, and its weight.
    """
    def __init__(  # type: ignore[override]
        self,
        name: str,
        assessment: Assessment | None = None,
        *,
        start_abundance: float | str | None = None,
        present_abundance: float | str | None = None,
        area: float | str | None = None,
        assumed_change: Iterable[float] | float | str | None = None,
        same_as: str | None = None,
    ) -> None:
        """Only a census needs no stated abundance, since its own total is one.

        Parameters
        ----------
        name : str
            What the region is called in results.
        assessment : Assessment, optional
            The result of ``assess`` for its data. Without one, give ``assumed_change`` or ``same_as``.
        start_abundance : float, optional
            The region's size at the start of its window, in units that all regions share.
        present_abundance : float, optional
            The region's size in the assessment year, in units that all regions share.
        area : float, optional
            The region's area at the start of its window, in units that all regions share.
        assumed_change : list of float, optional
            For a region without data, the change over the window in percent: -30 for a decline of 30%, 0 for
            none, or a range such as -50 to -10.
        same_as : str, optional
            For a region without data, the name of a region with data whose change it shares.
        """

class SurveyFit(_SurveyFit):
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
    def select(  # type: ignore[override]
        self,
        *,
        region: float | str | None = None,
        index: Literal['full', 'smooth'] | str | None = 'full',
        between: Iterable[int] | str | None = None,
        trend: Literal['end-points', 'slope'] | str | None = 'end-points',
        declines: Iterable[float] | float | str | None = (0, 30, 50),
        level: float | str | None = 0.95,
    ) -> SurveyFit:
        """The same fit, reporting another region, index or span. Settings not given stay as they are.

        Parameters
        ----------
        region : str or float, optional
            The region or stratum that is reported first, and passed on to assessments and goals, such as North
            or country=CA. By default, it is all the strata together.
        index : {"full", "smooth"}, default "full"
            full includes each year's own ups and downs. smooth leaves them out, so its trend depends less on
            the choice of years.
        between : list of int, optional
            The first and last year of the trends, as 1990,2020. By default, they span the data.
        trend : {"end-points", "slope"}, default "end-points"
            end-points compares the first year with the last. slope fits a line to the log indices of all the
            years from one to the other.
        declines : list of float, default (0, 30, 50)
            Give the probability that the total decline exceeds each of these percentages.
        level : float, default 0.95
            The probability that each credible interval holds.

        Returns
        -------
        SurveyFit
            A new result. Nothing is refitted.
        """

def apply_criteria(
    assessment: Assessment,
    *,
    assessment_year: int | str | None = None,
    risk_tolerance: float | str | None = 0.5,
    basis: str | None = '',
    mature_factor: float | str | None = None,
    present_size: float | str | None = None,
    quasi_extinction: float | str | None = None,
    subpopulations: str | None = None,
    largest_subpopulation: float | str | None = None,
    other_criteria: str | None = None,
    continuing_decline: Literal['no', 'yes'] | str | None = None,
    extreme_fluctuation: Literal['no', 'yes'] | str | None = None,
    current_trend: Literal['decreasing', 'increasing', 'stable', 'unknown'] | str | None = None,
    national_steps: int | str | None = 0,
    assessor_reason: str | None = None,
    previous_listing: str | None = None,
    previous_year: int | str | None = None,
    change_reason: Literal['criteria-revision', 'genuine-recent', 'genuine-since-first', 'incorrect-data', 'misinterpretation', 'new-information', 'other', 'taxonomy'] | str | None = None,
) -> Criteria:
    """Work through every criterion that the data permit, to the listing. Nothing is refitted.

    Generation length, projection and thresholds are those of ``assessment``. The calibrated forecast never
    decides a category, so a constant projection takes its place. What you stated to ``assess`` still holds,
    except where you give it again here.

    Parameters
    ----------
    assessment : Assessment
        The result of ``assess``.
    assessment_year : int, optional
        The year that counts as the present. By default, it is the last year with data; a later one is
        reached by projection.
    risk_tolerance : float, default 0.5
        A category is met once its probability, with those above it, reaches this. 0.5 follows the median;
        0.40 to 0.49 is the usual precautionary choice.
    basis : str, optional
        The letters of the evidence, as bd. a: direct observation. b: an index of abundance. c: range or
        habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.
    mature_factor : float, optional
        Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for thousands of
        pairs. Criteria C, D and E need this or a present size.
    present_size : float, optional
        The number of mature individuals in the assessment year, where it is known otherwise.
    quasi_extinction : float, optional
        The number of mature individuals below which criterion E counts the population as lost.
    subpopulations : str, optional
        For criterion C2a, the groups that exchange almost no individuals: one, if all mix; each, if every
        series of a census is isolated; or groups of series, as "West=A,B; East=C".
    largest_subpopulation : float, optional
        For criterion C2a, the mature individuals in the largest subpopulation, where the series do not give
        it.
    other_criteria : str, optional
        Your own result under criteria B and D2, which need data on the range, as "EN B1ab(iii); VU D2". It
        is merged into the listing.
    continuing_decline : {"yes", "no"}, optional
        Whether a threat continues or is expected. With no, criteria A3, A4, C1 and C2 do not count. By
        default, it is no under A1, and otherwise follows the counts.
    extreme_fluctuation : {"yes", "no"}, optional
        For criterion C2b, whether the population repeatedly rises and falls tenfold. By default, it follows
        the counts.
    current_trend : {"decreasing", "stable", "increasing", "unknown"}, optional
        The trend at present, which every assessment must give. By default, it follows the latest counts.
    national_steps : int, default 0
        For a national list, how many categories to move: -1 is one down, for rescue by immigrants, and 1 is
        one up, for a sink whose source is failing.
    assessor_reason : str, optional
        Your reason, in a sentence. It is needed where you overrule the counts or move a national category.
    previous_listing : str, optional
        For a reassessment, the last published category and criteria, as "EN A2bd", before any national
        adjustment. A lower category must then have held for five years.
    previous_year : int, optional
        The year of that assessment. Today's data for that year show whether a change is genuine.
    change_reason : {"genuine-recent", "genuine-since-first", "criteria-revision", "new-information", "taxonomy", "misinterpretation", "incorrect-data", "other"}, optional
        Why the category has changed. With misinterpretation or incorrect-data the earlier listing was an
        error, and the five-year rule does not apply.

    Returns
    -------
    Criteria
        The highest category met, its code, and the reasoning.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> criteria = jara.apply_criteria(result, risk_tolerance=0.9, basis="b")
    >>> criteria.code
    'VU A2b+3b+4b'
    """

def assess(
    fit: Fit | _SurveyFit | Trajectories,
    *,
    generation_length: float | str | None = None,
    generation_range: Iterable[float] | str | None = None,
    generation_sd: float | str | None = None,
    criterion: Literal['A1', 'A2'] | str | None = 'A2',
    convention: Literal['iucn', 'r-jara'] | str | None = 'iucn',
    window_ends: Literal['single-year', 'three-year-median'] | str | None = 'three-year-median',
    projection: Literal['calibrated', 'constant', 'stochastic'] | str | None = 'constant',
    project_by: Literal['colony', 'total'] | str | None = None,
    projection_rate: Literal['all', 'last-generation'] | int | str | None = 'all',
    project_to: int | str | None = None,
    ceiling: Literal['none'] | Iterable[float] | float | str | None = (0.25,),
    ceiling_years: Iterable[int] | str | None = None,
    ceiling_shape: float | str | None = 10.0,
    between: Iterable[int] | str | None = None,
    threshold: float | str | None = None,
    level: float | str | None = 0.95,
    interval: Literal['equal-tailed', 'highest-density'] | str | None = 'equal-tailed',
    method_version: int | str | None = 2,
    assessment_year: int | str | None = None,
    risk_tolerance: float | str | None = 0.5,
    basis: str | None = '',
    mature_factor: float | str | None = None,
    present_size: float | str | None = None,
    quasi_extinction: float | str | None = None,
    subpopulations: str | None = None,
    largest_subpopulation: float | str | None = None,
    other_criteria: str | None = None,
    continuing_decline: Literal['no', 'yes'] | str | None = None,
    extreme_fluctuation: Literal['no', 'yes'] | str | None = None,
    current_trend: Literal['decreasing', 'increasing', 'stable', 'unknown'] | str | None = None,
    national_steps: int | str | None = 0,
    assessor_reason: str | None = None,
    previous_listing: str | None = None,
    previous_year: int | str | None = None,
    change_reason: Literal['criteria-revision', 'genuine-recent', 'genuine-since-first', 'incorrect-data', 'misinterpretation', 'new-information', 'other', 'taxonomy'] | str | None = None,
) -> Assessment:
    """Measure the change over three generations, with each category's probability, and find the ``listing``.

    For each draw, change = 100 · (median of the three years around the window's end / median of the three
    around its start − 1). Nothing is refitted, so this is quick to repeat with other settings.

    Parameters
    ----------
    fit : Fit, SurveyFit or Trajectories
        The result of ``fit``, ``fit_survey`` or ``read_trajectories``.
    generation_length : float, optional
        The mean age of parents, in years. Change is measured over three generations, so it is required and
        never guessed.
    generation_range : list of float, optional
        The least and greatest plausible generation length, as 8,12. Each draw then takes its own, evenly
        from that range, and so its own window.
    generation_sd : float, optional
        The standard deviation of an uncertain generation length, in years. Each draw then takes its own
        from a log-normal distribution.
    criterion : {"A2", "A1"}, default "A2"
        Which thresholds apply. Choose the higher ones of A1 only where the causes of decline are
        understood, reversible and have ceased.
    convention : {"iucn", "r-jara"}, default "iucn"
        iucn: a window of three generations or ten years, and a Near Threatened band. r-jara: the R
        package's window, one year shorter, and its bands, to compare with published results.
    window_ends : {"three-year-median", "single-year"}, default "three-year-median"
        The abundance used at each end of a window. The median of three years is the published method, and
        keeps one odd year from deciding the category.
    projection : {"constant", "stochastic", "calibrated"}, default "constant"
        How years beyond the data are filled. constant assumes that the trend continues. stochastic assumes
        the same, with good and bad years. calibrated is a forecast from what happened to real populations
        that looked like this one; it knows nothing of threats, so the criteria and regions still assume the
        trend.
    project_by : {"total", "colony"}, optional
        Whether a census is carried beyond its data at its total's rate, or at each colony's own, which lets
        a few growing colonies reverse a decline. By default, it is total, but colony under the r-jara
        convention.
    projection_rate : {"all", "last-generation"} or int, default "all"
        The years whose mean growth is carried forward: all, last-generation, or those from a given year.
        Choose recent years where the threats have changed.
    project_to : int, optional
        Carry the trajectory on to this year. The assessed window does not move.
    ceiling : {"none"} or list of float, default (0.25,)
        The highest abundance so far, as a share of carrying capacity: 0.25 lets a population grow to four
        times its peak. Give one share, one for each series separated by commas, or none.
    ceiling_years : list of int, optional
        The first and last year in which that highest abundance is sought, as 1990,1995.
    ceiling_shape : float, default 10.0
        How abruptly growth stops near carrying capacity: 1 is logistic, 10 nearly a hard stop.
    between : list of int, optional
        Also give the change between two years, as 1990,2020.
    threshold : float, optional
        In the mixed model, also give the share of series above this value in each year.
    level : float, default 0.95
        The probability that each credible interval holds.
    interval : {"equal-tailed", "highest-density"}, default "equal-tailed"
        equal-tailed leaves the same probability on each side; highest-density is the shortest.
    method_version : int, default 2
        Give 1 only to repeat a result of JARA for Python 0.1, which projected each colony alone and had no
        calibrated forecast.
    assessment_year : int, optional
        The year that counts as the present. By default, it is the last year with data; a later one is
        reached by projection.
    risk_tolerance : float, default 0.5
        A category is met once its probability, with those above it, reaches this. 0.5 follows the median;
        0.40 to 0.49 is the usual precautionary choice.
    basis : str, optional
        The letters of the evidence, as bd. a: direct observation. b: an index of abundance. c: range or
        habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.
    mature_factor : float, optional
        Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for thousands of
        pairs. Criteria C, D and E need this or a present size.
    present_size : float, optional
        The number of mature individuals in the assessment year, where it is known otherwise.
    quasi_extinction : float, optional
        The number of mature individuals below which criterion E counts the population as lost.
    subpopulations : str, optional
        For criterion C2a, the groups that exchange almost no individuals: one, if all mix; each, if every
        series of a census is isolated; or groups of series, as "West=A,B; East=C".
    largest_subpopulation : float, optional
        For criterion C2a, the mature individuals in the largest subpopulation, where the series do not give
        it.
    other_criteria : str, optional
        Your own result under criteria B and D2, which need data on the range, as "EN B1ab(iii); VU D2". It
        is merged into the listing.
    continuing_decline : {"yes", "no"}, optional
        Whether a threat continues or is expected. With no, criteria A3, A4, C1 and C2 do not count. By
        default, it is no under A1, and otherwise follows the counts.
    extreme_fluctuation : {"yes", "no"}, optional
        For criterion C2b, whether the population repeatedly rises and falls tenfold. By default, it follows
        the counts.
    current_trend : {"decreasing", "stable", "increasing", "unknown"}, optional
        The trend at present, which every assessment must give. By default, it follows the latest counts.
    national_steps : int, default 0
        For a national list, how many categories to move: -1 is one down, for rescue by immigrants, and 1 is
        one up, for a sink whose source is failing.
    assessor_reason : str, optional
        Your reason, in a sentence. It is needed where you overrule the counts or move a national category.
    previous_listing : str, optional
        For a reassessment, the last published category and criteria, as "EN A2bd", before any national
        adjustment. A lower category must then have held for five years.
    previous_year : int, optional
        The year of that assessment. Today's data for that year show whether a change is genuine.
    change_reason : {"genuine-recent", "genuine-since-first", "criteria-revision", "new-information", "taxonomy", "misinterpretation", "incorrect-data", "other"}, optional
        Why the category has changed. With misinterpretation or incorrect-data the earlier listing was an
        error, and the five-year rule does not apply.

    Returns
    -------
    Assessment
        The change, its interval, the probabilities, and any reasons for doubt.

    Raises
    ------
    AmbiguityError
        If no generation length is given. It is never guessed.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> result.window.start, result.window.end
    (1988, 2024)
    >>> round(result.change.median, -1)
    -50.0
    """

def assess_regions(
    table: Source,
    *,
    species: float | str | None = None,
    sites: Iterable[float | str] | float | str | None = (),
    columns: Iterable[float | str] | float | str | None = (),
    ignore: Iterable[float | str] | float | str | None = (),
    rows: Iterable[float | str] | float | str | None = (),
    sheet: float | str | None = None,
    se_sheet: float | str | None = None,
    layout: Literal['across', 'long', 'wide'] | str | None = None,
    header_row: int | str | None = None,
    year_column: float | str | None = None,
    site_columns: Iterable[float | str] | float | str | None = (),
    species_column: float | str | None = None,
    season_year: Literal['first', 'second'] | str | None = 'first',
    missing: Iterable[float | str] | float | str | None = (),
    absent: Iterable[float | str] | float | str | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: Literal['max', 'mean', 'sum'] | str | None = None,
    totals: Literal['drop', 'keep', 'only'] | str | None = None,
    date_counts: Literal['missing', 'range'] | str | None = None,
    logged: Literal['ln', 'log10', 'no'] | str | None = None,
    uncertainty: Literal['accuracy', 'bounds', 'cv', 'cv-percent', 'half-width', 'half-width-percent', 'log-se', 'natural-se', 'none'] | str | None = None,
    uncertainty_columns: Iterable[float | str] | float | str | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: Literal['comma', 'point'] | str | None = None,
    separator: Literal['bar', 'comma', 'semicolon', 'space', 'tab'] | str | None = None,
    encoding: str | None = None,
    read_as: Literal['auto', 'bootstrap', 'counts', 'draws', 'exact'] | str | None = 'auto',
    year_correlation: float | str | None = 0.8,
    variable: str | None = None,
    model: Literal['census', 'mixed', 'relative'] | str | None = None,
    colonies: Literal['independent', 'linked'] | str | None = 'independent',
    fixed_error: float | str | None = None,
    variance_groups: Literal['none', 'per-series', 'shared'] | Iterable[int] | int | str | None = 'shared',
    process_error: float | str | None = None,
    growth: Literal['autocorrelated', 'heavy-tailed', 'independent'] | str | None = 'independent',
    likelihood: Literal['negative-binomial', 'normal', 'poisson', 'student-t'] | str | None = 'normal',
    time_block: int | str | None = None,
    zeros: Literal['missing', 'r-jara', 'small'] | float | str | None = 'small',
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    exclude_series: Iterable[str] | str | None = (),
    sparse_series: Literal['ask', 'drop'] | str | None = 'ask',
    exclude_years: Iterable[int] | int | str | None = (),
    first_year_prior: Literal['near-first-count', 'vague'] | str | None = 'near-first-count',
    bias_correction: bool | str | None = True,
    average: Literal['geometric-mean', 'mean', 'median'] | str | None = 'geometric-mean',
    backcast: bool | str | None = True,
    engine: Literal['auto', 'exact', 'pymc'] | str | None = 'auto',
    draws: int | str | None = 4000,
    seed: int | str | None = 1,
    generation_length: float | str | None = None,
    generation_range: Iterable[float] | str | None = None,
    generation_sd: float | str | None = None,
    criterion: Literal['A1', 'A2'] | str | None = 'A2',
    convention: Literal['iucn', 'r-jara'] | str | None = 'iucn',
    window_ends: Literal['single-year', 'three-year-median'] | str | None = 'three-year-median',
    projection: Literal['calibrated', 'constant', 'stochastic'] | str | None = 'constant',
    project_by: Literal['colony', 'total'] | str | None = None,
    projection_rate: Literal['all', 'last-generation'] | int | str | None = 'all',
    project_to: int | str | None = None,
    ceiling: Literal['none'] | Iterable[float] | float | str | None = (0.25,),
    ceiling_years: Iterable[int] | str | None = None,
    ceiling_shape: float | str | None = 10.0,
    between: Iterable[int] | str | None = None,
    threshold: float | str | None = None,
    level: float | str | None = 0.95,
    interval: Literal['equal-tailed', 'highest-density'] | str | None = 'equal-tailed',
    method_version: int | str | None = 2,
    assessment_year: int | str | None = None,
    risk_tolerance: float | str | None = 0.5,
    basis: str | None = '',
    mature_factor: float | str | None = None,
    present_size: float | str | None = None,
    quasi_extinction: float | str | None = None,
    subpopulations: str | None = None,
    largest_subpopulation: float | str | None = None,
    other_criteria: str | None = None,
    continuing_decline: Literal['no', 'yes'] | str | None = None,
    extreme_fluctuation: Literal['no', 'yes'] | str | None = None,
    current_trend: Literal['decreasing', 'increasing', 'stable', 'unknown'] | str | None = None,
    national_steps: int | str | None = 0,
    assessor_reason: str | None = None,
    previous_listing: str | None = None,
    previous_year: int | str | None = None,
    change_reason: Literal['criteria-revision', 'genuine-recent', 'genuine-since-first', 'incorrect-data', 'misinterpretation', 'new-information', 'other', 'taxonomy'] | str | None = None,
) -> list[Region]:
    """Read, fit and assess every region of a table, ready for ``combine_regions``.

    The settings are those of ``read_series``, ``fit`` and ``assess``, and serve wherever a cell is empty.
    Those of ``apply_criteria`` are checked, but bear on no region.

    Parameters
    ----------
    table : path, DataFrame or open file
        A row for each region. It has its ``name``, the ``file`` of its counts or an ``assumed_change``, its weight,
        and any settings of its own.
    species : str or float, optional
        The species to read from a file that holds several.
    sites : list of str or float, optional
        Read only these sites or populations, separated by commas.
    columns : list of str or float, optional
        The columns that hold the counts or indices, separated by commas. Any column may be given by its
        heading or by its number from the left.
    ignore : list of str or float, optional
        Columns or sites not to read at all, separated by commas.
    rows : list of str or float, optional
        What to do where a column divides the rows of a site. stage=adult reads only those rows, stage=apart
        makes a series of each stage, and stage=together says that the counts can be compared. Put commas
        between several.
    sheet : str or float, optional
        The sheet of a workbook, or the table in an R file, that holds the counts.
    se_sheet : str or float, optional
        The sheet that holds the standard errors, or none. One called SE is found unaided.
    layout : {"wide", "long", "across"}, optional
        wide: a row for each year and a column for each series. long: a row for each count, with its site
        and year. across: a column for each year.
    header_row : int, optional
        The number of the row that holds the headings, or 0 if there are none.
    year_column : str or float, optional
        The column of years, seasons or dates.
    site_columns : list of str or float, optional
        The columns that together name a series, such as site,subsite; or none if all rows belong to one.
    species_column : str or float, optional
        The column that names the species; headings if each species has a column of its own; or none.
    season_year : {"first", "second"}, default "first"
        Whether a season such as 2014/15 counts as its first year or its second.
    missing : list of str or float, optional
        Codes that mean no count was made, such as 999, separated by commas; or none if every number is
        real. Empty cells, NA and the like need no mention.
    absent : list of str or float, optional
        Words that mean a search found nothing, separated by commas; or none. They are read as zero in place
        of a count, or beside an empty one.
    corrections : dict, optional
        New contents for single cells, as "B7=400; C9=". Write se:B7 for a cell of the table of errors. The
        file itself is not changed.
    repeats : {"mean", "max", "sum"}, optional
        How to combine several counts of one site in one year: mean or max for repeat visits, sum for parts
        of the site.
    totals : {"drop", "only", "keep"}, optional
        What to do with a total that stands beside its parts, and would count each animal twice: drop it,
        read only the total, or keep it because it is really a separate series.
    date_counts : {"range", "missing"}, optional
        How to read a count that a spreadsheet turned into a date: range takes 3-Oct as 3 to 10, and missing
        leaves it out.
    logged : {"no", "ln", "log10"}, optional
        Whether the values are already logarithms: ln for natural logs, log10, or no.
    uncertainty : {"log-se", "natural-se", "cv", "cv-percent", "half-width", "half-width-percent", "bounds", "accuracy", "none"}, optional
        What the stated errors are: standard errors of the logs (log-se) or in the units of the counts
        (natural-se), coefficients of variation (0.2 is cv, 20 is cv-percent), the plus or minus of an
        interval (half-width, or half-width-percent of the count), interval bounds, or accuracy words. none
        leaves them unread.
    uncertainty_columns : list of str or float, optional
        The columns that hold those errors, separated by commas: one for each column of counts, or its lower
        and then its upper bound.
    bounds_level : float, optional
        The probability that the file's intervals hold, such as 0.9. By default, it is taken from their
        headings, or else is 0.95.
    accuracy : str or dict, optional
        The standard error of the log count that each accuracy word stands for, as
        high=0.05,medium=0.15,low=0.3.
    decimal : {"point", "comma"}, optional
        The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.
    separator : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What stands between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1250. Give it if accented names look wrong.
    read_as : {"auto", "counts", "draws", "exact", "bootstrap"}, default "auto"
        What the table holds. counts: data for JARA to fit. draws: a posterior or bootstrap made elsewhere.
        exact: one series, taken as it is. bootstrap: one series, redrawn within its intervals or errors.
        auto tells from the file, and asks where it cannot.
    year_correlation : float, default 0.8
        In a bootstrap, the correlation between the errors of neighbouring years, which intervals do not
        show. It is 0 for separate surveys, and high for indices that come from one model.
    variable : str, optional
        The variable of a NetCDF file that holds the draws.
    model : {"relative", "census", "mixed"}, optional
        What the series are. relative: indices of one population, such as surveys or catch rates. census:
        counts of parts that add up, such as colonies. mixed: separate trends to be averaged. A single
        series needs no choice.
    colonies : {"independent", "linked"}, default "independent"
        How the parts of a census relate. independent: each has only its own counts, as published. linked:
        they share good and bad years and have similar trends, so that a gap, a late start or a single count
        is filled from the others.
    fixed_error : float, optional
        The least observation error, as a standard deviation of log counts (0.15 is about 15%). It keeps the
        trend from chasing every count. By default, it is 0.15, or 0.01 where the data have standard errors.
    variance_groups : {"shared", "per-series", "none"} or list of int, default "shared"
        Which series share an estimated extra observation error: shared, per-series (noisy series then count
        for less), none, or a group number for each series, such as 1,1,2.
    process_error : float, optional
        How much true growth varies between years, as a standard deviation of log change. By default, it is
        estimated.
    growth : {"independent", "autocorrelated", "heavy-tailed"}, default "independent"
        Whether good and bad years come at random (independent, the published method), in runs
        (autocorrelated, which widens projections), or with rare crashes (heavy-tailed).
    likelihood : {"normal", "student-t", "poisson", "negative-binomial"}, default "normal"
        How observations scatter. normal: log-normal errors, as published. student-t: the same, but
        forgiving of outliers. poisson and negative-binomial: whole counts, so that zeros and small numbers
        need no stand-in.
    time_block : int, optional
        A year from which mean growth may differ, such as the start of protection. Projections then continue
        the later rate.
    zeros : {"small", "missing", "r-jara"} or float, default "small"
        What stands in for a zero, which has no logarithm. small: the lesser of a tenth of the series' mean
        and half its smallest positive value. r-jara: a tenth of the mean. missing: no observation. Or give
        a number.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    exclude_series : list of str, optional
        Names of series to leave out, separated by commas.
    sparse_series : {"ask", "drop"}, default "ask"
        What to do with series that have one count or only zeros, and so no trend of their own. drop leaves
        them all out, and says how much of the total they held.
    exclude_years : list of int, optional
        Years whose observations are left out, separated by commas.
    first_year_prior : {"near-first-count", "vague"}, default "near-first-count"
        What is assumed of abundance in the first year. near-first-count: close to each series' first value,
        as in the R package. vague: nothing, as in the papers, so that a colony first counted late is
        carried back along its own trend. Linked colonies always use vague.
    bias_correction : bool, default True
        In a census, scale down uncertain colony estimates before adding them, so that poorly known years do
        not inflate the total.
    average : {"geometric-mean", "mean", "median"}, default "geometric-mean"
        How the mixed model averages its series. Only the geometric mean is unaffected by their units.
    backcast : bool, default True
        In the mixed model, count each series in the years before it was first observed. Switch this off
        only where all series share one scale.
    engine : {"auto", "exact", "pymc"}, default "auto"
        How the posterior is sampled. exact takes a second or two, or much less; pymc takes about a minute
        for the same answer. auto uses exact wherever it applies, and pymc if that does not converge.
    draws : int, default 4000
        How many posterior draws to keep. More give steadier figures.
    seed : int, default 1
        Fixes the random numbers, so that a run can be repeated.
    generation_length : float, optional
        The mean age of parents, in years. Change is measured over three generations, so it is required and
        never guessed.
    generation_range : list of float, optional
        The least and greatest plausible generation length, as 8,12. Each draw then takes its own, evenly
        from that range, and so its own window.
    generation_sd : float, optional
        The standard deviation of an uncertain generation length, in years. Each draw then takes its own
        from a log-normal distribution.
    criterion : {"A2", "A1"}, default "A2"
        Which thresholds apply. Choose the higher ones of A1 only where the causes of decline are
        understood, reversible and have ceased.
    convention : {"iucn", "r-jara"}, default "iucn"
        iucn: a window of three generations or ten years, and a Near Threatened band. r-jara: the R
        package's window, one year shorter, and its bands, to compare with published results.
    window_ends : {"three-year-median", "single-year"}, default "three-year-median"
        The abundance used at each end of a window. The median of three years is the published method, and
        keeps one odd year from deciding the category.
    projection : {"constant", "stochastic", "calibrated"}, default "constant"
        How years beyond the data are filled. constant assumes that the trend continues. stochastic assumes
        the same, with good and bad years. calibrated is a forecast from what happened to real populations
        that looked like this one; it knows nothing of threats, so the criteria and regions still assume the
        trend.
    project_by : {"total", "colony"}, optional
        Whether a census is carried beyond its data at its total's rate, or at each colony's own, which lets
        a few growing colonies reverse a decline. By default, it is total, but colony under the r-jara
        convention.
    projection_rate : {"all", "last-generation"} or int, default "all"
        The years whose mean growth is carried forward: all, last-generation, or those from a given year.
        Choose recent years where the threats have changed.
    project_to : int, optional
        Carry the trajectory on to this year. The assessed window does not move.
    ceiling : {"none"} or list of float, default (0.25,)
        The highest abundance so far, as a share of carrying capacity: 0.25 lets a population grow to four
        times its peak. Give one share, one for each series separated by commas, or none.
    ceiling_years : list of int, optional
        The first and last year in which that highest abundance is sought, as 1990,1995.
    ceiling_shape : float, default 10.0
        How abruptly growth stops near carrying capacity: 1 is logistic, 10 nearly a hard stop.
    between : list of int, optional
        Also give the change between two years, as 1990,2020.
    threshold : float, optional
        In the mixed model, also give the share of series above this value in each year.
    level : float, default 0.95
        The probability that each credible interval holds.
    interval : {"equal-tailed", "highest-density"}, default "equal-tailed"
        equal-tailed leaves the same probability on each side; highest-density is the shortest.
    method_version : int, default 2
        Give 1 only to repeat a result of JARA for Python 0.1, which projected each colony alone and had no
        calibrated forecast.
    assessment_year : int, optional
        The year that counts as the present. By default, it is the last year with data; a later one is
        reached by projection.
    risk_tolerance : float, default 0.5
        A category is met once its probability, with those above it, reaches this. 0.5 follows the median;
        0.40 to 0.49 is the usual precautionary choice.
    basis : str, optional
        The letters of the evidence, as bd. a: direct observation. b: an index of abundance. c: range or
        habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.
    mature_factor : float, optional
        Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for thousands of
        pairs. Criteria C, D and E need this or a present size.
    present_size : float, optional
        The number of mature individuals in the assessment year, where it is known otherwise.
    quasi_extinction : float, optional
        The number of mature individuals below which criterion E counts the population as lost.
    subpopulations : str, optional
        For criterion C2a, the groups that exchange almost no individuals: one, if all mix; each, if every
        series of a census is isolated; or groups of series, as "West=A,B; East=C".
    largest_subpopulation : float, optional
        For criterion C2a, the mature individuals in the largest subpopulation, where the series do not give
        it.
    other_criteria : str, optional
        Your own result under criteria B and D2, which need data on the range, as "EN B1ab(iii); VU D2". It
        is merged into the listing.
    continuing_decline : {"yes", "no"}, optional
        Whether a threat continues or is expected. With no, criteria A3, A4, C1 and C2 do not count. By
        default, it is no under A1, and otherwise follows the counts.
    extreme_fluctuation : {"yes", "no"}, optional
        For criterion C2b, whether the population repeatedly rises and falls tenfold. By default, it follows
        the counts.
    current_trend : {"decreasing", "stable", "increasing", "unknown"}, optional
        The trend at present, which every assessment must give. By default, it follows the latest counts.
    national_steps : int, default 0
        For a national list, how many categories to move: -1 is one down, for rescue by immigrants, and 1 is
        one up, for a sink whose source is failing.
    assessor_reason : str, optional
        Your reason, in a sentence. It is needed where you overrule the counts or move a national category.
    previous_listing : str, optional
        For a reassessment, the last published category and criteria, as "EN A2bd", before any national
        adjustment. A lower category must then have held for five years.
    previous_year : int, optional
        The year of that assessment. Today's data for that year show whether a change is genuine.
    change_reason : {"genuine-recent", "genuine-since-first", "criteria-revision", "new-information", "taxonomy", "misinterpretation", "incorrect-data", "other"}, optional
        Why the category has changed. With misinterpretation or incorrect-data the earlier listing was an
        error, and the five-year rule does not apply.

    Returns
    -------
    list of Region

    Raises
    ------
    JaraError
        If any row has a fault, since a total without one of its regions would be wrong.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.example("short").read().to_frame().to_csv("west.csv")  # simulated counts
    >>> rows = ["name,file,assumed_change,start_abundance", "West,west.csv,,900", "East,,-30,100"]
    >>> with open("regions.csv", "w") as table:
    ...     print(*rows, sep="\\n", file=table)
    >>> jara.assess_regions("regions.csv", generation_length=4, draws=400)
    [<Region West: assessed>, <Region East: -30.0%>]
    """

def break_down(
    assessment: Assessment,
    groups: Mapping[str, Sequence[str]] | None = None,
) -> Composite:
    """Give the change of each group of colonies, and what it adds to the total's. Nothing is refitted.

    Parameters
    ----------
    assessment : Assessment
        The assessment of a census. It is the whole, and every group has its window.
    groups : mapping, optional
        Each group's name and the series in it. Series in no group form one more. By default each series is a group.

    Returns
    -------
    Composite
        The whole and its ``parts``, which ``table`` lists.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> whole = jara.break_down(result, {"Stacks": ["North Stack", "Gull Rock"]})
    >>> list(whole.parts)
    ['Stacks', 'All others']
    """

def check_goals(
    goals: Goals | SavedGoals | Place,
    later: object,
) -> GoalCheck:
    """Measure later data against goals, which stay as they were set.

    A refitted index can be in other units, so each later draw is taken in percent of its own mean over the
    baseline years. A goal is a fixed mark: the comparison is with each scenario's saved median.

    Parameters
    ----------
    goals : Goals, SavedGoals, path or binary file
        The goals, or the file in which they were saved.
    later : Fit, SurveyFit or Trajectories
        The old and new years together, from one analysis.

    Returns
    -------
    GoalCheck
        Its ``progress`` holds the probabilities of being above each scenario, and ``progress_sentence`` says so
        in words. Like Goals, it has ``curves``, ``checkpoints``, ``notices``, ``to_row`` and ``to_dict``.

    Raises
    ------
    JaraError
        If the later data do not cover the baseline years and the goal year.

    Examples
    --------
    >>> import jara_core as jara
    >>> series = jara.example("recovering").read()
    >>> goals = jara.set_goals(jara.fit(series, end_year=2008, draws=400), baseline="1970-1974")
    >>> progress = jara.check_goals(goals, jara.fit(series, draws=400)).progress
    >>> progress.year, progress.above_status_quo > 0.9
    (2024, True)
    """

def combine_regions(
    regions: Iterable[_Region],
    *,
    weighting: Literal['abundance', 'area', 'pooled'] | str | None = 'abundance',
    window: Literal['future', 'past'] | int | str | None = 'past',
    assessment_year: int | str | None = None,
) -> Composite:
    """Give the change of a whole species from those of its regions. Nothing is refitted.

    By abundance, each draw's change is Σ N(i)·change(i) / Σ N(i), where N(i) is the region's size at the
    start of its window. By area, its area stands for N(i). Pooled, each draw is one region's, chosen in
    proportion to area; ``area`` means that too under ``method_version=1`` or the r-jara convention. Every window
    has its region's own three generations, counted from one assessment year. The regions are taken as independent.

    Parameters
    ----------
    regions : iterable of Region
        Each with its assessment or an assumed change, and its weight.
    weighting : {"abundance", "area", "pooled"}, default "abundance"
        abundance weights each region's change by its size at the window's start, which gives the change of
        the total. area weights it by the region's area, where sizes are not known. pooled takes no mean: it
        mixes the regions' draws by area, only to compare with published shark assessments.
    window : {"past", "future"} or int, default "past"
        past: the three generations up to the assessment year (A1 or A2). future: those after it (A3). Or
        the year in which a window of both past and future ends (A4).
    assessment_year : int, optional
        The year that counts as the present. By default, it is the latest year of any region's data; regions
        that stop earlier are projected to it.

    Returns
    -------
    Composite
        The change and probabilities of the whole, and its ``parts``, which ``table`` lists.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> north = jara.Region("North", result, start_abundance=3000)
    >>> south = jara.Region("South", assumed_change=-10, start_abundance=1000)
    >>> round(jara.combine_regions([north, south]).change.median, -1)
    -40.0
    """

def compare_estimators(
    assessment: Assessment,
) -> pd.DataFrame:
    """JARA's change beside those of the two-point and regression methods, over the same window and data.

    Parameters
    ----------
    assessment : Assessment
        An assessment that was made from a Fit.

    Returns
    -------
    pandas.DataFrame
        A row for each ``estimator``. ``change`` is in percent, and ``category`` is the one in which it lies.
        Only JARA has ``lower`` and ``upper`` limits. ``series`` and ``observations`` count what was used,
        ``observed_share`` is the share of the window that needed no extrapolation, and ``basis`` says it in
        words. An estimator that the data cannot support has no change, and its basis says why.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> table = jara.compare_estimators(jara.assess(fit, generation_length=8))
    >>> table["estimator"].tolist()
    ['jara', 'regression', 'regression_window', 'two_point', 'first_last']
    """

def compare_fits(
    fits: Mapping[str, Fit],
) -> Check:
    """Rank named fits by their leave-one-out score, best first.

    The score (elpd) says how well a model predicts each observation from all the others. Log-normal and
    Student-t errors can be compared, and so can Poisson and negative-binomial counts.

    Parameters
    ----------
    fits : dict of str to Fit
        Two or more fits of the same observations, under names of your choice.

    Returns
    -------
    Check
        Its table has a row for each fit: ``name``, ``elpd``, ``elpd_se``; the ``difference`` from the best and
        its ``difference_se``, taken observation by observation; ``clearly_worse``; how many observations are
        ``unreliable`` by Pareto k, and the ``largest_pareto_k``; whether the states were ``integrated`` out;
        and whether the fit ``converged``.

    Raises
    ------
    JaraError
        If the fits are not of the same observations, or if only some treat them as whole counts.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> noisy = jara.fit(fit.series, fixed_error=1.5, draws=400)
    >>> jara.compare_fits({"noisy": noisy, "usual": fit}).table[["name", "clearly_worse"]]
        name  clearly_worse
    0  usual          False
    1  noisy           True
    """

def copy_template(
    name: str,
    path: str | os.PathLike[str],
) -> Path:
    """Copy a dossier's notebook template, to change it in Jupyter and give it to ``make_dossier``.

    Parameters
    ----------
    name : {"assessment", "goals", "regions"}
        The template to copy.
    path : str or path
        A new file that ends in ``.ipynb``. No file is overwritten.

    Returns
    -------
    pathlib.Path
        The copy.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.copy_template("assessment", "mine.ipynb").name
    'mine.ipynb'
    """

def diagnose(
    result: Assessment | Fit,
    *,
    checks: Literal['convergence', 'dic', 'direction', 'hindcast', 'joint_index', 'loo', 'monte_carlo', 'predictive', 'residuals', 'runs', 'state', 'support', 'time_block'] | Iterable[Literal['convergence', 'dic', 'direction', 'hindcast', 'joint_index', 'loo', 'monte_carlo', 'predictive', 'residuals', 'runs', 'state', 'support', 'time_block']] | str | None = (),
    reference_years: Iterable[int] | str | None = None,
) -> dict[str, Check]:
    """Check a fit against its data, and return each check under its name.

    Only the hindcast refits: it projects from up to three earlier years, to see what followed.

    Parameters
    ----------
    result : Assessment or Fit
        What to check. An assessment adds the checks of its window, its projection and its probabilities.
    checks : list of {"direction", "support", "residuals", "runs", "predictive", "loo", "dic", "convergence", "monte_carlo", "state", "time_block", "joint_index", "hindcast"}, optional
        Run only these checks, separated by commas, as runs,loo. By default, all that apply are run, but the
        hindcast does not refit through PyMC.
    reference_years : list of int, optional
        The first and last of the years with which present and projected abundance are compared, as
        1990,1995. By default, they are the first three.

    Returns
    -------
    dict of str to Check
        Each check that applies. Read first those whose ``verdict`` is "caution".

    Raises
    ------
    JaraError
        If the assessment was made from draws, which have no data to compare with.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> checks = jara.diagnose(fit, checks=["residuals", "runs"])
    >>> checks["runs"].verdict
    'ok'
    >>> list(checks["residuals"].table)
    ['series', 'year', 'observed', 'fitted', 'residual']
    """

def download_examples(
    folder: str | os.PathLike[str] | None = None,
) -> tuple[Example, ...]:
    """Fetch the published examples from the repository of the R package, or take them from a folder.

    Nothing else in the package uses the network. Each file is checked against its published checksum, and
    one that is already there is not fetched again.

    Parameters
    ----------
    folder : path, optional
        A folder that holds copies of the published files, for a computer that is offline.

    Returns
    -------
    tuple of Example
        The published examples that are available afterwards.

    Raises
    ------
    JaraError
        If a file cannot be fetched, or is not as published. Files that arrived before that are kept.

    Examples
    --------
    >>> import jara_core as jara
    >>> published = jara.download_examples()  # doctest: +SKIP
    >>> series = jara.example("gannet").read()  # doctest: +SKIP
    """

def estimate_generation_length(
    life_table: Source | None = None,
    *,
    first_breeding: float | str | None = None,
    adult_mortality: float | str | None = None,
    last_breeding: float | str | None = None,
    z: float | str | None = None,
) -> GenerationEstimate:
    """Work out a generation length from a life table, from adult mortality, or from the breeding span.

    Give what one method needs: a ``life_table``; or ``first_breeding`` and ``adult_mortality``; or
    ``first_breeding``, ``last_breeding`` and ``z``. Use the rates of a population that is not under threat.

    Parameters
    ----------
    life_table : path, DataFrame or open file, optional
        A row for each age, with the columns age (in years), survivorship (from birth) and fecundity.
    first_breeding : float, optional
        The mean age at which wild individuals first have offspring, counted as the Red List Guidelines do:
        0 if by 12 months, 1 if between 12 and 24 months, and so on.
    adult_mortality : float, optional
        The share of adults that die in a year, without the threats: 0.1 where 90% survive.
    last_breeding : float, optional
        The age of last breeding in the wild, counted like that of first breeding.
    z : float, optional
        How far through the breeding span the average parent is. It is about 0.29 for mammals, and usually
        under 0.5. Other groups need a value of their own.

    Returns
    -------
    GenerationEstimate
        It has ``generation_length`` (in years, to two decimals), ``method``, ``sentence`` and ``notices``.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.estimate_generation_length(first_breeding=4, adult_mortality=0.125).generation_length
    12.0
    """

def example(
    name: str,
) -> Example:
    """Find an example data set by its name.

    Parameters
    ----------
    name : str
        The simulated examples are ``seabird``, ``surveys``, ``short`` and ``recovering``. The published ones
        need ``download_examples`` first. They are ``gannet``, ``skate``, ``smoothhound``, ``marlin-cpue``,
        ``marlin-biomass`` and ``penguin``.

    Returns
    -------
    Example
        Its ``read()`` gives the Series, and its ``settings`` are the keywords that suit it. It also has a
        ``title``, a ``description``, a ``credit`` and the ``path`` of its table.

    Examples
    --------
    >>> import jara_core as jara
    >>> short = jara.example("short")
    >>> short.settings
    {'model': 'relative', 'generation_length': 8}
    >>> short.read()
    <Series: 1 from simulated_short.csv, 2013 to 2024>
    """

def example_survey(
) -> Survey:
    """A simulated survey of a declining songbird: six strata in two regions, 1995 to 2024.

    Returns
    -------
    Survey
        The counts and areas, for ``fit_survey``.

    Examples
    --------
    >>> import jara_core as jara
    >>> list(jara.example_survey().counts)
    ['year', 'stratum', 'route', 'observer', 'count']
    """

def export(
    result: object,
    folder: str | PathLike[str],
    *,
    formats: Literal['none', 'pdf', 'png', 'svg'] | Iterable[Literal['none', 'pdf', 'png', 'svg']] | str | None = ('png',),
) -> Path:
    """Fill a new or empty folder with ``tables.xlsx``, the same tables as CSV, and the result's figures.

    Beside each figure goes the table behind it.

    Parameters
    ----------
    result : object
        An assessment, criteria, goals, checks, or the result of any other analysis.
    folder : str or path
        A new or empty folder.
    formats : list of {"svg", "png", "pdf", "none"}, default ('png',)
        Formats of the figures, separated by commas: svg, png or pdf; or none for tables alone.

    Returns
    -------
    pathlib.Path
        The folder.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> folder = jara.export(result, "seabird", formats="none")
    >>> (folder / "tables" / "summary.csv").is_file()
    True
    """

def export_sis(
    criteria: Criteria | Mapping[str, Criteria],
    file: str | PathLike[str],
    taxon_ids: Mapping[str, str | int] | None = None,
) -> tuple[Notice, ...]:
    """Write the package for SIS Connect, and return what is left to fill in. No import into SIS has been tried.

    Parameters
    ----------
    criteria : Criteria or mapping
        The result of ``apply_criteria``, or several by the species' names.
    file : str or path
        A new file. One that ends in ``.zip`` gets the package, and any other gets ``sis_table`` as one CSV.
    taxon_ids : mapping, optional
        Each species' number in SIS, by its name.

    Returns
    -------
    tuple of Notice
        What you still have to state or check.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> criteria = jara.apply_criteria(jara.assess(fit, generation_length=12), basis="b")
    >>> notices = jara.export_sis({"Simulated seabird": criteria}, "seabird-sis.zip")
    >>> [notice.code for notice in notices][:2]
    ['sis-untried', 'sis-taxon']
    """

def figure(
    name: str,
    subject: object,
    *,
    width: int = 720,
    dark: bool = False,
    reference_years: Iterable[int] | str | None = None,
) -> Figure:
    """Make a figure of a result, with its caption and the table behind it.

    Bands take their level and kind from an assessment, and are otherwise 95% and equal-tailed.

    Parameters
    ----------
    name : str
        One of ``figure_names(subject)``.
    subject : object
        The result to draw. An assessment also serves for the figures of its fit and its data.
    width : int
        The width in pixels, from 320 to 2400.
    dark : bool
        Draw for a dark background.
    reference_years : list of int, optional
        For the figure ``state`` alone, the first and last of the years to compare with, as in ``diagnose``.

    Returns
    -------
    Figure

    Raises
    ------
    JaraError
        If the subject has no such figure. The message lists those that it has.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)  # simulated counts
    >>> drawn = jara.figure("trend", fit)
    >>> drawn.save("trend.svg").name
    'trend.svg'
    """

def figure_names(
    subject: object,
) -> tuple[str, ...]:
    """The figures that can be drawn of something. An assessment has those of its fit and its data too.

    Parameters
    ----------
    subject : object
        A Series, a Fit, an Assessment or any other result.

    Returns
    -------
    tuple of str
        The names that ``figure`` takes for it. There are none for an object without figures.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.figure_names(jara.example("short").read())  # simulated counts
    ('data',)
    """

def fit(
    series: Series,
    *,
    extend: Callable[[pm.Model], object] | None = None,
    model: Literal['census', 'mixed', 'relative'] | str | None = None,
    colonies: Literal['independent', 'linked'] | str | None = 'independent',
    fixed_error: float | str | None = None,
    variance_groups: Literal['none', 'per-series', 'shared'] | Iterable[int] | int | str | None = 'shared',
    process_error: float | str | None = None,
    growth: Literal['autocorrelated', 'heavy-tailed', 'independent'] | str | None = 'independent',
    likelihood: Literal['negative-binomial', 'normal', 'poisson', 'student-t'] | str | None = 'normal',
    time_block: int | str | None = None,
    zeros: Literal['missing', 'r-jara', 'small'] | float | str | None = 'small',
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    exclude_series: Iterable[str] | str | None = (),
    sparse_series: Literal['ask', 'drop'] | str | None = 'ask',
    exclude_years: Iterable[int] | int | str | None = (),
    first_year_prior: Literal['near-first-count', 'vague'] | str | None = 'near-first-count',
    bias_correction: bool | str | None = True,
    average: Literal['geometric-mean', 'mean', 'median'] | str | None = 'geometric-mean',
    backcast: bool | str | None = True,
    engine: Literal['auto', 'exact', 'pymc'] | str | None = 'auto',
    draws: int | str | None = 4000,
    seed: int | str | None = 1,
) -> Fit:
    """Fit the JARA state-space model.

    The model separates real change in a population from the error of counting it. Log abundance μ follows
    μ(t+1) = μ(t) + r(t), with r(t) ~ Normal(r̄ − σ²/2, σ²), and each series i observes it as
    log y(t, i) ~ Normal(μ(t) + log q(i), SE² + fixed² + τ²).

    Parameters
    ----------
    series : Series
        The counts or indices, from ``read_series``.
    extend : callable, optional
        Called with the PyMC model, inside its context, before sampling. It may add priors or data that bear
        on ``r_bar``, ``block_effect``, ``sigma``, ``tau``, ``autocorrelation`` or ``log_q``.
    model : {"relative", "census", "mixed"}, optional
        What the series are. relative: indices of one population, such as surveys or catch rates. census:
        counts of parts that add up, such as colonies. mixed: separate trends to be averaged. A single
        series needs no choice.
    colonies : {"independent", "linked"}, default "independent"
        How the parts of a census relate. independent: each has only its own counts, as published. linked:
        they share good and bad years and have similar trends, so that a gap, a late start or a single count
        is filled from the others.
    fixed_error : float, optional
        The least observation error, as a standard deviation of log counts (0.15 is about 15%). It keeps the
        trend from chasing every count. By default, it is 0.15, or 0.01 where the data have standard errors.
    variance_groups : {"shared", "per-series", "none"} or list of int, default "shared"
        Which series share an estimated extra observation error: shared, per-series (noisy series then count
        for less), none, or a group number for each series, such as 1,1,2.
    process_error : float, optional
        How much true growth varies between years, as a standard deviation of log change. By default, it is
        estimated.
    growth : {"independent", "autocorrelated", "heavy-tailed"}, default "independent"
        Whether good and bad years come at random (independent, the published method), in runs
        (autocorrelated, which widens projections), or with rare crashes (heavy-tailed).
    likelihood : {"normal", "student-t", "poisson", "negative-binomial"}, default "normal"
        How observations scatter. normal: log-normal errors, as published. student-t: the same, but
        forgiving of outliers. poisson and negative-binomial: whole counts, so that zeros and small numbers
        need no stand-in.
    time_block : int, optional
        A year from which mean growth may differ, such as the start of protection. Projections then continue
        the later rate.
    zeros : {"small", "missing", "r-jara"} or float, default "small"
        What stands in for a zero, which has no logarithm. small: the lesser of a tenth of the series' mean
        and half its smallest positive value. r-jara: a tenth of the mean. missing: no observation. Or give
        a number.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    exclude_series : list of str, optional
        Names of series to leave out, separated by commas.
    sparse_series : {"ask", "drop"}, default "ask"
        What to do with series that have one count or only zeros, and so no trend of their own. drop leaves
        them all out, and says how much of the total they held.
    exclude_years : list of int, optional
        Years whose observations are left out, separated by commas.
    first_year_prior : {"near-first-count", "vague"}, default "near-first-count"
        What is assumed of abundance in the first year. near-first-count: close to each series' first value,
        as in the R package. vague: nothing, as in the papers, so that a colony first counted late is
        carried back along its own trend. Linked colonies always use vague.
    bias_correction : bool, default True
        In a census, scale down uncertain colony estimates before adding them, so that poorly known years do
        not inflate the total.
    average : {"geometric-mean", "mean", "median"}, default "geometric-mean"
        How the mixed model averages its series. Only the geometric mean is unaffected by their units.
    backcast : bool, default True
        In the mixed model, count each series in the years before it was first observed. Switch this off
        only where all series share one scale.
    engine : {"auto", "exact", "pymc"}, default "auto"
        How the posterior is sampled. exact takes a second or two, or much less; pymc takes about a minute
        for the same answer. auto uses exact wherever it applies, and pymc if that does not converge.
    draws : int, default 4000
        How many posterior draws to keep. More give steadier figures.
    seed : int, default 1
        Fixes the random numbers, so that a run can be repeated.

    Returns
    -------
    Fit
        The posterior draws, for ``assess``, ``diagnose`` or ``set_goals``. Read its ``notices``.

    Raises
    ------
    AmbiguityError
        If there are several series, and ``model`` does not say what they are.
    JaraError
        If the data cannot show a trend, or a setting does not suit them.

    Examples
    --------
    >>> import jara_core as jara
    >>> series = jara.example("seabird").read()  # Simulated counts of colonies.
    >>> fit = jara.fit(series, model="census", draws=400)
    >>> fit.parameter_table()["parameter"].unique().tolist()
    ['r_bar', 'sigma', 'tau']
    """

def fit_survey(
    survey: Survey,
    *,
    progress: Callable[[int, int], object] | None = None,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    fewest_routes: int | str | None = 3,
    overdispersion: Literal['negative-binomial', 'normal', 't', 't3'] | str | None = 'negative-binomial',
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
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    fewest_routes : int, default 3
        A stratum is modelled only if the species was found on at least this many routes.
    overdispersion : {"negative-binomial", "normal", "t3", "t"}, default "negative-binomial"
        How counts scatter beyond Poisson. The alternatives to negative-binomial give each count its own
        log-scale error, and are several times slower: normal, Student's t with 3 degrees of freedom (t3),
        or with estimated ones (t).
    draws : int, default 4000
        How many posterior draws to keep, over all four chains.
    tuning : int, default 1000
        How many warm-up draws each chain discards.
    target_acceptance : float, default 0.8
        Higher values take smaller steps: slower, but with fewer divergences.
    seed : int, default 1
        Fixes the random numbers, so that a run can be repeated.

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

def indicator(
    source: Batch | Source,
    *,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    possibly_extinct: Literal['CR', 'EX'] | str | None = 'CR',
    group_by: str | None = None,
    sheet: str | None = None,
) -> Indicators:
    """Make the Red List Index of a group of species and, from a batch, its abundance index too.

    The Red List Index is 1 − Σw / (5N) over N species, where LC to CR weigh 0 to 4 and an extinct species weighs 5.
    The abundance index chains the mean of the species' yearly log changes. Nothing is refitted.

    Parameters
    ----------
    source : Batch, path, DataFrame or file
        A batch or its folder. Or it is a table of Red List categories, with a row for each species and a column for
        each year, or with the columns ``species``, ``year`` and ``category``.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    possibly_extinct : {"CR", "EX"}, default "CR"
        How much a species that is listed as CR(PE) or CR(PEW) weighs: 4 like CR, or 5 like an extinct
        species.
    group_by : str, optional
        The column of a table of categories that holds each species' group. Each group then gets an index
        too. By default, a column headed group is used.
    sheet : str, optional
        The sheet of a workbook that holds the categories.

    Returns
    -------
    Indicators
        Each index by year, and the species that drive it.

    Raises
    ------
    JaraError
        If a cell holds no category, or the folder holds no finished batch.

    Examples
    --------
    >>> import jara_core as jara
    >>> table = "species,2000,2020\\nA,LC,VU\\nB,EN,CR\\nC,DD,DD"
    >>> jara.indicator(table).red_list_index["value"].round(2).tolist()
    [0.7, 0.4]
    """

def make_dossier(
    source: Any = None,
    se: Any = None,
    *,
    out: str | os.PathLike[str],
    example: str | None = None,
    name: str | None = None,
    template: Place | None = None,
    progress: Callable[[str], object] | None = None,
    generation_length: float | str | None = None,
    generation_range: Iterable[float] | str | None = None,
    generation_sd: float | str | None = None,
    criterion: Literal['A1', 'A2'] | str | None = 'A2',
    convention: Literal['iucn', 'r-jara'] | str | None = 'iucn',
    window_ends: Literal['single-year', 'three-year-median'] | str | None = 'three-year-median',
    projection: Literal['calibrated', 'constant', 'stochastic'] | str | None = 'constant',
    project_by: Literal['colony', 'total'] | str | None = None,
    projection_rate: Literal['all', 'last-generation'] | int | str | None = 'all',
    project_to: int | str | None = None,
    ceiling: Literal['none'] | Iterable[float] | float | str | None = (0.25,),
    ceiling_years: Iterable[int] | str | None = None,
    ceiling_shape: float | str | None = 10.0,
    between: Iterable[int] | str | None = None,
    threshold: float | str | None = None,
    level: float | str | None = 0.95,
    interval: Literal['equal-tailed', 'highest-density'] | str | None = 'equal-tailed',
    method_version: int | str | None = 2,
    model: Literal['census', 'mixed', 'relative'] | str | None = None,
    colonies: Literal['independent', 'linked'] | str | None = 'independent',
    fixed_error: float | str | None = None,
    variance_groups: Literal['none', 'per-series', 'shared'] | Iterable[int] | int | str | None = 'shared',
    process_error: float | str | None = None,
    growth: Literal['autocorrelated', 'heavy-tailed', 'independent'] | str | None = 'independent',
    likelihood: Literal['negative-binomial', 'normal', 'poisson', 'student-t'] | str | None = 'normal',
    time_block: int | str | None = None,
    zeros: Literal['missing', 'r-jara', 'small'] | float | str | None = 'small',
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    exclude_series: Iterable[str] | str | None = (),
    sparse_series: Literal['ask', 'drop'] | str | None = 'ask',
    exclude_years: Iterable[int] | int | str | None = (),
    first_year_prior: Literal['near-first-count', 'vague'] | str | None = 'near-first-count',
    bias_correction: bool | str | None = True,
    average: Literal['geometric-mean', 'mean', 'median'] | str | None = 'geometric-mean',
    backcast: bool | str | None = True,
    engine: Literal['auto', 'exact', 'pymc'] | str | None = 'auto',
    draws: int | str | None = 4000,
    seed: int | str | None = 1,
    species: float | str | None = None,
    sites: Iterable[float | str] | float | str | None = (),
    columns: Iterable[float | str] | float | str | None = (),
    ignore: Iterable[float | str] | float | str | None = (),
    rows: Iterable[float | str] | float | str | None = (),
    sheet: float | str | None = None,
    se_sheet: float | str | None = None,
    layout: Literal['across', 'long', 'wide'] | str | None = None,
    header_row: int | str | None = None,
    year_column: float | str | None = None,
    site_columns: Iterable[float | str] | float | str | None = (),
    species_column: float | str | None = None,
    season_year: Literal['first', 'second'] | str | None = 'first',
    missing: Iterable[float | str] | float | str | None = (),
    absent: Iterable[float | str] | float | str | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: Literal['max', 'mean', 'sum'] | str | None = None,
    totals: Literal['drop', 'keep', 'only'] | str | None = None,
    date_counts: Literal['missing', 'range'] | str | None = None,
    logged: Literal['ln', 'log10', 'no'] | str | None = None,
    uncertainty: Literal['accuracy', 'bounds', 'cv', 'cv-percent', 'half-width', 'half-width-percent', 'log-se', 'natural-se', 'none'] | str | None = None,
    uncertainty_columns: Iterable[float | str] | float | str | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: Literal['comma', 'point'] | str | None = None,
    separator: Literal['bar', 'comma', 'semicolon', 'space', 'tab'] | str | None = None,
    encoding: str | None = None,
    read_as: Literal['auto', 'bootstrap', 'counts', 'draws', 'exact'] | str | None = 'auto',
    year_correlation: float | str | None = 0.8,
    variable: str | None = None,
    assessment_year: int | str | None = None,
    risk_tolerance: float | str | None = 0.5,
    basis: str | None = '',
    mature_factor: float | str | None = None,
    present_size: float | str | None = None,
    quasi_extinction: float | str | None = None,
    subpopulations: str | None = None,
    largest_subpopulation: float | str | None = None,
    other_criteria: str | None = None,
    continuing_decline: Literal['no', 'yes'] | str | None = None,
    extreme_fluctuation: Literal['no', 'yes'] | str | None = None,
    current_trend: Literal['decreasing', 'increasing', 'stable', 'unknown'] | str | None = None,
    national_steps: int | str | None = 0,
    assessor_reason: str | None = None,
    previous_listing: str | None = None,
    previous_year: int | str | None = None,
    change_reason: Literal['criteria-revision', 'genuine-recent', 'genuine-since-first', 'incorrect-data', 'misinterpretation', 'new-information', 'other', 'taxonomy'] | str | None = None,
    pattern: Mapping[str, str] | str | None = None,
    stated_change: Mapping[str, float] | float | str | None = None,
    peels: int | str | None = 5,
    vary: Literal['colonies', 'convention', 'fixed_error', 'growth', 'likelihood', 'project_by', 'projection', 'projection_rate', 'series', 'zeros'] | Iterable[Literal['colonies', 'convention', 'fixed_error', 'growth', 'likelihood', 'project_by', 'projection', 'projection_rate', 'series', 'zeros']] | str | None = (),
    goal_year: int | str | None = None,
    trend_from: int | str | None = None,
    baseline: Iterable[int] | int | str | None = None,
    target: float | str | None = 3.0,
    years_to_target: int | str | None = None,
    improvement: float | str | None = None,
    report_year: int | str | None = 2050,
    horizon: int | str | None = 2200,
    freeze: bool | str | None = False,
    scientific_name: str | None = None,
    common_name: str | None = None,
    assessor: str | None = None,
    credit: str | None = None,
    generation_source: str | None = None,
    threats: str | None = None,
    assumption_reasons: str | None = None,
    sections: Literal['breakdown', 'estimators', 'generations', 'none', 'retrospective', 'sensitivity'] | Iterable[Literal['breakdown', 'estimators', 'generations', 'none', 'retrospective', 'sensitivity']] | str | None = (),
    cross_check: bool | str | None = False,
    groups: Mapping[str, Iterable[str] | str] | str | None = None,
    weighting: Literal['abundance', 'area', 'pooled'] | str | None = 'abundance',
    window: Literal['future', 'past'] | int | str | None = 'past',
) -> Dossier:
    """Write a report, as PDF, Word and a web page, in a folder with all that a reviewer needs to rerun it.

    The folder appears only once it is whole. Each kind of template takes the settings of its own steps, and refuses
    the others: ``weighting`` and ``window``, for example, are for regions alone.

    Parameters
    ----------
    source : path, DataFrame, open file, Series or Project, optional
        A table of counts, a project file, a saved fit or draws; or for regions, a table with a row for each.
    se : path, DataFrame or open file, optional
        A table of standard errors of the logs.
    out : str or path
        The new or empty folder to write.
    example : str, optional
        The name of an example, in place of ``source``.
    name : str, optional
        The heading of the report. By default it is the common or scientific name, or that of the file.
    template : str or path, optional
        ``"assessment"`` (the default), ``"goals"``, ``"regions"``, or your own notebook from ``copy_template``.
    progress : callable, optional
        Called in this thread with a few words on each stage. An error that it raises stops the work.
    generation_length : float, optional
        The mean age of parents, in years. Change is measured over three generations, so it is required and
        never guessed.
    generation_range : list of float, optional
        The least and greatest plausible generation length, as 8,12. Each draw then takes its own, evenly
        from that range, and so its own window.
    generation_sd : float, optional
        The standard deviation of an uncertain generation length, in years. Each draw then takes its own
        from a log-normal distribution.
    criterion : {"A2", "A1"}, default "A2"
        Which thresholds apply. Choose the higher ones of A1 only where the causes of decline are
        understood, reversible and have ceased.
    convention : {"iucn", "r-jara"}, default "iucn"
        iucn: a window of three generations or ten years, and a Near Threatened band. r-jara: the R
        package's window, one year shorter, and its bands, to compare with published results.
    window_ends : {"three-year-median", "single-year"}, default "three-year-median"
        The abundance used at each end of a window. The median of three years is the published method, and
        keeps one odd year from deciding the category.
    projection : {"constant", "stochastic", "calibrated"}, default "constant"
        How years beyond the data are filled. constant assumes that the trend continues. stochastic assumes
        the same, with good and bad years. calibrated is a forecast from what happened to real populations
        that looked like this one; it knows nothing of threats, so the criteria and regions still assume the
        trend.
    project_by : {"total", "colony"}, optional
        Whether a census is carried beyond its data at its total's rate, or at each colony's own, which lets
        a few growing colonies reverse a decline. By default, it is total, but colony under the r-jara
        convention.
    projection_rate : {"all", "last-generation"} or int, default "all"
        The years whose mean growth is carried forward: all, last-generation, or those from a given year.
        Choose recent years where the threats have changed.
    project_to : int, optional
        Carry the trajectory on to this year. The assessed window does not move.
    ceiling : {"none"} or list of float, default (0.25,)
        The highest abundance so far, as a share of carrying capacity: 0.25 lets a population grow to four
        times its peak. Give one share, one for each series separated by commas, or none.
    ceiling_years : list of int, optional
        The first and last year in which that highest abundance is sought, as 1990,1995.
    ceiling_shape : float, default 10.0
        How abruptly growth stops near carrying capacity: 1 is logistic, 10 nearly a hard stop.
    between : list of int, optional
        Also give the change between two years, as 1990,2020.
    threshold : float, optional
        In the mixed model, also give the share of series above this value in each year.
    level : float, default 0.95
        The probability that each credible interval holds.
    interval : {"equal-tailed", "highest-density"}, default "equal-tailed"
        equal-tailed leaves the same probability on each side; highest-density is the shortest.
    method_version : int, default 2
        Give 1 only to repeat a result of JARA for Python 0.1, which projected each colony alone and had no
        calibrated forecast.
    model : {"relative", "census", "mixed"}, optional
        What the series are. relative: indices of one population, such as surveys or catch rates. census:
        counts of parts that add up, such as colonies. mixed: separate trends to be averaged. A single
        series needs no choice.
    colonies : {"independent", "linked"}, default "independent"
        How the parts of a census relate. independent: each has only its own counts, as published. linked:
        they share good and bad years and have similar trends, so that a gap, a late start or a single count
        is filled from the others.
    fixed_error : float, optional
        The least observation error, as a standard deviation of log counts (0.15 is about 15%). It keeps the
        trend from chasing every count. By default, it is 0.15, or 0.01 where the data have standard errors.
    variance_groups : {"shared", "per-series", "none"} or list of int, default "shared"
        Which series share an estimated extra observation error: shared, per-series (noisy series then count
        for less), none, or a group number for each series, such as 1,1,2.
    process_error : float, optional
        How much true growth varies between years, as a standard deviation of log change. By default, it is
        estimated.
    growth : {"independent", "autocorrelated", "heavy-tailed"}, default "independent"
        Whether good and bad years come at random (independent, the published method), in runs
        (autocorrelated, which widens projections), or with rare crashes (heavy-tailed).
    likelihood : {"normal", "student-t", "poisson", "negative-binomial"}, default "normal"
        How observations scatter. normal: log-normal errors, as published. student-t: the same, but
        forgiving of outliers. poisson and negative-binomial: whole counts, so that zeros and small numbers
        need no stand-in.
    time_block : int, optional
        A year from which mean growth may differ, such as the start of protection. Projections then continue
        the later rate.
    zeros : {"small", "missing", "r-jara"} or float, default "small"
        What stands in for a zero, which has no logarithm. small: the lesser of a tenth of the series' mean
        and half its smallest positive value. r-jara: a tenth of the mean. missing: no observation. Or give
        a number.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    exclude_series : list of str, optional
        Names of series to leave out, separated by commas.
    sparse_series : {"ask", "drop"}, default "ask"
        What to do with series that have one count or only zeros, and so no trend of their own. drop leaves
        them all out, and says how much of the total they held.
    exclude_years : list of int, optional
        Years whose observations are left out, separated by commas.
    first_year_prior : {"near-first-count", "vague"}, default "near-first-count"
        What is assumed of abundance in the first year. near-first-count: close to each series' first value,
        as in the R package. vague: nothing, as in the papers, so that a colony first counted late is
        carried back along its own trend. Linked colonies always use vague.
    bias_correction : bool, default True
        In a census, scale down uncertain colony estimates before adding them, so that poorly known years do
        not inflate the total.
    average : {"geometric-mean", "mean", "median"}, default "geometric-mean"
        How the mixed model averages its series. Only the geometric mean is unaffected by their units.
    backcast : bool, default True
        In the mixed model, count each series in the years before it was first observed. Switch this off
        only where all series share one scale.
    engine : {"auto", "exact", "pymc"}, default "auto"
        How the posterior is sampled. exact takes a second or two, or much less; pymc takes about a minute
        for the same answer. auto uses exact wherever it applies, and pymc if that does not converge.
    draws : int, default 4000
        How many posterior draws to keep. More give steadier figures.
    seed : int, default 1
        Fixes the random numbers, so that a run can be repeated.
    species : str or float, optional
        The species to read from a file that holds several.
    sites : list of str or float, optional
        Read only these sites or populations, separated by commas.
    columns : list of str or float, optional
        The columns that hold the counts or indices, separated by commas. Any column may be given by its
        heading or by its number from the left.
    ignore : list of str or float, optional
        Columns or sites not to read at all, separated by commas.
    rows : list of str or float, optional
        What to do where a column divides the rows of a site. stage=adult reads only those rows, stage=apart
        makes a series of each stage, and stage=together says that the counts can be compared. Put commas
        between several.
    sheet : str or float, optional
        The sheet of a workbook, or the table in an R file, that holds the counts.
    se_sheet : str or float, optional
        The sheet that holds the standard errors, or none. One called SE is found unaided.
    layout : {"wide", "long", "across"}, optional
        wide: a row for each year and a column for each series. long: a row for each count, with its site
        and year. across: a column for each year.
    header_row : int, optional
        The number of the row that holds the headings, or 0 if there are none.
    year_column : str or float, optional
        The column of years, seasons or dates.
    site_columns : list of str or float, optional
        The columns that together name a series, such as site,subsite; or none if all rows belong to one.
    species_column : str or float, optional
        The column that names the species; headings if each species has a column of its own; or none.
    season_year : {"first", "second"}, default "first"
        Whether a season such as 2014/15 counts as its first year or its second.
    missing : list of str or float, optional
        Codes that mean no count was made, such as 999, separated by commas; or none if every number is
        real. Empty cells, NA and the like need no mention.
    absent : list of str or float, optional
        Words that mean a search found nothing, separated by commas; or none. They are read as zero in place
        of a count, or beside an empty one.
    corrections : dict, optional
        New contents for single cells, as "B7=400; C9=". Write se:B7 for a cell of the table of errors. The
        file itself is not changed.
    repeats : {"mean", "max", "sum"}, optional
        How to combine several counts of one site in one year: mean or max for repeat visits, sum for parts
        of the site.
    totals : {"drop", "only", "keep"}, optional
        What to do with a total that stands beside its parts, and would count each animal twice: drop it,
        read only the total, or keep it because it is really a separate series.
    date_counts : {"range", "missing"}, optional
        How to read a count that a spreadsheet turned into a date: range takes 3-Oct as 3 to 10, and missing
        leaves it out.
    logged : {"no", "ln", "log10"}, optional
        Whether the values are already logarithms: ln for natural logs, log10, or no.
    uncertainty : {"log-se", "natural-se", "cv", "cv-percent", "half-width", "half-width-percent", "bounds", "accuracy", "none"}, optional
        What the stated errors are: standard errors of the logs (log-se) or in the units of the counts
        (natural-se), coefficients of variation (0.2 is cv, 20 is cv-percent), the plus or minus of an
        interval (half-width, or half-width-percent of the count), interval bounds, or accuracy words. none
        leaves them unread.
    uncertainty_columns : list of str or float, optional
        The columns that hold those errors, separated by commas: one for each column of counts, or its lower
        and then its upper bound.
    bounds_level : float, optional
        The probability that the file's intervals hold, such as 0.9. By default, it is taken from their
        headings, or else is 0.95.
    accuracy : str or dict, optional
        The standard error of the log count that each accuracy word stands for, as
        high=0.05,medium=0.15,low=0.3.
    decimal : {"point", "comma"}, optional
        The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.
    separator : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What stands between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1250. Give it if accented names look wrong.
    read_as : {"auto", "counts", "draws", "exact", "bootstrap"}, default "auto"
        What the table holds. counts: data for JARA to fit. draws: a posterior or bootstrap made elsewhere.
        exact: one series, taken as it is. bootstrap: one series, redrawn within its intervals or errors.
        auto tells from the file, and asks where it cannot.
    year_correlation : float, default 0.8
        In a bootstrap, the correlation between the errors of neighbouring years, which intervals do not
        show. It is 0 for separate surveys, and high for indices that come from one model.
    variable : str, optional
        The variable of a NetCDF file that holds the draws.
    assessment_year : int, optional
        The year that counts as the present. By default, it is the last year with data; a later one is
        reached by projection.
    risk_tolerance : float, default 0.5
        A category is met once its probability, with those above it, reaches this. 0.5 follows the median;
        0.40 to 0.49 is the usual precautionary choice.
    basis : str, optional
        The letters of the evidence, as bd. a: direct observation. b: an index of abundance. c: range or
        habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.
    mature_factor : float, optional
        Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for thousands of
        pairs. Criteria C, D and E need this or a present size.
    present_size : float, optional
        The number of mature individuals in the assessment year, where it is known otherwise.
    quasi_extinction : float, optional
        The number of mature individuals below which criterion E counts the population as lost.
    subpopulations : str, optional
        For criterion C2a, the groups that exchange almost no individuals: one, if all mix; each, if every
        series of a census is isolated; or groups of series, as "West=A,B; East=C".
    largest_subpopulation : float, optional
        For criterion C2a, the mature individuals in the largest subpopulation, where the series do not give
        it.
    other_criteria : str, optional
        Your own result under criteria B and D2, which need data on the range, as "EN B1ab(iii); VU D2". It
        is merged into the listing.
    continuing_decline : {"yes", "no"}, optional
        Whether a threat continues or is expected. With no, criteria A3, A4, C1 and C2 do not count. By
        default, it is no under A1, and otherwise follows the counts.
    extreme_fluctuation : {"yes", "no"}, optional
        For criterion C2b, whether the population repeatedly rises and falls tenfold. By default, it follows
        the counts.
    current_trend : {"decreasing", "stable", "increasing", "unknown"}, optional
        The trend at present, which every assessment must give. By default, it follows the latest counts.
    national_steps : int, default 0
        For a national list, how many categories to move: -1 is one down, for rescue by immigrants, and 1 is
        one up, for a sink whose source is failing.
    assessor_reason : str, optional
        Your reason, in a sentence. It is needed where you overrule the counts or move a national category.
    previous_listing : str, optional
        For a reassessment, the last published category and criteria, as "EN A2bd", before any national
        adjustment. A lower category must then have held for five years.
    previous_year : int, optional
        The year of that assessment. Today's data for that year show whether a change is genuine.
    change_reason : {"genuine-recent", "genuine-since-first", "criteria-revision", "new-information", "taxonomy", "misinterpretation", "incorrect-data", "other"}, optional
        Why the category has changed. With misinterpretation or incorrect-data the earlier listing was an
        error, and the five-year rule does not apply.
    pattern : str or dict, optional
        How abundance changed around a few estimates, which are then used without a model: exponential,
        linear, none, exponential-or-linear, flat-then-exponential, exponential-then-flat, doubling,
        halving, exponential-regression, linear-regression, quadratic-regression. Name any subpopulation
        that differs, as exponential,North=linear; or give table if a column headed pattern has them all.
    stated_change : str or float or dict, optional
        For a subpopulation with only one estimate, its change over three generations in percent, negative
        for a decline, as North=-50,South=-70 to -30. A column headed change or reduction does the same.
    peels : int, default 5
        How many of the latest years to remove, one more for each refit.
    vary : list of {"series", "fixed_error", "zeros", "growth", "likelihood", "projection", "project_by", "projection_rate", "convention", "colonies"}, optional
        Vary only these choices, separated by commas: series, fixed_error, zeros, growth, likelihood,
        projection, project_by, projection_rate, convention or colonies. By default, all that apply are
        varied.
    goal_year : int, optional
        The year in which the goals are set, and the two scenarios part. Progress is measured after it. By
        default, it is the last year of the data.
    trend_from : int, optional
        The first year of the historical trend, which runs to the goal year. Left out, it is 30 years before
        that, or the first year of shorter data.
    baseline : list of int, optional
        The years whose mean abundance counts as full recovery, as 1980-1984. This says what is worth
        restoring, so it is required and never guessed.
    target : float, default 3.0
        The growth that recovery aims for, in percent a year. Choose a rate that the species can sustain; 0
        only halts the decline.
    years_to_target : int, optional
        Reach the target growth in this many years, by equal steps. Give this or `improvement`.
    improvement : float, optional
        The percentage points that growth gains each year until it is on target, so that a steeper decline
        takes longer to turn. Without this or `years_to_target`, it is 0.5.
    report_year : int, default 2050
        The year for which the goal is stated.
    horizon : int, default 2200
        The last year in which full recovery is looked for.
    freeze : bool, default False
        Draw the scenarios from the years up to the goal year alone, as if set at the time. Otherwise later
        years bend the smooth, and so move the scenarios.
    scientific_name : str, optional
        The taxon's scientific name, as Spheniscus demersus.
    common_name : str, optional
        The taxon's common name, if it has one.
    assessor : str, optional
        The names of those who made the assessment.
    credit : str, optional
        Who collected the data, and where they are published, for the report's citations.
    generation_source : str, optional
        Where the generation length comes from: a reference, or how it was worked out.
    threats : str, optional
        The main threats, and whether they continue, in a few sentences.
    assumption_reasons : str, optional
        Why the assumptions are reasonable: how well the data represent the whole population, why any
        projected trend should hold, and your answer to any warning.
    sections : list of {"breakdown", "retrospective", "sensitivity", "generations", "estimators"} or {"none"}, optional
        The optional sections to include, separated by commas: breakdown, retrospective, sensitivity,
        generations and estimators, or none. By default, all that apply are included, but nothing is
        refitted through PyMC.
    cross_check : bool, default False
        Also fit the model with PyMC, and compare the two engines. This adds about a minute.
    groups : dict, optional
        The groups of colonies by which a census is broken down. Write them as "West=A,B; East=C,D". By
        default, each colony is a group.
    weighting : {"abundance", "area", "pooled"}, default "abundance"
        abundance weights each region's change by its size at the window's start, which gives the change of
        the total. area weights it by the region's area, where sizes are not known. pooled takes no mean: it
        mixes the regions' draws by area, only to compare with published shark assessments.
    window : {"past", "future"} or int, default "past"
        past: the three generations up to the assessment year (A1 or A2). future: those after it (A3). Or
        the year in which a window of both past and future ends (A4).

    Returns
    -------
    Dossier

    Raises
    ------
    JaraError
        If the input or a setting is refused, or a cell of the template fails. Nothing is then written.

    Examples
    --------
    >>> import jara_core as jara
    >>> made = jara.make_dossier(example="short", out="antelope", draws=400, sections="none")  # simulated counts
    >>> (made.folder / "report.pdf").exists()
    True
    """

def open_assessment(
    place: Place,
    *,
    generation_length: float | str | None = None,
    generation_range: Iterable[float] | str | None = None,
    generation_sd: float | str | None = None,
    criterion: Literal['A1', 'A2'] | str | None = 'A2',
    convention: Literal['iucn', 'r-jara'] | str | None = 'iucn',
    window_ends: Literal['single-year', 'three-year-median'] | str | None = 'three-year-median',
    projection: Literal['calibrated', 'constant', 'stochastic'] | str | None = 'constant',
    project_by: Literal['colony', 'total'] | str | None = None,
    projection_rate: Literal['all', 'last-generation'] | int | str | None = 'all',
    project_to: int | str | None = None,
    ceiling: Literal['none'] | Iterable[float] | float | str | None = (0.25,),
    ceiling_years: Iterable[int] | str | None = None,
    ceiling_shape: float | str | None = 10.0,
    between: Iterable[int] | str | None = None,
    threshold: float | str | None = None,
    level: float | str | None = 0.95,
    interval: Literal['equal-tailed', 'highest-density'] | str | None = 'equal-tailed',
    method_version: int | str | None = 2,
    assessment_year: int | str | None = None,
    risk_tolerance: float | str | None = 0.5,
    basis: str | None = '',
    mature_factor: float | str | None = None,
    present_size: float | str | None = None,
    quasi_extinction: float | str | None = None,
    subpopulations: str | None = None,
    largest_subpopulation: float | str | None = None,
    other_criteria: str | None = None,
    continuing_decline: Literal['no', 'yes'] | str | None = None,
    extreme_fluctuation: Literal['no', 'yes'] | str | None = None,
    current_trend: Literal['decreasing', 'increasing', 'stable', 'unknown'] | str | None = None,
    national_steps: int | str | None = 0,
    assessor_reason: str | None = None,
    previous_listing: str | None = None,
    previous_year: int | str | None = None,
    change_reason: Literal['criteria-revision', 'genuine-recent', 'genuine-since-first', 'incorrect-data', 'misinterpretation', 'new-information', 'other', 'taxonomy'] | str | None = None,
) -> Assessment:
    """Open a saved fit and assess it, without fitting again.

    The settings that were saved with it apply, except where you give others. So a keyword that is left out
    keeps its saved value, and takes its default only if it has none.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_fit`` wrote.
    generation_length : float, optional
        The mean age of parents, in years. Change is measured over three generations, so it is required and
        never guessed.
    generation_range : list of float, optional
        The least and greatest plausible generation length, as 8,12. Each draw then takes its own, evenly
        from that range, and so its own window.
    generation_sd : float, optional
        The standard deviation of an uncertain generation length, in years. Each draw then takes its own
        from a log-normal distribution.
    criterion : {"A2", "A1"}, default "A2"
        Which thresholds apply. Choose the higher ones of A1 only where the causes of decline are
        understood, reversible and have ceased.
    convention : {"iucn", "r-jara"}, default "iucn"
        iucn: a window of three generations or ten years, and a Near Threatened band. r-jara: the R
        package's window, one year shorter, and its bands, to compare with published results.
    window_ends : {"three-year-median", "single-year"}, default "three-year-median"
        The abundance used at each end of a window. The median of three years is the published method, and
        keeps one odd year from deciding the category.
    projection : {"constant", "stochastic", "calibrated"}, default "constant"
        How years beyond the data are filled. constant assumes that the trend continues. stochastic assumes
        the same, with good and bad years. calibrated is a forecast from what happened to real populations
        that looked like this one; it knows nothing of threats, so the criteria and regions still assume the
        trend.
    project_by : {"total", "colony"}, optional
        Whether a census is carried beyond its data at its total's rate, or at each colony's own, which lets
        a few growing colonies reverse a decline. By default, it is total, but colony under the r-jara
        convention.
    projection_rate : {"all", "last-generation"} or int, default "all"
        The years whose mean growth is carried forward: all, last-generation, or those from a given year.
        Choose recent years where the threats have changed.
    project_to : int, optional
        Carry the trajectory on to this year. The assessed window does not move.
    ceiling : {"none"} or list of float, default (0.25,)
        The highest abundance so far, as a share of carrying capacity: 0.25 lets a population grow to four
        times its peak. Give one share, one for each series separated by commas, or none.
    ceiling_years : list of int, optional
        The first and last year in which that highest abundance is sought, as 1990,1995.
    ceiling_shape : float, default 10.0
        How abruptly growth stops near carrying capacity: 1 is logistic, 10 nearly a hard stop.
    between : list of int, optional
        Also give the change between two years, as 1990,2020.
    threshold : float, optional
        In the mixed model, also give the share of series above this value in each year.
    level : float, default 0.95
        The probability that each credible interval holds.
    interval : {"equal-tailed", "highest-density"}, default "equal-tailed"
        equal-tailed leaves the same probability on each side; highest-density is the shortest.
    method_version : int, default 2
        Give 1 only to repeat a result of JARA for Python 0.1, which projected each colony alone and had no
        calibrated forecast.
    assessment_year : int, optional
        The year that counts as the present. By default, it is the last year with data; a later one is
        reached by projection.
    risk_tolerance : float, default 0.5
        A category is met once its probability, with those above it, reaches this. 0.5 follows the median;
        0.40 to 0.49 is the usual precautionary choice.
    basis : str, optional
        The letters of the evidence, as bd. a: direct observation. b: an index of abundance. c: range or
        habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.
    mature_factor : float, optional
        Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for thousands of
        pairs. Criteria C, D and E need this or a present size.
    present_size : float, optional
        The number of mature individuals in the assessment year, where it is known otherwise.
    quasi_extinction : float, optional
        The number of mature individuals below which criterion E counts the population as lost.
    subpopulations : str, optional
        For criterion C2a, the groups that exchange almost no individuals: one, if all mix; each, if every
        series of a census is isolated; or groups of series, as "West=A,B; East=C".
    largest_subpopulation : float, optional
        For criterion C2a, the mature individuals in the largest subpopulation, where the series do not give
        it.
    other_criteria : str, optional
        Your own result under criteria B and D2, which need data on the range, as "EN B1ab(iii); VU D2". It
        is merged into the listing.
    continuing_decline : {"yes", "no"}, optional
        Whether a threat continues or is expected. With no, criteria A3, A4, C1 and C2 do not count. By
        default, it is no under A1, and otherwise follows the counts.
    extreme_fluctuation : {"yes", "no"}, optional
        For criterion C2b, whether the population repeatedly rises and falls tenfold. By default, it follows
        the counts.
    current_trend : {"decreasing", "stable", "increasing", "unknown"}, optional
        The trend at present, which every assessment must give. By default, it follows the latest counts.
    national_steps : int, default 0
        For a national list, how many categories to move: -1 is one down, for rescue by immigrants, and 1 is
        one up, for a sink whose source is failing.
    assessor_reason : str, optional
        Your reason, in a sentence. It is needed where you overrule the counts or move a national category.
    previous_listing : str, optional
        For a reassessment, the last published category and criteria, as "EN A2bd", before any national
        adjustment. A lower category must then have held for five years.
    previous_year : int, optional
        The year of that assessment. Today's data for that year show whether a change is genuine.
    change_reason : {"genuine-recent", "genuine-since-first", "criteria-revision", "new-information", "taxonomy", "misinterpretation", "incorrect-data", "other"}, optional
        Why the category has changed. With misinterpretation or incorrect-data the earlier listing was an
        error, and the five-year rule does not apply.

    Returns
    -------
    Assessment

    Raises
    ------
    JaraError
        If the file is damaged, is of another kind, or is in the format of a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> jara.save_fit(jara.assess(fit, generation_length=8), "short.nc")
    >>> jara.open_assessment("short.nc").generation_length
    8.0
    >>> jara.open_assessment("short.nc", generation_length=5).generation_length
    5.0
    """

def open_fit(
    place: Place,
) -> Fit:
    """Open a saved fit, with the draws that it had.

    A dossier's fit is in a short form, and is fitted again from its seed. A warning says if the draws then differ.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_fit`` wrote.

    Returns
    -------
    Fit

    Raises
    ------
    JaraError
        If the file is damaged, is of another kind, or is in the format of a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> jara.save_fit(fit, "short.nc")
    >>> jara.open_fit("short.nc").series
    <Series: 1 from simulated_short.csv, 2013 to 2024>
    """

def open_goals(
    place: Place,
) -> SavedGoals:
    """Open saved goals.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_goals`` wrote.

    Returns
    -------
    SavedGoals
        The ``statement``, ``plan``, ``headlines``, ``notices`` and ``curves`` as they were saved.

    Raises
    ------
    JaraError
        If the file is damaged, is of another kind, or is in the format of a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("recovering").read(), draws=400)
    >>> goals = jara.set_goals(fit, baseline="1970-1974", goal_year=2008, trend_from=1978)
    >>> jara.save_goals(goals, "goals.json")
    >>> jara.open_goals("goals.json").plan.goal_year
    2008
    """

def open_project(
    place: Place,
) -> Project:
    """Open a project file.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_project`` or the app wrote.

    Returns
    -------
    Project

    Raises
    ------
    JaraError
        If the file is damaged or from a newer release. After a faulty edit, it names the entry.

    Examples
    --------
    >>> import jara_core as jara
    >>> project = jara.Project(jara.example("short").read(), jara.Settings(generation_length=8))
    >>> jara.save_project(project, "short.json")
    >>> jara.open_project("short.json").series
    <Series: 1 from simulated_short.csv, 2013 to 2024>
    """

def open_report(
    parameters: Mapping[str, Any],
    kind: str = 'assessment',
) -> Report:
    """Start the report of a dossier's template.

    Parameters
    ----------
    parameters : mapping
        In a template, its ``globals()``. The report takes ``file``, ``se``, ``example``, ``name`` and the settings
        from it. Other names are the template's own.
    kind : {"assessment", "goals", "regions"}
        The kind of report.

    Returns
    -------
    Report
        Its ``run`` takes a step of the analysis, and its ``show`` displays a section or a figure. It has the results
        as ``fit``, ``assessment``, ``criteria``, ``goals`` and ``regions``.

    Raises
    ------
    JaraError
        If a name is nearly that of a setting, since papermill would let the slip pass.

    Examples
    --------
    >>> import jara_core as jara
    >>> report = jara.open_report({"example": "short", "draws": 400})  # simulated counts
    >>> series = report.run(jara.read_series)
    >>> fit = report.run(jara.fit, series, fixed_error=0.1)
    >>> report.assessment.fit.settings.fixed_error
    0.1
    """

def open_survey(
    place: Place,
) -> SurveyFit:
    """Open a saved survey, with the region and index that were selected.

    Parameters
    ----------
    place : path or binary file
        A file that ``save_survey`` wrote.

    Returns
    -------
    SurveyFit

    Raises
    ------
    JaraError
        If the file is damaged, is of another kind, or is in the format of a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit_survey(jara.example_survey())  # doctest: +SKIP
    >>> jara.save_survey(fit, "songbird.nc")  # doctest: +SKIP
    >>> north = jara.open_survey("songbird.nc").select(region="North")  # doctest: +SKIP
    """

def pymc_model(
    series: Series,
    *,
    model: Literal['census', 'mixed', 'relative'] | str | None = None,
    colonies: Literal['independent', 'linked'] | str | None = 'independent',
    fixed_error: float | str | None = None,
    variance_groups: Literal['none', 'per-series', 'shared'] | Iterable[int] | int | str | None = 'shared',
    process_error: float | str | None = None,
    growth: Literal['autocorrelated', 'heavy-tailed', 'independent'] | str | None = 'independent',
    likelihood: Literal['negative-binomial', 'normal', 'poisson', 'student-t'] | str | None = 'normal',
    time_block: int | str | None = None,
    zeros: Literal['missing', 'r-jara', 'small'] | float | str | None = 'small',
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    exclude_series: Iterable[str] | str | None = (),
    sparse_series: Literal['ask', 'drop'] | str | None = 'ask',
    exclude_years: Iterable[int] | int | str | None = (),
    first_year_prior: Literal['near-first-count', 'vague'] | str | None = 'near-first-count',
    bias_correction: bool | str | None = True,
    average: Literal['geometric-mean', 'mean', 'median'] | str | None = 'geometric-mean',
    backcast: bool | str | None = True,
    engine: Literal['auto', 'exact', 'pymc'] | str | None = 'auto',
    draws: int | str | None = 4000,
    seed: int | str | None = 1,
) -> pm.Model:
    """The PyMC model that ``fit`` samples with ``engine="pymc"``, to inspect, extend or sample yourself.

    Parameters
    ----------
    series : Series
        The counts or indices, from ``read_series``.
    model : {"relative", "census", "mixed"}, optional
        What the series are. relative: indices of one population, such as surveys or catch rates. census:
        counts of parts that add up, such as colonies. mixed: separate trends to be averaged. A single
        series needs no choice.
    colonies : {"independent", "linked"}, default "independent"
        How the parts of a census relate. independent: each has only its own counts, as published. linked:
        they share good and bad years and have similar trends, so that a gap, a late start or a single count
        is filled from the others.
    fixed_error : float, optional
        The least observation error, as a standard deviation of log counts (0.15 is about 15%). It keeps the
        trend from chasing every count. By default, it is 0.15, or 0.01 where the data have standard errors.
    variance_groups : {"shared", "per-series", "none"} or list of int, default "shared"
        Which series share an estimated extra observation error: shared, per-series (noisy series then count
        for less), none, or a group number for each series, such as 1,1,2.
    process_error : float, optional
        How much true growth varies between years, as a standard deviation of log change. By default, it is
        estimated.
    growth : {"independent", "autocorrelated", "heavy-tailed"}, default "independent"
        Whether good and bad years come at random (independent, the published method), in runs
        (autocorrelated, which widens projections), or with rare crashes (heavy-tailed).
    likelihood : {"normal", "student-t", "poisson", "negative-binomial"}, default "normal"
        How observations scatter. normal: log-normal errors, as published. student-t: the same, but
        forgiving of outliers. poisson and negative-binomial: whole counts, so that zeros and small numbers
        need no stand-in.
    time_block : int, optional
        A year from which mean growth may differ, such as the start of protection. Projections then continue
        the later rate.
    zeros : {"small", "missing", "r-jara"} or float, default "small"
        What stands in for a zero, which has no logarithm. small: the lesser of a tenth of the series' mean
        and half its smallest positive value. r-jara: a tenth of the mean. missing: no observation. Or give
        a number.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    exclude_series : list of str, optional
        Names of series to leave out, separated by commas.
    sparse_series : {"ask", "drop"}, default "ask"
        What to do with series that have one count or only zeros, and so no trend of their own. drop leaves
        them all out, and says how much of the total they held.
    exclude_years : list of int, optional
        Years whose observations are left out, separated by commas.
    first_year_prior : {"near-first-count", "vague"}, default "near-first-count"
        What is assumed of abundance in the first year. near-first-count: close to each series' first value,
        as in the R package. vague: nothing, as in the papers, so that a colony first counted late is
        carried back along its own trend. Linked colonies always use vague.
    bias_correction : bool, default True
        In a census, scale down uncertain colony estimates before adding them, so that poorly known years do
        not inflate the total.
    average : {"geometric-mean", "mean", "median"}, default "geometric-mean"
        How the mixed model averages its series. Only the geometric mean is unaffected by their units.
    backcast : bool, default True
        In the mixed model, count each series in the years before it was first observed. Switch this off
        only where all series share one scale.
    engine : {"auto", "exact", "pymc"}, default "auto"
        How the posterior is sampled. exact takes a second or two, or much less; pymc takes about a minute
        for the same answer. auto uses exact wherever it applies, and pymc if that does not converge.
    draws : int, default 4000
        How many posterior draws to keep. More give steadier figures.
    seed : int, default 1
        Fixes the random numbers, so that a run can be repeated.

    Returns
    -------
    pymc.Model
        Its parameters have the names of ``Fit.parameter_table``. Unless whole counts are fitted, the yearly
        states are integrated out, and so are not among its variables.

    Examples
    --------
    >>> import jara_core as jara
    >>> model = jara.pymc_model(jara.example("short").read())
    >>> sorted(variable.name for variable in model.deterministics)
    ['r_bar', 'sigma', 'tau']
    """

def read_each(
    source: Source,
    se: Source | None = None,
    unit: Literal['species', 'series'] = 'species',
    *,
    species: float | str | None = None,
    sites: Iterable[float | str] | float | str | None = (),
    columns: Iterable[float | str] | float | str | None = (),
    ignore: Iterable[float | str] | float | str | None = (),
    rows: Iterable[float | str] | float | str | None = (),
    sheet: float | str | None = None,
    se_sheet: float | str | None = None,
    layout: Literal['across', 'long', 'wide'] | str | None = None,
    header_row: int | str | None = None,
    year_column: float | str | None = None,
    site_columns: Iterable[float | str] | float | str | None = (),
    species_column: float | str | None = None,
    season_year: Literal['first', 'second'] | str | None = 'first',
    missing: Iterable[float | str] | float | str | None = (),
    absent: Iterable[float | str] | float | str | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: Literal['max', 'mean', 'sum'] | str | None = None,
    totals: Literal['drop', 'keep', 'only'] | str | None = None,
    date_counts: Literal['missing', 'range'] | str | None = None,
    logged: Literal['ln', 'log10', 'no'] | str | None = None,
    uncertainty: Literal['accuracy', 'bounds', 'cv', 'cv-percent', 'half-width', 'half-width-percent', 'log-se', 'natural-se', 'none'] | str | None = None,
    uncertainty_columns: Iterable[float | str] | float | str | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: Literal['comma', 'point'] | str | None = None,
    separator: Literal['bar', 'comma', 'semicolon', 'space', 'tab'] | str | None = None,
    encoding: str | None = None,
) -> list[Reading]:
    """Read every species or every population of a file, which is opened only once.

    A fault in one of them does not stop the rest.

    Parameters
    ----------
    source : path, DataFrame, file or str
        The table, in any form that ``read_series`` takes.
    se : path, DataFrame, file or str, optional
        A second table with the standard errors of the logs.
    unit : {"species", "series"}
        Whether to read each species with all its sites, or each site or population alone.
    species : str or float, optional
        The species to read from a file that holds several.
    sites : list of str or float, optional
        Read only these sites or populations, separated by commas.
    columns : list of str or float, optional
        The columns that hold the counts or indices, separated by commas. Any column may be given by its
        heading or by its number from the left.
    ignore : list of str or float, optional
        Columns or sites not to read at all, separated by commas.
    rows : list of str or float, optional
        What to do where a column divides the rows of a site. stage=adult reads only those rows, stage=apart
        makes a series of each stage, and stage=together says that the counts can be compared. Put commas
        between several.
    sheet : str or float, optional
        The sheet of a workbook, or the table in an R file, that holds the counts.
    se_sheet : str or float, optional
        The sheet that holds the standard errors, or none. One called SE is found unaided.
    layout : {"wide", "long", "across"}, optional
        wide: a row for each year and a column for each series. long: a row for each count, with its site
        and year. across: a column for each year.
    header_row : int, optional
        The number of the row that holds the headings, or 0 if there are none.
    year_column : str or float, optional
        The column of years, seasons or dates.
    site_columns : list of str or float, optional
        The columns that together name a series, such as site,subsite; or none if all rows belong to one.
    species_column : str or float, optional
        The column that names the species; headings if each species has a column of its own; or none.
    season_year : {"first", "second"}, default "first"
        Whether a season such as 2014/15 counts as its first year or its second.
    missing : list of str or float, optional
        Codes that mean no count was made, such as 999, separated by commas; or none if every number is
        real. Empty cells, NA and the like need no mention.
    absent : list of str or float, optional
        Words that mean a search found nothing, separated by commas; or none. They are read as zero in place
        of a count, or beside an empty one.
    corrections : dict, optional
        New contents for single cells, as "B7=400; C9=". Write se:B7 for a cell of the table of errors. The
        file itself is not changed.
    repeats : {"mean", "max", "sum"}, optional
        How to combine several counts of one site in one year: mean or max for repeat visits, sum for parts
        of the site.
    totals : {"drop", "only", "keep"}, optional
        What to do with a total that stands beside its parts, and would count each animal twice: drop it,
        read only the total, or keep it because it is really a separate series.
    date_counts : {"range", "missing"}, optional
        How to read a count that a spreadsheet turned into a date: range takes 3-Oct as 3 to 10, and missing
        leaves it out.
    logged : {"no", "ln", "log10"}, optional
        Whether the values are already logarithms: ln for natural logs, log10, or no.
    uncertainty : {"log-se", "natural-se", "cv", "cv-percent", "half-width", "half-width-percent", "bounds", "accuracy", "none"}, optional
        What the stated errors are: standard errors of the logs (log-se) or in the units of the counts
        (natural-se), coefficients of variation (0.2 is cv, 20 is cv-percent), the plus or minus of an
        interval (half-width, or half-width-percent of the count), interval bounds, or accuracy words. none
        leaves them unread.
    uncertainty_columns : list of str or float, optional
        The columns that hold those errors, separated by commas: one for each column of counts, or its lower
        and then its upper bound.
    bounds_level : float, optional
        The probability that the file's intervals hold, such as 0.9. By default, it is taken from their
        headings, or else is 0.95.
    accuracy : str or dict, optional
        The standard error of the log count that each accuracy word stands for, as
        high=0.05,medium=0.15,low=0.3.
    decimal : {"point", "comma"}, optional
        The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.
    separator : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What stands between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1250. Give it if accented names look wrong.

    Returns
    -------
    list of Reading
        Each has a ``name`` that is unique within the file; its ``series``, or else the ``refusal`` that it met;
        and the ``options`` with which ``read_series`` reads it alone.

    Raises
    ------
    JaraError
        If the fault lies in the file as a whole.

    Examples
    --------
    >>> import jara_core as jara
    >>> table = "Species,Year,Count\\nTern,2001,50\\nTern,2002,44\\nGull,2001,9\\nGull,2002,12"
    >>> [(reading.name, reading.series.values.tolist()) for reading in jara.read_each(table)]
    [('Tern', [[50.0], [44.0]]), ('Gull', [[9.0], [12.0]])]
    """

def read_series(
    source: Source,
    se: Source | None = None,
    *,
    species: float | str | None = None,
    sites: Iterable[float | str] | float | str | None = (),
    columns: Iterable[float | str] | float | str | None = (),
    ignore: Iterable[float | str] | float | str | None = (),
    rows: Iterable[float | str] | float | str | None = (),
    sheet: float | str | None = None,
    se_sheet: float | str | None = None,
    layout: Literal['across', 'long', 'wide'] | str | None = None,
    header_row: int | str | None = None,
    year_column: float | str | None = None,
    site_columns: Iterable[float | str] | float | str | None = (),
    species_column: float | str | None = None,
    season_year: Literal['first', 'second'] | str | None = 'first',
    missing: Iterable[float | str] | float | str | None = (),
    absent: Iterable[float | str] | float | str | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: Literal['max', 'mean', 'sum'] | str | None = None,
    totals: Literal['drop', 'keep', 'only'] | str | None = None,
    date_counts: Literal['missing', 'range'] | str | None = None,
    logged: Literal['ln', 'log10', 'no'] | str | None = None,
    uncertainty: Literal['accuracy', 'bounds', 'cv', 'cv-percent', 'half-width', 'half-width-percent', 'log-se', 'natural-se', 'none'] | str | None = None,
    uncertainty_columns: Iterable[float | str] | float | str | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: Literal['comma', 'point'] | str | None = None,
    separator: Literal['bar', 'comma', 'semicolon', 'space', 'tab'] | str | None = None,
    encoding: str | None = None,
) -> Series:
    """Read the counts or indices of one species.

    The table may have a column for each series, a row for each count, or a column for each year. Whatever had
    to be interpreted is told in the result's ``notices``. Where a guess could change the answer, none is made.

    Parameters
    ----------
    source : path, DataFrame, file or str
        A CSV file, a workbook, an R data file, a DataFrame, or pasted text of more than one line.
    se : path, DataFrame, file or str, optional
        A second table with the standard errors of the logs. It is matched by year and name.
    species : str or float, optional
        The species to read from a file that holds several.
    sites : list of str or float, optional
        Read only these sites or populations, separated by commas.
    columns : list of str or float, optional
        The columns that hold the counts or indices, separated by commas. Any column may be given by its
        heading or by its number from the left.
    ignore : list of str or float, optional
        Columns or sites not to read at all, separated by commas.
    rows : list of str or float, optional
        What to do where a column divides the rows of a site. stage=adult reads only those rows, stage=apart
        makes a series of each stage, and stage=together says that the counts can be compared. Put commas
        between several.
    sheet : str or float, optional
        The sheet of a workbook, or the table in an R file, that holds the counts.
    se_sheet : str or float, optional
        The sheet that holds the standard errors, or none. One called SE is found unaided.
    layout : {"wide", "long", "across"}, optional
        wide: a row for each year and a column for each series. long: a row for each count, with its site
        and year. across: a column for each year.
    header_row : int, optional
        The number of the row that holds the headings, or 0 if there are none.
    year_column : str or float, optional
        The column of years, seasons or dates.
    site_columns : list of str or float, optional
        The columns that together name a series, such as site,subsite; or none if all rows belong to one.
    species_column : str or float, optional
        The column that names the species; headings if each species has a column of its own; or none.
    season_year : {"first", "second"}, default "first"
        Whether a season such as 2014/15 counts as its first year or its second.
    missing : list of str or float, optional
        Codes that mean no count was made, such as 999, separated by commas; or none if every number is
        real. Empty cells, NA and the like need no mention.
    absent : list of str or float, optional
        Words that mean a search found nothing, separated by commas; or none. They are read as zero in place
        of a count, or beside an empty one.
    corrections : dict, optional
        New contents for single cells, as "B7=400; C9=". Write se:B7 for a cell of the table of errors. The
        file itself is not changed.
    repeats : {"mean", "max", "sum"}, optional
        How to combine several counts of one site in one year: mean or max for repeat visits, sum for parts
        of the site.
    totals : {"drop", "only", "keep"}, optional
        What to do with a total that stands beside its parts, and would count each animal twice: drop it,
        read only the total, or keep it because it is really a separate series.
    date_counts : {"range", "missing"}, optional
        How to read a count that a spreadsheet turned into a date: range takes 3-Oct as 3 to 10, and missing
        leaves it out.
    logged : {"no", "ln", "log10"}, optional
        Whether the values are already logarithms: ln for natural logs, log10, or no.
    uncertainty : {"log-se", "natural-se", "cv", "cv-percent", "half-width", "half-width-percent", "bounds", "accuracy", "none"}, optional
        What the stated errors are: standard errors of the logs (log-se) or in the units of the counts
        (natural-se), coefficients of variation (0.2 is cv, 20 is cv-percent), the plus or minus of an
        interval (half-width, or half-width-percent of the count), interval bounds, or accuracy words. none
        leaves them unread.
    uncertainty_columns : list of str or float, optional
        The columns that hold those errors, separated by commas: one for each column of counts, or its lower
        and then its upper bound.
    bounds_level : float, optional
        The probability that the file's intervals hold, such as 0.9. By default, it is taken from their
        headings, or else is 0.95.
    accuracy : str or dict, optional
        The standard error of the log count that each accuracy word stands for, as
        high=0.05,medium=0.15,low=0.3.
    decimal : {"point", "comma"}, optional
        The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.
    separator : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What stands between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1250. Give it if accented names look wrong.

    Returns
    -------
    Series
        The values by year and series, with any standard errors.

    Raises
    ------
    AmbiguityError
        If the table could be read in more than one way. It names the keyword that settles the question.
    JaraError
        If the table cannot be read. It names the place and the remedy.

    Examples
    --------
    >>> import jara_core as jara
    >>> series = jara.read_series("Year,North,South\\n2001,120,40\\n2003,90,35")
    >>> series
    <Series: 2 from the table, 2001 to 2003>
    >>> series.names
    ('North', 'South')
    """

def read_survey(
    source: Source,
    areas: Source | None = None,
    *,
    species: float | str | None = None,
    unlisted: Literal['missing', 'zero'] | str | None = None,
    year_column: float | str | None = None,
    stratum_column: float | str | None = None,
    route_column: float | str | None = None,
    observer_column: float | str | None = None,
    count_column: float | str | None = None,
    region_columns: Iterable[float | str] | float | str | None = (),
    sheet: float | str | None = None,
    areas_sheet: float | str | None = None,
    decimal: Literal['comma', 'point'] | str | None = None,
    encoding: str | None = None,
) -> Survey:
    """Read a table of counts, or the folder or zip of a Breeding Bird Survey release.

    Parameters
    ----------
    source : str, path, file or pandas.DataFrame
        The counts, with the columns year, stratum, route, observer and count, or a release. Keep the surveys
        that found none: without those zeros, declines look smaller than they are.
    areas : str, path, file or pandas.DataFrame
        A table with the columns stratum and area, and any others that group the strata into regions. It is
        required, because strata are weighted by their areas.
    species : str or float, optional
        The species to read from a table that holds several. In a Breeding Bird Survey release, its English,
        French or scientific name, or its AOU number.
    unlisted : {"zero", "missing"}, optional
        In a table of several species, what a survey with no row for this one means: that none was found
        (zero), or that it was not looked for (missing).
    year_column : str or float, optional
        The heading of the years, if it is not year.
    stratum_column : str or float, optional
        The heading of the strata, if it is not stratum.
    route_column : str or float, optional
        The heading of the routes, if it is not route, site, transect or plot.
    observer_column : str or float, optional
        The heading of the observers, if it is not observer.
    count_column : str or float, optional
        The heading of the counts, if it is not count.
    region_columns : list of str or float, optional
        The columns of the table of areas that group strata into regions, separated by commas; or none. By
        default, they are the columns of text, and any headed region or BCR.
    sheet : str or float, optional
        The sheet of a workbook, or the table in an R file, that holds the counts.
    areas_sheet : str or float, optional
        The sheet of a workbook that holds the areas.
    decimal : {"point", "comma"}, optional
        The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.
    encoding : str, optional
        The encoding of a text file, such as cp1250. Give it if accented names look wrong.

    Returns
    -------
    Survey
        The counts and areas, for ``fit_survey``.

    Raises
    ------
    AmbiguityError
        If a table can be read in several ways. The message names the setting that settles it.
    JaraError
        If a column is missing, or a cell cannot be read.

    Examples
    --------
    >>> import jara_core as jara
    >>> simulated = jara.example_survey()
    >>> simulated.counts.to_csv("counts.csv", index=False)
    >>> simulated.areas.to_csv("areas.csv")
    >>> jara.read_survey("counts.csv", "areas.csv")
    <Survey: 1,898 counts in 6 strata, from counts.csv>
    """

def read_trajectories(
    source: Any,
    se: Source | None = None,
    *,
    years: Iterable[int] | None = None,
    species: float | str | None = None,
    sites: Iterable[float | str] | float | str | None = (),
    columns: Iterable[float | str] | float | str | None = (),
    ignore: Iterable[float | str] | float | str | None = (),
    rows: Iterable[float | str] | float | str | None = (),
    sheet: float | str | None = None,
    se_sheet: float | str | None = None,
    layout: Literal['across', 'long', 'wide'] | str | None = None,
    header_row: int | str | None = None,
    year_column: float | str | None = None,
    site_columns: Iterable[float | str] | float | str | None = (),
    species_column: float | str | None = None,
    season_year: Literal['first', 'second'] | str | None = 'first',
    missing: Iterable[float | str] | float | str | None = (),
    absent: Iterable[float | str] | float | str | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: Literal['max', 'mean', 'sum'] | str | None = None,
    totals: Literal['drop', 'keep', 'only'] | str | None = None,
    date_counts: Literal['missing', 'range'] | str | None = None,
    logged: Literal['ln', 'log10', 'no'] | str | None = None,
    uncertainty: Literal['accuracy', 'bounds', 'cv', 'cv-percent', 'half-width', 'half-width-percent', 'log-se', 'natural-se', 'none'] | str | None = None,
    uncertainty_columns: Iterable[float | str] | float | str | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: Literal['comma', 'point'] | str | None = None,
    separator: Literal['bar', 'comma', 'semicolon', 'space', 'tab'] | str | None = None,
    encoding: str | None = None,
    read_as: Literal['auto', 'bootstrap', 'counts', 'draws', 'exact'] | str | None = 'auto',
    year_correlation: float | str | None = 0.8,
    variable: str | None = None,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    draws: int | str | None = 4000,
    seed: int | str | None = 1,
) -> Trajectories:
    """Read draws of abundance by year that were made elsewhere, for ``assess`` or ``set_goals``.

    Nothing is fitted. Values are on the natural scale unless ``logged`` says otherwise. A single series is
    bootstrapped if it has intervals or standard errors, and is otherwise taken as exact.

    Parameters
    ----------
    source : path, DataFrame, file, str, array or Series
        A table in any form that ``read_series`` takes, with draws by years, years by draws, or a row for each
        draw and year. It may also be a NetCDF file, an xarray DataArray, an array, or a single series.
    se : path, DataFrame, file or str, optional
        A second table with the standard errors of the logs of a single series.
    years : sequence of int, optional
        The years of an array, which has no labels of its own.
    species : str or float, optional
        The species to read from a file that holds several.
    sites : list of str or float, optional
        Read only these sites or populations, separated by commas.
    columns : list of str or float, optional
        The columns that hold the counts or indices, separated by commas. Any column may be given by its
        heading or by its number from the left.
    ignore : list of str or float, optional
        Columns or sites not to read at all, separated by commas.
    rows : list of str or float, optional
        What to do where a column divides the rows of a site. stage=adult reads only those rows, stage=apart
        makes a series of each stage, and stage=together says that the counts can be compared. Put commas
        between several.
    sheet : str or float, optional
        The sheet of a workbook, or the table in an R file, that holds the counts.
    se_sheet : str or float, optional
        The sheet that holds the standard errors, or none. One called SE is found unaided.
    layout : {"wide", "long", "across"}, optional
        wide: a row for each year and a column for each series. long: a row for each count, with its site
        and year. across: a column for each year.
    header_row : int, optional
        The number of the row that holds the headings, or 0 if there are none.
    year_column : str or float, optional
        The column of years, seasons or dates.
    site_columns : list of str or float, optional
        The columns that together name a series, such as site,subsite; or none if all rows belong to one.
    species_column : str or float, optional
        The column that names the species; headings if each species has a column of its own; or none.
    season_year : {"first", "second"}, default "first"
        Whether a season such as 2014/15 counts as its first year or its second.
    missing : list of str or float, optional
        Codes that mean no count was made, such as 999, separated by commas; or none if every number is
        real. Empty cells, NA and the like need no mention.
    absent : list of str or float, optional
        Words that mean a search found nothing, separated by commas; or none. They are read as zero in place
        of a count, or beside an empty one.
    corrections : dict, optional
        New contents for single cells, as "B7=400; C9=". Write se:B7 for a cell of the table of errors. The
        file itself is not changed.
    repeats : {"mean", "max", "sum"}, optional
        How to combine several counts of one site in one year: mean or max for repeat visits, sum for parts
        of the site.
    totals : {"drop", "only", "keep"}, optional
        What to do with a total that stands beside its parts, and would count each animal twice: drop it,
        read only the total, or keep it because it is really a separate series.
    date_counts : {"range", "missing"}, optional
        How to read a count that a spreadsheet turned into a date: range takes 3-Oct as 3 to 10, and missing
        leaves it out.
    logged : {"no", "ln", "log10"}, optional
        Whether the values are already logarithms: ln for natural logs, log10, or no.
    uncertainty : {"log-se", "natural-se", "cv", "cv-percent", "half-width", "half-width-percent", "bounds", "accuracy", "none"}, optional
        What the stated errors are: standard errors of the logs (log-se) or in the units of the counts
        (natural-se), coefficients of variation (0.2 is cv, 20 is cv-percent), the plus or minus of an
        interval (half-width, or half-width-percent of the count), interval bounds, or accuracy words. none
        leaves them unread.
    uncertainty_columns : list of str or float, optional
        The columns that hold those errors, separated by commas: one for each column of counts, or its lower
        and then its upper bound.
    bounds_level : float, optional
        The probability that the file's intervals hold, such as 0.9. By default, it is taken from their
        headings, or else is 0.95.
    accuracy : str or dict, optional
        The standard error of the log count that each accuracy word stands for, as
        high=0.05,medium=0.15,low=0.3.
    decimal : {"point", "comma"}, optional
        The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.
    separator : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What stands between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1250. Give it if accented names look wrong.
    read_as : {"auto", "counts", "draws", "exact", "bootstrap"}, default "auto"
        What the table holds. counts: data for JARA to fit. draws: a posterior or bootstrap made elsewhere.
        exact: one series, taken as it is. bootstrap: one series, redrawn within its intervals or errors.
        auto tells from the file, and asks where it cannot.
    year_correlation : float, default 0.8
        In a bootstrap, the correlation between the errors of neighbouring years, which intervals do not
        show. It is 0 for separate surveys, and high for indices that come from one model.
    variable : str, optional
        The variable of a NetCDF file that holds the draws.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    draws : int, default 4000
        How many posterior draws to keep. More give steadier figures.
    seed : int, default 1
        Fixes the random numbers, so that a run can be repeated.

    Returns
    -------
    Trajectories
        The abundance in each year and draw.

    Raises
    ------
    AmbiguityError
        If it is not clear which values are the draws. It names the keyword that settles the question.
    JaraError
        If a value is missing, zero or negative, or if fewer than three years have values.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.read_trajectories([[10, 9, 7], [11, 8, 8]], years=[2001, 2002, 2003])
    <Trajectories: 2 draws from the array, 2001 to 2003>
    """

def reduction(
    source: Source | Series,
    *,
    pattern: Mapping[str, str] | str | None = None,
    stated_change: Mapping[str, float] | float | str | None = None,
    generation_length: float | str | None = None,
    generation_range: Iterable[float] | str | None = None,
    criterion: Literal['A1', 'A2'] | str | None = 'A2',
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    exclude_series: Iterable[str] | str | None = (),
    exclude_years: Iterable[int] | int | str | None = (),
    assessment_year: int | str | None = None,
    risk_tolerance: float | str | None = 0.5,
    basis: str | None = '',
    mature_factor: float | str | None = None,
    present_size: float | str | None = None,
    quasi_extinction: float | str | None = None,
    subpopulations: str | None = None,
    largest_subpopulation: float | str | None = None,
    other_criteria: str | None = None,
    continuing_decline: Literal['no', 'yes'] | str | None = None,
    extreme_fluctuation: Literal['no', 'yes'] | str | None = None,
    current_trend: Literal['decreasing', 'increasing', 'stable', 'unknown'] | str | None = None,
    national_steps: int | str | None = 0,
    assessor_reason: str | None = None,
    previous_listing: str | None = None,
    previous_year: int | str | None = None,
    change_reason: Literal['criteria-revision', 'genuine-recent', 'genuine-since-first', 'incorrect-data', 'misinterpretation', 'new-information', 'other', 'taxonomy'] | str | None = None,
    species: float | str | None = None,
    sites: Iterable[float | str] | float | str | None = (),
    columns: Iterable[float | str] | float | str | None = (),
    ignore: Iterable[float | str] | float | str | None = (),
    rows: Iterable[float | str] | float | str | None = (),
    sheet: float | str | None = None,
    se_sheet: float | str | None = None,
    layout: Literal['across', 'long', 'wide'] | str | None = None,
    header_row: int | str | None = None,
    year_column: float | str | None = None,
    site_columns: Iterable[float | str] | float | str | None = (),
    species_column: float | str | None = None,
    season_year: Literal['first', 'second'] | str | None = 'first',
    missing: Iterable[float | str] | float | str | None = (),
    absent: Iterable[float | str] | float | str | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: Literal['max', 'mean', 'sum'] | str | None = None,
    totals: Literal['drop', 'keep', 'only'] | str | None = None,
    date_counts: Literal['missing', 'range'] | str | None = None,
    logged: Literal['ln', 'log10', 'no'] | str | None = None,
    uncertainty: Literal['accuracy', 'bounds', 'cv', 'cv-percent', 'half-width', 'half-width-percent', 'log-se', 'natural-se', 'none'] | str | None = None,
    uncertainty_columns: Iterable[float | str] | float | str | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: Literal['comma', 'point'] | str | None = None,
    separator: Literal['bar', 'comma', 'semicolon', 'space', 'tab'] | str | None = None,
    encoding: str | None = None,
) -> Assessment:
    """Work out the reduction from a few estimates and a stated pattern, without a model.

    Each subpopulation is carried to the ends of the window by its pattern, and the sums are compared, as in sections
    4.5.1 to 4.5.5 of the IUCN Guidelines. Nothing is sampled, and nothing is projected beyond the assessment year.

    Parameters
    ----------
    source : path, DataFrame, file, str or Series
        A table in any form that ``read_series`` takes. It may have ranges, and columns headed pattern and change.
    pattern : str or dict, optional
        How abundance changed around a few estimates, which are then used without a model: exponential,
        linear, none, exponential-or-linear, flat-then-exponential, exponential-then-flat, doubling,
        halving, exponential-regression, linear-regression, quadratic-regression. Name any subpopulation
        that differs, as exponential,North=linear; or give table if a column headed pattern has them all.
    stated_change : str or float or dict, optional
        For a subpopulation with only one estimate, its change over three generations in percent, negative
        for a decline, as North=-50,South=-70 to -30. A column headed change or reduction does the same.
    generation_length : float, optional
        The mean age of parents, in years. Change is measured over three generations, so it is required and
        never guessed.
    generation_range : list of float, optional
        The least and greatest plausible generation length, as 8,12. It widens the range.
    criterion : {"A2", "A1"}, default "A2"
        Which thresholds apply. Choose the higher ones of A1 only where the causes of decline are
        understood, reversible and have ceased.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    exclude_series : list of str, optional
        Names of series to leave out, separated by commas.
    exclude_years : list of int, optional
        Years whose observations are left out, separated by commas.
    assessment_year : int, optional
        The year that counts as the present. By default, it is the last year with data; a later one is
        reached by projection.
    risk_tolerance : float, default 0.5
        A category is met once its probability, with those above it, reaches this. 0.5 follows the median;
        0.40 to 0.49 is the usual precautionary choice.
    basis : str, optional
        The letters of the evidence, as bd. a: direct observation. b: an index of abundance. c: range or
        habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.
    mature_factor : float, optional
        Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for thousands of
        pairs. Criteria C, D and E need this or a present size.
    present_size : float, optional
        The number of mature individuals in the assessment year, where it is known otherwise.
    quasi_extinction : float, optional
        The number of mature individuals below which criterion E counts the population as lost.
    subpopulations : str, optional
        For criterion C2a, the groups that exchange almost no individuals: one, if all mix; each, if every
        series of a census is isolated; or groups of series, as "West=A,B; East=C".
    largest_subpopulation : float, optional
        For criterion C2a, the mature individuals in the largest subpopulation, where the series do not give
        it.
    other_criteria : str, optional
        Your own result under criteria B and D2, which need data on the range, as "EN B1ab(iii); VU D2". It
        is merged into the listing.
    continuing_decline : {"yes", "no"}, optional
        Whether a threat continues or is expected. With no, criteria A3, A4, C1 and C2 do not count. By
        default, it is no under A1, and otherwise follows the counts.
    extreme_fluctuation : {"yes", "no"}, optional
        For criterion C2b, whether the population repeatedly rises and falls tenfold. By default, it follows
        the counts.
    current_trend : {"decreasing", "stable", "increasing", "unknown"}, optional
        The trend at present, which every assessment must give. By default, it follows the latest counts.
    national_steps : int, default 0
        For a national list, how many categories to move: -1 is one down, for rescue by immigrants, and 1 is
        one up, for a sink whose source is failing.
    assessor_reason : str, optional
        Your reason, in a sentence. It is needed where you overrule the counts or move a national category.
    previous_listing : str, optional
        For a reassessment, the last published category and criteria, as "EN A2bd", before any national
        adjustment. A lower category must then have held for five years.
    previous_year : int, optional
        The year of that assessment. Today's data for that year show whether a change is genuine.
    change_reason : {"genuine-recent", "genuine-since-first", "criteria-revision", "new-information", "taxonomy", "misinterpretation", "incorrect-data", "other"}, optional
        Why the category has changed. With misinterpretation or incorrect-data the earlier listing was an
        error, and the five-year rule does not apply.
    species : str or float, optional
        The species to read from a file that holds several.
    sites : list of str or float, optional
        Read only these sites or populations, separated by commas.
    columns : list of str or float, optional
        The columns that hold the counts or indices, separated by commas. Any column may be given by its
        heading or by its number from the left.
    ignore : list of str or float, optional
        Columns or sites not to read at all, separated by commas.
    rows : list of str or float, optional
        What to do where a column divides the rows of a site. stage=adult reads only those rows, stage=apart
        makes a series of each stage, and stage=together says that the counts can be compared. Put commas
        between several.
    sheet : str or float, optional
        The sheet of a workbook, or the table in an R file, that holds the counts.
    se_sheet : str or float, optional
        The sheet that holds the standard errors, or none. One called SE is found unaided.
    layout : {"wide", "long", "across"}, optional
        wide: a row for each year and a column for each series. long: a row for each count, with its site
        and year. across: a column for each year.
    header_row : int, optional
        The number of the row that holds the headings, or 0 if there are none.
    year_column : str or float, optional
        The column of years, seasons or dates.
    site_columns : list of str or float, optional
        The columns that together name a series, such as site,subsite; or none if all rows belong to one.
    species_column : str or float, optional
        The column that names the species; headings if each species has a column of its own; or none.
    season_year : {"first", "second"}, default "first"
        Whether a season such as 2014/15 counts as its first year or its second.
    missing : list of str or float, optional
        Codes that mean no count was made, such as 999, separated by commas; or none if every number is
        real. Empty cells, NA and the like need no mention.
    absent : list of str or float, optional
        Words that mean a search found nothing, separated by commas; or none. They are read as zero in place
        of a count, or beside an empty one.
    corrections : dict, optional
        New contents for single cells, as "B7=400; C9=". Write se:B7 for a cell of the table of errors. The
        file itself is not changed.
    repeats : {"mean", "max", "sum"}, optional
        How to combine several counts of one site in one year: mean or max for repeat visits, sum for parts
        of the site.
    totals : {"drop", "only", "keep"}, optional
        What to do with a total that stands beside its parts, and would count each animal twice: drop it,
        read only the total, or keep it because it is really a separate series.
    date_counts : {"range", "missing"}, optional
        How to read a count that a spreadsheet turned into a date: range takes 3-Oct as 3 to 10, and missing
        leaves it out.
    logged : {"no", "ln", "log10"}, optional
        Whether the values are already logarithms: ln for natural logs, log10, or no.
    uncertainty : {"log-se", "natural-se", "cv", "cv-percent", "half-width", "half-width-percent", "bounds", "accuracy", "none"}, optional
        What the stated errors are: standard errors of the logs (log-se) or in the units of the counts
        (natural-se), coefficients of variation (0.2 is cv, 20 is cv-percent), the plus or minus of an
        interval (half-width, or half-width-percent of the count), interval bounds, or accuracy words. none
        leaves them unread.
    uncertainty_columns : list of str or float, optional
        The columns that hold those errors, separated by commas: one for each column of counts, or its lower
        and then its upper bound.
    bounds_level : float, optional
        The probability that the file's intervals hold, such as 0.9. By default, it is taken from their
        headings, or else is 0.95.
    accuracy : str or dict, optional
        The standard error of the log count that each accuracy word stands for, as
        high=0.05,medium=0.15,low=0.3.
    decimal : {"point", "comma"}, optional
        The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.
    separator : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What stands between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1250. Give it if accented names look wrong.

    Returns
    -------
    Assessment
        The ``median`` of its ``change`` is the best estimate, and ``lower`` and ``upper`` are the ends of the plausible
        range. Its probabilities are NaN, since a range has none.

    Raises
    ------
    AmbiguityError
        If a pattern or the generation length is not given. They are never guessed.

    Examples
    --------
    >>> import jara_core as jara
    >>> table = "Year,Adults\\n1961,20000\\n1981,14000"
    >>> result = jara.reduction(table, generation_length=20, assessment_year=2001, pattern="exponential")
    >>> round(result.change.median, 1)
    -65.7
    """

def retrospective(
    assessment: Assessment,
    peels: int | str | None = 5,
    progress: Callable[[int, int], object] | None = None,
) -> Retrospective:
    """Refit and reassess without the last 1, 2, … ``peels`` years.

    This shows when the listing changed, and whether each year's first estimate tends to be revised one way.
    Every setting stays as it is, except what you stated of today alone, such as ``present_size``.

    Parameters
    ----------
    assessment : Assessment
        An assessment that was made from a Fit.
    peels : int, default 5
        How many of the latest years to remove, one more for each refit.
    progress : callable, optional
        Called after each refit, with the number done and their total.

    Returns
    -------
    Retrospective
        A peel that cannot be fitted keeps its row, with the reason.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> assessment = jara.assess(fit, generation_length=8)
    >>> earlier = jara.retrospective(assessment, peels=2)
    >>> earlier.status["last_year"].tolist()
    [2024, 2023, 2022]
    """

def run_batch(
    manifest: Source,
    *,
    out: str | PathLike[str],
    generation_lengths: Source | None = None,
    se: Source | None = None,
    template: str | PathLike[str] | None = None,
    progress: Progress | None = None,
    summary_only: bool | str | None = False,
    each: Literal['series', 'species'] | str | None = None,
    sis: bool | str | None = False,
    goals_only: bool | str | None = False,
    listing_every: int | str | None = None,
    workers: int | str | None = None,
    scheduler: str | None = None,
    species: float | str | None = None,
    sites: Iterable[float | str] | float | str | None = (),
    columns: Iterable[float | str] | float | str | None = (),
    ignore: Iterable[float | str] | float | str | None = (),
    rows: Iterable[float | str] | float | str | None = (),
    sheet: float | str | None = None,
    se_sheet: float | str | None = None,
    layout: Literal['across', 'long', 'wide'] | str | None = None,
    header_row: int | str | None = None,
    year_column: float | str | None = None,
    site_columns: Iterable[float | str] | float | str | None = (),
    species_column: float | str | None = None,
    season_year: Literal['first', 'second'] | str | None = 'first',
    missing: Iterable[float | str] | float | str | None = (),
    absent: Iterable[float | str] | float | str | None = (),
    corrections: Mapping[str, str] | str | None = None,
    repeats: Literal['max', 'mean', 'sum'] | str | None = None,
    totals: Literal['drop', 'keep', 'only'] | str | None = None,
    date_counts: Literal['missing', 'range'] | str | None = None,
    logged: Literal['ln', 'log10', 'no'] | str | None = None,
    uncertainty: Literal['accuracy', 'bounds', 'cv', 'cv-percent', 'half-width', 'half-width-percent', 'log-se', 'natural-se', 'none'] | str | None = None,
    uncertainty_columns: Iterable[float | str] | float | str | None = (),
    bounds_level: float | str | None = None,
    accuracy: Mapping[str, float] | str | None = None,
    decimal: Literal['comma', 'point'] | str | None = None,
    separator: Literal['bar', 'comma', 'semicolon', 'space', 'tab'] | str | None = None,
    encoding: str | None = None,
    read_as: Literal['auto', 'bootstrap', 'counts', 'draws', 'exact'] | str | None = 'auto',
    year_correlation: float | str | None = 0.8,
    variable: str | None = None,
    model: Literal['census', 'mixed', 'relative'] | str | None = None,
    colonies: Literal['independent', 'linked'] | str | None = 'independent',
    fixed_error: float | str | None = None,
    variance_groups: Literal['none', 'per-series', 'shared'] | Iterable[int] | int | str | None = 'shared',
    process_error: float | str | None = None,
    growth: Literal['autocorrelated', 'heavy-tailed', 'independent'] | str | None = 'independent',
    likelihood: Literal['negative-binomial', 'normal', 'poisson', 'student-t'] | str | None = 'normal',
    time_block: int | str | None = None,
    zeros: Literal['missing', 'r-jara', 'small'] | float | str | None = 'small',
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    exclude_series: Iterable[str] | str | None = (),
    sparse_series: Literal['ask', 'drop'] | str | None = 'ask',
    exclude_years: Iterable[int] | int | str | None = (),
    first_year_prior: Literal['near-first-count', 'vague'] | str | None = 'near-first-count',
    bias_correction: bool | str | None = True,
    average: Literal['geometric-mean', 'mean', 'median'] | str | None = 'geometric-mean',
    backcast: bool | str | None = True,
    engine: Literal['auto', 'exact', 'pymc'] | str | None = 'auto',
    draws: int | str | None = 4000,
    seed: int | str | None = 1,
    pattern: Mapping[str, str] | str | None = None,
    stated_change: Mapping[str, float] | float | str | None = None,
    generation_length: float | str | None = None,
    generation_range: Iterable[float] | str | None = None,
    generation_sd: float | str | None = None,
    criterion: Literal['A1', 'A2'] | str | None = 'A2',
    convention: Literal['iucn', 'r-jara'] | str | None = 'iucn',
    window_ends: Literal['single-year', 'three-year-median'] | str | None = 'three-year-median',
    projection: Literal['calibrated', 'constant', 'stochastic'] | str | None = 'constant',
    project_by: Literal['colony', 'total'] | str | None = None,
    projection_rate: Literal['all', 'last-generation'] | int | str | None = 'all',
    project_to: int | str | None = None,
    ceiling: Literal['none'] | Iterable[float] | float | str | None = (0.25,),
    ceiling_years: Iterable[int] | str | None = None,
    ceiling_shape: float | str | None = 10.0,
    between: Iterable[int] | str | None = None,
    threshold: float | str | None = None,
    level: float | str | None = 0.95,
    interval: Literal['equal-tailed', 'highest-density'] | str | None = 'equal-tailed',
    method_version: int | str | None = 2,
    assessment_year: int | str | None = None,
    risk_tolerance: float | str | None = 0.5,
    basis: str | None = '',
    mature_factor: float | str | None = None,
    present_size: float | str | None = None,
    quasi_extinction: float | str | None = None,
    subpopulations: str | None = None,
    largest_subpopulation: float | str | None = None,
    other_criteria: str | None = None,
    continuing_decline: Literal['no', 'yes'] | str | None = None,
    extreme_fluctuation: Literal['no', 'yes'] | str | None = None,
    current_trend: Literal['decreasing', 'increasing', 'stable', 'unknown'] | str | None = None,
    national_steps: int | str | None = 0,
    assessor_reason: str | None = None,
    previous_listing: str | None = None,
    previous_year: int | str | None = None,
    change_reason: Literal['criteria-revision', 'genuine-recent', 'genuine-since-first', 'incorrect-data', 'misinterpretation', 'new-information', 'other', 'taxonomy'] | str | None = None,
    peels: int | str | None = 5,
    vary: Literal['colonies', 'convention', 'fixed_error', 'growth', 'likelihood', 'project_by', 'projection', 'projection_rate', 'series', 'zeros'] | Iterable[Literal['colonies', 'convention', 'fixed_error', 'growth', 'likelihood', 'project_by', 'projection', 'projection_rate', 'series', 'zeros']] | str | None = (),
    goal_year: int | str | None = None,
    trend_from: int | str | None = None,
    baseline: Iterable[int] | int | str | None = None,
    target: float | str | None = 3.0,
    years_to_target: int | str | None = None,
    improvement: float | str | None = None,
    report_year: int | str | None = 2050,
    horizon: int | str | None = 2200,
    freeze: bool | str | None = False,
    scientific_name: str | None = None,
    common_name: str | None = None,
    assessor: str | None = None,
    credit: str | None = None,
    generation_source: str | None = None,
    threats: str | None = None,
    assumption_reasons: str | None = None,
    sections: Literal['breakdown', 'estimators', 'generations', 'none', 'retrospective', 'sensitivity'] | Iterable[Literal['breakdown', 'estimators', 'generations', 'none', 'retrospective', 'sensitivity']] | str | None = (),
    cross_check: bool | str | None = False,
    groups: Mapping[str, Iterable[str] | str] | str | None = None,
) -> Batch:
    """Assess many species, and fill a folder with their dossiers, a summary table and an index page.

    A species that fails is listed with its reason, and the rest go on. Run again with the same ``out``, a batch
    does only what is unfinished or changed. A setting given here applies to every species, unless that species has
    a value of its own in the manifest.

    Parameters
    ----------
    manifest : path, DataFrame or file
        A table with a row for each species, and columns such as ``name``, ``file`` and ``generation_length``.
        Or it is one table with the counts of all the species.
    out : path
        A new or empty folder, or that of an earlier batch.
    generation_lengths : path, DataFrame or file, optional
        Beside a table of counts, a table with the columns ``species`` and ``generation_length``.
    se : path, DataFrame or file, optional
        Beside a table of counts, a table with the standard errors of their logs.
    template : path, optional
        Your own notebook to make each dossier from, begun with ``copy_template``.
    progress : callable, optional
        It is called with the number of species done and the number in all.
    summary_only : bool, default False
        Write the tables and the index page, but no dossiers.
    each : {"species", "series"}, optional
        For one file of many species' counts. species, the default, fits the sites of a species together.
        series assesses every site or population alone.
    sis : bool, default False
        Also write the results for SIS Connect, as a table and as a package. A taxon_id, or any setting of
        the listing, asks for this too.
    goals_only : bool, default False
        Set recovery goals and nothing else, so that no generation length is needed. Without this, goals are
        set beside the assessment of every species that has a setting of them, such as a baseline.
    listing_every : int, optional
        The number of years between the back-calculated listings, from which the Red List Index is made. By
        default, it is 1, but 5 in a batch that makes no dossiers, to save time. With 0, no earlier year is
        listed.
    workers : int, optional
        How many species this computer works on at once. By default, it is one for each core, as far as
        memory allows. The results are the same.
    scheduler : str, optional
        The address of a running Dask scheduler, as tcp://HOST:8786, whose workers then do the work. They
        need this release of JARA, but none of your files.
    species : str or float, optional
        The species to read from a file that holds several.
    sites : list of str or float, optional
        Read only these sites or populations, separated by commas.
    columns : list of str or float, optional
        The columns that hold the counts or indices, separated by commas. Any column may be given by its
        heading or by its number from the left.
    ignore : list of str or float, optional
        Columns or sites not to read at all, separated by commas.
    rows : list of str or float, optional
        What to do where a column divides the rows of a site. stage=adult reads only those rows, stage=apart
        makes a series of each stage, and stage=together says that the counts can be compared. Put commas
        between several.
    sheet : str or float, optional
        The sheet of a workbook, or the table in an R file, that holds the counts.
    se_sheet : str or float, optional
        The sheet that holds the standard errors, or none. One called SE is found unaided.
    layout : {"wide", "long", "across"}, optional
        wide: a row for each year and a column for each series. long: a row for each count, with its site
        and year. across: a column for each year.
    header_row : int, optional
        The number of the row that holds the headings, or 0 if there are none.
    year_column : str or float, optional
        The column of years, seasons or dates.
    site_columns : list of str or float, optional
        The columns that together name a series, such as site,subsite; or none if all rows belong to one.
    species_column : str or float, optional
        The column that names the species; headings if each species has a column of its own; or none.
    season_year : {"first", "second"}, default "first"
        Whether a season such as 2014/15 counts as its first year or its second.
    missing : list of str or float, optional
        Codes that mean no count was made, such as 999, separated by commas; or none if every number is
        real. Empty cells, NA and the like need no mention.
    absent : list of str or float, optional
        Words that mean a search found nothing, separated by commas; or none. They are read as zero in place
        of a count, or beside an empty one.
    corrections : dict, optional
        New contents for single cells, as "B7=400; C9=". Write se:B7 for a cell of the table of errors. The
        file itself is not changed.
    repeats : {"mean", "max", "sum"}, optional
        How to combine several counts of one site in one year: mean or max for repeat visits, sum for parts
        of the site.
    totals : {"drop", "only", "keep"}, optional
        What to do with a total that stands beside its parts, and would count each animal twice: drop it,
        read only the total, or keep it because it is really a separate series.
    date_counts : {"range", "missing"}, optional
        How to read a count that a spreadsheet turned into a date: range takes 3-Oct as 3 to 10, and missing
        leaves it out.
    logged : {"no", "ln", "log10"}, optional
        Whether the values are already logarithms: ln for natural logs, log10, or no.
    uncertainty : {"log-se", "natural-se", "cv", "cv-percent", "half-width", "half-width-percent", "bounds", "accuracy", "none"}, optional
        What the stated errors are: standard errors of the logs (log-se) or in the units of the counts
        (natural-se), coefficients of variation (0.2 is cv, 20 is cv-percent), the plus or minus of an
        interval (half-width, or half-width-percent of the count), interval bounds, or accuracy words. none
        leaves them unread.
    uncertainty_columns : list of str or float, optional
        The columns that hold those errors, separated by commas: one for each column of counts, or its lower
        and then its upper bound.
    bounds_level : float, optional
        The probability that the file's intervals hold, such as 0.9. By default, it is taken from their
        headings, or else is 0.95.
    accuracy : str or dict, optional
        The standard error of the log count that each accuracy word stands for, as
        high=0.05,medium=0.15,low=0.3.
    decimal : {"point", "comma"}, optional
        The decimal mark. With point, 1,234 is over a thousand; with comma, just over one.
    separator : {"comma", "semicolon", "tab", "space", "bar"}, optional
        What stands between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as cp1250. Give it if accented names look wrong.
    read_as : {"auto", "counts", "draws", "exact", "bootstrap"}, default "auto"
        What the table holds. counts: data for JARA to fit. draws: a posterior or bootstrap made elsewhere.
        exact: one series, taken as it is. bootstrap: one series, redrawn within its intervals or errors.
        auto tells from the file, and asks where it cannot.
    year_correlation : float, default 0.8
        In a bootstrap, the correlation between the errors of neighbouring years, which intervals do not
        show. It is 0 for separate surveys, and high for indices that come from one model.
    variable : str, optional
        The variable of a NetCDF file that holds the draws.
    model : {"relative", "census", "mixed"}, optional
        What the series are. relative: indices of one population, such as surveys or catch rates. census:
        counts of parts that add up, such as colonies. mixed: separate trends to be averaged. A single
        series needs no choice.
    colonies : {"independent", "linked"}, default "independent"
        How the parts of a census relate. independent: each has only its own counts, as published. linked:
        they share good and bad years and have similar trends, so that a gap, a late start or a single count
        is filled from the others.
    fixed_error : float, optional
        The least observation error, as a standard deviation of log counts (0.15 is about 15%). It keeps the
        trend from chasing every count. By default, it is 0.15, or 0.01 where the data have standard errors.
    variance_groups : {"shared", "per-series", "none"} or list of int, default "shared"
        Which series share an estimated extra observation error: shared, per-series (noisy series then count
        for less), none, or a group number for each series, such as 1,1,2.
    process_error : float, optional
        How much true growth varies between years, as a standard deviation of log change. By default, it is
        estimated.
    growth : {"independent", "autocorrelated", "heavy-tailed"}, default "independent"
        Whether good and bad years come at random (independent, the published method), in runs
        (autocorrelated, which widens projections), or with rare crashes (heavy-tailed).
    likelihood : {"normal", "student-t", "poisson", "negative-binomial"}, default "normal"
        How observations scatter. normal: log-normal errors, as published. student-t: the same, but
        forgiving of outliers. poisson and negative-binomial: whole counts, so that zeros and small numbers
        need no stand-in.
    time_block : int, optional
        A year from which mean growth may differ, such as the start of protection. Projections then continue
        the later rate.
    zeros : {"small", "missing", "r-jara"} or float, default "small"
        What stands in for a zero, which has no logarithm. small: the lesser of a tenth of the series' mean
        and half its smallest positive value. r-jara: a tenth of the mean. missing: no observation. Or give
        a number.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    exclude_series : list of str, optional
        Names of series to leave out, separated by commas.
    sparse_series : {"ask", "drop"}, default "ask"
        What to do with series that have one count or only zeros, and so no trend of their own. drop leaves
        them all out, and says how much of the total they held.
    exclude_years : list of int, optional
        Years whose observations are left out, separated by commas.
    first_year_prior : {"near-first-count", "vague"}, default "near-first-count"
        What is assumed of abundance in the first year. near-first-count: close to each series' first value,
        as in the R package. vague: nothing, as in the papers, so that a colony first counted late is
        carried back along its own trend. Linked colonies always use vague.
    bias_correction : bool, default True
        In a census, scale down uncertain colony estimates before adding them, so that poorly known years do
        not inflate the total.
    average : {"geometric-mean", "mean", "median"}, default "geometric-mean"
        How the mixed model averages its series. Only the geometric mean is unaffected by their units.
    backcast : bool, default True
        In the mixed model, count each series in the years before it was first observed. Switch this off
        only where all series share one scale.
    engine : {"auto", "exact", "pymc"}, default "auto"
        How the posterior is sampled. exact takes a second or two, or much less; pymc takes about a minute
        for the same answer. auto uses exact wherever it applies, and pymc if that does not converge.
    draws : int, default 4000
        How many posterior draws to keep. More give steadier figures.
    seed : int, default 1
        Fixes the random numbers, so that a run can be repeated.
    pattern : str or dict, optional
        How abundance changed around a few estimates, which are then used without a model: exponential,
        linear, none, exponential-or-linear, flat-then-exponential, exponential-then-flat, doubling,
        halving, exponential-regression, linear-regression, quadratic-regression. Name any subpopulation
        that differs, as exponential,North=linear; or give table if a column headed pattern has them all.
    stated_change : str or float or dict, optional
        For a subpopulation with only one estimate, its change over three generations in percent, negative
        for a decline, as North=-50,South=-70 to -30. A column headed change or reduction does the same.
    generation_length : float, optional
        The mean age of parents, in years. Change is measured over three generations, so it is required and
        never guessed.
    generation_range : list of float, optional
        The least and greatest plausible generation length, as 8,12. Each draw then takes its own, evenly
        from that range, and so its own window.
    generation_sd : float, optional
        The standard deviation of an uncertain generation length, in years. Each draw then takes its own
        from a log-normal distribution.
    criterion : {"A2", "A1"}, default "A2"
        Which thresholds apply. Choose the higher ones of A1 only where the causes of decline are
        understood, reversible and have ceased.
    convention : {"iucn", "r-jara"}, default "iucn"
        iucn: a window of three generations or ten years, and a Near Threatened band. r-jara: the R
        package's window, one year shorter, and its bands, to compare with published results.
    window_ends : {"three-year-median", "single-year"}, default "three-year-median"
        The abundance used at each end of a window. The median of three years is the published method, and
        keeps one odd year from deciding the category.
    projection : {"constant", "stochastic", "calibrated"}, default "constant"
        How years beyond the data are filled. constant assumes that the trend continues. stochastic assumes
        the same, with good and bad years. calibrated is a forecast from what happened to real populations
        that looked like this one; it knows nothing of threats, so the criteria and regions still assume the
        trend.
    project_by : {"total", "colony"}, optional
        Whether a census is carried beyond its data at its total's rate, or at each colony's own, which lets
        a few growing colonies reverse a decline. By default, it is total, but colony under the r-jara
        convention.
    projection_rate : {"all", "last-generation"} or int, default "all"
        The years whose mean growth is carried forward: all, last-generation, or those from a given year.
        Choose recent years where the threats have changed.
    project_to : int, optional
        Carry the trajectory on to this year. The assessed window does not move.
    ceiling : {"none"} or list of float, default (0.25,)
        The highest abundance so far, as a share of carrying capacity: 0.25 lets a population grow to four
        times its peak. Give one share, one for each series separated by commas, or none.
    ceiling_years : list of int, optional
        The first and last year in which that highest abundance is sought, as 1990,1995.
    ceiling_shape : float, default 10.0
        How abruptly growth stops near carrying capacity: 1 is logistic, 10 nearly a hard stop.
    between : list of int, optional
        Also give the change between two years, as 1990,2020.
    threshold : float, optional
        In the mixed model, also give the share of series above this value in each year.
    level : float, default 0.95
        The probability that each credible interval holds.
    interval : {"equal-tailed", "highest-density"}, default "equal-tailed"
        equal-tailed leaves the same probability on each side; highest-density is the shortest.
    method_version : int, default 2
        Give 1 only to repeat a result of JARA for Python 0.1, which projected each colony alone and had no
        calibrated forecast.
    assessment_year : int, optional
        The year that counts as the present. By default, it is the last year with data; a later one is
        reached by projection.
    risk_tolerance : float, default 0.5
        A category is met once its probability, with those above it, reaches this. 0.5 follows the median;
        0.40 to 0.49 is the usual precautionary choice.
    basis : str, optional
        The letters of the evidence, as bd. a: direct observation. b: an index of abundance. c: range or
        habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.
    mature_factor : float, optional
        Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for thousands of
        pairs. Criteria C, D and E need this or a present size.
    present_size : float, optional
        The number of mature individuals in the assessment year, where it is known otherwise.
    quasi_extinction : float, optional
        The number of mature individuals below which criterion E counts the population as lost.
    subpopulations : str, optional
        For criterion C2a, the groups that exchange almost no individuals: one, if all mix; each, if every
        series of a census is isolated; or groups of series, as "West=A,B; East=C".
    largest_subpopulation : float, optional
        For criterion C2a, the mature individuals in the largest subpopulation, where the series do not give
        it.
    other_criteria : str, optional
        Your own result under criteria B and D2, which need data on the range, as "EN B1ab(iii); VU D2". It
        is merged into the listing.
    continuing_decline : {"yes", "no"}, optional
        Whether a threat continues or is expected. With no, criteria A3, A4, C1 and C2 do not count. By
        default, it is no under A1, and otherwise follows the counts.
    extreme_fluctuation : {"yes", "no"}, optional
        For criterion C2b, whether the population repeatedly rises and falls tenfold. By default, it follows
        the counts.
    current_trend : {"decreasing", "stable", "increasing", "unknown"}, optional
        The trend at present, which every assessment must give. By default, it follows the latest counts.
    national_steps : int, default 0
        For a national list, how many categories to move: -1 is one down, for rescue by immigrants, and 1 is
        one up, for a sink whose source is failing.
    assessor_reason : str, optional
        Your reason, in a sentence. It is needed where you overrule the counts or move a national category.
    previous_listing : str, optional
        For a reassessment, the last published category and criteria, as "EN A2bd", before any national
        adjustment. A lower category must then have held for five years.
    previous_year : int, optional
        The year of that assessment. Today's data for that year show whether a change is genuine.
    change_reason : {"genuine-recent", "genuine-since-first", "criteria-revision", "new-information", "taxonomy", "misinterpretation", "incorrect-data", "other"}, optional
        Why the category has changed. With misinterpretation or incorrect-data the earlier listing was an
        error, and the five-year rule does not apply.
    peels : int, default 5
        How many of the latest years to remove, one more for each refit.
    vary : list of {"series", "fixed_error", "zeros", "growth", "likelihood", "projection", "project_by", "projection_rate", "convention", "colonies"}, optional
        Vary only these choices, separated by commas: series, fixed_error, zeros, growth, likelihood,
        projection, project_by, projection_rate, convention or colonies. By default, all that apply are
        varied.
    goal_year : int, optional
        The year in which the goals are set, and the two scenarios part. Progress is measured after it. By
        default, it is the last year of the data.
    trend_from : int, optional
        The first year of the historical trend, which runs to the goal year. Left out, it is 30 years before
        that, or the first year of shorter data.
    baseline : list of int, optional
        The years whose mean abundance counts as full recovery, as 1980-1984. This says what is worth
        restoring, so it is required and never guessed.
    target : float, default 3.0
        The growth that recovery aims for, in percent a year. Choose a rate that the species can sustain; 0
        only halts the decline.
    years_to_target : int, optional
        Reach the target growth in this many years, by equal steps. Give this or `improvement`.
    improvement : float, optional
        The percentage points that growth gains each year until it is on target, so that a steeper decline
        takes longer to turn. Without this or `years_to_target`, it is 0.5.
    report_year : int, default 2050
        The year for which the goal is stated.
    horizon : int, default 2200
        The last year in which full recovery is looked for.
    freeze : bool, default False
        Draw the scenarios from the years up to the goal year alone, as if set at the time. Otherwise later
        years bend the smooth, and so move the scenarios.
    scientific_name : str, optional
        The taxon's scientific name, as Spheniscus demersus.
    common_name : str, optional
        The taxon's common name, if it has one.
    assessor : str, optional
        The names of those who made the assessment.
    credit : str, optional
        Who collected the data, and where they are published, for the report's citations.
    generation_source : str, optional
        Where the generation length comes from: a reference, or how it was worked out.
    threats : str, optional
        The main threats, and whether they continue, in a few sentences.
    assumption_reasons : str, optional
        Why the assumptions are reasonable: how well the data represent the whole population, why any
        projected trend should hold, and your answer to any warning.
    sections : list of {"breakdown", "retrospective", "sensitivity", "generations", "estimators"} or {"none"}, optional
        The optional sections to include, separated by commas: breakdown, retrospective, sensitivity,
        generations and estimators, or none. By default, all that apply are included, but nothing is
        refitted through PyMC.
    cross_check : bool, default False
        Also fit the model with PyMC, and compare the two engines. This adds about a minute.
    groups : dict, optional
        The groups of colonies by which a census is broken down. Write them as "West=A,B; East=C,D". By
        default, each colony is a group.

    Returns
    -------
    Batch
        The tables, and the reason for each failure.

    Raises
    ------
    JaraError
        If the fault lies in the batch as a whole, such as an unknown column or a folder that is in use.

    Examples
    --------
    >>> import jara_core as jara
    >>> import pandas as pd
    >>> species = pd.DataFrame({"name": ["Antelope", "Lost"], "example": ["short", "absent"]})
    >>> batch = jara.run_batch(species, out="results", summary_only=True, draws=400, workers=1)
    >>> batch
    <Batch: 1 of 2 species done, 1 failed.>
    """

def save_fit(
    result: Fit | Assessment,
    place: Place,
) -> None:
    """Save a fit with its data, settings and draws, in a NetCDF file that ArviZ reads too.

    Parameters
    ----------
    result : Fit or Assessment
        The fit. Given an assessment, its settings are saved too.
    place : path or binary file
        The name must end in ``.nc``. A file of that name is replaced.

    Raises
    ------
    JaraError
        If the assessment is of draws made elsewhere, or the file cannot be written.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> jara.save_fit(fit, "short.nc")
    >>> jara.open_fit("short.nc").settings.draws
    400
    """

def save_goals(
    goals: Goals,
    place: Place,
) -> None:
    """Save goals in a file that a person can read, and that later data never move.

    The file holds the statement, the settings, and both scenarios in percent of the baseline.

    Parameters
    ----------
    goals : Goals
        The result of ``set_goals``.
    place : path or binary file
        The name must end in ``.json``.

    Raises
    ------
    JaraError
        If a file of that name holds anything but these same goals. It is never written over.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("recovering").read(), draws=400)
    >>> goals = jara.set_goals(fit, baseline="1970-1974", goal_year=2008, trend_from=1978)
    >>> jara.save_goals(goals, "goals.json")
    >>> jara.open_goals("goals.json").statement == goals.statement
    True
    """

def save_project(
    project: Project,
    place: Place,
) -> None:
    """Save data and settings as a project file, which a person can read and edit.

    The app opens it, and every command takes it in place of a table. It holds no draws.

    Parameters
    ----------
    project : Project
        The data and settings.
    place : path or binary file
        The name must end in ``.json``. A file of that name is replaced.

    Examples
    --------
    >>> import jara_core as jara
    >>> project = jara.Project(jara.example("short").read(), jara.Settings(generation_length=8))
    >>> jara.save_project(project, "short.json")
    >>> jara.open_project("short.json").settings == project.settings
    True
    """

def save_survey(
    fit: _SurveyFit,
    place: Place,
) -> None:
    """Save a fitted survey in a NetCDF file that ArviZ reads too.

    The file holds every stratum, whichever region is selected, and remembers the selection.

    Parameters
    ----------
    fit : SurveyFit
        The result of ``fit_survey``.
    place : path or binary file
        The name must end in ``.nc``. A file of that name is replaced.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit_survey(jara.example_survey())  # doctest: +SKIP
    >>> jara.save_survey(fit, "songbird.nc")  # doctest: +SKIP
    """

def scan_generations(
    assessment: Assessment,
    *,
    lengths: Iterable[float] | float | str | None = (),
) -> GenerationScan:
    """Assess the same fit at a series of generation lengths, each taken as exact. Nothing is refitted.

    Parameters
    ----------
    assessment : Assessment
        The assessment to repeat. Its own generation length is always among those tried.
    lengths : list of float, optional
        The generation lengths to try, separated by commas. By default, they run from half the stated length
        to one and a half times it, and over any stated range.

    Returns
    -------
    Check
        Its table has a row for each ``generation_length``, with the ``listing``, and with the change,
        probabilities and categories of JARA's window. ``stated`` marks the assessment's own length.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> assessment = jara.assess(fit, generation_length=8)
    >>> jara.scan_generations(assessment, lengths=[4, 12]).table[["generation_length", "stated"]]
       generation_length  stated
    0                4.0   False
    1                8.0    True
    2               12.0   False
    """

def sensitivity(
    assessment: Assessment,
    *,
    progress: Callable[[int, int], object] | None = None,
    vary: Literal['colonies', 'convention', 'fixed_error', 'growth', 'likelihood', 'project_by', 'projection', 'projection_rate', 'series', 'zeros'] | Iterable[Literal['colonies', 'convention', 'fixed_error', 'growth', 'likelihood', 'project_by', 'projection', 'projection_rate', 'series', 'zeros']] | str | None = (),
) -> Sensitivity:
    """Repeat an assessment with one choice changed at a time, and say which change the listing.

    Leaving out a series, and the fixed error, zero rule, growth model, likelihood and linking of colonies, each need
    a refit. The projection, its rate and the convention do not.

    Parameters
    ----------
    assessment : Assessment
        The assessment to vary. One made from draws cannot be refitted, so only its rules vary.
    progress : callable, optional
        Called after each variation, with the number done and their total.
    vary : list of {"series", "fixed_error", "zeros", "growth", "likelihood", "projection", "project_by", "projection_rate", "convention", "colonies"}, optional
        Vary only these choices, separated by commas: series, fixed_error, zeros, growth, likelihood,
        projection, project_by, projection_rate, convention or colonies. By default, all that apply are
        varied.

    Returns
    -------
    Check
        The first row of its table is the assessment itself, and each later one changes a single ``choice``.
        ``listing`` is its code, and ``changes_listing`` marks those that move its category. ``shift`` and
        ``changes_category`` are for JARA's window alone. A variation that was refused has ``assessed`` false,
        and the reason as its ``note``.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("short").read(), draws=400)
    >>> assessment = jara.assess(fit, generation_length=8)
    >>> jara.sensitivity(assessment, vary="fixed_error").table["label"].tolist()
    ['As assessed', 'Fixed error 0.05', 'Fixed error 0.25']
    """

def set_goals(
    fit: object,
    *,
    goal_year: int | str | None = None,
    trend_from: int | str | None = None,
    baseline: Iterable[int] | int | str | None = None,
    target: float | str | None = 3.0,
    years_to_target: int | str | None = None,
    improvement: float | str | None = None,
    report_year: int | str | None = 2050,
    horizon: int | str | None = 2200,
    freeze: bool | str | None = False,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    level: float | str | None = 0.95,
    interval: Literal['equal-tailed', 'highest-density'] | str | None = 'equal-tailed',
) -> Goals:
    """Set interim recovery goals: a status quo and a path to recovery, to measure progress against.

    Each draw is smoothed, and its historical trend is carried on from the goal year. The trend stays as it is
    for the status quo, and rises to the target for recovery. These are scenarios, not forecasts: their
    intervals hold only the uncertainty about the past.

    Parameters
    ----------
    fit : Fit, SurveyFit or Trajectories
        The population's past.
    goal_year : int, optional
        The year in which the goals are set, and the two scenarios part. Progress is measured after it. By
        default, it is the last year of the data.
    trend_from : int, optional
        The first year of the historical trend, which runs to the goal year. Left out, it is 30 years before
        that, or the first year of shorter data.
    baseline : list of int, optional
        The years whose mean abundance counts as full recovery, as 1980-1984. This says what is worth
        restoring, so it is required and never guessed.
    target : float, default 3.0
        The growth that recovery aims for, in percent a year. Choose a rate that the species can sustain; 0
        only halts the decline.
    years_to_target : int, optional
        Reach the target growth in this many years, by equal steps. Give this or `improvement`.
    improvement : float, optional
        The percentage points that growth gains each year until it is on target, so that a steeper decline
        takes longer to turn. Without this or `years_to_target`, it is 0.5.
    report_year : int, default 2050
        The year for which the goal is stated.
    horizon : int, default 2200
        The last year in which full recovery is looked for.
    freeze : bool, default False
        Draw the scenarios from the years up to the goal year alone, as if set at the time. Otherwise later
        years bend the smooth, and so move the scenarios.
    start_year : int, optional
        Leave out the years before this one.
    end_year : int, optional
        Leave out the years after this one.
    level : float, default 0.95
        The probability that each credible interval holds.
    interval : {"equal-tailed", "highest-density"}, default "equal-tailed"
        equal-tailed leaves the same probability on each side; highest-density is the shortest.

    Returns
    -------
    Goals

    Raises
    ------
    AmbiguityError
        If no ``baseline`` is given. It offers the usual choices.
    JaraError
        If a year that was chosen lies outside the data.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("recovering").read(), draws=400)
    >>> goals = jara.set_goals(fit, baseline="1970-1974", goal_year=2008, trend_from=1978)
    >>> goals.trend.median < 0
    True
    >>> goals.percent_of_baseline.median > goals.status_quo_percent.median
    True
    """

def simulate(
    *,
    progress: Callable[[int, int], object] | None = None,
    years: int | str | None = 35,
    generation_length: float | str | None = 10.0,
    initial_size: float | str | None = 10000.0,
    cap: Literal['none'] | float | str | None = 1.5,
    trend: Iterable[float] | float | str | None = (-0.05, 0.0),
    natural_variation: float | str | None = 0.1,
    natural_autocorrelation: float | str | None = 0.3,
    impact_variation: float | str | None = 0.05,
    impact_autocorrelation: float | str | None = 0.7,
    observation_error: float | str | None = 0.15,
    fixed_error: float | str | None = 0.15,
    convention: Literal['iucn', 'r-jara'] | str | None = 'r-jara',
    projection: Literal['constant', 'stochastic'] | str | None = 'constant',
    draws: int | str | None = 1000,
    seed: int | str | None = 1,
    replicates: int | str | None = 200,
) -> Experiment:
    """Run the experiment of the JARA paper: simulate populations, count them with error, and score each estimator.

    A population depends only on the seed and its own number, so a longer experiment begins with the shorter
    one.

    Parameters
    ----------
    progress : callable, optional
        Called after each population, with the number done and the number in all.
    years : int, default 35
        How many years are counted. Where three generations reach further, the true population lives on
        uncounted, and the estimates must project.
    generation_length : float, default 10.0
        In years. Change is measured over three generations.
    initial_size : float, default 10000.0
        The true abundance in the first year.
    cap : {"none"} or float, default 1.5
        The most that abundance can reach, as a multiple of the first year's, or none.
    trend : list of float, default (-0.05, 0.0)
        Mean yearly change of log abundance (-0.05 is about -5% a year). Give one value, or the lowest and
        highest between which each population's is drawn, as -0.05,0.
    natural_variation : float, default 0.1
        The standard deviation of good and bad years' effect on growth.
    natural_autocorrelation : float, default 0.3
        The correlation of that effect between one year and the next.
    impact_variation : float, default 0.05
        The standard deviation of human impact on growth, about its mean.
    impact_autocorrelation : float, default 0.7
        The correlation of that impact between one year and the next.
    observation_error : float, default 0.15
        The standard deviation of log counts about the truth.
    fixed_error : float, default 0.15
        The least observation error that JARA assumes. It does not follow `observation_error`, which an
        assessor would not know.
    convention : {"r-jara", "iucn"}, default "r-jara"
        r-jara: the paper's window, and four categories, NT being part of LC. iucn: the window and five
        categories that an assessment uses by default.
    projection : {"constant", "stochastic"}, default "constant"
        How JARA projects where the window runs past the counts, as in an assessment.
    draws : int, default 1000
        How many posterior draws each fit keeps.
    seed : int, default 1
        Chooses the populations, so that an experiment can be repeated.
    replicates : int, default 200
        How many populations to simulate and assess.

    Returns
    -------
    Experiment
        ``runs`` has every estimate beside the truth. ``summary_table()`` gives each estimator's errors, and
        ``confusion_table()`` the true against the estimated categories.

    Examples
    --------
    >>> import jara_core as jara
    >>> experiment = jara.simulate(replicates=3, draws=400)
    >>> list(experiment.summary_table())
    ['estimator', 'title', 'mae', 'me', 'correct', 'coverage']
    """

def simulate_population(
    replicate: int = 1,
    *,
    years: int | str | None = 35,
    generation_length: float | str | None = 10.0,
    initial_size: float | str | None = 10000.0,
    cap: Literal['none'] | float | str | None = 1.5,
    trend: Iterable[float] | float | str | None = (-0.05, 0.0),
    natural_variation: float | str | None = 0.1,
    natural_autocorrelation: float | str | None = 0.3,
    impact_variation: float | str | None = 0.05,
    impact_autocorrelation: float | str | None = 0.7,
    observation_error: float | str | None = 0.15,
    fixed_error: float | str | None = 0.15,
    convention: Literal['iucn', 'r-jara'] | str | None = 'r-jara',
    projection: Literal['constant', 'stochastic'] | str | None = 'constant',
    draws: int | str | None = 1000,
    seed: int | str | None = 1,
) -> SimulatedPopulation:
    """Simulate and assess one population: the one of this number in ``simulate`` with the same settings.

    Parameters
    ----------
    replicate : int, default 1
        The number of the population, counted from 1.
    years : int, default 35
        How many years are counted. Where three generations reach further, the true population lives on
        uncounted, and the estimates must project.
    generation_length : float, default 10.0
        In years. Change is measured over three generations.
    initial_size : float, default 10000.0
        The true abundance in the first year.
    cap : {"none"} or float, default 1.5
        The most that abundance can reach, as a multiple of the first year's, or none.
    trend : list of float, default (-0.05, 0.0)
        Mean yearly change of log abundance (-0.05 is about -5% a year). Give one value, or the lowest and
        highest between which each population's is drawn, as -0.05,0.
    natural_variation : float, default 0.1
        The standard deviation of good and bad years' effect on growth.
    natural_autocorrelation : float, default 0.3
        The correlation of that effect between one year and the next.
    impact_variation : float, default 0.05
        The standard deviation of human impact on growth, about its mean.
    impact_autocorrelation : float, default 0.7
        The correlation of that impact between one year and the next.
    observation_error : float, default 0.15
        The standard deviation of log counts about the truth.
    fixed_error : float, default 0.15
        The least observation error that JARA assumes. It does not follow `observation_error`, which an
        assessor would not know.
    convention : {"r-jara", "iucn"}, default "r-jara"
        r-jara: the paper's window, and four categories, NT being part of LC. iucn: the window and five
        categories that an assessment uses by default.
    projection : {"constant", "stochastic"}, default "constant"
        How JARA projects where the window runs past the counts, as in an assessment.
    draws : int, default 1000
        How many posterior draws each fit keeps.
    seed : int, default 1
        Chooses the populations, so that an experiment can be repeated.

    Returns
    -------
    SimulatedPopulation
        Its ``true_change`` in percent, its counts (``series``) and JARA's ``assessment`` of them.
        ``estimate_table()`` sets every estimator beside the truth.

    Examples
    --------
    >>> import jara_core as jara
    >>> population = jara.simulate_population(trend=-0.03, natural_variation=0, impact_variation=0, draws=400)
    >>> round(population.true_change)
    -58
    """

def sis_table(
    criteria: Criteria | Mapping[str, Criteria],
    taxon_ids: Mapping[str, str | int] | None = None,
) -> pd.DataFrame:
    """A row of text for each species, given as one ``Criteria`` or as a mapping from names to them.

    ``taxon_ids`` maps the same names to their SIS numbers. What was not evaluated, was not stated or does not count
    in the listing is left empty.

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

def tables(
    result: object,
) -> dict[str, pd.DataFrame]:
    """Any result's tidy tables, by name.

    Parameters
    ----------
    result : object
        An assessment, criteria, goals, checks, or the result of any other analysis.

    Returns
    -------
    dict
        A DataFrame under each name. It is empty if the result has no tables.

    Examples
    --------
    >>> import jara_core as jara
    >>> fit = jara.fit(jara.example("seabird").read(), model="census", draws=400)
    >>> result = jara.assess(fit, generation_length=12)
    >>> jara.tables(result)["rates"]["span"].tolist()[0]
    'All years'
    """

def verify_dossier(
    folder: str | os.PathLike[str],
    *,
    progress: Callable[[str], object] | None = None,
) -> Verification:
    """Check a dossier's files against its record, then fit and assess its input again and compare the results.

    Nothing is written, and the notebook's code is not run, so a dossier from anyone may be checked. Settings that
    the template's cells gave are in the record, and are used. A notice names whatever could not be repeated.

    Parameters
    ----------
    folder : str or path
        The dossier's folder, wherever it has been moved.
    progress : callable, optional
        Called with a few words on each stage.

    Returns
    -------
    Verification
        It has ``holds``, ``sentence``, ``numbers``, ``compared``, ``files``, ``differences`` and ``notices``.

    Raises
    ------
    JaraError
        If the folder is no dossier, or is from a newer release.

    Examples
    --------
    >>> import jara_core as jara
    >>> made = jara.make_dossier(example="short", out="antelope", draws=400, sections="none")  # simulated counts
    >>> found = jara.verify_dossier(made.folder)
    >>> found.holds, found.numbers
    (True, 'identical')
    """
