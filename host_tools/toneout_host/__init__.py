"""The `toneout` command and the simulator behind it."""
