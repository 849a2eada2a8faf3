"""A change from none, or to none, in words. Its percentage would come from the priors, and not from the counts."""

from jara_core.models.posterior import Fit
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.breakdown import Grouped
from jara_core.redlist.rates import Rate
from jara_core.redlist.windows import Window
from jara_core.redlist.zero_runs import all_empty

FROM_NONE, TO_NONE, NONE = "from none", "to none", "none counted"
_WORDS = {(True, False): FROM_NONE, (False, True): TO_NONE, (True, True): NONE}


def none_in(fit: Fit, year: int, names: list[str] | None = None) -> bool:
    """Whether the nearest fitted year lies in a run of zeros, of the whole or of the colonies that are named."""
    model = fit.specification
    states = [state for state, name in enumerate(model.state_names) if names is None or name in names]
    return bool(all_empty(model, states)[abs(model.years - year).argmin()])


def _words(fit: Fit | None, window: Window, names: list[str] | None = None) -> str:
    if fit is None:
        return ""
    return _WORDS.get((none_in(fit, window.start, names), none_in(fit, window.end, names)), "")


def of_whole(result: Assessment, start: int) -> str:
    """Any words in place of the change from a year. A fall to none decides a listing, and so keeps its figure."""
    begun = result.fit and not result.population.gone_by(start) and none_in(result.fit, start)
    return FROM_NONE if begun else ""


def rates(result: Assessment) -> dict[str, Rate]:
    """Those that can be drawn, since they do not start from none."""
    return {span: rate for span, rate in result.rates.items() if not of_whole(result, rate.start)}


def of_parts(result: Assessment) -> dict[str, str]:
    """For each region or group, any words that stand in place of its change."""
    population = result.population
    return {
        name: _words(result.fit, part.window, list(population.groups[name]))
        if isinstance(population, Grouped)
        else _words(population.fits.get(name), part.window)
        for name, part in result.parts.items()
    }
