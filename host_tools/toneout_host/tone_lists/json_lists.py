"""Tone lists in JSON. Each code becomes a row under fixed headings, and every other key is named as dropped."""

import json
import re
from collections.abc import Iterator

from toneout_host.errors import InputError
from toneout_host.tone_lists.codes import MOST_ROWS, MOST_TONES, Listing
from toneout_host.tone_lists.dropped import name_the_dropped
from toneout_host.tone_lists.numbers import count_tones
from toneout_host.tone_lists.rows import Row
from toneout_host.tone_lists.table import read_table

_PLACES = dict(zip("ABCD", ("(a|1|first)", "(b|2|second)", "(c|3|third)", "(d|4|fourth)"), strict=True))
_TONE = "(tone|freq|frequency|hz)+"
_LENGTH = "(length|duration|seconds)s?"
# Each heading, and the keys that stand for it once they are in lower case and without punctuation.
_KEYS = {
    "Name": "(department|agency|station|detector|tone|display)?name|label|title|alias",
    "Description": "description|desc|department|agency|station|company|unit",
    **{letter: f"({_TONE})?{place}({_TONE})?(?<!^\\d)" for letter, place in _PLACES.items()},
    "Long tone": f"long({_TONE})?",
    **{f"{letter} length": f"{place}{_LENGTH}|{_LENGTH}{place}" for letter, place in _PLACES.items()},
    "Gap": "gap(length|seconds)?",
}
_NAMES = ("Name", "Description")
_ALL_TONES = f"{_TONE}s?(hz)?|frequencies|twotone"
_ALL_LENGTHS = f"{_LENGTH}|timing"
_DEEPEST = 20
_COMMENT = re.compile(r"^[ \t]*(//|#|```).*", re.MULTILINE)


class _Object(list[tuple[str, object]]):
    """Its keys and values in order, since a dict would keep only the last of two codes with one name."""


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["\'}]|\[\s*[]["{])', _COMMENT.sub("", text)))


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key[:60].lower())


def _cell(value: object) -> str:
    return value.strip() if isinstance(value, str) else "" if value is None else "a list or switch"


def _is_flat(value: object) -> bool:
    return type(value) is list and not any(isinstance(each, list) for each in value)


def _heading(key: str) -> str | None:
    return next((heading for heading, keys in _KEYS.items() if re.fullmatch(keys, _plain(key))), None)


def _is_code(record: _Object) -> bool:
    def gives_tones(key: str, value: object) -> bool:
        if _heading(key) in (*_PLACES, "Long tone"):
            return not isinstance(value, list) or (isinstance(value, _Object) and _is_one_tone(value))
        if not re.fullmatch(_ALL_TONES, _plain(key)):
            return False
        # {"tones": [...]} may also be the whole list.
        parts = [each for _, each in value] if isinstance(value, _Object) else value
        return not isinstance(parts, list) or all(not isinstance(each, list) or _is_one_tone(each) for each in parts)

    return any(gives_tones(key, value) for key, value in record)


def _is_one_tone(value: object) -> bool:
    """Such as {"frequency": 600.9, "duration": 1}."""
    if not isinstance(value, _Object) or any(_heading(key) for key, _ in value):
        return False
    return any(re.fullmatch(_TONE, _plain(key)) and not isinstance(each, list) for key, each in value)


