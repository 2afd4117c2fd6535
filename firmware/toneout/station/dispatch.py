"""A dispatch: all the pages that one company is sent for one call at one time. It is the unit of alerting.

A later page belongs to it as one of these:
- confirmed: the same code by the other path (radio or IP) within 90 s;
- repeated: the same code within `repeat_seconds` of its first sending, or while the stack is still running;
- joined: another code within 30 s of the first of its kind, or while the stack is still running. The first siren code
  has `siren_code_seconds` from the end of the stack, and so has the first call code if the siren code came before it.
A stack is anybody's tones, one page straight after another.
"""

from toneout.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from toneout.interfaces.config import IncidentSettings, Page
    from toneout.station.siren import Run

    # A page's request for the siren: its name, its pattern, its type, and what the hours said when it came.
    Request = tuple[str, str, str, str]

_JOIN_MS = const(30_000)
_OTHER_PATH_MS = const(90_000)  # Shorter than the quickest re-tone, two minutes.
_STACK_PAUSE_MS = const(5000)  # The rest of a page once it is recognised, and the silence before the next.
_LONGEST_STACK_MS = const(600_000)  # So that tones which never stop cannot merge all later calls into one.
_BY_SERIOUSNESS = ("ems", "rescue", "fire", "structure")


def is_graver(call_type: str, than: str) -> bool:
    return _BY_SERIOUSNESS.index(call_type) > _BY_SERIOUSNESS.index(than)


def code_of(page: "Page") -> str:
    """A page's tones or digits, as text that can be stored."""
    return str(page.tones or page.signal)  # type: ignore[attr-defined]


class Dispatch:
    def __init__(self, now_ms: int) -> None:
        self.began_ms = self.stack_ms = self.paged_ms = now_ms  # Its first page, the end of its stack, its latest page.
        # By code: [when it was first sent, when last, by which path or None once by both, its kind].
        self.heard: dict[str, list[Any]] = {}
        self.type = "fire"
        self.labelled = False
        self.retone = False
        self.pulsed: list[str] = []  # The timed outputs already started for it.
        self.held: Request | None = None  # The request that the hours hold back.
        self.run: Run | None = None
        self.stopped = False  # Whether somebody pressed Stop while its siren was held back.

    def sounded(self) -> bool:
        """Whether the siren has sounded for it, or is waiting its turn to."""
        return bool(self.run and not self.run.refused)

    def _stacked(self, now_ms: int, length_ms: int) -> bool:
        """Whether tones of this length, recognised now, came straight after the stack so far."""
        in_time = now_ms - self.stack_ms <= _STACK_PAUSE_MS + length_ms
        return bool(length_ms) and in_time and now_ms - self.began_ms <= _LONGEST_STACK_MS

    def tones(self, now_ms: int, length_ms: int) -> None:
        """Note that tones were heard, ours or not: they keep the stack running."""
        if now_ms - self.began_ms <= _JOIN_MS or self._stacked(now_ms, length_ms):
            self.stack_ms = now_ms

    def place(self, page: "Page", source: str, now_ms: int, length_ms: int, rules: "IncidentSettings") -> "str | None":
        """How a page belongs to this dispatch, or None. `length_ms` is 0 for a page that was not on the air."""
        stacked = self._stacked(now_ms, length_ms)
        heard = self.heard.get(code_of(page))
        if heard:
            first_ms, last_ms, path, _ = heard
            if path not in (source, None) and now_ms - last_ms <= _OTHER_PATH_MS:
                return "confirmed"
            return "repeated" if rules["repeat_ms"] and (stacked or now_ms - first_ms <= rules["repeat_ms"]) else None
        of_its_kind = [each[0] for each in self.heard.values() if each[3] == page.kind]
        if of_its_kind:
            in_time = now_ms - min(of_its_kind) <= _JOIN_MS
        else:
            in_time = bool(self.heard) and now_ms - self.stack_ms <= rules["join_ms"]
        return "joined" if in_time or (stacked and self.heard) else None

    def add(self, page: "Page", source: str, now_ms: int) -> None:
        """Add a page. The dispatch takes the type of its most serious code."""
        # A siren code only asks for the siren, so any call code's type replaces its default type.
        typed = any(each[3] != "siren" for each in self.heard.values())
        if not self.heard or page.type == "structure":
            self.type = page.type
        elif page.kind != "siren" and not self.labelled and self.type != "structure":
            self.type = max(self.type, page.type, key=_BY_SERIOUSNESS.index) if typed else page.type
        heard = self.heard.setdefault(code_of(page), [now_ms, now_ms, source, page.kind])
        if heard[2] == "ip" != source:
            heard[0] = self.stack_ms = now_ms  # The network alert came first. Time it from the radio page.
        heard[1] = self.paged_ms = now_ms
        if heard[2] != source:
            heard[2] = None
