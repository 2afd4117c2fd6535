import pytest

from benchmarks.hearing_cases import code
from toneout_host.signals.tone_tables import PLECTRON, QUICK_CALL, nearest_standard, standard_name
from toneout_host.stations.confusable import confusions


def warnings(*sets, **receiver):
    return confusions([code(tones, name=f"page {index}") for index, tones in enumerate(sets)], receiver)


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        (([600.9, 832.5], [600.9, 832.5]), "the same tones"),
        (([600.9, 832.5], [611.7, 834]), "only 1.8% apart"),
        (([600, 634], [634, 600]), "each other reversed"),
        (([510.5, 879], [510.5, 879, 1321.2]), "begins with"),
        (([879, 1321.2], [510.5, 879, 1321.2]), "ends with"),
    ],
)
def test_two_codes_that_can_be_confused(sets, words):
    ((one, other, sentence),) = warnings(*sets)
    assert (one, other) == (1, 0)
    assert words in sentence
    assert "page 0" in sentence
    assert "page 1" in sentence


def test_neighbouring_standard_tones_and_a_shared_tone_are_safe():
    assert warnings([600.9, 832.5], [600.9, 855.5], [617.4, 832.5], [832.5]) == []


def test_codes_that_p25_makes_identical():
    sets = ([330.5, 569.1], [349.0, 569.1])
    assert warnings(*sets) == []
    assert "both arrive as 343.75/562.5 Hz" in warnings(*sets, p25=True)[0][2]


def test_a_code_that_p25_makes_one_tone():
    assert "may arrive as one tone" in warnings([330.5, 349.0], p25=True)[0][2]


def test_a_long_tone_at_the_consoles_frequency():
    assert "steady 1000 Hz alert tone" in warnings([1006.9])[0][2]
    assert warnings([1006.9], steady=(8000,)) == []


def test_standard_names():
    assert (len(QUICK_CALL), len(PLECTRON)) == (80, 59)
    assert standard_name(601.2) == "Quick Call II 600.9, group 2"
    assert standard_name(2931.9) == "Plectron 2932"
    assert standard_name(922.4) == "GE Type 99 922.5"
    assert standard_name(1202) is None
    assert nearest_standard(1156.6) == 1153.4
