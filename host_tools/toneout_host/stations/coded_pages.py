"""Pages that are sent as DTMF, as an MDC-1200 call alert or by a contact, rather than as tones."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from toneout.store.sections.page import Page
    from toneout_host.signals.tones import Audio

_CALL_ALERT = (0x35, 0x89)
_WORDS = {"dtmf": "DTMF {}", "mdc": "MDC-1200 call alert to {}", "input": "contact {}"}


def signal_of(page: "Page") -> tuple[str, str] | None:
    """("dtmf", "mdc" or "input", its code), or None for tones."""
    return getattr(page, "signal", None)


def sent_as(page: "Page") -> str:
    if signal := signal_of(page):
        return _WORDS[signal[0]].format(signal[1])
    return " / ".join(f"{tenths / 10:.1f}" for tenths in page.tones) + " Hz"


def coded_audio(kind: str, code: str, dbfs: float) -> "Audio":
    from toneout_host.signals.keypad import keypad
    from toneout_host.signals.mdc import mdc

    # A digit's two tones together peak at the chosen level.
    return keypad(code, dbfs=dbfs - 6) if kind == "dtmf" else mdc(*_CALL_ALERT, code, dbfs)
