"""The sections of each kind of report: which results each shows, and in what order. ``present`` lays them out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from jara_core.base.estimates import Interval
from jara_core.base.files import file_checksum
from jara_core.base.formatting import counted
from jara_core.base.messages import Notice, choice_label, joined, label
from jara_core.base.settings import AssessorTexts, CombinationSettings, DossierSettings, Settings
from jara_core.base.settings.group import as_typed
from jara_core.base.trajectories import trajectories_of
from jara_core.dossier.analyses import (
    Analysis,
    AssessmentAnalysis,
    GoalsAnalysis,
    OnePopulation,
    RegionsAnalysis,
)
from jara_core.dossier.record import versions
from jara_core.present import (
    assessment,
    blocks,
    criteria,
    data,
    diagnostics,
    goals,
    justification,
    methods,
    outcomes,
    review,
)
from jara_core.present.advice import without_advice
from jara_core.present.blocks import Block, Blocks, Run, Words, heading, name, run, text
from jara_core.present.charts.figures import Figure, figure_names, for_report
from jara_core.version import __version__

_Section = Callable[[Any], Iterable[Block]]
_BEFORE_ALL = ("simulated-data", "not-converged")


def parts(analysis: Analysis, section: str) -> Iterator[Block | Figure]:
    """A section's blocks, ready for print, and its figures, drawn. They speak to a reviewer, and give no advice."""

    def wording(words: str) -> str:
        return analysis.interval.briefly(without_advice(words))

    for block in SECTIONS[analysis.request.kind][section](analysis):
        if block["kind"] != "figure":
            yield blocks.reworded(blocks.for_print(block), wording)
            continue
        drawn = for_report(block["name"], block["subject"], wording)
        yield replace(drawn, title=f"{block['region']}: {drawn.title}") if "region" in block else drawn


def _optional(section: str, title: str, show: Callable[[AssessmentAnalysis, Any], Blocks]) -> _Section:
    """A section whose result may be unwanted, or have a reason in its place."""

    def shown(analysis: AssessmentAnalysis) -> Blocks:
        if (found := analysis.optional(section)) is not None:
            yield heading(title)
            yield from (
                [text("This was not done.", found)] if isinstance(found, str) else show(analysis, found)
            )

    return shown


def _subject(analysis: Analysis) -> list[Run]:
    """The report's name, with the scientific one in italics."""
    own, scientific = analysis.name, analysis.texts.scientific_name
    if not scientific:
        return [name(own)]
    before, found, after = own.partition(scientific)
    before, after = (before, after) if found else (f"{own} (", ")")
    return [part for part in (name(before), name(scientific, "italic"), name(after)) if part["text"]]


def _opening(analysis: Analysis, kind: str, basis: str) -> Blocks:
    """The title, and whatever a reader must know before any number."""
    texts = analysis.texts
    common = texts.common_name if texts.common_name and texts.common_name not in analysis.name else None
    given = {"Common name": common, "Assessed by": texts.assessor}
    yield blocks.title(_subject(analysis), kind)
    yield blocks.paragraph(
        [
            *(name(f"{what}: {words.removesuffix('.')}. ") for what, words in given.items() if words),
            f"{basis[0].upper()}{basis[1:]}. Made on {datetime.now(UTC):%Y-%m-%d} with JARA for Python {__version__}.",
            *justification.draft(analysis.missing),
        ],
        small=True,
    )
    for notice in analysis.notices:
        if notice.code in _BEFORE_ALL:
            yield blocks.box([text(notice.message)], warning=True)


def _warnings(notices: Iterable[Notice]) -> Blocks:
    return outcomes.warnings(notice for notice in notices if notice.code not in _BEFORE_ALL)


def _appendix(analysis: Analysis) -> Blocks:
    yield blocks.contents("Technical appendix")


# --- A Red List assessment.


def _finding(analysis: AssessmentAnalysis) -> Blocks:
    result, found = analysis.assessment, analysis.criteria
    about = f"{data.basis(analysis.work.fitted)}. Generation length {result.generation_length:g} years"
    yield from _opening(analysis, "Red List assessment", about)
    yield from review.lead(found)
    # Those of JARA's window alone do not bear on the category, and stand beside that window.
    yield from _warnings([*analysis.own_notices, *found.notices])
    yield review.criteria_table(found)
    if result.interval.is_range:
        yield blocks.figure("trajectory", result)
        yield from assessment.tables(result)
    else:
        yield from (blocks.figure(drawn, found) for drawn in ("listing", "listing-status"))
    yield from review.what_could_change(found, dict(_further_findings(analysis)))


