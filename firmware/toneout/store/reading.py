"""Reads the journal's rings (see layout.py) back.

No file stays open while a generator waits, since its caller may abandon it and the writer may remove the file.
"""

import json

from toneout.compat import OFF_BOARD, cast, const
from toneout.store.layout import LONGEST_LINE, WORD_STEP, as_line, checksum, names_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from toneout.interfaces.devices import File, Folder
    from toneout.interfaces.events import Event, Json
    from toneout.interfaces.links import JournalReader


_BATCH_BYTES = const(256)
_CACHED_WORDS = const(12)  # The shapes and the name of one call.
_LONGEST_PAIR = const(256)  # Longer damaged lines are not searched: the cost grows with the square.


def _body(line: bytes) -> bytes:
    line = line.replace(b"\x1bn", b"\n").replace(b"\x1be", b"\x1b")
    return line[:-2] if checksum(line[:-2]) == line[-2:] else b""


def _bodies(line: bytes) -> "list[bytes]":
    """The intact records in a line: usually one, but two if damage removed the line break between them."""
    line = line.rstrip(b"\n")
    body = _body(line)
    if body:
        return [body]
    cuts = range(1, min(len(line), _LONGEST_PAIR))
    found = [_body(line[:cut]) for cut in cuts] + [_body(line[-cut:]) for cut in cuts]
    return [body for body in found if body]


def _take(data: "Iterator[int]") -> int:
    number = shift = 0
    for byte in data:
        number |= (byte & 127) << shift
        if byte < 128:
            return -(number >> 1) - 1 if number & 1 else number >> 1
        shift += 7
    raise ValueError


class _Words:
    def __init__(self, files: "Folder", name: str) -> None:
        self.files = files
        self.name = name
        self.cache: dict[int, Json] = {}

    def get(self, place: int) -> "Json":
        if place not in self.cache:
            if len(self.cache) >= _CACHED_WORDS:
                self.cache.clear()
            with self.files.open(self.name, "rb") as file:
                file.seek(place * WORD_STEP)
                self.cache[place] = self._either_copy(file)
        return self.cache[place]

    def _either_copy(self, file: "File") -> "Json":
        # Damage can split the first copy into two lines.
        start = file.tell()
        for _ in range(3):
            for body in _bodies(file.readline(LONGEST_LINE)):
                # A line that ends anywhere else is a later word, reached across a ruined stretch.
                if (file.tell() - start) / len(as_line(body)) in (1, 2):
                    return json.loads(body)
        raise ValueError


def _event(data: "Iterator[int]", words: _Words, base_utc: int) -> "Event":
    event: dict[str, object] = {}
    rest = []
    shape = iter(cast("list[str]", words.get(next(data))))
    for field in shape:
        letter, key = field[0], field[1:]
        if letter == "=":
            event[key] = next(shape)
        elif letter == "w":
            event[key] = words.get(next(data))
        elif letter == "j":
            rest.append(key)
        elif letter in "it":
            event[key] = _take(data) + (base_utc if letter == "t" else 0)
        elif letter == "d":
            event[key] = _take(data) / 10
        else:
            event[key] = [_take(data) / 10 for _ in range(int(letter))]
    values = json.loads(b"[" + bytes(data) + b"]")
    if len(values) != len(rest):
        raise ValueError
    event.update(zip(rest, values))
    return cast("Event", event)


def _seek(file: "File", size: int, after: int) -> int:
    """The start of a line at or shortly before the first record whose number is above `after`."""
    low, high = 0, size
    while after > 0 and high - low > 64:
        middle = (low + high) // 2
        file.seek(middle)
        start = middle + len(file.readline(LONGEST_LINE))
        body = _body(file.readline(LONGEST_LINE)[:-1])
        if body and _take(iter(body)) <= after:
            low = start
        else:
            high = middle
    return low


def _segment(files: "Folder", name: str, words: _Words, after_id: int) -> "Iterator[Event]":
    first_id, base_utc = int(name[3:11], 16), int(name[12:], 16)
    position = -1
    while True:
        with files.open(name, "rb") as file:
            if position < 0:
                position = _seek(file, files.size(name), after_id - first_id)
            file.seek(position)
            batch = file.read(_BATCH_BYTES) + file.readline(LONGEST_LINE)
        if not batch:
            return
        position += len(batch)
        for line in batch.split(b"\n"):
            for body in _bodies(line):
                try:
                    data = iter(body)
                    event_id = first_id + _take(data)
                    if event_id <= after_id:
                        continue
                    event = _event(data, words, base_utc)
                except (ValueError, TypeError, IndexError, StopIteration):
                    continue
                event["id"] = after_id = event_id
                yield event


def _ring(files: "Folder", letter: str, after_id: int) -> "Iterator[Event]":
    done = ""
    while True:
        # Listing again for each segment keeps the names out of RAM, and follows a ring that moves meanwhile.
        words = list_name = segment = following = ""
        for name in names_of(files, letter):
            if len(name) == 11:
                list_name = name
            elif name > done and (not segment or name[3:11] <= "%08x" % after_id):
                words, segment = list_name, name
            elif name > done:
                following = name
                break
        if not segment:
            return
        done = segment
        try:
            yield from _segment(files, segment, _Words(files, words), after_id)
        except (OSError, ValueError):
            pass  # Removed by the wrap while we read, or unreadable: the other segments still count.
        if not following:
            return


def _next(events: "Iterator[Event]") -> "Event | None":
    for event in events:
        return event
    return None


def merged(files: "Folder", letters: "list[str]", after_id: int) -> "Iterator[Event]":
    """The stored events of the rings named by `letters`, with ids above `after_id`, oldest first."""
    sources = [_ring(files, letter, after_id) for letter in letters]
    heads = [_next(source) for source in sources]
    while any(heads):
        event_id, index = min((head["id"], index) for index, head in enumerate(heads) if head)
        if event_id > after_id:
            after_id = event_id
            yield cast("Event", heads[index])
        heads[index] = _next(sources[index])


if OFF_BOARD:

    def newest(journal: "JournalReader", count: int) -> "list[Event]":
        events: list[Event] = []
        top, span = journal.last_id, count
        while top > 0 and len(events) < count:
            # Ids have gaps, so look back in growing steps.
            older = []
            for event in journal.read(max(0, top - span)):
                if event["id"] > top:
                    break
                older.append(event)
                if len(older) + len(events) > count:
                    del older[0]
            events = older + events
            top -= span
            span *= 2
        return events
