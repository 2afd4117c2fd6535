"""Audio in and out on the RP2350 and ESP32 ports, against stand-ins for their drivers."""

import base64

import numpy as np
import pytest

from tests.support.unix_board import CLOCK_CHIP, CODEC, STATION
from toneout_host.signals.acks import read_acks
from toneout_host.signals.tones import page, to_pcm, tone

FIRE = to_pcm(page([600.9, 832.5]))
CHIPS = ["pico2_w", "esp32"]
RADIO = (
    '[radio]\nack = "mdc1200"\nunit_id = "3501"\nslot = 0\nvoice_wait_seconds = 0\nclear_seconds = 0.5\nrepeats = 0\n'
)


def tapped(board, blocks):
    board.run(0.032 * blocks + 0.5, f"#audio {blocks}\r".encode())
    return np.frombuffer(b"".join(base64.b64decode(event["samples"]) for event in board.named("audio")), "<i2")


@pytest.mark.parametrize("name", [*CHIPS, "esp32_s3"])
def test_a_page_closes_the_siren_pin(start, name):
    board = start(name)
    assert not board.is_on("siren")
    board.play(FIRE)
    board.run(4)
    assert board.is_on("siren") and [event["name"] for event in board.named("page")] == ["Fire"]
    report = board.report()
    assert report["troubles"] == {} and report["board"]["samples_lost"] == 0


def test_the_ring_starts_again_each_time_its_count_runs_out_and_drops_no_sample(start):
    board = start()
    board.play(to_pcm(tone(1000, 6)))
    board.run(0.3)
    heard = tapped(board, 125).astype(float)
    assert board.value("rp2.DMA.channels[0].laps") >= 3
    # Eight samples make a cycle, so one missing or repeated anywhere would show.
    assert len(heard) == 32000 and np.abs(heard[8:] - heard[:-8]).max() <= 2 and heard.max() > 7000


def test_a_wrong_bias_is_removed_and_reported(start):
    board = start(parts=["machine.mem32.bias = 2400"])
    assert np.abs(tapped(board, 4)).max() <= 2
    assert board.report()["board"]["bias_mv"] == 1933


@pytest.mark.parametrize("name", CHIPS)
def test_the_ticks_wrap_during_a_page_without_effect(start, name):
    board = start(name, parts=[CLOCK_CHIP, CODEC, "world.first_tick = (1 << 30) - 2700"])
    board.play(FIRE)
    board.run(70)
    pin = board.pins["outputs"]["siren"][0]
    unwrapped = start(name)
    unwrapped.play(FIRE)
    unwrapped.run(70)
    assert board.changes == unwrapped.changes and (board.levels[pin], board.named("siren")[0]["sounding"]) == (0, True)
    assert board.report()["board"]["samples_lost"] == 0 and len(board.named("boot")) == 1


@pytest.mark.parametrize(("name", "held_ms"), [("pico2_w", 1920), ("esp32", 480)])
def test_a_stall_loses_only_what_the_buffer_cannot_hold_and_the_loss_is_journalled(start, name, held_ms):
    board = start(name)
    board.do(f"world.stall_ms = {held_ms - 100}", 3)
    assert board.report()["board"]["samples_lost"] == 0
    board.do(f"world.stall_ms = {held_ms + 800}", 9)
    [loss] = board.named("samples_lost")
    assert loss["count"] == pytest.approx(800 * 8, abs=768) and loss["id"]
    board.play(FIRE)
    board.run(4)
    assert board.is_on("siren") and board.report()["board"]["samples_lost"] == loss["count"]


def test_one_buffer_that_i2s_drops_in_silence_is_counted(start):
    board = start("esp32")
    board.do("machine.I2S.units[0].drop_next = True", 1)
    assert board.report()["board"]["samples_lost"] == 256


def test_a_sample_clock_that_is_a_little_slow_is_no_loss(start):
    board = start("esp32")
    board.do("machine.I2S.units[0].extra_ppm = -150", 300)
    assert board.report()["board"]["samples_lost"] == 0


def test_an_esp32_leaves_its_flash_alone_during_a_tone(start):
    board = start("esp32")
    board.play(FIRE)
    board.run(0.5)
    before = board.value("flash.writes")
    board.do("world.serial_in = b'#clock 1900000000\\r'", 0.4)  # This is journalled.
    assert board.named("clock")[-1]["why"] == "stepped" and board.value("flash.writes") == before
    board.run(8)
    assert board.value("flash.writes") > before


def test_a_missing_codec_is_a_trouble_and_one_at_the_other_address_is_found(start):
    assert "codec" in start("esp32", parts=[CLOCK_CHIP]).report()["troubles"]
    assert start("esp32", parts=[CLOCK_CHIP, CODEC.replace("0x18", "0x19")]).report()["troubles"] == {}


@pytest.mark.parametrize(
    ("fault", "mended", "cause"),
    [
        ("stuck_at = 0", "stuck_at = None", "no change"),
        ("stuck_at = -1", "stuck_at = None", "no change"),
        ("clocked = False", "clocked = True", "no samples"),
    ],
)
def test_a_codec_that_answers_but_sends_no_audio_is_a_trouble_until_it_does(start, fault, mended, cause):
    board = start("esp32")
    board.do(f"machine.I2S.{fault}", 20)
    [trouble] = board.named("trouble")
    assert (trouble["why"], trouble["cause"]) == ("no_audio", cause) and trouble["id"] and board.is_on("trouble")
    assert len(board.named("boot")) <= 2
    board.do(f"machine.I2S.{mended}", 6)
    board.play(FIRE)
    board.run(4)
    assert board.is_on("siren") and not board.is_on("trouble")


def test_a_squelched_receiver_is_no_trouble(start):
    board = start("esp32", seconds=30)
    assert not board.named("trouble") and np.abs(tapped(board, 4)).max() == 1


def test_a_codec_that_lost_its_settings_is_set_up_again(start):
    board = start("esp32")
    board.do(CODEC, 3)
    board.play(FIRE)
    board.run(4)
    assert board.is_on("siren") and not board.named("trouble") and not board.named("samples_lost")


def test_a_station_that_is_paged_only_by_a_contact_needs_no_codec(start):
    text = STATION.replace("tones = [600.9, 832.5]", 'input = "pager"') + "[pins]\npager = 23\n"
    assert not start("esp32", text, parts=[CLOCK_CHIP], seconds=16).named("trouble")


@pytest.mark.parametrize("name", CHIPS)
def test_the_acknowledgement_goes_out_whole_while_ptt_is_keyed(start, name):
    board = start(name, STATION + RADIO)
    board.play(FIRE)
    board.run(9)
    assert [ack[1:] for ack in read_acks(board.sent())] == [("3501", "received")]
    pin = board.pins["outputs"]["ptt"][0]
    on_ms, off_ms = [ms for ms, number, _ in board.changes if number == pin][1:]
    assert 523 <= off_ms - on_ms < 700 and board.report()["board"]["samples_lost"] == 0


def test_a_stall_ends_the_transmission_instead_of_repeating_old_audio(start):
    board = start("pico2_w", STATION + RADIO.replace("mdc1200", "dtmf"))
    board.play(FIRE)
    while not board.is_on("ptt"):
        board.run(0.05)
    board.do("world.stall_ms = 400", 0.55)
    assert not board.is_on("ptt") and not board.value("len(machine.PWM.running)")
