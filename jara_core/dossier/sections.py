"""The sections of each kind of report: which results each shows, and in what order. ``present`` lays them out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from jara_core.base.estimates import Interval
from jara_core.base.messages import Notice, choice_label, joined, label
from jara_core.base.settings import DossierSettings, Settings
from jara_core.base.settings.group import as_typed
from jara_core.diagnostics.check import Check
from jara_core.dossier.findings import Findings
from jara_core.dossier.privacy import NAME_THE_LEFT_OUT
from jara_core.dossier.record import versions
from jara_core.models.posterior import Fit
from jara_core.present import (
    assessment,
    blocks,
    criteria,
    data,
    diagnostics,
    estimates,
    goals,
    justification,
    methods,
    outcomes,
    review,
)
from jara_core.present.blocks import Block, Blocks, Run, Words, heading, name, run, text
from jara_core.present.charts.figures import Figure, figure_names, for_report
from jara_core.project import Project
from jara_core.redlist.assessment import Assessment
from jara_core.version import __version__

_Section = Callable[[Findings], Iterable[Block]]
_BEFORE_ALL = ("simulated-data", "not-converged")


def parts(found: Findings, section: str) -> Iterator[Block | Figure]:
    """A section's blocks, ready for print, and its figures, drawn. They speak to a reviewer, and give no advice."""
    for block in SECTIONS[found.kind][section](found):
        if block["kind"] != "figure":
            yield blocks.for_print(blocks.findings_only(block))
            continue
        if block["name"] not in figure_names(block["subject"]):
            continue
        drawn = for_report(block["name"], block["subject"], str)
        yield replace(drawn, title=f"{block['region']}: {drawn.title}") if "region" in block else drawn


def _optional(section: str, title: str, show: Callable[[Findings, Any], Blocks]) -> _Section:
    """A section whose result may be unwanted, or have a reason in its place."""

    def shown(found: Findings) -> Blocks:
        if (result := found.optional(section)) is not None:
            yield heading(title)
            yield from (
                [text("This was not done.", result)] if isinstance(result, str) else show(found, result)
            )

    return shown


def _subject(found: Findings) -> list[Run]:
    """The report's name, with the scientific one in italics."""
    own, scientific = found.name, found.texts.scientific_name
    if not scientific:
        return [name(own)]
    before, within, after = own.partition(scientific)
    before, after = (before, after) if within else (f"{own} (", ")")
    return [part for part in (name(before), name(scientific, "italic"), name(after)) if part["text"]]


def _opening(found: Findings, kind: str, basis: str) -> Blocks:
    """The title, and whatever a reader must know before any number."""
    texts = found.texts
    common = texts.common_name if texts.common_name and texts.common_name not in found.name else None
    given = {"Common name": common, "Assessed by": texts.assessor}
    yield blocks.title(_subject(found), kind)
    yield blocks.paragraph(
        [
            *(name(f"{what}: {words.removesuffix('.')}. ") for what, words in given.items() if words),
            f"{basis[0].upper()}{basis[1:]}. Made on {datetime.now(UTC):%Y-%m-%d} with JARA for Python {__version__}.",
            *justification.draft(found.missing),
        ],
        small=True,
    )
    for notice in found.notices:
        if notice.code in _BEFORE_ALL:
            yield blocks.box([text(notice.finding)], warning=True)


def _warnings(notices: Iterable[Notice]) -> Blocks:
    return outcomes.warnings(notice for notice in notices if notice.code not in _BEFORE_ALL)


def _appendix(found: Findings) -> Blocks:
    yield blocks.contents("Technical appendix")


# --- A Red List assessment, of one population or of regions.


def _finding(found: Findings) -> Blocks:
    result = found.assessment
    lengths = joined(f"{length:g}" for length in result.population.generation_lengths)
    yield from _opening(
        found, "Red List assessment", f"{data.basis(result)}. Generation length {lengths} years"
    )
    yield from review.lead(result)
    yield from data.model_used(found.fits)
    yield from _warnings(result.notices)
    yield review.criteria_table(result)
    if found.project.stated:
        yield blocks.figure("trajectory", result)
        yield from assessment.tables(result)
    else:
        offered = figure_names(result)
        yield from (
            blocks.figure(drawn, result) for drawn in ("listing", "listing-status") if drawn in offered
        )
    yield from assessment.parts(result)
    yield from review.what_could_change(result, dict(_further_findings(found)))


def _further_findings(found: Findings) -> Iterator[tuple[str, str]]:
    """What the later sections find, for a reader who goes no further."""
    # Where the counts decide what is carried on, the assessor's word says the same.
    if found.other_rate and not found.assessment.evaluation.population.carry:
        yield review.PROJECTION, review.other_rate(found.assessment, found.other_rate)
    if found.other_patterns:
        yield "The pattern", review.other_patterns(found.other_patterns)
    for section, topic in {
        "sensitivity": "Other choices",
        "generations": "Generation length",
        "retrospective": "Earlier years",
        "cross_check": "Another sampler",
    }.items():
        if result := found.further.get(section):
            yield topic, getattr(result, "check", result).brief
    if found.checks:
        yield "The fit", review.cautions(found.checks)


