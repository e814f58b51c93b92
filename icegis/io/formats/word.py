"""Writes a document for Word, with real styles, captions, tables and tick boxes so that it stays easy to edit."""

from __future__ import annotations

import datetime
import io
import json
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Pt, RGBColor

from icegis.io.formats import column_widths
from icegis.io.formats import document as model
from icegis.io.formats.document import Document, printable

TEXT_WIDTH_IN = 6.9
RECORD_PART = "customXml/icegis.xml"
"""Where in the file the record is, as the text of the root element."""

_FONT = "Arial"
_ACCENT, _MUTED, _ALERT, _SHADE, _RULE = "1F3A5F", "555555", "98192B", "E8EDF2", "C5CCD3"
_NO_DATE = datetime.datetime(2000, 1, 1)  # so that equal runs give equal files
_PROPERTY_LENGTH = 255
_TWIPS_PER_INCH = 1440
_CELL_MARGIN_PT, _SMALLEST_TABLE_PT = 4, 6
#: A table of up to this many rows and characters stays on one page.
_UNBROKEN_ROWS, _UNBROKEN_CHARACTERS = 14, 1200
_W = nsdecls("w")
_PARAGRAPH_STYLES = {"body": "Normal", "intro": "Normal", "note": "Note", "alert": "Alert"}


def write(document: Document, path: Path, record: Mapping[str, Any] | None = None) -> None:
    """Write the file, with `record` in a custom XML part."""
    word = _blank(document)
    if document.shows_title:
        word.add_paragraph(printable(document.title), "Title")
        for text, style in ((document.subtitle, "Subtitle"), (document.notice, "Alert")):
            if text:
                word.add_paragraph(printable(text), style)
    for block in document.blocks:
        _add(word, block)
    if record:
        content = f'<record xmlns="urn:icegis">{escape(json.dumps(record))}</record>'.encode()
        part = Part(PackURI(f"/{RECORD_PART}"), "application/xml", content, word.part.package)
        word.part.relate_to(part, RELATIONSHIP_TYPE.CUSTOM_XML)
    buffer = io.BytesIO()
    word.save(buffer)
    with zipfile.ZipFile(buffer) as dated, zipfile.ZipFile(path, "w") as undated:
        for name in dated.namelist():
            undated.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)


def _blank(document: Document) -> Any:
    word = docx.Document()
    page = word.sections[0]
    page.page_width, page.page_height = Inches(8.5), Inches(11)
    page.left_margin = page.right_margin = Inches((8.5 - TEXT_WIDTH_IN) / 2)
    page.top_margin = page.bottom_margin = Inches(0.65 if document.compact else 0.8)
    page.footer_distance = Inches(0.4)
    _define_styles(word, 0.9 if document.compact else 1.0, 0.6 if document.compact else 1.0)
    properties = word.core_properties
    properties.title, properties.author, properties.comments = printable(document.title)[:_PROPERTY_LENGTH], "", ""
    properties.created = properties.modified = _NO_DATE
    footer = page.footer.paragraphs[0]
    footer.add_run(f"{printable(document.title)}, page ")
    footer._p.append(_field("PAGE", 1))
    return word


def _define_styles(word: Any, type_scale: float, space_scale: float) -> None:
    def define(name: str, size: float, before: float, after: float, colour: str = "", base: str = "Normal") -> Any:
        if name not in word.styles:
            word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = word.styles[base]
        style = word.styles[name]
        # The template's headings name a theme font, which would win over ours.
        for inherited in style.element.xpath("w:rPr/w:rFonts | w:rPr/w:spacing | w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        style.font.name, style.font.size = _FONT, Pt(round(2 * size * type_scale) / 2)
        if colour:
            style.font.color.rgb = RGBColor.from_string(colour)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before * space_scale), Pt(after * space_scale)
        spacing.line_spacing, spacing.widow_control = 1.0, True
        return style

    define("Normal", 10, 0, 6)
    for name, size, before in (("Title", 18, 0), ("Heading 1", 13, 14), ("Heading 2", 11, 10), ("Heading 3", 10, 8)):
        define(name, size, before, 4, _ACCENT)
    define("Subtitle", 11, 0, 6, _MUTED).font.italic = False
    define("Caption", 9, 6, 4, _ACCENT)
    define("Note", 8.5, 3, 8, _MUTED)
    define("List Bullet", 10, 0, 4)
    define("Table Text", 9, 2, 2)
    define("Footer", 8, 0, 0, _MUTED)
    alert = define("Alert", 10, 0, 6, _ALERT)
    alert.font.bold = alert.paragraph_format.keep_with_next = True
    _shade(define("To Add", 9.5, 6, 8), "FFF4CC", "E69F00", hanging_in=0)
    _shade(define("Box Title", 10, 8, 4), "F1F4F8", _ACCENT, hanging_in=0.15)
    _shade(define("Box Bullet", 10, 0, 4, base="List Bullet"), "F1F4F8", _ACCENT, hanging_in=0.15)
    word.styles["Box Title"].font.bold = word.styles["Box Title"].paragraph_format.keep_with_next = True


