"""Puts stock MicroPython on a board that has none, or too old a one."""

import os
import string
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from toneout_host.device.connection import likely_ports
from toneout_host.errors import InputError, ToolError
from toneout_host.paths import user_cache
from toneout_host.text_file import read_bytes

VERSION = (1, 25, 0)  # The oldest that toneout runs on, and the one that the emulator's tests use.
_LARGEST_IMAGE = 16 << 20
_RESTART_SECONDS = 30


def boot_drives() -> list[Path]:
    """The drives shown by RP2 boards that are new, or were plugged in with BOOTSEL held."""
    if os.name == "nt":
        drives = [Path(f"{letter}:/") for letter in string.ascii_uppercase[2:]]
    else:
        patterns = ("Volumes/*", "media/*", "media/*/RP*", "run/media/*/RP*")
        drives = [drive for pattern in patterns for drive in Path("/").glob(pattern)]
    return [drive for drive in drives if os.path.isfile(drive / "INFO_UF2.TXT") and chip_of(drive)]


def chip_of(drive: Path) -> str | None:
    text = (drive / "INFO_UF2.TXT").read_text(errors="replace")
    return "rp2350" if "RP2350" in text else "rp2040" if "RPI-RP2" in text else None


def mpflash_arguments(board: dict[str, Any], target: str | Path) -> list[str]:
    """`target` is a boot drive, or a serial port."""
    where = "--volume" if isinstance(target, Path) else "--serial"
    version = ".".join(map(str, VERSION))
    return ["flash", "--board", board["image"], "--port", board["port"], "--version", version, where, str(target)]


def _run_mpflash(arguments: list[str]) -> int:
    downloads = user_cache() / "micropython"
    downloads.mkdir(parents=True, exist_ok=True)
    environment = {"MPFLASH_FIRMWARE": str(downloads), **os.environ}
    return subprocess.run([sys.executable, "-m", "mpflash.cli_main", *arguments], env=environment).returncode


def install(board: dict[str, Any], target: str | Path, image: Path | None = None) -> None:
    """mpflash downloads the image from micropython.org, unless one is given. The board's files are kept."""
    if isinstance(target, Path) and chip_of(target) != board["chip"]:
        raise InputError(f"the board at {target} has an {str(chip_of(target)).upper()}, so it is no {board['title']}")
    if image:
        data = read_bytes(image, _LARGEST_IMAGE)
        if not data.startswith(b"UF2\n"):
            raise InputError(f"{image}: not a UF2 file")
        if not isinstance(target, Path):
            raise InputError("--firmware needs an RP2 board that was plugged in with its BOOTSEL button held")
        (target / "micropython.uf2").write_bytes(data)
    elif _run_mpflash(mpflash_arguments(board, target)):
        raise ToolError(
            f"MicroPython could not be installed. Put {board['image']} from micropython.org/download on the board "
            "by hand, and run this again."
        )


def wait_for_port(known: list[str]) -> str:
    """The serial port that appears when a board has restarted into MicroPython."""
    deadline = time.monotonic() + _RESTART_SECONDS
    while time.monotonic() < deadline:
        if new := [port for port in likely_ports() if port not in known]:
            time.sleep(1)  # The system needs a moment to let us open it.
            return new[0]
        time.sleep(0.25)
    raise ToolError("MicroPython was copied, but the board has not come back. Plug it in again, and run this again.")
