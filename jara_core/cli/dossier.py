"""The commands that write and check reports: dossier, template, verify and batch."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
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
)
from jara_core.cli.options import ExampleOption, FileArgument, JsonFlag, SeOption, with_flags
from jara_core.present import blocks
from jara_core.present.checklist import INCOMPLETE
from jara_core.present.terminal import (
    say,
    say_blocks,
    say_json,
    say_notices,
    wrapped,
)

# --- ``jara dossier`` and ``jara template``.


_OutOption = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The new or empty folder to write.", show_default=False)
]
_NameOption = Annotated[
    str | None, typer.Option("--name", metavar="TEXT", help="The species' name, which heads the report.")
]
_TemplateOption = Annotated[
    str | None,
    typer.Option(
        "--template",
        metavar="NAME",
        help="assessment (the default), goals, regions (FILE is then a table of regions), or your own .ipynb file.",
    ),
]


def say_stage(stage: str) -> None:
    say(f"{stage}...", sys.stderr)


@with_flags(*ASSESSING, CriteriaSettings, EstimateSettings, DossierSettings, CombinationSettings)
def dossier_command(
    out: _OutOption,
    file: FileArgument = None,
    se: SeOption = None,
    example: ExampleOption = None,
    name: _NameOption = None,
    template: _TemplateOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> None:
    """Write a report in Word, PDF and HTML.

    The folder also holds all that a reviewer needs to run the assessment again.
    """

    made = jara.make_dossier(
        file, se, out=out, example=example, name=name, template=template, progress=say_stage, **options
    )
    if json:
        say_json(made.summary)
    else:
        say(f"\n{wrapped(made.sentence)}\n")
    say_notices(notice for notice in made.notices if notice.level == "warning" or notice.code == INCOMPLETE)
    say(f"Wrote the dossier to {out}. Open report.pdf, report.docx or report.html in it.", sys.stderr)


def template_command(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="assessment, goals or regions.", show_default=False)
    ],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new .ipynb file.", show_default=False)],
) -> None:
    """Copy the notebook that makes a dossier.

    You can then change it, or run it with papermill.
    """
    say(
        f"Wrote {jara.copy_template(name, file)}. Edit it in Jupyter, and give it to jara dossier as --template."
    )


# --- ``jara verify``.


_MOST_SHOWN = 12


def verify_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A dossier's folder.", show_default=False)],
    json: JsonFlag = False,
) -> None:
    """Check a dossier by running it again.

    The exit status is 1 if its numbers do not hold.
    """
    found = jara.verify_dossier(folder, progress=say_stage)
    if json:
        say_json(found.to_dict())
    else:
        say(f"\n{wrapped(found.sentence)}\n")
        if rows := [list(map(_shown, row.values())) for row in found.differences[:_MOST_SHOWN]]:
            more = "--json lists them all." * (len(found.differences) > _MOST_SHOWN)
            say_blocks([blocks.table(more, ["Result", "Recorded", "Rerun"], rows, "l")])
    say_notices(found.notices)
    if not found.holds:
        raise typer.Exit(1)


def _shown(value: object) -> str:
    return f"{value:.7g}" if isinstance(value, float) else str(value)


# --- ``jara batch``.


_ManifestArgument = Annotated[
    Path,
    typer.Argument(
        metavar="MANIFEST",
        help="A CSV or Excel table with a row for each species. Its columns are name, file, se, and any setting; or "
        "those of R JARA's jara.examples. Or one file with the counts of many species.",
        show_default=False,
    ),
]
_BatchOutOption = Annotated[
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
_BatchTemplateOption = Annotated[
    Path | None,
    typer.Option("--template", metavar="FILE", help="Your own notebook, to make the dossiers from."),
]
_MOST_LISTED = 30
_LOG_SECONDS = 60


@with_flags(BatchSettings, *ASSESSING, CriteriaSettings, EstimateSettings, DossierSettings)
def batch_command(
    manifest: _ManifestArgument,
    out: _BatchOutOption,
    generation_lengths: _LengthsOption = None,
    se: _SeOption = None,
    template: _BatchTemplateOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> None:
    """Assess many species, each with a dossier.

    A setting that you give here applies to every species, unless that species has a value of its own in the table.
    The exit status is 1 if any species failed. Run it again to do only what is unfinished or changed.
    """
    from jara_core.batch.folder import require_usable
    from jara_core.batch.jobs import in_words
    from jara_core.batch.planning import plan_batch
    from jara_core.batch.result import summary
    from jara_core.batch.running import run_plan

    out = out.expanduser()
    require_usable(out)
    say(f"Reading and checking {manifest.name}...", sys.stderr)
    plan = plan_batch(manifest, se, generation_lengths, template, options, _counter("Checked", quiet=True))
    faults = [(item.name, in_words(item.reasons)) for item in plan.items if item.reasons]
    say(f"Checked {len(plan.items):,} species, and found faults in {len(faults) or 'none'}.", sys.stderr)
    _say_faults(faults)
    say_notices(plan.notices)
    try:
        with _stopping_gently():
            batch = run_plan(plan, out, _counter("Finished"), lambda notice: say_notices([notice]))
    except KeyboardInterrupt:
        say(
            f"\nStopped. What was finished is kept in {out}. Run the same command again to go on.", sys.stderr
        )
        raise typer.Exit(130) from None
    if json:
        say_json(batch.to_dict())
    else:
        say_blocks(summary(batch, _MOST_LISTED))
        say(f"Open {batch.index}")
    say_notices(batch.notices[len(plan.notices) :])
    faulty = batch.table[batch.table["reason"] != ""]
    _say_faults(list(zip(faulty["name"], faulty["reason"], strict=True)))
    if len(faulty):
        raise typer.Exit(1)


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


def _say_faults(faults: list[tuple[str, str]]) -> None:
    for name, reason in faults[:_MOST_LISTED]:
        say(wrapped(f"{name}: " + reason, "Fault: "), sys.stderr)
    if len(faults) > _MOST_LISTED:
        say(f"... and {len(faults) - _MOST_LISTED:,} more, listed in summary.csv.", sys.stderr)


def _counter(verb: str, quiet: bool = False) -> Callable[[int, int], None]:
    """A terminal gets one line that counts up, and a log a line for each tenth or each minute."""
    calls, first, shown = 0, (0.0, 0), (0.0, -1)

    def show(done: int, total: int) -> None:
        nonlocal calls, first, shown
        now = time.monotonic()
        # The wait for the first answer is mostly that for workers to start, so the pace is taken from then on.
        calls += 1
        first = (now, done) if calls <= 2 else first
        line = f"{verb} {done:,} of {total:,} species"
        if first[1] + 2 < done < total and now - first[0] > 5:
            left = (now - first[0]) * (total - done) / (done - first[1])
            line += f", about {left / 60:.0f} min left" if left > 90 else f", about {left:.0f} s left"
        if sys.stderr.isatty():
            if done == total or now - shown[0] > 0.1:
                ending = "" if done < total else f"\r{'':<70}\r" if quiet else "\n"
                print(f"\r{line:<70}", end=ending, file=sys.stderr, flush=True)
                shown = (now, done)
        elif not quiet and (10 * done // total > shown[1] or now - shown[0] > _LOG_SECONDS):
            say(line, sys.stderr)
            shown = (now, 10 * done // total)

    return show
