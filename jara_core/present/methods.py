"""Methods, written from the model and the settings that were really used."""

from collections.abc import Iterator, Sequence

import numpy as np

from jara_core.base.messages import joined
from jara_core.base.trajectories import DEGREES_OF_FREEDOM
from jara_core.goals.setting import Goals, baseline_years, schedule
from jara_core.models.choice import PUBLISHED
from jara_core.models.far_counts import answered, in_words
from jara_core.models.leaps import STRAY
from jara_core.models.posterior import Fit
from jara_core.present import blocks, estimates
from jara_core.present.blocks import Blocks, text
from jara_core.present.data import evidence
from jara_core.present.outcomes import has
from jara_core.redlist import grounds
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.carrying import CLEAR_TREND
from jara_core.redlist.listing import rate_years
from jara_core.redlist.population import Population
from jara_core.redlist.projection import is_sum
from jara_core.redlist.reduction import Stated
from jara_core.redlist.regions.whole import Regions

_STUDENT = f"Student-t with {DEGREES_OF_FREEDOM} degrees of freedom"
_ERRORS = {
    "normal": "Log observations had normal errors",
    "student-t": f"Errors of the log observations were {_STUDENT}",
    "negative-binomial": "Counts were negative-binomial",
}
_ZEROS = {
    "small": "replaced by the lesser of a tenth of the series' mean and half its smallest positive value",
    "r-jara": "replaced by a tenth of the series' mean",
    "missing": "treated as missing",
}
_FAR_COUNTS = {
    "slip": "The assessor marked as a slip, and left out, {}.",
    "real": "The assessor confirmed as real {}.",
}
_CALIBRATED = (
    "a forecast that was calibrated on hindcasts of real populations, most of them common and short-lived. It keeps a "
    "smooth trend, discounts a rough one, and knows nothing of threats."
)
_SAMPLERS = {
    "direct": "directly, since no variance was estimated",
    "grid": "exactly: the variances from a fine grid, and all else from a Kalman filter given them",
    "importance": "by importance sampling of the variances, and all else from a Kalman filter given them",
    "gibbs": "by Markov chain Monte Carlo (Metropolis within Gibbs), in {} chains",
    "nuts": "in PyMC, with {} chains of NUTS",
}


def of_assessment(result: Assessment, goals: Goals | None = None) -> Blocks:
    population = result.deciding.course.population
    if isinstance(population, Regions):
        yield text(*_combination(result, population))
    else:
        yield from _population(population)
    if result.evaluation.population.carry:
        yield text(*_uncounted(result))
    yield text(*_window(result))
    yield text(*_criteria(result))
    if goals:
        yield text(*_goals(goals))
    if isinstance(population, Regions):
        yield from _regions(population)


def of_goals(fitted: object, goals: Goals) -> Blocks:
    yield from _source(fitted)
    yield text(*_goals(goals))


def _combination(result: Assessment, whole: Regions) -> Iterator[str]:
    yield "Each region's change was measured over its own three generations, counted from one assessment year."
    if result.parts.pooled:
        yield "Draws of the regions' changes were pooled in proportion to their areas."
    else:
        yield f"These changes were weighted by the regions' {result.parts.weighting} at the window's start."
    if result.parts.weighting == "area" and not result.parts.pooled:
        yield "This assumes that their densities were then equal."
    if not result.interval.is_range and any(own.past.stated for own in whole.own.values()):
        yield (
            "For a region with a few estimates, the draws spread evenly from its best course to each end of its "
            "plausible range, and its pattern continued beyond the assessment year."
        )
    if not result.interval.is_range and any(region.settings.assumed_change for region in whole.given):
        yield "An assumed change was drawn evenly from any range that was given."
    yield "The regions were taken as independent, and the criteria were applied to the whole."


def _regions(whole: Regions) -> Blocks:
    for region in whole.given:
        yield blocks.heading(blocks.name(region.name), 3)
        if own := whole.own.get(region.name):
            yield from _population(own)
            if isinstance(own.past, Stated):
                yield estimates.table(own.past)
        else:
            yield text(f"There are no data, and its change is assumed to be {region.assumption}.")
        weights = region.settings.model_dump(include={"start_abundance", "present_abundance", "area"})
        if given := [
            f"Its {name.replace('_', ' ')} was given as {size:,.12g}."
            for name, size in weights.items()
            if size
        ]:
            yield text(*given)


