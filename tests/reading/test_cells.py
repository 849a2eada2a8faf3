"""Approximate numbers, bad cells, and files that are not tables."""

import io

import pytest
from made_up import COUNTS, ERRORS, lines

from jara_core import JaraError, read_series


def test_approximate_numbers_are_read_with_a_notice():
    series = read_series(
        lines(
            'Year,A|2001,c. 400|2002,~400|2003,400*|2004,"ca. 1,200.5"|2005,c. 300-500|2006,c400|2007,400 (est.)'
        )
    )
    assert series.values[:, 0].tolist() == [400, 400, 400, 1200.5, 400, 400, 400]
    assert "'400*' at row 4" in next(str(notice) for notice in series.notices if notice.code == "approximate")


def test_all_bad_cells_are_listed_and_can_be_corrected(question):
    text = "Year,A,B\n" + "\n".join(
        f"{2001 + n},x{n},{cell}" for n, cell in enumerate(["3-Oct", -4, 5, 6, 7, 8])
    )
    text += "\n2007,4,9"
    asked = question(text)
    assert {cell.key for cell in asked.cells} == {"B2", "B3", "B4", "B5", "B6", "B7", "C2", "C3"}
    assert all(f"'{cell.text}'" in str(asked) for cell in asked.cells)
    series = read_series(text, corrections={cell.key: 7 for cell in asked.cells})
    assert series.values[:2].tolist() == [[7, 7], [7, 7]]
    assert "C3 from '-4' to '7'" in " ".join(map(str, series.notices))


def test_a_table_of_errors_is_corrected_too(question):
    errors = lines(ERRORS.replace("0.3", "high"))
    (cell,) = question(lines(COUNTS), se=errors).cells
    assert read_series(lines(COUNTS), errors, corrections=f"{cell.key}=0.4").se[1, 0] == 0.4
    with pytest.raises(JaraError, match="no such cell"):
        read_series(lines(COUNTS), corrections="Z9=1")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7\n\0", "a PDF"),
        (b"\x89PNG\r\n\x1a\n\0", "a PNG picture"),
        (b"\xff\xd8\xff\xe0\0", "a JPEG picture"),
    ],
)
def test_a_pdf_or_picture_is_named(content, words):
    with pytest.raises(JaraError, match=words):
        read_series(io.BytesIO(content))
