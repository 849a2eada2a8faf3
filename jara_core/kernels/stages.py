"""News of progress, from a notebook's kernel to the process that asked for the dossier. It goes through a file."""

import json
import os
from pathlib import Path

VARIABLE = "JARA_DOSSIER_STAGES"


def announce(stage: str) -> None:
    """Add a stage to the file. In a notebook that is run by hand, there is none, and nothing happens."""
    if path := os.environ.get(VARIABLE):
        with Path(path).open("ab") as stream:
            stream.write(f"{json.dumps(stage)}\n".encode())


def announced(path: Path) -> list[str]:
    """The stages so far. A line without its end is still being written."""
    return [json.loads(line) for line in path.read_bytes().split(b"\n")[:-1]] if path.exists() else []
