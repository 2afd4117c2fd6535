"""Dragging an update file onto a Pico W that release 8fa32e5 set up. The file's own scripts run on real MicroPython.

pico_w_8fa32e5.littlefs.xz is that board's filesystem as the emulator left it, after a call and the first one-time code
of the secret in RFC 4226. Only the bytes of the old firmware.mpy were set to zero.
"""

import json
import lzma
import struct
from pathlib import Path

import pytest
from littlefs import UserContext

from tests.support.in_service import full_journal
from tests.support.outside import ROOT, micropython, pico_w_image
from tests.support.stock_images import KIB, drag, filesystem_start, read_littlefs, stock_uf2, used_flash
from tests.support.unix_board import UnixBoard
from toneout.store.journal import Journal
from toneout_host.bundle import blank_files
from toneout_host.errors import InputError
from toneout_host.image import rp2
from toneout_host.image.filesystem import filesystem, filesystem_image
from toneout_host.image.update import NoRoomError, update_uf2
from toneout_host.signals.keypad import keypad
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.boards import load_board
from toneout_host.store.memory_files import MemoryFiles

OLD_DISK = lzma.decompress(Path(__file__).with_name("pico_w_8fa32e5.littlefs.xz").read_bytes())
START = filesystem_start("pico_w")
PROGRAM = ("/boot.py", "/firmware.mpy", "/main.py")
SMALL = {
    "/rest": b"\x01\x15",
    "/boot.py": (ROOT / "firmware/boot.py").read_bytes(),
    "/firmware.mpy": bytes(range(256)) * 40,
    "/main.py": b"new",
    "/data/board.json": b"{}",
}
NEW = {"/dragged": b"new_board"}


class Board:
    def __init__(self, folder, disk=OLD_DISK, name="pico_w"):
        self.folder, self.name, self.start = folder, name, filesystem_start(name)
        self.flash = used_flash(name)
        drag(stock_uf2(name), self.flash, name)
        if disk:
            self.flash[self.start :] = disk

    def update(self, files=SMALL, name=None, stock=None):
        facts = load_board(name or self.name)
        (self.folder / "stock.uf2").write_bytes(stock or stock_uf2(facts["name"]))
        stock = rp2.read_stock(self.folder / "stock.uf2", facts["chip"], facts["machine"], facts["image"])
        return update_uf2(stock, facts["name"], files)

    def drag(self, uf2):
        return drag(uf2, self.flash, self.name)

    def power_up(self, micropython_for=None):
        """Returns whether a boot.py of toneout's ran to its end on the station's filesystem."""
        (self.folder / "flash").write_bytes(self.flash)
        first = struct.unpack_from("<II", self.flash, self.flash.index(struct.pack("<I", 0x10000200)) + 4)
        script, stock_start = ROOT / "tests/support/stand_ins/start_from_flash.py", self.start
        if micropython_for:
            stock_start = filesystem_start(micropython_for)
        ran = json.loads(micropython(script, self.folder / "flash", *first, stock_start))
        self.log = ran["log"]
        self.writes = [(at, bytes.fromhex(data)) for kind, at, data in self.log if kind == "write"]
        for at, data in self.writes:
            self.flash[at : at + len(data)] = data
        return "watchdog" in ran["names"] and ran["usual"] == [self.start, len(self.flash) - self.start]

    def files(self):
        return read_littlefs(self.flash[self.start :])


def updated(before, files=SMALL):
    return before | {path: files[path] for path in PROGRAM} | {"/dragged": b"update"}


def with_files(disk, files):
    context = UserContext(len(disk))
    context.buffer[:] = disk
    mounted = filesystem(context, cache_bytes=1024)
    for path, data in files.items():
        with mounted.open(path, "wb") as file:
            file.write(data)
    return bytes(context.buffer)


def test_the_first_release_keeps_its_settings_journal_and_knox_counter(tmp_path):
    board = Board(tmp_path)
    before, files = board.files(), blank_files("pico2_w", arch="x64")  # The build that the unix port can run.
    assert board.drag(board.update(files)) and board.flash[START:] == OLD_DISK
    assert board.power_up() and board.files() == updated(before, files)
    first = board.log[: [entry[0] for entry in board.log].index("write")]
    assert ["pin", 21, 0] in first and ["pin", 20, 1] in first  # Its siren, and its inverted speakers.
    assert board.power_up() and not board.writes

    with UnixBoard(tmp_path, image=bytes(board.flash[START:])) as running:
        running.run(1)
        for digits in ("4417755224", "4417287082"):
            running.play(to_pcm(keypad(digits)))
            running.run(5)
        running.play(to_pcm(page([600.9, 832.5])))
        running.run(5)
        assert running.report()["name"] == "Station 35" and running.is_on("siren")
        store = MemoryFiles({path[6:]: data for path, data in running.files().items() if path.startswith("/data/")})
    assert [event["why"] for event in running.named("knox")][:2] == ["code_reused", "released"]
    old = list(Journal(MemoryFiles({path[6:]: data for path, data in before.items() if "/j1" in path})).read())
    now = list(Journal(store).read())
    assert {"page", "knox"} <= {event["event"] for event in old} and now[: len(old)] == old
    assert [event["why"] for event in now if event["event"] == "boot"] == ["power", "stopped", "update"]


