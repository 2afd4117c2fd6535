"""Chooses, compiles and packs the firmware for one kind of board. ports/archive.py describes the format."""

import functools
import io
import subprocess
import tempfile
import zlib
from collections import Counter, defaultdict, deque
from collections.abc import Container, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath
from typing import Any

import mpy_cross

from toneout_host.bundle.folding import fold
from toneout_host.bundle.names import names_member
from toneout_host.bundle.places import read_texts, with_trailer
from toneout_host.bundle.renaming import rename
from toneout_host.bundle.trimming import trim
from toneout_host.errors import ToolError
from toneout_host.paths import ENTRY_SCRIPTS, FIRMWARE_PACKAGE

# A Pico W has 212 blocks of 4 KiB. While `flash` updates a full board, it must hold two firmwares of 85 blocks each,
# and the settings, the scripts and the part of the journal that it does not borrow, which take about 34.
MAX_BYTES = 336 * 1024

_HEAD = "toneout/ports/archive.py"
_FACTS = ("name", "port", "chip", "network", "ring_ms", "gain_bits", "public_servers")
_PORTS = ("rp2", "esp32")
TYPES_ONLY = ("toneout/interfaces/", "toneout/links/interface.py")
# A board with no network needs none of these; its validator refuses their sections.
_OFFLINE_LINKS = ("toneout/links/__init__", "toneout/links/radio")
_LATER_SECTIONS = "coded knox mqtt network ntfy outputs pins procedure radio web"
# These are loaded for a moment and dropped, so they are stored compressed, which rules out running them in place.
_PASSING = (
    "toneout/hearing/keypad_self_test",
    "toneout/hearing/self_test",
    "toneout/links/home_assistant",
    "toneout/links/retry_after",
    "toneout/links/wizard/",
    "toneout/ports/blank",
    "toneout/ports/names",
    "toneout/ports/esp32_memory",
    "toneout/ports/setting_up",
    "toneout/ports/starting",
    "toneout/ports/stopping",
    "toneout/sending/mdc_self_test",
    # Not page, siren and station: a save needs the most heap while those are loaded.
    *(f"toneout/store/sections/{name}" for name in _LATER_SECTIONS.split()),
)
# This viper runs from flash too: its 28 KB would not fit the heap, and each loop fits the flash's cache.
_VIPER_IN_PLACE = ("toneout/hearing/", "toneout/sending/")
# The plainest station listens without any of these.
_OPTIONAL = (
    "toneout/links/",
    "toneout/sending/",
    "toneout/ports/network",
    "toneout/hearing/keypad",
    "toneout/hearing/mdc",
    "toneout/station/knox",
    "toneout/station/schedule",
    "toneout/hearing/hum",
    "toneout/hearing/half_wave",
    "toneout/ports/player",
    "toneout/ports/rp2_player",
    "toneout/ports/stopping",
)
# No station in service loads these.
_BLANK_ONLY = ("toneout/links/wizard/", "toneout/ports/blank")
_BEFORE_OR_AFTER_NAMES = ("toneout/ports/in_place", "toneout/ports/names", "toneout/ports/stopping")
_IN_PLACE = "toneout/ports/in_place.py"
_NAMES = "/names.bin"
_PADDING_BYTES_A_TRY = 40
_MEMBERS_LATER = 5
_SETTLE = "\n__import__('toneout.ports.in_place').ports.in_place.settle(__name__)\n"


def _settles(path: str, source: str, facts: dict[str, Any]) -> bool:
    needed_to_settle = (_HEAD, _IN_PLACE, "toneout/compat.py")
    return facts["chip"] == "rp2040" and "def " in source and not path.startswith(_PASSING + needed_to_settle)


def _wanted(path: str, facts: dict[str, Any]) -> bool:
    if path.startswith(TYPES_ONLY):
        return False
    if any(path.startswith(f"toneout/ports/{port}") for port in _PORTS if port != facts["port"]):
        return False
    if path in (_IN_PLACE, "toneout/ports/names.py"):
        return bool(facts["chip"] == "rp2040")
    networked = path.startswith(("toneout/links/", "toneout/ports/network")) and not path.startswith(_OFFLINE_LINKS)
    return bool(facts["network"]) or not networked


def _gather(facts: dict[str, Any]) -> tuple[dict[str, str], dict[str, bytes]]:
    """The modules' sources and the data files, by path."""
    sources, data = {"board_facts.py": f"FACTS = {facts!r}\n"}, {}
    for file in sorted(FIRMWARE_PACKAGE.rglob("*")):
        path = file.relative_to(FIRMWARE_PACKAGE.parent).as_posix()
        if file.suffix == ".py" and _wanted(path, facts):
            sources[path] = file.read_text(encoding="utf-8")
        elif file.suffix == ".txt":
            data[path] = file.read_text(encoding="utf-8").encode()
    if facts["network"]:
        from toneout_host.board_page.packing import packed
        from toneout_host.board_page.wizard import packed_wizard

        data["toneout/links/web/page.html.gz"] = packed()
        data["toneout/links/wizard/page.html.gz"] = packed_wizard()
    return sources, data


