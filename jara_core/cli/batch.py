"""``jara batch``."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.outcomes import future_column, outcome_table
from jara_core.cli.output import say, say_json, say_notices, wrapped
from jara_core.messages import listing
from jara_core.redlist.thresholds import Bands
from jara_core.settings import ASSESSING, CriteriaSettings
from jara_core.settings.batch import BatchSettings
from jara_core.settings.dossier import DossierSettings

if TYPE_CHECKING:
    from jara_core.batch import Batch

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
_MOST_LISTED = 30
_LOG_SECONDS = 60


@with_flags(BatchSettings, *ASSESSING, CriteriaSettings, DossierSettings)
def batch_command(
    manifest: _ManifestArgument,
    out: _OutOption,
    generation_lengths: _LengthsOption = None,
    se: _SeOption = None,
    template: _TemplateOption = None,
    json: JsonFlag = False,
    **options: Any,
) -> None:
    """Assess many species, each with a dossier. A flag serves every row that leaves its cell empty.

    The exit status is 1 if any species failed. Run it again to do only what is unfinished or changed.
    """
    from jara_core.batch.folder import require_usable
    from jara_core.batch.jobs import in_words
    from jara_core.batch.planning import plan_batch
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
        say(_summary(batch))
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
        say(wrapped(f"{name}: {reason}", "Fault: "), sys.stderr)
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


def _summary(batch: "Batch") -> str:
    table = batch.table[batch.table["most_probable"] != ""]
    parts = []
    rules = set(zip(table["thresholds"], table["convention"], table["interval"], strict=True))
    if len(table) <= _MOST_LISTED:
        for thresholds, convention, interval in sorted(rules):
            own = table[
                (table["thresholds"] == thresholds)
                & (table["convention"] == convention)
                & (table["interval"] == interval)
            ]
            lines = outcome_table(
                own, Bands(thresholds, convention), own["name"].rename("Species"), **future_column(own)
            )
            parts.append(
                f"{lines}\n\n  Changes are medians, each with its {interval}, under the thresholds of {thresholds}."
            )
    if batch.goals is not None and "statement" in batch.goals and len(batch.goals) <= _MOST_LISTED:
        stated = zip(batch.goals["name"], batch.goals["statement"], strict=True)
        parts += [wrapped(f"{name}: {words}", "  ") for name, words in stated if words]
    words = batch.sentence
    if batch.reused:
        words += f" An earlier run had finished {batch.reused:,}."
    if len(table):
        tally = ", ".join(f"{count:,} {name}" for name, count in batch.categories.items() if count)
        words += f" Most probable categories: {tally}."
    if warned := int((batch.table["warnings"] != "").sum()):
        words += f" The summary table holds warnings for {warned:,}."
    notices = batch.species_notices
    if simulated := list(notices["name"][notices["code"] == "simulated-data"]):
        words += f" The data of {listing(simulated, 3)} are simulated."
    if unsettled := list(notices["name"][notices["code"] == "not-converged"]):
        words += f" The sampler has not converged for {listing(unsettled)}, so do not rely on those figures."
    return "\n\n".join([*parts, f"{wrapped(words)}\nOpen {batch.index}"])
