"""The wheel, built from the source archive as pip would, holds all that the command needs outside a checkout."""

import os
import subprocess
import sys
import zipfile

from tests.support.outside import ROOT, toneout
from toneout_host.cli import COMMANDS


def test_the_wheel_works_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}}
    where = [sys.executable, "-c", "from toneout_host.paths import *; print(SEEDS, FIRMWARE_PACKAGE)"]
    assert subprocess.check_output(where, text=True, **outside).count(str(tmp_path)) == 2
    for command in (
        "init --county lackawanna",
        "check station.toml",
        "simulate --scenario lackawanna/night",
        "build station.toml --board pico_w --out bundle",
    ):
        done = toneout(*command.split(), **outside)
        assert done.returncode == 0, done.stderr
    listed = toneout("--help", **outside).stdout
    assert all(f"  {name} " in listed for name in COMMANDS)
