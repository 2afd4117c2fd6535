"""What a reset must not lose, as plain lists. recovery.py reads them back, in the same order.

A run is written to flash before its relay closes, so the siren starts one flash write after the speakers.
"""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.clock import Clock
    from toneout.station.context import Context
    from toneout.station.incidents import Incidents
    from toneout.station.siren import Siren
    from toneout.station.speakers import Speakers

# How often the time is saved: while a siren is still to sound, and while saved times depend on uptime alone.
_OWED_MS = const(10_000)
_NO_CLOCK_MS = const(300_000)


def keep(context: "Context", clock: "Clock", incidents: "Incidents", siren: "Siren", speakers: "Speakers") -> None:
    """Pass the state to the store if it has changed, or if the saved time is out of date."""
    calls, bookings, standby_ms = incidents.open, siren.budget.bookings, speakers.standby_until_ms
    if not (context.unsaved or context.urgent or calls or bookings or standby_ms):
        return
    runs = [run for run in siren.runs.values() if run.owed] + siren.waiting
    if not (context.unsaved or context.urgent):
        age_ms = context.now_ms - context.saved_ms
        owed = age_ms >= _OWED_MS and (runs or any(incidents.waits(call) for call in calls))
        if not (owed or (age_ms >= _NO_CLOCK_MS and clock.utc() is None)):
            return
    heads, details = [], []
    for call in calls:
        last = call.dispatch
        heads.append((call.number, call.name, call.kind, call.company, call.type, call.priority, call.step, call.utc))
        details.append(
            (
                (call.number, call.group, call.started_ms, call.arrived_ms, call.retones, call.codes, call.sounded),
                (call.likely_test, call.timed, call.reminded, call.checks),
                (last.began_ms, last.stack_ms, last.paged_ms, last.heard, last.labelled, last.retone),
                (last.pulsed, last.held, last.sounded(), last.stopped),
            )
        )
    stored_runs = [
        (run.output, run.name, run.why, run.asked, run.warning, list(run.calls.items()), run.started_ms, run.again)
        for run in runs
    ]
    state = context.state
    state.set("incidents", heads)
    state.dirty = True  # Parts of it change in place, so it may compare equal to what was stored.
    state.set("station", [context.now_ms, clock.utc(), details, stored_runs, bookings, standby_ms], context.urgent)
    context.unsaved = context.urgent = False
    context.saved_ms = context.now_ms
