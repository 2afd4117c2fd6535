"""Turns the station for as long as there is audio, and ends in good order."""

import asyncio
import signal
import time

import numpy as np

from toneout_host.listen.feed import TURN, Feed
from toneout_host.listen.live import Live
from toneout_host.listen.outage import Outage
from toneout_host.listen.site import Page
from toneout_host.signals.tones import RATE

_TURN_SECONDS = TURN / RATE
_WORK_SECONDS = 0.02  # of catching up, before the page's requests get their turn
# A link's time-outs run on the station's time, so audio that comes quickly is slowed while a link is at work.
_HURRIED_TURN_SECONDS = _TURN_SECONDS / 4
_LAST_SILENCE_TURNS = 3 * RATE // TURN  # A page at the very end of the input is decided in these.
_FINISH_SECONDS = 60  # for what is still being sent when the input ends
_STOP_SECONDS = 5  # the same, when told to stop; the rest waits in the queue for the next start
_SAME_CAUSE_SECONDS = 3600  # A source that fails every few seconds must not fill the journal.


class Run:
    def __init__(self, live: Live, feed: Feed) -> None:
        self._live, self._feed = live, feed
        self._page = Page(live.app, live.recordings, live.settings.page_address)
        self._outage = Outage(live.settings.lost_seconds)
        self._causes: dict[str, float] = {}  # When each was last written to the journal.
        self._stopped_at: float | None = None

    def _stop(self, *_: object) -> None:
        self._stopped_at = self._stopped_at or time.monotonic()

    async def to_the_end(self) -> None:
        for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), self._stop)
        try:
            while not (self._stopped_at or self._feed.ended):
                await self._page.keep_up()
                self._watch_the_source()
                await asyncio.sleep(self._catch_up())
            await self._finish()
        finally:
            self._page.close()

    def _catch_up(self) -> float:
        """Returns how long to rest."""
        live, until, turned = self._live, time.monotonic() + _WORK_SECONDS, False
        while (pcm := self._feed.take()) is not None:
            live.turn(pcm)
            turned = True
            if live.links_busy:
                return _HURRIED_TURN_SECONDS
            if time.monotonic() > until:
                return 0
        if not turned:
            live.turn(None)
        return _TURN_SECONDS

    def _watch_the_source(self) -> None:
        feed, station, now = self._feed, self._live.app.station, time.monotonic()
        if feed.source.ends:
            return
        self._causes = {cause: at for cause, at in self._causes.items() if now - at < _SAME_CAUSE_SECONDS}
        if (cause := feed.fault) and cause not in self._causes:
            self._causes[cause] = now
            station.emit("net", "audio_failed", cause=cause[:400])
        station.troubles.set("audio_lost", self._outage.is_lost(now, feed.missing_seconds, bool(cause)))

    async def _finish(self) -> None:
        live = self._live
        for _ in range(_LAST_SILENCE_TURNS):
            live.turn(np.zeros(TURN, np.int16))
        live.recorder.finish()
        live.turn(None)
        began = time.monotonic()
        while live.saving or live.links_busy or live.phones.busy(began):
            now = time.monotonic()
            if not live.saving and (now - began > _FINISH_SECONDS or now - (self._stopped_at or now) > _STOP_SECONDS):
                break
            await asyncio.sleep(_TURN_SECONDS)
            live.turn(None)
        live.turn(None)
