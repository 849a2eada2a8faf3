"""What the product tells its users: refusals, and notices that travel with a result.

Messages are plain text, never markup. One that names a setting holds it as data, so that each front end can
spell it in its own way:

>>> advice = Message("{}: give {@model=census}, or check {@end_year}.", "counts.csv")
>>> print(advice)
counts.csv: give `model="census"`, or check `end_year`.
>>> print(spell(advice, as_flag))
counts.csv: give --model census, or check --end-year.
>>> print(spell(advice, as_label))
counts.csv: give “Kind of data: Census counts”, or check “End year”.

Put messages together with ``Message``, ``+``, ``join`` or ``joined``. An f-string keeps only the spelling for Python.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from string import Formatter
from typing import Any, Literal, NamedTuple


class Mention(NamedTuple):
    """A setting or argument by its keyword, and perhaps a value for it, as that would be typed after its flag."""

    name: str
    value: str | bool | None = None


Spelling = Callable[[Mention], str]


class Message(str):
    """Words and mentions of settings. As a string, it is spelt for Python.

    The ``template`` is filled as by ``str.format``, with one of the ``values`` for each ``{}``. Besides, ``{@name}``
    mentions a setting, and ``{@name=value}`` a value of it. Users' text belongs among the values.
    """

    parts: tuple[str | Mention, ...]

    def __new__(cls, template: str, *values: object) -> "Message":
        parts, left = list[str | Mention](), iter(values)
        for words, field, style, conversion in Formatter().parse(template):
            parts.append(words)
            if field:
                name, _, choice = field.removeprefix("@").partition("=")
                parts.append(Mention(name, {"": None, "True": True, "False": False}.get(choice, choice)))
            elif field is not None:
                value = Formatter().convert_field(next(left), conversion)
                parts.append(format(value, style) if style else str(value))
        return _of_parts(*parts)

    def __reduce__(self) -> Any:
        return _of_parts, self.parts

    def __str__(self) -> str:
        return self

    def __add__(self, other: str) -> "Message":
        return _of_parts(self, other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return _of_parts(other, self) if isinstance(other, str) else NotImplemented

    def __mul__(self, times: Any) -> "Message":
        return _of_parts(*self.parts * times)


def _of_parts(*parts: str | Mention) -> Message:
    flat = tuple(piece for part in parts for piece in getattr(part, "parts", (part,)) if piece)
    message = str.__new__(Message, "".join(_spelt(flat, as_keyword)))
    message.parts = flat
    return message


def mention(name: str, value: object = None) -> Message:
    """A setting whose name or value is known only as the program runs. A switch takes True or False."""
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    return _of_parts(Mention(name, value if value is None or isinstance(value, bool) else str(value)))


def join(separator: str, items: Iterable[object]) -> str:
    """As ``str.join``, but keeping the mentions."""
    words = [str(item) for item in items]
    if not any(isinstance(word, Message) for word in words):
        return separator.join(words)
    return _of_parts(*[part for word in words for part in (separator, word)][1:])


def joined(items: Iterable[object], most: int = 8) -> str:
    """Join items for a sentence, counting those past the first few.

    >>> joined([1990, 1991, 1992], most=2)
    '1990, 1991 and 1 more'
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return join(" and ", filter(None, [join(", ", words[:-1]), *words[-1:]]))


# --- A message as JSON, for what is stored or sent to another process and must keep its settings as data.

MessageRecord = str | list[str | dict[str, Any]]


def message_record(message: object) -> MessageRecord:
    """Any text, notice or refusal: a list of words and settings, or plain text if it names no setting.

    >>> message_record(Message("Give {@model=census}, or check {@end_year}."))
    ['Give ', {'setting': 'model', 'value': 'census'}, ', or check ', {'setting': 'end_year'}, '.']
    """
    text = str(message)
    record = list[str | dict[str, Any]]()
    for is_mention, parts in groupby(getattr(text, "parts", ()), lambda part: isinstance(part, Mention)):
        if is_mention:
            record += [
                {"setting": name} | ({} if value is None else {"value": value}) for name, value in parts
            ]
        else:
            record.append("".join(parts))
    return record if any(isinstance(part, dict) for part in record) else spell(text, as_keyword)


def message_from(record: object) -> str:
    """The way back from ``message_record``. Plain text stays as it is, and is never searched for settings."""
    if isinstance(record, str):
        return record
    if not isinstance(record, list):
        raise ValueError("a message must be text, or a list of words and settings")
    return _of_parts(*map(_part_from, record))


def _part_from(record: object) -> str | Mention:
    match record:
        case str():
            return record
        case {"setting": str(name), **rest} if not rest:
            return Mention(name)
        case {"setting": str(name), "value": str() | bool() as value, **rest} if not rest:
            return Mention(name, value)
    raise ValueError("each part of a message must be text, or a setting with perhaps a value in quotes")


