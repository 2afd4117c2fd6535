"""`make release`, with a folder on loopback standing in for micropython.org."""

import hashlib

from tests.device.test_stock_micropython import site  # noqa: F401
from tests.support.stock_images import KIB, RP2_BOARDS, stock_bin, stock_uf2
from toneout import VERSION
from toneout_host.image import building
from toneout_host.image.release import release
from toneout_host.stations.boards import board_names, load_board


def test_it_builds_all_that_it_can_and_fails_for_the_rest(site, tmp_path, monkeypatch, capsys):  # noqa: F811
    monkeypatch.setattr(building, "blank_files", lambda board: {"/firmware.mpy": board.encode()})
    for board in RP2_BOARDS:
        stock = stock_uf2(board, 620 * KIB) if board == "w5500_evb_pico" else stock_uf2(board)
        (site / f"{load_board(board)['image']}-20250415-v1.25.0.uf2").write_bytes(stock)
    (site / "ESP32_GENERIC-20250415-v1.25.0.bin").write_bytes(stock_bin("esp32"))
    (site / "ESP32_GENERIC-SPIRAM-20250415-v1.25.0.bin").write_bytes(stock_bin("esp32_psram"))
    out = tmp_path / "release"
    assert release(out) == 1
    complaints = capsys.readouterr().err
    assert "It lacks esp32_s3." in complaints and "w5500_evb_pico has no update file" in complaints

    (site / "ESP32_GENERIC_S3-20250415-v1.25.0.bin").write_bytes(stock_bin("esp32_s3"))
    assert release(out) == 0
    sums = dict(line.split()[::-1] for line in (out / "SHA256SUMS").read_text().splitlines())
    assert sums == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in out.glob("toneout-*")}
    assert len(list(out.glob("*-new-board-erases-all.*"))) == len(board_names())
    assert {f"toneout-{VERSION}-{board}-update.uf2" for board in ("pico", "pico_w", "pico2_w")} <= set(sums)