def _population(population: Population) -> Blocks:
    if isinstance(population.past, Stated):
        yield text(*estimates.method(population.past))
    else:
        weighting = [notice.finding for notice in population.past.notices if notice.code == "relative-sizes"]
        yield from _source(population.fit or population.past, weighting)
        beyond = _fluctuation(population) if population.carry else _projection(population)
        yield text(*_generation(population), *beyond, *_correction(population))


def _source(fitted: object, weighting: Sequence[str] = ()) -> Blocks:
    if isinstance(fitted, Fit):
        yield text(*_structure(fitted, weighting), *_selection(fitted))
        if fitted.specification.linked:
            yield text(*_linking(fitted))
        yield text(*_observation(fitted), *_zeros(fitted), *_priors(fitted), *_sampling(fitted))
    else:
        yield text(f"The input was taken as {evidence(fitted)}. The notices say how it was read.")


def _structure(fit: Fit, weighting: Sequence[str]) -> Iterator[str]:
    model, settings = fit.specification, fit.settings
    count = len(model.names)
    yield (
        "Abundance was estimated with the Bayesian state-space model JARA (Winker et al. 2020), fitted to "
        f"{model.observed.sum():,} observations over {model.years[0]} to {model.years[-1]}."
    )
    if fit.series.effort is not None:
        yield (
            "Each count was taken to be in proportion to its effort, so abundance is given as the count at the "
            "mean effort of its series."
        )
    if model.shares_state and count > 1:
        yield (
            f"The {count} series were taken as indices of one population, each scaled to "
            f"{model.names[model.reference]}."
        )
    elif model.model == "census" and count > 1:
        corrected = "after" if settings.bias_correction else "without"
        how = f"{corrected} a log-normal bias correction."
        if settings.bias_correction and model.linked and not _linked_before(fit):
            how = "and scaled, so that the median total of each year is the sum of their geometric means."
        yield f"Each of the {count} series had its own trend, and they were added up {how}"
    elif weighting:
        yield from (f"Each of the {count} series had its own trend.", *weighting)
    elif model.model == "mixed":
        yield (
            f"Each of the {count} series had its own trend. Each draw resampled the series and took their "
            f"{settings.average.replace('-', ' ')}, {'also in' if settings.backcast else 'but not in'} the years "
            "before a series began."
        )
    steps = {
        "independent": "independent and normal",
        "autocorrelated": "normal and autocorrelated, with an AR(1) coefficient uniform on 0 to "
        f"{model.priors.largest_autocorrelation:g}",
        "heavy-tailed": f"independent and {_STUDENT}",
    }["autocorrelated" if model.autocorrelated else "heavy-tailed" if model.heavy_tailed else "independent"]
    sigma = "was estimated" if model.process_error is None else f"was fixed at {model.process_error:g}"
    yield (
        f"Yearly changes in log abundance about the mean growth were {steps}; their "
        f"spread, the process error, {sigma}."
    )
    if model.time_block is not None:
        yield f"Mean growth could differ from {model.time_block} on."


def _linked_before(fit: Fit) -> bool:
    """Whether it was saved when the σ of a linked series followed from its size alone."""
    found = fit.posterior.variances
    by_size = fit.specification.step_scales[:, None] * found.sigma
    return found.colony_sigma is not None and np.allclose(found.colony_sigma, by_size)


def _linking(fit: Fit) -> Iterator[str]:
    model, priors = fit.specification, fit.specification.priors
    yield (
        "Unlike in the published model, the series were linked. They shared a further yearly change of the same kind, "
        "and their own trends were normal about a common one."
    )
    if _linked_before(fit):
        yield "This fit was saved by an earlier release, whose manual gives the priors of that link."
        return
    yield (
        f"The SD of the shared change had a log-normal prior (median {priors.shared_sigma:g}, log SD "
        f"{priors.shared_width:g}), and that of the trends an exponential one (mean {priors.trend_spread:g}). For each "
        "series, the SD of its trend, its process error and any estimated observation error went as its typical count "
        f"to the power {priors.size_power:g}. The log of its process error could depart from that by a {_STUDENT} "
        f"and a scale of {priors.own_sigma:g}."
    )
    if not model.observed[[0, -1]].all():
        yield (
            "Before its first count and after its last, a series followed the shared course, with its own process "
            "error, but only in part while the counted series held under 5% of its size. It kept its own trend for a "
            "quarter as many years as its counts span, and then took a random one with half the spread of the known "
            "ones. Relative to the shared course, it could reach at most four times its highest level in the years of "
            "its counts. One with under 10% of the counted total could reach at most twice its highest share. "
            "Where its own process error had added up to a variance over 1, half of the excess was subtracted."
        )


