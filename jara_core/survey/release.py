"""A release of the North American Breeding Bird Survey -> one species' count on every acceptable survey."""

import io
import os
from pathlib import Path
from typing import Any

import pandas as pd

from jara_core.messages import flag, listing
from jara_core.series.report import Report, quoted
from jara_core.settings.survey import SurveyReadSettings
from jara_core.survey.release_files import Member, Release
from jara_core.survey.release_species import find_species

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


def read_release(source: Any, settings: SurveyReadSettings) -> tuple[pd.DataFrame, str, Report]:
    """The release lists only detections, so a survey that does not list the species counts zero."""
    name = source if isinstance(source, str | os.PathLike) else source.name
    report = Report(Path(name).resolve().name)
    if given := [flag(setting) for setting in _FOR_TABLES if setting in settings.changed()]:
        raise report.refusal(f"a release has a layout of its own, so leave out {listing(given)}.")
    release = Release(source, report)
    surveys = _surveys(release, report)
    code, species = find_species(release, settings.species, report)
    detections, states = _detections(release, code, report)
    if strays := len(detections) - len(detections.merge(surveys[_SURVEY])):
        report.warn(
            "unmatched-counts", f"{strays:,} counts of {species} match no listed survey, and are left out."
        )
    surveys = _acceptable(_in_states(surveys, states, report), report).merge(detections, how="left")
    if not (surveys["SpeciesTotal"] > 0).any():
        raise report.refusal(f"no acceptable survey in it found {species}. Check --species and States.zip.")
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


def _table(release: Release, member: Member, columns: list[str], report: Report) -> pd.DataFrame:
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
        raise report.refusal(f"{member.name} needs one column each of {listing(columns)}. Download it again.")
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


def _once_each(table: pd.DataFrame, keys: list[str], what: str, report: Report) -> pd.DataFrame:
    if (again := table.duplicated(keys)).any():
        place = ", ".join(f"{name} {value:.0f}" for name, value in table.loc[again, keys].iloc[0].items())
        raise report.refusal(f"its {what} list {place} twice. Remove any copied file, or download it again.")
    return table


def _surveys(release: Release, report: Report) -> pd.DataFrame:
    def read(kind: str, keys: list[str], others: list[str]) -> pd.DataFrame:
        tables = [_table(release, member, keys + others, report) for member in release.members(kind)]
        return _once_each(pd.concat(tables), keys, f"{kind} files", report)

    routes = read("routes", _ROUTE, ["BCR", *_STANDARD[1:]])
    return read("weather", _SURVEY, ["ObsN", "RunType"]).merge(routes, how="left")


def _detections(release: Release, code: int, report: Report) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The species' counts, and the states of which the release holds any counts at all."""
    found, states = [], []
    for member in release.members("states"):
        table = _table(release, member, [*_SURVEY, "AOU", "SpeciesTotal"], report)
        found.append(table[table["AOU"] == code].drop(columns="AOU"))
        states.append(table[_STATE].drop_duplicates())
    return _once_each(pd.concat(found), _SURVEY, "states files", report), pd.concat(states).drop_duplicates()


def _in_states(surveys: pd.DataFrame, states: pd.DataFrame, report: Report) -> pd.DataFrame:
    """A state whose file is missing must not be filled with zeros."""
    held = surveys.merge(states)
    if absent := sorted(set(surveys["StateNum"]) - set(held["StateNum"])):
        names = listing(_STATES.get(state, state) for state in absent)
        report.warn(
            "states-missing", f"The release holds no counts for {names}, so those surveys are left out."
        )
    return held


def _acceptable(surveys: pd.DataFrame, report: Report) -> pd.DataFrame:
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