def _further_findings(analysis: AssessmentAnalysis) -> Iterator[tuple[str, str]]:
    """What the later sections find, for a reader who goes no further."""
    if other := analysis.other_rate:
        yield review.PROJECTION, review.other_rate(analysis.criteria, other)
    if others := analysis.other_patterns:
        yield "The pattern", review.other_patterns(others)
    for topic, found in {
        "Other choices": analysis.optional("sensitivity"),
        "Generation length": analysis.optional("generations"),
        "Earlier years": analysis.optional("retrospective"),
        "Another sampler": analysis.cross_check,
    }.items():
        if not isinstance(found, str | None):
            yield topic, review.in_brief(getattr(found, "check", found), analysis.criteria)
    if analysis.checks:
        yield "The fit", review.cautions(analysis.checks)


def _justification(analysis: AssessmentAnalysis) -> Blocks:
    yield from justification.of_listing(_subject(analysis), analysis.criteria, analysis.texts)
    yield from justification.still_missing(analysis.missing)


def _criteria(analysis: AssessmentAnalysis) -> Blocks:
    result, found = analysis.assessment, analysis.criteria
    yield heading("The criteria, step by step")
    yield from criteria.reasoning(found)
    if result.interval.is_range:
        return
    yield heading(assessment.window_title(result))
    yield text("This is the one window of the published JARA method. The listing has windows of its own.")
    yield text(result.window_sentence)
    if own := _of_jaras_window(analysis):
        yield blocks.box([text(notice.message) for notice in own], warning=True)
    yield from assessment.tables(result)
    drawn = ("summary",) if result.fit else ("status", "trajectory", "rates")
    yield from (blocks.figure(each, result) for each in drawn)
    if result.settings.threshold:
        yield blocks.figure("share-above", result)


def _of_jaras_window(analysis: Analysis) -> list[Notice]:
    """The warnings that do not bear on the listing."""
    if not isinstance(analysis, AssessmentAnalysis):
        return []
    own = (notice for notice in analysis.assessment.notices if notice not in analysis.criteria.notices)
    return [notice for notice in own if notice.level == "warning"]


def _data(analysis: OnePopulation) -> Blocks:
    fit, fitted = analysis.fit, analysis.work.fitted
    yield heading("The data")
    if fit is None:
        yield text(
            f"The input, {trajectories_of(fitted).source}, was taken as {data.evidence(fitted)}. JARA fitted "
            "nothing, so it has no fit to check."
        )
    else:
        errors = "come with standard errors" if fit.series.se is not None else "come without standard errors"
        read, used = int(np.isfinite(fit.series.values).sum()), int(fit.specification.observed.sum())
        share = f"All {read:,} values" if read == used else f"Of their {read:,} values, {used:,}"
        yield text(f"The data were read from {fit.series.source}, and {errors}. {share} were fitted.")
        yield data.series_table(fit.series, fit)
    apart = _of_jaras_window(analysis)
    yield outcomes.every_notice(
        [
            replace(notice, message="For JARA's window alone: " + notice.message)
            if notice in apart
            else notice
            for notice in analysis.notices
        ]
    )
    if fit is not None:
        yield blocks.figure("data", fit.series)


def _fits(analysis: OnePopulation) -> Blocks:
    if (fit := analysis.fit) is None:
        return
    subject = getattr(analysis, "assessment", fit)
    yield heading("The fit")
    for drawn in ("fits", "log-fits", "time-block"):
        if drawn in figure_names(subject):
            yield blocks.figure(drawn, subject)
    yield data.parameters(fit, getattr(subject, "interval", Interval()))


def _breakdown(analysis: AssessmentAnalysis, whole: Any) -> Blocks:
    yield text(
        f"The total's change from {whole.window.start} to {whole.window.end} is the sum of what each part adds."
    )
    if groups := analysis.own.groups:
        yield blocks.bullets(
            [name(f"{group}: ", "bold"), name(joined(series, len(series)))]
            for group, series in groups.items()
        )
    yield from assessment.parts(whole, "Group" if groups else "Series")
    yield blocks.figure("regions", whole)
    if own := [notice.message for notice in whole.notices if notice not in analysis.notices]:
        yield blocks.items([text(words, small=True)] for words in own)


def _diagnostics(analysis: OnePopulation) -> Blocks:
    if not (checks := analysis.checks):
        return
    subject = getattr(analysis, "assessment", analysis.fit)
    yield heading("Diagnostics")
    yield text(
        diagnostics.caution_count(checks),
        "No check can show that the series represent the species, or that an index follows abundance.",
    )
    yield diagnostics.verdict_table(checks)
    yield from (blocks.figure(drawn, subject) for drawn in ("residuals", "runs", "predictive"))
    if "hindcast" in figure_names(checks):
        yield blocks.figure("hindcast", checks["hindcast"])


