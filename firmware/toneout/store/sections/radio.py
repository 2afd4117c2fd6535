"""[radio]: what the station transmits, and when."""

from toneout.store.section import Section, shown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config, RadioSettings

MEANINGS = ("received", "acknowledged", "responding", "test_heard")
MORSE_WORDS = ("R", "ACK", "RSP", "TST")
_DIGITS = "0123456789"
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
# Format: the characters of a unit ID, how many, and the same in words.
_UNIT_IDS = {
    "mdc1200": (_DIGITS + "ABCDEF", 4, "1 to 4 hexadecimal digits (0-9, A-F)"),
    "dtmf": (_DIGITS + "ABCD", 6, "1 to 6 keypad digits (0-9, A-D)"),
    "morse": (_DIGITS + _LETTERS, 8, "1 to 8 letters and digits"),
}
# The number of slots is prime, so that units numbered in ones, tens or hundreds still get different slots.
_SLOTS = 11
_SLOT_MS = 350  # time for one transmitter to come up and the next station to notice


def _word(radio: Section, key: str, required: bool, allowed: str, longest: int, wanted: str) -> str:
    typed = radio.raw(key, required)
    if typed is None:
        return ""
    word = str(typed)[:40].strip().upper() if type(typed) in (str, int) else ""
    if key == "call_sign":
        word = word.replace(" ", "").replace("-", "")
    if 0 < len(word) <= longest and all(c in allowed for c in word):
        return word
    radio.refuse(key, "must be %s, not %s" % (wanted, shown(typed)))
    return ""


def _format(radio: Section) -> str:
    """The format's name, or '' if it is wrong."""
    typed = radio.table.get("ack")
    if isinstance(typed, str) and "".join(c for c in typed[:20].lower() if c not in " -_") in ("mdc", "mdc1200"):
        radio.raw("ack")
        return "mdc1200"
    if typed is None:
        radio.raw("ack", True)
    return radio.choice("ack", "", ("mdc1200", "dtmf", "morse"))


def _unit_id(radio: Section, ack: str) -> str:
    unit = _word(radio, "unit_id", True, *_UNIT_IDS[ack or "morse"])
    if unit and ack == "mdc1200":
        unit = ("000" + unit)[-4:]
        if unit in ("0000", "FFFF"):
            radio.refuse("unit_id", "must be one radio's ID; 0000 and FFFF are not")
    return unit


def _messages(radio: Section, ack: str, unit: str) -> dict[str, str | int]:
    """Meaning: the text that is sent, or for MDC-1200 the status number."""
    statuses = radio.section("status")
    numbers = [statuses.whole(key, i + 1, 0, 15 if ack == "mdc1200" else 9) for i, key in enumerate(MEANINGS)]
    if len(set(numbers)) < len(numbers):
        statuses.refuse(None, "gives two meanings one number; the defaults are 1 to 4 for " + ", ".join(MEANINGS))
    elif statuses.given and ack == "morse":
        statuses.warn(None, "has no effect: Morse sends words, not status numbers")
    sent = radio.choices("send", MEANINGS, MEANINGS)
    return {
        meaning: number if ack == "mdc1200" else "%s*%d" % (unit, number) if ack == "dtmf" else unit + " " + word
        for meaning, number, word in zip(MEANINGS, numbers, MORSE_WORDS)
        if meaning in sent
    }


def _check_lengths(radio: Section, settings: "RadioSettings") -> int:
    """Refuse what the transmitter would refuse at 3 a.m., and return its longest on-time."""
    from toneout.sending import LONGEST_DATA_MS, LONGEST_MORSE_MS, make_source

    longest_ms = LONGEST_DATA_MS
    tried = [("unit_id", settings["ack"], message) for message in settings["messages"].values()]
    for key, kind, message in tried + [("call_sign", "morse", settings["call_sign"])]:
        if message:
            limit_ms = LONGEST_MORSE_MS if kind == "morse" else LONGEST_DATA_MS
            longest_ms = max(longest_ms, limit_ms)
            ms = make_source(settings, kind, message).length // 8
            if ms > limit_ms - 100:
                cause = "takes %.1f s to send with key_up_seconds, and the limit is %.1f s; shorten one of them"
                radio.refuse(key, cause % (ms / 1000, limit_ms / 1000 - 0.1))
                break
    return longest_ms


def read(root: Section, config: "Config", board: "Board | None") -> "RadioSettings":
    radio = root.section("radio")
    ack = _format(radio)
    unit = _unit_id(radio, ack)
    usual_slot = int(unit or "0", 10 if unit.isdigit() else 36) % _SLOTS
    settings: RadioSettings = {
        "ack": ack,
        "unit_id": unit,
        "messages": _messages(radio, ack, unit),
        "reply": unit + "#" if ack == "dtmf" else None,
        "repeats": radio.whole("repeats", 2 if ack == "mdc1200" else 0, 0, 3),
        "clear_ms": radio.duration_ms("clear_seconds", 2.5, 0.5, 30),
        "voice_ms": radio.duration_ms("voice_wait_seconds", 9, 0, 60),
        "stagger_ms": radio.whole("slot", usual_slot, 0, 60) * _SLOT_MS,
        "key_up_ms": radio.duration_ms("key_up_seconds", 0.3, 0.1, 1.5),
        "gain": round(256 * 10 ** (radio.number("level_dbfs", -6, -30, 0) / 20)),
        "call_sign": _word(radio, "call_sign", False, _DIGITS + _LETTERS + "/", 10, "up to 10 letters and digits"),
        "call_sign_ms": radio.duration_ms("call_sign_minutes", 15, 1, 60),
    }
    if settings["repeats"] and ack == "morse":
        radio.refuse("repeats", "must be 0: Morse is long, and is never repeated")
    if ack and unit:
        config["outputs"]["ptt"] = ("ptt", _check_lengths(radio, settings))
    for name, _, code, secret in config["knox"]["vehicles"] if config["knox"] else ():
        if not secret and code in (unit, unit + "#") + tuple(settings["messages"].values()):
            radio.refuse("unit_id", "would give away the Knox code of %s; change one of them" % name)
    for page in config["pages"]:
        kind, code = getattr(page, "signal", None) or ("", "")
        if kind == ack == "dtmf" and code in (settings["reply"],) + tuple(settings["messages"].values()):
            radio.refuse("unit_id", "would have the answers set off the page %s; change one of them" % page.name)
    # A reader costs memory and time, so it runs only if dispatch's reply is awaited or it is asked for.
    config["mdc"] = radio.flag("hear_mdc", ack == "mdc1200") or config["mdc"]
    if ack == "mdc1200" and settings["repeats"] and not config["mdc"]:
        radio.warn("hear_mdc", "is false, so dispatch's reply cannot end the repeats")
    if ack == "dtmf":
        config["keypads"] = tuple(sorted(set(config.get("keypads", ())) | {"dtmf"}))
    return settings
