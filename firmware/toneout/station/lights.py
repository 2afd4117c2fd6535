"""Status lights. Every state has a rhythm of its own, so that one lamp, or a colour-blind eye, tells them apart.

The strip has five parts: the call's progress, its type, whether the siren is off, the Knox key, and trouble.
"""

BEAT_MS = 125
# State, rhythm over 16 beats (highest bit first), colour, and place on a strip. The most urgent stands first.
STATES = (
    ("emergency", 0b1010101010101010, 0xFFFFFF, 0),
    ("hurry", 0b1100110011001100, 0xFF0000, 0),
    ("waiting", 0b1111000011110000, 0xFF0000, 0),
    ("acknowledged", 0b1111111111111111, 0xFF8000, 0),
    ("responding", 0b1111111111111100, 0x00FF00, 0),
    ("on_scene", 0b1111111111110010, 0x0040FF, 0),
    ("knox_out", 0b1111110010100000, 0xC000FF, 3),
    ("trouble", 0b1010100000000000, 0xFFC000, 4),
    ("standby", 0b1111111100000000, 0x00FFFF, 0),
    ("siren_off", 0b1010000000000000, 0x000080, 2),
    ("listening", 0b1000000000000000, 0x008000, 0),
    ("structure", 0b1110111011100000, 0xFF0000, 1),
    ("fire", 0b1110111000000000, 0xFF4000, 1),
    ("rescue", 0b1110101000000000, 0x00FF80, 1),
    ("ems", 0b1110000000000000, 0x0000FF, 1),
)
LAMPS = ("status",) + tuple("lamp_" + state[0] for state in STATES)


def lamps_at(states: list[int], beat: int) -> int:
    """A bit for each of LAMPS that is lit on a beat."""
    lit = 0
    for i in states:
        lit |= (STATES[i][1] >> 15 - beat & 1) << i + 1
    return lit | lit >> states[0] + 1 & 1


def paint(colours: bytearray, states: list[int], lit: int) -> None:
    """Red, green and blue for the strip's five places, each showing its most urgent state."""
    colours[:] = bytes(15)
    for i in reversed(states):
        colour, at = STATES[i][2] * (lit >> i + 1 & 1), 3 * STATES[i][3]
        colours[at : at + 3] = colour.to_bytes(3, "big")
