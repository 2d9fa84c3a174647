"""Whether the moments, which are all that the estimators see, hold enough of a sample's digits."""

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.systems.columns import new_parts
from mcsim.systems.regressors import Regressors

# As shares of a column's length: the least new part that the kernels keep, and what rounding alone can leave.
_KEPT, _NOISE = 3e-11, 1e-14
_TOLERANCE = 0.01

ROUNDING = (
    "The regressors are so nearly collinear that rounding would spoil the result. Subtract a round number from "
    "data that are far from zero, or replace one of two nearly equal variables by their difference."
)


def moments_suffice(regressors: Regressors, sample: Floats, spans: list[tuple[int, int]]) -> bool:
    """Whether the part of each column that those before it leave unexplained survives, in each span of rows."""
    values, whole = regressors.values(sample), (0, regressors.rows)
    spans = [span for span in dict.fromkeys([whole, *spans]) if span[1] - span[0] >= values.shape[1]]
    for (start, stop), root in zip(spans, regressors.roots(sample[np.newaxis], spans)[0], strict=True):
        used = values[start:stop].any(axis=0)
        exact, seen = new_parts(values.T[used, start:stop]), new_parts(root[used])
        if (start, stop) == whole and exact.min() < _KEPT:
            return False
        # Within a regime a dummy may duplicate the constant, and the parts after it then mean nothing.
        is_meaningful = np.logical_and.accumulate(exact > _NOISE)
        if (np.abs(seen - exact) > _TOLERANCE * exact)[is_meaningful].any():
            return False
    return True
