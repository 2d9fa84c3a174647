"""The fixed-regressor bootstrap of the F tests for a break (Hansen 2000; Miyanishi 2009)."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, larger, load, splat, store, zero_lanes
from mcsim.core.progress import Advance
from mcsim.regression.break_dates import factor_dates
from mcsim.regression.fixed_regressors import break_gains, fill_normals, residualise
from mcsim.regression.leads_lags import LeadsLags, fill_design
from mcsim.regression.least_squares import orthonormalise, project_out
from mcsim.regression.sieve import (
    BURN_IN,
    MAX_ORDER,
    colour,
    discount_persistence,
    fill_signs,
    fit_sieve,
    lag_products,
)

Breaking = Literal["slope", "regression", "all"]
Correction = Literal["none", "known", "ols", "adf", "dfgls"]
Errors = Literal["iid", "wild", "sieve"]
Functional = Literal["sup", "average", "exponential"]

_IID, _SIEVE = 0, 2
# Draws are made in pieces of about this many numbers, so that Ctrl-C and progress get a turn.
_PIECE = 2**23


@dataclass(frozen=True)
class BreakTest:
    """F_k = (SSR_0 - SSR_k) / (SSR_k / df), with k = first..rows - first rows in the first regime."""

    regression: LeadsLags
    breaking: Breaking
    trim: float
    errors: Errors
    functional: Functional

    @property
    def first(self) -> int:
        return int(self.trim * self.regression.rows + 1e-9)

    @property
    def dates(self) -> int:
        return self.regression.rows - 2 * self.first + 1

    @property
    def changing(self) -> int:
        slopes = self.regression.regressors
        return {"slope": slopes, "regression": slopes + 1, "all": self.regression.columns}[self.breaking]

    @property
    def df(self) -> int:
        return self.regression.rows - self.regression.columns - self.changing

    def check(self) -> None:
        rows = max(self.regression.rows, 0)
        if self.first < self.changing or self.df <= (MAX_ORDER if self.errors == "sieve" else 0):
            raise InputError(
                f"The sample is too short. Of its {self.regression.n} observations {rows} are usable, and "
                f"trim = {self.trim:g} leaves {max(self.first, 0)} at each end, where {self.changing} of the "
                f"{self.regression.columns} coefficients break. Use a longer sample, a larger trim, fewer leads "
                "and lags, or fewer breaking coefficients.",
                "n",
            )


def run_bootstrap(
    samples: Floats, test: BreakTest, count: int, rng: np.random.Generator, advance: Advance | None = None
) -> tuple[Floats, Floats]:
    """For each sample, whose first column is y: the gain from a break at each date, followed by SSR_0; and
    `count` draws of the statistic from artificial outcomes on its regressors. Both are nan if it is singular."""
    rows, first_row, df = test.regression.rows, test.regression.first_row, float(test.df)
    basis, residuals = test.regression.empty_design(), np.empty(rows)
    scales, coefficients = np.empty(rows + BURN_IN) if test.errors == "sieve" else residuals, np.empty(0)
    series, gains = zero_lanes(len(scales), 1), zero_lanes(test.dates + 1, 1)
    factors, scores = (
        np.empty((test.dates, test.changing, test.changing)),
        zero_lanes(test.changing, test.dates),
    )
    fixed = (basis, factors, test.first, series, scores, gains)
    errors, functional = get_args(Errors).index(test.errors), get_args(Functional).index(test.functional)
    step = LANES * max(1, _PIECE // basis.size // LANES)
    observed, draws = np.full((len(samples), test.dates + 1), np.nan), np.full((len(samples), count), np.nan)
    autocorrelations = np.empty(count)
    for r, (sample, drawn) in enumerate(zip(samples, draws, strict=True)):
        if not _fit(sample, first_row, test.breaking != "slope", residuals, *fixed):
            continue
        observed[r] = gains[:, 0, 0]
        if test.errors == "sieve":
            coefficients = fit_sieve(rng, basis, residuals, scales, series)
        for start in range(0, count, step):
            piece = slice(start, start + step)
            _draw(
                rng,
                scales,
                coefficients,
                errors,
                functional,
                df,
                drawn[piece],
                autocorrelations[piece],
                *fixed,
            )
            if advance:
                advance(min(step, count - start))
        if test.errors == "sieve":
            discount_persistence(drawn, autocorrelations)
    return observed, draws


def f_path(gains: Floats, df: int, variance: Floats | None = None) -> Floats:
    """F at each date from the gains of `run_bootstrap`; studentised by `variance` if one is given for each."""
    with np.errstate(divide="ignore"):
        if variance is None:
            return gains[:, :-1] / (np.maximum(gains[:, -1:] - gains[:, :-1], 0) / df)
        return gains[:, :-1] / variance[:, np.newaxis]


def summarise(paths: Floats, functional: Functional) -> Floats:
    """The largest F, the mean, or log mean exp(F / 2) (Andrews and Ploberger 1994)."""
    if functional == "average":
        return paths.mean(axis=1)
    largest = paths.max(axis=1)
    if functional == "sup":
        return largest
    return largest / 2 + np.log(np.exp((paths - largest[:, np.newaxis]) / 2).mean(axis=1))


@kernel
def _fit(
    sample: Floats,
    first_row: int,
    centred: bool,
    residuals: Floats,
    basis: Floats,
    factors: Floats,
    first: int,
    series: Floats,
    scores: Floats,
    gains: Floats,
) -> bool:
    count, dates, breaking = len(basis), len(factors), len(scores)
    triangle = np.empty((count, count))
    fill_design(sample, first_row, centred, basis, residuals)
    if not (orthonormalise(basis, triangle) and project_out(basis, len(basis), residuals, triangle[0]) > 0):
        return False
    sums, factor = zero_lanes(breaking, count), zero_lanes(breaking, breaking)
    for k in range(0, dates, LANES):
        if not factor_dates(basis, first + k - 1 if k else 0, first + k, first + dates - 1, sums, factor):
            return False
        for lane in range(min(LANES, dates - k)):
            for i in range(breaking):
                for j in range(i + 1):
                    factors[k + lane, i, j] = factor[i, j, lane]
    for t in range(len(residuals)):
        store(series, t, 0, residuals[t])
    break_gains(basis, factors, first, series[: len(residuals)], scores, gains)
    return True


@kernel
def _draw(
    rng: np.random.Generator,
    scales: Floats,
    coefficients: Floats,
    errors: int,
    functional: int,
    df: float,
    draws: Floats,
    autocorrelations: Floats,
    basis: Floats,
    factors: Floats,
    first: int,
    series: Floats,
    scores: Floats,
    gains: Floats,
) -> None:
    outcomes, dates = series[len(series) - basis.shape[1] :], len(factors)
    scratch = zero_lanes(len(basis), 1)
    for start in range(0, len(draws), LANES):
        lanes = min(LANES, len(draws) - start)
        if errors == _SIEVE:
            fill_signs(rng, series)
        else:
            fill_normals(rng, series, lanes)
        if errors != _IID:
            colour(series, scales, coefficients)
        residualise(basis, outcomes, scratch)
        break_gains(basis, factors, first, outcomes, scores, gains)
        if errors == _SIEVE:
            lag_products(outcomes, scratch)
            for lane in range(lanes):
                autocorrelations[start + lane] = scratch[0, 0, lane] / gains[dates, 0, lane]
        # F rises with the gain, so its largest value needs only one division.
        squares, top = load(gains, dates, 0), splat(0.0)
        for k in range(dates):
            top = larger(load(gains, k, 0), top)
        store(scratch, 0, 0, df * top / (squares - top))
        for lane in range(lanes):
            largest, total = scratch[0, 0, lane], 0.0
            for k in range(dates if functional else 0):
                f = df * gains[k, 0, lane] / (gains[dates, 0, lane] - gains[k, 0, lane])
                total += (f if functional == 1 else np.exp((f - largest) / 2)) / dates
            draws[start + lane] = (
                (largest, total, largest / 2 + np.log(total))[functional] if functional else largest
            )
