"""Estimates and likelihood-ratio tests in ordinary and seasonal error-correction models."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field, PrivateAttr

from mcsim.core.arrays import Floats
from mcsim.core.chi_square import upper_tail
from mcsim.core.errors import InputError
from mcsim.core.plugin import RESAMPLED, Design, Outputs, Section
from mcsim.core.status import OK
from mcsim.dgp.vecm_terms import named_coefficients
from mcsim.procedures.common.method import BootstrapMethod, takes
from mcsim.procedures.common.options import Hypothesis, QuarterlySystem
from mcsim.procedures.common.system_bootstrap import SystemBootstrap
from mcsim.procedures.common.system_methods import FittingMethod
from mcsim.procedures.vecm.compute import bootstrap_ratio, caveats, double_bootstrap_ratio
from mcsim.procedures.vecm.options import SimulatedLrOptions, VecmOptions
from mcsim.systems.likelihood_ratio import embed, likelihood_ratios, ratio_near
from mcsim.systems.model import Fit, Model
from mcsim.systems.regressors import Regressors


@takes(Hypothesis)
class _Hypothesis(Section):
    declaration: ClassVar[type]


class Estimates(FittingMethod):
    def prepare(self, regressors: Regressors) -> Model:
        return self.model(regressors, self.options)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        model: Model = self.prepared(design)
        estimates = model.estimate(samples)
        point, outputs = model.normalised(estimates), {"loglik": estimates.loglik, "status": estimates.status}
        for block in model.layout.blocks:
            frequency = block.frequency if isinstance(self.options, QuarterlySystem) else None
            regime = block.regime if self.options.breaks else None
            alpha, beta = model.matrices(point, block)
            outputs |= named_coefficients(alpha, beta, block.names, frequency, regime)
        return outputs


class LikelihoodRatio(FittingMethod, BootstrapMethod):
    tails: ClassVar = {"statistic": "upper"}

    restricted: _Hypothesis = Field(description="restrictions and varying under the null hypothesis")
    general: _Hypothesis = Field(_Hypothesis(), description="the same under the alternative")
    # Found out on the first sample, since `check` may run no kernel.
    _is_nested: bool = PrivateAttr(False)

    def prepare(self, regressors: Regressors) -> tuple[Model, Model]:
        self.options.check_draws()
        if self.warp and self.options.double:
            raise InputError("The double bootstrap has no warp speed. Remove one of the two.", "warp")
        restricted, general = self.model(regressors, self.restricted), self.model(regressors, self.general)
        if restricted.n_parameters >= general.n_parameters:
            raise InputError(
                "It has no fewer parameters than the general model, so there is nothing to test.",
                "restricted",
            )
        return restricted, general

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        restricted, general = self.prepared(design)
        ratios, null = likelihood_ratios(restricted, general, samples)
        if not self._is_nested and (null.status == OK).any():
            s = np.argmax(null.status == OK)
            if embed(Fit(restricted, samples[s], null.at(s)), general, samples[s]) is None:
                raise InputError("The general model does not contain the restricted one.", "restricted")
            self._is_nested = True
        df = general.n_parameters - restricted.n_parameters
        outputs = {"statistic": ratios, "pvalue": upper_tail(ratios, df), "status": null.status}
        if self.options.draws:
            resampled = np.full(len(samples), np.nan)
            for s in np.flatnonzero(null.status == OK):
                resampled[s] = self._bootstrap(
                    Fit(restricted, samples[s], null.at(s)), general, ratios[s], rng
                )
            outputs[RESAMPLED + ("statistic" if self.warp else "pvalue")] = resampled
        return self.with_warned(
            outputs, lambda: caveats(general, samples, self.options.deterministic, ratios, df, self.options)
        )

    def _bootstrap(self, fit: Fit, general: Model, observed: float, rng: Any) -> float:
        """The p-value, or at warp speed one draw."""
        bootstrap = SystemBootstrap(self.options.draws, self.options.errors, rng)
        if self.options.double:
            return double_bootstrap_ratio(fit, general, fit.sample, observed, bootstrap).pvalue
        ratio = ratio_near(fit, general, fit.sample)
        if self.warp:
            return float(bootstrap.once(fit, ratio))
        return bootstrap_ratio(fit, ratio, observed, bootstrap).pvalue


@takes(VecmOptions)
class VecmEstimates(Estimates):
    """Maximum likelihood estimates of a cointegrated VAR, named as in restrictions: beta1[y2]@1."""


@takes(SimulatedLrOptions)
class VecmLikelihoodRatio(LikelihoodRatio):
    """Likelihood-ratio test of restrictions or breaks in a cointegrated VAR, chi-square and bootstrap."""
