"""The table from which ports/names.py makes a pool of the firmware's names.

It is a list of places in the flash, each a block of the file and a two-byte offset: that of the names' hashes, that of
their lengths, and then those of the names in order. A name is pointed at where a module already spells it, if one does.
"""

import struct
from collections.abc import Iterable

from toneout_host.bundle.places import lies_whole, place_in_blocks
from toneout_host.bundle.renaming import stock_names

_FIRST = b"\1"  # Sorts before every name, and is none: the board needs an entry before any that it strikes out.
_LONGEST_BYTES = 255
_MOST = 4000  # The hashes must lie in one block.


def name_hash(name: bytes) -> int:
    """As MicroPython's qstr_compute_hash does it for an RP2."""
    total = 5381
    for byte in name:
        total = (total * 33 ^ byte) & 0xFF
    return total or 1


def _position(body: bytes, piece: bytes) -> int:
    at = body.find(piece)
    while at >= 0 and not lies_whole(at, len(piece)):
        at = body.find(piece, at + 1)
    return at


def names_member(body: bytes, texts: Iterable[bytes]) -> bytes:
    """What follows `body` in the file: the names that it lacks, the hashes and lengths, the table, and its length."""
    in_rom = {name.encode() for name in stock_names()[0]}
    usable = {text for text in texts if text > _FIRST and b"\0" not in text and len(text) <= _LONGEST_BYTES}
    names = [_FIRST, *sorted(usable - in_rom)[:_MOST]]
    pieces = [bytes(map(name_hash, names)), bytes(map(len, names)), *(name + b"\0" for name in names)]
    positions = {piece: _position(body, piece) for piece in pieces}
    added = bytearray()
    # Longest first, so that a short name is found as the end of a longer one, or fills the end of a block.
    waiting = sorted((piece for piece, at in positions.items() if at < 0), key=len, reverse=True)
    while waiting:
        end = len(body) + len(added)
        piece = next((piece for piece in waiting if lies_whole(end, len(piece))), None)
        if piece is None:
            added.append(0)
            continue
        waiting.remove(piece)
        at = added.find(piece)
        if at < 0 or not lies_whole(len(body) + at, len(piece)):
            at = len(added)
            added += piece
        positions[piece] = len(body) + at
    table = b"".join(struct.pack(">BH", *place_in_blocks(positions[piece])) for piece in pieces)
    return bytes(added) + table + struct.pack(">H", len(table))
