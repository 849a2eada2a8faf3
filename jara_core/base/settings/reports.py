"""Settings of what is written out: exported figures, a dossier and a batch."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from jara_core.base.messages import Message, mention
from jara_core.base.settings.diagnostics import RetrospectiveSettings, SensitivitySettings
from jara_core.base.settings.goals import GoalSettings
from jara_core.base.settings.group import CommaSeparated, SettingsGroup, as_groups
from jara_core.base.settings.redlist import Settings


class ExportSettings(SettingsGroup):
    """The keywords of ``export``."""

    model_config = ConfigDict(title="Writing figures and tables")

    formats: Annotated[tuple[Literal["svg", "png", "pdf", "none"], ...], CommaSeparated] = Field(
        ("png",),
        description="Formats of the figures, separated by commas: svg, png or pdf; or none for tables alone.",
    )


# --- Settings of a dossier: what it holds besides the assessment. None of them changes the assessment.


OptionalSection = Literal["breakdown", "retrospective", "sensitivity", "generations", "estimators"]


_Name = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
_Prose = Annotated[str, StringConstraints(strip_whitespace=True, max_length=10_000)]


class CreditSettings(SettingsGroup):
    """What every kind of dossier says of its subject, its author and its data."""

    model_config = ConfigDict(title="The assessor's own words")

    scientific_name: _Name | None = Field(
        None, description="The taxon's scientific name, as Spheniscus demersus."
    )
    common_name: _Name | None = Field(None, description="The taxon's common name, if it has one.")
    assessor: _Prose | None = Field(None, description="The names of those who made the assessment.")
    credit: _Prose | None = Field(
        None, description="Who collected the data, and where they are published, for the report's citations."
    )


class AssessorTexts(CreditSettings):
    """What only the assessor can write. A report shows each as it was typed, and none changes a result."""

    generation_source: _Prose | None = Field(
        None, description="Where the generation length comes from: a reference, or how it was worked out."
    )
    threats: _Prose | None = Field(
        None, description="The main threats, and whether they continue, in a few sentences."
    )
    assumption_reasons: _Prose | None = Field(
        None,
        description="Why the assumptions are reasonable: how well the data represent the whole population, why any "
        "projected trend should hold, and your answer to any warning.",
    )


class DossierSettings(AssessorTexts, GoalSettings, SensitivitySettings, RetrospectiveSettings):
    """The keywords of ``make_dossier``, besides those of the assessment. A ``baseline`` adds recovery goals."""

    model_config = ConfigDict(title="The dossier")

    sections: Annotated[tuple[OptionalSection | Literal["none"], ...], CommaSeparated] = Field(
        (),
        description="The optional sections to include, separated by commas: breakdown, retrospective, "
        "sensitivity, generations and estimators, or none. By default, all that apply are included, "
        "but nothing is refitted through PyMC.",
    )
    cross_check: bool = Field(
        False,
        description="Also fit the model with PyMC, and compare the two engines. This adds about a minute.",
    )
    groups: Annotated[dict[str, tuple[str, ...]], BeforeValidator(as_groups)] | None = Field(
        None,
        description='The groups of colonies by which a census is broken down. Write them as "West=A,B; East=C,D". '
        "By default, each colony is a group.",
    )

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if "none" in self.sections and len(set(self.sections)) > 1:
            raise ValueError(Message("{@sections} has none beside other sections. Give one or the other."))
        for name, section in (("groups", "breakdown"), ("vary", "sensitivity"), ("peels", "retrospective")):
            if self.sections and section not in self.sections and name in self.changed():
                raise ValueError(
                    Message("{} is for the section {}. Add that to {@sections}.", mention(name), section)
                )
        return self


# --- Settings of a batch as a whole, and the columns that only a batch's tables have.


class BatchSettings(SettingsGroup):
    """The keywords of ``run_batch`` that hold for all its species."""

    model_config = ConfigDict(title="The batch")

    summary_only: bool = Field(False, description="Write the tables and the index page, but no dossiers.")
    each: Literal["species", "series"] | None = Field(
        None,
        description="For one file of many species' counts. species, the default, fits the sites of a species "
        "together. series assesses every site or population alone.",
    )
    sis: bool = Field(
        False,
        description="Also write the results for SIS Connect, as a table and as a package. A "
        "taxon_id, or any setting of the listing, asks for this too.",
    )
    goals_only: bool = Field(
        False,
        description="Set recovery goals and nothing else, so that no generation length is needed. Without this, "
        "goals are set beside the assessment of every species that has a setting of them, such as a baseline.",
    )
    listing_every: Annotated[int, Field(ge=0, le=100)] | None = Field(
        None,
        description="The number of years between the back-calculated listings, from which the Red List Index is "
        "made. By default, it is 1, but 5 in a batch that makes no dossiers, to save time. With 0, no "
        "earlier year is listed.",
    )
    workers: Annotated[int, Field(ge=1, le=256)] | None = Field(
        None,
        description="How many species this computer works on at once. By default, it is one for each core, as far "
        "as memory allows. The results are the same.",
    )
    scheduler: Annotated[str, Field(min_length=1)] | None = Field(
        None,
        description="The address of a running Dask scheduler, as tcp://HOST:8786, whose workers then do the work. "
        "They need this release of JARA, but none of your files.",
    )

    @property
    def listing_step(self) -> int:
        return (5 if self.summary_only else 1) if self.listing_every is None else self.listing_every


class SpeciesColumns(DossierSettings):
    """The columns that a species may have, besides the settings of an assessment."""

    taxon_id: Annotated[int, Field(ge=1)] | None = Field(None, description="The species' number in SIS.")
    group: str | None = Field(None, description="The species' group in the indicators, such as its family.")


class ManifestColumns(SpeciesColumns):
    example: str | None = Field(None, description="The name of an example, in place of a file.")


class BatchOptions(DossierSettings, Settings, BatchSettings):  # type: ignore[misc]
    """All the keywords of ``run_batch``."""
