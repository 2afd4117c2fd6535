import pytest

from tests.support.flash import LittleFiles
from tests.support.outside import micropython
from toneout.store.files import Files
from toneout.store.settings import CURRENT, NEW, Settings
from toneout_host.store.memory_files import MemoryFiles

A, B, C = ({"name": name} for name in "abc")


def saved(*setups):
    files = MemoryFiles()
    settings = Settings(files)
    for setup in setups:
        settings.save(setup)
    return files, settings


def test_an_empty_store_has_nothing_to_load_or_undo():
    _, settings = saved()
    assert (settings.load(), settings.undo()) == (None, None)


def test_undo_swaps_and_marks_the_change_as_the_boards_own():
    _, settings = saved(A, B, C)
    assert settings.undo() == {**B, "changed_on_board": True}
    assert list(settings.candidates()) == [("current", {**B, "changed_on_board": True}), ("previous", C)]


def test_a_damaged_setup_is_passed_over_and_never_becomes_previous():
    files, settings = saved(A, B)
    files.contents[CURRENT] = files.contents[CURRENT].replace(b'"b"', b'"x"')
    assert list(settings.candidates()) == [("previous", A)]
    settings.save(C)
    assert dict(settings.candidates()) == {"current": C, "previous": A}


def test_a_refused_setup_never_becomes_previous():
    files, settings = saved(A, B)
    settings.running("previous")
    Settings(files).save(C)
    assert dict(settings.candidates()) == {"current": C, "previous": A}
    settings.save(B)
    assert dict(settings.candidates()) == {"current": B, "previous": C}


def test_a_file_copied_in_by_half_is_not_installed():
    files, settings = saved(A)
    files.contents[NEW] = saved(B)[0].contents[CURRENT][:-3]
    with pytest.raises(OSError):
        settings.install()
    assert list(settings.candidates()) == [("current", A)]


def test_a_full_disk_refuses_the_save_and_keeps_both_setups():
    files = LittleFiles(blocks=24)
    settings = Settings(files)
    settings.save(A)
    settings.save(B)
    files.fill(leave_blocks=1)
    with pytest.raises(OSError):
        settings.save({"name": "x" * 20000})
    assert dict(settings.candidates()) == {"current": B, "previous": A}
    assert NEW not in files.listdir()


def test_micropython_saves_text_larger_than_its_heap_and_reads_what_the_host_wrote(tmp_path):
    name = "Caserne \u00e9 \U0001f692"
    Settings(Files(str(tmp_path))).save({"name": name})
    script = f"""
from toneout.store.files import Files
from toneout.store.settings import Settings
settings = Settings(Files({str(tmp_path)!r}))
name = settings.load()["name"]
settings.save({{"length": len(name), "names": [name * 20] * 400}})
"""
    micropython("-c", script, heap="64K")
    assert (tmp_path / CURRENT).stat().st_size > 100000
    assert Settings(Files(str(tmp_path))).load() == {"length": len(name), "names": [name * 20] * 400}
