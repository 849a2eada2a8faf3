"""The caller's hold on one execution of a notebook. Its signal handlers, event loop and folder are left alone."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jara_core.base.processes import APART, KEEP_MEMORY, ONE_THREAD, end_tree
from jara_core.kernels import errands, stages
from jara_core.kernels.parcels import POLL_SECONDS, Parcel

PACKAGE_PARENT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Outcome:
    """A cell's error is in the ``notebook``, and any other in ``failure``. ``began`` says that a cell was reached."""

    notebook: Any
    failure: str
    began: bool


class Run:
    """Its processes start when it is made, and end when it is closed."""

    def __init__(self) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="jara-"))
        with (self._scratch / "log").open("wb") as log:
            self._driver = subprocess.Popen(
                [sys.executable, "-m", "jara_core.kernels.driver", str(os.getpid())],
                cwd=self._scratch,
                env=_environment(self._scratch),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
                **APART,
            )

    def execute(
        self,
        notebook: Any,
        parameters: Mapping[str, Any],
        folder: Path,
        progress: Callable[[str], object],
        chores: Iterable[Callable[[], object]],
    ) -> Outcome:
        """Execute a copy of a notebook in ``folder``. Meanwhile run its errands, or else the ``chores``."""
        scratch, told, chores = self._scratch, 0, iter(chores)
        Parcel(scratch / "terms").send((folder, errands.welcome))
        Parcel(scratch / "job").send((notebook, dict(parameters)))
        runner, outcome = errands.Runner(scratch), Parcel(scratch / "outcome")
        while True:
            ended = outcome.arrived or self._driver.poll() is not None
            for stage in stages.announced(scratch / "stages")[told:]:
                told += 1
                progress(stage)
            if ended:
                break
            if not runner.run_next():
                next(chores, lambda: time.sleep(POLL_SECONDS))()
        executed, failure = (outcome.arrived and outcome.open()) or (None, "papermill's process ended")
        if not (began := (scratch / "began").exists()):
            said = (scratch / "log").read_text(errors="replace").strip().splitlines()[-1:]
            failure = ": ".join([failure, *said])
        return Outcome(executed, failure, began)

    def close(self) -> None:
        """End the kernel and whatever it started, and wait until its folder is free."""
        end_tree(self._driver)
        shutil.rmtree(self._scratch, ignore_errors=True)


def _environment(scratch: Path) -> dict[str, str]:
    """The kernel imports what the caller does, and reads none of the user's IPython start-up files."""
    given = [Path(place).resolve() for place in os.environ.get("PYTHONPATH", "").split(os.pathsep) if place]
    places = given if PACKAGE_PARENT.name.endswith("-packages") else [PACKAGE_PARENT, *given]
    return {
        **KEEP_MEMORY,
        **ONE_THREAD,
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, places)),
        "IPYTHONDIR": str(scratch / "ipython"),
        stages.VARIABLE: str(scratch / "stages"),
    }


_early: list[Run] = []


def start_early() -> None:
    """For a process that is about to make a dossier. Its kernel then loads while it does."""
    _early.append(Run())
    atexit.register(_early[-1].close)


def start() -> Run:
    return _early.pop() if _early else Run()
