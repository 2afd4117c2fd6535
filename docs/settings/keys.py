"""Finds every setting by watching the validator read a nearly empty file: each getter states its default and range."""

import contextlib
import inspect
import json
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from unittest.mock import patch

from toneout.store import validate
from toneout.store.section import REQUIRED, Section
from toneout_host.county.settings import load_settings
from toneout_host.errors import InputError
from toneout_host.stations.station_file import parse_station

_GETTERS = (
    "flag",
    "number",
    "whole",
    "duration_ms",
    "text",
    "identifier",
    "choice",
    "choices",
    "lines",
    "items",
    "raw",
)
# Other defaults and ranges depend on these, so the probe sets them as most stations would.
_USUAL = """
[station]
name = "Station 35"
timezone = "America/New_York"
[[page]]
tones = [600.9, 832.5]
[siren.patterns.NAME]
[radio]
ack = "mdc1200"
"""


@dataclass(frozen=True)
class Key:
    default: str = ""
    allowed: str = ""


@dataclass
class Table:
    most: int | None = None  # Of a [[table]] that may be repeated.
    keys: dict[str, Key] = field(default_factory=dict)


def _spelled(value: object) -> str:
    if value is REQUIRED:
        return "required"
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, float):
        return f"{value:g}"
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _described(given: Mapping) -> Key:
    """From the arguments with which a getter was called."""
    required = given.get("required") or ("longest" in given and "default" not in given)
    default = _spelled(REQUIRED if required else given.get("default"))
    if "low" in given:
        return Key(default, f"{given['low']} to {given['high']}")
    if "longest" in given:
        return Key(default, f"text ({given['longest']})")
    if "most" in given:
        return Key(default, f"list ({given['most']})")
    if isinstance(given.get("choices"), tuple):  # Otherwise they are names that the file itself defines.
        choices = _spelled(given["choices"])
        return Key("all" if default == choices else default, choices)
    return Key(default)


def _name(path: tuple[str | int, ...]) -> str:
    return ".".join(part for part in path if isinstance(part, str))


class _Watcher:
    def __init__(self) -> None:
        self.tables: dict[str, Table] = {}
        self._asked: dict[Section, dict[str, Key]] = {}
        self._in_getter = False

    def _table(self, path: tuple[str | int, ...]) -> Table:
        return self.tables.setdefault(_name(path), Table())

    def getter(self, real: Callable) -> Callable:
        def watched(section: Section, *values: object, **named: object) -> object:
            if self._in_getter:  # One getter calls another, and the outer one knows more.
                return real(section, *values, **named)
            given = inspect.signature(real).bind(section, *values, **named)
            given.apply_defaults()
            self._asked.setdefault(section, {})[given.arguments["key"]] = _described(given.arguments)
            self._in_getter = True
            try:
                return real(section, *values, **named)
            finally:
                self._in_getter = False

        return watched

    def sections(self, real: Callable) -> Callable:
        def watched(section: Section, key: str, most: int) -> Iterator[Section]:
            self._table((*section.path, key)).most = most
            section.table[key] = section.table.get(key) or [{}]  # One empty table is enough to be asked for each key.
            return real(section, key, most)

        return watched

    def finish(self, real: Callable) -> Callable:
        def watched(section: Section) -> None:
            # Some keys are allowed without being read.
            self._table(section.path).keys |= dict.fromkeys(section.asked, Key()) | self._asked.get(section, {})
            real(section)

        return watched


def _watch(read: Callable[[], object]) -> dict[str, Table]:
    watcher = _Watcher()
    watched = {name: watcher.getter(getattr(Section, name)) for name in _GETTERS}
    watched |= {"sections": watcher.sections(Section.sections), "finish": watcher.finish(Section.finish)}
    with contextlib.ExitStack() as patches:
        for name, method in watched.items():
            patches.enter_context(patch.object(Section, name, method))
        with contextlib.suppress(InputError):  # The file is refused, but only after every key has been asked for.
            read()
    for name, table in watcher.tables.items():
        table.keys = {
            key: found for key, found in table.keys.items() if f"{name}.{key}".lstrip(".") not in watcher.tables
        }
    return {name: table for name, table in watcher.tables.items() if table.keys}


def station_tables() -> dict[str, Table]:
    # An optional section is read only if its name is in the file.
    optional = [keys[0] for keys in validate._OPTIONAL if f"[{keys[0]}]" not in _USUAL]
    return _watch(lambda: parse_station("".join(f"{name} = []\n" for name in optional) + _USUAL))


def county_tables() -> dict[str, Table]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "county.toml")
        path.write_text("[county]\n", encoding="utf-8")
        return _watch(lambda: load_settings(path))
