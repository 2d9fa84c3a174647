"""The set of alpha and beta that linear restrictions allow: its dimension, and what it identifies.

Both follow from the Jacobian of alpha beta' at a random point (Boswijk and Doornik 2003, Theorem 1).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.core.random import generator
from mcsim.systems.equations import CONSTANT, Affine, Equation, independent_columns, null_space, solve
from mcsim.systems.layout import Block, Layout, SideEquations
from mcsim.systems.restrictions import Restrictions


class Point(NamedTuple):
    """Values of a layout's two vectors of unknowns, which may have leading axes for samples."""

    left: Floats
    right: Floats


class Tangent(NamedTuple):
    """Derivatives of one block's matrices, with the parameters on the last axis."""

    alpha: Floats
    beta: Floats
    product: Floats


class Identification(NamedTuple):
    """What the `tangents` at a point say of the free coordinates."""

    tangents: list[Tangent]
    idle: Floats  # the directions that leave every alpha beta' as it is
    kept: list[int]  # coordinates that are identified once the others are held fixed


@dataclass(frozen=True, eq=False)
class Space:
    layout: Layout
    left: Affine
    right: Affine

    @cached_property
    def generic(self) -> Point:
        """A point with no special property, the same each time."""
        rng = generator(0)
        return Point(self.left.draw(rng), self.right.draw(rng))

    def tangents(self, point: Point) -> list[Tangent]:
        """By the free coordinates of `left`, then of `right`."""
        split, size = len(self.left.free), self.size
        tangents = []
        for block in self.layout.blocks:
            alpha, beta = np.zeros((*block.alpha.shape, size)), np.zeros((*block.beta.shape, size))
            alpha[..., :split], beta[..., split:] = self.left.basis[block.alpha], self.right.basis[block.beta]
            if block.scale is not None:
                alpha = point.left[block.scale].T @ alpha
                alpha[..., :split] += np.tensordot(point.left[block.alpha], self.left.basis[block.scale], 1)
            product = point.right[block.beta] @ alpha + (block.loadings(point.left) @ beta).swapaxes(0, 1)
            tangents.append(Tangent(alpha, beta, product))
        return tangents

    @cached_property
    def idle(self) -> Floats:
        """The directions of the free coordinates that leave every alpha beta' as it is."""
        return null_space(jacobian(self.tangents(self.generic)))

    @cached_property
    def identification(self) -> Identification:
        return identification_at(self.tangents(self.generic))

    @property
    def size(self) -> int:
        return len(self.left.free) + len(self.right.free)

    @property
    def dimension(self) -> int:
        return self.size - self.idle.shape[1]

    def check_ranks(self) -> None:
        p = self.layout.regressors.p
        for block in self.layout.blocks:
            matrices = {
                "alpha": block.loadings(self.generic.left),
                "beta": self.generic.right[block.beta[:p]],
            }
            for name, matrix in matrices.items():
                if (rank := np.linalg.matrix_rank(block.to_complex(matrix))) < block.rank:
                    raise InputError(
                        f"The restrictions leave {name} with rank {rank}{self._where(block)}, below the "
                        f"cointegrating rank of {block.rank}: they make a vector zero, or a combination of "
                        "the others. Drop one of them, or lower the rank.",
                        "restrictions",
                    )

    def _where(self, block: Block) -> str:
        frequency = f" at the {block.frequency} frequency" if len(self.layout.ranks) > 1 else ""
        return frequency + (f" in regime {block.regime + 1}" if self.layout.regimes > 1 else "")


def jacobian(tangents: list[Tangent]) -> Floats:
    """The derivative of all the blocks' alpha beta', stacked."""
    rows = [t.product.reshape(len(t.alpha) * len(t.beta), t.product.shape[-1]) for t in tangents]
    return np.vstack(rows) if rows else np.zeros((0, 0))


def identification_at(tangents: list[Tangent]) -> Identification:
    slopes = jacobian(tangents)
    slopes = slopes / max(1.0, np.abs(slopes).max(initial=0.0))
    return Identification(tangents, idle=null_space(slopes), kept=independent_columns(slopes, 1e-10))


def units_of(layout: Layout, restrictions: Restrictions) -> Point:
    """What each unknown must be multiplied by to be in the data's own units.

    The size of a vector is arbitrary, so it is set to bring the vector's normalisation near 1.
    """
    regressors = layout.regressors
    left, right = np.ones(layout.n_left), np.ones(layout.n_right)
    vectors: dict[tuple[str, int], tuple[list[int], list[int]]] = {}
    for block in layout.blocks:
        left[block.alpha] = regressors.units[: regressors.p, np.newaxis]
        right[block.beta] = 1 / regressors.units[regressors.sources[block.columns], np.newaxis]
        for k in range(block.rank):
            alpha, beta = vectors.setdefault((block.frequency, k), ([], []))
            alpha += block.alpha[:, k :: block.rank].ravel().tolist()
            beta += block.beta[:, k :: block.rank].T.ravel().tolist()
    for (_, k), (alpha, beta) in vectors.items():
        sizes = _normalising_sizes(restrictions.equations["beta"], beta, right)
        sizes += [1 / size for size in _normalising_sizes(restrictions.equations["alpha"], alpha, left)]
        size = 2.0 ** np.round(np.log2(sizes[0] if sizes else 1 / right[beta[k]]))
        left[alpha] /= size
        right[beta] *= size
    return Point(left, right)


def _normalising_sizes(equations: list[Equation], unknowns: list[int], units: Floats) -> list[float]:
    sizes = []
    for weights, _ in equations:
        largest = max((abs(weights[u] * units[u]) for u in weights.keys() & unknowns), default=0.0)
        if largest and weights.get(CONSTANT):
            sizes.append(abs(weights[CONSTANT]) / largest)
    return sizes


def on_unknowns(restrictions: Restrictions, units: Point) -> SideEquations:
    """Restrictions in the data's own units as equations on the unknowns."""
    given = restrictions.equations
    return SideEquations(_rescale(given["alpha"], units.left), _rescale(given["beta"], units.right))


def _rescale(equations: list[Equation], units: Floats) -> list[Equation]:
    scale = [*units.tolist(), 1.0]  # The last entry is that of CONSTANT.
    return [Equation({u: w * scale[u] for u, w in weights.items()}, text) for weights, text in equations]


def restricted_space(layout: Layout, given: SideEquations) -> Space:
    """Refuses restrictions that contradict each other or lower the rank."""
    form, ties = layout.complex_form(), layout.constancy()
    left = solve([*form.left, *ties.left, *given.left], layout.n_left)
    right = solve([*form.right, *ties.right, *given.right], layout.n_right)
    space = Space(layout, left, right)
    space.check_ranks()
    if layout.n_left > layout.n_alpha:
        moved = space.generic.left.copy()
        for block in layout.blocks:
            moved[block.alpha] = block.loadings(space.generic.left)
        moved = np.append(moved, 1.0)
        for weights, text in given.left:
            terms = moved[list(weights)] * list(weights.values())
            if abs(terms.sum()) > 1e-8 * np.abs(terms).sum():
                raise InputError(
                    f"The restriction {text} cannot survive alpha_scale, which mixes the columns of alpha. "
                    "Use one that holds in every vector, such as 'alpha[x] = 0', or let alpha vary.",
                    "restrictions",
                )
    return space
