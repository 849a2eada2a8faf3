"""The commands that test an answer: diagnose, retrospective, sensitivity, generations, compare and simulate."""

import sys
from typing import Annotated, Any

import typer

from jara_core.base.messages import JaraError, Notice
from jara_core.base.settings import (
    ASSESSING,
    CombinationSettings,
    CriteriaSettings,
    DiagnosticSettings,
    GenerationScanSettings,
    ModelSettings,
    RetrospectiveSettings,
    SensitivitySettings,
    SimulationSettings,
)
from jara_core.cli.answers import Answer, counting
from jara_core.cli.options import ExampleOption, FileArgument, SeOption, answering, opened, taken
from jara_core.diagnostics.comparison import require_comparable
from jara_core.diagnostics.diagnose import diagnose
from jara_core.diagnostics.listings import compare_listings
from jara_core.diagnostics.retrospective import retrospective
from jara_core.diagnostics.sensitivity import scan_generations, sensitivity
from jara_core.models.observations import RIVALS
from jara_core.models.specification import Specification, specify
from jara_core.opening import open_to_assess
from jara_core.present import assessment, blocks, diagnostics
from jara_core.present.terminal import say
from jara_core.project import Project
from jara_core.reading.series import Series
from jara_core.redlist.assessment import Assessment
from jara_core.simulation.experiment import simulate

_CHECKED = (*ASSESSING, CriteriaSettings, CombinationSettings)


@answering(DiagnosticSettings, *_CHECKED)
def diagnose_command(
    file: FileArgument = None, se: SeOption = None, example: ExampleOption = None, **options: Any
) -> Answer:
    """Check how well the model fits the data.

    To see the table behind a check, name it with --checks.
    """
    own = taken(DiagnosticSettings, options)
    result = opened(file, se, example, options).assessment
    checks, shown = diagnose(result, **own), [blocks.text(result.sentence)]
    for check in checks.values():
        shown.append(blocks.verdict(check))
        if own.get("checks"):
            shown.append(diagnostics.numbers(check.table))
    record = {
        "checks": {name: check.to_dict() for name, check in checks.items()},
        "assessment": result.to_dict(),
    }
    said = " ".join(check.finding for check in checks.values())
    return Answer(checks, shown, record, [notice for notice in result.notices if notice.finding not in said])


@answering(RetrospectiveSettings, *_CHECKED)
def retrospective_command(
    file: FileArgument = None, se: SeOption = None, example: ExampleOption = None, **options: Any
) -> Answer:
    """Repeat the assessment without the last years.

    This shows when the category changed, and whether the latest estimates tend to be too high or too low.
    """
    own = taken(RetrospectiveSettings, options)
    result = opened(file, se, example, options).assessment
    with counting("Peel {}") as progress:
        found = retrospective(result, progress=progress, **own)
    return Answer(found, record=found.to_dict() | {"assessment": result.to_dict()})


@answering(SensitivitySettings, *_CHECKED)
def sensitivity_command(
    file: FileArgument = None, se: SeOption = None, example: ExampleOption = None, **options: Any
) -> Answer:
    """Find the choices that change the category.

    The assessment is repeated with one choice changed at a time.
    """
    own = taken(SensitivitySettings, options)
    result = opened(file, se, example, options).assessment
    with counting("Variation {}") as progress:
        found = sensitivity(result, progress=progress, **own)
    return Answer(found, record=found.to_dict() | {"assessment": result.to_dict()})


@answering(GenerationScanSettings, *_CHECKED)
def generations_command(
    file: FileArgument = None, se: SeOption = None, example: ExampleOption = None, **options: Any
) -> Answer:
    """Try other generation lengths."""
    own = taken(GenerationScanSettings, options)
    result = opened(file, se, example, options).assessment
    found = scan_generations(result, **own)
    return Answer(found, record=found.to_dict() | {"assessment": result.to_dict()})


@answering(SimulationSettings)
def simulate_command(**options: Any) -> Answer:
    """Test the method on simulated populations.

    Their true change is known, so JARA can be compared with a regression and with two points.
    """
    with counting("Simulated {} populations") as progress:
        found = simulate(progress=progress, **options)
    return Answer(found, [*diagnostics.experiment(found), *diagnostics.confusion(found)])


# --- ``jara compare``.


_AgainstOption = Annotated[
    list[str] | None,
    typer.Option(
        "--against",
        metavar="SETTING=VALUE",
        help="A rival model, as growth=autocorrelated, with spaces between several settings. Repeat it for "
        "more rivals. By default, normal meets student-t, and negative-binomial meets poisson.",
    ),
]


@answering(*ASSESSING, CriteriaSettings)
def compare_command(
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    against: _AgainstOption = None,
    **options: Any,
) -> Answer:
    """Compare models of the same data.

    Each model is scored by how well it predicts a count that was left out, and each gives its own category.
    """
    given = open_to_assess(file, se, example, options)
    if (counts := given.series) is None or given.stated:
        raise JaraError(
            f"{file and file.name} holds draws, regions or a few estimates. This command needs the counts of one "
            "population."
        )
    rivals = against or [f"likelihood={RIVALS[_model(given, counts).likelihood]}"]
    projects = {"as given": given} | {text: given.but(**_changes(text)) for text in rivals}
    require_comparable({name: _model(own, counts) for name, own in projects.items()})
    fits = {}
    for name, project in projects.items():
        slowly = " with PyMC, which takes about a minute" if project.needs_pymc else ""
        say(f"Fitting {name}{slowly}", sys.stderr)
        fits[name] = project.fitted
    check, results = compare_listings(given.assessment, fits)
    shown = [*diagnostics.comparison(check), *assessment.side_by_side(results, "Model")]
    record = check.to_dict() | {"assessments": {name: result.to_dict() for name, result in results.items()}}
    return Answer(check, shown, record, _notices(results))


def _model(project: Project, counts: Series) -> Specification:
    return specify(counts, project.group(ModelSettings), project.settings.as_published)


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
