"""Users' data and options for a system of equations, checked and turned into regressors and break rows."""

import functools
import warnings
from collections.abc import Callable, Iterable, Sequence, Sized
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.options import integer
from mcsim.data.frames import (
    Labelled,
    aligned_values,
    check_independent,
    period_name,
    position_of,
    sample_fact,
)
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.common.options import OrdinarySystem, QuarterlySystem
from mcsim.regression.unit_root import schwert_lags
from mcsim.report.summary import count_of
from mcsim.systems.choices import CRITERIA, Deterministic
from mcsim.systems.columns import new_parts
from mcsim.systems.digits import ROUNDING, moments_suffice
from mcsim.systems.model import Model
from mcsim.systems.rank import check_rows, lag_criteria
from mcsim.systems.regressors import Regressors, seasonal_regressors, vecm_regressors
from mcsim.systems.specification import build_model

MAX_VARIABLES, MAX_COLUMNS = 40, 1000

_CASES = {
    "none": "no constant and no trend",
    "restricted_constant": "a constant in the relations only, so no variable has a linear trend",
    "constant": "an unrestricted constant, so the variables may have linear trends but the relations none",
    "restricted_trend": "a constant, and a trend in the relations, so these too may have linear trends",
    "trend": "an unrestricted constant and trend, so the variables may have quadratic trends",
}
_COLLINEAR, _FLAT = 1e-7, 1e-6


