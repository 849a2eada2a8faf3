"""How far a result can be trusted: the checks, the retrospective, other choices, rival models and simulation."""

import math
from collections.abc import Mapping

import pandas as pd

from jara_core.base.formatting import percent
from jara_core.base.messages import joined
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.retrospective import Retrospective, crossing
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.models.posterior import Fit
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Fact, Words, name, run, text
from jara_core.present.data import parameter_name
from jara_core.present.outcomes import limits, outcome_table, span
from jara_core.redlist.outcome import median_change
from jara_core.simulation.estimators import ESTIMATORS
from jara_core.simulation.experiment import Experiment, SimulatedPopulation

_VERDICTS = {"caution": run("Caution", "alarm"), "ok": run("Passed"), "info": run("Note")}
_MAIN_ESTIMATORS = ("jara", "regression", "two_point")


def cautions_first(checks: Mapping[str, Check]) -> list[Check]:
    return sorted(checks.values(), key=lambda check: list(_VERDICTS).index(check.verdict))


def caution_count(checks: Mapping[str, Check]) -> str:
    cautions = [check.title.lower() for check in checks.values() if check.verdict == "caution"]
    if not cautions:
        return f"None of the {len(checks)} checks of the fit calls for caution."
    calls = f"{len(cautions)} call{'s' * (len(cautions) == 1)}"
    return f"Of {len(checks)} checks of the fit, {calls} for caution: {joined(cautions)}."


def verdict_table(checks: Mapping[str, Check]) -> Block:
    return blocks.table(
        "The checks of the fit, cautions first. A note has nothing to pass or fail.",
        ["Check", "Verdict", "Finding"],
        [[check.title, _VERDICTS[check.verdict], check.sentence] for check in cautions_first(checks)],
        "llw",
    )


def numbers(table: pd.DataFrame, most: int | None = None) -> Block:
    """A check's own table, under the names that its columns have in Python and in CSV."""

    def cell(value: object) -> Words:
        if isinstance(value, str):
            return name(value)
        return "" if pd.isna([value])[0] else f"{value:.5g}" if isinstance(value, float) else str(value)

    rows = [list(map(cell, row)) for row in table[:most].itertuples(index=False)]
    align = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    caption = f"The first {len(rows)} of {len(table):,} rows." * (len(rows) < len(table))
    return blocks.table(caption, list(table.columns), rows, align)


def hindcast(found: Check) -> Blocks:
    yield blocks.verdict(found)
    if found.table.empty:
        return
    yield blocks.figure("hindcast", found)
    yield blocks.table(
        "The change that was projected from each earlier year, and the change that followed.",
        ["Years", "Projection", "Median", "Interval", "Followed", "Within the interval"],
        [
            [
                *(span(row["origin"], row["year"]), row["projection"], percent(row["median"], 0)),
                *(
                    limits(row["lower"], row["upper"]),
                    percent(row["followed"], 0),
                    "yes" if row["held"] else "no",
                ),
            ]
            for row in found.table.to_dict("records")
        ],
        "ll",
    )


def retrospective(found: Retrospective) -> Blocks:
    rows = found.status.rename(columns={"window_start": "start", "window_end": "end"}).to_dict("records")
    yield blocks.verdict(found.check)
    yield from (blocks.figure(drawn, found) for drawn in ("retrospective", "retrospective-status"))
    yield from outcome_table(
        f"The assessment with data up to each year, with the {found.interval}.",
        "Data up to",
        [(str(row["last_year"]), row) for row in rows],
        found.bands,
    )
    yield blocks.bullets(
        f"The {row['category']} threshold, a decline of {row['decline']:.0f}%, was {crossing(row)}."
        for row in found.thresholds.to_dict("records")
    )
    forecasts = f"Under 1 beats repeating the last count (n = {len(found.forecasts)})"
    yield blocks.facts(
        Fact(label, "none" if math.isnan(value) else format(value, style), meaning)
        for label, value, style, meaning in (
            ("Mohn's rho", found.rho, "+.2f", "The mean relative error of each refit's last year"),
            ("Forecast rho", found.forecast_rho, "+.2f", "The same, one year ahead"),
            ("MASE", found.mase, ".2f", forecasts),
        )
    )


def sensitivity(found: Sensitivity) -> Blocks:
    rows = found.table.to_dict("records")
    yield blocks.verdict(found)
    yield blocks.figure("sensitivity", found)
    yield from outcome_table(
        f"Each choice, with the {found.interval} of the change.",
        "Choice",
        [(name(row["label"], *["bold"] * row["changes_category"]), row) for row in rows],
        found.bands,
        {"Category": ["changed" * row["changes_category"] for row in rows]},
        window=len(found.table[["start", "end"]].dropna().drop_duplicates()) > 1,
    )


