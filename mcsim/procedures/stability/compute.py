"""Hansen's tests on a block of samples, for a simulation and for a user's data alike."""

from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.procedures.bootstrap.best_break import best_break
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.procedures.fmols import compute as fmols
from mcsim.procedures.fmols.compute import Estimated, estimate
from mcsim.procedures.stability.kernels import stability_statistics
from mcsim.procedures.stability.options import StabilityKeys, StabilityOptions
from mcsim.procedures.stability.statistics import LC, MEANF, SUPF
from mcsim.regression import diagnostics
from mcsim.regression.fmols import FmolsModel
from mcsim.regression.trimming import check_trimming, trimmed_rows

# A break hides itself if it multiplies the long-run variance by this, and is plain at this F.
_INFLATION, _PLAIN_F = 2.5, 25
# Below this many rows, negatively autocorrelated errors distort SupF.
_SHORT = 150


class Tested(NamedTuple):
    """`paths` has F for a new regime from row `first_date` onwards. The last three are by the test's name."""

    estimated: Estimated
    paths: Floats
    first_date: int
    statistics: dict[str, Floats]
    distributions: dict[str, Any]
    pvalues: dict[str, Floats]


def check(n: int, model: FmolsModel, options: StabilityOptions) -> None:
    model.check(n)
    check_trimming(n - 1, options.trim, model.coefficients)


def compute(samples: Floats, model: FmolsModel, options: StabilityOptions) -> Tested:
    rows = samples.shape[1] - 1
    estimated, first = estimate(samples, model), trimmed_rows(rows, options.trim, "nearest")
    paths, lc = stability_statistics(estimated.fit, first, rows - first)
    statistics = {"supf": paths.max(axis=1), "meanf": paths.mean(axis=1), "lc": lc}
    keys = StabilityKeys(
        m2=model.m2, p=model.p, trim=options.trim, equations=model.equations, source=options.source
    )
    distributions = {each.name: each.distribution(rows, keys) for each in (SUPF, MEANF, LC)}
    pvalues = {name: distributions[name].pvalue(values) for name, values in statistics.items()}
    # The first row is lost to differencing, so a regime of t rows is followed by row t + 1.
    return Tested(estimated, paths, first + 1, statistics, distributions, pvalues)


def equation_of(samples: Floats, model: FmolsModel, equation: int) -> Floats:
    """One outcome, the regressors, and any powers of time as further regressors."""
    size, n, _ = samples.shape
    powers = np.vander(np.linspace(0, 1, n), model.terms, increasing=True)[:, 1:]
    parts = samples[:, :, [equation]], samples[:, :, model.equations :], np.tile(powers, (size, 1, 1))
    return np.ascontiguousarray(np.concatenate(parts, axis=2))


def hidden_breaks(samples: Floats, model: FmolsModel, options: StabilityOptions, tested: Tested) -> Floats:
    """By sample and equation, whether a break has so inflated the variance that SupF misses or misdates it."""
    found, peaks = [], tested.first_date + tested.paths.argmax(axis=1)
    for equation in range(model.equations):
        best = best_break(equation_of(samples, model, equation), options.trim)
        with_break = diagnostics.long_run_variance(best.residuals)
        without = diagnostics.long_run_variance(tested.estimated.fit.errors[:, equation])
        is_inflated = (without > _INFLATION * with_break) & (best.gains > _PLAIN_F * with_break)
        is_found = (tested.pvalues["supf"] <= 0.05) & (
            np.abs(peaks - best.rows) <= 2 + samples.shape[1] // 100
        )
        found.append(is_inflated & ~is_found)
    return np.column_stack(found)


def caveats(
    samples: Floats, names: list[str], model: FmolsModel, tested: Tested, hidden: Floats
) -> list[Caveat]:
    is_hidden = hidden.any(axis=1)
    persistent, *others = fmols.caveats(samples, names, model, tested.estimated)
    found = [
        Caveat(
            is_hidden,
            "A large break seems to have inflated the variance that Hansen's tests divide by, so they may miss it "
            "or misdate it. Go by bootstrap_test, which does not suffer from that.",
        ),
        # A break makes the errors look persistent too.
        persistent._replace(raised=persistent.raised & ~is_hidden),
        *others,
    ]
    if samples.shape[1] < _SHORT:
        remedy = "In a sample this short, SupF then rejects too often. Use bootstrap_test."
        found.append(premises.alternating(tested.estimated.fit.errors[:, : model.equations], remedy))
    return found
