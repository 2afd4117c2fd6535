"""What a port does only at start-up and when the settings change. It is unloaded afterwards."""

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


def _wire(port: "BoardPort", pins: "PinSettings", before: "PinSettings") -> None:
    # An output that keeps its pin is left alone, since the siren may be sounding. One that moves starts at rest.
    kept, wanted = {}, pins["outputs"]
    for name, (pin, resting) in port.outputs.items():
        if before["outputs"][name] == wanted.get(name):
            kept[name] = (pin, resting)
        else:
            pin(resting)
    for name, (number, inverted) in wanted.items():
        if name not in kept:
            kept[name] = (Pin(number, Pin.OUT, value=inverted), inverted)
    port.outputs = kept
    _keep_rest_table(bytes(pins["rest"]))

    # Always a pull-up: an early RP2350 cannot pull a pin down.
    port.input_names = tuple(pins["inputs"])
    wiring = [pins["inputs"][name] for name in port.input_names]
    port.inputs = [(Pin(number, Pin.IN, Pin.PULL_UP), inverted) for number, inverted in wiring]

    if pins["clock"] != before.get("clock"):
        bus, sda, scl = pins["clock"]
        port.i2c = I2C(bus, sda=Pin(sda), scl=Pin(scl), freq=100_000, timeout=20_000)
    if pins["strip"] != before.get("strip"):
        port.show_strip(bytearray(15))
        port.strip = None
        if pins["strip"]:
            from neopixel import NeoPixel

            port.strip = NeoPixel(Pin(pins["strip"][0]), pins["strip"][1])


def configure(port: "BoardPort", config: "Config") -> None:
    pins, before = cast("PinSettings", config["pins"]), port.pins
    if pins != before:
        if port.player and pins["audio_out"] != before["audio_out"]:
            port.player.close()
            port.player = None
        _wire(port, pins, before)
        port.pins = pins
        if pins["audio_in"] != before.get("audio_in"):
            port.open_audio()
            if before:
                port.start_capture()
        if pins["audio_out"] and not port.player:
            name = "toneout.ports.%s_player" % port.facts["port"]
            port.player = __import__(name, None, None, ("ChipPlayer",)).ChipPlayer(pins["audio_out"])
    # After the audio: on an ESP32, Wi-Fi would take the memory that I2S needs.
    if any(config[key] for key in LINK_KEYS["net"]):
        port.join_network()
        if not before and port.facts["port"] == "rp2" and port.facts["network"] == "wifi":
            cast("BoardNetwork", port.network).asleep = True  # Listen first, and join afterwards.


def make_hearing(config: "Config") -> "Decoder":
    from toneout.hearing.listener import Hearing

    readers: list[Reader] = []
    for tones in config.get("keypads", ()):
        from toneout.hearing.keypad import KeypadReader

        readers.append(KeypadReader(tones))
    if config.get("mdc"):
        from toneout.hearing.mdc import MdcReader

        readers.append(MdcReader())
    return Hearing(config["pages"], config["receiver"], readers)
