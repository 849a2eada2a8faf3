"""``jara survey``."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from jara_core.cli.exporting import exporting
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.draws.kinds import binary_kind
from jara_core.messages import JaraError, Notice, flag, listing
from jara_core.redlist.wording import percent
from jara_core.settings.base import SettingsGroup
from jara_core.settings.survey import SurveyReadSettings, SurveyReportSettings, SurveySettings
from jara_core.storage.files import require_suffix, write_bytes
from jara_core.storage.surveys import open_survey, save_survey
from jara_core.survey import Survey, SurveyFit, example_survey, fit_survey, read_survey
from jara_core.survey.fitting import check_survey
from jara_core.survey.regions import WHOLE

DataArgument = Annotated[
    Path | None,
    typer.Argument(
        metavar="FILE",
        help="A table of counts by year, stratum, route and observer; the folder or zip of a Breeding Bird "
        "Survey release; or a saved result.",
        show_default=False,
    ),
]
AreasOption = Annotated[
    Path | None, typer.Option("--areas", metavar="FILE", help="A table of each stratum's area and regions.")
]
ExampleFlag = Annotated[bool, typer.Option("--example", help="Use a simulated survey in place of FILE.")]
SaveOption = Annotated[
    Path | None,
    typer.Option(
        "--save", metavar="FILE.nc", help="Save the result, to use as FILE here, in assess or in goals."
    ),
]


@exporting
@with_flags(SurveyReportSettings, SurveySettings, SurveyReadSettings)
def survey_command(
    file: DataArgument = None,
    areas: AreasOption = None,
    example: ExampleFlag = False,
    save: SaveOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> SurveyFit:
    """Turn counts on many routes into yearly indices and trends, by region and stratum."""
    if (file is None) != example:
        raise JaraError("Give either a FILE with --areas, or --example.")
    if save is not None:
        _require_writable(save)
    selection = SurveyReportSettings.parse(_of(SurveyReportSettings, options))
    reading = [*_of(SurveyReadSettings, options), *["areas"] * (areas is not None)]
    said: tuple[Notice, ...] = ()
    if file is not None and binary_kind(file):
        _refuse([*reading, *_of(SurveySettings, options)], f"{file.name} is already fitted")
        fitted = open_survey(file)
    else:
        settings = SurveySettings.parse(_of(SurveySettings, options))
        if file is None:
            _refuse(reading, "The example is read as it is")
        survey = (
            example_survey() if file is None else read_survey(file, areas, **_of(SurveyReadSettings, options))
        )
        said = check_survey(survey, settings, selection)
        say_notices(said)
        fitted = _fitted(survey, settings, kept=save is not None)
    result = fitted.select(**_of(SurveyReportSettings, options))
    if json:
        say_json(result.to_dict())
    else:
        say(_summary(result) + "\n")
    # Warnings are worth repeating after minutes of progress lines.
    say_notices(notice for notice in result.notices if notice not in said or notice.level == "warning")
    if save is not None:
        save_survey(result, save)
        say(f"Saved the result in {save}. Give it as FILE to jara survey, assess or goals.", sys.stderr)
    return result


def _of(group: type[SettingsGroup], options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in group.model_fields}


def _refuse(given: list[str], reason: str) -> None:
    if given:
        raise JaraError(f"{reason}, so leave out {listing(map(flag, given))}.")


def _require_writable(save: Path) -> None:
    """Find out now, and not after the fit."""
    require_suffix(save, ".nc", "a saved survey")
    if save.is_dir():
        raise JaraError(f"{save} is a folder. Give --save the name of a file.")
    if not save.exists():
        write_bytes(save, b"")
        save.unlink()


def _fitted(survey: Survey, settings: SurveySettings, kept: bool) -> SurveyFit:
    reminder = "" if kept else " Without --save, the fit is not kept."
    say(f"Compiling the model, which takes a few minutes the first time.{reminder}", sys.stderr)
    return fit_survey(survey, progress=_progress(), **settings.changed())


def _progress() -> Callable[[int, int], None]:
    """A terminal gets one line that counts up, and a log a line for each tenth."""
    tenths, started = set(), []

    def show(done: int, total: int) -> None:
        started.append(time.monotonic())
        line = f"Sampled {done:,} of {total:,} draws, warm-up included, in {started[-1] - started[0]:,.0f} s"
        if sys.stderr.isatty():
            print(f"\r{line}", end="\n" if done == total else "", file=sys.stderr, flush=True)
        elif 10 * done // total not in tenths:
            say(line, sys.stderr)
        tenths.add(10 * done // total)

    return show


def _summary(result: SurveyFit) -> str:
    strata, mixing = result.strata, result.convergence
    heading = (
        f"{result.source}{f', {result.species}' if result.species else ''}: {strata['surveys'].sum():,} surveys of "
        f"{strata['routes'].sum():,} routes in {len(strata)} strata, {result.years[0]} to {result.years[-1]}"
    )
    sampler = (
        f"{'Converged' if mixing.converged else 'NOT converged'}: over all indices, the largest R-hat is "
        f"{mixing.r_hat:.3f} and the least effective sample size {mixing.effective_draws:,.0f}; "
        f"{mixing.divergences} draws diverged."
    )
    return "\n\n".join([wrapped(heading), wrapped(result.sentence), _trend_table(result), wrapped(sampler)])


def _trend_table(result: SurveyFit) -> str:
    table = result.trends
    names = (table["grouping"] + " " + table["region"]).where(table["grouping"] != WHOLE, "All strata")
    width = max(map(len, names))
    title = f"Percent a year, {result.trend.start} to {result.trend.end} ({result.interval})"
    lines = [title, f"  {'':<{width}}  {'Full index':<28}{'Smooth index':<28}{'Routes':>6}"]
    for _, rows in table.groupby(["grouping", "region"], sort=False):
        cells = "".join(
            f"{percent(median, 2):>7} ({percent(lower, 2)[:-1]} to {percent(upper, 2)[:-1]})".ljust(28)
            for median, lower, upper in rows[["annual_median", "annual_lower", "annual_upper"]].to_numpy()
        )
        lines.append(f"  {names[rows.index[0]]:<{width}}  {cells}{rows['routes'].iloc[0]:>6,}")
    return "\n".join(lines)
