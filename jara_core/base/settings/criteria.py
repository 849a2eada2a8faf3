"""What the assessor states for the listing: all that the counts cannot say."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, PositiveFloat

from jara_core.base.settings.group import SettingsGroup, as_groups
from jara_core.base.settings.model import Year


def _as_subpopulations(value: Any) -> Any:
    """Groups are kept as they are typed, which is also how a form or a table holds them."""
    if value in (None, "one", "each"):
        return value
    groups = as_groups(value)
    if not isinstance(groups, dict) or not groups:
        raise ValueError("it should be one, each, or groups of series")
    return "; ".join(f"{name}={','.join(series)}" for name, series in groups.items())


def _as_answer(value: Any) -> Any:
    """CR(PE), as the Red List prints it, is PE."""
    letters = "".join(filter(str.isalpha, str(value))).upper().removeprefix("CR")
    return _SPELT_OUT.get(letters, letters if letters in _SPELT_OUT.values() else value)


_SPELT_OUT = {
    "NO": "no",
    "POSSIBLYEXTINCT": "PE",
    "POSSIBLYEXTINCTINTHEWILD": "PEW",
    "EXTINCT": "EX",
    "EXTINCTINTHEWILD": "EW",
    "REGIONALLYEXTINCT": "RE",
}
_Words = Annotated[str, Field(max_length=2000)]


class CriteriaSettings(SettingsGroup):
    """What the assessor states to ``assess``, ``apply_criteria`` or ``combine_regions``."""

    model_config = ConfigDict(title="The listing")

    assessment_year: Year | None = Field(
        default=None,
        description="The year that counts as the present. By default, it is the last year with data; a later one "
        "is reached by projection.",
    )
    risk_tolerance: float = Field(
        default=0.5,
        gt=0,
        lt=1,
        description="A category is met once its probability, with those above it, reaches this. 0.5 follows "
        "the median; 0.40 to 0.49 is the usual precautionary choice.",
    )
    basis: str = Field(
        default="",
        pattern="^[a-e]*$",
        description="The letters of the evidence, as bd. a: direct observation. b: an index of abundance. "
        "c: range or habitat. d: exploitation. e: introduced taxa, disease, pollution and the like. "
        "Without a or b, a decline is only inferred or suspected, and cannot meet C1.",
    )
    mature_factor: PositiveFloat | None = Field(
        default=None,
        description="Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for "
        "thousands of pairs. Criteria C, D and E need this or a present size.",
    )
    present_size: PositiveFloat | None = Field(
        default=None,
        description="The number of mature individuals in the assessment year, where it is known otherwise.",
    )
    quasi_extinction: PositiveFloat | None = Field(
        default=None,
        description="The number of mature individuals below which criterion E counts the population as lost.",
    )
    subpopulations: Annotated[str, BeforeValidator(_as_subpopulations)] | None = Field(
        default=None,
        description="For criterion C2a, the groups that exchange almost no individuals: one, if all mix; each, if "
        'every series of a census is isolated; or groups of series, as "West=A,B; East=C".',
    )
    largest_subpopulation: PositiveFloat | None = Field(
        default=None,
        description="For criterion C2a, the mature individuals in the largest subpopulation, where the "
        "series do not give it.",
    )
    other_criteria: _Words | None = Field(
        default=None,
        description='Your own result under criteria B and D2, which need data on the range, as "EN B1ab(iii); VU D2". '
        "It is merged into the listing.",
    )
    continuing_decline: Literal["yes", "no"] | None = Field(
        default=None,
        description="Whether a decline continues, or is expected. With yes, the fall in the counts is carried beyond "
        "them. With no, the years beyond them are level, and criterion C does not count. By default, it is no under "
        "A1, and otherwise yes only for a clear decline that is still going on.",
    )
    fluctuation: Literal["yes", "no"] | None = Field(
        default=None,
        description="Whether the rises and falls are a natural fluctuation. With yes, the change is taken along the "
        "long-term trend, and the size at a low point. By default, it is yes only if a long series shows it.",
    )
    extreme_fluctuation: Literal["yes", "no"] | None = Field(
        default=None,
        description="For criterion C2b, whether the population repeatedly rises and falls tenfold. By default, it "
        "follows the counts.",
    )
    current_trend: Literal["decreasing", "stable", "increasing", "unknown"] | None = Field(
        default=None,
        description="The trend at present, which every assessment must give. By default, it follows the latest "
        "counts.",
    )
    extinct: Annotated[Literal["no", "PE", "PEW", "EX", "EW", "RE"] | None, BeforeValidator(_as_answer)] = (
        Field(
            default=None,
            description="Your answer where none are counted any more. PE and PEW tag CR as possibly extinct, or "
            "possibly extinct in the wild. EX is extinct, EW extinct in the wild, and RE extinct in the region. With "
            "no, it stays CR.",
        )
    )
    national_steps: int = Field(
        default=0,
        ge=-3,
        le=2,
        description="For a national list, how many categories to move: -1 is one down, for rescue by immigrants, and 1 "
        "is one up, for a sink whose source is failing.",
    )
    assessor_reason: _Words | None = Field(
        default=None,
        description="Your reason, in a sentence. It is needed where you overrule the counts, answer on extinction "
        "or move a national category.",
    )
    previous_listing: _Words | None = Field(
        default=None,
        description='For a reassessment, the last published category and criteria, as "EN A2bd", before any national '
        "adjustment. It may also be EX, EW, RE, CR(PE) or an old one such as LR/nt. A lower category must then have "
        "held for five years.",
    )
    previous_year: Year | None = Field(
        default=None,
        description="The year of that assessment. Today's data for that year show whether a change is genuine.",
    )
    change_reason: (
        Literal[
            "genuine-recent",
            "genuine-since-first",
            "criteria-revision",
            "new-information",
            "taxonomy",
            "misinterpretation",
            "incorrect-data",
            "other",
        ]
        | None
    ) = Field(
        default=None,
        description="Why the category has changed. With misinterpretation or incorrect-data the earlier listing was an "
        "error, and the five-year rule does not apply.",
    )
