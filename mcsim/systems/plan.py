"""A space of parameters translated into the arrays that the switching kernels read."""

from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.random import generator
from mcsim.systems.equations import Affine, independent_columns, null_space
from mcsim.systems.layout import Block
from mcsim.systems.space import Point, Space
from mcsim.systems.switching import Plan


class _ClosedForm(NamedTuple):
    """Johansen and Juselius (1990, 1992): alpha in a span, and each vector known or in a common span."""

    block: Block
    known: dict[int, Floats]
    span: Floats
    loading_span: Floats


class Stacking:
    """Where the unknowns sit in the system matrix of `mcsim.systems.grrr`, and the plan for moving them."""

    def __init__(self, space: Space) -> None:
        self.space, layout = space, space.layout
        self.p, self.r = p, r = layout.regressors.p, layout.n_relations
        regimes = np.arange(layout.regimes)
        # A coefficient whose regimes share one covariance is least squares, and so can be concentrated out.
        hidden = [column for column in layout.short_run if len(set(layout.groups[column[1]])) == 1]
        shared = [column for column in layout.short_run if len(set(layout.groups[column[1]])) > 1]
        levels = [(c, regimes == block.regime) for block in layout.blocks for c in block.columns]
        outcomes = [(c, regimes >= 0) for c in layout.regressors.having("outcome")]
        self.k = k = len(levels) + len(shared)
        self.hidden, self.shared = hidden, shared
        cells = np.arange((p + r) * (k + r)).reshape(p + r, k + r)
        self.cells = Point(np.zeros(layout.n_left, int), np.zeros(layout.n_right, int))
        self.shared_cells = cells[:p, len(levels) : k]
        for block in layout.blocks:
            relations = slice(block.first_relation, block.first_relation + block.beta.shape[1])
            self.cells.left[block.alpha] = cells[:p, k:][:, relations]
            self.cells.right[block.beta] = cells[p:][relations, block.first_level :][:, : len(block.beta)].T
            if block.scale is not None:
                self.cells.left[block.scale] = cells[p:, k:][relations, relations]
        forms = [_closed_form(space, block) for block in layout.blocks]
        self._forms = [form for form in forms if form] if all(forms) else []
        one_each = len({layout.groups[block.regime] for block in layout.blocks}) == len(forms)
        self.is_exact = all(forms) and one_each and not shared
        stacked = [*hidden, *levels, *shared, *outcomes]
        relations_present = [regimes == b.regime for b in layout.blocks for _ in range(b.beta.shape[1])]
        present = np.array([at for _, at in levels + shared] + relations_present).reshape(-1, layout.regimes)
        active = [present[:, layout.groups == g].any(axis=1) for g in range(layout.groups.max() + 1)]
        entries, weights, bounds, sides = self._steps(active)
        self.plan = Plan(
            np.array([c for c, _ in stacked]),
            np.array([at for _, at in stacked], dtype=np.int64),
            layout.groups,
            *(entries, weights, bounds, sides),
            *self._closed_forms(),
            *(p, r, int(entries[:, 0].max(initial=0)) + 1),
        )

    def system(self, point: Point) -> Floats:
        system = np.zeros((*point.left.shape[:-1], self.p + self.r, self.k + self.r))
        system[..., self.p :, self.k :] = np.eye(self.r)
        flat = system.reshape(*system.shape[:-2], (self.p + self.r) * (self.k + self.r))
        flat[..., self.cells.left], flat[..., self.cells.right] = point
        return system

    def point(self, systems: Floats) -> Point:
        flat = systems.reshape(*systems.shape[:-2], (self.p + self.r) * (self.k + self.r))
        return Point(flat[..., self.cells.left], flat[..., self.cells.right])

    def starts(self, count: int) -> Floats:
        """Systems with a random alpha. They are the same each time, so fits can be repeated."""
        space, count = self.space, 1 if self.is_exact else count
        left = space.left.draw(generator(2), count)
        right = np.tile(space.right.offset, (count, 1))
        # Regimes that start alike and regimes that start apart reach different maxima, so after the first
        # three starts the two kinds take turns.
        alike = left[3::2]
        widest = {b.frequency: b for b in sorted(space.layout.blocks, key=lambda block: block.rank)}
        for block in space.layout.blocks:
            common = widest[block.frequency].unknowns("alpha")[..., : block.rank]
            alike[:, block.unknowns("alpha")] = alike[:, common]
            if block.scale is not None:
                left[:3, block.scale] = alike[:, block.scale] = np.eye(len(block.scale))
        alike[:] = space.left.snap(alike)
        for form in self._forms:
            left[0, form.block.alpha] = 0.0
            for vector, values in form.known.items():
                right[0, form.block.beta[:, vector]] = values
        return self.system(Point(left, right))

    def _steps(self, active: list[Any]) -> tuple[Ints, Floats, Ints, Ints]:
        left, n_alpha = self.space.left, self.space.layout.n_alpha
        is_alpha = left.free < n_alpha
        sets = [(left.basis[:, is_alpha], self.cells.left), (self.space.right.basis, self.cells.right)]
        if len(left.offset) > n_alpha:
            sets.append((left.basis[:, ~is_alpha], self.cells.left))
        tables, weights, shared = [], [], self.shared_cells.T.ravel()
        sides = np.zeros((len(sets), len(active), 2, self.p + self.k + self.r + 1), dtype=np.int64)
        for turn, (basis, cells) in enumerate(sets):
            parameters, unknowns = np.nonzero(basis.T)
            weight = np.append(basis[unknowns, parameters], np.ones(len(shared)))
            table = np.zeros((len(weight), 5), dtype=np.int64)
            table[:, 0] = np.append(parameters, basis.shape[1] + np.arange(len(shared)))
            table[:, 1], table[:, 2] = np.divmod(np.append(cells[unknowns], shared), self.k + self.r)
            for g, is_active in enumerate(active):
                own = table[is_active[table[:, 2]]]
                for side in range(2):
                    used, own[:, 3 + side] = np.unique(own[:, 1 + side], return_inverse=True)
                    sides[turn, g, side, : len(used) + 1] = len(used), *used
                tables.append(own)
                weights.append(weight[is_active[table[:, 2]]])
            tables.append(table)
            weights.append(weight)
        ends, span = np.cumsum([0, *map(len, tables)]), len(active) + 1
        bounds = np.array([ends[turn * span : (turn + 1) * span + 1] for turn in range(len(sets))])
        # Unsigned indices spare the innermost loop its checks for negative ones.
        return np.vstack(tables).astype(np.uint32), np.concatenate(weights), bounds, sides

    def _closed_forms(self) -> tuple[Ints, Floats]:
        p, k, size = self.p, self.k, self.k + self.r + self.p
        closed = np.full((len(self._forms), 4 + p), -1)
        transforms, unit = np.zeros((len(self._forms), size, size)), np.eye(size)
        for row, transform, (block, known, span, loading_span) in zip(
            closed, transforms, self._forms, strict=True
        ):
            own = range(block.first_level, block.first_level + len(block.beta))
            levels, outcomes = unit[own], unit[-p:]
            given = [unit[j] for j in range(k) if j not in own]
            given += [vector @ levels for vector in known.values()]
            given += list(null_space(loading_span.T).T @ outcomes)
            rows = [*given, *(span.T @ levels), *(loading_span.T @ outcomes)]
            transform[: len(rows)] = rows
            sought = [block.first_relation + v for v in range(block.rank) if v not in known]
            group = self.space.layout.groups[block.regime]
            row[: 4 + len(sought)] = group, len(given), span.shape[1], loading_span.shape[1], *sought
        return closed, transforms


