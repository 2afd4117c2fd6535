"""Talks to a board over its serial port, through mpremote.

A `Connection` leaves the decoder listening and uses its console. Its `maintenance()` stops the decoder, with every
output at rest, for as long as it takes to read or write files.
"""

import base64
import contextlib
import io
import json
import os
import re
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from toneout_host.device.board_store import copy_of_store
from toneout_host.device.maintenance import Maintenance
from toneout_host.errors import InputError, ToolError
from toneout_host.store.memory_files import MemoryFiles

PORT_HELP = "The board's serial port, such as COM5 or /dev/ttyACM0. Left out, the one board plugged in is used."

# Raspberry Pi, MicroPython, Espressif, and the serial adapters on ESP32 boards: Silicon Labs, WCH and FTDI.
_USB_VENDORS = (0x2E8A, 0xF055, 0x303A, 0x10C4, 0x1A86, 0x0403)
_WINDOWS_PORT = re.compile(r"(?:\\\\\.\\)?(COM\d+):?", re.IGNORECASE)
_LONGEST_LINE = 16384
_METER_RENEWAL_SECONDS = 3  # The board stops its meter 10 s after the last request.


def likely_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if port.vid in _USB_VENDORS)


def find_port(port: str | None) -> str:
    if port:
        # mpremote takes the name for a pattern, and trips on the backslashes of \\.\COM10.
        on_windows = _WINDOWS_PORT.fullmatch(port)
        return on_windows[1].upper() if on_windows else port
    found = likely_ports()
    if not found:
        raise ToolError("No board was found. Plug it in with a USB cable that carries data, or name it with --port.")
    if len(found) > 1:
        raise InputError(f"Several serial ports could be the board ({', '.join(found)}). Choose one with --port.")
    return found[0]


def _why_not_opened(port: str) -> str:
    """mpremote does not pass the cause on."""
    if sys.platform != "win32" and os.path.exists(port) and not os.access(port, os.R_OK | os.W_OK):
        import grp

        owner = os.stat(port).st_gid
        # Nobody should join root's group. Most systems give serial ports to dialout.
        group = next((each.gr_name for each in grp.getgrall() if owner and each.gr_gid == owner), "dialout")
        return (
            f"{port}: Permission denied. Join the group {group} with `sudo usermod -aG {group} $USER`, "
            "then log out and in again."
        )
    return f"{port} cannot be opened. Check the name, and close any other program that is using the board."


