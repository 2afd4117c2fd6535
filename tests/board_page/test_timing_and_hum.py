"""Unusual timings, near misses and hum on the phone. The board is real; what it says it has heard is put in here."""

import pytest
from playwright.sync_api import expect

from tests.board_page.test_page import button, said, signed_in

FIRE = {"name": "Fire", "tones": [600.9, 832.5], "siren": True}
MISS = {"event": "near_miss", "name": "Fire", "tones": [601.0, 832.4]}


def having_heard(phone, board, *events):
    journal = [{"id": number, "time": "2027-01-12T11:59:00-05:00", **event} for number, event in enumerate(events, 1)]
    phone.route(
        "**/api/journal?*", lambda route: route.fulfill(json=journal if "after=0&" in route.request.url else [])
    )
    signed_in(phone, board, "Codes")


def save(phone):
    button(phone, "Save the code").tap()
    expect(phone.get_by_role("dialog")).to_have_count(0)
    said(phone, "is saved")


def test_a_page_is_learned_with_its_timing_and_gap(phone, board):
    heard = {"event": "page", "name": None, "tones": [1287.0, 1180.1], "timing": [0.5, 0.19], "gap_seconds": 0.9}
    having_heard(phone, board, heard)
    phone.get_by_role("button", name="This is ours").tap()
    expect(phone.get_by_label("each tone lasts")).to_be_visible()
    phone.get_by_label("Name", exact=True).fill("Brush")
    save(phone)
    learned = {"name": "Brush", "tones": [1287, 1180.1], "siren": True, "timing": [0.5, 0.2], "gap_seconds": 0.9}
    assert board.document["page"][2] == learned


@pytest.mark.parametrize(
    ("miss", "mended"),
    [
        ({"why": "gap", "seconds": 0.8}, {"gap_seconds": 0.8}),
        ({"why": "gap", "seconds": 0.8, "gap_seconds": 0.9, "timing": [2, 2]}, {"gap_seconds": 0.9, "timing": [2, 2]}),
        ({"why": "too_short", "tone": "A", "seconds": 0.3, "expected": 1}, {"timing": [0.3, 3]}),
        ({"why": "too_short", "tone": "B", "seconds": 0.5, "timing": [0.5, 0.5]}, {"timing": [0.5, 0.5]}),
    ],
)
def test_a_mistimed_near_miss_mends_the_code_that_it_names(phone, board, miss, mended):
    having_heard(phone, board, MISS | miss)
    phone.get_by_role("button", name="This was ours").tap()
    expect(phone.get_by_label("Name", exact=True)).to_have_value("Fire")
    save(phone)
    assert board.document["page"][0] == FIRE | mended and len(board.document["page"]) == 2
    expect(phone.get_by_role("button", name="This was ours")).to_have_count(0)


@pytest.mark.parametrize(("why", "tones"), [("off_frequency", [600.9, 857.0]), ("reversed", [832.5, 600.9])])
def test_other_tones_become_a_new_code_and_other_misses_offer_nothing(phone, board, why, tones):
    others = [MISS | {"why": each} for each in ("seam", "warble", "tune", "chord", "nearer", "gated")]
    having_heard(phone, board, *others, MISS | {"why": why, "tones": tones})
    expect(phone.get_by_role("list", name="Near misses").get_by_role("listitem")).to_have_count(7)
    phone.get_by_role("button", name="This was ours").tap()
    phone.get_by_label("Name", exact=True).fill("Fire, backup console")
    save(phone)
    assert board.document["page"][::2] == [FIRE, FIRE | {"name": "Fire, backup console", "tones": tones}]
    expect(phone.get_by_role("button", name="This was ours")).to_have_count(0)


def test_lengths_and_the_gap_can_be_typed_and_cleared(phone, board):
    signed_in(phone, board, "Codes")
    lengths, gap = phone.get_by_label("each tone lasts"), phone.get_by_label("silence between")
    button(phone, "Change Fire").tap()
    expect(lengths).to_be_hidden()
    phone.get_by_text("Tone lengths and gap").tap()
    for typed, problem in ((("2", ""), "such as 1 / 3"), (("", "800"), "0 to 4"), (("", "long"), "0 to 4")):
        lengths.fill(typed[0])
        gap.fill(typed[1])
        button(phone, "Save the code").tap()
        expect(phone.get_by_role("alert")).to_contain_text(problem)
    lengths.fill("0,5 s + 2.5 seconds")
    gap.fill("1,25")
    save(phone)
    assert board.document["page"][0] == FIRE | {"timing": [0.5, 2.5], "gap_seconds": 1.25}
    button(phone, "Change Fire").tap()
    expect(lengths).to_have_value("0.5 / 2.5")
    lengths.fill("")
    gap.fill("0")
    save(phone)
    assert board.document["page"][0] == FIRE


def test_the_status_says_when_the_line_hums_or_whistles(phone, board):
    status = board.ask("status")[1]
    phone.route("**/api/status", lambda route: route.fulfill(json=status))
    status["hum"] = {"hz": 600, "dbfs": -44, "mains_hz": 120, "lines": 17}
    phone.goto(board.url)
    expect(phone.locator("#hum")).to_contain_text("The line hums loudly at 600 Hz (-44 dB). It could hide a weak page")
    status["hum"] = {"hz": 1000, "dbfs": -58, "mains_hz": None, "lines": 1}
    expect(phone.locator("#hum")).to_contain_text("whistles faintly at 1000 Hz (-58 dB). That does no harm")
    del status["hum"]
    expect(phone.locator("#hum")).to_be_hidden()
