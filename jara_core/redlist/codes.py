"""A listing's code, such as ``EN A2bd+4bd; C1``: writing one, and reading those that an assessor gives."""

import re
from collections.abc import Mapping
from itertools import groupby

from jara_core.base.messages import JaraError, Message, mention
from jara_core.redlist.thresholds import CATEGORIES, THREATENED, highest

_NUMERALS = r"\((?:iv|v|i{1,3})(?:,(?:iv|v|i{1,3}))*\)"
_UNDER_B = re.compile(rf"B[12](a)?(b{_NUMERALS})?(c(?!\([^)]*\bv\b){_NUMERALS})?")
_ANY = re.compile(r"A[1-4][a-e]*|(B[12]|C2)[a-c(),iv]*|C1|D[12]?|E")


def met_at(met: Mapping[str, str], category: str) -> list[str]:
    """The criteria that reach a category, in the order of a code. None reaches Least Concern."""
    reached = (name for name, own in met.items() if highest(own, category) == own)
    return [] if category == "LC" else sorted(reached)


def basis_of(name: str, basis: str) -> str:
    """The letters of one part of criterion A. The future cannot be observed directly, so A3 has no a."""
    return "".join(sorted(set(basis) - set("a" if name == "A3" else "")))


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


def earlier_listing(text: str) -> tuple[str, list[str]]:
    """The category of a published code, and its criteria without their letters.

    >>> earlier_listing("VU A2bd+4bd; C2a(ii); D1+2")
    ('VU', ['A2', 'A4', 'C2', 'D', 'D2'])
    """
    if re.search("[°º]", text):
        raise JaraError(
            Message(
                "{} has been adjusted for a national list. Give the category that the criteria gave before that step.",
                mention("previous_listing", text),
            )
        )
    parts = _parts(text)
    categories, names = {category for category, _ in parts}, [name for _, name in parts if name]
    if len(categories) != 1 or "" in categories or not all(map(_ANY.fullmatch, names)):
        raise JaraError(
            Message(
                "{} cannot be read. Give one category of CR, EN, VU, NT, LC, DD or NE, and then its criteria, as in "
                "EN A2bd; C1.",
                mention("previous_listing", text),
            )
        )
    return categories.pop(), [name[:2].replace("D1", "D") for name in names]
