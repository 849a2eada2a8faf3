"""Generation length from life history, by the three methods of section 4.4 of the Red List Guidelines."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from jara_core.base.formatting import chance
from jara_core.base.messages import JaraError, Message, Notice, join, mention
from jara_core.base.settings import AssessmentSettings, LifeHistorySettings
from jara_core.base.settings.group import described
from jara_core.reading.life_tables import LifeTable, read_life_table
from jara_core.reading.sources import Source
from jara_core.version import __version__

# What each method needs.
METHODS = {
    "life-table": ("life_table",),
    "adult-mortality": ("first_breeding", "adult_mortality"),
    "breeding-span": ("first_breeding", "last_breeding", "z"),
}
# With more of the offspring than this in its last row, a table has probably been cut short.
_MOST_IN_LAST_ROW = 0.02


@dataclass(frozen=True)
class GenerationEstimate:
    """A ``generation_length`` in years, its ``method``, and a ``sentence`` that justifies it."""

    generation_length: float
    method: str
    sentence: str
    notices: tuple[Notice, ...]

    def __repr__(self) -> str:
        words = " ".join([self.sentence, *(notice.message for notice in self.notices)])
        return f"<GenerationEstimate: {words}>"

    def to_dict(self) -> dict[str, Any]:
        """What ``jara generation-length --json`` prints."""
        return vars(self) | {"notices": [notice.to_dict() for notice in self.notices], "version": __version__}


@described(LifeHistorySettings)
def estimate_generation_length(
    life_table: Source | None = None,
    *,
    first_breeding: float | str | None = None,
    adult_mortality: float | str | None = None,
    last_breeding: float | str | None = None,
    z: float | str | None = None,
) -> GenerationEstimate:
    """Work out a generation length from a life table, from adult mortality, or from the breeding span.

    Give what one method needs: a ``life_table``; or ``first_breeding`` and ``adult_mortality``; or
    ``first_breeding``, ``last_breeding`` and ``z``. Use the rates of a population that is not under threat.

    Parameters
    ----------
    life_table : path, DataFrame or open file, optional
        A row for each age, with the columns age (in years), survivorship (from birth) and fecundity.

    Returns
    -------
    GenerationEstimate
        It has ``generation_length`` (in years, to two decimals), ``method``, ``sentence`` and ``notices``.

    Examples
    --------
    >>> import jara_core as jara
    >>> jara.estimate_generation_length(first_breeding=4, adult_mortality=0.125).generation_length
    12.0
    """
    given = LifeHistorySettings.of(locals()).changed()
    method = _method({*given, *(() if life_table is None else ("life_table",))})
    if life_table is not None:
        exact, reason, notices = _from_table(read_life_table(life_table))
    else:
        exact, reason, notices = (_from_span if "z" in given else _from_mortality)(**given)
    years = round(exact, 2)
    try:
        AssessmentSettings.parse({"generation_length": years})
    except JaraError:
        raise JaraError(
            f"These figures give a generation length of {years:g} years, which cannot be assessed. Check that "
            "ages are in years, and that rates are for one year."
        ) from None
    sentence = (
        f"The generation length is {years:g} {'year' if years == 1 else 'years'}, calculated as {reason} "
        "(IUCN Red List Guidelines, section 4.4)."
    )
    return GenerationEstimate(years, method, sentence, notices)


def _method(given: set[str]) -> str:
    fitting = {method: needs for method, needs in METHODS.items() if given <= set(needs)}
    if len(fitting) != 1:
        raise JaraError(
            Message(
                "Give the figures for exactly one method: a life table; or {@first_breeding} and "
                "{@adult_mortality}; or {@first_breeding}, {@last_breeding} and {@z}."
            )
        )
    ((method, needs),) = fitting.items()
    if lacking := [name for name in needs if name not in given]:
        asked = (
            Message("Give {} too. {}", mention(name), LifeHistorySettings.model_fields[name].description)
            for name in lacking
        )
        raise JaraError(join(" ", asked))
    return method


# The years, how they were found, and any doubts.
_Found = tuple[float, str, tuple[Notice, ...]]


def _from_table(table: LifeTable) -> _Found:
    births = table.survivorship / table.survivorship[0] * (table.fecundity / table.fecundity.max())
    breeding = table.age[births > 0]
    if not breeding.any():
        raise table.report.refusal(
            "only age 0 breeds, which gives no generation length. Give the parents' real age, such as 1 or 0.5."
        )
    ages = " to ".join(dict.fromkeys(f"{age:g}" for age in breeding[[0, -1]]))
    reason = (
        f"the mean age of parents in a life table with breeding at age {ages}, each age being weighted by its "
        "survivorship and fecundity"
    )
    shares = births / births.sum()
    doubts = _table_doubts(table, float(shares[0]), float(shares[-1]))
    return float(table.age @ shares), reason, (*table.report.notices, *doubts)


def _table_doubts(table: LifeTable, first: float, last: float) -> Iterator[Notice]:
    """``first`` and ``last`` are the shares of all offspring in those rows."""
    if table.age[0] == 0 and first > 0:
        yield Notice(
            "parents-aged-zero",
            f"{chance(first)} of the offspring have parents of age 0, so the result is too short.",
            "warning",
            "Give the parents' real ages when their offspring are born.",
        )
    if last > _MOST_IN_LAST_ROW:
        yield Notice(
            "life-table-cut",
            f"The last row, age {table.age[-1]:g}, has {chance(last)} of the offspring. If older individuals "
            "breed, the result is too short.",
            "warning",
            "Add their rows. If none does, add a row with a fecundity of 0.",
        )


def _from_mortality(first_breeding: float, adult_mortality: float) -> _Found:
    reason = (
        f"1 / annual adult mortality ({adult_mortality:g}) + age at first breeding ({first_breeding:g}), which "
        "assumes that adults' mortality and fecundity do not change with age"
    )
    # Survival is more often published than mortality, and taking one for the other would shorten the window.
    doubt = Notice(
        "mortality-high",
        f"A mortality of {adult_mortality:g} means that most adults die each year.",
        "warning",
        f"If {adult_mortality:g} is their survival, give {1 - adult_mortality:g}.",
    )
    return 1 / adult_mortality + first_breeding, reason, (doubt,) if 0.5 < adult_mortality < 1 else ()


def _from_span(first_breeding: float, last_breeding: float, z: float) -> _Found:
    if last_breeding < first_breeding:
        raise JaraError(
            Message(
                "Breeding cannot end at age {:g} and begin at {:g}. Give {@last_breeding} as an age, not as a "
                "number of breeding years.",
                last_breeding,
                first_breeding,
            )
        )
    span = last_breeding - first_breeding
    reason = (
        f"age at first breeding ({first_breeding:g}) + z ({z:g}) × the breeding span ({span:g} years, up to "
        f"age {last_breeding:g})"
    )
    return first_breeding + z * span, reason, ()
