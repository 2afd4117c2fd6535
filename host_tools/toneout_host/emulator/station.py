"""A station on the emulated chip: its console's events, and its outputs as read from the pins."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

from toneout_host.bundle import all_files
from toneout_host.device.connection import parse_event
from toneout_host.emulator.chip import Chip
from toneout_host.emulator.rp2350.chip import Rp2350Chip
from toneout_host.errors import ToolError
from toneout_host.stations.station_file import StationFile

Event = dict[str, Any]
_AnyChip = TypeVar("_AnyChip", Chip, Rp2350Chip)
_BOOT_SECONDS = 12
_ANSWER_SECONDS = 3


class StationOnChip(Generic[_AnyChip]):
    """Each event gets `t`, the chip's time in seconds. `events` keeps them all unless `on_event` is replaced."""

    def __init__(self, station: StationFile, chip: _AnyChip) -> None:
        self.pins = station.config["pins"]
        self.chip: _AnyChip = chip
        self.events: list[Event] = []
        self.on_event: Callable[[Event], None] = self.events.append
        self.outputs = dict.fromkeys(self.pins["outputs"], False)
        self.other_lines: list[str] = []
        self._latest: dict[str, Event] = {}
        self._received = b""
        self.chip.on_serial = self.receive
        for name, (pin, inverted) in self.pins["outputs"].items():
            if station.config["outputs"][name][0] != "lamp":  # Blinking is not news.
                self.chip.watch(pin, functools.partial(self._pin_changed, name, inverted))
        for name in self.pins["inputs"]:
            self.switch(name, False)

    def _pin_changed(self, name: str, inverted: bool, level: bool | None) -> None:
        on = level is not None and level != inverted
        if on != self.outputs[name]:
            self.outputs[name] = on
            self._emit({"event": "output", "name": name, "on": on})

    def _emit(self, event: Event) -> None:
        event["t"] = self.chip.seconds
        self._latest[event["event"]] = event
        self.on_event(event)
        self.chip.pause()

    def receive(self, data: bytes) -> None:
        *lines, self._received = (self._received + data).split(b"\n")
        for line in lines:
            event = parse_event(line)
            if not event:
                self.other_lines = [*self.other_lines[-19:], line.decode(errors="replace").strip()]
            elif event["event"] != "output":  # That is only what the firmware meant to do.
                self._emit(event)

    def switch(self, name: str, active: bool) -> None:
        pin, inverted = self.pins["inputs"][name]
        self.chip.drive(pin, active == inverted)

    def wait_for(self, kind: str, seconds: float) -> Event:
        """Run until the next event of that kind."""
        self._latest.pop(kind, None)
        self._latest.pop("crash", None)

        def cannot_start() -> bool:
            return self._latest.get("crash", {}).get("why") == "starting"

        self.chip.run(seconds, lambda: kind in self._latest or cannot_start())
        if kind in self._latest:
            return self._latest[kind]
        if crash := self._latest.get("crash"):
            raise ToolError(f"The firmware failed on the emulator: {crash.get('cause')}, at {crash.get('place')}")
        raise ToolError("\n".join([f"The emulated board gave no {kind} within {seconds:g} s.", *self.other_lines]))

    def boot(self) -> Event:
        return self.wait_for("boot", _BOOT_SECONDS)

    def report(self) -> Event:
        self.chip.send(b"\r#report\r")
        return self.wait_for("report", _ANSWER_SECONDS)


class EmulatedStation(StationOnChip[Chip]):
    """On a Pico or a Pico W."""

    def __init__(
        self,
        station: StationFile,
        image: Path,
        utc: float | None,
        files: dict[str, bytes] | None = None,
        pio: bool = False,
    ) -> None:
        """`files` replace the usual build, which has its network taken out. If empty, the image's own stay."""
        super().__init__(station, Chip(image, all_files(station, network=None) if files is None else files, utc, pio))


class Rp2350Station(StationOnChip[Rp2350Chip]):
    """The same on a Pico 2 W."""

    def __init__(
        self, station: StationFile, image: Path, utc: float | None, files: dict[str, bytes] | None = None
    ) -> None:
        super().__init__(station, Rp2350Chip(image, all_files(station, network=None) if files is None else files, utc))
