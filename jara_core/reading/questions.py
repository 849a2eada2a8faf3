"""Put all the open questions of one input into one refusal."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from jara_core.base.messages import AmbiguityError, JaraError, Message, join, mention
from jara_core.reading.report import as_advised

_Result = TypeVar("_Result")
_MOST_QUESTIONS = 10


def asking_at_once(attempt: Callable[[dict[str, Any]], _Result], among: Collection[str]) -> _Result:
    """The result, or the first question with every other that its first choice leads to.

    ``attempt`` takes the answers so far, which are ``among`` these settings. Each further question is found by
    trying, so the advice is known to work.
    """
    met: list[JaraError] = []
    advice: dict[str, Any] = {}
    while len(met) < _MOST_QUESTIONS:
        try:
            result = attempt(advice)
        except JaraError as refusal:
            met += refusal.questions if isinstance(refusal, AmbiguityError) else [refusal]
            answers = getattr(refusal, "advice", {})
            if advice | answers == advice or not set(answers) <= set(among):
                break
            advice = advice | answers
        else:
            if not met:
                return result
            raise _together(met, advice, settled=True)
    raise _together(met, advice, settled=False)


def _together(met: list[JaraError], advice: dict[str, Any], settled: bool) -> JaraError:
    first, *further = met = list({str(refusal): refusal for refusal in met}.values())
    if not further or not isinstance(first, AmbiguityError):
        return first
    lines = [Message("\n- {}", refusal) for refusal in further]
    if settled:
        each = join(" ", (mention(name, as_advised(value)) for name, value in advice.items()))
        lines.append(Message("\nAnswer them all in one go. With the first choice of each, that is {}.", each))
    remedy = first.remedy + "\nAlso to be settled:" + join("", lines)
    together = AmbiguityError(first.question, first.setting, first.choices, remedy=remedy)
    together.questions, together.advice = tuple(met), advice
    together.cells = tuple(dict.fromkeys(cell for refusal in met for cell in refusal.cells))
    return together
