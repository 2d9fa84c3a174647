"""What changes at the breaks, and where each regime's parameters sit in the stacked model.

This is P. R. Hansen's (2001) equation 3. The unknowns form two vectors: `left` holds alpha, then the scales
phi of alpha(t) = alpha phi(t), and `right` holds beta. The annual frequency is complex and is held as

    A = [alpha_R, alpha_I],    B = [[beta_R, beta_I], [beta_I, -beta_R]].
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mcsim.core.arrays import Floats, Ints
from mcsim.core.errors import InputError
from mcsim.core.options import choice
from mcsim.systems.choices import FREQUENCIES
from mcsim.systems.equations import Equation, equal
from mcsim.systems.regressors import Regressors

LONG_RUN = ("alpha", "alpha_scale", "beta")
_OTHERS = ("deterministic", "gamma", "omega")
EVERYTHING = ("alpha", "beta", *_OTHERS)
MAX_COEFFICIENTS = 4000

# For each kind of parameter, a label for each regime. Regimes with the same label share its value.
Ties = dict[str, tuple[int, ...]]


class SideEquations(NamedTuple):
    """Equations on each of the two vectors of unknowns."""

    left: list[Equation]
    right: list[Equation]


@dataclass(frozen=True, eq=False)
class Block:
    """The relations of one frequency in one regime. `alpha`, `scale` and `beta` are arrays of unknowns."""

    frequency: str
    regime: int
    rank: int
    columns: list[int]  # of the regressors, one for each row of `beta`
    names: list[str]  # of the rows of beta_R
    first_level: int
    first_relation: int
    alpha: Ints
    beta: Ints
    scale: Ints | None

    @property
    def parts(self) -> int:
        return 2 if self.frequency == "annual" else 1

    @property
    def carrier(self) -> Ints:
        """The factor that makes up for a rotation of beta."""
        return self.alpha if self.scale is None else self.scale

    def unknowns(self, matrix: str) -> Ints:
        """Those of "alpha" or "beta" as (parts, rows, vectors)."""
        top = self.alpha if matrix == "alpha" else self.beta[: len(self.names)]
        return top.reshape(len(top), self.parts, self.rank).swapaxes(0, 1)

    def to_complex(self, matrix: Floats) -> Floats:
        """[real, imaginary] columns as complex ones, at the annual frequency."""
        if self.parts == 1:
            return matrix
        joined = matrix[..., : self.rank].astype(complex)
        joined.imag = matrix[..., self.rank :]
        return joined

    def loadings(self, left: Floats) -> Floats:
        alpha = left[..., self.alpha]
        return alpha if self.scale is None else alpha @ left[..., self.scale]


class Layout:
    """`ranks` has a rank for each regime at each frequency; a frequency left out is fitted freely."""

    def __init__(self, regressors: Regressors, ranks: Mapping[str, Sequence[int]], ties: Ties) -> None:
        self.regressors, self.ranks, self.ties = regressors, ranks, ties
        self.groups = np.array(ties["omega"])
        self.regimes = len(self.groups)
        if self.regimes * regressors.p * (len(regressors.columns) - regressors.p) > MAX_COEFFICIENTS:
            raise InputError(
                f"The model has more than {MAX_COEFFICIENTS:,} coefficients over all regimes, which is the "
                "limit. Use fewer variables, lags or breaks."
            )
        self.blocks: list[Block] = []
        self.n_levels = self.n_relations = self.n_right = 0
        self.n_alpha = self.n_left = regressors.p * sum(
            sum(by_regime) * (2 if frequency == "annual" else 1) for frequency, by_regime in ranks.items()
        )
        for regime in range(self.regimes):
            for frequency, by_regime in ranks.items():
                if by_regime[regime]:
                    self._add_block(frequency, regime, by_regime[regime])
        # Each short-run column of the stacked model: a regressor, and the regimes that share its coefficient.
        self.short_run = [
            (c, np.equal(labels, label))
            for c, column in enumerate(regressors.columns[: -regressors.p])
            if column.role not in ranks
            for labels in [ties.get(column.role, range(self.regimes))]
            for label in sorted(set(labels))
        ]

    def _add_block(self, frequency: str, regime: int, rank: int) -> None:
        p, described = self.regressors.p, self.regressors.columns
        columns = sorted(self.regressors.having(frequency), key=lambda c: described[c].part)
        names = self.regressors.beta_rows(frequency)
        width = rank * len(columns) // len(names)
        alpha = p * self.n_relations + np.arange(p * width).reshape(width, p).T
        beta = self.n_right + np.arange(len(columns) * width).reshape(width, -1).T
        scale = None
        if any(self.ties[f"{frequency}.alpha_scale"]):
            if len(set(self.ranks[frequency])) > 1:
                raise InputError(
                    "alpha_scale needs the same rank in every regime. Let alpha vary.", "varying"
                )
            scale = self.n_left + np.arange(width * width).reshape(width, width)
            self.n_left += scale.size
        self.blocks.append(
            Block(
                frequency, regime, rank, columns, names, self.n_levels, self.n_relations, alpha, beta, scale
            )
        )
        self.n_levels += len(columns)
        self.n_relations += width
        self.n_right += beta.size

    @property
    def varying_text(self) -> str:
        """What changes at the breaks, in the words of `varying`."""
        words = []
        for name in (*LONG_RUN, *_OTHERS):
            keys = [f"{frequency}.{name}" for frequency in self.ranks] if name in LONG_RUN else [name]
            is_alike = len({self.ties[key] for key in keys}) == 1
            # Where all frequencies vary alike, the plain name stands for them all.
            shown = {name: self.ties[keys[0]]} if is_alike else {key: self.ties[key] for key in keys}
            for word, ties in shown.items():
                if any(ties):
                    labels = [label + 1 for label in ties]
                    some_regimes_share = max(labels) < self.regimes
                    words.append(f"{word} {labels}" if some_regimes_share else word)
        return ", ".join(words) or "nothing"

    def long_run(self, left: Floats, right: Floats) -> Floats:
        """alpha beta' among the coefficients, which have shape (regimes, equations, regressors)."""
        p = self.regressors.p
        coefficients = np.zeros((self.regimes, p, len(self.regressors.columns) - p))
        for block in self.blocks:
            coefficients[block.regime][:, block.columns] = block.loadings(left) @ right[block.beta].T
        return coefficients

    def complex_form(self) -> SideEquations:
        """The equations, on `left` and on `right`, that make real blocks stand for complex matrices."""
        left, right = [], []
        for block in (block for block in self.blocks if block.parts == 2):
            r, n = block.rank, len(block.names)
            right += equal(block.beta[:n, r:], block.beta[n:, :r])
            right += equal(block.beta[:n, :r], block.beta[n:, r:], -1.0)
            if block.scale is not None:
                left += equal(block.scale[:r, :r], block.scale[r:, r:])
                left += equal(block.scale[:r, r:], block.scale[r:, :r], -1.0)
        return SideEquations(left, right)

    def constancy(self) -> SideEquations:
        """The equations, on `left` and on `right`, for what does not vary. Where ranks differ, vector k is
        tied across the regimes that have one, so the first vectors are the permanent relations."""
        left, right, p = [], [], self.regressors.p
        for frequency in self.ranks:
            for k in range(max(self.ranks[frequency])):
                blocks = [b for b in self.blocks if b.frequency == frequency and b.rank > k]
                for a, b in self._tied_pairs(blocks, f"{frequency}.alpha"):
                    left += equal(a.unknowns("alpha")[..., k], b.unknowns("alpha")[..., k])
                for a, b in self._tied_pairs(blocks, f"{frequency}.alpha_scale"):
                    if a.scale is not None and b.scale is not None:
                        left += equal(a.scale[:, k :: a.rank], b.scale[:, k :: a.rank])
                for key, rows in ((f"{frequency}.beta", slice(p)), ("deterministic", slice(p, None))):
                    for a, b in self._tied_pairs(blocks, key):
                        right += equal(a.unknowns("beta")[:, rows, k], b.unknowns("beta")[:, rows, k])
        return SideEquations(left, right)

    def _tied_pairs(self, blocks: list[Block], key: str) -> Iterable[tuple[Block, Block]]:
        labels = self.ties[key]
        ordered = sorted(blocks, key=lambda block: labels[block.regime])
        return ((a, b) for a, b in pairwise(ordered) if labels[a.regime] == labels[b.regime])


