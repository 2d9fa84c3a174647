"""Figures against the date: a break statistic with its critical lines, as in Hansen (1992), or a plain series."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mcsim.report.figures import COLOURS, DASHES, GREY, File, finish, literal, new_figure, time_axis


def path_plot(
    path: pd.Series,
    lines: dict[str, float],
    title: str,
    statistic: str,
    peak: Any,
    file: File,
    tail: str = "upper",
) -> Figure:
    """`lines` are horizontal, by their names in the legend. `peak` names the date of the `tail`'s extreme."""
    figure, (axes,) = new_figure()
    dates = time_axis(path.index)
    axes.plot(dates, path.to_numpy(), color=COLOURS[0], label=statistic)
    for i, (name, height) in enumerate(lines.items()):
        axes.axhline(height, color=COLOURS[1 + i], linestyle=DASHES[1 + i % 3], linewidth=1.2, label=name)
    top, word = (int(path.argmax()), "largest") if tail == "upper" else (int(path.argmin()), "lowest")
    axes.plot(dates[top], path.iloc[top], "o", color=GREY, label=literal(f"{word} at {peak}"))
    axes.set(title=literal(title), xlabel="First period of the new regime", ylabel=statistic)
    if tail == "upper":
        axes.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return finish(figure, file)


def series_plot(series: pd.Series, title: str, file: File) -> Figure:
    figure, (axes,) = new_figure()
    axes.plot(time_axis(series.index), series.to_numpy(), color=COLOURS[0])
    axes.set(title=literal(title), ylabel=literal(str(series.name)))
    return finish(figure, file)


def panels_plot(frame: pd.DataFrame) -> Figure:
    """Each column in a panel of its own."""
    columns = 1 if frame.shape[1] <= 2 else 2
    figure, panels = new_figure(-(-frame.shape[1] // columns), columns)
    for axes, (name, series) in zip(panels, frame.items(), strict=False):
        axes.plot(time_axis(frame.index), series.to_numpy(), color=COLOURS[0], linewidth=1.2)
        axes.set_title(literal(name))
    for unused in panels[frame.shape[1] :]:
        unused.remove()
    return figure
