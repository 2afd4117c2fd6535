"""Puts a mistake into a copy of a firmware file, and checks that mypy refuses it as `make lint` would."""

import subprocess
import sys

import pytest

from tests.support.outside import ROOT, missing

# By name: the file, its text as it is, the text with a mistake, and what mypy must say.
MISTAKES = {
    "a misspelled settings key": (
        "station/siren.py",
        'settings["patterns"]',
        'settings["paterns"]',
        'TypedDict "SirenSettings" has no key "paterns"',
    ),
    "a misspelled key in the validator": (
        "store/sections/knox.py",
        '"release_ms":',
        '"relase_ms":',
        'Extra key "relase_ms" for TypedDict "KnoxSettings"',
    ),
    "a misspelled event key": (
        "store/journal.py",
        'event["id"]',
        'event["idd"]',
        'TypedDict "Event" has no key "idd"',
    ),
    "the radio link switching the siren": (
        "links/radio_transmitter.py",
        '.hold("ptt"',
        '.hold("siren"',
        '"hold" of "PushToTalk" has incompatible type',
    ),
    "the board's page reaching past its interface": (
        "links/web/password.py",
        "app.emit(",
        "app.station.knox.digits(",
        '"WebStation" has no attribute "knox"',
    ),
}


@pytest.fixture(scope="module")
def complaints(tmp_path_factory):
    if not (ROOT / ".typings/installed").exists():
        missing("MicroPython's stubs (run make setup)")
    folder = tmp_path_factory.mktemp("types")
    command = [sys.executable, "-m", "mypy", "--config-file", "firmware/mypy.ini", "--cache-dir", folder / "cache"]
    paths = []
    for number, (name, right, wrong, _) in enumerate(MISTAKES.values()):
        path, copy = f"firmware/toneout/{name}", folder / f"{number}.py"
        source = (ROOT / path).read_text(encoding="utf-8")
        assert right in source
        copy.write_text(source.replace(right, wrong, 1), encoding="utf-8")
        command += ["--shadow-file", path, copy]
        paths.append(path)
    done = subprocess.run([*command, *paths], cwd=ROOT, capture_output=True, text=True)
    return done.stdout.replace("\\", "/").splitlines()


@pytest.mark.parametrize("mistake", MISTAKES)
def test_mypy_catches(mistake, complaints):
    name, _, _, expected = MISTAKES[mistake]
    assert any(name in line and expected in line for line in complaints), complaints