def read_ties(varying: Any, regimes: int, frequencies: Sequence[str] = FREQUENCIES[:1]) -> Ties:
    """`varying` as users give it: None for everything, names, or a mapping to True or to regimes' labels."""
    if not isinstance(varying, Mapping):
        names = EVERYTHING if varying is None else varying
        if isinstance(names, str):
            names = [names]
        if not isinstance(names, Iterable):
            raise InputError(f"varying must list what changes, from {', '.join(EVERYTHING)}.", "varying")
        varying = {str(name): True for name in names}
    specific = [f"{frequency}.{name}" for frequency in frequencies for name in LONG_RUN]
    allowed = [*LONG_RUN, *_OTHERS, *(specific if len(frequencies) > 1 else ["exog"])]
    given = {choice("varying", key, allowed): _labels(key, value, regimes) for key, value in varying.items()}
    ties = {
        key: given.get(key, given.get(key.rpartition(".")[2], (0,) * regimes))
        for key in [*specific, *_OTHERS]
    }
    ties["exog"] = given.get("exog", ties["deterministic"])
    if any(any(ties[f"{name}.alpha"]) and any(ties[f"{name}.alpha_scale"]) for name in frequencies):
        raise InputError("A varying alpha already includes a varying alpha_scale. List only one.", "varying")
    return ties


def _labels(key: str, value: Any, regimes: int) -> tuple[int, ...]:
    if isinstance(value, bool | np.bool_):
        return tuple(range(regimes)) if value else (0,) * regimes
    if np.ndim(value) != 1 or len(value) != regimes:
        raise InputError(
            f"varying[{key!r}] must be True, False or a label for each of the {regimes} regimes, such as "
            f"{[1 + j % 2 for j in range(regimes)]}, not {value!r}.",
            "varying",
        )
    seen = list(dict.fromkeys(value))
    return tuple(seen.index(label) for label in value)
