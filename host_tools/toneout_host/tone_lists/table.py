"""Finds the codes in rows of cells, under headings or without any."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import groupby

from toneout_host.signals.tone_tables import nearest_standard
from toneout_host.tone_lists.codes import BadRowError, Code, Listing, add_gap, is_tenths, is_tone, make_code, quoted
from toneout_host.tone_lists.headings import ANY, LONG, Columns, read_headings
from toneout_host.tone_lists.lookalikes import channels_in, may_be_channel, read_window
from toneout_host.tone_lists.numbers import (
    Number,
    count_tones,
    is_blank,
    is_unused,
    may_be_tone,
    read_number,
    read_numbers,
)
from toneout_host.tone_lists.rows import Row

_SAYS_LONG = re.compile(r"all.?call|\blong\b|\bgroup\b|\bsingle\b", re.IGNORECASE)
_SAYS_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum|average", re.IGNORECASE)
_SHORTEST_LONG_SECONDS = 2.0
_NEVER_A_NAME = re.compile(r"\S@\S|://")
_LONGEST_LENGTH = 60  # a number up to this beside a tone is taken for its seconds
_MOST_TITLE_WORDS = 6  # a longer line is a note, and says nothing of whose the rows below it are


@dataclass
class _Entry:
    """One code's cells, read but not yet judged: whether they are tenths of a hertz depends on the whole list."""

    place: str
    name: str = ""
    detail: str = ""
    tones: list[Number] = field(default_factory=list)
    timing: list[float | None] = field(default_factory=list)
    gap: tuple[str, bool] = ("", False)  # as typed, and whether its heading says ms
    may_be_alone: bool = False
    remarks: list[str] = field(default_factory=list)
    fault: str = ""
    under: str = ""
    used: set[int] = field(default_factory=set)  # the columns that it was read from


def read_table(rows: list[Row], listing: Listing, merged: bool = True) -> None:
    """`merged`: a blank name may be the lower part of a merged cell."""
    entries = list(_Table([row for row in rows if any(row.cells)], listing, merged).entries())
    for entry in entries:
        if _SAYS_TOTAL.fullmatch(entry.name):
            entry.fault = "it is a spreadsheet's total, not a code"
    in_tenths = _is_in_tenths([entry.tones for entry in entries if entry.tones and not entry.fault])
    if in_tenths:
        listing.remark_once("the whole list was read as tenths of a hertz, so that 6009 means 600.9 Hz")
    if any(number.as_thousands for entry in entries for number in entry.tones):
        listing.remark_once("a tone written like 1,430 or 1.430 was read as 1430")
    for entry in entries:
        try:
            listing.codes.append(_judge(entry, in_tenths))
        except BadRowError as cause:
            listing.leave_out(entry.place, entry.name, cause)


def _is_in_tenths(codes: list[list[Number]]) -> bool:
    only_tenths = sum(
        all(is_tenths(n.hz) for n in code) and any(n.padded or not is_tone(n.hz) for n in code) for code in codes
    )
    only_hertz = sum(all(is_tone(n.hz) for n in code) and not all(is_tenths(n.hz) for n in code) for code in codes)
    return only_tenths > only_hertz


def _judge(entry: _Entry, in_tenths: bool) -> Code:
    if entry.fault or not entry.tones:
        raise BadRowError(entry.fault or "it has no tones")
    tones = [number.hz for number in entry.tones]
    if in_tenths:
        if not all(map(is_tenths, tones)):
            raise BadRowError(f"{'/'.join(f'{hz:g}' for hz in tones)} is no code in tenths of a hertz, as the rest are")
        tones = [hz / 10 for hz in tones]
    code = make_code(entry.place, entry.name, tones, entry.timing)
    if len(tones) == 1:
        is_long = (code.timing or (0,))[0] >= _SHORTEST_LONG_SECONDS or _SAYS_LONG.search(entry.name + entry.detail)
        if not (entry.may_be_alone or is_long):
            raise BadRowError("it has an A tone and no B; for one long tone, write the same frequency in both")
        code.remarks.append("it has one tone, and was read as a long tone")
    if len(tones) > 2 and may_be_channel(tones[0]):
        code.remarks.append(f"if {tones[0]:g} is the radio channel in MHz, take it out of `tones`")
    add_gap(code, *entry.gap)
    code.detail, code.under = entry.detail, entry.under
    code.remarks += entry.remarks
    return code


