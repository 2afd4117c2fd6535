"""What the manual tells people to type is accepted."""

import re
import shlex
import textwrap

import pytest
import typer

from tests.support.outside import ROOT
from toneout_host import cli
from toneout_host.commands import check
from toneout_host.stations.station_file import load_station

PAGES = {page.name: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# The county's file has its own test, in tests/county.
EXAMPLES = [
    pytest.param(textwrap.dedent(example), id=f"{name}-{number}")
    for name, text in PAGES.items()
    if name != "county.md"
    for number, example in enumerate(re.findall(r"(?s)```toml\n(.*?)```", text), 1)
]
STATION = '\n[station]\nname = "Station 35"\ntimezone = "America/New_York"\n'
FIRE = '\n[[page]]\nname = "Fire"\ntones = [707.3, 953.7]\nsiren = true\n'


def completed(example):
    return example + STATION * ("[station]" not in example) + FIRE * ("[[page]]" not in example)


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_station_file_example_passes_check_without_a_warning(example, tmp_path, capsys):
    path = tmp_path / "station.toml"
    path.write_text(completed(example), encoding="utf-8")
    check.run(path, board="pico_w")
    assert "Station 35" in capsys.readouterr().out
    assert load_station(path, "pico_w").warnings == []


def test_the_examples_are_found():
    assert len(EXAMPLES) >= 8


def test_every_command_line_names_a_real_command_and_its_options():
    commands = typer.main.get_command(cli._application("")).commands
    lines = re.findall(r"(?m)(?:^ {4,}|\| |`)toneout ([a-z][^`#>\n]*)", "\n".join(PAGES.values()))
    assert len(lines) > 40
    for line in lines:
        name, *words = shlex.split(line)
        assert name in commands, line
        known = {"--help", *(option for parameter in commands[name].params for option in parameter.opts)}
        assert {word for word in words if word.startswith("--")} <= known, line


def test_every_command_is_listed():
    missing = [name for name in cli.COMMANDS if f"`{name}`" not in PAGES["commands.md"]]
    assert missing == [], "add it to the table in docs/commands.md"
