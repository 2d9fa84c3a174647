"""Names for series that a file describes by columns of words, such as a country and an indicator."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Codes = NDArray[np.intp]


def codes_of(cells: Sequence[object]) -> Codes:
    """Each cell's number among the distinct ones, in the order in which they first appear."""
    return pd.factorize(np.array(cells, dtype=object), use_na_sentinel=False)[0]


def crossed(*codes: Codes) -> Codes:
    """The codes of the combinations."""
    combined = codes[0]
    for more in codes[1:]:
        combined = pd.factorize(combined * (more.max() + 1) + more)[0]
    return combined


def enough_to_tell_apart(columns: Sequence[Sequence[object]], known: Codes | None = None) -> list[int]:
    """A few of the columns that, with what is `known` of each row, tell as many rows apart as all would."""
    codes = [codes_of(cells) for cells in columns]
    so_far = np.zeros_like(codes[0]) if known is None else known
    chosen: list[int] = []
    while so_far.max() + 1 < len(so_far):
        counts = [crossed(so_far, each).max() for each in codes]
        best = int(np.argmax(counts))
        if counts[best] == so_far.max():
            break
        chosen.append(best)
        so_far = crossed(so_far, codes[best])
    return sorted(chosen) or [0]


def joined_names(columns: Sequence[Sequence[str]]) -> list[str]:
    return [" ".join(filter(None, words)) for words in zip(*columns, strict=True)]
