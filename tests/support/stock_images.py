"""Small stand-ins for MicroPython's stock images, and a model of what an RP2's ROM does with a dragged file."""

import hashlib
import random
import struct

from littlefs import LittleFS, UserContext

KIB = 1024
RP2040, RP2350, ABSOLUTE = 0xE48BFF56, 0xE48BFF59, 0xE48BFF57
# From each board's mpconfigboard.h: its name, its flash and its filesystem, which takes the end of the flash.
RP2_BOARDS = {
    "pico": ("Raspberry Pi Pico with RP2040", 2048 * KIB, 1408 * KIB),
    "pico_w": ("Raspberry Pi Pico W with RP2040", 2048 * KIB, 848 * KIB),
    "pico2_w": ("Raspberry Pi Pico 2 W with RP2350", 4096 * KIB, 2560 * KIB),
    "w5500_evb_pico": ("W5500-EVB-Pico with RP2040", 2048 * KIB, 1408 * KIB),
}


def filesystem_start(board):
    return RP2_BOARDS[board][1] - RP2_BOARDS[board][2]


def _block(flags, address, number, count, family, page):
    head = struct.pack("<8I", 0x0A324655, 0x9E5D5157, flags, address, 256, number, count, family)
    return head + page.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


def stock_uf2(board, size=10_240 + 256, version="1.25.0", family=None):
    """Its length is not a whole number of sectors, and nor is a real one's."""
    machine, _, length = RP2_BOARDS[board]
    start, is_rp2350 = filesystem_start(board), "RP2350" in machine
    code = struct.pack("<H2s3I", 7, b"MP", 0x10000100, 0x10000000 + start, length)
    code += struct.pack("<3I", 0x10000200, start, length) + f"\0MicroPython v{version}\0; {machine}\0".encode()
    code = code.rjust(size, b"\x5a")
    family = family or (RP2350 if is_rp2350 else RP2040)
    blocks = [_block(0xA000, 0x10FFFF00, 0, 2, ABSOLUTE, b"\xef" * 256 + b"\x04\xe3\x57\x99")] * is_rp2350
    for at in range(0, size, 256):
        blocks.append(_block(0x2000, 0x10000000 + at, at // 256, size // 256, family, code[at : at + 256]))
    return b"".join(blocks)


def used_flash(board):
    return bytearray(random.Random(1).randbytes(RP2_BOARDS[board][1]))


def drag(uf2, flash, board):
    """Writes the file into `flash`. Returns whether the ROM has had a whole series, and so restarts."""
    family, series, erased, written = RP2350 if board == "pico2_w" else RP2040, None, set(), set()
    for at in range(0, len(uf2), 512):
        *marks, flags, address, size, number, count, kind = struct.unpack_from("<8I", uf2, at)
        assert (*marks, uf2[at + 508 : at + 512], size) == (0x0A324655, 0x9E5D5157, b"\x30\x6f\xb1\x0a", 256)
        assert flags & 0x2001 == 0x2000 and number < count and address % 256 == 0
        assert kind == family or (kind, family) == (ABSOLUTE, RP2350)
        assert series is None or len(written) < series[0], "the ROM restarts before the file's end"
        if series != (count, kind):
            series, erased, written = (count, kind), set(), set()
        offset = (address - 0x10000000) % len(flash)  # A flash chip ignores the address bits that it has no use for.
        sector = number // 16 if family == RP2040 else offset // 4096  # Erratum RP2040-E14.
        if sector not in erased:
            erased.add(sector)
            flash[offset & -4096 : (offset & -4096) + 4096] = b"\xff" * 4096
        bits = int.from_bytes(flash[offset : offset + 256]) & int.from_bytes(uf2[at + 32 : at + 288])
        flash[offset : offset + 256] = bits.to_bytes(256)
        written.add(number)
    return series is not None and len(written) == series[0]


def read_littlefs(image):
    """By path. The size comes from the filesystem's own first block, and must be the image's."""
    context = UserContext(len(image))
    context.buffer[:] = image
    disk = LittleFS(context, mount=False, block_size=4096, block_count=0, read_size=256, prog_size=256, cache_size=1024)
    disk.mount()
    assert disk.block_count * 4096 == len(image)
    files = {}
    for path in (f"{folder.rstrip('/')}/{name}" for folder, _, names in disk.walk("/") for name in names):
        with disk.open(path, "rb") as file:
            files[path] = file.read()
    return files


def _esp32_program(chip, code):
    code = code.ljust(len(code) + -len(code) % 4, b"\0")
    program = struct.pack("<4BIB3xH9xB", 0xE9, 1, 2, 0x20, 0x40080000, 0xEE, chip, 1)
    program += struct.pack("<II", 0x3F400020, len(code)) + code
    checksum = 0xEF
    for byte in code:
        checksum ^= byte
    program += bytes(15 - len(program) % 16) + bytes([checksum])
    return program + hashlib.sha256(program).digest()


def stock_bin(board, vfs_bytes=2048 * KIB):
    """As ports/esp32/makeimg.py joins it. From 1.26 there is no `vfs` partition."""
    chip, start, machine = (9, 0, "ESP32S3") if board == "esp32_s3" else (0, 0x1000, "ESP32")
    module = "module with SPIRAM" if board == "esp32_psram" else "module"
    rows = [(1, 2, 0x9000, 0x6000, b"nvs"), (1, 1, 0xF000, 0x1000, b"phy_init"), (0, 0, 0x10000, 0x1F0000, b"factory")]
    rows += [(1, 0x81, 0x200000, vfs_bytes, b"vfs")] * bool(vfs_bytes)
    table = b"".join(struct.pack("<HBBII16s4x", 0x50AA, *row) for row in rows)
    table += b"\xeb\xeb" + b"\xff" * 14 + hashlib.md5(table).digest()
    code = f"\0MicroPython v1.25.0\0; Generic {machine} {module} with {machine}\0".encode() + b"\x5a" * 5000
    flash = (b"\xff" * start + _esp32_program(chip, b"bootloader")).ljust(0x8000, b"\xff") + table
    return (flash.ljust(0x10000, b"\xff") + _esp32_program(chip, code))[start:]
