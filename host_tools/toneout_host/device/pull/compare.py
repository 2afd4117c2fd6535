"""What a board's settings have that a station file lacks."""

import copy
import hashlib
import json
import re
from typing import Any

from toneout.links.web.changes import SHARED, WIFI
from toneout.store.section import shown
from toneout_host.board_page.password import matches
from toneout_host.stations import named_days
from toneout_host.stations.station_file import parse_toml

Document = dict[str, Any]
# These say which station and board the file is for, so the file's own always stay.
_IDENTITY = ("name", "board", "timezone", "county")
RECEIPT = re.compile(r"^# toneout pull has brought in the board's settings \((\w+)\)\.[ \t]*\n?", re.MULTILINE)


def plain(value: Any) -> Any:
    """A value without the rounding of a board or a browser: 688.2999 becomes 688.3, and 3.0 becomes 3."""
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items() if part is not None and part != {}}
    if isinstance(value, list):
        return [plain(part) for part in value]
    if isinstance(value, float):
        value = float(f"{value:.6g}")
        return int(value) if value.is_integer() else value
    return value


def spelled(value: Any) -> str:
    """A setting as text, for comparing. Unlike ==, it tells true from 1."""
    return json.dumps(plain(value), sort_keys=True, ensure_ascii=False, default=str)


def receipt(board: Document) -> str:
    """A comment by which `unpulled` knows that these settings were taken in, even after the file is edited again."""
    shared = spelled({key: board.get(key) for key in SHARED})
    return f"# toneout pull has brought in the board's settings ({hashlib.sha256(shared.encode()).hexdigest()[:12]}).\n"


def table_of(document: Document, key: str) -> Document:
    table = document.get(key)
    return table if isinstance(table, dict) else {}


def as_typed(board: Document) -> Document:
    """A board's document without the plain dates that were stored beside its named days."""
    siren = {key: value for key, value in table_of(board, "siren").items() if key != named_days.KEY}
    return board | {"siren": siren} if siren else board


def wanted(file: Document, board: Document, private: bool) -> Document:
    """The file's document with the board's changes. `private` says that `board` has its Wi-Fi settings too."""
    result, board = copy.deepcopy(file), as_typed(board)
    for key in SHARED:
        result.pop(key, None)
        if key in board:
            result[key] = plain(board[key])
    if "station" in file:
        result["station"].update({key: table_of(file, "station").get(key) for key in _IDENTITY})
    if private:
        result["network"] = table_of(result, "network") | {key: table_of(board, "network").get(key) for key in WIFI}

    web, password_hash = table_of(result, "web"), table_of(board, "web").get("password_hash")
    if password_hash and not matches(str(web.get("password", "")), password_hash):
        result["web"] = web | {"password": None, "password_hash": password_hash}
    # An empty [web] or [network] switches something on, so one that the file has stays.
    return {key: value for key in result if (value := plain(result[key])) != {} or key in file}


def _listed(key: str, old: list[Any], new: list[Any]) -> list[str]:
    def name(entry: Any) -> str:
        return shown(entry.get("name") or entry.get("id") or "an entry") if isinstance(entry, dict) else shown(entry)

    came = [name(entry) for entry in new if spelled(entry) not in map(spelled, old)]
    went = [name(entry) for entry in old if spelled(entry) not in map(spelled, new)]
    lines = [f"[[{key}]] {each} {'changed' if each in went else 'added'}" for each in came]
    lines += [f"[[{key}]] {each} deleted" for each in went if each not in came]
    return lines or [f"[[{key}]] put in another order"]


def differences(old: Document, new: Document) -> list[str]:
    """A line for each difference. A value is quoted only from the sections that hold no secret."""
    lines = []
    for key in {**old, **new}:
        before, after = old.get(key, {}), new.get(key, {})
        if spelled(before) == spelled(after):
            continue
        if isinstance(before, list) or isinstance(after, list):
            lines += _listed(key, *(each if isinstance(each, list) else [] for each in (before, after)))
            continue
        before, after = table_of(old, key), table_of(new, key)
        for name in {**before, **after}:
            if spelled(before.get(name)) != spelled(after.get(name)):
                now = "removed" if name not in after else f"= {spelled(after[name])}" if key in SHARED else "changed"
                lines.append(f"[{key}] {name} {now}")
    return lines


def unpulled(text: str, board: Document) -> list[str]:
    """What flashing this station file would lose of a board's stored document. Empty if nothing."""
    file, _ = parse_toml(text, "the station file")
    new = wanted(file, board, private=True)
    if receipt(board).strip() in text:
        file, new = ({key: value for key, value in each.items() if key not in SHARED} for each in (file, new))
    return differences(file, new)
