import re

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
        assert f"(wiring/{name}.svg)" in PAGE + (ROOT / "docs/automation.md").read_text(encoding="utf-8")
        stored = labels((ROOT / f"docs/wiring/{name}.svg").read_bytes())
        assert stored == labels(schematics.svg(name)), "run python -m docs.wiring"
        drawn += stored
    for part in circuits.VALUES:
        assert drawn[drawn.index(part) + 1] == circuits.shown(part)
