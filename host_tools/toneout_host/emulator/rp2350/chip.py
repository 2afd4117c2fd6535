"""An emulated Pico 2 W, used as the RP2040's `Chip` is. All times are emulated seconds."""

import base64
import contextlib
import functools
import json
import subprocess
import weakref
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toneout_host.emulator import images
from toneout_host.emulator.clock_chip import ClockChip
from toneout_host.emulator.rp2350.package import find_node, find_package
from toneout_host.errors import ToolError

_SAMPLE_NANOS = 125_000
_MIDDLE = 2048
_SLICE_NANOS = 100e6  # The longest that the other process runs before it reports.
_AUDIO_AHEAD_NANOS = 1e9  # Far more than a slice and the flash erase that may overrun it.
_I2C_BUSES = 2


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with contextlib.suppress(OSError):
        process.communicate()


class _Node:
    """The process that runs board.cjs, which lists the commands."""

    def __init__(self) -> None:
        node, self._package = find_node(), find_package()
        command = [node, str(Path(__file__).with_name("board.cjs")), str(self._package)]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert process.stdin and process.stdout
        self._commands, self._answers = process.stdin, process.stdout
        weakref.finalize(self, _end, process)

    def tell(self, *command: object) -> None:
        with contextlib.suppress(OSError):  # If the process has ended, the next question finds that out.
            self._commands.write(json.dumps(command).encode() + b"\n")
            self._commands.flush()

    def ask(self, *command: object) -> Any:
        self.tell(*command)
        line = self._answers.readline()
        if not line:
            raise ToolError(f"The emulator ended unexpectedly. If it does so again, delete {self._package}.")
        answer = json.loads(line)
        if isinstance(answer, dict) and "failure" in answer:
            raise ToolError(f"The emulator stopped: {answer['failure']}")
        return answer


class Rp2350Chip:
    def __init__(self, image: Path, files: dict[str, bytes], utc: float | None = None) -> None:
        """There is no Wi-Fi chip. With no `files`, the flash is just as the image has it."""
        flash, board = images.read_uf2(image)
        self._filesystem = (len(flash) - images.FILESYSTEM_BYTES[board], len(flash))
        if files:
            flash = flash[: self._filesystem[0]] + images.filesystem_image(files, images.FILESYSTEM_BYTES[board])
        self._node = _Node()
        self._node.tell("load", _text(flash))
        self.on_serial: Callable[[bytes], None] = lambda data: None
        self.busy_seconds = 0.0
        self.resets = 0

        self._clock = SimpleNamespace(nanos=0.0)
        self._buses = [self._bus(index) for index in range(_I2C_BUSES)]
        self.clock_chip = ClockChip(SimpleNamespace(clock=self._clock, i2c=self._buses), utc)
        self._watchers: dict[int, list[Callable[[bool | None], None]]] = defaultdict(list)
        self.play(())

    def _bus(self, index: int) -> SimpleNamespace:
        """As much of rp2040py's I2C bus as the clock chip uses."""
        complete = functools.partial(functools.partial, self._node.tell, "i2c", index)
        return SimpleNamespace(
            complete_connect=complete("completeConnect"),
            complete_write=complete("completeWrite"),
            complete_read=complete("completeRead"),
        )

    @property
    def seconds(self) -> float:
        return float(self._clock.nanos / 1e9)

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Run for that long, or until the condition holds. Returns whether it does."""
        end = self._clock.nanos + seconds * 1e9
        while self._clock.nanos < end and not until():
            self._supply_audio()
            self._advance(min(end, self._clock.nanos + _SLICE_NANOS))
        return bool(until())

    def _advance(self, end_nanos: float) -> None:
        answer = self._node.ask("run", end_nanos)
        for self._clock.nanos, what, *details in answer["happenings"]:
            match what, details:
                case "serial", [data]:
                    self.on_serial(base64.b64decode(data))
                case "pin", [pin, level]:
                    for changed in self._watchers[pin]:
                        changed(level)
                case "i2c", [bus, step, *values]:
                    getattr(self._buses[bus], step)(*values)
                case "reset", []:
                    self.resets += 1
        self._clock.nanos, self.busy_seconds = answer["now"], answer["busy"] / 1e9

    def pause(self) -> None:
        """Nothing to do: `run` looks at its condition after everything that happens."""

    def reset(self) -> None:
        """The reset button."""
        self._node.tell("reset")
        self._advance(self._clock.nanos)

    def hang(self) -> None:
        """Stop the core with its interrupts off, so that only a reset can start it again."""
        self._node.tell("hang")

    def word(self, address: int) -> int:
        return int(self._node.ask("word", address))

    def files(self) -> dict[str, bytes]:
        return images.files_in(base64.b64decode(self._node.ask("flash", *self._filesystem)))

    def watch(self, pin: int, changed: Callable[[bool | None], None]) -> None:
        """Be told a pin's level whenever it changes; None when nothing drives it."""
        self._watchers[pin].append(changed)
        self._node.tell("watch", pin)

    def drive(self, pin: int, level: bool) -> None:
        self._node.tell("drive", pin, level)

    def send(self, data: bytes) -> None:
        self._node.tell("send", _text(data))

    def play(self, blocks: Iterable[NDArray[np.int16]]) -> None:
        """Put 8 kHz audio on the ADC's pins from now on, about the middle of its range."""
        self._blocks: Iterator[NDArray[np.int16]] = iter(blocks)
        self._readings: list[int] = []
        self._first_nanos = self._clock.nanos
        self._node.tell("audio", self._first_nanos, self._readings)
        self._supply_audio()

    @property
    def playing(self) -> bool:
        return self._audio_left_nanos() > 0

    def _audio_left_nanos(self) -> float:
        return float(self._first_nanos + len(self._readings) * _SAMPLE_NANOS - self._clock.nanos)

    def _supply_audio(self) -> None:
        while self._audio_left_nanos() < _AUDIO_AHEAD_NANOS and (block := next(self._blocks, None)) is not None:
            played = int((self._clock.nanos - self._first_nanos) / _SAMPLE_NANOS)
            self._first_nanos += played * _SAMPLE_NANOS
            fresh = np.minimum((block.astype(np.int32) + 8 >> 4) + _MIDDLE, 4095).tolist()
            self._readings = (self._readings + fresh)[played:]
            self._node.tell("audio", self._first_nanos, self._readings)
