"""After Ctrl-C or a crash, with the outputs already off: save what can be saved, and record the cause."""

import gc
import io
import json
import os
import sys

import machine
import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.ports.run import Runner


def _describe(error: BaseException) -> dict[str, int | str]:
    text = io.StringIO()
    sys.print_exception(error, text)
    lines = text.getvalue().strip().split("\n")
    # The build respells the names of functions, so only the module and the line mean anything.
    places = [line[7:].split(", in ")[0].replace('"', "") for line in lines if line.startswith("  File ")]
    cause = "%s: %s" % (type(error).__name__, error)
    return {"version": 1, "cause": cause[:80], "place": places[-1][:80] if places else "an unknown place"}


def stop(runner: "Runner", error: BaseException) -> bool:
    """Return False after Ctrl-C, and True if the decoder has now failed twice to start. Otherwise reset."""
    asked = isinstance(error, (KeyboardInterrupt, SystemExit))
    started = runner.console is not None
    micropython.kbd_intr(-1)  # A host tool sends more than one Ctrl-C.
    try:
        app = runner.app
        if app:
            if asked:
                utc = app.clock.utc()
                app.journal.append({"event": "boot", "why": "stopped", "utc": utc, "up_ms": app.now_ms})
            app.close(not asked)
    except Exception:
        pass  # Whatever crashed the decoder may make its shutdown fail too.
    finally:
        micropython.kbd_intr(3)
    if asked:
        return False
    runner.app = runner.console = app = None  # type: ignore[assignment]
    gc.collect()
    note = _describe(error)
    print(json.dumps(dict(note, event="crash", why="exception" if started else "starting")))
    try:
        if "crash" not in os.listdir("/"):
            with open("/crash", "w") as file:
                json.dump(note, file)
            machine.reset()
    except OSError:
        pass
    if started:
        machine.reset()
    return True
