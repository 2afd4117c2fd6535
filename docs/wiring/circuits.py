"""The circuits' component values, and what they come to by calculation."""

import math
from collections.abc import Sequence

import numpy as np

# Ohms and farads. The schematics, the parts list and the calculations all read these.
VALUES = {
    # Receive audio. R4 to R6 and C2 to C4 are a third-order Butterworth low-pass at about 3.2 kHz.
    "RV1": 10e3, "C1": 1e-6, "R1": 100e3, "R2": 100e3, "R3": 10e3,
    "R4": 10e3, "R5": 10e3, "R6": 10e3, "C2": 6.8e-9, "C3": 18e-9, "C4": 1e-9, "R7": 100,
    # Siren relay.
    "R10": 390, "R11": 4.7e3, "R12": 4.7e3, "R13": 10e3,
    # Push to talk and transmit audio.
    "R20": 390, "R21": 4.7e3, "R22": 2.2e3, "C20": 10e-9, "R23": 2.2e3, "C21": 4.7e-9, "C22": 1e-6, "R24": 10e3,
    "RV2": 1e3, "C23": 10e-6,
    # A button or switch.
    "R30": 10e3, "R31": 1e3, "C30": 100e-9,
}  # fmt: skip

SUPPLY_V = 3.3
FULL_SCALE_RMS_V = SUPPLY_V / 2 / math.sqrt(2)
PWM_HZ = 122e3
# The worst that the chosen parts may be; the page asks the builder to check substitutes against these.
PIN_HIGH_V = 2.6
LED_V = (1.0, 1.4)
TRANSFER_RATIO = 2.0
WEAK_PULL_UP_OHMS = 30e3
COIL_V, COIL_OHMS = 12.0, 300.0
MICROPHONE_OHMS = 600.0

Part = tuple[str | float, str, str]  # A name in VALUES or a resistance, and the two nodes that it joins.


def shown(name: str) -> str:
    value = VALUES[name]
    for scale, prefix in ((1e3, "k"), (1, ""), (1e-6, "µ"), (1e-9, "n")):
        if value >= scale:
            return f"{value / scale:.3g} {prefix}{'F' if name[0] == 'C' else 'Ω'}"
    raise ValueError(name)


def gain(parts: Sequence[Part], hz: float, followers: Sequence[tuple[str, str]] = ()) -> float:
    """Volts at node "out" for one volt at "in", by nodal analysis. A follower copies one node to another."""
    nodes = sorted({node for _, *ends in parts for node in ends})
    matrix = np.zeros((len(nodes), len(nodes)), complex)
    for part, *ends in parts:
        value = VALUES[part] if isinstance(part, str) else part
        admittance = 2j * math.pi * hz * value if str(part)[0] == "C" else 1 / value
        for here, there in (ends, ends[::-1]):
            matrix[nodes.index(here), nodes.index(here)] += admittance
            matrix[nodes.index(here), nodes.index(there)] -= admittance
    for source, driven in [("", "ground"), ("", "in"), *followers]:
        matrix[nodes.index(driven)] = [(node == driven) - (node == source) for node in nodes]
    volts = np.linalg.solve(matrix, [float(node == "in") for node in nodes])
    return float(abs(volts[nodes.index("out")]))


def receive_db(hz: float) -> float:
    """From RV1's wiper to the ADC pin, with the wiper where its resistance is highest."""
    parts: list[Part] = [
        (VALUES["RV1"] / 4, "in", "wiper"), ("C1", "wiper", "bias"), ("R1", "bias", "ground"), ("R2", "bias", "ground"),
        ("R4", "buffered", "a"), ("C2", "a", "ground"), ("R5", "a", "b"), ("C3", "b", "out"),
        ("R6", "b", "c"), ("C4", "c", "ground"),
    ]  # fmt: skip
    return 20 * math.log10(gain(parts, hz, [("bias", "buffered"), ("c", "out")]))


def transmit_gain(hz: float) -> float:
    """From the PWM pin to the microphone input, with RV2 fully up and an ideal transformer."""
    parts: list[Part] = [
        ("R22", "in", "a"), ("C20", "a", "ground"), ("R23", "a", "b"), ("C21", "b", "ground"), ("C22", "b", "c"),
        ("R24", "c", "d"), ("RV2", "d", "ground"), ("C23", "d", "out"), (MICROPHONE_OHMS, "out", "ground"),
    ]  # fmt: skip
    return gain(parts, hz)


def led_amps(resistor: str) -> tuple[float, float]:
    """The least and the most through an optocoupler's LED."""
    return (PIN_HIGH_V - LED_V[1]) / VALUES[resistor], (SUPPLY_V - LED_V[0]) / VALUES[resistor]


def resting_pin_volts(resistor: str) -> float:
    """A pull-down against a chip that turns its weak pull-up on while it starts."""
    return SUPPLY_V * VALUES[resistor] / (VALUES[resistor] + WEAK_PULL_UP_OHMS)


def base_amps() -> float:
    """Into Q1, allowing 0.3 V across the optocoupler and 0.8 V at the base."""
    through = min((COIL_V - 1.1) / VALUES["R12"], led_amps("R10")[0] * TRANSFER_RATIO)
    return through - 0.8 / VALUES["R13"]
