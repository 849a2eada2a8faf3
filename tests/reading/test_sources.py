"""Kinds of file, and the limits on them."""

import datetime
import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata.unparser
import xlsxwriter
import xlwt

from jara_core import JaraError
from jara_core.reading import limits
from jara_core.reading.reader import read_series

ROWS = [["Year", "Île", "B"], [2001, 1.234, 30], [2002, 12, 25]]
ERRORS = [["Year", "B", "Île"], [2001, 0.1, 0.2], [2002, 0.3, 0.4]]
EXPECTED = {"Île": {2001: 1.234, 2002: 12}, "B": {2001: 30, 2002: 25}}
TEXT = "Year,Île,B\n2001,1.234,30\n2002,12,25\n"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream


def ods(rows, repeated=1):
    def cell(value):
        kind = (
            'value-type="string"' if isinstance(value, str) else f'value-type="float" office:value="{value}"'
        )
        return (
            f'<table:table-cell table:number-columns-repeated="{repeated}" office:{kind}>'
            f"<text:p>{value}</text:p></table:table-cell>"
        )

    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(map(cell, row))}</table:table-row>'
        for row in rows
    )
    padding = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Counts">'
        f"{body}{padding}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    mime = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mime, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xls(rows):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Counts")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(stream)
    return stream


def test_workbooks_of_each_kind(workbook, observed):
    for stream in (workbook(Counts=ROWS), ods(ROWS), xls(ROWS)):
        assert observed(read_series(stream)) == EXPECTED


def test_sheets_are_found_or_asked_for(workbook, question, observed):
    series = read_series(workbook(About=[["Terns"], ["Counted in May"]], Counts=ROWS, SE=ERRORS, Empty=[]))
    assert observed(series, errors=True)["B"] == {2001: 0.1, 2002: 0.3}
    several = workbook(Terns=ROWS, Gulls=ROWS, Spread=ERRORS)
    assert list(question(several).choices) == ["Terns", "Gulls", "Spread"]
    assert read_series(several, sheet="gulls").se is None
    assert read_series(several, sheet=1, se_sheet="Spread").se[0].tolist() == [0.2, 0.1]
    whose = workbook(Terns=ROWS, Gulls=ROWS, SE=ERRORS)
    assert question(whose, sheet="Terns").setting == "se_sheet"
    assert read_series(whose, sheet="Terns", se_sheet="none").se is None
    assert read_series(workbook(Terns=ROWS, Gulls=ROWS, Gulls_se=ERRORS), sheet="Terns").se is None


def test_a_count_that_excel_made_a_date(workbook, question):
    stream = workbook(
        Counts=[["Date", "A"], [datetime.date(2001, 5, 1), datetime.date(2024, 10, 3)], [2002, 8]]
    )
    assert "row 2, column 2" in str(question(stream))
    assert read_series(stream, date_counts="range").values[:, 0].tolist() == [6.5, 8]


def test_merged_names_and_formulas(observed):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row("B3", ["Site", "Year", "Count"])
        sheet.merge_range("B4:B6", "North")
        sheet.write_column("C4", [2001, 2002, 2003])
        sheet.write("D4", 10)
        sheet.write_formula("D5", "=D4+2", None, 12)
        sheet.write_formula("D6", "=D4/0", None, "#DIV/0!")
    with pytest.raises(
        JaraError, match=r"'#DIV/0!' at row 6, column 4 \(North, 2003\). A formula has failed"
    ):
        read_series(stream)
    assert observed(read_series(stream, missing="#DIV/0!")) == {"North": {2001: 10, 2002: 12}}


def rewritten(stream, old, new):
    with zipfile.ZipFile(stream) as archive:
        return zipped({name: archive.read(name).decode().replace(old, new) for name in archive.namelist()})


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ('<c r="C2" s="0" t="e"><f>#REF!+1</f><v>#REF!</v></c>', "#REF!"),
        ('<c r="C2" t="e"><v>#SPILL!</v></c>', "#SPILL!"),
        ('<c r="C2"><f>15*2</f><v></v></c>', "=15*2"),
        ('<c r="C2"><f t="shared" si="0"/></c>', "="),
    ],
)
def test_failed_formulas_in_xlsx_are_named(cell, shown, workbook, question):
    stream = rewritten(workbook(Counts=ROWS), '<c r="C2"><v>30</v></c>', cell)
    assert f"'{shown}' at row 2, column 3 (B, 2001). A formula" in str(question(stream))


@pytest.mark.parametrize("stored", ['"string" office:string-value=""', '"float" office:value="0"'])
def test_failed_formulas_in_ods_are_named(stored, question):
    old, new = '"float" office:value="30"><text:p>30', f'{stored} calcext:value-type="error"><text:p>#DIV/0!'
    assert "'#DIV/0!' at row 2, column 3 (B, 2001)" in str(question(rewritten(ods(ROWS), old, new)))


