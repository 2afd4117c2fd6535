"""`python -m toneout_host` is the `toneout` command."""

from toneout_host.cli import main

main()
