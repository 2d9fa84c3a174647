"""Draw a study's figures, with a panel for each value of some keys and a line for each of the others."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mcsim.engine.storage.store import Store
from mcsim.report.figures import GREY, literal, new_figure
from mcsim.report.line_styles import add_legend, fit_text, line_style
from mcsim.report.study_curves import Curve, Plot, plot_of
from mcsim.report.study_specs import FigureSpec
from mcsim.report.tables import Place, in_order
from mcsim.tabulate.table import Table

_MAX_PANELS, _MAX_COLUMNS, _MAX_LINES = 24, 4, 16
# Curves that are closer than this share of the panel's height cannot be told apart.
_SAME = 0.002


def draw(spec: FigureSpec, store: Store, tables: dict[str, Table]) -> Figure | None:
    """None where there are no draws to show."""
    plot = plot_of(spec, store, tables)
    if not plot.curves:
        return None
    return _Drawing(spec, plot, list(store.plan.methods)).figure()


class _Drawing:
    def __init__(self, spec: FigureSpec, plot: Plot, methods: list[str]) -> None:
        self.spec, self.plot, self.methods = spec, plot, methods
        keys = list(dict.fromkeys(key for curve in plot.curves for key in curve.keys))
        varying = [key for key in keys if len({curve.keys.get(key) for curve in plot.curves}) > 1]
        self.names = spec.names(keys)
        self.panel_keys = [key for key in dict.fromkeys([*plot.panels, *spec.panels]) if key in varying]
        self.line_keys = [key for key in varying if key not in self.panel_keys]
        # Methods whose outputs merely have different names need no more than their own name.
        outputs = {(curve.keys.get("method"), curve.keys.get("output")) for curve in plot.curves}
        if "method" in self.line_keys and len(outputs) == len(dict(outputs)):
            self.line_keys = [key for key in self.line_keys if key != "output"]
        # The first key of `panels` changes slowest, so that with two of them it runs down the page.
        panels = in_order([_place(curve, self.panel_keys) for curve in plot.curves])
        lines = list(dict.fromkeys(_place(curve, self.line_keys) for curve in plot.curves))
        self.is_cut = len(panels) > _MAX_PANELS or len(lines) > _MAX_LINES
        self.lines = lines[:_MAX_LINES]
        self.panels: dict[Place, dict[Place, Curve]] = {place: {} for place in panels[:_MAX_PANELS]}
        for curve in plot.curves:
            panel, line = _place(curve, self.panel_keys), _place(curve, self.line_keys)
            if panel in self.panels and line in self.lines:
                self.panels[panel][line] = curve
        self.variant_keys = [key for key in self.line_keys if key != "method"]
        self.variants = list(dict.fromkeys(_place(curve, self.variant_keys) for curve in plot.curves))

    def figure(self) -> Figure:
        spec, count = self.spec, len(self.panels)
        columns = min(count, _MAX_COLUMNS) if count not in (5, 6, 9) else 3
        if spec.size and count == 4 and spec.size[0] < 2 * spec.size[1]:
            columns = 2
        size = (spec.size[0], spec.size[1]) if spec.size else None
        figure, axes = new_figure(math.ceil(count / columns), columns, size)
        figure.set_layout_engine("constrained", hspace=0.06)
        twins = {place: _coinciding(curves) for place, curves in self.panels.items()}
        everywhere = [
            group for group in next(iter(twins.values())) if all(group in own for own in twins.values())
        ]
        handles: dict[Place, Artist] = {}
        for panel, (place, curves) in zip(axes, self.panels.items(), strict=False):
            handles |= {line: self._draw_curve(panel, curve) for line, curve in curves.items()}
            _draw_references(panel, list(curves.values()))
            remarks = [self._remark(group) for group in twins[place] if group not in everywhere]
            panel.set_title(
                self._text("\n".join([self._name(self.panel_keys, place), *remarks]).strip()),
                fontsize="medium",
            )
            fit_text(panel.title, figure.bbox.width / columns - 0.6 * figure.dpi)
            if panel is not axes[0] and self.plot.shares_y:
                panel.sharey(axes[0])
        for spare in axes[count:]:
            spare.set_visible(False)
        self._set_axes(figure, axes[:count], columns)
        if title := self._title():
            fit_text(figure.suptitle(self._text(title)), 0.97 * figure.bbox.width)
        if len(self.lines) > 1:
            labels = {line: self._name(self.line_keys, line) for line in self.lines if line in handles}
            for first, *others in everywhere:
                labels |= {line: f"{labels[line]} (coincides with {labels[first]})" for line in others}
            add_legend(
                figure, [handles[line] for line in labels], list(map(self._text, labels.values())), not size
            )
        return figure

    def _title(self) -> str:
        """A title that is set to "" is left out, as a journal's caption takes its place."""
        title = self.spec.title if "title" in self.spec.model_fields_set else self.plot.title
        if self.is_cut:
            title += (
                f"\n(the first {_MAX_PANELS} panels and {_MAX_LINES} lines at most; narrow it with `where`)"
            )
        return title.strip()

    def _text(self, text: str) -> str:
        return "\n".join(literal(line, self.spec.math) for line in text.splitlines())

    def _name(self, keys: list[str], place: Place) -> str:
        pairs = ((key, value) for key, value in zip(keys, place, strict=True) if value is not None)
        return ", ".join(
            self.names.of_pair(key, value).replace(" = -", " = \N{MINUS SIGN}") for key, value in pairs
        )

    def _remark(self, group: list[Place]) -> str:
        if len(group) == len(self.lines) > 2:
            return "(all curves coincide)"
        return f"({' and '.join(self._name(self.line_keys, line) for line in group)} coincide)"

    def _draw_curve(self, panel: Axes, curve: Curve) -> Artist:
        method, kind = curve.keys.get("method"), self.plot.style
        # Several lines of a lone method could hardly be told apart in its one style.
        is_by_method = "method" in self.line_keys or not self.variant_keys
        position = self.methods.index(method) if method in self.methods and is_by_method else None
        variant = self.variants.index(_place(curve, self.variant_keys)) if self.variant_keys else None
        style = line_style(position, variant)
        colour, marked = style["color"], style
        if kind != "points":
            # On a continuous curve, markers only serve where colour and dash do not tell the lines apart.
            needs_markers = kind != "surface" and position is not None and variant is not None
            style = style | (
                {"markevery": (0.04 * (variant or 0), 0.15)} if needs_markers else {"marker": ""}
            )
        (line,) = panel.plot(curve.x, curve.y, **style)
        if kind == "steps":
            panel.fill(curve.x, curve.y, color=colour, alpha=0.12, linewidth=0)
        if curve.error is not None:
            band = curve.y + np.outer([-2, 2], curve.error)
            lower, upper = band.clip(0, 1) if curve.is_rate else band
            if self.plot.ticks or len(curve.x) == 1:
                panel.vlines(curve.x, lower, upper, color=colour, linewidth=1)
            else:
                panel.fill_between(curve.x, lower, upper, color=colour, alpha=0.15, linewidth=0)
        if curve.points is None:
            return line
        x, y, error = curve.points
        unjoined: dict[str, Any] = marked | {"linestyle": "none"}
        panel.errorbar(x, y, 2 * error, elinewidth=0.8, **unjoined)
        return Line2D([], [], **marked)

    def _set_axes(self, figure: Figure, axes: list[Axes], columns: int) -> None:
        spec, plot = self.spec, self.plot
        places = np.unique(np.concatenate([c.x if c.points is None else c.points.x for c in plot.curves]))
        for panel in axes:
            if plot.ticks:
                panel.set_xticks(range(len(plot.ticks)), list(map(self._text, plot.ticks)))
                for label in panel.get_xticklabels():
                    fit_text(label, 0.8 * figure.bbox.width / columns / min(len(plot.ticks), 6))
            elif plot.is_log:
                panel.set_xscale("log")
                panel.xaxis.set_minor_locator(ticker.NullLocator())
                shown = places[:: math.ceil(len(places) / (10 if columns == 1 else 5))]
                panel.set_xticks(shown, [f"{size:g}" for size in shown])
            elif plot.style == "points" and not (places % 1).any():
                panel.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            panel.autoscale(axis="y")
        for panel in axes:
            if spec.xlim:
                panel.set_xlim(*spec.xlim)
            if spec.ylim:
                panel.set_ylim(*spec.ylim)
        for panel in axes[max(len(axes) - columns, 0) :]:
            label = panel.set_xlabel(self._text(plot.x_name if spec.xlabel is None else spec.xlabel))
            fit_text(label, figure.bbox.width / columns - 0.6 * figure.dpi)
        for panel in axes[::columns]:
            panel.set_ylabel(self._text(plot.y_name if spec.ylabel is None else spec.ylabel))


