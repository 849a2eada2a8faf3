"""Blocks as a Word file, with real headings, lists, tables, captions and alt text, so that it can be edited."""

import base64
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Mm, Pt, RGBColor

from jara_core.present.blocks import Block, Run, plain, walk
from jara_core.present.charts.pictures import for_word
from jara_core.present.charts.theme import text_width
from jara_core.redlist.thresholds import CATEGORY_COLOURS, CATEGORY_INKS

_INK, _MUTED, _RULE, _BLUE, _ALARM = "1B1F24", "59626C", "D5DADE", "0067A5", "B3261E"
_TINT, _ALARM_TINT = "F3F6F8", "FDF3F2"
_WIDTH, _TALLEST = Mm(170), Mm(215)
# Each style's size, the points above and below it, its colour, and whether it is bold.
_STYLES = {
    "Normal": (9.5, 0, 6, _INK, False),
    "Kind of report": (9.5, 0, 2, _BLUE, True),
    "Title": (20, 0, 3, _INK, True),
    "Subtitle": (8.5, 0, 8, _MUTED, False),
    "Heading 1": (13, 14, 6, _INK, True),
    "Heading 2": (10.5, 10, 4, _INK, True),
    "Heading 3": (9.5, 8, 3, _INK, True),
    "TOC Heading": (13, 14, 6, _INK, True),
    "toc 1": (9.5, 0, 3, _INK, False),
    "Caption": (8, 3, 8, _MUTED, False),
    "Small": (8, 0, 6, _MUTED, False),
    "List Paragraph": (9.5, 0, 4, _INK, False),
    "Quote": (9.5, 0, 6, _INK, False),
    "Warning": (9.5, 0, 6, _INK, False),
    "Code": (8.5, 0, 6, _INK, False),
    "Table text": (8, 2, 2, _INK, False),
    "Table number": (8, 2, 2, _INK, False),
    "Key figure": (11, 2, 2, _INK, True),
    "Footer": (7.5, 0, 0, _MUTED, False),
}
_LEFTOVERS = ("/thumbnail", "/stylesWithEffects", "/customXml")
_CODE_FONT = "Courier New"
# XML cannot hold these.
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Word refuses a file whose properties are out of order. These follow a paragraph's borders and shading.
_AFTER_SHADING = ("w:tabs", "w:spacing", "w:ind", "w:contextualSpacing", "w:jc", "w:outlineLvl", "w:rPr")
# A table of up to this many rows stays on one page.
_SHORT = 12


def word(blocks: list[Block], name: str, footer: str) -> bytes:
    pictures = [block for block in walk(blocks) if block["kind"] == "picture"]
    converted = for_word([(base64.b64decode(block["data"]), block["media"]) for block in pictures])
    writer = _Writer(
        name, footer, {block["data"]: own for block, own in zip(pictures, converted, strict=True)}
    )
    writer.write(blocks)
    stream = io.BytesIO()
    writer.document.save(stream)
    return stream.getvalue()


def _legal(text: str) -> str:
    return _ILLEGAL.sub(" ", text)


def _element(tag: str, *children: Any, **attributes: object) -> Any:
    made = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()})
    made.extend(children)
    return made


def _shading(colour: str) -> Any:
    return _element("shd", val="clear", color="auto", fill=colour.removeprefix("#"))


def _line(side: str, colour: str, eighths: int = 4, space: int = 0) -> Any:
    return _element(side, val="single", sz=eighths, space=space, color=colour)


def _xml(paragraph: Any) -> Any:
    return paragraph.paragraph_format.element


def _field(paragraph: Any, instruction: str, shown: str) -> Any:
    """Something that Word works out, such as a page's number. It is ``shown`` as given until then."""
    code = _element("instrText")
    code.text = instruction
    for part in (_element("fldChar", fldCharType="begin"), code, _element("fldChar", fldCharType="separate")):
        paragraph.add_run().element.append(part)
    result = paragraph.add_run(shown)
    paragraph.add_run().element.append(_element("fldChar", fldCharType="end"))
    return result


# --- The look of the document, all of it in styles.


