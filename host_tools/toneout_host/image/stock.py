"""What is asked of MicroPython's own image, for any chip."""

import fnmatch
import re
from pathlib import Path

from toneout_host.device.stock_micropython import VERSION
from toneout_host.errors import InputError
from toneout_host.image.filesystem import holds_files

LARGEST_FILE_BYTES = 16 << 20


def check_stock(flash: bytes, name: Path, machine: str, image: str) -> None:
    """`machine` is a pattern for what MicroPython calls the board, and `image` is its name on micropython.org."""
    advice = f"get the file for {image} from micropython.org/download"
    version = re.search(rb"MicroPython v(\d+)\.(\d+)", flash)
    if not version:
        raise InputError(f"{name}: this is not MicroPython; {advice}")
    if holds_files(flash):
        raise InputError(f"{name}: this already holds files, as toneout's own do; {advice}")
    found = [text.decode() for text in re.findall(rb"; ([ -~]{1,80} with (?:RP2|ESP32)[ -~]*)", flash)]
    if not any(fnmatch.fnmatchcase(text, machine) for text in found):
        raise InputError(f"{name}: this MicroPython is for {f'a {found[0]}' if found else 'another board'}; {advice}")
    major, minor = map(int, version.groups())
    if (major, minor) < VERSION[:2]:
        raise InputError(f"{name}: MicroPython {major}.{minor} is older than {VERSION[0]}.{VERSION[1]}; {advice}")
