"""Picks up after a reset, starting with every output off. Loaded once, then unloaded.

- An open call gets its lights back, and its speakers if it is under 5 minutes old. Standby goes on.
- A siren that waited for an answer or for its turn goes on, and a run that was cut in its first blast is given again,
  once. None does if the power was off for over 2 minutes, or with `after_reset = false`.
- With no clock to say how long the power was off, `unknown_clock` decides that. And since any time may have passed,
  the next page is then a new call, unless the siren is still owed to this one.

Stored times are milliseconds of the earlier uptime. Version 0.1.0 stored only `incidents` and `siren_used`.
"""

from toneout.compat import const
from toneout.station.incidents import Incident
from toneout.station.siren import Run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.interfaces.events import Json
    from toneout.station.alerting import Alerting
    from toneout.station.context import Context
    from toneout.station.incidents import Incidents
    from toneout.station.siren import Siren
    from toneout.station.speakers import Speakers

_SPEAKERS_MS = const(300_000)
# Two minutes. The time is saved every 10 s while a siren is pending, so the power failed 5 s later on average.
_LONGEST_OFF_MS = const(125_000)
_ALL_REMINDERS = const(7)
_REMINDERS_MS = const(600_000)


def _call(
    context: "Context", utc: "int | None", head: "list[Json]", details: "list[Any] | None", shift_ms: int
) -> Incident:
    call = Incident(context.now_ms, head, "all_call" if head[2] == "all_call" else "call")
    last = call.dispatch
    last.type = call.type
    if not details:
        if utc and call.utc:
            call.started_ms -= max(0, utc - call.utc) * 1000
        last.began_ms = last.stack_ms = last.paged_ms = call.started_ms
        call.reminded = _ALL_REMINDERS if context.now_ms - call.started_ms > _REMINDERS_MS else 0
        return call
    _, call.group, started_ms, arrived_ms, call.retones, call.codes, call.sounded = details[0]
    call.started_ms, call.arrived_ms = started_ms + shift_ms, None if arrived_ms is None else arrived_ms + shift_ms
    call.likely_test, call.timed, call.reminded, call.checks = details[1]
    last.began_ms, last.stack_ms, last.paged_ms = [ms + shift_ms for ms in details[2][:3]]
    last.heard, last.labelled, last.retone = details[2][3:]
    for heard in last.heard.values():
        heard[0] += shift_ms
        heard[1] += shift_ms
    last.pulsed, last.held, sounded, last.stopped = details[3]
    if sounded:
        last.run = Run("", "", "", (0, 0, 0))  # Stands for a run that has finished.
    return call


def _resume(context: "Context", siren: "Siren", stored: "list[Any]", allowed: bool) -> Run:
    output, name, why, blasts, warning, calls, started_ms, again = stored
    run = Run(output, name, why, tuple(blasts), warning)
    run.calls = {company: number for company, number in calls}
    cut = started_ms is not None
    run.again = again or cut
    if cut and output in siren.budget.bookings and not context.config["siren"]["timer_ms"]:
        siren.budget.cut(output, blasts[0])
    if allowed and not (cut and again) and output in context.config["outputs"]:
        # Wait a moment: the board must finish starting, and save that this is the second try.
        if output in siren.runs:
            siren.waiting.append(run)
        else:
            siren.runs[output] = run
    else:
        # It may have sounded for only an instant, so a later page may start it again.
        run.refused = not again
        context.emit("siren", "not_after_reset", name=name, sounding=False)
    return run


def restore(
    context: "Context",
    utc: "int | None",
    incidents: "Incidents",
    alerting: "Alerting",
    siren: "Siren",
    speakers: "Speakers",
) -> None:
    state, settings, now_ms = context.state, context.config["siren"], context.now_ms
    # It is not known how long the power was off, so these runs count against the budget for another hour.
    old_bookings = {output: [[0, used_ms, False]] for output, used_ms in state.get("siren_used", {}).items()}
    then_ms, then_utc, details, owed, bookings, standby_ms = state.get("station") or (
        0,
        None,
        (),
        (),
        old_bookings,
        None,
    )
    timed = utc is not None and then_utc is not None and utc >= then_utc
    off_ms = ((utc or 0) - (then_utc or 0)) * 1000 if timed else 0
    shift_ms = now_ms - off_ms - then_ms
    allowed = settings["after_reset"] and (off_ms <= _LONGEST_OFF_MS if timed else settings["unknown_clock"])

    for output, runs in bookings.items():
        siren.budget.bookings[output] = [[ends_ms + shift_ms, used_ms, warning] for ends_ms, used_ms, warning in runs]
    if standby_ms:
        speakers.standby_until_ms = standby_ms + shift_ms or -1  # Zero would mean none.
    resumed = [_resume(context, siren, stored, allowed) for stored in owed]

    for head in state.get("incidents", ()):
        call = _call(context, utc, head, next((each for each in details if each[0][0] == head[0]), None), shift_ms)
        incidents.open.append(call)
        last = call.dispatch
        ours = [run for run in resumed if call.number in run.calls.values()]
        if ours and last.run:
            last.run = ours[-1]
        if last.held and not allowed:
            if incidents.waits(call):
                context.emit("siren", "not_after_reset", name=last.held[0], sounding=False)
            last.held = None
        going_on = any(run in siren.waiting or run in siren.runs.values() for run in ours)
        if not (timed or going_on or incidents.waits(call)):
            last.heard, call.codes = {}, []
        if incidents.is_stale(call):
            incidents.close(call, "expired")
        else:
            incidents.tell(call, "restored")
            alerting.wake(call, now_ms - last.began_ms < _SPEAKERS_MS)
    context.unsaved = bool(owed or state.get("incidents") or standby_ms or bookings)
