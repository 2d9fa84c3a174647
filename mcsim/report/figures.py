"""What all figures share: their look, an axis of dates, users' text kept as text, and saving."""

import io
import os
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mcsim.core.errors import InputError
from mcsim.core.locations import user_path
from mcsim.report.mathematics import rendered
from mcsim.report.sheet import plain

# Okabe and Ito's colours, which colour-blind readers can tell apart; dashes serve in black and white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":")
GREY = "#666666"

File = str | os.PathLike[str] | None


class _Figure(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        """With TrueType fonts, since journals refuse the Type 3 ones that matplotlib would embed."""
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Shows in a notebook without pyplot, whose global state we leave alone."""
        return image(self, "png")


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None
) -> tuple[Figure, list[Axes]]:
    size = size or (8 if columns == 1 else 3.2 * columns + 1, 4.2 if rows * columns == 1 else 2.4 * rows + 1)
    figure = _Figure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_prop_cycle(color=COLOURS)
    return figure, axes


def time_axis(index: pd.Index) -> Any:
    """Positions for the rows of `index`: dates or numbers where it has them, else the count of rows."""
    if isinstance(index, pd.PeriodIndex):
        # Years as numbers draw faster than dates, and reach before 1677.
        per_year = {"Y": 1, "Q": 4, "M": 12}.get(index.freqstr[0])
        return (
            1970 + index.asi8 / per_year if per_year and len(index) > 6 * per_year else index.to_timestamp()
        )
    is_plottable = isinstance(index, pd.DatetimeIndex) or pd.api.types.is_numeric_dtype(index)
    return index if is_plottable else pd.RangeIndex(len(index))


def literal(text: Any, math: bool = False) -> str:
    """Text that matplotlib will not drop from a legend, nor read as mathematics unless that is meant."""

    def escape(words: str) -> str:
        return words.replace("$", r"\$")

    escaped = rendered(str(text), escape, "${}$".format) if math else escape(plain(str(text)))
    return f" {escaped}" if escaped.startswith("_") else escaped


def image(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=130)
    return buffer.getvalue()


def finish(figure: Figure, file: File) -> Figure:
    """Save the figure if a file is given, in the format of its ending."""
    if file is not None:
        kind = Path(file).suffix.removeprefix(".").lower()
        if kind not in figure.canvas.get_supported_filetypes():
            raise InputError(f"The format of '{file}' is not known. End its name in .png, .pdf or .svg.")
        try:
            user_path(file).write_bytes(image(figure, kind))
        except OSError as error:
            raise InputError(f"'{file}' cannot be written: {error.strerror}. Choose another place.") from None
    return figure
