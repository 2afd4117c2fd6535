import pytest

from toneout_host.bundle.folding import fold
from toneout_host.bundle.renaming import rename, stock_names
from toneout_host.bundle.trimming import trim
from toneout_host.errors import ToolError

PROGRAM = '''
class Siren:
    """sounding_now"""

    def __init__(self, longest_run):
        self.sounding_now = longest_run
        self.by_string = self.early_handlers = self.in_format = 2

    def append(self, **fields):
        return fields

class JammedError(Exception):
    pass

def outcome_of(kind):
    siren = Siren(1)
    pieces = getattr(siren, "by_string"), getattr(siren, kind + "_handlers"), f"{siren.in_format}"
    return siren.sounding_now, pieces, siren.append(as_keyword=3), repr(JammedError())

as_keyword = for_outsiders = outcome_of("early")
'''


def outcome(source):
    scope = {}
    exec(source, scope)
    return scope["for_outsiders"]


def test_renaming_changes_the_spelling_and_nothing_else():
    renamed = rename({"siren.py": PROGRAM}, ["print(for_outsiders)"])["siren.py"]
    assert outcome(renamed) == outcome(PROGRAM) == (1, (2, 2, "2"), {"as_keyword": 3}, "JammedError()")
    assert not any(name in renamed for name in ("Siren", "longest_run", ".sounding_now", "outcome_of"))
    assert "def append" in renamed and renamed.count("\n") == PROGRAM.count("\n")


def test_more_names_than_the_rom_has_stay_distinct():
    source = "".join(f"number_{n} = {n}\n" for n in range(4000))
    source += "for_outsiders = [" + ", ".join(f"number_{n}" for n in range(4000)) + "]\n"
    assert outcome(rename({"a.py": source}, ["for_outsiders"])["a.py"]) == list(range(4000))


def test_trimming_keeps_every_line_in_its_place():
    source = '''"""About
this."""
from toneout.compat import const, unload
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
_A = const(1)
'''
    assert trim(source) == "\n\nfrom toneout.compat import unload\n\n\n\n_A = const(1)\n"


def test_trimming_removes_casts_and_what_only_the_host_uses():
    source = """from toneout.compat import OFF_BOARD, cast
if OFF_BOARD:
    EXTRA = 1
class Box:
    size = 2 * cast("dict[str, int]", {"é": 1})["é"] * cast("int", cast("float", 3) + 4)
    pair = cast(
        "tuple[int, int]",
        (5, 6),
    )
    if OFF_BOARD:
        def old(self): ...
    def new(self): ...
"""
    trimmed, names = trim(source), {}
    exec(trimmed, names)
    box = names["Box"]
    assert (box.size, box.pair, box.new.__code__.co_firstlineno) == (14, (5, 6), 12)
    assert not {"EXTRA", "OFF_BOARD", "cast"} & set(names) and not hasattr(box, "old")


def test_folding_writes_shared_constants_in_and_makes_kernels_viper():
    shared = "BINS = const(4)\nLOSS = const(\n    1 - BINS  # dB\n)\nTABLE = 'µ' * BINS\n"
    kernel = "from toneout.hearing.shared import BINS, LOSS, TABLE\n"
    kernel += "_GAIN = 2 * LOSS\n@viper\ndef f(a):\n    return a.BINS - _GAIN**2\n"
    other = "from toneout.hearing.shared import BINS\nMOST = const(BINS)\n"
    sources = {"toneout/hearing/shared.py": shared, "toneout/hearing/kernel.py": kernel, "toneout/app.py": other}
    assert list(fold(sources).values()) == [
        "\n\n\n\nTABLE = 'µ' * 4\n",
        "from toneout.hearing.shared import TABLE\n\n@micropython.viper\ndef f(a):\n    return a.BINS - (-6)**2\n",
        "\nMOST = const(4)\n",
    ]


def test_a_constant_that_is_reached_through_its_module_is_refused():
    user = "from toneout.hearing import shared\nX = shared.BINS\n"
    with pytest.raises(ToolError, match=r"user\.py, line 2: import BINS by name"):
        fold({"toneout/hearing/shared.py": "BINS = const(4)\n", "toneout/hearing/user.py": user})


def test_the_roms_names_go_first_to_what_every_station_loads():
    optional = "".join(f"number_{n} = {n}\n" for n in range(4000))
    sources = {"links/a.py": optional, "station.py": "zone_of_ours = 1\n"}
    last, first = (rename(sources, (), paths)["station.py"].split()[0] for paths in ((), ("links/",)))
    in_rom = stock_names()[0]
    assert first in in_rom and last not in in_rom
