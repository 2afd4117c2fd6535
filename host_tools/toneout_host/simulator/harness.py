"""A station on the bench, for a company's own tests: do what would happen at the firehouse, and ask what came of it."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from numbers import Real
from pathlib import Path

from toneout.store.section import shown, suggest
from toneout.store.settings import Settings
from toneout_host import timeline
from toneout_host.audio.compose import Encoder, within
from toneout_host.audio.read import read_blocks
from toneout_host.errors import InputError
from toneout_host.signals.tones import to_pcm
from toneout_host.simulator.dispatcher import TONE_DBFS, close_contact, find_page, page_audio
from toneout_host.simulator.port import Pcm, is_switch
from toneout_host.simulator.simulation import Simulation
from toneout_host.simulator.start import MAX_SECONDS, read_time
from toneout_host.stations import zones
from toneout_host.stations.station_file import load_station, tidy_name
from toneout_host.store.memory_files import MemoryFiles
from toneout_host.tone_lists.pages import usual_timing

__tracebackhide__ = True  # pytest then points at the line of the user's test.

_USUAL_START = "2027-01-12 12:00"  # Never the present, or a test would pass by day and fail by night.
_INPUT_SECONDS = 0.5  # Long enough for a button to be seen, and let go again.
_STEP_SECONDS = 0.25
_LONGEST_DECISION_SECONDS = 10


def _number(what: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} must be a number without quotes, not {shown(value)}")
    return within(what, float(value), low, high)


class Harness:
    """Each action returns once the station has reacted to it. The answers cover everything since the start.

    The answers are properties, because `assert station.siren_sounded` would always pass if it were a method.
    """

    def __init__(self, station_file: Path | str, at: str | datetime = _USUAL_START) -> None:
        self._station = station = load_station(station_file)
        # A board's table of clock changes starts at the present, and a test may set any year.
        files, zone = MemoryFiles(), zones.find_zone(station.config["timezone"])
        assert zone
        Settings(files).save(station.setup | {"zone": zones.zone_table(zone, zones.FIRST_YEAR)})
        self._simulation = Simulation(station, read_time(at, station, datetime.fromisoformat(_USUAL_START)), files)

    def _read_time(self, when: str | datetime) -> datetime | None:
        return read_time(when, self._station, datetime.fromisoformat(self.time or _USUAL_START))

    def set_time(self, when: str | datetime) -> None:
        """Set the station's clock. No time passes."""
        moment = self._read_time(when)
        self._simulation.set_clock(int(moment.timestamp()) if moment else None)
        self._simulation.app.step()

    def run(
        self, seconds: float = 0, *, minutes: float = 0, hours: float = 0, until: str | datetime | None = None
    ) -> None:
        """Let time pass, for that long or until a time on the station's clock."""
        lengths = (("seconds", seconds, 1), ("minutes", minutes, 60), ("hours", hours, 3600))
        total = sum(_number(name, value, 0, MAX_SECONDS // unit) * unit for name, value, unit in lengths)
        if until is not None:
            if total:
                raise InputError("run takes a length or until, but not both")
            end = self._read_time(until)
            if not (end and self.time):
                raise InputError("run cannot wait until a time while the clock is unknown; give a length instead")
            total = end.timestamp() - datetime.fromisoformat(self.time).timestamp()
            if total < 0:
                raise InputError(f"{shown(until)} has passed: the station's clock shows {self.time}")
        elif not total:
            raise InputError('run needs a length or a time, as in run(minutes=5) or run(until="7am")')
        if total > MAX_SECONDS:
            raise InputError(f"one run may last at most {MAX_SECONDS // 86_400} days")
        self._simulation.run(total)

    def page(self, name: str) -> None:
        """Send one of the station file's pages, as dispatch would."""
        config = self._station.config
        if not isinstance(name, str):
            raise InputError("page takes a page's name in quotes; for frequencies use tones(600.9, 832.5)")
        page = find_page(config, tidy_name(name.strip()))
        close_contact(self._simulation, page)
        self._hear(to_pcm(page_audio(page, config["receiver"]["p25"])))

    def tones(self, *hz: float, timing: Sequence[float] | None = None) -> None:
        """Send any tones, such as a neighbor's. `timing` is the seconds of each."""
        if not hz:
            raise InputError("tones needs the frequencies, as in tones(600.9, 832.5)")
        if not isinstance(timing, list | tuple | None):
            raise InputError("timing must be a list of seconds, as in timing=[1, 3]")
        lengths = [_number("a tone's length", each, 0.01, 60) for each in timing or usual_timing(len(hz))]
        encoder = Encoder(dbfs=TONE_DBFS, p25=self._station.config["receiver"]["p25"])
        self._hear(to_pcm(encoder.page([_number("a tone", each, 100, 3800) for each in hz], lengths)))

    def play(self, recording: Path | str) -> None:
        """Play an audio file into the receiver, to its end."""
        self._hear(read_blocks(recording))

    def _hear(self, audio: Pcm | Iterable[Pcm]) -> None:
        simulation = self._simulation
        simulation.play(audio)
        while simulation.playing:
            simulation.run(_STEP_SECONDS)
        simulation.run(_STEP_SECONDS)
        # Some signals, such as keypad digits, are decided only after a pause.
        latest = simulation.seconds + _LONGEST_DECISION_SECONDS
        while not simulation.app.hearing.idle and simulation.seconds < latest:
            simulation.run(_STEP_SECONDS)

    def press(self, button: str) -> None:
        self._simulation.check_input(str(button))
        if is_switch(button):
            raise InputError(f'{button} is a switch; use switch("{button}", on=True)')
        self._simulation.press(button)
        self._simulation.run(_INPUT_SECONDS)

    def switch(self, name: str, on: bool = True) -> None:
        """Turn a switch on or off, or hold a button down or let it go."""
        if on not in (True, False):
            raise InputError(f"on must be True or False without quotes, not {shown(on)}")
        self._simulation.switch(str(name), on)
        self._simulation.run(_INPUT_SECONDS)

    def cut_power(self, seconds: float = 5) -> None:
        """The station starts again afterward with what it had stored. Its clock goes on, as with a clock chip."""
        self._simulation.reboot(_number("seconds", seconds, 0, 7 * 86_400))
        self._simulation.run(_INPUT_SECONDS)

    def is_on(self, output: str) -> bool:
        names = list(self._station.config["outputs"])
        if output not in names:
            hint = suggest(str(output), names)
            raise InputError(f"there is no output {shown(output)}; the outputs are {', '.join(names)}{hint}")
        return self._simulation.port.outputs.get(output, False)

    def _events(self, kind: str) -> list[timeline.Event]:
        return [event for event in self._simulation.events if event["event"] == kind]

    @property
    def siren_on(self) -> bool:
        return self.is_on("siren")

    @property
    def siren_sounded(self) -> bool:
        return bool(self.siren_blasts)

    @property
    def siren_blasts(self) -> list[float]:
        """How long the siren's relay was closed each time, in whole seconds, or in tenths if under one."""
        changes = [event["t"] for event in self._events("output") if event["name"] == "siren"]
        ends = [*changes[1::2], self._simulation.seconds]
        return [round(end - start) or round(end - start, 1) for start, end in zip(changes[::2], ends, strict=False)]

    @property
    def siren_reasons(self) -> list[str]:
        """Why the siren sounded, stayed silent or stopped: the journal's word for each decision."""
        return [event["why"] for event in self._events("siren")]

    @property
    def pages_heard(self) -> list[str]:
        """The names of the station's own pages, in order."""
        return [event["name"] for event in self._events("page") if event.get("name")]

    @property
    def time(self) -> str | None:
        clock = self._simulation.app.station.clock
        return clock.iso(clock.utc())

    @property
    def events(self) -> list[timeline.Event]:
        """As `toneout simulate --json` prints them."""
        return [timeline.as_record(event, event["t"], event["time"]) for event in self._simulation.events]

    @property
    def log(self) -> str:
        """As `toneout simulate` prints it."""
        return "\n".join(timeline.as_line(event, event["t"], event["time"]) for event in self._simulation.events)

    def __repr__(self) -> str:
        """pytest shows this beside a failed assertion, so it gives the last reason."""
        told = self._events("siren") or self._events("near_miss")
        return f"<{self._station.config['name']}: {timeline.describe(told[-1]) if told else 'no siren was asked for'}>"
