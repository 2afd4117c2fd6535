"""The journal's files and lines. This is format 1:

- `j1<ring><first id>-<base utc>` is a segment. It holds records, each a line with its own checksum and none
  depending on another, so that damage to one costs no other.
- `j1<ring><first id>` is the word list of the segments that sort after it. What events have in common (their keys,
  the values that say what kind they are, names) stands there, twice, and a record points to it with one byte.
- `j1n<id>` is empty. No id above that one has been given out.

Ids and times in names are eight hex digits. A segment holds up to 4 or 8 KiB.

Segments and word lists are made of lines. A line is a body and the low 16 bits of its CRC-32, low byte first, with byte
1B written as `1B 65` and 0A as `1B 6E`, and then 0A. A word is a line of JSON, written twice, that starts at a multiple
of 64 bytes and is named by that offset divided by 64. A number is doubled (a negative n becomes -2n - 1) and written
seven bits to a byte, lowest first, with the top bit set on all but the last.

A record's body is a number (its id less the segment's), one byte naming the word that is its shape, and its values. A
shape is a list of the event's keys, each behind a letter that says what the value is:

    =       the next item of the shape
    i       a number
    t       a number, plus the segment's base time
    d       a number of tenths
    0 to 9  a list of that many numbers of tenths
    w       one byte naming a word
    j       JSON; such values end the record, separated by commas

So `["=event","incident","iincident","wname","tutc","=why","new"]` describes a record of about 12 bytes. `up_ms` is
stored only while the clock is unknown, and otherwise reads back as null. An event over 900 bytes has its texts cut, and
is marked `shortened`.
"""

from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.devices import Folder

WORD_STEP = 64  # Words start at multiples of this, so that one byte can address 16 KiB.
LONGEST_LINE = 2048


def is_ours(name: str) -> bool:
    """Whether a file belongs to the journal. A copy of the folder on a computer may hold other files too."""
    return name[:2] == "j1" and len(name) in (11, 20) and not name[3:].strip("0123456789abcdef-")


def names_of(files: "Folder", letter: str) -> "list[str]":
    """One ring's files, oldest first."""
    prefix = "j1" + letter
    return sorted(name for name in files.listdir() if name.startswith(prefix) and is_ours(name))


def checksum(body: bytes) -> bytes:
    return (crc32(body) & 0xFFFF).to_bytes(2, "little")


def as_line(body: bytes) -> bytes:
    return (body + checksum(body)).replace(b"\x1b", b"\x1be").replace(b"\n", b"\x1bn") + b"\n"


def highest_id(files: "Folder") -> int:
    markers = names_of(files, "n")
    if markers:
        return int(markers[-1][3:11], 16)
    # If the marker file was deleted, skip ahead by more ids than any segment can hold.
    return max([int(name[3:11], 16) + 1000000 for name in names_of(files, "")] + [0])


def reserve_ids(files: "Folder", through: int) -> None:
    markers, name = names_of(files, "n"), "j1n%08x" % through
    if not markers:
        files.open(name, "wb").close()
    elif name > markers[-1]:
        files.rename(markers[-1], name)
