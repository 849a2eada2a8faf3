"""The commands that test an answer: diagnose, retrospective, sensitivity, generations, compare and simulate."""

import math
import sys
from collections.abc import Iterator
from typing import Annotated, Any

import pandas as pd
import typer

from jara_core import Assessment
from jara_core.base.formatting import chance, percent
from jara_core.base.messages import JaraError, Notice
from jara_core.base.settings import (
    ASSESSING,
    DiagnosticSettings,
    GenerationScanSettings,
    ModelSettings,
    RetrospectiveSettings,
    SensitivitySettings,
    SimulationSettings,
)
from jara_core.cli.options import (
    ExampleOption,
    FileArgument,
    JsonFlag,
    SeOption,
    assessed,
    exporting,
    load,
    with_flags,
)
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.comparison import compare_fits, require_comparable
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.retrospective import Retrospective, crossing, retrospective
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity, scan_generations, sensitivity
from jara_core.models.specification import specify
from jara_core.present.terminal import (
    aligned,
    future_column,
    outcome_table,
    say,
    say_json,
    say_notices,
    wrapped,
)
from jara_core.redlist.outcome import future_columns, median_change
from jara_core.simulation.estimators import ESTIMATORS
from jara_core.simulation.experiment import Experiment, simulate
from jara_core.workflow import Work

# --- ``jara diagnose``.


@exporting
@with_flags(DiagnosticSettings, *ASSESSING)
def diagnose_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> dict[str, Check]:
    """Check how well the model fits the data. Name some with --checks to see their tables too."""
    own = {name: options.pop(name) for name in DiagnosticSettings.model_fields if name in options}
    settings = DiagnosticSettings.parse(own)
    result = assessed(file, se, example, options)
    checks = diagnose(result, **own)
    if json:
        say_json(
            {
                "checks": {name: check.to_dict() for name, check in checks.items()},
                "assessment": result.to_dict(),
            }
        )
    else:
        say(wrapped(result.sentence) + "\n")
        for check in checks.values():
            say(described(check) + "\n")
            if settings.checks:
                say(check.table.to_string(index=False, na_rep="", float_format="{:.5g}".format) + "\n")
    shown = "" if json else " ".join(check.sentence for check in checks.values())
    say_notices(notice for notice in result.notices if notice.message not in shown)
    return checks


def described(check: Check) -> str:
    """A check's verdict, title and sentence, for the terminal."""
    verdict = check.verdict.upper() if check.verdict == "caution" else check.verdict
    return f"{verdict:<9}{check.title} ({check.name})\n{wrapped(check.sentence, ' ' * 9)}"


# --- ``jara retrospective``.


@exporting
@with_flags(RetrospectiveSettings, *ASSESSING)
def retrospective_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Retrospective:
    """Repeat the assessment without the latest years, to see when it changed and whether it is biased."""
    peels = RetrospectiveSettings.parse({"peels": options.pop("peels", None)}).peels
    result = assessed(file, se, example, options)
    found = retrospective(result, peels, lambda done, total: say(f"Peel {done} of {total}", sys.stderr))
    if json:
        say_json(found.to_dict() | {"assessment": result.to_dict()})
    else:
        sections = ([described(found.check)], _peels(found), _thresholds(found), _statistics(found))
        say("\n\n".join("\n".join(lines) for lines in sections) + "\n")
    say_notices(result.notices)
    return found


def _peels(found: Retrospective) -> Iterator[str]:
    categories = [*found.bands.declines, "LC"]
    heads = "".join(f"{category:>5}" for category in categories)
    yield f"  Data to  Window       Change  {found.interval!s:<29}{heads}  Most probable"
    for row in found.status.to_dict("records"):
        if not row["fitted"]:
            yield wrapped(f"Not assessed: {row['note']}", f"  {row['last_year']:<9}")
            continue
        limits = f"{percent(row['lower'])} to {percent(row['upper'])}"
        shares = "".join(f"{chance(row[category]):>5}" for category in categories)
        yield (
            f"  {row['last_year']:<9}{row['window_start']}-{row['window_end']} "
            f"{median_change(row['median'], found.bands):>9}  {limits:<29}{shares}  {row['most_probable']}"
        )
        if row["note"]:
            yield wrapped(row["note"], " " * 11)


def _thresholds(found: Retrospective) -> Iterator[str]:
    for row in found.thresholds.to_dict("records"):
        yield f"  {row['category']}  decline of {row['decline']:.0f}%: {crossing(row)}"


