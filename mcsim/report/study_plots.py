"""Draw a study's figures: power curves, size-discrepancy plots and Q-Q plots."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from mcsim.core.arrays import Floats
from mcsim.engine.grid import describe, matches
from mcsim.engine.storage.store import Store
from mcsim.report.figures import COLOURS, DASHES, GREY, literal, new_figure
from mcsim.report.study_specs import QQ, Discrepancy, FigureSpec, Power
from mcsim.report.tables import in_order
from mcsim.tabulate import estimates
from mcsim.tabulate.series import is_pvalue
from mcsim.tabulate.table import Table

_MAX_PANELS, _MAX_COLUMNS, _MAX_LINES = 24, 4, 16


@dataclass(frozen=True)
class _Curve:
    keys: dict[str, Any]
    x: Floats
    y: Floats
    error: Floats


def draw(spec: FigureSpec, store: Store, tables: dict[str, Table]) -> Figure | None:
    """None where there are no draws to show."""
    if isinstance(spec, Power):
        table = tables[spec.table]
        is_rate = table.spec.kind.casefold() == "rejection"
        title = spec.title or table.spec.title or table.name
        return _draw_panels(
            spec, _power_curves(spec, table), title, spec.x, "Rejection rate" if is_rate else "Estimate"
        )
    if isinstance(spec, Discrepancy):
        title = spec.title or "Size discrepancy, with the 95% band of an exact test"
        return _draw_panels(spec, _discrepancies(spec, store), title, "Level", "Rejection rate less level")
    assert isinstance(spec, QQ)
    law = spec.distribution + (f"({spec.df:g})" if spec.df else "")
    title = (
        spec.title or f"Q-Q plot of {', '.join(spec.outputs) or 'the outputs'} against the {law} distribution"
    )
    return _draw_panels(spec, _quantile_pairs(spec, store), title, f"Quantile of {law}", "Simulated quantile")


def _power_curves(spec: Power, table: Table) -> list[_Curve]:
    wanted = spec.where | {k: v for k, v in (("method", spec.methods), ("output", spec.outputs)) if v}
    points = defaultdict(list)
    for row in table.rows:
        if matches(row, wanted):
            keys = tuple((key, row.get(key)) for key in table.keys if key != spec.x)
            points[keys].append((row[spec.x], row["estimate"], row["mc_se"]))
    curves = []
    for keys, found in points.items():
        x, y, error = np.array(sorted(found), float).T
        curves.append(_Curve(dict(keys), x=x, y=y, error=error))
    return curves


def _discrepancies(spec: Discrepancy, store: Store) -> list[_Curve]:
    levels = np.linspace(0, spec.up_to, 51)
    curves = []
    for series in spec.series(store, is_pvalue):
        if count := len(series.values):
            rates = np.searchsorted(series.ordered(), levels * (1 + 1e-7), side="right") / count
            curves.append(_Curve(series.keys, levels, rates - levels, np.sqrt(levels * (1 - levels) / count)))
    return curves


def _quantile_pairs(spec: QQ, store: Store) -> list[_Curve]:
    probabilities = np.linspace(0.005, 0.995, 199)
    laws = {
        "normal": special.ndtri,
        "chi2": lambda p: special.chdtri(spec.df, 1 - p),
        "t": lambda p: special.stdtrit(spec.df, p),
        "uniform": lambda p: p,
    }
    exact = laws[spec.distribution](probabilities)
    curves = []
    with np.errstate(invalid="ignore"):
        for series in spec.series(store):
            simulated, error = estimates.quantiles(series.ordered(), probabilities)
            curves.append(_Curve(series.keys, x=exact, y=simulated, error=error))
    return curves


def _draw_panels(
    spec: FigureSpec, curves: list[_Curve], title: str, x_name: str, y_name: str
) -> Figure | None:
    if not curves:
        return None
    varying = [key for key in curves[0].keys if len({curve.keys.get(key) for curve in curves}) > 1]
    panel_keys = [key for key in spec.panels if key in varying]
    line_keys = [key for key in varying if key not in panel_keys]
    # The first key of `panels` changes slowest, so that with two of them it runs down the page.
    places = in_order([tuple(curve.keys.get(key) for key in panel_keys) for curve in curves])
    panels = [_name(dict(zip(panel_keys, place, strict=True)), panel_keys) for place in places]
    lines = list(dict.fromkeys(_name(curve.keys, line_keys) for curve in curves))
    if len(panels) > _MAX_PANELS or len(lines) > _MAX_LINES:
        title += f"\n(the first {_MAX_PANELS} panels and {_MAX_LINES} lines at most; narrow it with `where`)"
        panels, lines = panels[:_MAX_PANELS], lines[:_MAX_LINES]
    columns = min(len(panels), _MAX_COLUMNS) if len(panels) not in (5, 6, 9) else 3
    figure, axes = new_figure(math.ceil(len(panels) / columns), columns)
    handles = {}
    for panel, name in zip(axes, panels, strict=False):
        shown = [c for c in curves if _name(c.keys, panel_keys) == name and _name(c.keys, line_keys) in lines]
        for curve in shown:
            i = lines.index(_name(curve.keys, line_keys))
            style = {
                "color": COLOURS[i % len(COLOURS)],
                "linestyle": DASHES[(i + i // len(COLOURS)) % len(DASHES)],
            }
            (handles[i],) = panel.plot(curve.x, curve.y, linewidth=1.4, **style)  # type: ignore[arg-type]
            if not isinstance(spec, Discrepancy):
                lower, upper = curve.y - 2 * curve.error, curve.y + 2 * curve.error
                panel.fill_between(curve.x, lower, upper, color=style["color"], alpha=0.15, linewidth=0)
        if shown:
            _add_reference(panel, spec, shown[0])
        panel.set_title(literal(name), fontsize="medium")
        if panel is not axes[0] and not isinstance(spec, QQ):
            panel.sharey(axes[0])
    for spare in axes[len(panels) :]:
        spare.set_visible(False)
    axes[0].autoscale(axis="y")
    figure.suptitle("\n".join(map(literal, title.splitlines())), wrap=True)
    for panel in axes[max(len(panels) - columns, 0) : len(panels)]:
        panel.set_xlabel(literal(x_name))
    for panel in axes[::columns]:
        panel.set_ylabel(y_name)
    if len(lines) > 1:
        labels = [literal(lines[i]) for i in handles]
        figure.legend(
            handles.values(), labels, loc="outside lower center", ncols=min(len(lines), 4), frameon=False
        )
    return figure


def _add_reference(panel: Axes, spec: FigureSpec, curve: _Curve) -> None:
    """What an exact test would show."""
    if isinstance(spec, QQ):
        panel.plot(curve.x, curve.x, color=GREY, linewidth=0.8)
    elif isinstance(spec, Discrepancy):
        panel.fill_between(
            curve.x, -1.96 * curve.error, 1.96 * curve.error, color=GREY, alpha=0.2, linewidth=0
        )
    elif "level" in curve.keys:
        panel.axhline(curve.keys["level"], color=GREY, linewidth=0.8)


def _name(known: dict[str, Any], keys: list[str]) -> str:
    values = [(key, known.get(key)) for key in keys]
    return ", ".join(
        str(v) if key in ("method", "output", "label") else describe({key: v}) for key, v in values
    )
