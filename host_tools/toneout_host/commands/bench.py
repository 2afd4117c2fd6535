"""`toneout bench`: the firmware in real time, in a browser."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer


def run(
    station: Annotated[Path, typer.Argument(metavar="STATION", help="The station file. The bench never changes it.")],
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8035,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="0.0.0.0 lets other computers in, if they have the printed key.")
    ] = "127.0.0.1",
    at: Annotated[
        str, typer.Option(metavar="TIME", help="The station's time at the start: 2027-03-14T01:59, now or unknown.")
    ] = "now",
    online: Annotated[
        bool, typer.Option("--online", help="Let MQTT, webhook and ntfy reach real servers, and so real people.")
    ] = False,
) -> None:
    """Try a station in a browser: a drawn firehouse, a dispatch console, a spectrogram and the board's own page.

    On the spectrogram a dashed line is a decision, and its rings are the tones measured: green for this station, gray
    for another, amber for a near miss. Up to eight transmissions wait their turn. A recording may be up to 500 MB, and
    the clock can be set from 2025 to 2099. Level, Tuning and Path do not apply to recordings or the sound card, and
    Skip does not work while online or listening. On Linux the sound card needs the package libportaudio2.

    The bench answers only to an IP address or localhost. With --host the connection is not encrypted, and whoever has
    the key can listen to the sound card, so use a network that you trust.
    """
    import asyncio

    from toneout_host.bench.rig import Rig
    from toneout_host.bench.server import open_port, serve
    from toneout_host.simulator.start import read_start
    from toneout_host.stations.station_file import load_station

    station_file = load_station(station)
    start = read_start(at, station_file)
    for warning in station_file.warnings:
        print(warning, file=sys.stderr)

    def announce(address: str) -> None:
        print(f"The bench is at {address}")
        if "?key=" in address:
            print("From another computer, put this one's address in its place and keep the key. It is not encrypted.")
        print("Online: calls made here reach real servers." if online else "Offline: nobody is paged.", end=" ")
        print("Press Ctrl-C to stop.", flush=True)

    with open_port(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        asyncio.run(serve(Rig(station_file, start, online), listener, announce))
