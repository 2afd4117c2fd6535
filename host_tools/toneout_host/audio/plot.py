"""Spectrograms of recordings, marked with what was decoded."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from toneout_host.audio.convert import Pcm
from toneout_host.audio.drawing import LETTER_WIDTH, Drawing, Pixels
from toneout_host.audio.listen import Signal
from toneout_host.audio.spectrogram import BIN_HZ, BINS, FLOOR_DBFS, HOP, Spectrogram
from toneout_host.errors import InputError
from toneout_host.signals.tones import RATE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage
from toneout_host.tone_lists.codes import one_line, spelled

ENDINGS = (".png", ".svg", ".pdf")
MOST_PANELS = 24
_MOST_COLUMNS = 4096
_MOST_MARKS = 2000
_MOST_LABELS = 40
_RANGE_DB = 65
_KEYPAD_BINS = slice(int(550 / BIN_HZ), None)  # from the lowest keypad tone up, since harmonics tell the digits too
_COLORS = {"page": "#7dff9b", "near_miss": "#ffd24d"}
_OTHER_COLOR, _BLACK = "#8fd3ff", "#000000"
_SHADES = ((0, 0, 0), (70, 20, 120), (180, 55, 120), (250, 135, 95), (255, 250, 190))  # from quiet to loud
_TOP_HZ = BINS * BIN_HZ - BIN_HZ / 2
_MOST_TICKS = 12

# In pixels: a panel, the spectrogram within it, the scale of loudness beside that, and the letters.
_PANEL_WIDTH, _PANEL_HEIGHT = 1540, 462
_LEFT, _TOP, _WIDTH, _HEIGHT = 64, 40, 1380, 370
_SCALE_LEFT, _SCALE_WIDTH = 1460, 18
_TEXT_SIZE, _TITLE_SIZE, _TICK, _DIAMOND = 14, 17, 5, 8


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

    def paint(self, drawing: Drawing, y: int) -> None:
        image = self.picture() if self._hops else self._image[:1]
        seconds = len(image) * self._hops_a_column * HOP / RATE
        end = max([seconds, *(mark["t"] + seconds / 100 for mark in self.marks)])
        loudest = max(int(image.max()), 40)
        top = y + _TOP
        drawing.text(_LEFT, y + _TOP / 2, self.title, _BLACK, _TITLE_SIZE)
        drawing.box(_LEFT, top, _WIDTH, _HEIGHT, _BLACK)
        drawing.picture(_LEFT, top, _WIDTH * seconds / end, _HEIGHT, _shaded(image.T[::-1], loudest))
        _draw_axes(drawing, top, end)
        _draw_scale(drawing, top, loudest)
        _draw_marks(drawing, top, end, self.marks)

    def draw(self, axes: "Axes") -> "AxesImage":
        """For scripts that bring their own matplotlib. The command uses `paint`."""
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
            color = _COLORS.get(mark["event"], _OTHER_COLOR)
            axes.axvline(mark["t"], color=color, linewidth=1, linestyle=(0, (3, 3)))
            if mark["event"] in _COLORS:
                axes.scatter([mark["t"]] * len(mark["tones"]), mark["tones"], 70, "none", edgecolors=color, zorder=3)
        for number, mark in enumerate(self.marks[:_MOST_LABELS]):
            on_left = mark["t"] > 0.8 * end
            axes.annotate(
                _label(mark),
                (mark["t"], 3480 - 270 * (number % 3)),
                (-5 if on_left else 5, 0),
                textcoords="offset points",
                ha="right" if on_left else "left",
                va="center",
                color=_COLORS.get(mark["event"], _OTHER_COLOR),
                fontsize=9,
                bbox={"facecolor": "black", "alpha": 0.75, "linewidth": 0, "pad": 2},
                parse_math=False,
            )
        return drawn


def _shaded(levels: np.ndarray, loudest: int) -> Pixels:
    stops = np.linspace(loudest - _RANGE_DB, loudest, len(_SHADES))
    palette = np.stack([np.interp(np.arange(loudest + 1), stops, part) for part in zip(*_SHADES, strict=True)], 1)
    return palette.astype(np.uint8)[levels.clip(0)]


def _y_of(hz: float, top: int) -> float:
    return top + _HEIGHT * (1 - hz / _TOP_HZ)


def _draw_axes(drawing: Drawing, top: int, end: float) -> None:
    bottom = top + _HEIGHT
    decade = 10.0 ** math.floor(math.log10(end / _MOST_TICKS))
    step = next((decade * times for times in (1, 2, 5) if end <= _MOST_TICKS * decade * times), decade * 10)
    for seconds in np.arange(0, end, step):
        x = _LEFT + _WIDTH * seconds / end
        drawing.lines([(x, bottom), (x, bottom + _TICK)], _BLACK)
        drawing.text(x, bottom + _TEXT_SIZE, f"{seconds:g}", _BLACK, _TEXT_SIZE, 0.5)
    drawing.text(_LEFT + _WIDTH / 2, bottom + 2.5 * _TEXT_SIZE, "Seconds", _BLACK, _TEXT_SIZE, 0.5)
    for hz in range(0, int(_TOP_HZ), 500):
        y = _y_of(hz, top)
        drawing.lines([(_LEFT - _TICK, y), (_LEFT, y)], _BLACK)
        drawing.text(_LEFT - 2 * _TICK, y, str(hz), _BLACK, _TEXT_SIZE, 1)
    drawing.text(_LEFT - 2 * _TICK, top - _TICK, "Hz", _BLACK, _TEXT_SIZE, 1)


def _draw_scale(drawing: Drawing, top: int, loudest: int) -> None:
    levels = np.arange(loudest, loudest - _RANGE_DB - 1, -1)
    drawing.picture(_SCALE_LEFT, top, _SCALE_WIDTH, _HEIGHT, _shaded(levels[:, None], loudest))
    drawing.text(_SCALE_LEFT, top - _TEXT_SIZE, "dBFS", _BLACK, _TEXT_SIZE)
    for level in levels[(levels % 10 == 0) & (levels >= 0)]:
        y = top + _HEIGHT * (loudest - level + 0.5) / len(levels)
        drawing.text(_SCALE_LEFT + _SCALE_WIDTH + _TICK, y, str(level + FLOOR_DBFS), _BLACK, _TEXT_SIZE)


def _draw_marks(drawing: Drawing, top: int, end: float, marks: list[Signal]) -> None:
    placed = [(mark, _LEFT + _WIDTH * mark["t"] / end, _COLORS.get(mark["event"], _OTHER_COLOR)) for mark in marks]
    for mark, x, color in placed:
        drawing.lines([(x, top), (x, top + _HEIGHT)], color, dashed=True)
        for hz in mark["tones"] if mark["event"] in _COLORS else ():
            y = _y_of(hz, top)
            corners = [(x - _DIAMOND, y), (x, y - _DIAMOND), (x + _DIAMOND, y), (x, y + _DIAMOND)]
            drawing.lines([*corners, corners[0]], color)
    for number, (mark, x, color) in enumerate(placed[:_MOST_LABELS]):
        label = _label(mark)
        width = len(label) * _TEXT_SIZE * LETTER_WIDTH + 2 * _TICK
        left = x + _TICK if x + _TICK + width < _LEFT + _WIDTH else x - _TICK - width
        y = top + _TEXT_SIZE * (1 + 2 * (number % 3))  # Three rows, so that neighbors do not cover each other.
        drawing.box(left, y - 0.7 * _TEXT_SIZE, width, 1.4 * _TEXT_SIZE, _BLACK)
        drawing.text(left + _TICK, y, label, color, _TEXT_SIZE)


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
    drawing = Drawing(_PANEL_WIDTH, _PANEL_HEIGHT * len(panels))
    for number, panel in enumerate(panels):
        panel.paint(drawing, number * _PANEL_HEIGHT)
    try:
        path.write_bytes({".svg": drawing.svg, ".pdf": drawing.pdf}.get(path.suffix.lower(), drawing.png)())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