def test_failed_formulas_in_xls_are_listed(observed):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Counts")
    for number, row in enumerate([["Year", "A"], [2001, 4], [2002], [2003], [2004, 5]]):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    sheet.row(2).set_cell_error(1, "#REF!")
    sheet.write(3, 1, xlwt.Formula("1/0"))
    book.save(stream)
    # The writer stores an empty result, where Excel stores the error.
    data = stream.getvalue().replace(b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff")
    series = read_series(io.BytesIO(data))
    assert observed(series) == {"A": {2001: 4, 2004: 5}}
    assert "#REF! at row 3, column 2 and #DIV/0! at row 4, column 2." in series.notices[0].message
    assert [notice.code for notice in read_series(xls(ROWS)).notices] == ["layout"]


def test_formulas_that_mean_missing_or_lie_elsewhere_do_no_harm(workbook, observed):
    for cell in ('t="e"><v>#N/A</v>', 't="str"><f>""</f><v></v>'):
        stream = rewritten(workbook(Counts=ROWS), '"C2"><v>30</v>', f'"C2" {cell}')
        assert observed(read_series(stream))["B"] == {2002: 25}
    other = rewritten(workbook(Counts=ROWS, Workings=[[77]]), "><v>77</v>", ' t="e"><v>#REF!</v>')
    assert observed(read_series(other)) == EXPECTED


def test_merged_years_and_counts(observed):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["Year", "Site", "Count"])
        sheet.merge_range("A2:A3", 2001)
        sheet.merge_range("A4:A5", 2002)
        sheet.write_column("B2", ["A", "B", "A", "B"])
        sheet.write_column("C2", [10, 30])
        sheet.merge_range("C4:C5", 2000)
    series = read_series(stream)
    assert observed(series) == {"A": {2001: 10, 2002: 2000}, "B": {2001: 30}}
    assert "first alone: '2000' at row 4, column 3." in " ".join(map(str, series.notices))


@pytest.mark.parametrize("form", ["xdr", "ascii"])
@pytest.mark.parametrize(
    "write", [rdata.write_rds, lambda path, x, **how: rdata.write_rda(path, {"x": x}, **how)]
)
def test_r_data_is_measured_before_it_is_parsed(form, write, monkeypatch, tmp_path):
    def saved(values):
        write(tmp_path / "a", values, file_format=form)
        return tmp_path / "a"

    monkeypatch.setattr(limits, "R_ITEMS", 300)
    monkeypatch.setattr(limits, "CELLS", 1000)
    assert read_series(saved(pd.DataFrame(ROWS[1:], columns=pd.Index(ROWS[0], dtype=object)))).names[1] == "B"
    monkeypatch.setattr(rdata.parser, "parse_data", None)
    for values in (np.array(["a"] * 301), [np.array(["a"] * 200)] * 2, [None] * 301, [np.zeros(600)] * 2):
        with pytest.raises(JaraError, match="too large to open"):
            read_series(saved(values))


def test_many_r_numbers_are_not_taken_for_items(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "R_ITEMS", 100)
    frame = pd.DataFrame({"Year": np.arange(1700, 2000, dtype=np.int32), "A": 9.0})
    rdata.write_rds(tmp_path / "a.rds", frame.set_axis(pd.Index(frame.columns, dtype=object), axis=1))
    assert len(read_series(tmp_path / "a.rds").years) == 300


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_r_files(compression, tmp_path, observed):
    frame = pd.DataFrame(ROWS[1:], columns=pd.Index(ROWS[0], dtype=object))
    rdata.write_rds(tmp_path / "a.rds", frame, compression=compression)
    rdata.write_rda(tmp_path / "a.rda", {"terns": frame, "note": "May"}, compression=compression)
    assert observed(read_series(tmp_path / "a.rds")) == observed(read_series(tmp_path / "a.rda")) == EXPECTED


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding, observed):
    assert observed(read_series(io.BytesIO(TEXT.encode(encoding)))) == EXPECTED


def test_one_name_saved_in_three_ways_is_one_site():
    rows = [
        "Site,Year,N\nÎle,2001,1\n".encode(),
        "Île,2002,2\n".encode("cp1252"),
        "I\u0302le,2003,3".encode(),
    ]
    assert read_series(io.BytesIO(b"".join(rows))).names == ("Île",)


