"""`toneout listen`."""

import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toneout_host.errors import InputError, ToolError

if TYPE_CHECKING:
    from toneout_host.listen.sources import Source
    from toneout_host.stations.listen_settings import ListenSettings
    from toneout_host.stations.station_file import StationFile

_LOWEST_RATE = 8000


def _source(audio: str | None, device: str | None, rate: int | None, settings: "ListenSettings") -> "Source":
    from toneout_host.audio.source import HIGHEST_RATE
    from toneout_host.listen.sources import card, pipe, stream
    from toneout_host.stations.listen_settings import STREAM_HINT, is_stream

    if audio is not None and device is not None:
        raise InputError("Give --audio or --device, but not both.")
    if audio == "-":
        if rate is not None and not _LOWEST_RATE <= rate <= HIGHEST_RATE:
            raise InputError(f"--rate must be from {_LOWEST_RATE} to {HIGHEST_RATE} samples a second, not {rate}.")
        if sys.stdin.isatty():
            raise InputError("--audio - reads standard input: pipe the audio in, as in rtl_fm ... | toneout listen ...")
        return pipe.standard_input(rate or _LOWEST_RATE)
    if rate is not None:
        raise InputError("--rate is only for --audio -. A sound card or a stream gives its own.")
    if audio is not None and not is_stream(audio.strip()):
        raise InputError(f"--audio {STREAM_HINT}, or - for standard input. To try a file, use toneout simulate.")
    if url := audio or (device is None and settings.stream):
        return stream.stream(url.strip())
    return card.sound_card(device or settings.device)


def _list_devices() -> None:
    from toneout_host.audio.sound_card import devices

    found = devices("input")
    if not found:
        raise ToolError("This computer has no sound card with an input.")
    print(*(each["name"] for each in found), sep="\n")


def _test(station: "StationFile") -> None:
    from toneout_host.delivery import send_test
    from toneout_host.stations.zones import find_zone

    if not station.listen.relays:
        raise InputError(f"{station.name} has no [[relay]] to send a test to.")
    results = send_test(station.listen.relays, station.config["name"], find_zone(station.config["timezone"]))
    print(*(status.sentence for status in results), sep="\n")
    if failed := sum(bool(status.cause) for status in results):
        raise ToolError(f"{failed} of {len(results)} did not get the test message.")


def _listen(station: "StationFile", data: Path, source: "Source", as_json: bool) -> None:
    import asyncio

    from toneout_host import timeline
    from toneout_host.listen.data_folder import locked
    from toneout_host.listen.feed import Feed
    from toneout_host.listen.live import Live
    from toneout_host.listen.printer import Printer
    from toneout_host.listen.running import Run

    def show(event: timeline.Event) -> None:
        if as_json:
            printer.say(timeline.as_json(event, event["t"], event["time"]))
        elif event["event"] not in ("output", "status"):
            printer.say(f"{event['time'][:19].replace('T', ' ')}  {timeline.describe(event)}")

    with locked(data), closing(Printer(sys.stdout)) as printer, closing(Live(station, data, show)) as live:
        remarks = [*station.warnings, *live.remarks]
        remarks += [] if station.listen.relays else [f"{station.name} has no [[relay]], so no phone gets the voice."]
        with suppress(OSError):  # The log's disk may be full.
            print(*remarks, f"Listening to {source.name}. Ctrl-C stops it.", sep="\n", file=sys.stderr)
        feed = Feed(source)
        asyncio.run(Run(live, feed).to_the_end())
        if waiting := live.phones.delivery.waiting():
            print(f"{waiting} message(s) could not be sent yet, and wait for the next start.", file=sys.stderr)
    if feed.ended and feed.fault:
        raise InputError(f"Cannot read {source.name}: {feed.fault}.")


def run(
    station: Annotated[Path | None, typer.Argument(help="The station file.")] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the journal, the queue and the recordings.")
    ] = None,
    audio: Annotated[
        str | None, typer.Option(metavar="URL", help="A stream's address, or - for 16-bit mono on standard input.")
    ] = None,
    device: Annotated[str | None, typer.Option(metavar="NAME", help="Part of a sound card's name.")] = None,
    rate: Annotated[
        int | None, typer.Option(metavar="HZ", help="Samples a second on standard input. Default: 8000.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
    list_devices: Annotated[bool, typer.Option("--list-devices", help="Name the sound cards, and exit.")] = False,
    meter: Annotated[bool, typer.Option("--meter", help="Only show the audio's level, to set the volume.")] = False,
    test: Annotated[bool, typer.Option("--test", help="Send a test message to every relay, and exit.")] = False,
) -> None:
    """Listen to a scanner on this computer, and send each call to phones with the dispatcher's voice.

    A stream is an http, https or rtsp address, not a web page or a .pls playlist. Standard input may also be a 16-bit
    WAV; a pause in it is taken for a shut squelch, and its end ends the run. With no source, the computer's usual input
    is used.

    A failed card or stream is tried again within 5 s. The relays are told after lost_seconds, and again when audio has
    been steady for 5 s (10 minutes if it also failed in the hour before). A scanner that is switched off still gives
    audio, so that shows only after dead_hours.

    A stack or a repeat gives one recording, and a re-tone its own. It ends where another company's dispatch begins.
    Signed in to the page, a script can GET /api/recordings (the newest 500) and /api/recordings/ID.

    --data holds the journal, queue.sqlite and recordings/, for one listen at a time. If the disk is full, calls are
    sent without their voice. A section changed on the page stays so until that section is changed in the file; toneout
    pull --address localhost:PORT brings it into the file.
    """
    from toneout_host.stations.listen_settings import ListenSettings
    from toneout_host.stations.station_file import load_station

    if list_devices:
        _list_devices()
        return
    station_file = load_station(station) if station else None
    if meter:
        from toneout_host.listen.feed import Feed
        from toneout_host.listen.meter import show_levels

        with suppress(KeyboardInterrupt):
            show_levels(Feed(_source(audio, device, rate, station_file.listen if station_file else ListenSettings())))
        print()
    elif not station_file:
        raise InputError("Give a station file; `toneout init` writes one.")
    elif test:
        _test(station_file)
    elif not data:
        raise InputError("Give a folder for the journal and the recordings, as in --data toneout-data.")
    else:
        _listen(station_file, data, _source(audio, device, rate, station_file.listen), as_json)
