"""The unchanged firmware on a virtual clock."""

from toneout_host.simulator.simulation import Simulation

__all__ = ["Simulation"]
