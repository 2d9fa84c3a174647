"""The fixed-regressor bootstrap test for a break."""

from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.options import MAX_DRAWS
from mcsim.core.plugin import Design, Outputs
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.status import SINGULAR
from mcsim.methods.leads_lags import LeadsLagsMethod
from mcsim.regression import bootstrap
from mcsim.regression.bonferroni import berk_variance, check_berk


class Bootstrap(LeadsLagsMethod):
    """Miyanishi's (2009) bootstrap of the F test for a break, as in `bootstrap_test`. Outputs: statistic,
    pvalue, break_date; rho_lower and rho_upper where there is an interval for rho."""

    tails: ClassVar = {"statistic": "upper"}

    correction: bootstrap.Correction = Field(
        "adf", description="where rho comes from; none drops the differences"
    )
    breaking: bootstrap.Breaking = Field("regression", description="which coefficients may break")
    errors: bootstrap.Errors = Field("sieve", description="how the bootstrap draws them")
    functional: bootstrap.Functional = Field("sup", description="how F is summed up over the dates")
    draws: int = Field(999, ge=1, le=MAX_DRAWS, description="bootstrap draws")
    trim: float = Field(0.15, gt=0, lt=0.5, description="share cut from each end")
    variance: Literal["ols", "berk"] = Field("ols", description="what studentises F")
    rule: Literal["bonferroni", "paper"] = Field(
        "bonferroni", description="with berk: charge rho's level or not"
    )
    root_level: float = Field(0.95, gt=0, lt=1, description="level of the interval for rho")

    @property
    def is_random(self) -> bool:
        return True

    def check(self, design: Design) -> None:
        self._test(design).check()
        self.check_roots(self.correction, design)
        if self.variance == "berk":
            check_berk(design.columns - 1, self.correction, self.errors, self.known_root(design) is not None)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        test = self._test(design)
        gains, draws = bootstrap.run_bootstrap(samples, test, self.draws, rng)
        has_interval, is_berk = self.correction in ("adf", "dfgls"), self.variance == "berk"
        outputs: Outputs = {}
        if has_interval or is_berk:
            roots = self.roots(self.correction, samples, design, self.root_level)
            outputs = {"rho_lower": roots[0], "rho_upper": roots[1]} if has_interval else {}
        paths = bootstrap.f_path(gains, test.df, berk_variance(samples, *roots) if is_berk else None)
        statistics = bootstrap.summarise(paths, self.functional)
        charged = (1 - self.root_level) * (is_berk and has_interval and self.rule == "bonferroni")
        return {
            "statistic": statistics,
            "pvalue": np.minimum(bootstrap_pvalue(statistics, draws) + charged, 1),
            "break_date": test.regression.first_row + test.first + paths.argmax(axis=1),
            **outputs,
            "status": SINGULAR * np.isnan(statistics),
        }

    def _test(self, design: Design) -> bootstrap.BreakTest:
        regression = self.regression(design, self.correction != "none")
        return bootstrap.BreakTest(regression, self.breaking, self.trim, self.errors, self.functional)
