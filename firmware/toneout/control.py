"""Loading and changing the settings. The app unloads this module after each use."""

import gc

from toneout.compat import MICROPYTHON, cast, const
from toneout.store import LINK_KEYS
from toneout.store.validate import for_the_page, validate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Protocol

    from toneout.interfaces.config import Config, Document, Problem, Setup
    from toneout.interfaces.devices import Port
    from toneout.panel import Panel
    from toneout.station.station import Station
    from toneout.store.settings import Settings

    class Configurable(Protocol):
        """The parts of the app that a change of settings touches."""

        config: Config
        port: Port
        station: Station
        panel: Panel
        stale_hearing: bool

        @property
        def settings(self) -> Settings: ...
        def breathe(self) -> None: ...
        def carry_on(self) -> None: ...
        def start_links(self) -> None: ...
        def stop_link(self, name: str) -> None: ...


_SPARE_BYTES = const(2400)  # Enough to open two files.


def _first(problems: "list[Problem]") -> str:
    path, cause = problems[0]
    return (".".join(str(part + 1 if isinstance(part, int) else part) for part in path) + " " + cause)[:120]


def load(app: "Configurable", setup: "Setup | None") -> "tuple[Config, str]":
    """Return the settings to run and, if they are the last good ones, what was wrong with the newest."""
    settings = app.settings
    fault = "missing or damaged"
    for which, stored in (("given", setup),) if setup else settings.candidates():
        try:
            config, problems, _ = validate(stored)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            problems = [((), repr(error))]  # The zone, county or board data from the host is damaged.
        del stored
        if not problems:
            if not setup:
                settings.running(which)
            return config, fault if which == "previous" else ""
        fault = _first(problems)
    raise ValueError("no usable settings: " + fault)


class _Tidily:
    """Validate without fragmenting the heap, which could leave no piece large enough to open a file."""

    def __enter__(self) -> None:
        if MICROPYTHON:
            gc.collect()
            self._spare = bytearray(_SPARE_BYTES)
            self._usual = gc.threshold()
            gc.threshold(gc.mem_free() // 5)

    def __exit__(self, *_: object) -> None:
        if MICROPYTHON:
            gc.threshold(self._usual)
            del self._spare


def reconfigure(app: "Configurable", document: "Document", source: str, setup: "Setup | None") -> "list[Problem]":
    station, settings = app.station, app.settings
    if setup is None:
        for which, setup in settings.candidates():  # noqa: B007
            if which == "previous" or "settings" not in station.troubles.active:
                break
    if setup is None:
        return [((), "there are no stored settings to change")]
    setup["document"], setup["changed_on_board"] = document, True
    with _Tidily():
        config, problems, warnings = validate(setup, app.carry_on, app.config["pages"], app.breathe)
    setup["warnings"] = for_the_page(warnings)
    if not problems:
        # The host makes the zone's table and picks the county's profile, so the board cannot follow a change of these.
        for key in ("timezone", "county"):
            if config[key] != app.config[key]:
                problems.append((("station", key), "can be changed only with toneout flash"))
    if not problems:
        try:
            app.carry_on()
            settings.save(setup)
        except OSError:
            problems.append(((), "the settings could not be written to the board's memory"))
    if problems:
        station.emit("config", "refused", source=source, cause=_first(problems))
        return problems
    app.breathe()
    _apply(app, config)
    station.emit("config", "changed", source=source)
    station.troubles.set("settings", False)
    return []


def _apply(app: "Configurable", config: "Config") -> None:
    before = cast("Mapping[str, object]", app.config)
    changed = [key for key in config if config.get(key) != before.get(key)]
    for key in config:
        if key not in changed:
            cast("dict[str, object]", config)[key] = before[key]  # Keeps one copy in memory, not two.
    app.config = config
    app.port.configure(config)
    app.station.configure(config)
    if "pins" in changed:
        app.panel.start()
    # The old decoder finishes any page that is on the air right now.
    if any(key in changed for key in ("pages", "receiver", "keypads", "mdc")):
        app.stale_hearing = True
    for name, keys in LINK_KEYS.items():
        if any(key in changed and key != "web" for key in keys + (("name",) if name == "net" else ())):
            app.stop_link(name)
    app.start_links()
