"""Settings that say how a file is read."""

from jara_core.settings.base import SettingsGroup


class ReadSettings(SettingsGroup):
    """The keywords of ``read_series``."""
