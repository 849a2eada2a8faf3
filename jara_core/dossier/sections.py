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
from jara_core.base.messages import joined, label
from jara_core.base.settings import AssessorTexts, CombinationSettings, DossierSettings, Settings
from jara_core.base.settings.group import as_typed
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
    listing,
    methods,
    outcomes,
)
from jara_core.present.blocks import Block, Blocks, Words, heading, name, run, text
from jara_core.present.charts.figures import Figure, figure, figure_names
from jara_core.redlist.assessment import trajectories_of
from jara_core.version import __version__

_Section = Callable[[Any], Iterable[Block]]


def parts(analysis: Analysis, section: str) -> Iterator[Block | Figure]:
    """A section's blocks, ready for print, and its figures, drawn."""
    for block in SECTIONS[analysis.request.kind][section](analysis):
        if block["kind"] != "figure":
            yield blocks.for_print(block)
            continue
        drawn = figure(block["name"], block["subject"])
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


def _opening(analysis: Analysis, subject: str, basis: str) -> Blocks:
    """The title, and whatever a reader must know before any number."""
    made = f"Made on {datetime.now(UTC):%Y-%m-%d} with JARA for Python {__version__}."
    yield blocks.title(name(analysis.name), subject, f"{basis[0].upper()}{basis[1:]}. {made}")
    for notice in analysis.notices:
        if notice.code in ("simulated-data", "not-converged"):
            yield blocks.box([text(notice.message)], warning=True)


# --- A Red List assessment.


def _finding(analysis: AssessmentAnalysis) -> Blocks:
    result, found, notices = analysis.assessment, analysis.criteria, analysis.red_list_notices
    about = f"{data.basis(analysis.work.fitted)}. Generation length {result.generation_length:g} years"
    yield from _opening(analysis, "Red List assessment dossier", about)
    yield blocks.facts(listing.key_facts(found))
    yield blocks.paragraph([listing.grounds(found), *outcomes.warning_count(notices)])
    if "listing" in figure_names(found):
        yield blocks.figure("listing", found)
    yield from outcomes.warnings(notices)
    yield from _how_firm(analysis)
    yield heading(assessment.window_title(result), 3)
    yield text(result.window_sentence)
    for drawn in ("summary",) if result.fit else ("status", "trajectory", "rates"):
        if drawn in figure_names(result):
            yield blocks.figure(drawn, result)
    yield from assessment.tables(result)
    if result.settings.threshold:
        yield blocks.figure("share-above", result)


def _how_firm(analysis: AssessmentAnalysis) -> Blocks:
    """What the later sections find, for a reader who goes no further."""
    entries = {"Diagnostics": diagnostics.caution_count(analysis.checks)} if analysis.checks else {}
    for topic, found in {
        "Earlier years": analysis.optional("retrospective"),
        "Other choices": analysis.optional("sensitivity"),
        "Another sampler": analysis.cross_check,
    }.items():
        if not isinstance(found, str | None):
            entries[topic] = getattr(found, "check", found).sentence
    if other := analysis.other_rate:
        years = "all years" if other.assessment.settings.projection_rate == "all" else "the last generation"
        code = analysis.criteria.code
        gives = f"still give {code}" if other.code == code else f"give {other.code} in place of {code}"
        entries["Projection"] = f"At the growth rate of {years}, the criteria {gives}."
    if entries:
        yield heading("How firm it is", 3)
        yield blocks.bullets([run(f"{topic}. ", "bold"), words] for topic, words in entries.items())


def _justification(analysis: AssessmentAnalysis) -> Blocks:
    warned = any(notice.level == "warning" for notice in analysis.red_list_notices)
    yield heading("Draft justification")
    yield from criteria.justification(analysis.name, analysis.criteria, warned)


def _criteria(analysis: AssessmentAnalysis) -> Blocks:
    yield heading("The criteria, step by step")
    yield from criteria.reasoning(analysis.criteria)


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
    yield outcomes.every_notice(analysis.notices)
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
    yield blocks.box([blocks.paragraph([found.statement, *outcomes.warning_count(analysis.notices)])])
    yield blocks.figure("goals-percent", found)
    yield from outcomes.warnings(analysis.notices)


