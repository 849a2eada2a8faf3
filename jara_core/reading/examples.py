"""Example data: simulated sets that come with the package, and published ones fetched on request."""

import functools
import hashlib
import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jara_core.base.files import file_checksum, shipped, write_bytes
from jara_core.base.messages import JaraError, Message, Notice, flag, joined
from jara_core.reading.reader import read_series
from jara_core.reading.series import Series

if TYPE_CHECKING:
    import pooch

# --- Where the published files come from, and where a user's copies are kept.


FOLDER_VARIABLE = "JARA_EXAMPLES_FOLDER"
ADDRESS_VARIABLE = "JARA_EXAMPLES_URL"
_REPOSITORY = "https://raw.githubusercontent.com/Henning-Winker/JARA"
# The SHA-256 of each file, under the commit of the repository that has that version.
_BY_COMMIT = {
    "fb91dbe56db8f9c96ef5c5e981f9e0485a732337": {
        "Cape_gannet.csv": "6a5fce97d4a621e5fdbc4eef883987d99d26eb7ea27b8e40b827b44693a3c771",
        "Bluemarlin_Atl_CPUE.csv": "680a95966231a26325f431815261d40eee33fef069d5155b6dccb3ee69807294",
        "Bluemarlin_Atl_CPUE_se.csv": "e9eacdeb847bab0eccc94abd5a6060ff3755ade56ceb28dac463171c1fcbc53b",
    },
    "730d3e2e8434774990aeb5bed19d29ebf5550705": {
        "Yellowspot_skate.csv": "1c62ae27fc20e89190eded20b2604a341ba96a2e94d94038cb3fbcfafbc397d8",
        "Yellowspot_skate_se.csv": "294155bf990d4759761b4c4cbffd65abff0aa554e539c5a24fdb74e3ea9025bf",
    },
    "e377b053f4273464cddb4065baa0a28473425c59": {
        "Whitespotted_houndshark.csv": "7a148f208681b69ec5e69d349a18554b68f132d54fd43d0f30ac66c4449e50c6",
        "Whitespotted_houndshark_se.csv": "86f3c27bc26a5f796a2338e4796a24225a90589f4269b7a95ae35a0a0d7f3959",
        "Bluemarlin_ICCAT.csv": "4db7db800131f75b9ac1f98e0863bd1950843f1616acec117268aa2dd646a5a2",
        "Bluemarlin_ICCAT_se.csv": "2b9ef94a6e9da0d9111c29f564772fbb11f5ab23ff23bce6fb75c44da8ef6fcb",
    },
    "fb7e22670ddd0f00afd5d6fc591a74cf3f4beef2": {
        "Afr_penguin.csv": "4382f5fb5d3eb68a6e39ef29e8ebdc6a19e57242015a53099eeb9a4beef61302"
    },
}
_CHECKSUMS = {file: checksum for files in _BY_COMMIT.values() for file, checksum in files.items()}


def repository_path(file: str) -> str:
    """The repository has a folder for each case study."""
    return f"{file.removesuffix('.csv').removesuffix('_se')}/{file}"


def _cache() -> "pooch.Pooch":
    import pooch

    base = (os.environ.get(ADDRESS_VARIABLE) or _REPOSITORY).rstrip("/")
    urls = {
        file: f"{base}/{commit}/{repository_path(file)}"
        for commit, files in _BY_COMMIT.items()
        for file in files
    }
    return pooch.Pooch(cache_folder(), base, _CHECKSUMS, urls)


