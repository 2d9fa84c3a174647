"""The switching algorithm: GRRR steps in turn from several starts, with Doornik's (2018) line search."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.status import NOT_CONVERGED, OK, SINGULAR
from mcsim.systems.canonical import canonical_vectors
from mcsim.systems.grrr import evaluate, step
from mcsim.systems.moments import orthonormalise_root

# The sets of parameters that a step can move, each together with C.
ALPHA, BETA, SCALE = range(3)

# Gains in log-likelihood, for each observation and equation, at which a climb stops. Starts are compared
# after a rough climb, and only the best is finished.
FINE, ROUGH = 2e-14, 1e-8
MAX_SWEEPS, _ROUGH_SWEEPS = 20_000, 200


class Plan(NamedTuple):
    """A model as the kernels need it. `grrr.step` explains `entries`, `weights`, `bounds` and `sides`."""

    columns: Ints  # each stacked column's row in a root: first those concentrated out, then x, then y
    present: Ints  # (stacked columns, regimes): whether the column is non-zero there
    groups: Ints  # each regime's covariance group
    entries: Ints
    weights: Floats
    bounds: Ints  # (sets of parameters, groups + 2)
    sides: Ints  # (sets of parameters, groups, 2, longest list + 1)
    closed: Ints  # closed forms: the group, three sizes, then the relations that it gives, padded with -1
    transforms: Floats  # their rows, as combinations of a factor's
    p: int
    r: int
    largest: int  # the most parameters in one step


@kernel
def _factor_groups(
    roots: Floats, columns: Ints, present: Ints, groups: Ints, p: int, r: int, factors: Floats, widths: Ints
) -> bool:
    """Pool the regimes' roots by group and concentrate; False if y is fitted exactly in some group."""
    count, span = len(columns), roots.shape[2]
    k = factors.shape[1] - r - p
    hidden = count - k - p
    rows, triangle = np.zeros((count, len(groups) * span)), np.zeros((count, count))
    for g in range(len(widths)):
        length = 0
        for j in range(len(groups)):
            if groups[j] == g:
                for c in range(count):
                    for t in range(span):
                        rows[c, length + t] = roots[j, columns[c], t] * present[c, j]
                length += span
        orthonormalise_root(rows, count, length, triangle)
        for c in range(factors.shape[1]):
            for t in range(factors.shape[2]):
                factors[g, c, t] = 0.0
        widths[g] = 0
        for d in range(hidden, count):
            if triangle[d, d] != 0.0:
                for c in range(d - hidden, k + p):
                    factors[g, c if c < k else c + r, widths[g]] = triangle[hidden + c, d]
                widths[g] += 1
            elif d >= count - p:
                return False
    return True


