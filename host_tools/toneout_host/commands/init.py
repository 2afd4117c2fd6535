"""`toneout init`."""

import re
import secrets
from pathlib import Path
from typing import Annotated

import typer

from toneout.store.section import shown, suggest
from toneout_host.errors import InputError
from toneout_host.paths import SEEDS
from toneout_host.stations.counties import county_names


def _without_knox(text: str) -> str:
    """An example's Knox code is public. Its table becomes a remark, with a code that nobody else has."""

    def remarked(table: re.Match[str]) -> str:
        code = f"{secrets.randbelow(10**7):07}"
        lines = re.sub(r"(?m)^code = .*", f'code = "{code}"  # drawn at random for this file; keep it secret', table[0])
        return "# For a Knox key, remove the # from these lines and agree on the code with dispatch.\n" + "".join(
            f"# {line}\n" for line in lines.splitlines()
        )

    return re.sub(r"(?m)^\[\[knox\]\].*\n(?:\w.*\n?)*", remarked, text)


def run(
    station: Annotated[Path, typer.Argument(help="The file to write.")] = Path("station.toml"),
    county: Annotated[str | None, typer.Option(help="Start from this county's example station.")] = None,
) -> None:
    """Write a commented station file to start from."""
    names = county_names()
    if county and county.lower() not in names:
        raise InputError(f"--county must be one of {', '.join(names)}, not {shown(county)}{suggest(county, names)}")
    text = (SEEDS / "stations" / f"{(county or 'starter').lower()}.toml").read_text(encoding="utf-8")
    if station.is_dir():
        station /= "station.toml"
    try:
        with station.open("x", encoding="utf-8") as file:
            file.write(_without_knox(text))
    except FileExistsError:
        raise InputError(f"{station}: there is such a file already, and it was left alone; give another name") from None
    except OSError as error:
        raise InputError(f"{station}: {error.strerror}") from None
    print(f"Wrote {station}. Put in your own name, time zone and tones, then run: toneout check {station}")
    print("Its codes are examples, and the station answers to them until you change or delete them.")
