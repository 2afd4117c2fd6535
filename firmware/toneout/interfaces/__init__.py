"""Types for mypy alone. The firmware imports them only under `if TYPE_CHECKING`, and the build leaves them out.

config.py   the stored setup, and the settings that the validator makes of it
events.py   signals from the hearing, events from the station, and the status
devices.py  the port, the network, files and the hearing
links.py    all that a link may use of the app
"""
