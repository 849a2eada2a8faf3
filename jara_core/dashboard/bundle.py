"""Every figure and table of a study, in one archive."""

from collections.abc import Callable, Mapping

from jara_core import Assessment, JaraError, diagnose
from jara_core.dashboard.files import exported, zipped
from jara_core.dashboard.memo import Progress
from jara_core.dashboard.words import on_page
from jara_core.storage.tables import xlsx_bytes


def bundle(
    result: Assessment, others: Mapping[str, Callable[[], object]], ending: str, progress: Progress
) -> bytes:
    """A folder for the assessment and for each other result. One that is refused leaves its reason instead."""
    parts = {"assessment": lambda: result, **others}
    files: dict[str, bytes] = {}
    for number, (folder, make) in enumerate(parts.items()):
        progress(number, len(parts))
        try:
            files |= {
                f"{folder}/{name}": content for name, content in exported(make(), formats=ending).items()
            }
        except JaraError as refusal:
            files[f"{folder}/not-made.txt"] = f"{on_page(refusal)}\n".encode()
    if result.fit is not None:
        files["diagnostics.xlsx"] = xlsx_bytes(
            {name: check.table for name, check in diagnose(result).items()}
        )
    return zipped(files)
