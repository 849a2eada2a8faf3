"""Start a process of our own, so that none is left running."""

import atexit
import gc
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from jara_core.base.messages import JaraError

_ENVIRONMENT = {
    # The arrays are too small for threads to help, and idle ones spin on a core that another process needs.
    **dict.fromkeys(
        ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
    ),
    # Otherwise glibc gives each fit's arrays back to the system, and spends a tenth of the time asking for more.
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    # No file in the working folder may pass for a library, and loading PyMC may not pass for a leak.
    "PYTHONSAFEPATH": "1",
    "LOKY_MAX_MEMORY_LEAK_SIZE": str(2**50),
}
_WATCH_SECONDS, _LONGEST_WAIT = 0.5, 5


@contextmanager
def own_process(environment: Mapping[str, str] | None = None) -> Iterator[Executor]:
    """One silent worker, which ends with the block or with the caller, as does all that it started.

    Should it die, its futures raise ``BrokenExecutor``. Unlike ``multiprocessing``, loky does not run the user's
    script again.
    """
    from loky import ProcessPoolExecutor

    # A process that is killed cannot clear up after itself.
    with tempfile.TemporaryDirectory(prefix="jara-", ignore_cleanup_errors=True) as scratch:
        variables = {**_ENVIRONMENT, "TMPDIR": scratch, **(environment or {})}
        pool = ProcessPoolExecutor(1, initializer=_settle, initargs=(os.getpid(), scratch), env=variables)
        worker = None
        try:
            try:
                worker = psutil.Process(pool.submit(os.getpid).result())
            except (BrokenExecutor, OSError, psutil.Error) as error:
                raise JaraError(
                    f"No worker process could be started ({type(error).__name__}). Check the installation of JARA."
                ) from error
            yield pool
        finally:
            if worker:
                _end_children(worker)
            pool.shutdown(kill_workers=True)


def _settle(caller: int, scratch: str) -> None:
    """In the worker. Ctrl-C is for the caller alone, which then ends what it started."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setsid"):
        os.setsid()
    # A notebook may import the user's own modules.
    del os.environ["PYTHONSAFEPATH"]
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    threading.Thread(target=_end_with, args=(caller, scratch), daemon=True).start()


def _end_with(caller: int, scratch: str) -> None:
    """Should the caller be killed, end this process and all that it started, and remove its scratch folder."""
    with suppress(psutil.Error):
        process = psutil.Process(caller)
        while _is_running(process):
            time.sleep(_WATCH_SECONDS)
    _end_children(psutil.Process())
    # Windows does not remove a working folder.
    with suppress(OSError):
        os.chdir(Path(scratch).parent)
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)


def _is_running(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _end_children(process: psutil.Process) -> None:
    """Wait for them too, since Windows keeps a process's files and folder in use until it has gone."""
    children = []
    with suppress(psutil.Error):
        children = process.children(recursive=True)
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    limit = time.monotonic() + _LONGEST_WAIT
    while any(map(_is_running, children)) and time.monotonic() < limit:
        time.sleep(0.01)


# --- Spare a process of our own some work. Neither of these is for a user's process.


def collect_seldom() -> None:
    """For a short process. Loading libraries and building charts make many small objects, and little garbage."""
    gc.set_threshold(100_000)


def end_quickly() -> None:
    """Python would spend up to a second, as it ends, on searching all that the libraries hold for garbage."""
    atexit.register(gc.freeze)
