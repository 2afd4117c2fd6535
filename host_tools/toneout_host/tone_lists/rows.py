"""Rows of text cells from separated text or from a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from toneout_host.errors import InputError
from toneout_host.tone_lists.codes import MOST_ROWS, quoted
from toneout_host.tone_lists.numbers import count_tones

_MOST_COLUMNS = 100
_LONGEST_LINE = 10_000
_MOST_LINES_IN_A_ROW = 12
_LARGEST_WORKBOOK = 40 << 20  # bytes, unpacked
_LEAST_HZ = 100
_ALIGNED = "  "
_PASTED = " "  # as copied from a PDF: a name, and then tones that have decimals
_SEPARATORS = ("\t", ";", ",", "|", ":", _ALIGNED, _PASTED)
_BEFORE_A_TONE = re.compile(r" (?=\d{3,4}\.\d+(?: |$))")


class Row(NamedTuple):
    place: str
    cells: list[str]


def text_rows(lines: list[str], remarks: list[str] | None = None) -> list[Row]:
    """The separator is the one that shows the most tones. What is left unread is added to `remarks`."""
    remarks = [] if remarks is None else remarks
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    if declared and declared[1] in _SEPARATORS:
        return list(_split(lines, declared[1], remarks, first=1))
    sample = [line for line in lines if re.search(r"\d\d\d", line)][:200]
    separator = max(_SEPARATORS, key=lambda each: _score(sample, each))
    return list(_split(lines, separator, remarks))


def _score(lines: list[str], separator: str) -> tuple[int, int]:
    rows = [_cells(line, separator) for line in lines]
    # Split at its decimal commas, 746,8;1153,4 seems to show tones too, but leaves a cell such as 8;1153.
    torn = sum(bool(re.fullmatch(r"\d+ ?[;\t|] ?\d+", cell)) for cells in rows for cell in cells if separator == ",")
    return sum(map(count_tones, rows)) - 2 * torn, sum(len(cells) > 1 for cells in rows)


def _cells(line: str, separator: str) -> list[str]:
    line = line[:_LONGEST_LINE]
    if separator == _ALIGNED:
        return re.split(r"\s{2,}|\t", line.strip())
    if separator == _PASTED:
        return _BEFORE_A_TONE.split(line.strip())
    cells = next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=True), [])
    if cells and cells[-1].endswith("\n"):  # a quotation mark that is never closed
        return line.replace('"', "").split(separator)
    return cells


def _split(lines: list[str], separator: str, remarks: list[str], first: int = 0) -> Iterator[Row]:
    at = first
    while at < len(lines):
        cells, used = _broken_row(lines[at : at + _MOST_LINES_IN_A_ROW], separator) or (_cells(lines[at], separator), 1)
        if any(cells[_MOST_COLUMNS:]) or lines[at][_LONGEST_LINE:].strip(separator + " "):
            remarks.append(
                f"line {at + 1}: only its first {_MOST_COLUMNS} columns and {_LONGEST_LINE} letters were read"
            )
        yield Row(f"line {at + 1}", [cell.strip() for cell in cells[:_MOST_COLUMNS]])
        at += used


def _broken_row(lines: list[str], separator: str) -> tuple[list[str], int] | None:
    """A row with line breaks inside a quoted cell. A stray quotation mark must not swallow the codes below it."""
    if separator in (_ALIGNED, _PASTED) or lines[0].count('"') % 2 == 0:
        return None
    reader = csv.reader([line + "\n" for line in lines], delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    with_tones = sum(count_tones(_cells(line, separator)) > 1 for line in lines[: reader.line_num])
    return (cells, reader.line_num) if with_tones <= 1 else None


def workbook_rows(data: bytes, name: str, remarks: list[str]) -> list[list[Row]]:
    """The rows of each sheet that shows."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(f"{name}: not an Excel workbook; save it as .xlsx or CSV")
            if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_WORKBOOK:
                raise InputError(f"{name}: unpacks to more than the limit of {_LARGEST_WORKBOOK >> 20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _sheets(data, name, remarks)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{name}: the workbook is damaged or cut off; save it again as .xlsx or CSV") from None


def _sheets(data: bytes, name: str, remarks: list[str]) -> list[list[Row]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets, count = [], 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            remarks.append(f"sheet {quoted(sheet.title)} is hidden and was not read")
            continue
        if (sheet.max_column or 0) > _MOST_COLUMNS:
            remarks.append(f"sheet {quoted(sheet.title)}: only its first {_MOST_COLUMNS} columns were read")
        sheet.reset_dimensions()  # some programs state a wrong size
        prefix = f"sheet {quoted(sheet.title)}, " if len(book.worksheets) > 1 else ""
        rows = []
        for number, values in enumerate(sheet.iter_rows(max_col=_MOST_COLUMNS, values_only=True), 1):
            if values.count(None) < len(values):
                cells = [_shown(value) for value in values]
                while cells and not cells[-1]:
                    cells.pop()
                rows.append(Row(f"{prefix}row {number}", cells))
            if count + len(rows) > MOST_ROWS or number > 1 << 20:
                raise InputError(f"{name}: more than the limit of {MOST_ROWS} rows")
        count += len(rows)
        sheets.append(rows)
    return sheets


def _shown(value: object) -> str:
    if isinstance(value, float):
        # Four decimals keep 1.125 seconds from looking like 1125 with a thousands mark.
        return (
            f"{value:.4f}" if value < _LEAST_HZ and not value.is_integer() else f"{value:.5f}".rstrip("0").rstrip(".")
        )
    return "" if value is None else str(value).replace("_x000D_", "").strip()
