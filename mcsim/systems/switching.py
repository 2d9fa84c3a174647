"""The switching algorithm: GRRR steps in turn from several starts, with Doornik's (2018) line search."""

from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.kernel import kernel
from mcsim.core.status import NOT_CONVERGED, OK, SINGULAR
from mcsim.systems.canonical import RunSizes, canonical_vectors
from mcsim.systems.grrr import (
    Moves,
    State,
    StepScratch,
    apply_step,
    evaluate,
    form_normal_equations,
    solve_normal_equations,
)
from mcsim.systems.moments import orthonormalise_root

# The sets of parameters that a step can move, each together with C.
ALPHA, BETA, SCALE = range(3)

# Gains in log-likelihood, for each observation and equation, at which a climb stops. Starts are compared
# after a rough climb, and only the best is finished.
FINE, ROUGH = 2e-14, 1e-8
MAX_SWEEPS, _ROUGH_SWEEPS = 20_000, 200


class ClosedForms(NamedTuple):
    """The blocks whose relations a reduced rank regression gives at once. Each field has an entry for each."""

    groups: Ints  # the block's covariance group
    n_given: Ints  # these three are the `RunSizes` of its regression
    n_candidates: Ints
    n_outcomes: Ints
    transforms: Floats  # the rows of its regression, as combinations of the rows of the group's factor
    relations: Ints  # the relations that it gives, padded with -1


class SwitchingPlan(NamedTuple):
    """A model as the kernels need it."""

    columns: Ints  # each stacked column's row in a root: first those concentrated out, then x, then y
    present: Ints  # (stacked columns, regimes): whether the column is non-zero there
    groups: Ints  # each regime's covariance group
    moves: Moves
    closed_forms: ClosedForms
    p: int
    r: int
    largest: int  # the most parameters in one step


@kernel
def _factor_groups(roots: Floats, plan: SwitchingPlan, factors: Floats, widths: Ints) -> bool:
    """Pool the regimes' roots by group and concentrate; False if y is fitted exactly in some group."""
    columns, present, groups, p, r = plan.columns, plan.present, plan.groups, plan.p, plan.r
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
def _copy(out: Floats, source: Floats) -> None:
    """out[:] = source, which numba is slow both to compile and to run."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = source[i, j]


@kernel
def _extrapolate(out: Floats, a: Floats, b: Floats, stride: float) -> None:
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
def _set_closed_forms(system: Floats, factors: Floats, forms: ClosedForms, p: int, k: int) -> None:
    """Write the relations that have a closed form into B'."""
    for form in range(len(forms.groups)):
        sizes = RunSizes(forms.n_given[form], forms.n_candidates[form], forms.n_outcomes[form])
        vectors = canonical_vectors(factors[forms.groups[form]], forms.transforms[form], sizes)
        for v in range(forms.relations.shape[1]):
            relation = forms.relations[form, v]
            if relation >= 0:
                for j in range(k):
                    system[p + relation, j] = vectors[v, j]


