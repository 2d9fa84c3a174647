"""Likelihood ratios of nested models, and the check that they are nested."""

from collections.abc import Callable

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.status import OK, SINGULAR
from mcsim.systems.model import Estimates, Fit, Model
from mcsim.systems.nonlinear import estimate_all, is_feasible
from mcsim.systems.space import Point
from mcsim.systems.switching import ROUGH

# Two log-likelihoods this close count as equal: rounding and the stopping rule can explain the difference.
SHORTFALL = 1e-6


def check_comparable(restricted: Model, general: Model) -> Ints:
    """The restricted model's regime in each regime of the general one, if their breaks and ranks allow."""
    if not set(restricted.breaks) <= set(general.breaks):
        raise InputError(
            "The restricted model has a break that the general one lacks, so they are not nested."
        )
    regimes = np.searchsorted(restricted.breaks, [0, *general.breaks], side="right")
    ranks = {name: tuple(np.take(own, regimes)) for name, own in restricted.layout.ranks.items()}
    if ranks != general.layout.ranks:
        raise InputError(
            "The models differ in cointegrating rank, so their likelihood ratio is not chi-square. Give them "
            "the same rank in each regime; a rank test chooses it."
        )
    return regimes


def embed(fit: Fit, general: Model, sample: Floats) -> Floats | None:
    """The general model's system that has the coefficients and covariances of `fit`; None if there is none.

    It is the general model's estimate from moments on which least squares would give exactly `fit`.
    """
    regimes, p = check_comparable(fit.model, general), general.regressors.p
    weights = _combinations(fit.values[:, :-p], general.regressors.values(sample)[:, :-p])
    if weights is None:
        return None
    roots = general.regressors.roots(sample[np.newaxis], general.spans)
    roots[0, :, -p:] = fit.coefficients[regimes] @ (weights @ roots[0, :, :-p])
    roots[0, :, -p:, -p:] = np.linalg.cholesky(fit.omegas[regimes] * general.sizes[:, np.newaxis, np.newaxis])
    estimates = general.climb(roots).at(0)
    # The fit's own figure is from moments, whose rounding shows in long samples that trend.
    enough = (
        general.loglik_constant
        - general.sizes @ np.linalg.slogdet(fit.omegas[regimes])[1] / 2
        - 10 * SHORTFALL
    )
    if not estimates.loglik > enough:
        estimates = general.climb(roots, _start_from(fit, general, regimes)).at(0)
    is_reached = estimates.loglik > enough
    return estimates.systems if is_reached and is_feasible(Fit(general, sample, estimates)) else None


def _combinations(own: Floats, others: Floats) -> Floats | None:
    """The weights on the columns of `others` that give each column of `own`; None if there are none.

    Names would not do: the first dummy of three seasons is not that of four.
    """
    weights = np.zeros((own.shape[1], others.shape[1]))
    for row, column in zip(weights, own.T, strict=True):
        if len(same := np.flatnonzero((column == others.T).all(axis=1))):
            row[same[0]] = 1.0
            continue
        row[:] = np.linalg.lstsq(others, column)[0]
        if np.linalg.norm(others @ row - column) > 1e-8 * np.linalg.norm(column):
            return None
    return weights


def _start_from(fit: Fit, general: Model, regimes: Ints) -> Floats:
    """A start for the general model: the fit's alpha and beta, as far as its restrictions allow them."""
    space, blocks = general.stacking.space, {(b.frequency, b.regime): b for b in fit.model.layout.blocks}
    left, right = (part.copy() for part in space.generic)
    for block in general.layout.blocks:
        source = blocks[block.frequency, regimes[block.regime]]
        if source.beta.shape == block.beta.shape:
            alpha, beta = (part * units for part, units in zip(fit.point, fit.model.units, strict=True))
            left[block.alpha] = source.loadings(alpha) / general.units.left[block.alpha]
            right[block.beta] = beta[source.beta] / general.units.right[block.beta]
        if block.scale is not None:
            left[block.scale] = np.eye(len(block.scale))
    return general.stacking.system(Point(space.left.snap(left), space.right.snap(right)))


def likelihood_ratios(
    restricted: Model,
    general: Model,
    samples: Floats,
    warm: tuple[Floats | None, Floats | None] = (None, None),
) -> tuple[Floats, Estimates]:
    """The statistics, nan where a fit failed, and the restricted estimates with the worse status of the two.

    A general fit that ends below the restricted one has met a local maximum, and climbs again from there.
    """
    shorter = samples[:, general.regressors.order - restricted.regressors.order :]
    null, other = estimate_all(restricted, shorter, warm[0]), estimate_all(general, samples, warm[1])
    slack = SHORTFALL if general.is_precise else 100 * ROUGH * samples[0].size
    for s in np.flatnonzero((null.status == OK) & (other.status != SINGULAR)):
        if other.loglik[s] < null.loglik[s] - slack or other.status[s] != OK:
            start = embed(Fit(restricted, shorter[s], null.at(s)), general.with_precision(True), samples[s])
            again = estimate_all(general.with_precision(True), samples[s : s + 1], start)
            other.loglik[s], other.status[s] = again.loglik[0], again.status[0]
    status = np.maximum(null.status, other.status)
    with np.errstate(invalid="ignore"):
        ratios = 2 * (other.loglik - null.loglik)
    ratios[(ratios < 0) & (ratios > -2 * slack)] = 0.0
    return np.where(status == OK, ratios, np.nan), null._replace(status=status)


def ratio_near(fit: Fit, general: Model, sample: Floats) -> Callable[[Floats], Floats]:
    """The statistic for bootstrap samples like the restricted fit's own. `sample` is the general model's."""
    refit = ratios_and_fits_near(fit, general, sample)
    return lambda samples: refit(samples)[0]


def ratios_and_fits_near(
    fit: Fit, general: Model, sample: Floats
) -> Callable[[Floats], tuple[Floats, Estimates]]:
    """As `ratio_near`, but the function also returns the restricted estimates."""
    restricted, general = fit.model.with_precision(False), general.with_precision(False)
    warm = fit.estimates.systems, _start_from(fit, general, check_comparable(restricted, general))
    earlier = sample[: len(sample) - len(fit.sample)]

    def ratios(samples: Floats) -> tuple[Floats, Estimates]:
        samples = np.concatenate([np.tile(earlier, (len(samples), 1, 1)), samples], axis=1)
        return likelihood_ratios(restricted, general, samples, warm)

    return ratios


def break_path(fit: Fit, general: Model, dates: Ints) -> Floats:
    """The ratio of a fit without breaks to `general`, with its break at each of the increasing `dates`."""
    regressors, rows = general.regressors, general.regressors.rows
    start, path = _start_from(fit, general, np.zeros(2, dtype=int)), []
    for some in np.array_split(dates, len(dates) * len(regressors.columns) ** 2 // 1_000_000 + 1):
        spans = [*((0, date) for date in some), *((date, rows) for date in some[::-1])]
        before, after = np.split(regressors.roots(fit.sample[np.newaxis], spans)[0], 2)
        sizes = np.column_stack([some, rows - some])
        estimates = general.climb(np.stack([before, after[::-1]], axis=1), start, sizes)
        path.append(np.where(estimates.status == OK, 2 * (estimates.loglik - fit.estimates.loglik), np.nan))
    return np.maximum(np.concatenate(path), 0.0)
