import math
import re

import pytest

from docs.wiring import circuits, schematics, tables
from tests.support.outside import ROOT

PAGE = (ROOT / "docs/wiring.md").read_text(encoding="utf-8")


def test_the_tables_are_current():
    assert tables.refreshed(PAGE) == PAGE, "run python -m docs.wiring"


def test_header_places_match_the_picos_pinout():
    for pin in ("GP0 (1)", "GP2 (4)", "GP15 (20)", "GP16 (21)", "GP21 (27)", "GP22 (29)", "GP26 (31)", "GP28 (34)"):
        assert pin in tables.pins("rp2")


def test_the_pictures_are_current_and_show_every_part():
    def labels(svg):
        return re.findall(r">([^<>]+)</tspan>", svg.decode())

    drawn = []
    for name in schematics.SHEETS:
        assert f"(wiring/{name}.svg)" in PAGE
        stored = labels((ROOT / f"docs/wiring/{name}.svg").read_bytes())
        assert stored == labels(schematics.svg(name)), "run python -m docs.wiring"
        drawn += stored
    for part in circuits.VALUES:
        assert drawn[drawn.index(part) + 1] == circuits.shown(part)


def test_the_solver_agrees_with_the_formula_for_one_pole():
    corner_hz = 1 / (2 * math.pi * circuits.VALUES["R4"] * circuits.VALUES["C4"])
    assert circuits.gain([("R4", "in", "out"), ("C4", "out", "ground")], corner_hz) == pytest.approx(math.sqrt(0.5))


def test_the_filter_passes_paging_tones_and_cuts_their_aliases():
    assert all(-3 < circuits.receive_db(hz) < 0.5 for hz in range(280, 3001, 40))
    assert circuits.receive_db(5000) < -10
    assert circuits.receive_db(7000) < -18


@pytest.mark.parametrize(("series", "pull_down"), [("R10", "R11"), ("R20", "R21")])
def test_an_optocoupler_is_lit_by_its_pin_and_dark_during_reset(series, pull_down):
    least, most = circuits.led_amps(series)
    assert 0.003 < least < most < 0.008
    assert circuits.resting_pin_volts(pull_down) < circuits.LED_V[0] / 2


def test_the_relays_transistor_saturates():
    assert circuits.COIL_V / circuits.COIL_OHMS / circuits.base_amps() < 20
