"""Reads a tone list of any supported kind, going by what is in the file and not by its name."""

import codecs
from pathlib import Path

from toneout_host.errors import InputError
from toneout_host.text_file import code_page_of, decode_text, encoding_of, read_bytes, unmixed
from toneout_host.tone_lists.codes import MOST_ROWS, Listing
from toneout_host.tone_lists.json_lists import is_json, read_json
from toneout_host.tone_lists.rows import text_rows, workbook_rows
from toneout_host.tone_lists.table import read_table
from toneout_host.tone_lists.twotonedetect import is_twotonedetect, read_twotonedetect

LARGEST_FILE = 4 << 20
_MOST_STRAY_ZEROS = 3  # more, and it is no text file
_AUDIO = "a recording; `toneout learn` finds the codes in one"
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as .xlsx or CSV",
    b"%PDF": "a PDF; copy its table into a spreadsheet and save that as .xlsx or CSV",
    b"RIFF": _AUDIO,
    b"ID3\3": _AUDIO,
    b"ID3\4": _AUDIO,
    b"OggS": _AUDIO,
    b"fLaC": _AUDIO,
}


def read_tone_list(path: Path | str, encoding: str | None = None) -> Listing:
    return parse_tone_list(read_bytes(path, LARGEST_FILE), str(path), encoding)


def parse_tone_list(data: bytes, name: str, encoding: str | None = None) -> Listing:
    listing = Listing()
    for start, kind in _OTHER_FILES.items():
        if data.startswith(start):
            raise InputError(f"{name}: this is {kind}")
    if data.startswith(b"PK\3\4"):
        for rows in workbook_rows(data, name, listing.remarks):
            read_table(rows, listing)
        return listing
    text = _text(data, name, encoding, listing).rstrip()
    lines = text.split("\n")
    if lines == [""]:
        raise InputError(f"{name}: it is empty")
    if is_twotonedetect(lines) and len(lines) <= 10 * MOST_ROWS:
        read_twotonedetect(lines, listing)
    elif is_json(text):
        read_json(text, name, listing)
    elif len(lines) <= MOST_ROWS:
        read_table(text_rows(lines, listing.remarks), listing)
    else:
        raise InputError(f"{name}: more than the limit of {MOST_ROWS} rows")
    return listing


def _text(data: bytes, name: str, encoding: str | None, listing: Listing) -> str:
    if encoding:
        try:
            "".encode(codecs.lookup(encoding).name)
        except (LookupError, UnicodeError):
            raise InputError(f"--encoding: {encoding} is not a known encoding; try utf-8, cp1252 or cp850") from None
        return decode_text(data, name, encoding)
    data = unmixed(data)
    if encoding_of(data).startswith(("utf-16", "utf-32")):
        return decode_text(data, name)
    data = data.rstrip(b"\0")
    if data.count(0) <= _MOST_STRAY_ZEROS:
        data = data.replace(b"\0", b"\x7f")  # Dropped from a name; in a number, it costs that row alone.
    if code_page := code_page_of(data):
        listing.remarks.append(f"what is not UTF-8 in it was read as {code_page}; if names look wrong, give --encoding")
    return decode_text(data, name)
