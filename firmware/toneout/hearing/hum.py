"""The background in a technician's terms."""

from math import log10, sqrt

from toneout.compat import const
from toneout.hearing.background import HEADROOM, LINE
from toneout.hearing.fields import HIGH, LOW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.hearing.buffers import Buffers
    from toneout.interfaces.events import Hum

_BIN_HZ = 15.625
_FULL_SCALE_CEILINGS = HEADROOM * 1.5 * 2**28  # of the three bins round a full-scale sine
_DB_A_DECADE = const(10)
_LOBE_BINS = const(2)  # how far a Hann window spreads a line
_MAINS_HZ = (120, 100, 60, 50)  # widest first, since every harmonic of 120 Hz is one of 60 Hz
_HARMONIC_WITHIN_HZ = const(4)
_FEWEST_HARMONICS = const(3)
_MOSTLY = 0.7
_USB_HZ = const(1000)  # its harmonics are those of 50 and 100 Hz too


def _is_harmonic(hz: float, spacing_hz: int) -> bool:
    return abs(hz - round(hz / spacing_hz) * spacing_hz) <= _HARMONIC_WITHIN_HZ


def describe(buffers: "Buffers") -> "Hum | None":
    """The strongest line, how many there are, and the mains frequency if they are its harmonics."""
    counts, ceilings = buffers.counts, buffers.ceilings
    lines = []
    for index in range(LOW + 1, HIGH - 1):
        if counts[index] & LINE and ceilings[index - 1] < ceilings[index] >= ceilings[index + 1]:
            below, at, above = ceilings[index - 1 : index + _LOBE_BINS]
            lean = (sqrt(above) - sqrt(below)) / (sqrt(below) + _LOBE_BINS * sqrt(at) + sqrt(above))
            lines.append((below + at + above, (index + _LOBE_BINS * lean) * _BIN_HZ))
    if not lines:
        return None
    strongest, hz = max(lines)
    mains_hz = None
    others = [each for _, each in lines if not _is_harmonic(each, _USB_HZ)]
    for spacing_hz in _MAINS_HZ if len(others) >= _FEWEST_HARMONICS else ():
        if sum(_is_harmonic(each, spacing_hz) for each in others) >= _MOSTLY * len(others):
            mains_hz = spacing_hz
            hz = round(hz / spacing_hz) * spacing_hz if _is_harmonic(hz, spacing_hz) else hz
            break
    dbfs = round(_DB_A_DECADE * log10(strongest / _FULL_SCALE_CEILINGS))
    return {"hz": round(hz), "dbfs": dbfs, "mains_hz": mains_hz, "lines": len(lines)}
