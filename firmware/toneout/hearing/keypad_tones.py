"""The two keypad tone sets, and the sine table with which they are read and sent."""

import math

KEYS = "123A456B789C*0#D"  # row by row
TONE_SETS_HZ = {  # four rows, then four columns
    "dtmf": (697, 770, 852, 941, 1209, 1336, 1477, 1633),
    "knox": (606, 672, 743, 820, 1052, 1162, 1279, 1430),
}

# 128 + 127 sin, 256 steps a turn. A further quarter turn lets the cosine be read at index + 64.
SINE = bytes(128 + round(127 * math.sin(step * math.pi / 128)) for step in range(320))
