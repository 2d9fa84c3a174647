"""The fixed-regressor bootstrap of the F tests for a break (Hansen 2000; Miyanishi 2009)."""

from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.kernel import kernel
from mcsim.core.lanes import LANES, larger, load, splat, store, zero_lanes
from mcsim.core.progress import Advance
from mcsim.core.sharing import shared
from mcsim.procedures.bootstrap.options import Breaking, Errors, Functional
from mcsim.regression.break_dates import factor_dates
from mcsim.regression.fixed_regressors import break_gains, fill_lanes, residualise
from mcsim.regression.leads_lags import LeadsLags, fill_design
from mcsim.regression.least_squares import orthonormalise, project_out
from mcsim.regression.long_run import largest_root
from mcsim.regression.sieve import (
    BURN_IN,
    MAX_ORDER,
    colour,
    discount_persistence,
    fill_signs,
    fit_sieve,
    lag_products,
)
from mcsim.regression.trimming import trimmed_rows

# Kernels take this option as its place in `Functional`.
_SUP, _AVERAGE = 0, 1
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
        return trimmed_rows(self.regression.rows, self.trim, "down")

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


class BreakGains(NamedTuple):
    """What the F statistics of a block of samples are made from; nan for a singular sample."""

    by_date: Floats  # (samples, dates): SSR_0 - SSR_k, the fall in the sum of squares from a break
    ssr: Floats  # (samples,): SSR_0, the sum of squared residuals without a break


class _Workspace(NamedTuple):
    """The regression of the sample in hand, room for one set of lanes, and the test's settings."""

    basis: Floats
    residuals: Floats
    factors: Floats
    scales: Floats
    series: Floats
    scores: Floats
    gains: Floats
    ssr: Floats
    first: int
    df: float
    is_iid: bool
    functional: int


