"""Learning, typing, dragging and undoing on the phone, against the firmware on real MicroPython."""

import random
import re
from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.board_page.test_page import FIRE, button, go, said, signed_in, swipe
from tests.support.web_board import STATION, WebBoard, until
from toneout.calendar import DAY, within
from toneout_host.signals.tones import page, to_pcm

HOURS = 'hours = ["weekdays 7am-10pm", "Sat,Sun 08:00-01:00"]'


def save_code(phone, name=None):
    if name:
        phone.get_by_label("Name", exact=True).fill(name)
    button(phone, "Save the code").tap()
    expect(phone.get_by_role("dialog")).to_have_count(0)


def add_day(phone, name, rule="Stays off"):
    button(phone, "Add a day").tap()
    phone.get_by_role("combobox", name="Day", exact=True).select_option(label=name)
    phone.get_by_role("combobox", name="The siren").select_option(label=rule)
    button(phone, "Add it").tap()
    said(phone, f"{name} is added")


def quiet_times(phone):
    return phone.get_by_role("list", name="Quiet times").get_by_role("listitem")


@pytest.mark.parametrize(
    ("sound", "offer", "name"),
    [
        (page([1287.0, 1180.0], (0.5, 0.5)), "This is ours", "Brush"),
        (page([600.9, 832.5], (1, 2), gap_seconds=1.2), "This was ours", "Fire"),
    ],
    ids=["a new code", "a near miss"],
)
def test_a_page_in_an_unusual_timing_is_learned_and_then_fires(phone, board, sound, offer, name):
    signed_in(phone, board, "Codes")
    board.play(to_pcm(sound))
    phone.get_by_role("button", name=offer).tap()
    save_code(phone, name)
    until(lambda: board.order()["at_rest"])
    assert not board.find("siren")
    board.play(to_pcm(sound))
    board.wait_for("siren", name=name, sounding=True)


def test_a_second_code_with_the_same_tones_is_warned_of_and_what_if_knows(phone, board):
    signed_in(phone, board, "Codes")
    button(phone, "Type in a code").tap()
    phone.get_by_label("Tones in Hz").fill("602 / 832.5")
    expect(phone.get_by_role("dialog")).to_contain_text("Fire has nearly the same tones")
    phone.get_by_label("Tones in Hz").fill("600,9 832,5")
    expect(phone.get_by_role("dialog")).to_contain_text("the station answers only Fire")
    phone.get_by_role("combobox", name="Siren", exact=True).select_option("always")
    save_code(phone, "Night")
    expect(phone.locator("#codes li").last).to_contain_text("Fire has the same tones")
    go(phone, "Hours")
    phone.locator("#what-if [name=code]").select_option(label="Night")
    expect(phone.locator("#verdict")).to_contain_text(re.compile("stay quiet.*would take it for Fire"))
    board.set_clock("2027-01-19T03:00:00-05:00")
    board.play(FIRE)
    board.wait_for("siren", name="Fire", why="outside_hours")


def test_tones_are_read_as_people_type_them(phone, board):
    phone.goto(board.url)
    read = "text => { try { return readTones(text) } catch { return null } }"
    for text in (
        "1,153.4 / 832.5",
        "1,153.4, 832.5",
        "1,153.4,832.5",
        "1.153,4; 832,5",
        "1 153,4 832,5",
        "1153,4-832,5",
        "1\u202f153.4 Hz and 832.5 Hz.",
        "Tone A: 1153.4  Tone B: 832.5",
        "1.1534 kHz + 832.5Hz",
        "[1153.4, 832.5]",
        "\uff11\uff11\uff15\uff13.4 then 832.5",
    ):
        assert phone.evaluate(read, text) == [1153.4, 832.5], text
    for text, tones in {"832.5,1,153.4": [832.5, 1153.4], "810, 1,430": [810, 1430], "810,770": [810, 770]}.items():
        assert phone.evaluate(read, text) == tones, text
    for text in ("", "B 832.5 A 600.9", "6OO.9 832.5", "600.9 832.5 or 707.3", "122 128", "453.250 MHz", "810,1,430"):
        assert phone.evaluate(read, text) is None, text


