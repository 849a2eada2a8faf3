"""Bring the published examples into the user's cache, from their repository or from a folder."""

import functools
import logging
import os
from collections.abc import Callable
from pathlib import Path

from jara_core.examples.catalogue import EXAMPLES, Example
from jara_core.examples.published import (
    ADDRESS_VARIABLE,
    FOLDER_VARIABLE,
    ORIGINS,
    address,
    cache_folder,
    is_cached,
    repository_path,
)
from jara_core.messages import JaraError, listing

_PATIENCE_SECONDS = 20
_OTHERWISE = (
    "Try again later, or copy the files from another computer and run `jara examples download --from FOLDER`. "
    "The simulated examples need no download."
)


def download_examples(folder: str | os.PathLike[str] | None = None) -> tuple[Example, ...]:
    """Fetch the published examples, or adopt those found in ``folder``, and return the ones now available.

    Nothing else in the package uses the network. Each file is checked against its published checksum, and
    one that is already there is not fetched again. Files that arrived before a refusal are kept.
    """
    bring: Callable[[str], str | None] = _fetch
    if folder is not None:
        bring = functools.partial(_adopt, _searched(Path(folder).expanduser()))
    try:
        faults = {file: fault for file in ORIGINS if not is_cached(file) and (fault := bring(file))}
    except OSError as error:
        raise JaraError(
            f"The examples cannot be saved in {cache_folder()}: {error.strerror or error}. Set the environment "
            f"variable {FOLDER_VARIABLE} to a folder that you can write to."
        ) from None
    if faults:
        causes = "; ".join(
            f"{listing((file for file in faults if faults[file] == cause), len(faults))}: {cause}"
            for cause in dict.fromkeys(faults.values())
        )
        remedy = (
            _OTHERWISE if folder is None else "Use unedited copies, or download them by leaving out --from."
        )
        raise JaraError(f"Could not use {causes}. Any other files were kept. {remedy}")
    return tuple(item for item in EXAMPLES.values() if not item.simulated and item.available)


def _fetch(file: str) -> str | None:
    """Download one file, or say what was wrong with it. With no connection, the rest are not tried."""
    import pooch
    import requests

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        downloader = pooch.HTTPDownloader(timeout=_PATIENCE_SECONDS)
        pooch.retrieve(address(file), ORIGINS[file].sha256, file, cache_folder(), downloader=downloader)
    except requests.HTTPError as error:
        return f"the server answered {str(error).partition(' for url')[0]}"
    except requests.RequestException as error:
        raise JaraError(
            f"Could not download {address(file)}. {_connection_fault(error)} {_OTHERWISE}"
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
        raise JaraError(f"{folder} is not a folder. Give --from the folder that holds the published files.")
    if not any(_copies(folder, file) for file in ORIGINS):
        raise JaraError(
            f"{folder} holds none of the published files. Give --from a folder with some of "
            f"{listing(ORIGINS, len(ORIGINS))}."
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
        for version in filter(ORIGINS[file].matches, (content, unix, unix.replace(b"\n", b"\r\n"))):
            cache_folder().mkdir(parents=True, exist_ok=True)
            (cache_folder() / file).write_bytes(version)
            return None
        fault = f"what {folder} holds is not the published version (its checksum differs)"
    return fault
