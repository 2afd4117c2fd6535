"""Brings what was changed on the board's page back into the station file."""

from toneout_host.device.pull.compare import unpulled

__all__ = ["unpulled"]
