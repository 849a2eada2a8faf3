"""What the names of rows, columns and dimensions say about draws."""

import re

from jara_core.series import words

_SURELY = r"draws?|iter(?:ation)?s?|chains?|sims?|simulations?|boot(?:strap)?s?|posterior|mcmc"
# These may as well number the samples or replicates of a field survey.
_PERHAPS = r"samples?|samps?|reps?|replicates?|runs?"
_NUMBERING = r"(?:id|no|nr|number|\d+)?"
_SUMMARIES = frozenset({"mean", "median", "average", "total", "sum"})


def announces_draws(name: str) -> bool:
    """
    >>> announces_draws(".draw"), announces_draws("iter_12"), announces_draws("Chain Island")
    (True, True, False)
    """
    return bool(re.fullmatch(rf"(?:{_SURELY})+{_NUMBERING}", words.key(name)))


def numbers_draws(name: str) -> bool:
    """Whether a column or dimension of this name could tell the draws apart."""
    return bool(re.fullmatch(rf"(?:{_SURELY}|{_PERHAPS})+(?:id|no|nr|number)?", words.key(name)))


def is_anonymous(name: str) -> bool:
    """Whether a name is empty, or a serial number such as 12, V12 or sample_12."""
    return bool(re.fullmatch(rf"(?:(?:{_SURELY}|{_PERHAPS}|[vx]|col|column|row)?\d+)?", words.key(name)))


def is_summary(name: str) -> bool:
    """Whether a name announces a mean, a bound or an error, which is no draw."""
    return words.mentions(name, _SUMMARIES) or words.hint(name) is not None


def names_populations(name: str) -> bool:
    """Whether a column or dimension of this name holds species or places, whose draws must not be pooled."""
    return words.key(name) in words.SPECIES or words.means(name, words.SITE | words.REGION | {"strata"})
