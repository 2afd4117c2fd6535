"""`toneout flash` through real mpremote, to real MicroPython with stand-ins for the hardware."""

import functools
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from tests.support.outside import pico_w_image
from tests.support.unix_board import STATION, UnixBoard
from toneout.store.journal import Journal
from toneout.store.settings import Settings
from toneout_host import bundle
from toneout_host.commands import flash as command
from toneout_host.device import flasher, stock_micropython
from toneout_host.device.connection import connect, find_port
from toneout_host.emulator.images import files_in
from toneout_host.errors import InputError, ToolError
from toneout_host.signals.tones import page, to_pcm
from toneout_host.stations.boards import board_names, load_board
from toneout_host.stations.station_file import parse_station
from toneout_host.store.memory_files import MemoryFiles

RENAMED = STATION.replace("Station 35", "Station 36")


@pytest.fixture
def flash(tmp_path, monkeypatch):
    monkeypatch.setattr(flasher, "program_files", functools.partial(bundle.program_files, arch="x64"))
    monkeypatch.setattr(flasher, "user_cache", lambda: tmp_path / "cache")

    def flash(board, text=STATION, **options):
        (tmp_path / "station.toml").write_text(text)
        with board.serial_port() as port:
            command.run(tmp_path / "station.toml", port=port, **options)

    return flash


def installed(**changes):
    """An older build, which differs from today's."""
    station = parse_station(STATION, board="pico2_w")
    station.setup.update(changes)
    return bundle.all_files(station, arch="x64", ring_ms=1024)


def store(board):
    return MemoryFiles({path[6:]: data for path, data in board.files().items() if path.startswith("/data/")})


def test_a_bare_board_is_recognised_installed_and_set(tmp_path, flash, capsys):
    with UnixBoard(tmp_path, "esp32", files={"/main.py": b"mine = 1"}) as board:
        flash(board)
        assert board.report()["utc"] == pytest.approx(time.time(), abs=60)
        board.play(to_pcm(page([600.9, 832.5])))
        board.run(4)
        assert board.is_on("siren") and board.files()["/main.py.before"] == b"mine = 1"
        password = store(board).contents["setup-network.txt"].decode().split()[2]
    printed = capsys.readouterr().out
    assert "ESP32" in printed and "Station 35 is listening" in printed and password in printed


def test_a_board_that_a_phone_has_half_set_up_can_be_flashed(tmp_path, flash):
    files = bundle.blank_files("pico2_w", arch="x64", network=None) | {"/data/wizard.json": b"{"}
    with UnixBoard(tmp_path, files=files) as board:
        board.run(1)
        flash(board)
        assert board.report()["name"] == "Station 35"
        assert not {"board.json", "wizard.json"} & store(board).contents.keys()


def test_an_update_keeps_the_journal_and_the_last_good_settings(tmp_path, flash):
    with UnixBoard(tmp_path, files=installed()) as board:
        board.run(1)
        board.play(to_pcm(page([600.9, 832.5])))
        board.run(6)
        flash(board, RENAMED)
        flash(board, RENAMED)
        assert board.report()["name"] == "Station 36" and not board.is_on("siren") and not board.named("crash")
        with board.serial_port() as port, connect(port) as connection:
            boots = len(board.named("boot"))
            files = connection.store()
            assert len(board.named("boot")) == boots
    assert [event["name"] for event in Journal(files).read() if event["event"] == "page"] == ["Fire"]
    assert [setup["document"]["station"]["name"][-2:] for _, setup in Settings(files).candidates()] == ["36", "35"]


def test_settings_changed_on_the_board_are_replaced_only_by_force(tmp_path, flash):
    document = parse_station(STATION + "[siren]\nhours = []\n").setup["document"]
    with UnixBoard(tmp_path, files=installed(changed_on_board=True, document=document)) as board:
        firmware = board.files()["/firmware.mpy"]
        with pytest.raises(ToolError, match=r"(?s)Nothing was written.*hours.*toneout pull"):
            flash(board)
        board.run(2)
        assert board.files()["/firmware.mpy"] == firmware and board.report()["siren"]["allowed"] is False
        flash(board, force=True)
        assert board.report()["siren"]["allowed"]


def test_the_wrong_board_is_refused(tmp_path, flash):
    with UnixBoard(tmp_path, "esp32_s3", files={}) as board:
        with pytest.raises(InputError, match="esp32_s3, but esp32 was asked for"):
            flash(board, STATION.replace("[station]", '[station]\nboard="esp32"'))
        assert not board.files()


def test_a_full_journal_lends_its_room_and_gets_it_back(tmp_path, flash):
    journal = {f"/data/j1c{number:08x}": bytes([number]) * 16_000 for number in range(1, 9)}
    files = installed() | journal
    blocks = 2 * len(files["/firmware.mpy"]) // 4096 + 36
    with UnixBoard(tmp_path, files=files, blocks=blocks) as board:
        board.run(1)
        flash(board)
        after = board.files()
    assert after["/firmware.mpy"] != files["/firmware.mpy"] and journal.items() <= after.items()
    assert list((tmp_path / "cache").rglob("*")) == [tmp_path / "cache" / "journal-loans"]


