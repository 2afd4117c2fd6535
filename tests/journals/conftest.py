import pytest

from tests.support.station import FIRE, Rig

PAGES = FIRE + '[[page]]\nname = "=Médic; +1"\ntones = [349.0, 433.7]\ntype = "ems"\n'
MORE = '[siren]\nhours = ["07:00-22:00"]\n[[knox]]\nname = "Rescue 35"\ncode = "4417093"\ntones = "dtmf"\n'


@pytest.fixture(scope="module")
def evening():
    """Three calls over the last midnight of January: one answered well, one slowly, one not at all."""
    rig = Rig(MORE, at="2027-01-31T21:40:00", pages=PAGES)
    rig.page("Fire", then=20)
    rig.push("ack", then=50)
    rig.push("responding", then=10)
    rig.signal(event="dtmf", digits="4417093", tones="dtmf")
    rig.push("in_quarters", then=600)
    rig.page("=Médic; +1", then=65)
    rig.push("responding")
    rig.push("in_quarters", then=8000)
    rig.page("Fire", then=150)
    rig.page("Fire", then=5)
    rig.app.close()
    return rig


@pytest.fixture
def folder(evening, tmp_path):
    (tmp_path / "data").mkdir()
    for name, data in evening.port.files.contents.items():
        (tmp_path / "data" / name).write_bytes(data)
    return tmp_path / "data"
