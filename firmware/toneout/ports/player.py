"""Audio out: keeps a chip's output buffer a quarter of a second ahead of the listener."""

from array import array
from time import ticks_diff, ticks_ms

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.devices import AudioSource

_BLOCK = const(256)
_AHEAD = const(1760)  # A block more than this must fit in a chip's 2,048 samples, with 4 ms to spare.


class Player:
    lag = 0  # Samples between being handed to the chip and being heard.

    def __init__(self) -> None:
        self.block = array("h", bytes(2 * _BLOCK))
        self._source: AudioSource | None = None
        self._started = ticks_ms()
        self.written = self._length = 0
        self._playing = False

    def start(self, source: "AudioSource") -> None:
        self.stop()
        self.power(True)
        self._source, self.written, self._length = source, 0, 0
        self._fill(0)
        self.begin()
        self._started, self._playing = ticks_ms(), True

    def _fill(self, played: int) -> None:
        block = self.block
        while self.written - played <= _AHEAD:
            count = self._source.fill(block, _BLOCK) if self._source else 0
            self._length += count
            if count < _BLOCK:
                self._source = None
            self.put(count)
            self.written += _BLOCK

    def pump(self) -> bool:
        """Top the buffer up, and say whether there is more to play. After a stall the message is given up."""
        if self._playing:
            played = ticks_diff(ticks_ms(), self._started) * 8
            if played > self.written or (not self._source and played >= self._length + self.lag):
                self.stop()
            else:
                self._fill(played)
        return self._playing

    def stop(self) -> None:
        self._source, self._playing = None, False

    def power(self, on: bool) -> None:
        """Switch the audio output on or off, along with PTT."""
        if not on:
            self.stop()

    def put(self, count: int) -> None:
        """Queue a whole block: `count` samples of self.block, then silence."""
        raise NotImplementedError

    def begin(self) -> None:
        """Start playing. Called once the first blocks are queued."""

    def close(self) -> None:
        self.power(False)