def test_an_update_cut_off_anywhere_leaves_the_old_or_the_new_running(tmp_path, flash):
    old = installed()
    with UnixBoard(tmp_path, files=old) as board:
        board.run(1)
        image = bytearray(board.flash.read_bytes())
        board.do("flash.log = []")
        flash(board, RENAMED + "[pins]\nchime = false\n")
        # In slices, since the whole log as one answer would not fit the stand-in's heap.
        slices = [board.value(f"flash.log[{at}:{at + 50}]") for at in range(0, board.value("len(flash.log)"), 50)]
        writes = [(address, bytes.fromhex(data)) for part in slices for address, data in part]
        new = board.files()["/firmware.mpy"]
    outcomes = set()
    states = {}
    for address, data in writes:
        for length in (len(data) // 2, len(data)):
            image[address : address + length] = data[:length]
            files = files_in(image)
            settings = Settings(MemoryFiles({path[6:]: files[path] for path in files if "/settings." in path})).load()
            assert files["/firmware.mpy"] in (old["/firmware.mpy"], new) and settings
            state = tuple((path, data) for path, data in sorted(files.items()) if "/j1" not in path)
            states[tuple(item for item in state if item[0] != "/incoming")] = files, bytes(image)
    assert len(writes) > 250
    for files, image in states.values():
        with UnixBoard(tmp_path, image=image) as board:
            board.run(1)
            report = board.report()
            assert report["troubles"] == {}
            outcomes.add((files["/firmware.mpy"] == new, report["name"]))
    assert outcomes == {(False, "Station 35"), (True, "Station 35"), (True, "Station 36")}


def test_a_network_is_refused_unless_the_board_turns_out_to_have_psram(tmp_path, flash, monkeypatch):
    monkeypatch.setattr(flasher, "install", lambda board, station, *_: flashed.append(station.setup["board"]["name"]))
    monkeypatch.setattr(command, "_confirm_running", lambda connection: None)
    text, flashed = STATION + '[network]\nwifi = "Hall"\nwifi_password = "a long password"\n', []
    with UnixBoard(tmp_path, "esp32", files={}) as board, pytest.raises(InputError, match="without PSRAM"):
        flash(board, text)
    with UnixBoard(tmp_path, "esp32_psram", files={}) as board:
        flash(board, text)
        flash(board, text.replace("[station]", '[station]\nboard = "esp32"'))
    assert flashed == ["esp32_psram", "esp32"]


def test_too_old_a_micropython_is_replaced_only_when_asked(tmp_path, flash, monkeypatch):
    asked = []
    with UnixBoard(tmp_path, "esp32", files={}) as board:

        def mpflash(arguments):
            asked.append(arguments)
            board.do("implementation.version = (1, 25, 0, '')")
            return 1  # As after a good copy, when its own look for the board fails.

        monkeypatch.setattr(stock_micropython, "_run_mpflash", mpflash)
        board.do("implementation.version = (1, 22, 2, '')")
        with pytest.raises(ToolError, match=r"has MicroPython 1\.22.*--install-micropython"):
            flash(board)
        assert not asked
        flash(board, STATION.replace("[station]", '[station]\nboard = "esp32"'), install_micropython=True)
        assert board.report()["name"] == "Station 35" and "ESP32_GENERIC" in asked[0]


def test_mpflash_understands_what_it_is_asked_and_knows_every_board(tmp_path):
    asked = [stock_micropython.mpflash_arguments(load_board(name), tmp_path) for name in board_names()]
    asked.append(stock_micropython.mpflash_arguments(load_board("esp32"), "COM5", erase=True))
    for variant in ("SPIRAM_OCT", "FLASH_4M"):
        asked.append(stock_micropython.mpflash_arguments(load_board("esp32_s3"), "COM5", variant=variant))
    code = f"""
from mpflash.cli_flash import cli_flash_board
from mpflash.db.core import migrate_database
from mpflash.mpboard_id import find_known_board
migrate_database(boards=True, firmwares=False)
for arguments in {asked!r}:
    given = cli_flash_board.make_context("flash", arguments[1:]).params
    name = "-".join(filter(None, (given["board"], given["variant"])))
    known = find_known_board(name, version="v1.25.0")
    assert (known.port, known.board_id, given["erase"]) == (arguments[4], name, "--erase" in arguments), arguments
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"MPFLASH_FIRMWARE": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def test_a_new_rp2_gets_the_given_image_on_its_boot_drive(tmp_path):
    (tmp_path / "INFO_UF2.TXT").write_text("UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n")
    with pytest.raises(InputError, match="has an RP2040"):
        stock_micropython.install(load_board("pico2_w"), tmp_path, pico_w_image())
    stock_micropython.install(load_board("pico_w"), tmp_path, pico_w_image())
    assert (tmp_path / "micropython.uf2").read_bytes() == pico_w_image().read_bytes()


@pytest.mark.parametrize(("ports", "cause"), [([], "No board was found"), (["COM3", "COM4"], "COM3, COM4")])
def test_it_does_not_guess_the_port(monkeypatch, ports, cause):
    monkeypatch.setattr("toneout_host.device.connection.likely_ports", lambda: ports)
    with pytest.raises(ToolError, match=cause):
        find_port(None)


def test_a_port_that_is_not_there(tmp_path):
    with pytest.raises(ToolError, match="cannot be opened"), connect(str(tmp_path / "nothing")):
        pass


def test_a_ready_made_board_is_flashed_by_name_and_remembered_and_a_bare_pico_w_stays_one(tmp_path, flash, monkeypatch):
    # The stand-ins are an RP2350's, so the board is a Pico W only while it is being identified.
    monkeypatch.setattr(flasher, "program_files", functools.partial(bundle.program_files, arch="x64", chip="rp2350"))

    def identify(_, real=flasher.identify):
        return real(SimpleNamespace(value=lambda _: (load_board("pico_w")["machine"], (1, 25, 0))))

    monkeypatch.setattr(flasher, "identify", identify)
    with UnixBoard(tmp_path, files={}) as board:
        for named, expected in ((None, "pico_w"), ("automation_2040_w",) * 2, (None, "automation_2040_w")):
            flash(board, STATION.replace("[station]", f'[station]\nboard = "{named}"') if named else STATION)
            assert board.report()["board"]["name"] == expected
