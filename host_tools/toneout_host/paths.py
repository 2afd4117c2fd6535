"""Where things lie: the shipped data in a wheel or a checkout, the cache, and the files that a wildcard means."""

import glob
import os
from pathlib import Path

import toneout

_PACKAGED = Path(__file__).parent / "data"
_ROOT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2]

BOARDS = _ROOT / "boards"
SEEDS = _ROOT / "seeds"
ENTRY_SCRIPTS = _ROOT / "firmware"
FIRMWARE_PACKAGE = Path(toneout.__file__).parent


def user_cache() -> Path:
    """The folder for downloads that are too large, or not ours, to ship.

    Earlier releases used Linux's place on every system. Where that folder exists it stays in use, since part of a
    board's journal may be waiting in it.
    """
    import platformdirs

    old = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "toneout"
    return old if old.is_dir() else platformdirs.user_cache_path("toneout", appauthor=False)


def expand_wildcards(paths: list[str]) -> list[str]:
    """Windows leaves *.wav for the program to expand. What matches nothing stays as it was typed."""
    return [found for path in paths for found in _matches(path) or [path]]


def _matches(pattern: str) -> list[str]:
    if os.path.exists(pattern):
        return [pattern]
    # Brackets are taken as part of a name first, as in "calls [old]/*.wav".
    return sorted(glob.glob(pattern.replace("[", "[[]")) or glob.glob(pattern))
