"""`toneout monitor`: watch a board work."""

import contextlib
import json
import time
from typing import Annotated

import typer

from toneout_host.errors import InputError
from toneout_host.journals import options


def run(
    port: options.Port = None,
    seconds: Annotated[float | None, typer.Option(metavar="N", help="Stop after this long, not at Ctrl-C.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line, meter readings included.")] = False,
) -> None:
    """Show a board's audio level, the tone it hears and its events as they happen. It goes on listening."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from toneout_host.device.connection import connect
    from toneout_host.device.monitor import meter, watch
    from toneout_host.journals.printing import printable, sentence
    from toneout_host.journals.sources import local_time
    from toneout_host.stations import zones

    if seconds is not None and not seconds > 0:
        raise InputError("--seconds must be more than 0")
    console = Console(soft_wrap=True)
    live = Live(console=console, auto_refresh=False, transient=True) if console.is_terminal and not as_json else None

    def say(line: str) -> None:
        if live:
            console.print(Text(printable(line)))
        else:
            print(printable(line), flush=True)

    with contextlib.suppress(KeyboardInterrupt), connect(port) as board, live or contextlib.nullcontext():
        report = board.status()
        zone = zones.find_zone(report["timezone"])
        if not as_json:
            say(f"{report['name']} on {board.port}. Ctrl-C ends this view; the board goes on listening.")
            say(f"Outputs on: {', '.join(report['outputs']) or 'none'}")
            for code in report["troubles"]:
                say("Trouble: " + sentence({"event": "trouble", "why": code, "on": True}))
        started, shown = time.monotonic(), None
        for event in watch(board, seconds):
            local = local_time(event, zone)
            if as_json:
                text = {} if event["event"] == "meter" else {"text": sentence(event)}
                print(
                    json.dumps({**event, "t": round(time.monotonic() - started, 3), "time": local, **text}), flush=True
                )
            elif event["event"] != "meter":
                say(f"{local[11:19] if local else '--:--:--'}  {sentence(event)}")
            elif live:
                live.update(meter(event), refresh=True)
            # In a log the meter gets a line only when it has something new to say.
            elif shown != (shown := (round(event["level_dbfs"] / 6), event["clipping"], round(event["tone_hz"] / 5))):
                say(meter(event).plain)
