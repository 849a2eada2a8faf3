"""The index page of a batch: one file that asks nothing of the network."""

from collections import Counter
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from jara_core.batch.result import Batch, Species
from jara_core.redlist.colours import CATEGORY_COLOURS, CATEGORY_INKS
from jara_core.redlist.thresholds import CATEGORIES, CATEGORY_NAMES, Bands
from jara_core.redlist.wording import chance, median_change, percent
from jara_core.version import __version__


def index_page(batch: Batch, species: list[Species], files: list[str]) -> str:
    pages = Environment(
        loader=PackageLoader("jara_core.batch", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"chance": chance, "percent": percent, "change": _change, "flags": _flags}
    assessed = [item for item in species if "summary" in item.rows]
    intervals = Counter(item.rows["summary"]["interval"] for item in assessed)
    return pages.get_template("index.html.jinja").render(
        batch=batch,
        assessed=assessed,
        with_goals=[item for item in species if "goals" in item.rows],
        faulty=[item for item in species if item.reasons],
        unfinished=[item.name for item in species if item.status == "unfinished"],
        interval=max(intervals, key=intervals.__getitem__, default=""),
        with_codes=batch.sis is not None,
        files=files,
        categories=CATEGORIES,
        names=CATEGORY_NAMES,
        colours=CATEGORY_COLOURS,
        inks=CATEGORY_INKS,
        version=__version__,
    )


def _change(row: dict[str, Any]) -> str:
    return median_change(row["median"], Bands(row["thresholds"], row["convention"]))


def _flags(item: Species) -> list[str]:
    """What must be seen beside the numbers, without unfolding anything."""
    words = {
        "not-converged": "not converged: do not rely on these figures",
        "simulated-data": "simulated data",
    }
    return [words[notice["code"]] for notice in item.notices if notice["code"] in words]
