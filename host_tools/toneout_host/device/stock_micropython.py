"""Puts stock MicroPython on a board that has none, or too old a one."""

import importlib.util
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
DOWNLOADS = "https://micropython.org/resources/firmware/"
_IMAGE_ENDING = "-20250415-v1.25.0"
_DOWNLOAD_PATIENCE_SECONDS = 30
_UF2_BLOCK_BYTES = 512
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
    text = (drive / "INFO_UF2.TXT").read_text(encoding="ascii", errors="replace")
    return "rp2350" if "RP2350" in text else "rp2040" if "RPI-RP2" in text else None


def mpflash_arguments(board: dict[str, Any], target: str | Path) -> list[str]:
    """`target` is a boot drive, or a serial port."""
    where = "--volume" if isinstance(target, Path) else "--serial"
    version = ".".join(map(str, VERSION))
    return ["flash", "--board", board["image"], "--port", board["port"], "--version", version, where, str(target)]


def _python() -> str:
    return f'"{sys.executable}"' if " " in sys.executable else sys.executable


def _run_mpflash(arguments: list[str]) -> int:
    if not importlib.util.find_spec("mpflash"):
        raise ToolError(
            "Putting MicroPython on a board through its serial port needs mpflash, which is not installed with "
            f"toneout. Run this command, and then try again:\n    {_python()} -m pip install mpflash"
            "\nA Pico does not need it: plug it in with its BOOTSEL button held, and leave out --port."
        )
    downloads = user_cache() / "micropython"
    downloads.mkdir(parents=True, exist_ok=True)
    environment = {"MPFLASH_FIRMWARE": str(downloads), **os.environ}
    return subprocess.run([sys.executable, "-m", "mpflash.cli_main", *arguments], env=environment).returncode


def _is_whole_uf2(data: bytes) -> bool:
    """The last block says how many there are."""
    blocks, left_over = divmod(len(data), _UF2_BLOCK_BYTES)
    stated = int.from_bytes(data[-_UF2_BLOCK_BYTES:][24:28], "little")
    return data.startswith(b"UF2\n") and not left_over and stated <= blocks


def _is_whole_esp32_image(data: bytes) -> bool:
    """As far as a glance tells: a program's mark, and the version, which the program holds."""
    return data.startswith(b"\xe9") and b"MicroPython v" in data


def downloaded(board: dict[str, Any]) -> Path:
    """The board's stock image, which is fetched once and then kept."""
    import requests

    kind, is_whole = (".uf2", _is_whole_uf2) if board["port"] == "rp2" else (".bin", _is_whole_esp32_image)
    path = user_cache() / (board["image"] + _IMAGE_ENDING + kind)
    if path.is_file() and is_whole(path.read_bytes()):
        return path
    try:
        answer = requests.get(DOWNLOADS + path.name, timeout=_DOWNLOAD_PATIENCE_SECONDS)
        data = answer.content if answer.ok else b""
    except requests.RequestException:
        data = b""
    if not is_whole(data):
        raise ToolError(
            f"MicroPython could not be downloaded from {DOWNLOADS}{path.name}. Get the {kind} file for "
            f"{board['image']} from micropython.org/download, and run this again with --firmware and that file's name."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def _copy_to_drive(image: Path, drive: Path) -> None:
    data = read_bytes(image, _LARGEST_IMAGE)
    if not _is_whole_uf2(data):
        raise InputError(f"{image}: not a UF2 file, or not all of one")
    try:
        (drive / "micropython.uf2").write_bytes(data)
    except OSError:
        # The board restarts on the last block, and takes its drive away before the file can be closed.
        if os.path.isfile(drive / "INFO_UF2.TXT"):
            raise


def install(board: dict[str, Any], target: str | Path, image: Path | None = None) -> None:
    """The image comes from micropython.org, unless one is given. The board's files are kept."""
    if isinstance(target, Path):
        if chip_of(target) != board["chip"]:
            found = str(chip_of(target)).upper()
            raise InputError(f"the board at {target} has an {found}, so it is no {board['title']}")
        _copy_to_drive(image or downloaded(board), target)
    elif image:
        raise InputError("--firmware needs an RP2 board that was plugged in with its BOOTSEL button held")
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
