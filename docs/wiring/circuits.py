"""The circuits' component values. The schematics, the parts list and the simulations all read these.

In a Pico's input, T1 breaks the ground loop and protects radios that drive both speaker wires. RV1 sets the level. C1,
R1 and R2 center the audio, R3 and the diodes survive full volume, and U1 filters out what would alias at 8 kHz. At an
ES8311, R3 and the diodes protect the codec from a speaker output.
"""

# Ohms and farads.
VALUES = {
    # Receive audio. R4 to R6 and C2 to C4 are a third-order Butterworth low-pass at about 3.2 kHz.
    "RV1": 10e3, "C1": 1e-6, "R1": 100e3, "R2": 100e3, "R3": 10e3,
    "R4": 10e3, "R5": 10e3, "R6": 10e3, "C2": 6.8e-9, "C3": 18e-9, "C4": 1e-9, "R7": 100, "C5": 1e-6,
    # Siren relay.
    "R10": 390, "R11": 4.7e3, "R12": 4.7e3, "R13": 10e3,
    # Push to talk and transmit audio.
    "R20": 270, "R21": 4.7e3, "R22": 470, "C20": 47e-9, "R23": 470, "C21": 47e-9, "C22": 10e-6, "R24": 470,
    "RV2": 1e3, "C23": 10e-6,
    # A button or switch.
    "R30": 10e3, "R31": 1e3, "C30": 100e-9,
}  # fmt: skip


def shown(name: str) -> str:
    value = VALUES[name]
    for scale, prefix in ((1e3, "k"), (1, ""), (1e-6, "µ"), (1e-9, "n")):
        if value >= scale:
            return f"{value / scale:.3g} {prefix}{'F' if name[0] == 'C' else 'Ω'}"
    raise ValueError(name)
