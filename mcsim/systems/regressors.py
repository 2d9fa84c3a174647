"""The columns of an error-correction model, ordinary or seasonal, as filters of the data.

Time t counts from 1 at the first observation that is fitted, after the initial values.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.dgp.vecm_terms import SEASONAL_FILTERS
from mcsim.systems.columns import filter_columns
from mcsim.systems.moments import segment_roots

# The role of each deterministic term: "zero" puts it in the cointegrating relations.
_CASES = {
    "none": {},
    "restricted_constant": {"const": "zero"},
    "constant": {"const": "deterministic"},
    "restricted_trend": {"const": "deterministic", "trend": "zero"},
    "trend": {"const": "deterministic", "trend": "deterministic"},
}


class Column(NamedTuple):
    """A filter of one variable, or of a fixed series when `source` is past the variables.

    `role` is a frequency for what enters the relations, else "deterministic", "exog", "gamma" or "outcome".
    """

    name: str
    role: str
    source: int
    taps: Sequence[float] = (1.0,)
    part: int = 0  # 1 for the imaginary half of an annual pair


class _FixedSeries(NamedTuple):
    """A deterministic or exogenous series. `role` and `part` are those of its `Column`."""

    name: str
    role: str
    values: Floats
    part: int = 0


@dataclass(frozen=True, eq=False)
class Regressors:
    """The columns, with the p outcomes last. Each source is divided by its entry in `units`."""

    variables: tuple[str, ...]
    order: int
    columns: list[Column]
    fixed: Floats
    units: Floats

    @property
    def p(self) -> int:
        return len(self.variables)

    @property
    def rows(self) -> int:
        """The number of observations that are fitted."""
        return self.fixed.shape[1] - self.order

    @cached_property
    def sources(self) -> Ints:
        return np.array([column.source for column in self.columns])

    @cached_property
    def taps(self) -> Floats:
        zeros = (0.0,) * (self.order + 1)
        taps = np.array([(*column.taps, *zeros[len(column.taps) :]) for column in self.columns], float)
        return taps / self.units[self.sources, np.newaxis]

    @property
    def coefficient_units(self) -> Floats:
        """What coefficients, equations by regressors, must be multiplied by to be in the data's own units."""
        return np.outer(self.units[: self.p], 1 / self.units[self.sources[: -self.p]])

    @cached_property
    def _by_role(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for c, column in enumerate(self.columns):
            found.setdefault(column.role, []).append(c)
        return found

    def having(self, *roles: str) -> list[int]:
        return [c for role in roles for c in self._by_role.get(role, ())]

    def has_term(self, name: str, role: str) -> bool:
        return any(self.columns[c].name == name for c in self.having(role))

    def with_restricted(self, term: str) -> Self:
        """With that deterministic term moved into the relations at frequency zero."""
        return replace(self, columns=[c._replace(role="zero") if c.name == term else c for c in self.columns])

    def beta_rows(self, frequency: str) -> list[str]:
        """The variables, then any restricted term. An annual pair of columns is one complex row."""
        columns = (self.columns[c] for c in self.having(frequency))
        return [
            c.name if frequency == "zero" or c.source < self.p else "seasonal" for c in columns if not c.part
        ]

    def scaled_to(self, sample: Floats) -> Self:
        """With units that bring shocks and fixed series near 1. Powers of two, so no digit changes."""
        series = sample[self.order - 1 :].T.copy()  # NumPy is slow to sum down a few long columns.
        changes = np.abs(series[:, 1:] - series[:, :-1]).sum(axis=1) / self.rows
        sizes = np.concatenate([changes, np.abs(self.fixed[:, self.order :]).max(axis=1)])
        return replace(self, units=2.0 ** np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))

    def roots(self, samples: Floats, spans: Sequence[tuple[int, int]]) -> Floats:
        """Roots of the moments by sample and span of fitted rows; see `moments.segment_roots`."""
        samples = np.require(samples, float, ["C", "W"])
        return segment_roots(samples, self.fixed, self.sources, self.taps, np.array(spans, dtype=np.int64))

    def series(self, samples: Floats) -> Floats:
        """The columns themselves, of shape (samples, columns, fitted rows)."""
        return filter_columns(np.require(samples, float, ["C", "W"]), self.fixed, self.sources, self.taps)

    def values(self, sample: Floats) -> Floats:
        """One sample's columns, of shape (fitted rows, columns)."""
        return self.series(sample[np.newaxis])[0].T


