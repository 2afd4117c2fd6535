"""One turn of the whole decoder: audio, inputs, station, outputs, links, and last the flash."""

from toneout.compat import OFF_BOARD, cast, const, unload
from toneout.panel import Panel
from toneout.station.station import Station
from toneout.store import LINK_KEYS
from toneout.store.journal import Journal
from toneout.store.state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from toneout.interfaces.config import Config, Document, Problem, Setup
    from toneout.interfaces.devices import Decoder, Port
    from toneout.interfaces.events import Emit, Event, Status
    from toneout.interfaces.links import Link, RadioLink
    from toneout.store.settings import Settings

_MAX_BLOCKS = const(64)  # More than the audio ring holds, so that a turn always catches up and always ends.
_BLOCK_MS = const(32)
_CLOCK_MS = const(3_600_000)
_LINK_RETRY_MS = const(60_000)
_SAVE_WITHIN_MS = const(20_000)
# Other people's traffic is journaled at most this often, so that a busy channel cannot wear out the flash.
_TRAFFIC_MS = const(30_000)
_TRAFFIC_BURST_MS = const(900_000)
_UNRECORDED = ("output", "status", "input", "mdc", "dtmf")
# These outputs switch on only after the state is saved: a siren's motor may dip the power, and a one-time
# Knox code must not work twice.
_STORE_FIRST = ("siren", "knox_")


def _unload_validator() -> None:
    """Free the memory of the validator, which is large and rarely needed."""
    unload("toneout.control")
    for module in "validate sections section week hours dates spelling settings".split():  # noqa: SIM905
        unload("toneout.store." + module)


