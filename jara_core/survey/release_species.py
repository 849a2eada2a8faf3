"""Find a species in the Breeding Bird Survey's list."""

import difflib
import io
import re

import pandas as pd

from jara_core.series.report import Report, quoted
from jara_core.series.words import key
from jara_core.survey.release_files import Release

_NAMES = ["english_common_name", "french_common_name", "spanish_common_name", "scientific"]


def find_species(release: Release, wanted: str | None, report: Report) -> tuple[int, str]:
    """The AOU number and the English name. A number needs no list."""
    if wanted is None:
        raise report.question(
            "a release holds hundreds of species. Name one with --species, or give its AOU number.",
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


def _species_list(release: Release, report: Report) -> pd.DataFrame:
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
            f"{member.name} is not laid out as the survey's species list. Download it again, or remove it and "
            "give --species an AOU number."
        ) from None


def _fixed_width(text: str) -> pd.DataFrame:
    """Under some paragraphs of notes stand the headings, and then dashes that mark out each column."""
    lines = [line for line in re.split(r"[\r\n]+", text) if line.strip()]
    rule = [bool(re.fullmatch(r"-+(?: +-+){3,} *", line)) for line in lines].index(True)
    starts = [match.start() for match in re.finditer("-+", lines[rule])]
    spans = [slice(start, end) for start, end in zip(starts, [*starts[1:], None], strict=True)]
    header, *rows = ([line[span] for span in spans] for line in (lines[rule - 1], *lines[rule + 1 :]))
    return pd.DataFrame(rows, columns=header, dtype=str)
