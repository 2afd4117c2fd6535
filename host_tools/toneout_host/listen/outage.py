"""When missing audio is a trouble. A source that comes and goes is one trouble, so the phones hear of it once."""

_STEADY_SECONDS = 5  # of audio, before the trouble clears
_STEADY_AFTER_A_RELAPSE_SECONDS = 600
_RELAPSE_SECONDS = 3600


class Outage:
    def __init__(self, lost_seconds: float) -> None:
        self._lost_seconds = lost_seconds
        self._lost = False
        self._broken_at = 0.0
        self._steady_seconds = _STEADY_SECONDS
        self._cleared_at: float | None = None

    def is_lost(self, now: float, missing_seconds: float, failing: bool) -> bool:
        """`missing_seconds` is the time since any audio came, and `failing` whether the source is known to be down."""
        if failing or missing_seconds >= self._lost_seconds:
            self._broken_at = now
        if missing_seconds >= self._lost_seconds and not self._lost:
            relapsed = self._cleared_at is not None and now - self._cleared_at < _RELAPSE_SECONDS
            self._lost, self._steady_seconds = True, _STEADY_AFTER_A_RELAPSE_SECONDS if relapsed else _STEADY_SECONDS
        elif self._lost and now - missing_seconds - self._broken_at >= self._steady_seconds:
            self._lost, self._cleared_at = False, now
        return self._lost
