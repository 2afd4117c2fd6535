"""Audio in, signals out. No I/O."""
