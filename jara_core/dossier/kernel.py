"""The Jupyter kernel in which a template runs: IPython's own, spared some work that a dossier has no use for."""

import gc
import sys


def skip_address_grammar() -> None:
    """For a process of our own only. Where Jupyter is installed, jsonschema spends seconds on building a grammar
    of web addresses as it loads. It does without if the import fails, and neither Altair nor nbformat uses it.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


if __name__ == "__main__":
    skip_address_grammar()
    # Loading libraries and building charts make many small objects, and little garbage.
    gc.set_threshold(100_000)
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
