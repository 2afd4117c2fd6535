"""Judges a board from its report, a moment of its audio and its recent journal, and says what to do."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from toneout import VERSION
from toneout_host.stations.boards import board_names, load_board
from toneout_host.timeline import Event, sentence

RATE = 8000
AIM_DBFS, LOW_DBFS, HIGH_DBFS = -12, -30, -3
_FULL_SCALE = 32768
_CLIPPED_SHARE = 0.002
_SIGNAL_DBFS = -55  # Below this, what is heard is taken for the converter's own noise.
_HALF_WAVE_SIGNAL_DBFS = -40  # The same, on a board that amplifies that noise.
_HUM_DBFS = -45  # 33 dB under a page at the recommended level. Fainter hum does no harm.
_HUM_PROMINENCE_DB = 15
_HUM_HARMONICS = 6  # Higher ones lie among the paging tones, and count only as part of a buzz.
_BUZZ_TOP_HZ = 2400
_BUZZ_LINES = 3  # The fewest harmonics that make a buzz; two could be a page.
_BUZZ_DBFS = -60  # A fainter buzz is not worth a note.
_TONE_OVER_BUZZ_DB = 10  # A harmonic this far above the third loudest is a tone, and not part of the buzz.
_HUM_ADVICE = "Fit an isolating transformer, ground the cable's shield at one end only, and keep it from mains wiring."
_WHISTLE_ADVICE = "Try another power supply, and keep the audio cable away from USB cables, chargers and computers."
_CTCSS_LIKE_HUM = (100, 180, 250)  # The squelch tones 100.0, 179.9 and 250.3 Hz.
_BIAS_MV = (1400, 1900)
_HALF_WAVE_MOST_MV = 1000  # Such an input rests near 0 V, and this takes 15 V at its terminal.
_CLOCK_SECONDS = 60  # The siren's hours are kept to the minute.
_LEAST_HEAP = 15 * 1024
_LEAST_FLASH = 32 * 1024
_MOST_LOAD_PERCENT = 70
_RECENT_PAGES = 10
_OWN_FINDINGS = ("clock_unknown", "self_test")


@dataclass(frozen=True)
class Finding:
    check: str
    verdict: Literal["ok", "note", "fix"]
    found: str
    advice: str = ""


def _dbfs(mean_square: float) -> float:
    """A full-scale sine is 0."""
    return 10 * math.log10(max(2 * mean_square / _FULL_SCALE**2, 1e-10))


def _spectrum(pcm: NDArray[np.int16]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Frequencies, and each one's share of the mean square."""
    window = np.hanning(len(pcm))
    power = 2 * np.abs(np.fft.rfft((pcm - pcm.mean()) * window)) ** 2 / (len(pcm) * np.sum(window**2))
    return np.fft.rfftfreq(len(pcm), 1 / RATE), power


def _judge_level(check: str, what: str, dbfs: float, lowest: int) -> Finding:
    found = f"{what} {dbfs:.0f} dBFS."
    if dbfs < lowest:
        return Finding(check, "fix", found + " That is too low.", f"Turn it up until a page reads {AIM_DBFS} dBFS.")
    if dbfs > HIGH_DBFS:
        return Finding(check, "fix", found + " That is too high.", f"Turn it down until a page reads {AIM_DBFS} dBFS.")
    return Finding(check, "ok", found)


