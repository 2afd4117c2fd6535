"""Hearing: audio in, signals out. It does no I/O and knows no clock but the count of samples.

    samples -> spectrum -> less the background -> plain tones ---+-> timing against the codes -> pages, near misses
                                              |-> buried tones -'
                                              `-> bursts -> alert tones

Everything up to the tones and bursts is viper. The rest is bytecode, and sleeps until there is one.

- Buzz is learned as background in 3 s, and a lone whistle in 15 s, since it might be a long tone. A tone 5 dB above
  either is heard as usual. While the line holds nothing else, every other spectrum is left out.
- A tone is plain when it is the strongest peak and has 45% of the power. It may wander by 1.3%, ring on, fade, and have
  holes of 0.45 s. Half a second of plain A and 0.8 s of plain B are a page, as they are to a pager.
- A buried tone is followed by its phase. It must be steady, and above -49 dBFS.
- Of two codes that match, the longer wins, then the one whose A has the right length, then the nearer. A code never
  answers to its reverse. With P25, a tone on the vocoder's 31.25 Hz grid may be half a step from the code.
"""

from array import array
from math import log10

from toneout.compat import cast, const
from toneout.hearing.alerts import PAUSE, Alerts
from toneout.hearing.background import LINE, LOOK_FRAMES, learn
from toneout.hearing.buffers import Buffers
from toneout.hearing.codes import Codes
from toneout.hearing.fields import (
    AGE,
    BURST_FRAMES,
    BURST_FREQUENCY,
    BURST_TRUE,
    BUSY_FRAMES,
    CONFIRMED,
    DOZING,
    ENDED,
    ENDED_FRAMES,
    ENDED_FREQUENCY,
    ENDED_TRUE,
    GUARD_BINS,
    HORIZON,
    LOW,
    NOISE_FLOOR,
    RECENT_POWER,
    SHELTER,
    STATE,
)
from toneout.hearing.pages import PACE, Pages
from toneout.hearing.peak import follow_peak
from toneout.hearing.spectrum import HOP, transform, unfold, window
from toneout.hearing.survey import mark, measure
from toneout.hearing.timing import USUAL_LONG_MS, frames
from toneout.hearing.tones import BURIED_TONE, TENTHS, Tones, tenths
from toneout.hearing.tracker import follow_tracks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from toneout.hearing.codes import Code
    from toneout.interfaces.config import ReceiverSettings
    from toneout.interfaces.devices import Reader, Samples
    from toneout.interfaces.events import Hum, Signal

_FULL_SCALE_POWER = const(0x18000000)  # of a full-scale sine's three bins
_DB_A_DECADE_OF_POWER = const(10)
_DIGITAL_SILENCE = 0.1  # a power
_CLIPPED_SAMPLES = const(3)  # in a frame; fewer may be a click
_SHELTER_MS = const(4000)  # beyond the longest tone of any code, since the B of another page may run into it

# Frames.
_CLIPPING_SHOWN = const(31)
_ALL_DECIDED = const(96)  # of silence
_ASLEEP = const(250)  # between looks that only forget old tones