def _selection(fit: Fit) -> Iterator[str]:
    settings = fit.settings
    cuts = {"before": settings.start_year, "after": settings.end_year}
    omitted = [f"the years {side} {year}" for side, year in cuts.items() if year is not None]
    omitted += [*(f"the observations of {year}" for year in settings.exclude_years), *settings.exclude_series]
    if has(fit.notices, "sparse-dropped"):
        omitted.append("every series with one count or only zeros")
    if has(fit.notices, "founded"):
        yield f"Every count before {fit.specification.years[0]} was zero, and those years were not fitted."
    if has(fit.notices, "series-empty"):
        yield "A series with only zeros has no trend and adds nothing to a total, so it was not fitted."
    if omitted:
        yield f"The assessor left out {joined(omitted, len(omitted))}."
    for word, verdict in _FAR_COUNTS.items():
        if (cells := answered(fit.series, settings, word)).any():
            yield verdict.format(in_words(fit.series, cells))


def _zeros(fit: Fit) -> Iterator[str]:
    model, rule = fit.specification, fit.specification.choice.zeros
    if has(fit.notices, "zeros-typed"):
        yield "Small fractions among the whole counts were taken as zeros."
    if rule == "counted":
        yield "Zeros were fitted as counts of none."
    elif rule == "undetected":
        yield (
            "A zero was fitted as a value below the limit of detection (left-censored). That limit was the series' "
            "smallest positive value or, if the series had not faded to its zeros, at most a tenth of its usual value."
        )
    elif rule is not None:
        yield f"Zeros were {_ZEROS[rule]}." if isinstance(rule, str) else f"Zeros were replaced by {rule:g}."
    if (leaping := model.leaps.any(0)).any():
        names = np.array(model.state_names)[leaping]
        where = "" if len(model.state_names) == 1 else f" in {joined(names, 30)}"
        yield (
            f"There was a sudden change{where}, which was a step of its own and did not count as a good or bad year. "
            "On the log scale, the SD of such a step was 5 to or from a run of zeros, and otherwise its observed size."
        )
    if has(fit.notices, "stray-counts"):
        yield f"A stray value, far from those on both sides, was given a further variance of {STRAY:g}."


def _observation(fit: Fit) -> Iterator[str]:
    model = fit.specification
    if model.likelihood == "poisson":
        yield "Counts were Poisson, with no other observation error."
    else:
        parts = [] if fit.series.se is None else ["the given standard error"]
        parts.append(f"a fixed error of {model.fixed_error:g}")
        groups, count = len(model.group_names), len(model.names)
        if groups > 1:
            each = "each series" if groups == count else f"each of {groups} groups of series"
            parts.append(f"an estimated error for {each}")
        elif groups:
            parts.append("an estimated error common to all series" if count > 1 else "an estimated error")
        spread = "a variance" if model.counts is None else "a squared CV beyond the Poisson's"
        yield f"{_ERRORS[model.likelihood]}, with {spread} from {joined(parts)}."
    if model.choice.largest_se:
        yield (
            "A value without a standard error took the largest of its series, or the table's median if its series "
            "had none."
        )
    elif has(fit.notices, "se-assumed"):
        assumed = fit.settings.missing_se or PUBLISHED["missing_se"]
        yield f"A value without a standard error was given one of {assumed:g}."


def _priors(fit: Fit) -> Iterator[str]:
    model, priors = fit.specification, fit.specification.priors
    start = "vague"
    if fit.settings.first_year_prior != "vague" and not model.linked:
        first = "the first value"
        if model.fits_zeros and model.zero[model.observed.argmax(0), range(len(model.names))].any():
            first += f", or of {'its limit' if model.undetected else 'half a count'} if that is zero"
        start = f"normal about the log of {first} (SD {priors.first_sd:g})"
    growth = "the common mean growth" if model.linked else "the growth parameter r"
    yield (
        f"The prior of {growth} was normal (mean 0, variance {priors.drift_variance:g}), and "
        f"that of the first log abundance {start}."
    )
    precisions = f"Estimated precisions had Gamma({priors.shape:g}, {priors.rate:g}) priors"
    if model.process_error is None:
        yield f"{precisions}, with a penalty on a process error above {priors.sigma_limit:g}."
    elif model.group_names:
        yield f"{precisions}."
    if has(fit.notices, "model-extended"):
        yield "The assessor extended the model in Python, with priors or data that this dossier does not hold."


