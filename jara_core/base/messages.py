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
import os
import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby
from string import Formatter
from typing import Any, Literal, NamedTuple

from jara_core.base.choices import CHOICES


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


def reworded(message: object, name: str, words: str) -> str:
    """A message with other words where it mentions one setting without a value. Its other mentions are kept."""
    text = str(message)
    parts = getattr(text, "parts", (text,))
    return _of_parts(*(words if part == Mention(name) else part for part in parts))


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
    "first_breeding": "Age at first breeding",
    "last_breeding": "Age at last breeding",
    "adult_mortality": "Adult mortality (share a year)",
    "z": "z (0.29 for mammals)",
    "level": "Interval level",
    "interval": "Kind of interval",
    "projection": "Projection to show",
    "projection_rate": "Years of the trend",
    "fluctuation": "Natural fluctuation",
    "extinct": "Extinction",
    "between": "Change between years",
    "exclude_series": "Leave out series",
    "exclude_years": "Leave out years",
    "far_counts": "Counts far from the rest",
    "missing": "Codes for no count",
    "absent": "Words for none found",
    "effort": "Column of effort",
    "rows": "Rows to read",
    "corrections": "Corrected cells",
    "missing_se": "Standard error where none is given",
    "sparse_series": "Sites with one count or only zeros",
    "se_sheet": "Sheet of errors",
    "mature_factor": "Mature individuals per unit",
    "quasi_extinction": "Quasi-extinction level",
    "basis": "Basis of the evidence",
    "other_criteria": "Your result under B or D2",
    "assessor_reason": "Your reason",
    "assessor": "Assessors",
    "credit": "Data sources",
    "generation_source": "Source of the generation length",
    "assumption_reasons": "Reasons for the assumptions",
    "change_reason": "Reason for the change",
    "national_steps": "National adjustment",
    "baseline": "Baseline years",
    "target": "Target growth (% a year)",
    "cross_check": "Cross-check with PyMC",
    "group_by": "Column of groups",
    "possibly_extinct": "Possibly extinct weighs as",
    "peels": "Years to remove",
    "lengths": "Generation lengths to try",
    "vary": "Choices to vary",
    "years": "Years counted",
    "replicates": "Populations",
    "se": "Table of standard errors",
    "out": "Output folder",
    "download_examples": "Download and open",
    "reduction": "A few estimates",
}
# The arguments whose flag is not their keyword, and the functions that a command stands for.
_FLAGS = {
    "folder": "--from",
    "reduction": "`jara reduction`",
    "download_examples": "`jara examples download`",
}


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
    bare = isinstance(value, bool) or _is_literal(value)
    return f"`{name}={value if bare else json.dumps(value, ensure_ascii=False)}`"


def _is_literal(text: str) -> bool:
    """Whether Python writes this number just so. A site called 007 or 1.10 must stay in quotes."""
    found = re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]+)?", text)
    return found is not None and str(float(text) if found[1] else int(text)) == text


def as_flag(setting: Mention) -> str:
    """For the terminal, and for the JSON that commands print."""
    name, value = setting
    if value is None or isinstance(value, bool):
        return flag(f"no_{name}" if value is False else name)
    return f"{flag(name)} {_for_shell(value)}"


def _for_shell(text: str) -> str:
    """Double quotes serve in every shell, except around the few signs that keep their meaning inside them."""
    if re.fullmatch(r"[\w.,/=-]+", text):
        return text
    if os.name == "nt":
        # The command prompt of Windows knows no single quotes.
        return '"' + text.replace('"', '""') + '"'
    return shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"'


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
    return CHOICES.get(setting, {}).get(str(value), str(value))


# --- Refusals and notices.


class BadCell(NamedTuple):
    """A cell that stands in the way. ``row`` and ``column`` count from 0, and ``key`` names it in ``corrections``."""

    source: str
    key: str
    row: int
    column: int
    place: str
    text: str
    problem: str


class JaraError(ValueError):
    """A refusal: one message that names the place, the cause and the remedy.

    It is a ``ValueError``. Its message names any setting by its keyword.

    Examples
    --------
    >>> import jara_core as jara
    >>> try:
    ...     jara.read_series("absent.csv")
    ... except jara.JaraError as refusal:
    ...     print(refusal)
    absent.csv: there is no such file. Check its spelling and its folder.
    """

    # Every cell at fault, for a page that lets them be mended.
    cells: tuple[BadCell, ...] = ()

    def at(self, place: str) -> "JaraError":
        """The same refusal, after the name of the place where it arose.

        Parameters
        ----------
        place : str
            A file, row or region.

        Returns
        -------
        JaraError
        """
        return JaraError(f"{place}: " + str(self))