def _retrospective(analysis: AssessmentAnalysis, found: Any) -> Blocks:
    yield text(
        "The model was fitted again without its latest years, to see what an earlier assessor would have found."
    )
    yield from diagnostics.retrospective(found)


def _sensitivity(analysis: AssessmentAnalysis, found: Any) -> Blocks:
    yield text("The listing was found again with one choice changed at a time.", analysis.not_varied)
    yield from diagnostics.sensitivity(found)


def _cross_check(analysis: AssessmentAnalysis) -> Blocks:
    if (found := analysis.cross_check) and analysis.fit:
        yield heading(found.title)
        yield from diagnostics.cross_check(found, found.chains, analysis.fit)


# --- Recovery goals, as a section of an assessment or as a report of their own.


def _added_goals(analysis: AssessmentAnalysis) -> Blocks:
    if (found := analysis.goals) is None:
        return
    yield heading("Interim recovery goals")
    yield goals.key_facts(found)
    yield blocks.box([text(found.statement)])
    yield from outcomes.warnings(
        notice for notice in found.notices if notice not in analysis.red_list_notices
    )
    yield blocks.figure("goals-percent", found)
    yield from goals.progress(found)
    yield blocks.figure("goals", found)


def _goals_finding(analysis: GoalsAnalysis) -> Blocks:
    found = analysis.goals
    yield from _opening(analysis, "Interim recovery goals", data.basis(analysis.work.fitted))
    yield goals.key_facts(found)
    yield blocks.box([text(found.statement)])
    yield from _warnings(analysis.notices)
    yield blocks.figure("goals-percent", found)
    yield text(review.kind_of(analysis.interval), small=True)


def _scenarios(analysis: GoalsAnalysis) -> Blocks:
    yield heading("Scenarios and progress")
    yield from goals.progress(analysis.goals)
    yield blocks.figure("goals", analysis.goals)


# --- Regions that were assessed apart.


def _regions_finding(analysis: RegionsAnalysis) -> Blocks:
    whole = analysis.whole
    about = f"{counted(len(whole.parts), 'region')}, {whole.method}"
    yield from _opening(analysis, "Red List assessment", about)
    yield blocks.facts(outcomes.key_facts(whole))
    yield text(whole.sentence)
    yield from _warnings(whole.notices)
    yield blocks.figure("regions", whole)
    yield from assessment.parts(whole, "Region")
    yield text(review.kind_of(analysis.interval), small=True)


def _regions_justification(analysis: RegionsAnalysis) -> Blocks:
    yield from justification.of_regions(_subject(analysis), analysis.whole, analysis.texts)
    yield from justification.still_missing(analysis.missing)


def _each_region(analysis: RegionsAnalysis) -> Blocks:
    yield heading("Assumptions and notices")
    yield outcomes.every_notice(analysis.notices)
    for row, (region, result) in analysis.assessed.items():
        yield heading(name(region))
        yield text(
            "This is the region's own window, which may differ from the one that was combined.",
            result.window_sentence,
            f"Its tables are named region-{row}.",
        )
        if result.fit:
            yield data.series_table(result.fit.series, result.fit)
            yield diagnostics.verdict_table(analysis.checks[row])
        for drawn in ("summary", "log-fits") if result.fit else ("status", "trajectory"):
            yield blocks.figure(drawn, result) | {"region": region}


# --- Whose work a report rests on, and how to rerun it.


_JARA: Words = [
    "Winker H, Pacoureau N, Sherley RB (2020). ",
    run("JARA: ‘Just Another Red-List Assessment’", "italic"),
    ". Preprint, with the R package Henning-Winker/JARA on GitHub.",
]
_IUCN: list[Words] = [
    [
        "IUCN (2012). ",
        run("IUCN Red List Categories and Criteria: Version 3.1", "italic"),
        ". Second edition.",
    ],
    [
        "IUCN Standards and Petitions Committee. ",
        run("Guidelines for Using the IUCN Red List Categories and Criteria", "italic"),
        ". The current version governs.",
    ],
]
_GOALS = "The interim goals framework for Canada's birds: davidiles/Interim_Goals_Framework on GitHub."