def _statistics(found: Retrospective) -> Iterator[str]:
    for label, value, style, meaning in (
        ("Mohn's rho", found.rho, "+.2f", "mean relative error of each peel's last year"),
        ("Forecast rho", found.forecast_rho, "+.2f", "the same, one year ahead"),
        ("MASE", found.mase, ".2f", f"under 1 beats repeating the last count (n = {len(found.forecasts)})"),
    ):
        yield f"  {label:<13}{'none' if math.isnan(value) else format(value, style):>6}  {meaning}"


# --- ``jara sensitivity``.


@exporting
@with_flags(SensitivitySettings, *ASSESSING)
def sensitivity_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Sensitivity:
    """Repeat the assessment with one choice changed at a time, to see which of them change the category."""
    vary = SensitivitySettings.parse({"vary": options.pop("vary", None)}).vary
    result = assessed(file, se, example, options)
    found = sensitivity(result, vary=vary, progress=_progress)
    if json:
        say_json(found.to_dict() | {"assessment": result.to_dict()})
    else:
        _describe(found)
    say_notices(result.notices)
    return found


def _progress(done: int, total: int) -> None:
    say(f"Variation {done} of {total}", sys.stderr)


def _describe(found: Sensitivity) -> None:
    table = found.table[found.table["assessed"]]
    marks = table["changes_category"].map({True: "changed", False: ""})
    say(wrapped(found.sentence) + "\n")
    say(outcome_table(table, found.bands, table["label"].rename("Choice"), Category=marks))
    say(f"\n  Changes are medians, each with its {found.interval}.")
    for row in found.table.to_dict("records"):
        if not (row["assessed"] and row["converged"]):
            say(wrapped(f"{row['label']}: {row['note']}", "  "))
    say()


# --- ``jara generations``.


@exporting
@with_flags(GenerationScanSettings, *ASSESSING)
def generations_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> GenerationScan:
    """Show how the category depends on generation length, from one fit."""
    lengths = GenerationScanSettings.parse({"lengths": options.pop("lengths", None)}).lengths
    found = scan_generations(assessed(file, se, example, options), lengths=lengths)
    if json:
        say_json(found.to_dict() | {"assessment": found.assessment.to_dict()})
    else:
        say(f"{wrapped(found.sentence)}\n\n{_table(found)}\n")
        say(f"  Changes are medians, each with its {found.interval}.\n")
    say_notices(found.notices)
    return found


def _table(found: GenerationScan) -> str:
    table = found.table
    labels = table["generation_length"].map("{:g}".format) + table["stated"].map(
        {True: " (stated)", False: ""}
    )
    return outcome_table(table, found.bands, labels.rename("Generation"), **future_column(table))


# --- ``jara compare``.


_PAIRS = (("normal", "student-t"), ("poisson", "negative-binomial"))
_SIBLINGS = {one: other for pair in _PAIRS for one, other in (pair, pair[::-1])}
_AgainstOption = Annotated[
    list[str] | None,
    typer.Option(
        "--against",
        metavar="SETTING=VALUE",
        help="A rival model, as growth=autocorrelated, with spaces between several settings. Repeat it for more "
        "rivals. Left out, normal meets student-t, and poisson meets negative-binomial.",
    ),
]


@exporting
@with_flags(*ASSESSING)
def compare_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    against: _AgainstOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Check:
    """Compare models of the same data by how well they predict left-out observations, and assess each."""
    counts = load(file, se, example, options)
    counts.require_generation_length()
    rivals = against or [f"likelihood={_SIBLINGS[counts.settings.likelihood]}"]
    changes = {"as given": dict[str, str]()} | {text: _changes(text) for text in rivals}
    works = {name: Work.of(counts.data, {**counts.options, **changed}) for name, changed in changes.items()}
    require_comparable({name: specify(work.data, work.parsed(ModelSettings)) for name, work in works.items()})
    fits = {}
    for name, work in works.items():
        say(f"Fitting {name}" + " with PyMC, which takes about a minute" * work.needs_pymc, sys.stderr)
        fits[name] = work.fitted
    check = compare_fits(fits)
    results = {name: works[name].assessment for name in check.table["name"]}
    if json:
        say_json(check.to_dict() | {"assessments": {name: item.to_dict() for name, item in results.items()}})
    else:
        say(f"{wrapped(check.sentence)}\n\n{_scores(check)}\n\n{_outcomes(results)}\n")
    say_notices(_notices(results))
    return check