def _shade(style: Any, fill: str, bar: str, *, hanging_in: float) -> None:
    """Give a style's paragraphs a tint and a bar down their left side."""
    layout = style.paragraph_format
    # Word joins neighbouring paragraphs into one box only if their indents are the same.
    layout.left_indent, layout.first_line_indent = Inches(0.1 + hanging_in), Inches(-hanging_in)
    layout.keep_together = True
    spacing = style.element.pPr.xpath("w:spacing")[0]
    left = f'<w:left w:val="single" w:sz="24" w:space="5" w:color="{bar}"/>'
    spacing.addprevious(parse_xml(f"<w:pBdr {_W}>{left}</w:pBdr>"))
    spacing.addprevious(parse_xml(f'<w:shd {_W} w:val="clear" w:color="auto" w:fill="{fill}"/>'))


def _add(word: Any, block: model.Block) -> None:
    match block:
        case model.Heading():
            heading = word.add_heading(printable(block.text), block.level)
            heading.paragraph_format.page_break_before = block.new_page or None
        case model.Paragraph():
            paragraph = _labelled(word, block.label, block.text, _PARAGRAPH_STYLES[block.style])
            paragraph.paragraph_format.keep_with_next = block.style == "intro" or None
        case model.Bullets():
            if block.title:
                word.add_paragraph(printable(block.title), "Box Title")
            for item in block.items:
                _labelled(word, item.label, item.text, "Box Bullet" if block.title else "List Bullet")
        case model.Prompt():
            _labelled(word, f"{block.label}:", block.text, "To Add")
        case model.TickBox():
            _tick_box(word, block)
        case model.Rows():
            _table(word, block)
        case model.Illustration():
            _picture(word, block)


def _labelled(word: Any, label: str, text: str, style: str) -> Any:
    paragraph = word.add_paragraph(style=style)
    if label:
        paragraph.add_run(f"{printable(label)} ").bold = True
    paragraph.add_run(printable(text))
    return paragraph


def _field(instruction: str, value: int) -> Any:
    return parse_xml(f'<w:fldSimple {_W} w:instr="{instruction}"><w:r><w:t>{value}</w:t></w:r></w:fldSimple>')


def _caption(word: Any, kind: str, number: int, text: str) -> Any:
    """A caption whose number Word carries on from those of the document that it is pasted into."""
    paragraph = word.add_paragraph(f"{kind} ", "Caption")
    paragraph._p.append(_field(f"SEQ {kind} \\* ARABIC", number))
    paragraph.add_run(f". {printable(text)}")
    return paragraph


def _tick_box(word: Any, box: model.TickBox) -> None:
    paragraph = word.add_paragraph()
    paragraph.paragraph_format.left_indent, paragraph.paragraph_format.first_line_indent = Inches(0.3), Inches(-0.3)
    paragraph.paragraph_format.keep_with_next = True
    paragraph._p.append(
        parse_xml(
            f'<w:sdt {nsdecls("w", "w14")}><w:sdtPr><w14:checkbox><w14:checked w14:val="{int(box.ticked)}"/>'
            '<w14:checkedState w14:val="2612"/><w14:uncheckedState w14:val="2610"/></w14:checkbox></w:sdtPr>'
            f"<w:sdtContent><w:r><w:t>{'☒' if box.ticked else '☐'}</w:t></w:r></w:sdtContent></w:sdt>"
        )
    )
    paragraph.add_run(f"\t{printable(box.text)}")


