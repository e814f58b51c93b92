"""Joins PDF files that matplotlib wrote, one at a time, so that memory does not grow with their number.

The PDF libraries hold every page until they save. These files have one plain table of objects, which is all that is
read here.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

_CATALOGUE, _PAGES, _OUTLINE = 1, 2, 3
#: A string, which is passed over; a reference; or the start of a stream, after which nothing is read.
_TOKEN = re.compile(rb"\((?:\\.|[^\\)])*\)|(\d+) 0 R|(stream\n)", re.S)


class _Writer:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._offsets: dict[int, int] = {}
        file.write(b"%PDF-1.4\n%\xac\xdc \xab\xba\n")

    def put(self, number: int, body: bytes) -> None:
        self._offsets[number] = self._file.tell()
        self._file.write(b"%d 0 obj\n%s\nendobj\n" % (number, body))

    def finish(self, info: int) -> None:
        start, size = self._file.tell(), max(self._offsets) + 1
        self._file.write(b"xref\n0 %d\n0000000000 65535 f \n" % size)
        for number in range(1, size):
            self._file.write(b"%010d 00000 n \n" % self._offsets[number])
        trailer = b"trailer\n<< /Size %d /Root %d 0 R /Info %d 0 R >>\nstartxref\n%d\n%%%%EOF\n"
        self._file.write(trailer % (size, _CATALOGUE, info, start))


def join(path: Path, parts: Iterable[bytes], bookmarks: Sequence[str]) -> None:
    """Write the parts' pages as one file, with the first part's metadata and a bookmark for each page."""
    trees: list[int] = []
    pages: list[int] = []
    last, info = _OUTLINE, 0
    with path.open("wb") as file:
        writer = _Writer(file)
        for part in parts:
            shift = last
            info = info or shift + int(re.findall(rb"/Info (\d+) 0 R", part[-200:])[-1])
            for last, body in enumerate(_objects(part), shift + 1):
                body = _renumbered(body, shift)
                if re.match(rb"<<\s+/Type\s+/Pages\s", body):
                    trees.append(last)
                    pages += map(int, re.findall(rb"(\d+) 0 R", body))
                    body = b"<< /Parent %d 0 R%s" % (_PAGES, body[2:])
                writer.put(last, body)
        writer.put(_CATALOGUE, b"<< /Type /Catalog /Pages %d 0 R /Outlines %d 0 R >>" % (_PAGES, _OUTLINE))
        kids = b" ".join(b"%d 0 R" % tree for tree in trees)
        writer.put(_PAGES, b"<< /Type /Pages /Kids [ %s ] /Count %d >>" % (kids, len(pages)))
        _put_bookmarks(writer, last + 1, pages, bookmarks)
        writer.finish(info)


def _objects(part: bytes) -> Iterator[bytes]:
    """The body of each object, in the order of their numbers from 1."""
    table = int(part[part.rindex(b"startxref") :].split()[1])
    starts = [int(each) for each in re.findall(rb"(\d{10}) \d{5} n", part[table:])]
    in_order = sorted(starts)
    ends = dict(zip(in_order, [*in_order[1:], table], strict=True))
    for start in starts:
        yield part[part.index(b"obj\n", start) + 4 : part.rindex(b"\nendobj", start, ends[start])]


def _renumbered(body: bytes, shift: int) -> bytes:
    pieces, done = [], 0
    for token in _TOKEN.finditer(body):
        if token[2]:
            break
        if token[1]:
            pieces += [body[done : token.start()], b"%d 0 R" % (int(token[1]) + shift)]
            done = token.end()
    return b"".join([*pieces, body[done:]])


def _put_bookmarks(writer: _Writer, first: int, pages: Sequence[int], titles: Sequence[str]) -> None:
    last = first + len(pages) - 1
    writer.put(_OUTLINE, b"<< /Type /Outlines /First %d 0 R /Last %d 0 R /Count %d >>" % (first, last, len(pages)))
    for number, (page, title) in enumerate(zip(pages, titles, strict=True), first):
        links = b" /Prev %d 0 R" % (number - 1) * (number > first) + b" /Next %d 0 R" % (number + 1) * (number < last)
        text = title.encode("utf-16-be", "replace").hex().encode()
        writer.put(
            number, b"<< /Title <feff%s> /Parent %d 0 R /Dest [ %d 0 R /Fit ]%s >>" % (text, _OUTLINE, page, links)
        )
