"""The residual-based tests for cointegration in experiments."""

from itertools import product
from typing import Annotated, Any, ClassVar, get_args

import numpy as np
from pydantic import Field

from mcsim.core.arrays import Floats
from mcsim.core.plugin import RESAMPLED, Design, Method, Outputs
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.status import singular_where_nan
from mcsim.dgp.vecm_terms import variable_names
from mcsim.procedures.cointegration import compute
from mcsim.procedures.cointegration.null_kernels import lowest_statistics
from mcsim.procedures.cointegration.options import CointegrationOptions, ResidualKeys, Shift
from mcsim.procedures.cointegration.statistics import output_keys, shortfall
from mcsim.procedures.common.method import BootstrapMethod, count_regressors, takes
from mcsim.procedures.unit_root.statistics import TRIMS
from mcsim.regression.choices import TERMS, Polynomial
from mcsim.regression.trimming import trimmed_rows


@takes(CointegrationOptions)
class Cointegration(BootstrapMethod):
    """The tests of `cointegration_test`, of the first column on the others. Outputs: adf, zt and za, each with
    NAME_pvalue and, given draws, NAME_bootstrap_pvalue; lags; bandwidth; any break_date and second_break_date."""

    tails: ClassVar = dict.fromkeys(compute.TESTS, "lower")

    def check(self, design: Design) -> None:
        compute.check(design.n, count_regressors(design), self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        options, found = self.options, compute.search(samples, self.options)
        pvalues, resampled = compute.pvalues_of(found, samples.shape, options), None
        is_regular = ~np.isnan(found.statistics).any(axis=1)
        by_test = {"": found.statistics, "_pvalue": pvalues}
        once = np.full_like(pvalues, np.nan)
        if self.warp:
            for s in np.flatnonzero(is_regular):
                once[s] = next(iter(compute.bootstrap_statistics(samples[s], options, rng)), np.nan)
        elif options.draws:
            resampled = by_test["_bootstrap_pvalue"] = np.full_like(pvalues, np.nan)
            for s in np.flatnonzero(is_regular):
                draws = compute.bootstrap_statistics(samples[s], options, rng)
                resampled[s] = bootstrap_pvalue(-found.statistics[s], -draws.T)
        outputs = {
            name + suffix: values[:, j]
            for suffix, values in by_test.items()
            for j, name in enumerate(compute.TESTS)
        }
        if self.warp:
            outputs |= {RESAMPLED + name: once[:, j] for j, name in enumerate(compute.TESTS)}
        outputs |= {"lags": found.lags, "bandwidth": found.bandwidths}
        outputs |= dict(zip(("break_date", "second_break_date"), found.dates[:, 0].T, strict=False))
        outputs["status"] = singular_where_nan(found.statistics.sum(axis=1))
        names = variable_names(design.columns)
        return self.with_warned(
            outputs, lambda: compute.caveats(samples, names, options, found, pvalues, resampled)
        )


class CointegrationNull(Method):
    """From independent walks, the ADF and Za without lags for every number of regressors, for tabulation. A model
    for which the sample is too short is left out."""

    tails: ClassVar = dict.fromkeys(("adf", "za"), "lower")

    n_breaks: int = Field(0, ge=0, le=2, description="how many breaks")
    trends: list[Polynomial] = Field(["c"], min_length=1, description="the deterministic terms")
    shifts: list[Shift] = Field(list(get_args(Shift)), min_length=1, description="what a break changes")
    trims: list[Annotated[float, Field(gt=0, lt=0.5)]] = Field(
        list(TRIMS), min_length=1, description="the shortest regimes, as shares of the sample"
    )

    def check(self, design: Design) -> None:
        count_regressors(design, equations=0 if self.n_breaks else 1)
        for trend, shift in product(self.trends, self.shifts):
            keys = ResidualKeys(trend=trend, n_breaks=self.n_breaks, shift=shift, trim=max(self.trims))
            if problem := shortfall(design.n, 0 if self.n_breaks else 1, keys):
                raise problem

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        breaks = self.n_breaks
        outputs: Outputs = {}
        trims, shifts = (sorted(self.trims), self.shifts) if breaks else (self.trims[:1], self.shifts[:1])
        shortest = [max(trimmed_rows(design.n, trim, "down"), 1) for trim in trims]
        for trend, shift in product(self.trends, shifts):
            adf, za = lowest_statistics(samples, TERMS[trend], breaks, shift == "regime", shortest)
            for (k, trim), count in product(enumerate(trims), range(0 if breaks else 1, design.columns)):
                keys = ResidualKeys(trend=trend, n_breaks=breaks, shift=shift, trim=trim, regressors=count)
                if not shortfall(design.n, count, keys):
                    named = ",".join(f"{key}={value}" for key, value in output_keys(keys).items())
                    outputs |= {f"adf[{named}]": adf[:, k, count], f"za[{named}]": za[:, k, count]}
        return {name: values.astype(np.float32) for name, values in outputs.items()}