class Hearing:
    def __init__(self, pages: "Sequence[Code]", receiver: "ReceiverSettings", readers: "Sequence[Reader]" = ()) -> None:
        self.signals: list[Signal] = []
        self._readers = readers
        self._buffers = Buffers()
        self._peak = self._buffers.peak
        self._peak[NOISE_FLOOR] = _FULL_SCALE_POWER
        kind = Tones
        if receiver.get("half_wave"):
            from toneout.hearing.half_wave import HalfWaveTones

            kind = HalfWaveTones
        self._tones = kind(self._buffers.ceilings)
        self.retune(pages, receiver)
        self._frame = 0
        self._filled = 0  # samples of the next frame
        self._skipped = 0  # samples skipped that made up no whole frame
        self._clipped = 0
        self._clipping_until = 0
        self._wake = _ASLEEP
        self._open = False

    def retune(self, pages: "Sequence[Code]", receiver: "ReceiverSettings") -> None:
        """Listen for other codes from now on. Call it only while `idle`."""
        longest_ms = max([USUAL_LONG_MS] + [max(page.timing_ms) for page in pages if page.tones])
        self._buffers.found[SHELTER] = frames(longest_ms + _SHELTER_MS)
        self._alerts = Alerts(receiver, not pages, self._tones, self._emit)
        self._pages = Pages(Codes(pages, receiver), self._tones, self._alerts, self._emit)

    def feed(self, samples: "Samples", count: int) -> None:
        """Hear the first `count` of these signed 16-bit samples, taken at 8 kHz."""
        buffers = self._buffers
        work = buffers.work
        start = 0
        filled = self._filled
        while start < count:
            taken = HOP - filled if HOP - filled < count - start else count - start
            self._clipped += window(filled, taken, samples, start, work, buffers.carry)
            start += taken
            filled = (filled + taken) & (HOP - 1)
            if not (filled or (buffers.found[DOZING] and self._dozes())):
                self._survey(buffers)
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
            if track[STATE] == CONFIRMED:
                track[STATE] = ENDED
            elif not track[STATE]:
                track[AGE] = 0
        self._buffers.found[HORIZON] = self._buffers.found[DOZING] = 0
        self._tones.update(self._buffers.tracks, self._frame, 0)
        if peak[BURST_FRAMES] > 1:
            self._alerts.burst(self._frame, peak[BURST_FRAMES], tenths(peak[BURST_FREQUENCY]), peak[BURST_TRUE])
        for field in range(NOISE_FLOOR):
            peak[field] = 0
        lost, self._skipped = divmod(self._skipped + self._filled + count, HOP)
        peak[BUSY_FRAMES] = max(0, peak[BUSY_FRAMES] - lost)
        self._filled = self._clipped = 0
        self._forget()
        stop = self._frame + lost
        for _ in range(min(lost, _ALL_DECIDED) // PACE):
            if not self.idle:
                self._frame += PACE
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
        return round(_DB_A_DECADE_OF_POWER * log10((self._peak[RECENT_POWER] + _DIGITAL_SILENCE) / _FULL_SCALE_POWER))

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
        return hz / TENTHS

    @property
    def busy(self) -> bool:
        """Whether the last half second had anything 6 dB above the noise floor, or a page is coming in."""
        if self._peak[BUSY_FRAMES]:
            return True
        return self._open and any(tone.live and tone.grade > BURIED_TONE for tone in self._tones.recent)

    @property
    def hum(self) -> "Hum | None":
        """What is always on the line, if anything."""
        if max(self._buffers.counts) < LINE:
            return None
        from toneout.hearing.hum import describe

        return describe(self._buffers)

    def _forget(self) -> None:
        """Clear the last half window, as if it had been silent."""
        window(0, HOP, array("h", bytes(HOP + HOP)), 0, self._buffers.work, self._buffers.carry)

    def _read(self, samples: "Samples", count: int) -> None:
        for reader in self._readers:
            reader.feed(samples, count, self.signals)
        if self.signals:
            self._order()

    def _dozes(self) -> bool:
        """While the line is quiet every other frame is skipped, which halves the work for most of the day."""
        if self._frame & self._buffers.found[DOZING]:
            self._frame += 1
            return True
        return False

    def _survey(self, buffers: Buffers) -> None:
        """A frame's work on every bin."""
        transform(buffers.work)
        unfold(buffers.work, LOW - GUARD_BINS, buffers.real, buffers.imag)
        if measure(0, 0, buffers.real, buffers.imag, buffers.power, buffers.ceilings, buffers.found):
            mark(
                0,
                0,
                buffers.power,
                buffers.ceilings,
                buffers.real,
                buffers.imag,
                buffers.history,
                buffers.votes,
                buffers.found,
            )
        if not self._frame % LOOK_FRAMES:
            learn(0, 0, buffers.power, buffers.counts, buffers.ceilings)

    def _follow(self, buffers: Buffers) -> None:
        """The rest of a frame's work, once its spectrum has been surveyed."""
        self._frame = now = self._frame + 1
        if self._clipped:
            if self._clipped >= _CLIPPED_SAMPLES:
                self._clipping_until = now + _CLIPPING_SHOWN
            self._clipped = 0
        peak = self._peak
        if follow_peak(peak, buffers.real, buffers.imag, buffers.found):
            self._alerts.burst(now - 1, peak[ENDED_FRAMES], tenths(peak[ENDED_FREQUENCY]), peak[ENDED_TRUE])
            if self._alerts.group:
                self._wake = min(self._wake, now + PAUSE + 1)
        if follow_tracks(buffers) or now >= self._wake:
            self._review()

    def _review(self) -> None:
        now = self._frame
        self._tones.update(self._buffers.tracks, now, self._peak[RECENT_POWER])
        self._alerts.review(now, self._peak[BURST_FRAMES], tenths(self._peak[BURST_FREQUENCY]))
        wait = self._pages.review(now)
        self._open = wait > 0
        self._wake = now + (wait or (PACE if self._alerts.group else _ASLEEP))

    def _emit(self, event: str, **fields: object) -> None:
        fields["event"] = event
        fields["sample"] = self._frame * HOP + self._skipped
        self.signals.append(cast("Signal", fields))

    def _order(self) -> None:
        """Put the signals in order of time, whatever the block size. MicroPython's own sort is not stable."""
        signals = self.signals
        for index in range(1, len(signals)):
            while index and signals[index]["sample"] < signals[index - 1]["sample"]:
                signals[index], signals[index - 1] = signals[index - 1], signals[index]
                index -= 1
