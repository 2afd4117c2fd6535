"""The tables of docs/wiring.md. Each stands between `<!-- name -->` and `<!-- end -->` on the page."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from docs.wiring.circuits import VALUES, shown
from toneout_host.stations.boards import board_names, load_board

# The 40-pin header of every Pico: each GPIO's place, with a ground at 3, 8, 13, 18, 23 and 28.
_HEADER = dict(enumerate(place for place in range(1, 30) if place % 5 != 3)) | {26: 31, 27: 32, 28: 34}
_I2S = ("BCLK", "LRCK", "data")
_FEW = 4  # A board that differs from another by no more pins than this gets a sentence, not a column.


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join("| " + " | ".join(row) + " |\n" for row in [head, ["---"] * len(head), *rows])


def _signals(board: dict[str, Any]) -> dict[str, int]:
    signals: dict[str, int] = {}
    for way in ("in", "out"):
        pins = board["audio"][way]
        if isinstance(pins, list):
            signals |= {f"`audio_{way}` {line}": pin for line, pin in zip(_I2S, pins, strict=True)}
        else:
            signals[f"`audio_{way}`"] = pins
    signals |= {f"`clock_{line}`": board["clock"][line] for line in ("sda", "scl")}
    for way in ("output", "input"):
        signals |= {f"`{name}` {way}": pin for name, pin in board[way + "s"].items()}
    return signals


def _pin(board: dict[str, Any], pin: int | None) -> str:
    if pin is None:
        return ""
    if board["port"] == "rp2":
        return f"GP{pin} ({_HEADER[pin] if pin != 25 else 'on-board LED'})"
    return f"IO{pin}" + " †" * (pin in board["input_only"]) + " ‡" * (pin in board["moves_at_boot"])


def pins(port: str) -> str:
    boards = [board for board in map(load_board, board_names()) if board["port"] == port and "carries" not in board]
    wired = [_signals(board) for board in boards]
    names = sorted(dict.fromkeys(name for each in wired for name in each), key=lambda name: name.endswith(" input"))
    columns: dict[tuple[str, ...], list[str]] = {}  # Boards that are wired alike share one.
    notes = ""
    for board, each in zip(boards, wired, strict=True):
        column = tuple(_pin(board, each.get(name)) for name in names)
        for other, titles in columns.items():
            moved = [(name, pin) for name, pin, usual in zip(names, column, other, strict=True) if pin != usual]
            if 0 < len(moved) <= _FEW:
                said = "; ".join(f"{name.split()[0]} {f'is {pin}' if pin else 'has no pin'}" for name, pin in moved)
                notes += f"\n`{board['name']}` is wired like {titles[0]}, but {said}.\n"
                break
        else:
            columns.setdefault(column, []).append(f"`{board['name']}`")
    return _table(["Signal", *map(", ".join, columns.values())], zip(names, *columns, strict=True)) + notes


def passives() -> str:
    groups: dict[tuple[str, float], list[str]] = {}
    for name, value in VALUES.items():
        groups.setdefault((name.rstrip("0123456789"), value), []).append(name)
    kinds = {"R": "Resistors", "RV": "Trimmers", "C": "Capacitors"}
    ordered = sorted(groups.items())
    rows = [
        [title, "; ".join(f"{', '.join(names)}: {shown(names[0])}" for (each, _), names in ordered if each == kind)]
        for kind, title in kinds.items()
    ]
    return _table(["Kind", "Values"], rows)


def refreshed(page: str) -> str:
    tables = {
        "rp2 pins": pins("rp2"),
        "esp32 pins": pins("esp32"),
        "passives": passives(),
    }
    for name, table in tables.items():
        page, found = re.subn(rf"(?s)<!-- {name} -->.*?<!-- end -->", f"<!-- {name} -->\n\n{table}\n<!-- end -->", page)
        if found != 1:
            raise ValueError(f"the page must have one place for the table {name!r}")
    return page
