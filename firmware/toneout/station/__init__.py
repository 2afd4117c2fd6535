"""The station's rules: signals, inputs and time in; outputs and events out. No I/O."""
