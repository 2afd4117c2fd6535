"""What was written against the release 8fa32e5 keeps working. If a test here fails, mend the code, never the record.

Stored                        Described in                     Frozen in tests/
Settings, state, journal      store/files.py, store/layout.py  store/format_1.json, station/stored_by_0.1.0.json
Resting levels, /rest         bundle/__init__.py               store/test_pins.py
The page's back-up            docs/web.md                      board_page/backup_version_1.json
The county's history          county/history.py                county/history_format_1.sql
A blank board's two files     links/wizard/draft.py            (deleted when the station first starts)
"""

import ast
import base64
import hashlib
import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.compatibility import record
from toneout.explain import sentences
from toneout_host.moved import MOVED
from toneout_host.simulator import Simulation
from toneout_host.simulator.scenario import load_scenario, scenario_names
from toneout_host.stations.station_file import load_station
from toneout_host.store.memory_files import MemoryFiles

TESTS = Path(__file__).parents[1]
RELEASE = json.loads(Path(__file__).with_name("release_8fa32e5.json").read_text(encoding="utf-8"))
STORED_SAMPLES = {
    "store/format_1.json": "71789a980da4aba5",
    "station/stored_by_0.1.0.json": "6a1e2b66117253d4",
    "board_page/backup_version_1.json": "31b996eca434e1e0",
    "county/history_format_1.sql": "9f24473db3a69c51",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The release's example stations, which are also what its `init` wrote, and its scenarios."""
    path = tmp_path_factory.mktemp("release")
    record.unpack(RELEASE["files"], path)
    return path


def attributes_of_instances(kind):
    nodes = ast.walk(ast.parse(inspect.getsource(kind)))
    stored = [node for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)]
    return {*record.members(kind), *(node.attr for node in stored if ast.unparse(node.value) == "self")}


def takes_the_calls_of(shape, function):
    """Whether every call that fitted the shape still fits: the shortest, the longest by place, and all by name."""
    old = inspect.signature(eval(f"lambda {shape[1:-1].replace('=?', '=0')}: 0")).parameters.values()
    new = inspect.signature(function)
    by_place = [each.name for each in old if each.kind <= each.POSITIONAL_OR_KEYWORD]
    named = [each for each in old if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    only_by_place = [each.name for each in old if each.kind == each.POSITIONAL_ONLY]
    try:
        new.bind(*only_by_place, **{each.name: 0 for each in named if each.default is each.empty})
        new.bind(*only_by_place, **{each.name: 0 for each in named})
        bound = new.bind_partial(*by_place).arguments
    except TypeError:
        return False
    open_ends = {each.kind for each in old} & {inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD}
    in_place = all(bound.get(name) == name for name in by_place[len(only_by_place) :])
    return in_place and open_ends <= {each.kind for each in new.parameters.values()}


@pytest.mark.parametrize(
    ("function", "fits"),
    [
        (lambda a, b=0, c=0: 0, True),
        (lambda a=0, b=0: 0, True),
        (lambda a, b: 0, False),
        (lambda a, c=0: 0, False),
        (lambda a, c=0, b=0: 0, False),
        (lambda a, *, b=0: 0, False),
        (lambda a, b=0, *, c: 0, False),
    ],
)
def test_a_changed_signature_is_noticed(function, fits):
    assert takes_the_calls_of("(a, b=?)", function) == fits


@pytest.mark.parametrize("module_name", RELEASE["modules"])
def test_a_module_keeps_its_public_names_and_signatures(module_name):
    module, broken = importlib.import_module(module_name), []
    for name, shape in RELEASE["modules"][module_name].items():
        class_name, _, member = name.rpartition(".")
        owner = getattr(module, class_name, None) if class_name else module
        if not hasattr(owner, member):
            if not (inspect.isclass(owner) and member in attributes_of_instances(owner)):
                broken.append(f"{name} is gone")
        elif shape and not takes_the_calls_of(shape, getattr(owner, member)):
            broken.append(f"{name}{shape} is now {record.call_shape(getattr(owner, member))}")
    assert not broken


def test_an_old_name_gives_the_same_module_as_the_new_one():
    for old, new in MOVED.items():
        assert importlib.import_module(f"toneout_host.{old}") is importlib.import_module(f"toneout_host.{new}")


@pytest.mark.parametrize("words", ["toneout_host --help", "toneout_host.zones", "toneout_host.pull.merge"])
def test_python_dash_m_takes_an_old_name(words):
    done = subprocess.run([sys.executable, "-m", *words.split()], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert ("simulate" in done.stdout) == ("--help" in words)


def test_commands_keep_their_arguments_and_flags():
    today = record.commands()
    for name, command in RELEASE["commands"].items():
        old, new = ({**dict(enumerate(each["arguments"])), **each["flags"]} for each in (command, today[name]))
        for key, was in old.items():
            assert key in new, f"toneout {name} lost {key}"
            assert new[key].get("value") == was.get("value") and new[key]["many"] >= was["many"], (name, key)
        for key, now in new.items():
            assert now["required"] <= old.get(key, {}).get("required", False), f"toneout {name} now needs {key}"


def test_json_output_keeps_its_events_and_keys(folder):
    today = record.json_keys(RELEASE["json_keys"], folder)
    lost = [
        (line, kind, key)
        for line, kinds in RELEASE["json_keys"].items()
        for kind, keys in kinds.items()
        for key in keys
        if key not in today[line].get(kind, ())
    ]
    assert not lost


def test_every_reason_in_an_old_journal_still_has_its_sentence():
    assert not set(RELEASE["reasons"]["all"]) - set(dict(sentences()))


@pytest.mark.parametrize("name", RELEASE["meanings"])
def test_a_station_file_and_the_settings_stored_from_it_mean_the_same(folder, name):
    station = load_station(folder / name, "pico_w")
    assert record.meaning(station.config) == RELEASE["meanings"][name]
    files = MemoryFiles({"settings.json": RELEASE["settings"][name].encode()})
    board = Simulation(station, files=files)
    assert files.contents["settings.json"].decode() == RELEASE["settings"][name]
    assert record.meaning(board.app.config) == RELEASE["meanings"][name]


def test_scenario_files_still_load_and_the_built_in_ones_keep_their_names(folder):
    for path in folder.glob("scenarios/*/*.toml"):
        assert f"{path.parent.name}/{path.stem}" in scenario_names()
        assert load_scenario(str(path)).warnings == []


@pytest.mark.parametrize("name", STORED_SAMPLES)
def test_a_frozen_sample_was_not_written_again(name):
    """The tests beside each sample open it."""
    assert hashlib.sha256((TESTS / name).read_text(encoding="utf-8").encode()).hexdigest()[:16] == STORED_SAMPLES[name]


@pytest.mark.parametrize("name", ["store/format_1.json", "station/stored_by_0.1.0.json"])
def test_the_journal_command_reads_a_stored_folder_whole(tmp_path, name):
    sample = json.loads((TESTS / name).read_text(encoding="utf-8"))
    for file, data in sample["files"].items():
        (tmp_path / file).write_bytes(base64.b64decode(data))
    printed = [json.loads(line) for line in record.printed_by("journal", str(tmp_path), "--json").splitlines()]
    assert all(event.items() >= stored.items() for event, stored in zip(printed, sample["events"], strict=True))
