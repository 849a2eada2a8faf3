"""Make failed formulas visible: the workbook library gives them as empty cells, or as zeros.

They are rewritten as text cells, so that they are named just as they would be in the sheet's CSV export.
The old xls format cannot be rewritten, so its errors are only listed.
"""

import re

_EXCEL_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
# A program that writes formulas without working them out leaves their values absent or empty.
_EXCEL_UNWORKED = re.compile(
    rb"""<c (r="\w+")(?: s="\d+")?(?: t="n")?><f(?: [^<>/]*+)?(?:>([^<]*+)</f>|/>)(?:<v ?/>|<v></v>)?</c>"""
)
_ODS_ERROR = re.compile(rb"""<table:table-cell\s(?=[^<>]*?calcext:value-type="error")[^<>]*+>""")
_ODS_VALUE = re.compile(rb'''\s(?:office|calcext):[\w-]+="[^"]*+"''')
_XLS_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
# A record of a stored error, or of a formula that ends in one: its row, its column and its style, then the code.
_XLS_ERROR = re.compile(
    rb"(?s)\x05\x02\x08\x00(..)(.)\x00..(.)\x01|\x06\x00..(..)(.)\x00..\x02.(.)...\xff\xff"
)


def errors_in_xls(data: bytes) -> list[str]:
    """Each error with its place, on whichever sheet. The records are found by their pattern of bytes."""
    records = (
        [int.from_bytes(part, "little") for part in match.groups() if part]
        for match in _XLS_ERROR.finditer(data)
    )
    return [
        f"{_XLS_CODES[code]} at row {row + 1}, column {column + 1}"
        for row, column, code in records
        if code in _XLS_CODES
    ]


def shown_in_excel(sheet: bytes) -> bytes:
    if b'"e"' in sheet or b"'e'" in sheet:
        sheet = _EXCEL_ERROR.sub(rb"\1str", sheet)
    return _EXCEL_UNWORKED.sub(rb'<c \1 t="str"><v>=\2</v></c>', sheet) if b"<f" in sheet else sheet


def shown_in_ods(content: bytes) -> bytes:
    def as_text(tag: re.Match[bytes]) -> bytes:
        return _ODS_VALUE.sub(b"", tag[0]).replace(b"-cell", b'-cell office:value-type="string"', 1)

    return _ODS_ERROR.sub(as_text, content)
