"""From a user's description of a model to the model, for experiments and for data alike."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mcsim.core.errors import InputError
from mcsim.core.options import choice, integer
from mcsim.systems.choices import FREQUENCIES
from mcsim.systems.equations import CONSTANT, Equation
from mcsim.systems.layout import Layout, read_ties
from mcsim.systems.model import Fit, Model
from mcsim.systems.regressors import Regressors
from mcsim.systems.restrictions import Restrictions, read_restrictions


def build_model(
    regressors: Regressors, rank: Any, breaks: Sequence[int], varying: Any, restrictions: Any, starts: int
) -> Model:
    """`breaks` count fitted rows. For seasonal regressors, `rank` has one for each frequency."""
    regimes = len(breaks) + 1
    is_seasonal = bool(regressors.having("annual"))
    given = _by_frequency(rank) if is_seasonal else {"zero": rank}
    key = "ranks" if is_seasonal else "rank"
    ranks = {name: _by_regime(key, value, regimes, regressors.p) for name, value in given.items()}
    layout = Layout(regressors, ranks, read_ties(varying, regimes, list(ranks)))
    return Model(layout, read_restrictions(restrictions, layout), breaks, starts)


def at_frequency(model: Model, frequency: str) -> Model:
    """Song and Cho's estimator: the other frequencies have full rank, and their own values in each regime."""
    whole = model.layout
    layout = Layout(model.regressors, {frequency: whole.ranks[frequency]}, whole.ties)
    pairs = list(zip((b for b in whole.blocks if b.frequency == frequency), layout.blocks, strict=True))
    kept = Restrictions(texts=model.restrictions.texts)
    for matrix, equations in model.restrictions.equations.items():
        places = {CONSTANT: CONSTANT}
        for old, new in pairs:
            places.update(zip(old.unknowns(matrix).flat, new.unknowns(matrix).flat, strict=True))
        for weights, text in equations:
            if weights.keys() <= places.keys():
                kept.equations[matrix].append(Equation({places[u]: w for u, w in weights.items()}, text))
            elif weights.keys() & places.keys() - {CONSTANT}:
                raise InputError(
                    f"The restriction {text} links two frequencies, so they must be fitted jointly.",
                    "restrictions",
                )
    return Model(layout, kept, model.breaks, model.n_starts)


def fixed_at(model: Model, parts: list[Fit]) -> Model:
    """The model with each alpha and beta fixed at its value in `parts`, which leaves the short run to fit."""
    whole = model.layout
    untied = read_ties(("alpha", "beta"), whole.regimes, FREQUENCIES)
    layout = Layout(model.regressors, whole.ranks, whole.ties | {k: v for k, v in untied.items() if "." in k})
    blocks, fixed = {(b.frequency, b.regime): b for b in layout.blocks}, Restrictions(texts=["fixed"])
    for part in parts:
        for own in part.model.layout.blocks:
            for matrix, values in zip(("alpha", "beta"), part.model.matrices(part.point, own), strict=True):
                unknowns = blocks[own.frequency, own.regime].unknowns(matrix)
                pairs = zip(unknowns.flat, np.array([values.real, values.imag]).flat, strict=False)
                fixed.equations[matrix] += [Equation({u: 1.0, CONSTANT: -value}) for u, value in pairs]
    return Model(layout, fixed, model.breaks, 1)


def _by_frequency(ranks: Any) -> dict[str, Any]:
    if isinstance(ranks, Mapping):
        named = {choice("ranks", key, FREQUENCIES): rank for key, rank in ranks.items()}
        ranks = [named[name] for name in FREQUENCIES if name in named]
    listed = list(ranks) if isinstance(ranks, list | tuple | np.ndarray) else [ranks] * len(FREQUENCIES)
    if len(listed) != len(FREQUENCIES):
        raise InputError(
            "ranks needs a rank for each of the frequencies zero, semiannual (1/2) and annual (1/4), in that "
            "order or by name.",
            "ranks",
        )
    return dict(zip(FREQUENCIES, listed, strict=True))


def _by_regime(key: str, rank: Any, regimes: int, p: int) -> tuple[int, ...]:
    ranks = list(rank) if isinstance(rank, list | tuple | np.ndarray) else [rank] * regimes
    if len(ranks) != regimes:
        raise InputError(f"{key} has {len(ranks)} entries for {regimes} regimes. Give one, or one each.", key)
    return tuple(integer(key, value, 0, p) for value in ranks)
