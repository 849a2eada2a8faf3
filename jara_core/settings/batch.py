"""Settings of a batch as a whole, and the columns that only a batch's tables have."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from jara_core.settings import Settings
from jara_core.settings.base import SettingsGroup
from jara_core.settings.dossier import DossierSettings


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
        description="Also work through criteria A, C1 and E, and write a table in SIS Connect's columns. A "
        "taxon_id, or any setting of the criteria, asks for this too.",
    )
    goals_only: bool = Field(
        False,
        description="Set recovery goals and nothing else, so that no generation length is needed. Without this, "
        "goals are set beside the assessment of every species that has a setting of them, such as a baseline.",
    )
    workers: Annotated[int, Field(ge=1, le=256)] | None = Field(
        None,
        description="How many species this computer works on at once. Left out, it is one for each core, as far "
        "as memory allows. The results are the same.",
    )
    scheduler: Annotated[str, Field(min_length=1)] | None = Field(
        None,
        description="The address of a running Dask scheduler, as tcp://HOST:8786, whose workers then do the work. "
        "They need this release of JARA, but none of your files.",
    )


class SpeciesColumns(DossierSettings):
    """The columns that a species may have, besides the settings of an assessment."""

    taxon_id: Annotated[int, Field(ge=1)] | None = Field(None, description="The species' number in SIS.")


class ManifestColumns(SpeciesColumns):
    example: str | None = Field(None, description="The name of an example, in place of a file.")


class BatchOptions(DossierSettings, Settings, BatchSettings):  # type: ignore[misc]
    """All the keywords of ``run_batch``."""