# --- The three spellings of a setting.

# A setting's label is its own name, unless that would puzzle a newcomer.
_LABELS = {
    "model": "Kind of data",
    "generation_length": "Generation length (years)",
    "generation_sd": "Generation length SD",
    "generation_range": "Generation length range",
    "level": "Interval level",
    "interval": "Kind of interval",
    "between": "Change between years",
    "exclude_series": "Leave out series",
    "exclude_years": "Leave out years",
    "missing": "Codes for no count",
    "se_sheet": "Sheet of errors",
    "mature_factor": "Mature individuals per unit",
    "quasi_extinction": "Quasi-extinction level",
    "basis": "Basis of the evidence",
    "baseline": "Baseline years",
    "target": "Target growth (% a year)",
    "cross_check": "Cross-check with PyMC",
    "peels": "Years to remove",
    "lengths": "Generation lengths to try",
    "vary": "Choices to vary",
    "years": "Years counted",
    "replicates": "Populations",
    "se": "Table of standard errors",
    "out": "Output folder",
}
_CHOICES = {
    ("model", "relative"): "Relative indices",
    ("model", "census"): "Census counts",
    ("model", "mixed"): "Mixed trends",
    ("criterion", "A2"): "A2: causes may continue",
    ("criterion", "A1"): "A1: causes have ceased",
}
# The arguments whose flag is not their keyword.
_FLAGS = {"folder": "--from"}


def spell(message: object, spelling: Spelling) -> str:
    """Any text, notice or refusal, with its settings in one spelling. Nothing else in it changes."""
    text = str(message)
    return "".join(_spelt(text.parts, spelling)) if isinstance(text, Message) else text


def _spelt(parts: Iterable[str | Mention], spelling: Spelling) -> Iterable[str]:
    return (spelling(part) if isinstance(part, Mention) else part for part in parts)


def as_keyword(setting: Mention) -> str:
    """For Python."""
    name, value = setting
    if value is None:
        return f"`{name}`"
    bare = isinstance(value, bool) or re.fullmatch(r"-?\d+(\.\d+)?", value)
    return f"`{name}={value if bare else json.dumps(value, ensure_ascii=False)}`"


def as_flag(setting: Mention) -> str:
    """For the terminal, and for the JSON that commands print."""
    name, value = setting
    if value is None or isinstance(value, bool):
        return flag(f"no_{name}" if value is False else name)
    return f"{flag(name)} {value}" if re.fullmatch(r"[\w.,/=-]+", value) else f'{flag(name)} "{value}"'


def as_label(setting: Mention) -> str:
    """For the app, and for reports, tables and figures."""
    name, value = setting
    return f"“{label(name)}”" if value is None else f"“{label(name)}: {choice_label(name, value)}”"


def flag(setting: str) -> str:
    return _FLAGS.get(setting) or "--" + setting.replace("_", "-")


def label(setting: str) -> str:
    return _LABELS.get(setting) or setting.replace("_", " ").capitalize()


def choice_label(setting: str, value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return _CHOICES.get((setting, value), str(value))


# --- Refusals and notices.


class JaraError(ValueError):
    """A refusal: one message that names the place, the cause and the remedy."""

    def at(self, place: str) -> "JaraError":
        """The same refusal, after the name of the file, row or region where it arose."""
        return JaraError(f"{place}: " + str(self))


class AmbiguityError(JaraError):
    """A refusal that one setting settles.

    ``setting`` is the keyword to give. ``choices`` maps a plain-words label to the value that it stands
    for, so that a page can offer them; it is empty where the user must type the value. ``question`` is the
    message without its ``remedy``, for a page whose controls stand in for that.
    """

    def __init__(
        self,
        message: str,
        setting: str = "",
        choices: Mapping[str, object] | None = None,
        *,
        remedy: str = "",
    ) -> None:
        super().__init__(message + remedy)
        self.question = message
        self.setting = setting
        self.choices = dict(choices or {})


@dataclass(frozen=True)
class Notice:
    """An interpretation that was made (``info``), or a reason to doubt the answer (``warning``).

    ``code`` is stable, for programs. ``message`` is for people, and its wording may change.
    """

    code: str
    message: str
    level: Literal["info", "warning"] = "info"

    def __str__(self) -> str:
        return self.message

    def of(self, name: str) -> "Notice":
        """The same under the name of a region, file or model, where several are reported together."""
        return Notice(self.code, f"{name}: " + self.message, self.level)

    def to_dict(self) -> dict[str, str]:
        """As a command's JSON holds it."""
        return {"code": self.code, "message": spell(self, as_flag), "level": self.level}


def convergence_caveat(notices: Iterable[Notice]) -> str:
    """Words to append to any finding that rests on a fit which has not converged."""
    if any(notice.code == "not-converged" for notice in notices):
        return " The sampler has not converged, so do not rely on these figures."
    return ""