def test_other_code_pages():
    russian = "Year,Остров Врангеля,Белое море\n2001,1,2\n2002,3,5".encode("cp1251")
    assert read_series(io.BytesIO(russian)).names == ("Остров Врангеля", "Белое море")
    polish = io.BytesIO(TEXT.replace("Île", "Łeba").encode("cp1250"))
    assert "--encoding" in read_series(polish).notices[0].to_dict()["message"]
    assert read_series(polish, encoding="cp1250").names[0] == "Łeba"


def test_an_upload_is_never_a_path(tmp_path):
    path = tmp_path / "private.csv"
    path.write_text(TEXT, encoding="utf-8")
    assert read_series(str(path)).source == "private.csv"
    upload = io.BytesIO(b"Year,Own\n2001,1\n2002,2")
    upload.name = str(path)
    assert (read_series(upload).names, read_series(upload).source) == (("Own",), "private.csv")
    with pytest.raises(JaraError, match="one row only"):
        read_series(io.StringIO(str(path)))


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("absent.csv", "absent.csv: there is no such file"),
        (".", "folder"),
        ("https://example.invalid/a.csv", "not fetched"),
        ([1, 2], "A list cannot be read"),
        (io.BytesIO(b""), "empty"),
        (io.BytesIO(b"1 " * limits.LINE_CHARACTERS), "runs on"),
        (io.BytesIO(b"%PDF-1.7\n1 2\n3 4"), "not a table"),
        (io.BytesIO(b"PK\x03\x04 cut short"), "damaged"),
        (zipped({"a.csv": TEXT}), "Unzip"),
        (io.BytesIO(gzip.compress(b"RDX3\nX\n" * 9)[:-9]), "damaged"),
        (io.BytesIO(b"RDX3\nX\n\0\0"), "R data"),
    ],
)
def test_what_cannot_be_opened(source, words):
    with pytest.raises(JaraError, match=words):
        read_series(source)


def test_limits_on_bytes(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.MEGABYTE)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2 * limits.MEGABYTE)
    large = b"0" * 3 * limits.MEGABYTE
    (tmp_path / "large.csv").write_bytes(large)
    for source in (tmp_path / "large.csv", io.BytesIO(large)):
        with pytest.raises(JaraError, match="limit of 1 MB"):
            read_series(source)
    for source in (io.BytesIO(gzip.compress(large)), zipped({"xl/workbook.xml": large})):
        with pytest.raises(JaraError, match="unpacked, it is over the limit of 2 MB"):
            read_series(source)


def test_a_small_workbook_cannot_claim_a_vast_table():
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "Year")
        sheet.write("XFD1048576", 1)
    for source in (stream, ods(ROWS, repeated=9000)):
        with pytest.raises(JaraError, match="stray cells"):
            read_series(source)


def test_limits_on_series_and_years():
    def sites(count):
        return "Site,Year,N\n" + "".join(f"s{n},2001,{n + 1000}\ns{n},2002,7\n" for n in range(count))

    def years(count):
        return pd.DataFrame({"Year": range(1020, 1020 + count), "A": 5})

    assert (len(read_series(sites(2000)).names), len(read_series(years(1000)).years)) == (2000, 1000)
    with pytest.raises(JaraError, match="2,001 series"):
        read_series(sites(2001))
    with pytest.raises(JaraError, match="span of 1,000"):
        read_series(years(1001))


def test_a_csv_loads_no_heavy_library():
    code = (
        "import sys; from jara_core import read_series; read_series('Year,A\\n2001,1\\n2002,2'); "
        "print(sorted({'scipy', 'xarray', 'rdata', 'python_calamine', 'charset_normalizer'} & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b"[]"
    )


@pytest.mark.parametrize(
    ("attributes", "expected"),
    [
        ({"tsp": [2001, 2002, 1], "class": "ts"}, {"Column 2": {2001: 11400, 2002: 11800}}),
        ({"class": "Date"}, {"A": {2001: 1, 2002: 2}}),
    ],
)
def test_r_time_series_and_dates(attributes, expected, observed):
    """R counts dates in days from 1970: day 11,400 is in 2001, and day 11,800 in 2002."""
    converter = rdata.conversion.ConverterFromPythonToR()
    frame = pd.DataFrame({"Date": [11400.0, 11800.0], "A": [1.0, 2.0]})
    data = converter.convert_to_r_data(frame.set_axis(pd.Index(frame.columns, dtype=object), axis=1))
    column = data.object.value[0]
    column.info.attributes = column.info.object = True
    column.attributes = rdata.conversion.ConverterFromPythonToR().convert_to_r_attributes(
        {name: np.array(value, dtype=float) if name == "tsp" else value for name, value in attributes.items()}
    )
    if "tsp" in attributes:
        data.object = column
    assert observed(read_series(io.BytesIO(rdata.unparser.unparse_data(data, file_type="rds")))) == expected
