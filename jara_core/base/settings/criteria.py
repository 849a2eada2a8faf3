"""What the assessor states for the listing: all that the counts cannot say."""

from pydantic import ConfigDict, Field, PositiveFloat

from jara_core.base.settings.group import SettingsGroup
from jara_core.base.settings.model import Year


class CriteriaSettings(SettingsGroup):
    """The keywords of ``apply_criteria``."""

    model_config = ConfigDict(title="Criteria A, C1 and E")

    assessment_year: Year | None = Field(
        None,
        description="The year that counts as the present. Left out, it is the last year of the data; a later "
        "one is reached by projection.",
    )
    risk_tolerance: float = Field(
        0.5,
        gt=0,
        lt=1,
        description="A category is met once its probability, with those above it, reaches this. 0.5 follows "
        "the median; 0.40 to 0.49 is the usual precautionary choice.",
    )
    basis: str = Field(
        "",
        pattern="^[a-e]*$",
        description="The letters of the evidence, as bd. a: direct observation. b: an index of abundance. "
        "c: range or habitat. d: exploitation. e: introduced taxa, disease, pollution and the like.",
    )
    mature_factor: PositiveFloat | None = Field(
        None,
        description="Mature individuals for each unit counted in a complete census: 2 for pairs, 2000 for "
        "thousands of pairs. Criteria C1 and E need this or a present size.",
    )
    present_size: PositiveFloat | None = Field(
        None,
        description="The number of mature individuals in the assessment year, where it is known otherwise.",
    )
    quasi_extinction: PositiveFloat | None = Field(
        None,
        description="The number of mature individuals below which criterion E counts the population as lost.",
    )
