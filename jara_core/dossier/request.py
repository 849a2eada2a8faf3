"""What a dossier is asked to be made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jara_core.settings import AssessmentSettings, DrawSettings, ModelSettings, ReadSettings, Settings
from jara_core.settings.base import SettingsGroup
from jara_core.settings.dossier import CreditSettings, DossierSettings
from jara_core.settings.goals import GoalSettings
from jara_core.settings.regions import CombinationSettings


class _OfAssessment(DossierSettings, Settings):  # type: ignore[misc]
    pass


class _OfGoals(CreditSettings, DrawSettings, ReadSettings, ModelSettings, GoalSettings):
    pass


class _OfRegions(
    CreditSettings, DrawSettings, ReadSettings, ModelSettings, AssessmentSettings, CombinationSettings
):
    pass


# Each kind of dossier has a template of its name, and takes these settings.
KINDS: dict[str, type[SettingsGroup]] = {
    "assessment": _OfAssessment,
    "goals": _OfGoals,
    "regions": _OfRegions,
}


def checked_options(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that were given, even at their default value, as JSON can hold them."""
    given = {name: value for name, value in options.items() if value is not None}
    return KINDS[kind].parse(given).model_dump(mode="json", exclude_unset=True)


@dataclass(frozen=True)
class Request:
    """``file`` and ``se`` are paths from ``folder``. ``options`` have passed ``checked_options``."""

    kind: str
    file: str | None = None
    se: str | None = None
    example: str | None = None
    name: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    folder: Path = Path()

    @property
    def paths(self) -> tuple[Path | None, Path | None]:
        file, se = (None if name is None else self.folder / name for name in (self.file, self.se))
        return file, se

    @property
    def parameters(self) -> dict[str, Any]:
        """The same as a template's parameters."""
        own = {"file": self.file, "se": self.se, "example": self.example, "name": self.name}
        return {name: value for name, value in own.items() if value is not None} | dict(self.options)

    def of(self, group: type[SettingsGroup]) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in group.model_fields}
