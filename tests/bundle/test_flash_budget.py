"""Where the limit on the firmware's size comes from."""

import pytest
from littlefs import LittleFSError

from tests.support.flash import LittleFiles
from tests.support.in_service import MANY_CODES, full_journal
from toneout_host.bundle import all_files
from toneout_host.bundle.firmware import MAX_BYTES
from toneout_host.device.flasher import CALL_SEGMENTS, SPARE_BLOCKS
from toneout_host.stations.station_file import parse_station


def update_a_full_pico_w(firmware_bytes):
    """As `flash` does it, with all but the newest file of calls lent to the computer."""
    files = all_files(parse_station(MANY_CODES, board="pico_w")) | full_journal()
    files |= {"/data/settings.old": files["/data/settings.json"], "/data/state.json": bytes(4000)}
    for lent in sorted(path for path in files if path.startswith("/data/" + CALL_SEGMENTS))[:-1]:
        del files[lent]
    files |= {"/firmware.mpy": bytes(firmware_bytes), "/incoming": bytes(firmware_bytes + SPARE_BLOCKS * 4096)}
    disk = LittleFiles().fs
    for path, data in files.items():
        with disk.open(path, "wb") as file:
            file.write(data)


def test_the_largest_firmware_can_replace_itself_on_a_full_board_and_a_much_larger_one_cannot():
    update_a_full_pico_w(MAX_BYTES)
    with pytest.raises(LittleFSError, match="NOSPC"):
        update_a_full_pico_w(MAX_BYTES + 32 * 1024)