@pytest.mark.parametrize("full", [False, True], ids=["with room for both", "full"])
def test_a_power_cut_at_any_write_only_delays_it(tmp_path, full):
    disk = OLD_DISK
    if full:
        disk = with_files(disk, full_journal())
        context = UserContext(len(disk))
        context.buffer[:] = disk
        free_blocks = 212 - filesystem(context, cache_bytes=1024).used_block_count
        disk = with_files(disk, {"/other": bytes((free_blocks - 3) * 4080)})
    board = Board(tmp_path, disk)
    before = board.files()
    board.drag(board.update())
    flash = bytearray(board.flash)
    assert board.power_up()
    lacked_firmware = set()
    for number, (at, data) in enumerate(board.writes):
        # By turns a write is torn and is the last whole one.
        flash[at : at + len(data) // 2] = data[: len(data) // 2]
        torn = bytearray(flash)
        flash[at : at + len(data)] = data
        board.flash = torn if number % 2 == full else bytearray(flash)
        lacked_firmware.add("/firmware.mpy" not in board.files())
        assert board.power_up() and board.files() == updated(before), number
    assert number > 20 and lacked_firmware == {False, full}


def test_a_drag_that_is_cut_off_costs_nothing_and_can_be_repeated(tmp_path):
    board = Board(tmp_path)
    before, uf2, outcomes = board.files(), board.update(), set()
    flash, whole = bytearray(board.flash), bytearray(board.flash)
    assert drag(uf2, whole, "pico_w")
    for cut in range(START - 15 * 4096 + 256, START, 4096):  # In each sector of the carrier.
        board.flash = whole[:cut] + b"\xff" * 3840 + flash[cut + 3840 :]
        listening = board.power_up()
        after = board.files()
        told = b"drag it again" in after.pop("/crash", b"")
        assert after in (before, updated(before))
        outcomes.add("new" if after != before else "old, and says why" if told else "old" if listening else "stopped")
        board.flash[:START] = whole[:START]
        assert board.power_up() and board.files() == updated(before)
    assert {"old, and says why", "stopped"} <= outcomes


def test_it_is_installed_once_for_each_drag(tmp_path):
    board = Board(tmp_path)
    uf2 = board.update()
    board.drag(uf2)
    board.power_up()
    board.flash[START:] = with_files(board.flash[START:], {"/main.py": b"from toneout flash"})
    assert board.power_up() and board.files()["/main.py"] == b"from toneout flash"
    assert board.drag(uf2) and board.power_up() and board.files()["/main.py"] == b"new"


@pytest.mark.parametrize("name", ["pico", "pico_w", "pico2_w"])
def test_on_a_new_board_it_does_what_the_file_for_a_new_board_does(tmp_path, name):
    board = Board(tmp_path, None, name)
    stored = board.flash[board.start :]
    assert board.drag(board.update()) and board.flash[board.start :] == stored
    assert board.power_up() and board.files() == SMALL | NEW


def test_somebody_elses_scripts_are_kept(tmp_path):
    board = Board(tmp_path, filesystem_image({"/main.py": b"mine"}, 848 * KIB))
    assert board.drag(board.update()) and board.power_up()
    assert board.files() == SMALL | NEW | {"/main.py.before": b"mine"}


def test_a_picos_file_leaves_a_pico_ws_files_alone(tmp_path):
    board = Board(tmp_path)
    board.drag(board.update(name="pico"))
    assert not board.power_up("pico") and not board.writes
    assert board.drag(board.update()) and board.power_up() and board.files() == updated(read_littlefs(OLD_DISK))


def test_it_says_why_it_will_not_install(tmp_path):
    settings = read_littlefs(OLD_DISK)["/data/settings.json"]
    large = SMALL | {"/firmware.mpy": bytes(320 * KIB)}
    for changes, cause in (
        ({"/data/settings.json": settings.replace(b'"pico_w"', b'"pico_x"')}, b"for a pico_w, and this is a pico_x"),
        ({"/other": bytes(520 * KIB)}, b"flash is full"),
    ):
        board = Board(tmp_path, with_files(OLD_DISK, changes))
        before = board.files()
        assert board.drag(board.update(large)) and board.power_up()
        after = board.files()
        assert cause in after.pop("/crash") and after == before


def test_the_firmware_fits_behind_the_real_micropython_of_which_eight_bytes_change(tmp_path):
    board, stock = Board(tmp_path), pico_w_image().read_bytes()
    plain = bytearray(board.flash)
    assert drag(stock, plain, "pico_w") and board.drag(board.update(blank_files("pico_w"), stock=stock))
    changed = [at for at in range(len(stock) // 2) if plain[at] != board.flash[at]]
    start, length = struct.unpack_from("<II", board.flash, changed[0] & -4)
    assert changed[-1] < (changed[0] & -4) + 8 and len(stock) // 2 <= start == START - length
    assert "/install.py" in read_littlefs(board.flash[start:START]) and board.flash[START:] == OLD_DISK


def test_a_micropython_that_cannot_carry_an_update_is_refused(tmp_path):
    board = Board(tmp_path, None, "w5500_evb_pico")
    with pytest.raises(NoRoomError, match=r"leaves 20 KB.*toneout flash"):
        board.update(stock=stock_uf2("w5500_evb_pico", 620 * KIB))
    with pytest.raises(InputError, match=r"cannot make an update file.*toneout flash"):
        board.update(stock=stock_uf2("w5500_evb_pico").replace(struct.pack("<II", 0x10000200, 640 * KIB), bytes(8)))
