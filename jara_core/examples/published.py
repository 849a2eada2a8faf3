"""Where the published files come from, and where a user's copies are kept."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

FOLDER_VARIABLE = "JARA_EXAMPLES_FOLDER"
ADDRESS_VARIABLE = "JARA_EXAMPLES_URL"
_REPOSITORY = "https://raw.githubusercontent.com/Henning-Winker/JARA"


@dataclass(frozen=True)
class Origin:
    """A file's version in the repository of the R package."""

    commit: str
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


ORIGINS = {
    "Cape_gannet.csv": Origin(
        "fb91dbe56db8f9c96ef5c5e981f9e0485a732337",
        "6a5fce97d4a621e5fdbc4eef883987d99d26eb7ea27b8e40b827b44693a3c771",
    ),
    "Yellowspot_skate.csv": Origin(
        "730d3e2e8434774990aeb5bed19d29ebf5550705",
        "1c62ae27fc20e89190eded20b2604a341ba96a2e94d94038cb3fbcfafbc397d8",
    ),
    "Yellowspot_skate_se.csv": Origin(
        "730d3e2e8434774990aeb5bed19d29ebf5550705",
        "294155bf990d4759761b4c4cbffd65abff0aa554e539c5a24fdb74e3ea9025bf",
    ),
    "Whitespotted_houndshark.csv": Origin(
        "e377b053f4273464cddb4065baa0a28473425c59",
        "7a148f208681b69ec5e69d349a18554b68f132d54fd43d0f30ac66c4449e50c6",
    ),
    "Whitespotted_houndshark_se.csv": Origin(
        "e377b053f4273464cddb4065baa0a28473425c59",
        "86f3c27bc26a5f796a2338e4796a24225a90589f4269b7a95ae35a0a0d7f3959",
    ),
    "Bluemarlin_Atl_CPUE.csv": Origin(
        "fb91dbe56db8f9c96ef5c5e981f9e0485a732337",
        "680a95966231a26325f431815261d40eee33fef069d5155b6dccb3ee69807294",
    ),
    "Bluemarlin_Atl_CPUE_se.csv": Origin(
        "fb91dbe56db8f9c96ef5c5e981f9e0485a732337",
        "e9eacdeb847bab0eccc94abd5a6060ff3755ade56ceb28dac463171c1fcbc53b",
    ),
    "Bluemarlin_ICCAT.csv": Origin(
        "e377b053f4273464cddb4065baa0a28473425c59",
        "4db7db800131f75b9ac1f98e0863bd1950843f1616acec117268aa2dd646a5a2",
    ),
    "Bluemarlin_ICCAT_se.csv": Origin(
        "e377b053f4273464cddb4065baa0a28473425c59",
        "2b9ef94a6e9da0d9111c29f564772fbb11f5ab23ff23bce6fb75c44da8ef6fcb",
    ),
    "Afr_penguin.csv": Origin(
        "fb7e22670ddd0f00afd5d6fc591a74cf3f4beef2",
        "4382f5fb5d3eb68a6e39ef29e8ebdc6a19e57242015a53099eeb9a4beef61302",
    ),
}


def repository_path(file: str) -> str:
    """The repository has a folder for each case study."""
    return f"{file.removesuffix('.csv').removesuffix('_se')}/{file}"


def address(file: str) -> str:
    base = os.environ.get(ADDRESS_VARIABLE) or _REPOSITORY
    return f"{base.rstrip('/')}/{ORIGINS[file].commit}/{repository_path(file)}"


def cache_folder() -> Path:
    """The user's own folder for published examples. Asking for it does not create it."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("jara")) / "examples"


def is_cached(file: str) -> bool:
    """Whether the copy is there and intact. One that a spreadsheet saved over is no longer the published data."""
    try:
        return ORIGINS[file].matches((cache_folder() / file).read_bytes())
    except OSError:
        return False
