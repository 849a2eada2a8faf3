"""What a column says of whole rows: which of them to read or keep apart, and which record an absence."""

from dataclasses import replace

from jara_core.base.messages import Message
from jara_core.base.settings import ReadSettings
from jara_core.reading import words
from jara_core.reading.cells import Strip, as_text, is_missing, rough
from jara_core.reading.columns import Measure, same_name
from jara_core.reading.report import Report, quoted, quoted_list
from jara_core.reading.tables import Table, find_column, named_columns

APART, TOGETHER = "apart", "together"
_NO, _YES = frozenset(("0", "false", "no", "n", "non", "nein", "nao")), frozenset(("1", "true", "yes", "y"))


def row_choices(columns: list[Strip], settings: ReadSettings) -> dict[Strip, list[str]]:
    """What ``rows`` says of each of these columns."""
    choices: dict[Strip, list[str]] = {}
    for item in settings.rows:
        name, _, value = item.partition("=")
        for column in find_column(columns, name.strip()):
            choices.setdefault(column, []).append(same_name(value))
    return choices


def label_of(cell: str | float) -> str:
    """A cell as ``rows`` names it. All the spellings of missing are alike, and empty."""
    return "" if is_missing(cell) else same_name(as_text(cell))


def chosen_rows(
    table: Table, settings: ReadSettings, report: Report, errors: bool
) -> tuple[Table, list[Strip]]:
    """The table without the rows that were not asked for, and its columns whose values are to be kept apart."""
    if not errors:
        named_columns(
            table.columns, [item.partition("=")[0].strip() for item in settings.rows], "rows", report
        )
    choices = row_choices(table.columns, settings)
    height = len(table.columns[0].cells) if choices else 0
    kept = list(range(height))
    for column, values in choices.items():
        wanted, labels = set(values) - {APART, TOGETHER}, [label_of(cell) for cell in column.cells]
        if unknown := sorted(wanted - set(labels)):
            raise report.refusal(
                Message(
                    "{@rows} asks for {} in {}, which holds only {}.",
                    quoted_list(unknown),
                    quoted(column.name),
                    quoted_list(dict.fromkeys(map(as_text, column.cells))),
                )
            )
        if left := [
            as_text(c)
            for c, label in zip(column.cells, labels, strict=True)
            if wanted and label not in wanted
        ]:
            kept = [n for n in kept if labels[n] in wanted]
            which = quoted_list(dict.fromkeys(cell or "empty" for cell in left))
            report.note(
                "rows-chosen",
                f"Not read, as asked: {len(left)} rows in which {quoted(column.name)} is {which}.",
            )
    if choices and not kept:
        raise report.refusal(Message("no row has all that {@rows} asks for. Ask for less."))
    if len(kept) < height:
        columns = [column.take(kept) for column in table.columns]
        table = Table(columns, table.years and columns[table.columns.index(table.years)], table.headed)
    return table, [
        column for column, values in row_choices(table.columns, settings).items() if APART in values
    ]


def with_absences(
    measures: list[Measure], columns: list[Strip], settings: ReadSettings, report: Report
) -> tuple[list[Measure], list[Strip]]:
    """The counts, with a zero wherever an empty one stands beside a recorded absence; and the columns that say so."""
    if settings.absent == ("none",) or not columns:
        return measures, []
    empty = [all(map(is_missing, cells)) for cells in zip(*(m.counts.cells for m in measures), strict=True)]
    if not any(empty):
        return measures, []
    used, zeros = [], set[int]()
    for column in sorted(columns, key=lambda column: words.key(column.name)):
        absences = _absences(column, measures[0].counts, empty, settings, report)
        if rows := [n for n, cell in enumerate(column.cells) if empty[n] and as_text(cell) in absences]:
            used.append(column)
            zeros.update(rows)
            report.note(
                "absences",
                Message(
                    "Read {} empty counts as zero, because {} is {}. {@absent=none} changes this.",
                    len(rows),
                    quoted(column.name),
                    quoted_list(absences),
                ),
            )
    filled = [
        replace(
            m,
            counts=replace(m.counts, cells=[0.0 if n in zeros else c for n, c in enumerate(m.counts.cells)]),
        )
        for m in measures
    ]
    return (filled if zeros else measures), used


def _absences(
    column: Strip, counts: Strip, empty: list[bool], settings: ReadSettings, report: Report
) -> list[str]:
    """The words of this column that mean none were found. Such a word never stands beside a count above zero."""
    said = [as_text(cell) for cell in column.cells]
    counted = {text for text, cell in zip(said, counts.cells, strict=True) if rough(cell) > 0}
    beside = sorted({text for text, blank in zip(said, empty, strict=True) if blank and not is_missing(text)})
    if settings.absent:
        return [text for text in beside if same_name(text) in map(same_name, settings.absent)]
    presence = words.mentions(column.heading, words.PRESENCE)
    # Yes and no answer the heading, which must then ask about presence itself.
    yes_no = words.mentions(column.heading, words.PRESENCE - {"status", "statut", "estado"})
    known = [text for text in beside if words.says_absent(text) or (yes_no and words.key(text) in _NO)]
    if known and presence and counted.isdisjoint(known):
        return known
    if words.mentions(column.heading, words.REMARK):
        if noted := [text for text in beside if any(map(words.says_absent, (text, *words.words(text))))]:
            report.warn(
                "absence-unused",
                f"An empty count is read as no count, though {quoted(column.name)} says {quoted_list(noted, 3)}. If "
                "none were found, write 0.",
            )
        return []
    doubtful = known if presence else [text for text in known if text not in counted]
    if (
        not doubtful
        and "" not in said
        and len(set(said)) <= 3
        and not words.mentions(column.heading, words.OBSERVER)
    ):
        unfamiliar = [text for text in beside if text not in counted and not words.says_uncounted(text)]
        doubtful = [
            text for text in unfamiliar if words.key(text) not in _NO | _YES and not text[0].isdigit()
        ]
    if doubtful:
        raise report.question(
            f"counts are empty where {quoted(column.name)} is {quoted_list(doubtful)}. That may mean that none were "
            "found, or that nobody counted.",
            "absent",
            {"none were found, so the count is zero": doubtful, "there was no count": ["none"]},
        )
    return []
