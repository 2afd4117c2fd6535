"""Works out from a row of headings which columns hold names, tones, lengths and gaps."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import pairwise

from toneout_host.tone_lists.numbers import count_tones, is_unused, read_number

LONG, ANY = 8, 9  # places in a code besides 0 to 3: a long tone's own column, and one headed just "Tones"
_PLACES = {
    word: place
    for place, words in enumerate(("a 1 first 1st", "b 2 second 2nd", "c 3 third 3rd", "d 4 fourth 4th"))
    for word in words.split()
} | {"long": LONG}
_TONE_WORDS = {"tone", "tones", "freq", "freqs", "frequency", "frequencies", "hz", "khz", "f", "ton", "tono"}
_LENGTH_WORDS = {"length", "len", "duration", "dur", "time", "timing", "seconds", "secs", "sec", "s", "ms", "msec"}
_FILLERS = {"in", "of", "the", "tenths", "x", "10", "min", "minimum"}
_KNOWN_WORDS = {*_PLACES, *_TONE_WORDS, *_LENGTH_WORDS, *_FILLERS}
_GAP_WORDS = {"gap", "pause", "silence"}
_GAP_FILLERS = {"between", "inter", "intertone", "and", "to", "milliseconds"}
# These mark the channel's own frequency and squelch tone, or a tone's catalogue number.
_NOT_PAGING = {"pl", "ctcss", "dpl", "dcs", "mhz", "rx", "tx", "reed", "code", "tolerance", "max", "delay"}
_NAME_WORDS = (
    *("name", "description", "agency", "department", "dept", "company", "label", "alias", "tag"),
    *("station", "unit", "desc", "use", "purpose", "type", "county"),
    *("borough", "township", "town", "city", "municipality", "district", "location", "battalion"),
)
_LOWER = {"low", "lo", "lower", "min", "minimum", "from"}
_UPPER = {"high", "hi", "upper", "max", "maximum", "to"}
_MINIMUMS = ("atonelength", "btonelength", "longtonelength")  # TwoToneDetect's keys


@dataclass
class Columns:
    """The columns of one code. A row may hold several, such as a pager code and a siren code."""

    names: list[int]  # the best first
    label: str = ""  # "Siren", from the headings "Siren A" and "Siren B"
    tones: dict[int, int] = field(default_factory=dict)  # place in the code -> column
    lengths: dict[int, tuple[int, bool]] = field(default_factory=dict)  # place -> column, and whether it is in ms
    in_khz: bool = False
    has_minimums: bool = False
    gap: tuple[int, bool] = (-1, False)  # its column, and whether it is in ms
    upper_ends: dict[int, int] = field(default_factory=dict)  # from the column "A low" to the column "A high"
    lettered: bool = True  # False for "Freq, Tone, Tone", where one may be the radio channel

    def used(self) -> set[int]:
        lengths = [column for place, (column, _) in self.lengths.items() if place in self.tones]
        return {*self.names, *self.tones.values(), *self.upper_ends.values(), *lengths, self.gap[0]}


class _Heading:
    def __init__(self, column: int, cell: str) -> None:
        text = (
            ""
            if read_number(cell) or not any(map(str.isalpha, cell[:80]))
            else unicodedata.normalize("NFKC", cell[:80]).lower()
        )
        text = "" if is_unused(cell) and "long" not in text else text  # N/A is no heading for tone A.
        spaced = re.sub(r"tones?|freq(?:uenc(?:y|ies)|s)?|length|duration|name", r" \g<0> ", text)
        self.column = column
        self.words = words = re.findall(r"1st|2nd|3rd|4th|[^\W\d_]+|\d+", spaced)
        self.places = [_PLACES[word] for word in words if word in _PLACES]
        self.others = [word for word in words if word not in _KNOWN_WORDS]
        self.name_rank = next((rank for rank, word in enumerate(_NAME_WORDS) if word in words), None)
        self.is_minimum = text in _MINIMUMS or self.says({"min", "minimum"})

    def says(self, words: set[str]) -> bool:
        return not words.isdisjoint(self.words)

    def role(self, row: list["_Heading"]) -> str | None:
        # "Pager A" is a tone when "Pager B" stands beside it.
        paired = bool(self.places) and sum(bool(h.places) and set(self.others) <= set(h.words) for h in row) > 1
        says_tone = self.says(_TONE_WORDS)
        if self.name_rank is not None and not (paired and (says_tone or self.says({"a", "b"}))):
            return "name"
        if self.says(_GAP_WORDS):
            return None if self.is_minimum or self.says(_NOT_PAGING) else "gap"
        if self.says(_NOT_PAGING) or len(self.others) > 2:
            return None
        if self.says(_LENGTH_WORDS):
            return "length" if self.places or not self.others else None
        if self.places:
            return "tone" if says_tone or paired or not self.others else None
        return "tone" if says_tone and len(self.others) < 2 else None


def read_headings(cells: list[str]) -> list[Columns] | None:
    """None unless the row is one of headings."""
    if count_tones(cells):
        return None
    row = [_Heading(column, cell) for column, cell in enumerate(cells)]
    upper_ends = _join_windows(row)
    known = [(heading, role) for heading in row if (role := heading.role(row))]
    # A name's heading that comes round again begins another table, set beside the first.
    tables: list[list[tuple[_Heading, str]]] = [[]]
    for heading, role in known:
        if role == "name" and any(heading.words == earlier.words for earlier, _ in tables[-1]):
            tables.append([])
        tables[-1].append((heading, role))
    codes = [code for table in tables for code in _settled(_codes_of(table))]
    numbered = any(role == "name" and heading.words[-1].isdigit() for heading, role in known)
    if numbered and all(len(code.tones) == 1 for code in codes):
        return None  # "Station 36, long tone" is a code whose frequency is missing.
    for code in codes:
        code.upper_ends = {low: high for low, high in upper_ends.items() if low in code.tones.values()}
    return codes or None


def _join_windows(row: list[_Heading]) -> dict[int, int]:
    """Make "A low" and "A high" one heading, "A". Returns the column of each upper end, by that of its lower."""
    upper_ends = {}
    for low, high in pairwise(list(row)):
        rest = [word for word in low.words if word not in _LOWER]
        alike = rest == [word for word in high.words if word not in _UPPER]
        if alike and low.places and low.says(_LOWER) and high.says(_UPPER) and not low.says(_LENGTH_WORDS):
            upper_ends[low.column] = high.column
            row[low.column], row[high.column] = _Heading(low.column, " ".join(rest)), _Heading(high.column, "")
    return upper_ends


def _codes_of(table: list[tuple[_Heading, str]]) -> list[Columns]:
    names = sorted((heading.name_rank, heading.column) for heading, role in table if role == "name")
    codes: list[Columns] = []
    lengths: list[tuple[_Heading, int, int]] = []  # with its place, and the number of the code it stands in
    gaps: list[tuple[_Heading, int]] = []
    place = 0
    for heading, role in table:
        if role == "tone":
            place = heading.places[0] if len(heading.places) == 1 else ANY
            if not codes or place in codes[-1].tones:
                codes.append(Columns([column for _, column in names], " ".join(heading.others).title()))
            codes[-1].tones[place] = heading.column
            codes[-1].in_khz |= heading.says({"khz"})
        elif role == "length":
            lengths.append((heading, heading.places[0] if heading.places else place, max(0, len(codes) - 1)))
        elif role == "gap":
            gaps.append((heading, max(0, len(codes) - 1)))
    for heading, number in gaps:
        # "Siren gap" is the siren code's, a row's only gap is every code's, and "Gap between pages" is nobody's.
        label = " ".join(word for word in heading.others if word not in _GAP_WORDS | _GAP_FILLERS).title()
        for index, code in enumerate(codes):
            if code.label == label if label else (len(gaps) == 1 or index == number):
                code.gap = heading.column, heading.says({"ms", "msec", "milliseconds"})
    for heading, place, number in lengths if codes else ():
        if heading.is_minimum:
            codes[number].has_minimums = True
        else:
            # "Tone, Tone, Length, Length": the second length moves the first back to the tone before.
            if place == ANY and ANY in codes[number].lengths and number and not codes[number - 1].lengths:
                codes[number - 1].lengths[ANY] = codes[number].lengths.pop(ANY)
            codes[number].lengths.setdefault(place, (heading.column, heading.says({"ms", "msec"})))
    return codes


def _settled(codes: list[Columns]) -> list[Columns]:
    if any(len(code.tones.keys() - {ANY}) > 1 for code in codes):
        # Beside A and B, a column headed "Frequency" or "Tone" is the radio channel's.
        for code in codes:
            code.tones.pop(ANY, None)
        codes = [code for code in codes if code.tones]
    elif not (codes and codes[0].names):
        return []  # a title such as "Paging tones"
    elif all(code.tones.keys() == {ANY} for code in codes):
        # "Name, Tone, Tone" or "Name, Low tone, High tone": in the order written.
        # A length belongs to the tone that it names ("B length"), or else to the one before it.
        lengths = {
            number if place == ANY else place: length
            for number, code in enumerate(codes)
            for place, length in code.lengths.items()
        }
        codes = [
            Columns(
                codes[0].names,
                tones={place: code.tones[ANY] for place, code in enumerate(codes)},
                lengths=lengths,
                lettered=False,
                in_khz=all(code.in_khz for code in codes),
                has_minimums=any(code.has_minimums for code in codes),
                gap=max(code.gap for code in codes),
            )
        ]
    if len(codes) == 1:
        codes[0].label = ""
    return codes
