"""Codes that can be taken for one another. Real counties have such codes, so these are warnings and not errors."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

from toneout.hearing import alerts
from toneout.hearing.codes import accepts

_P25_STEP = 312.5  # tenths of a hertz, as are all frequencies here
_CLOSEST_TONES = 60  # nearer than this, two tones in a row are heard as one
_LONGEST_ALERT_MS = 5500


def confusions(pages: Sequence[Any], receiver: dict[str, Any]) -> list[tuple[int, int, str]]:
    """(index, other index, sentence) for each risk. For a risk in one code alone, both indexes are the same."""
    found = [(index, index, text) for index, page in enumerate(pages) if (text := _alone(page, receiver))]
    for (earlier, first), (later, second) in combinations(enumerate(pages), 2):
        if text := _together(second, first, receiver):
            found.append((later, earlier, text))
    return sorted(found)


def _alone(page: Any, receiver: dict[str, Any]) -> str | None:
    for hz, following in pairwise(page.tones):
        if abs(hz - following) < _CLOSEST_TONES:
            return f"{_shown(page)} has two tones under 6 Hz apart, which are heard as one, so it may never be heard."
        if receiver.get("p25") and _on_grid(hz) == _on_grid(following):
            return (
                f"P25 tone frames turn both {hz / 10} and {following / 10} Hz into {_on_grid(hz) / 10:g} Hz, "
                f"so {_shown(page)} may arrive as one tone and not be heard."
            )
    if len(page.tones) == 1:
        for alert_hz in receiver.get("steady") or alerts.STEADY_HZ:
            if abs(page.tones[0] - alert_hz) * alerts.TOLERANCE <= alert_hz:
                held = "if it is held for over 5.5 s" if page.timing_ms[0] >= _LONGEST_ALERT_MS else "of that length"
                return f"{_shown(page)} can be set off by a console's steady {alert_hz / 10:g} Hz alert tone {held}."
    return None


def _together(page: Any, other: Any, receiver: dict[str, Any]) -> str | None:
    tolerance = receiver.get("tolerance", 130)
    both = f"{_shown(page)} and {_shown(other)}"

    def close(tones: Sequence[int], others: Sequence[int], reach: int = tolerance) -> bool:
        return all(accepts(hz, heard, reach, False) for hz, heard in zip(tones, others, strict=True))

    if len(page.tones) != len(other.tones):
        shorter, longer = sorted((page, other), key=lambda each: len(each.tones))
        count = len(shorter.tones)
        if count > 1 and close(shorter.tones, longer.tones[:count]):
            return f"{_shown(longer)} begins with {_shown(shorter)}, which is therefore decided a second or so later."
        if count > 1 and close(shorter.tones, longer.tones[-count:]):
            return f"{_shown(longer)} ends with {_shown(shorter)}, and is taken for it if its beginning is lost."
        return None
    if page.tones == other.tones:
        return f"{both} are the same tones; only the one written first is heard, unless their timings differ."
    if receiver.get("p25") and [*map(_on_grid, page.tones)] == [*map(_on_grid, other.tones)]:
        arriving = "/".join(f"{_on_grid(hz) / 10:g}" for hz in page.tones)
        return f"P25 makes {both} identical: both arrive as {arriving} Hz, and only the nearer code is heard."
    if len(page.tones) > 1 and close(page.tones, other.tones[::-1]):
        return f"{both} are each other reversed. They are told apart, but check that neither was typed backwards."
    # An encoder may be off by the tolerance, so one page could match two codes that are within twice that.
    if close(page.tones, other.tones, 2 * tolerance * 9 // 10):
        percent = max(abs(hz - heard) * 100 / hz for hz, heard in zip(page.tones, other.tones, strict=True))
        return f"{both} are close, only {percent:.1f}% apart; the nearer code wins."
    return None


def _on_grid(hz: int) -> float:
    return round(hz / _P25_STEP) * _P25_STEP


def _shown(page: Any) -> str:
    return f'"{page.name}" ({"/".join(str(hz / 10) for hz in page.tones)})'