class App:
    def __init__(self, port: "Port", setup: "Setup | None" = None, loaded: "tuple[Config, str] | None" = None) -> None:
        """Without a setup, run the stored one or else the last good one. Raises ValueError if there is none.

        A port that has had to read the settings already passes the result as `loaded`.
        """
        self.port = port
        self.now_ms = port.now_ms()
        self.config, fault = loaded or self._load(setup)
        self.state = State(port.files)
        self.journal = Journal(port.files)
        self.station = station = Station(self.config, self.state, self.now_ms)
        # For the links; interfaces/links.py says which of them may use what.
        self.emit: Emit = station.emit
        self.clock, self.outputs, self.troubles = station.clock, station.outputs, station.troubles
        self.links: dict[str, Link] = {}
        self.listeners: list[Callable[[Event], None]] = []
        self.transmitting = self.stale_hearing = self.links_paused = self.call_waits = self._heard = False
        self._lost = port.samples_lost
        self._second_ms = self._traffic_ms = self.links_ms = self.now_ms
        self._write_by_ms = 0
        self._clock_ms = self.now_ms + _CLOCK_MS
        self.hearing = cast("Decoder", None)
        self._readers: tuple[tuple[str, ...], bool] | tuple[()] = ()
        port.configure(self.config)
        self._listen()
        station.clock.set(port.read_clock(), "board")
        station.configure(self.config)
        self.panel = Panel(port, station)
        station.restore()
        if station.siren.runs:
            # Restart the siren only if the attempt can be saved. Else a motor that dips the power loops forever.
            station.keep()
            if not self.state.save():
                station.siren.stop("not_after_reset")
        if fault:
            station.emit("config", "fallback", cause=fault)
            station.troubles.set("settings", True)
        station.refresh_lights()
        self.start_links()

    def _load(self, setup: "Setup | None") -> "tuple[Config, str]":
        from toneout.control import load

        try:
            return load(self, setup)
        finally:
            _unload_validator()

    def reconfigure(self, document: "Document", source: str, setup: "Setup | None" = None) -> "list[Problem]":
        """Validate, store and apply new settings. Returns the problems; if there are any, nothing has changed."""
        from toneout.control import reconfigure

        try:
            return reconfigure(self, document, source, setup)
        finally:
            _unload_validator()

    def status(self) -> "Status":
        from toneout.status import status

        return status(self)

    if OFF_BOARD:

        @property
        def deaf(self) -> bool:
            """The first release's name for `transmitting`."""
            return self.transmitting

    @property
    def settings(self) -> "Settings":
        from toneout.store.settings import Settings

        return Settings(self.port.files)

    def _listen(self) -> None:
        config = self.config
        readers = config["keypads"], config["mdc"]
        if readers == self._readers:
            # Keep the decoder's buffers if possible: a fragmented heap may have no room for new ones.
            self.hearing.retune(config["pages"], config["receiver"])
        else:
            self.hearing = cast("Decoder", None)  # The new one needs the old one's memory.
            self.hearing = self.port.make_hearing(config)
        self._pages, self._readers = config["pages"], readers
        self.stale_hearing = False

    def step(self) -> None:
        """Call about every 32 ms."""
        self.breathe()
        now_ms = self.now_ms
        if now_ms >= self._second_ms:
            self._second_ms = max(self._second_ms + 1000, now_ms + 500)
            self._second()
        for name in self.links:
            try:
                self.links[name].poll(now_ms)
            except Exception as error:
                self._link_failed(name, error)
                break
        if self.station.events:
            self._dispatch()
        if self.journal.pending or self.state.dirty:
            self._write()

    def breathe(self) -> None:
        """The part of a turn that cannot wait: long jobs call it between their steps."""
        port, station, hearing = self.port, self.station, self.hearing
        self.now_ms = now_ms = port.now_ms()
        # Inputs first, so that the lock-out and the carrier are known before anything is decided.
        station.context.now_ms = now_ms
        self.panel.read(now_ms)
        station.advance(now_ms)
        for _ in range(_MAX_BLOCKS):
            samples, count = port.read_audio()
            if not count:
                break
            if port.samples_lost != self._lost:
                hearing.skip(port.samples_lost - self._lost)
                self._lost = port.samples_lost
            if samples is None:
                hearing.skip(count)
            else:
                hearing.feed(samples, count)
            port.feed_watchdog()
        if hearing.signals:
            radio = cast("RadioLink | None", self.links.get("radio"))
            for signal in hearing.signals:
                if not (radio and radio.is_own(signal)):
                    station.signal(signal, self._pages)
                    self._voice()
            hearing.signals.clear()
        if self.panel.blink(now_ms):
            if hearing.busy and not self.transmitting:
                self._voice()
            if station.knox:
                station.knox.tick(now_ms)
        if station.events:
            self._dispatch()

    def carry_on(self) -> None:
        """Between the steps of a change of settings, which takes seconds: the IP links get a turn as well.

        If they were closed to make room, a call takes the memory back from the change.
        """
        self.breathe()
        if self.call_waits:
            raise MemoryError
        if "net" in self.links:
            try:
                self.links["net"].poll(self.now_ms)
            except Exception as error:
                self._link_failed("net", error)
            if self.port.now_ms() > self.now_ms + _BLOCK_MS:
                self.breathe()

    def _voice(self) -> None:
        self._heard = True
        if self.station.speakers.paged:
            self.station.speakers.voice()

    def _second(self) -> None:
        station, hearing, now_ms = self.station, self.hearing, self.now_ms
        clock = station.clock
        if clock.source != "board":
            if clock.utc() is not None:
                self.port.write_clock(clock.utc() or 0)
            clock.source, self._clock_ms = "board", now_ms + _CLOCK_MS
        elif now_ms >= self._clock_ms:
            # A clock chip keeps better time than the processor's crystal.
            self._clock_ms = now_ms + _CLOCK_MS
            clock.set(self.port.read_clock() or clock.utc(), "board")
        station.tick(self._heard, hearing.level_dbfs, hearing.clipping)
        self._heard = False
        station.troubles.set("storage", self.journal.failed or self.journal.full or self.state.failed)
        if now_ms >= self.links_ms:
            self.links_ms = now_ms + _LINK_RETRY_MS
            self.start_links()
        if self.stale_hearing and hearing.idle:
            del hearing
            self._listen()

    def start_links(self) -> None:
        for name, keys in () if self.links_paused else LINK_KEYS.items():
            if name not in self.links and any(self.config[key] for key in keys):
                try:
                    if name == "radio":
                        from toneout.links.radio import Radio

                        self.links[name] = Radio(self)
                    elif self.port.network:
                        from toneout.links.net import Net

                        self.links[name] = Net(self)
                except Exception as error:
                    self._link_failed(name, error)
            elif name in self.links:
                self.troubles.set("link_" + name, False)

    def stop_link(self, name: str) -> None:
        try:
            self.links.pop(name).close()
        except Exception:
            pass  # It was never built, or is too broken to close.
        if name == "radio":
            self.port.stop_audio()
            self.outputs.release("ptt")
            self.transmitting = False

    def _link_failed(self, name: str, error: Exception) -> None:
        """A link's fault must never reach the decoder. It is dropped, and built again in a minute."""
        self.stop_link(name)
        self.links_ms = self.now_ms + _LINK_RETRY_MS
        if "link_" + name not in self.troubles.active:
            self.emit("crash", "link", link=name, cause=repr(error)[:80])
            self.troubles.set("link_" + name, True)

    def _dispatch(self) -> None:
        station = self.station
        station.refresh_lights()
        station.keep()
        events = station.events[:]
        station.events.clear()
        for event in events:
            if event["event"] == "output":
                if self.state.urgent and event["on"] and cast("str", event["name"])[:5] in _STORE_FIRST:
                    self.state.save()
                self.port.write_output(cast("str", event["name"]), event["on"])
        if self.state.urgent:
            self.state.save()
        utc = station.clock.utc()
        for event in events:
            event["utc"], event["up_ms"] = utc, self.now_ms
            if self._recorded(event):
                self.journal.append(event)
                self.call_waits |= self.links_paused and event["event"] == "incident"
            for listener in self.listeners:
                listener(event)
            for name in list(self.links):
                try:
                    self.links[name].event(event)
                except Exception as error:
                    self._link_failed(name, error)

    def _recorded(self, event: "Event") -> bool:
        kind = event["event"]
        if kind in ("page", "alert") and not (event.get("name") or event.get("meaning")):
            self._traffic_ms = max(self._traffic_ms, self.now_ms - _TRAFFIC_BURST_MS)
            if self._traffic_ms > self.now_ms + _TRAFFIC_BURST_MS // 2:
                return False
            self._traffic_ms += _TRAFFIC_MS
        return kind not in _UNRECORDED

    def _write(self) -> None:
        """Write to flash at most once a turn, and when the pause will lose no audio, unless the write is overdue."""
        if self.transmitting:
            return
        if self.port.may_write(self.hearing):
            self._write_by_ms = 0
        elif not self._write_by_ms:
            self._write_by_ms = self.now_ms + _SAVE_WITHIN_MS
        if self.now_ms >= self._write_by_ms and not (self.journal.pending and self.journal.flush()):
            self.state.save()
            self._write_by_ms = 0

    def close(self, crashed: bool = False) -> None:
        """Shut down: turn the outputs off, close the links, and save everything that is waiting.

        The siren may start again after the restart only if `crashed` is true.
        """
        self.port.rest()
        if not crashed:
            self.station.alerting.stop("stopped")
        self.station.context.unsaved = True
        self.station.keep()
        for name in list(self.links):
            self.stop_link(name)
        self.journal.drain()
        self.state.save()
