"""The simulated station with everything that a bench puts round it. Time moves only when `turn` is called."""

import secrets
from collections import deque
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import numpy as np

from toneout.store.validate import validate
from toneout_host.audio.convert import Pcm
from toneout_host.audio.spectrogram import HOP, Spectrogram
from toneout_host.bench.channel import Channel
from toneout_host.errors import InputError
from toneout_host.signals.tones import RATE
from toneout_host.simulator import Simulation
from toneout_host.simulator.dispatcher import Dispatcher
from toneout_host.stations.counties import load_profile
from toneout_host.stations.station_file import StationFile
from toneout_host.timeline import Event, describe

TURN_SECONDS = HOP / RATE
_COLUMNS_KEPT = 750  # as many as the page shows
_LINES_KEPT = 300
_SHOWN_BY_THE_DRAWING = ("output", "input", "status")


class _OnAChannel(Simulation):
    """What the dispatcher says waits its turn on the bench's channel, and suffers its conditions."""

    channel: Channel

    def play(self, audio: Pcm | Iterable[Pcm]) -> None:
        self.channel.send("Dispatch", np.asarray(audio) / 32767)

    @property
    def playing(self) -> bool:
        return bool(self.channel.on_air)


class Rig:
    def __init__(self, station: StationFile, at: datetime | None, online: bool = False) -> None:
        self.run_id = secrets.token_hex(4)  # tells a page left open that this is another bench
        self.station_file = station
        self.online = online
        self.power = self.network = True
        self.turns = self.turns_to_skip = self.lines_said = 0
        self.history: deque[tuple[bytes, bytes]] = deque(maxlen=_COLUMNS_KEPT)  # each turn's spectrum and audio
        self.log: deque[Event] = deque(maxlen=_LINES_KEPT)
        self.knox_codes_sent: dict[str, int] = {}
        self.channel = Channel(self.say)
        self._spectrogram = Spectrogram()
        self.simulation = _OnAChannel(station, at, online=online)
        self.simulation.online = False  # Its network stays, but the server keeps the pace, without blocking.
        self.simulation.channel = self.channel
        self.simulation.port.play(self.channel)
        for event in self.simulation.events:
            self._note(event)
        self._new_dispatcher()

    @property
    def config(self) -> dict[str, Any]:
        return self.simulation.app.config

    def reachable_app(self) -> Any:
        """The board as a phone finds it."""
        return self.simulation.app if self.power and self.network else None

    def local_time(self) -> str | None:
        """The clock chip has a battery, so this runs on through a power cut."""
        clock = self.simulation.app.station.clock
        return clock.iso(clock.utc() if self.power else self.simulation.port.read_clock())

    def turn(self) -> None:
        port = self.simulation.port
        if self.power:
            self.simulation.run(TURN_SECONDS)
        else:
            port.advance(HOP)
        assert port.block is not None
        self.history.append((self._spectrogram.columns(port.block).tobytes(), port.block.astype("<i2").tobytes()))
        self.turns += 1
        if self.turns % 32 == 0:
            self.dispatcher.tick()

    def say(self, text: str) -> None:
        self._add_line({"event": "bench", "text": text})

    def _add_line(self, line: Event) -> None:
        self.lines_said += 1
        self.log.append({**line, "number": self.lines_said, "time": self.local_time(), "column": self.turns})

    def _note(self, event: Event) -> None:
        kind = event["event"]
        if kind not in _SHOWN_BY_THE_DRAWING:
            tones = event.get("tones") if kind in ("page", "near_miss") else None
            kind = "other_page" if kind == "page" and not event["name"] else kind
            self._add_line({"event": kind, "text": describe(event), "label": _label(event), "tones": tones or []})

    def _new_dispatcher(self) -> None:
        self.simulation.listeners[:] = [self._note]
        self.dispatcher = Dispatcher(self.simulation)

    def stop_sending(self) -> None:
        self.channel.stop()
        self.turns_to_skip = 0

    def set_power(self, on: bool) -> None:
        if on != self.power:
            self.say("Power is back." if on else "Power cut.")
            self.simulation.reboot() if on else self.simulation.power_off()
            self.power = on

    def set_network(self, on: bool) -> None:
        if on != self.network:
            self.say("The network is back." if on else "Network cut.")
            self.network = on
            if self.simulation.port.network:
                self.simulation.port.network.plugged = on

    def need_power(self) -> None:
        if not self.power:
            raise InputError("The station has no power.")

    def set_county(self, county: str | None) -> None:
        """As flashing would: store the settings with another profile under them, and restart."""
        self.need_power()
        app = self.simulation.app
        setup = app.settings.load()
        assert setup, "a running simulation has stored its settings"
        setup["profile"] = load_profile(county) if county else None
        setup["document"]["station"].pop("county", None)
        if county:
            setup["document"]["station"]["county"] = county
        for path, cause in validate(setup)[1]:
            raise InputError(f"This station's settings do not suit that county: {'.'.join(map(str, path))} {cause}")
        app.close()
        app.settings.save(setup)
        self.channel.stop()
        self.say(f"Restarted with {f'the {county.title()}' if county else 'no county'} profile; the file is unchanged.")
        self.simulation.reboot()
        self._new_dispatcher()

    def close(self) -> None:
        self.channel.stop()
        self.channel.listen(None)
        if self.power:
            self.simulation.online = self.online  # so that the links get real time for their goodbyes
            self.simulation.close()


def _label(event: Event) -> str | None:
    """A few words to mark on the spectrogram, for what was heard on the air."""
    match event["event"]:
        case "page" if "source" not in event:
            return f"{event['name'] or 'Not ours'}  {' / '.join(f'{hz:.1f}' for hz in event['tones'])}"
        case "near_miss":
            return f"Near miss: {event['name']}"
        case "alert":
            return f"Alert: {event.get('meaning') or event.get('kind')}".replace("_", " ")
        case "mdc":
            return f"MDC {event['unit']}"
    return None
