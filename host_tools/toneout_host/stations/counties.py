"""County profiles: default settings, written like a station file, which the station's own override."""

import tomllib
from typing import Any

from toneout.store.validate import overlay
from toneout_host.paths import SEEDS

FOLDER = SEEDS / "counties"


def county_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def _load(name: str) -> dict[str, Any]:
    """A file that says `like = "other"` starts from that one's tables."""
    tables = tomllib.loads((FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    return overlay(_load(tables.pop("like")), tables) if "like" in tables else tables


def load_profile(name: str) -> dict[str, Any]:
    """The part of a county's file that a board runs."""
    return {key: value for key, value in _load(name).items() if key != "dispatch"}


def load_dispatch(name: str | None) -> dict[str, Any]:
    """How the county's dispatcher works, for the simulator. With no county: tones, then voice, and no re-tone."""
    return _load(name)["dispatch"] if name else {"order": ["tones", "siren", "voice"]}
