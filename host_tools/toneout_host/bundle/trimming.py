"""Takes out of a module what only CPython and mypy need. Each name that a module imports costs a board heap."""

import ast

# MicroPython's compiler knows these by their spelling, whatever they are bound to.
_BY_SPELLING = {"const", "micropython", "ptr8", "ptr16", "ptr32", "uint", "viper"}
_NOT_NEEDED = _BY_SPELLING | {"cast", "OFF_BOARD"}
_MARKERS = ("TYPE_CHECKING = False", "OFF_BOARD = True")


def _is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


def _is_off_board(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and ast.unparse(node.test) == "OFF_BOARD" and not node.orelse


def _replacement(node: ast.stmt) -> str | None:
    """What stands in for a statement at the top of a module, or None to keep it."""
    if _is_docstring(node) or _is_off_board(node) or (isinstance(node, ast.Assign) and ast.unparse(node) in _MARKERS):
        return ""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        # Only compat.py has an else, with the stand-ins that CPython needs.
        defined = {getattr(child, "name", None) for child in node.orelse}
        return "" if not node.orelse or defined <= _NOT_NEEDED | {None} else None
    if isinstance(node, ast.ImportFrom) and node.module == "toneout.compat":
        names = [ast.unparse(alias) for alias in node.names if alias.name not in _NOT_NEEDED]
        return f"from toneout.compat import {', '.join(names)}" if names else ""
    return None


def _without_casts(source: str) -> str:
    """`cast("Type", value)` becomes `(value)`, by blanking out the rest so that nothing moves."""
    lines = [bytearray(line.encode()) for line in source.split("\n")]  # The parser counts columns in bytes.
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(func=ast.Name(id="cast") as name, args=[ast.Constant() as kind, value]):
                lines[name.lineno - 1][name.col_offset : name.col_offset + len("cast(")] = b"(    "
                line = lines[kind.lineno - 1]
                end = line.index(b",", kind.end_col_offset) + 1
                line[kind.col_offset : end] = b" " * (end - kind.col_offset)
                # A comma after the value, as the formatter writes it, would make a tuple of it.
                line, end = lines[(value.end_lineno or 0) - 1], value.end_col_offset or 0
                if line[end : end + 1] == b",":
                    line[end : end + 1] = b" "
    return b"\n".join(lines).decode()


def trim(source: str) -> str:
    """Every line keeps its number, so that a crash's place can be looked up in the source."""
    lines = _without_casts(source).split("\n")
    body = ast.parse(source).body
    members = [member for node in body if isinstance(node, ast.ClassDef) for member in node.body]
    replacements = [(node, _replacement(node)) for node in body]
    replacements += [(member, "") for member in members if _is_off_board(member)]
    for node, replacement in replacements:
        if replacement is not None and node.end_lineno:
            lines[node.lineno - 1 : node.end_lineno] = [replacement] + [""] * (node.end_lineno - node.lineno)
    return "\n".join(lines)
