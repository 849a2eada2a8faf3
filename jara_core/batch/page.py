"""The index page of a batch: one file that asks nothing of the network."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from jara_core.base.formatting import chance, percent, portion, typeset
from jara_core.base.messages import Message, as_label, spell
from jara_core.batch.jobs import Species
from jara_core.batch.result import Batch, bands_of, doubts
from jara_core.indicators.result import Indicators
from jara_core.present import blocks, indicators
from jara_core.present.charts.axes import year_axis
from jara_core.present.charts.indices import abundance_figure, red_list_figure
from jara_core.present.documents import fragment
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import CATEGORIES, CATEGORY_COLOURS, CATEGORY_INKS, CATEGORY_NAMES, LISTED
from jara_core.version import __version__

# The pixels of each figure's plot, and of its bars.
_WIDTH, _HEIGHT, _BARS = 480, 200, 36


def index_page(batch: Batch, species: list[Species], files: list[str]) -> Iterator[str]:
    """The page piece by piece, so that a long one is never held whole."""
    pages = Environment(
        loader=PackageLoader("jara_core.batch", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: spell(value, as_label) if isinstance(value, Message) else value,
    )
    pages.filters |= {
        "chance": chance,
        "percent": percent,
        "portion": portion,
        "change": lambda row: median_change(row["median"], bands_of(row)),
        "flags": _flags,
        "typeset": typeset,
    }
    assessed = [item for item in species if "summary" in item.rows]
    intervals = Counter(item.rows["summary"]["interval"] for item in assessed)
    return pages.get_template("index.html.jinja").generate(
        batch=batch,
        assessed=assessed,
        unsettled=doubts(batch),
        with_goals=[item for item in species if "goals" in item.rows],
        faulty=[item for item in species if item.reasons],
        unfinished=[item.name for item in species if item.status == "unfinished"],
        interval=max(intervals, key=intervals.__getitem__, default=""),
        published=any(item.rows["summary"]["convention"] == "r-jara" for item in assessed),
        files=files,
        figures=list(_figures(batch.indicators)) if batch.indicators else [],
        categories=CATEGORIES,
        listed=LISTED,
        names=CATEGORY_NAMES,
        colours=CATEGORY_COLOURS,
        inks=CATEGORY_INKS,
        version=__version__,
    )


def _figures(found: Indicators) -> Iterator[dict[str, Any]]:
    """The page draws these itself. Loading the charts' libraries would take longer than a small batch does."""
    for shown, drivers in (
        (red_list_figure(found), indicators.red_list_drivers),
        (abundance_figure(found), indicators.abundance_drivers),
    ):
        if shown:
            yield {
                "shown": shown,
                "rows": shown.table.to_dict("records"),
                "x": year_axis(shown.table["year"], _WIDTH),
                "y": shown.axis(_HEIGHT),
                "bars": shown.count_axis(_BARS),
                "drivers": fragment(blocks.for_print(list(drivers(found)))),
            }


def _flags(item: Species) -> list[str]:
    """What must be seen beside the numbers, without unfolding anything."""
    words = {
        "not-converged": "not converged: do not rely on these figures",
        "simulated-data": "simulated data",
        "forecast-lower": "a forecast: the trend gives a higher category",
        "projection-reverses": "the projection goes against the recent trend",
    }
    return [words[notice.code] for notice in item.notices if notice.code in words]
