"""Test audio from words such as "600.9/832.5", "pulsed:3" or a page's name, and the damage done to it afterwards."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from toneout.store.section import suggest
from toneout_host.errors import InputError
from toneout_host.signals import alerts, damage, fm, voice
from toneout_host.signals.keypad import keypad
from toneout_host.signals.mdc import mdc
from toneout_host.signals.tones import RATE, Audio, join, page, silence
from toneout_host.stations.coded_pages import coded_audio, signal_of
from toneout_host.tone_lists.codes import quoted
from toneout_host.tone_lists.numbers import read_number, read_numbers
from toneout_host.tone_lists.pages import usual_timing

LONGEST_SECONDS = 600
_LONGEST_FM_SECONDS = 120  # the carrier takes 4 MB a second to model
_MARGIN_SECONDS = 0.5  # before and after, for a sound card or a squelch to wake
_WORDS = ("steady", "pulsed", "hi-low", "wail", "voice", "silence", "dtmf", "knox", "mdc")


def within(what: str, value: float, low: float, high: float) -> float:
    if not low <= value <= high:
        raise InputError(f"{what} must be from {low:g} to {high:g}, not {value:g}")
    return value


@dataclass
class Encoder:
    """The sending end."""

    pages: Sequence[Any] = ()  # a station's, so that they can be asked for by name
    dbfs: float = -12.0
    timing: Sequence[float] | None = None
    gap_seconds: float = 0.5  # between signals
    offset_percent: float = 0.0
    p25: bool = False
    seed: int = 0
    tone_spans: list[tuple[float, float]] = field(default_factory=list)  # start and length of each paging tone sent
    tone_gap_seconds: float | None = None  # between the tones of every page, in place of its own gap

    def send(self, words: Sequence[str]) -> Audio:
        parts, seconds = [silence(_MARGIN_SECONDS)], _MARGIN_SECONDS
        for word in words:
            parts += [self._signal(word.strip(), seconds), silence(self.gap_seconds)]
            seconds += (len(parts[-2]) + len(parts[-1])) / RATE
            if seconds > LONGEST_SECONDS:
                raise InputError(f"that would last longer than the limit of {LONGEST_SECONDS} s")
        return join(*parts[:-1], silence(_MARGIN_SECONDS))

    def _signal(self, word: str, start: float) -> Audio:
        named = [each for each in self.pages if each.name == word]
        for each in named or [each for each in self.pages if each.name.casefold() == word.casefold()]:
            if signal := signal_of(each):
                if signal[0] == "input":
                    raise InputError(f"{quoted(word)} comes by the contact {signal[1]}, so it has no sound")
                return coded_audio(*signal, self.dbfs)
            timing = [ms / 1000 for ms in each.timing_ms]
            return self.page([tenths / 10 for tenths in each.tones], timing, start, each.gap_ms / 1000)
        kind, _, value = word.lower().partition(":")
        if kind in _WORDS:
            try:
                return self._other(kind, value.strip())
            except ValueError as error:
                raise InputError(f"{quoted(word)}: {error}") from None
        # "600.9,832.5" is a pair, and "600,9" is one tone.
        numbers = read_numbers(word) or read_numbers(word.replace(",", "/"))
        if re.fullmatch(r"\d{3,4},\d{3,4}", word):
            numbers = read_numbers(word.replace(",", "/"))
        if not numbers:
            hint = suggest(word, [*(each.name for each in self.pages), *_WORDS])
            raise InputError(
                f"{quoted(word)} is not tones (as in 600.9/832.5), a page in the station file, "
                f"or one of {', '.join(_WORDS)}{hint}"
            )
        tones = [within(f"{quoted(word)}: a tone", number.hz, 100, 3800) for number in numbers]
        return self.page(tones, usual_timing(len(tones)), start)

    def page(self, tones: Sequence[float], timing: Sequence[float], start: float = 0.0, tone_gap: float = 0.0) -> Audio:
        timing = self.timing or timing
        tone_gap = tone_gap if self.tone_gap_seconds is None else self.tone_gap_seconds
        if len(timing) != len(tones):
            raise InputError(f"the timing gives {len(timing)} lengths, and a page has {len(tones)} tones")
        tones = [within("a tone, with its offset,", hz * (1 + self.offset_percent / 100), 50, 3950) for hz in tones]
        self.tone_spans += zip(
            start + np.cumsum([0, *(seconds + tone_gap for seconds in timing)]), timing, strict=False
        )
        return page(damage.p25_grid(tones) if self.p25 else tones, timing, self.dbfs, tone_gap)

    def _other(self, kind: str, value: str) -> Audio:
        if kind in ("dtmf", "knox"):
            if not 1 <= len(value) <= 32:
                raise ValueError(f"give 1 to 32 digits, as in {kind}:1234")
            return keypad(value, kind, dbfs=self.dbfs - 6)  # the two tones together peak at the chosen level
        if kind == "mdc":
            found = re.fullmatch(r"(?:([0-9a-f]{2}):([0-9a-f]{2}):)?([0-9a-f]{1,4})", value)
            if not found:
                raise ValueError(
                    "give a unit in hexadecimal, as in mdc:3501, or op, arg and unit, as in mdc:46:01:3501"
                )
            return mdc(found[1] or "01", found[2] or "80", found[3], self.dbfs)
        number = read_number(value or {"hi-low": "6", "wail": "20"}.get(kind, "3"))
        if kind in ("pulsed", "hi-low"):
            if not number or number.value not in range(1, 101):
                raise ValueError("the count must be a whole number from 1 to 100")
            return (alerts.pulsed if kind == "pulsed" else alerts.hi_low)(int(number.value), dbfs=self.dbfs)
        if not number or not 0.05 <= number.value <= LONGEST_SECONDS:
            raise ValueError(f"the seconds must be from 0.05 to {LONGEST_SECONDS}")
        if kind == "voice":
            self.seed += 1
            return voice.speech(number.value, self.seed, self.dbfs - 6)
        if kind == "silence":
            return silence(number.value)
        return (alerts.steady if kind == "steady" else alerts.wail)(number.value, dbfs=self.dbfs)


@dataclass
class RadioPath:
    """What lies between the encoder and the decoder. None leaves that damage out; levels are against the tones."""

    speech_db: float | None = None
    clip_db: float | None = None
    dropout_ms: float | None = None
    ctcss_hz: float | None = None
    sinad_db: float | None = None
    fading_hz: float = 0.0
    snr_db: float | None = None
    hum_db: float | None = None
    high_pass_hz: float | None = None
    mp3_kbit: int | None = None
    seed: int = 0

    def carry(self, audio: Audio, tone_dbfs: float, tone_spans: Sequence[tuple[float, float]] = ()) -> Audio:
        """The damage is done in the order in which a real path would do it."""
        if self.clip_db is not None:
            audio = damage.clip(audio, self.clip_db)
        if self.speech_db is not None:
            audio = damage.speech_over(audio, self.speech_db, self.seed, tone_dbfs)
        if self.dropout_ms is not None:
            seconds = self.dropout_ms / 1000
            middles = [start + length / 2 for start, length in tone_spans] or np.arange(1, len(audio) / RATE)
            audio = damage.dropouts(audio, [max(0, middle - seconds / 2) for middle in middles], seconds)
        if self.sinad_db is not None:
            if len(audio) > _LONGEST_FM_SECONDS * RATE:
                raise InputError(f"an FM path is modelled for at most {_LONGEST_FM_SECONDS} s of audio")
            audio = fm.channel(audio, fm.cnr_for_sinad(self.sinad_db), self.seed, self.fading_hz, tone_dbfs)
        if self.ctcss_hz is not None:
            audio = damage.ctcss(audio, self.ctcss_hz, 0.0, tone_dbfs)
        if self.snr_db is not None:
            audio = damage.noise(audio, self.snr_db, self.seed, tone_dbfs)
        if self.hum_db is not None:
            audio = damage.hum(audio, self.hum_db, tone_dbfs=tone_dbfs)
        if self.high_pass_hz is not None:
            audio = damage.high_pass(audio, self.high_pass_hz)
        return audio if self.mp3_kbit is None else damage.mp3(audio, self.mp3_kbit)
