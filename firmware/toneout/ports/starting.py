"""From reset to listening. Loaded once, then dropped."""

import gc
import json
import os

from toneout import VERSION
from toneout.compat import const, unload

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.ports.run import Runner

_COLLECT_AFTER_BYTES = const(24_000)


def _read_json(path: str) -> "dict[str, str] | None":
    try:
        with open(path, "rb") as file:
            return json.load(file)
    except (OSError, ValueError):
        return None


def _failed(package: str, test: str, wanted: object) -> list[str]:
    """Run a self-test, to catch a compiler or chip that gets viper code wrong. Return [test] if it fails, else []."""
    name = "toneout.%s.%s" % (package, test)
    try:
        return [test] if wanted and not __import__(name, None, None, ("self_test",)).self_test() else []
    except Exception:
        return [test]
    finally:
        unload(name)


def start(runner: "Runner") -> None:
    # Garbage left between the modules as they load would break the heap into pieces too small for the decoder's arrays.
    gc.threshold(_COLLECT_AFTER_BYTES)
    facts = __import__("board_facts").FACTS  # Written by the build.
    unload("board_facts")
    chip = __import__("toneout.ports." + facts["port"], None, None, ("ChipPort",))
    runner.port = port = chip.ChipPort(facts)
    runner.reset = port.reset_cause()

    # Before the app, so that the test's buffers and the decoder's are never needed together.
    failed = _failed("hearing", "self_test", True) + ([] if port.self_test() else ["audio input"])

    from toneout.app import App
    from toneout.ports.console import Console

    runner.app = app = App(port)
    runner.console = console = Console(runner)
    app.listeners.append(console.send)

    failed += _failed("hearing", "keypad_self_test", app.config["keypads"])
    failed += _failed("sending", "mdc_self_test", app.config["mdc"])
    if failed:
        # Keep listening anyway: a doubtful decoder is better than none.
        app.emit("crash", "self_test", kernels=failed)
    app.troubles.set("self_test", bool(failed))
    app.troubles.set("codec", getattr(port, "codec_missing", False))

    crash = _read_json("/crash")
    if crash:
        runner.reset, runner.crash = "crash", "%s in %s" % (crash.get("cause"), crash.get("place"))
        app.emit("crash", "exception", cause=crash.get("cause"), place=crash.get("place"))
    elif runner.reset == "watchdog":
        app.emit("crash", "watchdog")
    app.emit("boot", runner.reset, version=VERSION, board=facts["name"])
    port.listen()
    if "crash" in os.listdir("/"):
        app.step()
        # Delete the crash note even if journaling it failed, or the next crash would look like a crash loop.
        app.journal.drain()
        os.remove("/crash")
