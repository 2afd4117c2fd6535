"""From reset to listening. Loaded once, then dropped."""

import gc
import json
import os

from toneout import VERSION
from toneout.compat import const, unload
from toneout.store.files import read_document

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.ports.run import Runner

_COLLECT_AFTER_BYTES = const(24_000)
# An RP2040 takes 25 ms to collect, and each call's frame counts towards this though it is given back at once.
_RP2040_COLLECT_AFTER_BYTES = const(64_000)


def _read_json(path: str) -> "dict[str, str] | None":
    try:
        with open(path, "rb") as file:
            return json.load(file)
    except (OSError, ValueError):
        return None


def _dragged() -> "str | None":
    """The note that a dragged file leaves for the first start: "update" or "new_board"."""
    try:
        with open("/dragged") as file:
            return file.read(16)
    except OSError:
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


def _is_blank(names: "list[str]") -> bool:
    """A board that has ever had settings or a journal is not blank, however damaged they are."""
    return "board.json" in names and not any(name.startswith("settings.") or name[:2] == "j1" for name in names)


def _after_the_wizard(runner: "Runner") -> None:
    """Take the time that the wizard left, since a reset clears an RP2's clock, and delete the wizard's files."""
    app, files = runner.app, runner.port.files
    utc = (read_document(files, "wizard.json") or {}).get("finished")
    for name in ("board.json", "wizard.json"):
        try:
            files.remove(name)
        except OSError:
            utc = None  # If the note stayed, it would set the clock back at every restart.
    if utc and runner.reset == "restart" and app.clock.utc() is None:
        app.clock.set(utc + app.now_ms // 1000, "web")


def start(runner: "Runner") -> None:
    # Garbage left between the modules as they load would break the heap into pieces too small for the decoder's arrays.
    gc.threshold(_COLLECT_AFTER_BYTES)
    facts = __import__("board_facts").FACTS  # Written by the build.
    unload("board_facts")
    if facts["chip"] == "rp2040":
        gc.threshold(_RP2040_COLLECT_AFTER_BYTES)
    chip = __import__("toneout.ports." + facts["port"], None, None, ("ChipPort",))
    runner.port = port = chip.ChipPort(facts)
    runner.reset = port.reset_cause()
    names = port.files.listdir()
    if _is_blank(names):
        __import__("toneout.ports.blank", None, None, ("run",)).run(port)

    loaded = None
    if facts["port"] == "esp32":
        loaded = __import__("toneout.ports.esp32_memory", None, None, ("claim",)).claim(port)
        unload("toneout.ports.esp32_memory")

    # Before the app, so that the test's buffers and the decoder's are never needed together.
    failed = _failed("hearing", "self_test", True) + ([] if port.self_test() else ["audio input"])

    from toneout.app import App
    from toneout.ports.console import Console

    runner.app = app = App(port, None, loaded)
    if "board.json" in names:
        _after_the_wizard(runner)
    runner.console = console = Console(runner)
    app.listeners.append(console.send)

    if not port.faults.get("reader"):  # Each new try to load it would use up more of an ESP32's memory for code.
        failed += _failed("hearing", "keypad_self_test", app.config["keypads"])
        failed += _failed("sending", "mdc_self_test", app.config["mdc"])
    if failed:
        # Keep listening anyway: a doubtful decoder is better than none.
        app.emit("crash", "self_test", kernels=failed)
    app.troubles.set("self_test", bool(failed))

    crash = _read_json("/crash")
    if crash:
        runner.reset, runner.crash = "crash", "%s in %s" % (crash.get("cause"), crash.get("place"))
        app.emit("crash", "exception", cause=crash.get("cause"), place=crash.get("place"))
    elif runner.reset == "watchdog":
        app.emit("crash", "watchdog")
    app.emit("boot", _dragged() or runner.reset, version=VERSION, board=facts["name"])
    if facts["chip"] == "rp2040":
        gc.threshold(-1)  # From now on run.py collects every few seconds, and that must do.
    port.listen()
    for note in os.listdir("/"):
        if note in ("crash", "dragged"):
            app.step()
            # Delete the note even if journaling it failed, or the next crash would look like a crash loop.
            app.journal.drain()
            os.remove("/" + note)