@kernel
def maximise(
    roots: Floats,
    sizes: Ints,
    plan: SwitchingPlan,
    starts: Floats,
    n_warm: int,
    precision: float,
    max_sweeps: int,
) -> tuple[Floats, Floats, Ints, Ints]:
    """For each sample, the best system, its log-likelihood less the constant, a status and the sweeps made.

    `roots` and `sizes` are by sample and regime. The first `n_warm` starts are estimates. The others hold a
    random A, from which one step finds a B near the cointegrating space; the first takes the closed forms.
    The best start climbs until its gain, for each observation and equation, is below `precision`.
    """
    moves, groups, p, r = plan.moves, plan.groups, plan.p, plan.r
    n_samples, n_starts, k = len(roots), len(starts), starts.shape[2] - r
    n_turns, n_groups = moves.n_rows.shape
    is_scaled, has_closed_forms = n_turns > SCALE, len(plan.closed_forms.groups) > 0
    systems, logliks = np.zeros((n_samples, p + r, k + r)), np.zeros(n_samples)
    status, sweeps = np.zeros(n_samples, np.int64), np.zeros(n_samples, np.int64)
    side = k + r + p
    state = State(
        factors=np.zeros((n_groups, side, k + p)),
        widths=np.zeros(n_groups, np.int64),
        counts=np.zeros(n_groups),
        loadings=np.zeros((r, p)),
        errors=np.zeros((n_groups, p, k + p)),
        whiteners=np.zeros((n_groups, p, p)),
    )
    scratch = StepScratch(
        normal=np.zeros((plan.largest + 4, plan.largest)),
        first=np.zeros(plan.largest, np.int64),
        directions=np.zeros((side, p)),
        direction_products=np.zeros((side, side)),
        regressor_products=np.zeros((side, side)),
        error_products=np.zeros((side, p)),
    )
    system, swept, previous = np.zeros((p + r, k + r)), np.zeros((p + r, k + r)), np.zeros((p + r, k + r))
    for s in range(n_samples):
        logliks[s], status[s], observations = -np.inf, SINGULAR, 0
        if not _factor_groups(roots[s], plan, state.factors, state.widths):
            continue
        for g in range(n_groups):
            state.counts[g] = 0.0
        for j in range(len(groups)):
            state.counts[groups[j]] += sizes[s, j]
            observations += sizes[s, j]
        # An extra pass finishes the best start. A lone start needs no comparing, and is its own last pass.
        for attempt in range(n_starts + 1):
            is_extra = attempt == n_starts
            if is_extra and (n_starts == 1 or (status[s] == OK and precision >= ROUGH)):
                break
            is_last = is_extra or n_starts == 1
            _copy(system, systems[s] if is_extra else starts[attempt])
            is_random = attempt >= n_warm and not is_extra
            opening = BETA if is_random else ALPHA
            if is_random and attempt == n_warm and has_closed_forms:
                _set_closed_forms(system, state.factors, plan.closed_forms, p, k)
                opening = ALPHA
            tolerance = (precision if is_last else ROUGH) * observations * p
            loglik = evaluate(system, is_scaled, state)
            gain, outcome = np.inf, NOT_CONVERGED
            for sweep in range(max_sweeps if is_last else _ROUGH_SWEEPS):
                before, last_gain = loglik, gain
                for turn in range(opening if sweep == 0 else ALPHA, n_turns):
                    if is_scaled and turn == ALPHA:
                        _apply_scale(system, state.factors, p, r)
                    if turn == SCALE:  # K acts on the equations through A alone.
                        for a in range(r):
                            for i in range(p):
                                state.loadings[a, i] = system[i, k + a]
                    size = form_normal_equations(state, moves, turn, scratch)
                    solve_normal_equations(scratch.normal, size, scratch.first)
                    apply_step(system, moves, turn, changes=scratch.normal[size])
                    loglik = evaluate(system, is_scaled, state)
                sweeps[s] += 1
                gain = loglik - before
                if not gain > tolerance and (sweep > 0 or opening == ALPHA):
                    outcome = OK if loglik > -np.inf else SINGULAR
                    break
                _copy(swept, system)
                # Where progress is slow, stride on along the line through the last two sweeps' results.
                stride, best = 1.0, 0.0
                while sweep > 1 and gain > 0.05 * last_gain:
                    _extrapolate(system, swept, previous, stride)
                    trial = evaluate(system, is_scaled, state)
                    if not trial > loglik:
                        _extrapolate(system, swept, previous, best)
                        evaluate(system, is_scaled, state)
                        break
                    loglik, best, stride = trial, stride, 2.0 * stride + 1.0
                _copy(previous, swept)
            if loglik > logliks[s] or is_last:
                _copy(systems[s], system)
                logliks[s], status[s] = loglik, outcome
    return systems, logliks, status, sweeps
