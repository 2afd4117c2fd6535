"""Writes codes as [[page]] tables that a station file will take."""

import re
import sys
import unicodedata
from collections import Counter

from toneout.store.sections.page import MAX_PAGES
from toneout_host.tone_lists.codes import Code, one_line, quoted, spelled
from toneout_host.tone_lists.numbers import read_numbers

_LONGEST_NAME = 60  # the station file's limit


def usual_timing(tone_count: int) -> tuple[float, ...]:
    return (8.0,) if tone_count == 1 else (1.0,) * (tone_count - 1) + (3.0,)


def matching(codes: list[Code], wanted: list[str]) -> list[Code]:
    """Case is ignored, and a number is matched whole: "Station 3" does not find Station 35."""
    texts = [re.escape(_folded(text)) for text in wanted]
    pattern = re.compile("|".join(rf"(?:(?<!\d)|(?!\d)){text}(?:(?<!\d)|(?!\d))" for text in texts))
    found = []
    for code in codes:
        if pattern.search(_folded(f"{code.name} {code.detail}")) or any(_has_tones(code, text) for text in wanted):
            found.append(code)
        elif code.under and pattern.search(_folded(code.under)):
            code.remarks.append(f"it matches because it stands under {quoted(code.under)}")
            found.append(code)
    return found


def _has_tones(code: Code, text: str) -> bool:
    tones = {number.hz for number in read_numbers(text)}
    return bool(tones) and tones <= set(code.tones)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", one_line(text)).casefold()


def give_names(codes: list[Code]) -> None:
    """Make every name one short line, unlike any other, and say where that changed it."""
    for code in codes:
        code.name = unicodedata.normalize("NFC", one_line(code.name))
    counts = Counter(code.name.casefold() for code in codes)
    # A name that is already right is never taken by one that has to be made up.
    taken = {name for name, count in counts.items() if count == 1}
    numbers: Counter[str] = Counter()
    for code in codes:
        if counts[code.name.casefold()] == 1 and 0 < len(code.name) <= _LONGEST_NAME:
            continue
        why = "has no name" if not code.name else "has too long a name" if len(code.name) > _LONGEST_NAME else ""
        wanted = one_line(f"{code.name} {code.detail}") or spelled(code.tones)
        name = wanted = wanted[:_LONGEST_NAME].strip()
        while name.casefold() in taken:
            numbers[wanted] += 1
            ending = f" ({numbers[wanted] + 1})"
            name = wanted[: _LONGEST_NAME - len(ending)].strip() + ending
        taken.add(name.casefold())
        if name != code.name:
            code.remarks.insert(0, f"it {why or 'shares its name with another code'}, and was given this one")
        code.name = name


def note_same_tones(codes: list[Code]) -> None:
    firsts: dict[object, Code] = {}
    for code in codes:
        first = firsts.setdefault((code.tones, code.timing or usual_timing(len(code.tones)), code.gap_seconds), code)
        if first is not code:
            code.remarks.append(f"it has the same tones as {quoted(first.name)}, and a station answers only the first")


def as_table(code: Code) -> str:
    name = code.name.replace("\\", "\\\\").replace('"', '\\"')
    lines = ["[[page]]", f'name = "{name}"', f"tones = {[float(hz) for hz in code.tones]}"]
    if code.timing:
        lines.append(f"timing = {[float(round(seconds, 3)) for seconds in code.timing]}")
    if code.gap_seconds:
        lines.append(f"gap_seconds = {float(code.gap_seconds)}")
    return "\n".join(lines) + "\n"


def _for_output(table: str) -> str:
    """PowerShell reads a program's output in the console's code page, which garbles accents. TOML's escapes survive."""
    if sys.platform != "win32" or sys.stdout.isatty():
        return table
    return "".join(map(_escaped, table))


def _escaped(letter: str) -> str:
    number = ord(letter)
    return letter if letter.isascii() else f"\\u{number:04X}" if number <= 0xFFFF else f"\\U{number:08X}"


def print_pages(source: str, codes: list[Code], remarks: list[str], when_too_many: str) -> None:
    """Tables to standard output and remarks to standard error, so that `>> station.toml` takes only the tables."""
    for code in codes:
        # The blank line comes first in case the file being added to does not end its last line.
        print("\n" + _for_output(as_table(code)), end="")
    sys.stdout.flush()
    remarks = [*remarks, *(f"{code.place}: {quoted(code.name)}: {each}" for code in codes for each in code.remarks)]
    if len(codes) > MAX_PAGES:
        remarks.append(f"a board holds {MAX_PAGES} codes, and these are {len(codes)}; {when_too_many}")
    if codes:
        count = "1 code" if len(codes) == 1 else f"{len(codes)} codes"
        remarks.append(f"{count}. Add `siren = true` to each page that should sound the siren.")
    for remark in remarks:
        print(f"{source}: {remark}", file=sys.stderr)
