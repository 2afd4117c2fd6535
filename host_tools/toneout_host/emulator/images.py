"""What goes into the emulated flash: MicroPython's UF2 file, and a littlefs holding toneout."""

import struct
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from toneout_host.errors import InputError
from toneout_host.text_file import read_bytes

BLOCK_BYTES = 4096
FLASH_BYTES = 2 << 20
# From each board's mpconfigboard.h: the filesystem takes the end of the flash.
FILESYSTEM_BYTES = {"pico_w": 848 * 1024, "pico": 1408 * 1024}
_BANNERS = {"pico_w": b"Raspberry Pi Pico W with RP2040", "pico": b"Raspberry Pi Pico with RP2040"}
_FLASH_ADDRESS = 0x10000000
_UF2_HEAD = struct.Struct("<8sIII")


def read_uf2(path: Path) -> tuple[bytes, str]:
    """The flash's contents, and the board that they are for."""
    data = read_bytes(path, 4 * FLASH_BYTES)
    if not data or len(data) % 512 or not data.startswith(b"UF2\n"):
        raise InputError(f"{path}: not a whole UF2 file; download the Pico W's from micropython.org")
    flash = bytearray(b"\xff" * FLASH_BYTES)
    for start in range(0, len(data), 512):
        _, _, address, size = _UF2_HEAD.unpack_from(data, start)
        if size <= 476 and 0 <= address - _FLASH_ADDRESS <= FLASH_BYTES - size:
            flash[address - _FLASH_ADDRESS : address - _FLASH_ADDRESS + size] = data[start + 32 : start + 32 + size]
    if struct.unpack_from("<II", data, len(data) - 512 + 20)[1] > len(data) // 512:
        raise InputError(f"{path}: the file is cut short; download it again")
    for board, banner in _BANNERS.items():
        if banner in flash:
            return bytes(flash), board
    raise InputError(f"{path}: not MicroPython for a Pico W or a Pico, the boards that can be emulated")


def filesystem(context: UserContext, mount: bool = True, cache_bytes: int = 256) -> LittleFS:
    """littlefs with the settings of MicroPython's RP2 port."""
    blocks = len(context.buffer) // BLOCK_BYTES
    return LittleFS(
        context, mount, block_size=BLOCK_BYTES, block_count=blocks, prog_size=256, read_size=32, cache_size=cache_bytes
    )


def filesystem_image(files: dict[str, bytes], size: int) -> bytes:
    context = UserContext(size)
    disk = filesystem(context)
    for path, data in files.items():
        if (folder := str(PurePosixPath(path).parent)) != "/":
            disk.makedirs(folder, exist_ok=True)
        with disk.open(path, "wb") as file:
            file.write(data)
    return bytes(context.buffer)


def files_in(image: bytes) -> dict[str, bytes]:
    context = UserContext(len(image))
    context.buffer[:] = image
    # The board's own cache size. With less, littlefs may refuse a sound small file as corrupt.
    disk = filesystem(context, mount=False, cache_bytes=1024)
    disk.mount()
    files = {}
    for folder, _, names in disk.walk("/"):
        for name in names:
            with disk.open(path := str(PurePosixPath(folder, name)), "rb") as file:
                files[path] = file.read()
    return files