class _Reader:
    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.codes: list[Row] = []
        self.bare_rows: list[Row] = []
        self.dropped: dict[str, None] = {}
        self.count = 0

    def _place(self) -> str:
        self.count += 1
        return f"entry {self.count}"

    def walk(self, value: object, key: str = "", above: str = "", depth: int = 0) -> None:
        """`key` is what the value is filed under, and `above` the name of the department that it is a part of."""
        if not isinstance(value, list) or depth > _DEEPEST:
            self.dropped[key or "a value without a name"] = None
        elif isinstance(value, _Object):
            if _is_code(value):
                self._take(value, key, above)
                return
            names = [each for name, each in value if _heading(name) in _NAMES and isinstance(each, str)]
            before = self.count
            for name, each in value:
                if isinstance(each, str) and count_tones([each]) > 1:
                    self._take(_Object([("tones", each)]), name, above)
                elif not (_heading(name) in _NAMES and isinstance(each, str)):
                    self.walk(each, name, names[0] if names else above, depth + 1)
            if names and self.count == before:
                self.listing.leave_out(self._place(), names[0], "it has no tones")
        elif not _is_flat(value):
            for each in value:
                self.walk(each, "", above, depth + 1)
        elif count_tones(cells := [*map(_cell, value)]):
            name = f"{above} {key}".strip()
            self.bare_rows.append(Row(self._place(), [name, *cells] if name else cells))
        elif value and key:
            self.dropped[key] = None
        elif value:
            self.listing.leave_out(self._place(), _cell(value[0]), "it has no tones")

    def _take(self, record: _Object, key: str, above: str) -> None:
        cells: dict[str, str] = {}
        faults = []
        for heading, cell in self._cells(record):
            if heading not in _KEYS:
                faults.append(f"a code has at most {MOST_TONES} tones, each with one length")
            elif cell and cells.setdefault(heading, cell) != cell and heading not in _NAMES:
                faults.append(f"its {heading} is given more than once, with different values")
        names = [name for name in (cells.get("Name"), key, cells.get("Description"), above) if name]
        cells["Name"], cells["Description"] = names[0] if names else "", " ".join(names[1:])
        if faults:
            self.listing.leave_out(self._place(), cells["Name"], faults[0])
        else:
            self.codes.append(Row(self._place(), [cells.get(heading, "") for heading in _KEYS]))

    def _cells(self, record: _Object) -> Iterator[tuple[str, str]]:
        for key, value in record:
            heading = _heading(key)
            listed = value if isinstance(value, list) else [value]
            letters = [*_PLACES, "too many"][: len(listed)]
            if heading in _PLACES:
                yield from self._tone(heading, value)
            elif heading and not isinstance(value, list):
                yield heading, _cell(value)
            elif re.fullmatch(_ALL_TONES, _plain(key)) and isinstance(value, _Object):
                yield from self._cells(value)
            elif re.fullmatch(_ALL_TONES, _plain(key)):
                for letter, each in zip(letters, listed, strict=False):
                    yield from self._tone(letter, each)
                if len(listed) == 1:
                    yield "B", "-"  # A list of one is a long tone, and not a pair whose B was forgotten.
            elif re.fullmatch(_ALL_LENGTHS, _plain(key)) and not isinstance(value, _Object):
                yield from ((f"{letter} length", _cell(each)) for letter, each in zip(letters, listed, strict=False))
            elif value not in ("", None, []):
                self.dropped[key] = None

    def _tone(self, letter: str, value: object) -> Iterator[tuple[str, str]]:
        for key, each in value if isinstance(value, _Object) else [("tone", value)]:
            if re.fullmatch(_TONE, _plain(key)):
                yield letter, _cell(each)
            elif re.fullmatch(_LENGTH, _plain(key)):
                yield f"{letter} length", _cell(each)
            else:
                self.dropped[key] = None


def _values(text: str, name: str) -> Iterator[object]:
    """One value, or one after another. Numbers stay text, to be read as any other list's are."""
    decoder = json.JSONDecoder(object_pairs_hook=_Object, parse_float=str, parse_int=str, parse_constant=str)
    at = 0
    while start := re.compile(r"[^\s,]").search(text, at):
        try:
            value, at = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            hint = "look for a missing or extra comma, quotation mark or bracket"
            raise InputError(f"{name}, line {error.lineno}: this JSON cannot be read; {hint}") from None
        except RecursionError:
            raise InputError(f"{name}: this JSON is nested too deeply") from None
        yield value


def read_json(text: str, name: str, listing: Listing) -> None:
    if text.count("{") + text.count("[") > 5 * MOST_ROWS:
        raise InputError(f"{name}: more than the limit of {MOST_ROWS} rows")
    reader = _Reader(listing)
    for number, line in enumerate(text.split("\n"), 1):
        if _COMMENT.match(line) and re.search(r"\d{3}", line):
            listing.leave_out(f"line {number}", "", "it is marked as a comment")
    for value in _values(_COMMENT.sub("", text), name):
        reader.walk(value)
    read_table([Row("", list(_KEYS)), *reader.codes], listing, merged=False)
    read_table(reader.bare_rows, listing, merged=False)
    name_the_dropped(list(reader.dropped), listing)
