"""Cointegrating relations against the date, with the regimes marked."""

import pandas as pd
from matplotlib.figure import Figure

from mcsim.report.figures import COLOURS, GREY, File, finish, literal, new_figure, time_axis


def relations_plot(relations: pd.DataFrame, breaks: dict[int, str], file: File) -> Figure:
    """One panel for each column. `breaks` gives the first row of each later regime, with its date."""
    figure, panels = new_figure(rows=relations.shape[1])
    dates, starts = time_axis(relations.index), [0, *breaks]
    for axes, (name, series) in zip(panels, relations.items(), strict=True):
        # Each regime has its own line and mean, since the relation may be another one after a break.
        for start, stop in zip(starts, [*breaks, len(series)], strict=True):
            values = series.iloc[start:stop]
            axes.plot(dates[start:stop], values.to_numpy(), color=COLOURS[0], linewidth=1.2)
            axes.plot(dates[[start, stop - 1]], [values.mean()] * 2, color=GREY, linewidth=0.8)
        for row in breaks:
            axes.axvline(dates[row], color=COLOURS[1], linestyle="--", linewidth=1)
        axes.set(ylabel=literal(name).capitalize(), xlim=(dates[0], dates[-1]))
    marks = f"; new regimes from {', '.join(breaks.values())}" if breaks else ""
    panels[0].set_title(literal(f"Cointegrating relations and their means{marks}"), wrap=True)
    return finish(figure, file)
