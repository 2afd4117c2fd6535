"""The two keypad tone sets."""

KEYS = "123A456B789C*0#D"  # row by row
TONE_SETS_HZ = {  # four rows, then four columns
    "dtmf": (697, 770, 852, 941, 1209, 1336, 1477, 1633),
    "knox": (606, 672, 743, 820, 1052, 1162, 1279, 1430),
}
