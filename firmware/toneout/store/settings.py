"""The stored setup, and the last good one before it.

A save writes and checks the new file, renames the current one to previous, and renames the new one to current.
A power cut between the two renames leaves a whole new file and no current one; the new file then counts as current.
"""

from toneout.compat import OFF_BOARD
from toneout.store.files import read_document, write_document

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from toneout.interfaces.config import Setup
    from toneout.interfaces.devices import Folder


CURRENT = "settings.json"
PREVIOUS = "settings.old"
NEW = "settings.new"
_REFUSED = "settings.bad"  # An empty file: the current setup is whole, but the firmware would not run it.


class Settings:
    def __init__(self, files: "Folder") -> None:
        self._files = files

    def _has(self, name: str) -> bool:
        return name in self._files.listdir()

    def candidates(self) -> "Iterator[tuple[str, Setup]]":
        """Yield ("current", setup) and then ("previous", setup), leaving out one that is missing or damaged."""
        for which, name in (("current", CURRENT if self._has(CURRENT) else NEW), ("previous", PREVIOUS)):
            # Nothing here keeps the setup, so a refused one can be collected before the next is read.
            found = [read_document(self._files, name)]
            if found[0] is not None:
                yield which, found.pop()

    def load(self) -> "Setup | None":
        for _, setup in self.candidates():
            return setup
        return None

    def running(self, which: str) -> None:
        """Note which candidate passed validation, so that a refused one never replaces the last good one."""
        try:
            if which == "current":
                self._files.remove(_REFUSED)
            elif not self._has(_REFUSED):
                self._files.open(_REFUSED, "wb").close()
        except OSError:
            pass

    def save(self, setup: "Setup") -> None:
        """Store a validated setup. Raises OSError, with the old setups untouched, if it cannot be written."""
        self._finish()
        try:
            write_document(self._files, NEW, setup)
            self.install()
        except OSError:
            if self._has(NEW) and self._has(CURRENT):
                self._files.remove(NEW)
            raise

    def install(self) -> None:
        """Make the file NEW current, whether `save` or a host tool put it there."""
        files = self._files
        if not read_document(files, NEW, False):
            raise OSError(5)  # EIO: what was read back is not what was written.
        if not self._has(_REFUSED) and read_document(files, CURRENT, False):
            files.rename(CURRENT, PREVIOUS)
        files.rename(NEW, CURRENT)
        self.running("current")

    def _finish(self) -> None:
        if not self._has(CURRENT) and read_document(self._files, NEW, False):
            self._files.rename(NEW, CURRENT)

    if OFF_BOARD:

        def undo(self) -> "Setup | None":
            """Swap back to the previous setup and return it, or None if there is none."""
            setup = read_document(self._files, PREVIOUS)
            if setup:
                setup["changed_on_board"] = True
                self.save(setup)
            return setup