class _Table:
    """Goes down the rows. Each gives entries, or is named in a remark, unless it is headings or a comment."""

    def __init__(self, rows: list[Row], listing: Listing, merged: bool) -> None:
        self._rows, self._listing, self._merged = rows, listing, merged
        self._channels = frozenset(column for row in rows for column in channels_in(row.cells))
        plain = (self._plain(row)[0] for row in rows)
        self._shape = _Shape([row for row in plain if count_tones(row.cells)])
        self._columns: list[Columns] = []
        self._headings: list[str] = []
        self._above: list[str] = []
        self._title = ""
        self._unused: dict[str, None] = {}

    def entries(self) -> Iterator[_Entry]:
        rows, listing = self._rows, self._listing
        headings = [read_headings(row.cells) for row in rows]
        # Whatever stands above the first headings is a title, unless a code comes before them.
        first = next((i for i, row in enumerate(rows) if headings[i] or count_tones(row.cells) > 1), 0)
        titles = first if any(headings[first : first + 1]) else 0
        for index, (row, columns) in enumerate(zip(rows, headings, strict=True)):
            filled = [cell for cell in row.cells if cell]
            if columns:
                self._take_headings(row, columns)
            elif re.match(r"#(?!\d)|//|;", filled[0]):
                if count_tones(row.cells) or len(re.findall(r"\d{3}\.\d", " ".join(filled))) > 1:
                    listing.leave_out(row.place, filled[0], "it is marked as a comment")
            elif index < titles or (len(filled) == 1 and not count_tones(filled)):
                cause = "it stands above the headings" if index < titles else "no tones were found in it"
                listing.leave_out(row.place, filled[0], cause)
                self._title = filled[0] if len(filled[0].split()) <= _MOST_TITLE_WORDS else ""
                self._above = row.cells if self._title else []
            else:
                yield from self._read(row)
        if self._unused:
            listing.remark_once(f"these columns were not imported: {', '.join(self._unused)}")

    def _take_headings(self, row: Row, columns: list[Columns]) -> None:
        if row.cells != self._headings:
            if self._above and (self._columns or count_tones(self._above)):
                self._listing.remarks.append(f"{row.place}: {quoted(', '.join(row.cells))} was read as new headings")
            self._above = []
        self._columns, self._headings = columns, row.cells
        if any(code.has_minimums for code in columns):
            self._listing.remark_once("its lengths are minimums and not what is sent, so the usual lengths are used")

    def _plain(self, row: Row, lettered: Collection[int] = ()) -> tuple[Row, set[int], dict[int, str]]:
        """The row with a window's middle in its place and without the channel; the channel's columns; and remarks."""
        channels = channels_in(row.cells, self._channels).difference(lettered)
        cells, remarks = list(row.cells), {}
        for column, cell in enumerate(row.cells):
            if column in channels:
                cells[column] = ""
            elif middle := read_window(cell, column in lettered):
                cells[column] = f"{middle.hz:g}"
                remarks[column] = f"{quoted(cell)} was read as a window, and its middle taken"
        return Row(row.place, cells), channels, remarks

    def _fill_merged(self, row: Row) -> tuple[Row, dict[int, str]]:
        """A merged cell has its text in its top row only, so the blank names that begin a row are those above."""
        cells, taken = row.cells + [""] * (len(self._above) - len(row.cells)), {}
        names = sorted(self._columns[0].names) if self._columns else []
        for column in names or range(len(self._above)):
            above = self._above[column] if column < len(self._above) else ""
            if (
                column >= len(cells)
                or cells[column]
                or (not names and above and not self._shape.is_name(column, above))
            ):
                break
            if above:
                cells[column] = above
                taken[column] = f"{quoted(above)} was taken from the row above, as from a merged cell"
        self._above = cells
        return Row(row.place, cells), taken

    def _read(self, typed: Row) -> list[_Entry]:
        lettered = [column for code in self._columns if code.lettered for column in code.tones.values()]
        row, channels, remarks = self._plain(typed, lettered)
        if self._merged and count_tones(row.cells):
            row, taken = self._fill_merged(row)
            remarks |= taken
        elif self._merged:
            self._above = row.cells
        found = [_under_headings(row, code, channels) for code in self._columns] or [self._shape.read(row, channels)]
        used = {column for entry in found for column in entry.used}
        found = [entry for entry in found if entry.tones or entry.fault] or found[:1]
        for entry in found:
            entry.under = self._title
            entry.remarks += [remark for column, remark in remarks.items() if column in entry.used]
        if not all(entry.fault for entry in found):
            self._name_the_unused(typed.cells, used, channels, found[0])
        return found

    def _name_the_unused(self, cells: list[str], used: set[int], channels: set[int], entry: _Entry) -> None:
        for column, cell in enumerate(cells):
            heading = self._headings[column] if column < len(self._headings) else ""
            if column in channels:
                name = quoted(heading) if heading else f"column {column + 1}"
                self._unused[f"{name} (the radio channel or its squelch tone)"] = None
            elif column in used or is_blank(cell) or is_unused(cell):
                continue
            elif heading:
                self._unused[quoted(heading)] = None
            elif count_tones([cell]):
                entry.remarks.append(f"without a heading, {quoted(cell)} could not be used")
            else:
                self._unused[f"column {column + 1}"] = None  # Not quoted: it may be an address.