def _set_styles(document: Any) -> dict[str, str]:
    """Define the styles, drop the many that are not used, and return the identifier of each by its name."""
    styles = document.styles
    for style in list(styles):
        if style.name not in ("Normal", "Default Paragraph Font", "Normal Table", "No List"):
            style.delete()
    for name, (size, above, below, colour, bold) in _STYLES.items():
        own = name in ("Kind of report", "Small", "Warning", "Code", "Key figure") or name.startswith("Table")
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, not own)
        style.base_style, style.quick_style = None if name == "Normal" else styles["Normal"], True
        font, layout = style.font, style.paragraph_format
        font.name, font.size, font.bold = _CODE_FONT if name == "Code" else "Arial", Pt(size), bold
        font.color.rgb = RGBColor.from_string(colour)
        layout.space_before, layout.space_after, layout.line_spacing = Pt(above), Pt(below), 1.05
        if "Heading" in name:
            layout.keep_with_next, style.next_paragraph_style = True, styles["Normal"]
        if name.startswith("Heading"):
            style.element.pPr.append(_element("outlineLvl", val=int(name[-1]) - 1))
    styles["Normal"].paragraph_format.widow_control = True
    styles["Table number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    for name in ("Footer", "toc 1"):
        styles[name].paragraph_format.tab_stops.add_tab_stop(_WIDTH, WD_TAB_ALIGNMENT.RIGHT)
    for name, border, fill in (
        ("Heading 1", _line("bottom", _RULE, space=3), None),
        ("TOC Heading", _line("bottom", _RULE, space=3), None),
        ("Quote", _line("left", _BLUE, 18, 6), _TINT),
        ("Warning", _line("left", _ALARM, 18, 6), _ALARM_TINT),
    ):
        for part in [_element("pBdr", border), *([_shading(fill)] if fill else [])]:
            styles[name].element.pPr.insert_element_before(part, *_AFTER_SHADING)
    ruled = styles.add_style("Report table", WD_STYLE_TYPE.TABLE)
    margins = (_element(side, w=80, type="dxa") for side in ("left", "right"))
    borders = _element("tblBorders", _line("bottom", _RULE), _line("insideH", _RULE))
    heading = _element("tcPr", _element("tcBorders", _line("bottom", _INK, 6)))
    ruled.element.append(_element("tblPr", borders, _element("tblCellMar", *margins)))
    ruled.element.append(_element("tblStylePr", heading, type="firstRow"))
    for language in styles.element.xpath(".//w:lang"):
        language.set(qn("w:val"), "en-GB")
    return {name: styles[name].style_id for name in _STYLES}


def _widths(block: Block) -> tuple[list[int], float]:
    """Each column's width, and the share of their usual size at which the letters then fit.

    A column has room for its longest number, and for its heading's longest word. Those that wrap share the rest.
    """
    least, most, size = [], [], _STYLES["Table text"][0]
    for column, side in enumerate(block["align"]):
        cells = [plain(row[column]) for row in block["rows"]]
        heads = plain(block["headings"][column]).split() if block["headings"] else []
        most.append(12 + max((text_width(words, size, bold=True) for words in cells + heads), default=0))
        least.append(min(most[-1], {"r": 300, "l": 138, "w": 110}[side]))
    spare, wanted = _WIDTH.pt - sum(least), sum(most) - sum(least)
    share = min(max(spare, 0) / wanted, 1) if wanted else 0
    points = [low + share * (high - low) for low, high in zip(least, most, strict=True)]
    return [round(_WIDTH * own / sum(points)) for own in points], min(_WIDTH.pt / sum(least), 1)


# --- The blocks.


class _Writer:
    def __init__(
        self, name: str, footer: str, pictures: Mapping[str, tuple[bytes, tuple[float, float]]]
    ) -> None:
        self._pictures = pictures
        self.document = document = docx.Document()
        self._styles = _set_styles(document)
        # The library's blank document brings a picture of itself, and a second copy of its styles.
        for links in (document.part.rels, document.part.package.rels):
            for key in [key for key, link in links.items() if link.reltype.endswith(_LEFTOVERS)]:
                del links[key]
        self._numbering: Any = document.part.numbering_part.element
        self._numbering[:] = []
        self._lists = self._bookmarks = 0
        about = document.core_properties
        about.title, about.author, about.comments, about.language = _legal(name)[:255], "", "", "en-GB"
        about.created = about.modified = datetime.now(UTC)
        for mode in document.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']"):
            mode.set(qn("w:val"), "15")
        page = document.sections[0]
        page.page_width, page.page_height, page.footer_distance = Mm(210), Mm(297), Mm(10)
        page.left_margin = page.right_margin = page.bottom_margin = Mm(20)
        page.top_margin = Mm(17)
        line = self._styled(page.footer.paragraphs[0], "Footer")
        line.add_run(f"{_legal(footer)}\t")
        _field(line, "PAGE", "1")

    def write(self, blocks: Iterable[Block], style: str = "Normal", depth: int = 0) -> None:
        """Paragraphs take the ``style`` of what holds them, and ``depth`` counts the lists around them."""
        for block in blocks:
            match block["kind"]:
                case "paragraph":
                    small = block["small"] and style == "Normal"
                    made = self._paragraph("Small" if small else style, block["words"])
                    made.paragraph_format.left_indent = Mm(6 * depth) if depth else None
                case "box":
                    self.write(block["blocks"], "Warning" if block["warning"] else "Quote", depth)
                case "list":
                    self._list(block, "List Paragraph" if style == "Normal" else style, depth + 1)
                case "code":
                    self._paragraph("Code").add_run(_legal(block["text"]))
                case kind:
                    getattr(self, f"_{kind}")(block)

    def _styled(self, paragraph: Any, style: str) -> Any:
        # Through its name, the style would be looked up anew for each of thousands of cells.
        _xml(paragraph).style = self._styles[style]
        return paragraph

    def _paragraph(self, style: str, words: Iterable[Run] = ()) -> Any:
        return self._fill(self._styled(self.document.add_paragraph(), style), words)

    def _fill(self, paragraph: Any, words: Iterable[Run], bold: bool = False) -> Any:
        for part in words:
            styles, text = set(part["styles"]), _legal(part["text"])
            run = paragraph.add_run(f"\xa0{text}\xa0" if "category" in styles else text)
            font = run.font
            if bold or styles & {"bold", "alarm", "category"}:
                font.bold = True
            for style, name in (("italic", "italic"), ("sub", "subscript"), ("sup", "superscript")):
                if style in styles:
                    setattr(font, name, True)
            if "code" in styles:
                font.name = _CODE_FONT
            if "category" in styles:
                font.color.rgb = RGBColor.from_string(CATEGORY_INKS[text].removeprefix("#"))
                run.element.rPr.append(_shading(CATEGORY_COLOURS[text]))
            elif colour := _ALARM if "alarm" in styles else _BLUE if part["link"] else None:
                font.color.rgb = RGBColor.from_string(colour)
            if part["link"]:
                link = _element("hyperlink", run.element)
                target = self.document.part.relate_to(_legal(part["link"]), RELATIONSHIP_TYPE.HYPERLINK, True)
                link.set(qn("r:id"), target)
                _xml(paragraph).append(link)
        return paragraph

    def _title(self, block: Block) -> None:
        if block["above"]:
            self._paragraph("Kind of report").add_run(_legal(block["above"]))
        self._paragraph("Title", block["words"])
        if block["below"]:
            self._paragraph("Subtitle").add_run(_legal(block["below"]))

    def _heading(self, block: Block) -> None:
        made = self._paragraph(f"Heading {block['level'] - 1}", block["words"])
        if "anchor" in block:
            self._bookmarks += 1
            _xml(made).insert(1, _element("bookmarkStart", id=self._bookmarks, name=_bookmark(block)))
            _xml(made).append(_element("bookmarkEnd", id=self._bookmarks))

    def _contents(self, block: Block) -> None:
        """Links to the sections. Only a word processor can know their pages, so those are left to its fields."""
        self._paragraph("TOC Heading", block["words"]).paragraph_format.page_break_before = True
        for entry in block["entries"]:
            line = self._paragraph("toc 1")
            words = line.add_run(f"{_legal(entry['text'])}\t").element
            _xml(line).append(_element("hyperlink", words, anchor=_bookmark(entry)))
            _field(line, rf"PAGEREF {_bookmark(entry)} \h", "")

    def _list(self, block: Block, style: str, depth: int) -> None:
        """Each list has a numbering of its own, so that it starts where it should."""
        self._lists += 1
        number, bulleted = self._lists, block["start"] is None
        level = _element(
            "lvl",
            _element("start", val=1 if bulleted else block["start"]),
            _element("numFmt", val="bullet" if bulleted else "decimal"),
            _element("lvlText", val="•" if bulleted else "%1."),
            _element("pPr", _element("ind", left=Mm(6 * depth).twips, hanging=Mm(6).twips)),
            ilvl=0,
        )
        self._numbering.insert(number - 1, _element("abstractNum", level, abstractNumId=number))
        self._numbering.append(_element("num", _element("abstractNumId", val=number), numId=number))
        for item in block["items"]:
            worded = bool(item) and item[0]["kind"] == "paragraph"
            first = self._paragraph(style, item[0]["words"] if worded else ())
            _xml(first).pPr.append(_element("numPr", _element("ilvl", val=0), _element("numId", val=number)))
            self.write(item[1:] if worded else item, style, depth)

    def _grid(self, rows: int, widths: Sequence[int]) -> list[Any]:
        """The rows of a new table, none of which breaks over a page."""
        table = self.document.add_table(rows, len(widths), "Report table")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Emu(width)
        found = [row.cells for row in table.rows]
        for cells in found:
            _row_properties(cells).append(_element("cantSplit"))
            for cell, width in zip(cells, widths, strict=True):
                cell.width = Emu(width)
        return found

    def _gap(self) -> None:
        """Word would join two tables that touch."""
        layout = self._paragraph("Small").paragraph_format
        layout.space_after, layout.line_spacing = Pt(0), Pt(8)

    def _facts(self, block: Block) -> None:
        facts = block["facts"]
        (cells,) = self._grid(1, [_WIDTH // len(facts)] * len(facts))
        for cell, fact in zip(cells, facts, strict=True):
            label = self._styled(cell.paragraphs[0], "Table text")
            label.add_run(_legal(fact["label"]))
            _xml(label).getparent().tcPr.append(_shading(_TINT))
            self._fill(self._styled(cell.add_paragraph(), "Key figure"), fact["words"])
            self._styled(cell.add_paragraph(), "Table text").add_run(_legal(fact["note"]))
        self._gap()

    def _caption(self, block: Block) -> Any:
        made = self._paragraph("Caption")
        if label := block.get("label"):
            kind, number = label.removesuffix(".").split()
            made.add_run(f"{kind} ").bold = True
            _field(made, rf"SEQ {kind} \* ARABIC", number).bold = True
            made.add_run(". ").bold = True
        if title := block.get("title"):
            made.add_run(f"{_legal(title)} ").bold = True
        made.add_run(_legal(block["caption"]))
        made.paragraph_format.keep_together = True
        return made

    def _table(self, block: Block) -> None:
        if block["caption"]:
            layout = self._caption(block).paragraph_format
            layout.keep_with_next, layout.space_before, layout.space_after = True, Pt(6), Pt(2)
        headed = bool(block["headings"])
        lines = [block["headings"], *block["rows"]] if headed else block["rows"]
        if not (lines and block["align"]):
            return
        widths, scale = _widths(block)
        rows = self._grid(len(lines), widths)
        # Word sets type in half points.
        size = Pt(max(int(2 * scale * _STYLES["Table text"][0]) / 2, 5))
        if headed:
            _row_properties(rows[0]).append(_element("tblHeader"))
        for number, (cells, line) in enumerate(zip(rows, lines, strict=True)):
            for cell, words, side in zip(cells, line, block["align"], strict=True):
                made = self._styled(cell.paragraphs[0], "Table number" if side == "r" else "Table text")
                self._fill(made, words, bold=headed and number == 0)
                for run in made.runs if scale < 1 else ():
                    run.font.size = size
                if number < (len(lines) - 1 if len(lines) <= _SHORT else 2):
                    made.paragraph_format.keep_with_next = True
        self._gap()

    def _picture(self, block: Block) -> None:
        content, (across, down) = self._pictures[block["data"]]
        # A pixel is 1/96 inch.
        scale = min(914400 / 96, 0.9 * _WIDTH / across, _TALLEST / down)
        made = self._paragraph("Normal")
        made.alignment = WD_ALIGN_PARAGRAPH.CENTER
        made.paragraph_format.keep_with_next = bool(block["caption"])
        made.paragraph_format.space_after = Pt(0)
        run = made.add_run()
        run.add_picture(io.BytesIO(content), Emu(round(scale * across)), Emu(round(scale * down)))
        run.element.xpath(".//wp:docPr")[0].set("descr", _legal(block["alt"]))
        if block["caption"]:
            self._caption(block)


def _row_properties(cells: Sequence[Any]) -> Any:
    return _xml(cells[0].paragraphs[0]).getparent().getparent().get_or_add_trPr()


def _bookmark(heading: Block) -> str:
    """Word hides a bookmark whose name starts so."""
    return "_Ref" + re.sub(r"\D", "", heading["anchor"])
