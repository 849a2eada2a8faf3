"""What a visitor sends. It stays in memory, and is never taken for a path."""

import io
import re
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)
    pasted: bool = False

    @classmethod
    def of_file(cls, name: str, content: bytes) -> "Upload":
        return cls(re.split(r"[/\\]", name)[-1][-200:] or "upload", content)

    @classmethod
    def of_text(cls, text: str) -> "Upload":
        return cls("pasted.txt", text.encode("utf-8", "replace"), pasted=True)

    def stream(self) -> io.BytesIO:
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream
