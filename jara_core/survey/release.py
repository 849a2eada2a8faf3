"""Read one species' count on every acceptable survey from a North American Breeding Bird Survey release."""

import difflib
import io
import lzma
import os
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pandas as pd

from jara_core.base.messages import Message, joined, mention
from jara_core.base.settings import SurveyReadSettings
from jara_core.reading.limits import MEGABYTE, UNPACKED_BYTES
from jara_core.reading.report import Reporter, quoted, quoted_list
from jara_core.reading.words import key

# --- Find and unpack the files of a Breeding Bird Survey release, in a folder or in zips within zips.


# A release of 2024 unpacks to well under a gigabyte, in under a hundred files.
TOTAL_BYTES, MOST_FILES = 3000 * MEGABYTE, 20_000
_DEEPEST = 6
_KINDS = {
    "states": "States.zip",
    "weather": "Weather.csv",
    "routes": "Routes.csv",
    "specieslist": "SpeciesList.csv",
}
_UNREADABLE = (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


@dataclass(frozen=True)
class ReleaseFile:
    """A file, and the folders and zips that lead to it."""

    parts: tuple[str, ...]
    open: Callable[[], IO[bytes]]

    @property
    def name(self) -> str:
        return "/".join(self.parts)

    @property
    def stems(self) -> list[str]:
        return [PurePosixPath(part).stem.casefold() for part in self.parts]

    @property
    def kind(self) -> str | None:
        return next((stem for stem in self.stems if stem in _KINDS), None)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.parts[-1]).suffix.casefold()


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def is_release(source: Any) -> bool:
    """A folder, or a file whose name ends in .zip."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    if not isinstance(name, str | os.PathLike):
        return False
    return os.fspath(name).casefold().endswith(".zip") or os.path.isdir(name)  # noqa: PTH112 Never raises.


class Release:
    """The tables of one release, by kind. Nothing is written to disk, and no file is unpacked beyond a limit."""

    def __init__(self, source: Any, report: Reporter) -> None:
        self._report, self._unpacked, self._seen = report, 0, 0
        self._members: dict[str, list[ReleaseFile]] = defaultdict(list)
        for member in self._tables(self._top(source)):
            self._members[str(member.kind)].append(member)

    def has(self, kind: str) -> bool:
        return bool(self._members[kind])

    def members(self, kind: str) -> list[ReleaseFile]:
        """The files of one kind. Where they are there both zipped and unzipped, the zip is taken."""
        found = self._members[kind]
        if not found:
            raise self._report.refusal(
                f"it has no {_KINDS[kind]}. Give the folder or zip that holds a whole Breeding Bird Survey release "
                f"({joined(_KINDS.values())}), or one table of counts."
            )
        copies: dict[tuple[str, ...], list[ReleaseFile]] = defaultdict(list)
        for member in found:
            copies[member.parts[: member.stems.index(kind) + 1]].append(member)
        if len({place[:-1] for place in copies}) > 1:
            places = quoted_list("/".join(place) for place in copies)
            raise self._report.refusal(f"it holds several releases: {places}. Give the folder of just one.")
        chosen = min(copies, key=lambda place: (not place[-1].casefold().endswith(".zip"), place))
        if len(copies) > 1:
            others = joined(place[-1] for place in copies if place != chosen)
            self._report.note("release-copy", f"Read {chosen[-1]}, and not {others}.")
        return copies[chosen]

    def read(self, member: ReleaseFile) -> bytes:
        try:
            with member.open() as stream:
                content = stream.read(UNPACKED_BYTES + 1)
        except _UNREADABLE:
            raise self._damaged(member.name) from None
        self._unpacked += len(content)
        if len(content) > UNPACKED_BYTES or self._unpacked > TOTAL_BYTES:
            raise self._report.refusal(
                f"{member.name} passes the limit of {UNPACKED_BYTES // MEGABYTE} MB for one unpacked file, or of "
                f"{TOTAL_BYTES // MEGABYTE:,} MB for all. No release is that large: download it again."
            )
        return content

    def _top(self, source: Any) -> Iterator[ReleaseFile]:
        if not isinstance(source, str | os.PathLike):
            return self._inside((), source)
        path = Path(source)
        if not path.exists():
            raise self._report.refusal("there is no such file. Check its spelling and its folder.")
        if path.stem.casefold() in _KINDS:
            raise self._report.refusal(
                "this is one part of a release. Give the folder that holds it and the rest."
            )
        return self._below(path, ()) if path.is_dir() else self._inside((), path)

    def _below(self, folder: Path, parts: tuple[str, ...]) -> Iterator[ReleaseFile]:
        try:
            paths = sorted(folder.iterdir())
        except OSError:
            raise self._damaged("/".join(parts)) from None
        for path in paths:
            member = ReleaseFile((*parts, path.name), partial(_open_file, path))
            if path.is_file():
                yield member
            elif path.is_dir() and len(parts) < _DEEPEST and (member.kind or not parts):
                yield from self._below(path, member.parts)

    def _inside(self, parts: tuple[str, ...], packed: Path | IO[bytes]) -> Iterator[ReleaseFile]:
        try:
            archive = zipfile.ZipFile(packed)
        except _UNREADABLE:
            raise self._damaged("/".join(parts)) from None
        for entry in archive.infolist():
            if not entry.is_dir():
                yield ReleaseFile((*parts, *entry.filename.split("/")), partial(archive.open, entry))

    def _tables(self, members: Iterator[ReleaseFile]) -> Iterator[ReleaseFile]:
        for member in members:
            self._seen += 1
            if self._seen > MOST_FILES or (member.suffix == ".zip" and len(member.parts) > 2 * _DEEPEST):
                raise self._report.refusal(
                    f"it holds over {MOST_FILES:,} files, or zips nested too deeply. Give the release's own folder."
                )
            # macOS adds a hidden twin of each file to the zips that it makes.
            if member.kind is None or member.parts[-1].startswith("."):
                continue
            if member.suffix == ".zip":
                yield from self._tables(self._inside(member.parts, io.BytesIO(self.read(member))))
            elif member.suffix == ".csv" or (member.suffix == ".txt" and member.kind == "specieslist"):
                yield member

    def _damaged(self, name: str) -> Exception:
        return self._report.refusal(
            f"{name or 'it'} cannot be read: it is damaged, locked or open in another program. Close it, or "
            "download it again."
        )


# --- Find a species in the Breeding Bird Survey's list.


_NAMES = ["english_common_name", "french_common_name", "spanish_common_name", "scientific"]


def _find_species(release: Release, wanted: str | None, report: Reporter) -> tuple[int, str]:
    """The AOU number and the English name. A number needs no list."""
    if wanted is None:
        raise report.question(
            Message("a release holds hundreds of species. Name one with {@species}, or give its AOU number."),
            "species",
            {},
        )
    code = int(wanted) if re.fullmatch(r"[0-9]{1,9}", wanted.strip()) else None
    if code is not None and not release.has("specieslist"):
        return code, f"AOU {code}"
    table = _species_list(release, report)
    names = table[table.columns.intersection(_NAMES)]
    found = table[table["aou"] == code if code is not None else (names.map(key) == key(wanted)).any(axis=1)]
    english = table["english_common_name"]
    if len(found) == 1:
        return int(found["aou"].iloc[0]), found["english_common_name"].iloc[0]
    if len(found):
        choices = dict(zip(found["english_common_name"], map(str, found["aou"]), strict=True))
        raise report.question(f"several species are called {quoted(wanted)}.", "species", choices)
    close = [name for name in english if key(wanted) in key(name)] or difflib.get_close_matches(
        wanted, english
    )
    raise report.question(
        f"its species list has no {quoted(wanted)}. Check the name there.",
        "species",
        {name: name for name in close},
    )


def _species_list(release: Release, report: Reporter) -> pd.DataFrame:
    member = release.members("specieslist")[0]
    content = release.read(member)
    try:
        text = content.decode("utf-8-sig")
    except UnicodeError:
        text = content.decode("latin-1")
    try:
        table = _fixed_width(text) if member.suffix == ".txt" else pd.read_csv(io.StringIO(text), dtype=str)
        table = table.fillna("").map(str.strip).rename(columns=lambda name: name.strip().casefold())
        table = table[table["aou"].str.fullmatch("[0-9]{1,9}") & (table["english_common_name"] != "")]
        return table.astype({"aou": int}).assign(scientific=table["genus"] + " " + table["species"])
    except (KeyError, ValueError):
        raise report.refusal(
            Message(
                "{} is not laid out as the survey's species list. Download it again, or remove it and give "
                "{@species} an AOU number.",
                member.name,
            )
        ) from None


def _fixed_width(text: str) -> pd.DataFrame:
    """Under some paragraphs of notes stand the headings, and then dashes that mark out each column."""
    lines = [line for line in re.split(r"[\r\n]+", text) if line.strip()]
    rule = [bool(re.fullmatch(r"-+(?: +-+){3,} *", line)) for line in lines].index(True)
    starts = [match.start() for match in re.finditer("-+", lines[rule])]
    spans = [slice(start, end) for start, end in zip(starts, [*starts[1:], None], strict=True)]
    header, *rows = ([line[span] for span in spans] for line in (lines[rule - 1], *lines[rule + 1 :]))
    return pd.DataFrame(rows, columns=header, dtype=str)


# --- The acceptable surveys, and the species' count on each.


_STATE = ["CountryNum", "StateNum"]
_ROUTE = [*_STATE, "Route"]
_SURVEY = [*_ROUTE, "RPID", "Year"]
_STANDARD = ["RunType", "RouteTypeID", "RouteTypeDetailID"]
_MAY_BE_NULL = {"ObsN", "BCR", *_STANDARD}
_COUNTRIES = {124: "CA", 840: "US"}
_STATES = {
    2: "AL", 3: "AK", 4: "AB", 6: "AZ", 7: "AR", 11: "BC", 14: "CA", 17: "CO", 18: "CT", 21: "DE", 25: "FL",
    27: "GA", 33: "ID", 34: "IL", 35: "IN", 36: "IA", 38: "KS", 39: "KY", 42: "LA", 43: "NT", 44: "ME", 45: "MB",
    46: "MD", 47: "MA", 49: "MI", 50: "MN", 51: "MS", 52: "MO", 53: "MT", 54: "NE", 55: "NV", 56: "NB", 57: "NL",
    58: "NH", 59: "NJ", 60: "NM", 61: "NY", 62: "NU", 63: "NC", 64: "ND", 65: "NS", 66: "OH", 67: "OK", 68: "ON",
    69: "OR", 72: "PA", 74: "PR", 75: "PE", 76: "QC", 77: "RI", 79: "SK", 80: "SC", 81: "SD", 82: "TN", 83: "TX",
    85: "UT", 87: "VT", 88: "VA", 89: "WA", 90: "WV", 91: "WI", 92: "WY", 93: "YT",
}  # fmt: skip
_FOR_TABLES = ("unlisted", "sheet", "year_column", "route_column", "observer_column", "count_column")


def read_release(source: Any, settings: SurveyReadSettings) -> tuple[pd.DataFrame, str, Reporter]:
    """The release lists only detections, so a survey that does not list the species counts zero."""
    name = source if isinstance(source, str | os.PathLike) else source.name
    report = Reporter(Path(name).resolve().name)
    if given := [mention(setting) for setting in _FOR_TABLES if setting in settings.changed()]:
        raise report.refusal(Message("a release has a layout of its own, so leave out {}.", joined(given)))
    release = Release(source, report)
    surveys = _surveys(release, report)
    code, species = _find_species(release, settings.species, report)
    detections, states = _detections(release, code, report)
    if strays := len(detections) - len(detections.merge(surveys[_SURVEY])):
        report.warn(
            "unmatched-counts", f"{strays:,} counts of {species} match no listed survey, and are left out."
        )
    surveys = _acceptable(_in_states(surveys, states, report), report).merge(detections, how="left")
    if not (surveys["SpeciesTotal"] > 0).any():
        raise report.refusal(
            Message("no acceptable survey in it found {}. Check {@species} and States.zip.", species)
        )
    report.note(
        "zero-filled",
        f"{species} is listed on {surveys['SpeciesTotal'].count():,} of {len(surveys):,} surveys. The rest count zero.",
    )
    report.note(
        "data-credit",
        "Counts by the volunteers of the North American Breeding Bird Survey (US Geological Survey, and "
        "Environment and Climate Change Canada).",
    )
    return _as_counts(surveys.fillna({"SpeciesTotal": 0}).astype("int64")), species, report


def _table(release: Release, member: ReleaseFile, columns: list[str], report: Reporter) -> pd.DataFrame:
    """Whole numbers, or NaN for NULL. Releases differ in the case of headings, and pad cells with spaces."""
    content, names = release.read(member), {name.casefold(): name for name in columns}
    try:
        table = pd.read_csv(
            io.BytesIO(content.removeprefix(b"\xef\xbb\xbf")),
            usecols=lambda heading: heading.strip().casefold() in names,
            encoding="latin-1",
            skipinitialspace=True,
            index_col=False,
            low_memory=False,
        ).rename(columns=lambda heading: names[heading.strip().casefold()])
    except ValueError:
        raise report.refusal(f"{member.name} is not a CSV table. Download it again.") from None
    if sorted(table.columns) != sorted(columns):
        raise report.refusal(f"{member.name} needs one column each of {joined(columns)}. Download it again.")
    for name in columns:
        cells = table[name]
        if not pd.api.types.is_numeric_dtype(cells):
            cells = cells.str.strip().replace(["NULL", ""], None)
        values = table[name] = pd.to_numeric(cells, errors="coerce")
        valid = (values.between(0, 1e9) & (values % 1 == 0)) | (cells.isna() & (name in _MAY_BE_NULL))
        if not valid.all():
            row = int((~valid).argmax())
            held = quoted(cells.iloc[row]) if pd.notna(cells.iloc[row]) else "missing"
            raise report.refusal(
                f"{member.name}, row {row + 2}: {name} is {held}, not a whole number. "
                "Download the file again."
            )
    return table


def _once_each(table: pd.DataFrame, keys: list[str], what: str, report: Reporter) -> pd.DataFrame:
    if (again := table.duplicated(keys)).any():
        place = ", ".join(f"{name} {value:.0f}" for name, value in table.loc[again, keys].iloc[0].items())
        raise report.refusal(f"its {what} list {place} twice. Remove any copied file, or download it again.")
    return table


def _surveys(release: Release, report: Reporter) -> pd.DataFrame:
    def read(kind: str, keys: list[str], others: list[str]) -> pd.DataFrame:
        tables = [_table(release, member, keys + others, report) for member in release.members(kind)]
        return _once_each(pd.concat(tables), keys, f"{kind} files", report)

    routes = read("routes", _ROUTE, ["BCR", *_STANDARD[1:]])
    return read("weather", _SURVEY, ["ObsN", "RunType"]).merge(routes, how="left")


def _detections(release: Release, code: int, report: Reporter) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The species' counts, and the states of which the release holds any counts at all."""
    found, states = [], []
    for member in release.members("states"):
        table = _table(release, member, [*_SURVEY, "AOU", "SpeciesTotal"], report)
        found.append(table[table["AOU"] == code].drop(columns="AOU"))
        states.append(table[_STATE].drop_duplicates())
    return _once_each(pd.concat(found), _SURVEY, "states files", report), pd.concat(states).drop_duplicates()


def _in_states(surveys: pd.DataFrame, states: pd.DataFrame, report: Reporter) -> pd.DataFrame:
    """A state whose file is missing must not be filled with zeros."""
    held = surveys.merge(states)
    if absent := sorted(set(surveys["StateNum"]) - set(held["StateNum"])):
        names = joined(_STATES.get(state, state) for state in absent)
        report.warn(
            "states-missing", f"The release holds no counts for {names}, so those surveys are left out."
        )
    return held


def _acceptable(surveys: pd.DataFrame, report: Reporter) -> pd.DataFrame:
    unplaced = surveys[["ObsN", "BCR"]].isna().any(axis=1)
    standard = (surveys[_STANDARD] == 1).all(axis=1)
    if count := int((unplaced & (surveys["RunType"] == 1)).sum()):
        report.warn(
            "surveys-incomplete",
            f"{count:,} surveys lack an observer or their route's BCR, and are left out.",
        )
    if count := int((~standard).sum()):
        report.note(
            "surveys-unacceptable",
            f"{count:,} of {len(surveys):,} surveys are left out, as not standard runs of randomly placed "
            "roadside routes.",
        )
    return surveys[standard & ~unplaced]


def _as_counts(surveys: pd.DataFrame) -> pd.DataFrame:
    text = surveys.astype(str)
    country = surveys["CountryNum"].map(_COUNTRIES).fillna(text["CountryNum"])
    state = surveys["StateNum"].map(_STATES).fillna(text["StateNum"])
    return pd.DataFrame(
        {
            "year": surveys["Year"],
            "stratum": country.astype(str) + "-" + state.astype(str) + "-" + text["BCR"],
            "route": text["StateNum"] + "-" + text["Route"],
            "observer": text["ObsN"],
            "count": surveys["SpeciesTotal"],
        }
    )
