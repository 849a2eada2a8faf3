"""How far a result can be trusted: the checks, the retrospective, other choices, rival models and simulation."""

import math
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from jara_core.base.formatting import percent
from jara_core.base.messages import joined
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.hindcast import DEFAULT
from jara_core.diagnostics.retrospective import Retrospective
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.models.posterior import Fit
from jara_core.present import blocks
from jara_core.present.blocks import Block, Blocks, Fact, Words, name, run, text
from jara_core.present.data import parameter_name
from jara_core.present.listing import coded
from jara_core.present.outcomes import VARIATION, VARIATION_MEANS, Row, limits, row_notes, span
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.outcome import median_change
from jara_core.redlist.thresholds import Bands
from jara_core.simulation.estimators import ESTIMATORS
from jara_core.simulation.experiment import Experiment, SimulatedPopulation

_VERDICTS = {"caution": run("Caution", "alarm"), "ok": run("Passed"), "info": run("Note")}
_MAIN_ESTIMATORS = ("jara", "regression", "two_point")


def cautions_first(checks: Mapping[str, Check]) -> list[Check]:
    return sorted(checks.values(), key=lambda check: list(_VERDICTS).index(check.verdict))


def caution_count(checks: Mapping[str, Check]) -> str:
    doubted = [check for check in checks.values() if check.verdict == "caution"]
    cautions = [check.title if check.region else check.title.lower() for check in doubted]
    if not cautions:
        return f"None of the {len(checks)} checks of the fit calls for caution."
    calls = "1 calls" if len(cautions) == 1 else f"{len(cautions)} call"
    return f"Of {len(checks)} checks of the fit, {calls} for caution: {joined(cautions)}."