@kernel
def _blend(out: Floats, a: Floats, b: Floats, stride: float) -> None:
    """out = a + stride (a - b), which stays within linear restrictions."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = a[i, j] + stride * (a[i, j] - b[i, j])


@kernel
def _apply_scale(system: Floats, factors: Floats, p: int, r: int) -> None:
    """Turn B'x into K B'x, which is what A multiplies."""
    k, held = system.shape[1] - r, np.zeros(r)
    for g in range(len(factors)):
        for t in range(factors.shape[2]):
            for a in range(r):
                held[a], factors[g, k + a, t] = factors[g, k + a, t], 0.0
            for a in range(r):
                for b in range(r):
                    factors[g, k + a, t] += system[p + a, k + b] * held[b]


@kernel
def maximise(
    roots: Floats, sizes: Ints, plan: Plan, starts: Floats, warm: int, precision: float, max_sweeps: int
) -> tuple[Floats, Floats, Ints, Ints]:
    """For each sample, the best system, its log-likelihood less the constant, a status and the sweeps made.

    `roots` and `sizes` are by sample and regime. The first `warm` starts are estimates. The others hold a
    random A, from which one step finds a B near the cointegrating space; the first takes the closed forms.
    The best start climbs until its gain, for each observation and equation, is below `precision`.
    """
    columns, present, groups, entries, weights, bounds, sides, closed, transforms, p, r, largest = plan
    n_samples, n_groups, k = len(roots), bounds.shape[1] - 2, starts.shape[2] - r
    is_scaled = len(bounds) > SCALE
    systems, logliks = np.zeros((n_samples, p + r, k + r)), np.zeros(n_samples)
    status, sweeps = np.zeros(n_samples, np.int64), np.zeros(n_samples, np.int64)
    factors, widths = np.zeros((n_groups, k + r + p, k + p)), np.zeros(n_groups, np.int64)
    errors, whiteners = np.zeros((n_groups, p, k + p)), np.zeros((n_groups, p, p))
    counts, loadings, first = np.zeros(n_groups), np.zeros((r, p)), np.zeros(largest, np.int64)
    normal, grams = np.zeros((largest + 4, largest)), np.zeros((4, k + r + p, k + r + p))
    system, swept, previous = np.zeros((p + r, k + r)), np.zeros((p + r, k + r)), np.zeros((p + r, k + r))
    for s in range(n_samples):
        logliks[s], status[s], observations = -np.inf, SINGULAR, 0
        if not _factor_groups(roots[s], columns, present, groups, p, r, factors, widths):
            continue
        for g in range(n_groups):
            counts[g] = 0.0
        for j in range(len(groups)):
            counts[groups[j]] += sizes[s, j]
            observations += sizes[s, j]
        # An extra pass finishes the best start. A lone start needs no comparing, and is its own last pass.
        for attempt in range(len(starts) + 1):
            if attempt == len(starts) and (attempt == 1 or (status[s] == OK and precision >= ROUGH)):
                break
            is_last = attempt == len(starts) or len(starts) == 1
            origin = systems[s] if attempt == len(starts) else starts[attempt]
            _blend(system, origin, origin, 0.0)
            opening = BETA if warm <= attempt < len(starts) else ALPHA
            for piece in range(len(closed) if attempt == warm < len(starts) else 0):
                vectors = canonical_vectors(factors[closed[piece, 0]], transforms[piece], closed[piece, 1:])
                for v in range(closed.shape[1] - 4):
                    for j in range(k if closed[piece, 4 + v] >= 0 else 0):
                        system[p + closed[piece, 4 + v], j] = vectors[v, j]
                opening = ALPHA
            tolerance = (precision if is_last else ROUGH) * observations * p
            loglik = evaluate(system, is_scaled, factors, widths, counts, loadings, errors, whiteners)
            gain, outcome = np.inf, NOT_CONVERGED
            for sweep in range(max_sweeps if is_last else _ROUGH_SWEEPS):
                before, last_gain = loglik, gain
                for turn in range(opening if sweep == 0 else ALPHA, len(bounds)):
                    if is_scaled and turn == ALPHA:
                        _apply_scale(system, factors, p, r)
                    for a in range(r if turn == SCALE else 0):
                        for i in range(p):
                            loadings[a, i] = system[i, k + a]
                    step(
                        system, factors, widths, loadings, errors, whiteners,
                        entries, weights, bounds[turn], sides[turn], normal, grams, first,
                    )  # fmt: skip
                    loglik = evaluate(system, is_scaled, factors, widths, counts, loadings, errors, whiteners)
                sweeps[s] += 1
                gain = loglik - before
                if not gain > tolerance and (sweep > 0 or opening == ALPHA):
                    outcome = OK if loglik > -np.inf else SINGULAR
                    break
                _blend(swept, system, system, 0.0)
                # Where progress is slow, stride on along the line through the last two sweeps' results.
                stride, best = 1.0, 0.0
                while sweep > 1 and gain > 0.05 * last_gain:
                    _blend(system, swept, previous, stride)
                    trial = evaluate(system, is_scaled, factors, widths, counts, loadings, errors, whiteners)
                    if not trial > loglik:
                        _blend(system, swept, previous, best)
                        evaluate(system, is_scaled, factors, widths, counts, loadings, errors, whiteners)
                        break
                    loglik, best, stride = trial, stride, 2.0 * stride + 1.0
                _blend(previous, swept, swept, 0.0)
            if loglik > logliks[s] or is_last:
                _blend(systems[s], system, system, 0.0)
                logliks[s], status[s] = loglik, outcome
    return systems, logliks, status, sweeps
