"""Runs the app turn by turn: in 32 ms turns while anything is going on, and in long ones through quiet hours."""

import copy
import time
import zlib
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any

import numpy as np

from toneout.app import App
from toneout.store.section import shown, suggest
from toneout.store.settings import Settings
from toneout_host.errors import InputError
from toneout_host.simulator.port import RATE, SAMPLES_PER_MS, Pcm, SimulatedPort
from toneout_host.stations import zones
from toneout_host.stations.station_file import StationFile
from toneout_host.store.memory_files import MemoryFiles
from toneout_host.timeline import Event

TURN = 256  # Samples, which is 32 ms.
_PRESS_SAMPLES = RATE // 5
_SILENCE_HEARD_SAMPLES = 5 * RATE  # After audio ends, the decoder listens to this much silence before it is skipped.
_LIVELY_SAMPLES = 20 * RATE  # Turns stay short for this long after any audio, input or event.


def utc_of(local: datetime, station: StationFile) -> float:
    """A time without an offset is the station's own; in an hour that repeats, the first of the two."""
    zone = zones.find_zone(station.config["timezone"])
    return (local if local.tzinfo else local.replace(tzinfo=zone)).timestamp()


class Simulation:
    """`events` collects every event, each with `t` in seconds from the start and its local `time`."""

    def __init__(
        self, station: StationFile, at: datetime | None = None, files: Any = None, online: bool = False
    ) -> None:
        self.events: list[Event] = []
        self.listeners: list[Callable[[Event], None]] = [self.events.append]
        self.online = online
        seed = None if online else zlib.crc32(station.config["name"].encode())
        self.port = SimulatedPort(files or MemoryFiles(), utc_of(at, station) if at else None, seed)
        if online:
            from toneout_host.simulator.host_network import HostNetwork

            self.port.network = HostNetwork()
        settings = Settings(self.port.files)
        if settings.load() is None:
            setup = copy.deepcopy(station.setup)
            if at and (zone := zones.find_zone(station.config["timezone"])):
                setup["zone"] = zones.zone_table(zone, min(at.year, 2025))
            settings.save(setup)
        self._releases: dict[str, int] = {}
        self._active_sample = self._audio_sample = -_LIVELY_SAMPLES
        self.app: App
        self._boot()

    @property
    def seconds(self) -> float:
        return self.port.sample / RATE

    @property
    def transmitted(self) -> Pcm:
        """The transmitter's audio, from second 0 of the run to the end of the last transmission."""
        sent = self.port.sent
        audio = np.zeros(sent[-1][0] + len(sent[-1][1]) if sent else 0, np.int16)
        for start, block in sent:
            audio[start : start + len(block)] = block
        return audio

    def _boot(self) -> None:
        self.port.boot_sample = self.port.sample
        self.app = App(self.port)
        self.app.listeners.append(self.note)
        self.app.step()

    def note(self, event: Event) -> None:
        """Put an event on the time line."""
        self._active_sample = self.port.sample
        clock = self.app.station.clock
        stamped = {**event, "t": self.seconds, "time": clock.iso(event.get("utc", clock.utc()))}
        for listener in self.listeners:
            listener(stamped)

    def play(self, audio: Pcm | Iterable[Pcm]) -> None:
        """Mix audio, whole or in blocks, into the receiver from now on."""
        self.port.play([audio] if isinstance(audio, np.ndarray) else audio)

    @property
    def playing(self) -> bool:
        return bool(self.port.tracks)

    def check_input(self, name: str) -> None:
        names = self.port.input_names
        if name not in names:
            raise InputError(
                f"there is no input {shown(name)}; the inputs are {', '.join(names)}{suggest(name, names)}"
            )

    def switch(self, name: str, active: bool) -> None:
        self.check_input(name)
        self._active_sample = self.port.sample
        (self.port.inputs.add if active else self.port.inputs.discard)(name)

    def press(self, name: str) -> None:
        """Push a button for a moment."""
        self.switch(name, True)
        self._releases[name] = self.port.sample + _PRESS_SAMPLES

    def set_clock(self, utc: int | None) -> None:
        self.port.utc_at_start = None if utc is None else utc - self.port.sample // RATE
        self.app.station.clock.set(utc, "simulator")

    def power_off(self) -> None:
        """Cut the power: the relays drop, and whatever was not yet written is lost."""
        for name in self.app.station.outputs.names_on():
            self.note({"event": "output", "name": name, "on": False})
        self.port.rest()
        self.app.listeners.clear()
        for name in list(self.app.links):
            self.app.stop_link(name)

    def reboot(self, off_seconds: float = 0) -> None:
        self.power_off()
        back = self.port.sample + round(off_seconds * RATE)
        while self.port.sample < back:
            self.port.advance(min(RATE, back - self.port.sample))
        self.port.read_audio()
        self._boot()

    def _turn_length(self) -> int:
        port, station = self.port, self.app.station
        lively = port.sample - max(self._active_sample, self._audio_sample) < _LIVELY_SAMPLES
        radio = self.app.links.get("radio")
        busy = port.tracks or station.siren.runs or self.app.journal.pending or (radio and not radio.idle)
        if lively or busy or self.online:
            return TURN
        # A long turn ends as the clock reaches a whole second, or a multiple of five, so schedules are kept exactly.
        stride = 1 if station.incidents.open or station.knox else 5
        count = (stride - (station.clock.utc() or 0) % stride) * RATE - port.sample % RATE
        due_ms = station.outputs.due_ms
        return count if due_ms is None else max(TURN, min(count, (due_ms - port.now_ms()) * SAMPLES_PER_MS))

    def run(self, seconds: float) -> None:
        """Let time pass: at once, or in real time when online."""
        port = self.port
        end = port.sample + round(seconds * RATE)
        began = time.monotonic() - self.seconds
        while port.sample < end:
            port.advance(min(self._turn_length(), end - port.sample))
            if port.block is not None:
                self._audio_sample = port.sample
            elif port.sample - self._audio_sample < _SILENCE_HEARD_SAMPLES:
                port.hear_silence()
            if self.online:
                time.sleep(max(0, began + self.seconds - time.monotonic()))
            self.app.step()
            for name in [name for name, sample in self._releases.items() if sample <= port.sample]:
                del self._releases[name]
                port.inputs.discard(name)

    def close(self) -> None:
        """End the run, giving the network a moment to take the last events."""
        self.app.listeners.clear()
        net = self.app.links.get("net")
        for _ in range(30):
            if net and not net.idle:
                self.run(0.1)
        self.app.close()
