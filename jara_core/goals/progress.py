"""Where the population stands in the last year of the data."""

from dataclasses import dataclass
from typing import Any

from jara_core.arrays import Floats
from jara_core.estimates import Estimate, Interval, from_log, percent_change
from jara_core.goals.history import History
from jara_core.goals.rows import flattened


@dataclass(frozen=True)
class Progress:
    """The smooth in ``year``, and the shares of draws in which it is above each mark.

    ``change`` is in percent since the goal year. It and the shares above the two scenarios are None, and
    progress is not yet ``assessable``, until the data run past the goal year.
    """

    year: int
    percent_of_baseline: Estimate
    change: Estimate | None
    above_status_quo: float | None
    above_recovery: float | None
    above_baseline: float
    above_first_year: float

    @property
    def assessable(self) -> bool:
        return self.change is not None

    def to_dict(self) -> dict[str, Any]:
        content = {
            name: item.to_dict() if isinstance(item, Estimate) else item for name, item in vars(self).items()
        }
        return {"assessable": self.assessable} | content

    def to_row(self) -> dict[str, Any]:
        """Flat, and with the same columns whether or not progress is assessable."""
        change = self.change.to_dict() if self.change else dict.fromkeys(self.percent_of_baseline.to_dict())
        return flattened(self.to_dict() | {"change": change}, "progress_")


def percent_of(log_index: Floats, log_baseline: Floats) -> Floats:
    """100 · x / B, each draw with its own baseline."""
    return 100 * from_log(log_index - log_baseline)


def measure_progress(
    history: History, goal_year: int, log_baseline: Floats, marks: tuple[Floats, Floats], interval: Interval
) -> Progress:
    """``marks`` are the status-quo and recovery scenarios in the last year, in percent of the baseline."""
    now, later = history.at(history.last), history.last > goal_year
    percent = percent_of(now, log_baseline)
    status_quo, recovery = (float((percent > mark).mean()) if later else None for mark in marks)
    return Progress(
        year=history.last,
        percent_of_baseline=interval.estimate(percent),
        change=interval.estimate(percent_change(now - history.at(goal_year))) if later else None,
        above_status_quo=status_quo,
        above_recovery=recovery,
        above_baseline=float((now > log_baseline).mean()),
        above_first_year=float((now > history.at(history.first)).mean()),
    )