def generations(found: GenerationScan) -> Blocks:
    yield blocks.verdict(found)
    yield blocks.figure("generations", found)
    yield from outcome_table(
        f"Each generation length, with the {found.interval} of the change.",
        "Generation",
        [
            (f"{row['generation_length']:g}" + " (stated)" * row["stated"], row)
            for row in found.table.to_dict("records")
        ],
        found.bands,
    )


def comparison(found: Check) -> Blocks:
    """The result of ``compare_fits``."""
    figures = ("elpd", "elpd_se", "difference", "difference_se")
    yield blocks.verdict(found)
    yield blocks.table(
        "Leave-one-out scores. A higher score (elpd) predicts better. An unreliable point has a high Pareto k.",
        ["Model", "Score", "SE", "From the best", "Its SE", "Clearly worse", "Unreliable points"],
        [
            [
                name(row["name"]),
                *(f"{row[figure]:.1f}" for figure in figures),
                "yes" if row["clearly_worse"] else "no",
                str(row["unreliable"]),
            ]
            for row in found.table.to_dict("records")
        ],
        "w",
    )


def cross_check(found: Check, chains: pd.DataFrame, fit: Fit) -> Blocks:
    yield blocks.verdict(found)
    rows: list[list[Words]] = [
        [
            row["quantity"],
            *(percent(row[by]) if row["kind"] == "change" else f"{row[by]:.1%}" for by in ("exact", "pymc")),
            "Yes" if row["agrees"] else run("No", "alarm"),
        ]
        for row in found.table.to_dict("records")
    ]
    if rows:
        caption = (
            "The same model and data through two samplers. Agreement checks the arithmetic, not the model."
        )
        yield blocks.table(caption, ["Result", "Exact engine", "PyMC", "Agree"], rows, "l")
    yield blocks.table(
        "ArviZ's diagnostics of PyMC's chains. R-hat should be at most 1.01, and the effective draws at least 400.",
        ["Parameter", "Of", "R-hat", "Effective draws"],
        [
            [
                *parameter_name(fit, row["parameter"], row["of"]),
                f"{row['r_hat']:.3f}",
                f"{row['effective_draws']:,.0f}",
            ]
            for row in chains.to_dict("records")
        ],
        "lw",
    )


# --- The estimators on simulated populations.


def estimates(found: SimulatedPopulation) -> Block:
    """One population's true change, and what the main estimators make of its counts."""
    bands, rows = found.assessment.bands, found.estimate_table().to_dict("records")
    truth = f"{median_change(found.true_change, bands)} {rows[0]['true_category']}"
    others = [
        Fact(
            ESTIMATORS[row["estimator"]],
            f"{median_change(row['change'], bands)} {row['category']}",
            f"{percent(row['error'])[:-1]} points off",
        )
        for row in rows
        if row["estimator"] in _MAIN_ESTIMATORS
    ]
    return blocks.facts([Fact("The truth", truth, f"Simulated population {found.replicate}"), *others])


def experiment(found: Experiment) -> Blocks:
    settings, window = found.settings, found.window
    yield text(
        f"Simulated populations: {settings.replicates:,}, each counted for {settings.years} years. Change from year "
        f"{window.start} to year {window.end}, {settings.convention} convention, seed {settings.seed}."
    )
    yield blocks.table(
        "Typical error is the median absolute error and bias the median error, both in percentage points; a positive "
        f"bias understates declines. Coverage is how often the {found.interval.level:.0%} interval held the truth.",
        ["Method", "Typical error", "Bias", "Right category", "Coverage"],
        [
            [
                *(row["title"], f"{row['mae']:.2f}", f"{row['me']:+.2f}", f"{row['correct']:.1%}"),
                "" if math.isnan(row["coverage"]) else f"{row['coverage']:.1%}",
            ]
            for row in found.summary_table().to_dict("records")
        ],
        "l",
    )
    yield from (blocks.figure(drawn, found) for drawn in ("estimator-errors", "estimator-accuracy"))


def confusion(found: Experiment) -> Blocks:
    merged = "; LC includes NT" * ("NT" not in found.bands.declines)
    yield text(f"Populations by true category (rows) and estimated category (columns){merged}.")
    for estimator, scores in found.to_dict()["estimators"].items():
        table = scores["confusion"]
        rows = [[f"truly {truth}", *map(str, counts.values())] for truth, counts in table.items()]
        yield blocks.table("", [ESTIMATORS[estimator], *table], rows, "l")
