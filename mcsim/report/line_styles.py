"""How the lines of a study's figures are told apart, in colour and in grey, and their legend."""

import math
import re
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from mcsim.report.figures import COLOURS

_DASHES = (
    "-",
    (0, (4, 1.5)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (1, 1.2)),
    (0, (8, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
    (0, (2, 3)),
    (0, (7, 1.5, 3, 1.5)),
)
_MARKERS = "os^Dv<>pPXh"
_MAX_LEGEND_COLUMNS, _LEGEND_SHARE, _LEGEND_SIZES = 5, 0.4, (10, 9, 8, 7, 6, 5, 4, 3)
# A formula, or any one character but a space.
_WORD = re.compile(r"(?:(?<!\\)\$(?:\\.|[^\\$])+\$|\S)+")


def line_style(method: int | None, variant: int | None) -> dict[str, Any]:
    """Markers are in turn open and filled.

    `method` is a position among the study's methods, which fixes the colour and dash in every figure.
    `variant` counts the other keys' values, which take the marker, and all else if there is no method."""
    i = method if method is not None else variant or 0
    return {
        "color": COLOURS[i % len(COLOURS)],
        "linestyle": _DASHES[(i + i // len(COLOURS)) % len(_DASHES)],
        "marker": _MARKERS[(i if variant is None else variant) % len(_MARKERS)],
        "linewidth": 1.4,
        "markersize": 4.5,
        "markerfacecolor": "auto" if (variant or 0) % 2 else "none",
    }


def fit_text(text: Text, width: float) -> None:
    """Break text into lines of at most `width` pixels, but not within a formula. What is still too wide shrinks."""
    if text.get_window_extent().width <= width:
        return
    lines = []
    for paragraph in text.get_text().split("\n"):
        line: list[str] = []
        for word in _WORD.findall(paragraph):
            text.set_text(" ".join([*line, word]))
            if line and text.get_window_extent().width > width:
                lines.append(" ".join(line))
                line = []
            line.append(word)
        lines.append(" ".join(line))
    text.set_text("\n".join(lines))
    text.set_fontsize(float(text.get_fontsize()) * min(1, 0.97 * width / text.get_window_extent().width))


def add_legend(figure: Figure, handles: list[Artist], labels: list[str], may_grow: bool) -> None:
    """Below the panels. The figure grows to hold it, unless the size is the user's: then the type gives way."""
    for size in _LEGEND_SIZES:
        legend = _legend(figure, handles, labels, size)
        height = legend.get_window_extent().height
        if may_grow or height <= _LEGEND_SHARE * figure.bbox.height or size == _LEGEND_SIZES[-1]:
            break
        legend.remove()
    if may_grow:
        figure.set_figheight(figure.get_figheight() + height / figure.dpi - 0.3)


def _legend(figure: Figure, handles: list[Artist], labels: list[str], size: float) -> Legend:
    """In as many columns as fit across the figure."""
    room = 0.97 * figure.bbox.width
    for rows in range(math.ceil(len(labels) / _MAX_LEGEND_COLUMNS), len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        legend = figure.legend(
            handles,
            labels,
            loc="outside lower center",
            ncols=columns,
            fontsize=size,
            frameon=False,
            handlelength=3.2,
            columnspacing=1.2,
        )
        if legend.get_window_extent().width <= room or columns == 1:
            break
        legend.remove()
    beside = legend.get_window_extent().width - max(text.get_window_extent().width for text in legend.texts)
    for text in legend.texts:
        fit_text(text, room - beside)
    return legend
