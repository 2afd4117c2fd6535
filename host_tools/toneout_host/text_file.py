"""Reads a text file however an editor or a spreadsheet saved it."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from toneout_host.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NARROW_LINE = re.compile(rb"(?:^|\n\0?)[ -~]{8,200}\r?\n(?!\0)")
_WIDE_LINE_END = b"\0\n\0"
# A line of UTF-16 as Windows writes it, which begins with a byte-order mark or a plain letter.
_WIDE_LINE = re.compile(rb"(?=\xff\xfe|[^\0]\0)(?:..)*?(?:\n\0|.?\Z)", re.DOTALL)
_CONTROL_BYTE = re.compile(rb"[\0-\x08\x0e-\x1f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_ONLY_IN_DOS = {"\udc81"}  # Windows-1252 leaves these five bytes unused.
_CODE_PAGES = {"cp1252": "Windows-1252", "cp850": "DOS code page 850"}
_DOCUMENTS = {
    b"{\\rtf": "rich text; save it as plain text",
    b"PK\3\4": "a workbook, a document or an archive; save it as plain text, or from a spreadsheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office file; save it as plain text, or from a spreadsheet as CSV",
}


def read_bytes(path: Path | str, limit: int) -> bytes:
    """The file's bytes, refusing a file of more than `limit` without reading it all."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        hidden = isinstance(error, FileNotFoundError) and os.path.isfile(f"{path}.txt")
        hint = f"; there is {path}.txt, as Notepad names its files" if hidden else ""
        cause = "Is a directory" if os.path.isdir(path) else error.strerror or error  # Windows says Permission denied.
        raise InputError(f"{path}: {cause}{hint}") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 1024} KB")
    return data


def _is_mixed(data: bytes) -> bool:
    return _WIDE_LINE_END in data and bool(_NARROW_LINE.search(data))


def unmixed(data: bytes) -> bytes:
    """`>>` adds UTF-16 in Windows PowerShell and UTF-8 elsewhere, whatever the file holds. This makes it all UTF-8.

    Data in one encoding is returned as it is, and so is a mixture whose parts cannot be told apart for certain.
    """
    if not _is_mixed(data):
        return data
    parts, place = [], 0
    while place < len(data):
        wide = _WIDE_LINE.search(data, place)
        narrow = data[place : wide.start() if wide else None].rstrip(b"\x1a")
        if _CONTROL_BYTE.search(narrow) or (wide and _NARROW_LINE.search(wide[0])):
            return data
        parts.append(narrow + b"\n" if narrow and not narrow.endswith(b"\n") else narrow)
        if not wide:
            break
        try:
            parts.append(wide[0].decode("utf-16-le").removeprefix("\ufeff").encode())
        except UnicodeDecodeError:
            return data
        place = wide.end()
    return b"".join(parts)


def encoding_of(data: bytes) -> str:
    """A byte-order mark decides; then UTF-16's zero bytes; then UTF-8 if it fits; else Windows-1252."""
    data = unmixed(data)
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def code_page_of(data: bytes) -> str | None:
    """The code page in which bytes that are not UTF-8 are read; None if there are no such bytes."""
    if encoding_of(data).startswith(("utf-16", "utf-32")):
        return None
    strays = set(_STRAY_BYTE.findall(unmixed(data).decode("utf-8", "surrogateescape")))
    return None if not strays else "cp850" if strays & _ONLY_IN_DOS else "cp1252"


def _guessed_lines(data: bytes, code_page: str) -> Iterator[tuple[str, str]]:
    """Each line, and what of it was read in the code page. Pasting and >> leave files that are UTF-8 only in part."""
    text = data.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    mostly_utf8 = len(text) - len(text.encode("ascii", "ignore")) >= 2 * len(_STRAY_BYTE.findall(text))

    def guess(part: str) -> str:
        return part.encode("utf-8", "surrogateescape").decode(code_page, "replace")

    for line in re.split(r"\r\r\n|\r\n|\r|\n", text):
        strays = "".join(map(guess, _STRAY_BYTE.findall(line)))
        if strays:
            line = _STRAY_BYTE.sub(lambda stray: guess(stray[0]), line) if mostly_utf8 else guess(line)
        yield line, strays


def encoding_warnings(data: bytes, name: Path | str) -> list[str]:
    """An old code page does not say which it is. Dashes, quotes and spaces are the same in all; the rest is not."""
    if code_page := code_page_of(data):
        for number, (_, guessed) in enumerate(_guessed_lines(unmixed(data), code_page), 1):
            if guessed.strip("\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026"):
                return [
                    f"{name}, line {number}: the file is not UTF-8, so its accented letters were read as "
                    f"{_CODE_PAGES[code_page]}; if names look wrong, save it as UTF-8"
                ]
    return []


def decode_text(data: bytes, name: Path | str, encoding: str | None = None) -> str:
    """Text with plain line ends and no byte-order mark."""
    for start, kind in _DOCUMENTS.items():
        if data.startswith(start):
            raise InputError(f"{name}: this is {kind}")
    data = data if encoding else unmixed(data)
    if _is_mixed(data):
        raise InputError(
            f"{name}: is partly UTF-16 and partly not, as when >> adds to a file that is saved the other way; "
            "in an editor, delete the garbled part, save as UTF-8, and paste that part in instead"
        )
    try:
        if not encoding and (code_page := code_page_of(data)):
            text = "\n".join(line for line, _ in _guessed_lines(data, code_page))
        else:
            text = data.decode(encoding or encoding_of(data))
    except UnicodeError:
        raise InputError(f"{name}: not a text file, or damaged; save it again as UTF-8 text") from None
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}: not a text file, or damaged: line {line} holds a zero byte")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def typed_file(path: Path | str, limit: int) -> Iterator[tuple[str, list[str]]]:
    """The text and any warning about its encoding, which is also added to a refusal that it may explain."""
    data = read_bytes(path, limit)
    text, warnings = decode_text(data, path), encoding_warnings(data, path)
    try:
        yield text, warnings
    except InputError as error:
        raise InputError("\n".join([str(error), *warnings])) from None


def read_text(path: Path | str, limit: int) -> str:
    return decode_text(read_bytes(path, limit), path)
