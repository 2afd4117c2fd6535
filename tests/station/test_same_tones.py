"""Of two codes with the same tones, "What if" picks the one that the decoder does."""

from types import SimpleNamespace

import pytest

from tests.support.hearing import outcomes, over_hiss, run
from toneout.station.what_if import answering
from toneout_host.kernels.hearing import FastHearing
from toneout_host.signals.tones import page

PAIRS = [((1, 3), 0), ((1, 0.25), 0), ((3, 0.75), 0), ((0.4, 0.8), 0), ((1, 3), 1.2)]
LONG_TONES = [((3,), 0), ((8,), 0), ((12,), 0)]


@pytest.mark.parametrize(("tones", "timings"), [((6009, 8325), PAIRS), ((10924,), LONG_TONES)])
def test_what_if_picks_the_code_that_is_heard(tones, timings):
    codes = [
        SimpleNamespace(tones=tones, timing_ms=tuple(int(1000 * each) for each in lengths), gap_ms=int(1000 * gap))
        for lengths, gap in timings
    ]
    for sent, (lengths, gap) in zip(codes, timings, strict=True):
        audio = over_hiss(page([tenths / 10 for tenths in tones], lengths, gap_seconds=gap))
        for first in codes:
            signals, _ = run(FastHearing([first, sent], {}), audio, len(audio))
            assert outcomes(signals) == [answering([first, sent], 1)], (first, sent)


def test_codes_without_tones_all_act_so_the_one_with_a_siren_answers():
    quiet, other, loud = (
        SimpleNamespace(tones=(), timing_ms=(3000,), siren=siren, signal=("dtmf", digits))
        for siren, digits in ((False, "123"), (True, "456"), (True, "123"))
    )
    assert [answering([quiet, other, loud], index) for index in range(3)] == [2, 1, 2]
