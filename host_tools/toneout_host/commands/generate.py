"""`toneout generate`: test pages for a bench or a service monitor."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from toneout_host.errors import InputError

_Level = float | None
_SIGNALS = (
    "In order: tones (600.9/832.5, or 1092.4 for a long tone), a page's name in --station, steady:SECONDS, "
    "pulsed:COUNT, hi-low:CYCLES, wail:SECONDS, voice:SECONDS, silence:SECONDS, dtmf:DIGITS, knox:DIGITS, mdc:UNIT."
)


def _option(text: str, metavar: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=text, metavar=metavar, show_default=False)
    return option


def run(
    signals: Annotated[list[str], typer.Argument(metavar="SIGNAL", help=_SIGNALS)],
    out: Annotated[
        str | None, typer.Option("--out", "-o", metavar="FILE.wav", help="Write a WAV; - is a pipe.")
    ] = None,
    play: Annotated[bool, typer.Option("--play", help="Play it on the sound card.")] = False,
    device: Annotated[str | None, _option("The sound card's number, or part of its name.", "NAME")] = None,
    station: Annotated[Path | None, _option("A station file, whose pages can then be named.", "FILE")] = None,
    timing: Annotated[str | None, _option("Seconds of each tone, as in 1/3.", "SECONDS")] = None,
    gap: Annotated[float, typer.Option(metavar="SECONDS", help="Between signals; 0 stacks them.")] = 0.5,
    level: Annotated[float, typer.Option(metavar="DBFS", help="Of the tones.")] = -12.0,
    rate: Annotated[int, typer.Option(metavar="HZ", help="The WAV's sample rate.")] = 8000,
    offset: Annotated[float, _option("Send pages this far off frequency.", "PERCENT")] = 0.0,
    p25: Annotated[bool, typer.Option("--p25", help="Move the tones to the P25 vocoder's grid.")] = False,
    snr: Annotated[_Level, _option("White noise: tone over noise in 3 kHz. At -6 the noise is louder.", "DB")] = None,
    sinad: Annotated[_Level, _option("Pass it through an FM receiver with this SINAD.", "DB")] = None,
    fading: Annotated[float, _option("With --sinad: Rayleigh fading at this Doppler shift.", "HZ")] = 0.0,
    clip: Annotated[_Level, _option("Overdrive by this much and clip.", "DB")] = None,
    hum: Annotated[_Level, _option("Mains hum, against the tones; 0 is as loud.", "DB")] = None,
    ctcss: Annotated[_Level, _option("A squelch tone as loud as the tones.", "HZ")] = None,
    speech: Annotated[_Level, _option("A voice on top, against the tones; 0 is as loud.", "DB")] = None,
    dropout: Annotated[_Level, _option("A hole in the middle of each tone.", "MS")] = None,
    high_pass: Annotated[_Level, _option("A radio's high-pass filter, usually 300.", "HZ")] = None,
    mp3: Annotated[int | None, _option("Pass it through MP3 at this bit rate.", "KBIT")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Another number gives other noise and voices.")] = 0,
    tone_gap: Annotated[float | None, _option("Silence between the tones of each page.", "SECONDS")] = None,
) -> None:
    """Make test pages, with chosen damage, as a WAV file or on the sound card.

    Example: toneout generate 600.9/832.5 voice:5 --snr 6 --out page.wav

    A page's tones last 1 s each and the last 3 s; a long tone lasts 8 s, and digits 100 ms. mdc:OP:ARG:UNIT sends any
    opcode but the emergency one. The audio is 16-bit mono with nothing above 4 kHz, and has half a second of silence at
    each end. The limit is 600 s, or 120 s with --sinad. A level of 0 is a full-scale sine.

    Damage is done in this order: offset, p25 (the frequency grid only, not the vocoder), clip, speech, dropout, sinad
    and fading (14 Hz is 60 mph at 155 MHz), ctcss, snr, hum (60 to 300 Hz), high-pass, mp3 (8 to 64 kbit/s).

    To drive a board, cable the sound card to its audio input and start with the volume low. Disconnect the siren first:
    the board cannot tell a test from a call. On Linux --play needs the package libportaudio2.
    """
    from toneout_host.audio import compose, sound_card, write
    from toneout_host.signals.damage import MP3_BIT_RATES
    from toneout_host.signals.tones import to_pcm

    if not (out or play):
        raise InputError("say where the audio goes: --out FILE.wav, --play, or both")
    if out and out != "-" and not out.lower().endswith(".wav"):
        raise InputError(f"--out: {out} must end in .wav")
    if out == "-" and sys.stdout.isatty():
        raise InputError("--out -: standard output is the screen; pipe it into a program")
    for name, value, low, high in (
        ("tone-gap", tone_gap, 0, 60),
        ("gap", gap, 0, 60),
        ("level", level, -80, 0),
        ("rate", rate, 8000, 192_000),
        ("offset", offset, -20, 20),
        ("snr", snr, -40, 90),
        ("sinad", sinad, 1, 35),
        ("fading", fading or None, 0.1, 200),
        ("clip", clip, 0, 60),
        ("hum", hum, -80, 40),
        ("ctcss", ctcss, 60, 260),
        ("speech", speech, -80, 40),
        ("dropout", dropout, 1, 2000),
        ("high-pass", high_pass, 20, 2000),
        ("seed", seed, 0, 1e9),
    ):
        if value is not None:
            compose.within(f"--{name}", value, low, high)
    if mp3 is not None and mp3 not in MP3_BIT_RATES:
        raise InputError(f"--mp3 must be one of {', '.join(map(str, MP3_BIT_RATES))}, not {mp3}")
    if fading and sinad is None:
        raise InputError("--fading needs --sinad, which sets the carrier's average strength")

    encoder = compose.Encoder((), level, _read_timing(timing), gap, offset, p25, seed, tone_gap_seconds=tone_gap)
    if station:
        from toneout_host.stations.station_file import load_station

        encoder.pages = load_station(station).config["pages"]
    path = compose.RadioPath(speech, clip, dropout, ctcss, sinad, fading, snr, hum, high_pass, mp3, seed)
    audio = path.carry(encoder.send(signals), level, encoder.tone_spans)
    clipped = (abs(audio) > 1.001).mean()
    if clipped > 0.01:
        print(f"{clipped:.0%} of the samples pass full scale and are clipped; lower --level", file=sys.stderr)
    pcm = to_pcm(audio)
    if out == "-":
        sys.stdout.buffer.write(write.wav_bytes(pcm, rate))
    elif out:
        write.write_wav(out, pcm, rate)
        print(f"Wrote {out} ({len(pcm) / write.RATE:.1f} s).")
    if play:
        sound_card.play(pcm, device)


def _read_timing(text: str | None) -> list[float] | None:
    from toneout_host.audio.compose import within

    if text is None:
        return None
    parts = re.split(r"[/+]", text.replace(",", ".")) if re.search(r"[/+]", text) else re.split(r"[, ]+", text.strip())
    try:
        return [within("--timing", float(part), 0.02, 60) for part in parts]
    except ValueError:
        raise InputError(f'--timing must be seconds for each tone, as in 1/3, not "{text}"') from None
