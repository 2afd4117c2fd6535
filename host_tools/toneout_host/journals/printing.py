"""Events as a table, JSON lines or CSV."""

import csv
import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any, TextIO

from toneout_host.timeline import Event, sentence

FORMULA_STARTS = "=+-@\uff1d\uff0b\uff0d\uff20"  # Some spreadsheets take the full-width signs too.
_FIRST_COLUMNS = ("id", "time", "event", "why", "name", "text", "incident", "seconds")


def printable(text: object) -> str:
    """One line, with nothing in it that a terminal would obey."""
    return "".join(" " if unicodedata.category(letter) in ("Cc", "Zl", "Zp") else letter for letter in str(text))


def when(event: Event) -> str:
    if event.get("time"):
        return str(event["time"][:19].replace("T", " ") + " UTC" * event["time"].endswith("+00:00"))
    seconds = event.get("t") if event.get("up_ms") is None else event["up_ms"] / 1000
    if seconds is None:
        return "time unknown"
    minutes, second = divmod(int(seconds), 60)
    return f"start + {minutes // 60}:{minutes % 60:02}:{second:02}"


def columns(rows: Sequence[Sequence[object]], right: Sequence[int] = ()) -> Iterator[str]:
    """Rows as aligned lines. The columns numbered in `right` hold numbers."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (cell.rjust(widths[i]) if i in right else cell.ljust(widths[i]) for i, cell in enumerate(row))
        yield "  ".join(padded).rstrip()


def write_table(events: list[Event], out: TextIO) -> None:
    rows = [(event.get("id") or "", when(event), event["event"], sentence(event)) for event in events]
    for line in columns([("Id", "Time", "Event", "What happened"), *rows], right=[0]) if rows else ["No events."]:
        print(line, file=out)


def write_json(events: list[Event], out: TextIO) -> None:
    for event in events:
        print(json.dumps({"event": event["event"], "time": None, **event, "text": sentence(event)}), file=out)


def spreadsheet_cell(value: Any) -> Any:
    """Numbers stay numbers. Text that would be taken for a formula gets an apostrophe first."""
    if value is None or isinstance(value, bool):
        return {None: "", True: "true", False: "false"}[value]
    if isinstance(value, int | float):
        return value
    text = printable(" ".join(map(str, value)) if isinstance(value, list) else value)
    # Where lists are separated by semicolons, a spreadsheet starts a new cell after each.
    return re.sub(rf"(^|;)(?=[\s\"]*[{re.escape(FORMULA_STARTS)}])", r"\1'", text)


def write_csv(events: list[Event], out: TextIO) -> None:
    keys = [*_FIRST_COLUMNS, *sorted({key for event in events for key in event}.difference(_FIRST_COLUMNS))]
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(spreadsheet_cell, keys))
    for event in events:
        row = {**event, "text": sentence(event)}
        writer.writerow(spreadsheet_cell(row.get(key)) for key in keys)
