"""Blocks as a Word file."""

import io

import docx
import pytest
from PIL import Image

from jara_core.dossier.outline import from_markdown
from jara_core.present import blocks
from jara_core.present.word import word

AWKWARD = '<w:p>&amp; {PAGE} =1+1 "南礁"'


@pytest.fixture(scope="module")
def content():
    photograph = io.BytesIO()
    Image.new("RGB", (4000, 1000)).save(photograph, "JPEG")
    found = [
        blocks.title(blocks.name(AWKWARD)),
        blocks.paragraph(blocks.name("bell\x07ring")),
        blocks.contents("Contents"),
        *from_markdown(
            "## Own\n\n3. [link](https://example.org/?a&b)\n   - inner\n\ntext\n\n1. again\n\n```\nx < 1\n```"
        ),
        blocks.table(AWKWARD, [AWKWARD], [[blocks.chip("EN")]]),
        blocks.picture(photograph.getvalue(), "image/jpeg", AWKWARD, "Wide."),
    ]
    blocks.number(found)
    return word(found, AWKWARD, AWKWARD)


def test_text_stays_text(content):
    document = docx.Document(io.BytesIO(content))
    assert [paragraph.text for paragraph in document.paragraphs[:2]] == [AWKWARD, "bell ring"]
    assert document.tables[0].cell(0, 0).text == document.core_properties.title == AWKWARD
    assert document.element.xpath("//wp:docPr/@descr") == [AWKWARD]
    assert [link.url for paragraph in document.paragraphs for link in paragraph.hyperlinks if link.url] == [
        "https://example.org/?a&b"
    ]


def test_a_picture_fits_the_page_and_keeps_its_shape(content):
    (picture,) = docx.Document(io.BytesIO(content)).inline_shapes
    assert picture.width.mm < 170 and picture.width / picture.height == pytest.approx(4)


def test_each_list_has_its_own_numbers_and_the_contents_lead_to_headings(content):
    document = docx.Document(io.BytesIO(content))
    numbering = document.part.numbering_part.element
    assert document.element.xpath("//w:numId/@w:val") == numbering.xpath("w:num/@w:numId") == ["1", "2", "3"]
    assert numbering.xpath("//w:start/@w:val") == ["3", "1", "1"]
    assert numbering.xpath("//w:numFmt/@w:val") == ["decimal", "bullet", "decimal"]
    (anchor,) = document.element.xpath("//w:hyperlink/@w:anchor")
    assert document.element.xpath(f"//w:p[w:bookmarkStart/@w:name='{anchor}']//w:t/text()") == ["Own"]
