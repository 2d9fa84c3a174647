"""What each kind of figure shows, as curves and words. Nothing is drawn here."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.engine.grid import matches
from mcsim.engine.storage.store import Store
from mcsim.report.study_specs import QQ, Density, Discrepancy, FigureSpec, Histogram, Power, SurfacePlot
from mcsim.report.tables import in_order
from mcsim.tabulate import estimates
from mcsim.tabulate.series import Series, is_pvalue
from mcsim.tabulate.surface_fit import SurfaceSpec
from mcsim.tabulate.table import Row, Table

# A share of the draws, and a number of interquartile ranges.
_TAIL, _REACH = 0.002, 5
_GRID, _BINS, _FINE_BINS = 300, 40, 4000


class Points(NamedTuple):
    x: Floats
    y: Floats
    error: Floats


@dataclass(frozen=True)
class Curve:
    """`points` are simulated ones that lie off a fitted curve. `reference` is what an exact procedure would
    show, as a height for each x, and `tolerance` a band around that."""

    keys: dict[str, Any]
    x: Floats
    y: Floats
    error: Floats | None = None
    is_rate: bool = False
    points: Points | None = None
    reference: Floats | None = None
    tolerance: Floats | None = None


@dataclass(frozen=True)
class Plot:
    """`panels` are keys that get them unasked, and `ticks` label an axis that is not of numbers."""

    curves: list[Curve]
    title: str
    x_name: str
    y_name: str
    style: Literal["points", "line", "steps", "surface"] = "line"
    panels: list[str] = field(default_factory=list)
    ticks: list[str] = field(default_factory=list)
    shares_y: bool = True
    is_log: bool = False


def plot_of(spec: FigureSpec, store: Store, tables: dict[str, Table]) -> Plot:
    if isinstance(spec, Power):
        return _estimates(spec, tables[spec.table])
    if isinstance(spec, SurfacePlot):
        return _surfaces(spec, tables[spec.table], store)
    if isinstance(spec, Discrepancy):
        return _discrepancies(spec, store)
    if isinstance(spec, QQ):
        return _quantile_pairs(spec, store)
    assert isinstance(spec, Density | Histogram)
    return _densities(spec, store)


def _chosen(spec: FigureSpec, rows: list[Row]) -> list[Row]:
    wanted = spec.where | {k: v for k, v in (("method", spec.methods), ("output", spec.outputs)) if v}
    return [row for row in rows if matches(row, wanted)]


def _estimates(spec: Power, table: Table) -> Plot:
    names, kind = spec.names(table.keys), table.spec
    rows = [row for row in _chosen(spec, table.rows) if row.get(spec.x) is not None]
    values = [value for (value,) in in_order([(row[spec.x],) for row in rows])]
    is_numeric = all(type(value) in (int, float) for value in values)
    if (is_log := spec.xscale == "log") and not (is_numeric and all(value > 0 for value in values)):
        raise InputError(
            f"A log scale needs positive numbers, and {spec.x} has other values. Remove it.", "xscale"
        )
    groups = defaultdict(list)
    for row in rows:
        place = row[spec.x] if is_numeric else values.index(row[spec.x])
        keys = tuple((key, row.get(key)) for key in table.keys if key != spec.x)
        groups[keys].append(((place, row["estimate"], row["mc_se"], _exact_value(table, row)), row))
    curves = []
    for keys, found in groups.items():
        x, y, error, exact = np.array(sorted(point for point, _ in found), float).T
        curves.append(Curve(dict(keys), x, y, error, kind.is_rate(found[0][1]), reference=exact))
    measures = {row.get("measure") for row in rows}
    y_name = {"rejection": "Rejection rate", "frequency": "Frequency"}.get(kind.kind.casefold(), "Estimate")
    if len(measures) == 1 and None not in measures:
        y_name = names.of_value("measure", *measures)
    if baseline := getattr(kind, "relative_to", ""):
        y_name = f"{y_name} relative to {names.of_value('method', baseline)}"
    panels = ["measure"] if len(measures) > 1 else []
    ticks = [] if is_numeric else [names.of_value(spec.x, value) for value in values]
    return Plot(
        curves,
        kind.title or table.name,
        names.of_key(spec.x),
        y_name,
        "points",
        panels,
        ticks,
        not panels,
        is_log,
    )


def _exact_value(table: Table, row: Row) -> float:
    if getattr(table.spec, "relative_to", ""):
        return 1.0
    by_measure = {"bias": 0.0, "median_bias": 0.0, "mean": row.get("_truth"), "median": row.get("_truth")}
    value = by_measure.get(row.get("measure", ""), table.spec.nominal(row))
    return np.nan if value is None else value


def _surfaces(spec: SurfacePlot, table: Table, store: Store) -> Plot:
    kind, names = table.spec, spec.names(table.keys)
    assert isinstance(kind, SurfaceSpec)
    keys = [key for key in table.keys if key != kind.size]
    levels, points = np.array(kind.levels), defaultdict(list)
    for series in kind.series(store):
        found = estimates.quantiles(series.ordered(), 1 - levels if kind.tail == "upper" else levels)
        for level, quantile, error in zip(kind.levels, *found, strict=True):
            place = tuple((series.keys | {"level": level}).get(key) for key in keys)
            points[place].append((series.keys[kind.size], quantile, error))
    sizes = [point[0] for own in points.values() for point in own] or [1]
    at = sorted({*np.geomspace(max(min(sizes), 1), 2 * max(sizes), 60).round().tolist(), *sizes})
    fitted = defaultdict(list)
    for row in _chosen(spec, kind.model_copy(update={"at": at}).estimates(store)[0]):
        fitted[tuple(row.get(key) for key in keys)].append((row[kind.size], row["estimate"], row["mc_se"]))
    curves = []
    for place, own in fitted.items():
        # The last row is the limit.
        (x, y, error), simulated = np.array(own[:-1]).T, Points(*np.array(points[place]).T)
        limit = np.full(len(x), own[-1][1])
        curves.append(
            Curve(dict(zip(keys, place, strict=True)), x, y, error, points=simulated, reference=limit)
        )
    title = f"{kind.title or table.name}: simulated points, fitted surface and limit"
    panels = [] if spec.panels else [key for key in keys if key not in ("level", "method")]
    return Plot(
        curves,
        title,
        names.of_key(kind.size),
        "Critical value",
        "surface",
        panels,
        shares_y=False,
        is_log=True,
    )


def _discrepancies(spec: Discrepancy, store: Store) -> Plot:
    levels, curves = np.linspace(0, spec.up_to, 51), []
    for series in spec.series(store, is_pvalue):
        if count := len(series.values):
            rates = np.searchsorted(series.ordered(), levels * (1 + 1e-7), side="right") / count
            band = 1.96 * np.sqrt(levels * (1 - levels) / count)
            curves.append(Curve(series.keys, levels, rates - levels, reference=0 * levels, tolerance=band))
    title = "Size discrepancy, with the 95% band of an exact test"
    return Plot(curves, title, "Level", "Rejection rate less level")


def _quantile_pairs(spec: QQ, store: Store) -> Plot:
    probabilities = np.linspace(0.005, 0.995, 199)
    laws = {
        "normal": special.ndtri,
        "chi2": lambda p: special.chdtri(spec.df, 1 - p),
        "t": lambda p: special.stdtrit(spec.df, p),
        "uniform": lambda p: p,
    }
    exact, curves = laws[spec.distribution](probabilities), []
    for series in spec.series(store):
        simulated, error = estimates.quantiles(series.ordered(), probabilities)
        curves.append(
            Curve(series.keys, exact, simulated, error, is_pvalue(series.keys["output"]), reference=exact)
        )
    law = spec.distribution + (f"({spec.df:g})" if spec.df else "")
    title = (
        f"Q-Q plot of {_outputs_named(spec, spec.outputs) or 'the outputs'} against the {law} distribution"
    )
    return Plot(curves, title, f"Quantile of {law}", "Simulated quantile", shares_y=False)


def _outputs_named(spec: FigureSpec, outputs: Any) -> str:
    return ", ".join(spec.names().of_value("output", output) for output in dict.fromkeys(outputs))


def _densities(spec: Density | Histogram, store: Store) -> Plot:
    # The curves of a panel share a range, so the draws are read twice.
    ranges: dict[Any, list[float]] = defaultdict(list)
    has_fractions, keys = set(), ["output", *spec.panels]
    for series in spec.series(store):
        place, values = tuple(series.keys.get(key) for key in keys), _finite(series)
        if len(values):
            is_whole = not (values % 1).any()
            ranges[place] += [values.min(), values.max()] if is_whole else _bulk(values)
            has_fractions |= set() if is_whole else {place}
    curves = []
    for series in spec.series(store):
        place, values = tuple(series.keys.get(key) for key in keys), _finite(series)
        if len(values):
            low, high = sorted(spec.xlim) if spec.xlim else (min(ranges[place]), max(ranges[place]))
            if isinstance(spec, Density):
                x, y = _kernel_density(values, low, high, spec.bandwidth)
            else:
                x, y = _histogram(values, low, high, spec.bins, place not in has_fractions)
            curves.append(Curve(series.keys, x, y))
    outputs = _outputs_named(spec, (curve.keys["output"] for curve in curves))
    style: Any = "line" if isinstance(spec, Density) else "steps"
    x_name = outputs if len({curve.keys["output"] for curve in curves}) == 1 else "Value"
    return Plot(curves, f"Distribution of {outputs}", x_name, "Density", style, ["output"], shares_y=False)


def _bulk(values: Floats) -> list[float]:
    """Unless xlim is set, a density or histogram leaves the outermost draws out of view, and heavy tails."""
    low, first, third, high = np.quantile(values, [_TAIL, 0.25, 0.75, 1 - _TAIL])
    reach = _REACH * (third - first) or np.inf
    return [max(low, first - reach), min(high, third + reach)]


def _finite(series: Series) -> Floats:
    return series.values[np.isfinite(series.values)]


def _kernel_density(
    values: Floats, low: float, high: float, bandwidth: float | None
) -> tuple[Floats, Floats]:
    """From finely binned draws, so that millions of them cost no more than thousands."""
    spreads = [values.std(), np.subtract(*np.quantile(values, [0.75, 0.25])) / 1.34]
    spread = min((each for each in spreads if each > 0), default=(high - low) / 100 or 0.01)
    width = bandwidth or 0.9 * spread * len(values) ** -0.2
    # The grid is the curve's own, or a narrow density beside a wide one could fall between its points.
    whole = (low - width, high + width)
    own = np.clip(np.quantile(values, [_TAIL, 1 - _TAIL]) + np.array([-3, 3]) * width, *whole)
    x = np.unique([np.linspace(first, last, _GRID) for first, last in (own, whole)])
    edges = np.unique(
        [np.linspace(first - 5 * width, last + 5 * width, _FINE_BINS) for first, last in (own, whole)]
    )
    counts = np.histogram(values, edges)[0]
    gaps = (x[:, np.newaxis] - ((edges[1:] + edges[:-1]) / 2)[counts > 0]) / width
    return x, np.exp(-(gaps**2) / 2) @ counts[counts > 0] / (len(values) * width * np.sqrt(2 * np.pi))


def _histogram(
    values: Floats, low: float, high: float, bins: int | None, is_whole: bool
) -> tuple[Floats, Floats]:
    """The corners of its outline."""
    if is_whole and bins is None and high - low <= 5 * _BINS:
        edges = np.arange(np.ceil(low) - 0.5, np.floor(high) + 1)
    else:
        edges = np.histogram_bin_edges([], bins or _BINS, (low, high))
    heights = np.histogram(values, edges)[0] / (len(values) * np.diff(edges))
    return np.repeat(edges, 2), np.concatenate([[0], np.repeat(heights, 2), [0]])