def test_a_day_grows_by_dragging_and_a_draft_is_never_out_of_sight(phone, board):
    signed_in(phone, board, "Hours")
    expect(quiet_times(phone)).to_have_text(
        [
            "Mon: quiet from 01:00 until 07:00.",
            "Mon to Thu: quiet from 22:00 until 07:00 the next day.",
            "Fri: quiet from 22:00 until 08:00 the next day.",
            "Sun: quiet from 01:00 until 08:00.",
        ]
    )
    swipe(phone, "Tuesday 21:00 to", "Tuesday 23:00 to")
    swipe(phone, "Tuesday 07:00 to", "Tuesday 05:00 to")
    expect(phone.get_by_role("rowheader", name="Tuesday 05:00\u201324:00")).to_be_visible()
    expect(phone.get_by_text("Not saved yet", exact=True)).to_be_visible()
    go(phone, "Status")
    phone.get_by_role("link", name="not saved yet").tap()
    button(phone, "Discard").tap()

    button(phone, "Exact times").tap()
    dialog = phone.get_by_role("dialog")
    expect(dialog.get_by_label("From")).to_have_value("07:00")
    dialog.get_by_role("button", name="Sat, Sun").tap()
    expect(dialog.get_by_label("Until")).to_have_value("01:00")
    dialog.get_by_label("From").fill("09:15")
    button(phone, "Put in the week").tap()
    button(phone, "Save the hours").tap()
    said(phone, "The hours are saved")
    assert board.document["siren"]["hours"] == ["Mon-Fri 07:00-22:00", "Sat,Sun 09:15-01:00"]
    go(phone, "Status")
    expect(phone.get_by_role("link", name="not saved yet")).to_be_hidden()


def test_the_words_give_exactly_the_minutes_that_the_firmware_holds_back(phone, board):
    phone.goto(board.url)
    chance, days = random.Random(47), ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    weeks = [[[63, 0, DAY]], [[1, 0, 60]], [[127, 360, 1560]]]
    for _ in range(40):
        starts = [chance.randrange(8) * 180 for _ in range(chance.randint(1, 3))]
        weeks.append([[chance.randrange(1, 128), start, start + chance.randint(1, 7) * 180] for start in starts])

    def minute(text):
        return 0 if text in ("", "midnight") else int(text[:2]) * 60 + int(text[3:])

    for week, lines in zip(weeks, phone.evaluate("all => all.map(w => quietInWords(weekOf(w)))", weeks), strict=True):
        quiet = set()
        for line in set(lines) - {"The siren may sound at every hour."}:
            plain = line.replace("the end of", "midnight on")
            found = re.fullmatch(
                r"(.*): quiet (?:all day|from (\S+) until (\S+)( the next day)?(?: on (...)\w+)?)\.", plain
            )
            named, start, end, next_day, last_day = found.groups("")
            for part in named.replace("Every day", "Mon to Sun").split(", "):
                for day in range(days.index(part[:3]), days.index(part[-3:]) + 1):
                    later = (days.index(last_day) - day - 1) % 7 + 1 if last_day else bool(next_day)
                    quiet |= set(range(day * DAY + minute(start), (day + later) * DAY + (minute(end) or DAY), 60))
        monday = 4 * DAY
        held = {each for each in range(0, 7 * DAY, 60) if not within(monday + each, week)}
        assert {each % (7 * DAY) for each in quiet} == held, lines


def test_the_night_before_a_day_off_is_said(phone, firmware, tmp_path):
    with WebBoard(firmware, tmp_path, STATION.replace(HOURS, 'hours = ["06:00-02:00"]')) as board:
        signed_in(phone, board, "Hours")
        expect(quiet_times(phone)).to_have_text(["Every day: quiet from 02:00 until 06:00."])
        add_day(phone, "Christmas Day")
        expect(phone.locator("#after-midnight")).to_contain_text("may still sound until 02:00, as the evening before")
        phone.get_by_role("combobox", name="On", exact=True).select_option(label="Another date")
        phone.get_by_label("At", exact=True).fill("01:00")
        for date, answer in (("25", "would sound"), ("26", "stay quiet")):
            phone.locator("#what-if").get_by_label("Date", exact=True).fill(f"2027-12-{date}")
            expect(phone.locator("#verdict")).to_contain_text(re.compile(f"{answer}.*Dec {date} at 01:00"))


