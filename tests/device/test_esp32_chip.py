"""Installing MicroPython on an ESP32. esptool's own code judges our command lines and words the chip's features."""

import struct
import subprocess
from pathlib import Path
from types import SimpleNamespace

import esptool
import pytest
from esptool.targets import ESP32S3ROM

from toneout_host.device import esp32_chip, stock_micropython
from toneout_host.emulator.images import filesystem_image
from toneout_host.errors import ToolError
from toneout_host.stations.boards import load_board

OURS = filesystem_image({"/data/j1c00000001": b"calls"}, 16 * 4096)
OTHER = b"\x5a" * 8192


def flash_with(contents, partitions=(), megabytes=4):
    flash = bytearray(b"\xff" * (megabytes << 20))
    table = b"".join(struct.pack("<HBBII16s4x", 0x50AA, 1, 0x81, *partition) for partition in partitions)
    for address, data in ({0x8000: table} | contents).items():
        flash[address : address + len(data)] = data
    return flash


def features(psram_code):
    chip = object.__new__(ESP32S3ROM)
    chip.read_reg = lambda address: psram_code << 3 if address == chip.EFUSE_BLOCK1_ADDR + 16 else 0
    return ", ".join(chip.get_chip_features())


@pytest.fixture
def install(monkeypatch):
    """Returns what mpflash was asked, beyond the board, the version and the port."""

    def install(name, flash, psram_code=0, answered=False):
        def run(command, **_):
            if flash is None:
                return SimpleNamespace(returncode=2, stdout="")
            monkeypatch.setattr(esptool.cli, "_esp", None, raising=False)  # As calling it would.
            group = esptool.cli.make_context("esptool", command[3:])
            assert (group.params["port"], group.params["after"]) == ("COM5", "no-reset")
            given = esptool.cli.get_command(group, command[7]).make_context(command[7], command[8:], group).params
            if "output" in given:
                Path(given["output"]).write_bytes(flash[given["address"] :][: int(str(given["size"]), 0)])
            report = f"Features: {features(psram_code)}\nDetected flash size: {len(flash) >> 20}MB\n"
            return SimpleNamespace(returncode=0, stdout=report)

        asked = []
        monkeypatch.setattr(
            esp32_chip, "subprocess", SimpleNamespace(run=run, TimeoutExpired=subprocess.TimeoutExpired)
        )
        monkeypatch.setattr(stock_micropython, "_run_mpflash", asked.extend)
        stock_micropython.install(load_board(name), "COM5", answered=answered)
        return asked[9:]

    return install


@pytest.mark.parametrize(
    ("contents", "partitions", "erased"),
    [
        ({}, (), True),
        ({0x200000: OTHER}, (), True),
        ({0x200000: OTHER, 0x290000: OURS}, [(0x290000, 0x160000, b"spiffs")], True),
        ({0x200000: OURS}, (), False),
        ({0x201000: OURS[:4096]}, (), False),
        ({0x200000: OTHER, 0x310000: OURS}, [(0x310000, 0xF0000, b"vfs")], False),
        ({0x200000: OTHER, 0x310000: OURS}, [(0x190000, 0x180000, b"ota_1")], False),
    ],
    ids=["new", "other", "arduino", "ours", "ours cut", "ours elsewhere", "ours after two programs"],
)
def test_a_board_that_ran_something_else_is_erased_and_one_with_our_files_never(install, contents, partitions, erased):
    assert install("esp32", flash_with(contents, partitions)) == ["--erase"] * erased


def test_a_chip_that_cannot_be_read_is_left_alone_and_an_old_micropython_keeps_its_files(install):
    with pytest.raises(ToolError, match="nothing was written"):
        install("esp32", None)
    assert install("esp32", None, answered=True) == []


@pytest.mark.parametrize(
    ("name", "megabytes", "psram_code", "variant"),
    [
        ("esp32_psram", 4, 0, "SPIRAM"),
        ("esp32_s3", 16, 1, "SPIRAM_OCT"),
        ("esp32_s3", 16, 3, "SPIRAM_OCT"),
        ("esp32_s3", 8, 2, None),
        ("esp32_s3", 8, 0, None),
        ("esp32_s3", 4, 2, "FLASH_4M"),
    ],
)
def test_the_variant_suits_the_module(install, name, megabytes, psram_code, variant):
    flash = flash_with({0x200000: OURS}, megabytes=megabytes)
    assert install(name, flash, psram_code) == (["--variant", variant] if variant else [])


@pytest.mark.parametrize(
    ("before", "seen", "found"),
    [
        ("COM5", [["COM3", "COM5"]], "COM5"),
        ("COM5", [["COM3"], ["COM3"], ["COM3", "COM9"]], "COM9"),
        ("COM5", [["COM3", "COM5"], ["COM3"], ["COM3", "COM9"]], "COM9"),
        ("/dev/serial/by-id/board", [["COM3"]], "/dev/serial/by-id/board"),
    ],
)
def test_the_board_is_found_again_under_its_old_name_or_a_new_one(monkeypatch, before, seen, found):
    monkeypatch.setattr(stock_micropython, "likely_ports", lambda: seen.pop(0) if seen[1:] else seen[0])
    monkeypatch.setattr(stock_micropython.time, "sleep", lambda _: None)
    assert stock_micropython.wait_for_port(["COM3", "COM5"], before) == found
