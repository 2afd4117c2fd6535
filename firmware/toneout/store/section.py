"""Typed, ranged reading of one table of the station file. A key that nobody read is an error."""

from toneout.compat import cast

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Iterable, Iterator
    from typing import Any, Never, TypeVar

    from toneout.interfaces.config import Place, Problem
    from toneout.interfaces.events import Json

    _Default = TypeVar("_Default")
    _Unset = TypeVar("_Unset", bound=None, default=Never)  # None, if that is the default
    _T = TypeVar("_T")
    _Key = str | tuple[str, int] | None


REQUIRED: "Any" = object()  # In place of a default: the key must be given.
MAX_PROBLEMS = 20


def _edits(a: str, b: str) -> int:
    row = list(range(len(b) + 1))
    for i, x in enumerate(a):
        corner, row[0] = row[0], i + 1
        for j, y in enumerate(b):
            corner, row[j + 1] = row[j + 1], min(row[j + 1] + 1, row[j] + 1, corner + (x != y))
    return row[-1]


def suggest(word: str, known: "Iterable[str]") -> str:
    """Return '; did you mean "x"?' for the nearest known word, or '' if none is near."""
    word = word[:40].lower().replace("-", "_").replace(" ", "_")
    best, fewest = "", max(2, len(word) // 3) + 1
    for other in known:
        edits = _edits(word, other.lower())
        if edits > 2 and min(len(word), len(other)) > 3 and (word in other or other in word):
            edits = 2
        if edits < fewest and edits < len(other):
            best, fewest = other, edits
    return '; did you mean "%s"?' % best if best else ""


def shown(value: object) -> str:
    """A value as the station file would spell it, cut short and on one line."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, (list, dict)):
        return "a list" if isinstance(value, list) else "a table"
    text = "".join(c if c >= " " else " " for c in str(value)[:40])
    return '"%s"' % text if isinstance(value, str) else text


class Section:
    """A getter that meets a bad value records a problem and returns a harmless one, so one pass finds them all.

    A problem is (path, cause), with a path such as ("page", 2, "tones").
    """

    def __init__(
        self,
        table: object,
        path: "Place",
        problems: "list[Problem]",
        warnings: "list[Problem]",
        breathe: "Callable[[], object] | None" = None,
        listen: "Callable[[], object] | None" = None,
    ) -> None:
        self.breathe = breathe or (lambda: None)
        self.listen = listen or self.breathe
        self.path = path
        self.problems = problems
        self.warnings = warnings
        self.asked: list[str] = []
        self.children: list[Section] = []
        self.given = table is not None
        self.table: dict[str, Json] = table if isinstance(table, dict) else {}
        if self.given and not isinstance(table, dict):
            self.refuse(None, "must be a table, under a heading in single [brackets], not " + shown(table))

    def _at(self, key: "_Key") -> "Place":
        return self.path if key is None else self.path + (key if isinstance(key, tuple) else (key,))

    def refuse(self, key: "_Key", cause: str) -> None:
        """`key` is a key, a (key, index) pair, or None for the table itself."""
        if len(self.problems) < MAX_PROBLEMS:
            self.problems.append((self._at(key), cause))

    def warn(self, key: "_Key", cause: str) -> None:
        if len(self.warnings) < MAX_PROBLEMS:
            self.warnings.append((self._at(key), cause))

    def raw(self, key: str, required: bool = False) -> "Json":
        """The value as typed, or None."""
        self.asked.append(key)
        value = self.table.get(key)
        if value is None and required:
            self.refuse(key, "is missing")
        return value

    def _get(
        self,
        key: str,
        default: "_Default",
        harmless: "_T",
        good: "Callable[[Any], bool]",
        wanted: str,
        secret: bool = False,
    ) -> "_T | _Default":
        value = self.raw(key, default is REQUIRED)
        if value is not None:
            if good(value):
                return cast("_T", value)
            self.refuse(key, "must be " + wanted + ("" if secret else ", not " + shown(value)))
        return harmless if default is REQUIRED else default

    def flag(self, key: str, default: bool = False) -> bool:
        return self._get(key, default, False, lambda v: isinstance(v, bool), "true or false, without quotes")

    def number(self, key: str, default: "_Default", low: float, high: float) -> "float | _Default":
        wanted = "a number from %g to %g" % (low, high)
        return self._get(key, default, low, lambda v: type(v) in (int, float) and low <= v <= high, wanted)

    def whole(self, key: str, default: "_Default", low: int, high: int) -> "int | _Default":
        wanted = "a whole number from %d to %d" % (low, high)
        return self._get(key, default, low, lambda v: type(v) is int and low <= v <= high, wanted)

    def duration_ms(self, key: str, default: "float | _Unset", low: float, high: float) -> "int | _Unset":
        """The key's ending (`minutes`, `hours`, else seconds) gives the unit of the value, default and limits."""
        value = self.number(key, default, low, high)
        unit_ms = 60_000 if key.endswith("minutes") else 3_600_000 if key.endswith("hours") else 1000
        return cast("int | _Unset", None if value is None else round(value * unit_ms))

    def text(
        self, key: str, default: "str | _Unset" = REQUIRED, longest: int = 40, secret: bool = False
    ) -> "str | _Unset":
        """One line of text. A secret's value is never quoted back in a problem."""

        def good(v: object) -> bool:
            return isinstance(v, str) and 0 < len(v.strip()) <= longest and min(v) >= " " and "\x7f" not in v

        value = self._get(key, default, "", good, "one line of 1 to %d characters, in quotes" % longest, secret)
        return value if value is None or secret else value.strip()

    def identifier(self, key: str, longest: int) -> str:
        """A name that can also be used as a key, for example under [pins]."""
        name = self.text(key, REQUIRED, longest).lower()
        if not all(c in "abcdefghijklmnopqrstuvwxyz0123456789_" for c in name):
            self.refuse(key, "may hold only letters, digits and _, not " + shown(name))
        return name

    def _pick(self, at: "_Key", value: object, choices: "Collection[str]") -> "str | None":
        if isinstance(value, str):
            word = value.strip().lower()
            for choice in choices:
                if choice.lower() in (word, word.replace("-", "_").replace(" ", "_")):
                    return choice
        hint = suggest(value, choices) if isinstance(value, str) else ""
        self.refuse(at, "must be one of %s, not %s%s" % (", ".join(choices) or "(none defined)", shown(value), hint))
        return None

    def choice(self, key: str, default: "str | _Unset", choices: "Collection[str]") -> "str | _Unset":
        """One of some words, in any case."""
        value = self.raw(key, default is REQUIRED)
        picked = None if value is None else self._pick(key, value, choices)
        return picked or (next(iter(choices), "") if default is REQUIRED else default)

    def items(self, key: str, most: int, required: bool = False) -> "list[Json] | None":
        """A list as typed, or None. A lone value counts as a list of one."""
        value = self.raw(key, required)
        if value is None:
            return None
        if not isinstance(value, list):
            return [value]
        if len(value) > most:
            self.refuse(key, "has %d entries; at most %d are allowed" % (len(value), most))
            return []
        return value

    def choices(self, key: str, default: "tuple[str, ...]", choices: "Collection[str]") -> "tuple[str, ...]":
        values = self.items(key, 64)
        if values is None:
            return default
        picked = [self._pick((key, i), value, choices) for i, value in enumerate(values)]
        return tuple(word for word in picked if word)

    def lines(
        self, key: str, parse: "Callable[[object], list[_T]]", most: int, required: bool = False
    ) -> "tuple[_T, ...] | None":
        """All that `parse` makes of each line of a list, or None if there is no list."""
        return self.doubted_lines(key, lambda line, _: parse(line), most, required)

    def doubted_lines(
        self, key: str, parse: "Callable[[object, list[str]], list[_T]]", most: int, required: bool = False
    ) -> "tuple[_T, ...] | None":
        """Like `lines`. `parse` also gets a list for its doubts about the line, and the first becomes a warning."""
        values = self.items(key, most, required)
        found = []
        for i, value in enumerate(values or ()):
            doubts: list[str] = []
            self.listen()
            try:
                found.extend(parse(value, doubts))
                if doubts:
                    self.warn((key, i), "%s: %s" % (shown(value), doubts[0]))
            except ValueError as error:
                self.refuse((key, i), "%s: %s" % (shown(value), error))
        return None if values is None else tuple(found)

    def section(self, key: str) -> "Section":
        """The table under `key`; empty, with `given` false, if there is none."""
        child = Section(self.raw(key), self._at(key), self.problems, self.warnings, self.breathe, self.listen)
        self.children.append(child)
        return child

    def sections(self, key: str, most: int) -> "Iterator[Section]":
        """Each [[key]] table in turn, finished before the next so that a board holds one at a time."""
        if isinstance(self.table.get(key), dict):
            self.asked.append(key)
            self.refuse(key, "needs double brackets: [[%s]]" % ".".join(cast("tuple[str, ...]", self._at(key))))
            return
        for i, table in enumerate(self.items(key, most) or ()):
            child = Section(table, self._at((key, i)), self.problems, self.warnings, self.breathe, self.listen)
            self.breathe()
            yield child
            child.finish()

    def finish(self) -> None:
        """Refuse every key that no getter asked for."""
        for child in self.children:
            child.finish()
        for key in self.table:
            if key not in self.asked:
                self.refuse(key, "is not a known setting" + suggest(key, self.asked))
