"""A [[page]] that is sent as DTMF digits, as an MDC-1200 call alert, or by a contact.

Digits must be the whole string, but a code of five or more is also found in a stack of codes of its own length. A call
alert is opcode 35 89 to that unit; a radio that gives the unit as its own ID is no page. The carrier gate applies to
both, and not to a contact. A contact that is closed when the board starts is no page.
"""

from toneout.store.section import Section, shown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Config

_KEYPAD = "0123456789ABCD*#"
_HEXADECIMAL = "0123456789ABCDEF"
# The station's own inputs, and those that a company's name is added to, begin with these.
_TAKEN = (
    "ack responding on_scene in_quarters standby siren silent_test mute trouble setup out_of_service mains_fail "
    "battery_low carrier knox strip audio clock speakers lights chime ptt status lamp"
)


def _word(page: Section, key: str, allowed: str, least: int, most: int, wanted: str) -> str:
    typed = page.raw(key)
    word = "".join(c for c in str(typed)[:80].upper() if c not in " -") if type(typed) in (str, int) else ""
    if least <= len(word) <= most and all(c in allowed for c in word):
        return word
    page.refuse(key, "must be %s, in quotes, not %s" % (wanted, shown(typed)))
    return ""


def read_signal(page: Section, key: str, config: "Config") -> "tuple[str, str]":
    """(the key, the code). Also asks for the reader or the input that it needs."""
    if key == "dtmf":
        code = _word(page, key, _KEYPAD, 2, 16, "2 to 16 keypad digits (0-9, A-D, * and #)")
        if 0 < len(code) < 4:
            page.warn(key, "is short enough to be sent by chance")
        config["keypads"] = ("dtmf",)
    elif key == "mdc":
        code = _word(page, key, _HEXADECIMAL, 1, 4, "a unit ID of 1 to 4 hexadecimal digits (0-9, A-F)")
        code = ("000" + code)[-4:]
        config["mdc"] = True
    else:
        code = page.identifier(key, 20)
        if any(code == taken or code.startswith(taken + "_") for taken in _TAKEN.split()):
            page.refuse(key, 'is taken, or begins like a built-in name; choose one such as "pager"')
        elif code not in config["inputs"]:
            config["inputs"].append(code)
    config["coded"] = True
    return key, code
