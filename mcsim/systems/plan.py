"""A space of parameters translated into the arrays that the switching kernels read."""

from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.random import generator
from mcsim.systems.equations import Affine, independent_columns, null_space
from mcsim.systems.grrr import COLUMN, COLUMN_PLACE, ENTRY_FIELDS, PARAMETER, ROW, ROW_PLACE, Moves
from mcsim.systems.layout import Block
from mcsim.systems.space import Point, Space
from mcsim.systems.switching import ClosedForms, SwitchingPlan


class _JohansenForm(NamedTuple):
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
        hidden = [(c, at) for c, at in layout.short_run if len(set(layout.groups[at])) == 1]
        shared = [(c, at) for c, at in layout.short_run if len(set(layout.groups[at])) > 1]
        levels = [(c, regimes == block.regime) for block in layout.blocks for c in block.columns]
        outcomes = [(c, np.ones(layout.regimes, bool)) for c in layout.regressors.having("outcome")]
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
        forms = [_find_johansen_form(space, block) for block in layout.blocks]
        self._forms = [form for form in forms if form] if all(forms) else []
        one_each = len({layout.groups[block.regime] for block in layout.blocks}) == len(forms)
        self.is_exact = all(forms) and one_each and not shared
        stacked = [*hidden, *levels, *shared, *outcomes]
        relations_present = [regimes == b.regime for b in layout.blocks for _ in range(b.beta.shape[1])]
        present = np.array([at for _, at in levels + shared] + relations_present).reshape(-1, layout.regimes)
        active = [present[:, layout.groups == g].any(axis=1) for g in range(layout.groups.max() + 1)]
        moves = self._list_moves(active)
        self.plan = SwitchingPlan(
            columns=np.array([c for c, _ in stacked]),
            present=np.array([at for _, at in stacked], dtype=np.int64),
            groups=layout.groups,
            moves=moves,
            closed_forms=self._pack_closed_forms(),
            p=p,
            r=r,
            largest=int(moves.entries[:, PARAMETER].max(initial=0)) + 1,
        )

    def system(self, point: Point) -> Floats:
        system = np.zeros((*point.left.shape[:-1], self.p + self.r, self.k + self.r))
        system[..., self.p :, self.k :] = np.eye(self.r)
        flat = system.reshape((*system.shape[:-2], (self.p + self.r) * (self.k + self.r)))
        flat[..., self.cells.left], flat[..., self.cells.right] = point
        return system

    def point(self, systems: Floats) -> Point:
        flat = systems.reshape((*systems.shape[:-2], (self.p + self.r) * (self.k + self.r)))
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

    def _list_moves(self, active: list[Any]) -> Moves:
        """active[g] says which columns of the system are not zero in group g."""
        left, n_alpha = self.space.left, self.space.layout.n_alpha
        is_alpha = left.free < n_alpha
        # In the order of the turns: ALPHA, BETA and, if there is one, SCALE.
        sets = [(left.basis[:, is_alpha], self.cells.left), (self.space.right.basis, self.cells.right)]
        if len(left.offset) > n_alpha:
            sets.append((left.basis[:, ~is_alpha], self.cells.left))
        tables, weights, shared = [], [], self.shared_cells.T.ravel()
        shape, room = (len(sets), len(active)), self.p + self.k + self.r
        rows, n_rows = np.zeros((*shape, room), np.int64), np.zeros(shape, np.int64)
        columns, n_columns = np.zeros_like(rows), np.zeros_like(n_rows)
        for turn, (basis, cells) in enumerate(sets):
            parameters, unknowns = np.nonzero(basis.T)
            weight = np.append(basis[unknowns, parameters], np.ones(len(shared)))
            table = np.zeros((len(weight), ENTRY_FIELDS), dtype=np.int64)
            table[:, PARAMETER] = np.append(parameters, basis.shape[1] + np.arange(len(shared)))
            table[:, ROW], table[:, COLUMN] = np.divmod(np.append(cells[unknowns], shared), self.k + self.r)
            for g, is_active in enumerate(active):
                is_own = is_active[table[:, COLUMN]]
                own = table[is_own]
                used_rows, own[:, ROW_PLACE] = np.unique(own[:, ROW], return_inverse=True)
                used_columns, own[:, COLUMN_PLACE] = np.unique(own[:, COLUMN], return_inverse=True)
                n_rows[turn, g], n_columns[turn, g] = len(used_rows), len(used_columns)
                rows[turn, g, : len(used_rows)] = used_rows
                columns[turn, g, : len(used_columns)] = used_columns
                tables.append(own)
                weights.append(weight[is_own])
            tables.append(table)
            weights.append(weight)
        ends, span = np.cumsum([0, *map(len, tables)]), len(active) + 1
        bounds = np.array([ends[turn * span : (turn + 1) * span + 1] for turn in range(len(sets))])
        return Moves(
            # Unsigned indices spare the innermost loop its checks for negative ones.
            entries=np.vstack(tables).astype(np.uint32),
            weights=np.concatenate(weights),
            bounds=bounds,
            rows=rows,
            n_rows=n_rows,
            columns=columns,
            n_columns=n_columns,
        )

    def _pack_closed_forms(self) -> ClosedForms:
        p, k, size, count = self.p, self.k, self.k + self.r + self.p, len(self._forms)
        packed = ClosedForms(
            groups=np.zeros(count, np.int64),
            n_given=np.zeros(count, np.int64),
            n_candidates=np.zeros(count, np.int64),
            n_outcomes=np.zeros(count, np.int64),
            transforms=np.zeros((count, size, size)),
            relations=np.full((count, p), -1),
        )
        unit = np.eye(size)
        for i, (block, known, span, loading_span) in enumerate(self._forms):
            own = range(block.first_level, block.first_level + len(block.beta))
            levels, outcomes = unit[own], unit[-p:]
            given = [unit[j] for j in range(k) if j not in own]
            given += [vector @ levels for vector in known.values()]
            given += list(null_space(loading_span.T).T @ outcomes)
            rows = [*given, *(span.T @ levels), *(loading_span.T @ outcomes)]
            sought = [block.first_relation + v for v in range(block.rank) if v not in known]
            packed.groups[i] = self.space.layout.groups[block.regime]
            packed.n_given[i] = len(given)
            packed.n_candidates[i] = span.shape[1]
            packed.n_outcomes[i] = loading_span.shape[1]
            packed.transforms[i, : len(rows)] = rows
            packed.relations[i, : len(sought)] = sought
        return packed


def _find_johansen_form(space: Space, block: Block) -> _JohansenForm | None:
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
    return _JohansenForm(block, known, both[:, independent_columns(both)[len(known) :]], alphas[0])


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
    return all(
        span.shape == spans[0].shape and np.allclose(span, spans[0], rtol=1e-12, atol=0) for span in spans[1:]
    )
