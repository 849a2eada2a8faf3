"""The one window that the published method reports. It is the result under the r-jara convention."""

from collections.abc import Iterator

import numpy as np

from jara_core.base.formatting import counted, percent
from jara_core.base.messages import Notice
from jara_core.redlist.criterion_a import Reduction, reduction
from jara_core.redlist.population import Population
from jara_core.redlist.thresholds import highest
from jara_core.redlist.windows import Span


def published_window(population: Population) -> Reduction:
    spans, bands, criterion = population.published_spans()
    extent = Span(int(np.min(spans.own.start)), max(int(np.max(spans.own.end)), int(spans.shown.end)))
    return reduction(population.course(extent), spans, bands, criterion=criterion)


def published_notices(found: Reduction, now: int) -> Iterator[Notice]:
    population, window, category = found.course.population, found.window, found.category
    named = [(window.criterion, found.spans)]
    yield from found.course.cautions(now, named, named, found.spans)
    last = int(population.past.years[-1])
    if window.criterion != found.bands.criterion:
        yield Notice(
            "window-projected",
            "The data are too short for JARA's window to lie in the past, so it runs "
            f"{counted(window.end - last, 'year')} past {last}, and over it {window.coverage}. The listing has "
            "windows of its own.",
        )
        if found.bands.criterion == "A1":
            yield Notice(
                "a1-in-future",
                "A1's thresholds were applied as asked, but A1 concerns only a past reduction, and this window "
                "runs into the future.",
                "warning",
            )
    if category != category.by_median:
        yield Notice(
            "categories-differ",
            f"The most probable category is {category}, but the median change lies in {category.by_median}. "
            "The evidence is spread over several categories.",
            "warning",
        )
    if population.settings.projection == "calibrated":
        assumed = published_window(population.as_listed())
        if highest(category, assumed.category) != category:
            yield Notice(
                "forecast-lower",
                f"If the trend continues, the change is {percent(assumed.change.median)} and the most probable "
                f"category is {assumed.category}, not {category}.",
                "warning",
                "Take the lower category only with evidence that the threats have eased.",
            )
