"""The audio of our answers to dispatch: MDC-1200, DTMF or Morse. Only links/radio_transmitter.py keys the radio."""

from toneout.compat import cast, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import RadioSettings
    from toneout.interfaces.devices import AudioSource

LONGEST_DATA_MS = const(1950)  # The limit is 2 s, and PTT may drop one turn of the main loop late.
LONGEST_MORSE_MS = const(9950)


def make_source(settings: "RadioSettings", kind: str, message: "str | int") -> "AudioSource":
    if kind == "mdc1200":
        from toneout.sending.mdc import MdcSource

        return MdcSource(cast("int", message), int(settings["unit_id"], 16), settings["key_up_ms"], settings["gain"])
    from toneout.sending.tones import ToneSource

    return ToneSource(kind, cast("str", message), settings["key_up_ms"], settings["gain"])
