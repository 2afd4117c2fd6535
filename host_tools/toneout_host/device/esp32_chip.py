"""Asks an ESP32's own boot ROM, through esptool, what must be known before MicroPython is written to it."""

import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from toneout_host.errors import ToolError

_PATIENCE_SECONDS = 90
_BLOCK_BYTES = 4096
_TABLE_ADDRESS, _TABLE_BYTES = 0x8000, 0xC00
_PARTITION = struct.Struct("<2s2xII16s4x")  # A mark, the start, the length and the label.
_PARTITION_MARK = b"\xaaP"
_USUAL_FILES_ADDRESS = 0x200000


def _esptool(port: str, *arguments: str) -> str:
    """The chip is left in its boot ROM, so that a native USB port keeps its name."""
    command = [sys.executable, "-m", "esptool", "--port", port, "--after", "no-reset", *arguments]
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        done = None
    if not done or done.returncode:
        raise ToolError(
            f"No ESP32 answers on {port}, so nothing was written. Hold its BOOT button, press its reset button, "
            "and run this again."
        )
    return done.stdout


def _read(port: str, address: int, length: int) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "flash.bin")
        _esptool(port, "read-flash", hex(address), hex(length), str(copy))
        return copy.read_bytes()


def holds_micropython_files(port: str) -> bool:
    """Whether a filesystem lies where any MicroPython keeps one. If so, a journal and Knox counters may be in it."""
    entries = _PARTITION.iter_unpack(_read(port, _TABLE_ADDRESS, _TABLE_BYTES))
    partitions = [entry[1:] for entry in entries if entry[0] == _PARTITION_MARK]
    places = {_USUAL_FILES_ADDRESS} | {start for start, _, label in partitions if label.startswith(b"vfs\0")}
    if any(label.startswith(b"ota_1\0") for _, _, label in partitions):
        # From 1.26 the files follow the last partition. With two programs, that is not the usual place.
        places.add(max(start + length for start, length, _ in partitions))
    size = _flash_bytes(_esptool(port, "flash-id"))
    # littlefs keeps its mark in two blocks, and a power cut may have left one of them erased.
    heads = (_read(port, place, 2 * _BLOCK_BYTES) for place in sorted(places) if place < size)
    return any(b"littlefs" in (head[8:16], head[_BLOCK_BYTES + 8 : _BLOCK_BYTES + 16]) for head in heads)


def _flash_bytes(report: str) -> int:
    """A size that esptool does not know is taken to be large."""
    found = re.search(r"Detected flash size: (\d+)MB", report)
    return int(found[1] if found else 16) << 20


def s3_variant(port: str) -> str | None:
    """The build of MicroPython for this ESP32-S3. Only FLASH_4M fits a small flash. Any finds 2 MB of PSRAM."""
    report = _esptool(port, "flash-id")
    if _flash_bytes(report) < 8 << 20:
        return "FLASH_4M"
    return "SPIRAM_OCT" if re.search(r"Embedded PSRAM (8|16)MB", report) else None
