"""Open one species' data, in the same way when it is checked and when it is worked on."""

from pathlib import Path
from typing import Any

from jara_core.draws import open_data
from jara_core.draws.kinds import binary_kind
from jara_core.draws.opening import to_use
from jara_core.series import Series
from jara_core.settings import Settings
from jara_core.settings.draws import OpenSettings
from jara_core.workflow import Work, open_work


def open_file(file: Path, se: Path | None, options: dict[str, Any], assess: bool) -> Work:
    """As ``jara assess`` would; or for goals alone as ``jara goals`` would, which takes one series as it is."""
    if assess or binary_kind(file):
        return open_work(file, se, **options)
    settings = Settings.parse(options)
    return Work(open_data(file, se, fit_single=False, **settings.keywords(OpenSettings)), settings)


def open_series(series: Series, options: dict[str, Any], assess: bool) -> Work:
    """The same for counts that are already read."""
    settings = Settings.parse(options)
    return Work(to_use(series, OpenSettings.parse(settings.keywords(OpenSettings)), assess), settings)
