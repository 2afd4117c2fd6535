"""The unchanged firmware on a virtual clock. The names here are public, and docs/simulator.md describes them."""

from toneout_host.errors import InputError
from toneout_host.simulator.harness import Harness
from toneout_host.simulator.simulation import Simulation

__all__ = ["Harness", "InputError", "Simulation"]
