"""Each stage of the schematics in ngspice. `python -m docs.wiring.simulations` prints the figures.

Semiconductors are simple models, set to the worse end of their data sheets. The op-amps and the transformers' cores are
ideal. Node 0 is ground.

The results:

- A Pico's input: bias 1.65 V. Loss: 0.4 dB from 280 to 1000 Hz, 2.6 at 3000, 12 at 5000, 21 at 7000.
- 20 V peak at either input: the chip sees -0.24 to 3.54 V. The codec's protection costs 10 dB.
- The relay puts 11.9 V of 12 on a 300 ohm coil. PTT drops 0.2 V at 100 mA.
- Transmit audio into 500 ohms: 91 mV rms at 1 kHz and the usual level, with the PWM 44 dB down.
- An input rises at power-up in 14 us, or 1.5 ms with C30.
"""

import math
import re
import subprocess

from docs.wiring.circuits import VALUES

SUPPLY_V = 3.3
FULL_SCALE_RMS_V = SUPPLY_V / 2 / math.sqrt(2)
PWM_HZ = 122e3
WEAKEST_PIN_OHMS, STRONGEST_PIN_OHMS = 170, 30  # An RP2040's pin may fall to 2.62 V at 4 mA.
WEAK_PULL_UP_OHMS = 30e3
WINDING_OHMS = 100  # Both of a 600:600 transformer's.
MICROPHONE_OHMS = 500
CODEC_OHMS = 6e3
COIL_OHMS = 300
SATURATED_TRANSFER = 0.65  # A PC817C's 200% holds only with 5 V across it.
PTT_TRIGGER_AMPS, PTT_OHMS = 3e-3, 2

_COMMON = f"""
.model schottky d is=2e-7 n=1.02 rs=2
.model rectifier d is=1e-8 n=1.8 rs=0.05
.model infrared d is=1e-13 n=2 rs=2
.model npn npn is=1e-14 bf=50 br=3 rc=1
.model contact csw it={PTT_TRIGGER_AMPS} ron={PTT_OHMS} roff=1e9
Vsupply supply 0 {SUPPLY_V}
"""


def _parts(**nodes: str) -> str:
    """A line for each part, with its value on the schematics. A trimmer is fully up."""
    return "".join(f"{name} {between} {VALUES[name]}\n" for name, between in nodes.items())


def _run(netlist: str, analysis: str, **wanted: str) -> dict[str, float]:
    asked = "".join(f"let {name} = {expression}\nprint {name}\n" for name, expression in wanted.items())
    deck = f"stage\n{_COMMON}{netlist}\n.control\n{analysis}\n{asked}quit\n.endc\n.end\n"
    done = subprocess.run(["ngspice", "-b", "-n"], input=deck, capture_output=True, text=True, timeout=60)
    found = {name: float(value) for name, value in re.findall(r"(?m)^(\w+) = (\S+)$", done.stdout) if name in wanted}
    if len(found) < len(wanted):
        raise RuntimeError(done.stdout + done.stderr)
    return found


def _gain(netlist: str, hz: float) -> float:
    return _run(netlist, f"ac lin 1 {hz} {hz}", gain="mag(v(out))")["gain"]


def _clamp(node: str) -> str:
    return f"D1 {node} supply schottky\nD2 0 {node} schottky\n"


def _receiver(source_ohms: float, peak_volts: float) -> str:
    return f"Vin in 0 dc 0 ac 1 sin(0 {peak_volts} 1k)\nRsource in wiper {source_ohms}\n"


def _pico_input() -> str:
    return (
        _parts(C1="wiper bias", R1="supply bias", R2="bias 0", R3="bias pin")
        + _clamp("pin")
        + "EU1A buffered 0 pin 0 1\nEU1B filtered 0 c 0 1\n"
        + _parts(R4="buffered a", C2="a 0", R5="a b", C3="b filtered", R6="b c", C4="c 0", R7="filtered out")
    )


def _codec_input() -> str:
    return (
        _parts(C1="wiper a", R3="a pin", C5="0 minus")
        + _clamp("pin")
        + f"Vmiddle middle 0 {SUPPLY_V / 2}\nRplus pin middle {CODEC_OHMS}\nRminus minus middle {CODEC_OHMS}\n"
        + "Ecodec out 0 pin minus 1\n"
    )


