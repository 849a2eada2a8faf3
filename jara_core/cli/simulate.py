"""``jara simulate``."""

import math
import sys
from typing import Any

from jara_core.cli.exporting import exporting
from jara_core.cli.options import JsonFlag, with_flags
from jara_core.cli.output import say, say_json, wrapped
from jara_core.settings.simulation import SimulationSettings
from jara_core.simulation import ESTIMATORS, Experiment, simulate


@exporting
@with_flags(SimulationSettings)
def simulate_command(json: JsonFlag = False, **options: Any) -> Experiment:
    """Test JARA and the simpler estimators on simulated populations, whose true change is known."""
    experiment = simulate(progress=_show_progress, **options)
    if json:
        say_json(experiment.to_dict())
    else:
        say(
            "\n\n".join([_heading(experiment), _scores(experiment), _key(experiment), _confusion(experiment)])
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


def _scores(experiment: Experiment) -> str:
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
