"""The commands against the real build on MicroPython, through mpremote and the console."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from tests.support.unix_board import UnixBoard
from toneout_host.device import monitor
from toneout_host.device.connection import Connection
from toneout_host.errors import ToolError
from toneout_host.signals import tones

PAGE = tones.to_pcm(tones.page([600.9, 832.5]))


@pytest.fixture
def board(tmp_path):
    with UnixBoard(tmp_path) as board:
        board.run(2)
        yield board


def never_stopped(board):
    return [event["why"] for event in board.named("boot")] == ["power"]


def test_journal_and_report_do_not_stop_the_decoder(board, command):
    board.play(PAGE)
    board.run(5)
    with board.serial_port() as port:
        table = command("journal", "--port", port)
        summary = json.loads(command("report", "--port", port, "--json"))
    assert "2027-03-14 01:30:03  incident  New call: Fire." in table
    assert (summary["calls"], summary["siren"]["runs"], summary["starts"]) == (1, 1, 1)
    assert never_stopped(board)
    assert len(board.named("siren")) == 1


def test_a_stopped_board_gives_its_journal_and_is_left_listening(board, command, monkeypatch):
    def unanswered(*_):
        raise ToolError("no answer")

    board.play(PAGE)
    board.run(5)
    board.run(1, b"\x03")
    monkeypatch.setattr(Connection, "ask", unanswered)  # As it would, but without the wait.
    with board.serial_port() as port:
        table = command("journal", "--port", port)
    assert "2027-03-14 01:30:03  incident  New call: Fire." in table
    assert "stopped from the serial port" in table
    board.run(3)
    board.play(PAGE)
    board.run(5)
    assert len(board.named("page")) == 2


def test_doctor_finds_hum_a_weak_page_and_a_wrong_clock_and_sets_the_clock(board, command):
    board.play(PAGE // 20)
    board.run(5)
    board.play(tones.to_pcm(tones.tone(1000, 60) + tones.tone(120, 60, -30)))
    with board.serial_port() as port:
        printed = " ".join(command("doctor", "--port", port, status=1).split())
        again = command("doctor", "--port", port, "--set-clock", "--json", status=1)
    assert "ok level A steady tone reads -12 dBFS." in printed
    assert "FIX hum 60 Hz mains hum reads -30 dBFS." in printed
    assert re.search(r"note pages The last page read -3[789] dBFS. That is too low", printed)
    assert "FIX clock" in printed
    verdicts = {each["check"]: each["verdict"] for each in map(json.loads, again.splitlines())}
    assert (verdicts["hum"], verdicts["clock"]) == ("fix", "ok")
    assert never_stopped(board)


def watch_until(port, wanted, board):
    """Play a page once the meter shows, and read until the monitor has printed all that is wanted."""
    arguments = [sys.executable, "-m", "toneout_host", "monitor", "--port", port, "--seconds", "120"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        printed = ""
        for line in process.stdout:
            if "dBFS" in line and "dBFS" not in printed:
                board.play(np.concatenate([np.zeros(4000, np.int16), PAGE]))
            printed += line
            if all(text in printed for text in wanted):
                break
        process.terminate()
    assert all(text in printed for text in wanted), printed


def test_monitor_shows_the_level_the_tones_and_the_events(board):
    with board.serial_port() as port:
        watch_until(port, ["Station 35 on", "-12 dBFS  tone 600.9 Hz", "New call: Fire.", "siren ON"], board)
    assert never_stopped(board)


def test_monitor_as_json(board, command):
    with board.serial_port() as port:
        lines = command("monitor", "--port", port, "--json", "--seconds", 1.5).splitlines()
    assert all({"event", "t", "time"} <= json.loads(line).keys() for line in lines)
    assert "meter" in [json.loads(line)["event"] for line in lines]


def test_monitor_says_when_the_board_falls_silent():
    class Hung:
        port, patience_seconds = "COM5", 15

        def events(self, seconds, meter):
            return []

    with pytest.raises(ToolError, match="stopped answering"):
        next(monitor.watch(Hung(), None))


@pytest.mark.parametrize("name", ["journal", "report", "monitor", "doctor"])
def test_a_port_that_is_not_there(command, tmp_path, name):
    assert "cannot be opened" in command(name, "--port", tmp_path / "ttyACM9", status=1)