def _place(curve: Curve, keys: list[str]) -> Place:
    return tuple(curve.keys.get(key) for key in keys)


def _draw_references(panel: Axes, curves: list[Curve]) -> None:
    """What an exact procedure would show, each once."""
    distinct = {
        (c.x.tobytes(), c.reference.tobytes()): c for c in reversed(curves) if c.reference is not None
    }
    for curve in distinct.values():
        reference: Any = curve.reference
        if curve.tolerance is not None:
            panel.fill_between(curve.x, -curve.tolerance, curve.tolerance, color=GREY, alpha=0.2, linewidth=0)
        elif (reference == reference[0]).all():
            panel.axhline(reference[0], color=GREY, linewidth=0.8, zorder=1)
        elif not np.isnan(reference).all():
            panel.plot(curve.x, reference, color=GREY, linewidth=0.8, zorder=1)


def _coinciding(curves: dict[Place, Curve]) -> list[list[Place]]:
    """The groups of lines that hide one another."""
    heights = np.concatenate([[], *(curve.y[np.isfinite(curve.y)] for curve in curves.values())])
    slack = _SAME * np.ptp(heights) if len(heights) else -1
    groups: dict[Place, list[Place]] = defaultdict(list)
    for line, curve in curves.items():
        same = (other for other in groups if _is_same(curve, curves[other], slack))
        groups[next(same, line)].append(line)
    return [group for group in groups.values() if len(group) > 1]


def _is_same(one: Curve, other: Curve, slack: float) -> bool:
    if one.x.shape != other.x.shape or np.isnan(one.y).all():
        return False
    return np.allclose(one.x, other.x) and np.allclose(one.y, other.y, rtol=0, atol=slack, equal_nan=True)
