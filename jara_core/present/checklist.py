"""What only the assessor can add to a report, and has not yet added."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jara_core.base.messages import Message, Notice, joined, label, mention
from jara_core.base.settings import AssessorTexts
from jara_core.present.outcomes import has
from jara_core.redlist.assessment import Assessment
from jara_core.redlist.grounds import level_after
from jara_core.redlist.population import Population
from jara_core.redlist.regions.whole import Regions

INCOMPLETE = "report-incomplete"


class Missing(NamedTuple):
    """The ``setting`` to fill in, and in a sentence what it should hold."""

    setting: str
    words: str

    @property
    def label(self) -> str:
        return label(self.setting)


def checklist(texts: AssessorTexts, result: Assessment) -> list[Missing]:
    """What the documentation standards ask of this result, where it is still empty.

    A common name is never required. Threats are not required under Least Concern, and a published example brings its
    own sources.
    """
    listing, moved = result.listing, result.listing.reassessment
    wanted = {
        "scientific_name": "Name the taxon that is assessed.",
        "assessor": "Name those who made the assessment.",
    }
    if not all(
        has(own.notices, "data-credit") or has(own.notices, "simulated-data") for own in _sources(result)
    ):
        wanted["credit"] = "Say who collected the data, and where they are published."
    wanted["generation_source"] = (
        "Give a reference for each region's generation length, and for its weight."
        if isinstance(result.population, Regions)
        else "Give a reference, or say how it was worked out."
    )
    if listing.category != "LC":
        wanted["threats"] = "Describe the main threats, and say whether they continue."
    wanted["assumption_reasons"] = f"Say {joined(_to_explain(result))}."
    missing = [Missing(name, words) for name, words in wanted.items() if not getattr(texts, name)]
    if listing.may_be_extinct:
        missing.append(
            Missing("extinct", "Say whether it is extinct or possibly so, with the surveys that show it.")
        )
    if not listing.complete:
        missing.append(Missing("basis", "Add the letters a to e, which complete the code under criterion A."))
    if moved and moved.category != moved.previous and not result.stated.change_reason:
        missing.append(Missing("change_reason", f"Say why the category has moved from {moved.previous}."))
    return missing


def _sources(result: Assessment) -> list[Population]:
    population = result.population
    return list(population.own.values()) if isinstance(population, Regions) else [population]


def _to_explain(result: Assessment) -> Iterator[str]:
    yield "how well the data represent the whole population"
    if any(own.past.stated for own in _sources(result)):
        yield "why the pattern of change was chosen"
    if has(result.notices, "region-assumed"):
        yield "why a region without data should change as assumed"
    yield from _beyond_the_counts(result)
    if result.settings.criterion == "A1":
        yield "why the causes of the decline count as understood, reversible and ceased"
    if any(notice.level == "warning" for notice in result.notices):
        yield "how the warnings were weighed"


def _beyond_the_counts(result: Assessment) -> Iterator[str]:
    found, listing = result.evaluation, result.listing
    carry, window = found.population.carry, listing.window
    if listing.so_far and carry and not carry.later:
        yield (
            "why numbers should stay level"
            if level_after(found)
            else "why the stated change should come about"
        )
    elif listing.so_far:
        before = carry and carry.earlier and window and window.extrapolated
        yield (
            "why the trend should hold before and after the counts"
            if before
            else "why the trend should continue"
        )
    elif any(own.setting == "continuing_decline" for own in listing.choices):
        yield "whether a decline continues or is expected"
    if any(own.setting == "fluctuation" for own in listing.choices):
        yield "whether the rises and falls are a lasting change"


def reminder(missing: Sequence[Missing]) -> Iterator[Notice]:
    """For whoever made the report, the settings that would complete it."""
    if missing:
        names = joined((mention(item.setting) for item in missing), len(missing))
        advice = Message("To complete it, give {}.", names)
        yield Notice(INCOMPLETE, "The report is marked as a draft.", advice=advice)
