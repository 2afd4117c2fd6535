"""Writes the decoder's shared constants into the modules that use them, and turns its kernels into viper.

MicroPython folds a `const` only into the module that declares it. An imported one costs heap, and viper cannot
compute with it at all. So each is declared once, as `NAME = const(...)` in `hearing/`, and imported as usual; here
every use becomes the number, and the declaration and the imports go. Only then can `@viper` mean the real thing.
One that is worked out from imported ones is written without `const`, which unbuilt MicroPython would refuse.
"""

import ast
from pathlib import Path

from toneout_host.errors import ToolError

_PACKAGE = "toneout/hearing/"


def _declared(node: ast.stmt, known: dict[str, int]) -> tuple[str, ast.expr] | None:
    match node:
        case ast.Assign(targets=[ast.Name(id=name)], value=ast.Call(func=ast.Name(id="const"), args=[value])):
            return name, value
        case ast.Assign(targets=[ast.Name(id=name)], value=ast.BinOp() as value):
            parts = [part for part in ast.walk(value) if isinstance(part, ast.Name | ast.Constant)]
            if all(part.id in known if isinstance(part, ast.Name) else type(part.value) is int for part in parts):
                return name, value
    return None


class _Constants:
    """The constants that each module of the package declares or imports."""

    def __init__(self, sources: dict[str, str]) -> None:
        self._sources = sources
        self._known: dict[str, dict[str, int]] = {}

    def imported_by(self, node: ast.ImportFrom) -> dict[str, int]:
        path = (node.module or "").replace(".", "/") + ".py"
        offered = self.of(path) if path.startswith(_PACKAGE) and path in self._sources else {}
        return {alias.asname or alias.name: offered[alias.name] for alias in node.names if alias.name in offered}

    def has(self, path: str, name: str) -> bool:
        return path in self._sources and name in self.of(path)

    def of(self, path: str) -> dict[str, int]:
        if path not in self._known:
            values = self._known[path] = {}
            for node in ast.parse(self._sources[path]).body:
                if isinstance(node, ast.ImportFrom):
                    values.update(self.imported_by(node))
                elif path.startswith(_PACKAGE) and (declared := _declared(node, values)):
                    values[declared[0]] = eval(ast.unparse(declared[1]), {"__builtins__": {}}, values)
        return self._known[path]


def _fold_module(path: str, source: str, constants: _Constants) -> str:
    lines = [line.encode() for line in source.split("\n")]  # The parser counts columns in bytes.
    tree = ast.parse(source)
    values = constants.of(path)
    spellings = {name: str(value) if value >= 0 else f"({value})" for name, value in values.items()}
    if path.startswith(_PACKAGE):
        spellings["viper"] = "micropython.viper"
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and constants.has(
            f"{_PACKAGE}{getattr(node.value, 'id', '')}.py", node.attr
        ):
            raise ToolError(
                f"{path}, line {node.lineno}: import {node.attr} by name; a board's module will not have it"
            )
    uses = [node for node in ast.walk(tree) if isinstance(node, ast.Name) and node.id in spellings]
    for use in sorted(uses, key=lambda node: node.col_offset, reverse=True):
        line = lines[use.lineno - 1]
        lines[use.lineno - 1] = line[: use.col_offset] + spellings[use.id].encode() + line[use.end_col_offset :]
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and (folded := constants.imported_by(node)):
            kept = [ast.unparse(alias) for alias in node.names if (alias.asname or alias.name) not in folded]
            replacement = f"from {node.module} import {', '.join(kept)}" if kept else ""
        elif (declared := _declared(node, values)) and declared[0] in values:
            replacement = ""
        else:
            continue
        last = node.end_lineno or node.lineno
        lines[node.lineno - 1 : last] = [replacement.encode()] + [b""] * (last - node.lineno)
    return b"\n".join(lines).decode()


def fold(sources: dict[str, str]) -> dict[str, str]:
    """`sources` is the whole program, by path. Every line keeps its number."""
    constants = _Constants(sources)
    return {
        path: _fold_module(path, source, constants) if constants.of(path) or path.startswith(_PACKAGE) else source
        for path, source in sources.items()
    }


def folded_package(package: Path) -> dict[str, str]:
    """The firmware's modules with nothing else done to them, for running its kernels as viper outside a build."""
    paths = sorted(package.rglob("*.py"))
    return fold({path.relative_to(package.parent).as_posix(): path.read_text(encoding="utf-8") for path in paths})
