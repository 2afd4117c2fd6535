"""The few values that must outlast a reset: open incidents, counters, the links' places in the journal."""

from toneout.compat import const
from toneout.store.files import read_document, write_document

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.interfaces.devices import Folder


_RETRY_CALLS = const(300)  # About 10 s of turns: a failing flash must not take all the processor's time.


class State:
    """Values are anything JSON can hold; tuples come back as lists.

    `failed` is true while saving fails, and from finding the file damaged until the next save.
    """

    def __init__(self, files: "Folder") -> None:
        self._files = files
        stored = read_document(files, "state.json")
        self._values = stored or {}
        self._wait = 0
        self.dirty = self.urgent = False
        self.failed = stored is None and "state.json" in files.listdir()

    def get(self, key: str, default: object = None) -> "Any":
        return self._values.get(key, default)

    def set(self, key: str, value: object, first: bool = False) -> None:
        """`first` asks that the value be on flash before any output is switched."""
        old = self._values.get(key, self)
        # The caller may have changed a list or dict in place, so the same one again counts as a change.
        if old != value or (old is value and isinstance(value, (list, dict))):
            self._values[key] = value
            self.dirty = True
        if first and self.dirty:
            self.urgent = True

    def save(self) -> bool:
        """Write all values or none. Returns whether flash now holds them; a fault of the flash raises nothing."""
        if self._wait and not self.urgent:
            self._wait -= 1
        elif self.dirty:
            self.urgent = False
            try:
                write_document(self._files, "state.new", self._values, True)
                self._files.rename("state.new", "state.json")
                self.dirty = False
            except (OSError, MemoryError):
                pass
            self.failed = self.dirty
            self._wait = _RETRY_CALLS if self.failed else 0
        return not self.dirty
