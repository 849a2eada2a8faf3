"""Open one species' data, in the same way when it is checked and when it is worked on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jara_core.draws.opening import to_use
from jara_core.series import Series
from jara_core.settings import Settings
from jara_core.settings.base import SettingsGroup
from jara_core.settings.draws import OpenSettings
from jara_core.settings.goals import GoalSettings
from jara_core.workflow import Work, open_for_goals, open_work


def among(options: Mapping[str, Any], group: type[SettingsGroup]) -> dict[str, Any]:
    """The options that belong to one group of settings."""
    fields = group.model_fields
    return {name: value for name, value in options.items() if name in fields}


def open_file(
    file: Path, se: Path | None, options: dict[str, Any], assess: bool, goals: dict[str, Any] | None
) -> Work:
    """As ``jara assess`` would, or for goals alone as ``jara goals`` would."""
    if assess:
        return open_work(file, se, **options)
    return open_for_goals(file, se, None, among(options, OpenSettings), GoalSettings.parse(goals or {}))


def open_series(series: Series, options: dict[str, Any], assess: bool) -> Work:
    """The same for counts that are already read."""
    settings = Settings.parse(options)
    return Work(to_use(series, OpenSettings.parse(settings.keywords(OpenSettings)), assess), settings)
