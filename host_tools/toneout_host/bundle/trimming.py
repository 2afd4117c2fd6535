"""Takes out of a module what only CPython and mypy need. Each name that a module imports costs a board heap."""

import ast

# MicroPython's compiler knows these by their spelling, whatever they are bound to.
_BY_SPELLING = {"const", "micropython", "ptr8", "ptr16", "ptr32", "uint", "viper"}


def _is_docstring(node: ast.stmt) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str)


def _replacement(node: ast.stmt) -> str | None:
    """What stands in for a statement at the top of a module, or None to keep it."""
    if _is_docstring(node) or (isinstance(node, ast.Assign) and ast.unparse(node) == "TYPE_CHECKING = False"):
        return ""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        # Only compat.py has an else, with the stand-ins that CPython needs.
        defined = {getattr(child, "name", None) for child in node.orelse}
        return "" if not node.orelse or defined <= _BY_SPELLING | {None} else None
    if isinstance(node, ast.ImportFrom) and node.module == "toneout.compat":
        names = [ast.unparse(alias) for alias in node.names if alias.name not in _BY_SPELLING]
        return f"from toneout.compat import {', '.join(names)}" if names else ""
    return None


def trim(source: str) -> str:
    """Every line keeps its number, so that a crash's place can be looked up in the source."""
    lines = source.split("\n")
    for node in ast.parse(source).body:
        replacement = _replacement(node)
        if replacement is not None and node.end_lineno:
            lines[node.lineno - 1 : node.end_lineno] = [replacement] + [""] * (node.end_lineno - node.lineno)
    return "\n".join(lines)