def _justification(found: Findings) -> Blocks:
    yield from justification.of_listing(_subject(found), found.assessment, found.texts)
    yield from justification.still_missing(found.missing)


def _criteria(found: Findings) -> Blocks:
    result = found.assessment
    yield heading("The criteria, step by step")
    yield from criteria.reasoning(result)
    if result.interval.is_range:
        return
    yield from assessment.published_window(result, 2)
    yield from assessment.tables(result)
    offered = figure_names(result)
    drawn = ["summary"] if "summary" in offered else ["trajectory", "rates"]
    if result.published and "summary" not in offered:
        drawn.insert(0, "status")
    yield from (blocks.figure(each, result) for each in [*drawn, "share-above"] if each in offered)


def _data(found: Findings) -> Blocks:
    yield heading("The data")
    if found.project.regions:
        yield text(
            "Each region's data stand under its name below. These notices concern the regions and the whole."
        )
    else:
        yield from _source(found.project)
    yield outcomes.every_notice(found.notices)
    if found.fit:
        yield blocks.figure("data", found.fit.series)


def _source(project: Project) -> Blocks:
    if not isinstance(fit := project.fitted, Fit):
        yield text(
            f"The input, {project.source}, was taken as {data.evidence(fit)}. JARA fitted nothing, so it has no fit "
            "to check."
        )
        return
    errors = "come with standard errors" if fit.series.se is not None else "come without standard errors"
    read, used = int(np.isfinite(fit.series.values).sum()), int(fit.specification.observed.sum())
    share = f"All {read:,} values" if read == used else f"Of their {read:,} values, {used:,}"
    yield text(f"The data were read from {fit.series.source}, and {errors}. {share} were fitted.")
    yield data.series_table(fit.series, fit)


def _fits(found: Findings) -> Blocks:
    if found.fit:
        subject = found.assessment if found.kind == "assessment" else found.fit
        yield heading("The fit")
        offered = figure_names(subject)
        yield from (
            blocks.figure(drawn, subject) for drawn in ("fits", "log-fits", "time-block") if drawn in offered
        )
        yield data.parameters(found.fit, getattr(subject, "interval", Interval()))


def _each_region(found: Findings) -> Blocks:
    for row, (region, own, _) in enumerate(found.project.regions, 1):
        if own is None:
            continue
        yield heading(["Region: ", name(region)])
        yield from _source(own)
        if own.stated:
            yield estimates.table(own.fitted)
        if fit := found.fits.get(region):
            yield blocks.figure("log-fits", fit) | {"region": region}
            yield data.parameters(fit, found.assessment.interval)
            yield diagnostics.verdict_table(_checks_of(found, region))
            yield blocks.figure("residuals", fit) | {"region": region}
            yield text(f"The dossier's tables of this region are named region-{row}.", small=True)


def _checks_of(found: Findings, region: str) -> dict[str, Check]:
    return {key: check for key, check in found.checks.items() if check.region == region}


def _breakdown(found: Findings, whole: Assessment) -> Blocks:
    yield text(
        f"The total's change from {whole.window.start} to {whole.window.end} is the sum of what each part adds."
    )
    if groups := found.project.groups:
        yield blocks.bullets(
            [name(f"{group}: ", "bold"), name(joined(series, len(series)))]
            for group, series in groups.items()
        )
    yield from assessment.parts(whole, "Group" if groups else "Series")
    yield blocks.figure("regions", whole)
    if own := [notice.finding for notice in whole.notices if notice not in found.notices]:
        yield blocks.items([text(words, small=True)] for words in own)


def _diagnostics(found: Findings) -> Blocks:
    if not found.checks:
        return
    yield heading("Diagnostics")
    yield text(
        diagnostics.caution_count(found.checks),
        "No check can show that the series represent the species, or that an index follows abundance.",
    )
    yield diagnostics.verdict_table(_checks_of(found, ""))
    if not found.fit:
        yield text("The checks of each region's fit stand under its name above.")
        return
    subject = found.assessment if found.kind == "assessment" else found.fit
    yield from (blocks.figure(drawn, subject) for drawn in ("residuals", "runs", "predictive"))
    if "hindcast" in figure_names(found.checks):
        yield blocks.figure("hindcast", found.checks["hindcast"])


def _retrospective(found: Findings, result: Any) -> Blocks:
    yield text(
        "The model was fitted again without its latest years, to see what an earlier assessor would have found."
    )
    yield from diagnostics.retrospective(result)


def _sensitivity(found: Findings, result: Any) -> Blocks:
    yield text("The listing was found again with one choice changed at a time.", found.not_varied)
    yield from diagnostics.sensitivity(result)


def _cross_check(found: Findings) -> Blocks:
    if (check := found.cross_check) and found.fit:
        yield heading(check.title)
        yield from diagnostics.cross_check(check, check.chains, found.fit)


# --- Recovery goals, as a section of an assessment or as a report of their own.


