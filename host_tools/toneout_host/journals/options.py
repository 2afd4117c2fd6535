"""The options that `journal` and `report` share."""

from pathlib import Path
from typing import Annotated

import typer

from toneout_host.device.connection import PORT_HELP
from toneout_host.errors import InputError

_SOURCE_HELP = (
    "A saved journal (JSON or CSV), the output of simulate --json, - for standard input, or a copy of the board's "
    "/data folder. Left out, the journal is read from the board."
)

Source = Annotated[Path | None, typer.Argument(metavar="[FILE_OR_FOLDER]", help=_SOURCE_HELP)]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder that toneout listen was given.")]
Port = Annotated[str | None, typer.Option("--port", metavar="PORT", help=PORT_HELP)]
Since = Annotated[
    str | None, typer.Option(metavar="DATE", help="The first day to include, such as 2027-01-01 or Jan 1.")
]
Until = Annotated[str | None, typer.Option(metavar="DATE", help="The last day to include.")]
Timezone = Annotated[str | None, typer.Option(metavar="ZONE", help="Show times in this zone, not the station's.")]


def either(source: Path | None, data: Path | None) -> Path | None:
    if source and data:
        raise InputError("give a file or folder, or --data, but not both")
    return source or data
