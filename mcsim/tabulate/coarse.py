"""Notice p-values that cannot reach a level, as those of a bootstrap with too few draws."""

import math
from fractions import Fraction

import numpy as np

from mcsim.core.arrays import Floats

_FEWEST_TIES, _TIED_SHARE = 5, 0.01


def is_too_coarse(pvalues: Floats, level: float) -> bool:
    """With B draws, p-values are multiples of 1 / (B + 1). If something is added to them, they still pile up
    at the smallest that is possible."""
    if len(pvalues) < 2 or not level * (1 + 1e-7) < pvalues.min() < 1:
        return False
    distinct, counts = np.unique(pvalues, return_counts=True)
    if counts[0] >= max(_FEWEST_TIES, _TIED_SHARE * len(pvalues)):
        return True
    steps = 1
    for value in distinct.tolist():
        fraction = Fraction(value).limit_denominator(math.ceil(1 / level))
        steps = math.lcm(steps, fraction.denominator)
        if abs(fraction - value) > 1e-7 or steps * level >= 1 - 1e-7:
            return False
    return True


def coarse_warning(method: str, output: str, level: float, smallest: float) -> str:
    needed = math.ceil(1 / level - 1 - 1e-7)
    return (
        f"The {output} of {method} seems unable to go below {smallest:.3g}, so a rate of 0 at the "
        f"{100 * level:g}% level says nothing of the test. A bootstrap needs at least {needed:,} draws to reject "
        "there. Raise the draws, or use warp speed."
    )
