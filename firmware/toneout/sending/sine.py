"""The modulators' sine table: 128 + 127 sin, in 256 steps a turn."""

from math import pi, sin

SINE = bytes(128 + round(127 * sin(step * pi / 128)) for step in range(256))
