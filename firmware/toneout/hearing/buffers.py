"""All the memory that the kernels use, taken once: from spare memory if a board has some, else from the heap."""

from array import array

from toneout.compat import MICROPYTHON, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HOP = const(256)
_WIDTH = const(210)
_DEPTH = const(32)
_STRIDE = const(16)
_SLOTS = const(8)


class Buffers:
    def __init__(self, arena: "Any") -> None:
        """`arena` is None, a memoryview of bytes that begins on a multiple of four, or a list of them."""
        self._spare = list(arena) if isinstance(arena, (list, tuple)) else [arena] if arena else []
        # Largest first. Only viper reads these, and to viper all memory is alike.
        self.history = self._take("B", _WIDTH * _DEPTH)
        self.work = self._take("i", 2 * _HOP)
        self.power = self._take("i", 230)
        self.votes = self._take("H", 460, 0x80)
        self.carry = self._take("H", _HOP, 0x80)
        self.real = self._take("H", 242)
        self.imag = self._take("H", 242)
        self.found = array("i", [0] * 5)
        self.peak = array("i", [0] * 16)
        self.tracks = tuple(array("i", [0] * _STRIDE) for _ in range(_SLOTS))
        self.candidate = array("i", [0] * _STRIDE)  # what a track begins as

    def _take(self, kind: str, count: int, high_byte: int = 0) -> "Any":
        size = count * (1 if kind == "B" else 2 if kind == "H" else 4)
        for index, spare in enumerate(self._spare):
            if len(spare) >= size:
                taken, self._spare[index] = spare[:size], spare[size:]
                break
        else:
            taken = memoryview(bytearray(size))
        fill(taken, high_byte)
        return taken if MICROPYTHON else taken.cast(kind)


def fill(buffer: "Any", high_byte: int) -> None:
    """Set every 16 bits to `high_byte` << 8, by copying twice as much each time."""
    view = buffer if MICROPYTHON else buffer.cast("B")
    view[0] = 0
    view[1] = high_byte
    done = 2
    while done < len(view):
        more = min(done, len(view) - done)
        view[done : done + more] = view[:more]
        done += more
