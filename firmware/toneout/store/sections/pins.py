"""[pins]: the board's own wiring, with whatever the station file moves, inverts, adds or takes away."""

from toneout.compat import cast
from toneout.store.section import Section, shown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from toneout.interfaces.config import Board, Config, PinSettings, UsualPins
    from toneout.interfaces.events import Json

_BUTTONS = (
    "ack responding on_scene in_quarters standby siren_stop siren_start siren_test silent_test mute trouble_silence "
    "setup siren_lockout out_of_service mains_fail battery_low"
)
# These claim their usual pin only when a setting asks for them.
_ON_REQUEST = "carrier siren_current knox_key knox_request"
_FOR_A_COMPANY = "ack responding on_scene in_quarters standby out_of_service"
_DANGEROUS = ("siren", "knox_release", "ptt")
_HARMLESS = ("lamp", "indicator", "chime", "speakers", "lights")  # If they come on for a moment.
_MOST_LEDS = 60  # Interrupts are off for 30 us an LED while the strip is written.


class _Wiring:
    def __init__(self, section: Section, board: "Board | None") -> None:
        self.section = section
        self.board = board
        self.active_high = board.get("active_high", ()) if board else ()
        self.users: dict[int, str] = {}

    def number(self, key: str, value: object) -> "int | None":
        """15, "15", "GP15", "GPIO15" and "IO15" are the same pin."""
        if isinstance(value, str):
            text = value.strip().upper()
            for prefix in ("GPIO", "GP", "IO", ""):
                digits = text[len(prefix) :].strip()
                if text.startswith(prefix) and 0 < len(digits) < 3 and all(c in "0123456789" for c in digits):
                    return int(digits)
        elif type(value) is int and 0 <= value < 64:
            return value
        self.section.refuse(key, 'must be a GPIO number such as 15 or "GP15", not ' + shown(value))
        return None

    def claim(self, key: str, pin: "int | None", drives: bool, role: str = "") -> None:
        if pin is None:
            return
        board, table = self.board, self.section.table
        other = self.users.get(pin)
        self.users[pin] = key
        cause = None
        if other:
            if key not in table:
                key, other = other, key
            cause = "is used twice: %s has it too" % other
            if other not in table:
                cause += " on this board, so give %s another pin, or write %s = false" % (other, other)
        elif not board:
            return
        elif pin > board["last_pin"]:
            cause = "does not exist on the %s; give the GPIO number, not the place on the header" % board["title"]
        elif str(pin) in board["reserved"]:
            cause = "is reserved on the %s for %s" % (board["title"], board["reserved"][str(pin)])
        elif drives and pin in board["input_only"]:
            cause = "can only be an input"
        elif role in _DANGEROUS and pin in board["moves_at_boot"]:
            cause = "moves while the board starts, so it must not drive the siren, the Knox latch or PTT"
        elif key == "audio_in" and board["port"] == "rp2" and pin not in board["analog"]:
            cause = "has no ADC; use " + ", ".join(str(usable) for usable in board["analog"])
        elif key in table and key != "audio_in" and pin in board["input_only"]:
            self.section.warn(key, "pin %d has no pull-up of its own; fit 10 kilohms to 3.3 V" % pin)
        elif key in table and role and pin in board["moves_at_boot"]:
            self.section.warn(key, "pin %d moves while the board starts, so this output may flick on" % pin)
        if cause:
            self.section.refuse(key, "pin %d %s" % (pin, cause))

    def single(self, key: str, usual: "int | None", option: str = "invert") -> "tuple[int, int] | None":
        """(pin, option) from `15`, `{ pin = 15, invert = true }`, `{ invert = true }` or `false`."""
        value = self.section.raw(key)
        detail = self.section.section(key) if isinstance(value, dict) else Section(None, (), [], [])
        if detail.given:
            value = detail.raw("pin", usual is None and self.board is not None)
        extra = detail.flag(option) if option == "invert" else detail.whole(option, 8, 1, _MOST_LEDS)
        pin = usual if value is None else None if value is False else self.number(key, value)
        return None if pin is None else (pin, extra)

    def group(self, key: str, usual: "int | list[int] | None", wanted: bool = True) -> "tuple[int, ...] | None":
        """The pins of one part: one for an ADC, PWM or I2C line, three for I2S."""
        usual = usual if usual is None or isinstance(usual, list) else [usual]
        values: Sequence[Json] | None = self.section.items(key, 3)
        if values is None:
            values = usual if wanted else None
        elif key == "audio_out" and len(values) == 1 and values[0] is False and not wanted:
            return None
        elif usual and len(values) != len(usual):
            self.section.refuse(key, "must be " + ("[bit clock, word clock, data]" if usual[1:] else "one pin"))
            return None
        pins = tuple(self.number(key, value) for value in values or ())
        for place, pin in enumerate(pins):
            self.claim(key, pin, key != "audio_in" or place < len(pins) - 1)
        return cast("tuple[int, ...]", pins) if pins and None not in pins else None


