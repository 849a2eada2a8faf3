"""Spare a process of our own some work at its start."""

import atexit
import gc
import sys

# The arrays are too small for threads to help, and idle ones spin on a core that another process needs.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Otherwise glibc gives each fit's arrays back to the system, and spends a tenth of the time asking for more.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**27), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


def skip_address_grammar() -> None:
    """Never for a user's process. Where Jupyter is installed, jsonschema spends seconds on building a grammar
    of web addresses as it loads. It does without if the import fails, and neither Altair nor nbformat uses it.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def collect_seldom() -> None:
    """Never for a user's process. Loading libraries and building charts make many small objects, and little garbage.

    Python would search them all again and again, and for a further second as it ends.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