def _sampling(fit: Fit) -> Iterator[str]:
    sampling = fit.sampling
    how = _SAMPLERS[sampling.method].format(sampling.chains)
    yield f"With seed {fit.settings.seed}, {fit.trajectories.draws:,} posterior draws were made {how}."
    if sampling.r_hat is not None:
        diverged = f"; {sampling.divergences} draws diverged" if fit.used_pymc else ""
        yield (
            f"The largest R-hat was {sampling.r_hat:.3f}, and the least effective number of draws "
            f"{sampling.effective_draws:,.0f}{diverged}."
        )


def _generation(population: Population) -> Iterator[str]:
    settings = population.settings
    yield f"Generation length was {population.generation_length:g} years."
    if settings.generation_range:
        yield "Each draw took its own, evenly from {:g} to {:g} years, and so its own window.".format(
            *settings.generation_range
        )
    elif settings.generation_sd:
        yield (
            "Each draw took its own from a log-normal distribution (SD "
            f"{settings.generation_sd:g} years), and so its own window."
        )
    ends = "the median of three years" if settings.window_ends == "three-year-median" else "a single year"
    yield f"Change was measured in each draw, with {ends} at each end of a window."


def _window(result: Assessment) -> Iterator[str]:
    interval, window = result.interval, result.window
    if interval.is_range:
        yield "A plausible range has no probability. Nothing was projected beyond the assessment year."
        return
    yield f"Estimates are medians, each with its {100 * interval.level:g}% {interval.kind} interval."
    if not result.published:
        yield "A window of criterion A spans three generations or ten years, whichever is longer."
        yield "The probability of a category is the share of draws in which it would be the listing."
        return
    yield (
        f"JARA's own window runs from {window.start} to {window.end} (one year short of three generations, as in the "
        "R package)."
    )
    if window.criterion != result.bands.criterion:
        yield (
            "The data are too short for such a window in the past, so it starts in their second year and runs past "
            "their last."
        )
    yield (
        "The probability of a category is the share of draws in its band, under the thresholds of "
        f"{result.bands.criterion}. Near Threatened has no band, and is counted with Least Concern."
    )


def _fluctuation(population: Population) -> Iterator[str]:
    if (swinging := population.fluctuation) and swinging.scatter:
        yield (
            "As its rises and falls may be counting error, windows were measured along a regression of the log of the "
            "fitted total on the year."
        )
    elif swinging:
        turn = f", with one turn in {swinging.turn}" if swinging.turn else ""
        yield (
            "As the population fluctuates, windows were measured along a regression of the log of its fitted total on "
            f"the year, with autocorrelated errors{turn}."
        )


def _uncounted(result: Assessment) -> Iterator[str]:
    found = result.evaluation
    population, carry = found.population, found.population.carry
    assert carry
    if found.vanished:
        yield (
            f"{found.absence}. The fit of those years was set aside, and abundance was taken as none. A window that "
            "starts among them has no change, and no trend was carried beyond the counts."
        )
        return
    yield (
        "Without the assessor's word, a trend was carried beyond the counts only if it was a decline that was still "
        f"going on, and had a probability of {CLEAR_TREND:.0%} or more after allowing for good and bad years."
    )
    yield grounds.carried(found)
    if carry.later and isinstance(population, Regions):
        yield "Each region went on at its own rate."
    elif carry.later and len(population.past.names) > 1:
        summed = population.settings.by_total and is_sum(population.past)
        yield "The total went on at its own rate." if summed else "Each series went on at its own rate."
    if any(own.window.extrapolated for own in found.reductions.values()):
        yield f"The years before the counts were {'extrapolated' if carry.earlier else 'taken as level'}."
    if not isinstance(population, Regions) and (carry.later or found.extinction):
        yield _ceiling(population)
    yield (
        "Intervals and probabilities include the doubt of uncounted years, which moves no median. That doubt was "
        "measured on real populations, most of them common and short-lived."
    )
    if projection := result.settings.projection:
        yield f"The {projection} projection that the assessor chose to show did not move the listing."


