"""Says which frames are tones and which are speech.

A tone is a line that holds its pitch. Speech rises and falls with its syllables, which hiss and hum of any loudness do
not, and has vowels, which a click or the crash of the squelch has not.
"""

import numpy as np

from toneout_host.listen.voice.frames import Frames, frames_in
from toneout_host.listen.voice.runs import Mask, around, bridged, lasting, runs, widened

# The shorter a tone, the cleaner it must be, or a held vowel would pass for one. Each row: the least seconds, the most
# change in Hz from frame to frame, and the least `share` and `alone`.
_TONES = (
    (0.55, 7.0, 0.08, 0.0),  # a page, however noisy or distorted
    (0.16, 3.0, 0.45, 0.95),  # a step of a warble
    (0.06, 2.0, 0.75, 0.99),  # a beep
    (0.60, 4000.0, 0.80, 0.9),  # a sweep or a quick warble
)
_TONE_WANDER = 0.012  # of its frequency, over its whole length
_DROPOUT = frames_in(0.4)  # P25 leaves holes in a tone, and no word fits between two beeps
_TONE_EDGE = 3  # frames that see only a part of it
_CLEAN_KEY_SHARE, _KEY_SHARE = 0.97, 0.75
_KEY_GAP = frames_in(0.35)
_FEWEST_KEYS = 3

_SYLLABLE_REACH = frames_in(0.45)  # what stays loud for twice this long is no syllable
_SYLLABLE_DB, _VOWEL_DB = 4.0, 1.5  # above the dips on both sides
_QUIETEST_DBFS = -66.0
_VOICING = 0.17
_PITCH_STEP = 0.08  # of the pitch, from frame to frame
_SHORTEST_VOWEL = 3  # frames
_SHORTEST_SOUND = frames_in(0.06)
_PHRASE_GAP = frames_in(0.6)
_FEWEST_VOWEL_FRAMES = 6  # in a phrase
_FEWEST_SYLLABLES = 4  # in a phrase too hoarse or noisy to show its vowels


def _keys(frames: Frames) -> Mask:
    """One key must be clean. Several in a row need not be, and go together with what lies between them."""
    keys = lasting(frames["keypad"] > _CLEAN_KEY_SHARE, 3)
    likely = lasting(frames["keypad"] > _KEY_SHARE, 2)
    for start, end in runs(bridged(likely, _KEY_GAP)):
        if len(runs(likely[start:end])) >= _FEWEST_KEYS:
            keys[start:end] = True
    return keys


def tones_in(frames: Frames) -> Mask:
    hz = frames["hz"]
    step = np.abs(np.diff(hz, prepend=hz[0]))
    tones = _keys(frames)
    for seconds, most_step, share, alone in _TONES:
        fits = (step <= most_step) & (frames["share"] >= share) & (frames["alone"] >= alone)
        for start, end in runs(fits & (frames["dbfs"] > _QUIETEST_DBFS), frames_in(seconds)):
            if most_step > _TONE_WANDER * hz.max() or hz[start:end].std() < _TONE_WANDER * hz[start] / 2:
                tones[start:end] = True
    return widened(bridged(tones, _DROPOUT), _TONE_EDGE, _TONE_EDGE)


def speech_in(frames: Frames, tones: Mask) -> Mask:
    """Whole phrases, with the short pauses inside them."""
    level = around(frames["dbfs"], 1).mean(1)
    floor = around(around(level, _SYLLABLE_REACH).min(1), _SYLLABLE_REACH).max(1)
    audible = ~tones & (level > _QUIETEST_DBFS)
    sounds = lasting(audible & (level > floor + _SYLLABLE_DB), _SHORTEST_SOUND)
    lag = frames["pitch_lag"]
    smooth = np.abs(np.diff(lag, prepend=lag[0])) <= _PITCH_STEP * lag
    vowels = lasting(audible & smooth & (frames["voicing"] > _VOICING), _SHORTEST_VOWEL) & (level > floor + _VOWEL_DB)

    speech = np.zeros_like(tones)
    for start, end in runs(bridged(sounds | vowels, _PHRASE_GAP) & ~tones):
        if vowels[start:end].sum() >= _FEWEST_VOWEL_FRAMES or len(runs(sounds[start:end])) >= _FEWEST_SYLLABLES:
            speech[start:end] = True
    return speech