def _picture(word: Any, picture: model.Illustration) -> None:
    paragraph = word.add_paragraph()
    layout = paragraph.paragraph_format
    layout.space_before, layout.space_after, layout.keep_with_next = Pt(6), Pt(2), bool(picture.caption) or None
    shape = paragraph.add_run().add_picture(io.BytesIO(picture.png), width=Inches(TEXT_WIDTH_IN * picture.width))
    shape._inline.docPr.set("descr", printable(picture.description))
    for side in "TBLR":  # without these LibreOffice indents the picture
        shape._inline.set(f"dist{side}", "0")
    if picture.caption:
        layout = _caption(word, "Figure", picture.number, picture.caption).paragraph_format
        layout.space_before, layout.space_after = Pt(0), Pt(8)


def _table(word: Any, table: model.Rows) -> None:
    """Built as XML, since python-docx takes a millisecond a cell."""
    if table.caption:
        _caption(word, "Table", table.number, table.caption).paragraph_format.keep_with_next = True
    usual_pt = word.styles["Table Text"].font.size.pt
    sizes_pt = [halves / 2 for halves in range(round(2 * usual_pt), 2 * _SMALLEST_TABLE_PT - 1, -1)]
    widths_pt, size_pt = column_widths.fit(table, Inches(TEXT_WIDTH_IN).pt, 2 * _CELL_MARGIN_PT, sizes_pt)
    twips = [Pt(width).twips for width in widths_pt]
    size = f'<w:sz w:val="{round(2 * size_pt)}"/>' * (size_pt < usual_pt)
    sides = ("top", "left", "bottom", "right", "insideH", "insideV")
    borders = "".join(f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="{_RULE}"/>' for side in sides)
    margins = "".join(f'<w:{side} w:w="{Pt(_CELL_MARGIN_PT).twips}" w:type="dxa"/>' for side in ("left", "right"))
    properties = (
        f'<w:tblPr><w:tblStyle w:val="TableGrid"/><w:tblW w:w="{sum(twips)}" w:type="dxa"/><w:jc w:val="center"/>'
        f'<w:tblBorders>{borders}</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar>'
        "</w:tblPr>"
    )
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in twips)
    count = len(table.rows)
    is_short = count <= _UNBROKEN_ROWS and sum(len(cell) for row in table.rows for cell in row) <= _UNBROKEN_CHARACTERS
    kept = [is_short or number < 2 or number == count - 2 for number in range(count - 1)] + [bool(table.note)]
    rows = "".join(_row(table, number, twips, size, keep_with_next=keep) for number, keep in enumerate(kept))
    word.element.body.sectPr.addprevious(
        parse_xml(f"<w:tbl {_W}>{properties}<w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>")
    )
    # Without a paragraph between them, Word joins two tables and sets text hard against one.
    after = word.add_paragraph(printable(table.note), "Note")
    if not table.note:
        layout = after.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(0), Pt(0), Pt(5)


def _row(table: model.Rows, number: int, twips: list[int], size: str, *, keep_with_next: bool) -> str:
    is_header = table.header and number == 0
    height = f'<w:trHeight w:val="{round(table.height_in * _TWIPS_PER_INCH)}"/>' * bool(table.height_in)
    cells = []
    for place, (text, width) in enumerate(zip(table.rows[number], twips, strict=True)):
        shade = f'<w:shd w:val="clear" w:color="auto" w:fill="{_SHADE}"/>' * table.heads(number, place)
        font = "<w:b/>" * table.is_bold(number, place) + size
        layout = "<w:keepNext/>" * keep_with_next + '<w:jc w:val="right"/>' * (place in table.right)
        lines = "<w:br/>".join(
            f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in re.split(r"\r?\n|\r", printable(text))
        )
        cells.append(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{shade}</w:tcPr>'
            f'<w:p><w:pPr><w:pStyle w:val="TableText"/>{layout}</w:pPr>'
            f"<w:r>{font and f'<w:rPr>{font}</w:rPr>'}{lines}</w:r></w:p></w:tc>"
        )
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if is_header else height}</w:trPr>{''.join(cells)}</w:tr>"
