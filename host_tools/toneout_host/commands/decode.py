"""`toneout decode`: what is in a recording."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from toneout_host.errors import InputError

if TYPE_CHECKING:
    from toneout_host.audio.plot import Panel
    from toneout_host.audio.read import Recording
    from toneout_host.stations.station_file import StationFile

_AUDIO = "WAV, MP3, M4A, FLAC or Ogg files; - is standard input, which may be raw signed 16-bit samples."


def run(
    audio: Annotated[list[str], typer.Argument(metavar="AUDIO", help=_AUDIO)],
    station: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Name this station's pages, and explain its near misses.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    rate: Annotated[int, typer.Option(metavar="HZ", help="The sample rate of raw samples.")] = 8000,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw a spectrogram marked with what was decoded.")
    ] = None,
) -> None:
    """List the pages, alert tones, DTMF and MDC-1200 in recordings.

    From a radio: rtl_fm -f 154.43M -s 16000 - | toneout decode - --rate 16000

    A time is that of the decision, which may lie just past the end of the file. Time is counted in samples, so run
    rtl_fm without its squelch (-l).

    The content decides the format, not the name: WAV (1 kHz to 3.2 MHz; 8 to 32 bits, float, mu-law, A-law, ADPCM,
    RF64), MP3, M4A, FLAC, Ogg or AIFF, of any length. Files named .raw, .pcm or .s16 are signed 16-bit little-endian
    mono, as is standard input unless it looks like WAV, MP3, FLAC or Ogg. All channels are heard. Addresses and
    playlists are refused.

    An empty, cut-off or non-audio file gives status 2, but what came before a cut is still listed. A cut cannot be seen
    in a stream that states no length. --plot writes .png, .svg or .pdf, for up to 24 recordings.

    With a --station that has [[knox]] tables, digits and tones that might give a code away are withheld, and the plot
    is blanked for the 30 s before them. Without --station, digits are printed whatever they open.

    \b
    --json gives event, t (seconds), file and text, and:
      page       tones, name (or null), level_dbfs, standard;
                 timing and gap_seconds if a stranger's are unusual
      near_miss  name, tones, why, and the figures behind it
      alert      kind, count, seconds; tones for a hi-low
      dtmf       digits, tones
      mdc        op, arg, unit, in upper-case hexadecimal
      withheld   nothing more
    """
    from toneout_host.audio import plot as plotting
    from toneout_host.audio.read import Recording, expand_wildcards
    from toneout_host.stations.station_file import load_station

    audio = expand_wildcards(audio)
    if plot and plot.suffix.lower() not in plotting.ENDINGS:
        raise InputError(f"--plot takes the name of the picture to write, ending in .png, .svg or .pdf, not {plot}")
    if plot and not plot.parent.is_dir():
        raise InputError(f"--plot: there is no folder {plot.parent}")
    if plot and len(audio) > plotting.MOST_PANELS:
        raise InputError(f"--plot draws at most {plotting.MOST_PANELS} recordings at a time")
    recordings = [Recording(path, rate) for path in audio]
    station_file = load_station(station) if station else None
    panels, status = [], 0
    for recording in recordings:
        panel = plotting.Panel(recording.name) if plot else None
        try:
            _decode(recording, station_file, as_json, panel)
        except InputError as error:
            print(error, file=sys.stderr)
            status = error.status
        except KeyboardInterrupt:  # the usual end of listening to a radio
            status = 130
        if panel and len(panel.picture()):
            panels.append(panel)
        if status == 130:
            break
    if plot and panels:
        plotting.save(panels, plot)
    raise typer.Exit(status)


def _decode(recording: "Recording", station: "StationFile | None", as_json: bool, panel: "Panel | None") -> None:
    from toneout_host.audio.listen import progress, signals_in
    from toneout_host.signals.tone_tables import standard_name

    count = 0
    with progress(recording) as advance:

        def on_block(block: Any) -> None:
            advance(block)
            if panel:
                panel.add(block)

        for count, signal in enumerate(signals_in(recording, station, on_block), 1):
            if signal["event"] == "page":
                signal["standard"] = [standard_name(hz) for hz in signal["tones"]]
            if panel:
                panel.mark(signal)
            if as_json:
                print(json.dumps({**signal, "file": recording.path, "text": _sentence(signal)}), flush=True)
                continue
            if count == 1:
                print(recording.name)
            minutes, seconds = divmod(round(signal["t"], 1), 60)
            print(f"{minutes:5.0f}:{seconds:04.1f}  {_sentence(signal)}", flush=True)
    if not (count or as_json):
        print(f"{recording.name}: nothing heard", flush=True)


def _sentence(signal: dict[str, Any]) -> str:
    from toneout_host.timeline import describe

    if signal["event"] == "withheld":
        return "Keypad tones, withheld because they may be one of this station's Knox codes."
    if signal["event"] != "page" or not signal["tones"]:
        return describe(signal)
    tones = " / ".join(f"{hz:.1f}" for hz in signal["tones"])
    text = f"{'Page' if len(signal['tones']) > 1 else 'Long tone'} {tones} Hz at {signal['level_dbfs']} dBFS"
    if signal["name"]:
        text += f' for "{signal["name"]}"'
    if any(signal["standard"]):
        text += f" ({' / '.join(name or 'not standard' for name in signal['standard'])})"
    return text
