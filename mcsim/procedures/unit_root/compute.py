"""The tests for a unit root on a block of series, for a simulation and for a user's data alike."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.progress import Advance
from mcsim.distributions.distribution import Distribution
from mcsim.procedures.common import premises
from mcsim.procedures.common.options import AnyTrend
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.unit_root.kernels import break_ratios
from mcsim.procedures.unit_root.options import DfglsKeys, Shift, UnitRootTestOptions, ZivotAndrewsKeys
from mcsim.procedures.unit_root.statistics import ADF, DFGLS, ZIVOT_ANDREWS
from mcsim.regression import diagnostics
from mcsim.regression.trimming import trimmed_rows
from mcsim.regression.unit_root import check_length, most_lags, unit_root_statistics
from mcsim.regression.wild_sieve import sieve_statistics

SHIFTS: tuple[Shift, ...] = ("level", "trend", "both")

# A change of this many standard deviations at the date of the break is a jump.
_JUMP = 3.5
# Below this many rows, choosing the lags distorts the test.
_SHORT = 50


class Ratios(NamedTuple):
    """By sample. With a shift, `paths` has the t ratio by the first row of the new regime, and inf where none."""

    statistics: Floats
    lags: Ints
    paths: Floats | None


def check(n: int, options: UnitRootTestOptions) -> None:
    check_length(n, options.lags)
    if options.shift and options.test != "adf":
        raise InputError("Zivot and Andrews' test is an ADF test. Remove either test or shift.", "shift")
    if (options.shift or options.test == "dfgls") and options.trend not in ("c", "ct"):
        name = "Zivot and Andrews' test" if options.shift else "The DF-GLS test"
        raise InputError(
            f'{name} has no form with trend = "{options.trend}". Use "ct", or the ADF test.', "trend"
        )


def within_trim(paths: Floats, trim: float) -> slice:
    n = paths.shape[-1]
    edge = trimmed_rows(n, trim, "down")
    return slice(edge, n - edge + 1)


def ratios(series: Floats, options: UnitRootTestOptions) -> Ratios:
    if options.shift is None:
        return Ratios(*unit_root_statistics(series, options.test, options.trend, options.lags), None)
    # The lags are chosen once, without a break.
    plain, lags = unit_root_statistics(series, "adf", "ct", options.lags)
    at_any_date = break_ratios(np.ascontiguousarray(series), lags)[:, SHIFTS.index(options.shift)]
    paths, dates = np.full_like(at_any_date, np.inf), within_trim(at_any_date, options.trim)
    paths[:, dates] = at_any_date[:, dates]
    smallest = paths.min(axis=1)
    return Ratios(np.where(np.isfinite(smallest + plain), smallest, np.nan), lags, paths)


def null_distribution(rows: int, options: UnitRootTestOptions) -> Distribution:
    if options.shift:
        return ZIVOT_ANDREWS.distribution(rows, ZivotAndrewsKeys(shift=options.shift, trim=options.trim))
    if options.test == "dfgls":
        return DFGLS.distribution(rows, DfglsKeys.checked(vars(options)))
    return ADF.distribution(rows, AnyTrend(trend=options.trend))


def pvalues_of(found: Ratios, n: int, options: UnitRootTestOptions) -> Floats:
    pvalues = np.empty(len(found.lags))
    for lags in np.unique(found.lags).tolist():
        pvalues[found.lags == lags] = null_distribution(n - 1 - lags, options).pvalue(
            found.statistics[found.lags == lags]
        )
    return pvalues


def bootstrap_ratios(
    x: Floats, options: UnitRootTestOptions, rng: np.random.Generator, advance: Advance = lambda amount: None
) -> Floats:
    """The statistic in walks whose changes are drawn like those of x (Cavaliere and Taylor 2008)."""
    changes, trend = np.diff(x), "ct" if options.shift else options.trend
    if trend in ("ct", "ctt"):
        changes = diagnostics.demeaned(changes) if trend == "ct" else diagnostics.detrended(changes)

    def statistic(drawn: Floats) -> Floats:
        return ratios(np.column_stack([np.zeros(len(drawn)), drawn.cumsum(axis=1)]), options).statistics

    return sieve_statistics(changes, statistic, options.draws, rng, advance)


def caveats(
    series: Floats,
    name: str,
    options: UnitRootTestOptions,
    found: Ratios,
    pvalues: Floats,
    resampled: Floats | None,
) -> list[Caveat]:
    block, names, rejects = series[:, np.newaxis], [name], pvalues <= 0.05
    doubts = [premises.twice_integrated(block, names, has_quadratic_trend=options.trend == "ctt")]
    if options.trend in ("n", "c") and not options.shift:
        doubts.append(
            premises.drifting(block, names, 'The test then has next to no power. Use trend = "ct".')
        )
    if resampled is not None:
        return [*doubts, premises.bootstrap_disagrees(pvalues[:, np.newaxis], resampled[:, np.newaxis])]
    remedy = "The tabulated p-value may then be too small. Set draws, for the bootstrap."
    doubts.append(premises.volatility_shifts(diagnostics.whitened(np.diff(block)), names, remedy))
    n = series.shape[1]
    is_short = (found.lags > n / 4) | (n < _SHORT and not isinstance(options.lags, int))
    doubts.append(
        Caveat(is_short & rejects & (pvalues > 0.01), f"The sample is short for its lags. {remedy}")
    )
    is_fragile = rejects & premises.alternates(np.diff(series))
    if is_fragile.any():
        longest = replace(options, lags=most_lags(n))
        is_fragile[is_fragile] = pvalues_of(ratios(series[is_fragile], longest), n, longest) > 0.01
    text = (
        f"Each change in {name} tends to undo the last, and the rejection fades with more lags. A unit root "
        'under much noise looks like that too. Use lags = "maic", and set draws.'
    )
    doubts.append(Caveat(is_fragile, text))
    if found.paths is not None:
        text = (
            f"{name} jumps at about the date of the break, which the null hypothesis does not allow. {remedy}"
        )
        doubts.append(Caveat(rejects & _jumps(series, found.paths.argmin(axis=1)), text))
    return doubts


def _jumps(series: Floats, dates: Ints) -> Floats:
    sizes = np.abs(diagnostics.demeaned(np.diff(series)))
    is_near = np.abs(np.arange(1, series.shape[1]) - dates[:, np.newaxis]) <= 1
    # For normal changes, the median size is 0.6745 standard deviations.
    return np.where(is_near, sizes, 0).max(axis=1) > _JUMP * np.median(sizes, axis=1) / 0.6745
