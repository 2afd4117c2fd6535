"""Names the settings of another program that were not imported, with what takes their place."""

from toneout_host.tone_lists.codes import Listing, one_line

# What takes a dropped setting's place, by a part of its name.
_INSTEAD = (
    ("ignore", "a code sent again within `repeat_seconds`, under [incident], is a repeat; the default is 60"),
    ("exclude", "everyone is told at every hour; give a [[relay]] `hours` to limit it"),
    ("command", "toneout runs no commands; a [[webhook]] or [mqtt] can start one"),
    ("playback", "toneout listen plays no audio"),
    ("record", "the voice is found by itself; [listen] has its limits"),
    ("release", "the voice is found by itself; [listen] has its limits"),
    ("email_", "messages have a fixed wording"),
    ("tolerance", "a station has one tolerance for all its codes, under [receiver]"),
    ("length", "such lengths are minimums and not what is sent; add `timing` to a page that is not 1 s + 3 s"),
    ("emails", "give each recipient a [[relay]]"),
    ("enabled", "every code was taken, whether or not it was switched on"),
    ("siren", "add `siren = true` to each page that should sound it"),
    ("mqtt", "see [mqtt] in the station file"),
    ("", "toneout has no such setting"),
)
_MOST_NAMED = 40


def name_the_dropped(keys: list[str], listing: Listing) -> None:
    """By name only: a value may be a password."""
    by_advice: dict[str, list[str]] = {}
    for key in keys[:_MOST_NAMED]:
        by_advice.setdefault(next(words for part, words in _INSTEAD if part in key.lower()), []).append(
            one_line(key)[:40]
        )
    for advice, names in by_advice.items():
        listing.remarks.append(f"{', '.join(names)} {'were' if names[1:] else 'was'} not imported: {advice}")
    if keys[_MOST_NAMED:]:
        listing.remarks.append(f"{len(keys) - _MOST_NAMED} more settings were not imported")
