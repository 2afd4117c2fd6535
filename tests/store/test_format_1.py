"""format_1.json is a store as version 0.1.0 wrote it. Boards in the field hold such files: never write it again."""

import base64
import json
from pathlib import Path

import pytest

from tests.support.events import record
from tests.support.outside import micropython
from toneout.store.files import Files
from toneout.store.journal import Journal
from toneout.store.settings import Settings
from toneout.store.state import State

SAMPLE = json.loads(Path(__file__).with_name("format_1.json").read_text())


@pytest.fixture
def folder(tmp_path):
    for name, data in SAMPLE["files"].items():
        (tmp_path / name).write_bytes(base64.b64decode(data))
    return str(tmp_path)


def test_it_is_read_and_can_be_added_to(folder):
    files = Files(folder)
    added = record(Journal(files), [{"event": "knox", "why": "secured", "name": "Rescue 35"}])
    assert list(Journal(files).read()) == SAMPLE["events"] + added
    assert State(files).get("incident_count") == 10
    assert Settings(files).load()["document"] == {"station": {"name": "Caserne é"}}


def test_a_document_of_a_later_version_is_not_misread(folder):
    path = Path(folder, "state.json")
    path.write_bytes(path.read_bytes().replace(b'"version":1', b'"version":2'))
    assert State(Files(folder)).get("incident_count") is None


def test_micropython_reads_it_writes_it_again_and_keeps_no_idle_code(folder):
    script = f"""
import json, sys
from toneout.store.files import Files
from toneout.store.journal import Journal
journal = Journal(Files({folder!r}))
events = list(journal.read())
print(json.dumps(events))
for event in events:
    journal.append(event)
assert journal.drain() and journal.last(len(events)) == events
print(json.dumps(sorted(name for name in sys.modules if name.startswith("toneout.store."))))
"""
    events, loaded = map(json.loads, micropython("-c", script).splitlines())
    assert events == SAMPLE["events"]
    assert loaded == ["toneout.store.files", "toneout.store.journal"]
    again = list(Journal(Files(folder)).read(events[-1]["id"]))
    assert [event | {"id": 0} for event in again] == [event | {"id": 0} for event in events]
