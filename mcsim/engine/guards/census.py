"""Refuse continuous samples that recur across replications and workers, as they do from too few seeds."""

from collections import Counter, defaultdict

import numpy as np

from mcsim.engine.functions.caught import catching
from mcsim.engine.grid import located_at
from mcsim.engine.guards.audit import DRAW_FROM_RNG, UnsoundDraws
from mcsim.engine.work import Cell, Done, generate

_FEWEST_PAIRS, _SAMPLES_INSPECTED, _FEWEST_DISTINCT = 5, 128, 4
# Repeats are tolerated until they would add this share to the variance of an estimate.
_TOLERATED = 0.1


class Census:
    def __init__(self, cells: list[Cell], replications: dict[str, int]) -> None:
        self._cells, self._replications = {cell.key: cell for cell in cells}, replications
        self._seen: dict[str, Counter[int]] = defaultdict(Counter)
        self._discrete: set[str] = set()

    def count(self, done: Done) -> None:
        if not done.sample_hashes or done.cell_key in self._discrete:
            return
        cell, seen = self._cells[done.cell_key], self._seen[done.cell_key]
        seen.update(done.sample_hashes)
        total, pairs = seen.total(), sum(count * (count - 1) // 2 for count in seen.values())
        if (
            pairs < _FEWEST_PAIRS
            or pairs / (total * (total - 1) / 2) * self._replications[cell.key] < _TOLERATED
        ):
            return
        if not _is_continuous(cell):
            self._discrete.add(cell.key)
            return
        raise UnsoundDraws(
            f"Only {len(seen):,} of the generator's first {total:,} samples{located_at(cell.values)} are distinct, "
            f"though they are continuous. A function starts a random generator from too few seeds. {DRAW_FROM_RNG}",
            tuple(cell.methods),
        )


def _is_continuous(cell: Cell) -> bool:
    """Whether each new sample brings new numbers to some of its places, where discrete data would reuse a few."""
    with catching(cell.filters):
        samples = [
            one for _, run in generate(cell, 0, _SAMPLES_INSPECTED) for one in run.numbers() if len(one)
        ]
    if not samples:
        return False
    length = min(map(len, samples))
    distinct = np.unique([one[:length] for one in samples], axis=0)
    novelty = (1 + np.count_nonzero(np.diff(np.sort(distinct, axis=0), axis=0), axis=0)) / len(distinct)
    is_fractional = (distinct % 1 != 0).any(axis=0)
    return len(distinct) >= _FEWEST_DISTINCT and int(((novelty > 0.85) & is_fractional).sum()) >= 2
