"""Finds Node.js, and fetches rp2350js into the user's cache the first time that it is needed."""

import base64
import hashlib
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path, PurePosixPath

from toneout_host.errors import ToolError
from toneout_host.paths import user_cache

# The scripts beside this file reach into the package, so they suit this one release only.
_RELEASE = "rp2350js@2.0.1"
_SHA512 = "8YrAAiPbzKV5hufhZBwWj4YtMCsgiwqI1qqioVPJTJjzP+j43LObGcNjpcc9mDHnbdlJLTIJlJep4O15UQEO1g=="
_OLDEST_NODE = 18
_FETCH_SECONDS = 300
_ADVICE = f"Install Node.js {_OLDEST_NODE} or later, with npm, and try again."


def find_node() -> str:
    node = shutil.which("node")
    if not node:
        raise ToolError(f"The emulated Pico 2 W needs Node.js, which was not found. {_ADVICE}")
    version = subprocess.run([node, "--version"], capture_output=True, text=True, errors="replace").stdout.strip()
    major = version.removeprefix("v").partition(".")[0]
    if not major.isdecimal() or int(major) < _OLDEST_NODE:
        raise ToolError(f"The emulated Pico 2 W cannot use {node}, whose version is {version or 'unknown'}. {_ADVICE}")
    return node


def _download(folder: Path) -> bytes:
    """`npm pack` brings the one archive, and neither installs nor runs anything."""
    npm = shutil.which("npm")
    if not npm:
        raise ToolError(f"The emulated Pico 2 W needs npm once, to fetch {_RELEASE}, and npm was not found. {_ADVICE}")
    print(f"Fetching {_RELEASE} with npm, this once.", file=sys.stderr)
    command = [npm, "pack", _RELEASE, "--ignore-scripts", "--loglevel=error"]
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_FETCH_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise ToolError(f"npm did not fetch {_RELEASE} in {_FETCH_SECONDS} s. Is this computer online?") from None
    archives = list(folder.glob("*.tgz"))
    if done.returncode or not archives:
        said = done.stderr.strip().splitlines()[:4]
        raise ToolError("\n".join([f"npm could not fetch {_RELEASE}. Is this computer online?", *said]))
    archive = archives[0].read_bytes()
    if base64.b64encode(hashlib.sha512(archive).digest()).decode() != _SHA512:
        raise ToolError(f"What npm fetched is not the published {_RELEASE}, so it was thrown away.")
    return archive


def _unpack(archive: bytes, folder: Path) -> None:
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        for member in tar:
            name = PurePosixPath(member.name).relative_to("package")
            wanted = name.is_relative_to("dist/cjs") or name.name in ("LICENSE", "package.json")
            if wanted and (source := tar.extractfile(member)):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(source.read())


def find_package() -> Path:
    """The package's folder. It appears whole or not at all, even if two runs fetch it at once."""
    folder = user_cache() / _RELEASE.replace("@", "-")
    if not folder.is_dir():
        try:
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
                _unpack(_download(Path(scratch)), Path(scratch, "package"))
                Path(scratch, "package").rename(folder)
        except OSError as error:
            if not folder.is_dir():
                raise ToolError(f"Cannot put {_RELEASE} in {folder.parent}: {error.strerror}") from None
    return folder
