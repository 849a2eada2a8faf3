"""Whether the fit can be trusted: diagnostics, the retrospective and the cross-check."""

from collections.abc import Mapping

from jara_core.base.formatting import percent, typeset
from jara_core.base.messages import joined
from jara_core.diagnostics.check import Check
from jara_core.diagnostics.retrospective import Retrospective
from jara_core.dossier.analyses import AssessmentAnalysis, OnePopulation
from jara_core.dossier.sections.common import Parts, optional, outcome_table, text
from jara_core.dossier.sections.data import parameter_name
from jara_core.present import blocks
from jara_core.present.blocks import Block, run
from jara_core.present.charts.figures import figure

_VERDICTS = {"caution": run("Caution", "alarm"), "ok": run("Passed"), "info": run("Note")}


def verdict(check: Check) -> Block:
    """A check's sentence, set apart if it calls for a look."""
    words = text(check.sentence)
    return blocks.box([words], warning=True) if check.verdict == "caution" else words


def verdict_table(checks: Mapping[str, Check]) -> Block:
    ordered = sorted(checks.values(), key=lambda check: list(_VERDICTS).index(check.verdict))
    return blocks.table(
        "The checks of the fit, cautions first. A note has nothing to pass or fail.",
        ["Check", "Verdict", "Finding"],
        [[check.title, _VERDICTS[check.verdict], typeset(check.sentence)] for check in ordered],
        "llw",
    )


def caution_count(checks: Mapping[str, Check]) -> str:
    cautions = [check.title.lower() for check in checks.values() if check.verdict == "caution"]
    if not cautions:
        return f"None of the {len(checks)} checks of the fit calls for caution."
    calls = f"{len(cautions)} call{'s' * (len(cautions) == 1)}"
    return f"Of {len(checks)} checks of the fit, {calls} for caution: {joined(cautions)}."


def diagnostics(analysis: OnePopulation) -> Parts:
    if not (checks := analysis.checks):
        return
    subject = getattr(analysis, "assessment", analysis.fit)
    yield blocks.heading("Diagnostics")
    yield text(
        caution_count(checks),
        "No check can show that the series represent the species, or that an index follows abundance.",
    )
    yield verdict_table(checks)
    yield from (figure(name, subject) for name in ("residuals", "runs", "predictive"))


@optional("retrospective", "Retrospective analysis")
def retrospective(analysis: AssessmentAnalysis, found: Retrospective) -> Parts:
    rows = found.status.rename(columns={"window_start": "start", "window_end": "end"}).to_dict("records")
    yield text(
        "The model was fitted again without its latest years, to see what an earlier assessor would have found."
    )
    yield verdict(found.check)
    yield outcome_table(
        f"The assessment with data up to each year, with the {found.interval}.",
        "Data up to",
        [(str(row["last_year"]), row) for row in rows],
        found.bands,
    )
    if notes := [f"{row['last_year']}: {row['note']}" for row in rows if row["note"]]:
        yield blocks.bullets(notes)
    yield from (figure(name, found) for name in ("retrospective", "retrospective-status"))


def cross_check(analysis: AssessmentAnalysis) -> Parts:
    if (found := analysis.cross_check) is None or analysis.fit is None:
        return
    yield blocks.heading(found.title)
    yield verdict(found)
    rows = [
        [
            row["quantity"],
            *(
                typeset(percent(row[name])) if row["kind"] == "change" else f"{row[name]:.1%}"
                for name in ("exact", "pymc")
            ),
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
                *parameter_name(analysis.fit, row["parameter"], row["of"]),
                f"{row['r_hat']:.3f}",
                f"{row['effective_draws']:,.0f}",
            ]
            for row in found.chains.to_dict("records")
        ],
        "lw",
    )
