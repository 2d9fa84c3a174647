"""Normalising after the climb instead of during it.

alpha beta' is the same for beta Q and alpha inv(Q'). Restrictions that only choose Q put ridges in the
likelihood on which switching stalls, so the climb leaves them out and a rotation imposes them afterwards.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.random import generator
from mcsim.systems.equations import (
    CONSTANT,
    Affine,
    Equation,
    in_span,
    independent_columns,
    null_space,
    solve,
)
from mcsim.systems.layout import Block, Layout
from mcsim.systems.space import Point, Space


class Rotations:
    """The matrices Q = I + N, one for each block, that keep the restrictions on alpha."""

    def __init__(self, layout: Layout, left: Affine) -> None:
        self.layout, self.left = layout, left
        widths = [block.beta.shape[1] for block in layout.blocks]
        ends = np.cumsum([0, *np.square(widths)])
        self._every = [
            np.eye(ends[-1])[:, start : start + w * w].reshape(-1, w, w)
            for start, w in zip(ends, widths, strict=False)
        ]
        # As many random alphas as one equation can meet unknowns in N, so that none is kept by chance.
        longest = max((len(equation.weights) for equation in left.equations), default=0)
        points = left.draw(generator(1), longest * max(widths, default=0))
        moves = np.zeros((len(points), ends[-1], layout.n_left))
        for block, turns in zip(layout.blocks, self._every, strict=True):
            moves[..., block.carrier] = points[:, np.newaxis, block.carrier] @ turns.mT
        broken = (moves @ left.constraints()[0].T).mT
        kept = null_space(broken.reshape(len(points) * len(left.equations), ends[-1]))
        self._turns = [np.tensordot(kept.T, turns, 1) for turns in self._every]

    def _moves(self, right: Floats, turns: list[Floats]) -> Floats:
        """beta N for each N of a basis, as (..., unknowns, basis)."""
        moves = np.zeros((*right.shape[:-1], len(turns[0]) if turns else 0, right.shape[-1]))
        for block, basis in zip(self.layout.blocks, turns, strict=True):
            moved = np.tensordot(right[..., block.beta], basis, (-1, 1))
            moves[..., block.beta] = moved.swapaxes(-2, -3)
        return moves.mT

    def freedom(self, space: Space, *, ignoring_alpha: bool = False) -> Floats:
        """The directions in which rotations that keep the restrictions move a generic beta."""
        moves = self._moves(space.generic.right, self._every if ignoring_alpha else self._turns)
        return moves @ null_space(space.right.constraints()[0] @ moves)


class Normaliser:
    """Rotates points of one space into another with the same alpha beta'."""

    def __init__(self, rotations: Rotations, source: Space, target: Affine) -> None:
        self.rotations, self.source, self.target = rotations, source, target
        matrix, values = target.constraints()
        rows = independent_columns((matrix @ rotations._moves(source.generic.right, rotations._turns)).T)
        self._matrix, self._values = matrix[rows], values[rows]

    def __call__(self, points: Point) -> Point:
        left, right = self._rotate(points)
        return Point(self.rotations.left.snap(left), self.target.snap(right))

    def _rotate(self, points: Point) -> Point:
        left, right = points.left.copy(), points.right.copy()
        if not len(self._values):
            return Point(left, right)
        rotations = self.rotations
        slopes = self._matrix @ rotations._moves(right, rotations._turns)
        gaps = (self._values - right @ self._matrix.T)[..., np.newaxis]
        is_unique = slopes.shape[-1] == slopes.shape[-2]
        amounts = (np.linalg.solve(slopes, gaps) if is_unique else np.linalg.pinv(slopes) @ gaps)[..., 0]
        for block, turns in zip(rotations.layout.blocks, rotations._turns, strict=True):
            rotation = np.eye(turns.shape[1]) + np.tensordot(amounts, turns, 1)
            right[..., block.beta] = right[..., block.beta] @ rotation
            left[..., block.carrier] = np.linalg.solve(rotation, left[..., block.carrier].mT).mT
        return Point(left, right)

    @cached_property
    def works(self) -> bool:
        """Whether a generic point can be brought into the target without losing rank."""
        try:
            left, right = self._rotate(self.source.generic)
        except np.linalg.LinAlgError:
            return False
        sides = (self.rotations.left, left), (self.target, right)
        is_inside = all(np.allclose(space.snap(point), point, rtol=1e-7, atol=1e-7) for space, point in sides)
        return is_inside and bool(np.abs(left).max(initial=0.0) < 1e9)


