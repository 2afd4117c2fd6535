"""Warnings about settings that are valid but surely not meant, where a board has no need to know."""

import re
import tomllib
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path

from toneout.store.spelling import clock_text
from toneout_host.paths import SEEDS
from toneout_host.stations import pager_codes, zones
from toneout_host.stations.confusable import confusions
from toneout_host.stations.station_file import Remark, StationFile, placed
from toneout_host.stations.week import date_text

# Every Knox code in the manual, the examples and the benchmarks. A test looks for any that is missing here.
PRINTED_CODES = ("4417093", "5528104")
_RUNS = "01234567890123456789"
_EXAMPLES = SEEDS / "stations"
_EXAMPLES_REMARK = re.compile(r"#.*\btones are examples\b")
_ASLEEP_UNTIL = 5 * 60  # minutes after midnight
_CALLS = ("call", "siren", "all_call")


def _example_tones() -> set[tuple[int, ...]]:
    files = [tomllib.loads(path.read_text(encoding="utf-8")) for path in _EXAMPLES.glob("*.toml")]
    pages = [page for file in files for page in file["page"] if "tones" in page]
    return {tuple(round(hz * 10) for hz in page["tones"]) for page in pages}


def _codes(station: StationFile) -> Iterator[Remark]:
    config = station.config
    pages = config["pages"]
    toned = [index for index, page in enumerate(pages) if page.tones]
    for one, other, sentence in confusions([pages[index] for index in toned], config["receiver"]):
        yield ("page", toned[max(one, other)], "tones"), f"can be confused: {sentence}"
    for index, page in enumerate(pages):
        if pager_codes.looks_like_a_cap_code(page.tones):
            hz = page.tones[0] // 10
            yield ("page", index, "tones"), f"was read as one long tone of {hz} Hz. {pager_codes.question([hz])}"

    # The examples are real tones, which may be somebody's own. The remark that `init` writes tells the two apart.
    copied = _EXAMPLES_REMARK.search(station.text) and Path(station.name).resolve().parent != _EXAMPLES.resolve()
    examples = _example_tones() if copied else set()
    for index, page in enumerate(pages):
        if page.tones in examples:
            cause = f"of \"{page.name}\" are still the example's, and would answer to another company's page; put in "
            cause += 'your own or delete this [[page]]. If they are yours, delete the remark "tones are examples"'
            yield ("page", index, "tones"), cause
    own = [page for page in pages if page.tones not in examples]
    sounding = [page for page in pages if page.siren and page.kind != "cancel"]
    if not sounding and "siren" in station.setup["document"]:
        yield ("siren",), "is set up, but no [[page]] has siren = true, so no call sounds it"
    elif own and sounding and not any(page in own for page in sounding):
        yield ("siren",), "sounds only for an example code; add siren = true to each of your own that should sound it"


def _rules(station: StationFile) -> Iterator[Remark]:
    """Rules that wait for a type of call which no code and no alert tone gives."""
    config, document = station.config, station.setup["document"]
    calls = [page for page in config["pages"] if page.kind in _CALLS]
    types = {page.type for page in calls} | {rule[0] for rule in config["alerts"]}
    cause = 'names "{0}", but no [[page]] has type = "{0}" and no [[alert]] means it, so that never applies'
    if "unless_types" in document.get("siren", {}):
        for name in config["siren"]["types"]:
            if name not in types:
                yield ("siren", "unless_types"), cause.format(name)
    for index, (_, _, _, wanted, _) in enumerate(config["timed"]):
        if wanted and calls and not types & set(wanted):
            yield ("output", index, "types"), cause.format(wanted[0])
    held = [page for page in config["pages"] if page.siren is True]
    limited = config["siren"]["hours"] is not None or config["siren"]["exceptions"]
    if any(page.siren == "always" for page in calls) and limited and not (held or config["whistles"]):
        yield ("siren",), 'has hours that hold nothing back, since every code that sounds it has siren = "always"'


def _times(station: StationFile, today: date) -> Iterator[Remark]:
    config = station.config
    for first, last, _ in config["siren"]["exceptions"]:
        if 9999 < last < int(f"{today:%Y%m%d}"):
            cause = f"has {date_text(first, last)}, which is in the past; without the year it would hold every year"
            yield ("siren", "exceptions"), cause
    for index, (_, moments, _, silent, ignore_hours) in enumerate(config["whistles"]):
        sounds = not silent and (ignore_hours or config["siren"]["hours"] is None)
        for minute in [minute for _, minute in moments if sounds and minute < _ASLEEP_UNTIL][:1]:
            yield ("whistle", index, "when"), f'sounds at {clock_text(minute)} at night; midday is "noon" or "12pm"'


def _secrets(station: StationFile) -> Iterator[Remark]:
    """No warning quotes a code."""
    knox = station.config["knox"]
    for index, (_, _, code, one_time) in enumerate(knox["vehicles"] if knox else ()):
        if one_time:
            continue
        if code in PRINTED_CODES:
            cause = "is an example that is printed in toneout's manual, so anybody could release the key"
        elif len(code) > 4 and (len(set(code)) == 1 or code in _RUNS or code[::-1] in _RUNS):
            cause = "is among the first that anybody would try"
        else:
            continue
        yield ("knox", index, "code"), cause + "; choose your own"


def advice(station: StationFile, today: date | None = None) -> list[str]:
    today = today or datetime.now(zones.find_zone(station.config["timezone"])).date()
    remarks = [*_codes(station), *_rules(station), *_times(station, today), *_secrets(station)]
    return placed(station.name, station.text, remarks)
