"""What follows from the form of a model alone: its space of parameters, and how to climb and normalise in it.

Working this out takes longer than a fit. It depends on no data, name or date, so the fits of many pairs or
windows share it, and nothing in it may be changed.
"""

import functools
from typing import NamedTuple

import numpy as np

from mcsim.systems.equations import Equation
from mcsim.systems.layout import Layout, SideEquations
from mcsim.systems.plan import Stacking
from mcsim.systems.regressors import Column, Regressors
from mcsim.systems.rotation import Normaliser, Rotations, complete_normalisation, loosen_space, pivot_rows
from mcsim.systems.space import Point, Space, restricted_space

# Each equation's weights and text.
_Frozen = tuple[tuple[tuple[tuple[int, float], ...], str], ...]


class _Form(NamedTuple):
    """All that a `Geometry` is made from, as the key of a cache."""

    p: int
    columns: tuple[tuple[str, int, int], ...]  # the role, source and part of each
    ranks: tuple[tuple[str, tuple[int, ...]], ...]
    ties: tuple[tuple[str, tuple[int, ...]], ...]
    left: _Frozen
    right: _Frozen
    starts: int


class Normalisation(NamedTuple):
    """A space in which no rotation is left open, and what brings estimates into it."""

    space: Space
    normaliser: Normaliser


class Geometry:
    def __init__(self, layout: Layout, equations: SideEquations, starts: int) -> None:
        self.space = restricted_space(layout, equations)
        self.rotations = Rotations(layout, self.space.left)
        self.stacking = Stacking(loosen_space(self.space, self.rotations))
        self.starts = self.stacking.starts(starts)
        self._normalisations: dict[tuple[float, ...], Normalisation] = {}

    @functools.cached_property
    def _ones(self) -> list[int]:
        """The unknowns that a normalisation may set to 1."""
        blocks = self.space.layout.blocks
        return [
            int(block.beta[row, k]) for block in blocks for k, row in enumerate(pivot_rows(self.space, block))
        ]

    def normalisation(self, units: Point) -> Normalisation:
        """A coefficient is set to 1 in the data's own units, so this alone depends on them."""
        sizes = tuple(units.right[self._ones].tolist())
        if sizes not in self._normalisations:
            source, ones = self.stacking.space, dict(zip(self._ones, sizes, strict=True))
            space = complete_normalisation(self.space, source, self.rotations, ones)
            self._normalisations[sizes] = Normalisation(
                space, Normaliser(self.rotations, source, space.right)
            )
        return self._normalisations[sizes]


def geometry_of(layout: Layout, equations: SideEquations, starts: int) -> Geometry:
    left, right = (tuple((tuple(weights.items()), text) for weights, text in side) for side in equations)
    form = _Form(
        p=layout.regressors.p,
        columns=tuple((column.role, column.source, column.part) for column in layout.regressors.columns),
        ranks=tuple((frequency, tuple(ranks)) for frequency, ranks in layout.ranks.items()),
        ties=tuple(layout.ties.items()),
        left=left,
        right=right,
        starts=starts,
    )
    return _shared_geometry(form)


@functools.lru_cache(maxsize=32)
def _shared_geometry(form: _Form) -> Geometry:
    """Its layout has regressors without names or values, so nothing of one user's data reaches another fit."""
    columns = [Column("", role, source, part=part) for role, source, part in form.columns]
    blank = Regressors(("",) * form.p, order=0, columns=columns, fixed=np.zeros((0, 0)), units=np.zeros(0))
    left, right = (
        [Equation(dict(weights), text) for weights, text in side] for side in (form.left, form.right)
    )
    return Geometry(Layout(blank, dict(form.ranks), dict(form.ties)), SideEquations(left, right), form.starts)
