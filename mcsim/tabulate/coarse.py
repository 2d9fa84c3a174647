"""Notice p-values that cannot reach a level, as those of a bootstrap with too few draws."""

import math
from fractions import Fraction

import numpy as np

from mcsim.core.arrays import Floats


def is_too_coarse(pvalues: Floats, level: float) -> bool:
    """With B draws, p-values are multiples of 1 / (B + 1), and that step must not be above the level."""
    if len(pvalues) < 2 or not level * (1 + 1e-7) < pvalues.min() < 1:
        return False
    steps = 1
    for value in np.unique(pvalues).tolist():
        fraction = Fraction(value).limit_denominator(math.ceil(1 / level))
        steps = math.lcm(steps, fraction.denominator)
        if abs(fraction - value) > 1e-7 or steps * level >= 1 - 1e-7:
            return False
    return True


def coarse_warning(method: str, output: str, level: float) -> str:
    needed = math.ceil(1 / level - 1 - 1e-7)
    return (
        f"The {output} of {method} moves in steps that are larger than the {100 * level:g}% level, so its "
        f"rate of 0 says nothing of the test. A bootstrap needs at least {needed:,} draws to reject "
        "there. Raise the draws, or use warp speed."
    )
