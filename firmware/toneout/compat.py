"""The few names that let one source file run on MicroPython and on CPython.

MicroPython's compiler recognises `const`, `@micropython.viper` and the pointer casts by their spelling, so on a board
these objects are never used. On CPython they do nothing, and a kernel indexes its arrays directly.

The decoder's kernels share constants, which viper cannot import. They are marked `@viper`, which the build turns into
`@micropython.viper` once it has folded those constants in. Unbuilt, they give the same answers as slow bytecode.
"""

import sys

TYPE_CHECKING = False
MICROPYTHON = sys.implementation.name == "micropython"

if TYPE_CHECKING:
    from typing import Any

    micropython: Any
    const: Any
    viper: Any
    ptr8 = Any
    ptr16 = Any
    ptr32 = Any
else:

    def const(value: "Any") -> "Any":
        return value

    class micropython:
        viper = staticmethod(const)

    viper = ptr8 = ptr16 = ptr32 = const


def unload(name: str) -> None:
    """Forget a module and its submodules, so that a board's collector can take their code back."""
    if MICROPYTHON:
        for loaded in [key for key in sys.modules if key == name or key.startswith(name + ".")]:
            del sys.modules[loaded]
        parent, _, child = name.rpartition(".")
        if hasattr(sys.modules.get(parent), child):
            delattr(sys.modules[parent], child)