class Connection:
    def __init__(self, port: str) -> None:
        self.port = port
        # A port given as a URL is an emulator or a serial server, and either can be far slower than a cable.
        self.patience_seconds = 300 if "://" in port else 15
        try:
            # Its time-out bounds the few reads that mpremote makes without one of its own.
            self.transport = SerialTransport(port, timeout=self.patience_seconds)
        except (TransportError, ValueError):
            raise ToolError(_why_not_opened(port)) from None
        self._received = b""

    def request(self, line: str) -> None:
        """Requests begin with #, so that a board at MicroPython's prompt takes them for comments."""
        self.transport.serial.write(f"\r#{line}\r".encode())

    def events(self, seconds: float | None = None, meter: bool = False) -> Iterator[dict[str, Any]]:
        """What the board prints, for that long or without end. With `meter`, that includes `meter` events."""
        started = time.monotonic()
        renew = started
        while seconds is None or time.monotonic() - started < seconds:
            if meter and time.monotonic() >= renew:
                renew = time.monotonic() + _METER_RENEWAL_SECONDS
                self.request("meter")
            line, ended, rest = self._received.partition(b"\n")
            if ended:
                self._received = rest
                if event := parse_event(line):
                    yield event
            elif waiting := self.transport.serial.in_waiting:
                self._received = self._received[-_LONGEST_LINE:] + self.transport.serial.read(waiting)
            else:
                time.sleep(0.01)

    def ask(self, line: str, answer: str) -> dict[str, Any]:
        """Repeat a request until the event named `answer` comes: a board that is starting may miss one."""
        for _ in range(5):
            self.request(line)
            for event in self.events(self.patience_seconds / 5):
                if event["event"] == answer:
                    return event
                if event["event"] == "crash" and event.get("why") == "starting":
                    raise ToolError(f"The decoder cannot start: {event.get('cause')}, at {event.get('place')}.")
        raise ToolError(f"The board on {self.port} is not running toneout. Press its reset button, or flash it.")

    def status(self) -> dict[str, Any]:
        """The `report` event: the station's status, and the board's own under `board`."""
        return self.ask("report", "report")

    def set_clock(self) -> None:
        self.status()  # The time must not wait in a queue while the board starts.
        self.ask(f"clock {round(time.time())}", "clock_taken")

    def audio(self, seconds: float) -> bytes:
        """Up to 4 s of what the decoder hears, as little-endian 16-bit samples at 8 kHz."""
        blocks = max(1, min(125, round(seconds * 8000 / 256)))
        self.request(f"audio {blocks}")
        heard = io.BytesIO()
        for event in self.events(self.patience_seconds):
            if event["event"] == "audio":
                with contextlib.suppress(ValueError):
                    heard.write(base64.b64decode(event["samples"]))
                if not event["left"]:
                    return heard.getvalue()
        raise ToolError(f"The board on {self.port} sent no audio.")

    def _read_file(self, name: str) -> bytes | None:
        """None if the journal's wrap has taken it meanwhile."""
        for _ in range(3):
            self.request(f"read {name}")
            data = bytearray()
            for event in self.events(self.patience_seconds):
                if event["event"] != "file" or event["name"] != name:
                    continue
                if event.get("missing"):
                    return None
                with contextlib.suppress(ValueError):
                    data[event["offset"] :] = base64.b64decode(event["data"])
                if "crc32" in event:
                    if event["crc32"] == zlib.crc32(data):
                        return bytes(data)
                    break
        raise ToolError(f"{name} could not be copied from the board on {self.port}. Try another cable.")

    def store(self, wanted: Callable[[str], bool] = lambda name: True) -> MemoryFiles:
        """A copy of the board's stored files. A decoder that is running goes on listening meanwhile."""
        try:
            names = self.ask("files", "files")["sizes"]
        except ToolError:
            with self.maintenance() as maintenance:
                return copy_of_store(maintenance, wanted)
        copies = {name: self._read_file(name) for name in names if wanted(name)}
        return MemoryFiles({name: data for name, data in copies.items() if data is not None})

    @contextlib.contextmanager
    def maintenance(self) -> Iterator[Maintenance]:
        """Stop the decoder, and start it again afterwards, whatever happens in between."""
        maintenance = Maintenance(self.transport, self.patience_seconds)
        try:
            maintenance.enter()
            yield maintenance
        finally:
            with contextlib.suppress(OSError):
                maintenance.leave()
            self._received = b""


def parse_event(line: bytes) -> dict[str, Any] | None:
    """The event on one line of the console, or None for anything else that MicroPython prints."""
    try:
        event = json.loads(line[max(0, line.find(b"{")) :].decode(errors="replace"))
    except (ValueError, RecursionError):
        return None
    return event if isinstance(event, dict) and isinstance(event.get("event"), str) else None


@contextlib.contextmanager
def connect(port: str | None = None) -> Iterator[Connection]:
    connection = Connection(find_port(port))
    try:
        yield connection
    except TransportError as error:
        raise ToolError(f"The board on {connection.port} stopped answering ({error}). Try again.") from None
    except OSError as error:
        if error.filename:
            raise
        raise ToolError(f"The connection to the board on {connection.port} was lost. Check the cable.") from None
    finally:
        with contextlib.suppress(OSError):
            connection.transport.close()
        connection.transport.serial.close()
