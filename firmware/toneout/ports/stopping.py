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


def _journal_failed_start(runner: "Runner", note: "dict[str, int | str]") -> None:
    """Once, however often the board tries again. Without settings there is no journal: it would end a set-up."""
    from toneout.store.journal import Journal

    files = runner.port.files
    with open("/crash") as file:
        if "journaled" in json.load(file) or not any(name.startswith("settings.") for name in files.listdir()):
            return
    with open("/crash", "w") as file:
        json.dump(dict(note, journaled=True), file)
    journal = Journal(files)
    event = {"event": "crash", "why": "starting", "cause": note["cause"], "place": note["place"], "utc": None}
    journal.append(dict(event, up_ms=0))  # type: ignore[arg-type]
    journal.drain()


def stop(runner: "Runner", error: BaseException) -> bool:
    """Return False after Ctrl-C, and True if the decoder has now failed twice to start. Otherwise reset."""
    asked = isinstance(error, (KeyboardInterrupt, SystemExit))
    console = runner.console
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
    if console:
        console.send(dict(note, event="crash", why="exception"))
    else:
        print(json.dumps(dict(note, event="crash", why="starting")))
    try:
        if "crash" not in os.listdir("/"):
            with open("/crash", "w") as file:
                json.dump(note, file)
            machine.reset()
        if not console:
            _journal_failed_start(runner, note)
    except Exception:
        pass  # The flash may be full, or the memory. The trouble lamp needs neither.
    if console:
        machine.reset()
    return True