def _is_text(cell: str) -> bool:
    return not (is_blank(cell) or is_unused(cell) or read_numbers(cell))


def _texts(cells: list[str]) -> list[str]:
    return [cell for cell in cells if _is_text(cell) and not _NEVER_A_NAME.search(cell)]


def _under_headings(row: Row, columns: Columns, channels: set[int]) -> _Entry:
    cells = dict(enumerate(row.cells))
    names = [cells[column] for column in columns.names if cells.get(column)]
    if not columns.names:
        others = [cell for column, cell in cells.items() if column not in columns.tones.values()]
        names = _texts(others)[:1] or [cell for cell in others[:1] if min(columns.tones.values()) > 0]
    entry = _Entry(row.place, f"{names[0]} {columns.label}".strip() if names else "", " ".join(names[1:]))
    entry.used = columns.used() | {column for column, cell in cells.items() if cell in names}
    tones = [(place, column) for place, column in sorted(columns.tones.items()) if column not in channels]
    entry.may_be_alone = len(tones) == 1 or is_unused(cells.get(columns.tones.get(1, -1), ""))
    gap_column, gap_in_ms = columns.gap
    entry.gap = cells.get(gap_column, ""), gap_in_ms
    missing = False
    for place, column in tones:
        cell = cells.get(column, "")
        if is_blank(cell) or is_unused(cell):
            missing = True
            continue
        numbers = read_numbers(cell)
        if not is_blank(upper := cells.get(columns.upper_ends.get(column, -1), "")) and upper != cell:
            cell = f"{cell}-{upper}"
            numbers = [middle] if (middle := read_window(cell, True)) else []
            entry.remarks.append(f"{quoted(cell)} was read as a window, and its middle taken")
        if not numbers:
            entry.fault = entry.fault or f"{quoted(cell)} is not a frequency"
        elif place == LONG and entry.tones:
            entry.remarks.append(f"its long tone, {cell}, was left out; give that a row of its own")
            continue
        elif missing and place not in (LONG, ANY):
            entry.fault = entry.fault or f"the tone before {quoted(cell)} is missing"
        entry.tones += [Number(n.value * 1000) if columns.in_khz and not n.unit else n for n in numbers]
        entry.may_be_alone |= place == LONG
        length_column, in_ms = columns.lengths.get(place, (-1, False))
        length = cells.get(length_column, "")
        # One cell may give every tone's length, as in 1/3.
        for part in () if is_blank(length) or is_unused(length) else re.split(r"(?<=.)[/+]", length):
            if number := read_number(part):
                entry.timing.append(number.hz / 1000 if in_ms and not number.unit else number.value)
            else:
                entry.fault = entry.fault or f"{quoted(length)} is not a length in seconds"
    return entry


