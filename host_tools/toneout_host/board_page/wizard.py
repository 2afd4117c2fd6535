"""Packs the wizard's page. Of the scripts and style that it shares with the board's page, it takes what it uses."""

import functools
import re
from pathlib import Path

from toneout_host.board_page.packing import SOURCES, assembled, compressed, stripped, tight

WIZARD_SOURCES = Path(__file__).parent / "wizard_sources"
LARGEST_BYTES = 16_000

_SCRIPT = re.compile(r'<script src="([\w./]+)"></script>\n')
# In these sources a statement of the top level, and nothing else, begins with a letter or $ in the first column.
_STATEMENT = re.compile(r"^(?=[A-Za-z$])", re.MULTILINE)
_DECLARED = re.compile(r"(?:async function|function|class|const|let) ([\w$]+)")
_TOKEN = re.compile(r"\$\{|(?<!\.)\.\w+|[\w$]+|\\.|\S")
_CLOSING = {'"': '"', "`": "`", "${": "}", "{": "}"}


def _names(script: str) -> set[str]:
    """The names that the code uses, leaving out properties and the words of its strings. No string spans lines."""
    names = set()
    for line in stripped(script).splitlines():
        closers: list[str] = []
        for token in _TOKEN.findall(line):
            in_text = closers[-1:] in (['"'], ["`"])
            if closers[-1:] == [token]:
                closers.pop()
            elif token in _CLOSING and (not in_text or (closers[-1], token) == ("`", "${")):
                closers.append(_CLOSING[token])
            elif not in_text:
                names.add(token)
    return names


def _borrowed(shared: str, own: str) -> str:
    """The declarations in `shared` that `own` needs, directly or not, in their order."""
    declared = {found[1]: part for part in _STATEMENT.split(shared) if (found := _DECLARED.match(part))}
    for found in filter(None, map(_DECLARED.match, _STATEMENT.split(own))):
        declared.pop(found[1], None)  # The wizard has its own.
    needed: set[str] = set()
    wanted = _names(own)
    while new := (wanted & declared.keys()) - needed:
        needed |= new
        wanted = set().union(*(_names(declared[name]) for name in new))
    return "".join(part for name, part in declared.items() if name in needed)


def _used_rules(style: str, users: str) -> str:
    """Without the one-line rules whose every selector names an id or a class that `users` never mention."""
    words = set(re.findall(r"[\w-]+", users))

    def used(line: str) -> bool:
        selectors = line.partition("{")[0].split(",")
        return not line.endswith("}") or any(words >= set(re.findall(r"[#.]([a-z][\w-]*)", each)) for each in selectors)

    return "\n".join(filter(used, style.splitlines()))


def wizard_html() -> str:
    page = (WIZARD_SOURCES / "index.html").read_text(encoding="utf-8")
    own = "".join((WIZARD_SOURCES / name).read_text(encoding="utf-8") for name in _SCRIPT.findall(page))
    shared = "".join(path.read_text(encoding="utf-8") for path in _shared_scripts())
    page, script = stripped(_SCRIPT.sub("", page)), '"use strict";\n' + tight(stripped(_borrowed(shared, own) + own))
    style = _used_rules(stripped((SOURCES / "style.css").read_text(encoding="utf-8")), page + script)
    return assembled(page, script, style + stripped((WIZARD_SOURCES / "style.css").read_text(encoding="utf-8")))


def _shared_scripts() -> list[Path]:
    return [SOURCES / name for name in _SCRIPT.findall((SOURCES / "index.html").read_text(encoding="utf-8"))]


@functools.cache
def packed_wizard() -> bytes:
    return compressed(wizard_html())