def _citations(analysis: Analysis) -> Blocks:
    used, saved = versions(), analysis.saved().values()
    credits = [name(analysis.texts.credit)] if analysis.texts.credit else []
    credits += [
        run(notice.message) for notice in analysis.notices if notice.code in ("data-credit", "simulated-data")
    ]
    entries: list[Words] = [["Data: ", credit] for credit in credits]
    red_list = analysis.request.kind != "goals"
    entries += (
        [_JARA] * (red_list or bool(saved))
        + _IUCN * red_list
        + [_GOALS] * bool(getattr(analysis, "goals", None))
    )
    samplings = [getattr(result, "fit", result).sampling for result in saved]  # type: ignore[union-attr]
    if any(sampling.engine == "pymc" for sampling in samplings) or analysis.settings.get("cross_check"):
        own_nuts = outcomes.has(analysis.notices, "without-nutpie")
        nutpie = "" if own_nuts or used["nutpie"] == "not installed" else f", nutpie {used['nutpie']}"
        entries.append(f"Software: PyMC {used['pymc']}{nutpie} and ArviZ {used['arviz']}.")
    elif any(sampling.r_hat is not None for sampling in samplings):
        entries.append(f"Software: ArviZ {used['arviz']}.")
    entries.append(
        f"Software: JARA for Python {__version__}, an independent implementation. Neither the methods' authors nor the "
        "IUCN have endorsed it."
    )
    yield blocks.heading("Citations")
    yield blocks.bullets(entries)


def _record(analysis: Analysis) -> Blocks:
    defaults = Settings().model_dump(mode="json")
    defaults |= DossierSettings().model_dump(mode="json") | CombinationSettings().model_dump(mode="json")
    chosen = {
        key: value for key, value in analysis.settings.items() if value != defaults[key] or key == "seed"
    }
    unused = ["seed"] * analysis.interval.is_range
    chosen = {
        key: value for key, value in chosen.items() if key not in (*AssessorTexts.model_fields, *unused)
    }
    if "baseline" in chosen:
        chosen["baseline"] = "{}-{}".format(*chosen["baseline"])
    rows: list[list[Words]] = [
        [label(setting), name(_typed(setting, value))] for setting, value in chosen.items()
    ]
    yield blocks.heading("Rerunning this dossier")
    yield text(
        "This report is part of a dossier, which also holds a copy of the input, the notebook behind the report, and "
        "its numbers and figures. JARA for Python can verify that dossier: it checks every file, repeats the analysis "
        "from the input, and says whether the numbers hold. The report supports the assessor's decision, and does not "
        "make it."
    )
    if rows:
        own = " Each region's own are in the table of regions." * isinstance(analysis, RegionsAnalysis)
        yield blocks.table(
            f"The settings that differ from their defaults{', and the seed' * ('seed' in chosen)}.{own}",
            ["Setting", "Value"],
            rows,
            "lw",
        )
    for path in filter(None, analysis.request.paths):
        yield blocks.paragraph(
            [name(f"SHA-256 of {Path(path).name}: "), run(file_checksum(path.expanduser()), "code")],
            small=True,
        )
    yield text(
        "Versions:",
        ", ".join(f"{library} {version}" for library, version in versions().items()) + ".",
        small=True,
    )


def _typed(setting: str, value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{group}={as_typed(series)}" for group, series in value.items())
    return (
        choice_label(setting, value) if isinstance(value, str | bool) else as_typed(value).removesuffix(".0")
    )


# --- The sections of each kind of report, in the order of the shipped templates.


_METHODS = heading("Methods")
_CLOSING: dict[str, _Section] = {"citations": _citations, "record": _record}
SECTIONS: dict[str, dict[str, _Section]] = {
    "assessment": {
        "finding": _finding,
        "justification": _justification,
        "appendix": _appendix,
        "criteria": _criteria,
        "data": _data,
        "fits": _fits,
        "breakdown": _optional("breakdown", "Where the change comes from", _breakdown),
        "diagnostics": _diagnostics,
        "retrospective": _optional("retrospective", "Retrospective analysis", _retrospective),
        "sensitivity": _optional("sensitivity", "Sensitivity to choices", _sensitivity),
        "generations": _optional(
            "generations", "Generation length", lambda _, scan: diagnostics.generations(scan)
        ),
        "estimators": _optional(
            "estimators",
            "Simpler estimators",
            lambda own, table: assessment.estimators(own.assessment, table),
        ),
        "cross-check": _cross_check,
        "goals": _added_goals,
        "methods": lambda own: [_METHODS, *methods.of_assessment(own.criteria, own.goals)],
        **_CLOSING,
    },
    "goals": {
        "finding": _goals_finding,
        "goals": _scenarios,
        "appendix": _appendix,
        "data": _data,
        "fits": _fits,
        "diagnostics": _diagnostics,
        "methods": lambda own: [_METHODS, *methods.of_goals(own.work.fitted, own.goals)],
        **_CLOSING,
    },
    "regions": {
        "finding": _regions_finding,
        "justification": _regions_justification,
        "appendix": _appendix,
        "regions": _each_region,
        "methods": lambda own: [_METHODS, *methods.of_regions(own.whole, own.regions)],
        **_CLOSING,
    },
}
