"""Compares a list's frequencies with the standard paging tones. It only remarks, and changes nothing."""

from functools import lru_cache

from toneout_host.signals.tone_tables import STANDARD_TONES
from toneout_host.tone_lists.codes import Listing

_NEAR = 0.013  # the usual tolerance of a decoder
_SAME_HZ = 0.15  # published tables differ by a tenth


@lru_cache(1024)
def _remark(hz: float) -> str | None:
    near = sorted((tone for tone in STANDARD_TONES if abs(hz / tone - 1) <= _NEAR), key=lambda t: abs(t - hz))
    if not near:
        return f"{hz:g} is near no standard tone"
    if abs(near[0] - hz) <= _SAME_HZ:
        return None
    return f"{hz:g} is near the standard " + " or ".join(f"{tone:.1f} ({abs(hz / tone - 1):.1%} off)" for tone in near)


def note_standard_tones(listing: Listing) -> None:
    odd = False
    for code in listing.codes:
        if remarks := [remark for hz in code.tones if (remark := _remark(hz))]:
            code.remarks.append("; ".join(remarks))
            odd = True
    if odd and all(hz % 5 == 0 for code in listing.codes for hz in code.tones):
        listing.remarks.append(
            "the frequencies look rounded to 5 Hz, and are kept as given; "
            "ask dispatch for the exact ones, or measure them with `toneout learn`"
        )
