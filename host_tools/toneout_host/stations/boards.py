"""The boards that toneout knows: one data file each in boards/."""

import tomllib
from typing import Any

from toneout.store.section import shown, suggest
from toneout_host.errors import InputError
from toneout_host.paths import BOARDS

BOARD_HELP = "pico, pico_w, pico2_w, w5500_evb_pico, esp32, esp32_psram or esp32_s3. Default: board under [station]."


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def load_board(name: str) -> dict[str, Any]:
    """A board's file as plain data, with its `name` added. "Pico W" and "pico-w" both find pico_w."""
    names = board_names()
    for known in names:
        if _letters(known) == _letters(name):
            return {"name": known, **tomllib.loads((BOARDS / f"{known}.toml").read_text(encoding="utf-8"))}
    raise InputError(f"there is no board {shown(name)}; the boards are {', '.join(names)}{suggest(name, names)}")


def _letters(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter not in " -_")
