"""A listing's code, such as ``EN A2bd+4bd; C1``: writing one, and reading those that an assessor gives."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np

from jara_core.base.estimates import Integers
from jara_core.base.messages import JaraError, Message, mention
from jara_core.redlist.thresholds import CATEGORIES, CATEGORY_NAMES, THREATENED, highest

_NUMERALS = r"\((?:iv|v|i{1,3})(?:,(?:iv|v|i{1,3}))*\)"
_UNDER_B = re.compile(rf"B[12](a)?(b{_NUMERALS})?(c(?!\([^)]*\bv\b){_NUMERALS})?")
_ANY = re.compile(r"A[1-4][a-e]*|(B[1-3]|C2)[a-e(),iv]*|C1|D[12]?|E")


def met_at(met: Mapping[str, str], category: str) -> list[str]:
    """The criteria that reach a category, in the order of a code. None reaches Least Concern."""
    reached = (name for name, own in met.items() if highest(own, category) == own)
    return [] if category == "LC" else sorted(reached)


def basis_of(name: str, basis: str) -> str:
    """The letters of one part of criterion A. The future cannot be observed, so a projected census is A3b."""
    return "".join(sorted(set(basis.replace("a", "b") if name == "A3" else basis)))


def criteria_code(met: Mapping[str, str], basis: str = "", category: str = "") -> str:
    """A category, by default the highest, with every criterion met at that level.

    >>> criteria_code({"A2": "EN", "A3": "VU", "A4": "EN", "C1": "EN", "D": "EN"}, "bd")
    'EN A2bd+4bd; C1; D'
    >>> criteria_code({"C1": "VU", "C2a(i)": "VU", "C2a(ii)": "VU", "C2b": "VU", "D": "VU", "D2": "VU"})
    'VU C1+2a(i,ii)b; D1+2'
    """
    category = category or highest("LC", *met.values())
    names = met_at(met, category)
    if under_c2 := "".join(name[2:] for name in names if name.startswith("C2")):
        names = sorted([name for name in names if name[:2] != "C2"] + ["C2" + under_c2.replace(")a(", ",")])
    written = [
        name + basis_of(name, basis)
        if name[0] == "A"
        else "D1"
        if name == "D" and category in ("VU", "NT")
        else name
        for name in names
    ]
    letters = groupby(written, lambda name: name[0])
    listed = (letter + "+".join(name[1:] for name in own) for letter, own in letters)
    return f"{category} {'; '.join(listed)}".strip()


def listed_ranks(held: str, steps: int) -> Integers:
    """The rank at which each category is listed: no lower than ``held``, and then moved by national steps."""
    ranks = np.minimum(np.arange(len(CATEGORIES)), CATEGORIES.index(held))
    return (ranks - steps).clip(0, len(CATEGORIES) - 1)


def adjusted(code: str, steps: int) -> str:
    """A national category keeps the criteria that were first met, and takes a degree sign.

    >>> adjusted("EN D", -1), adjusted("LC", -1)
    ('VU° D', 'LC')
    """
    rank = CATEGORIES.index(code[:2].upper())
    moved = int(listed_ranks("LC", steps)[rank])
    if moved == rank:
        return code
    return "LC°" if CATEGORIES[moved] == "LC" else f"{CATEGORIES[moved]}°{code[2:]}"


def is_complete(code: str) -> bool:
    """Whether each part of criterion A has its letters. Only a threatened category needs them.

    >>> is_complete("EN A2a+3+4a; D"), is_complete("VU° A2b"), is_complete("NT A2")
    (False, True, True)
    """
    return code[:2] not in THREATENED or not any(
        re.fullmatch(r"A\d", name) for _, name in _parts(code.replace("°", ""))
    )


def _parts(text: str) -> list[tuple[str, str]]:
    """Each criterion of a code, after the category that was last named. A category alone has no criterion."""
    found, category = [], ""
    for item in filter(None, re.sub(r"\s", "", text).split(";")):
        if item[:2].upper() in (*CATEGORIES, "DD", "NE"):
            category, item = item[:2].upper(), item[2:]
        first, *others = item.split("+")
        found += [
            (category, name) for name in (first, *(first[:1] + other.lstrip("ABCD") for other in others))
        ]
    return found


def own_criteria(text: str | None) -> dict[str, str]:
    """The categories that the assessor states under B and D2.

    >>> own_criteria("EN B1ab(iii)+2ab(iii); VU D2")
    {'B1ab(iii)': 'EN', 'B2ab(iii)': 'EN', 'D2': 'VU'}
    """
    met: dict[str, str] = {}
    for category, name in _parts(text or ""):
        if fault := _fault(category, name):
            raise JaraError(
                Message(
                    "{} cannot be read: {}. Write it as in EN B1ab(iii)+2ab(iii); VU D2.",
                    mention("other_criteria", text),
                    fault,
                )
            )
        met[name] = highest(category, met.get(name, category))
    # B1 may be met at two levels, with other conditions. Only its highest can enter a code.
    best = {name[:2]: name for name in sorted(met, key=lambda name: -CATEGORIES.index(met[name]))}
    return {name: category for name, category in met.items() if name in best.values()}


def _fault(category: str, name: str) -> str:
    if category not in CATEGORIES[:-1]:
        return "it must start with CR, EN, VU or NT"
    if name == "D2":
        return "D2 gives no higher category than VU" if category in ("CR", "EN") else ""
    if not name.startswith("B"):
        return "it takes only criteria B and D2, because the others follow from the counts"
    if not (conditions := _UNDER_B.fullmatch(name)):
        return f"{name} is not B1 or B2 followed by a, b(i to v) or c(i to iv), in that order"
    enough = category == "NT" or sum(map(bool, conditions.groups())) >= 2
    return "" if enough else f"{name} needs two of the conditions a, b and c"


class Previous(NamedTuple):
    """A listing as it was ``published``, the ``category`` and ``code`` that it is today, and its bare ``criteria``."""

    published: str
    category: str
    code: str
    criteria: list[str]


# Each category's other spellings, in lower case and without spaces or punctuation.
_SPELLINGS = {
    "CR(PEW)": "(cr|criticallyendangered)(pew|possiblyextinctinthewild)",
    "CR(PE)": "(cr|criticallyendangered)(pe|possiblyextinct)",
    "LR/cd": "(lr|lowerrisk)(cd|conservationdependent)",
    "LR/nt": "(lr|lowerrisk)(nt|nearthreatened)",
    "LR/lc": "(lr|lowerrisk)(lc|leastconcern)",
    "DD": "dd|datadeficient",
    "NE": "ne|notevaluated",
    **{short: f"{short}|{name}".lower().replace(" ", "") for short, name in CATEGORY_NAMES.items()},
}
_TODAY = {"CR(PE)": "CR", "CR(PEW)": "CR", "LR/cd": "NT", "LR/nt": "NT", "LR/lc": "LC"}
_TAG_AT_END = re.compile(r"[\s(\[,;]+(pew?|possibly extinct(?: in the wild)?)[)\]]?$", re.IGNORECASE)


def earlier_listing(text: str) -> Previous:
    """Read a published listing, of this version of the criteria or the one before.

    >>> earlier_listing("VU A2bd+4bd; C2a(ii); D1+2").criteria
    ['A2', 'A4', 'C2', 'D', 'D2']
    >>> earlier_listing("cr (pe) D")
    Previous(published='CR(PE)', category='CR', code='CR D', criteria=['D'])
    """
    if re.search("[°º]", text):
        raise JaraError(
            Message(
                "{} has been adjusted for a national list. Give the category that the criteria gave before that step.",
                mention("previous_listing", text),
            )
        )
    words, *tag = _TAG_AT_END.split(" ".join(text.split()))
    # The category is the longest start that names one.
    for cut in range(len(words), 0, -1):
        letters = re.sub(r"[\s()\[\]/:;,.–_-]", "", words[:cut] + "".join(tag)).lower()
        for published, spelling in _SPELLINGS.items():
            if re.fullmatch(f"(?:{spelling}){{1,2}}", letters):
                category = _TODAY.get(published, published)
                criteria = re.sub(r",\s*(?=[A-E])", "; ", words[cut:])
                parts = _parts(criteria)
                if all(not other and _ANY.fullmatch(name) for other, name in parts):
                    names = [name[:2].replace("D1", "D") for _, name in parts if category in CATEGORIES]
                    return Previous(published, category, f"{category} {criteria}".strip(), names)
    raise JaraError(
        Message(
            "{} cannot be read. Give one category and then its criteria, as in EN A2bd; C1. The categories are {}.",
            mention("previous_listing", text),
            ", ".join(sorted(_SPELLINGS)),
        )
    )
