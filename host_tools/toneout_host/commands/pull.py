"""`toneout pull`"""

import os
import sys
import unicodedata
from pathlib import Path
from typing import Annotated

import typer

from toneout_host.errors import InputError


def _password() -> str:
    password = os.environ.get("TONEOUT_PASSWORD")
    if not password and not sys.stdin.isatty():
        raise InputError("The page's password is needed: run this in a terminal, or set TONEOUT_PASSWORD.")
    return unicodedata.normalize("NFC", password or typer.prompt("The page's password", hide_input=True, err=True))


def run(
    station: Annotated[Path, typer.Argument(help="The station file to bring up to date. It is made if missing.")],
    port: Annotated[str | None, typer.Option(help="The board's serial port, if several are plugged in.")] = None,
    address: Annotated[str | None, typer.Option(help="Read from the board's page instead of over USB.")] = None,
    backup: Annotated[Path | None, typer.Option(help="Read a back-up saved from the page instead.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the changes, and write nothing.")] = False,
) -> None:
    """Bring changes made on the board's page into the station file, keeping its comments.

    Over USB the board stops listening for the few seconds that this takes; over the network it does not.

    Only changed values are rewritten, and a deleted code stays as a comment. Nothing is written if the station's name
    differs or the result would fail check. A closing comment records what was pulled, which tells flash that the board
    may be overwritten. The Wi-Fi comes only over USB, and the page's password over USB or the network. --address asks
    for the password, or reads TONEOUT_PASSWORD. A back-up may be up to 256 KB.
    """
    from toneout_host.device.pull import sources
    from toneout_host.device.pull.compare import table_of
    from toneout_host.device.pull.update import save, updated
    from toneout_host.stations.station_file import MAX_BYTES, parse_toml
    from toneout_host.text_file import decode_text, read_bytes

    if sum(source is not None for source in (port, address, backup)) > 1:
        raise InputError("Give only one of --port, --address and --backup.")
    old = read_bytes(station, MAX_BYTES) if station.exists() else b""
    text = decode_text(old, station)
    file, _ = parse_toml(text, str(station))

    if backup is not None:
        pulled = sources.from_backup(backup)
    elif address is not None:
        pulled = sources.from_page(address, _password)
    else:
        pulled = sources.from_usb(port)

    new, changes = updated(text, str(station), pulled)
    for change in changes:
        print("".join(letter if letter.isprintable() else " " for letter in change))
    kept = save(station, new, old) if new != text and not dry_run else None
    if not changes:
        print(f"{station} already has those settings.")
    elif dry_run:
        print(f"{station} was not changed.")
    else:
        print(f"{station} is up to date." + (f" The old one is kept as {kept.name}." if kept else ""))
    if pulled.wifi and pulled.wifi != table_of(file, "network").get("wifi"):
        print("The board's Wi-Fi is not the file's. Pull over USB to bring it in with its password.", file=sys.stderr)
    if not file and not pulled.whole:
        print("Knox, wiring, radio and network settings are not in it: only a pull over USB has them.", file=sys.stderr)
