"""Watches a siren whose current is sensed: it must draw current when it is told to run, and only then."""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from toneout.station.context import Context
    from toneout.station.outputs import Outputs
    from toneout.station.siren import Siren
    from toneout.station.troubles import Troubles

_CONTACTOR_MS = const(3000)
_STUCK_MS = const(10_000)


def check_current(context: "Context", outputs: "Outputs", siren: "Siren", troubles: "Troubles") -> None:
    """Once a second."""
    drawing = "siren_current" in context.inputs
    must_run = may_run = outputs.is_on("siren")
    if context.config["siren"]["timer_ms"]:
        # A timer switches the motor on and off as it likes, so any current during its run will do.
        run, booked = siren.runs.get("siren"), siren.budget.bookings.get("siren")
        must_run = bool(run and run.started_ms is not None and not run.drew)
        may_run = bool(booked and booked[-1][0] > context.now_ms)  # The run may date from before a reset.
        if run and must_run:
            run.drew = drawing
    troubles.watch("siren_stuck", drawing and not may_run, _STUCK_MS)
    if troubles.lasted("siren_failed", must_run and not drawing, _CONTACTOR_MS):
        troubles.set("siren_failed", True)
    elif must_run and drawing:
        troubles.set("siren_failed", False)
