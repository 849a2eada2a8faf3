"""Blocks as a PDF. They reach Typst as data, so that no text is read as its markup."""

import base64
import copy
import json
import tempfile
from importlib.resources import files
from pathlib import Path

from jara_core.dossier.blocks import Block, walk
from jara_core.messages import JaraError
from jara_core.pictures import FONTS
from jara_core.redlist.colours import CATEGORY_COLOURS, CATEGORY_INKS


def pdf(blocks: list[Block], name: str, footer: str) -> bytes:
    import typst

    blocks = copy.deepcopy(blocks)
    with tempfile.TemporaryDirectory(prefix="jara-") as scratch:
        root = Path(scratch)
        for number, block in enumerate(item for item in walk(blocks) if item["kind"] == "picture"):
            block["file"] = f"{number}.{block['media'].removeprefix('image/').removesuffix('+xml')}"
            (root / block["file"]).write_bytes(base64.b64decode(block.pop("data")))
        content = {"name": name, "footer": footer, "fonts": FONTS, "blocks": blocks}
        content |= {"colours": CATEGORY_COLOURS, "inks": CATEGORY_INKS}  # type: ignore[dict-item]
        (root / "report.json").write_text(json.dumps(content), encoding="utf-8")
        (root / "report.typ").write_bytes(files(__package__).joinpath("report.typ").read_bytes())
        try:
            return typst.compile(str(root / "report.typ"), root=str(root))
        except typst.TypstError as error:
            raise JaraError(
                f"The PDF could not be typeset: {error}. If the template adds a picture, check that it is sound."
            ) from None
