"""Pages that are not tones: a DTMF string, an MDC-1200 call alert, a contact. Only a station with one loads this."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Page
    from toneout.interfaces.events import Heard

_CALL_ALERT = ("35", "89")  # Other packets with our unit in them are a radio giving its own id, or a reply to one.
_STACKED_DIGITS = const(5)  # A shorter code would turn up in other people's strings by chance.


def _sent(kind: str, code: str, signal: "Heard") -> bool:
    if kind == "mdc":
        return (signal["op"], signal["arg"]) == _CALL_ALERT and signal["unit"] == code
    if kind == "input":
        return signal["name"] == code
    digits, length = signal["digits"], len(code)
    if signal["tones"] != "dtmf" or len(digits) % length:
        return False
    # Codes that are sent one straight after another arrive as one string.
    stacked = [digits[at : at + length] for at in range(0, len(digits), length)]
    return code in stacked and (len(stacked) == 1 or length >= _STACKED_DIGITS)


def pages_for(pages: "tuple[Page, ...]", event: str, signal: "Heard") -> "list[Page]":
    """The pages that a `dtmf`, `mdc` or `input` event sends."""
    found = []
    for page in pages:
        kind, code = getattr(page, "signal", None) or ("", "")
        if kind == event and _sent(kind, code, signal):
            found.append(page)
    return found
