"""Notices two stations that use one id. No I/O.

The broker lets only one of them stay connected, so they take turns. What tells them apart (a name, a mark made at
start-up, a journal's epoch) then goes back and forth. For one station it may change, but it does not keep coming back.
"""

from collections import deque
from dataclasses import dataclass, field

_WINDOW_SECONDS = 60
_RETURNS = 2  # Within the window. One alone may be a new name that was undone.


@dataclass
class Clash:
    _marks: dict[str, deque[str]] = field(default_factory=dict)  # For each kind of mark, the last few in turn.
    _returns: dict[str, deque[float]] = field(default_factory=dict)
    _until: float | None = None

    def see(self, kind: str, mark: str, now: float) -> None:
        marks = self._marks.setdefault(kind, deque(maxlen=4))
        if not mark or (marks and marks[-1] == mark):
            return
        if mark in marks:
            returns = self._returns.setdefault(kind, deque(maxlen=_RETURNS))
            returns.append(now)
            if len(returns) == _RETURNS and now - returns[0] <= _WINDOW_SECONDS:
                self._until = now + _WINDOW_SECONDS
        marks.append(mark)

    def is_on(self, now: float) -> bool:
        return self._until is not None and 0 < self._until - now <= 2 * _WINDOW_SECONDS  # The clock may step back.

    @property
    def names(self) -> str:
        """What the stations call themselves."""
        names = sorted(set(list(self._marks.get("name", ()))[-2:]))
        return " and ".join(names) if len(names) > 1 else f"both named {names[0]}" if names else "names not known"
