import io
import json
import shutil
import subprocess
import zipfile
from collections import Counter
from xml.etree import ElementTree

import docx
import pytest
from PIL import Image

from icegis.io.formats.document import Document, write_document
from icegis.io.formats.word import RECORD_PART
from tests.profile.reading import Parsed, word_rows, word_text

AWKWARD = (
    "=1+1",
    "{{ 7 * 7 }}",
    "<script>alert(1)</script>",
    '"><img src=x>',
    "</w:t></w:r> & **co**",
    "Doña \U0001f9ca",
)
RECORD = {"tool": AWKWARD[4], "format_version": 1}


def sample():
    picture = io.BytesIO()
    Image.new("RGB", (400, 20), "grey").save(picture, "png")
    document = Document(AWKWARD[2], AWKWARD[3], AWKWARD[4])
    for text in AWKWARD:
        document.heading(text)
        document.paragraph(text, label="Label")
        document.bullets([text, ("Label", text)], box=text)
        document.to_add(text)
        document.tick_box(text)
        document.table([("Name", "Cost"), (text, "1\n2")], header=True, right=[1], caption=text, note=text)
        document.picture(picture.getvalue(), text, caption=text)
    document.note("bell\x07 and half a pair \ud83e")
    return document


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("documents")
    for name in ("a.docx", "a.html"):
        write_document(sample(), path / name, RECORD)
    return path


def test_both_formats_hold_the_same_words_and_users_text_stays_text(folder):
    page = Parsed(folder / "a.html")
    assert page.rows == word_rows(folder / "a.docx")
    assert page.rows[1::2] == [[text, "1\n2"] for text in AWKWARD]
    for words in (page.text, word_text(folder / "a.docx")):
        for number, text in enumerate(AWKWARD, start=1):
            for lead in ("Label", "Planner to add:", f"Table {number}.", f"Figure {number}."):
                assert f"{lead} {text}" in words
    assert [image["alt"] for image in page.images()] == list(AWKWARD)
    assert "script" not in {tag for tag, _ in page.tags}


def test_the_word_file_uses_styles_that_can_be_searched_for(folder):
    styles = [paragraph.style.name for paragraph in docx.Document(folder / "a.docx").paragraphs]
    assert [styles.count(name) for name in ("Title", "Heading 1", "To Add", "Caption")] == [1, 6, 6, 12]


def test_both_hold_the_record_and_are_the_same_every_time(folder, tmp_path):
    with zipfile.ZipFile(folder / "a.docx") as word:
        assert json.loads(ElementTree.fromstring(word.read(RECORD_PART)).text) == RECORD
    meta = next(found for _, found in Parsed(folder / "a.html").tags if found.get("name") == "icegis_record")
    assert json.loads(meta["content"]) == RECORD
    for name in ("a.docx", "a.html"):
        write_document(sample(), tmp_path / name, RECORD)
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def printed(path, tmp_path):
    """The text of a Word file as LibreOffice lays it out."""
    office, to_text = shutil.which("soffice"), shutil.which("pdftotext")
    if not (office and to_text):
        pytest.skip("LibreOffice and pdftotext are needed to print the file")
    settings = f"-env:UserInstallation={(tmp_path / 'settings').as_uri()}"
    command = [office, settings, "--headless", "--convert-to", "pdf", "--outdir", tmp_path, path]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    command = [to_text, tmp_path / f"{path.stem}.pdf", "-"]
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout


@pytest.mark.slow
def test_libreoffice_opens_the_word_file(folder, tmp_path):
    text = printed(folder / "a.docx", tmp_path)
    assert f"Table 3. {AWKWARD[2]}" in text
    assert f"Planner to add: {AWKWARD[4]}" in text


WIDE = [
    ["Project", "Jurisdiction", "Recurrence interval", "Transmission", "Underground", "Uncertainty", "Town", "Cost"],
    [
        "Reconductoring of the feeder to the water treatment plant, with its laterals",
        "Pottawatomie",
        "10 to 20 years",
        "MEMORIAL",
        "Unknown",
        "Considerable",
        "Tishomingo",
        "$123,456,789",
    ],
]


@pytest.mark.slow
@pytest.mark.parametrize("compact", [False, True])
def test_no_word_of_a_table_breaks_in_libreoffice(compact, tmp_path):
    document = Document("Tables", compact=compact)
    document.table(WIDE, header=True, total=True)
    document.table([row[:5] for row in WIDE], (30, 1, 1, 1, 1), header=True)
    document.table([("Telecommunications", "WWWWWWWWWWWW")], (1, 20))
    write_document(document, tmp_path / "tables.docx")
    due = Counter(word for table in document.blocks for row in table.rows for cell in row for word in cell.split())
    assert not due - Counter(printed(tmp_path / "tables.docx", tmp_path).split())


def test_a_table_that_fits_keeps_its_shares_and_its_type(tmp_path):
    document = Document("Tables")
    document.table([("Name", "Cost")], (2, 1))
    write_document(document, tmp_path / "a.docx")
    cells = docx.Document(tmp_path / "a.docx").tables[0].rows[0].cells
    assert [cell.width.inches for cell in cells] == pytest.approx([4.6, 2.3], abs=0.01)
    assert cells[0].paragraphs[0].runs[0].font.size is None
