"""Hansen's tests on a block of samples, for a simulation and for a user's data alike."""

from typing import Any, NamedTuple

from mcsim.core.arrays import Floats
from mcsim.procedures.fmols.compute import Estimated, estimate
from mcsim.procedures.stability.kernels import stability_statistics
from mcsim.procedures.stability.options import StabilityKeys, StabilityOptions
from mcsim.procedures.stability.statistics import LC, MEANF, SUPF
from mcsim.regression.fmols import FmolsModel
from mcsim.regression.trimming import check_trimming, trimmed_rows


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
