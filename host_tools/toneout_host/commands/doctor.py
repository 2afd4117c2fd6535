"""`toneout doctor`: a board's health, and what to do about it."""

import dataclasses
import json
import textwrap
import time
from typing import Annotated

import typer

from toneout_host.journals import options

_LISTEN_SECONDS = 4


def run(
    port: options.Port = None,
    set_clock: Annotated[
        bool, typer.Option("--set-clock", help="First set the board's time from this computer.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object for each finding.")] = False,
) -> None:
    """Check a board's audio level, hum, clock, memory and last reset. It goes on listening meanwhile.

    The exit status is 1 if something needs fixing.

    It listens for 4 s, so run it once during a transmission and once on a silent channel.

    \b
    What needs fixing:
      level      clipping, a tone outside -30 to -3 dBFS, or speech under -40
      hum        hum, buzz or a whistle above -45 dBFS (hum is sought from 50 to 2400 Hz)
      bias       a Pico's audio pin resting outside 1.4 to 1.9 V (an Automation 2040 W's: over 1 V)
      clock      unknown, a minute off, or a stopped DS3231
      resources  under 15 KB of heap or 32 KB of flash, or over 70% busy
      the rest   a crash or watchdog reset, a failed self-test, any trouble
    """
    import numpy as np

    from toneout_host.device.connection import connect
    from toneout_host.device.doctor import examine
    from toneout_host.journals.printing import printable
    from toneout_host.journals.sources import recent_events

    with connect(port) as board:
        if set_clock:
            board.set_clock()
        report, host_utc = board.status(), time.time()
        pcm = np.frombuffer(board.audio(_LISTEN_SECONDS), "<i2")
        findings = list(examine(report, pcm, recent_events(board), host_utc))
    faults = sum(finding.verdict == "fix" for finding in findings)
    if as_json:
        for finding in findings:
            print(json.dumps({"event": "finding", **dataclasses.asdict(finding)}))
    else:
        facts = report["board"]
        print(
            printable(
                f"{report['name']}: {facts['name']}, toneout {facts['version']}, MicroPython {facts['micropython']}"
            )
        )
        for finding in findings:
            head = f"  {'FIX' if finding.verdict == 'fix' else finding.verdict:5}{finding.check:12}"
            text = printable(f"{finding.found} {finding.advice}")
            print(textwrap.fill(text, 100, initial_indent=head, subsequent_indent=" " * len(head)))
        print(f"{faults} to fix." if faults else "Nothing needs fixing.")
    raise typer.Exit(1 if faults else 0)
