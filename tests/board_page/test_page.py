"""The page in Chromium at phone size, with the server on real MicroPython."""

import csv
import json
import random
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, open_page
from tests.support.outside import reference, toneout
from tests.support.web_board import PASSWORD, SECRETS, STATION, WebBoard, until
from toneout.calendar import within
from toneout.explain import explain
from toneout.store.hours import read_hours
from toneout_host.audio.read import read_all
from toneout_host.signals.tones import page, to_pcm

FIRE = to_pcm(page([600.9, 832.5]))


def button(phone, name):
    return phone.get_by_role("button", name=name, exact=True)


def go(phone, tab):
    phone.get_by_role("navigation").get_by_role("link", name=tab).tap()


def said(phone, text):
    expect(phone.locator("#toast")).to_contain_text(text)


def type_password(phone, password=PASSWORD):
    phone.get_by_label("Password", exact=True).fill(password)
    phone.keyboard.press("Enter")


def signed_in(phone, board, tab):
    phone.goto(board.url)
    button(phone, "Sign in").tap()
    type_password(phone)
    expect(phone.get_by_role("dialog")).to_have_count(0)
    go(phone, tab)


def hour(phone, label):
    return phone.get_by_role("gridcell", name=label)


def swipe(phone, *labels):
    """One finger, drawn from cell to cell."""
    touch = phone.context.new_cdp_session(phone)
    for index, label in enumerate(labels):
        box = hour(phone, label).bounding_box()
        point = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
        touch.send("Input.dispatchTouchEvent", {"type": "touchMove" if index else "touchStart", "touchPoints": [point]})
    phone.wait_for_timeout(300)  # Lifted while moving, it would be a fling, which swallows the next tap.
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_set_the_hours_by_touch_and_see_a_night_page_held_back(chromium, board):
    # The officer is away in another time zone, which must shift nothing.
    with open_page(chromium, PHONE, timezone_id="Asia/Tokyo") as phone:
        signed_in(phone, board, "Status")
        expect(phone.get_by_text("The siren is allowed until 22:00")).to_be_visible()
        go(phone, "Hours")
        hour(phone, "Saturday 07:00 to").tap()
        swipe(phone, "Monday 21:00 to", "Monday 18:00 to", "Friday 20:00 to")
        expect(phone.get_by_role("rowheader", name="Tuesday 07:00–20:00")).to_be_visible()
        button(phone, "Save the hours").tap()
        said(phone, "The hours are saved")
        assert board.document["siren"]["hours"] == ["Mon-Fri 07:00-20:00", "Sat 07:00-01:00", "Sun 08:00-01:00"]

        expect(phone.locator("#verdict")).to_contain_text("stay quietTuesday, Jan 19 at 03:00")
        phone.get_by_label("At", exact=True).fill("19:59")
        expect(phone.locator("#verdict")).to_contain_text("would soundTuesday, Jan 12 at 19:59")

        board.set_clock("2027-01-12T21:00:00-05:00")
        board.play(FIRE)
        phone.get_by_role("link", name="Call waiting: Fire").tap()
        expect(phone.get_by_text("The siren is held back until 07:00 tomorrow")).to_be_visible()
        expect(phone.get_by_text("Siren held back for Fire: outside the siren hours.")).to_be_visible()
        button(phone, "Acknowledge").tap()
        board.wait_for("incident", why="acknowledged", source="web")
        assert board.find("output", name="speakers", on=True) and not board.find("output", name="siren")
        assert board.order()["lost"] == 0


def test_set_the_hours_by_keyboard_and_undo(phone, board):
    before = board.document
    signed_in(phone, board, "Hours")
    expect(phone.get_by_role("grid")).to_be_visible()
    for key in ["Tab", "ArrowDown", *["ArrowRight"] * 5, "Space", "Shift+ArrowRight", "Tab", "Enter"]:
        phone.keyboard.press(key)
    for day in ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat"):
        phone.get_by_role("checkbox", name=day).press("Space")
    phone.get_by_role("dialog").get_by_label("From").fill("12:30")
    phone.keyboard.press("Enter")
    expect(hour(phone, "Tuesday 06:00 to")).to_have_attribute("aria-selected", "true")
    button(phone, "Save the hours").press("Enter")
    said(phone, "The hours are saved")
    expected = ["Mon,Wed-Fri 07:00-22:00", "Tue 05:00-22:00", "Sat 08:00-01:00", "Sun 12:30-22:00"]
    assert board.document["siren"]["hours"] == expected
    button(phone, "Undo").press("Enter")
    expect(phone.get_by_role("rowheader", name="Tuesday 07:00–22:00")).to_be_visible()
    assert board.document == before


