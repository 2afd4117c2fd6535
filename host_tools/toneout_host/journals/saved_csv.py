"""Reads one table of events, as we or the web page wrote it or as a spreadsheet saved it afterwards."""

import csv
import re
from collections.abc import Iterator
from typing import Any

from toneout_host.errors import InputError
from toneout_host.journals.printing import FORMULA_STARTS
from toneout_host.journals.saved_events import FLAGS, NUMBERS, WHAT_IT_TAKES, Checker, moment, sort_among
from toneout_host.timeline import Event, event_kinds

_DELIMITERS = ",;\t|"
_PRINTED_NUMBERS = ("level_dbfs", "by", "count", "attempt", "ms")
# A spreadsheet saves these in its own language.
_TRUTH = {
    **dict.fromkeys(("true", "1", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"), True),
    **dict.fromkeys(("false", "0", "falsch", "faux", "falso", "onwaar"), False),
}


def _split(line: str, delimiter: str) -> list[str]:
    return [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]


def header_delimiter(line: str) -> str | None:
    """None unless the line is a header."""
    if "event" in line.lower() and not line.lstrip().startswith(("{", "[")):
        for delimiter in _DELIMITERS:
            cells = set(_split(line, delimiter))
            if "event" in cells and cells & {"why", "id", "time", "name"}:
                return delimiter
    return None


def _cell(key: str, text: str) -> Any:
    if key in NUMBERS or key in _PRINTED_NUMBERS:
        # No event has a fraction with three places, so such a group is thousands; `t` is seconds to three places.
        if key != "t" and re.fullmatch(r"-?\d{1,3}([,. '\u00a0\u202f]\d{3})+", text):
            text = re.sub(r"[^-\d]", "", text)
        if re.fullmatch(r"[-+]?\d{1,15}([.,]\d+)?", text):
            number = float(text.replace(",", "."))
            return int(number) if number.is_integer() else number
    if key in FLAGS:
        return _TRUTH.get(text.lower(), text)
    if key in ("event", "why"):
        return text.lower()
    if key == "tones" and re.fullmatch(r"\d{3,4}([.,]\d)?([ /]\d{3,4}([.,]\d)?)*", text):
        return [float(hz) for hz in re.split("[ /]", text.replace(",", "."))]
    if key == "states":
        return re.split("[ /]", text)
    return re.sub(rf"(^|;)'(?=\s*[{re.escape(FORMULA_STARTS)}])", r"\1", text)


def _holds_an_event(line: str) -> bool:
    rows = (_split(line, delimiter) for delimiter in _DELIMITERS)
    return any(len(cells) > 4 and not set(cells).isdisjoint(event_kinds()) for cells in rows)


def _rows(lines: list[str], first: int, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of its first line."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            for line in lines[done + 1 : reader.line_num]:
                if _holds_an_event(line):
                    raise InputError(f"{name}, line {first + done}: a quotation mark is not closed")
            yield first + done, [cell.strip() for cell in row]
            done = reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {first + done}: not CSV ({error})") from None


def _unsort(events: list[Event]) -> None:
    """Undo a spreadsheet's sorting: by the simulator's seconds, else by ids, else by the time."""
    ids = [event["id"] for event in events if "id" in event]
    simulated = any("t" in event for event in events)
    if len(set(ids)) < len(ids) and simulated:
        return  # Several runs, whose times overlap.
    if simulated:
        sort_among(events, [event.get("t") for event in events])
    if ids and len(set(ids)) == len(ids):
        sort_among(events, [event.get("id") for event in events])
    elif not simulated:
        sort_among(events, [moment(event) for event in events])


def read_table(lines: list[str], first: int, header: int, name: str, checker: Checker) -> list[Event]:
    """`lines` keep their ends and begin at the file's line `first`. Above the header is a title, or sorted rows."""
    delimiter = header_delimiter(lines[header]) or ","
    rows = _rows(lines[header:], first + header, delimiter, name)
    keys = [cell.lower() for cell in next(rows)[1]]
    if missing := [key for key in ("event", "why") if key not in keys]:
        raise InputError(f"{name}, line {first + header}: there is no column named {missing[0]}; {WHAT_IT_TAKES}")
    if twice := [key for key in keys if key and keys.count(key) > 1]:
        raise InputError(f"{name}, line {first + header}: there are two columns named {twice[0]}")
    above = [
        (number, cells)
        for number, cells in _rows(lines[:header], first, delimiter, name)
        if dict(zip(keys, cells, strict=False)).get("event", "").lower() in event_kinds()
    ]
    events, width = [], len(keys)
    for number, cells in (*above, *rows):
        place = f"{name}, line {number}"
        if any(cells[len(keys) :]):
            raise InputError(f"{place}: more cells than the header has")
        event = {key: _cell(key, cell) for key, cell in zip(keys, cells, strict=False) if key and cell}
        is_last = number == first + len(lines) - 1 and not lines[-1].endswith("\n")
        if is_last and "event" in event and len(cells) < len(keys) <= width:
            checker.warn(place, "the last line is cut short, and is left out")
        elif "event" in event:
            if event["event"] == "page":
                event.setdefault("name", None)
            events.append(checker.checked(event, place))
            width = len(cells)
        elif "time" in event and event.keys() & {"why", "text"}:  # Any other row is blank, a note or a total.
            raise InputError(f"{place}: its event is empty; fill that in, or delete the row")
        elif _holds_an_event(lines[number - first]):
            raise InputError(f"{place}: this row does not fit the header in line {first + header}")
    _unsort(events)
    return events
