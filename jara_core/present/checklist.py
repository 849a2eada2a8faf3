"""What only the assessor can add to a report, and has not yet added."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jara_core.base.messages import Message, Notice, joined, label, mention
from jara_core.base.settings import AssessorTexts
from jara_core.redlist.breakdown import Composite
from jara_core.redlist.criteria import Criteria

INCOMPLETE = "report-incomplete"


class Missing(NamedTuple):
    """The ``setting`` to fill in, and in a sentence what it should hold."""

    setting: str
    words: str

    @property
    def label(self) -> str:
        return label(self.setting)


def checklist(texts: AssessorTexts, found: Criteria | Composite) -> list[Missing]:
    """What the documentation standards ask of this result, where it is still empty.

    A common name is never required. Threats are not required under Least Concern, and a published example brings its
    own sources.
    """
    listed = isinstance(found, Criteria)
    category = found.listing.category if isinstance(found, Criteria) else found.category.by_median
    notices = _notices(found)
    wanted = {
        "scientific_name": "Name the taxon that is assessed.",
        "assessor": "Name those who made the assessment.",
        "credit": "Say who collected the data, and where they are published."
        * all(notice.code not in ("data-credit", "simulated-data") for notice in notices),
        "generation_source": "Give a reference, or say how it was worked out."
        if listed
        else "Give a reference for each region's generation length, and for its weight.",
        "threats": "Describe the main threats, and say whether they continue." * (category != "LC"),
        "assumption_reasons": f"Say {joined(_to_explain(found), 9)}.",
    }
    missing = [Missing(name, words) for name, words in wanted.items() if words and not getattr(texts, name)]
    return [*missing, *_of_the_code(found)] if isinstance(found, Criteria) else missing


def _of_the_code(found: Criteria) -> Iterable[Missing]:
    if not found.listing.complete:
        yield Missing("basis", "Add the letters a to e, which complete the code under criterion A.")
    moved = found.listing.reassessment
    if moved and moved.category != moved.previous and not found.settings.change_reason:
        yield Missing("change_reason", f"Say why the category has moved from {moved.previous}.")


def _notices(found: Criteria | Composite) -> tuple[Notice, ...]:
    return (*found.assessment.notices, *found.notices) if isinstance(found, Criteria) else found.notices


def _to_explain(found: Criteria | Composite) -> Iterable[str]:
    yield "how well the data represent the whole population"
    if isinstance(found, Criteria):
        if found.assessment.outlook.past.stated:
            yield "why the pattern of change was chosen"
        elif found.listing.so_far:
            yield "why the trend should continue"
        if found.assessment.settings.criterion == "A1":
            yield "why the causes of the decline count as understood, reversible and ceased"
    if any(notice.level == "warning" for notice in found.notices):
        yield "how the warnings were weighed"


def reminder(missing: Sequence[Missing]) -> Iterable[Notice]:
    """For whoever made the report, the settings that would complete it."""
    if missing:
        names = joined((mention(item.setting) for item in missing), len(missing))
        yield Notice(INCOMPLETE, Message("The report is marked as a draft. To complete it, give {}.", names))
