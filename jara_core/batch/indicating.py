"""The indicators of a batch's folder, or of a table of categories."""

import os
from pathlib import Path

from jara_core.base.messages import JaraError, Message, Notice, joined, mention
from jara_core.base.settings import IndicatorSettings
from jara_core.base.settings.group import described
from jara_core.batch.folder import FILE_NAME, FORMAT, Journal, is_journal
from jara_core.batch.result import Batch
from jara_core.indicators.result import Indicators, of_categories, of_courses
from jara_core.reading.categories import read_categories
from jara_core.reading.report import quoted_list
from jara_core.reading.sources import Source

_OF_A_TABLE = ("group_by", "sheet")


@described(IndicatorSettings)
def indicator(
    source: Batch | Source,
    *,
    start_year: int | str | None = None,
    end_year: int | str | None = None,
    possibly_extinct: str | None = "CR",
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
    settings = IndicatorSettings.of(locals())
    if (folder := _folder(source)) is None:
        return of_categories(read_categories(source, settings), settings)  # type: ignore[arg-type]
    if idle := [mention(name) for name in _OF_A_TABLE if name in settings.changed()]:
        words = Message(
            "{} holds a batch. Leave out {}, which only a table of categories takes.", folder, joined(idle)
        )
        if settings.group_by:
            words += " To group the species of a batch, add a column group to its table, and run it again."
        raise JaraError(words)
    if not is_journal(folder / FILE_NAME):
        raise JaraError(
            f"{folder} is not the folder of a batch, since it has no {FILE_NAME}. Give the folder that a batch wrote, "
            "or a table of categories."
        )
    return of_journal(Journal(folder), settings)


def _folder(source: object) -> Path | None:
    if isinstance(source, Batch):
        return source.folder
    path = os.path.expanduser(source) if isinstance(source, str | os.PathLike) else ""  # noqa: PTH111 Never raises.
    return Path(path) if os.path.isdir(path) else None  # noqa: PTH112 Never raises.


def of_journal(journal: Journal, settings: IndicatorSettings) -> Indicators:
    folder, roll = journal.path.parent, journal.roll
    if roll is None:
        cause = (
            "was made by an earlier release of JARA, which kept no yearly results"
            if journal.format < 3
            else "is still running, or was cut short"
        )
        raise JaraError(
            f"The batch in {folder} {cause}. Run the same batch again to its end, and then try again."
        )
    if not roll.members:
        raise JaraError(f"No species of the batch in {folder} was done. Put right what its index page lists.")
    doubts = []
    if journal.format < FORMAT:
        words = (
            "This batch was made with an earlier default model or rule of listing, so its listings and its Red List "
            "Index may differ from today's."
        )
        doubts.append(Notice("earlier-rule", words, "warning", "Run the same batch again."))
    if roll.missing:
        words = f"The indicators leave out {quoted_list(roll.missing, 5)}, which the batch did not finish."
        doubts.append(Notice("species-unfinished", words, "warning"))

    def having(code: str) -> list[str]:
        notices = ((member.name, journal.finished[member.name].notices) for member in roll.members)
        return [name for name, own in notices if any(notice.code == code for notice in own)]

    if names := having("simulated-data"):
        doubts.append(Notice("simulated-data", f"The data of {quoted_list(names, 3)} are simulated."))
    if names := having("not-converged"):
        words = f"The sampler has not converged for {quoted_list(names, 3)}, so these indicators are not reliable."
        doubts.append(Notice("not-converged", words, "warning"))
    return of_courses("The batch", roll.members, journal.course, roll.every, settings, doubts)
