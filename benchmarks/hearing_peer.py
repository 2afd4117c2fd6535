"""icad-tone-detection, run on the same audio as our decoder. It needs ffmpeg."""

import shutil
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toneout_host.audio.write import wav_bytes

# The best found by trying each of its other settings in turn, on pages in noise and under speech.
TUNED: dict[str, Any] = {
    "time_resolution_ms": 150,
    "fe_freq_band": (270.0, 3550.0),
    "fe_snr_above_noise_db": 0.0,
    "two_tone_min_pair_separation_hz": 7.0,
}
SETTINGS = {"icad": {}, "icad tuned": TUNED}


def available() -> bool:
    if not shutil.which("ffmpeg"):
        print("(ffmpeg is missing, so icad-tone-detection is left out)")
    return bool(shutil.which("ffmpeg"))


def peer_pages(pcm: NDArray[np.int16], settings: dict[str, Any]) -> list[tuple[float, list[float]]]:
    """The start in seconds and the tones of each two-tone page that it finds."""
    from icad_tone_detection import tone_detect

    others = {f"detect_{kind}": False for kind in ("pulsed", "long", "hi_low", "mdc", "dtmf")}
    return [
        (found["start"], found["detected"])
        for found in tone_detect(wav_bytes(pcm), **others, **settings).two_tone_result
    ]


def same(heard: Sequence[float], sent: Sequence[float]) -> bool:
    """As a station would judge it, with the usual tolerance."""
    return len(heard) == len(sent) and bool(np.allclose(heard, sent, rtol=0.013, atol=0))


def peer_decoded(cases: Sequence[tuple[list[float], NDArray[np.int16]]], settings: dict[str, Any]) -> int:
    """How many of these pages it finds. They are played as one recording, which spares starting ffmpeg for each."""
    found = peer_pages(np.concatenate([pcm for _, pcm in cases]), settings)
    ends = np.cumsum([len(pcm) / 8000 for _, pcm in cases])
    return sum(
        any(end - len(pcm) / 8000 <= start < end and same(heard, tones) for start, heard in found)
        for (tones, pcm), end in zip(cases, ends, strict=True)
    )