def compile_module(path: str, source: str, arch: str) -> bytes:
    # The module's own name is in the heap already, so as the name in tracebacks it costs nothing more.
    name = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "in.py"), Path(folder, "out.mpy")
        given.write_text(source, encoding="utf-8")
        # Bare names, since on Windows mpy-cross cannot open a path with letters outside the system's code page.
        arguments = (f"-march={arch}", "-O2", "-s", name, "-o", made.name, given.name)
        process = mpy_cross.run(*arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        complaint = process.communicate()[0]
        if process.returncode:
            raise ToolError(f"mpy-cross cannot compile {path}: {complaint.strip()}")
        return made.read_bytes()


def _texts(members: dict[str, bytes], settling: Container[str]) -> Iterator[bytes]:
    """What a station in service would otherwise keep in its heap."""
    for path, code in members.items():
        if path.endswith(".mpy") and not path.startswith(_BLANK_ONLY + _BEFORE_OR_AFTER_NAMES):
            names, texts = read_texts(io.BytesIO(code))
            yield from [*names, f"/fw/{path}".encode(), PurePosixPath(path).stem.encode()]
            if path in settling:
                yield from texts


def pack(head: bytes, members: dict[str, bytes], settling: Container[str] = ()) -> bytes:
    folders: dict[str, set[str]] = defaultdict(set)
    for name in members:
        path = PurePosixPath("/", name)
        for child in (path, *path.parents[:-1]):
            folders[str(child.parent)].add(child.name)
    entries = {f"/{name}": data for name, data in members.items()}
    entries |= {folder: " ".join(sorted(names)).encode() for folder, names in folders.items()}
    body, index = bytearray(head), bytearray()
    placed: list[str] = []
    waiting = deque(entries)
    tries: Counter[str] = Counter()
    while waiting:
        name = waiting.popleft()
        data = entries[name]
        if name.endswith(".mpy") and name[1:].startswith(_PASSING):
            data = b"z" + zlib.compress(data, 9, wbits=-10)
        elif name[1:] in settling:
            data = b"-" + with_trailer(data, len(body) + 1, name[1:].startswith(_VIPER_IN_PLACE))
            table_bytes = int.from_bytes(data[-2:], "big")
            tries[name] += 1
            if len(data) - table_bytes - len(entries[name]) > _PADDING_BYTES_A_TRY * tries[name]:
                # A long function would straddle two blocks here. It may lie better a few members later.
                waiting.insert(_MEMBERS_LATER, name)
                continue
        elif name.endswith(".mpy"):
            data = b"-" + data
        index += zlib.crc32(name.encode()).to_bytes(4, "big") + len(body).to_bytes(3, "big")
        body += data
        placed.append(name)
    if settling:
        index += zlib.crc32(_NAMES.encode()).to_bytes(4, "big") + len(body).to_bytes(3, "big")
        body += names_member(bytes(body), _texts(members, settling))
        placed.append(_NAMES)
    index += bytes(4) + len(body).to_bytes(3, "big")
    for place, name in enumerate(placed):
        if index.find(zlib.crc32(name.encode()).to_bytes(4, "big")) != 7 * place:
            raise ToolError(f"the checksum of the name {name} is not unique in the firmware; rename that file")
    return bytes(body + index + len(index).to_bytes(2, "big"))


def prepared(facts: dict[str, Any]) -> tuple[dict[str, str], dict[str, bytes]]:
    """The sources as they are compiled, and the data files. Every line keeps its number."""
    sources, data = _gather(facts)
    scripts = [(ENTRY_SCRIPTS / name).read_text(encoding="utf-8") for name in ("boot.py", "main.py")]
    sources = {path: trim(text) + _SETTLE * _settles(path, text, facts) for path, text in fold(sources).items()}
    sources = rename(sources, scripts, _OPTIONAL, _BLANK_ONLY)
    # MicroPython needs no __init__ to see a package, and an empty one would still cost heap.
    return {path: text for path, text in sources.items() if text.strip() or not path.endswith("__init__.py")}, data


@functools.cache
def _build(arch: str, fact_items: tuple[tuple[str, Any], ...]) -> bytes:
    facts = dict(fact_items)
    sources, data = prepared(facts)
    head = compile_module(_HEAD, sources.pop(_HEAD), arch)
    with ThreadPoolExecutor(4) as pool:
        codes = pool.map(lambda path: compile_module(path, sources[path], arch), sources)
        compiled = {path[:-2] + "mpy": code for path, code in zip(sources, codes, strict=True)}
    settling = {path[:-2] + "mpy" for path, source in sources.items() if _settles(path, source, facts)}
    return pack(head, compiled | data, settling)


def facts_of(board: dict[str, Any]) -> dict[str, Any]:
    """What the firmware must know before it has read any settings."""
    known = {"network": None, "public_servers": True, "gain_bits": 0} | board["audio"] | board
    return {key: known[key] for key in _FACTS}


def build_firmware(board: dict[str, Any]) -> bytes:
    """firmware.mpy. It depends on the board alone, so the settings can change without a new one."""
    return _build(board["arch"], tuple(facts_of(board).items()))
