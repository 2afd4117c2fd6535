"""The unchanged firmware on a virtual clock. The names here are public, and docs/simulator.md describes them.

`Simulation` takes a station from `load_station`, in `toneout_host.stations.station_file`, and a `datetime`.
Its `play`, `press`, `switch` and `reboot` act at once, time passes only in `run`, and `events` collects what happened.
`Harness` is built on it; there each action returns once the station has reacted, and a time without a date means the
next such time.
"""

from toneout_host.errors import InputError
from toneout_host.simulator.harness import Harness
from toneout_host.simulator.simulation import Simulation

__all__ = ["Harness", "InputError", "Simulation"]
