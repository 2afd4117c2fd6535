from tests.support.flash import LittleFiles
from toneout.store.files import Files
from toneout.store.state import State
from toneout_host.store.memory_files import MemoryFiles


def test_values_outlast_a_reset(tmp_path):
    state = State(Files(str(tmp_path / "data")))
    for value in (1, {"open": [7, "Fire"]}):
        state.set("key", value)
        assert state.save()
        assert State(Files(str(tmp_path / "data"))).get("key") == value
    assert state.get("other", 5) == 5


def test_only_a_change_asks_for_a_write():
    state = State(MemoryFiles())
    counters = [1]
    state.set("counters", counters, first=True)
    assert (state.dirty, state.urgent) == (True, True)
    state.save()
    state.set("counters", [1], first=True)
    assert (state.dirty, state.urgent) == (False, False)
    counters.append(2)
    state.set("counters", counters)
    assert (state.dirty, state.urgent) == (True, False)


def test_a_damaged_file_gives_defaults_rather_than_wrong_values():
    files = MemoryFiles()
    state = State(files)
    state.set("counter", 41)
    state.save()
    whole = files.contents["state.json"]
    for data in (b"", whole[:-1], whole + b" ", whole.replace(b"41", b"11"), b"\xff" * 50):
        damaged = State(MemoryFiles({"state.json": data}))
        assert (damaged.get("counter"), damaged.failed) == (None, True)
    assert not State(files).failed


def test_a_full_disk_keeps_the_old_values_and_never_holds_up_an_output():
    files = LittleFiles(blocks=16)
    state = State(files)
    state.set("value", "old")
    state.save()
    files.fill()
    state.set("value", "x" * 2000, first=True)
    assert not state.save()
    assert (state.failed, state.urgent, State(files).get("value")) == (True, False, "old")
    files.remove("0")
    files.remove("1")
    assert any(state.save() for _ in range(400))
    assert (state.failed, State(files).get("value")) == (False, "x" * 2000)
