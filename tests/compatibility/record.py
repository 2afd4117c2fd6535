"""Describes what a release offers to scripts. The tests describe today's code in the same way, and compare.

To freeze a release, unpack it in FOLDER and run this file against it. Never write an existing record again.

    PYTHONPATH=FOLDER/firmware:FOLDER/host_tools python tests/compatibility/record.py FOLDER > release_COMMIT.json
"""

import ast
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import typer

from toneout.explain import sentences
from toneout_host import cli
from toneout_host.bundle import all_files

FIRMWARE_MODULES = (
    *("app", "explain", "hearing.listener", "station.station", "ports.base"),
    *("store.validate", "store.settings", "store.journal", "store.state", "store.files"),
)
PAGE_FIELDS = ("name", "tones", "timing_ms", "kind", "siren", "type", "company")
# Run in this order, in a folder that holds the release's stations and scenarios. "> name" saves what was printed.
COMMAND_LINES = (
    "generate 600.9/832.5 pulsed:3 dtmf:1234 mdc:3501 --out signals.wav",
    "decode signals.wav --json",
    "simulate --scenario scenarios/lackawanna/radio-answer.toml --json > run.jsonl",
    "journal run.jsonl --json",
    "report run.jsonl --json",
    "simulate stations/starter.toml --audio signals.wav --at unknown --seconds 20 --press ack@15 --json",
    *(
        f"simulate --scenario scenarios/{name}.toml --json"
        for name in ("lackawanna/knox", "lincoln/weather", "cumberland/out-of-service", "allegheny/emergency-tones")
    ),
)


def call_shape(function):
    """Its parameters as a caller sees them, such as "(path, board=?, *, force=?)"."""

    def bare(parameter):
        default = parameter.empty if parameter.default is parameter.empty else ...
        return parameter.replace(annotation=parameter.empty, default=default)

    return str(inspect.Signature(map(bare, inspect.signature(function).parameters.values()))).replace("Ellipsis", "?")


def _defined_names(module):
    """What the module itself defines or offers, without what it only imports for its own use."""
    names = set(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            parts = ast.walk(node)
            names |= {each.id for each in parts if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)}
    return sorted(name for name in names & set(vars(module)) if name[0] != "_" and name != "TYPE_CHECKING")


def members(kind):
    """A class's public methods, constants and fields, with those of our own base classes."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("toneout")]
    names = {name for base in ours for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    return sorted(name for name in names if name[0] != "_")


def public_names(module):
    """Each name, as "name" or "Class.name", with its call shape or None."""
    found = {}
    for name in _defined_names(module):
        value = getattr(module, name)
        if inspect.isclass(value) and value.__module__.startswith("toneout"):
            found[name] = call_shape(value) if inspect.isfunction(value.__init__) else None
            for member in members(value):
                method = getattr(value, member, None)
                is_method = inspect.isfunction(method) or inspect.ismethod(method)
                found[f"{name}.{member}"] = call_shape(method) if is_method else None
        else:
            found[name] = call_shape(value) if callable(value) and inspect.isfunction(inspect.unwrap(value)) else None
    return found


def commands():
    """For each command, its arguments in order, and each flag with whether it takes a value and must be given."""
    found = {}
    for name, command in typer.main.get_command(cli._application("")).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {
            "arguments": [{"required": each.required, "many": each.nargs != 1} for each in arguments],
            "flags": {
                flag: {"required": each.required, "many": each.multiple, "value": not each.is_flag}
                for each in command.params
                if each not in arguments
                for flag in each.opts + each.secondary_opts
            },
        }
    return found


def meaning(config):
    """What a station file comes to, as far as the codes and the siren's hours go."""
    pages = [{field: getattr(page, field) for field in PAGE_FIELDS} for page in config["pages"]]
    return json.loads(json.dumps({"name": config["name"], "pages": pages, "hours": config["siren"]["hours"]}))


def unpack(files, folder):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def printed_by(*words):
    printed = io.StringIO()
    with patch.object(sys, "argv", ["toneout", *words]), contextlib.redirect_stdout(printed):
        try:
            cli.main()
        except SystemExit as ended:
            assert not ended.code, (words, printed.getvalue())
    return printed.getvalue()


def json_keys(lines, folder):
    """For each command line, the keys that it printed with each kind of event."""
    found = {}
    with contextlib.chdir(folder):
        for line in lines:
            command, _, saved_as = line.partition(" > ")
            printed, keys = printed_by(*command.split()), {}
            if saved_as:
                Path(saved_as).write_text(printed, encoding="utf-8")
            for event in map(json.loads, printed.splitlines() if "--json" in line else ()):
                keys.setdefault(event.get("event", ""), set()).update(event)
            found[line] = {kind: sorted(names) for kind, names in keys.items()}
    return found


def describe(checkout):
    host, seeds = checkout / "host_tools", checkout / "seeds"
    assert Path(cli.__file__).is_relative_to(host), "set PYTHONPATH to the release"
    parse_station = importlib.import_module("toneout_host.station_file").parse_station  # Its name in every release.
    paths = [path.relative_to(host).with_suffix("") for path in sorted(host.rglob("*.py"))]
    names = [".".join(path.parts).removesuffix(".__init__") for path in paths if "kernels" not in path.parts]
    names = [name for name in names if not name.endswith("__main__")] + [f"toneout.{each}" for each in FIRMWARE_MODULES]
    typed = sorted([*seeds.glob("stations/*.toml"), *seeds.glob("scenarios/**/*.toml")])
    files = {path.relative_to(seeds).as_posix(): path.read_text(encoding="utf-8") for path in typed}
    stations = {name: parse_station(text, board="pico_w") for name, text in files.items() if name[:9] == "stations/"}
    with tempfile.TemporaryDirectory() as folder:
        unpack(files, Path(folder))
        keys = json_keys(COMMAND_LINES, folder)
    return {
        "modules": {name: public_names(importlib.import_module(name)) for name in names},
        "commands": commands(),
        "json_keys": keys,
        "reasons": {"all": sorted(dict(sentences()))},
        "files": files,
        "meanings": {name: meaning(station.config) for name, station in stations.items()},
        "settings": {name: all_files(each)["/data/settings.json"].decode() for name, each in stations.items()},
    }


if __name__ == "__main__":
    # One entry a line, so that the record can be searched.
    parts = (
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in describe(Path(sys.argv[1]).resolve()).items()
    )
    print("{" + "\n},\n".join(parts) + "\n}}")
