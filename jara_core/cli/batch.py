"""The commands for a group of species: batch and indicator."""

import signal
import sys
import threading
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import jara_core as jara
from jara_core.base.settings import (
    ASSESSING,
    BatchSettings,
    CombinationSettings,
    CriteriaSettings,
    DossierSettings,
    EstimateSettings,
    IndicatorSettings,
)
from jara_core.cli.answers import Answer, counting
from jara_core.cli.dossier import ParameterOption, parameters
from jara_core.cli.options import answering
from jara_core.present.terminal import say, say_notices, wrapped

_ManifestArgument = Annotated[
    Path,
    typer.Argument(
        metavar="MANIFEST",
        help="A CSV or Excel table with a row for each species. Its columns are name, file, se, and any setting; or "
        "those of R JARA's jara.examples. Or one file with the counts of many species.",
        show_default=False,
    ),
]
_OutOption = Annotated[
    Path,
    typer.Option(
        "--out",
        metavar="DIR",
        help="A new or empty folder, or that of a batch to go on with.",
        show_default=False,
    ),
]
_LengthsOption = Annotated[
    Path | None,
    typer.Option(
        "--generation-lengths",
        metavar="FILE",
        help="For a file of many species' counts: a table with the columns species, generation_length and any other "
        "setting.",
    ),
]
_SeOption = Annotated[
    Path | None,
    typer.Option("--se", metavar="FILE", help="For a file of many species' counts: their standard errors."),
]
_TemplateOption = Annotated[
    Path | None,
    typer.Option("--template", metavar="FILE", help="Your own notebook, to make the dossiers from."),
]
_SourceArgument = Annotated[
    Path,
    typer.Argument(
        metavar="SOURCE",
        help="The folder of a batch, or a CSV or Excel table of Red List categories by species and year.",
        show_default=False,
    ),
]
_MOST_LISTED = 30


@answering(
    BatchSettings,
    *ASSESSING,
    CriteriaSettings,
    EstimateSettings,
    CombinationSettings,
    DossierSettings,
    exports=False,
)
def batch_command(
    manifest: _ManifestArgument,
    out: _OutOption,
    generation_lengths: _LengthsOption = None,
    se: _SeOption = None,
    template: _TemplateOption = None,
    parameter: ParameterOption = None,
    **options: Any,
) -> Answer:
    """Assess many species, each with a dossier.

    A setting that you give here applies to every species, unless that species has a value of its own in the table.
    The exit status is 1 if any species failed or waits. Run it again to do only what is unfinished or changed.
    """
    from jara_core.batch.folder import require_usable
    from jara_core.batch.planning import plan_batch
    from jara_core.batch.result import summary
    from jara_core.batch.running import run_plan

    out = out.expanduser()
    require_usable(out)
    say(f"Reading and checking {manifest.name}...", sys.stderr)
    with counting("Checked {} species", logged=False) as progress:
        plan = plan_batch(
            manifest, se, generation_lengths, template, options, progress, parameters(parameter)
        )
    checked = f"Checked {len(plan.items):,} species, and found faults in {len(plan.faults) or 'none'}."
    say("\n".join([checked, *_lines(plan.faults)]), sys.stderr)
    say_notices(plan.notices)
    try:
        with _stopping_gently(), counting("Finished {} species") as progress:
            batch = run_plan(plan, out, progress, lambda notice: say_notices([notice]))
    except KeyboardInterrupt:
        say(
            f"\nStopped. What was finished is kept in {out}. Run the same command again to go on.", sys.stderr
        )
        raise typer.Exit(130) from None
    faults, waiting = batch.failed, set(batch.table["name"][batch.table["status"] == "waiting"])
    return Answer(
        batch,
        summary(batch, _MOST_LISTED),
        notices=batch.notices[len(plan.notices) :],
        last_words="\n".join([*_lines(faults, waiting), f"Open {batch.index}"]),
        failed=bool(faults),
    )


@contextmanager
def _stopping_gently() -> Iterator[None]:
    """Take a request to end, as from a job queue, like Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _lines(faults: Mapping[Any, Any], waiting: Container[str] = ()) -> Iterator[str]:
    for name, reason in list(faults.items())[:_MOST_LISTED]:
        yield wrapped(f"{name}: " + reason, "Question: " if name in waiting else "Fault: ")
    if len(faults) > _MOST_LISTED:
        yield f"... and {len(faults) - _MOST_LISTED:,} more, listed in summary.csv."


@answering(IndicatorSettings)
def indicator_command(source: _SourceArgument, **options: Any) -> Answer:
    """Make a group's Red List Index and, from a batch, its abundance index."""
    return Answer(jara.indicator(source, **options))