def _projection(population: Population) -> Iterator[str]:
    """As published, where any trend is carried on."""
    settings, past = population.settings, population.past
    own = "each series at its own" if len(past.names) > 1 else "abundance at its"
    if settings.by_total and is_sum(past):
        own = "the total at its own"
    if settings.projection == "calibrated":
        yield f"Years beyond the data were filled by {_CALIBRATED}"
        yield "It did not decide the category: for that, the trend was continued at a constant rate."
    else:
        yield f"Projections continued {own} mean growth over {rate_years(population)}."
    if settings.projection == "stochastic":
        yield "They were stochastic: they added new process error each year, and the uncertainty of that mean."
    elif settings.projection != "calibrated":
        yield (
            "They held that rate constant, as in the published method, which makes their intervals too narrow. Results "
            "“with future variation” add new process error each year, and the uncertainty of that mean."
        )
    yield _ceiling(population)


def _correction(population: Population) -> Iterator[str]:
    fit = population.fit
    if fit and fit.trajectories.correction is not None and not population.settings.as_published:
        yield (
            "The bias correction was held at its last value beyond the data."
            if is_sum(population.past)
            else "The bias correction is for a sum, and was left out of the assessment of this single series."
        )


def _ceiling(population: Population) -> str:
    settings = population.settings
    if settings.ceiling == "none":
        return "Growth had no ceiling."
    sought = " from {} to {}".format(*settings.ceiling_years) if settings.ceiling_years else ""
    shares = joined((f"{share:g}" for share in settings.ceiling), len(settings.ceiling))
    return (
        f"Growth slowed near a carrying capacity (shape {settings.ceiling_shape:g}), taken as the highest "
        f"abundance{sought} divided by about {shares}."
    )


def _criteria(result: Assessment) -> Iterator[str]:
    settings, found = result.stated, result.evaluation
    yield (
        f"The criteria (IUCN 2012) were applied with {found.year} as the present, by version 16 of the IUCN "
        f"Guidelines. The listing was found from {joined(sorted({name[:2] for name in found.met}), 12)}."
    )
    if "A4" in found.met:
        yield "A4 is the window of both past and future with the worst median."
    reading = (
        "Where 50% takes the best estimate and 0% the steepest change, the risk tolerance was"
        if result.interval.is_range
        else "A category was met once it or a higher one had a probability of"
    )
    yield (
        f"{reading} {100 * settings.risk_tolerance:g}%. That reading of "
        "risk tolerance, and the limits of Near Threatened, are conventions of this "
        "software, and the IUCN Guidelines govern."
    )
    if settings.present_size:
        yield f"The number of mature individuals was given as {settings.present_size:,.12g}."
    elif settings.mature_factor:
        plural = "" if settings.mature_factor == 1 else "s"
        yield f"Each unit counted was taken as {settings.mature_factor:,g} mature individual{plural}."
    if grounds.at_low_point(found):
        yield (
            "The size was taken at a low point: the trend, less the dip that the deepest tenth of the years reach, or "
            "less the latest dip if that is deeper."
        )
    if found.extinction:
        yield (
            f"For E, a stochastic projection below {found.extinction.level:,g} mature "
            "individuals counted as extinct."
        )


def _goals(goals: Goals) -> Iterator[str]:
    plan = goals.plan
    yield "Recovery goals follow the interim goals framework for Canada's birds."
    index = "The log index of each draw" if goals.draws > 1 else "The log index"
    frozen = f", using only the years to {plan.goal_year} for the scenarios" if plan.freeze else ""
    yield f"{index} was smoothed by a penalised cubic spline{frozen}."
    yield f"The baseline is the mean of the smooth in {baseline_years(plan)}."
    yield (
        f"The status-quo scenario continues the smooth's trend of {plan.trend_from} to "
        f"{plan.goal_year}. In the recovery "
        f"scenario, growth rises from that trend to {plan.target:g}% a year, "
        f"{schedule(plan)}. Full recovery is the first "
        f"later year at or above the baseline, and was looked for up to {plan.horizon}."
    )
