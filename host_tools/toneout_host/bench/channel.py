"""The bench's radio channel: one transmission at a time, over steady noise and whatever the sound card hears."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from toneout_host.audio.compose import RadioPath
from toneout_host.audio.convert import Pcm
from toneout_host.audio.sound_card import Listener
from toneout_host.audio.spectrogram import HOP
from toneout_host.errors import InputError
from toneout_host.signals import damage
from toneout_host.signals.tones import RATE, Audio, amplitude, to_pcm
from toneout_host.simulator.dispatcher import TONE_DBFS

PATHS = {
    "Clean": RadioPath(),
    "FM, 20 dB SINAD": RadioPath(sinad_db=20),
    "FM, 12 dB SINAD": RadioPath(sinad_db=12),
    "FM, 6 dB SINAD": RadioPath(sinad_db=6),
    "FM, fading": RadioPath(sinad_db=20, fading_hz=5),
    "Overdriven": RadioPath(clip_db=20),
    "Hum and CTCSS": RadioPath(hum_db=0, ctcss_hz=151.4),
    "Dropouts of 120 ms": RadioPath(dropout_ms=120),
    "Talked over": RadioPath(speech_db=-6),
    "Scanner feed, 16 kbit/s": RadioPath(mp3_kbit=16),
}
_MOST_WAITING = 8
_CARD_LEAD = RATE // 5  # gathered before any is used, so that the card's uneven delivery leaves no holes
_CARD_MOST = 2 * RATE


@dataclass
class Conditions:
    level: float = -18.0  # dBFS of the tones
    noise: float | None = None  # decibels above the tones, in 3 kHz
    offset: float = 0.0  # percent off frequency
    path: str = "Clean"


class Channel:
    def __init__(self, say: Callable[[str], None]) -> None:
        self.conditions = Conditions()
        self.card: Listener | None = None
        self._say = say
        self._waiting: deque[tuple[str, Generator[Pcm, None, None]]] = deque()
        self._from_card: Pcm = np.zeros(0, np.int16)
        self._card_flowing = False
        self._random = np.random.default_rng(0)

    @property
    def on_air(self) -> list[str]:
        """What is being sent, and then what waits its turn."""
        return [label for label, _ in self._waiting]

    def check_room(self) -> None:
        if len(self._waiting) >= _MOST_WAITING:
            raise InputError(f"{_MOST_WAITING} transmissions are waiting already; let them finish, or press Stop")

    def send(self, label: str, audio: Audio) -> None:
        """Put audio whose tones are at the dispatcher's level through the present conditions, and on the air."""
        now = self.conditions
        if now.offset:
            import soxr

            audio = soxr.resample(audio, RATE * (1 + now.offset / 100), RATE)
        path = replace(PATHS[now.path], seed=int(self._random.integers(1 << 30)))
        self.replay(label, [to_pcm(path.carry(audio, TONE_DBFS) * amplitude(now.level - TONE_DBFS))])

    def replay(self, label: str, blocks: Iterable[Pcm]) -> None:
        """Put a recording on the air as it is."""
        self._waiting.append((label, self._in_hops(blocks)))

    def _in_hops(self, blocks: Iterable[Pcm]) -> Generator[Pcm, None, None]:
        left: Pcm = np.zeros(0, np.int16)
        try:
            for block in blocks:
                left = np.concatenate([left, block])
                while len(left) >= HOP:
                    yield left[:HOP]
                    left = left[HOP:]
        except InputError as error:
            self._say(str(error))
        yield left

    def stop(self) -> None:
        while self._waiting:
            self._waiting.pop()[1].close()

    def listen(self, card: Listener | None) -> None:
        if self.card:
            self.card.close()
        self.card, self._from_card, self._card_flowing = card, self._from_card[:0], False

    def _card_hop(self, card: Listener) -> Pcm:
        self._from_card = np.concatenate([self._from_card, card.take()])[-_CARD_MOST:]
        self._card_flowing = len(self._from_card) >= (HOP if self._card_flowing else _CARD_LEAD)
        hop = self._from_card[: HOP if self._card_flowing else 0]
        self._from_card = self._from_card[len(hop) :]
        if not card.active:
            self._say(f"{card.name} has stopped. Was it unplugged?")
            self.listen(None)
        return hop

    def __iter__(self) -> Iterator[Pcm]:
        """The receiver's audio, a hop at a time, without end."""
        while True:
            parts = [self._card_hop(self.card)] if self.card else []
            if self._waiting:
                parts.append(next(self._waiting[0][1]))
                if len(parts[-1]) < HOP:  # only the last is short
                    self._waiting.popleft()
            audio = np.zeros(HOP)
            for part in parts:
                audio[: len(part)] += part / 32767
            if self.conditions.noise is not None:
                seed = int(self._random.integers(1 << 62))
                audio = damage.noise(audio, -self.conditions.noise, seed, self.conditions.level)
            yield to_pcm(audio)