def test_holidays_quiet_times_and_overrides(phone, board):
    signed_in(phone, board, "Hours")
    button(phone, "Add a day").tap()
    phone.get_by_role("combobox", name="Day", exact=True).select_option(label="Thanksgiving")
    button(phone, "Add it").tap()
    expect(button(phone, "Remove Thanksgiving")).to_be_visible()
    button(phone, "Add a day").tap()
    phone.get_by_role("dialog").get_by_label("Date", exact=True).fill("2027-07-04")
    phone.get_by_role("combobox", name="The siren").select_option(label="May sound between…")
    button(phone, "Add it").tap()
    expect(button(phone, "Remove Jul 4, 2027")).to_be_visible()
    assert board.document["siren"]["exceptions"] == ["fourth Thursday of November off", "2027-07-04 08:00-20:00"]

    phone.get_by_role("combobox", name="On", exact=True).select_option(label="Another date")
    phone.locator("#what-if").get_by_label("Date", exact=True).fill("2027-11-25")
    phone.get_by_label("At", exact=True).fill("12:00")
    expect(phone.locator("#verdict")).to_contain_text("stay quietThursday, Nov 25 at 12:00")
    button(phone, "Remove Thanksgiving").tap()
    expect(phone.locator("#verdict")).to_contain_text("would soundThursday, Nov 25 at 12:00")

    phone.get_by_label("It is a structure fire").tap()
    said(phone, "The rule is saved")
    assert board.document["siren"]["unless_types"] == ["structure"]
    phone.get_by_label("Or until").fill("2027-01-12T15:30")
    button(phone, "Keep quiet until then").tap()
    expect(phone.get_by_text("Quiet until 15:30, except for the “sound anyway” rules.")).to_be_visible()
    go(phone, "Status")
    button(phone, "End the quiet time").tap()
    expect(phone.get_by_text("The siren is allowed until 22:00")).to_be_visible()


def test_learn_a_code_from_an_off_air_recording(phone, board):
    recording = read_all(reference("recordings") / "pages/mikegrb_stacked2.wav")  # 992.2/643.1, then 1525.2/1232.2
    signed_in(phone, board, "Codes")
    board.play(recording)
    heard = phone.get_by_role("button", name="This is ours")
    expect(heard).to_have_count(2)
    heard.last.tap()
    phone.get_by_label("Name", exact=True).fill("Brush 35")
    button(phone, "Save the code").tap()
    expect(phone.get_by_text("ours: Brush 35")).to_be_visible()
    assert board.document["page"][2]["tones"] == pytest.approx([992.2, 643.1], rel=0.005)
    assert not board.find("output", name="siren")

    until(lambda: board.order()["at_rest"])
    board.play(recording)
    board.wait_for("siren", name="Brush 35", sounding=True)
    expect(phone.get_by_role("link", name="Call waiting: Brush 35")).to_be_visible()


def test_near_misses_show_and_codes_can_be_typed_changed_and_deleted(phone, board):
    signed_in(phone, board, "Codes")
    board.play(to_pcm(page([600.9, 857.0])))
    button(phone, "Type in a code").tap()
    phone.get_by_label("Name", exact=True).fill("Weekly test")
    phone.get_by_label("What it means").select_option(label="Pager test")
    phone.get_by_label("Tones in Hz").fill("15254 / 1232")
    button(phone, "Save the code").tap()
    expect(phone.get_by_role("alert")).to_contain_text("from 280 to 3500 Hz")
    phone.get_by_label("Tones in Hz").fill(" 1525,4,1232 Hz")
    button(phone, "Save the code").tap()
    button(phone, "Change Ambulance").tap()
    button(phone, "Delete…").tap()
    button(phone, "Delete it").tap()
    said(phone, "The code is deleted")
    typed = {"name": "Weekly test", "tones": [1525.4, 1232], "kind": "test", "siren": False}
    assert board.document["page"][1:] == [typed]
    expect(phone.get_by_role("list", name="Near misses")).to_contain_text("close to Fire")


