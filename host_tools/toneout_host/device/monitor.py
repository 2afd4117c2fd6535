"""The live view of a board: its events scroll by above a level meter."""

import time
from collections.abc import Iterator
from typing import Any

from rich.text import Text

from toneout_host.device.doctor import HIGH_DBFS, LOW_DBFS
from toneout_host.errors import ToolError
from toneout_host.signals.tone_tables import standard_name
from toneout_host.timeline import Event

_FLOOR_DBFS = -60
_DB_A_CELL = 3
_ANSWERS = ("report", "audio", "files", "file", "refused")  # Replies to requests, which are not shown.


def meter(reading: Event) -> Text:
    dbfs = reading["level_dbfs"]
    cells = -_FLOOR_DBFS // _DB_A_CELL
    lit = max(0, min(cells, (dbfs - _FLOOR_DBFS) // _DB_A_CELL))
    colour = "red" if reading["clipping"] or dbfs > HIGH_DBFS else "green" if dbfs >= LOW_DBFS else "yellow"
    line = Text.assemble("[", ("#" * lit, colour), "." * (cells - lit), f"] {dbfs:4} dBFS")
    if reading["clipping"]:
        line.append("  CLIPPING", "bold red")
    if hz := reading["tone_hz"]:
        name = standard_name(hz)
        line.append(f"  tone {hz:.1f} Hz" + (f" ({name})" if name else ""))
    elif reading["busy"]:
        line.append("  channel busy")
    return line


def watch(board: Any, seconds: float | None) -> Iterator[Event]:
    """The board's events and meter readings. Raises if the board falls silent, so the meter never just freezes."""
    end = None if seconds is None else time.monotonic() + seconds
    while end is None or time.monotonic() < end:
        turn = board.patience_seconds if end is None else min(board.patience_seconds, end - time.monotonic())
        heard = False
        for event in board.events(turn, meter=True):
            heard = True
            if event["event"] not in _ANSWERS:
                yield event
        if not heard and turn == board.patience_seconds:
            raise ToolError(f"The board on {board.port} has stopped answering. Press its reset button.")
