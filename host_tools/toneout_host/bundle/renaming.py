"""Respells the firmware's own names as names that stock MicroPython already has in ROM.

Every distinct attribute, argument, function and global takes about 17 bytes of a board's heap for good, unless the
ROM has it. One table serves the whole program, so all uses of a name change alike. A name stays as it is if anything
but the program's own code could refer to it:

- stock MicroPython knows it (stock_names.txt), or boot.py or main.py uses it
- it is a word in any string, since getattr, __import__ and namedtuple work from strings
- it is passed as a keyword, since **fields makes it a key
- it contains a piece from which a getattr puts a name together, there in the call
- it names a module, an exception or a special method
"""

import ast
import builtins
import io
import itertools
import keyword
import re
import string
import tokenize
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
# The compiler, the runtime or asyncio look these up unasked, so none may become the name of something else.
_MEANINGFUL = set(dir(builtins)) | set(
    """_ args asm_thumb asm_xtensa bytecode close const coro data errno flush ioctl items keys micropython native
    pend_throw ptr ptr8 ptr16 ptr32 read readinto readline self send state throw uint value viper write
    umount chdir getcwd statvfs mkdir rmdir""".split()  # noqa: SIM905
)


def stock_names() -> tuple[set[str], set[str]]:
    """Those in the Pico W's ROM, and all of them."""
    text = re.sub(r"(?m)^#.*\n", "", (Path(__file__).parent / "stock_names.txt").read_text(encoding="ascii"))
    return set(text.partition("\n\n")[0].split()), set(text.split())


def _words(text: str) -> list[str]:
    return re.findall(r"[A-Za-z_]\w*", text)


def _walk(node: ast.AST) -> Iterator[ast.AST]:
    """Like ast.walk, without the docstrings and annotations, which are not compiled."""
    yield node
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            docstring = isinstance(child, ast.Expr) and isinstance(child.value, ast.Constant)
            if isinstance(child, ast.AST) and not docstring and field not in ("annotation", "returns"):
                yield from _walk(child)


def _outside_functions(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        yield child
        if not isinstance(child, (*_FUNCTIONS, ast.Lambda)):
            yield from _outside_functions(child)


def _defined(tree: ast.Module) -> set[str]:
    """The names that a module brings into being and that outlast compiling. Locals and `_X = const()` do not."""
    names, folded = set(), set()
    for node in _outside_functions(tree):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif isinstance(node, ast.Assign) and re.match(r"_\w* = const\(", ast.unparse(node)):
            folded.add(ast.unparse(node.targets[0]))
    for node in _walk(tree):
        if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
            names.add(node.name)
        elif isinstance(node, ast.arg):
            names.add(node.arg)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            names.add(node.attr)
    return names - folded


def _pinned(tree: ast.Module) -> set[str]:
    names: set[str] = set()
    for node in _walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            names.update(_words(node.value))
        elif isinstance(node, ast.JoinedStr):
            names.update(_words(ast.unparse(node)))
        elif isinstance(node, ast.keyword) and node.arg:
            names.add(node.arg)
        elif isinstance(node, ast.Import):
            names.update(word for alias in node.names for word in _words(alias.name))
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.update(_words(node.module))
        elif isinstance(node, ast.ClassDef) and any(re.search("Error|Exception", ast.unparse(b)) for b in node.bases):
            names.add(node.name)
    return names


def _pieces(tree: ast.Module) -> set[str]:
    """The fixed parts of names that are put together at run time, as in getattr(self, kind + "_handlers")."""
    pieces: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("getattr", "setattr", "hasattr", "delattr"):
            for part in [] if isinstance(node.args[1], ast.Constant) else ast.walk(node.args[1]):
                if isinstance(part, ast.Constant) and isinstance(part.value, str):
                    pieces.update(_words(re.sub(r"%\w", " ", part.value)))
    return pieces


def _name_tokens(source: str) -> list[tokenize.TokenInfo]:
    return [token for token in tokenize.generate_tokens(io.StringIO(source).readline) if token.type == tokenize.NAME]


def _spare_names(in_rom: set[str], taken: set[str]) -> Iterator[str]:
    """Short ones first, since each module's file spells its names out. When the ROM has no more, two letters."""
    # `NAME = const()` with a leading underscore would vanish from its module, so none begins with one.
    yield from sorted((name for name in in_rom - taken if name[0] != "_"), key=lambda name: (len(name), name))
    for length in itertools.count(2):
        for letters in itertools.product(string.ascii_letters, repeat=length):
            name = "".join(letters)
            if name not in taken and name not in in_rom and not keyword.iskeyword(name):
                yield name


def rename(
    sources: dict[str, str], outsiders: Iterable[str] = (), optional: tuple[str, ...] = (), rare: tuple[str, ...] = ()
) -> dict[str, str]:
    """`sources` is the whole program, by path. `outsiders` are scripts that use it and are not renamed.

    The ROM has too few names for all. Those that only paths beginning with one of `optional` use are served late,
    and last of all those of the `rare` paths.
    """
    in_rom, stock = stock_names()
    trees = [ast.parse(source) for source in sources.values()]
    tokens = {path: _name_tokens(source) for path, source in sources.items()}
    pinned = {word for path in sources for word in _words(path)}.union(*map(_pinned, trees))
    pinned.update(token.string for script in outsiders for token in _name_tokens(script))
    modules_using = Counter(name for found in tokens.values() for name in {token.string for token in found})

    ours = {name for name in set().union(*map(_defined, trees)) - stock - pinned if not name.startswith("__")}
    pieces = set().union(*map(_pieces, trees))
    ours = {name for name in ours if not any(piece in name for piece in pieces)}
    spare = _spare_names(in_rom, set(modules_using) | pinned | _MEANINGFUL)
    always, often = (
        {token.string for path, found in tokens.items() if not path.startswith(left_out) for token in found}
        for left_out in (optional + rare, rare)
    )
    in_turn = sorted(ours, key=lambda name: (name not in always, name not in often, -modules_using[name], name))
    table = dict(zip(in_turn, spare, strict=False))

    renamed = {}
    for path, source in sources.items():
        lines = source.split("\n")
        for token in reversed(tokens[path]):
            if token.string in table:
                (row, start), (_, end) = token.start, token.end
                lines[row - 1] = lines[row - 1][:start] + table[token.string] + lines[row - 1][end:]
        renamed[path] = "\n".join(lines)
    return renamed