def _scenarios(analysis: GoalsAnalysis) -> Blocks:
    yield heading("Scenarios and progress")
    yield from goals.progress(analysis.goals)
    yield blocks.figure("goals", analysis.goals)


# --- Regions that were assessed apart.


def _regions_finding(analysis: RegionsAnalysis) -> Blocks:
    whole = analysis.whole
    about = f"{counted(len(whole.parts), 'region')}, {whole.method}"
    yield from _opening(analysis, "Red List assessment dossier", about)
    yield blocks.facts(outcomes.key_facts(whole))
    yield blocks.paragraph([whole.sentence, *outcomes.warning_count(whole.notices)])
    yield blocks.figure("regions", whole)
    yield from assessment.parts(whole, "Region")
    yield from outcomes.warnings(whole.notices)


def _regions_justification(analysis: RegionsAnalysis) -> Blocks:
    yield heading("Draft justification")
    yield from criteria.regions_justification(analysis.name, analysis.whole)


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
    credits = [analysis.request.options.get("credit")]
    credits += [
        notice.message for notice in analysis.notices if notice.code in ("data-credit", "simulated-data")
    ]
    entries: list[Words] = [("Data: " + credit) for credit in credits if credit]
    entries = entries or ["Data: supplied by the assessor, with no source given."]
    red_list = analysis.request.kind != "goals"
    entries += (
        [_JARA] * (red_list or bool(saved))
        + _IUCN * red_list
        + [_GOALS] * bool(getattr(analysis, "goals", None))
    )
    engines = {getattr(result, "fit", result).sampling.engine for result in saved}  # type: ignore[union-attr]
    if "pymc" in engines or analysis.settings.get("cross_check"):
        own_nuts = outcomes.has(analysis.notices, "without-nutpie")
        nutpie = "" if own_nuts or used["nutpie"] == "not installed" else f", nutpie {used['nutpie']}"
        entries.append(f"Software: PyMC {used['pymc']}{nutpie} and ArviZ {used['arviz']}.")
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
    chosen = {key: value for key, value in chosen.items() if key not in AssessorTexts.model_fields}
    if "baseline" in chosen:
        chosen["baseline"] = "{}-{}".format(*chosen["baseline"])
    rows: list[list[Words]] = [[label(setting), name(_typed(value))] for setting, value in chosen.items()]
    yield blocks.heading("Rerunning this dossier")
    yield blocks.paragraph(
        [
            "With JARA for Python installed, ",
            run("jara verify FOLDER", "code"),
            " checks every file of the dossier against record.json, repeats the analysis "
            "from the copy of the input, and "
            "says whether the numbers hold. The folder also has the notebook behind this report, its numbers in "
            "summary.json and tables, and its figures.",
        ]
    )
    if rows:
        own = " Each region's own are in the table of regions." * isinstance(analysis, RegionsAnalysis)
        yield blocks.table(
            f"The settings that differ from their defaults, and the seed.{own}",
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


def _typed(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{group}={as_typed(series)}" for group, series in value.items())
    return as_typed(value).removesuffix(".0")


# --- The sections of each kind of report, in the order of the shipped templates.


_METHODS = heading("Methods")
_CLOSING: dict[str, _Section] = {"citations": _citations, "record": _record}
SECTIONS: dict[str, dict[str, _Section]] = {
    "assessment": {
        "finding": _finding,
        "justification": _justification,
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
        "data": _data,
        "fits": _fits,
        "diagnostics": _diagnostics,
        "methods": lambda own: [_METHODS, *methods.of_goals(own.work.fitted, own.goals)],
        **_CLOSING,
    },
    "regions": {
        "finding": _regions_finding,
        "justification": _regions_justification,
        "regions": _each_region,
        "methods": lambda own: [_METHODS, *methods.of_regions(own.whole, own.regions)],
        **_CLOSING,
    },
}
