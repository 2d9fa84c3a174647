"""The bootstrap of a likelihood ratio, for a simulation and for a user's data alike."""

from typing import NamedTuple

from mcsim.core.arrays import Floats
from mcsim.core.progress import Advance
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.systems.bootstrap import Statistic
from mcsim.systems.model import Fit


class BootstrappedRatio(NamedTuple):
    draws: Floats
    pvalue: float


def bootstrap_ratio(
    fit: Fit,
    ratio: Statistic,
    observed: float,
    bootstrap: SystemBootstrap,
    advance: Advance = lambda amount: None,
) -> BootstrappedRatio:
    """`ratio` is judged in samples from the restricted `fit`."""
    draws = bootstrap.run(fit, ratio, advance)
    return BootstrappedRatio(draws, float(bootstrap_pvalue(observed, draws)))
