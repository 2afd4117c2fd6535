import pytest

from tests.support.outside import toneout
from tests.support.unix_board import STATION
from toneout.store.files import Files
from toneout.store.settings import Settings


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