class _Shape:
    """Reads rows that have no headings. What most rows hold in a column tells a slip from a note."""

    def __init__(self, rows: list[Row]) -> None:
        cells = [(column, cell) for row in rows for column, cell in enumerate(row.cells)]
        numbers = [number for _, cell in cells if (number := read_number(cell))]
        self.decimal_marks = {number.mark for number in numbers if not number.as_thousands}
        tones = Counter(column for column, cell in cells if any(map(self._is_tone, read_numbers(cell))))
        texts = Counter(column for column, cell in cells if _is_text(cell))
        self.tone_columns = {column for column, count in tones.items() if 2 * count >= len(rows)}
        self.name_column = next((c for c in sorted(texts) if 2 * texts[c] >= len(rows)), None)
        if self.name_column is not None and self.name_column < max(self.tone_columns, default=0):
            self.tone_columns = {column for column in self.tone_columns if column > self.name_column}

    def _is_tone(self, number: Number) -> bool:
        return may_be_tone(number) and not (number.as_thousands and number.mark in self.decimal_marks)

    def is_name(self, column: int, cell: str) -> bool:
        return column < min(self.tone_columns, default=0) and (column == self.name_column or not count_tones([cell]))

    def _weight(self, columns: list[int], cells: list[str]) -> int:
        return sum(self._is_tone(number) for column in columns for number in read_numbers(cells[column]))

    def read(self, row: Row, channels: set[int]) -> _Entry:
        cells = row.cells
        # The code is the run of numbers with the most tones in it; a row number or a date may stand elsewhere.
        leads = self.name_column is not None and self.name_column < min(self.tone_columns, default=0)
        stops = [_is_text(cell) or (leads and column == self.name_column) for column, cell in enumerate(cells)]
        runs = [list(run) for stop, run in groupby(range(len(cells)), stops.__getitem__) if not stop]
        run = max(reversed(runs), key=lambda run: self._weight(run, cells), default=[])
        while run and run[0] not in self.tone_columns and not self._weight(run[:1], cells):
            run.pop(0)
        before, after = (cells[: run[0]], cells[run[-1] + 1 :]) if run else (cells, [])
        names = _texts(before) or [cell for cell in before if cell][-1:] or _texts(after)[:1]
        entry = _Entry(row.place, " ".join(names[:2]), " ".join(names[2:]))
        entry.used = {*run, *(column for column, cell in enumerate(cells) if cell in names)}
        if not any(self._weight(each, cells) for each in runs):
            entry.name = names[0] if names else ""
            return entry
        for column, cell in enumerate(cells):
            beside = column in (run[0] - 1, run[-1] + 1) and re.fullmatch(r"(?=.*\d.*\d)[\d.,?OoIl]{3,}", cell)
            if _is_text(cell) and (column in self.tone_columns or (beside and column != self.name_column)):
                entry.fault = entry.fault or f"{quoted(cell)} is not a frequency"
        self._read_run(entry, [(column, cells[column]) for column in run if column not in channels])
        if not names and len(entry.tones) > 2 and not entry.tones[0].mark:
            entry.fault = f"{cells[run[0]]} could be a station's number or a tone; add headings such as Name, A, B"
        return entry

    def _read_run(self, entry: _Entry, cells: list[tuple[int, str]]) -> None:
        small: list[tuple[int, float]] = []  # how many tones came before, and the number
        ended = False
        numbers = [number for _, cell in cells for number in read_numbers(cell)]
        # A length after every tone speaks for itself, whatever other rows have in those columns.
        paired = len(numbers) in (4, 6, 8) and all(0 < each.value <= _LONGEST_LENGTH for each in numbers[1::2])
        paired = paired and all(map(self._is_tone, numbers[::2]))
        for column, cell in cells:
            if is_blank(cell) or is_unused(cell):
                entry.may_be_alone |= len(entry.tones) == 1 and is_unused(cell)
                ended |= column in self.tone_columns or is_unused(cell)
                continue
            for number in read_numbers(cell):
                is_length = number.unit == "s" or (number.value <= _LONGEST_LENGTH and not self._is_tone(number))
                if is_length and (paired or column not in self.tone_columns or number.unit == "s"):
                    small.append((len(entry.tones), number.value))
                elif ended:
                    entry.fault = entry.fault or f"the tone before {quoted(cell)} is missing"
                else:
                    entry.tones.append(number)
        count = len(entry.tones)
        if [before for before, _ in small[:count]] in ([*range(1, count + 1)], [count] * count):
            entry.timing, small = [seconds for _, seconds in small[:count]], small[count:]
        if small:
            entry.remarks.append(f"without a heading, {', '.join(f'{n:g}' for _, n in small)} could not be used")
        if _split_at_decimal_commas(entry):
            entry.fault = entry.fault or "its commas could be decimal marks; write decimals with a point"


def _split_at_decimal_commas(entry: _Entry) -> bool:
    """Whether 600,9,832,5 is likelier to be 600.9 and 832.5 than two tones with their seconds."""
    pairs = [(tone, seconds) for tone, seconds in zip(entry.tones, entry.timing, strict=False) if seconds]
    joined = [tone.hz + seconds / 10 for tone, seconds in pairs if not tone.mark and seconds in range(10)]
    return 0 < len(joined) == len(entry.tones) and all(abs(nearest_standard(hz) - hz) < 0.05 for hz in joined)
