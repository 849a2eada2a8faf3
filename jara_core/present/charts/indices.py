"""The words and axes of each indicator's figure. They need no Altair, since a batch's index page draws them too."""

from typing import NamedTuple

import pandas as pd

from jara_core.indicators.result import Indicators
from jara_core.present.charts.axes import Axis, linear_axis, log_axis
from jara_core.redlist.back_calculation import BACK_CALCULATION


class IndexFigure(NamedTuple):
    """The ``table`` by year, with the ``column`` that counts species, and what they are ``counted`` as."""

    title: str
    finding: str
    caption: str
    table: pd.DataFrame
    by_group: pd.DataFrame | None
    column: str
    counted: str

    def axis(self, length: float, others: pd.DataFrame | None = None) -> Axis:
        """It holds the index with its interval, and the values of any ``others``."""
        values = pd.concat([self.table, others]).filter(["value", "lower", "upper", "as_listed"])
        low, high = float(values.min().min()), float(values.max().max())
        if "as_listed" in values:
            return linear_axis(max(min(low - 0.03, 0.9), 0), 1, length, self.title)
        return log_axis(low, high, length, f"Index ({self.table['year'].iloc[0]} = 1), log scale")

    def count_axis(self, length: float) -> Axis:
        most = max(int(self.table["species"].max()), 1)
        return Axis(0, most, length, {0: "0", most: f"{most:,}"}, "Species")


def red_list_figure(found: Indicators) -> IndexFigure | None:
    if (table := found.red_list_index) is None:
        return None
    caption = "The index is 1 if every species is Least Concern, and 0 if every one is extinct."
    if table["lower"].notna().any():
        caption += (
            " The line weighs each category by its probability, and the band is its 95% interval. The dashes take "
            f"each listing as certain. {BACK_CALCULATION}"
        )
    caption += " The bars count the species that were assessed for each year. The rest keep their category."
    return IndexFigure(
        "Red List Index",
        found.red_list_sentence,
        caption,
        table,
        found.red_list_index_by_group,
        "assessed",
        "Species assessed for that year",
    )


def abundance_figure(found: Indicators) -> IndexFigure | None:
    if (table := found.abundance_index) is None:
        return None
    weights = "" if found.abundance_index_by_group is None else ", with every group weighing the same"
    caption = (
        f"The line follows the mean yearly change of the species{weights}. The band is its 95% interval, which holds "
        "the doubt in these species' trends and says nothing of other species. The bars count the species behind "
        "each year."
    )
    return IndexFigure(
        "Abundance index",
        found.abundance_sentence,
        caption,
        table,
        found.abundance_index_by_group,
        "species",
        "Species with data",
    )
