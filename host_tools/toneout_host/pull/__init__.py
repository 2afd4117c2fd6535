"""Brings what was changed on the board's page back into the station file."""

from toneout_host.pull.compare import unpulled

__all__ = ["unpulled"]
