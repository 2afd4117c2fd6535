"""The tables of docs/wiring.md. Each stands between `<!-- name -->` and `<!-- end -->` on the page."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from docs.wiring import circuits
from docs.wiring.circuits import VALUES, shown
from toneout_host.stations.boards import board_names, load_board

# The 40-pin header of every Pico: each GPIO's place, with a ground at 3, 8, 13, 18, 23 and 28.
_HEADER = dict(enumerate(place for place in range(1, 30) if place % 5 != 3)) | {26: 31, 27: 32, 28: 34}
_I2S = ("BCLK", "LRCK", "data")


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
    boards = [board for board in map(load_board, board_names()) if board["port"] == port]
    wired = [_signals(board) for board in boards]
    names = sorted(dict.fromkeys(name for each in wired for name in each), key=lambda name: name.endswith(" input"))
    columns: dict[tuple[str, ...], list[str]] = {}  # Boards that are wired alike share one.
    for board, each in zip(boards, wired, strict=True):
        columns.setdefault(tuple(_pin(board, each.get(name)) for name in names), []).append(f"`{board['name']}`")
    return _table(["Signal", *map(", ".join, columns.values())], zip(names, *columns, strict=True))


def passives() -> str:
    groups: dict[tuple[str, float], list[str]] = {}
    for name, value in VALUES.items():
        groups.setdefault((name.rstrip("0123456789"), value), []).append(name)
    kinds = {"R": "Resistor", "RV": "Trimmer", "C": "Capacitor"}
    rows = [[", ".join(names), shown(names[0]), kinds[kind]] for (kind, _), names in sorted(groups.items())]
    return _table(["Parts", "Value", "Kind"], rows)


def response() -> str:
    frequencies = (60, 280, 1000, 2500, 3000, 3500, 5000, 7000, 9000)
    gains = [f"{circuits.receive_db(hz):.1f}" for hz in frequencies]
    return _table(["Hz", *map(str, frequencies)], [["dB", *gains]])


def calculations() -> str:
    least, most = circuits.led_amps("R10")
    coil = circuits.COIL_V / circuits.COIL_OHMS
    ripple_db = 20 * math.log10(circuits.transmit_gain(1000) / circuits.transmit_gain(circuits.PWM_HZ))
    full_scale = circuits.FULL_SCALE_RMS_V
    rows = [
        ["Bias at `audio_in`", f"{circuits.SUPPLY_V * VALUES['R2'] / (VALUES['R1'] + VALUES['R2']):.2f} V"],
        ["A tone at `audio_in` that reads 0 and -12 dBFS", f"{full_scale:.2f} and {full_scale * 10**-0.6:.2f} V rms"],
        ["Current in D1 or D2 with 20 V peak from the receiver", f"{20e3 / VALUES['R3']:.1f} mA at most"],
        ["Current from an output pin into its optocoupler", f"{least * 1e3:.1f} to {most * 1e3:.1f} mA"],
        ["An output pin during reset, against a 30 kΩ pull-up", f"{circuits.resting_pin_volts('R11'):.2f} V"],
        ["Q1's base current, for a 40 mA coil", f"{circuits.base_amps() * 1e3:.1f} mA"],
        ["Gain that Q1 needs", f"{coil / circuits.base_amps():.0f}"],
        ["Current that PTT can sink", f"{circuits.led_amps('R20')[0] * circuits.TRANSFER_RATIO * 1e3:.0f} mA"],
        ["Most at a 600 Ω microphone input, 1 kHz", f"{circuits.transmit_gain(1000) * full_scale * 1e3:.0f} mV rms"],
        ["Loss at the PWM's 122 kHz, beside 1 kHz", f"{ripple_db:.0f} dB"],
    ]
    return _table(["Quantity", "Calculated"], rows)


def refreshed(page: str) -> str:
    tables = {
        "rp2 pins": pins("rp2"),
        "esp32 pins": pins("esp32"),
        "passives": passives(),
        "response": response(),
        "calculations": calculations(),
    }
    for name, table in tables.items():
        page, found = re.subn(rf"(?s)<!-- {name} -->.*?<!-- end -->", f"<!-- {name} -->\n\n{table}\n<!-- end -->", page)
        if found != 1:
            raise ValueError(f"the page must have one place for the table {name!r}")
    return page
