"""How fast `toneout decode` runs and how much memory it takes, beside icad-tone-detection.

    python -m benchmarks.decode_speed [RECORDING...]

Each row is a whole process, start-up included, in processor time. The made-up channel has a page, an alert tone and
20 s of voice in every minute, over noise. Exits with 1 if a target is missed. Needs Linux or macOS.

The peer runs with its defaults. It reads files through the ffmpeg program, so it is handed 16 kHz samples instead.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

MINUTES = 5
TIMES_REAL_TIME = 100
MOST_GROWTH = 1.1  # of peak memory, at ten times the length


class Run(NamedTuple):
    speed: float
    megabytes: float
    pages: int


def _make_channel(path: Path, minutes: int, rate: int, codec: str) -> None:
    import av
    import numpy as np
    import soxr

    from toneout_host.signals import alerts, damage, voice
    from toneout_host.signals.tone_tables import QUICK_CALL
    from toneout_host.signals.tones import RATE, join, page, silence

    with av.open(str(path), "w") as container:
        stream: Any = container.add_stream(codec, rate=rate, layout="mono")
        for minute in range(minutes):
            tones = QUICK_CALL[10 + minute % 30], QUICK_CALL[45 + minute % 17]
            call = join(silence(5), page(tones), silence(1), alerts.pulsed(), silence(1), voice.speech(20, minute))
            audio = damage.noise(join(call, np.zeros(60 * RATE - len(call))), 30, minute, -12)
            samples = soxr.resample(audio, RATE, rate).astype(np.float32)
            frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
            frame.sample_rate = rate
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def _make_station(path: Path) -> None:
    from toneout_host.signals.tone_tables import QUICK_CALL

    codes = [[QUICK_CALL[10 + number % 30], QUICK_CALL[45 + number % 17]] for number in range(64)]
    pages = "".join(f'[[page]]\nname = "{code}"\ntones = {code}\n' for code in codes)
    path.write_text(f'[station]\nname = "Busy"\ntimezone = "UTC"\n{pages}')


def _seconds_of(path: str) -> float:
    from toneout_host.audio.read import read_blocks

    return sum(map(len, read_blocks(path))) / 8000


def run_icad(path: str) -> None:
    """With its defaults. It reads files with the ffmpeg program, so it is handed the 16 kHz samples it would get."""
    from unittest.mock import patch

    import numpy as np
    import soxr
    from icad_tone_detection import main as icad
    from pydub import AudioSegment  # type: ignore

    from toneout_host.audio.read import read_all

    pcm = soxr.resample(read_all(path), 8000, 16000)
    segment = AudioSegment(pcm.tobytes(), sample_width=2, frame_rate=16000, channels=1)
    loaded = (segment, pcm.astype(np.float32) / 32768, 16000, len(pcm) / 16000)
    with patch.object(icad, "load_audio", return_value=loaded), patch.object(icad.shutil, "which", return_value="-"):
        for _ in icad.tone_detect(path).two_tone_result:
            print('{"event": "page"}')


def _apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """A child starts with its parent's peak memory, so this process must never do anything large itself."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def _measure(label: str, seconds: float, *arguments: object) -> Run:
    command = [sys.executable, "-W", "ignore", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env={**os.environ, "OMP_NUM_THREADS": "1"}) as process:
        pages = sum(b'"event": "page"' in line for line in process.stdout or ())
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{label}: the command failed")
    megabytes = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    run = Run(seconds / (usage.ru_utime + usage.ru_stime), megabytes, pages)
    print(f"{label:<50}{seconds / 60:8.0f}{run.speed:13.0f}{run.megabytes:9.0f}{run.pages:7}", flush=True)
    return run


def main() -> None:
    decode = ("-m", "toneout_host", "decode", "--json")
    icad = ("-c", "import sys, benchmarks.decode_speed as this; this.run_icad(sys.argv[1])")
    print(f"{'':<50}{'minutes':>8}{'x real time':>13}{'peak MB':>9}{'pages':>7}")
    with tempfile.TemporaryDirectory() as folder:
        short, long, mp3, station = (Path(folder, name) for name in ("short.wav", "long.wav", "a.mp3", "busy.toml"))
        _apart(_make_channel, short, MINUTES, 8000, "pcm_s16le")
        _apart(_make_channel, long, 10 * MINUTES, 8000, "pcm_s16le")
        _apart(_make_channel, mp3, MINUTES, 44100, "libmp3lame")
        _apart(_make_station, station)
        runs = [
            _measure("toneout, 8 kHz WAV", 60 * MINUTES, *decode, short),
            _measure("toneout, 8 kHz WAV", 600 * MINUTES, *decode, long),
            _measure("toneout, 8 kHz WAV, 64 codes", 600 * MINUTES, *decode, long, "--station", station),
            _measure("toneout, 44.1 kHz MP3", 60 * MINUTES, *decode, mp3),
        ]
        _measure("icad-tone-detection, 8 kHz WAV", 60 * MINUTES, *icad, short)
        _measure("icad-tone-detection, 8 kHz WAV", 600 * MINUTES, *icad, long)
    for path in sys.argv[1:]:
        runs.append(_measure(f"toneout, {Path(path).name[-40:]}", _apart(_seconds_of, path), *decode, path))
    slowest, growth = min(run.speed for run in runs), runs[1].megabytes / runs[0].megabytes
    print(f"Slowest: {slowest:.0f} x real time (target {TIMES_REAL_TIME}).")
    print(f"Memory at ten times the length: {growth:.2f} x (target at most {MOST_GROWTH}).")
    sys.exit(slowest < TIMES_REAL_TIME or growth > MOST_GROWTH)


if __name__ == "__main__":
    main()
