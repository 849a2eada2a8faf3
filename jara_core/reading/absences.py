"""An empty count is zero where another column records that none were found."""

from dataclasses import replace
from itertools import compress

from jara_core.base.messages import Message
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text, is_missing, rough
from jara_core.reading.columns import Measure, same_name
from jara_core.reading.report import Reporter, quoted, quoted_list

_NO, _YES = frozenset(("0", "false", "no", "n", "non", "nein", "nao")), frozenset(("1", "true", "yes", "y"))


def with_absences(
    measures: list[Measure], columns: list[Strip], settings: ReadSettings, report: Reporter
) -> tuple[list[Measure], list[Strip]]:
    """The counts, with a zero wherever an empty one stands beside a recorded absence; and the columns that say so."""
    if settings.absent == ("none",) or not columns:
        return measures, []
    rows = zip(*(measure.counts.cells for measure in measures), strict=True)
    if not (empty := [n for n, cells in enumerate(rows) if all(map(is_missing, cells))]):
        return measures, []
    positive = {cell for cell in set(measures[0].counts.cells) if rough(cell) > 0}
    counted = [cell in positive for cell in measures[0].counts.cells]
    used, zeros = [], set[int]()
    for column in sorted(columns, key=lambda column: words.key(column.name)):
        beside = sorted({as_text(column.cells[n]) for n in empty if not is_missing(column.cells[n])})
        elsewhere = set(map(as_text, set(compress(column.cells, counted))))
        if absences := _absences(column, beside, elsewhere, settings, report):
            own = [n for n in empty if as_text(column.cells[n]) in absences]
            used.append(column)
            zeros.update(own)
            report.note(
                "absences",
                f"Read {len(own)} empty counts as zero, because {quoted(column.name)} is {quoted_list(absences)}.",
                Message("{@absent=none} changes this."),
            )
    return [_with_zeros(measure, zeros) for measure in measures] if zeros else measures, used


def _with_zeros(measure: Measure, rows: set[int]) -> Measure:
    cells = [0.0 if n in rows else cell for n, cell in enumerate(measure.counts.cells)]
    return replace(measure, counts=replace(measure.counts, cells=cells))


def _absences(
    column: Strip, beside: list[str], counted: set[str], settings: ReadSettings, report: Reporter
) -> list[str]:
    """The words of this column that mean none were found.

    ``beside`` are its words beside empty counts, and ``counted`` those beside counts above zero.
    """
    named = set(map(same_name, settings.absent))
    given = [text for text in beside if same_name(text) in named]
    presence = words.mentions(column.heading, words.PRESENCE)
    # Yes and no answer the heading, which must then ask about presence itself.
    yes_no = words.mentions(column.heading, words.PRESENCE - {"status", "statut", "estado"})
    known = [text for text in beside if words.says_absent(text) or (yes_no and words.key(text) in _NO)]
    if known and presence and counted.isdisjoint(known):
        return sorted({*known, *given})
    if given:
        return given
    if words.mentions(column.heading, words.REMARK):
        doubtful = [text for text in beside if any(map(words.says_absent, (text, *words.words(text))))]
    else:
        doubtful = [text for text in known if presence or text not in counted] or _unfamiliar(
            column, beside, counted
        )
    if doubtful and named:
        report.warn(
            "absence-unused",
            f"An empty count is read as no count, though {quoted(column.name)} says {quoted_list(doubtful, 3)}.",
            "If none were found, write 0.",
        )
    elif doubtful:
        # The word none, given alone, says that there are no absences.
        zero = ["none", "nil"] if doubtful == ["none"] else doubtful
        raise report.question(
            f"counts are empty where {quoted(column.name)} is {quoted_list(doubtful)}. That may mean that none were "
            "found, or that nobody counted.",
            "absent",
            {"none were found, so the count is zero": zero, "there was no count": ["none"]},
        )
    return []


def _unfamiliar(column: Strip, beside: list[str], counted: set[str]) -> list[str]:
    """In a full column of a few words, those that only ever stand beside empty counts."""
    said = set(column.cells)
    if "" in said or len(said) > 3 or words.is_bookkeeping(column.heading):
        return []
    own = [text for text in beside if text not in counted and not words.says_uncounted(text)]
    return [text for text in own if words.key(text) not in _NO | _YES and not text[0].isdigit()]
