import functools
import http.server
import struct
import sys
import threading

import pytest

from toneout_host.device import stock_micropython
from toneout_host.errors import ToolError
from toneout_host.stations.boards import load_board

NAME = "RPI_PICO_W-20250415-v1.25.0.uf2"
IMAGE = b"".join(struct.pack("<4s16xII", b"UF2\n", number, 3).ljust(512, b"\0") for number in range(3))


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The folder that stands in for micropython.org. `tmp_path` is a new Pico's drive."""
    (tmp_path / "INFO_UF2.TXT").write_text("Board-ID: RPI-RP2\n")
    (folder := tmp_path / "site").mkdir()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(stock_micropython, "DOWNLOADS", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(stock_micropython, "user_cache", lambda: tmp_path / "cache")
        yield folder
        server.shutdown()


def test_a_new_pico_gets_an_image_that_is_downloaded_once(tmp_path, site):
    (site / NAME).write_bytes(IMAGE)
    for _ in range(2):
        stock_micropython.install(load_board("pico_w"), tmp_path)
        assert (tmp_path / "micropython.uf2").read_bytes() == IMAGE
        (tmp_path / "micropython.uf2").unlink()
        (site / NAME).unlink(missing_ok=True)


@pytest.mark.parametrize(
    "served", [None, b"<html>Sign in to the Wi-Fi</html>", IMAGE[:1024]], ids=["none", "page", "cut"]
)
def test_a_bad_download_is_neither_kept_nor_installed(tmp_path, site, served):
    if served:
        (site / NAME).write_bytes(served)
    with pytest.raises(ToolError, match=r"could not be downloaded.*--firmware"):
        stock_micropython.install(load_board("pico_w"), tmp_path)
    assert not list(tmp_path.glob("*.uf2")) and not (tmp_path / "cache").exists()


def test_without_mpflash_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpflash", None)
    with pytest.raises(ToolError, match="-m pip install mpflash") as refusal:
        stock_micropython.install(load_board("esp32"), "COM5")
    assert sys.executable in str(refusal.value)
