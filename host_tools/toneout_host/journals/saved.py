"""Reads events that were saved as JSON lines, a JSON array or CSV, by us, the web page, or a spreadsheet afterwards."""

import csv
import io
import json
import re
import sys
import unicodedata
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from toneout_host.errors import InputError
from toneout_host.journals.printing import FORMULA_STARTS
from toneout_host.text_file import decode_text, encoding_of, read_bytes
from toneout_host.timeline import Event

MAX_BYTES = 64 * 1024 * 1024
_HEADER_WITHIN_LINES = 20
# The fields that the commands compute with. All others are only ever printed.
_NUMBERS = ("id", "utc", "up_ms", "t", "incident", "seconds", "target", "minutes", "line")
_FLAGS = ("on", "sounding")
_TEXTS = ("event", "why", "name", "kind", "type", "company", "time", "text")
_WHAT_IT_TAKES = "give the output of toneout journal or toneout simulate --json, or the web page's download"


def _checked(event: Any, place: str) -> Event:
    if not isinstance(event, dict) or not isinstance(event.get("event"), str):
        raise InputError(f'{place}: not an event, which is an object with "event"; {_WHAT_IT_TAKES}')
    for key, value in event.items():
        if value is None:
            continue
        if key in _NUMBERS and not (type(value) in (int, float) and abs(value) < 1e15):
            raise InputError(f"{place}: {key} must be a number, not {repr(value)[:40]}")
        if key in _FLAGS and not isinstance(value, bool):
            raise InputError(f"{place}: {key} must be true or false, not {repr(value)[:40]}")
        if key in _TEXTS and not isinstance(value, str):
            raise InputError(f"{place}: {key} must be text, not {repr(value)[:40]}")
    try:
        if event.get("time"):
            datetime.fromisoformat(event["time"])
    except ValueError:
        if event.get("utc") is None:
            given = event["time"][:40]
            raise InputError(f"{place}: time must be like 2027-01-31T14:05:00-05:00, not {given!r}") from None
        del event["time"]  # A spreadsheet has rewritten it in a way of its own, but `utc` says the same.
    return event


def _from_json(text: str, name: Path | str) -> Iterator[Event]:
    """One value after another, however they are spread over lines."""
    decoder, gap = json.JSONDecoder(), re.compile(r"[\s,]*")
    position, counted, line = 0, 0, 1
    while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", counted, position)
        counted = position
        try:
            value, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            if line > 1 and text[position] == "{" and "\n" not in text[position:]:
                print(f"{name}, line {line}: the last line is cut short, and is left out", file=sys.stderr)
                return
            cause = getattr(error, "msg", "too deep or too long")
            raise InputError(f"{name}, line {getattr(error, 'lineno', line)}: not JSON ({cause})") from None
        if isinstance(value, list):
            yield from (_checked(item, f"{name}, item {index}") for index, item in enumerate(value, 1))
        else:
            yield _checked(value, f"{name}, line {line}")


def _cell(key: str, text: str) -> Any:
    if key in _NUMBERS:
        # No event has a fraction with three places, so such a group is thousands; `t` is seconds to three places.
        if key != "t" and re.fullmatch(r"-?\d{1,3}([,. '\u00a0\u202f]\d{3})+", text):
            text = re.sub(r"[^-\d]", "", text)
        if re.fullmatch(r"[-+]?\d{1,15}([.,]\d+)?", text):
            number = float(text.replace(",", "."))
            return int(number) if number.is_integer() else number
    if key in _FLAGS:
        return {"true": True, "false": False, "1": True, "0": False}.get(text.lower(), text)
    if key in ("event", "why"):
        return text.lower()
    return re.sub(rf"(^|;)'(?=\s*[{re.escape(FORMULA_STARTS)}])", r"\1", text)


def _header(lines: list[str], name: Path | str) -> tuple[int, str]:
    """The header's line and its delimiter. There may be a title above it."""
    for index, line in enumerate(lines):
        for delimiter in ",;\t|":
            cells = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if "event" in cells and len(cells) > 1:
                if "why" not in cells:
                    raise InputError(f"{name}, line {index + 1}: there is no column named why; {_WHAT_IT_TAKES}")
                return index, delimiter
    raise InputError(f"{name}: neither JSON nor CSV with the columns event and why; {_WHAT_IT_TAKES}")


def _from_csv(text: str, name: Path | str) -> Iterator[Event]:
    skipped, delimiter = _header(text.split("\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES], name)
    body = io.StringIO(text.split("\n", skipped)[-1])
    rows = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    try:
        keys = [cell.strip().lower() for cell in next(rows)]
        if twice := [key for key in keys if key and keys.count(key) > 1]:
            raise InputError(f"{name}, line {skipped + 1}: there are two columns named {twice[0]}")
        for row in rows:
            place = f"{name}, line {skipped + rows.line_num}"
            cells = [cell.strip() for cell in row]
            if any(cells[len(keys) :]):
                raise InputError(f"{place}: more cells than the header has")
            event = {key: _cell(key, cell) for key, cell in zip(keys, cells, strict=False) if key and cell}
            if event.get("event") == "page":
                event.setdefault("name", None)
            # A row without an event is blank, or somebody's note or total. The header comes again in joined files.
            if event.get("event", "event") != "event":
                yield _checked(event, place)
    except csv.Error as error:
        raise InputError(f"{name}, line {skipped + rows.line_num}: not CSV ({error})") from None


def read_saved(path: Path) -> list[Event]:
    """`-` is standard input. Events that all have ids come back once each, in the order of those."""
    name = "standard input" if str(path) == "-" else path
    data = sys.stdin.buffer.read(MAX_BYTES + 1) if str(path) == "-" else read_bytes(path, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise InputError(f"{name}: larger than the limit of {MAX_BYTES // 1024} KB")
    text = unicodedata.normalize("NFC", decode_text(data, name))
    if not text.strip():
        raise InputError(f"{name}: empty; {_WHAT_IT_TAKES}")
    if encoding_of(data) == "cp1252":
        print(f"{name}: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8", file=sys.stderr)
    is_json = text.lstrip()[:1] in "{["
    events = list(_from_json(text, name) if is_json else _from_csv(text, name))
    events = [event for event in events if event["event"] != "expectation"]  # A scenario's verdicts on itself.
    if all(event.get("id") is not None for event in events):
        # Downloads overlap when they are joined, and a spreadsheet may have sorted the rows.
        unique = {(event["id"], event["event"], event.get("utc") or event.get("time")): event for event in events}
        if len({key[0] for key in unique}) == len(unique):
            return sorted(unique.values(), key=lambda event: event["id"])
        return list(unique.values())  # Ids began again: these are two boards' journals.
    return events
