"""Runs the decoder from firmware.mpy. It ends only for Ctrl-C or a failure to start; boot.py's names are in scope."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from boot import maintain, rest, timer

failed = True
try:
    timer.deinit()
    __import__("firmware")  # Mounts the rest of itself.
    from toneout.ports.run import run

    failed = run()
except KeyboardInterrupt:
    failed = False
finally:
    rest(failed)
    maintain()
