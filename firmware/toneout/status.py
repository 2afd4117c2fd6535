"""What is happening now, as plain data for the web page, the console and the links."""

from toneout.calendar import DAY, windows_on, within
from toneout.station.incidents import STEPS
from toneout.station.lights import STATES
from toneout.station.rules import by_hours

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from toneout.interfaces.config import Config
    from toneout.interfaces.devices import Decoder, Port
    from toneout.interfaces.events import Status
    from toneout.station.station import Station

    class Running(Protocol):
        now_ms: int
        config: Config
        port: Port
        hearing: Decoder
        station: Station


def _next_change(station: "Station", utc: int) -> "int | None":
    """When the hours next allow or forbid the siren, if within a week."""
    settings, clock = station.config["siren"], station.clock
    hours = settings["hours"], settings["exceptions"]
    quiet_until = station.state.get("quiet_until", None) or 0
    start = max(utc, quiet_until)
    minute = start // 60 + clock.offset_minutes(start)
    allowed = within(minute, *hours)
    if allowed and start > utc:
        return start
    for day in range(minute // DAY - 1, minute // DAY + 8):
        # Yesterday's windows may end today, after one of today's has begun.
        edges = [0] + [edge - back * DAY for back in (0, 1) for span in windows_on(day - back, *hours) for edge in span]
        for edge in sorted(edges):
            at = day * DAY + edge
            if 0 <= edge < DAY and at > minute and within(at, *hours) != allowed:
                return (at - clock.offset_minutes((at - clock.offset_minutes(start)) * 60)) * 60
    return None


def status(app: "Running") -> "Status":
    station = app.station
    utc = station.clock.utc()
    return {
        "name": app.config["name"],
        "utc": utc,
        "time": station.clock.iso(utc),
        "up_seconds": app.now_ms // 1000,
        "states": [STATES[i][0] for i in station.states],
        "outputs": station.outputs.names_on(),
        "siren": {
            "why": by_hours(station.context, station.clock, utc),
            "allowed": station.siren_allowed,
            "until": None if utc is None else _next_change(station, utc),
            "quiet_until": station.state.get("quiet_until", None),
            "locked_out": station.active("siren_lockout"),
            "running": bool(station.siren.runs),
        },
        "incidents": [
            {
                "incident": each.number,
                "name": each.name,
                "kind": each.kind,
                "type": each.type,
                "company": each.company,
                "step": STEPS[each.step],
                "seconds": (app.now_ms - each.started_ms) // 1000,
                "retones": each.retones,
            }
            for each in station.incidents.open
        ],
        "troubles": dict(station.troubles.active),
        "muted": station.speakers.muted_until_ms is not None,
        "level_dbfs": app.hearing.level_dbfs,
        "clipping": app.hearing.clipping,
        "hum": getattr(app.hearing, "hum", None),  # A port's own decoder may not measure hum.
        "samples_lost": app.port.samples_lost,
    }