def test_undo_names_the_latest_change_and_takes_back_that(phone, board):
    before = board.document
    signed_in(phone, board, "Hours")
    add_day(phone, "Thanksgiving")
    button(phone, "1 hour").tap()
    said(phone, "quiet until 13:0")
    button(phone, "4 hours").tap()
    said(phone, "quiet until 16:0")
    button(phone, "Undo").tap()
    expect(phone.locator("#quiet-now")).to_contain_text("Quiet until 13:0")
    button(phone, "End it now").tap()
    said(phone, "has ended")
    button(phone, "2 hours").tap()
    said(phone, "quiet until 14:0")
    phone.reload()
    go(phone, "More")
    expect(phone.locator("#undo-text")).to_contain_text("takes back: “The siren stays quiet until 14:0")
    button(phone, "Undo the last change").tap()
    expect(phone.locator("#undo-text")).to_have_text("This takes back: “Thanksgiving is added.”")
    assert board.ask("status")[1]["siren"]["quiet_until"] is None and board.document["siren"]["exceptions"]
    button(phone, "Undo the last change").tap()
    expect(phone.locator("#undo-text")).to_have_text("This brings back: “Thanksgiving is added.”")
    assert board.document == before


def test_undo_is_refused_if_another_officer_has_since_set_a_quiet_time(phone, board):
    signed_in(phone, board, "Hours")
    add_day(phone, "Thanksgiving")
    board.sign_in()
    assert board.ask("quiet", {"minute": phone.evaluate("stationMinute() + 60")})[0] == 200
    button(phone, "Undo").tap()
    said(phone, "have changed since")
    assert board.ask("status")[1]["siren"]["quiet_until"] and board.document["siren"]["exceptions"]


def test_quiet_hours_named_days_and_tones_as_text_survive_the_phone(phone, firmware, tmp_path):
    days = ["Christmas off", "Thanksgiving no siren"]
    text = STATION.replace(HOURS, f'quiet_hours = ["9pm-9am"]\nexceptions = {days}')
    text = text.replace("[688.3, 767.4]", '"1,153.4 / 767.4 Hz"')
    with WebBoard(firmware, tmp_path, text) as board:

        def sounds(when):
            minute = int(datetime.fromisoformat(when + "Z").timestamp()) // 60
            return board.ask("what-if", {"minute": minute, "page": 0})[1]["why"] == "within_hours"

        board.sign_in()
        signed_in(phone, board, "Codes")
        expect(phone.locator("#codes")).to_contain_text("1153.4 / 767.4 Hz")
        button(phone, "Change Ambulance").tap()
        save_code(phone, "EMS")
        assert board.document["page"][1] == {"name": "EMS", "tones": "1,153.4 / 767.4 Hz"}

        go(phone, "Hours")
        expect(quiet_times(phone)).to_have_text(["Every day: quiet from 21:00 until 09:00 the next day."])
        expect(phone.locator("#exceptions")).to_contain_text("fourth Thursday of November")
        add_day(phone, "Easter")
        add_day(phone, "Christmas Day", "May sound all day")
        assert board.document["siren"]["quiet_hours"] == ["9pm-9am"]
        assert [sounds(f"2027-{day}T12:00") for day in ("03-28", "11-25", "12-25")] == [False, False, True]

        phone.evaluate("scrollTo(0, 0)")
        swipe(phone, "Tuesday 20:00 to", "Tuesday 21:00 to")
        button(phone, "Save the hours").tap()
        said(phone, "The hours are saved")
        assert board.document["siren"]["hours"] == ["Mon,Wed-Sun 09:00-21:00", "Tue 09:00-22:00"]
        assert board.document["siren"]["exceptions"][-2:] == days and not sounds("2027-11-25T12:00")
        button(phone, "Undo").tap()
        said(phone, "Undone: The hours are saved")
        assert board.document["siren"]["quiet_hours"] == ["9pm-9am"] and "hours" not in board.document["siren"]


def test_hours_the_wrong_way_round_are_warned_of(phone, firmware, tmp_path):
    with WebBoard(firmware, tmp_path, STATION.replace(HOURS, 'hours = ["Mon-Sat 9pm-9am"]')) as board:
        signed_in(phone, board, "Hours")
        expect(phone.get_by_role("rowheader", name="Sunday Off after 09:00")).to_be_visible()
        expect(phone.get_by_role("list", name="Warnings")).to_contain_text("Warning: siren hours")
        button(phone, "Exact times").tap()
        phone.get_by_role("dialog").get_by_label("From").fill("09:00")
        phone.get_by_role("dialog").get_by_label("Until").fill("21:00")
        button(phone, "Put in the week").tap()
        button(phone, "Save the hours").tap()
        expect(phone.get_by_role("list", name="Warnings")).to_be_hidden()
