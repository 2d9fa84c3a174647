"""P-values and critical values from bootstrap draws."""

import numpy as np

from mcsim.core.arrays import Floats

LEVELS = (0.10, 0.05, 0.01)

# Draws that equal the statistic but for rounding count as at least as large.
_TIE = 1e-12


def bootstrap_pvalue(statistic: float | Floats, draws: Floats) -> Floats:
    """(count + 1) / (B + 1) along the last axis of `draws`, which is exact for a pivotal statistic."""
    threshold = np.asarray(statistic - _TIE * np.abs(statistic))[..., np.newaxis]
    return (np.count_nonzero(draws >= threshold, axis=-1) + 1) / (draws.shape[-1] + 1)


def bootstrap_critical_values(draws: Floats, charged: float = 0.0) -> dict[float, float]:
    """For each usual level, the value above which `bootstrap_pvalue` plus `charged` rejects.

    It is infinite where no statistic could reject: with too few draws, or all of the level charged.
    """
    descending = np.sort(draws)[::-1]
    ranks = {level: int((level - charged) * (len(draws) + 1) + 1e-9) for level in LEVELS}
    return {level: float(descending[rank - 1]) if rank > 0 else np.inf for level, rank in ranks.items()}
