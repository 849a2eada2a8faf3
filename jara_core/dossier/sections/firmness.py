"""How firm the category is: other choices, other generation lengths and simpler methods."""

import pandas as pd

from jara_core.base.formatting import typeset
from jara_core.base.messages import joined
from jara_core.diagnostics.sensitivity import GenerationScan, Sensitivity
from jara_core.dossier.analyses import AssessmentAnalysis
from jara_core.dossier.sections.checks import verdict
from jara_core.dossier.sections.common import Parts, optional, outcome_table, text
from jara_core.present import blocks
from jara_core.present.blocks import chip, run
from jara_core.present.charts.figures import figure
from jara_core.redlist.outcome import median_change


@optional("sensitivity", "Sensitivity to choices")
def sensitivity(analysis: AssessmentAnalysis, found: Sensitivity) -> Parts:
    rows, window = found.table.to_dict("records"), analysis.assessment.window
    yield text(
        f"The assessment of {window.start} to {window.end} was repeated with one choice changed at a time. The other "
        "windows of criterion A were not, and a projected one depends far more on the choice of projection.",
        analysis.not_varied,
    )
    yield verdict(found)
    yield outcome_table(
        f"Each choice, with the {found.interval}. Those in bold change the most probable category.",
        "Choice",
        [(run(row["label"], *["bold"] * row["changes_category"]), row) for row in rows],
        found.bands,
        window=False,
    )
    if notes := [f"{row['label']}: {row['note']}" for row in rows if row["note"]]:
        yield blocks.bullets(notes)
    yield figure("sensitivity", found)


@optional("generations", "Generation length")
def generations(analysis: AssessmentAnalysis, found: GenerationScan) -> Parts:
    yield verdict(found)
    yield figure("generations", found)


@optional("estimators", "Simpler estimators")
def estimators(analysis: AssessmentAnalysis, found: pd.DataFrame) -> Parts:
    result, rows = analysis.assessment, found.to_dict("records")
    ours = result.category.by_median
    others = dict.fromkeys(
        row["category"] for row in rows[1:] if not pd.isna(row["change"]) and row["category"] != ours
    )
    yield text(
        "Regression and the two-point method are the usual alternatives. They give no "
        "interval, and take each count as exact.",
        f"JARA's median lies in {ours}, but some of them give {joined(others)}." if others
        else f"None of them leaves {ours}, where JARA's median lies.",
    )  # fmt: skip
    yield blocks.table(
        f"The change from {result.window.start} to {result.window.end} by each method.",
        ["Method", "Change", "Category", "Basis"],
        [
            [row["title"], "none", "", row["basis"]]
            if pd.isna(row["change"])
            else [
                row["title"],
                typeset(median_change(row["change"], result.bands)),
                chip(row["category"]),
                row["basis"],
            ]
            for row in rows
        ],
        "lrlw",
    )
