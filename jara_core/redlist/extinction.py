"""The question of extinction (§11), and the assessor's answer to it. Counts alone never give one."""

from collections.abc import Iterator

from jara_core.base.messages import JaraError, Message, Notice, mention
from jara_core.redlist.choices import Choice
from jara_core.redlist.evaluation import Evaluation
from jara_core.redlist.thresholds import EXTINCT

# Each answer, to follow "it is".
ANSWERS = {
    "no": "more likely to survive than to be extinct",
    "PE": "possibly extinct",
    "PEW": "possibly extinct in the wild",
    "EX": "extinct",
    "EW": "extinct in the wild",
    "RE": "extinct in the region",
}
# The codes of the notes that hold the question or its answer.
OF_EXTINCTION = ("none-counted", "extinction-stated", "still-extinct")
QUESTION = "It may be extinct, which counts alone cannot show (§11)."


def require_possible(found: Evaluation, category: str) -> None:
    """Refuse an answer that the counts or another statement contradict. ``category`` is that of the listing."""
    stated = found.settings
    if stated.national_steps and (found.stated_extinct or category in EXTINCT):
        raise JaraError(
            Message(
                "A taxon that is listed as extinct, or possibly so, takes no {@national_steps}. Leave that out."
            )
        )
    if not found.stated_extinct:
        return
    answer = mention("extinct", stated.extinct)
    if stated.present_size:
        raise JaraError(
            Message(
                "A {@present_size} says that it survives, which {} denies. Leave out one of them.", answer
            )
        )
    if (seen := found.population.last_seen) and seen >= found.year:
        raise JaraError(
            Message(
                "{}: some were counted in {}, so {} cannot hold in {}. If it has gone since then, add the later "
                "surveys as zeros, or give a later {@assessment_year}.",
                found.population.past.source,
                seen,
                answer,
                found.year,
            )
        )


def tagged(code: str, answer: str | None) -> str:
    """The tags go with CR and its criteria.

    >>> tagged("CR A2b; D", "PE"), tagged("CR D", "no")
    ('CR(PE) A2b; D', 'CR D')
    """
    return f"CR({answer}){code[2:]}" if answer in ("PE", "PEW") and code.startswith("CR") else code


def answers(code: str) -> tuple[Choice, ...]:
    """Each answer, with the listing to which it leads from a ``code`` of CR."""
    leads = {value: value if value in EXTINCT else tagged(code, value) for value in ANSWERS}
    doubt = dict.fromkeys(EXTINCT, "exhaustive surveys leave no reasonable doubt that ")
    return tuple(
        Choice(
            "extinct", value, own, f"If {doubt.get(value, '')}it is {ANSWERS[value]}, the listing is {own}."
        )
        for value, own in leads.items()
    )


def extinction_notes(found: Evaluation, category: str) -> Iterator[Notice]:
    """The question while it is open, or else the answer."""
    answer = found.settings.extinct
    if answer and found.absent:
        yield Notice("extinction-stated", f"The assessor states that it is {ANSWERS[answer]} (§11).")
    elif found.absent and category not in EXTINCT:
        advice = Message(
            "Answer with {@extinct} and {@assessor_reason}: PE if it is possibly extinct, PEW if it is possibly "
            "extinct in the wild, EX, EW or RE if exhaustive surveys leave no reasonable doubt, or else no. If it "
            "survives where these counts miss it, give its number as {@present_size}."
        )
        yield Notice("none-counted", QUESTION, advice=advice)
    if found.vanished and found.settings.fluctuation == "yes":
        yield Notice(
            "no-trend-line", "No trend line passes through zeros, so the stated fluctuation is not used."
        )
