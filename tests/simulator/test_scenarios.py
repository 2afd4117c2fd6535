import json

import pytest

from tests.support.outside import toneout
from toneout_host.counties import county_names
from toneout_host.simulator import Simulation
from toneout_host.simulator.scenario import FOLDER, load_scenario, play, scenario_names

STARTER = FOLDER.parent / "stations" / "starter.toml"
SCENARIO = """
at = "2027-01-12T03:00:00"
seconds = 20
step = [{ t = 1, tones = "Fire" }]
expect = [{ event = "siren", why = "outside_hours" }, { event = "output", name = "siren", on = true }]
"""


@pytest.mark.parametrize("name", scenario_names())
def test_every_built_in_scenario_meets_its_expectations(name):
    scenario = load_scenario(name)
    simulation = Simulation(scenario.station, scenario.at)
    play(scenario, simulation)
    assert scenario.expectations
    assert [str(each) for each in scenario.expectations if not each.met(simulation.events)] == []


def test_every_county_has_scenarios():
    assert {name.split("/")[0] for name in scenario_names()} == {*county_names(), "demo"}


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
