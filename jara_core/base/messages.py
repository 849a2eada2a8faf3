"""What the product tells its users: refusals, and notices that travel with a result.

Messages are plain text, never markup. They name a setting by its flag (``--fixed-error``); the Python
keyword is the same name with underscores.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Literal


class JaraError(ValueError):
    """A refusal: one message that names the place, the cause and the remedy."""


class AmbiguityError(JaraError):
    """A refusal that one setting settles.

    ``setting`` is the keyword to give. ``choices`` maps a plain-words label to the value that it stands
    for, so that a page can offer them; it is empty where the user must type the value.
    """

    def __init__(self, message: str, setting: str = "", choices: Mapping[str, object] | None = None) -> None:
        super().__init__(message)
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
        return Notice(self.code, f"{name}: {self.message}", self.level)

    def to_dict(self) -> dict[str, str]:
        return asdict(self)


def flag(setting: str) -> str:
    """The command-line spelling of a setting."""
    return "--" + setting.replace("_", "-")


def joined(items: Iterable[object], most: int = 8) -> str:
    """Join items for a sentence, counting those past the first few.

    >>> listing([1990, 1991, 1992], most=2)
    '1990, 1991 and 1 more'
    """
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def convergence_caveat(notices: Iterable[Notice]) -> str:
    """Words to append to any finding that rests on a fit which has not converged."""
    if any(notice.code == "not-converged" for notice in notices):
        return " The sampler has not converged, so do not rely on these figures."
    return ""
