"""Hearing: audio in, signals out. It does no I/O and knows no clock but the count of samples.

    samples -> spectrum -> survey -> peak -> tracks -> tones -> pages, near misses
                                       `-> bursts ------`-> alert tones

Everything up to the tracks is viper and runs on each frame. The rest is bytecode, and sleeps until there is a tone.
"""

from array import array
from math import log

from toneout.compat import const
from toneout.hearing.alerts import Alerts
from toneout.hearing.buffers import Buffers
from toneout.hearing.codes import Codes
from toneout.hearing.pages import Pages
from toneout.hearing.peak import follow_peak
from toneout.hearing.spectrum import transform, unfold, window
from toneout.hearing.survey import mark, measure
from toneout.hearing.tones import Tones
from toneout.hearing.tracker import follow_tracks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_HOP = const(256)

# Fields of the peak, as in peak.py.
_ENDED_FRAMES = const(6)
_ENDED_FREQUENCY = const(7)
_ENDED_STEADY = const(8)
_BURST_FRAMES = const(9)
_BURST_FREQUENCY = const(10)
_RECENT_POWER = const(13)
_FLOOR = const(14)
_BUSY_FRAMES = const(15)
_BURST_STEADY = const(11)
# Of a track, and of the survey's findings.
_AGE = const(0)
_STATE = const(4)
_ENDED = const(2)
_HORIZON = const(4)

_SILENCE = array("h", [0] * _HOP)
_FULL_SCALE = const(0x18000000)  # the power of a full-scale sine's three bins
_SETTLING = const(72)  # frames of silence after which everything has been decided
_ASLEEP = const(250)  # frames between looks that only forget old tones


