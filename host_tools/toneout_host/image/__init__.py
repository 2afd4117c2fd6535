"""One file that holds MicroPython and toneout: for a new board, or to update one that is in service."""
