"""Whether the tests for several breaks can be believed in one sample."""

import math
from collections.abc import Callable

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.procedures.breaks.compute import BreakAnalysis
from mcsim.procedures.breaks.ratios import Fit, one_more, ratio
from mcsim.procedures.common import premises
from mcsim.procedures.common.premises import Caveat
from mcsim.regression import diagnostics

# The words for a row of the sample.
RowName = Callable[[int], str]

_FEWEST_INDEPENDENT, _SPREAD_RATIO = 20, 3.0
# Few stable relations gain these multiples of BIC's penalty from a further break.
_HIDDEN_BREAK, _CROWDED_BREAK = 6.0, 3.0
# Breaks fitted to a noisy random walk seldom beat exponential smoothing by this multiple of it.
_WANDERING_LEVEL = 2.25
_SET_DRAWS = "The tabulated p-values do not hold then. Set draws, for the bootstrap."


def caveats(analysis: BreakAnalysis, names: list[str], row_name: RowName = str) -> list[Caveat]:
    options, errors = analysis.options, errors_of(analysis)
    found = of_the_count(analysis, row_name)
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
    if not options.draws:
        found.append(premises.volatility_shifts(diagnostics.whitened(errors), ["the errors"], _SET_DRAWS))
        found += _of_regressors(analysis, names[1:])
    return found


def errors_of(analysis: BreakAnalysis) -> Floats:
    """The residuals with the breaks that were chosen, as a block of one series."""
    return analysis.residuals(analysis.n_breaks)[np.newaxis, np.newaxis]


def of_the_count(analysis: BreakAnalysis, row_name: RowName) -> list[Caveat]:
    """The doubts about the number of breaks that a diagnosis shares."""
    found = [
        persistent_errors(analysis),
        _wandering_level(analysis),
        _hidden_break(analysis),
        _crowded_break(analysis, row_name),
    ]
    if analysis.options.regressors == "stationary" and not analysis.options.draws:
        found.append(_uneven_spread(analysis))
    return found


def persistent_errors(analysis: BreakAnalysis) -> Caveat:
    remedy = "Breaks can then hardly be told from the errors' own wandering."
    return premises.persistent(errors_of(analysis), _FEWEST_INDEPENDENT, remedy)


def _penalty(analysis: BreakAnalysis) -> float:
    return (analysis.model.changing + 1) * math.log(analysis.model.rows)


def _wandering_level(analysis: BreakAnalysis) -> Caveat:
    """A random walk under much noise passes for stationary errors about a mean that breaks."""
    chosen = analysis.n_breaks
    gain = diagnostics.gain_over_smoothing(analysis.residuals(chosen), analysis.residuals(0))
    return Caveat(
        np.array([chosen > 0 and gain < _WANDERING_LEVEL * chosen * _penalty(analysis)]),
        "The breaks are small beside the noise. A level that wanders slowly, with no break and no lasting relation, "
        "would fit nearly as well.",
    )


def _hidden_break(analysis: BreakAnalysis) -> Caveat:
    chosen, *more = (
        Fit(k, analysis.found.residuals[:, k]) for k in range(analysis.n_breaks, analysis.most + 1)
    )
    further = np.array([ratio(chosen, fit, analysis.model, "fitted") for fit in more])
    remedy = (
        "Look at the sums of squares."
        if analysis.options.draws
        else "Set draws, for the bootstrap of break_test."
    )
    return Caveat(
        np.array([(further > _HIDDEN_BREAK * _penalty(analysis)).any()]),
        f"More breaks would fit far better. A large break inflates the tests' variance, and can hide itself. {remedy}",
    )


def _crowded_break(analysis: BreakAnalysis, row_name: RowName) -> Caveat:
    """One that the search cannot place, since it would leave a regime shorter than the trim allows."""
    chosen = analysis.n_breaks
    # Of two close breaks, the second shows only once the first is in the model.
    rows = [_crowded_row(analysis, breaks) for breaks in (chosen, chosen + 1) if breaks <= analysis.most]
    row = next((row for row in rows if row is not None), None)
    return Caveat(
        np.array([row is not None]),
        f"There seems to be a break or an outlier near {row_name(row or 0)}, too close to another break or to an end "
        "of the sample for the search to place it. The count and the dates may then be wrong. Use break_test with a "
        "smaller trim.",
    )


def _crowded_row(analysis: BreakAnalysis, breaks: int) -> int | None:
    """The best date for a break beyond that many, if it gains much and the trim rules it out."""
    model, edges, residuals = analysis.model, analysis.edges(breaks), analysis.residuals(breaks)
    found = one_more(analysis.designs, edges[np.newaxis], residuals[np.newaxis], model, trim=0)
    (statistic, row, gain), limit = (values[0] for values in found), _CROWDED_BREAK * _penalty(analysis)
    # Over a few rows, errors that alternate do not cancel as they do in the long run.
    is_large = statistic > limit and gain > limit * (residuals @ residuals - gain) / model.rows
    is_crowded = np.abs(edges - row).min() < model.layout.shortest
    return model.dynamics.first_row + int(row) if is_large and is_crowded else None


def _uneven_spread(analysis: BreakAnalysis) -> Caveat:
    model, squares = analysis.model, diagnostics.demeaned(errors_of(analysis)[0, 0] ** 2)
    x = model.dynamics.parts(analysis.sample[np.newaxis])[1][0]
    sizes = diagnostics.demeaned(diagnostics.demeaned(x) ** 2)
    bounds = _SPREAD_RATIO * np.sqrt((sizes**2).mean(axis=1) * (squares @ squares))
    return Caveat(
        np.array([(sizes @ squares > bounds).any()]),
        f"The errors are larger where a regressor is far from its mean. {_SET_DRAWS}",
    )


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
