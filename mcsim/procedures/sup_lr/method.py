"""The test for a break at an unknown date in experiments."""

from typing import Any, ClassVar

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.plugin import RESAMPLED, WARNED, Design, Outputs
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.status import NOT_CONVERGED, OK
from mcsim.procedures.common.method import BootstrapMethod, takes
from mcsim.procedures.common.premises import any_raised
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_methods import SystemMethod
from mcsim.procedures.sup_lr.compute import Search, bootstrap_maxima, caveats, largest_near, search_of
from mcsim.procedures.sup_lr.options import SupLrOptions
from mcsim.systems.likelihood_ratio import break_path
from mcsim.systems.regressors import Regressors


@takes(SupLrOptions)
class SupLr(SystemMethod, BootstrapMethod):
    """The test of `sup_lr_test`. Outputs: statistic, pvalue; break_date, the first row of the new regime."""

    tails: ClassVar = {"statistic": "upper"}

    def prepare(self, regressors: Regressors) -> Search:
        return search_of(regressors, self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        search, options = self.prepared(design), self.options
        resampled = RESAMPLED + "statistic" if self.warp else "pvalue"
        outputs = {name: np.full(len(samples), np.nan) for name in ("statistic", resampled, "break_date")}
        statuses, warned = np.full(len(samples), NOT_CONVERGED), np.zeros(len(samples), bool)
        for s, sample in enumerate(samples):
            fit = search.restricted.fit(sample)
            if (
                fit.estimates.status != OK
                or np.isnan(path := break_path(fit, search.first, search.dates)).all()
            ):
                continue
            resampling = SystemBootstrap(options.draws, options.errors, rng)
            statuses[s], outputs["statistic"][s] = OK, np.nanmax(path)
            if self.warp:
                outputs[resampled][s] = resampling.once(fit, largest_near(fit, search))
            else:
                draws = bootstrap_maxima(fit, search, resampling)
                outputs[resampled][s] = bootstrap_pvalue(np.nanmax(path), draws)
            outputs["break_date"][s] = search.dates[np.nanargmax(path)] + options.lags
            if self.warned:
                is_troubled = bool(resampling.caveats) or np.isnan(path).any()
                warned[s] = is_troubled or any_raised(caveats(sample, search, path, options))[0]
        return outputs | {"status": statuses} | ({WARNED: warned} if self.warned else {})
