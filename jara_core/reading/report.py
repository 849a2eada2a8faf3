"""Collect the notices of one reading, and word its refusals."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

from jara_core.base.messages import AmbiguityError, JaraError, Notice, join, joined, mention
from jara_core.reading import limits

_CHOICES_SHOWN, NAMES_SHOWN, _LONGEST_ADVICE = 6, 9, 2000
# The rest of a file may be private, such as other species' nest sites. These notices quote it only in their advice.
_QUOTING_UNREAD = (
    "sheet",
    "sites-ignored",
    "series-dropped",
    "rows-chosen",
    "rows-skipped",
    "columns-ignored",
    "names-merged",
)


def quoted(text: object) -> str:
    """A user's text, short enough for a message."""
    words = str(text)
    return f"'{words}'" if len(words) <= 60 else f"'{words[:57]}...'"


def quoted_list(items: Iterable[object], most: int = 8) -> str:
    return joined(map(quoted, items), most)


def as_advised(value: object) -> str:
    if isinstance(value, dict):
        value = ";".join(f"{cell}={text}" for cell, text in value.items())
    # A comma inside an item would split it. Names are matched without their commas.
    items = [re.sub(", ?", " ", str(item)) for item in value] if isinstance(value, list) else [str(value)]
    return text if len(text := ",".join(items)) <= _LONGEST_ADVICE else "NAME,NAME,..."


def unread_columns(names: Collection[str]) -> tuple[str, str]:
    """The finding and the advice for columns that are passed over."""
    columns = "One column is" if len(names) == 1 else f"{len(names)} columns are"
    return f"{columns} not read.", f"Check that none is needed: {quoted_list(names, 12)}."


def without_unread(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """The notices for others to see, which quote nothing of a file that was not read."""
    return tuple(replace(item, advice="") if item.code in _QUOTING_UNREAD else item for item in notices)


@dataclass
class Reporter:
    """What has been said so far about one input, which ``source`` names."""

    source: str
    notices: list[Notice] = field(default_factory=list)
    of_errors: bool = False

    def note(self, code: str, finding: str, advice: str = "") -> None:
        self._add(Notice(code, finding, "info", advice))

    def warn(self, code: str, finding: str, advice: str = "") -> None:
        self._add(Notice(code, finding, "warning", advice))

    def _add(self, notice: Notice) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def branch(self, part: str = "") -> "Reporter":
        """A copy to go on with for one sheet or species, whose notices the others do not share."""
        return Reporter(f"{self.source}, {part}" if part else self.source, list(self.notices), self.of_errors)

    def refusal(self, message: str) -> JaraError:
        return JaraError(message).at(self.source)

    def question(self, message: str, setting: str, choices: Mapping[str, object]) -> AmbiguityError:
        """A refusal that ends by spelling out the setting for each choice."""
        offers: list[str] = [
            mention(setting, as_advised(value)) + ("" if value in (label, [label]) else f" ({label})")
            for label, value in list(choices.items())[:_CHOICES_SHOWN]
        ]
        if len(choices) > _CHOICES_SHOWN:
            offers.append(f"one of {len(choices) - _CHOICES_SHOWN} more")
        if len(choices) > 3 and all(value in (label, [label]) for label, value in choices.items()):
            offers = [offers[0] + f", or name another: {quoted_list(list(choices)[1:], NAMES_SHOWN)}"]
        remedy = " Give " + join(", or ", offers) + "." if offers else ""
        return AmbiguityError(f"{self.source}: " + message, setting, choices, remedy=remedy)

    def request(self, message: str, setting: str, remedy: str) -> AmbiguityError:
        """A refusal without choices, whose ``remedy`` says what to give."""
        return AmbiguityError(f"{self.source}: " + message, setting, remedy=" " + remedy)

    def check_size(self, rows: int, columns: int) -> None:
        if rows > limits.ROWS or columns > limits.COLUMNS or rows * columns > limits.CELLS:
            raise self.refusal(
                f"the table reaches row {rows:,} and column {columns:,}, but the limits are "
                f"{limits.ROWS:,} rows, {limits.COLUMNS:,} columns and {limits.CELLS:,} cells. Delete any "
                "stray cells far from the data, or save just the counts in a new file."
            )

    def too_large_unpacked(self) -> JaraError:
        return self.refusal(
            f"unpacked, it is over the limit of {limits.UNPACKED_BYTES // limits.MEGABYTE} MB. Save just "
            "the counts in a new file."
        )