@dataclass(frozen=True, eq=False)
class _Orders:
    """The model at each order of the VAR. Results keep `build`, so it must pickle."""

    data: Labelled
    build: Callable[[int], Regressors]
    shortest: int
    max_lags: int | None
    longest: int = 24  # that a criterion tries by default

    def regressors(self, key: str, order: Any) -> Regressors:
        """Checked, and scaled to the data. `key` is the option that a refusal names."""
        sample = self.data.values
        regressors = self.build(integer(key, order, self.shortest, MAX_COLUMNS // sample.shape[1]))
        check_rows(regressors)
        _check_variables(self.data)
        regressors = regressors.scaled_to(sample)
        _check_columns(regressors, sample)
        return regressors

    def criteria(self) -> pd.DataFrame:
        (n, p), shortest = self.data.values.shape, self.shortest
        # Schwert's rule, while the longest model keeps two observations for each regressor.
        usual = max(
            shortest,
            min(schwert_lags(n), (n - 2 * len(self.build(shortest).fixed)) // (2 * p + 1), self.longest),
        )
        longest = self.regressors("max_lags", usual if self.max_lags is None else self.max_lags)
        values = lag_criteria(longest, self.data.values, shortest)
        return pd.DataFrame(values, pd.RangeIndex(shortest, shortest + len(values), name="lags"), CRITERIA)


@dataclass(frozen=True, eq=False)
class SystemData:
    """`lag_criteria` is the table from which a `criterion` chose the lags, if one did. The deterministic terms
    change at the rows of the frame in `term_breaks`."""

    regressors: Regressors
    deterministic: Deterministic
    dummies: str
    orders: _Orders
    lag_criteria: pd.DataFrame | None = None
    criterion: str = ""
    term_breaks: Sequence[int] = ()

    @property
    def sample(self) -> Floats:
        return self.orders.data.values

    @property
    def labels(self) -> pd.Index:
        return self.orders.data.labels

    @property
    def frame(self) -> pd.DataFrame:
        return self.orders.data.to_frame()

    @property
    def index(self) -> pd.Index:
        """The labels of the rows that are fitted."""
        return self.labels[self.regressors.order :]

    def facts(self) -> dict[str, str]:
        regressors = self.regressors
        chosen = f", chosen by {self.criterion.upper()}" if self.criterion else ""
        dummies = "" if self.dummies == "none" else f"; {self.dummies} seasonal dummies"
        exog = ", ".join(regressors.columns[c].name for c in regressors.having("exog"))
        breaks = ", ".join(period_name(self.labels[row]) for row in self.term_breaks)
        return {
            "Variables": ", ".join(regressors.variables),
            "Sample": sample_fact(self.index),
            "Lags in levels": f"{regressors.order}{chosen}",
            "Deterministic": self.deterministic.replace("_", " ") + dummies,
            **({"Its breaks": breaks} if breaks else {}),
            **({"Exogenous": exog} if exog else {}),
        }

    @property
    def assumption(self) -> str:
        return f"The model has {_CASES[self.deterministic]}."

    def model(self, rank: Any, options: Any) -> Model:
        """With the breaks, the hypothesis and the starts that `options` has."""
        rows = self._break_rows(options.breaks, options.varying)
        model = build_model(
            self.regressors, rank, rows, options.varying, options.restrictions, options.starts
        )
        self.check_model(model)
        return model

    def _break_rows(self, breaks: Any, varying: Any) -> list[int]:
        """The fitted row at which each later regime starts."""
        rows = [position - self.regressors.order for position in _positions(self.labels, breaks)]
        if not rows and varying is not None and (not isinstance(varying, Sized) or len(varying)):
            raise InputError(
                "varying says what changes at the breaks, but there are none. Give breaks.", "breaks"
            )
        if rows and rows[0] < 1:
            raise InputError(
                f"A break at {period_name(self.labels[rows[0] + self.regressors.order])} leaves no first "
                f"regime, since the fit starts at {period_name(self.index[0])}, after its initial values. "
                "Choose a later date.",
                "breaks",
            )
        return rows

    def check_model(self, model: Model) -> None:
        """Refuse levels that swamp the iterations' digits, and a term that some regime cannot estimate."""
        if not model.stacking.is_exact:
            _check_variation(self.orders.data)
        if not moments_suffice(self.regressors, self.sample, model.spans):
            raise InputError(ROUNDING)
        regressors = self.regressors
        fixed = [(c, at) for c, at in model.layout.short_run if regressors.sources[c] >= regressors.p]
        if model.breaks and fixed:
            values, regimes = regressors.values(self.sample), np.repeat(range(len(model.sizes)), model.sizes)
            j = _first_dependent(np.array([values[:, c] * at[regimes] for c, at in fixed]))
            if j is not None:
                regime, name = fixed[j][1].argmax() + 1, regressors.columns[fixed[j][0]].name
                raise InputError(
                    f"In regime {regime}, {name!r} is zero or "
                    "duplicates other terms, so it cannot have its own coefficient there. Move the break, or "
                    "keep the coefficients of exogenous series constant: varying={..., 'exog': False}.",
                    "varying",
                )

    @classmethod
    def ordinary(cls, data: Any, options: OrdinarySystem, term_breaks: Any = ()) -> Self:
        table, *others = aligned_values(data=data, **({} if options.exog is None else {"exog": options.exog}))
        table, period = _with_names(data, table), options.seasonal or 1
        extra = {name: other.values[:, j] for other in others for j, name in enumerate(other.names)}
        if taken := [name for name in extra if name in (*table.names, "const", "trend")]:
            raise InputError(f"The name {taken[0]!r} in exog is already taken. Rename or drop it.", "exog")
        rows = _positions(table.labels, term_breaks)
        build = functools.partial(_ordinary_regressors, table, options.deterministic, period, extra, rows)
        orders = _Orders(table, build, shortest=1, max_lags=options.max_lags)
        if rows:  # The lags may use up half of the shortest regime.
            shortest_regime = int(np.diff([0, *rows, len(table.labels)]).min())
            orders = replace(orders, longest=min(orders.longest, shortest_regime // 2))
        return replace(cls._with_lags(orders, options, "centred" if period > 1 else "none"), term_breaks=rows)

    @classmethod
    def quarterly(cls, data: Any, options: QuarterlySystem) -> Self:
        table = _with_names(data, aligned_values(data=data)[0])
        _check_quarterly(table.labels)
        dummies = "unrestricted" if options.seasonal == 4 else str(options.seasonal or "none")
        build = functools.partial(
            seasonal_regressors,
            table.names,
            len(table.labels),
            deterministic=options.deterministic,
            dummies=dummies,
        )
        return cls._with_lags(_Orders(table, build, shortest=4, max_lags=options.max_lags), options, dummies)

    @classmethod
    def _with_lags(cls, orders: _Orders, options: OrdinarySystem | QuarterlySystem, dummies: str) -> Self:
        p = len(orders.data.names)
        if p > MAX_VARIABLES:
            raise InputError(f"data has {p} columns and the limit is {MAX_VARIABLES}. Put periods in rows.")
        if isinstance(options.lags, int):
            return cls(orders.regressors("lags", options.lags), options.deterministic, dummies, orders)
        table = orders.criteria()
        regressors = orders.regressors("lags", table[options.lags].idxmin())
        return cls(regressors, options.deterministic, dummies, orders, table, options.lags)


def _ordinary_regressors(
    data: Labelled,
    deterministic: str,
    period: int,
    extra: dict[str, Floats],
    breaks: list[int],
    order: int,
) -> Regressors:
    seasons = _season_names(data.labels[order:], period) if period > 1 else []
    return vecm_regressors(data.names, len(data.labels), order, deterministic, seasons, extra, breaks)


def _positions(index: pd.Index, breaks: Any) -> list[int]:
    is_single = isinstance(breaks, str) or not isinstance(breaks, Iterable)
    dates = [] if breaks is None else [breaks] if is_single else list(breaks)
    positions = [position_of(index, date) for date in dates]
    if any(later <= earlier for earlier, later in pairwise(positions)):
        raise InputError("The breaks are out of order, or one is repeated. List them by date.", "breaks")
    return positions


def _with_names(data: Any, table: Labelled) -> Labelled:
    """Columns without names become y1, y2 and so on, as in experiments."""
    is_named = hasattr(data, "columns") or getattr(data, "name", None) not in (None, "")
    names = table.names if is_named else variable_names(len(table.names))
    if kept := [name for name in names if name in ("const", "trend", "seasonal")]:
        raise InputError(f"The name {kept[0]!r} is kept for a deterministic term. Rename that column.")
    return table._replace(names=names)


def _season_names(index: pd.Index, period: int) -> list[str]:
    first, prefix = 0, "season"
    if (
        isinstance(index, pd.PeriodIndex)
        and len(index)
        and (period, index.freqstr[0]) in ((4, "Q"), (12, "M"))
    ):
        first, prefix = int(index.asi8[0]), index.freqstr[0]
    return [f"{prefix}{(first + s) % period + 1}" for s in range(period)]


def _check_quarterly(index: pd.Index) -> None:
    """Rows without dates are taken to be quarters."""
    if isinstance(index, pd.PeriodIndex):
        # In seconds, since older versions of pandas would use nanoseconds, which end in 2262.
        index = pd.DatetimeIndex(index.asfreq("D", "start").asi8.astype("M8[D]").astype("M8[s]"))
    elif pd.api.types.is_string_dtype(index):
        with warnings.catch_warnings(action="ignore"):
            index = pd.to_datetime(index, errors="coerce")
    if isinstance(index, pd.DatetimeIndex) and not index.hasnans:
        days = np.diff(index.to_numpy(dtype="datetime64[D]")).astype(int)
        if len(gaps := days[(days < 84) | (days > 98)]):
            raise InputError(
                f"The seasonal model is for quarterly data, but these rows are {count_of(gaps[0], 'day')} "
                "apart. Convert them to quarters, or use the ordinary model with "
                "seasonal dummies."
            )


def _first_dependent(columns: Floats) -> int | None:
    return next((j for j, share in enumerate(new_parts(columns).tolist()) if share < _COLLINEAR), None)


def _check_variables(data: Labelled) -> None:
    """`check_independent` is slow, so it only judges and words what comes near to failing."""
    columns = np.ones((len(data.names) + 1, len(data.values)))
    columns[1:] = data.values.T
    columns[1:] -= data.values[:1].T
    if new_parts(columns).min() < 10 * _COLLINEAR:
        check_independent(data.to_frame())


def _check_variation(data: Labelled) -> None:
    scaled = data.values / np.abs(data.values).max(axis=0)
    if len(flat := np.flatnonzero(scaled.std(axis=0) < _FLAT)):
        raise InputError(
            f"Column {data.names[flat[0]]!r} varies by less than a millionth of its level, which is too little to "
            "iterate on accurately. Subtract a round number from it."
        )


def _check_columns(regressors: Regressors, sample: Floats) -> None:
    columns, p = regressors.columns, regressors.p
    order = sorted(range(len(columns)), key=lambda c: (columns[c].source < p, columns[c].role == "exog"))
    series = regressors.values(sample).T[order]
    if columns[order[0]].name == "const":
        series[1:] -= series[1:, :1].copy()
    if (j := _first_dependent(series)) is not None:
        raise InputError(
            f"The term {columns[order[j]].name!r} is an exact linear function of the model's other terms. "
            "Drop the column that is a trend, a lag or a sum of others, or a dummy that the model already "
            "has."
        )
