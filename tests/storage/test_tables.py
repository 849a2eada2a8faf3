"""Exported tables keep numbers as numbers and text as text."""

import io
import zipfile

import pandas as pd
import pytest

import jara_core as jara
from jara_core.storage.spreadsheets import csv_bytes, xlsx_bytes

TABLE = pd.DataFrame({"=name": ["=1+1", "@x", "-2+3", "Île", None], "change": [-51.25, 1e-9, 3, None, 0]})


def test_csv_formulas_are_disarmed():
    read = pd.read_csv(io.BytesIO(csv_bytes(TABLE)))
    assert read["'=name"].tolist()[:4] == ["'=1+1", "'@x", "'-2+3", "Île"]
    assert read["change"].equals(TABLE["change"])


def test_a_workbook_holds_no_formula():
    content = xlsx_bytes({"one": TABLE})
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert pd.read_excel(io.BytesIO(content), engine="calamine").equals(TABLE)


def test_a_wrapped_column_is_not_cut_off():
    parts = zipfile.ZipFile(io.BytesIO(xlsx_bytes({"one": TABLE}, wrapped=["=name"])))
    assert b'wrapText="1"' in parts.read("xl/styles.xml")
    assert b'<c r="A2" s="1"' in parts.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize("convention", ["iucn", "r-jara"])
def test_export_writes_the_results_own_numbers_and_overwrites_nothing(convention, simulated_series, tmp_path):
    fit = jara.fit(simulated_series(15), model="census", draws=400)
    result = jara.assess(fit, generation_length=10, convention=convention)
    shown = [result, result.with_future_variation] if convention == "r-jara" else [result]
    jara.export(result, tmp_path, formats="none")
    for summary in (
        pd.read_csv(tmp_path / "tables/summary.csv"),
        pd.read_excel(tmp_path / "tables.xlsx", engine="calamine"),
    ):
        assert summary["median"].tolist() == pytest.approx([own.change.median for own in shown])
    with pytest.raises(jara.JaraError, match="already in use"):
        jara.export(result, tmp_path)


def test_a_long_table_is_written_in_pieces_and_reads_back_whole():
    long = pd.concat([TABLE] * 500, ignore_index=True).assign(year=pd.array([2001, None] * 1250, "Int64"))
    lines = csv_bytes(long).splitlines()
    assert lines[1:] == csv_bytes(long[:10]).splitlines()[1:] * 250
    content = xlsx_bytes({"long": long})
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert pd.read_excel(io.BytesIO(content), engine="calamine").equals(long.astype({"year": float}))
