"""Works out from a row of headings which columns hold names, tones and lengths."""

import re
import unicodedata
from dataclasses import dataclass, field

from toneout_host.tone_lists.numbers import count_tones, read_number

LONG, ANY = 8, 9  # places in a code besides 0 to 3: a long tone's own column, and one headed just "Tones"
_PLACES = {
    word: place
    for place, words in enumerate(("a 1 first 1st", "b 2 second 2nd", "c 3 third 3rd", "d 4 fourth 4th"))
    for word in words.split()
} | {"long": LONG}
_TONE_WORDS = {"tone", "tones", "freq", "freqs", "frequency", "frequencies", "hz", "khz", "f", "ton", "tono"}
_LENGTH_WORDS = {"length", "len", "duration", "dur", "time", "timing", "seconds", "secs", "sec", "s", "ms", "msec"}
_FILLERS = {"in", "of", "the", "tenths", "x", "10", "min", "minimum"}
# These mark the channel's own frequency and squelch tone, or a tone's catalogue number.
_NOT_PAGING = {"pl", "ctcss", "dpl", "dcs", "mhz", "rx", "tx", "reed", "code", "tolerance", "gap", "max", "delay"}
_NAME_WORDS = (
    *("name", "description", "agency", "department", "dept", "company", "label", "alias", "tag"),
    *("station", "unit", "desc", "use", "purpose", "type", "county"),
)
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


def _words(cell: str) -> list[str]:
    text = unicodedata.normalize("NFKC", cell[:80]).lower()
    text = re.sub(r"tones?|freq(?:uenc(?:y|ies)|s)?|length|duration|name", r" \g<0> ", text)
    return re.findall(r"1st|2nd|3rd|4th|[^\W\d_]+|\d+", text)


def read_headings(cells: list[str]) -> list[Columns] | None:
    """None unless the row is one of headings."""
    if count_tones(cells):
        return None
    words = [[] if read_number(cell) else _words(cell) for cell in cells]
    codes: list[Columns] = []
    names: list[tuple[int, int]] = []
    new_names, last_place = False, None
    for column, heading in enumerate(words):
        places = [_PLACES[word] for word in heading if word in _PLACES]
        is_length, is_tone = bool(_LENGTH_WORDS & set(heading)), bool(_TONE_WORDS & set(heading))
        others = [w for w in heading if w not in _PLACES and w not in _TONE_WORDS | _LENGTH_WORDS | _FILLERS]
        ranks = [rank for rank, word in enumerate(_NAME_WORDS) if word in heading]
        if ranks and not (places and (is_tone or places[0] < 2) and _paired(words, others)):
            names = [*(names if new_names or not _repeats(words, column) else []), (ranks[0], column)]
            new_names = True
        elif _NOT_PAGING & set(heading) or len(others) > 2:
            continue
        elif is_length:
            place = places[0] if places else last_place
            owner = next((code for code in reversed(codes) if place in code.tones), None)
            if owner and ("".join(heading) == cells[column].lower() in _MINIMUMS or {"min", "minimum"} & set(heading)):
                owner.has_minimums = True
            elif owner and place is not None and (places or not others):
                owner.lengths.setdefault(place, (column, bool({"ms", "msec"} & set(heading))))
        elif (places and (is_tone or not others or _paired(words, others))) or (is_tone and len(others) < 2):
            place = last_place = places[0] if len(places) == 1 else ANY
            if not codes or place in codes[-1].tones:
                codes.append(Columns([], " ".join(others).title()))
            codes[-1].tones[place] = column
            codes[-1].in_khz |= "khz" in heading
            new_names = False
        if codes and (len(codes) == 1 or not codes[-1].names) and not (new_names and _repeats(words, names[0][1])):
            codes[-1].names = [column for _, column in sorted(names)]
    return _settled(codes, words)


def _paired(words: list[list[str]], others: list[str]) -> bool:
    """Whether another heading has the same words and a place of its own, as "Pager B" has beside "Pager A"."""
    return sum(set(others) <= set(heading) and bool(_PLACES.keys() & set(heading)) for heading in words) > 1


def _repeats(words: list[list[str]], column: int) -> bool:
    return words[column] in words[:column]


def _settled(codes: list[Columns], words: list[list[str]]) -> list[Columns] | None:
    if any(len(code.tones.keys() - {ANY}) > 1 for code in codes):
        # Beside A and B, a column headed "Frequency" or "Tone" is the radio channel's.
        for code in codes:
            code.tones.pop(ANY, None)
        codes = [code for code in codes if code.tones]
    elif not (codes and codes[0].names):
        return None  # a title such as "Paging tones"
    elif all(code.tones.keys() == {ANY} for code in codes) and len({tuple(code.names) for code in codes}) == 1:
        # "Name, Tone, Tone" or "Name, Low tone, High tone": in the order written.
        codes = [
            Columns(
                codes[0].names,
                tones={place: code.tones[ANY] for place, code in enumerate(codes)},
                lengths={place: code.lengths[ANY] for place, code in enumerate(codes) if code.lengths},
            )
        ]
    if len(codes) == 1:
        codes[0].label = ""
    return codes
