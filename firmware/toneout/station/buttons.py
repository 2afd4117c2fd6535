"""The status buttons: Acknowledge, Responding, On scene, In quarters. Loaded only when one is used."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.alerting import Alerting
    from toneout.station.incidents import Incidents

_RESPONDING = const(2)
_ON_SCENE = const(3)
_IN_QUARTERS = const(4)
# NFPA 1710's turnout times.
_EMS_TURNOUT_SECONDS = const(60)
_TURNOUT_SECONDS = const(80)


def advance(
    incidents: "Incidents", alerting: "Alerting", step: int, company: "str | None", source: str, now_ms: int
) -> bool:
    """Advance every call that has not reached `step`. Return whether there was one."""
    moved = [each for each in incidents.open if company in (None, each.company) and each.step < step]
    if step > _RESPONDING:
        # These apply to the call that the company is out on. They never close a call that nobody has answered.
        moved = [each for each in moved if each.step] or (moved if step == _ON_SCENE else [])
    for call in moved:
        if not call.step:
            incidents.tell(call, "acknowledged", source=source)
            alerting.timed_outputs(call, "acknowledged")
        call.step, call.hurry = step, False
        if step == _IN_QUARTERS:
            incidents.close(call, "in_quarters")
        elif step >= _RESPONDING:
            call.likely_test = False
        if step == _RESPONDING:
            target = _EMS_TURNOUT_SECONDS if call.type == "ems" else _TURNOUT_SECONDS
            incidents.tell(call, "responding", source=source, target=target)
            alerting.timed_outputs(call, "responding")
        elif step == _ON_SCENE:
            call.arrived_ms = now_ms
            incidents.tell(call, "on_scene", source=source)
    return bool(moved)
