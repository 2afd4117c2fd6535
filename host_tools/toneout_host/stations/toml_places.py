"""Finds the line of a key in TOML text, so that a message can name it."""

import re
import tomllib

Path = tuple[str | int, ...]

_TOKEN = re.compile(
    r"""\#[^\n]*|\"\"\"(?:\\.|[^\\])*?\"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|[\[\]{}=,\n]|[^\s\[\]{}=,#"']+""",
    re.DOTALL,
)


def _key(words: list[str]) -> Path:
    table = tomllib.loads(" ".join(words) + " = 0")
    path: list[str] = []
    while isinstance(table, dict):
        ((name, table),) = table.items()
        path.append(name)
    return tuple(path)


def key_lines(text: str) -> dict[Path, int]:
    """The line of every table, key and list entry of text that is valid TOML."""
    tokens: list[tuple[str, int]] = []
    line = 1
    for token in _TOKEN.findall(text + "\n"):
        if not token.startswith("#"):
            tokens.append((token, line))
        line += token.count("\n")
    tokens.reverse()
    lines: dict[Path, int] = {}

    def take_key(end: str) -> Path:
        words = []
        while (word := tokens.pop()[0]) != end:
            words.append(word)
        return _key(words)

    def take_value(path: Path, at: int) -> None:
        for length in range(1, len(path) + 1):
            lines.setdefault(path[:length], at)
        opening = tokens.pop()[0]
        if opening not in ("[", "{"):
            while tokens[-1][0] not in (",", "]", "}", "\n"):
                tokens.pop()
            return
        index = 0
        while tokens[-1][0] not in ("]", "}"):
            word, at = tokens[-1]
            if word in (",", "\n"):
                tokens.pop()
            else:
                take_value((*path, index) if opening == "[" else path + take_key("="), at)
                index += 1
        tokens.pop()

    table: Path = ()
    counts: dict[Path, int] = {}
    while tokens:
        word, at = tokens[-1]
        if word in ("\n", "]"):
            tokens.pop()
        elif word == "[":
            tokens.pop()
            repeated = tokens[-1][0] == "[" and tokens.pop()
            names, table = take_key("]"), ()
            for position, name in enumerate(names, 1):
                table += (name,)
                lines.setdefault(table, at)
                if repeated and position == len(names):
                    counts[table] = counts.get(table, -1) + 1
                if table in counts:
                    table += (counts[table],)
            lines.setdefault(table, at)
        else:
            take_value(table + take_key("="), at)
    return lines


def line_of(path: Path, lines: dict[Path, int]) -> int | None:
    """The key's line, or that of the nearest table around it."""
    return next((lines[path[:length]] for length in range(len(path), 0, -1) if path[:length] in lines), None)