class Hearing:
    """`pages` have `.tones` in tenths of a hertz and `.timing_ms`."""

    def __init__(self, pages: "Sequence[Any]", receiver: dict, readers: "Sequence[Any]" = ()) -> None:
        self.signals: list[dict] = []
        self._readers = readers
        self._buffers = Buffers()
        self._peak = self._buffers.peak
        self._peak[_FLOOR] = _FULL_SCALE
        self._tones = Tones()
        self.retune(pages, receiver)
        self._frame = 0
        self._filled = 0  # samples of the next frame
        self._skipped = 0  # samples skipped that made up no whole frame
        self._clipped = 0
        self._clipping_until = 0
        self._wake = _ASLEEP
        self._open = False

    def retune(self, pages: "Sequence[Any]", receiver: dict) -> None:
        """Listen for other codes from now on. Call it only while `idle`."""
        for tone in self._tones.recent:
            tone.match = None
        self._alerts = Alerts(receiver, self._tones, self._emit)
        self._pages = Pages(Codes(pages, receiver), self._tones, self._alerts, self._emit)

    def feed(self, samples: "Any", count: int) -> None:
        """Hear the first `count` of these signed 16-bit samples, taken at 8 kHz."""
        buffers = self._buffers
        work = buffers.work
        start = 0
        filled = self._filled
        while start < count:
            taken = _HOP - filled if _HOP - filled < count - start else count - start
            self._clipped += window(filled, taken, samples, start, work, buffers.carry)
            start += taken
            filled = (filled + taken) & (_HOP - 1)
            if not filled:
                real, imag, power, found = buffers.real, buffers.imag, buffers.power, buffers.found
                transform(work)
                unfold(work, 16, real, imag)
                measure(0, 0, real, imag, power, found)
                mark(0, 0, power, real, imag, buffers.history, buffers.votes, found)
                self._follow(buffers)
        self._filled = filled
        if self._readers:
            self._read(samples, count)

    def skip(self, count: int) -> None:
        """Account for samples that were not heard. Open tones end, though a short loss is taken for a dropout."""
        if count <= 0:
            return
        peak = self._peak
        for track in self._buffers.tracks:
            if track[_STATE]:
                track[_STATE] = _ENDED
            else:
                track[_AGE] = 0
        self._buffers.found[_HORIZON] = 0
        self._tones.update(self._buffers.tracks, self._frame, 0)
        if peak[_BURST_FRAMES] > 1:
            self._alerts.burst(self._frame, peak[_BURST_FRAMES], _tenths(peak[_BURST_FREQUENCY]), peak[_BURST_STEADY])
        for field in range(_FLOOR):
            peak[field] = 0
        frames, self._skipped = divmod(self._skipped + self._filled + count, _HOP)
        peak[_BUSY_FRAMES] = max(0, peak[_BUSY_FRAMES] - frames)
        self._filled = self._clipped = 0
        self._forget()
        stop = self._frame + frames
        for _ in range(min(frames, _SETTLING) // 6):
            if not self.idle:
                self._frame += 6
                self._review()
        self._frame = self._wake = stop
        for reader in self._readers:
            reader.skip(count, self.signals)
        self._order()

    @property
    def idle(self) -> bool:
        """Whether nothing is waiting to be decided."""
        if self._open or self._alerts.group:
            return False
        for reader in self._readers:  # noqa: SIM110
            if not reader.idle:
                return False
        return True

    @property
    def level_dbfs(self) -> int:
        """Of the last quarter second, from 280 to 3560 Hz."""
        return round(4.343 * log((self._peak[_RECENT_POWER] + 0.1) / _FULL_SCALE))

    @property
    def clipping(self) -> bool:
        """Whether the input has reached full scale in the last second."""
        return self._frame < self._clipping_until

    @property
    def tone_hz(self) -> float:
        """The strongest steady tone now sounding, or 0."""
        size = hz = 0
        for tone in self._tones.recent:
            if tone.live and tone.size > size:
                size, hz = tone.size, tone.hz
        return hz / 10

    @property
    def busy(self) -> bool:
        """Whether the last half second had anything 6 dB above the noise floor, or a page is coming in."""
        if self._peak[_BUSY_FRAMES]:
            return True
        return self._open and any(tone.live and tone.grade > 1 for tone in self._tones.recent)

    def _forget(self) -> None:
        """Take the half window before the next sample to have been silent."""
        window(0, _HOP, _SILENCE, 0, self._buffers.work, self._buffers.carry)

    def _read(self, samples: "Any", count: int) -> None:
        for reader in self._readers:
            reader.feed(samples, count, self.signals)
        if self.signals:
            self._order()

    def _follow(self, buffers: Buffers) -> None:
        """The rest of a frame's work, once its spectrum has been surveyed."""
        self._frame = now = self._frame + 1
        if self._clipped:
            if self._clipped > 2:
                self._clipping_until = now + 31
            self._clipped = 0
        peak = self._peak
        if follow_peak(peak, buffers.real, buffers.imag, buffers.found):
            self._alerts.burst(now - 1, peak[_ENDED_FRAMES], _tenths(peak[_ENDED_FREQUENCY]), peak[_ENDED_STEADY])
            if self._alerts.group:
                self._wake = min(self._wake, now + 25)
        if follow_tracks(buffers) or now >= self._wake:
            self._review()

    def _review(self) -> None:
        now = self._frame
        self._tones.update(self._buffers.tracks, now, self._peak[_RECENT_POWER])
        self._alerts.review(now, self._peak[_BURST_FRAMES], _tenths(self._peak[_BURST_FREQUENCY]))
        wait = self._pages.review(now)
        self._open = wait > 0
        self._wake = now + (wait or (6 if self._alerts.group else _ASLEEP))

    def _emit(self, event: str, **fields: "Any") -> None:
        fields["event"] = event
        fields["sample"] = self._frame * _HOP + self._skipped
        self.signals.append(fields)

    def _order(self) -> None:
        """Put the signals in order of time, whatever the block size. MicroPython's own sort is not stable."""
        signals = self.signals
        for index in range(1, len(signals)):
            while index and signals[index]["sample"] < signals[index - 1]["sample"]:
                signals[index], signals[index - 1] = signals[index - 1], signals[index]
                index -= 1


def _tenths(frequency: int) -> int:
    return (frequency >> 3) * 625 >> 14
