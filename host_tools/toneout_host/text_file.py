"""Reads a text file however an editor or a spreadsheet saved it."""

import codecs
import os
import re
from pathlib import Path

from toneout_host.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NARROW_LINE = re.compile(rb"\n[ -~]{8,200}\r?\n")
_WIDE_TEXT = re.compile(rb"(?:[ -~]\0){8}(?:\r\0)?\n\0|(?:\0[ -~]){8}(?:\0\r)?\0\n")


def read_bytes(path: Path | str, limit: int) -> bytes:
    """The file's bytes, refusing a file of more than `limit` without reading it all."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        hidden = isinstance(error, FileNotFoundError) and os.path.isfile(f"{path}.txt")
        hint = f"; there is {path}.txt, as Notepad names its files" if hidden else ""
        raise InputError(f"{path}: {error.strerror or error}{hint}") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit // 1024} KB")
    return data


def encoding_of(data: bytes) -> str:
    """A byte-order mark decides; then UTF-16's zero bytes; then UTF-8 if it fits; else Windows-1252."""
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


def decode_text(data: bytes, name: Path | str, encoding: str | None = None) -> str:
    """Text with plain line ends and no byte-order mark."""
    if _NARROW_LINE.search(data) and _WIDE_TEXT.search(data):
        raise InputError(
            f"{name}: is partly UTF-16 and partly not, as when >> adds to a file that is saved the other way; "
            "in an editor, delete the garbled part, save as UTF-8, and paste that part in instead"
        )
    try:
        text = data.decode(encoding or encoding_of(data))
    except UnicodeError:
        raise InputError(f"{name}: not a text file, or damaged; save it again as UTF-8 text") from None
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{name}: not a text file")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path | str, limit: int) -> str:
    return decode_text(read_bytes(path, limit), path)