def _changes(text: str) -> dict[str, str]:
    pairs = [word.partition("=") for word in text.split()]
    if not pairs or not all(name and value for name, _, value in pairs):
        raise JaraError(
            f"--against cannot be {text!r}. Give a setting and its value, as likelihood=student-t."
        )
    changes = {name.lstrip("-").replace("-", "_"): value for name, _, value in pairs}
    ModelSettings.parse(changes)
    return changes


def _notices(results: dict[str, Assessment]) -> list[Notice]:
    """What holds for every model is said once. The rest stands under its model's name."""
    first, *others = (result.notices for result in results.values())
    shared = [notice for notice in first if all(notice in notices for notices in others)]
    own = (notice.of(name) for name in results for notice in results[name].notices if notice not in shared)
    return [*shared, *own]


def _scores(check: Check) -> str:
    figures = ("elpd", "elpd_se", "difference", "difference_se")
    rows = [
        [row["name"], *(f"{row[name]:.1f}" for name in figures), str(row["unreliable"])]
        for row in check.table.to_dict("records")
    ]
    return aligned([["Model", "elpd", "SE", "Difference", "SE", "High Pareto k"], *rows])


def _outcomes(results: dict[str, Assessment]) -> str:
    first = next(iter(results.values()))
    table = pd.DataFrame(
        result.to_row(result.window) | future_columns(result.with_future_variation)
        for result in results.values()
    )
    lines = outcome_table(table, first.bands, pd.Series(list(results), name="Model"), **future_column(table))
    return f"{lines}\n\n  Changes are medians, each with its {first.interval}."


# --- ``jara simulate``.


@exporting
@with_flags(SimulationSettings)
def simulate_command(json: JsonFlag = False, **options: Any) -> Experiment:
    """Test JARA and the simpler estimators on simulated populations, whose true change is known."""
    experiment = simulate(progress=_show_progress, **options)
    if json:
        say_json(experiment.to_dict())
    else:
        say(
            "\n\n".join(
                [
                    _heading(experiment),
                    _estimator_scores(experiment),
                    _key(experiment),
                    _confusion(experiment),
                ]
            )
        )
    return experiment


def _show_progress(done: int, total: int) -> None:
    """A terminal gets one line that counts up, and a log a line for each tenth."""
    line = f"Simulated {done:,} of {total:,} populations"
    if sys.stderr.isatty():
        print(f"\r{line}", end="\n" if done == total else "", file=sys.stderr, flush=True)
    elif 10 * done // total > 10 * (done - 1) // total:
        say(line, sys.stderr)


def _heading(experiment: Experiment) -> str:
    settings, window = experiment.settings, experiment.window
    return wrapped(
        f"Simulated populations: {settings.replicates:,}, each counted for {settings.years} years. Change from year "
        f"{window.start} to year {window.end}, {settings.convention} convention, seed {settings.seed}."
    )


def _estimator_scores(experiment: Experiment) -> str:
    lines = [f"  {'':<26}{'Typical error':>14}{'Bias':>8}{'Right category':>16}{'Coverage':>10}"]
    for row in experiment.summary_table().to_dict("records"):
        coverage = "-" if math.isnan(row["coverage"]) else f"{row['coverage']:.1%}"
        lines.append(
            f"  {row['title']:<26}{row['mae']:>14.2f}{row['me']:>+8.2f}{row['correct']:>16.1%}{coverage:>10}"
        )
    return "\n".join(lines)


def _key(experiment: Experiment) -> str:
    return wrapped(
        "Typical error is the median absolute error and bias the median error, both in percentage points; a "
        f"positive bias understates declines. Coverage is how often the {experiment.interval.level:.0%} interval "
        "held the truth."
    )


def _confusion(experiment: Experiment) -> str:
    lines = ["Populations by true category (rows) and estimated category (columns)"]
    if "NT" not in experiment.bands.declines:
        lines[0] += "; LC includes NT"
    for name, scores in experiment.to_dict()["estimators"].items():
        table = scores["confusion"]
        lines.append(f"\n  {ESTIMATORS[name]:<26}" + "".join(f"{category:>7}" for category in table))
        lines += [
            f"  {'truly ' + truth:>26}" + "".join(f"{count:>7}" for count in counts.values())
            for truth, counts in table.items()
        ]
    return "\n".join(lines)