def _closed_form(space: Space, block: Block) -> _ClosedForm | None:
    if block.parts == 2 or block.scale is not None:
        return None
    alphas, betas = _own_spans(space.left, block.alpha), _own_spans(space.right, block.beta)
    if not alphas or not betas or not _are_one_span(alphas):
        return None
    known = {v: span[:, 0] for v, span in enumerate(betas) if span.shape[1] == 1}
    others = [span for v, span in enumerate(betas) if v not in known]
    if not _are_one_span(others):
        return None
    both = np.column_stack([*known.values(), *others[:1]])
    return _ClosedForm(block, known, both[:, independent_columns(both)[len(known) :]], alphas[0])


def _own_spans(affine: Affine, unknowns: Ints) -> list[Floats]:
    """The span of each vector; none if a vector is normalised or linked to another."""
    spans, is_moved = [], affine.basis != 0
    for vector in unknowns.T:
        moving = is_moved[vector].any(axis=0)
        if affine.offset[vector].any() or is_moved[:, moving].sum() > is_moved[vector].sum():
            return []
        spans.append(affine.basis[vector][:, moving])
    return spans


def _are_one_span(spans: list[Floats]) -> bool:
    """Elimination gives equal spans the same basis, unless they were written in different ways."""
    return all(span.shape == spans[0].shape and np.allclose(span, spans[0], 1e-12, 0) for span in spans[1:])
