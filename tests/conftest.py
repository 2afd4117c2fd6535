"""Spreads the tests over the workers so that the run ends soon, and lets any of them run the command."""

import os
import sys

import pytest

from toneout_host import cli

SLOWEST = ("tests/emulator/test_pico_w.py", "tests/commands/test_emulate.py", "tests/commands/test_flash.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(SLOWEST))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the processors, since many tests mostly wait."""
    return min(6, (os.cpu_count() or 1) + 1)


def pytest_runtest_setup(item):
    """The emulated board takes as long as all the rest together, so it gets a processor to itself."""
    if hasattr(os, "nice") and not item.nodeid.startswith(SLOWEST[0]) and os.nice(0) == 0:
        os.nice(5)


@pytest.fixture
def command(monkeypatch, capsys):
    """Run toneout in this process. Returns what it printed, or with a status other than 0, what it complained of."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["toneout", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            cli.main()
        out, err = capsys.readouterr()
        assert (end.value.code or 0) == status, out + err
        return err or out if status else out

    return run
