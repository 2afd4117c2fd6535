import re

import pytest
from playwright.sync_api import expect

from tests.support.bench import serve
from tests.support.browser import chromium, desk, phone  # noqa: F401
from tests.support.outside import reference

ON = re.compile(r"\bon\b")
MARK_PIXELS = """() => {
  const canvas = document.getElementById("spectrogram");
  const pixels = new Uint32Array(canvas.getContext("2d").getImageData(0, 0, canvas.width - 46, 30).data.buffer);
  return pixels.filter((pixel) => pixel === 0xff9bff7d).length;
}"""
DROP = """(bytes) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], "dropped.wav"));
  document.dispatchEvent(new DragEvent("dragenter", { dataTransfer }));
  document.getElementById("drop").dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
}"""


@pytest.fixture
def bench(tmp_path):
    with serve(tmp_path, "--at", "2027-03-09T14:00") as served:
        yield served


def test_a_call_by_day_then_a_power_cut(bench, desk):  # noqa: F811
    desk.goto(bench.url)
    board = desk.frame_locator("#board")
    expect(desk.locator("#name")).to_have_text("<b>Station</b> 35")
    assert desk.evaluate(MARK_PIXELS) == 0
    desk.get_by_label("Sound", exact=False).first.select_option("station")
    desk.get_by_role("button", name="Dispatch the call").click()
    for part in ("#siren", "#speakers", "#lights", "#relay-siren"):
        expect(desk.locator(part)).to_have_class(ON)
    assert desk.evaluate(MARK_PIXELS) > 500
    expect(desk.locator("#log")).to_contain_text("New call: Fire <img src=x>.")

    board.get_by_role("button", name="Acknowledge").click()
    expect(desk.locator("#lamp-acknowledged")).to_have_class(ON)
    desk.locator("#buttons").get_by_role("button", name="Responding").click()
    expect(desk.locator("#drawing")).to_have_class(re.compile("away"))

    desk.get_by_role("switch", name="Power").uncheck()
    expect(desk.locator("#summary")).to_contain_text("No power")
    expect(desk.locator("#relays .on")).to_have_count(0)
    desk.get_by_role("switch", name="Power").check()
    expect(desk.locator("#relay-lights")).to_have_class(ON)
    expect(desk.locator("#relay-siren")).not_to_have_class(ON)


def test_a_night_page_and_recordings_at_phone_size(bench, phone):  # noqa: F811
    phone.goto(bench.url)
    expect(phone.locator("#summary")).to_contain_text("allowed until 22:00")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
    phone.get_by_role("button", name="3 a.m.").click()
    expect(phone.locator("#drawing")).to_have_class(re.compile("night"))
    phone.get_by_role("button", name="Tones only").click()
    expect(phone.locator("#log")).to_contain_text("outside the siren hours")
    expect(phone.locator("#relay-speakers")).to_have_class(ON)
    expect(phone.locator("#relay-siren")).not_to_have_class(ON)

    phone.evaluate(DROP, list(b"not audio at all"))
    expect(phone.locator("#toast")).to_contain_text("dropped.wav: not an audio file")
    phone.locator("#file").set_input_files(reference("recordings") / "pages/icad_stacked2.wav")
    expect(phone.locator("#log")).to_contain_text(re.compile(r"257\d\.\d/22[56]\d\.\d"))

    bench.process.terminate()
    bench.process.wait(60)
    expect(phone.locator("#lost")).to_contain_text("The bench has stopped")
