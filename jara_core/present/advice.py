"""A message without its advice, for a reader who cannot act on it.

Every notice and check gives its finding first, and then tells the user what to do. A reviewer needs the finding.
"""

import re

_DO = "add|check|choose|compare|delete|empty|fit again|give|keep|leave|look|name|prefer|put|raise|retype|run|"
_DO += "save|say|spell|try|use|write"
_CONDITION = r"(?:if|to|unless|for|where|without) [^;]*?, "
_INSTRUCTION = re.compile(rf"(?:{_CONDITION})?(?:{_DO}) ", re.IGNORECASE)
_OF_A_SETTING = re.compile(r"“[^”]*” (?:changes this|asks for|looks further|sets that span|uses them)")
_LAST_CLAUSE = re.compile(rf"(?:[;:]|, so) (?:(?:{_CONDITION})?(?:{_DO}) |{_OF_A_SETTING.pattern}).*")


def sentences(text: str) -> list[str]:
    """A name such as St. Croix ends none."""
    return re.split(r"(?<=[.?])(?<!\b[A-Z][a-z]\.) (?=[A-Z“])", text)


def without_advice(text: str) -> str:
    """Drop each instruction that follows the finding. The text has its settings spelt as labels.

    >>> without_advice("The table runs to 2017; to stop earlier, give “End year: 2016”. If it is a slip, delete it.")
    'The table runs to 2017.'
    >>> without_advice("It has not converged. Do not rely on these figures; try more “Draws”.")
    'It has not converged. Do not rely on these figures.'
    """
    first, *others = (_LAST_CLAUSE.sub(".", sentence) for sentence in sentences(text))
    kept = [words for words in others if not (_INSTRUCTION.match(words) or _OF_A_SETTING.search(words))]
    return " ".join([first, *kept])
