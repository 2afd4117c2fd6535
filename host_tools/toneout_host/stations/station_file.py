"""Reads a station file into the setup that a board stores, and has the firmware's validator judge it."""

import re
import tomllib
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from toneout.store.section import Section, shown, suggest
from toneout.store.sections.page import frequencies_in
from toneout.store.validate import FORMAT, for_the_page, validate
from toneout_host.board_page.password import seal
from toneout_host.errors import InputError
from toneout_host.stations import listen_settings, named_days, pager_codes, toml_places, zones
from toneout_host.stations.add_ons import check_parts
from toneout_host.stations.boards import load_board
from toneout_host.stations.counties import county_names, load_profile
from toneout_host.text_file import typed_file

MAX_BYTES = 64 * 1024
_MOST_EXCEPTIONS = 24  # The validator refuses a longer list.
Remark = tuple[toml_places.Path, str]
# What a word processor or a web page leaves in copied text, where TOML wants plain marks and spaces.
_SPACES = {
    **dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " "),
    **dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x2060], ""),
}
_TYPESET = _SPACES | {ord(a): b for a, b in zip("\u201c\u201d\u201e\u2018\u2019\f", '"""\'\' ', strict=True)}
_EACH_LINE = "each line must be a [heading], key = value, or a # remark"
BACKSLASH_HINT = "write a backslash twice, or put the text in 'single quotes'"
_SYNTAX_HINTS = (
    ("Invalid value", 'text needs "quotes", and true and false are written in lower case'),
    ("Cannot overwrite", "this key is given twice, or a [[page]] heading is missing above it"),
    ("Cannot declare", "this heading is given twice; join the two, or for a list such as [[page]] double the brackets"),
    ("Unclosed array", "a list needs commas between its entries and a closing ]"),
    ("Illegal character", "a closing quotation mark is missing"),
    ("Unterminated string", "a closing quotation mark is missing"),
    ("Expected newline", 'text and times need "quotes", decimals a point, lists [brackets], and a remark a #'),
    ("Expected '='", _EACH_LINE),
    ("Invalid statement", _EACH_LINE),
    ("Unescaped", BACKSLASH_HINT),
    ("Invalid hex value", BACKSLASH_HINT),
)


@dataclass(frozen=True)
class StationFile:
    name: str
    text: str
    setup: dict[str, Any]
    config: dict[str, Any]
    warnings: list[str]
    listen: listen_settings.ListenSettings = field(default_factory=listen_settings.ListenSettings)

    def place(self, path: toml_places.Path, cause: str) -> str:
        return placed(self.name, self.text, [(path, cause)])[0]


def placed(name: str, text: str, remarks: list[Remark]) -> list[str]:
    """Each remark as `file, line N: [table] key cause`, in the file's order."""
    lines = toml_places.key_lines(text) if remarks else {}
    messages = []
    for path, cause in remarks:
        line = toml_places.line_of(path, lines)
        words = [str(part) for part in path if isinstance(part, str)]
        if len(path) > 1 and isinstance(path[1], int):
            key = f"[[{words[0]}]] {'.'.join(words[1:])}"
        else:
            key = f"[{'.'.join(words[:-1])}] {words[-1]}" if len(words) > 1 else "".join(words)
        key = "".join(letter if letter.isprintable() else " " for letter in key[:80]).strip()
        messages.append((line or 0, f"{name}{f', line {line}' if line else ''}: {key} {cause}"))
    return [message for _, message in sorted(messages, key=lambda pair: pair[0])]


def _plain(line: str) -> str:
    """A line with curly quotes and odd spaces replaced by plain ones, except inside properly quoted text."""
    return re.sub(r'"[^"\n]*"|[^"]+', lambda m: m[0] if m[0][0] == '"' else m[0].translate(_TYPESET), line)


def parse_toml(text: str, name: str) -> tuple[dict[str, Any], str]:
    """The document, and the text that it was read from, with any curly quotes replaced."""
    try:
        try:
            return tomllib.loads(text), text
        except tomllib.TOMLDecodeError:
            text = "\n".join(map(_plain, text.split("\n")))
            return tomllib.loads(text), text
    except (RecursionError, ValueError) as error:
        found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error), re.DOTALL)
        if not found:
            raise InputError(f"{name}: a value is nested too deeply or is far too long") from None
    number = int(found[2] or text.rstrip().count("\n") + 1)
    # Only the key is quoted back: the value may be a password.
    key = re.match(r"\s*([\w.-]{1,40})\s*=", text.split("\n")[number - 1])
    hint = next((hint for start, hint in _SYNTAX_HINTS if found[1].startswith(start)), found[1].lower())
    raise InputError(f"{name}, line {number}: {key[1] if key else 'this line'} cannot be read: {hint}")


def _station_key(document: dict[str, Any], key: str) -> str:
    station = document.get("station")
    value = station.get(key) if isinstance(station, dict) else None
    return value if isinstance(value, str) else ""


def tidy_name(name: str) -> str:
    """Names that look the same must be the same, since topics and IP alerts go by them."""
    return unicodedata.normalize("NFC", name.translate(_SPACES))


def _tidy_names(document: dict[str, Any]) -> None:
    for value in document.values():
        for table in value if isinstance(value, list) else [value]:
            if isinstance(table, dict) and isinstance(table.get("name"), str):
                table["name"] = tidy_name(table["name"])


