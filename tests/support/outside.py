"""Parts that the tests need from outside the project. A missing one skips for users and fails in CI.

- MicroPython's unix port: `make` installs it on Linux x86-64.
- On the PATH: Chromium, Mosquitto, multimon-ng, ngspice, openssl, Node.js 18 or later with npm, Debian's qemu-user and
  binutils-xtensa-lx106, and for benchmarks ffmpeg.
- In ~/.cache/toneout/, from micropython.org: RPI_PICO_W-20250415-v1.25.0.uf2, RPI_PICO_W-20260406-v1.28.0.uf2 and
  RPI_PICO2_W-20250415-v1.25.0.uf2. npm puts rp2350js 2.0.1 there when it is first needed.
- In ~/.cache/toneout/scanner/: scanner speech, for benchmarks.
- In $TONEOUT_REFERENCE, by default ../shared: recordings/ (with labels.json), tone-lists/ and station-cases/, which are
  not ours to ship.
"""

import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from toneout_host.bundle.folding import folded_package
from toneout_host.paths import FIRMWARE_PACKAGE, user_cache

ROOT = Path(__file__).parents[2]
IMAGE_NAME = "RPI_PICO_W-20250415-v1.25.0.uf2"


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"{what} is missing")


def program(name):
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=search) or missing(f"the program {name}")


def reference(name):
    """A file or folder of the reference material: labelled recordings and sample tone lists."""
    path = Path(os.environ.get("TONEOUT_REFERENCE") or ROOT.parent / "shared") / name
    return path if path.exists() else missing(f"the reference material {name} (set TONEOUT_REFERENCE)")


def stock_image(name):
    path = user_cache() / name
    if not path.exists():
        pytest.skip(f"download {name} from micropython.org into {path.parent}")
    return path


def pico_w_image():
    return stock_image(IMAGE_NAME)


@functools.cache
def _folded():
    folder = tempfile.TemporaryDirectory()
    shutil.copytree(FIRMWARE_PACKAGE, Path(folder.name, "toneout"))
    for path, source in folded_package(FIRMWARE_PACKAGE).items():
        Path(folder.name, path).write_text(source, encoding="utf-8")
    return folder


def folded_firmware():
    """A copy of the firmware's folder in which the decoder's kernels are viper, as on a board."""
    return Path(_folded().name)


def micropython(*arguments, heap="4M", timeout=120, paths=()):
    """Run real MicroPython with the firmware on its path, and return what it printed."""
    search = ":".join([*map(str, paths), str(folded_firmware()), ".frozen"])
    done = subprocess.run(
        [program("micropython"), "-X", f"heapsize={heap}", *map(str, arguments)],
        env={**os.environ, "MICROPYPATH": search},
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def toneout(*arguments, **options):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "toneout_host", *map(str, arguments)]
    return subprocess.run(command, **{"capture_output": True, "text": True, "timeout": 300, **options})