def loosen_space(space: Space, rotations: Rotations) -> Space:
    """The same model with as few restrictions on beta as a rotation can restore."""
    for equations in _looser_equations(space):
        candidate = replace(space, right=solve(equations, space.layout.n_right))
        if len(candidate.right.free) > len(space.right.free) and (
            Normaliser(rotations, candidate, space.right).works
        ):
            return candidate
    return space


def _looser_equations(space: Space) -> Iterator[list[Equation]]:
    layout, right = space.layout, space.right
    spans = layout.complex_form().right
    reach = np.column_stack([right.offset, right.basis])
    for block in layout.blocks:
        span = reach[block.beta].reshape(len(block.beta), -1)
        spans += in_span(block.beta, span[:, span.any(axis=0)])
    yield spans
    if ties := layout.constancy().right:
        yield spans + ties
    yield _without_normalisations(space)


def _without_normalisations(space: Space) -> list[Equation]:
    """The equations on beta with each set of linked vectors free to change its common size."""
    layout = space.layout
    # The vector to which each unknown belongs.
    owners = Point(np.zeros(layout.n_left, int), np.zeros(layout.n_right, int))
    for block in layout.blocks:
        vectors = block.first_relation + np.arange(block.beta.shape[1]) % block.rank
        owners.left[block.carrier], owners.right[block.beta] = vectors, vectors
    # A constant in an equation on alpha links its vectors to a last label, whose size is not free.
    labels, pinned = np.arange(layout.n_relations + 1), layout.n_relations
    links = [
        [pinned if u == CONSTANT else owners.left[u] for u in weights] for weights, _ in space.left.equations
    ]
    links += [[owners.right[u] for u in weights if u != CONSTANT] for weights, _ in space.right.equations]
    for linked in links:
        labels[np.isin(labels, labels[linked])] = labels[linked].max()
    equations, sizes = [], {}
    for weights, _ in space.right.equations:
        label = labels[owners.right[max(weights)]]
        if CONSTANT in weights and label != pinned:
            if label not in sizes:
                sizes[label] = weights
                continue
            size = sizes[label]
            ratio = weights[CONSTANT] / size[CONSTANT]
            unknowns = (weights.keys() | size.keys()) - {CONSTANT}
            weights = {u: weights.get(u, 0.0) - ratio * size.get(u, 0.0) for u in unknowns}
        equations.append(Equation(weights))
    return equations


def pivot_rows(space: Space, block: Block) -> list[int]:
    """For each vector, the variable on which to normalise it: the first that the restrictions allow."""
    generic, rows = space.generic.right[block.unknowns("beta")[0]], list(range(len(block.alpha)))
    pivots: list[int] = []
    for k in range(block.rank):
        usable = (i for i in rows[k:] + rows[:k] if generic[i, k] != 0)
        pivots.append(next((i for i in usable if np.linalg.matrix_rank(generic[[*pivots, i]]) > k), k))
    return pivots


def complete_normalisation(
    space: Space, source: Space, rotations: Rotations, units: dict[int, float]
) -> Space:
    """`space` with the rotations that it leaves open settled: beta starts with an identity where it can.

    `units` are those of the unknowns in the `pivot_rows`.
    """
    freedom = rotations.freedom(space)
    if not freedom.size:
        return space
    ones, imaginary, zeros, by_block = [], [], [], []
    for block in space.layout.blocks:
        unknowns, pivots = block.unknowns("beta"), pivot_rows(space, block)
        ones += unknowns[0, pivots, range(block.rank)].tolist()
        imaginary += unknowns[1:, pivots, range(block.rank)].ravel().tolist()
        zeros += unknowns[:, pivots].swapaxes(0, 1).ravel().tolist()
        by_block += ones[-block.rank :] + unknowns[:, pivots].swapaxes(0, 1).ravel().tolist()
    # Regimes that share alpha share one rotation. The first takes all of it: spread over regimes that are
    # alike, it would be nearly singular. Where only some vectors may mix, as with temporary relations, one
    # order of the zeros can be singular too.
    for wanted in (by_block, *(ones + imaginary + others for others in (zeros, zeros[::-1], []))):
        settled = [wanted[j] for j in independent_columns(freedom[wanted].T)]
        extra = [Equation({u: units[u], CONSTANT: -1.0} if u in ones else {u: 1.0}) for u in settled]
        target = solve([*space.right.equations, *extra], space.layout.n_right)
        if Normaliser(rotations, source, target).works:
            return replace(space, right=target)
    return space
