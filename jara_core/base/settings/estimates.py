"""What an assessor states of a few estimates, which are then carried to the window's ends without a model."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field

from jara_core.base.settings.group import SettingsGroup

PATTERNS = {
    "exponential": "The same share is lost or gained each year",
    "linear": "The same number is lost or gained each year",
    "none": "Nothing changed before the first estimate or after the last",
    "exponential-or-linear": "Exponential or linear, and it is not known which",
    "flat-then-exponential": "No change before the first estimate, and exponential from then on",
    "exponential-then-flat": "Exponential until the last estimate, and no change since",
    "doubling": "The rate of change doubles with each generation",
    "halving": "The rate of change halves with each generation",
    "exponential-regression": "One exponential curve, fitted through all the estimates",
    "linear-regression": "One straight line, fitted through all the estimates",
    "quadratic-regression": "A curve whose rate changes steadily, fitted through three estimates or more",
}
# In place of a pattern for all, this says that each subpopulation has its own in the table.
IN_TABLE = "table"
# In place of relative sizes by name: the values themselves show them, or they are all the same.
IN_DATA, EQUAL = "data", "equal"
_SIZE = r"(\d+\.?\d*|\.\d+) ?%?"
_NUMBER = r"([-+]?\d+(?:[.,]\d\d?|\.\d+)?) ?%?"


def patterns_in(text: str) -> tuple[str, ...]:
    """One pattern, or each of several that are all plausible.

    >>> patterns_in("Exponential or linear")
    ('exponential', 'linear')
    """
    found = tuple(dict.fromkeys("-".join(text.casefold().replace("_", " ").split()).split("-or-")))
    if not set(found) <= PATTERNS.keys():
        raise ValueError(f"a pattern is one of {', '.join(PATTERNS)}")
    return found


def changes_in(text: str, sign: int = 1) -> tuple[float, float]:
    """The ends of a stated change in percent. A reduction has the ``sign`` −1.

    >>> changes_in("-50%"), changes_in("30-70", -1)
    ((-50.0, -50.0), (-70.0, -30.0))
    """
    if not (
        match := re.fullmatch(rf"{_NUMBER}(?: ?(?:to|[-–]) ?{_NUMBER})?", text.strip().replace("−", "-"))
    ):
        raise ValueError("a change is a percentage such as -50, or a range such as -70 to -30")
    if match[2] and match[1][0] == "-" and match[2][0] not in "+-" and "to" not in text:
        raise ValueError("each end of a range needs its sign, as in -70 to -30")
    low, high = sorted(sign * float(end.replace(",", ".")) for end in (match[1], match[2] or match[1]))
    if 0 < max(-low, high) < 1 and "%" not in text:
        # A spreadsheet stores the 50% that it shows as 0.5.
        raise ValueError("a change is in percent, so write 50 for a half, or 0.5% for half of one percent")
    if low < -100 or high == -100:
        raise ValueError(
            "a fall must be under 100%; for a subpopulation that was lost, give an estimate of 0"
        )
    return low, high


def by_name(text: str | None) -> dict[str, str]:
    """What is stated for each subpopulation. That for all the others has an empty name.

    >>> by_name("exponential, North=linear")
    {'': 'exponential', 'North': 'linear'}
    """
    items = [item.rpartition("=") for item in text.split(",")] if text else []
    found = {name.strip(): value.strip() for name, _, value in items}
    if len(found) < len(items):
        raise ValueError("it should give one value for all, and NAME=value for any that differ")
    return found


def sizes_in(text: str) -> tuple[int | None, dict[str, tuple[float, float]]]:
    """The year, and the ends of each relative size. Sizes that are all equal have no names.

    >>> sizes_in("North=40-70, South=45%, year=1990")
    (1990, {'North': (40.0, 70.0), 'South': (45.0, 45.0)})
    """
    items = by_name(text)
    year = next((items.pop(name) for name in list(items) if name.casefold() == "year"), None)
    if year is not None and not re.fullmatch(r"[0-9]{1,4}", year):
        raise ValueError("its year should be one whole year, as in year=1990")
    if not items or ("" in items and items != {"": EQUAL}):
        raise ValueError("each size needs a name, and must have no comma inside it")
    sizes = {}
    for name in filter(None, items):
        match = re.fullmatch(rf"{_SIZE}(?: ?(?:to|[-–]) ?{_SIZE})?", items[name])
        low, high = sorted(float(end or match[1]) for end in match.groups()) if match else (0, 0)
        if not low:
            raise ValueError(f"the size of {name} should be a number above zero, or a range such as 40-70")
        sizes[name] = low, high
    return None if year is None else int(year), sizes


def _as_text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{str(name).replace(',', ' ')}={own}" for name, own in value.items())
    return str(value)


def _checked_sizes(value: Any) -> str:
    if (text := _as_text(value).strip()) != IN_DATA:
        sizes_in(text)
    return text


RelativeSizes = Annotated[str, BeforeValidator(_checked_sizes)]


def _checked(read: Callable[[str], object]) -> BeforeValidator:
    def check(value: Any) -> Any:
        for name, own in by_name(value := _as_text(value)).items():
            if (name, own, read) != ("", IN_TABLE, patterns_in):
                read(own)
        return value

    return BeforeValidator(check)


class EstimateSettings(SettingsGroup):
    """The keywords of ``reduction`` that a fit does not have."""

    model_config = ConfigDict(title="A few estimates, without a model")

    pattern: Annotated[str, _checked(patterns_in)] | None = Field(
        default=None,
        description="How abundance changed around a few estimates, which are then used without a model: "
        f"{', '.join(PATTERNS)}. Name any subpopulation that differs, as exponential,North=linear; or give "
        f"{IN_TABLE} if a column headed pattern has them all.",
    )
    stated_change: Annotated[str, _checked(changes_in)] | None = Field(
        default=None,
        description="For a subpopulation with only one estimate, its change over three generations in percent, "
        "negative for a decline, as North=-50,South=-70 to -30. A column headed change or reduction does the same.",
    )
