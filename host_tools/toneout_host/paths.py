"""Where the shipped data lies, in a wheel or in a checkout."""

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
    """The folder for downloads that are too large, or not ours, to ship."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "toneout"
