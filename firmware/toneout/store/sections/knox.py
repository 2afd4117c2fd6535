"""[[knox]] and [knox_box]. No problem or warning ever quotes a code or a secret."""

from toneout.hearing.keypad_tones import KEYS, TONE_SETS_HZ
from toneout.store.section import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Board, Config, KnoxSettings, Page, Vehicle

_MOST_VEHICLES = 8
_MOST_DIGITS = 16
_ENCODER_DIGITS = 10  # the most that many dispatch encoders can send
_ONE_TIME_DIGITS = 6
_BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"


def _squeezed(text: str) -> str:
    """Without the spaces and dashes that people put between groups."""
    return "".join(c for c in text.upper() if c not in " \t\u00a0-\u2010\u2011\u2013\u2014")


def _code(vehicle: Section) -> str:
    typed = vehicle.raw("code", True)
    if type(typed) is int and typed >= 0:
        typed = str(typed)  # TOML refuses a number with a leading zero, so no digit has been lost.
    code = _squeezed(typed) if isinstance(typed, str) and len(typed) < 80 else ""
    if 0 < len(code) <= _MOST_DIGITS and all(c in KEYS for c in code):
        return code
    if typed is not None:
        vehicle.refuse("code", "must be 1 to %d keypad digits (0-9, A-D, * and #), in quotes" % _MOST_DIGITS)
    return ""


def _secret(vehicle: Section) -> "bytes | None":
    typed = vehicle.text("secret", None, 140, True)
    if typed is None:
        return None
    letters = _squeezed(typed).rstrip("=")
    # RFC 4226 asks for 128 bits at least; HMAC would have to hash a key of more than 64 bytes.
    if not 26 <= len(letters) <= 103 or not all(c in _BASE32 for c in letters):
        vehicle.refuse("secret", "must be 26 to 103 of A-Z and 2-7; `toneout knox-codes --new-secret` makes one")
        return None
    number = 0
    for letter in letters:
        number = number << 5 | _BASE32.index(letter)
    size, spare = divmod(5 * len(letters), 8)
    return (number >> spare).to_bytes(size, "big")


def _vehicles(root: Section, pages: "tuple[Page, ...]") -> "tuple[Vehicle, ...]":
    vehicles: list[Vehicle] = []
    for vehicle in root.sections("knox", _MOST_VEHICLES):
        name = vehicle.text("name", longest=60)
        tones = str(vehicle.raw("tones") or "dtmf").strip().lower()
        if tones not in TONE_SETS_HZ:
            vehicle.refuse("tones", 'must be "dtmf" or "knox"')  # What was typed might be the code.
        code, secret = _code(vehicle), _secret(vehicle)
        length = len(code) + (_ONE_TIME_DIGITS if secret else 0)
        if code and length < 5:
            vehicle.warn("code", "is short enough to be guessed, or sent by chance; use 7 digits or more")
        elif length > _ENCODER_DIGITS:
            vehicle.warn("code", "makes a string of %d digits; many encoders send only %d" % (length, _ENCODER_DIGITS))
        if tones == "dtmf" and any(getattr(page, "signal", None) == ("dtmf", code) for page in pages):
            vehicle.refuse("code", "is also the dtmf of a [[page]], which is no secret; change one of them")
        for other, other_tones, other_code, other_secret in vehicles:
            if name == other:
                vehicle.warn("name", "is also another vehicle's name, so the trail cannot tell them apart")
            if secret and secret == other_secret:
                vehicle.refuse("secret", "is also the secret of %s; each vehicle needs its own" % other)
            elif code and (tones, code) == (other_tones, other_code):
                vehicle.refuse("code", "is also the code of %s; each vehicle needs its own" % other)
        vehicles.append((name, tones, code, secret))
    return tuple(vehicles)


def read(root: Section, config: "Config", board: "Board | None") -> "KnoxSettings | None":
    vehicles = _vehicles(root, config["pages"])
    box = root.section("knox_box")
    knox: KnoxSettings = {
        "vehicles": vehicles,
        "release_ms": box.duration_ms("release_seconds", 20, 1, 120),
        "key_switch": box.flag("key_switch"),
        "overdue_ms": box.duration_ms("overdue_minutes", 120, 1, 1440),
        "request_ms": box.duration_ms("request_minutes", 5, 0.5, 60),
        "wrong_codes": box.whole("wrong_codes", 10, 3, 50),
        "lockout_ms": box.duration_ms("lockout_minutes", 10, 1, 120),
    }
    requested = box.flag("request_switch")
    if not vehicles:
        if box.given:
            box.warn(None, "has no effect without a [[knox]] table that gives a vehicle's name and code")
        return None
    if requested:
        config["inputs"].append("knox_request")
    else:
        knox["request_ms"] = 0
        if "request_minutes" in box.table:
            box.warn("request_minutes", "has no effect without request_switch = true")
    if knox["key_switch"]:
        config["inputs"].append("knox_key")
    elif "overdue_minutes" in box.table:
        box.warn("overdue_minutes", "needs a switch that senses the key; if one is wired, add key_switch = true")
    config["outputs"]["knox_release"] = ("knox_release", knox["release_ms"])
    config["keypads"] = tuple(sorted({vehicle[1] for vehicle in vehicles} | set(config["keypads"])))
    return knox
