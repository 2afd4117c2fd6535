"""The `toneout` command and the simulator behind it."""

from toneout_host.moved import keep_old_names

keep_old_names()
