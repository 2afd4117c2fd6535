"""Reads events that were saved as JSON lines, a JSON array or CSV, by us, the web page, or a spreadsheet afterwards."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from toneout_host.errors import InputError
from toneout_host.journals.saved_csv import header_delimiter, read_table
from toneout_host.journals.saved_events import WHAT_IT_TAKES, Checker, moment, sort_among
from toneout_host.text_file import decode_text, encoding_warnings, read_bytes
from toneout_host.timeline import Event

MAX_BYTES = 64 * 1024 * 1024
_JSON_START = re.compile(r'\s*(?:\[\s*$|(?:\[\s*)?\{\s*(?:"|$))')


def _from_json(text: str, line: int, name: str, checker: Checker) -> Iterator[Event]:
    """One value after another, however they are spread over lines."""
    decoder, gap = json.JSONDecoder(), re.compile(r"[\s,]*")
    position, counted, first = 0, 0, line
    while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", counted, position)
        counted = position
        try:
            value, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            if line > 1 and text[position] == "{" and "\n" not in text[position:]:
                checker.warn(f"{name}, line {line}", "the last line is cut short, and is left out")
                return
            cause = getattr(error, "msg", "too deep or too long")
            line = first + error.lineno - 1 if isinstance(error, json.JSONDecodeError) else line
            raise InputError(f"{name}, line {line}: not JSON ({cause})") from None
        if isinstance(value, list):
            yield from (checker.checked(item, f"{name}, item {index}") for index, item in enumerate(value, 1))
        else:
            yield checker.checked(value, f"{name}, line {line}")


def _from_text(text: str, name: str) -> Iterator[Event]:
    """Files that were joined each have their own form, columns and delimiter."""
    lines = re.findall(r".*\n|.+", text)
    starts: list[tuple[int, bool]] = []  # Each file's first line, and whether it is a CSV header.
    for index, line in enumerate(lines):
        if header_delimiter(line):
            starts.append((index, True))
        elif (not starts or starts[-1][1]) and _JSON_START.match(line):
            starts.append((index, False))
    if not starts and text.lstrip()[0] not in "{[":
        raise InputError(f"{name}: neither JSON nor CSV with the columns event and why; {WHAT_IT_TAKES}")
    starts, checker = starts or [(0, False)], Checker()
    for (start, is_table), (end, _) in zip(starts, [*starts[1:], (len(lines), False)], strict=True):
        top = 0 if start == starts[0][0] else start
        if is_table:
            yield from read_table(lines[top:end], top + 1, start - top, name, checker)
        else:
            yield from _from_json("".join(lines[top:end]), top + 1, name, checker)


def _once_each(events: list[Event]) -> list[Event]:
    """Downloads overlap when they are joined, and may be joined in any order."""
    unique = {
        (index,) if event.get("id") is None else (event["id"], event["event"], moment(event)): event
        for index, event in enumerate(events)
    }
    events = list(unique.values())
    ids = [event.get("id") for event in events]
    if len(set(ids) - {None}) == len(ids) - ids.count(None):  # Else ids began again: these are two boards' journals.
        sort_among(events, ids)
    return events


def read_saved(path: Path) -> list[Event]:
    """`-` is standard input. A board's events come back once each, in the order of their ids."""
    name = "standard input" if str(path) == "-" else str(path)
    data = sys.stdin.buffer.read(MAX_BYTES + 1) if str(path) == "-" else read_bytes(path, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise InputError(f"{name}: larger than the limit of {MAX_BYTES // 1024} KB")
    text = decode_text(data, name)
    if not text.strip():
        raise InputError(f"{name}: empty; {WHAT_IT_TAKES}")
    for warning in encoding_warnings(data, name):
        print(warning, file=sys.stderr)
    # An expectation is a scenario's verdict on itself.
    events = [event for event in _from_text(text, name) if event["event"] != "expectation"]
    # The simulator's runs all count from the same id, and often from the same time.
    simulated = any(event.get("id") is None and "t" in event for event in events)
    return events if simulated else _once_each(events)