def receive_db(hz: float, codec: bool = False) -> float:
    """From RV1's wiper, where its resistance is highest, to the converter."""
    stage = _codec_input() if codec else _pico_input()
    return 20 * math.log10(_gain(_receiver(VALUES["RV1"] / 4, 0) + stage, hz))


def bias_volts() -> float:
    return _run(_receiver(WINDING_OHMS, 0) + _pico_input(), "op", volts="v(out)")["volts"]


def overdriven(codec: bool = False) -> dict[str, float]:
    """At the first chip's pin, with 20 V peak from a speaker output and RV1 fully up."""
    netlist = _receiver(WINDING_OHMS, 20) + (_codec_input() if codec else _pico_input())
    return _run(netlist, "tran 5u 5m", lowest="vecmin(v(pin))", highest="vecmax(v(pin))", amps="vecmax(abs(i(vin)))")


def microphone_volts(hz: float, dbfs: float = -6) -> float:
    """Rms, with RV2 fully up. -6 dBFS is the firmware's usual level."""
    netlist = (
        f"Vin in 0 dc 0 ac 1\nRpin in pin {WEAKEST_PIN_OHMS}\n"
        + _parts(R22="pin a", C20="a 0", R23="a b", C21="b 0", C22="b c", R24="c d", RV2="d 0", C23="e out")
        + f"Rwindings d e {WINDING_OHMS}\nRmicrophone out 0 {MICROPHONE_OHMS}\n"
    )
    return _gain(netlist, hz) * FULL_SCALE_RMS_V * 10 ** (dbfs / 20)


def _lit(pin_ohms: float, series: str, pull_down: str) -> str:
    return (
        f"Rpin supply pin {pin_ohms}\n"
        + _parts(**{series: "pin anode", pull_down: "pin 0"})
        + "Dled anode cathode infrared\nVled cathode 0 0\n"
    )


def relay(pin_ohms: float) -> dict[str, float]:
    """`pin_ohms` joins the pin to 3.3 V: a high output, or a weak pull-up during a reset."""
    netlist = (
        _lit(pin_ohms, "R10", "R11")
        + _parts(R12="twelve collector", R13="base 0")
        + f"BU2 collector base i={SATURATED_TRANSFER}*i(Vled)*tanh(v(collector,base)/0.1)\n"
        + f"Vcoil twelve 0 12\nRcoil twelve low {COIL_OHMS}\nD3 low twelve rectifier\nQ1 low base 0 npn\n"
    )
    return _run(netlist, "op", pin_volts="v(pin)", led_amps="i(vled)", coil_volts="v(twelve)-v(low)")


def push_to_talk(pin_ohms: float, line_amps: float = 0.1) -> dict[str, float]:
    """Against a 15 V line that takes `line_amps` to key."""
    netlist = (
        _lit(pin_ohms, "R20", "R21")
        + f"Vradio radio 0 15\nRline radio line {15 / line_amps}\nWU3 line 0 Vled contact\n"
    )
    return _run(netlist, "op", pin_volts="v(pin)", led_amps="i(vled)", line_volts="v(line)")


def input_rise_seconds(with_c30: bool) -> float:
    """From power-up until an open input reads high, with 1 nF of cable. An ESP32 may read IO0 after 1 ms."""
    netlist = "Ccable wire 0 1n\nCpin pin 0 10p\n" + _parts(R30="supply wire", R31="wire pin")
    analysis = f"tran 1u 4m uic\nmeas tran high when v(pin)={0.75 * SUPPLY_V}"
    return _run(netlist + _parts(C30="pin 0") * with_c30, analysis, seconds="high")["seconds"]


if __name__ == "__main__":
    print("Bias, V:", bias_volts())
    print("Pico input, dB:", {hz: round(receive_db(hz), 1) for hz in (280, 1000, 2500, 3000, 3500, 5000, 7000)})
    print("Codec input, dB:", {hz: round(receive_db(hz, True), 1) for hz in (280, 1000, 3500)})
    print("Overdriven:", overdriven(), "and the codec:", overdriven(True))
    print("Microphone, mV:", {hz: round(1e3 * microphone_volts(hz), 2) for hz in (600, 1000, 1800, PWM_HZ)})
    for ohms in (WEAKEST_PIN_OHMS, STRONGEST_PIN_OHMS, WEAK_PULL_UP_OHMS):
        print(f"Pin of {ohms:g} ohms: relay {relay(ohms)}, PTT {push_to_talk(ohms)}")
    print("An input's rise, s:", input_rise_seconds(False), "and with C30", input_rise_seconds(True))