def level(pcm: NDArray[np.int16], clipping: bool, background: Event | None = None, half_wave: bool = False) -> Finding:
    # An op-amp or a radio may clip just below full scale. Clipped audio stays at its peak longer than a sine does.
    peak = np.abs(pcm.astype(int)).max()
    at_peak = np.mean(np.abs(pcm.astype(int)) >= 0.995 * peak)
    if clipping or (peak > 0.97 * _FULL_SCALE and at_peak > _CLIPPED_SHARE):
        return Finding("level", "fix", "The audio is clipping.", f"Turn it down until a page reads {AIM_DBFS} dBFS.")
    quarters = [_spectrum(part) for part in np.array_split(pcm, max(1, len(pcm) * 4 // RATE))]
    hz, power = max(quarters, key=lambda quarter: quarter[1][quarter[0] > 270].sum())
    power = power[hz > 270]
    dbfs = _dbfs(power.sum())
    if dbfs < (_HALF_WAVE_SIGNAL_DBFS if half_wave else _SIGNAL_DBFS):
        advice = (
            "Run this again during a transmission. If it is still silent, check the receiver, its volume and cable."
        )
        return Finding("level", "note", "The channel was silent, so the level could not be measured.", advice)
    # Audio within 3 dB of the line's own hum is no weak signal, and turning the volume up would not help.
    if background and dbfs < min(background["dbfs"] + 10 * math.log10(2 * max(1, background["lines"])), LOW_DBFS):
        found = "Nothing was louder than the line's own hum or whistle, so the level could not be measured."
        return Finding("level", "note", found, "Run this again during a transmission.")
    if np.sort(power)[-5:].sum() > 0.8 * power.sum():
        return _judge_level("level", "A steady tone reads", dbfs, LOW_DBFS)
    # Dispatchers' voices are commonly 10 dB under their tones.
    return _judge_level("level", "The loudest speech or noise reads", dbfs, LOW_DBFS - 10)


def page_level(events: list[Event]) -> Iterator[Finding]:
    levels = [each["level_dbfs"] for each in events if each["event"] == "page" and each.get("level_dbfs") is not None]
    if levels := levels[-_RECENT_PAGES:]:
        what = "The last page read" if len(levels) == 1 else f"The last {len(levels)} pages typically read"
        judged = _judge_level("pages", what, statistics.median(levels), LOW_DBFS)
        # Only a note: the level may have been put right since.
        yield Finding("pages", "note" if judged.advice else "ok", judged.found, judged.advice)


def _mains_lines(hz: NDArray[Any], power: NDArray[Any], mains: int) -> dict[int, float]:
    """The harmonics of the mains that stand out, each with its share of the mean square."""
    lines = {}
    for line in range(mains, _BUZZ_TOP_HZ + 1, mains):
        away = np.abs(hz - line)
        near, beside = power[away <= 0.6 + line * 0.002], power[(away > 2) & (away < 20)]
        # The second test keeps a squelch tone a few hertz away from being taken for hum.
        if near.mean() > np.median(beside) * 10 ** (_HUM_PROMINENCE_DB / 10) and near.max() >= power[away < 4].max():
            lines[line] = float(near.sum())
    low = {line: part for line, part in lines.items() if line <= _HUM_HARMONICS * mains}
    high = {line: part for line, part in lines.items() if line not in low}
    if len(high) < _BUZZ_LINES:
        return low
    # A page or a test tone may lie on a harmonic. It stands far above the rest, and its own overtones lie far apart.
    most = sorted(high.values())[-_BUZZ_LINES] * 10 ** (_TONE_OVER_BUZZ_DB / 10)
    buzz = {line: part for line, part in high.items() if part <= most}
    loud = [line for line, part in buzz.items() if part > max(buzz.values()) / 100]
    is_buzz = sum(line + mains in loud or line + 2 * mains in loud for line in loud) >= _BUZZ_LINES - 1
    return low | buzz if is_buzz else low


def _hum_in_sample(pcm: NDArray[np.int16]) -> Finding | None:
    hz, power = _spectrum(pcm)
    families = {mains: _mains_lines(hz, power, mains) for mains in (60, 50)}
    mains, lines = max(families.items(), key=lambda family: sum(family[1].values()))
    total = sum(lines.values())
    dbfs = _dbfs(total)
    loud = [line for line, part in lines.items() if part > total / 100]
    buzzes = any(line > _HUM_HARMONICS * mains for line in loud)
    if dbfs < (_BUZZ_DBFS if buzzes else _HUM_DBFS) or loud in ([300], [360]):  # Either alone is a paging tone.
        return None
    if len(loud) == 1 and loud[0] in _CTCSS_LIKE_HUM:
        found = f"A tone near {loud[0]} Hz reads {dbfs:.0f} dBFS: the channel's CTCSS tone, or hum."
        return Finding("hum", "note", found, "Run this again on a silent channel. Only hum will still be there.")
    found = f"{mains} Hz mains hum reads {dbfs:.0f} dBFS" + (f", with buzz up to {max(loud)} Hz." if buzzes else ".")
    return Finding("hum", "note" if dbfs < _HUM_DBFS else "fix", found, _HUM_ADVICE)


def _hum_in_report(background: Event) -> Finding:
    loudest = f"{background['hz']:.0f} Hz, {background['dbfs']:.0f} dBFS"
    if spacing := background["mains_hz"]:
        found = f"The line buzzes at multiples of {spacing} Hz, loudest at {loudest}."
    elif background["lines"] > 1:
        found = f"The line has {background['lines']} steady whistles, the loudest at {loudest}."
    else:
        found = f"The line whistles at {loudest}."
    advice = _HUM_ADVICE if spacing else _WHISTLE_ADVICE
    return Finding("hum", "fix" if background["dbfs"] > _HUM_DBFS else "note", found, advice)


def hum(pcm: NDArray[np.int16], background: Event | None = None) -> Finding:
    """`background` is what the board has found always on the line: only it can tell a whistle from a test tone."""
    looks = (_hum_in_sample(pcm) if len(pcm) >= RATE else None, background and _hum_in_report(background))
    parts = [each for each in looks if isinstance(each, Finding)]
    if not parts:
        return Finding("hum", "ok", "No mains hum was found.")
    found = " ".join(each.found for each in parts)
    advice = " ".join(dict.fromkeys(each.advice for each in parts))
    if any(each.verdict == "fix" for each in parts):
        return Finding("hum", "fix", found, advice)
    is_faint = all(each.advice in (_HUM_ADVICE, _WHISTLE_ADVICE) for each in parts)
    return Finding("hum", "note", found, f"That is too faint to matter. If it grows: {advice}" if is_faint else advice)


def bias(millivolts: int | None, half_wave: bool = False) -> Iterator[Finding]:
    if millivolts is not None:
        found = f"The audio pin rests at {millivolts / 1000:.2f} V."
        least, most = (0, _HALF_WAVE_MOST_MV) if half_wave else _BIAS_MV
        if least <= millivolts <= most:
            yield Finding("bias", "ok", found)
        elif half_wave:
            yield Finding("bias", "fix", found, "It should be near 0 V. Wire only the audio to the ADC terminal.")
        else:
            yield Finding("bias", "fix", found, "It should be 1.65 V. Check the bias resistors and coupling capacitor.")


def clock(utc: int | None, chip: str, host_utc: float) -> Iterator[Finding]:
    set_it = "Run toneout doctor --set-clock."
    if utc is None:
        yield Finding("clock", "fix", "The time is unknown, so the siren's hours cannot be kept.", set_it)
    elif abs(off := utc - host_utc) > _CLOCK_SECONDS:
        size = f"{abs(off) / 60:.0f} min" if abs(off) < 2 * 86400 else f"{abs(off) / 86400:.0f} days"
        found = f"The board is {size} {'ahead of' if off > 0 else 'behind'} this computer."
        yield Finding("clock", "fix", found, "If this computer is right, run toneout doctor --set-clock.")
    else:
        yield Finding("clock", "ok", "The time is within a minute of this computer's.")
    if chip == "stopped":
        yield Finding("clock chip", "fix", "The DS3231 has stopped at some time.", f"Replace its battery. {set_it}")
    elif chip == "absent":
        advice = "Fit one or check its wiring; or else the time after a power cut must come from the network."
        yield Finding("clock chip", "note", "No DS3231 answers.", advice)


def resources(board: dict[str, Any]) -> Iterator[Finding]:
    def judged(check: str, bad: bool, found: str, advice: str) -> Finding:
        return Finding(check, "fix", found, advice) if bad else Finding(check, "ok", found)

    lowest = min(board["heap_lowest"], board["heap_free"])
    lighten = "Turn off links that are not needed, the web page first, or move to a Pico 2 W."
    yield judged("memory", lowest < _LEAST_HEAP, f"{lowest // 1024} KB was free at the lowest.", lighten)
    flash = board["flash_free"]
    yield judged("flash", flash < _LEAST_FLASH, f"{flash // 1024} KB is free.", "Remove files that are not toneout's.")
    load = board["load_percent"]
    yield judged("processor", load > _MOST_LOAD_PERCENT, f"It is {load}% busy.", lighten)
    if lost := board["samples_lost"]:
        advice = "toneout journal --event samples_lost shows when. If it keeps happening: " + lighten
        yield Finding("audio lost", "note", f"{lost * 1000 // RATE} ms since the last start.", advice)


def last_reset(board: dict[str, Any]) -> Finding:
    minutes = board["up_s"] // 60
    ago = (
        f"{minutes} min" if minutes < 120 else f"{minutes // 60} hours" if minutes < 2880 else f"{minutes // 1440} days"
    )
    report_it = "Save the journal with toneout journal --out journal.jsonl, and report the fault with that file."
    if board["reset"] == "crash":
        return Finding("last reset", "fix", f"{ago} ago, after a fault: {board['crash']}.", report_it)
    if board["reset"] == "watchdog":
        advice = "Check the supply, and the suppression of relay coils. " + report_it
        return Finding("last reset", "fix", f"{ago} ago, by the watchdog: audio had stopped being processed.", advice)
    cause = "a power cut or the reset button" if board["reset"] == "power" else "maintenance"
    return Finding("last reset", "ok", f"{ago} ago, after {cause}.")


def examine(report: Event, pcm: NDArray[np.int16], events: list[Event], host_utc: float) -> Iterator[Finding]:
    board, background = report["board"], report.get("hum")  # Older firmware reports no hum.
    half_wave = board.get("name") in board_names() and "half_wave" in load_board(board["name"])["audio"]
    if len(pcm) >= RATE:
        yield level(pcm, report["clipping"], background, half_wave)
    else:
        yield Finding(
            "level", "fix", "The board sent too little audio to judge.", "Check its audio wiring, and reset it."
        )
    if len(pcm) >= RATE or background:
        yield hum(pcm, background)
    yield from page_level(events)
    yield from bias(board["bias_mv"], half_wave)
    yield from clock(report["utc"], board["clock_chip"], host_utc)
    yield from resources(board)
    yield last_reset(board)
    if not board["self_test"]:
        yield Finding(
            "self-test", "fix", "The start-up test failed.", "Flash the board again; failing that, replace it."
        )
    if board["version"] != VERSION:
        found = f"The board runs toneout {board['version']}, and this is {VERSION}."
        yield Finding("firmware", "note", found, "toneout flash installs this version and keeps the journal.")
    if report["siren"]["locked_out"]:
        yield Finding("siren", "note", "The lock-out switch is on.", "Turn it off once nobody is working on the siren.")
    for code in report["troubles"]:
        if code not in _OWN_FINDINGS:
            yield Finding("trouble", "fix", sentence({"event": "trouble", "why": code, "on": True}))
