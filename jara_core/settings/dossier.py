"""Settings of a dossier: what it holds besides the assessment. None of them changes the assessment."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from jara_core.settings.base import CommaSeparated, SettingsGroup
from jara_core.settings.diagnostics import RetrospectiveSettings
from jara_core.settings.goals import GoalSettings
from jara_core.settings.sensitivity import SensitivitySettings

OptionalSection = Literal["breakdown", "retrospective", "sensitivity", "generations", "estimators"]


def named_groups(given: list[str]) -> dict[str, list[str]]:
    """Groups of series from texts such as ``West=A,B``. A name given twice gathers the series of both."""
    groups: dict[str, list[str]] = {}
    for text in given:
        name, _, members = (part.strip() for part in text.partition("="))
        if not (name and members):
            raise ValueError(f"{text!r}: a group needs a name and its series")
        groups.setdefault(name, []).extend(filter(None, map(str.strip, members.split(","))))
    return groups


def _as_groups(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: [series] if isinstance(series, str) else series for name, series in value.items()}
    return named_groups(list(filter(str.strip, value.split(";")))) if isinstance(value, str) else value


class CreditSettings(SettingsGroup):
    """What every kind of dossier takes."""

    model_config = ConfigDict(title="The dossier")

    credit: Annotated[str, Field(max_length=2000)] | None = Field(
        None, description="Who collected the data, and where they are published, for the report's citations."
    )


class DossierSettings(CreditSettings, GoalSettings, SensitivitySettings, RetrospectiveSettings):
    """The keywords of ``make_dossier``, besides those of the assessment. A ``baseline`` adds recovery goals."""

    model_config = ConfigDict(title="The dossier")

    sections: Annotated[tuple[OptionalSection | Literal["none"], ...], CommaSeparated] = Field(
        (),
        description="The optional sections to include, between commas: breakdown, retrospective, sensitivity, "
        "generations and estimators, or none. Left out, all that apply are included, but nothing is refitted "
        "through PyMC.",
    )
    cross_check: bool = Field(
        False,
        description="Also fit the model with PyMC, and compare the two engines. This adds about a minute.",
    )
    groups: Annotated[dict[str, tuple[str, ...]], BeforeValidator(_as_groups)] | None = Field(
        None,
        description="The groups of colonies by which a census is broken down. Write them as "
        '"West=A,B; East=C,D". Left out, each colony is a group.',
    )

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if "none" in self.sections and len(set(self.sections)) > 1:
            raise ValueError("--sections has none beside other sections. Give one or the other.")
        for name, section in (("groups", "breakdown"), ("vary", "sensitivity"), ("peels", "retrospective")):
            if self.sections and section not in self.sections and name in self.changed():
                raise ValueError(f"--{name} is for the section {section}. Add that to --sections.")
        return self
