import os

import pytest

from toneout_host.device.connection import Connection, find_port
from toneout_host.errors import ToolError


@pytest.mark.parametrize("typed", ["COM10", "com10", "COM10:", "\\\\.\\COM10"])
def test_a_windows_port_may_be_spelled_any_way(typed):
    assert find_port(typed) == "COM10"


@pytest.mark.parametrize(("owner", "named"), [(14, "uucp"), (0, "dialout")])
def test_a_port_that_is_not_ours_names_the_group_to_join(tmp_path, monkeypatch, owner, named):
    grp = pytest.importorskip("grp")
    port = tmp_path / "ttyACM0"
    port.touch(mode=0)
    with monkeypatch.context() as patch, pytest.raises(ToolError, match=f"Permission denied.*usermod -aG {named} "):
        patch.setattr(os, "access", lambda *_: False)  # Root may open anything.
        patch.setattr(os, "stat", lambda *_, **__: os.stat_result((0, 0, 0, 0, 0, owner, 0, 0, 0, 0)))
        patch.setattr(
            grp, "getgrall", lambda: [grp.struct_group((n, "", i, [])) for n, i in (("root", 0), ("uucp", 14))]
        )
        Connection(str(port))


def test_a_port_that_is_not_there_is_not_blamed_on_permissions(tmp_path):
    with pytest.raises(ToolError, match="Check the name"):
        Connection(str(tmp_path / "ttyACM0"))
