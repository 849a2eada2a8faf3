"""A whole and its parts: the colonies of a census, or regions that were assessed apart."""

from dataclasses import replace

from jara_core.base.formatting import chance, counted, typeset
from jara_core.base.messages import joined
from jara_core.dossier.analyses import AssessmentAnalysis, RegionsAnalysis
from jara_core.dossier.sections import common
from jara_core.dossier.sections.checks import verdict_table
from jara_core.dossier.sections.common import Parts, blank, limits, optional, outcome_table, text
from jara_core.dossier.sections.data import series_table
from jara_core.dossier.sections.finding import DRAFT, OTHER_EVIDENCE, key_facts
from jara_core.present import blocks
from jara_core.present.blocks import Block, run
from jara_core.present.charts.figures import Figure, figure
from jara_core.redlist.breakdown import Composite


def _parts_table(whole: Composite, heading: str) -> Block:
    table = whole.table
    rows = table.to_dict("records")
    further = {"Share": [*map(chance, table["share"][:-1]), ""]}
    caption = f"Each part, with the {whole.interval} of its change. Share is of the area."
    if whole.weighting != "area":
        further["Points"] = [*(typeset(f"{points:+,.1f}") for points in table["contribution"][:-1]), ""]
        caption = (
            f"Each part, with the {whole.interval} of its change. Share is of the total at the window's start, and "
            "points are what it adds to the total's change; as medians, they add up only nearly."
        )
    if any(table["future_most_probable"]):
        further["With future variation"] = [
            limits(row["future_lower"], row["future_upper"]) if row["future_most_probable"] else ""
            for row in rows
        ]
    return outcome_table(
        f"{caption} A part's category only describes its trend, and is no regional listing.",
        heading,
        [
            (run(row["name"] + " (assumed)" * bool(row["assumption"]), *["bold"] * row["whole"]), row)
            for row in rows
        ],
        whole.bands,
        further,
        window=len(table[["start", "end"]].drop_duplicates()) > 1,
    )


@optional("breakdown", "Where the change comes from")
def breakdown(analysis: AssessmentAnalysis, whole: Composite) -> Parts:
    yield text(
        f"The total's change from {whole.window.start} to {whole.window.end} is the sum of what each part adds."
    )
    if groups := analysis.own.groups:
        yield blocks.bullets(
            [run(f"{name}: ", "bold"), joined(series, len(series))] for name, series in groups.items()
        )
    yield _parts_table(whole, "Group" if groups else "Series")
    yield figure("regions", whole)
    if own := [typeset(notice.message) for notice in whole.notices if notice not in analysis.notices]:
        yield blocks.items([text(words, small=True)] for words in own)


def finding(analysis: RegionsAnalysis) -> Parts:
    whole = analysis.whole
    about = f"{counted(len(whole.parts), 'region')}, combined by {whole.weighting}."
    yield from common.opening(analysis, "Red List assessment dossier", about)
    yield blocks.facts(key_facts(whole, whole.window, whole.bands))
    yield blocks.paragraph([typeset(whole.sentence), *common.warning_count(whole.notices)])
    yield figure("regions", whole)
    yield _parts_table(whole, "Region")
    yield from common.warnings(whole.notices)


def justification(analysis: RegionsAnalysis) -> Parts:
    whole, names = analysis.whole, [name for name, _ in analysis.assessed.values()]
    words = (
        f"The trend of {analysis.name} was estimated for {joined(names, len(names))} with JARA (Winker et al. 2020), "
        f"and the regions were weighted by {whole.weighting}. {whole.sentence} This is a window of criterion "
        f"{whole.window.criterion}. "
    )
    sources = blank("Give the sources of the generation lengths and the weights.")
    yield blocks.heading("Draft justification")
    yield text(DRAFT, small=True)
    yield blocks.box([blocks.paragraph([typeset(words), sources, " ", blank(OTHER_EVIDENCE)])])


def each(analysis: RegionsAnalysis) -> Parts:
    yield blocks.heading("Assumptions and notices")
    if assumed := [(name, part.assumption) for name, part in analysis.whole.parts.items() if part.assumption]:
        yield blocks.bullets(
            [run(f"{name}: ", "bold"), typeset(f"no data; its change is assumed to be {words}.")]
            for name, words in assumed
        )
    yield common.every_notice(analysis.notices)
    for row, (name, result) in analysis.assessed.items():
        yield blocks.heading(name)
        yield text(
            "This is the region's own window, which may differ from the one that was combined.",
            result.sentence,
            f"Its tables are named region-{row}.",
        )
        if result.fit is None:
            yield from (_of_region(name, figure(drawn, result)) for drawn in ("status", "trajectory"))
            continue
        yield series_table(result.fit)
        yield verdict_table(analysis.checks[row])
        yield from (_of_region(name, figure(drawn, result)) for drawn in ("summary", "log-fits"))


def _of_region(name: str, drawn: Figure) -> Figure:
    return replace(drawn, title=f"{name}: {drawn.title}")
