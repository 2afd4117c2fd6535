"""Writes one ring of the journal: a series of segment files of which the oldest are removed."""

from toneout.compat import cast, const
from toneout.store.files import to_json
from toneout.store.layout import WORD_STEP, as_line, names_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.devices import Folder
    from toneout.interfaces.events import Event


_LONGEST_EVENT = const(900)  # As JSON. Even with every byte escaped, its lines stay under LONGEST_LINE.
_BLOCK = const(4096)
_SEARCH = const(512)
# Keys with few different texts, which therefore go in the word list. Changing these does not change the format.
_KINDS = ("event", "why", "kind", "type", "source", "company", "meaning", "method", "input")


def _put(out: bytearray, number: int) -> None:
    """Seven bits a byte, lowest first, with the sign in the lowest bit of all."""
    number = number * 2 if number >= 0 else -number * 2 - 1
    while number > 127:
        out.append(number & 127 | 128)
        number >>= 7
    out.append(number)


def _is_tenths(value: object) -> bool:
    # The allowance is three steps of a board's single-precision floats.
    return isinstance(value, float) and abs(value) < 4000 and abs(round(value * 10) - value * 10) <= abs(value) * 3e-6


def _fitted(event: "Event") -> "Event":
    """The event; or if it is too long or not JSON, as much of it as fits, marked as shortened."""
    fitted = event
    for keep in (200, 40, 0):
        try:
            if len(to_json(fitted)) <= _LONGEST_EVENT:
                return fitted
        except (TypeError, ValueError):
            pass
        fitted = cast("Event", {"shortened": True})
        for key, value in event.items():
            if keep or key in ("event", "why", "id", "utc"):
                cast("dict[str, object]", fitted)[key] = (
                    value if value is None or isinstance(value, (int, float)) else str(value)[: keep or 40]
                )
    return fitted


class Ring:
    """Used for one write only. It rereads its state from the files, so a failed write leaves nothing stale."""

    def __init__(self, files: "Folder", letter: str, blocks: int) -> None:
        self.files = files
        self.letter = letter
        self._blocks = blocks
        # A large ring uses larger files, to have fewer. A small one uses smaller files, to lose less at each wrap.
        self._span = 2 if blocks > 16 else 1
        self._grew = False
        self._words = self._segment = ""
        for name in names_of(files, letter):
            self._words, self._segment = (name, "") if len(name) == 11 else (self._words, name)

    def _append(self, name: str, data: bytes) -> None:
        with self.files.open(name, "ab") as file:
            file.write(data)

    def _word(self, value: object) -> int:
        """Where `value` stands in the word list, adding it if need be. IndexError if the list is full.

        The list is searched on flash, which keeps it out of RAM and replaces a word that has been damaged.
        """
        line = as_line(to_json(value))
        size = self.files.size(self._words)
        with self.files.open(self._words, "rb") as file:
            for start in range(0, size, _SEARCH):
                file.seek(start)
                at = file.read(_SEARCH + len(line)).find(line)
                if at % WORD_STEP == 0:
                    return (start + at) // WORD_STEP
        padding = -size % WORD_STEP
        if size + padding + 2 * len(line) > self._span * 8160:  # Two or four blocks, less littlefs's own pointers.
            raise IndexError
        self._append(self._words, b"\n" * padding + line + line)
        self._grew = True
        return (size + padding) // WORD_STEP

    def _record(self, event: "Event", segment: str) -> bytes:
        """The shape lists the keys, each behind a letter that says where its value is."""
        shape: list[object] = []
        numbers = bytearray()
        rest = []
        for key in sorted(event):
            value = event.get(key)
            if key == "id":
                continue
            if value is None or isinstance(value, bool) or (key in _KINDS and isinstance(value, str)):
                shape += ["=" + key, value]
                continue
            if isinstance(value, int):
                letter = "t" if key == "utc" else "i"
                _put(numbers, value - int(segment[12:], 16) if key == "utc" else value)
            elif key == "name":
                letter = "w"
                numbers.append(self._word(value))
            elif _is_tenths(value):
                letter = "d"
                _put(numbers, round(cast("float", value) * 10))
            elif isinstance(value, (list, tuple)) and len(value) < 10 and all(_is_tenths(item) for item in value):
                letter = str(len(value))
                for item in value:
                    _put(numbers, round(item * 10))
            else:
                letter = "j"
                rest.append(value)
            shape.append(letter + key)
        head = bytearray()
        _put(head, event["id"] - int(segment[3:11], 16))
        head.append(self._word(shape))
        return as_line(bytes(head + numbers) + to_json(rest)[1:-1])

    def write(self, events: "list[Event]") -> int:
        """Store the first of `events`, and those after it that fit the same write. Returns how many."""
        start = "j1%s%08x" % (self.letter, events[0]["id"])
        utc = events[0].get("utc")
        fresh = "%s-%08x" % (start, utc & 0xFFFFFFFF if isinstance(utc, int) else 0)
        if not self._words:
            self._append(start, b"")
            self._words, self._segment = start, ""
        segment = self._segment or fresh
        room = self._span * (_BLOCK - 4) - (self.files.size(segment) if self._segment else 0)
        self._grew = False
        data = b""
        count = 0
        for event in events:
            try:
                record = self._record(_fitted(event), segment)
            except IndexError:
                if not count:
                    self._words = ""
                break
            if len(data) + len(record) > room:
                if not count:
                    self._segment = ""
                break
            data += record
            count += 1
            if self._grew:
                break
        if not count:
            return self.write(events)
        if self._grew or not self._segment:
            self._trim(segment)
        self._append(segment, data)
        return count

    def _trim(self, segment: str) -> None:
        """Leave room for `segment` to fill."""
        while True:
            blocks = self._span
            for name in names_of(self.files, self.letter):
                # Segments are taken to be full: asking littlefs for every size would stall the board.
                if name != segment:
                    blocks += self._span if len(name) > 11 else self.files.size(name) // (_BLOCK - 16) + 1
            if blocks <= self._blocks or not self.drop_oldest():
                return

    def drop_oldest(self) -> bool:
        """Remove the oldest segment, or a word list that has none left. The newest of each always stay."""
        names = names_of(self.files, self.letter)
        if len(names) < 3:
            return False
        self.files.remove(names[len(names[0]) < len(names[1])])
        return True
