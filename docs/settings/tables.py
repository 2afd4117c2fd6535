"""The tables of settings. Each stands between `<!-- keys: name -->` and `<!-- end -->` on its page.

Keys, defaults and ranges come from the validator. The last column is written by hand, on the page, and is kept.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from docs.settings.keys import Table, county_tables, station_tables

DOCS = Path(__file__).parent.parent
UNDESCRIBED = "TO BE DESCRIBED"
_BLOCK = re.compile(r"(?s)<!-- keys: (\S+) -->(.*?)<!-- end -->")
# Here the getter's own figures would mislead: the slot comes from the unit ID, and a page need not have tones.
_SAID_IN_WORDS = {"radio.slot": {"default": ""}, "page.tones": {"default": "", "allowed": ""}}


def _without(name: str, find_tables: Callable[[], dict[str, Table]]) -> Callable[[], dict[str, Table]]:
    return lambda: {other: table for other, table in find_tables().items() if other != name}


# The keys of [pins] are the names of inputs and outputs, which the page lists. A county's [[relay]] is a station's.
PAGES = {DOCS / "settings.md": _without("pins", station_tables), DOCS / "county.md": _without("relay", county_tables)}


def _meanings(block: str) -> dict[str, str]:
    return dict(re.findall(r"(?m)^\| `(\w+)` \|.*\| ?([^|\n]*?) ?\|$", block))


def _block(name: str, table: Table, meanings: dict[str, str]) -> str:
    heading = f"`[[{name}]]`, up to {table.most:,}" if table.most else f"`[{name}]`"
    rows = [[heading, "Default", "Allowed", "Meaning"]]
    # Rows stay in the order in which the page has them, and new ones go last.
    for key in dict.fromkeys([*meanings, *table.keys]):
        if found := table.keys.get(key):
            found = replace(found, **_SAID_IN_WORDS.get(f"{name}.{key}", {}))
            rows.append([f"`{key}`", found.default, found.allowed, meanings.get(key) or UNDESCRIBED])
    head, *lines = [("| " + " | ".join(row) + " |").replace("|  ", "| ") for row in rows]
    return "\n".join([f"<!-- keys: {name} -->", "", head, "|---|---|---|---|", *lines, "", "<!-- end -->"])


def refreshed(page: str, tables: dict[str, Table]) -> str:
    """A table that the page lacks is added at its end, and one that the validator lacks is taken out."""
    present = [name for name, _ in _BLOCK.findall(page)]
    page += "".join(f"\n<!-- keys: {name} --><!-- end -->\n" for name in tables if name not in present)
    return _BLOCK.sub(lambda old: _block(old[1], tables[old[1]], _meanings(old[2])) if old[1] in tables else "", page)


def advice(page: str) -> list[str]:
    """What is left for a person to write."""
    return [
        f'replace "{UNDESCRIBED}" with the meaning of [{name}] {key}'
        for name, block in _BLOCK.findall(page)
        for key, meaning in _meanings(block).items()
        if meaning in ("", UNDESCRIBED)
    ]
