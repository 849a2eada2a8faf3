"""The data argument that commands share: a file or an example, with its settings."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core import Assessment, assess, fit
from jara_core.cli.output import say
from jara_core.examples import example as find_example
from jara_core.messages import JaraError
from jara_core.redlist.generations import required_generation_length
from jara_core.series import Series, read_series
from jara_core.settings import AssessmentSettings, ModelSettings, ReadSettings, Settings

FileArgument = Annotated[
    Path | None, typer.Argument(metavar="FILE", help="A table of counts or indices.", show_default=False)
]
SeOption = Annotated[
    Path | None, typer.Option("--se", metavar="FILE", help="A table of standard errors of the logs.")
]
ExampleOption = Annotated[
    str | None,
    typer.Option("--example", metavar="NAME", help="Use an example and its settings in place of FILE."),
]


def load(
    file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]
) -> tuple[Series, Settings]:
    """Read the data. Flags override an example's own settings."""
    if (file is None) == (example is None):
        raise JaraError("Give either a FILE or --example NAME. `jara examples` lists the names.")
    if example is None:
        settings = Settings.parse(options)
        return read_series(file, se=se, **settings.keywords(ReadSettings)), settings
    chosen = find_example(example)
    settings = Settings.parse({**chosen.settings, **options})
    if se is not None or settings.keywords(ReadSettings):
        raise JaraError("An example is read as it is. Leave out --se and the reading flags, or give a FILE.")
    return chosen.read(), settings


def assessed(file: Path | None, se: Path | None, example: str | None, options: dict[str, Any]) -> Assessment:
    """Read, fit and assess."""
    series, settings = load(file, se, example, options)
    required_generation_length(settings, series.source)
    if settings.engine == "pymc":
        say("Compiling and sampling with PyMC, which takes about a minute.", sys.stderr)
    fitted = fit(series, **settings.keywords(ModelSettings))
    return assess(fitted, **settings.keywords(AssessmentSettings))
