"""Whether the tests for several breaks can be believed in one sample."""

import numpy as np

from mcsim.procedures.breaks.compute import BreakAnalysis
from mcsim.procedures.breaks.ratios import sup_ratios
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.regression import diagnostics

_FEWEST_INDEPENDENT = 20
# With the variance of the best fit, few stable relations reach this multiple of the tabulated critical value.
_HIDDEN_BREAK = 8.0
_SET_DRAWS = "The tabulated p-values do not hold then. Set draws, for the bootstrap."


def caveats(analysis: BreakAnalysis, names: list[str]) -> list[Caveat]:
    options, errors = analysis.options, analysis.residuals(analysis.n_breaks)[np.newaxis, np.newaxis]
    found = [
        premises.persistent(
            errors, _FEWEST_INDEPENDENT, "Breaks can then hardly be told from the errors' own wandering."
        )
    ]
    if (test := analysis.cointegration) is not None:
        text = (
            f"Even with breaks, there is no evidence of cointegration (p = {test.pvalue:.2f}). These tests assume "
            "it, and a spurious regression can seem stable, or broken. Check with diagnose."
        )
        found.append(Caveat(np.array([test.pvalue > 0.05]), text))
    if options.choose == "bic":
        is_correlated = diagnostics.autocorrelation(errors[:, 0]) > 2.5 / np.sqrt(errors.shape[2])
        text = 'The errors are autocorrelated, so BIC finds too many breaks. Use choose = "sequential".'
        found.append(Caveat(is_correlated, text))
    return (
        found
        if options.draws
        else [*found, *_of_tables(analysis, errors), *_of_regressors(analysis, names[1:])]
    )


def _of_tables(analysis: BreakAnalysis, errors: np.ndarray) -> list[Caveat]:
    chosen, fitted = analysis.n_breaks, sup_ratios(analysis.found, analysis.model, "fitted")[0]
    # The statistics of each number of breaks against none give those against the number chosen.
    gains = analysis.found.squares[0, chosen] - analysis.found.squares[0, chosen + 1 :]
    shares = gains / (analysis.found.squares[0, 0] - analysis.found.squares[0, chosen + 1 :])
    further = (
        fitted[chosen:] * shares * np.arange(chosen + 1, analysis.most + 1) / np.arange(1, len(gains) + 1)
    )
    text = (
        "More breaks would fit far better. A large break inflates the variance in the tabulated tests, and can hide "
        "itself. Set draws, for the bootstrap."
    )
    limit = _HIDDEN_BREAK * analysis.udmax.null.critical_value(0.05)
    return [
        Caveat(np.array([(further > limit).any()]), text),
        premises.volatility_shifts(diagnostics.whitened(errors), ["the errors"], _SET_DRAWS),
    ]


def _of_regressors(analysis: BreakAnalysis, names: list[str]) -> list[Caveat]:
    x, behaviour = analysis.sample[np.newaxis, :, 1:].mT, analysis.options.regressors
    if not names:
        return []
    if behaviour == "stationary":
        remedy = 'If there is one, use regressors = "integrated" or "drifting".'
        return [premises.wandering(x, names, remedy)]
    found = [
        premises.no_unit_root(x, names, behaviour == "drifting", _SET_DRAWS),
        premises.twice_integrated(x, names),
    ]
    if behaviour == "integrated":
        found.append(premises.drifting(x, names, 'Use regressors = "drifting".'))
    return found
