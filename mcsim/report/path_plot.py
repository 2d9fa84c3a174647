"""A break statistic against the date of the break, with critical lines, as in Hansen's (1992) figures."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mcsim.report.figures import COLOURS, DASHES, GREY, File, finish, literal, new_figure, time_axis


def path_plot(
    path: pd.Series, lines: dict[str, float], title: str, statistic: str, peak: Any, file: File
) -> Figure:
    """`lines` are horizontal, by their names in the legend. `peak` names the date of the largest value."""
    figure, (axes,) = new_figure()
    dates = time_axis(path.index)
    axes.plot(dates, path.to_numpy(), color=COLOURS[0], label=statistic)
    for i, (name, height) in enumerate(lines.items()):
        axes.axhline(height, color=COLOURS[1 + i], linestyle=DASHES[1 + i % 3], linewidth=1.2, label=name)
    top = int(path.to_numpy().argmax())
    axes.plot(dates[top], path.iloc[top], "o", color=GREY, label=literal(f"largest at {peak}"))
    axes.set(title=literal(title), xlabel="First period of the new regime", ylabel=statistic)
    axes.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return finish(figure, file)
