"""A paging code as found in somebody's list, and the rules that every kind of list shares.

- Equal tones, or a second that is unused, make a long tone, with a remark.
- A lone tone with B empty or 0 is left out, since B may have been forgotten. It is a long tone if its name says all
  call, group, long or single, or if it lasts 2 s or more.
- 06009 is read as tenths of a hertz only if most of the list is written so.
- A row is left out if a number could be a name or a tone, or its commas could be decimal marks.
- A name is cut to 60 characters. Codes that share one are told apart by a second name column, or numbered.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from toneout.store.sections.station import HIGHEST_HZ, LOWEST_HZ
from toneout_host.tone_lists.numbers import is_blank, is_unused, read_number

MOST_TONES = 4
SHORTEST_SECONDS, LONGEST_SECONDS = 0.2, 20.0  # what a station file's `timing` takes
LONGEST_GAP_SECONDS = 4.0  # and its `gap_seconds`
MOST_ROWS = 20_000
_JOINERS = "\u200c\u200d"  # invisible, but part of some scripts' spelling, and of emoji


@dataclass(frozen=True)
class Recipient:
    service: str
    address: str = field(repr=False)  # An e-mail address, or else the whole address for Apprise.
    voice: bool


@dataclass
class Code:
    place: str  # "line 7"
    name: str
    tones: tuple[float, ...]
    timing: tuple[float, ...] | None = None  # None: the usual lengths
    detail: str = ""  # tells it from others of the same name
    remarks: list[str] = field(default_factory=list)
    gap_seconds: float = 0.0  # silence between its tones
    recipients: list[Recipient] = field(default_factory=list)
    under: str = ""  # the title that it stands under, such as a station's name


@dataclass
class Listing:
    codes: list[Code] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # on the whole list, and on what was left out

    def leave_out(self, place: str, name: str, cause: object) -> None:
        self.remarks.append(f"{place}: {quoted(name) + ' ' if name else ''}left out: {cause}")

    def remark_once(self, remark: str) -> None:
        if remark not in self.remarks:
            self.remarks.append(remark)


class BadRowError(Exception):
    """Why one row or section gives no code."""


def one_line(text: str) -> str:
    """Without line breaks, doubled spaces or anything invisible, such as a terminal's escape codes."""
    text = re.sub(r"\x1b\[[\d;]*m", "", text)
    return " ".join("".join(c for c in text if c.isprintable() or c.isspace() or c in _JOINERS).split())


def quoted(text: str) -> str:
    text = one_line(text)
    return f'"{text[:60]}..."' if len(text) > 60 else f'"{text}"'


def spelled(tones: Sequence[float]) -> str:
    return "/".join(f"{hz:.1f}" for hz in tones)


def is_tone(hz: float) -> bool:
    return bool(LOWEST_HZ <= hz <= HIGHEST_HZ)


def is_tenths(number: float) -> bool:
    return number == int(number) and is_tone(number / 10)


def make_code(place: str, name: str, tones: Sequence[float], timing: Sequence[float | None] = ()) -> Code:
    """Raises BadRowError for what a station file would refuse."""
    if not all(map(is_tone, tones)):
        typed = "/".join(f"{hz:g}" for hz in tones)
        mended = [hz if is_tone(hz) else hz / 10 for hz in tones]
        hint = f"; {spelled(mended)} was probably meant" if all(map(is_tone, mended)) else ""
        raise BadRowError(f"{typed} is outside {LOWEST_HZ} to {HIGHEST_HZ} Hz{hint}")
    tones = [round(hz, 1) for hz in tones]
    lengths = [seconds for seconds in timing if seconds]
    remarks = []
    if 0 < len(lengths) < len(tones):
        remarks.append("a length is missing, so the usual lengths are used")
    if len(lengths) != len(tones):
        lengths = []
    if len(tones) > 1 and len(set(tones)) == 1:
        remarks.append("A equals B, which is one long tone" + (" as long as both together" if lengths else ""))
        tones, lengths = tones[:1], [sum(lengths)] if lengths else []
    if len(tones) > MOST_TONES:
        raise BadRowError(f"it has {len(tones)} tones, and a code has at most {MOST_TONES}; give each code its own row")
    if any(hz == before for before, hz in pairwise(tones)):
        raise BadRowError(f"{spelled(tones)} has the same tone twice running, which sounds like one")
    for seconds in lengths:
        if not SHORTEST_SECONDS <= seconds <= LONGEST_SECONDS:
            raise BadRowError(f"a length of {seconds:g} s is outside {SHORTEST_SECONDS:g} to {LONGEST_SECONDS:g} s")
    return Code(place, name, tuple(tones), tuple(lengths) or None, remarks=remarks)


def add_gap(code: Code, typed: str, in_ms: bool = False) -> None:
    """A gap that cannot be used costs a remark and not the code, whose tones are still right."""
    if is_blank(typed) or is_unused(typed):
        return
    if len(code.tones) == 1:
        code.remarks.append(f"its gap, {quoted(typed)}, was not imported: a long tone has none")
        return
    number = read_number(typed)
    if number and number.unit != "hz":
        seconds = number.hz / 1000 if in_ms and not number.unit else number.value
        if 0 <= seconds <= LONGEST_GAP_SECONDS:
            code.gap_seconds = round(seconds, 3)
            return
    code.remarks.append(
        f"its gap, {quoted(typed)}, is not 0 to {LONGEST_GAP_SECONDS:g} seconds and was not imported; "
        "add `gap_seconds` if dispatch leaves silence between the tones"
    )
