"""Let two steps share a setting, so that its name has one meaning."""

import copy
from typing import Any

from jara_core.settings.base import SettingsGroup


def same_as(group: type[SettingsGroup], name: str) -> Any:
    """Another step's field, with its default, limits and help."""
    return copy.copy(group.model_fields[name])
