"""The station's logic alone, with no audio, panel or journal, so that weeks pass in milliseconds."""

import functools
from datetime import UTC, datetime

from toneout.station.station import Station
from toneout.store.state import State
from toneout_host.stations.station_file import parse_station
from toneout_host.store.memory_files import MemoryFiles

HEAD = '[station]\nname = "Station 35"\ntimezone = "UTC"\n'
CODES = """
page = [
    { name = "Fire", tones = [600.9, 832.5], siren = true },
    { name = "Rescue", tones = [707.3, 1185.2], type = "rescue", siren = true },
    { name = "Medical", tones = [600.9, 928.1], type = "ems" },
    { name = "Structure", tones = [569.1, 1321.2], type = "structure" },
    { name = "Siren", tones = [1153.4, 1285.8], kind = "siren" },
    { name = "Cancel", tones = [600.9, 510.5], kind = "cancel" },
    { name = "Tornado", tones = [1472.9, 669.9], kind = "siren", siren = "always", pattern = "tornado" },
    %s
]
"""
NOON = "2027-01-12T12:00:00"  # A Tuesday.
NIGHT = "2027-01-12T03:00:00"


@functools.cache
def config_of(text="", pages="", county=None):
    return parse_station(CODES % pages + HEAD + (f'county = "{county}"\n' if county else "") + text).config


class Bare:
    """Time is in seconds from the start. The slow work is done each second, or every `stride` while no siren is due."""

    def __init__(self, text="", at=NOON, pages="", county=None, stride=1):
        self.config = config_of(text, pages, county)
        self.files = MemoryFiles()
        self.stride = stride
        self.ms = self.stored_ms = 0
        self.utc_at_start = at and int(datetime.fromisoformat(at).replace(tzinfo=UTC).timestamp())
        self.events, self.switches = [], set()
        self.heard, self.level_dbfs, self.clipping = False, -90, False
        self._boot()

    @property
    def t(self):
        return self.ms / 1000

    @property
    def utc(self):
        return self.utc_at_start and self.utc_at_start + self.ms // 1000

    def _boot(self):
        self._boot_ms = self.stored_ms = self.ms
        self.station = station = Station(self.config, State(self.files), 0)
        station.clock.set(self.utc, "board")
        station.configure(self.config)
        for name in self.switches:
            station.input(name, True)
        station.restore()
        self._turn(tick=True)

    def _turn(self, tick=False):
        station = self.station
        station.advance(self.ms - self._boot_ms)
        if tick:
            station.tick(self.heard, self.level_dbfs, self.clipping)
        if station.knox:
            station.knox.tick(station.context.now_ms)
        station.keep()
        while station.events:
            station.refresh_lights()
            self.events += [dict(event, t=self.t) for event in station.events]
            station.events.clear()
            station.advance(self.ms - self._boot_ms)
            station.keep()
        if station.state.dirty:
            self.stored_ms = self.ms
            assert station.state.save()

    def wait(self, seconds):
        station, end_ms = self.station, self.ms + round(seconds * 1000)
        while self.ms < end_ms:
            due = station.siren.runs or any(station.incidents.waits(call) for call in station.incidents.open)
            self.ms = min(end_ms, (self.ms // 1000 + (1 if due else self.stride)) * 1000)
            self._turn(tick=self.ms % 1000 == 0)
        return self

    def until(self, t):
        return self.wait(t - self.t)

    def signal(self, then=0, **signal):
        self.station.signal(signal, self.config["pages"])
        self._turn()
        return self.wait(then)

    def index(self, name):
        return [page.name for page in self.config["pages"]].index(name)

    def page(self, name="Fire", then=0):
        """With no name, somebody else's."""
        code = name and self.index(name)
        tones = [hz / 10 for hz in self.config["pages"][code].tones] if name else [400.0, 500.0]
        return self.signal(then, event="page", code=code, tones=tones, level_dbfs=-12)

    def by_ip(self, name="Fire", then=0, **extra):
        self.station.page(self.index(name), "ip", **extra)
        self._turn()
        return self.wait(then)

    def alert(self, kind="pulsed", count=1, seconds=1.0, then=0):
        return self.signal(then, event="alert", kind=kind, count=count, seconds=seconds)

    def switch(self, name, on=True, then=0):
        (self.switches.add if on else self.switches.discard)(name)
        self.station.input(name, on)
        self._turn()
        return self.wait(then)

    def press(self, name, then=0):
        return self.switch(name).switch(name, False, then)

    def set_clock(self, utc):
        self.utc_at_start = utc and utc - self.ms // 1000
        self.station.clock.set(utc, "test")
        self._turn()

    def reset(self, off=1, lose_clock=False, then=0):
        for name in self.station.outputs.names_on():
            self.events.append({"event": "output", "name": name, "on": False, "t": self.t})
        self.ms += off * 1000
        if lose_clock:
            self.utc_at_start = None
        self._boot()
        return self.wait(then)

    def find(self, event, why=None, **fields):
        wanted = {"event": event, **({"why": why} if why else {}), **fields}
        return [each for each in self.events if wanted.items() <= each.items()]

    def whys(self, event):
        return [each.get("why") for each in self.find(event)]

    def told(self, event):
        return [(each["t"], each.get("why")) for each in self.find(event)]

    def last(self, event):
        """The latest such event, without its kind and time."""
        return {key: value for key, value in self.find(event)[-1].items() if key not in ("event", "t")}

    def spans(self, output="siren"):
        times = [each["t"] for each in self.find("output", name=output)] + [self.t]
        return list(zip(times[::2], times[1::2], strict=False))

    def is_on(self, output):
        return self.station.outputs.is_on(output)
