"""Spare a process of our own some work at its start."""

import sys


def skip_address_grammar() -> None:
    """Never for a user's process. Where Jupyter is installed, jsonschema spends seconds on building a grammar
    of web addresses as it loads. It does without if the import fails, and neither Altair nor nbformat uses it.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
