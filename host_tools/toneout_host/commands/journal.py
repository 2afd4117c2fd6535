"""`toneout journal`: what the station heard and did."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from toneout_host.errors import InputError
from toneout_host.journals import options


def run(
    source: options.Source = None,
    port: options.Port = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="CSV that is safe to open in a spreadsheet.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a new file. Ending in .csv or .jsonl chooses that form.")
    ] = None,
    event: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only these events, such as knox or siren. May be repeated."),
    ] = None,
    last: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the newest N.")] = None,
    since: options.Since = None,
    until: options.Until = None,
    timezone: options.Timezone = None,
    data: options.Data = None,
) -> None:
    """Print the journal of a board, which is left listening, or a saved one.

    While the clock was unknown, times count from the board's start. Ids rise, with gaps. --out never replaces a file.
    If the decoder is not running, the files are copied and the board is restarted.

    Saved journals of up to 64 MB may be joined end to end, or sorted and saved as CSV by a spreadsheet; an event that
    is there twice counts once. Titles, totals and blank rows are passed over, a damaged row is refused with its line,
    and a last line that is cut short is left out with a warning. Times that a spreadsheet has rewritten are taken from
    the utc column.
    """
    from toneout.store.section import suggest
    from toneout_host.journals import printing
    from toneout_host.journals.sources import load
    from toneout_host.timeline import event_kinds

    if as_json and as_csv:
        raise InputError("choose --json or --csv, not both")
    if out and out.exists():
        # An older export may hold the only copy of what the ring has since dropped.
        raise InputError(f"--out: {out} already exists; choose a new name")
    if out and not out.parent.is_dir():
        raise InputError(f"--out: there is no folder {out.parent}")
    if out and not (as_json or as_csv):
        as_csv, as_json = out.suffix.lower() == ".csv", out.suffix.lower() in (".json", ".jsonl", ".ndjson")
        if not (as_csv or as_json or out.suffix.lower() in ("", ".txt", ".log")):
            raise InputError(f"--out: {out} must end in .csv (for a spreadsheet), .jsonl or .txt")

    events = load(options.either(source, data), port, timezone, since, until)
    if wanted := [name.strip().lower() for names in event or () for name in names.split(",")]:
        known = sorted({*event_kinds(), *(each["event"] for each in events)})
        for name in wanted:
            if name not in known:
                raise InputError(f"--event: there is no event {name!r}{suggest(name, known)}")
        events = [each for each in events if each["event"] in wanted]
    events = events[-last:] if last else events

    write = printing.write_csv if as_csv else printing.write_json if as_json else printing.write_table
    if not out:
        write(events, sys.stdout)
        return
    # Excel needs the byte-order mark to read accents.
    with open(out, "x", encoding="utf-8-sig" if as_csv else "utf-8", errors="backslashreplace") as file:
        write(events, file)
    print(f"Wrote {len(events)} events to {out}.")
