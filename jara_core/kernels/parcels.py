"""Objects on their way between our own processes, as pickles in a private folder.

An empty file beside each says that it is whole: on Windows, a virus scanner can keep a new file from being renamed.
"""

import pickle
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

POLL_SECONDS = 0.01


@dataclass(frozen=True)
class Parcel:
    path: Path

    def send(self, content: object) -> None:
        """What cannot be pickled or written still arrives, but broken. So nobody waits for it in vain."""
        with suppress(Exception), self.path.open("wb") as stream:
            pickle.dump(content, stream, pickle.HIGHEST_PROTOCOL)
        self._receipt.touch()

    @property
    def _receipt(self) -> Path:
        return self.path.with_suffix(".sent")

    @property
    def arrived(self) -> bool:
        return self._receipt.exists()

    def open(self) -> Any:
        """Wait for it, and give its content, or None if it is broken. It can be opened only once."""
        while not self.arrived:
            time.sleep(POLL_SECONDS)
        content = None
        with suppress(Exception):
            with self.path.open("rb") as stream:
                content = pickle.load(stream)
            self.path.unlink()
        return content
