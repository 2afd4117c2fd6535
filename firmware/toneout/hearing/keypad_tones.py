"""The two keypad tone sets."""

from toneout.compat import cast

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import KnoxSettings
    from toneout.interfaces.events import Signal

KEYS = "123A456B789C*0#D"  # row by row
TONE_SETS_HZ = {  # four rows, then four columns
    "dtmf": (697, 770, 852, 941, 1209, 1336, 1477, 1633),
    "knox": (606, 672, 743, 820, 1052, 1162, 1279, 1430),
}
_ON_A_KEYPAD = 0.007  # of the frequency; any wider would take in 600.9 and 1153.4 Hz


def may_be_digits(signal: "Signal", knox: "KnoxSettings") -> bool:
    """Whether an unknown page may really be slow Knox digits, which must stay out of the journal."""
    if signal["event"] != "near_miss" and (signal["event"] != "page" or signal["code"] is not None):
        return False
    keypad_hz = [hz for vehicle in knox["vehicles"] for hz in TONE_SETS_HZ[vehicle[1]]]
    return all(
        any(abs(hz / each - 1) < _ON_A_KEYPAD for each in keypad_hz) for hz in cast("list[float]", signal["tones"])
    )
