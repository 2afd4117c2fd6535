"""The boards that toneout knows: one data file each in boards/.

A board that holds another says `carries = "pico_w"`, and gives only what differs.
"""

import tomllib
from typing import Any

from toneout.store.section import shown, suggest
from toneout_host.errors import InputError
from toneout_host.paths import BOARDS

BOARD_HELP = (
    "automation_2040_w, pico_relay_b, pico, pico_w, pico2_w, w5500_evb_pico, esp32, esp32_psram or esp32_s3. "
    "Default: board under [station]."
)


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def board_file(name: str) -> dict[str, Any]:
    return tomllib.loads((BOARDS / f"{name}.toml").read_text(encoding="utf-8"))


def _whole(name: str) -> dict[str, Any]:
    """A ready-made board's file says which Pico it `carries`, and gives only what differs from that."""
    own = board_file(name)
    own.pop("parts", None)  # Only the host reads these, so a board need not store them.
    carried = board_file(own["carries"]) if "carries" in own else own
    return carried | own | {"audio": carried["audio"] | own.get("audio", {})}


def load_board(name: str) -> dict[str, Any]:
    """A board's file as plain data, with its `name` added. "Pico W" and "pico-w" both find pico_w."""
    names = board_names()
    for known in names:
        if letters(known) == letters(name):
            return {"name": known, **_whole(known)}
    raise InputError(f"there is no board {shown(name)}; the boards are {', '.join(names)}{suggest(name, names)}")


def letters(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter not in " -_")
