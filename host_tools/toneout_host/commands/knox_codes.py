"""`toneout knox-codes`: the list of one-time codes that dispatch works down."""

import base64
import secrets
from pathlib import Path
from typing import Annotated

import typer

from toneout.station.knox_one_time import LOOK_AHEAD, hotp
from toneout.store.section import suggest
from toneout_host.errors import InputError

_COLUMNS = 3
_ROWS_A_PAGE = 45
_SECRET_BYTES = 20  # as RFC 4226 recommends


def _pages(station: str, vehicle: tuple, first: int, count: int) -> list[str]:
    name, tones, code, secret = vehicle
    last = first + count - 1
    cells = [f"[ ] {line:>{len(str(last))}}  {code} {hotp(secret, line - 1)}" for line in range(first, last + 1)]
    pages = []
    for start in range(0, count, _COLUMNS * _ROWS_A_PAGE):
        page = cells[start : start + _COLUMNS * _ROWS_A_PAGE]
        rows = -(-len(page) // _COLUMNS)
        heading = [
            f"One-time Knox codes for {name}, {station}",
            f"Lines {first + start} to {first + start + len(page) - 1}. Keep this list locked away.",
            "",
            f"Send the first line not yet crossed off, as one string in {'DTMF' if tones == 'dtmf' else 'Knox'} tones,",
            "then cross it off, whether or not the box opened. Work down each column.",
            f"The box accepts only the {LOOK_AHEAD} lines after the last one that it heard.",
            "",
        ]
        pages.append("\n".join(heading + ["    ".join(page[row::rows]) for row in range(rows)]) + "\n")
    return pages


def run(
    station: Annotated[Path | None, typer.Argument(help="The station file.", show_default=False)] = None,
    vehicle: Annotated[str | None, typer.Option(help="Only this vehicle's list.", show_default=False)] = None,
    first: Annotated[int, typer.Option(min=1, max=1_000_000, help="The first line, to continue an earlier list.")] = 1,
    count: Annotated[int, typer.Option(min=1, max=1000, help="How many codes a vehicle.")] = 90,
    new_secret: Annotated[bool, typer.Option("--new-secret", help="Print a secret for a [[knox]] table.")] = False,
) -> None:
    """Print one-time Knox codes for dispatch, a page for each vehicle.

    The place in a list belongs to the secret, so renaming a vehicle keeps it. Erasing the board loses it: make a new
    secret then.
    """
    if new_secret:
        print(f'secret = "{base64.b32encode(secrets.token_bytes(_SECRET_BYTES)).decode()}"')
        return
    if station is None:
        raise InputError("knox-codes needs a station file, or --new-secret")
    from toneout_host.stations.station_file import load_station

    config = load_station(station).config
    chosen = config["knox"]["vehicles"] if config["knox"] else ()
    if not chosen:
        raise InputError(f"{station}: there is no [[knox]] table")
    if vehicle is not None:
        names = [each[0] for each in chosen]
        chosen = [each for each in chosen if each[0].casefold() == vehicle.strip().casefold()]
        if not chosen:
            raise InputError(f'{station}: no [[knox]] table is named "{vehicle}"{suggest(vehicle, names)}')
    pages = [page for each in chosen if each[3] for page in _pages(config["name"], each, first, count)]
    if not pages:
        lacking = f"{chosen[0][0]} has no secret" if len(chosen) == 1 else "no [[knox]] table has a secret"
        raise InputError(f"{station}: {lacking}; add the line that `toneout knox-codes --new-secret` prints")
    print("\f\n".join(pages), end="")
