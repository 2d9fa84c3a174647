"""The rank statistics' distributions when the deterministic terms break (Johansen, Mosconi and Nielsen 2000).

They depend on the regimes' shares of the sample, but not on their order. So the shipped ones, for one or two
breaks, are smoothed by a regression of each quantile on symmetric functions of the shares.
"""

import functools
import math
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.distributions.distribution import Distribution, distribution_at
from mcsim.distributions.on_demand import Simulation, simulated_distribution
from mcsim.distributions.surfaces import shipped

Shares = tuple[float, ...]

Case = Literal["restricted_constant", "restricted_trend"]

CASES = get_args(Case)

_REPLICATIONS, _LONGEST = 40_000, 1000
# A regime needs a first observation, and one more for each of its two terms.
FEWEST_IN_REGIME = 3


def regime_shares(break_fractions: Any) -> Shares:
    """From the smallest up, or none if there is no break."""
    given = (
        break_fractions.strip("[]() ").replace(",", " ").split()
        if isinstance(break_fractions, str)
        else break_fractions
    )
    try:
        shares = np.diff([0, *np.array(() if given is None else given, float, ndmin=1), 1])
    except (TypeError, ValueError):
        shares = np.zeros(1)
    if not (shares > 0).all():
        raise InputError(
            f"break_fractions must be increasing numbers between 0 and 1, not {break_fractions!r}.",
            "break_fractions",
        )
    return tuple(sorted(shares.round(10).tolist())) if len(shares) > 1 else ()


def name_of(shares: Shares) -> str:
    return "/".join(f"{share:g}" for share in shares)


def break_rows(shares: Shares, observations: int) -> list[int]:
    return np.cumsum([max(round(share * observations), FEWEST_IN_REGIME) for share in shares[:-1]]).tolist()  # type: ignore[no-any-return]


def distribution_with_breaks(row: dict[str, Any], shares: Shares, n: int | None) -> Distribution:
    """`row` has the keys of the same statistic without breaks."""
    if row["deterministic"] not in CASES:
        raise InputError(f'With breaks, deterministic must be "{CASES[0]}" or "{CASES[1]}".', "deterministic")
    return _smoothed(tuple(row.items()), shares, n) or simulated_distribution(_simulation(row, shares, n), n)


@functools.lru_cache(maxsize=256)
def _smoothed(keys: tuple[tuple[str, Any], ...], shares: Shares, n: int | None) -> Distribution | None:
    surfaces = shipped("johansen_breaks", "surfaces")
    tabulated = {
        tuple(map(float, each.keys["shares"].split("/"))): each for each in surfaces.find(**dict(keys))
    }
    tabulated = {own: each for own, each in tabulated.items() if len(own) == len(shares)}
    if not tabulated:
        return None
    if n is not None and (
        n < max(each.smallest for each in tabulated.values()) or shares[0] < min(tabulated)[0]
    ):
        return None
    weights = _functions_of(shares) @ np.linalg.pinv([_functions_of(own) for own in tabulated])
    coefficients = np.tensordot(weights, [each.coefficients for each in tabulated.values()], axes=1)
    surface = replace(next(iter(tabulated.values())), coefficients=coefficients)
    return distribution_at(
        surface, surfaces.probits, n, "response surfaces from the experiment johansen_breaks"
    )


def _functions_of(shares: Shares) -> Floats:
    squares, cubes = (sum(share**power for share in shares) for power in (2, 3))
    of_two = [1, squares, squares**2, squares**3]
    return np.array(of_two if len(shares) == 2 else [*of_two, cubes, squares * cubes, cubes**2])


def _simulation(row: dict[str, Any], shares: Shares, n: int | None) -> Simulation:
    walks = 2 * math.ceil(row["trends"] / 2) if n is not None else 4 * math.ceil(row["trends"] / 4)
    needed = 2 * walks + (FEWEST_IN_REGIME + 1) * len(shares) ** 2
    what, sizes, powers = f"regimes with shares of {name_of(shares)}", [2 * needed, 10 * needed], [1.0]
    if n is not None and n < needed:
        raise InputError(f"With {row['trends']} trends and these breaks, n must be at least {needed}.", "n")
    if n is not None and n <= _LONGEST:
        what, sizes, powers = f"{what} at n = {n}", [n], []
    method = {"kind": "rank_breaks_null", "shares": [list(shares)], "cases": [row["deterministic"]]}
    dgp = {"kind": "walks", "equations": 0, "m2": walks, "initial": 1}
    return Simulation(dgp, method, {"n": sizes}, _REPLICATIONS, powers, row, what)
