"""The journal's files and lines. Format 1, which docs/journal.md describes in full:

- `j1<ring><first id>-<base utc>` is a segment. It holds records, each a line with its own checksum and none
  depending on another, so that damage to one costs no other.
- `j1<ring><first id>` is the word list of the segments that sort after it. What events have in common (their keys,
  the values that say what kind they are, names) stands there, twice, and a record points to it with one byte.
- `j1n<id>` is empty. No id above that one has been given out.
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
