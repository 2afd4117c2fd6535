"""Pins that clash with what is already wired to them, on a ready-made board or on one in boards/add_ons/.

Both kinds of file list it under [parts], by pin:

    is        what is wired there
    for       what may use the pin: "output", "lamp", "input", "nothing", or one name from [pins]
    needed    the part works only if that name is on this pin
    pulls_up  it holds the pin high while the board resets
"""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from toneout.store.section import shown, suggest
from toneout_host.paths import BOARDS
from toneout_host.stations.boards import board_file, letters
from toneout_host.stations.toml_places import Path

Remark = tuple[Path, str]
_FOLDER = BOARDS / "add_ons"
_SETTING = ("station", "add_ons")
_LAMP_ROLES = ("lamp", "indicator")
_KINDS = {"output": "an output", "lamp": "a lamp", "input": "an input"}


@dataclass(frozen=True)
class Part:
    what: str
    serves: str
    needed: bool
    pulls_up: bool


@dataclass(frozen=True)
class Use:
    """One name from [pins], on one pin."""

    name: str
    pin: int
    kinds: tuple[str, ...] = ()

    def suits(self, part: Part) -> bool:
        return part.serves in self.kinds if part.serves in _KINDS else part.serves == self.name


def add_on_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def _add_on(name: str) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def _parts(file: dict[str, Any]) -> dict[int, Part]:
    parts = file.get("parts", {})
    if isinstance(parts, str):
        return _parts(_add_on(parts))
    return {
        int(pin): Part(f"{part['is']} on the {file['title']}", part["for"], "needed" in part, "pulls_up" in part)
        for pin, part in parts.items()
    }


def _uses(config: dict[str, Any]) -> Iterator[Use]:
    pins = config["pins"]
    for name, (pin, _) in pins["outputs"].items():
        yield Use(name, pin, ("output", "lamp") if config["outputs"][name][0] in _LAMP_ROLES else ("output",))
    for name, (pin, _) in pins["inputs"].items():
        yield Use(name, pin, ("input",))
    for name in ("audio_in", "audio_out"):
        yield from (Use(name, pin) for pin in pins[name] or ())
    if pins["strip"]:
        yield Use("strip", pins["strip"][0])
    _, sda, scl = pins["clock"]
    yield from (Use("clock_sda", sda), Use("clock_scl", scl))


def _named(document: dict[str, Any], problems: list[Remark]) -> list[dict[str, Any]]:
    """The add-ons that the station file names, with or without their maker's name."""
    typed = document["station"].get("add_ons", [])
    names, found = add_on_names(), {}
    for each in typed if isinstance(typed, list) else [typed]:
        for name in names:
            if letters(str(each)) in (letters(name), letters(_add_on(name)["title"])):
                found[name] = _add_on(name)
                break
        else:
            problems.append((_SETTING, f"may name {', '.join(names)}, not {shown(each)}{suggest(str(each), names)}"))
    return list(found.values())


def _spare_pins(board: dict[str, Any], uses: list[Use], parts: dict[int, Part]) -> list[int]:
    """Pins that suit anything, and that no feature would claim if it were turned on later."""
    moving = {part.serves for part in parts.values() if part.needed}
    taken = {*parts, *map(int, board["reserved"]), *board["moves_at_boot"], *board["input_only"]}
    taken |= {*board["outputs"].values(), *board["inputs"].values()}
    taken |= {use.pin for use in uses if use.name not in moving}
    audio_out = board["audio"]["out"]
    taken |= set(audio_out if isinstance(audio_out, list) else [audio_out])
    if board["port"] == "rp2":
        taken.add(25)  # A Pico's own LED, which has no place on the header.
    # The clock's old pins come last, since they are free only once it has moved.
    return sorted(set(range(board["last_pin"] + 1)) - taken, key=lambda pin: (pin in board["clock"].values(), pin))


def _clashes(parts: dict[int, Part], uses: list[Use], spare: list[int]) -> Iterator[Remark]:
    for use in uses:
        part = parts.get(use.pin)
        if part and not use.suits(part):
            cause = f"is on pin {use.pin}, which is {part.what}"
            if part.pulls_up and "output" in use.kinds:
                cause += "; that may switch it on whenever the board resets"
            elif part.serves in _KINDS:
                cause += f" and can only be {_KINDS[part.serves]}"
            example = f", such as {use.name} = {spare.pop(0)} under [pins]" if spare and use.kinds else ""
            yield ("pins", use.name), f"{cause}. Give it another pin{example}"
    for pin, part in parts.items():
        if part.needed and Use(part.serves, pin) not in uses:
            yield ("pins", part.serves), f"misses {part.what}. Write {part.serves} = {pin} under [pins]"


def check_parts(setup: dict[str, Any], config: dict[str, Any], problems: list[Remark], warnings: list[Remark]) -> None:
    """For settings that the validator has passed. A clash with the board's own parts is refused."""
    board, add_ons = setup["board"], _named(setup["document"], problems)
    if not board:
        if add_ons:
            warnings.append((_SETTING, 'can be checked only against a board; add board = "..." under [station]'))
        return
    uses, file = list(_uses(config)), board_file(board["name"])
    own = _parts(file)
    problems += _clashes(own, uses, [])
    parts: dict[int, Part] = {}
    for add_on in add_ons:
        added = _parts(add_on)
        if added == own:
            continue
        taken = {int(pin): f"for {use}" for pin, use in board["reserved"].items()}
        taken |= {pin: f"as {part.what}" for pin, part in (own | parts).items()}
        if shared := sorted(set(added) & set(taken)):
            cause = f"pin {shared[0]} is {added[shared[0]].what}, and is also used {taken[shared[0]]}"
            warnings.append((_SETTING, f"cannot work together: {cause}. Never stack them"))
        elif board.get("carries", board["name"]) not in add_on["fits"]:
            warnings.append((_SETTING, f"has the {add_on['title']}, which does not fit the {board['title']}"))
        else:
            parts |= added
    warnings += _clashes(parts, uses, _spare_pins(board, uses, own | parts))
