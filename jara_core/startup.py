"""Spare a process of our own some work. None of this is for a user's process."""

import atexit
import gc
import sys

# The arrays are too small for threads to help, and idle ones spin on a core that another process needs.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Otherwise glibc gives each fit's arrays back to the system, and spends a tenth of the time asking for more.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**27), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


def do_without(module: str) -> None:
    """Have a module fail to import, where a library tries it but does not need it."""
    sys.modules.setdefault(module, None)  # type: ignore[arg-type]


def skip_address_grammar() -> None:
    """Where Jupyter is installed, jsonschema spends seconds on building a grammar of web addresses as it loads.

    Neither Altair nor nbformat uses it.
    """
    do_without("rfc3987_syntax")


def collect_seldom() -> None:
    """For a short process. Loading libraries and building charts make many small objects, and little garbage."""
    gc.set_threshold(100_000)


def end_quickly() -> None:
    """Python would spend up to a second, as it ends, on searching all that the libraries hold for garbage."""
    atexit.register(gc.freeze)
