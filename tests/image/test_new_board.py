"""The file for a new board, read back as a ROM, littlefs and MicroPython would."""

import hashlib
import struct

import pytest

from tests.support.outside import micropython, pico_w_image
from tests.support.stock_images import (
    KIB,
    RP2_BOARDS,
    drag,
    filesystem_start,
    read_littlefs,
    stock_bin,
    stock_uf2,
    used_flash,
)
from tests.support.unix_board import STATION, UnixBoard
from toneout.store.files import read_document
from toneout_host import bundle
from toneout_host.errors import InputError
from toneout_host.image import building
from toneout_host.image.building import new_board_file
from toneout_host.stations.boards import board_names, load_board
from toneout_host.stations.station_file import parse_station
from toneout_host.store.memory_files import MemoryFiles

NOTE = {"/dragged": b"new_board"}
FILES = {"/boot.py": b"b" * 200, "/firmware.mpy": bytes(range(256)) * 1200, "/data/settings.json": b"s" * 5000}


@pytest.fixture
def build(tmp_path):
    def build(board, stock, station=None):
        (tmp_path / "stock").write_bytes(stock)
        return new_board_file(board, station, tmp_path / "stock")

    return build


@pytest.fixture
def any_files(monkeypatch):
    """Compiling the firmware for every board would take half a minute."""
    monkeypatch.setattr(building, "blank_files", lambda board: FILES)


def test_every_board_is_tried_here():
    assert {load_board(name)["image"] for name in board_names()} == {
        load_board(name)["image"] for name in (*RP2_BOARDS, "esp32", "esp32_psram", "esp32_s3")
    }


@pytest.mark.parametrize("board", RP2_BOARDS)
def test_a_used_board_ends_with_stock_micropython_and_only_our_files(build, any_files, board):
    stock, start = stock_uf2(board), filesystem_start(board)
    plain, flash = bytearray(b"\xff" * RP2_BOARDS[board][1]), used_flash(board)
    made = build(board, stock)
    assert drag(stock, plain, board) and drag(made, flash, board)
    assert flash[:start] == plain[:start] and read_littlefs(flash[start:]) == FILES | NOTE
    assert (made[:512] == stock[:512]) == (board == "pico2_w")  # Its block of another family.


def test_the_model_of_the_rom_shows_what_a_gap_would_do():
    stock, flash = stock_uf2("pico"), used_flash("pico")
    moved = bytearray(stock)
    struct.pack_into("<I", moved, len(stock) - 512 + 12, 0x1010_0000)
    drag(moved, flash, "pico")
    assert flash[0x10_0000:][:256] != stock[-480:-224]


def test_the_real_pico_w_image_with_a_station(build):
    station, stock = parse_station(STATION, board="pico_w"), pico_w_image().read_bytes()
    plain, flash = bytearray(b"\xff" * 2048 * KIB), used_flash("pico_w")
    assert drag(stock, plain, "pico_w") and drag(build("pico_w", stock, station), flash, "pico_w")
    assert flash[: 1200 * KIB] == plain[: 1200 * KIB]
    assert read_littlefs(flash[1200 * KIB :]) == bundle.all_files(station) | NOTE


def test_a_board_without_settings_knows_its_pins_and_rests_them(tmp_path):
    files = bundle.blank_files("pico2_w", arch="x64")
    assert set(files) == {"/rest", "/boot.py", "/firmware.mpy", "/main.py", "/data/board.json"}
    assert read_document(MemoryFiles({"board": files["/data/board.json"]}), "board")["name"] == "pico2_w"
    with UnixBoard(tmp_path, files=files) as board:
        board.run(1)
    for name, pin in load_board("pico2_w")["outputs"].items():
        levels = [level for _, changed, level in board.changes if changed == pin]
        assert levels and (name in ("status", "trouble") or not any(levels)), name


def test_the_first_start_says_that_all_was_erased_and_the_second_does_not(tmp_path):
    files = bundle.all_files(parse_station(STATION, board="pico2_w"), arch="x64") | NOTE
    with UnixBoard(tmp_path, files=files) as board:
        board.run(1)
        board.do("world.reset('power')")
        board.run(1)
    assert [event["why"] for event in board.named("boot")] == ["new_board", "power"]


