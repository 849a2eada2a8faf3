"""The commands that test an answer: diagnose, retrospective, sensitivity, generations, compare and simulate."""

import sys
from dataclasses import replace
from typing import Annotated, Any

import pandas as pd
import typer

from jara_core import Assessment
from jara_core.base.messages import JaraError, Notice
from jara_core.base.settings import (
    ASSESSING,
    CriteriaSettings,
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
    taken,
    with_flags,
)
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.comparison import compare_fits, require_comparable
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.listings import rival
from jara_core.diagnostics.retrospective import Retrospective, retrospective
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity, scan_generations, sensitivity
from jara_core.models.observations import RIVALS
from jara_core.models.specification import specify
from jara_core.present import assessment, blocks, diagnostics, listing
from jara_core.present.terminal import (
    say,
    say_blocks,
    say_json,
    say_notices,
)
from jara_core.simulation.experiment import Experiment, simulate
from jara_core.workflow import Work

# --- ``jara diagnose``.


@exporting
@with_flags(DiagnosticSettings, *ASSESSING, CriteriaSettings)
def diagnose_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> dict[str, Check]:
    """Check how well the model fits the data.

    To see the table behind a check, name it with --checks.
    """
    own = taken(DiagnosticSettings, options)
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
        say_blocks([blocks.text(result.sentence)])
        for check in checks.values():
            say_blocks([blocks.verdict(check), *[diagnostics.numbers(check.table)] * bool(own.get("checks"))])
    shown = "" if json else " ".join(check.sentence for check in checks.values())
    say_notices(notice for notice in result.notices if notice.message not in shown)
    return checks


# --- ``jara retrospective``.


@exporting
@with_flags(RetrospectiveSettings, *ASSESSING, CriteriaSettings)
def retrospective_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Retrospective:
    """Repeat the assessment without the last years.

    This shows when the category changed, and whether the latest estimates tend to be too high or too low.
    """
    peels = RetrospectiveSettings.parse({"peels": options.pop("peels", None)}).peels
    result = assessed(file, se, example, options)
    found = retrospective(result, peels, lambda done, total: say(f"Peel {done} of {total}", sys.stderr))
    if json:
        say_json(found.to_dict() | {"assessment": result.to_dict()})
    else:
        say_blocks(diagnostics.retrospective(found))
    say_notices(found.notices)
    return found


# --- ``jara sensitivity``.


@exporting
@with_flags(SensitivitySettings, *ASSESSING, CriteriaSettings)
def sensitivity_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Sensitivity:
    """Find the choices that change the category.

    The assessment is repeated with one choice changed at a time.
    """
    vary = SensitivitySettings.parse({"vary": options.pop("vary", None)}).vary
    result = assessed(file, se, example, options)
    found = sensitivity(result, vary=vary, progress=_progress)
    if json:
        say_json(found.to_dict() | {"assessment": result.to_dict()})
    else:
        say_blocks(diagnostics.sensitivity(found))
    say_notices(found.notices)
    return found


def _progress(done: int, total: int) -> None:
    say(f"Variation {done} of {total}", sys.stderr)


# --- ``jara generations``.


@exporting
@with_flags(GenerationScanSettings, *ASSESSING, CriteriaSettings)
def generations_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> GenerationScan:
    """Try other generation lengths."""
    lengths = GenerationScanSettings.parse({"lengths": options.pop("lengths", None)}).lengths
    found = scan_generations(assessed(file, se, example, options), lengths=lengths)
    if json:
        say_json(found.to_dict() | {"assessment": found.assessment.to_dict()})
    else:
        say_blocks(diagnostics.generations(found))
    say_notices(found.notices)
    return found


# --- ``jara compare``.


_AgainstOption = Annotated[
    list[str] | None,
    typer.Option(
        "--against",
        metavar="SETTING=VALUE",
        help="A rival model, as growth=autocorrelated, with spaces between several settings. Repeat it for "
        "more rivals. By default, normal meets student-t, and poisson meets negative-binomial.",
    ),
]


@exporting
@with_flags(*ASSESSING, CriteriaSettings)
def compare_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    against: _AgainstOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> Check:
    """Compare models of the same data.

    Each model is scored by how well it predicts a count that was left out, and each gives its own category.
    """
    counts = load(file, se, example, options)
    counts.require_generation_length()
    rivals = against or [f"likelihood={RIVALS[counts.settings.likelihood]}"]
    changes = {"as given": dict[str, str]()} | {text: _changes(text) for text in rivals}
    works = {name: Work.of(counts.data, {**counts.options, **changed}) for name, changed in changes.items()}
    require_comparable({name: specify(work.data, work.parsed(ModelSettings)) for name, work in works.items()})
    fits = {}
    for name, work in works.items():
        say(f"Fitting {name}" + " with PyMC, which takes about a minute" * work.needs_pymc, sys.stderr)
        fits[name] = work.fitted
    check = compare_fits(fits)
    given = works["as given"].criteria
    results = {name: rival(given, fits[name]) for name in check.table["name"]}
    listings = pd.DataFrame(listing.row(result.listing) for result in results.values())
    check = replace(check, table=check.table.join(listings[["listing", "listing_category"]]))
    if json:
        say_json(check.to_dict() | {"assessments": {name: item.to_dict() for name, item in results.items()}})
    else:
        say_blocks([*diagnostics.comparison(check), *assessment.side_by_side(results, "Model")])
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


# --- ``jara simulate``.


@exporting
@with_flags(SimulationSettings)
def simulate_command(json: JsonFlag = False, **options: Any) -> Experiment:
    """Test the method on simulated populations.

    Their true change is known, so JARA can be compared with a regression and with two points.
    """
    experiment = simulate(progress=_show_progress, **options)
    if json:
        say_json(experiment.to_dict())
    else:
        say_blocks([*diagnostics.experiment(experiment), *diagnostics.confusion(experiment)])
    return experiment


def _show_progress(done: int, total: int) -> None:
    """A terminal gets one line that counts up, and a log a line for each tenth."""
    line = f"Simulated {done:,} of {total:,} populations"
    if sys.stderr.isatty():
        print(f"\r{line}", end="\n" if done == total else "", file=sys.stderr, flush=True)
    elif 10 * done // total > 10 * (done - 1) // total:
        say(line, sys.stderr)