def under_remarked_headings(name: str, text: str) -> list[str]:
    """Warns of a setting whose heading is still commented out, since TOML puts it in the table above."""
    remarks, heading = [], None
    for number, line in enumerate(text.split("\n"), 1):
        if found := re.match(r"\s*#\s*(\[\[?[\w.]{1,40}\]\]?)\s*(#|$)", line):
            heading = f"{found[1]} on line {number}"
        elif heading and (key := re.match(r"\s*(\w{1,40})\s*=", line)):
            remarks.append(f"{name}, line {number}: {key[1]} counts for the table before, as {heading} still has its #")
            heading = None
        elif not line.lstrip().startswith("#"):
            heading = None
    return remarks


def _host_parts(document: dict[str, Any], board: str | None, problems: list[Remark]) -> dict[str, Any]:
    """What only the host can look up: the zone's changes, the county's profile and the board's file."""
    parts: dict[str, Any] = {"zone": None, "profile": None, "board": load_board(board) if board else None}
    if zone := zones.find_zone(_station_key(document, "timezone")):
        parts["zone"] = zones.zone_table(zone)
    county = _station_key(document, "county").strip().lower()
    if county.removesuffix(" county") in county_names():
        parts["profile"] = load_profile(county.removesuffix(" county"))
    elif county:
        names = county_names()
        cause = f"must be one of {', '.join(names)}, not {shown(county)}{suggest(county, names)}"
        problems.append((("station", "county"), cause))
    if not board and _station_key(document, "board"):
        try:
            parts["board"] = load_board(_station_key(document, "board"))
        except InputError as error:
            problems.append((("station", "board"), f"is wrong: {error}"))
    return parts


def _spell_named_days(document: dict[str, Any], problems: list[Remark]) -> None:
    """Store the plain dates of each exception that a board could not read as typed."""
    siren = document.get("siren")
    if not isinstance(siren, dict):
        return
    if siren.pop(named_days.KEY, None) is not None:
        problems.append((("siren", named_days.KEY), "is not a known setting"))
    lines = siren.get("exceptions")
    for index, typed in enumerate(lines[:_MOST_EXCEPTIONS] if isinstance(lines, list) else [lines]):
        try:
            if isinstance(typed, str) and (plain := named_days.plain_line(typed, _station_key(document, "timezone"))):
                siren.setdefault(named_days.KEY, {})[typed] = plain
        except ValueError as error:
            problems.append((("siren", "exceptions", index), f"{shown(typed)}: {error}"))


def _explained(document: dict[str, Any], path: toml_places.Path, cause: str) -> str:
    """The validator's cause, with what only the host can add to it."""
    if len(path) == 1 and cause == "is not a known setting":
        return cause + suggest(str(path[0]), listen_settings.KEYS)
    if path == ("station", "timezone") and (zone := _station_key(document, "timezone")):
        return f"{shown(zone)} {zones.unknown(zone[:60])}"
    if path[:2] in (("siren", "hours"), ("siren", "quiet_hours")):
        lines = document["siren"].get(path[1])
        for line in lines[:_MOST_EXCEPTIONS] if isinstance(lines, list) else [lines]:
            refused = isinstance(line, str) and cause.startswith(shown(line))
            if refused and named_days.is_exception(line, _station_key(document, "timezone")):
                return f"{shown(line)} is a date, and {path[1]} is for every week; write exceptions = [{shown(line)}]"
    if path[:1] == ("page",) and path[2:] == ("tones",) and cause.endswith("reed number?"):
        typed = document["page"][path[1]]["tones"]
        numbers = frequencies_in(" ".join(map(str, typed)) if isinstance(typed, list) else str(typed))
        if question := pager_codes.question(numbers or ()):
            return f"{cause.partition(';')[0]}. {question}"
    return cause


def parse_station(
    text: str,
    name: str = "station.toml",
    board: str | None = None,
    place: Callable[[list[Remark]], list[str]] | None = None,
) -> StationFile:
    """`board` overrides the file's own. Raises InputError with a line for each problem.

    `place` writes those lines instead, for a text that a program made and whose line numbers the user cannot see.
    """
    document, plain = parse_toml(text, name)
    if not document:
        raise InputError(f"{name}: the file has no settings; `toneout init` writes one to start from")
    _tidy_names(document)
    problems: list[Remark] = []
    # Taken out before the setup is made: a relay's address is a secret, and a setup is stored and sent to boards.
    for_listen = {key: document.pop(key) for key in listen_settings.KEYS if key in document}
    _spell_named_days(document, problems)
    setup = {"format": FORMAT, "document": document, **_host_parts(document, board, problems)}
    config, refused, warnings = validate(setup)
    if not refused:
        check_parts(setup, config, problems, warnings)
    codes = listen_settings.page_names(document)
    listen = listen_settings.read_listen_settings(Section(for_listen, (), problems, warnings), codes)
    said = {path for path, _ in problems}
    problems += [(path, _explained(document, path, cause)) for path, cause in refused if path not in said]
    strays = under_remarked_headings(name, plain)
    if problems:
        raise InputError("\n".join(place(problems) if place else placed(name, plain, problems) + strays))
    if stored := for_the_page(warnings):
        setup["warnings"] = stored
    if doubt := zones.doubt(config["timezone"]):
        warnings.append((("station", "timezone"), doubt))
    seal(document)
    return StationFile(name, plain, setup, config, placed(name, plain, warnings) + strays, listen)


def load_station(path: Path | str, board: str | None = None) -> StationFile:
    with typed_file(path, MAX_BYTES) as (text, warnings):
        station = parse_station(text, str(path), board)
    station.warnings.extend(warnings)
    return station
