"""What a port does only at start-up and when the settings change. It is unloaded afterwards."""

import gc
import os

from machine import I2C, Pin

from toneout.compat import cast
from toneout.store import LINK_KEYS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.interfaces.config import Config, PinSettings
    from toneout.interfaces.devices import Decoder, Reader
    from toneout.ports.board import BoardPort
    from toneout.ports.network_board import BoardNetwork


def _keep_rest_table(table: bytes) -> None:
    """Write /rest, from which boot.py turns the outputs off before anything else is loaded."""
    try:
        with open("/rest", "rb") as file:
            if file.read() == table:
                return
    except OSError:
        pass
    try:
        with open("/rest.new", "wb") as file:
            file.write(table)
        os.rename("/rest.new", "/rest")
    except OSError:
        pass  # A full flash must not stop the decoder; the journal reports it.


def _pin(port: "BoardPort", name: str, number: int, *setup: int, **level: int) -> "Pin | None":
    """One pin that MicroPython refuses is a trouble, and no reason to stop listening."""
    try:
        return Pin(number, *setup, **level)
    except (OSError, ValueError):
        port.faults["pin"] = "%s on pin %d" % (name, number)
        return None


def _wire(port: "BoardPort", pins: "PinSettings", before: "PinSettings") -> None:
    # An output that keeps its pin is left alone, since the siren may be sounding. One that moves starts at rest.
    kept, wanted = {}, pins["outputs"]
    if port.faults.get("pin"):
        port.faults["pin"] = None
    for name, (pin, resting) in port.outputs.items():
        if before["outputs"][name] == wanted.get(name):
            kept[name] = (pin, resting)
        else:
            pin(resting)
    for name, (number, inverted) in wanted.items():
        taken = None if name in kept else _pin(port, name, number, Pin.OUT, value=inverted)
        if taken:
            kept[name] = (taken, inverted)
    port.outputs = kept
    _keep_rest_table(bytes(pins["rest"]))

    # Never a pull-down, which an early RP2350 lacks. A pull-up could hold a ready-made board's input terminal on.
    names, inputs = [], []
    for name, (number, inverted) in pins["inputs"].items():
        setup = (Pin.IN,) if number in pins.get("no_pull_up", ()) else (Pin.IN, Pin.PULL_UP)
        taken = _pin(port, name, number, *setup)
        if taken:
            names.append(name)
            inputs.append((taken, inverted))
    port.input_names, port.inputs = tuple(names), inputs

    if pins["clock"] != before.get("clock"):
        bus, sda, scl = pins["clock"]
        port.i2c = I2C(bus, sda=Pin(sda), scl=Pin(scl), freq=100_000, timeout=20_000)
    if pins["strip"] != before.get("strip"):
        port.show_strip(bytearray(15))
        port.strip = None
        taken = _pin(port, "strip", pins["strip"][0]) if pins["strip"] else None
        if taken and pins["strip"]:
            from neopixel import NeoPixel

            port.strip = NeoPixel(taken, pins["strip"][1])


def _open_player(port: "BoardPort", pins: "tuple[int, ...]") -> None:
    name = "toneout.ports.%s_player" % port.facts["port"]
    try:
        port.player = __import__(name, None, None, ("ChipPlayer",)).ChipPlayer(pins)
    except (MemoryError, OSError, ValueError) as error:
        port.faults["audio_out"] = repr(error)[:80]


def configure(port: "BoardPort", config: "Config") -> None:
    pins, before = cast("PinSettings", config["pins"]), port.pins
    gc.collect()  # What is made next is kept, and should fill the gaps that checking the settings left.
    if pins != before:
        if port.player and pins["audio_out"] != before["audio_out"]:
            port.player.close()
            port.player = None
        if port.faults.get("audio_out"):
            port.faults["audio_out"] = None
        _wire(port, pins, before)
        port.pins = pins
        if pins["audio_in"] != before.get("audio_in"):
            port.open_audio()
            if before:
                port.start_capture()
        if pins["audio_out"] and not port.player:
            _open_player(port, pins["audio_out"])
    # After the audio: on an ESP32, Wi-Fi would take the memory that I2S needs.
    if any(config[key] for key in LINK_KEYS["net"]):
        port.join_network()
        if not before and port.facts["port"] == "rp2" and port.facts["network"] == "wifi":
            cast("BoardNetwork", port.network).asleep = True  # Listen first, and join afterwards.


def _reader(name: str) -> "Reader":
    if name == "mdc":
        from toneout.hearing.mdc import MdcReader

        return MdcReader()
    from toneout.hearing.keypad import KeypadReader

    return KeypadReader(name)


def make_hearing(port: "BoardPort", config: "Config") -> "Decoder":
    """A keypad or MDC reader that does not fit is left out, with a trouble: tone pages come first."""
    from toneout.hearing.listener import Hearing

    if port.faults.get("reader"):
        port.faults["reader"] = None
    readers: list[Reader] = []
    for name in tuple(config.get("keypads", ())) + (("mdc",) if config.get("mdc") else ()):
        try:
            readers.append(_reader(name))
        except MemoryError:
            port.faults["reader"] = "no memory for " + name
    while readers:
        try:
            return Hearing(config["pages"], config["receiver"], readers)
        except MemoryError:
            readers.pop()
            port.faults["reader"] = "no memory beside the tone decoder"
    return Hearing(config["pages"], config["receiver"], readers)
