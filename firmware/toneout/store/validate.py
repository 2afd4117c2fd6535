"""The one validator, for board, web page and host. A setup goes in; plain configuration and problems come out."""

from toneout.compat import cast, unload
from toneout.store.section import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    from toneout.interfaces.config import Board, Config, Page, Problem, Setup
    from toneout.interfaces.events import Json

FORMAT = 1
# Each reader fills in its keys of the configuration, and may use those of the readers before it.
_ALWAYS = ("station", "siren", "page", "procedure", "outputs")
# These are loaded only when one of their keys is present, and their result goes under the first key.
_OPTIONAL = (("knox", "knox_box"), ("radio",), ("network",), ("mqtt",), ("webhook",), ("ntfy",), ("web",), ("pins",))
_SHARED = ("station", "siren", "network")


def overlay(profile: "Mapping[str, Json]", document: "Mapping[str, Json]") -> "dict[str, Json]":
    """The station's settings laid over its county's."""
    merged = dict(profile)
    for key, value in document.items():
        under = merged.get(key)
        if isinstance(under, dict) and isinstance(value, dict):
            value = overlay(under, value)
        elif key == "alert" and isinstance(under, list) and isinstance(value, list):
            value = value + under  # The first rule that fits wins.
        merged[key] = value
    return merged


def for_the_page(warnings: "list[Problem]") -> "list[Problem]":
    """The warnings that are stored with the settings, since a running board has no room to keep or to remake them."""
    shown = "siren whistle page speakers output alert supervision network"
    return [warning for warning in warnings if warning[0] and warning[0][0] in shown.split()][:8]


def _reader(name: str) -> "Callable[[Section, Mapping[str, object], Board | None], object]":
    """A board has no room to keep the readers loaded. Only one that the next readers import stays for them."""
    module = "toneout.store.sections." + name
    try:
        return __import__(module, None, None, ("read",)).read
    finally:
        if name not in _SHARED:
            unload(module)


def validate(
    setup: "Setup",
    breathe: "Callable[[], object] | None" = None,
    pages: "tuple[Page, ...]" = (),
    listen: "Callable[[], object] | None" = None,
) -> "tuple[Config, list[Problem], list[Problem]]":
    """Return (config, problems, warnings). With any problem, the configuration must not be used.

    A running board passes `breathe`, which is called between the steps so that it goes on listening, and its
    `pages`, so that those which have not changed are not held twice. Between the lines of a list, where little of
    an RP2040's stack is left, `listen` is called in place of `breathe`.
    """
    problems: list[Problem] = []
    warnings: list[Problem] = []
    config: dict[str, object] = {
        "zone": setup.get("zone"),
        "inputs": [],
        "keypads": (),
        "mdc": False,
        "coded": False,
        "pages": pages,
    }
    if setup.get("format") != FORMAT or not isinstance(setup.get("document"), dict):
        return cast("Config", config), [((), "these settings are not in a format that this firmware knows")], warnings
    board = setup.get("board")
    root = Section(overlay(setup.get("profile") or {}, setup["document"]), (), problems, warnings, breathe, listen)
    for name in _ALWAYS:
        root.breathe()
        _reader(name)(root, config, board)
    unload("toneout.store.sections")
    for name in ("week", "hours", "dates", "spelling"):
        unload("toneout.store." + name)
    for keys in _OPTIONAL:
        root.asked.extend(keys)
        name = keys[0]
        if name == "pins":
            unload("toneout.store.sections")
        wanted = any(key in root.table for key in keys) or (name == "pins" and board)
        root.breathe()
        config[name] = _reader(name)(root, config, board) if wanted else None
    unload("toneout.store.sections")
    root.finish()
    return cast("Config", config), problems, warnings
