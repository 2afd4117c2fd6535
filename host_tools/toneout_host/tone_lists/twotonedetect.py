"""TwoToneDetect's tones.cfg. Tones, gaps, descriptions and recipients are taken, and all else is named as dropped."""

import re
from collections.abc import Iterator

from toneout_host.tone_lists import recipients
from toneout_host.tone_lists.codes import BadRowError, Listing, add_gap, make_code, one_line, quoted, spelled
from toneout_host.tone_lists.dropped import name_the_dropped
from toneout_host.tone_lists.numbers import is_blank, is_unused, read_number

_SECTION = re.compile(r"\s*\[([^\]]*)\]?\s*(?:[#;].*)?")
_UNOPENED_SECTION = re.compile(r"\s*(tone ?\d+)\]?", re.IGNORECASE)
_SETTING = re.compile(r"\s*(\w+)\s*[=:](.*)")
_LOOSE_TONE = re.compile(r"\s*([a-d]|long)[ _-]?tone\b\s*[=:]?(.*)", re.IGNORECASE)  # "B tone = 832.5", "Btone 832.5"
_PAIR_KEYS = ("atone", "btone", "ctone", "dtone")
_TONE_KEYS = (*_PAIR_KEYS, "longtone")
_USUAL_SECONDS = {"atonelength": 1.0, "btonelength": 3.0, "longtonelength": 8.0}
_NUMBERS = (*_USUAL_SECONDS, "tone_tolerance")
_READ = (*_TONE_KEYS, *_NUMBERS, *recipients.KEYS, "description", "gaplength", "gap_length")
_Settings = dict[str, list[str]]


def is_twotonedetect(lines: list[str]) -> bool:
    return any((found := _SETTING.match(line)) and found[1].lower() in _TONE_KEYS for line in lines)


def _sections(lines: list[str], listing: Listing) -> Iterator[tuple[str, str, _Settings]]:
    """configparser would give up on the whole file at one stray line, and merge or refuse sections of one name."""
    place, title = "line 1", ""
    settings: _Settings = {}
    key = ""
    for number, line in enumerate(lines, 1):
        if found := _SECTION.fullmatch(line.rstrip()) or _UNOPENED_SECTION.fullmatch(line.rstrip()):
            yield place, title, settings
            title, settings, key = found[1].strip(), {}, ""
            place = f"line {number}, [{quoted(title)[1:-1]}]"
        elif found := _LOOSE_TONE.match(line):
            settings.setdefault(f"{found[1].lower()}tone", []).append(found[2].strip())
        elif found := _SETTING.match(line):
            key = found[1].lower()
            settings.setdefault(key, []).append(found[2].strip())
        elif key in recipients.MAIL_KEYS and "@" in line and line.lstrip()[0] not in "#;":
            settings[key].append(line.strip())  # A long list goes on over several lines.
        elif one_line(line) and not re.match(r"\s*([#;]|//)", line):
            listing.leave_out(
                f"line {number}", "", "it is neither a [heading] nor key = value"
            )  # It may be a password.
    yield place, title, settings


def _number(settings: _Settings, key: str) -> float | None:
    values = set()
    for typed in settings.get(key, ()):
        text = re.split(r"[#;]", typed)[0]
        if is_blank(text) or is_unused(text):
            continue
        number = read_number(text)
        if not number:
            raise BadRowError(f"{key} is {quoted(typed)}, which is not a frequency")
        values.add(number.hz)
    if len(values) > 1:
        raise BadRowError(f"{key} is given more than once, with different values")
    return values.pop() if values else None


def _typed(settings: _Settings, key: str) -> str:
    return re.split(r"[#;]", settings.get(key, [""])[-1])[0].strip()


def _value(settings: _Settings, key: str) -> float:
    typed = _typed(settings, key)
    number = read_number(typed.removesuffix("%"))
    return number.value / (100 if typed.endswith("%") else 1) if number else 0.0


def _tones(settings: _Settings) -> tuple[list[list[float]], list[str]]:
    """The section's codes, and remarks on what of it was not used."""
    tones = [_number(settings, key) for key in _PAIR_KEYS]
    given = [hz for hz in tones if hz]
    long_tone = _number(settings, "longtone")
    if not given and not long_tone:
        raise BadRowError("it has no tones")
    remarks = []
    if len(set(settings.get("description", ())) - {""}) > 1:
        remarks.append("its section has more than one Description, and the last was used; is a [heading] missing?")
    if given and None in tones[: max(2, len(given))]:
        cause = f"its {'ABCD'[tones.index(None)]} tone is missing or 0"
        if not long_tone:
            raise BadRowError(cause)
        remarks.append(f"only its long tone was taken, and not {spelled(given)}: {cause}")
        given = []
    return [code for code in (given, [long_tone] if long_tone else []) if code], remarks


def read_twotonedetect(lines: list[str], listing: Listing) -> None:
    tolerances = set()
    dropped: dict[str, None] = {}
    for place, title, settings in _sections(lines, listing):
        if not (title or settings):
            continue
        name = settings.get("description", [""])[-1]
        if len(name) > 2 and name[0] == name[-1] and name[0] in "\"'" and name[0] not in name[1:-1]:
            name = name[1:-1]
        given = [key for key, values in settings.items() if any(values)]
        # A section without tones, such as [DEFAULT], gives no code that could take its settings.
        read = _READ if settings.keys() & _TONE_KEYS else ("description",)
        garbled = [
            key for key in _NUMBERS if _typed(settings, key) and not read_number(_typed(settings, key).rstrip("%"))
        ]
        dropped |= dict.fromkeys(key for key in given if key not in read or key in garbled)
        try:
            found, remarks = _tones(settings)
            codes = [make_code(place, name or title, tones) for tones in found]
        except BadRowError as cause:
            listing.leave_out(place, name, cause)
            continue
        told, unusable = recipients.recipients_in(settings)
        for code in codes:
            code.recipients = told
        codes[0].remarks += remarks + unusable
        add_gap(codes[0], _typed(settings, "gaplength") or _typed(settings, "gap_length"))
        listing.codes += codes
        tolerances.add(_value(settings, "tone_tolerance"))
        for key, usual in _USUAL_SECONDS.items():
            if seconds := _value(settings, key):
                listing.remark_once(
                    "atonelength, btonelength and longtonelength were not imported: "
                    "TwoToneDetect's lengths are minimums and not what is sent, so the usual lengths are used "
                    "(1 s + 3 s, or 8 s for a long tone); add `timing` to a page that is sent otherwise"
                )
                if seconds > usual:
                    codes[0].remarks.append(f"{key} is {seconds:g} s, longer than the usual {usual:g}; check `timing`")
    name_the_dropped(list(dropped), listing)
    for fraction in sorted(tolerances - {0.0}):
        listing.remark_once(
            f"tone_tolerance {fraction:g} ({fraction * 100:g}%) was not imported: "
            "a station has one tolerance for all its codes, under [receiver]"
        )