@shared
def run_bootstrap(
    samples: Floats, test: BreakTest, count: int, rng: np.random.Generator, advance: Advance | None = None
) -> tuple[BreakGains, Floats]:
    """For each sample, whose first column is y: the gains from a break, and `count` draws of the statistic
    from artificial outcomes on its regressors. Both are nan if it is singular."""
    rows, size = test.regression.rows, len(samples)
    length = rows + BURN_IN if test.errors == "sieve" else rows
    work = _Workspace(
        basis=test.regression.empty_design(),
        residuals=np.empty(rows),
        factors=np.empty((test.dates, test.changing, test.changing)),
        scales=np.empty(length),
        series=zero_lanes(length, 1),
        scores=zero_lanes(test.changing, test.dates),
        gains=zero_lanes(test.dates, 1),
        ssr=zero_lanes(1, 1),
        first=test.first,
        df=float(test.df),
        is_iid=test.errors == "iid",
        functional=get_args(Functional).index(test.functional),
    )
    gains = BreakGains(by_date=np.full((size, test.dates), np.nan), ssr=np.full(size, np.nan))
    draws = np.full((size, count), np.nan)
    autocorrelations, coefficients = np.zeros((size, count)), np.empty(0)
    # With None, the kernels are compiled without the sieve, which spares seconds.
    sieve_cap = largest_root(rows) if test.errors == "sieve" else None
    step = LANES * max(1, _PIECE // work.basis.size // LANES)
    samples_at_once = max(1, step // count)
    for first_sample in range(0, size, samples_at_once):
        some = slice(first_sample, first_sample + samples_at_once)
        for start in range(0, count, step):
            stop = min(start + step, count)
            coefficients = _run(
                rng,
                samples[some],
                first_row=test.regression.first_row,
                centred=test.breaking != "slope",
                start=start,
                stop=stop,
                sieve_cap=sieve_cap,
                coefficients=coefficients,
                work=work,
                gains=gains.by_date[some],
                ssr=gains.ssr[some],
                draws=draws[some],
                autocorrelations=autocorrelations[some],
            )
            if advance:
                advance(stop - start)
    if test.errors == "sieve":
        discount_persistence(draws, autocorrelations)
    return gains, draws


def f_path(gains: BreakGains, df: int, variance: Floats | None = None) -> Floats:
    """F at each date from the gains of `run_bootstrap`; studentised by `variance` if one is given for each."""
    with np.errstate(divide="ignore"):
        if variance is None:
            ssr_with_break = np.maximum(gains.ssr[:, np.newaxis] - gains.by_date, 0)
            return gains.by_date / (ssr_with_break / df)
        return gains.by_date / variance[:, np.newaxis]


def summarise(paths: Floats, functional: Functional) -> Floats:
    """The largest F, the mean, or log mean exp(F / 2) (Andrews and Ploberger 1994)."""
    if functional == "average":
        return paths.mean(axis=1)
    largest = paths.max(axis=1)
    if functional == "sup":
        return largest
    return largest / 2 + np.log(np.exp((paths - largest[:, np.newaxis]) / 2).mean(axis=1))


@kernel
def _run(
    rng: np.random.Generator,
    samples: Floats,
    first_row: int,
    centred: bool,
    start: int,
    stop: int,
    sieve_cap: float | None,
    coefficients: Floats,
    work: _Workspace,
    gains: Floats,
    ssr: Floats,
    draws: Floats,
    autocorrelations: Floats,
) -> Floats:
    """Make draws start..stop-1. A later piece goes on from the workspace and the sieve that the first left."""
    for r in range(len(samples)):
        if start == 0 and _fit(samples[r], first_row, centred, work):
            for k in range(gains.shape[1]):
                gains[r, k] = work.gains[k, 0, 0]
            ssr[r] = work.ssr[0, 0, 0]
            for t in range(len(work.residuals)):
                work.scales[t] = work.residuals[t]
            if sieve_cap is not None:
                coefficients = fit_sieve(rng, work.basis, work.residuals, work.scales, work.series, sieve_cap)
        if not np.isnan(gains[r, 0]):
            _draw(rng, sieve_cap, coefficients, work, draws[r, start:stop], autocorrelations[r, start:stop])
    return coefficients


@kernel
def _fit(sample: Floats, first_row: int, centred: bool, work: _Workspace) -> bool:
    basis, residuals, factors, first = work.basis, work.residuals, work.factors, work.first
    count, dates, breaking = len(basis), len(factors), len(work.scores)
    triangle = np.empty((count, count))
    fill_design(sample, first_row, centred, basis, residuals)
    if not (orthonormalise(basis, triangle) and project_out(basis, count, residuals, triangle[0]) > 0):
        return False
    sums, factor = zero_lanes(breaking, count), zero_lanes(breaking, breaking)
    for k in range(0, dates, LANES):
        done = first + k - 1 if k > 0 else 0
        if not factor_dates(basis, done, first + k, first + dates - 1, sums, factor):
            return False
        for lane in range(min(LANES, dates - k)):
            for i in range(breaking):
                for j in range(i + 1):
                    factors[k + lane, i, j] = factor[i, j, lane]
    for t in range(len(residuals)):
        store(work.series, t, 0, residuals[t])
    break_gains(basis, factors, first, work.series[: len(residuals)], work.scores, work.gains, work.ssr)
    return True


@kernel
def _draw(
    rng: np.random.Generator,
    sieve_cap: float | None,
    coefficients: Floats,
    work: _Workspace,
    draws: Floats,
    autocorrelations: Floats,
) -> None:
    basis, series, gains, df, dates = work.basis, work.series, work.gains, work.df, len(work.factors)
    outcomes, scratch = series[len(series) - basis.shape[1] :], zero_lanes(len(basis), 1)
    for start in range(0, len(draws), LANES):
        lanes = min(LANES, len(draws) - start)
        if sieve_cap is not None:
            fill_signs(rng, series)
        else:
            fill_lanes(rng, series, lanes)
        if not work.is_iid:
            colour(series, work.scales, coefficients)
        residualise(basis, outcomes, scratch)
        break_gains(basis, work.factors, work.first, outcomes, work.scores, gains, work.ssr)
        if sieve_cap is not None:
            lag_products(outcomes, scratch)
            for lane in range(lanes):
                autocorrelations[start + lane] = scratch[0, 0, lane] / work.ssr[0, 0, lane]
        # F rises with the gain, so its largest value needs only one division.
        top = splat(0.0)
        for k in range(dates):
            top = larger(load(gains, k, 0), top)
        store(scratch, 0, 0, df * top / (load(work.ssr, 0, 0) - top))
        for lane in range(lanes):
            largest = scratch[0, 0, lane]
            draws[start + lane] = (
                largest if work.functional == _SUP else _average_over_dates(work, lane, largest)
            )


@kernel
def _average_over_dates(work: _Workspace, lane: int, largest: float) -> float:
    gains, dates, total = work.gains, len(work.factors), 0.0
    for k in range(dates):
        f = work.df * gains[k, 0, lane] / (work.ssr[0, 0, lane] - gains[k, 0, lane])
        total += (f if work.functional == _AVERAGE else np.exp((f - largest) / 2)) / dates
    return total if work.functional == _AVERAGE else largest / 2 + np.log(total)