def verdict_table(checks: Mapping[str, Check]) -> Block:
    return blocks.table(
        "The checks of the fit, cautions first. A note has nothing to pass or fail.",
        ["Check", "Verdict", "Finding"],
        [
            [check.title, _VERDICTS[check.verdict], blocks.advised(check.finding, check.advice)]
            for check in cautions_first(checks)
        ],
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
    caption = f"The first {len(rows)} of {len(table):,} rows." if len(rows) < len(table) else ""
    return blocks.table(caption, list(table.columns), rows, align)


def hindcast(found: Check) -> Blocks:
    yield blocks.verdict(found)
    if found.table.empty:
        return
    yield blocks.figure("hindcast", found)
    rows = [
        [
            span(row["origin"], row["year"]),
            _assumed(row),
            percent(row["median"], 0),
            limits(row["lower"], row["upper"]),
            percent(row["followed"], 0),
            "yes" if row["held"] else "no",
        ]
        for row in found.table.to_dict("records")
    ]
    caption = "The change that was projected from each earlier year, and the change that followed."
    headings = ["Years", "Projection", "Median", "Interval", "Followed", "Within the interval"]
    yield blocks.table(caption, headings, rows, "ll")


def _assumed(row: Row) -> str:
    if row["projection"] != DEFAULT:
        return row["projection"]
    return "decline carried on" if row["carried"] else "level"


def _listings(lead: str, heading: str, rows: Sequence[tuple[Words, Row]], base: Assessment) -> Blocks:
    """A line for each labelled row, with its listing and that listing's window. Then the notes."""
    caption = f"{lead} The median change and its {base.interval} are those of the listing's window."
    columns: dict[str, Callable[[Row], Words]] = {"Listing": lambda row: coded(row["listing"])}
    if any(row["listing_so_far"] for _, row in rows if pd.notna(row["listing"])):
        caption += " So far is the code on the counts alone, where the listing rests on uncounted years."
        columns["So far"] = lambda row: row["listing_so_far"]
    align = "ww" + "l" * len(columns)
    columns["Window"] = lambda row: (
        f"{row['reduction_criterion']} {span(row['reduction_start'], row['reduction_end'])}"
    )
    columns["Change"] = _listed_change
    columns["Interval"] = lambda row: (
        "" if pd.isna(row["reduction_median"]) else limits(row["reduction_lower"], row["reduction_upper"])
    )
    lines = [
        [label, *(cell(row) for cell in columns.values())]
        if pd.notna(row["listing"])
        else [label, "not assessed"]
        for label, row in rows
    ]
    yield blocks.table(caption, [heading, *columns], lines, align)
    yield from row_notes(rows)


def _listed_change(row: Row) -> str:
    criterion, change = row["reduction_criterion"], row["reduction_median"]
    return percent(change) if criterion == "C1" else median_change(change, Bands(criterion))


def _published_changes(heading: str, rows: Sequence[tuple[Words, Row]], base: Assessment) -> Blocks:
    """Under r-jara, the change over the published window, and any future variation. Neither has a category."""
    rows = [(label, row) for label, row in rows if pd.notna(row["median"])]
    varied = any(not math.isnan(row["future_lower"]) for _, row in rows)
    if not varied and all(row["median"] == row["reduction_median"] for _, row in rows):
        return
    lines: list[list[Words]] = []
    for label, row in rows:
        change = median_change(row["median"], base.bands)
        lines.append([label, span(row["start"], row["end"]), change, limits(row["lower"], row["upper"])])
        if not math.isnan(row["future_lower"]):
            lines[-1].append(limits(row["future_lower"], row["future_upper"]))
    caption = "The change over the published window, which need not be the one that decides the listing."
    headings = [heading, "Window", "Change", "Interval"]
    if varied:
        caption, headings = f"{caption} {VARIATION_MEANS}", [*headings, VARIATION]
    yield blocks.table(caption, headings, lines, "wl")


def crossing(row: Row) -> str:
    """When one row of a retrospective's ``thresholds`` was reached, to follow the word "was"."""
    if row["year"] is None:
        return "not reached in any of these years"
    when = f"reached in {row['year']} or earlier" if row["or_earlier"] else f"first reached in {row['year']}"
    return when if row["met_now"] else f"{when}, but is no longer met"


def retrospective(found: Retrospective) -> Blocks:
    base = found.assessment
    status = found.status.rename(columns={"window_start": "start", "window_end": "end"})
    rows = [(str(row["last_year"]), row) for row in status.to_dict("records")]
    yield blocks.verdict(found.check)
    yield from (blocks.figure(drawn, found) for drawn in ("retrospective-status", "retrospective"))
    yield from _listings("The listing with data up to each year.", "Data up to", rows, base)
    if base.published:
        yield from _published_changes("Data up to", rows, base)
        yield blocks.bullets(
            f"Over the published window, a median decline of {row['decline']:.0f}% was {crossing(row)}."
            for row in found.thresholds.to_dict("records")
        )
    forecasts = f"Under 1 beats repeating the last count (n = {len(found.forecasts)})"
    yield blocks.facts(
        Fact(label, "none" if math.isnan(value) else format(value, style), meaning)
        for label, value, style, meaning in (
            ("Mohn's rho", found.rho, "+.2f", "The mean relative error of each refit's last year"),
            ("Forecast rho", found.forecast_rho, "+.2f", "The same for the fitted trend, one year ahead"),
            ("MASE", found.mase, ".2f", forecasts),
        )
    )


def sensitivity(found: Sensitivity) -> Blocks:
    rows = [
        (name(row["label"], "bold") if row["changes_listing"] else name(row["label"]), row)
        for row in found.table.to_dict("records")
    ]
    yield blocks.verdict(found)
    yield blocks.figure("sensitivity", found)
    yield from _listings("The listing under each choice.", "Choice", rows, found.assessment)


def generations(found: GenerationScan) -> Blocks:
    rows = [
        (f"{row['generation_length']:g}{' (stated)' if row['stated'] else ''}", row)
        for row in found.table.to_dict("records")
    ]
    yield blocks.verdict(found)
    yield blocks.figure("generations", found)
    yield from _listings("The listing at each generation length.", "Generation", rows, found.assessment)
    if found.assessment.published:
        yield from _published_changes("Generation", rows, found.assessment)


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
                *(f"{row[figure]:z.1f}" for figure in figures),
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
    bands, rows = found.measured.bands, found.estimate_table().to_dict("records")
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
    merged = "" if "NT" in found.bands.declines else "; LC includes NT"
    yield text(f"Populations by true category (rows) and estimated category (columns){merged}.")
    for estimator, scores in found.to_dict()["estimators"].items():
        table = scores["confusion"]
        rows = [[f"truly {truth}", *map(str, counts.values())] for truth, counts in table.items()]
        yield blocks.table("", [ESTIMATORS[estimator], *table], rows, "l")
