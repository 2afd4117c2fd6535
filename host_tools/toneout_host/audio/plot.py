"""Spectrograms of recordings, marked with what was decoded."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from toneout_host.audio.convert import Pcm
from toneout_host.audio.listen import Signal
from toneout_host.audio.spectrogram import BIN_HZ, BINS, FLOOR_DBFS, HOP, Spectrogram
from toneout_host.errors import InputError
from toneout_host.signals.tones import RATE
from toneout_host.tone_lists.codes import one_line, spelled

ENDINGS = (".png", ".svg", ".pdf")
MOST_PANELS = 24
_MOST_COLUMNS = 4096
_MOST_MARKS = 2000
_MOST_LABELS = 40
_RANGE_DB = 65
_KEYPAD_BINS = slice(int(550 / BIN_HZ), None)  # from the lowest keypad tone up, since harmonics tell the digits too
_COLOURS = {"page": "#7dff9b", "near_miss": "#ffd24d"}


class Panel:
    """One recording. As it grows, neighbouring columns are merged, so that its memory does not."""

    def __init__(self, title: str) -> None:
        self.title = one_line(title)[-120:]
        self.marks: list[Signal] = []
        self._spectrogram = Spectrogram()
        self._image = np.zeros((_MOST_COLUMNS, BINS), np.uint8)
        self._hops = 0
        self._hops_a_column = 1

    def add(self, block: Pcm) -> None:
        columns = self._spectrogram.columns(block)
        while self._hops + len(columns) > _MOST_COLUMNS * self._hops_a_column:
            merged = self._image.reshape(-1, 2, BINS).max(1)
            self._image = np.concatenate([merged, np.zeros_like(merged)])
            self._hops_a_column *= 2
        places = (self._hops + np.arange(len(columns))) // self._hops_a_column
        for place, column in zip(places, columns, strict=True):
            np.maximum(self._image[place], column, out=self._image[place])
        self._hops += len(columns)

    def mark(self, signal: Signal) -> None:
        if len(self.marks) < _MOST_MARKS or signal["event"] == "withheld":
            self.marks.append(signal)

    def picture(self) -> np.ndarray:
        """Time runs down the rows. The half minute before withheld digits is blanked, since they could be read off."""
        image = self._image[: -(-self._hops // self._hops_a_column)].copy()
        columns_a_second = RATE / HOP / self._hops_a_column
        for t in (mark["t"] for mark in self.marks if mark["event"] == "withheld"):
            image[max(0, int((t - 30) * columns_a_second)) : int(t * columns_a_second) + 1, _KEYPAD_BINS] = 0
        return image

    def draw(self, axes: Any) -> Any:
        image = self.picture()
        seconds = max(1, len(image)) * self._hops_a_column * HOP / RATE
        top_dbfs = max(int(image.max(initial=0)), 40) + FLOOR_DBFS
        drawn = axes.imshow(
            (image if len(image) else self._image[:1]).T.astype(int) + FLOOR_DBFS,
            origin="lower",
            aspect="auto",
            extent=(0, seconds, -BIN_HZ / 2, (BINS - 0.5) * BIN_HZ),
            cmap="magma",
            vmin=top_dbfs - _RANGE_DB,
            vmax=top_dbfs,
        )
        end = max([seconds, *(mark["t"] + seconds / 100 for mark in self.marks)])
        axes.set(xlim=(0, end), ylim=(0, (BINS - 1) * BIN_HZ), xlabel="Seconds", ylabel="Hz", facecolor="black")
        axes.set_title(self.title, loc="left", parse_math=False)
        for mark in self.marks:
            colour = _COLOURS.get(mark["event"], "#8fd3ff")
            axes.axvline(mark["t"], color=colour, linewidth=1, linestyle=(0, (3, 3)))
            if mark["event"] in _COLOURS:
                axes.scatter([mark["t"]] * len(mark["tones"]), mark["tones"], 70, "none", edgecolors=colour, zorder=3)
        for number, mark in enumerate(self.marks[:_MOST_LABELS]):
            on_left = mark["t"] > 0.8 * end
            axes.annotate(
                _label(mark),
                (mark["t"], 3480 - 270 * (number % 3)),
                (-5 if on_left else 5, 0),
                textcoords="offset points",
                ha="right" if on_left else "left",
                va="center",
                color=_COLOURS.get(mark["event"], "#8fd3ff"),
                fontsize=9,
                bbox={"facecolor": "black", "alpha": 0.75, "linewidth": 0, "pad": 2},
                parse_math=False,
            )
        return drawn


def _label(signal: Signal) -> str:
    match signal["event"]:
        case "page":
            return f"{signal['name'] or 'Page'} {spelled(signal['tones'])}"
        case "near_miss":
            return f"Near miss: {signal['name']}"
        case "alert":
            return f"Alert: {signal['kind']}"
        case "dtmf":
            return f"DTMF {signal['digits']}"
        case "mdc":
            return f"MDC {signal['unit']}"
    return "Keypad tones, blanked"


def save(panels: list[Panel], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((14, 4.2 * len(panels)), layout="constrained")
    for number, panel in enumerate(panels, 1):
        axes = figure.add_subplot(len(panels), 1, number)
        figure.colorbar(panel.draw(axes), ax=axes, label="dBFS", pad=0.01)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
