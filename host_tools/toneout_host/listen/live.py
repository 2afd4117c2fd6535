"""The App with its recorder and relays, one turn at a time. Nothing in a turn waits for a server or an MP3."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

from toneout import VERSION
from toneout.app import App
from toneout.station.dispatch import code_of
from toneout.store.settings import Settings
from toneout_host.audio.convert import Pcm
from toneout_host.listen.data_folder import setup_to_run
from toneout_host.listen.phones import Phones
from toneout_host.listen.port import LivePort
from toneout_host.listen.recorder import Recorder, Taken
from toneout_host.listen.recordings import Recordings
from toneout_host.listen.voice.cut import as_mp3, joined
from toneout_host.listen.voice.take import Limits, Voice
from toneout_host.signals.tones import RATE
from toneout_host.stations.station_file import StationFile
from toneout_host.timeline import Event

_PRUNE_SECONDS = 3600
_CLOCK_ERROR_SECONDS = 2  # One second may be no more than rounding.


class Live:
    """`show` is given every event, with `t` in seconds from the start and its local `time`."""

    def __init__(
        self, station: StationFile, folder: Path, show: Callable[[Event], None], wall: Callable[[], float] = time.time
    ) -> None:
        self.settings = settings = station.listen
        self._show, self._wall = show, wall
        self._names = {code_of(page): page.name for page in station.config["pages"]}
        self.port = LivePort(folder, wall)
        setup, self.remarks = setup_to_run(station, Settings(self.port.files))
        self.app = App(self.port, setup)
        self.recordings = Recordings(folder / "recordings", settings.keep_days, settings.keep_megabytes)
        self.recorder = Recorder(Limits(settings.wait_seconds, settings.quiet_seconds, settings.longest_seconds))
        self.phones = Phones(settings.relays, folder / "queue.sqlite")
        self._disk = ThreadPoolExecutor(1)
        self.saving: deque[tuple[Taken, Future[tuple[Path, float]]]] = deque()
        self._pruned_at = 0.0
        self._follow_names()
        self.app.listeners.append(self._event)
        self.app.station.emit("boot", "listen", version=VERSION)

    def turn(self, pcm: Pcm | None, silent_samples: int = 0) -> None:
        """With no audio, only the timers and the links move on."""
        self.port.hear(pcm, silent_samples if pcm is None else len(pcm))
        self._keep_the_clock()
        if pcm is not None:
            self.recorder.hear(pcm)
        self._keep_recordings()
        self._note_relays()
        self.app.step()

    def _keep_the_clock(self) -> None:
        """Hours go by the computer's clock, even if it is set late, as a Raspberry Pi's is."""
        clock, utc = self.app.station.clock, self.port.read_clock()
        if abs((clock.utc() or 0) - utc) >= _CLOCK_ERROR_SECONDS:
            clock.set(utc, "board")

    def _event(self, event: Event) -> None:
        event = {**event, "t": self.port.now_ms() / 1000, "time": self.app.station.clock.iso(event["utc"])}
        if "id" in event:  # It is in the journal, as an output's change is not.
            self.phones.tell(event, self.app.config["name"])
        self.recorder.event(event)
        if event["event"] == "config":
            self._follow_names()
        self._show(event)

    def _follow_names(self) -> None:
        now = {self._names.get(code_of(page)): page.name for page in self.app.config["pages"]}
        self.phones.follow_names({old: new for old, new in now.items() if old and old != new})

    def _note_relays(self) -> None:
        station = self.app.station
        while not self.phones.changes.empty():
            station.emit("net", "relay", cause=self.phones.changes.get().sentence)
            station.troubles.set("relay", any(each.relay for each in self.phones.delivery.faults()))

    def _keep_recordings(self) -> None:
        while self.recorder.finished:
            taken = self.recorder.finished.pop(0)
            if taken.voice:
                local = datetime.fromisoformat(str(taken.calls[0]["time"]))
                self.saving.append((taken, self._disk.submit(self._save, taken.voice, local, taken.calls[0]["name"])))
            elif taken.fault:
                self._lost(taken, taken.fault)
            else:
                self._journal(taken, "no_voice")
        while self.saving and self.saving[0][1].done():
            self._saved(*self.saving.popleft())
        if abs(self._wall() - self._pruned_at) >= _PRUNE_SECONDS:
            self._pruned_at = self._wall()
            self._disk.submit(self.recordings.prune, self._pruned_at)

    def _save(self, voice: Voice, local: datetime, name: object) -> tuple[Path, float]:
        audio = joined(voice)
        return self.recordings.save(as_mp3(audio), local, str(name), self._wall()), len(audio) / RATE

    def _saved(self, taken: Taken, result: Future[tuple[Path, float]]) -> None:
        if error := result.exception():
            self._lost(taken, error.strerror if isinstance(error, OSError) and error.strerror else repr(error)[:80])
            return
        path, seconds = result.result()
        self.phones.voice(taken.calls, path)
        self._journal(taken, "saved", file=path.name, seconds=round(seconds))
        self.app.station.troubles.set("recording", False)

    def _lost(self, taken: Taken, cause: str) -> None:
        self._journal(taken, "lost", cause=cause)
        self.app.station.troubles.set("recording", True)

    def _journal(self, taken: Taken, why: str, **fields: object) -> None:
        for call in taken.calls:
            self.app.station.emit("recording", why, name=call["name"], incident=call["incident"], **fields)

    @property
    def links_busy(self) -> bool:
        """Whether MQTT or a webhook that works has something still to send."""
        net = self.app.links.get("net")
        return any(not (link.idle or link.fault) for link in getattr(net, "links", ()))

    def close(self) -> None:
        self.app.close()
        self._disk.shutdown()
        self.phones.delivery.stop()