class AmbiguityError(JaraError):
    """A refusal that one setting settles. It is raised wherever a guess could change the answer.

    Attributes
    ----------
    setting : str
        The keyword to give.
    choices : dict
        Each answer in plain words, with the value of the keyword that it stands for. It is empty where you
        must supply the value yourself.
    question, remedy : str
        The two halves of the message: what is in doubt, and the advice on what to give. A page that offers
        the choices shows the question alone.
    questions : tuple of JaraError
        This question, and then the other questions and faults of the same input. ``remedy`` gives them all.
    advice : dict
        Keywords that answer all the questions at once, each with its first choice.

    Examples
    --------
    >>> import jara_core as jara
    >>> table = "Year,Nests\\n2001,40\\n2001,44\\n2002,38"
    >>> try:
    ...     jara.read_series(table)
    ... except jara.AmbiguityError as doubt:
    ...     print(doubt.setting, list(doubt.choices.values()))
    repeats ['mean', 'max', 'sum']
    >>> jara.read_series(table, repeats="max").values.tolist()
    [[44.0], [38.0]]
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
        self.question, self.remedy = message, remedy
        self.setting = setting
        self.choices = dict(choices or {})
        self._questions: tuple[JaraError, ...] = ()
        self.advice = {setting: next(iter(self.choices.values()))} if self.choices else {}

    @property
    def questions(self) -> tuple[JaraError, ...]:
        return self._questions or (self,)

    @questions.setter
    def questions(self, questions: tuple[JaraError, ...]) -> None:
        self._questions = questions


@dataclass(frozen=True, eq=False)
class Notice:
    """An interpretation that was made, or a reason to doubt the answer. Results carry theirs as ``notices``.

    Attributes
    ----------
    code : str
        A short name that never changes, for programs.
    finding : str
        What was found or assumed, in whole sentences. A report gives this alone.
    level : {"info", "warning"}
        ``info`` for an interpretation, and ``warning`` for a doubt.
    advice : str
        What the user might do about it, in whole sentences. It may be empty.
    message : str
        Both together. The words may change between releases, and name any setting by its keyword.

    Examples
    --------
    >>> import jara_core as jara
    >>> notice = jara.example("short").read().notices[0]
    >>> notice.code, notice.level
    ('simulated-data', 'info')
    >>> print(notice)
    These data are simulated. They describe no real population.
    """

    code: str
    finding: str
    level: Literal["info", "warning"] = "info"
    advice: str = ""

    @property
    def message(self) -> str:
        return join(" ", filter(None, (self.finding, self.advice)))

    def __str__(self) -> str:
        return self.message

    def __eq__(self, other: object) -> bool:
        # Older files hold the advice within the finding, and flags as plain text. That is still the same notice.
        return isinstance(other, Notice) and self.code == other.code and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(tuple(self.to_dict().values()))

    def of(self, name: str) -> "Notice":
        """The same notice under a name, for when several results are reported together.

        Parameters
        ----------
        name : str
            A region, file or model.

        Returns
        -------
        Notice
        """
        return Notice(self.code, f"{name}: " + self.finding, self.level, self.advice)

    def to_dict(self) -> dict[str, str]:
        """The notice as a command's JSON holds it.

        Returns
        -------
        dict
            The ``code``, ``message`` and ``level``. The message names any setting by its flag.
        """
        return {"code": self.code, "message": spell(self, as_flag), "level": self.level}


def notice_record(notice: Notice) -> dict[str, Any]:
    """As a stored file holds it, with its settings as data."""
    record = {"code": notice.code, "message": message_record(notice.finding), "level": notice.level}
    return record | {"advice": message_record(notice.advice)} if notice.advice else record


def notice_from(record: object) -> Notice:
    """The way back from ``notice_record``. A Notice is taken as it is."""
    if isinstance(record, Notice):
        return record
    match {"level": "info", "advice": ""} | record if isinstance(record, dict) else None:
        case {
            "code": str(code),
            "message": message,
            "level": "info" | "warning" as level,
            "advice": advice,
            **rest,
        } if not rest:
            return Notice(code, message_from(message), level, message_from(advice))
    raise ValueError("a notice holds only a code, a message, advice, and a level that is info or warning")


def without_repeats(notices: Iterable[Notice]) -> list[Notice]:
    """What is said of one window may be said again, at more length, of another. Only the longer one is kept."""
    every = list(dict.fromkeys(notices))
    return [
        item for item in every if not any(other.message.startswith(item.message + " ") for other in every)
    ]


def convergence_caveat(notices: Iterable[Notice]) -> str:
    """Words to append to any finding that rests on a fit which has not converged."""
    if any(notice.code == "not-converged" for notice in notices):
        return " The sampler has not converged, so do not rely on these figures."
    return ""
