"""Estimates and likelihood-ratio tests in ordinary and seasonal error-correction models."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field, PrivateAttr
from scipy.special import chdtrc

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.plugin import Design, Outputs
from mcsim.core.pvalues import bootstrap_pvalue
from mcsim.core.status import OK
from mcsim.dgp.vecm_terms import named_coefficients
from mcsim.methods.system_options import Bootstrapped, Fitting, Hypothesis, OrdinaryFitting, QuarterlyFitting
from mcsim.systems.bootstrap import bootstrap
from mcsim.systems.likelihood_ratio import embed, likelihood_ratios, ratio_near
from mcsim.systems.model import Fit, Model
from mcsim.systems.regressors import Regressors


class _Estimates(Fitting, Hypothesis):
    def prepare(self, regressors: Regressors) -> Model:
        return self.model(regressors, self)

    def apply(self, samples: Floats, design: Design, rng: Any) -> Outputs:
        model: Model = self.prepared(design)
        estimates = model.estimate(samples)
        point, outputs = model.normalised(estimates), {"loglik": estimates.loglik, "status": estimates.status}
        for block in model.layout.blocks:
            frequency = block.frequency if isinstance(self, QuarterlyFitting) else None
            regime = block.regime if self.breaks else None
            outputs |= named_coefficients(*model.matrices(point, block), block.names, frequency, regime)
        return outputs


class _LikelihoodRatio(Fitting, Bootstrapped):
    tails: ClassVar = {"statistic": "upper"}

    restricted: Hypothesis = Field(description="restrictions and varying under the null hypothesis")
    general: Hypothesis = Field(
        Hypothesis(restrictions=[], varying=None), description="the same under the alternative"
    )
    # Found out on the first sample, since `check` may run no kernel.
    _is_nested: bool = PrivateAttr(False)

    def prepare(self, regressors: Regressors) -> tuple[Model, Model]:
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
        pvalues = chdtrc(general.n_parameters - restricted.n_parameters, ratios)
        outputs = {"statistic": ratios, "pvalue": pvalues, "status": null.status}
        if self.draws:
            outputs["bootstrap_pvalue"] = np.full(len(samples), np.nan)
            for s in np.flatnonzero(null.status == OK):
                fit = Fit(restricted, samples[s], null.at(s))
                draws = bootstrap(fit, ratio_near(fit, general, samples[s]), self.draws, self.errors, rng)
                outputs["bootstrap_pvalue"][s] = bootstrap_pvalue(ratios[s], draws[~np.isnan(draws)])
        return outputs


class VecmEstimates(OrdinaryFitting, _Estimates):
    """Maximum likelihood estimates of a cointegrated VAR, named as in restrictions: beta1[y2]@1."""


class SeasonalEstimates(QuarterlyFitting, _Estimates):
    """Estimates of a seasonal cointegrated VAR, named as in restrictions: annual.beta1[y2].real@1."""


class VecmLikelihoodRatio(OrdinaryFitting, _LikelihoodRatio):
    """Likelihood-ratio test of restrictions or breaks in a cointegrated VAR, chi-square and bootstrap."""


class SeasonalLikelihoodRatio(QuarterlyFitting, _LikelihoodRatio):
    """Likelihood-ratio test of restrictions or breaks in a seasonal cointegrated VAR."""
