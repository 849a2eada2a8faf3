"""How far a result can be trusted: the checks, the retrospective, other choices, rival models and simulation."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from jara_core.base.estimates import Interval
from jara_core.base.formatting import percent
from jara_core.base.messages import joined
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.retrospective import Retrospective, crossing
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.models.posterior import Fit
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Fact, Words, name, run, text
from jara_core.present.data import parameter_name
from jara_core.present.listing import coded
from jara_core.present.outcomes import FORECASTS, Row, limits, span
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import Bands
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


def _listings(lead: str, heading: str, rows: Sequence[tuple[Words, Row]], interval: Interval) -> Blocks:
    """A line for each labelled row, with its listing and that listing's window of criterion A. Then the notes."""
    projected = any(isinstance(row["listing_so_far"], str) and row["listing_so_far"] for _, row in rows)
    lines = [
        [
            label,
            coded(row["listing"]),
            *[row["listing_so_far"]] * projected,
            f"{row['reduction_criterion']} {span(row['reduction_start'], row['reduction_end'])}",
            median_change(row["reduction_median"], Bands(row["reduction_criterion"])),
            limits(row["reduction_lower"], row["reduction_upper"]),
        ]
        if pd.notna(row["listing"])
        else [label, "not assessed"]
        for label, row in rows
    ]
    yield blocks.table(
        f"{lead} The median change and its {interval} are those of the window of criterion A that decides the "
        "listing, or comes nearest."
        + " So far is the code on the counts alone, where the listing needs the trend to continue."
        * projected,
        [heading, "Listing", *["So far"] * projected, "Window", "Change", "Interval"],
        lines,
        "wwl" + "l" * projected,
    )
    if notes := [[*blocks.runs(label), ": ", row["note"]] for label, row in rows if row.get("note")]:
        yield blocks.bullets(notes)


def _jara_windows(heading: str, rows: Sequence[tuple[Words, Row]], bands: Bands) -> Blocks:
    """The change over JARA's window, where that adds anything. It has no category, to be taken for a verdict."""
    rows = [(label, row) for label, row in rows if pd.notna(row["median"])]
    kind = next((row["future_projection"] for _, row in rows if row.get("future_projection")), None)
    if not kind and all(row["median"] == row["reduction_median"] for _, row in rows):
        return
    title, meaning = FORECASTS[kind] if kind else ("", "")
    yield blocks.table(
        f"The change over JARA's window, which need not be the one that decides the listing. {meaning}".strip(),
        [heading, "JARA's window", "Change", "Interval", *[title] * bool(kind)],
        [
            [
                *(label, span(row["start"], row["end"]), median_change(row["median"], bands)),
                limits(row["lower"], row["upper"]),
                *([limits(row["future_lower"], row["future_upper"])] if row.get("future_projection") else []),
            ]
            for label, row in rows
        ],
        "wl",
    )


def retrospective(found: Retrospective) -> Blocks:
    status = found.status.rename(columns={"window_start": "start", "window_end": "end"})
    rows = [(str(row["last_year"]), row) for row in status.to_dict("records")]
    yield blocks.verdict(found.check)
    yield from (blocks.figure(drawn, found) for drawn in ("retrospective-status", "retrospective"))
    yield from _listings("The listing with data up to each year.", "Data up to", rows, found.interval)
    yield from _jara_windows("Data up to", rows, found.bands)
    yield blocks.bullets(
        f"Over JARA's window, a median decline of {row['decline']:.0f}% was {crossing(row)}."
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
    rows = [
        (
            name(row["label"], *["bold"] * row["changes_listing"]),
            row,
        )
        for row in found.table.to_dict("records")
    ]
    yield blocks.verdict(found)
    yield blocks.figure("sensitivity", found)
    yield from _listings("The listing under each choice.", "Choice", rows, found.interval)


def generations(found: GenerationScan) -> Blocks:
    rows = [
        (f"{row['generation_length']:g}" + " (stated)" * row["stated"], row)
        for row in found.table.to_dict("records")
    ]
    yield blocks.verdict(found)
    yield blocks.figure("generations", found)
    yield from _listings("The listing at each generation length.", "Generation", rows, found.interval)
    yield from _jara_windows("Generation", rows, found.bands)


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