def cache_folder() -> Path:
    """The user's own folder for published examples. Asking for it does not create it."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen).expanduser()
    import pooch

    return Path(pooch.os_cache("jara")) / "examples"


def is_cached(file: str) -> bool:
    """Whether the copy is there and intact. One that a spreadsheet saved over is no longer the published data."""
    try:
        return file_checksum(cache_folder() / file) == _CHECKSUMS[file]
    except JaraError:
        return False


# --- The examples, each with the settings that suit it.


SIMULATED_NOTICE = Notice("simulated-data", "These data are simulated. They describe no real population.")
_SIMULATED = "Simulated for JARA for Python. No real population was counted."
_TRAWL = "South Africa's demersal trawl surveys"
_ICCAT = "the International Commission for the Conservation of Atlantic Tunas (ICCAT)"
_PUBLISHED = (
    "published with the R package JARA (Winker, Pacoureau and Sherley; Henning-Winker/JARA on GitHub)"
)


@dataclass(frozen=True)
class Example:
    """A data set to try. A simulated one is always available; a published one must be downloaded first."""

    name: str
    title: str
    description: str = field(repr=False)
    _files: tuple[str, ...] = field(repr=False)
    _settings: dict[str, Any] = field(repr=False, hash=False)
    credit: str = field(default=_SIMULATED, repr=False)

    @property
    def simulated(self) -> bool:
        return self.credit == _SIMULATED

    @property
    def settings(self) -> dict[str, Any]:
        """Keywords for ``fit`` and ``assess``: the model, the generation length and any fixed error."""
        return dict(self._settings)

    @property
    def available(self) -> bool:
        return self.simulated or all(map(is_cached, self._files))

    @property
    def path(self) -> Path:
        """The table of counts or indices."""
        return self._locate(self._files[0])

    @property
    def se_path(self) -> Path | None:
        """The table of standard errors of the logs, if the example has one."""
        return self._locate(self._files[1]) if self._files[1:] else None

    def read(self) -> Series:
        """The data, with a notice that they are simulated, or of whose they are."""
        series = read_series(self.path, se=self.se_path)
        notice = SIMULATED_NOTICE if self.simulated else Notice("data-credit", self.credit)
        return replace(series, notices=(notice, *series.notices))

    def to_dict(self) -> dict[str, Any]:
        """What ``jara examples --json`` prints of it. The paths are None until it is available."""
        available = self.available
        return {
            "name": self.name,
            "title": self.title,
            "description": self.description,
            "simulated": self.simulated,
            "credit": self.credit,
            "settings": self.settings,
            "available": available,
            "path": str(self.path) if available else None,
            "se_path": str(self.se_path) if available and self.se_path else None,
        }

    def _locate(self, file: str) -> Path:
        if self.simulated:
            return shipped("data") / file
        path = cache_folder() / file
        if is_cached(file):
            return path
        cause = f"its copy, {path}, is no longer as published" if path.exists() else "has not been downloaded"
        raise JaraError(
            Message(
                "The example {} is published data, and {}. Use {@download_examples}, with "
                "{@folder=FOLDER} if you have the files.",
                self.name,
                cause,
            )
        )


_ALL = (
    Example(
        "seabird",
        "Simulated seabird census",
        "Breeding pairs at six colonies, 1980 to 2024, with many years uncounted. The decline lies just "
        "inside Endangered.",
        ("simulated_seabird.csv",),
        {"model": "census", "generation_length": 13},
    ),
    Example(
        "surveys",
        "Simulated fish surveys",
        "Four indices of one stock, 1990 to 2024, with standard errors. Each has its own units, and none "
        "covers the whole period.",
        ("simulated_surveys.csv", "simulated_surveys_se.csv"),
        {"model": "relative", "generation_length": 9},
    ),
    Example(
        "short",
        "Simulated short series",
        "Ten aerial counts of an antelope, 2013 to 2024. About half of the three generations were never "
        "counted, so the answer is very uncertain.",
        ("simulated_short.csv",),
        {"model": "relative", "generation_length": 8},
    ),
    Example(
        "recovering",
        "Simulated recovering songbird",
        "A yearly index, 1970 to 2024: a long decline, then an upturn that leaves it far below where it began.",
        ("simulated_recovering.csv",),
        {"model": "relative", "generation_length": 4, "fixed_error": 0.05},
    ),
    Example(
        "gannet",
        "Cape Gannet",
        "Thousands of breeding pairs of Morus capensis at all six of its colonies, 1956 to 2016.",
        ("Cape_gannet.csv",),
        {"model": "census", "generation_length": 20.2, "fixed_error": 0.1},
        "Counts by South Africa's Department of Environmental Affairs and Namibia's Ministry of Fisheries and "
        f"Marine Resources, {_PUBLISHED}.",
    ),
    Example(
        "skate",
        "Yellowspotted Skate",
        "Four trawl indices of Leucoraja wallacei, 1991 to 2017, with standard errors.",
        ("Yellowspot_skate.csv", "Yellowspot_skate_se.csv"),
        {"model": "relative", "generation_length": 12, "fixed_error": 0.1},
        f"Indices from {_TRAWL}, {_PUBLISHED}.",
    ),
    Example(
        "smoothhound",
        "Whitespot Smoothhound",
        "Six trawl indices of Mustelus palumbes, 1991 to 2017, with standard errors.",
        ("Whitespotted_houndshark.csv", "Whitespotted_houndshark_se.csv"),
        {"model": "relative", "generation_length": 14, "fixed_error": 0.1},
        f"Indices from {_TRAWL}, {_PUBLISHED}.",
    ),
    Example(
        "marlin-cpue",
        "Atlantic Blue Marlin, catch rates",
        "Catch rates of Makaira nigricans in ten fleets, 1959 to 2016, with standard errors. They partly conflict.",
        ("Bluemarlin_Atl_CPUE.csv", "Bluemarlin_Atl_CPUE_se.csv"),
        {"model": "relative", "generation_length": 6, "fixed_error": 0.1},
        f"Indices from {_ICCAT}, {_PUBLISHED}.",
    ),
    Example(
        "marlin-biomass",
        "Atlantic Blue Marlin, biomass",
        "Biomass of Makaira nigricans from the 2018 stock assessment, 1959 to 2016, with standard errors.",
        ("Bluemarlin_ICCAT.csv", "Bluemarlin_ICCAT_se.csv"),
        {"model": "relative", "generation_length": 6, "fixed_error": 0.01},
        f"Estimates from {_ICCAT}, {_PUBLISHED}.",
    ),
    Example(
        "penguin",
        "African Penguin",
        "Counts of Spheniscus demersus at eleven colonies, 1979 to 2017. The 2024 assessment used later counts "
        "and more colonies, so its result differs.",
        ("Afr_penguin.csv",),
        {"model": "census", "generation_length": 10, "fixed_error": 0.15},
        f"Colony counts from South Africa and Namibia, {_PUBLISHED}.",
    ),
)
EXAMPLES = {item.name: item for item in _ALL}


def example(name: str) -> Example:
    """Find an example data set by its name.

    Parameters
    ----------
    name : str
        The simulated examples are ``seabird``, ``surveys``, ``short`` and ``recovering``. The published ones
        need ``download_examples`` first. They are ``gannet``, ``skate``, ``smoothhound``, ``marlin-cpue``,
        ``marlin-biomass`` and ``penguin``.

    Returns
    -------
    Example
        Its ``read()`` gives the Series, and its ``settings`` are the keywords that suit it. It also has a
        ``title``, a ``description``, a ``credit`` and the ``path`` of its table.

    Examples
    --------
    >>> import jara_core as jara
    >>> short = jara.example("short")
    >>> short.settings
    {'model': 'relative', 'generation_length': 8}
    >>> short.read()
    <Series: 1 from simulated_short.csv, 2013 to 2024>
    """
    if name not in EXAMPLES:
        raise JaraError(
            f"There is no example called {name!r}. The examples are {joined(EXAMPLES, len(EXAMPLES))}."
        )
    return EXAMPLES[name]


# --- Bring the published examples into the user's cache, from their repository or from a folder.


_PATIENCE_SECONDS = 20
# The app has no control for this, so every front end quotes the whole command.
_OTHERWISE = (
    "Try again later, or copy the files from another computer and run "
    f"`jara examples download {flag('folder')} FOLDER`. The simulated examples need no download."
)


def download_examples(folder: str | os.PathLike[str] | None = None) -> tuple[Example, ...]:
    """Fetch the published examples from the repository of the R package, or take them from a folder.

    Nothing else in the package uses the network. Each file is checked against its published checksum, and
    one that is already there is not fetched again.

    Parameters
    ----------
    folder : path, optional
        A folder that holds copies of the published files, for a computer that is offline.

    Returns
    -------
    tuple of Example
        The published examples that are available afterwards.

    Raises
    ------
    JaraError
        If a file cannot be fetched, or is not as published. Files that arrived before that are kept.

    Examples
    --------
    >>> import jara_core as jara
    >>> published = jara.download_examples()  # doctest: +SKIP
    >>> series = jara.example("gannet").read()  # doctest: +SKIP
    """
    bring: Callable[[str], str | None] = _fetch
    if folder is not None:
        bring = functools.partial(_adopt, _searched(Path(folder).expanduser()))
    try:
        faults = {file: fault for file in _CHECKSUMS if not is_cached(file) and (fault := bring(file))}
    except OSError as error:
        raise JaraError(
            f"The examples cannot be saved in {cache_folder()}: {error.strerror or error}. Set the environment "
            f"variable {FOLDER_VARIABLE} to a folder that you can write to."
        ) from None
    if faults:
        causes = "; ".join(
            f"{joined((file for file in faults if faults[file] == cause), len(faults))}: {cause}"
            for cause in dict.fromkeys(faults.values())
        )
        remedy = (
            _OTHERWISE
            if folder is None
            else Message("Use unedited copies, or download them by leaving out {@folder}.")
        )
        raise JaraError(f"Could not use {causes}. Any other files were kept. " + remedy)
    return tuple(item for item in EXAMPLES.values() if not item.simulated and item.available)


def _fetch(file: str) -> str | None:
    """Download one file, or say what was wrong with it. With no connection, the rest are not tried."""
    import pooch
    import requests

    cache, logger = _cache(), pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        cache.fetch(file, downloader=pooch.HTTPDownloader(timeout=_PATIENCE_SECONDS))
    except requests.HTTPError as error:
        return f"the server answered {str(error).partition(' for url')[0]}"
    except requests.RequestException as error:
        raise JaraError(
            f"Could not download {cache.get_url(file)}. {_connection_fault(error)} {_OTHERWISE}"
        ) from None
    except ValueError:
        return "what arrived is not the published file (its checksum differs)"
    finally:
        logger.setLevel(level)
    return None


def _connection_fault(error: Exception) -> str:
    import requests

    if isinstance(error, ValueError):
        return f"That is not a web address: check the environment variable {ADDRESS_VARIABLE}."
    if isinstance(error, requests.exceptions.SSLError):
        return "A secure connection could not be made, as happens on networks that inspect their traffic."
    return "The connection failed: this computer seems to be offline, or a firewall is in the way."


def _searched(folder: Path) -> Path:
    if not folder.is_dir():
        raise JaraError(
            Message("{} is not a folder. Give {@folder} the folder that holds the published files.", folder)
        )
    if not any(_copies(folder, file) for file in _CHECKSUMS):
        raise JaraError(
            Message(
                "{} holds none of the published files. Give {@folder} a folder with some of {}.",
                folder,
                joined(_CHECKSUMS, len(_CHECKSUMS)),
            )
        )
    return folder


def _copies(folder: Path, file: str) -> list[Path]:
    """The file may lie in the folder itself, or where a copy of the repository has it."""
    return [path for path in (folder / file, folder / repository_path(file)) if path.is_file()]


def _adopt(folder: Path, file: str) -> str | None:
    """Copy one file if the folder has it, or say what was wrong with it."""
    fault = None
    for path in _copies(folder, file):
        try:
            content = path.read_bytes()
        except OSError as error:
            fault = f"it cannot be read in {folder} ({error.strerror})"
            continue
        # Git changes line endings between systems. The checksum tells when they are as published again.
        unix = content.replace(b"\r\n", b"\n")
        for version in (content, unix, unix.replace(b"\n", b"\r\n")):
            if hashlib.sha256(version).hexdigest() == _CHECKSUMS[file]:
                cache_folder().mkdir(parents=True, exist_ok=True)
                write_bytes(cache_folder() / file, version, ours=True)
                return None
        fault = f"what {folder} holds is not the published version (its checksum differs)"
    return fault
