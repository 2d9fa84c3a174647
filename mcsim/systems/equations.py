"""Sparse linear equations, and the affine space of their solutions."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError

CONSTANT = -1
_CANCELLED = 1e-11


class Equation(NamedTuple):
    """The sum of weight times unknown is zero. The unknown `CONSTANT` is 1. `text` is what the user wrote."""

    weights: dict[int, float]
    text: str = ""


@dataclass(frozen=True, eq=False)
class Affine:
    """The points offset + basis @ point[free]. `equations` are independent and hold at all of them."""

    offset: Floats
    basis: Floats
    free: Ints
    equations: list[Equation]

    def snap(self, points: Floats) -> Floats:
        """The points with the same free coordinates that meet the equations exactly."""
        return self.offset + points[..., self.free] @ self.basis.T

    def draw(self, rng: np.random.Generator, *shape: int) -> Floats:
        return self.offset + rng.standard_normal((*shape, len(self.free))) @ self.basis.T

    def constraints(self) -> tuple[Floats, Floats]:
        """R and q such that R @ point = q."""
        matrix = np.zeros((len(self.equations), len(self.offset) + 1))
        for row, equation in zip(matrix, self.equations, strict=True):
            row[list(equation.weights)] = list(equation.weights.values())
        return matrix[:, :CONSTANT], -matrix[:, CONSTANT]


def solve(equations: Iterable[Equation], size: int) -> Affine:
    """Gauss-Jordan elimination, which keeps the basis sparse and does not depend on units."""
    solved: dict[int, dict[int, float]] = {}
    for equation in equations:
        row = {unknown: weight for unknown, weight in equation.weights.items() if weight}
        for pivot in [unknown for unknown in row if unknown in solved]:
            _subtract(row, solved[pivot], row[pivot])
        unknowns = [unknown for unknown in row if unknown != CONSTANT]
        if not unknowns:
            if row:
                raise InputError(
                    f"The restriction {equation.text} contradicts itself, those before it, or the constancy "
                    "of a parameter that is not in `varying`. Drop or correct one of them.",
                    "restrictions",
                )
            continue
        pivot = max(unknowns, key=lambda unknown: (abs(row[unknown]), unknown))
        row = {unknown: weight / row[pivot] for unknown, weight in row.items()}
        for other in solved.values():
            if pivot in other:
                _subtract(other, row, other[pivot])
        solved[pivot] = row
    free = [unknown for unknown in range(size) if unknown not in solved]
    place = {unknown: j for j, unknown in enumerate([*free, CONSTANT])}
    table = np.zeros((size, len(place)))
    table[free, range(len(free))] = 1.0
    for pivot, row in solved.items():
        for unknown in row.keys() - {pivot}:
            table[pivot, place[unknown]] = -row[unknown]
    return Affine(
        table[:, -1], table[:, :-1], np.array(free, dtype=int), list(map(Equation, solved.values()))
    )


def _subtract(row: dict[int, float], other: dict[int, float], times: float) -> None:
    for unknown, weight in other.items():
        old = row.pop(unknown, 0.0)
        new = old - times * weight
        if abs(new) > _CANCELLED * abs(old):
            row[unknown] = new


def equal(first: Ints, second: Ints, sign: float = 1.0) -> list[Equation]:
    """Equations that make each unknown in `second` equal to `sign` times its match in `first`."""
    return [Equation({a: -sign, b: 1.0}) for a, b in zip(first.flat, second.flat, strict=True)]


def in_span(unknowns: Ints, span: Floats, text: str = "") -> list[Equation]:
    """Equations that put each column of `unknowns` in the column space of `span`."""
    normals = solve([Equation(dict(enumerate(column))) for column in span.T], len(span)).basis.T
    return [
        Equation(dict(zip(column, normal, strict=True)), text) for column in unknowns.T for normal in normals
    ]


def independent_columns(matrix: Floats, tolerance: float = 1e-8) -> list[int]:
    """The columns that those before them do not explain. One shorter than `tolerance` counts as zero."""
    kept: list[int] = []
    left = np.array(matrix.T, dtype=float, order="C")
    floors = tolerance * np.maximum(1.0, np.linalg.norm(left, axis=1))
    for j, column in enumerate(left):
        if (length := np.sqrt(column @ column)) > floors[j]:
            kept.append(j)
            left[j + 1 :] -= np.outer(left[j + 1 :] @ column, column / length**2)
    return kept


def null_space(matrix: Floats) -> Floats:
    """An orthonormal basis, in columns, of what `matrix` sends to zero; for entries of moderate size."""
    if not matrix.size:
        return np.eye(matrix.shape[1])
    _, values, vectors = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return vectors[np.count_nonzero(values > 1e-10 * max(values[0], 1e-3)) :].T
