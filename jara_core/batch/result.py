"""What a batch found, as tables with a row for each species."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from jara_core.base.formatting import json_rows
from jara_core.base.messages import Notice, join, joined
from jara_core.batch.jobs import Species
from jara_core.batch.planning import BatchPlan
from jara_core.indicators.result import Indicators
from jara_core.present import blocks, listing
from jara_core.present.blocks import Blocks
from jara_core.present.export import tables
from jara_core.present.outcomes import outcome_table
from jara_core.present.sis_package import row_notices
from jara_core.redlist import sis
from jara_core.redlist.extinction import QUESTION
from jara_core.redlist.thresholds import CATEGORIES, LISTED, THREATENED, Bands
from jara_core.version import __version__

STATUSES = ("done", "partial", "waiting", "failed", "unfinished")
# Each column of the summary and its type. They are the same in every batch.
COLUMNS = {
    **dict.fromkeys(("name", "status", "listing", "listing_category", "listing_in_words"), "str"),
    **dict.fromkeys(("your_choice", "listing_so_far"), "str"),
    **dict.fromkeys(("plausible_range", "current_trend", "most_probable", "by_median"), "str"),
    **dict.fromkeys(("median", "lower", "upper", *CATEGORIES), "float64"),
    **dict.fromkeys(("start", "end"), "Int64"),
    "criterion": "str",
    "observed_share": "float64",
    "extrapolated": "boolean",
    "counted_share": "float64",
    **dict.fromkeys(("future_lower", "future_upper"), "float64"),
    **dict.fromkeys(("future_most_probable", "future_projection", "criteria_code"), "str"),
    "generation_length": "float64",
    **dict.fromkeys(("interval", "thresholds", "convention", "model", "model_used"), "str"),
    **dict.fromkeys(("series", "first_year", "last_year", "draws", "seed"), "Int64"),
    "source": "str",
    # Messages keep the settings that they hold only in a column of objects.
    **dict.fromkeys(("warnings", "reason"), "object"),
    "dossier": "str",
}


@dataclass(frozen=True, eq=False)
class Batch:
    """What ``run_batch`` found.

    Attributes
    ----------
    table : DataFrame
        A row for each species in the order listed, whether or not it could be assessed.
    goals, sis : DataFrame or None
        The recovery goals, and the criteria in the columns of SIS Connect, if they were asked for.
    species_notices : DataFrame
        A row for each notice about a species.
    failed : dict
        The reason for each species that lacks anything that was asked for.
    folder, index : Path
        The batch's folder, and its index page.
    reused : int
        How many species an earlier run had already done.
    notices : tuple of Notice
        Those about the batch as a whole.
    indicators : Indicators or None
        The Red List Index and the abundance index of the species that were done.

    Examples
    --------
    >>> import jara_core as jara
    >>> import pandas as pd
    >>> species = pd.DataFrame({"name": ["Antelope", "Lost"], "example": ["short", "absent"]})
    >>> batch = jara.run_batch(species, out="results", summary_only=True, draws=400, workers=1)
    >>> batch.table["status"].tolist(), list(batch.failed)
    (['done', 'failed'], ['Lost'])
    """

    table: pd.DataFrame
    goals: pd.DataFrame | None
    sis: pd.DataFrame | None
    species_notices: pd.DataFrame
    folder: Path
    index: Path
    reused: int
    notices: tuple[Notice, ...] = ()
    indicators: Indicators | None = None

    def __repr__(self) -> str:
        return f"<Batch: {self.sentence}>"

    @property
    def failed(self) -> dict[str, str]:
        """The reason for each species that lacks anything that was asked for."""
        faulty = self.table[self.table["reason"] != ""]
        return dict(zip(faulty["name"], faulty["reason"], strict=True))

    @property
    def counts(self) -> dict[str, int]:
        """How many species have each status."""
        return {status: int((self.table["status"] == status).sum()) for status in STATUSES}

    @property
    def listings(self) -> dict[str, int]:
        """How many species are listed in each category. EX, EW and RE are there only if some are."""
        counts = {category: int((self.table["listing_category"] == category).sum()) for category in LISTED}
        return {category: count for category, count in counts.items() if count or category in CATEGORIES}

    @property
    def sentence(self) -> str:
        words = {
            "partial": "done only in part",
            "waiting": "waiting for your answer",
            "failed": "failed",
            "unfinished": "unfinished",
        }
        counts = self.counts
        rest = "".join(f", {counts[status]:,} {words[status]}" for status in words if counts[status])
        return f"{counts['done']:,} of {len(self.table):,} species done{rest}."

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that the batch wrote.

        Returns
        -------
        dict of DataFrame
            Each stands under the name of its file, without the ending.
        """
        found = {"summary": self.table, "goals": self.goals, "sis": self.sis, "notices": self.species_notices}
        if self.indicators:
            found |= {name: table for name, table in tables(self.indicators).items() if name != "notices"}
        return {name: table for name, table in found.items() if table is not None}

    def to_dict(self) -> dict[str, Any]:
        """The batch as ``jara batch --json`` prints it.

        Returns
        -------
        dict
            Only what JSON can hold. Its messages name settings by their flags.
        """
        return {
            "folder": str(self.folder),
            "counts": self.counts,
            "reused": self.reused,
            "species": json_rows(self.table),
            "goals": None if self.goals is None else json_rows(self.goals),
            "notices": [notice.to_dict() for notice in self.notices],
            "version": __version__,
        }


