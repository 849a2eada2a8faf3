"""The zip of four tables that SIS Connect takes, laid out as sRedList's, and what is left to fill in."""

import codecs
import io
import zipfile
from collections.abc import Iterator, Mapping

import pandas as pd

from jara_core.base.messages import Message, Notice, joined
from jara_core.redlist import sis
from jara_core.redlist.extinction import QUESTION
from jara_core.redlist.sis import ID, NAME
from jara_core.storage.spreadsheets import csv_bytes

_REFERENCE = {
    "Reference_type": "Assessment",
    "type": "electronic source",
    "author": "Winker, H., Pacoureau, N. and Sherley, R.B.",
    "year": "2020",
    "title": "JARA: 'Just Another Red-List Assessment'",
}
_CRITERIA = {sis.PAST: "A2", sis.BOTH: "A4"}


def package_bytes(table: pd.DataFrame) -> bytes:
    """The rows of ``sis_table`` as a zip, whose bytes depend on nothing else."""
    keys = table[[ID, NAME]]
    # The table of taxonomy has no column for a whole name. It gets one only while a row has no id to know it by.
    taxonomy = keys[[ID]] if (keys[ID] != "").all() else keys
    parts = {
        "allfields": table[list(sis.ALL_FIELDS)],
        "assessments": table[[ID, NAME, *sis.ASSESSMENT_FIELDS]],
        "taxonomy": taxonomy.assign(Redlist_id=keys[ID]),
        "references": keys.assign(**_REFERENCE),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, part in parts.items():
            # An empty column would erase what SIS holds. Those of the taxon stay, to be filled in.
            filled = part[[column for column in part if column in keys or (part[column] != "").any()]]
            member = zipfile.ZipInfo(f"{name}.csv")
            member.create_system, member.external_attr = 3, 0o100644 << 16
            # Excel's mark could become part of the first heading.
            archive.writestr(member, csv_bytes(filled).removeprefix(codecs.BOM_UTF8))
    return buffer.getvalue()


def package_notices(table: pd.DataFrame) -> list[Notice]:
    """What holds for the package as a whole."""
    notices = [
        Notice(
            "sis-untried",
            "No import into SIS has been tried. Left to you are the taxonomy (genus, species, authority and higher "
            "ranks), the source of the generation length, the references of your data, and all that counts cannot "
            "say, such as range, habitats and threats.",
            advice="Check every field after the import.",
        )
    ]
    empty, ids = table.drop(columns=ID) == "", table[ID][table[ID] != ""]
    if (empty.any() & ~empty.all()).any():
        words = (
            "In the SIS package, some columns are filled for one species and empty for another. In a reassessment an "
            "empty cell may erase what SIS holds."
        )
        notices.append(Notice("sis-empty-cells", words, advice="Write a package for each such species."))
    if shared := list(dict.fromkeys(ids[ids.duplicated()])):
        words = f"Several species have the SIS id {joined(shared)}, and SIS would take them for one."
        notices.append(Notice("sis-shared-id", words, "warning", "Correct the ids."))
    return notices


def row_notices(row: Mapping[str, str]) -> Iterator[Notice]:
    """What one species' row leaves to the assessor, and why SIS may work out another category from it."""
    for code, words in (("sis-national", sis.NATIONAL), ("sis-held", sis.HELD)):
        if words in row[sis.RATIONALE]:
            words = f"SIS is sent {row[sis.CATEGORY]}. {words} The rationale says so, and what the criteria alone give."
            yield Notice(code, words, "warning")
    if row[sis.CATEGORY] == "RE":
        words = "SIS is sent RE, which is for a regional list. The public list of its fields does not name that value."
        yield Notice("sis-regional", words, "warning", "Check the category after the import.")
    if QUESTION in row[sis.RATIONALE]:
        words = "SIS is sent CR without a tag, because the question of extinction is not yet answered."
        yield Notice("sis-extinction", words, "warning", Message("Answer it with {@extinct}."))
    if missing := [column for column in (ID, NAME) if not row[column]]:
        advice = f"Fill in {joined(missing)} in every table."
        yield Notice("sis-taxon", "For SIS, the taxon is not yet fully identified.", advice=advice)
    falling = [span for span in (sis.PAST, sis.FUTURE, sis.BOTH) if row[f"{span}.direction"] == "Reduction"]
    if row[sis.CATEGORY] != "LC":
        yield from _causes(row, falling)
        if any(not row[f"{span}Basis.value"] for span in falling):
            words = "SIS needs the evidence for each reduction."
            yield Notice("sis-basis", words, advice=Message("Give it as {@basis}."))
    if row[f"{sis.PAST}.qualifier"] == "Inferred" and not row[f"{sis.PAST}Basis.value"]:
        words = (
            f"For SIS, the qualifier of {sis.PAST} is Inferred: the data do not cover most of that change."
        )
        yield Notice(
            "sis-inferred",
            words,
            advice="Change it to Estimated only if you can defend the years without data.",
        )
    spans = (sis.PAST, *sis.DECLINES)
    if empty := [span for span in spans if row[f"{span}.range"] and not row[f"{span}.qualifier"]]:
        words = f"For SIS, {joined(empty)} has no qualifier: the data span under half of the years."
        yield Notice(
            "sis-qualifier", words, advice="Enter Estimated if you can defend the years without data."
        )
    if row[f"{sis.CONTINUING}.isDeclining"] == "Yes" and not row[f"{sis.CONTINUING}.qualifier"]:
        advice = f"Say how you know of it in {sis.CONTINUING}.qualifier."
        yield Notice("sis-decline", "For SIS, the continuing decline has no qualifier.", advice=advice)


def _causes(row: Mapping[str, str], falling: list[str]) -> Iterator[Notice]:
    for span in filter(_CRITERIA.__contains__, falling):
        answers = [row[f"{span}{cause}.value"] for cause in sis.CAUSES]
        columns = [f"{span}{cause}.value" for cause, own in zip(sis.CAUSES, answers, strict=True) if not own]
        if columns:
            words = f"SIS asks about the causes of the reduction under {_CRITERIA[span]}."
            if "No" not in answers:
                words += f" It counts {_CRITERIA[span]} only once one of the answers is No."
            yield Notice("sis-causes", words, advice=f"Answer {joined(columns)} with Yes or No, if you know.")


def notices_of(table: pd.DataFrame) -> tuple[Notice, ...]:
    """All of these. Among several species, each one's start with its name."""
    own = [
        notice.of(row[NAME]) if len(table) > 1 else notice
        for _, row in table.iterrows()
        for notice in row_notices(dict(row))
    ]
    return (*package_notices(table), *own)
