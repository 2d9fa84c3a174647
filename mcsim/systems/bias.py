"""A fit with the bias taken out of its alpha, for a bootstrap to draw from (after Kilian 1998).

In short samples the estimated adjustment is too fast, so samples from the fit are better behaved than the data.
The bias is measured on alpha beta', which does not depend on how beta is normalised.
"""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.status import OK
from mcsim.systems.bootstrap import ROOT_TOLERANCE, bootstrap, largest_roots
from mcsim.systems.model import Fit, Model
from mcsim.systems.space import Point

# The noise in the measured bias is then a tenth of a standard error.
_DRAWS = 100
# A regime that the correction makes explosive gives it up in this many equal steps.
_RETREATS = 4


def long_run_bias(fit: Fit, errors: str, rng: np.random.Generator) -> Floats | None:
    """The bias of alpha beta', shaped like the fit's coefficients. None where alpha cannot be corrected."""
    model = fit.model.with_precision(False)
    # A step in alpha could break a non-linear restriction.
    if model.restrictions.functions or not model.layout.blocks:
        return None

    def refit(samples: Floats) -> Floats:
        found = model.estimate(samples, fit.estimates.systems)
        return found.systems[found.status == OK]

    systems = bootstrap(fit, refit, _DRAWS, errors, rng)
    if not len(systems):
        return None
    mean = np.mean([_long_run(model, system) for system in systems], axis=0)
    return mean - _long_run(model, fit.estimates.systems)


def without_bias(fit: Fit, bias: Floats | None) -> Fit:
    """The fit with the same beta, and alpha corrected as far as its restrictions and stability allow."""
    if bias is None:
        return fit
    point = fit.model.stacking.point(fit.estimates.systems)
    steps, limits = _steps(fit.model, point, bias), np.maximum(largest_roots(fit), 1.0) + ROOT_TOLERANCE
    shares = np.ones(len(limits))
    for _ in range(_RETREATS + 1):
        corrected = _moved(fit, Point(point.left - steps @ shares, point.right))
        is_explosive = largest_roots(corrected) > limits
        if not is_explosive.any():
            return corrected
        shares[is_explosive] -= 1 / _RETREATS
    return fit


def _long_run(model: Model, system: Floats) -> Floats:
    return model.layout.long_run(*model.stacking.point(system))


def _steps(model: Model, point: Point, bias: Floats) -> Floats:
    """In a column for each regime, the allowed change in `point.left` that best matches that regime's bias."""
    space, regressors = model.stacking.space, model.regressors
    slopes, targets = [], []
    for block, tangent in zip(model.layout.blocks, space.tangents(point), strict=True):
        # Restricted terms are left out, since their size depends on the origin of the data.
        is_variable = regressors.sources[block.columns] < regressors.p
        own = bias[block.regime][:, block.columns][:, is_variable].ravel()
        slopes.append(tangent.product[:, is_variable, : len(space.left.free)].reshape(len(own), -1))
        targets.append(np.outer(own, np.eye(len(bias))[block.regime]))
    design = np.vstack(slopes)
    normal = design.T @ design
    # The ridge settles the directions that change nothing, as between alpha and its scale.
    normal += 1e-10 * np.diag(np.diag(normal))
    return space.left.basis @ np.linalg.solve(normal, design.T @ np.vstack(targets))


def _moved(fit: Fit, point: Point) -> Fit:
    """The fit at another point. The short run makes up for the change as far as it can, so that an
    unrestricted constant keeps each relation at its mean."""
    model, stacking = fit.model, fit.model.stacking
    system = stacking.system(point)
    # A `Fit` refits by itself the short-run terms that are not in its system.
    if stacking.shared:
        change = _long_run(model, fit.estimates.systems) - _long_run(model, system)
        lost = np.einsum("tic,tc->ti", change[fit.regime_of_row], fit.values[:, : change.shape[2]])
        terms = [*stacking.shared, *stacking.hidden]
        design = np.column_stack([fit.values[:, c] * at[fit.regime_of_row] for c, at in terms])
        made_up = np.linalg.lstsq(design, lost)[0][: len(stacking.shared)].T
        system.flat[stacking.shared_cells] = fit.estimates.systems.flat[stacking.shared_cells] + made_up
    return Fit(model, fit.sample, fit.estimates._replace(systems=system))
