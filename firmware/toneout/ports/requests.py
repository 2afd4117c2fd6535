"""Answers a host tool while the decoder goes on listening. Dropped ten seconds after the last request.

#report          a `report` event: the station's status and the board's
#clock UTC       set the time; `clock_taken` is the answer
#meter           a `meter` event eight times a second
#audio BLOCKS    that many `audio` events, each of 256 samples
#files           a `files` event: the names and sizes in the store
#read NAME       `file` events with that file's bytes; the last has none, and their CRC-32
"""

import os
import sys
from binascii import b2a_base64, crc32

from toneout import VERSION
from toneout.compat import cast, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.ports.run import Runner

_SESSION_MS = const(10_000)
_METER_MS = const(125)
_PIECE_BYTES = const(384)  # One a turn. An ESP32's serial adapter needs 45 ms for it, which the audio ring covers.


def _base64(data: bytes) -> str:
    return b2a_base64(data)[:-1].decode()


class Session:
    def __init__(self, runner: "Runner") -> None:
        self._runner = runner
        self._until_ms = self._meter_until_ms = self._meter_ms = self._blocks = self._offset = self._crc = 0
        self._reading = ""

    def request(self, words: list[str]) -> None:
        runner = self._runner
        app, port, send = runner.app, runner.port, runner.console.send
        self._until_ms = app.now_ms + _SESSION_MS
        word = words[0]
        if word == "meter":
            self._meter_until_ms = self._until_ms
        elif word == "audio":
            self._blocks, port.tap = min(125, int(words[1])), []
        elif word == "files":
            send({"event": "files", "sizes": {name: port.files.size(name) for name in port.files.listdir()}})
        elif word == "read":
            self._reading, self._offset, self._crc = words[1], 0, 0
        elif word == "report":
            send(self._report())
        elif word == "clock":
            utc = int(words[1])
            if not 1_735_689_600 <= utc < 4_102_444_800:  # The years 2025 to 2099, which a DS3231 can hold.
                raise ValueError("not a time")
            app.clock.set(utc, "host")
            port.write_clock(utc)
            send({"event": "clock_taken"})
        else:
            raise ValueError("not a request")

    def _report(self) -> "dict[str, object]":
        runner = self._runner
        app, port = runner.app, runner.port
        lowest = runner.heap_lowest  # Before this report's own code and data are counted.
        free = runner.collect()
        runner.heap_lowest = lowest
        flash = os.statvfs("/")
        report = cast("dict[str, object]", app.status())
        report["event"], report["timezone"] = "report", app.config["timezone"]
        report["tone_hz"], report["busy"] = app.hearing.tone_hz, app.hearing.busy
        report["board"] = {
            "name": port.facts["name"],
            "version": VERSION,
            "micropython": "%d.%d.%d" % sys.implementation.version[:3],
            "reset": runner.reset,
            "crash": runner.crash,
            "up_s": app.now_ms // 1000,
            "heap_free": free,
            "heap_lowest": lowest,
            "flash_free": flash[0] * flash[3],
            "load_percent": runner.load_percent,
            "samples_lost": port.samples_lost,
            "bias_mv": port.bias_mv(),
            "clock_chip": port.clock_chip,
            "self_test": "self_test" not in app.troubles.active,
        }
        return report

    def _piece(self) -> "dict[str, object]":
        event: dict[str, object] = {"event": "file", "name": self._reading, "offset": self._offset}
        try:
            # Opened anew for each piece, so that the journal is free to append or wrap meanwhile.
            with self._runner.port.files.open(self._reading) as file:
                file.seek(self._offset)
                data = file.read(_PIECE_BYTES)
        except OSError:
            data, event["missing"] = b"", True
        self._offset += len(data)
        self._crc = crc32(data, self._crc)
        event["data"] = _base64(data)
        if not data:
            self._reading, event["crc32"] = "", self._crc
        return event

    def poll(self) -> bool:
        """Send what is due, and say whether the session goes on."""
        runner = self._runner
        app, port, send = runner.app, runner.port, runner.console.send
        now_ms, hearing = app.now_ms, app.hearing
        try:
            if self._meter_ms <= now_ms < self._meter_until_ms:
                self._meter_ms = now_ms + _METER_MS
                meters = ("level_dbfs", "clipping", "tone_hz", "busy")
                send(dict({name: getattr(hearing, name) for name in meters}, event="meter"))
            if port.tap and self._blocks > 0:
                self._blocks -= 1
                send({"event": "audio", "samples": _base64(port.tap.pop(0)), "left": self._blocks})
            elif self._reading:
                self._until_ms = now_ms + _SESSION_MS
                send(self._piece())
        except MemoryError:
            self._until_ms = 0
        if self._blocks <= 0 or now_ms >= self._until_ms:
            port.tap = None
        return now_ms < self._until_ms
