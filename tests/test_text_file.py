"""Files that Windows PowerShell's >> has added to."""

import codecs
import itertools

import pytest

from toneout_host.errors import InputError
from toneout_host.text_file import decode_text, encoding_of, encoding_warnings, read_bytes
from toneout_host.tone_lists.read import read_tone_list

START = '[station]\nname = "Compañía 35"\ntimezone = "America/New_York"\n'
WRITERS = {
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16-le"),
    "marked": lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
    "bare_newlines": lambda text: text.encode("utf-16-le"),
    "cmd": lambda text: text.replace("\n", "\r\n").encode(),
}


@pytest.mark.parametrize("start", ["utf-8", "utf-8-sig", "utf-16"])
def test_any_run_of_appends_reads_as_one_text(start):
    names = ["Bâteau", "Пожарная 上 Ā 🚒", "Rescue"]
    for count in (1, 2, 3):
        for writers in itertools.product(WRITERS.values(), repeat=count):
            added = [f'\n[[page]]\nname = "{name}"\n' for name in names[:count]]
            data = START.encode(start) + b"".join(write(text) for write, text in zip(writers, added, strict=True))
            assert decode_text(data, "s.toml") == START + "".join(added)
            assert encoding_warnings(data, "s.toml") == []


def test_what_is_appended_to_an_unended_remark_is_not_part_of_it():
    data = (START + "# the end").encode() + WRITERS["powershell"]("x = 1\n")
    assert decode_text(data, "s.toml") == START + "# the end\nx = 1\n"
    assert encoding_of(data) == "utf-8"


def test_a_start_in_a_code_page_keeps_its_accents_and_its_warning():
    data = START.encode("cp1252") + WRITERS["powershell"]('\nname = "Bâteau"\n')
    assert decode_text(data, "s.toml") == START + '\nname = "Bâteau"\n'
    assert "line 2" in encoding_warnings(data, "s.toml")[0]


@pytest.mark.parametrize(
    "tail", [WRITERS["powershell"]("\nx = 1\ny")[:-1] + b"\0\0\xd8", "\nx = 1\n".encode("utf-16-be")]
)
def test_a_mixture_that_cannot_be_taken_apart_is_refused(tail):
    with pytest.raises(InputError, match="partly UTF-16"):
        decode_text(START.encode() + tail, "s.toml")


def test_a_tone_list_may_be_added_to_as_well(tmp_path):
    more = WRITERS["powershell"]("Boat,707.3,1153.4\n")
    (tmp_path / "list.csv").write_bytes(b"Name,Tone A,Tone B\nFire,600.9,832.5\n" + more)
    assert [code.name for code in read_tone_list(tmp_path / "list.csv").codes] == ["Fire", "Boat"]


def test_a_folder_is_called_a_folder(tmp_path):
    with pytest.raises(InputError, match="Is a directory"):
        read_bytes(tmp_path, 100)
