"""An event in plain words. The sentences stay in words/*.txt, out of the board's memory.

A line there is `event.why = Sentence with {field}.`; `event = ...` serves when there is no line for the reason, and
`event.unnamed` when the event's name is null. A trouble that has ended is introduced by the line `cleared`,
and a page at the time of a scheduled test is followed by the line `likely_test`.
"""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping

    from toneout.interfaces.events import Event

_FOLDER = __file__[: __file__.rfind("explain")] + "words"
_OF_CALLS = ["hearing.txt", "station.txt"]  # These are searched first.


def sentences() -> "Iterator[tuple[str, str]]":
    """Yield every (key, sentence)."""
    for name in sorted(os.listdir(_FOLDER)):
        with open(_FOLDER + "/" + name, "rb") as file:
            for line in file:
                key, found, sentence = line.decode().partition(" = ")
                if found and key[0] != "#":
                    yield key.strip(), sentence.strip()


def _look_up(keys: list[str]) -> dict[str, str]:
    """Find the sentences for these keys. Reading in blocks, not lines, keeps the pause in listening short."""
    words = {}
    wanted = [(key, ("\n%s = " % key).encode()) for key in keys]
    names = os.listdir(_FOLDER)
    for name in _OF_CALLS + [name for name in names if name not in _OF_CALLS]:
        with open(_FOLDER + "/" + name, "rb") as file:
            text = b"\n"
            while more := file.read(768):
                text = text[text.rfind(b"\n") :] + more
                for key, start in wanted:
                    if start in text:
                        words[key] = text.partition(start)[2].partition(b"\n")[0]  # If cut, the next block has it all.
        if keys[0] in words and all(key in words for key in keys if key in ("cleared", "likely_test")):
            break  # The best sentence has been found.
    return {key: sentence.decode().strip() for key, sentence in words.items()}


def _spelled(value: object) -> str:
    if isinstance(value, (list, tuple)):
        return "/".join(_spelled(part) for part in value)
    return "%.1f" % value if isinstance(value, float) else "?" if value is None else str(value)


def explain(event: "Event", words: "Mapping[str, str] | None" = None) -> str:
    """A host that explains many events passes `dict(sentences())` as `words`."""
    kind = event["event"]
    keys = [kind]
    if "name" in event and event["name"] is None:
        keys.insert(0, kind + ".unnamed")
    if event.get("why") is not None:
        keys.insert(0, "%s.%s" % (kind, event["why"]))
    if words is None:
        words = _look_up(keys + ["cleared"] * (kind == "trouble") + ["likely_test"] * ("likely_test" in event))
    for key in keys:
        if key in words:
            # Split first and fill afterwards, so that braces in a user's text stay text.
            parts = words[key].split("{")
            text = words["cleared"] + " " if kind == "trouble" and event.get("on") is False else ""
            text += parts[0]
            for part in parts[1:]:
                field, _, rest = part.partition("}")
                text += _spelled(event.get(field)) + rest
            return text + " " + words["likely_test"] if event.get("likely_test") else text
    return ("%s %s" % (kind, event.get("why") or "")).strip().replace("_", " ")
