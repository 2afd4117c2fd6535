import ast
import hashlib
import struct

import pytest
from littlefs import UserContext

from tests.support.outside import micropython
from toneout.explain import sentences
from toneout_host.board_page.packing import packed
from toneout_host.bundle.firmware import MAX_BYTES, build_firmware, compile_module, facts_of, prepared
from toneout_host.bundle.places import function_spans, place_in_blocks, with_trailer
from toneout_host.emulator.images import filesystem
from toneout_host.errors import ToolError
from toneout_host.stations.boards import board_names, load_board


@pytest.mark.parametrize("name", ["pico_w", "esp32"])
def test_the_firmware_has_not_outgrown_its_stated_size(name):
    assert len(build_firmware(load_board(name))) <= MAX_BYTES


def test_a_board_gets_only_its_own_port_and_no_network_code_without_a_network():
    sources, data = prepared(facts_of(load_board("pico")))
    assert {"toneout/ports/rp2.py", "toneout/links/radio.py"} <= set(sources)
    assert not [path for path in (*sources, *data) if any(word in path for word in ("esp32", "links/web"))]


@pytest.mark.parametrize("name", ["pico_w", "esp32"])
def test_nothing_that_is_for_mypy_or_the_host_reaches_a_board(name):
    sources, _ = prepared(facts_of(load_board(name)))
    assert not [path for path in sources if "interface" in path]
    used = {node.id for source in sources.values() for node in ast.walk(ast.parse(source)) if type(node) is ast.Name}
    assert not used & {"cast", "OFF_BOARD", "TYPE_CHECKING"}


def test_every_board_names_a_compiler_target_that_exists():
    for arch in {load_board(name)["arch"] for name in board_names()}:
        assert compile_module("a.py", "@micropython.viper\ndef f() -> int:\n    return 1\n", arch)[:2] == b"M\6"
    with pytest.raises(ToolError, match=r"cannot compile a\.py"):
        compile_module("a.py", "def", "armv6m")


def test_the_archive_mounts_on_micropython_and_serves_modules_and_data(tmp_path):
    (tmp_path / "firmware.mpy").write_bytes(build_firmware(load_board("esp32") | {"arch": "x64"}))
    code = """
import sys
sys.path.remove("")  # The checkout has a folder of that name.
import firmware, os, hashlib
for folder in ("", "/hearing", "/station", "/store", "/store/sections", "/links", "/links/web"):
    for name in os.listdir("/fw/toneout" + folder):
        if name.endswith(".mpy") and name != "__init__.mpy":
            __import__("toneout" + folder.replace("/", ".") + "." + name[:-4])
print(sum(len(list(open("/fw/toneout/words/" + name, "rb"))) for name in os.listdir("/fw/toneout/words")))
page, total, piece = open("/fw/toneout/links/web/page.html.gz", "rb"), hashlib.sha256(), bytearray(1000)
while count := page.readinto(piece):
    total.update(piece[:count])
print(total.digest().hex(), os.stat("/fw/toneout/links/web/page.html.gz")[6])
"""
    lines, page = micropython("-c", code, paths=[tmp_path]).splitlines()
    assert int(lines) >= len(list(sentences())) > 100
    assert page == f"{hashlib.sha256(packed()).hexdigest()} {len(packed())}"


def test_places_in_blocks_agree_with_littlefs():
    data = b"".join(number.to_bytes(4, "big") for number in range(0x5A5A0000, 0x5A5A0000 + 40_000))
    context = UserContext(64 * 4096)
    disk = filesystem(context)
    with disk.open("/file", "wb") as file:
        file.write(data)
    blocks = {}
    for position in range(0, len(data), 404):
        block, offset = place_in_blocks(position)
        found = next(
            at
            for at in range(offset, len(context.buffer), 4096)
            if context.buffer[at : at + 4] == data[position : position + 4]
        )
        assert blocks.setdefault(block, found // 4096) == found // 4096
    assert len(set(blocks.values())) == 40


def test_every_function_is_found_except_the_body_and_viper():
    source = "X = (1.5, b'a', 'a long enough text', None)\nclass A:\n    def f(self):\n        return [x for x in X]\n"
    source += "@micropython.viper\ndef g() -> int:\n    return 1\n"
    assert len(function_spans(compile_module("a.py", source, "armv6m"))) == 3  # The class, f and its comprehension.


@pytest.mark.parametrize("position", [1, 2, 3900, 8100])
def test_viper_that_is_to_run_in_place_is_aligned_whole_and_still_loads(position, tmp_path):
    body = "    n = n * 3 + 70001\n" * 20 + "    return n & 0xFFFF\n"
    source = "".join(f"@micropython.viper\ndef {name}(n: int) -> int:\n{body}" for name in "fg")
    module = compile_module("a.py", source, "x64")
    placed = with_trailer(module, position, True)
    entries = list(struct.iter_unpack("<3H", placed[-16:-4]))
    assert placed[-4:] == struct.pack(">2H", 0, 14)
    for length, block, offset in entries:
        assert offset % 4 == 0 and offset + length <= 4096
        start = next(at for at in range(len(placed)) if place_in_blocks(position + at) == (block, offset))
        assert placed[start : start + length] in module
    (tmp_path / "placed.mpy").write_bytes(placed)
    (tmp_path / "plain.mpy").write_bytes(module)
    script = "import placed, plain; print(placed.f(1) == placed.g(1) == plain.f(1) != 0)"
    assert micropython("-c", script, paths=[tmp_path]) == "True\n"
