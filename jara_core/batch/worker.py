"""One process that works on species, one after another.

``multiprocessing`` is not used. On Windows it runs the user's script again in every worker, and its pools do not
say which task a dead worker held.
"""

import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import IO, cast

from jara_core.batch.jobs import LOST, Answer, Job
from jara_core.batch.task import run_job
from jara_core.kernels import errands
from jara_core.messages import JaraError
from jara_core.processes import APART, end_tree, end_with
from jara_core.startup import KEEP_MEMORY, ONE_THREAD, skip_address_grammar

# The pipes are moved aside first, so that nothing which a library prints or reads can touch them.
_START = """
import json, os, sys
pipes = os.dup(0), os.dup(1)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = json.loads(sys.argv[1])
from jara_core.batch.worker import serve
serve(*pipes, int(sys.argv[2]), sys.argv[3])
"""
_ATTEMPTS = 2


class Worker:
    """The process starts with the first job, and starts again if it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] | None = None
        self._scratch = ""
        self._stopped = False
        self._guard = threading.Lock()

    def run(self, job: Job) -> Answer:
        """Raises only if no process can be started at all, which is no fault of the species."""
        started, last_words = False, ""
        for _ in range(_ATTEMPTS):
            try:
                fresh = self._process is None
                process = self._process or self._start()
                jobs, answers = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
                if fresh:
                    pickle.load(answers)
                started = True
                pickle.dump(job, jobs)
                jobs.flush()
                return pickle.load(answers)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                last_words = self.close() or str(error)
        if not started:
            raise JaraError(
                f"No worker process could be started ({last_words}). Check the installation of JARA."
            )
        return Answer.failed(job.name, LOST)

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._guard:
            if self._stopped:
                raise OSError("the batch was stopped")
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            # A process that is killed cannot clear up after itself.
            self._scratch = tempfile.mkdtemp(prefix="jara-")
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-Pc",
                    _START,
                    json.dumps(list(map(str, sys.path))),
                    str(os.getpid()),
                    self._scratch,
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env={**KEEP_MEMORY, **os.environ, **ONE_THREAD, "TMPDIR": self._scratch},
                **APART,
            )
            return self._process

    def stop(self) -> None:
        """End the process for good. Any thread may call this."""
        with self._guard:
            self._stopped = True
            self._kill()

    def _kill(self) -> None:
        if self._process:
            end_tree(self._process)

    def close(self) -> str:
        """End the process, free what it held, and give the last line that it printed."""
        with self._guard:
            self._kill()
            process, log, self._process, self._log = self._process, self._log, None, None
        if process:
            with suppress(OSError), process:
                pass
        shutil.rmtree(self._scratch, ignore_errors=True)
        if not log:
            return ""
        with log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - 500))
            return log.read().decode(errors="replace").strip().rpartition("\n")[2]


def serve(jobs: int, answers: int, batch: int, scratch: str) -> None:
    """The worker's own side. Its first answer says only that it has started."""
    skip_address_grammar()
    errands.accept()
    end_with(batch, scratch)
    with suppress(EOFError, OSError), open(jobs, "rb") as incoming, open(answers, "wb") as outgoing:
        answer = None
        while True:
            pickle.dump(answer, outgoing)
            outgoing.flush()
            answer = run_job(pickle.load(incoming))
    shutil.rmtree(scratch, ignore_errors=True)