@pytest.mark.parametrize(
    ("board", "vfs_bytes", "total"),
    [("esp32", 2048 * KIB, 4 << 20), ("esp32_s3", 6144 * KIB, 8 << 20), ("esp32_s3", 0, 4 << 20)],
)
def test_an_esp32_image_mounts_where_its_partition_table_says(build, any_files, tmp_path, board, vfs_bytes, total):
    stock = stock_bin(board, vfs_bytes)
    image = build(board, stock)
    assert len(image) == total and image[0x1000 if board == "esp32" else 0] == 0xE9
    assert image[0x10000:].startswith(stock[0xF000 if board == "esp32" else 0x10000 :])
    table = image[0x8000:0x80A0]
    assert table[128:130] == b"\xeb\xeb" and table[144:] == hashlib.md5(table[:128]).digest()
    assert struct.unpack_from("<HBBII4s", table, 96) == (0x50AA, 1, 0x81, 0x200000, total - 0x200000, b"vfs\0")
    assert read_littlefs(image[0x200000:]) == FILES | NOTE
    (tmp_path / "vfs").write_bytes(image[0x200000:])
    code = f"""
import vfs
file = open({str(tmp_path / "vfs")!r}, "r+b")
class Partition:
    def readblocks(self, block, buffer, offset=0):
        file.seek(block * 4096 + offset)
        file.readinto(buffer)
    def writeblocks(self, block, data, offset=0):
        file.seek(block * 4096 + offset)
        file.write(data)
    def ioctl(self, request, _):
        return {{4: {total // 4096 - 512}, 5: 4096}}.get(request, 0)
vfs.mount(Partition(), "/board")  # As the port's _boot.py does.
with open("/board/boot.py", "ab") as script:
    script.write(b"+")
print([len(open("/board" + path, "rb").read()) for path in {list(FILES)}])
"""
    assert micropython("-c", code) == "[201, 307200, 5000]\n"


def spoiled(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


PICO_W = stock_uf2("pico_w")
REFUSALS = {
    "empty": ("pico_w", b"", "not a whole UF2"),
    "web page": ("pico_w", b"<html>Not found</html>", "not a whole UF2"),
    "cut in a block": ("pico_w", PICO_W[:-100], "not a whole UF2"),
    "cut": ("pico_w", PICO_W[:-512], "cut short"),
    "twice": ("pico_w", PICO_W * 2, "damaged at block 41"),
    "address": ("pico_w", spoiled(PICO_W, 512 * 3 + 13), "damaged at block 3"),
    "zeroed": ("pico_w", PICO_W[:1024] + bytes(512) + PICO_W[1536:], "damaged at block 2"),
    "pico": ("pico_w", stock_uf2("pico"), "is for a Raspberry Pi Pico with RP2040; get the file for RPI_PICO_W"),
    "pico w": ("pico", PICO_W, "is for a Raspberry Pi Pico W with"),
    "pico 2 w": ("pico_w", stock_uf2("pico2_w"), "is for a Raspberry Pi Pico 2 W"),
    "risc-v": ("pico2_w", stock_uf2("pico2_w", family=0xE48BFF5A), "not Arm code"),
    "old": ("pico_w", stock_uf2("pico_w", version="1.24.1"), "1.24 is older than 1.25"),
    "other program": ("pico_w", PICO_W.replace(b"MicroPython", b"CircuitPyth"), "not MicroPython"),
    "no filesystem": ("pico_w", PICO_W.replace(b"\7\0MP", b"\7\0XX"), "where its files go"),
    "bin for uf2": ("pico_w", stock_bin("esp32"), "not a whole UF2"),
    "uf2 for bin": ("esp32", PICO_W * 2, "not stock MicroPython for an ESP32"),
    "s3": ("esp32", stock_bin("esp32_s3"), "another kind of ESP32"),
    "cut bin": ("esp32", stock_bin("esp32")[:-100], "cut short"),
    "bit in program": ("esp32", spoiled(stock_bin("esp32"), 0xF800), "damaged"),
    "bit in table": ("esp32", spoiled(stock_bin("esp32"), 0x7066), "damaged"),
    "small partition": ("esp32", stock_bin("esp32", 256 * KIB), "no room"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_wrong_or_damaged_micropython_is_refused(build, any_files, case):
    board, stock, cause = REFUSALS[case]
    with pytest.raises(InputError, match=cause):
        build(board, stock)


@pytest.mark.parametrize(("board", "stock"), [("pico_w", PICO_W), ("esp32_s3", stock_bin("esp32_s3"))], ids="12")
def test_a_built_file_is_not_taken_for_stock(build, any_files, board, stock):
    with pytest.raises(InputError, match="already holds files"):
        build(board, build(board, stock))
