"""Test audio: float samples between -1 and 1, at 8 kHz."""
