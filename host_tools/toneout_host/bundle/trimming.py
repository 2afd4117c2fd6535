"""Takes out of a module what only CPython and mypy need. Each name that a module imports costs a board heap."""

import ast

# MicroPython's compiler knows these by their spelling, whatever they are bound to.
_BY_SPELLING = {"const", "micropython", "ptr8", "ptr16", "ptr32", "uint", "viper"}
_NOT_NEEDED = _BY_SPELLING | {"cast"}


def _is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


def _replacement(node: ast.stmt, unneeded: set[str]) -> str | None:
    """What stands in for a statement at the top of a module, or None to keep it."""
    if _is_docstring(node) or (isinstance(node, ast.Assign) and ast.unparse(node) == "TYPE_CHECKING = False"):
        return ""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        # Only compat.py has an else, with the stand-ins that CPython needs.
        defined = {getattr(child, "name", None) for child in node.orelse}
        return "" if not node.orelse or defined <= _NOT_NEEDED | {None} else None
    if isinstance(node, ast.ImportFrom) and node.module == "toneout.compat":
        names = [ast.unparse(alias) for alias in node.names if alias.name not in unneeded]
        return f"from toneout.compat import {', '.join(names)}" if names else ""
    return None


def _host_only_blocks(tree: ast.Module) -> list[ast.If]:
    """Each `if not MICROPYTHON:` that stands directly in a class."""
    members = [member for node in tree.body if isinstance(node, ast.ClassDef) for member in node.body]
    return [m for m in members if isinstance(m, ast.If) and ast.unparse(m.test) == "not MICROPYTHON" and not m.orelse]


def _without_casts(source: str) -> str:
    """`cast("Type", value)` becomes `(value)`, by blanking out the rest so that nothing moves."""
    lines = [bytearray(line.encode()) for line in source.split("\n")]  # The parser counts columns in bytes.
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(func=ast.Name(id="cast") as name, args=[ast.Constant() as kind, _]):
                line, kind_line = lines[node.lineno - 1], lines[kind.lineno - 1]
                line[name.col_offset : name.col_offset + len("cast(")] = b"(    "
                end = kind_line.index(b",", kind.end_col_offset) + 1
                kind_line[kind.col_offset : end] = b" " * (end - kind.col_offset)
    return b"\n".join(lines).decode()


def trim(source: str) -> str:
    """Every line keeps its number, so that a crash's place can be looked up in the source."""
    lines = _without_casts(source).split("\n")
    tree = ast.parse(source)
    host_only = _host_only_blocks(tree)
    uses = sum(isinstance(node, ast.Name) and node.id == "MICROPYTHON" for node in ast.walk(tree))
    unneeded = _NOT_NEEDED | {"MICROPYTHON"} if host_only and uses == len(host_only) else _NOT_NEEDED
    replacements = [(node, _replacement(node, unneeded)) for node in tree.body] + [(node, "") for node in host_only]
    for node, replacement in replacements:
        if replacement is not None and node.end_lineno:
            lines[node.lineno - 1 : node.end_lineno] = [replacement] + [""] * (node.end_lineno - node.lineno)
    return "\n".join(lines)
