"""The null distributions of SupF, MeanF and Lc (Hansen 1992)."""

import functools
import math
from dataclasses import replace

from mcsim.core.errors import InputError
from mcsim.core.options import between, choice, integer
from mcsim.distributions.cubics import Cubic, cubic
from mcsim.distributions.distribution import Distribution
from mcsim.distributions.on_demand import simulated, simulated_distribution
from mcsim.distributions.surfaces import look_up, shipped
from mcsim.regression.trimming import check_trimming, trimmed_rows

SOURCES = ("surface", "refitted", "printed")

_TRIMS = (0.05, 0.1, 0.15, 0.2, 0.25)
# The fitted sizes are multiples of 20, where trimming needs no rounding. A surface serves this far below its first.
_REACH = 0.7
_MAX_TRENDS = 40
_REPLICATIONS = 50_000
# Beyond this size a simulation on demand fits a surface, which is cheaper than the size itself.
_LARGEST_SIMULATED = 1500


def distribution(
    statistic: str,
    n: int | None,
    *,
    m2: int,
    p: int = 0,
    trim: float = 0.15,
    equations: int = 1,
    source: str = "surface",
) -> Distribution | Cubic:
    """With m2 stochastic trends and powers of time up to p among the regressors, and n rows in the sums."""
    m2, p = integer("m2", m2, 0, _MAX_TRENDS), integer("p", p, 0, 4)
    trim, equations = (
        round(between("trim", trim, 0, 0.5), 10),
        integer("equations", equations, 1, _MAX_TRENDS),
    )
    if (source := choice("source", source, SOURCES)) != "surface":
        if equations > 1 or (trim != 0.15 and statistic != "lc"):
            raise InputError(
                'The cubics are for one equation and trim = 0.15. Use source = "surface".', "source"
            )
        return cubic(statistic, m2, p, source)
    if n is not None and statistic != "lc":
        check_trimming(n, trim, m2 + p + 1)
    elif n is not None and n < m2 + p + 3:
        raise InputError(f"With {m2 + p + 1} coefficients, n must be at least {m2 + p + 3}.", "n")
    found = _shipped(statistic, n, m2, p, trim) if equations == 1 else None
    return found or _simulated(statistic, n, m2, p, trim, equations)


@functools.lru_cache(maxsize=256)
def _shipped(statistic: str, n: int | None, m2: int, p: int, trim: float) -> Distribution | None:
    surfaces = shipped("hansen1992_surfaces", "surfaces")
    if n is not None and n < 20:
        return None
    if statistic == "lc":
        return look_up(surfaces, statistic, n, m2=m2, p=p)
    found = look_up(surfaces, statistic, n, _REACH, m2=m2, p=p, trim=trim)
    if found is None or n is None:
        return found
    # Whole rows are trimmed, so the true share differs a little; the next trim's surface gives the slope.
    actual = trimmed_rows(n, trim) / n
    others = sorted(set(_TRIMS) - {trim}, key=lambda other: abs(other - actual))
    for other in others[:2]:
        if neighbour := look_up(surfaces, statistic, n, _REACH, m2=m2, p=p, trim=other):
            weight = (_logit(actual) - _logit(trim)) / (_logit(other) - _logit(trim))
            quantiles = found.quantiles * (neighbour.quantiles / found.quantiles) ** weight
            quantiles.sort()
            return replace(found, quantiles=quantiles)
    return found


def _logit(share: float) -> float:
    return math.log(share / (1 - share))


def _simulated(statistic: str, n: int | None, m2: int, p: int, trim: float, equations: int) -> Distribution:
    what = f"m2 = {m2}, p = {p}, trim = {trim:g}" + (f", {equations} equations" if equations > 1 else "")
    powers: list[float] | dict[str, list[float]] = []
    if n is not None and n <= _LARGEST_SIMULATED:
        sizes, what = [n], f"{what} at n = {n}"
    else:
        smallest = max(50, 1.5 * (m2 + p + 1) / trim)
        # Each size is the nearest at which the trimmed share is a whole number of rows, or nearly.
        sizes = [round(round(smallest * factor * trim) / trim) for factor in (1, 1.6, 3, 6, 16)]
        powers = {"supf": [0.5, 1.0], "meanf": [1.0], "lc": [1.0]}
    dgp = {"kind": "walks", "m2": m2, "equations": equations}
    method = {"kind": "stability_null", "p": p, "trim": trim, "equations": equations}
    return simulated_distribution(
        simulated(dgp, method, {"n": sizes}, _REPLICATIONS, powers), statistic, n, what
    )