def vecm_regressors(
    variables: Sequence[str],
    n: int,
    lags: int,
    deterministic: str,
    seasons: Sequence[str] = (),
    extra: dict[str, Floats] | None = None,
    breaks: Sequence[int] = (),
) -> Regressors:
    """Boswijk and Doornik (2003), equation 1, for n rows. `extra` holds exogenous series of that length.

    `seasons` are named from that of the first fitted row on; all but the last get a centred dummy. The
    deterministic terms change at the rows in `breaks`.
    """
    time, period = np.arange(n) - lags, len(seasons)
    fixed = [
        _FixedSeries(name, "deterministic", np.where(time % period == s, 1.0, 0.0) - 1 / period)
        for s, name in enumerate(seasons[:-1])
    ]
    fixed += _break_terms(n, lags, deterministic, breaks)
    fixed += [_FixedSeries(name, "exog", values) for name, values in (extra or {}).items()]
    return _assemble(
        variables, n, lags, deterministic, difference=(1, -1), filters={"zero": [(0, 1)]}, others=fixed
    )


def _break_terms(n: int, lags: int, deterministic: str, breaks: Sequence[int]) -> list[_FixedSeries]:
    """Johansen, Mosconi and Nielsen (2000): each later regime adds to the terms, and impulse dummies take out its
    first rows, whose lags belong to the regime before."""
    if not breaks:
        return []
    if deterministic not in ("restricted_constant", "restricted_trend"):
        raise InputError(
            'With breaks, deterministic must be "restricted_constant", for shifts in the level of series that do '
            'not trend, or "restricted_trend", for breaks in level and trend. Choose one.',
            "deterministic",
        )
    roles, lengths = _CASES[deterministic], np.diff([0, *breaks, n])
    if lengths.min() < lags + len(roles):
        raise InputError(
            f"Regime {lengths.argmin() + 1} has too few observations, {lengths.min()}, where the lags and its terms "
            f"need {lags + len(roles)}. Move or drop the break, or use fewer lags.",
            "breaks",
        )
    terms = []
    for regime, start in enumerate(breaks, 2):
        since = np.arange(n) - start
        added = {"const": since >= 0, "trend": np.maximum(since + 1, 0)}
        terms += [
            _FixedSeries(f"{name} from regime {regime}", role, added[name]) for name, role in roles.items()
        ]
        terms += [
            _FixedSeries(f"row {row + 1} of regime {regime}", "deterministic", since == row)
            for row in range(lags)
        ]
    return terms


def seasonal_regressors(
    variables: Sequence[str], n: int, lags: int, deterministic: str, dummies: str
) -> Regressors:
    """Song and Cho (2007), equation 2.2. The seasonal dummies are three waves, one pair of them annual."""
    quarter = (np.arange(n) - lags + 1) % 4
    waves = [
        ("cos(pi t)", "semiannual", 0, (1, -1, 1, -1)),
        ("cos(pi t/2)", "annual", 0, (1, 0, -1, 0)),
        ("sin(pi t/2)", "annual", 1, (0, 1, 0, -1)),
    ]
    fixed = []
    if dummies != "none":
        for name, frequency, part, cycle in waves:
            role = frequency if dummies == "restricted" else "deterministic"
            fixed.append(_FixedSeries(name, role, np.take(cycle, quarter), part))
    return _assemble(
        variables, n, lags, deterministic, difference=(1, 0, 0, 0, -1), filters=SEASONAL_FILTERS, others=fixed
    )


def _assemble(
    variables: Sequence[str],
    n: int,
    lags: int,
    deterministic: str,
    difference: tuple[int, ...],
    filters: dict[str, list],
    others: list[_FixedSeries],
) -> Regressors:
    p, span = len(variables), len(difference) - 1
    polynomial = {"const": np.ones(n), "trend": np.arange(n) - lags + 1.0}
    fixed = [
        _FixedSeries(name, role, polynomial[name]) for name, role in _CASES[deterministic].items()
    ] + others
    prefix = "d." if span == 1 else f"d{span}."
    columns = [
        Column(name, frequency, i, taps, part)
        for frequency, parts in filters.items()
        for part, taps in enumerate(parts)
        for i, name in enumerate(variables)
    ]
    columns += [Column(term.name, term.role, p + j, part=term.part) for j, term in enumerate(fixed)]
    columns += [
        Column(f"{prefix}{name}(-{lag})", "gamma", i, (0,) * lag + difference)
        for lag in range(1, lags - span + 1)
        for i, name in enumerate(variables)
    ]
    columns += [Column(prefix + name, "outcome", i, difference) for i, name in enumerate(variables)]
    series = np.array([term.values for term in fixed], dtype=float).reshape(len(fixed), n)
    return Regressors(tuple(variables), lags, columns, series, np.ones(p + len(fixed)))