def test_refused_when_not_signed_in(phone, board):
    board.play(FIRE)
    phone.goto(board.url + "#hours")
    expect(phone.get_by_text("This part is for officers")).to_be_visible()
    expect(phone.get_by_role("grid")).to_have_count(0)
    go(phone, "Status")
    button(phone, "Acknowledge").tap()
    type_password(phone, "not the password")
    expect(phone.get_by_role("alert")).to_have_text("That is not the password.")
    button(phone, "Cancel").tap()
    said(phone, "you need to sign in")
    assert not board.find("incident", why="acknowledged")

    button(phone, "Acknowledge").tap()
    type_password(phone)
    board.wait_for("incident", why="acknowledged")
    phone.reload()
    go(phone, "More")
    button(phone, "Sign out").tap()
    expect(button(phone, "Sign in")).to_be_visible()


def test_the_silent_test_is_silent_and_the_real_one_asks_first(phone, board):
    signed_in(phone, board, "More")
    button(phone, "Silent test").tap()
    board.wait_for("output", name="lights", on=True)
    button(phone, "Sound the siren…").tap()
    phone.keyboard.press("Enter")  # The focus starts on Cancel.
    expect(phone.get_by_role("dialog")).to_have_count(0)
    board.order()
    assert not board.find("output", name="siren")
    button(phone, "Sound the siren…").tap()
    button(phone, "Sound the siren").tap()
    board.wait_for("output", name="siren", on=True)
    button(phone, "Stop the siren").tap()
    board.wait_for("web", why="siren_stop")


def test_back_up_and_restore(phone, board, tmp_path):
    original = board.document
    signed_in(phone, board, "More")
    with phone.expect_download() as download:
        button(phone, "Save a back-up").tap()
    assert download.value.suggested_filename == "Station-35-backup-2027-01-12.json"
    saved = download.value.path().read_bytes()
    assert not [secret for secret in SECRETS if secret.encode() in saved]

    def restore(data):
        phone.locator("#restore-file").set_input_files({"name": "mine.json", "mimeType": "text/plain", "buffer": data})

    restore(saved[:100])
    said(phone, "mine.json is not a back-up")
    frozen = Path(__file__).with_name("backup_version_1.json").read_text(encoding="utf-8")
    many = json.loads(frozen)
    many["document"]["page"] += [{"name": f"Code {index}", "tones": [300.5 + 40 * index, 3400]} for index in range(62)]
    for data, expected in (
        (frozen.encode("utf-16"), json.loads(frozen)["document"]),
        (json.dumps(many, ensure_ascii=False).encode("cp1252"), many["document"]),
        (saved, original),
    ):
        restore(data)
        button(phone, "Restore it").tap()
        expect(phone.get_by_role("dialog")).to_have_count(0)
        assert board.document == original | expected


def test_names_stay_text_on_the_page_and_in_the_download(phone, firmware, tmp_path):
    name = '=1+1,"<img src=x onerror=alert(1)>{name}$&'
    text = STATION.replace('"Fire"', json.dumps(name)).replace('"Station 35"', json.dumps("</title><b id=bold>"))
    with WebBoard(firmware, tmp_path, text) as board:
        board.play(FIRE)
        board.sign_in()
        for _ in range(70):  # more than one reply holds
            board.ask("quiet", {})
            board.order()  # A board answers at most one request a turn; this computer would outrun the journal.
        signed_in(phone, board, "Status")
        expect(phone.get_by_role("heading", name=name)).to_be_visible()
        for tab in ("Hours", "Codes", "Journal"):
            go(phone, tab)
            assert phone.locator("img, #bold").count() == 0
        with phone.expect_download() as download:
            button(phone, "Download").tap()
        with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        events = [event for event in board.events if "id" in event]
    assert [row["text"].removeprefix("'") for row in rows] == [explain(event) for event in events]
    assert {row["name"] for row in rows} == {"", "'" + name}
    assert "Calls" in toneout("report", download.value.path()).stdout
    assert rows[0]["time"].startswith("2027-01-12T12:00")


def test_downloads_hold_what_happened_since_the_page_last_looked(phone, board):
    signed_in(phone, board, "More")
    expect(button(phone, "Save a back-up")).to_be_visible()
    phone.evaluate("Object.defineProperty(document, 'hidden', { value: true }); refreshing")  # Ends the polling.
    board.sign_in()
    assert board.change([["page", 0, "name"], "Brush 35"])[0] == 200
    changed = board.wait_for("web", why="changed_page")

    with phone.expect_download() as download:
        button(phone, "Save a back-up").tap()
    assert json.loads(download.value.path().read_bytes())["document"]["page"][0]["name"] == "Brush 35"
    go(phone, "Journal")
    with phone.expect_download() as download:
        button(phone, "Download").tap()
    assert explain(changed) in download.value.path().read_text(encoding="utf-8-sig")


