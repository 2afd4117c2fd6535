import json

import pytest

from tests.support.outside import reference, toneout
from toneout_host.errors import InputError
from toneout_host.simulator import Simulation
from toneout_host.simulator.scenario import FOLDER, load_scenario, play, scenario_names
from toneout_host.stations.counties import county_names

STARTER = FOLDER.parent / "stations" / "starter.toml"
SCENARIO = """
at = "2027-01-12T03:00:00"
seconds = 20
step = [{ t = 1, tones = "Fire" }]
expect = [{ event = "siren", why = "outside_hours" }, { event = "output", name = "siren", on = true }]
"""


def unmet(scenario):
    simulation = Simulation(scenario.station, scenario.at)
    play(scenario, simulation)
    return [str(each) for each in scenario.expectations if not each.met(simulation.events)]


@pytest.mark.parametrize("name", scenario_names())
def test_every_built_in_scenario_meets_its_expectations(name):
    scenario = load_scenario(name)
    assert scenario.expectations and not scenario.warnings
    assert unmet(scenario) == []


def test_the_reference_scenarios_are_met():
    paths = [path for path in sorted(reference("station-cases").glob("*.toml")) if path.name != "station.toml"]
    assert paths
    assert {path.stem: missed for path in paths if (missed := unmet(load_scenario(str(path))))} == {}


def test_every_county_has_scenarios():
    assert {name.split("/")[0] for name in scenario_names()} == {*county_names(), "demo", "rules"}


def test_an_expectation_that_is_not_met_fails_the_run(tmp_path):
    (tmp_path / "night.toml").write_text(SCENARIO)
    done = toneout("simulate", STARTER, "--scenario", tmp_path / "night.toml", "--json")
    verdicts = [line["met"] for line in map(json.loads, done.stdout.splitlines()) if line["event"] == "expectation"]
    assert (done.returncode, verdicts) == (1, [True, False])


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ('tones = "Fier"', 'line 4: [[step]] the station has no page named "Fier"; did you mean "Fire"?'),
        ('press = "akc"', 'did you mean "ack"?'),
        ('tones = "Fire", press = "ack"', "exactly one of"),
    ],
)
def test_a_bad_step_is_named(tmp_path, wrong, message):
    (tmp_path / "bad.toml").write_text(SCENARIO.replace('tones = "Fire"', wrong))
    done = toneout("simulate", STARTER, "--scenario", tmp_path / "bad.toml")
    assert done.returncode == 2 and message in done.stderr


def load(tmp_path, old, new, encoding="utf-8"):
    (tmp_path / "s.toml").write_text(SCENARIO.replace(old, new), encoding=encoding)
    return load_scenario(str(tmp_path / "s.toml"), STARTER)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ('event = "sirne"', 'did you mean "siren"'),
        ('event = "siren", why = "outside_huors"', 'did you mean "outside_hours"'),
        ('event = "output", name = "sirne"', 'did you mean "siren"'),
        ('event = "incident", name = "Fier"', 'did you mean "Fire"'),
        ('event = "status", states = "wating"', 'did you mean "waiting"'),
        ('event = "siren", sounding = "true"', "without quotes"),
        ('event = "siren", from = 10, to = 2', "from is after to"),
        ('event = "siren", from = 30', "from must be a number from 0 to 20"),
    ],
)
def test_an_expectation_that_nothing_could_fail_is_refused(tmp_path, wrong, message):
    with pytest.raises(InputError, match=f"line 5: .*{message}"):
        load(tmp_path, 'event = "siren", why = "outside_hours"', f"{wrong}, times = 0")


def test_an_unknown_key_and_a_guessed_encoding_are_warnings(tmp_path):
    assert 'did you mean "sounding"?' in load(tmp_path, "on = true", "suonding = true").warnings[0]
    assert "line 3: the file is not UTF-8" in load(tmp_path, "seconds", 'title = "Été"\nseconds', "cp1252").warnings[0]


def test_words_and_times_may_be_typed_loosely(tmp_path):
    assert load(tmp_path, '"outside_hours"', '"Outside hours"').expectations[0].fields["why"] == "outside_hours"
    assert load(tmp_path, "T03:00:00", " 3:00").at.isoformat() == "2027-01-12T03:00:00-05:00"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2027-01-12T", "13/13/2027 ", "line 2: at must be a time such as"),
        ("true }]", "true }]\n[settings.siren]\nhuors = []", r"s.toml, line 7: \[settings.siren\] huors is not"),
    ],
)
def test_a_mistake_is_placed_in_the_scenarios_own_lines(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, old, new)
