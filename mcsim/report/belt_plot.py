"""A confidence belt, cut at the observed statistic to give the interval for the root."""

import numpy as np
from matplotlib.figure import Figure

from mcsim.core.arrays import Floats
from mcsim.report.figures import COLOURS, GREY, File, finish, literal, new_figure


def belt_plot(
    rho: Floats,
    low: Floats,
    high: Floats,
    statistic: float,
    bounds: tuple[float, float],
    title: str,
    test: str,
    file: File,
) -> Figure:
    figure, (axes,) = new_figure()
    lower, upper = np.clip(bounds, rho[0], rho[-1])
    margin = 0.4 * max(upper - lower, (rho[-1] - 1) / 2)
    left, right = max(min(lower, 1) - margin, rho[0]), min(max(upper, 1) + margin, rho[-1])
    shown = ["open" if np.isinf(bound) else f"{bound:.3f}" for bound in bounds]
    axes.fill_between(rho, low, high, color=COLOURS[0], alpha=0.25, linewidth=0, label="values not rejected")
    axes.axhline(statistic, color=GREY, linestyle="--", linewidth=1, label=f"observed, {statistic:.2f}")
    axes.axvline(1, color=GREY, linewidth=0.6)
    axes.plot(
        [lower, upper],
        [statistic] * 2,
        "|-",
        color=COLOURS[1],
        linewidth=3,
        markersize=14,
        label=" to ".join(shown),
    )
    bottom = min(np.interp(left, rho, low), statistic) - 0.5
    axes.set(xlim=(left, right), ylim=(bottom, max(statistic, 0) + 0.5 * (statistic - bottom) + 1))
    axes.set(title=literal(title), xlabel="Largest root, rho", ylabel=f"{test} t ratio")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return finish(figure, file)
