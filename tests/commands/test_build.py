import pytest

from tests.support.outside import toneout
from tests.support.station import FIRE, HEAD
from tests.support.stock_images import drag, filesystem_start, read_littlefs, stock_bin, stock_uf2, used_flash
from tests.support.unix_board import STATION
from toneout.store.files import Files
from toneout.store.settings import Settings
from toneout_host.commands import build
from toneout_host.errors import InputError
from toneout_host.store.memory_files import MemoryFiles


@pytest.fixture
def station(tmp_path):
    path = tmp_path / "station.toml"
    path.write_text(STATION)
    return path


def test_it_writes_what_a_board_holds(station, tmp_path):
    out = tmp_path / "new" / "build"
    assert toneout("build", station, "--board", "pico", "--out", out).returncode == 0
    assert {path.name for path in out.iterdir()} == {"boot.py", "main.py", "firmware.mpy", "rest", "data"}
    assert (out / "firmware.mpy").read_bytes()[:2] == b"M\6"
    assert Settings(Files(str(out / "data"))).load()["board"]["name"] == "pico"


def test_it_warns_of_a_knox_code_that_is_in_the_manual(tmp_path, capsys):
    station = tmp_path / "station.toml"
    station.write_text(HEAD + FIRE + '[[knox]]\nname = "Rescue 35"\ncode = "4417093"\n')
    build.run(station, out=tmp_path / "out", board="pico")
    assert "anybody could release the key" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("board", "out", "cause"),
    [
        ([], "out", "say which board"),
        (["--board", "pico_x"], "out", "there is no board"),
        (["--board", "pico"], "station.toml/out", "must be a folder"),
        (["--board", "pico"], ".", "not from toneout build"),
    ],
)
def test_refused(station, tmp_path, board, out, cause):
    (tmp_path / "main.py").write_text("mine")
    done = toneout("build", station, *board, "--out", tmp_path / out)
    assert done.returncode == 2 and cause in done.stderr and (tmp_path / "main.py").read_text() == "mine"


def test_one_file_with_a_station_and_without(station, tmp_path, capsys):
    (tmp_path / "stock.uf2").write_bytes(stock_uf2("pico"))
    options = {"board": "Pico", "uf2": tmp_path / "new" / "OUT.UF2", "firmware": tmp_path / "stock.uf2"}
    for given, name in ((station, "Station 35"), (None, None)):
        build.run(given, **options)
        flash = used_flash("pico")
        assert drag(options["uf2"].read_bytes(), flash, "pico")
        files = read_littlefs(flash[filesystem_start("pico") :])
        setup = Settings(MemoryFiles({path.removeprefix("/data/"): data for path, data in files.items()})).load()
        assert (setup and setup["document"]["station"]["name"]) == name and ("/data/board.json" in files) == (not name)
        printed = capsys.readouterr().out
        assert "It erases all" in printed and ("Do not share it" in printed) == bool(name)
    build.run(board="pico", update=tmp_path / "update.uf2", firmware=tmp_path / "stock.uf2")
    assert (tmp_path / "update.uf2").stat().st_size == 2 * filesystem_start("pico")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"board": "pico"}, "say what to write"),
        ({"uf2": "a.uf2"}, "say which board"),
        ({"board": "esp32", "uf2": "a.uf2"}, "with --bin"),
        ({"board": "esp32", "update": "a.uf2"}, "`toneout flash` updates it"),
        ({"board": "pico", "bin_file": "a.bin"}, "with --uf2"),
        ({"board": "pico", "update": "a.uf2", "station": "station.toml"}, "leave out the station file"),
        ({"board": "pico", "uf2": "station.toml"}, "ends in .uf2"),
        ({"board": "pico", "uf2": "a.uf2", "update": "a.uf2"}, "different names"),
        ({"board": "pico", "uf2": "stock.uf2", "firmware": "stock.uf2"}, "MicroPython's own file"),
        ({"board": "pico", "out": "folder", "firmware": "stock.uf2"}, "--firmware is for"),
        ({"board": "pico_w", "uf2": "a.uf2", "firmware": "stock.uf2"}, "is for a Raspberry Pi Pico with"),
        ({"board": "esp32_s3", "bin_file": "a.bin", "firmware": "stock.bin"}, "another kind of ESP32"),
        ({"board": "pico", "uf2": "a.uf2", "firmware": "none.uf2"}, "No such file"),
        ({"board": "pico", "uf2": "station.toml/a.uf2", "firmware": "stock.uf2"}, "cannot be written"),
    ],
)
def test_one_file_is_refused_and_nothing_is_written(station, tmp_path, options, cause):
    (tmp_path / "stock.uf2").write_bytes(stock_uf2("pico"))
    (tmp_path / "stock.bin").write_bytes(stock_bin("esp32"))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=cause):
        build.run(**{key: value if key == "board" else tmp_path / value for key, value in options.items()})
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
