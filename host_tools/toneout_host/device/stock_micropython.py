"""Puts stock MicroPython on a board that has none, or too old a one."""

import importlib.util
import os
import string
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from toneout_host.device import esp32_chip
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


class NotConfirmedError(ToolError):
    """mpflash reported a failure. It also does so after a good copy, if the board comes back at another port."""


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


def mpflash_arguments(
    board: dict[str, Any], target: str | Path, erase: bool = False, variant: str | None = None
) -> list[str]:
    """`target` is a boot drive, or a serial port. An image's name may end in its variant."""
    image, _, named = board["image"].partition("-")
    variant = variant or named
    where = "--volume" if isinstance(target, Path) else "--serial"
    version = ".".join(map(str, VERSION))
    arguments = ["flash", "--board", image, "--port", board["port"], "--version", version, where, str(target)]
    return arguments + (["--variant", variant] if variant else []) + (["--erase"] if erase else [])


def _python() -> str:
    return f'"{sys.executable}"' if " " in sys.executable else sys.executable


def _need_mpflash() -> None:
    if not importlib.util.find_spec("mpflash"):
        raise ToolError(
            "Putting MicroPython on a board through its serial port needs mpflash, which is not installed with "
            f"toneout. Run this command, and then try again:\n    {_python()} -m pip install mpflash"
            "\nA Pico does not need it: plug it in with its BOOTSEL button held, and leave out --port."
        )


def _run_mpflash(arguments: list[str]) -> int:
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


def _install_through_port(board: dict[str, Any], port: str, answered: bool) -> None:
    _need_mpflash()
    # What another program leaves in the flash, MicroPython takes for a damaged filesystem, and it will not start.
    erase = board["port"] == "esp32" and not answered and not esp32_chip.holds_micropython_files(port)
    variant = esp32_chip.s3_variant(port) if board["chip"] == "esp32s3" else None
    if _run_mpflash(mpflash_arguments(board, port, erase, variant)):
        raise NotConfirmedError(
            f"MicroPython could not be installed. Put {board['image']}{f' ({variant})' if variant else ''} from "
            "micropython.org/download on the board by hand, and run this again."
        )


def install(board: dict[str, Any], target: str | Path, image: Path | None = None, answered: bool = False) -> None:
    """The image comes from micropython.org, unless one is given. MicroPython's files on the board are kept.

    An ESP32 that has none is erased first. `answered` says that an older MicroPython runs there, so it has some.
    """
    if isinstance(target, Path):
        if chip_of(target) != board["chip"]:
            found = str(chip_of(target)).upper()
            raise InputError(f"the board at {target} has an {found}, so it is no {board['title']}")
        _copy_to_drive(image or downloaded(board), target)
    elif image:
        raise InputError("--firmware needs an RP2 board that was plugged in with its BOOTSEL button held")
    else:
        _install_through_port(board, target, answered)


def wait_for_port(known: list[str], before: str | None = None) -> str:
    """The serial port that appears when a board has restarted into MicroPython.

    A serial adapter stays at the port that it had `before`. A chip's own USB may come back under another name.
    """
    if before and before not in known:
        return before  # It is none that we could have listed.
    deadline = time.monotonic() + _RESTART_SECONDS
    while time.monotonic() < deadline:
        ports = likely_ports()
        if found := [port for port in ports if port == before] or [port for port in ports if port not in known]:
            time.sleep(1)  # The system needs a moment to let us open it.
            if found[0] in likely_ports():  # The boot ROM's port is there for a moment too.
                return found[0]
        time.sleep(0.25)
    raise ToolError("MicroPython was copied, but the board has not come back. Plug it in again, and run this again.")
