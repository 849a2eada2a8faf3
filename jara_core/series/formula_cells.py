"""Make failed formulas visible: the workbook library gives them as empty cells, or as zeros.

They are rewritten as text cells, so that they are named just as they would be in the sheet's CSV export.
"""

import re

_EXCEL_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
# A program that writes formulas without working them out leaves their values absent or empty.
_EXCEL_UNWORKED = re.compile(
    rb"""<c (r="\w+")(?: s="\d+")?(?: t="n")?><f(?: [^<>/]*+)?(?:>([^<]*+)</f>|/>)(?:<v ?/>|<v></v>)?</c>"""
)
_ODS_ERROR = re.compile(rb"""<table:table-cell\s(?=[^<>]*?calcext:value-type="error")[^<>]*+>""")
_ODS_VALUE = re.compile(rb'''\s(?:office|calcext):[\w-]+="[^"]*+"''')


def shown_in_excel(sheet: bytes) -> bytes:
    if b'"e"' in sheet or b"'e'" in sheet:
        sheet = _EXCEL_ERROR.sub(rb"\1str", sheet)
    return _EXCEL_UNWORKED.sub(rb'<c \1 t="str"><v>=\2</v></c>', sheet) if b"<f" in sheet else sheet


def shown_in_ods(content: bytes) -> bytes:
    def as_text(tag: re.Match[bytes]) -> bytes:
        return _ODS_VALUE.sub(b"", tag[0]).replace(b"-cell", b'-cell office:value-type="string"', 1)

    return _ODS_ERROR.sub(as_text, content)