def gather(
    plan: BatchPlan, species: list[Species], folder: Path, reused: int, indicators: Indicators | None
) -> Batch:
    jobs = plan.jobs
    with_goals = plan.settings.goals_only or any("goals" in job.tables or job.reasons for job in jobs)
    for_sis = _sis(species, plan.taxon_ids)
    return Batch(
        table=_summary(species),
        goals=_goals(species) if with_goals else None,
        sis=for_sis if plan.settings.sis or any("sis" in job.tables for job in jobs) else None,
        species_notices=_notices(species, for_sis),
        folder=folder,
        index=folder / "index.html",
        reused=reused,
        indicators=indicators,
    )


def _words(cells: Iterable[str]) -> pd.Series:
    """A column of messages. One of pandas' own type of text would lose the settings that they hold."""
    return pd.Series(list(cells), dtype=object)


def _notices(species: list[Species], for_sis: pd.DataFrame) -> pd.DataFrame:
    found = [(item.name, notice) for item in species for notice in item.notices]
    found += [(row[sis.NAME], notice) for _, row in for_sis.iterrows() for notice in row_notices(dict(row))]
    table = pd.DataFrame(
        [(name, notice.level, notice.code) for name, notice in found], columns=["name", "level", "code"]
    )
    return table.assign(message=_words(notice.message for _, notice in found))


def _summary(species: list[Species]) -> pd.DataFrame:
    rows = [
        item.rows.get("summary", {})
        | {"name": item.name, "status": item.status, "warnings": join(" ", item.warnings)}
        | {"reason": item.reason, "dossier": item.dossier and f"{item.dossier}/report.html"}
        for item in species
    ]
    return pd.DataFrame(
        {
            column: pd.Series(
                [row.get(column, "" if kind in ("str", "object") else None) for row in rows], dtype=kind
            )
            for column, kind in COLUMNS.items()
        }
    )


def _goals(species: list[Species]) -> pd.DataFrame:
    """A species without goals keeps its row, which says why."""

    def reason(item: Species) -> str:
        if "goals" in item.rows:
            return ""
        if given := item.reasons.get("goals") or item.reasons.get("species") or item.reasons.get("answer"):
            return given
        return "No setting of goals was given for it." if item.rows else "The batch was stopped before it."

    found = [item.rows.get("goals", {}) for item in species]
    columns = {column: [row.get(column) for row in found] for column in max(found, key=len)}
    return pd.DataFrame(
        {"name": [item.name for item in species]}
        | {column: _typed(column, cells) for column, cells in columns.items()}
        | {"reason": _words(map(reason, species))}
    )


def _typed(column: str, cells: list[Any]) -> pd.Series:
    """Years stay whole beside a gap."""
    if column == "warnings":
        return _words(cell or "" for cell in cells)
    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds == {str}:
        return pd.Series([cell or "" for cell in cells], dtype="str")
    return pd.Series(cells, dtype="boolean" if kinds == {bool} else "Int64" if kinds == {int} else "float64")


