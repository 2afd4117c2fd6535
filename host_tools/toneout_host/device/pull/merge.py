"""Edits a station file's text until it says what a document says, touching as little as it can."""

import difflib
import re
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, Table

from toneout_host.device.pull.compare import Document, spelled

_DELETED = "deleted_by_toneout_pull"
_FIRST_KEYS = ("name", "id", "timezone", "tones", "dtmf", "mdc", "input", "timing", "gap_seconds", "kind", "siren")
_IDENTIFYING_KEYS = ("name", "id", "tones", "dtmf", "mdc", "input")
_WIDEST_LIST = 90


def _item(key: str, value: Any) -> Any:
    """A board keeps no order of keys, so put them in the order in which people write them."""
    if isinstance(value, dict):
        keys = sorted(value, key=lambda key: (_FIRST_KEYS.index(key) if key in _FIRST_KEYS else 99, key))
        return {key: _item(key, value[key]) for key in keys}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [_item(key, entry) for entry in value]
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(float(part) if key == "tones" and type(part) is int else part for part in value)
        return array.multiline(len(array.as_string()) > _WIDEST_LIST)
    return value


def _take_tail(table: Any) -> list[Any]:
    """Remove the blank lines and comments that end a table: they introduce whatever comes after it."""
    tail: list[Any] = []
    if isinstance(table, Table):
        body = table.value.body
        while body and body[-1][0] is None:
            tail.insert(0, body.pop())
    return tail


def _put_tail(table: Any, tail: list[Any]) -> None:
    if tail:
        table.value.body.extend(tail)


def _pairs(old: list[Any], new: list[Any]) -> list[tuple[int | None, Any]]:
    """(old index, new entry) in order, with None on one side for an entry that came or went."""

    def alike(a: Any, b: Any) -> bool:
        tables = isinstance(a, dict) and isinstance(b, dict)
        return tables and any(key in a and spelled(a[key]) == spelled(b.get(key)) for key in _IDENTIFYING_KEYS)

    pairs: list[tuple[int | None, Any]] = []
    matcher = difflib.SequenceMatcher(None, list(map(spelled, old)), list(map(spelled, new)), autojunk=False)
    for tag, at, end, new_at, new_end in matcher.get_opcodes():
        for entry in new[new_at:new_end]:
            found = next((index for index in range(at, end) if tag == "equal" or alike(old[index], entry)), None)
            if found is not None:
                pairs += [(index, None) for index in range(at, found)]
                at = found + 1
            pairs.append((found, entry))
        pairs += [(index, None) for index in range(at, end)]
    return pairs


def _merge_tables(tables: AoT, new: list[Any]) -> None:
    old = list(tables)
    for place, (index, entry) in enumerate(_pairs(tables.unwrap(), new)):
        if index is not None:
            _merge(old[index], {**old[index].unwrap(), _DELETED: True} if entry is None else entry)
            continue
        tail = _take_tail(tables[place - 1]) if place else [(None, tomlkit.nl())]
        tables.insert(place, tomlkit.item(_item("", entry)))
        tables[place].trivia.indent = "\n" if place else ""
        _put_tail(tables[place], tail)


def _merge_lines(array: Array, key: str, new: list[Any]) -> None:
    """A list with comments inside it: entries that stay keep theirs."""
    place = 0
    for index, entry in _pairs(array.unwrap(), new):
        if entry is None:
            del array[place]
            continue
        if index is None:
            array.insert(place, _item(key, entry))
        place += 1


def _merge(table: Any, new: Document) -> None:
    tail = _take_tail(table)
    old = table.unwrap()
    for key in {**old, **new}:
        if key in old and key in new and spelled(old[key]) == spelled(new[key]):
            continue
        item, value = table.get(key), new.get(key)
        if isinstance(item, AoT) and isinstance(value, list | None):
            _merge_tables(item, value or [])
        elif isinstance(old.get(key), dict) and isinstance(value, dict | None):
            _merge(item, value or {})  # An emptied table stays, with its comments.
            if value is None and table.__class__ is not tomlkit.TOMLDocument:
                del table[key]
        elif value is None:
            del table[key]
        elif isinstance(item, Array) and isinstance(value, list) and "#" in item.as_string():
            _merge_lines(item, key, value)
        else:
            table[key] = _item(key, value)
    _put_tail(table, tail)


def _comment_out_deleted(text: str) -> str:
    """A deleted table stays as a comment, so that neither its tones nor the notes beside them are lost."""
    lines = text.split("\n")
    heading = 0
    for number, line in enumerate(lines):
        if re.match(r"\s*\[\[\s*[\w\"']", line):
            heading = number
        elif line.strip().startswith(_DELETED):
            kept = [each if each.lstrip()[:1] in ("", "#") else "# " + each for each in lines[heading:number]]
            lines[heading : number + 1] = ["# Deleted on the board:", *kept]
    return "\n".join(lines)


def merged(text: str, document: Document) -> str:
    toml = tomlkit.parse(text if text.endswith("\n") or not text else text + "\n")
    _merge(toml, document)
    return _comment_out_deleted(tomlkit.dumps(toml))