def _outputs(wiring: _Wiring, config: "Config", usual: dict[str, int]) -> dict[str, tuple[int, int]]:
    section, wired = wiring.section, {}
    for name, (role, _) in sorted(config["outputs"].items()):
        unused = (name in ("knox_release", "knox_light") and not config.get("knox")) or (
            name == "ptt" and not config.get("radio")
        )
        found = wiring.single(name, None if unused and name not in section.table else usual.get(name))
        if found:
            wired[name] = found
            wiring.claim(name, found[0], True, role)
            if found[1] and role not in _HARMLESS:
                section.warn(name, "is inverted: fit 4.7 kilohms to 3.3 V, or it may come on while the board resets")
        elif wiring.board and not unused and name not in section.table and role not in ("lamp", "indicator", "chime"):
            section.warn(name, "has no pin, so it drives nothing; add %s = <pin> under [pins]" % name)
    return wired


def _inputs(wiring: _Wiring, config: "Config", usual: dict[str, int]) -> dict[str, tuple[int, int]]:
    section, wired = wiring.section, {}
    names = _BUTTONS.split() + _ON_REQUEST.split()
    names += [name + "_" + company for company in config["companies"] for name in _FOR_A_COMPANY.split()]
    contacts = [name for name in config["inputs"] if name not in names]
    for name in names + contacts:
        needed = name in config["inputs"]
        unused = name in _ON_REQUEST.split() and not needed and name not in section.table
        found = wiring.single(name, None if unused else usual.get(name))
        if found:
            wired[name] = (found[0], not found[1]) if found[0] in wiring.active_high else found
            wiring.claim(name, found[0], False)
        elif needed and name == "carrier" and (wiring.board or name in section.table):
            section.refuse(name, "needs a pin: with [receiver] gate on and no carrier input, no page would be taken")
        elif name in contacts and wiring.board:
            section.refuse(name, "needs a pin, since a [[page]] comes by it; add %s = <pin> under [pins]" % name)
        elif needed and wiring.board:
            section.warn(name, "has no pin, but a setting relies on it; add %s = <pin> under [pins]" % name)
    if len(wired) > 30:  # Their states travel as the bits of one small integer.
        section.refuse(None, "has more than 30 inputs")
    return wired


def read(root: Section, config: "Config", board: "Board | None") -> "PinSettings":
    section = root.section("pins")
    wiring = _Wiring(section, board)
    usual: UsualPins = board or {"outputs": {}, "inputs": {}, "audio": {}, "clock": {}}
    if not board:
        section.warn(None, 'can be checked fully only against a board; add board = "..." under [station]')
    pins: PinSettings = {
        "outputs": _outputs(wiring, config, usual["outputs"]),
        "inputs": _inputs(wiring, config, usual["inputs"]),
        "strip": wiring.single("strip", None, "count"),
        "audio_in": wiring.group("audio_in", usual["audio"].get("in")),
        "audio_out": wiring.group("audio_out", usual["audio"].get("out"), bool(config.get("radio"))),
        "rest": (),
    }
    if wiring.active_high:
        pins["no_pull_up"] = tuple(wiring.active_high)
    if pins["strip"]:
        wiring.claim("strip", pins["strip"][0], True)
    sda, scl = (wiring.group("clock_" + line, usual["clock"].get(line)) for line in ("sda", "scl"))
    if sda and scl:
        bus = 0
        if board and board["port"] == "rp2":
            # Around the chip the pins go SDA0, SCL0, SDA1, SCL1, and so on.
            bus = sda[0] // 2 % 2
            if sda[0] % 2 or scl[0] % 4 != sda[0] % 4 + 1:
                key = "clock_sda" if "clock_sda" in section.table else "clock_scl"
                section.refuse(key, "needs an I2C pair: an even pin for clock_sda, and the next for clock_scl")
        pins["clock"] = (bus, sda[0], scl[0])
    # What boot.py reads from /rest: the sirens first, then the other dangerous outputs.
    ranks = {role: rank for rank, role in enumerate(_DANGEROUS)}
    order = sorted((ranks.get(config["outputs"][name][0], len(ranks)), name) for name in pins["outputs"])
    pins["rest"] = (1,)
    for _, name in order:
        pin, invert = pins["outputs"][name]
        pins["rest"] += (pin + 64 * invert + 128 * (name == "trouble"),)
    return pins
