"""Start and end processes of our own, so that none is left running."""

import atexit
import gc
import os
import shutil
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

# For Popen. Ctrl-C is for the caller alone, which then ends what it started.
APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0),
}
_WATCH_SECONDS, _LONGEST_WAIT = 0.5, 5


def _is_running(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _end_children(pid: int) -> None:
    """Wait for them too, since Windows keeps a process's files and folder in use until it has gone."""
    children = []
    with suppress(psutil.Error):
        children = psutil.Process(pid).children(recursive=True)
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    limit = time.monotonic() + _LONGEST_WAIT
    while any(map(_is_running, children)) and time.monotonic() < limit:
        time.sleep(0.01)


def end_tree(process: "subprocess.Popen[bytes]") -> None:
    """End a process and all that it started."""
    if process.poll() is None:
        try:
            # It must start no more meanwhile.
            with suppress(psutil.Error):
                psutil.Process(process.pid).suspend()
            _end_children(process.pid)
        finally:
            process.kill()
            process.wait()


def end_with(caller: int, scratch: str | Path) -> None:
    """Should the caller be killed, end this process and all that it started, and remove its scratch folder."""

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(caller)
            while _is_running(process):
                time.sleep(_WATCH_SECONDS)
        _end_children(os.getpid())
        # Windows removes neither a working folder nor an open log.
        with suppress(OSError):
            os.chdir(Path(scratch).parent)
            os.close(2)
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


# --- Spare a process of our own some work. None of this is for a user's process.


# The arrays are too small for threads to help, and idle ones spin on a core that another process needs.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Otherwise glibc gives each fit's arrays back to the system, and spends a tenth of the time asking for more.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**27), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


def collect_seldom() -> None:
    """For a short process. Loading libraries and building charts make many small objects, and little garbage."""
    gc.set_threshold(100_000)


def end_quickly() -> None:
    """Python would spend up to a second, as it ends, on searching all that the libraries hold for garbage."""
    atexit.register(gc.freeze)
