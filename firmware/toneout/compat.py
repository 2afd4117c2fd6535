"""The few names that let one source file run on MicroPython and on CPython.

MicroPython's compiler recognises `const`, `@micropython.viper` and the pointer casts by their spelling, so on a board
these objects are never used. On CPython they do nothing, and a kernel indexes its arrays directly.

The decoder's kernels share constants, which viper cannot import. They are marked `@viper`, which the build turns into
`@micropython.viper` once it has folded those constants in. Unbuilt, they give the same answers as slow bytecode.

`cast` is for mypy, and `if OFF_BOARD:` marks what only the host's tools and scripts use. The build removes both.
"""

import sys

TYPE_CHECKING = False
MICROPYTHON = sys.implementation.name == "micropython"
OFF_BOARD = True

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar
    from typing import cast as cast

    _T = TypeVar("_T")
    _Result = TypeVar("_Result")

    def const(value: _T) -> _T: ...
    def viper(kernel: Callable[..., _Result]) -> Callable[..., _Result]: ...

    class micropython:
        viper = staticmethod(viper)

    # Viper takes any buffer or address for a pointer.
    ptr8 = Any
    ptr16 = Any
    ptr32 = Any
else:

    def const(value: "_T") -> "_T":
        return value

    def cast(kind: str, value: "_T") -> "_T":
        return value

    class micropython:
        viper = staticmethod(const)

    viper = ptr8 = ptr16 = ptr32 = const


def unload(name: str) -> None:
    """Forget a module and its submodules, so that a board's collector can take their code back."""
    if MICROPYTHON:
        module = sys.modules.pop(name, None)
        if hasattr(module, "__path__"):  # Only a package has submodules, and looking for them is slow.
            prefix = name + "."
            for loaded in [key for key in sys.modules if key.startswith(prefix)]:
                del sys.modules[loaded]
        parent, _, child = name.rpartition(".")
        if hasattr(sys.modules.get(parent), child):
            delattr(sys.modules[parent], child)