def _sis(species: list[Species], ids: dict[str, int]) -> pd.DataFrame:
    rows = [
        item.rows["sis"] | {sis.ID: str(ids.get(item.name, ""))} for item in species if "sis" in item.rows
    ]
    return pd.DataFrame(rows, columns=list(sis.COLUMNS))


# --- A batch in a few lines.


def bands_of(row: Mapping[Any, Any]) -> Bands:
    """The thresholds that a row's change must not be rounded across."""
    if row["convention"] == "r-jara":
        return Bands(row["thresholds"], "r-jara")
    if row["criterion"] == "C1":
        return Bands("C1", only=row["listing_category"] if row["listing_category"] in THREATENED else "VU")
    return Bands(row["criterion"])


def doubts(batch: Batch) -> list[str]:
    """What must be read beside the tally of categories: how many of the listings are not settled, and why."""
    table, on_threshold = batch.table, batch.table["listing_in_words"].str.contains("threshold between")
    kinds = {
        "For {}, the category rests on years that nobody counted.": table["listing_so_far"] != "",
        "For {}, anything from LC to CR is plausible.": table["plausible_range"] == "CR to LC",
        "For {}, the listing lies on the threshold between two categories.": on_threshold,
        "For {}, a choice of yours would change the category. To make it, write yes or no in a column "
        "continuing_decline or fluctuation of your table of species, and say why in a column assessor_reason.": (
            ~table["your_choice"].isin(["", QUESTION])
        ),
        "For {}, none are counted any more. Say whether each is extinct: write no, PE, PEW, EX, EW or RE in a column "
        "extinct of your table of species, and say why in a column assessor_reason.": table["your_choice"]
        == QUESTION,
    }
    return [words.format(f"{rows.sum():,} species") for words, rows in kinds.items() if rows.any()]


def summary(batch: Batch, most: int) -> Blocks:
    """Each species has a line, unless there are more than ``most``."""
    table = batch.table[batch.table["listing"] != ""]
    if 0 < len(table) <= most:
        yield listing.table("Species", {row["name"]: row for row in table.to_dict("records")})
        choices = zip(table["name"], table["your_choice"], strict=True)
        yield from (blocks.paragraph([blocks.name(name), f": {words}"]) for name, words in choices if words)
        for (convention, interval), own in table.groupby(["convention", "interval"]):
            subject = "The change that decides each listing, and the probability of each listing."
            if convention == "r-jara":
                subject = "JARA's window alone."
            rows = own.to_dict("records")
            yield from outcome_table(
                f"{subject} Changes are medians, each with its {interval}.",
                "Species",
                [(blocks.name(row["name"]), row) for row in rows],
                list(map(bands_of, rows)),
            )
    if batch.goals is not None and "statement" in batch.goals and len(batch.goals) <= most:
        stated = zip(batch.goals["name"], batch.goals["statement"], strict=True)
        yield from (blocks.paragraph([blocks.name(name), f": {words}"]) for name, words in stated if words)
    words = batch.sentence
    if batch.reused:
        words += f" An earlier run had finished {batch.reused:,}."
    if tally := ", ".join(f"{count:,} {name}" for name, count in batch.listings.items() if count):
        words = " ".join([words, f"Listings: {tally}.", *doubts(batch)])
    if warned := int((batch.table["warnings"] != "").sum()):
        words += f" The summary table holds warnings for {warned:,}."
    notices = batch.species_notices
    if simulated := list(notices["name"][notices["code"] == "simulated-data"]):
        words += f" The data of {joined(simulated, 3)} are simulated."
    if unsettled := list(notices["name"][notices["code"] == "not-converged"]):
        words += f" The sampler has not converged for {joined(unsettled)}, so do not rely on those figures."
    if milder := list(notices["name"][notices["code"] == "forecast-lower"]):
        words += (
            f" For {joined(milder)} this is the calibrated forecast, and the trend gives a higher category."
        )
    if unfilled := set(notices["name"][notices["code"].astype(str).str.startswith("sis-")]):
        words += f" For {len(unfilled):,} species, notices.csv says what to fill in or check for SIS."
    yield blocks.text(words)
    if batch.indicators and len(batch.table) > 1:
        yield blocks.text(batch.indicators.sentence)
