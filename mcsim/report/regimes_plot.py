"""A series with the fit of a regression that breaks."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mcsim.report.figures import COLOURS, GREY, File, finish, literal, new_figure, time_axis


def regimes_plot(
    fitted: pd.Series,
    residuals: pd.Series,
    breaks: list[tuple[int, int, int]],
    confidence: float,
    title: str,
    file: File,
) -> Figure:
    """`breaks` has the row of each, and the first and the last row of its interval."""
    figure, (above, below) = new_figure(rows=2)
    index, time, name = fitted.index, time_axis(fitted.index), literal(fitted.name)
    above.plot(time, (fitted + residuals).to_numpy(), color=COLOURS[0], linewidth=1.2, label=name)
    starts = [row for row, _, _ in breaks]
    for number, rows in enumerate(np.split(np.arange(len(index)), starts)):
        label = None if number else "Fit"
        above.plot(
            time[rows], fitted.to_numpy()[rows], color=COLOURS[1], linestyle="--", linewidth=1.2, label=label
        )
    below.plot(time, residuals.to_numpy(), color=COLOURS[0], linewidth=1)
    below.axhline(0, color=GREY, linewidth=0.6)
    for number, rows_of_break in enumerate(breaks):
        at, first, last = (time[row] for row in rows_of_break)
        for axes in (above, below):
            is_named = axes is above and not number
            axes.axvline(at, color="black", linewidth=0.8, label="Break" if is_named else None)
            label = f"{confidence:.0%} interval" if is_named else None
            axes.axvspan(first, last, color=GREY, alpha=0.25, linewidth=0, label=label)
    above.set(title=literal(title), ylabel=name)
    below.set(ylabel="Residual", xlim=above.get_xlim())
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return finish(figure, file)
