"""A simulated station for tests of its rules. `Rig` hands it signals directly; `Heard` listens to audio."""

from datetime import datetime

from toneout_host.simulator import Simulation
from toneout_host.stations.station_file import parse_station

HEAD = '[station]\nname = "Station 35"\ntimezone = "America/New_York"\n'
FIRE = '[[page]]\nname = "Fire"\ntones = [600.9, 832.5]\nsiren = true\n'
NOON = "2027-01-12T12:00:00"
NIGHT = "2027-01-12T03:00:00"


class Ear:
    idle = True
    busy = clipping = False
    level_dbfs = -90

    def __init__(self):
        self.signals = []

    def feed(self, samples, count):
        pass

    def skip(self, count):
        pass

    def retune(self, pages, receiver):
        pass


class Heard(Simulation):
    def __init__(self, text="", at=NOON, head="", pages=FIRE, **options):
        station = parse_station(HEAD + head + "\n" + pages + text)
        super().__init__(station, at and datetime.fromisoformat(at), **options)

    def find(self, event, why=None, **fields):
        wanted = {"event": event, **({"why": why} if why else {}), **fields}
        return [each for each in self.events if all(each.get(key) == value for key, value in wanted.items())]

    def whys(self, event):
        return [each.get("why") for each in self.find(event)]

    def spans(self, output):
        """(on, off) in seconds for each time that an output was on."""
        times = [each["t"] for each in self.find("output", name=output)] + [self.seconds]
        return list(zip(times[::2], times[1::2], strict=False))

    def lengths(self, output):
        return [round(off - on) for on, off in self.spans(output)]

    def push(self, name, then=1):
        self.press(name)
        self.run(then)


class Rig(Heard):
    def _boot(self):
        self.port.make_hearing = lambda config: Ear()
        super()._boot()

    def signal(self, then=1, **signal):
        self.app.hearing.signals.append(signal)
        self.app.step()
        self.run(then)

    def page(self, name="Fire", then=1):
        names = [page.name for page in self.app.config["pages"]]
        self.signal(then, event="page", code=names.index(name), tones=[600.9, 832.5], level_dbfs=-12)