def _added_goals(found: Findings) -> Blocks:
    if (result := found.goals) is None:
        return
    yield heading("Interim recovery goals")
    yield goals.key_facts(result)
    yield blocks.box([text(result.statement)])
    yield from outcomes.warnings(
        notice for notice in result.notices if notice not in found.assessment.notices
    )
    yield blocks.figure("goals-percent", result)
    yield from goals.progress(result)
    yield blocks.figure("goals", result)


def _goals_finding(found: Findings) -> Blocks:
    result = found.result
    yield from _opening(found, "Interim recovery goals", data.basis(found.project.fitted))
    yield goals.key_facts(result)
    yield blocks.box([text(result.statement)])
    yield from data.model_used(found.fits)
    yield from _warnings(found.notices)
    yield blocks.figure("goals-percent", result)
    yield text(review.kind_of(result.interval), small=True)


def _scenarios(found: Findings) -> Blocks:
    yield heading("Scenarios and progress")
    yield from goals.progress(found.result)
    yield blocks.figure("goals", found.result)


# --- The methods, whose work they rest on, and how to rerun them.


def _methods(found: Findings) -> Blocks:
    yield heading("Methods")
    if left_out := [notice.finding for notice in found.notices if notice.code in NAME_THE_LEFT_OUT]:
        yield text(*left_out)
    if found.kind == "goals":
        yield from methods.of_goals(found.project.fitted, found.result)
    else:
        yield from methods.of_assessment(found.assessment, found.goals)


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


def _citations(found: Findings) -> Blocks:
    used, samplings = versions(), [fit.sampling for fit in found.fits.values()]
    credits = [name(found.texts.credit)] if found.texts.credit else []
    credits += [
        run(notice.finding) for notice in found.notices if notice.code in ("data-credit", "simulated-data")
    ]
    entries: list[Words] = [["Data: ", credit] for credit in credits]
    if found.kind == "assessment":
        entries += [_JARA, *_IUCN]
    elif samplings:
        entries.append(_JARA)
    if found.goals:
        entries.append(_GOALS)
    if any(sampling.engine == "pymc" for sampling in samplings) or found.contents.cross_check:
        entries.append(f"Software: PyMC {used['pymc']}, nutpie {used['nutpie']} and ArviZ {used['arviz']}.")
    elif any(sampling.r_hat is not None for sampling in samplings):
        entries.append(f"Software: Numba {used['numba']} and ArviZ {used['arviz']}.")
    entries.append(
        f"Software: JARA for Python {__version__}, an independent implementation. Neither the methods' authors nor the "
        "IUCN have endorsed it."
    )
    yield blocks.heading("Citations")
    yield blocks.bullets(entries)


def _record(found: Findings) -> Blocks:
    defaults = Settings().model_dump(mode="json") | DossierSettings().model_dump(mode="json")
    rows = _setting_rows({key: value for key, value in found.settings.items() if value != defaults[key]})
    for region, own, weight in found.project.regions:
        settings = weight.changed() | (own.settings.changed() if own else {})
        rows += _setting_rows(settings, f"{region}: ")
    seeded = "" if found.result.interval.is_range else f" The seed of the random numbers is {found.seed}."
    yield blocks.heading("Rerunning this dossier")
    yield text(
        "This report is part of a dossier, which also holds the data that were assessed, the notebook behind the "
        "report, and its numbers and figures. JARA for Python can verify that dossier: it checks every file, repeats "
        f"the analysis from those data, and says whether the numbers hold.{seeded} The report supports the assessor's "
        "decision, and does not make it."
    )
    if rows:
        yield blocks.table("The settings that differ from their defaults.", ["Setting", "Value"], rows, "lw")
    for source, checksum in found.project.sources.items():
        yield blocks.paragraph([name(f"SHA-256 of {source}: "), run(checksum, "code")], small=True)
    yield text(
        "Versions:",
        ", ".join(f"{library} {version}" for library, version in versions().items()) + ".",
        small=True,
    )


def _setting_rows(settings: dict[str, Any], owner: str = "") -> list[list[Words]]:
    return [[name(owner + label(key)), name(_typed(key, value))] for key, value in settings.items()]


def _typed(setting: str, value: Any) -> str:
    if setting == "baseline":
        return "{}-{}".format(*value)
    if isinstance(value, dict):
        return "; ".join(f"{group}={as_typed(series)}" for group, series in value.items())
    return (
        choice_label(setting, value) if isinstance(value, str | bool) else as_typed(value).removesuffix(".0")
    )


# --- The sections of each kind of report, in the order of the shipped templates.


_CLOSING: dict[str, _Section] = {"citations": _citations, "record": _record}
SECTIONS: dict[str, dict[str, _Section]] = {
    "assessment": {
        "finding": _finding,
        "justification": _justification,
        "appendix": _appendix,
        "criteria": _criteria,
        "data": _data,
        "fits": _fits,
        "regions": _each_region,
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
        "methods": _methods,
        **_CLOSING,
    },
    "goals": {
        "finding": _goals_finding,
        "goals": _scenarios,
        "appendix": _appendix,
        "data": _data,
        "fits": _fits,
        "diagnostics": _diagnostics,
        "methods": _methods,
        **_CLOSING,
    },
}
