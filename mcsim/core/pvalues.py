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

    `charged` is the part of the level that a Bonferroni correction has already spent. The value is infinite
    where no statistic could reject, because there are too few draws or none of the level is left.
    """
    descending = np.sort(draws)[::-1]
    ranks = {level: int((level - charged) * (len(draws) + 1) + 1e-9) for level in LEVELS}
    return {level: float(descending[rank - 1]) if rank > 0 else np.inf for level, rank in ranks.items()}


def double_bootstrap_pvalue(statistic: float, first: Floats, second: Floats) -> float:
    """The fast double bootstrap's p-value (Davidson and MacKinnon 2007), from as many draws at each level.

    The statistic is replaced by the second-level draw that has the same rank as it has at the first level.
    """
    larger = np.count_nonzero(first >= statistic - _TIE * abs(statistic))
    if larger == len(first):
        return 1.0
    return (np.count_nonzero(first >= np.sort(second)[::-1][larger]) + 1) / (len(first) + 1)


def double_bootstrap_critical_values(first: Floats, second: Floats) -> dict[float, float]:
    """For each usual level, the value above which `double_bootstrap_pvalue` rejects; infinite if none does."""
    descending, single = np.sort(first)[::-1], bootstrap_critical_values(first)
    ranks = {level: np.count_nonzero(second > value) for level, value in single.items()}
    return {level: float(descending[rank - 1]) if rank > 0 else np.inf for level, rank in ranks.items()}
