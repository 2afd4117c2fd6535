"""What happens to audio between the dispatcher's console and the station.

Every function returns new audio of the same length. `tone_dbfs` is the level of the tones in it, against which the
damage is measured; left out, it is taken from the loudest quarter of a second.
"""

import io
from collections.abc import Iterable, Sequence

import numpy as np

from toneout_host.signals import voice
from toneout_host.signals.filters import butterworth_high, filtered
from toneout_host.signals.tones import RATE, Audio, amplitude

NOISE_BANDWIDTH_HZ = 3000
P25_STEP_HZ = 31.25
MP3_BIT_RATES = (8, 16, 24, 32, 40, 48, 56, 64)  # kbit/s; all that MP3 allows at 8 kHz
_MP3_DELAY = 1105  # samples: LAME's 576 and the decoder's 529


def loudest_dbfs(audio: Audio) -> float:
    width = max(1, min(len(audio), RATE // 4))
    energy = np.cumsum(np.concatenate([[0.0], audio**2, [0.0]]))
    return float(10 * np.log10(2 * (energy[width:] - energy[:-width]).max() / width + 1e-20))


def _peak(audio: Audio, tone_dbfs: float | None, relative_db: float = 0.0) -> float:
    return amplitude((loudest_dbfs(audio) if tone_dbfs is None else tone_dbfs) + relative_db)


def _sine(hz: float, count: int) -> Audio:
    return np.sin(2 * np.pi * hz * np.arange(count) / RATE)


def noise(audio: Audio, snr_db: float, seed: int = 0, tone_dbfs: float | None = None) -> Audio:
    """White noise, of which the part in 3 kHz lies `snr_db` under the tone; -6 is noise 6 dB above it."""
    power = _peak(audio, tone_dbfs, -snr_db) ** 2 / 2 * (RATE / 2) / NOISE_BANDWIDTH_HZ
    return audio + np.random.default_rng(seed).normal(0, np.sqrt(power), len(audio))


def clip(audio: Audio, overdrive_db: float = 20.0) -> Audio:
    """Amplified by `overdrive_db` and cut flat at the old peak. Harmonics above 4 kHz fold back, as in an ADC."""
    peak = np.abs(audio).max(initial=0)
    return np.clip(audio * amplitude(overdrive_db), -peak, peak)


def hum(audio: Audio, relative_db: float = 0.0, mains_hz: float = 60.0, tone_dbfs: float | None = None) -> Audio:
    """A ground loop's buzz: the first five harmonics of the mains, together `relative_db` above the tone."""
    shares = np.array([1.0, 1.0, 0.5, 0.25, 0.15])
    buzz = sum(share * _sine(mains_hz * number, len(audio)) for number, share in enumerate(shares, 1))
    return audio + buzz * _peak(audio, tone_dbfs, relative_db) / float(np.linalg.norm(shares))


def ctcss(audio: Audio, hz: float = 151.4, relative_db: float = 0.0, tone_dbfs: float | None = None) -> Audio:
    return audio + _peak(audio, tone_dbfs, relative_db) * _sine(hz, len(audio))


def dropouts(audio: Audio, starts: Iterable[float], seconds: float = 0.12) -> Audio:
    """Silence for `seconds` from each of `starts`."""
    holed = audio.copy()
    for start in starts:
        holed[round(start * RATE) : round((start + seconds) * RATE)] = 0
    return holed


def high_pass(audio: Audio, corner_hz: float = 300.0, order: int = 4) -> Audio:
    """The filter that keeps CTCSS out of a radio's speaker."""
    return filtered(audio, lambda hz: butterworth_high(hz, corner_hz, order))


def mp3(audio: Audio, kbit_per_s: int = 16) -> Audio:
    """Through LAME and back, as in a scanner feed, with the codec's delay taken out."""
    import av

    padded = np.concatenate([np.clip(audio, -1, 1), np.zeros(2 * _MP3_DELAY)]).astype(np.float32)
    frame = av.AudioFrame.from_ndarray(padded[None], format="fltp", layout="mono")
    frame.sample_rate = RATE
    data = io.BytesIO()
    with av.open(data, "w", format="mp3", options={"write_xing": "0"}) as container:
        stream = container.add_stream("libmp3lame", rate=RATE, layout="mono", bit_rate=1000 * kbit_per_s)
        assert isinstance(stream, av.AudioStream)
        container.mux(stream.encode(frame) + stream.encode(None))
    with av.open(io.BytesIO(data.getvalue()), "r", format="mp3") as encoded:
        decoded = np.concatenate([frame.to_ndarray()[0] for frame in encoded.decode(audio=0)])
    return decoded[_MP3_DELAY : _MP3_DELAY + len(audio)].astype(float)


def p25_grid(tones: Sequence[float]) -> list[float]:
    """The frequencies that a P25 vocoder's tone frames deliver. Unlike the rest, this takes and gives Hz."""
    return [round(hz / P25_STEP_HZ) * P25_STEP_HZ for hz in tones]


def speech_over(audio: Audio, relative_db: float = -6.0, seed: int = 0, tone_dbfs: float | None = None) -> Audio:
    """Somebody talking throughout, `relative_db` above the tone."""
    return audio + voice.speech(len(audio) / RATE, seed, 0.0) * _peak(audio, tone_dbfs, relative_db)