def test_first_start_with_no_password_wifi_or_clock(phone, firmware, tmp_path):
    with WebBoard(firmware, tmp_path, STATION.partition("[network]")[0] + "[web]\n", at=None) as board:
        phone.goto(board.url)
        expect(phone.get_by_text("The clock is not set, so the siren hours cannot be kept.")).to_be_visible()
        assert board.ask("sign-in", {"password": ""})[1]["error"] == "no_password"
        assert board.ask("password", {"new": PASSWORD})[1]["error"] == "no_password"
        board.order(bits=1)
        assert len(board.wait_for("access_point")["password"]) == 14
        button(phone, "Choose a password").tap()
        phone.get_by_label("8 characters").fill(PASSWORD)
        phone.get_by_label("again").last.fill(PASSWORD)
        button(phone, "Save the password").tap()
        phone.get_by_label("Network name").fill("Firehouse")
        phone.get_by_label("Wi-Fi password").fill("wifi-secret-1")
        button(phone, "Join").tap()
        expect(phone.get_by_text("On Firehouse, where this page is at")).to_be_visible()
        assert board.document["network"] == {"wifi": "Firehouse", "wifi_password": "wifi-secret-1"}
        button(phone, "Set it from this device").tap()
        expect(phone.get_by_text("The board’s clock agrees with this device.")).to_be_visible()
    expect(phone.get_by_role("alert")).to_contain_text("Cannot reach the board")


def test_any_week_that_the_grid_writes_means_the_same_to_the_firmware(phone, board):
    phone.goto(board.url)
    chance = random.Random(35)
    weeks = [
        None,
        [],
        [[127, 0, 1440]],
        [[64, 1380, 2100]],
        [[1, hour * 60, hour * 60 + 60] for hour in range(0, 24, 2)],
    ]
    for _ in range(30):
        starts = [chance.randrange(48) * 30 for _ in range(chance.randint(1, 4))]
        weeks.append([[chance.randrange(128), start, start + chance.randint(1, 47) * 30] for start in starts])
    for week, lines in zip(
        weeks, phone.evaluate("all => all.map(hours => linesOf(weekOf(hours)))", weeks), strict=True
    ):
        read = [window for line in lines for window in read_hours(line)]
        assert all(within(minute, read) == within(minute, week) for minute in range(0, 10080, 30)), lines


def test_every_control_has_a_name_and_a_small_phone_needs_no_sideways_scrolling(phone, board):
    phone.set_viewport_size({"width": 320, "height": 568})
    signed_in(phone, board, "Status")
    session = phone.context.new_cdp_session(phone)
    for tab in ("Status", "Hours", "Codes", "Journal", "More"):
        go(phone, tab)
        expect(phone.locator(f"#view-{tab.lower()}")).to_be_visible()
        assert phone.evaluate("document.documentElement.scrollWidth") == 320
        nodes = [node for node in session.send("Accessibility.getFullAXTree")["nodes"] if not node["ignored"]]
        roles = ("button", "link", "textbox", "checkbox", "radio", "combobox", "gridcell", "meter", "InputTime")
        controls = [node for node in nodes if node["role"]["value"] in roles]
        assert len(controls) > 5 and all(node["name"]["value"].strip() for node in controls)


def test_what_if_and_the_codes_know_a_contact_with_its_own_hours_and_a_timer(phone, firmware, tmp_path):
    base = '[[page]]\nname = "Base"\ninput = "pager"\nsiren = true\nhours = ["2am-4am"]\n\n[siren]\ntimer_seconds = 180'
    with WebBoard(firmware, tmp_path, STATION.replace("[siren]", base)) as board:
        signed_in(phone, board, "Hours")
        phone.locator("#what-if [name=code]").select_option(label="Base")
        expect(phone.locator("#verdict")).to_contain_text(
            "within this code’s own hours. Its own timer would run it for 3"
        )
        go(phone, "Codes")
        expect(phone.locator("#codes")).to_contain_text("Contact pager · A call, siren within its own hours")
        button(phone, "Change Base").tap()
        phone.get_by_role("dialog").locator("[name=title]").fill("Pager base")
        button(phone, "Save the code").tap()
        said(phone, "Pager base is saved")
        assert board.document["page"][2] == {
            "name": "Pager base",
            "input": "pager",
            "siren": True,
            "hours": ["2am-4am"],
        }
