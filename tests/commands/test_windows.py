"""What Windows does differently, played on any system."""

import errno
import io
import os

from toneout_host import cli
from toneout_host.audio.read import Recording
from toneout_host.board_page import packing


class WindowsPipe(io.FileIO):
    def seekable(self):
        return True

    def seek(self, *_):
        return 0

    tell = seek


def test_a_pipe_that_claims_to_seek_loses_no_audio(monkeypatch):
    reading, writing = os.pipe()
    with open(writing, "wb") as pipe:
        pipe.write((1000).to_bytes(2, "little") * 2000)
    monkeypatch.setattr(Recording, "_open", lambda _: io.BufferedReader(WindowsPipe(reading)))
    assert sum(len(block) for block in Recording("-")) == 2000


def test_a_closed_pipe_is_told_from_a_bad_file_name(monkeypatch, capsys):
    closed_pipe, bad_name = OSError(errno.EINVAL, "Invalid"), OSError(errno.EINVAL, "Invalid", "a?.wav")
    with monkeypatch.context() as patch:
        patch.setattr(os, "name", "nt")
        answers = cli._reader_has_gone(closed_pipe), cli._reader_has_gone(bad_name)
    assert answers == (True, False)


def test_the_packed_page_does_not_depend_on_the_system():
    """A gzip header can hold the time and the system's number, which would make two builds differ."""
    no_time, unix = bytes(4), 3
    header = packing.packed()[:10]
    assert (header[4:8], header[9]) == (no_time, unix)
