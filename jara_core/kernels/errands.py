"""Calls that a kernel hands to the process that asked for the dossier, so that two cores share the work.

That process may outlive many kernels, as in a batch or the app, and then loads the libraries for them only once.

A user's own process runs none, and its kernel does all the work. Drawing would hold up the user's threads, and hang
in any process that was forked afterwards.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from jara_core.kernels.parcels import Parcel

_Result = TypeVar("_Result")


def _parcels(folder: Path, number: int) -> tuple[Parcel, Parcel]:
    return Parcel(folder / f"call-{number}"), Parcel(folder / f"answer-{number}")


class Sender:
    """The kernel's side."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, count()

    def send(self, function: Callable[..., _Result], *arguments: Any) -> Callable[[], _Result]:
        """Hand over a call, and return what waits for its result.

        A call that cannot be handed over, or that fails there, is made here instead, and so raises its own error.
        """
        call, answer = _parcels(self._folder, next(self._numbers))
        call.send((function, arguments))

        @cache
        def result() -> _Result:
            results = answer.open()
            return results[0] if results else function(*arguments)

        return result


class Runner:
    """The other side."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._number = folder, 0

    def run_next(self) -> bool:
        """Make the oldest call that waits, and say whether there was one."""
        call, answer = _parcels(self._folder, self._number)
        if not call.arrived:
            return False
        self._number += 1
        results = []
        with suppress(Exception):
            function, arguments = call.open()
            results.append(function(*arguments))
        answer.send(results)
        return True


# Set only in a dossier's kernel, and only if its caller runs errands.
sender: Sender | None = None
welcome = False


def accept() -> None:
    """Say that this process is one of our own, and runs the errands of its kernels."""
    global welcome
    welcome = True
